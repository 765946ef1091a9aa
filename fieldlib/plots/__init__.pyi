from .economics import draw_delivery, draw_steps
from .extremes import extreme_curves, well_shares
from .history import hindcast_years, history_fit, well_fits
from .plan import cash_flow, drilling, gas_and_water, production, timeline
from .simulator import planned_and_simulated, well_set_curves
from .style import (
    COLOURS,
    FLUID_COLOURS,
    GAIN,
    GREY,
    INK,
    LOSS,
    colours,
    new_figure,
    shorten,
    thousands,
    whole_numbers,
)
from .uncertainty import capacity_boxes, npv_distribution, tornado, yearly_boxes

__all__ = [
    "COLOURS",
    "FLUID_COLOURS",
    "GAIN",
    "GREY",
    "INK",
    "LOSS",
    "capacity_boxes",
    "cash_flow",
    "colours",
    "draw_delivery",
    "draw_steps",
    "drilling",
    "extreme_curves",
    "gas_and_water",
    "hindcast_years",
    "history_fit",
    "new_figure",
    "npv_distribution",
    "planned_and_simulated",
    "production",
    "shorten",
    "thousands",
    "timeline",
    "tornado",
    "well_fits",
    "well_set_curves",
    "well_shares",
    "whole_numbers",
    "yearly_boxes",
]
