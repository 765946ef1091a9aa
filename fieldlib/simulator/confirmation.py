"""Closing the loop: a plan is run in Flow, and made again on corrected curves until they agree."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from numbers import Integral

from fieldlib.door import views
from fieldlib.errors import InputError, NoPlanError, Problem
from fieldlib.field import Field
from fieldlib.plan import Plan
from fieldlib.planner import optimize
from fieldlib.report import Report, Shown
from fieldlib.simulator.correction import corrected
from fieldlib.simulator.deck import Deck
from fieldlib.simulator.runner import FilePath, Runner
from fieldlib.simulator.verification import Verification, deck_of, run_plans, scales_curves
from fieldlib.simulator.wide_open import best_wide_open
from fieldlib.studies.batch import Batch

# A plan that Flow does not confirm is chosen only if it earns this share more there.
DOUBT = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class Confirmation(Shown):
    """The ``best`` of the plans that were ``tried`` in Flow. ``notes`` say why the search ended."""

    best: Verification
    tried: tuple[Verification, ...]
    notes: tuple[str, ...] = ()

    @property
    def plan(self) -> Plan:
        """The plan to use. Its field has the curves that it was made on."""
        return self.best.plan

    def report(self, units: str = "metric") -> Report:
        """The plan's report, with its NPV in Flow first."""
        return views.confirmed_report(self.plan.report(units), self)


def confirm(
    plan: Plan,
    deck: FilePath | Deck | None = None,
    *,
    runs: int = 8,
    replan: Callable[[Field], Plan] | None = None,
    store: FilePath | None = None,
    flow: FilePath | None = None,
    progress: bool = False,
) -> Confirmation:
    """Run a plan in OPM Flow. While Flow does not confirm it, correct the curves and plan again.

    The plan's field is one from `simulate`, and ``deck`` is by default its own. At most ``runs``
    plans are tried, each made by ``replan``: by default `optimize`, or a function with your own
    rules and options. The last is the best that chokes no well, if that promises more than the
    others earned. Runs are kept in the folder ``store``. ``flow`` is as for `simulate`.
    """
    if not (isinstance(runs, Integral) and runs >= 1):
        raise InputError(Problem(f"must be a whole number from 1, not {runs}", place="runs"))
    if plan.proof.rules and not replan:
        raise InputError("the plan has rules of your own, so give a replan that has them too")
    replan = replan or optimize
    first, *others = plan.field.reservoirs
    is_by_name = {type(own.wells) for own in first.set_curves} == {tuple}
    if others or first.mechanisms or not is_by_name or plan.field.main_phase != "oil":
        raise InputError("the field is no longer one reservoir with the curves of `simulate`")
    if scales_curves(plan.field):
        raise InputError("a factor scales the curves, so the field is no longer that of the deck")
    read = deck_of(plan.field, deck)
    runner = Runner(Batch(workers=0, progress=progress), store, flow)
    tried, notes = run_plans([plan], [read], runner, "the plan in Flow"), []
    wide = None if plan.proof.rules else best_wide_open(plan.field)
    fields = _corrections(tried)

    def is_wide_due() -> bool:
        return wide is not None and wide.npv > _best(tried).npv + plan.rounding

    try:
        while not _best(tried).is_close and len(tried) + is_wide_due() < runs:
            tried += run_plans([replan(next(fields))], [read], runner, "a plan on corrected curves")
        if wide and is_wide_due() and len(tried) < runs:
            tried += run_plans([wide], [read], runner, "the best plan that chokes no well")
    except (InputError, NoPlanError) as error:
        notes.append(f"The search in Flow ended early: {error}")
    return Confirmation(_best(tried), tuple(tried), tuple(notes))


def _corrections(tried: list[Verification]) -> Iterator[Field]:
    """Yield the next field to plan, each time that the last one's plan has joined those ``tried``.

    Keeping the net injection keeps the pressure on its course, and comes first. If the same wells
    then earn less, the injection that was saved is worth its cost, so it is kept from there on.
    A strict correction hides what a larger plant would give, so the first one is not.
    """
    net = True
    while True:
        before, strict = tried[-1], len(tried) > 1
        yield corrected(before, net, strict)
        is_same = tried[-1].plan.first_year == before.plan.first_year
        if net and is_same and tried[-1].npv < before.npv - DOUBT * abs(before.npv):
            net = False
            yield corrected(before, net, strict)


def _best(tried: list[Verification]) -> Verification:
    return max(tried, key=lambda own: own.npv - DOUBT * abs(own.npv) * (not own.is_close))
