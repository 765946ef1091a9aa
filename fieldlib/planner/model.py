"""The model as a user meets it: plain CVXPY, with named expressions, and the way to solve it."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import cvxpy as cp

from fieldlib.door import views
from fieldlib.errors import InputError, Interrupted, unknown
from fieldlib.field import Field
from fieldlib.model.build import FieldModel
from fieldlib.plan import Plan
from fieldlib.planner.result import solve_to_plan
from fieldlib.planner.user_rules import Extra, UserRules, checked_npv, mark_owner, named_rules
from fieldlib.progress import notebook_line
from fieldlib.report import Report, Shown
from fieldlib.solve.decomposition.search import search
from fieldlib.solve.highs import relax_highs
from fieldlib.solve.matrix import Matrix
from fieldlib.solve.problem import ProblemData
from fieldlib.solve.settings import ABSOLUTE_GAP, SOLVER, Progress, Settings
from fieldlib.solve.solution import Incumbent
from fieldlib.solve.strategy import Method

FORMULATIONS = ("tight", "textbook")
ROUGH_GAP = 0.02  # which is enough to see how many wells a reservoir wants
Rules = Callable[["Model"], Extra | None]


def optimize(
    field: Field,
    *,
    formulation: str = "tight",
    solver: str = SOLVER,
    gap: float | None = None,
    absolute_gap: float = ABSOLUTE_GAP,
    time_limit: float | None = None,
    progress: bool | Progress | None = None,
    accelerate: bool = True,
    start: Plan | None = None,
    rules: Rules | None = None,
) -> Plan:
    """Find the plan of highest NPV, and prove it.

    Parameters
    ----------
    field
        What to plan.
    formulation
        ``tight``, or the thesis's ``textbook``, which is for teaching and very slow.
    solver
        Any installed MILP solver, by its CVXPY name. All but HiGHS get the plain MILP.
    gap, absolute_gap
        The proof is within this share of the NPV, or this many millions. Without a ``gap`` it is
        within 0.5 %, and within 0.01 % where that takes only seconds. With no ``time_limit``
        either, the search ends after about two minutes, with the bound that it has by then.
    time_limit
        Seconds, after which the best plan so far comes back with its bound.
    progress
        True for lines on standard error, False for none, or a function of the seconds, best NPV
        and bound. By default a solve shows its progress only in a notebook, after two seconds.
    accelerate
        False hands the MILP to the solver as it is, without the decomposition.
    start
        The plan of a similar field, to search from. It changes the time taken, not the proof.
    rules
        A function that takes the `Model` and returns your own constraints, as ``extra`` of
        `Model.solve`. It may also change ``model.npv``.

    Returns
    -------
    The audited plan. `NoPlanError` is raised if there is none, and on Ctrl-C `Interrupted`, with
    the best so far.
    """
    with _settings(
        progress, solver=solver, gap=gap, absolute_gap=absolute_gap, time_limit=time_limit
    ) as settings:
        field = with_enough_wells(field, settings)
        while True:
            model = Model(field, formulation)
            plan = model._solve(model._returned_by(rules), None, settings, accelerate, start)
            wider = field.wider_offer(plan.first_year)
            if not wider or not settings.settled().remaining:
                return plan
            field, start = field.offering(wider), plan


def with_enough_wells(field: Field, settings: Settings | None = None) -> Field:
    """Offer more wells, where the user gives no count, until a rough plan leaves the last out."""
    while field.wells_offered:
        left = settings.remaining / 2 if settings else math.inf
        rough = Settings(gap=ROUGH_GAP, time_limit=left if 0 < left < math.inf else None)
        problem, incumbent = ProblemData(FieldModel(field)), Incumbent()
        if problem.bounds and search(problem, incumbent, rough, True).status == "interrupted":
            raise Interrupted(None)
        drilled = problem.decisions(incumbent.best).first_year if incumbent.best else {}
        if not (wider := field.wider_offer(drilled)):
            break
        field = field.offering(wider)
    return field


def build_model(field: Field, formulation: str = "tight", *, prune: bool = False) -> Model:
    """Build the ``field``'s MILP in CVXPY. The ``formulation`` is ``tight`` or ``textbook``.

    ``prune`` leaves dominated well sets out of ``constraints``. That is safe unless you hand
    them to CVXPY yourself, with rules on single wells. `Model.solve` prunes whatever is safe.
    """
    return Model(with_enough_wells(field), formulation, prune)


class Size(NamedTuple):
    """The size of a MILP as a solver gets it."""

    columns: int
    rows: int
    booleans: int
    nonzeros: int


class Model(Shown):
    """A field's MILP as plain CVXPY: ``objective``, ``constraints`` and named expressions.

    ``oil_rate``, ``water_rate``, ``gas_rate`` and ``wells`` (those at work) map a reservoir's
    name to its years. ``drilled`` maps a well's name to booleans that are 1 from its first year
    on. ``capacity`` maps a fluid to its capacity. ``open`` is 1 in the years of operation, and
    ``co2`` is their tonnes. ``capex`` (positive) and ``cash_flow`` are in millions at the end of
    each of the ``cash_years``, which begin before first oil. ``npv`` may be added to.
    """

    def __init__(self, field: Field, formulation: str = "tight", prune: bool = False) -> None:
        if formulation not in FORMULATIONS:
            raise InputError(unknown("formulation", formulation, FORMULATIONS))
        self.field, self.formulation, self._prune = field, formulation, prune
        self._model = FieldModel(field)
        x, cash = self._model.x, self._model.cash
        mark_owner(self, [*x.of_reservoirs, x.open, x.yearly_capacity])
        names = [reservoir.name for reservoir in field.reservoirs]
        self.oil_rate, self.water_rate, self.gas_rate = (
            _Named("reservoir", names, x.rate[fluid]) for fluid in ("oil", "water", "gas")
        )
        self.wells = _Named("reservoir", names, x.working)
        self.drilled = _Named("well", field.well_names, x.drilled.T)
        self.capacity = _Named("fluid", x.capacity, list(x.capacity.values()))
        self.open, self.npv = x.open, cash.npv
        self.capex, self.cash_flow, self.co2 = cash.capex, cash.net, cash.co2
        self.cash_years = field.assumptions.cash_years
        self._constraints: list[cp.Constraint] | None = None

    @property
    def objective(self) -> cp.Maximize:
        """The highest NPV."""
        return cp.Maximize(self.npv)

    @property
    def constraints(self) -> list[cp.Constraint]:
        """The rules of the field. `solve` also keeps any that are appended here."""
        if self._constraints is None:
            self._constraints = self._model.problem(self._reservoirs).constraints
        return self._constraints

    @constraints.setter
    def constraints(self, rules: Iterable[cp.Constraint]) -> None:
        self.constraints[:] = list(rules)

    @property
    def problem(self) -> cp.Problem:
        """The objective and the constraints together."""
        return cp.Problem(self.objective, self.constraints)

    @property
    def size(self) -> Size:
        """Columns, rows, booleans and nonzeros."""
        matrix = Matrix(self.problem)
        return Size(len(matrix.gain), len(matrix.row_high), len(matrix.integers), matrix.rows.nnz)

    def relaxation(self) -> float:
        """The NPV when the booleans may take fractions: a bound, and the lower the better."""
        return relax_highs(Matrix(self.problem))

    def solve(
        self, extra: Extra = (), *, extra_npv: cp.Expression | float | None = None, **settings: Any
    ) -> Plan:
        """Solve with your own rules. Afterwards each expression's ``value`` is that of the plan.

        Parameters
        ----------
        extra
            Linear constraints, which may have variables of their own, integers too. In a
            dictionary they get its keys as names.
        extra_npv
            A present value in millions to add to the NPV, such as minus a cost of your own.
        settings
            Those of `optimize`, and ``explain=False`` to skip the search for the rules that
            conflict if there is no plan.
        """
        accelerate, start = settings.pop("accelerate", True), settings.pop("start", None)
        rules = named_rules(extra) | self._returned_by(settings.pop("rules", None))
        explain = settings.pop("explain", True)
        with _settings(**settings) as chosen:
            return self._solve(rules, extra_npv, chosen, accelerate, start, explain)

    def report(self, units: str = "metric") -> Report:
        """What the model holds. It is always in metric units."""
        return views.model_report(self, self._model.rules)

    @cached_property
    def _reservoirs(self) -> list[cp.Constraint]:
        if self.formulation == "textbook":
            constraints = self._model.textbook()
        else:
            constraints = self._model.tight(ProblemData(self._model).regions(self._prune))
        mark_owner(self, (variable for rule in constraints for variable in rule.variables()))
        return constraints

    def _returned_by(self, rules: Rules | None) -> dict[str, list[cp.Constraint]]:
        if rules is not None and not callable(rules):
            raise InputError(
                "rules must be a function that takes the model and returns constraints"
            )
        returned = rules(self) if rules else None
        return {} if returned is None else named_rules(returned, getattr(rules, "__name__", ""))

    def _with(
        self, rules: dict[str, list[cp.Constraint]], extra_npv: cp.Expression | float | None
    ) -> tuple[FieldModel, UserRules]:
        """The model with all of the user's rules: these, and any changes to its attributes."""
        model = copy.copy(self._model)
        if self._constraints is not None:
            own = {rule.id for rule in model.problem(self._reservoirs).constraints}
            if not own <= {getattr(rule, "id", None) for rule in self._constraints}:
                raise InputError("the field's own constraints cannot be removed; change the field")
            appended = [rule for rule in self._constraints if getattr(rule, "id", None) not in own]
            rules = rules | named_rules(appended, "appended")
        model.npv = checked_npv(self.npv, extra_npv)
        user = UserRules(self, rules, None if model.npv is model.cash.npv else model.npv)
        model.rules = model.rules | {f"your {name}": rule for name, rule in rules.items()}
        return model, user

    def _solve(
        self,
        rules: dict[str, list[cp.Constraint]],
        extra_npv: cp.Expression | float | None,
        settings: Settings,
        accelerate: bool,
        start: Plan | None,
        explain: bool = True,
    ) -> Plan:
        model, user = self._with(rules, extra_npv)
        method = Method(self.formulation, accelerate)
        if self._constraints is not None:
            lambdas = {v.id for rule in self._reservoirs for v in rule.variables()}
            if user.variables & lambdas - {v.id for v in model.x.of_reservoirs}:
                method = Method(self.formulation, accelerate, self._reservoirs)
        return solve_to_plan(model, user, settings, method, start, explain)


def compile_rules(field: Field, rules: Rules | None = None) -> tuple[ProblemData, UserRules]:
    """The compiled rows of a field's rules and of the user's."""
    model = Model(field)
    extended, user = model._with(model._returned_by(rules), None)
    return ProblemData(extended), user


@contextmanager
def _settings(
    progress: bool | Progress | None = None, gap: float | None = None, **others: Any
) -> Iterator[Settings]:
    """A solve's settings, with a notebook's line of progress unless the user chose."""
    others |= {"may_settle": True} if gap is None else {"gap": gap}
    with notebook_line() as line:
        yield Settings(progress=(line or False) if progress is None else progress, **others)


class _Named(dict[str, cp.Expression]):
    def __init__(self, kind: str, names: Iterable[str], rows: Any) -> None:
        super().__init__({name: rows[i] for i, name in enumerate(names)})
        self._kind = kind

    def __missing__(self, name: str) -> cp.Expression:
        raise InputError(unknown(self._kind, name, self))
