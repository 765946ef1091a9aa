from .extremes import extreme_curves, well_shares
from .history import history_fit
from .plan import cash_flow, drilling, gas_and_water, production, timeline
from .simulator import planned_and_simulated, well_set_curves
from .style import new_figure
from .uncertainty import capacity_boxes, npv_distribution, tornado, yearly_boxes

__all__ = [
    "capacity_boxes",
    "cash_flow",
    "drilling",
    "extreme_curves",
    "gas_and_water",
    "history_fit",
    "new_figure",
    "npv_distribution",
    "planned_and_simulated",
    "production",
    "timeline",
    "tornado",
    "well_set_curves",
    "well_shares",
    "yearly_boxes",
]
