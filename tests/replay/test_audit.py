"""The replay refuses a plan that breaks any one rule, and shares no code with the optimiser."""

import dataclasses
import subprocess
import sys

import pytest
from tiny import simple_field

from fieldlib.errors import AuditError
from fieldlib.field import Curves, Reservoir, WellSet
from fieldlib.plan import Plan, Proof
from fieldlib.replay import Decisions, violations

SETS = [WellSet(("A",), 0.5), WellSet(("B",), 0.5, allowed=False), WellSet(("A", "B"), 1.0)]
SETS += [WellSet(("A", "B", "C"), 9.0)]
CURVES = Curves((0, 1), (1000, 900), cum_gas=(0, 100), cum_water=(0, 0.5))
FIELD = dataclasses.replace(simple_field(years=3), reservoirs=[Reservoir("R", CURVES, SETS)])
GOOD = Decisions({"A": 2030, "B": 2031}, [[500, 900, 900]], 2032)


def limited(rate):
    return dataclasses.replace(FIELD, reservoirs=[Reservoir("R", CURVES, SETS, rate)])


# The field, the changes to the good decisions, and the one complaint.
BROKEN = [
    (FIELD, {"oil_rate": [[501, 900, 900]]}, "R produces above its potential in 2030"),
    (FIELD, {"oil_rate": [[500, 996, 900]]}, "R produces above its potential in 2031"),
    (FIELD, {"first_year": {"A": 2030, "B": 2032}}, "above its potential in 2031"),
    (FIELD.replace(decline="within_year"), {}, "above its potential in 2030"),
    (FIELD, {"oil_rate": [[500, 900, -1]]}, "negative oil rate in 2032"),
    (FIELD, {"oil_rate": [[500, 900]]}, "one oil rate for each reservoir and year"),
    (FIELD, {"oil_rate": [[500, float("nan"), 0]]}, "not a number"),
    (
        FIELD,
        {"first_year": dict.fromkeys("ABC", 2030), "oil_rate": [[5000, 5000, 10]]},
        "more than its reserves in 2032",
    ),
    (limited(899), {}, "above its own limit in 2031"),
    (FIELD, {"first_year": {"B": 2030, "A": 2031}}, "in 2030 are no allowed set"),
    (
        FIELD,
        {"first_year": {"A": 2030, "C": 2031}, "oil_rate": [[0, 0, 0]]},
        "in 2031 are no allowed set",
    ),
    (FIELD, {"first_year": {"A": 2030, "B": 2031, "Z": 2031}}, "no well Z"),
    (FIELD, {"first_year": {"A": 2029, "B": 2031}}, "A starts in 2029, outside the plan's years"),
    (
        FIELD.replace(predrilled_wells=1),
        {"first_year": {"A": 2030, "B": 2030}},
        "2 wells start in 2030, but the rig allows 1",
    ),
    (FIELD.replace(wells_per_year=[0, 1]), {}, "start in 2031, but the rig allows 0"),
    (FIELD.with_wells(barred="B"), {}, "B is barred"),
    (FIELD.with_wells(forced="C"), {}, "C is forced"),
    (FIELD.with_wells(not_before={"B": 2032}), {}, "B starts in 2031, outside its dates"),
    (FIELD.with_wells(not_after={"B": 2030}), {}, "B starts in 2031, outside its dates"),
    (FIELD, {"capacity": (899, 450, 90)}, "oil capacity is exceeded in 2031"),
    (FIELD, {"capacity": (900, 449, 90)}, "water capacity is exceeded"),
    (FIELD, {"capacity": (900, 450, 89)}, "gas capacity is exceeded"),
    (FIELD, {"capacity": (900, 450)}, "a number for each"),
    (FIELD.replace(min_oil_capacity=950), {"capacity": (900, 450, 90)}, "below min_oil_capacity"),
    (FIELD.replace(max_oil_rate=[900, 900, 899]), {}, "oil limit is exceeded in 2032"),
    (FIELD.replace(max_water_rate=449), {}, "water limit is exceeded"),
    (FIELD.replace(max_gas_rate=89), {}, "gas limit is exceeded"),
    (FIELD.replace(max_liquid_rate=1349), {}, "liquid limit is exceeded"),
    (FIELD, {"last_year": 2031, "oil_rate": [[500, 900, 0]]}, "abandonment is off"),
    (FIELD, {"last_year": 2033}, "the last year, 2033, is outside"),
    (FIELD.replace(abandonment=True), {"last_year": 2031}, "above its potential in 2032"),
    (
        FIELD.replace(abandonment=True),
        {"last_year": 2030, "oil_rate": [[500, 0, 0]]},
        "B starts in 2031, when the field is closed",
    ),
    (FIELD, {"last_year": None, "first_year": {}, "oil_rate": [[0, 0, 0]]}, "not developed"),
    (
        FIELD.replace(allow_no_development=True),
        {"last_year": None, "first_year": {}, "capacity": (900, 450, 90)},
        "above its potential in 2030",
    ),
]


def test_a_plan_right_at_its_limits_passes():
    field = limited(900).replace(max_liquid_rate=1350, max_gas_rate=90, predrilled_wells=1)
    assert violations(field, dataclasses.replace(GOOD, capacity=(900, 450, 90))) == []


@pytest.mark.parametrize(("field", "changes", "complaint"), BROKEN, ids=[b[2] for b in BROKEN])
def test_each_broken_rule_is_refused(field, changes, complaint):
    decisions = dataclasses.replace(GOOD, **changes)
    (found,) = violations(field, decisions)
    assert complaint in found
    with pytest.raises(AuditError):
        Plan(field, decisions)


def test_a_false_proof_is_refused():
    assert Plan(FIELD, GOOD, Proof(status="optimal", bound=138)).npv == pytest.approx(138)
    with pytest.raises(AuditError, match="above its bound"):
        Plan(FIELD, GOOD, Proof(bound=137))
    with pytest.raises(AuditError, match="called optimal"):
        Plan(FIELD, GOOD, Proof(status="optimal", bound=139, target_gap=1e-3))


def test_the_replay_runs_without_the_optimiser():
    script = """
import sys, numpy, fieldlib
from fieldlib.replay import Decisions
field = fieldlib.load_field().replace(decline="within_year", tax="norway")
wells = dict(field.schedules[0].first_year)
plan = fieldlib.Plan(field, Decisions(wells, numpy.outer([500, 0], numpy.ones(20)), 2044))
assert plan.delivery.oil > 0 and plan.metrics.capex > 0
print(*sys.modules)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    theirs = (
        "fieldlib.model",
        "fieldlib.solve",
        "fieldlib.planner",
        "cvxpy",
        "highspy",
    )
    assert "fieldlib.replay.daily" in run.stdout
    assert [name for name in run.stdout.split() if name.startswith(theirs)] == []
