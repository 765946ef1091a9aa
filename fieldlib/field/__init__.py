"""What a field is: curves, wells, costs and assumptions, each immutable and checked.

Units, throughout fieldlib:

=========================  ====================================
oil and water rates        Sm3/d, while the plant is running
gas rates                  1000 Sm3/d, likewise
cumulative volumes         MSm3 (millions of Sm3), gas too
money                      millions of the field's currency
=========================  ====================================
"""

from fieldlib.field.appraisal import Appraisal
from fieldlib.field.assumptions import Assumptions
from fieldlib.field.breakpoints import place_breakpoints
from fieldlib.field.costs import CostSamples
from fieldlib.field.curves import Curves, SetCurves, WellCurve, make_curves
from fieldlib.field.field import Field
from fieldlib.field.field_data import Concept
from fieldlib.field.reservoir import Reservoir
from fieldlib.field.reservoir_data import WellSet
from fieldlib.field.uncertainty import Uncertain
from fieldlib.field.wells import Schedule, Well

__all__ = [
    "Appraisal",
    "Assumptions",
    "Concept",
    "CostSamples",
    "Curves",
    "Field",
    "Reservoir",
    "Schedule",
    "SetCurves",
    "Uncertain",
    "Well",
    "WellCurve",
    "WellSet",
    "make_curves",
    "place_breakpoints",
]
