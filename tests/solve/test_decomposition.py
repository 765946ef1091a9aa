"""Each cut, bound and shortcut, against the model without it, on random small fields."""

import dataclasses

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from tiny import tiny_field

import fieldlib as fl
from fieldlib.model.region import whole_region
from fieldlib.model.reservoir import reservoir_arrays
from fieldlib.planner.model import compile_rules
from fieldlib.solve import strategy
from fieldlib.solve.decomposition import search as search_module
from fieldlib.solve.decomposition.branch import branch
from fieldlib.solve.decomposition.grid import BARRED, NEVER, Grid
from fieldlib.solve.decomposition.master import RestrictedMaster
from fieldlib.solve.decomposition.pricing import PricingProblem
from fieldlib.solve.decomposition.reduction import DomainReduction
from fieldlib.solve.milp import solve_milp
from fieldlib.solve.polish import polish
from fieldlib.solve.settings import Settings
from fieldlib.solve.solution import Incumbent, from_decisions

EXACT = {"gap": 0, "absolute_gap": 0}
OPTIONS = [
    {"abandonment": True, "abandonment_cost": 20},
    {"tax": "norway"},
    {"decline": "within_year"},
    {"max_liquid_rate": 3000},
    {"max_gas_rate": 700},
    {"max_oil_rate": [900, 2500, 0, 3000, 3000]},
    {"inflation": 0.3, "money": "nominal"},
    {"min_oil_capacity": 1500},
    {"wells_per_year": [0, 2, 1, 0]},
    {"min_plateau_years": 2, "min_oil_capacity": 0},
    {"max_capex": 500},
]
seeds = st.integers(0, 10**6)


def examples(count):
    return settings(max_examples=count, derandomize=True, deadline=None, database=None)


def random_field(seed, wells=None):
    rng = np.random.default_rng([seed, 1])
    changes = {k: v for option in OPTIONS if rng.random() < 0.25 for k, v in option.items()}
    wells = wells or [(3,), (2, 1), (2, 2), (1, 1, 1, 1)][rng.integers(4)]
    field = tiny_field(seed, wells=wells, years=4, points=int(rng.integers(3, 6)), **changes)
    first, last = field.well_names[0], field.well_names[-1]
    rules = [{}, {}, {"barred": first}, {"not_before": {last: 2032}}, {"costs": {first: 1}}]
    return field.with_wells(**rules[rng.integers(5)])


def textbook_npv(field):
    """The optimum with no cut, bound, pruning or decomposition at all."""
    return solve_milp(fl.build_model(field, "textbook").problem, Settings(**EXACT)).value


def compiled(field):
    return compile_rules(field)[0]


def tight_npv(problem, regions):
    model = problem.model
    return solve_milp(model.problem(model.tight(regions)), Settings(**EXACT)).value


def master_of(field, points):
    problem = compiled(field)
    return RestrictedMaster(PricingProblem(problem, problem.pruned, points))


def settled(master, node=None):
    node = node or master.root()
    return node, master.generate_columns(node, -np.inf, Settings())


def trajectory(problem, plan):
    return from_decisions(problem.model, plan.decisions, plan.field.assumptions.first_year)


@examples(12)
@given(seeds)
def test_the_reach_cuts_the_growing_sets_and_the_bound_on_oil_lose_no_plan(seed):
    field = random_field(seed)
    problem, best = compiled(field), pytest.approx(textbook_npv(field), abs=1e-3)
    every = [whole_region(r, np.ones((4, len(r.count)), bool)) for r in problem.reservoirs]
    assert tight_npv(problem, every) == best
    assert tight_npv(problem, problem.regions(prune=False)) == best


@examples(12)
@given(seeds)
def test_pruning_well_sets_loses_no_plan(seed):
    problem = compiled(random_field(seed, wells=(4,)))
    assume(problem.pruned[0].sum() < problem.usable[0].sum())
    pruned, whole = (tight_npv(problem, problem.regions(prune)) for prune in (True, False))
    assert pruned == pytest.approx(whole, abs=1e-3)


def test_field_x_keeps_the_known_well_sets():
    field = fl.load_field()
    problem = compiled(field)
    kept = [
        {"".join(w[1] for w in np.array(r.wells)[row]) for row in own.members[sets.any(axis=0)]}
        for r, own, sets in zip(field.reservoirs, problem.reservoirs, problem.pruned, strict=True)
    ]
    assert kept[0] == {"", "245", "345", "1245", "2345", "12345", "23456", "123456"}
    assert kept[1] == {"", "9", "89", "789"}


@examples(60)
@given(seeds, st.integers(0, 12), st.booleans())
def test_the_grid_never_understates_what_a_year_can_reach(seed, points, barred):
    rng = np.random.default_rng(seed)
    (reservoir,) = reservoir_arrays(random_field(seed, wells=(2,)))
    (curves,) = reservoir.curves
    curves[1, 2:] -= np.diff(curves[1])[1] * (seed % 2)  # a dry segment
    limits = np.where(rng.random(3) < 0.5, rng.uniform(0, 0.4, 3) * curves[:, -1], np.inf)
    sets = np.arange(len(reservoir.count))
    grid = Grid([reservoir], [sets], points)
    (oil,), value = grid.oil, rng.normal(size=grid.potential.shape).cumsum(axis=1)
    if barred:
        value[:, : rng.integers(len(oil))] = NEVER
    bound = grid.reach(limits[:, None]).best(value)
    fine = np.union1d(np.linspace(0, oil[-1], 401), oil)
    at_fine = np.array([np.interp(fine, reservoir.breakpoints, curve) for curve in curves])
    volumes = at_fine[:, None] - at_fine[:, :, None]
    for row in sets:
        can = (volumes[0] >= 0) & (volumes <= limits[:, None, None]).all(axis=0)
        can &= volumes[0] <= reservoir.potential_at(row, fine)[:, None]
        within = np.where(can, np.interp(fine, oil, value[row]), NEVER).max(axis=1)
        assert (np.interp(fine, oil, bound[row]) >= within - 1e-7)[within > BARRED].all()


@examples(12)
@given(seeds, st.sampled_from([0, 5, 40]))
def test_any_multipliers_on_any_grid_give_a_bound(seed, points):
    field, rng = random_field(seed), np.random.default_rng(seed)
    master, best = master_of(field, points), textbook_npv(field)
    node, _ = settled(master)
    assert best - 1e-4 <= node.bound < np.inf
    for _ in range(5):
        guess = node.multipliers * rng.uniform(0, 2, len(node.multipliers)) + rng.choice([0, 5])
        assert master.lagrangian_bound(guess, node.domain)[1] >= best - 1e-4


@examples(10)
@given(seeds)
def test_tables_kept_from_other_prices_are_those_of_a_fresh_start(seed):
    used, fresh = (master_of(random_field(seed), 10) for _ in range(2))
    node = used.root()
    used.lagrangian_bound(node.multipliers, node.domain)
    other = node.multipliers + (np.arange(len(node.multipliers)) == seed % len(node.multipliers))
    kept, new = (master.lagrangian_bound(other, node.domain)[0] for master in (used, fresh))
    assert np.array_equal(kept.at_start, new.at_start)


@examples(25)
@given(seeds)
def test_the_best_plan_lies_in_a_part_of_every_branch(seed):
    field = random_field(seed, wells=(2, 2))
    master = master_of(field, 20)
    parts = branch(master.pricing, *settled(master))
    assume(parts)
    assert max(settled(master, part)[0].bound for part in parts) >= textbook_npv(field) - 1e-4


@examples(15)
@given(seeds, st.sampled_from([3, 60]))
def test_domain_reduction_keeps_every_plan_that_beats_the_cut_off(seed, points):
    field = random_field(seed)
    master, plan = master_of(field, points), fl.optimize(field, accelerate=False, **EXACT)
    node, _ = settled(master)
    tables, bound = master.lagrangian_bound(node.multipliers, node.domain)
    reduction = DomainReduction(master.pricing)
    reduction.add(tables, bound - plan.npv + 1e-3)
    regions, best = reduction.regions(master.problem.regions()), trajectory(master.problem, plan)
    year = np.arange(best.life[0])
    for region, sets, oil in zip(regions, best.sets, best.cum_oil, strict=True):
        assert ((region.least - 1e-6 <= oil) & (oil <= region.most + 1e-6)).all()
        assert (region.low[year, sets[year]] - 1e-6 <= oil[year]).all()
        assert (region.high[year, sets[year]] + 1e-6 >= oil[year]).all()
        assert region.open_years <= len(year)
    assert tight_npv(master.problem, regions) == pytest.approx(plan.npv, abs=1e-3)


def test_domain_reduction_does_reduce():
    master = master_of(fl.load_field().with_schedule("case2"), 160)
    node, _ = settled(master)
    reduction = DomainReduction(master.pricing)
    reduction.add(master.lagrangian_bound(node.multipliers, node.domain)[0], node.bound - 28300)
    region = reduction.regions(master.problem.regions())[0]
    assert (region.most - region.least)[8:].max() < 0.15 * region.reservoir.breakpoints[-1]


@examples(15)
@given(seeds)
def test_polish_gives_a_plan_that_passes_the_audit_and_is_no_worse(seed):
    field, rng = random_field(seed), np.random.default_rng(seed)
    problem, best = compiled(field), fl.optimize(field, **EXACT)
    start = trajectory(problem, best)
    for cum_oil in (rng.uniform(0, 2, start.cum_oil.shape).cumsum(axis=1), start.cum_oil):
        if found := polish(problem, dataclasses.replace(start, cum_oil=cum_oil), Settings()):
            replayed = fl.Plan(field, problem.decisions(found))
            assert found.npv == pytest.approx(replayed.npv, abs=1e-3)
    assert found.npv == pytest.approx(best.npv, abs=1e-3)


@examples(30)
@given(seeds, st.sampled_from([2, 140]), st.sampled_from([1, 8]), st.sampled_from([0, 0.05]))
@example(271669, 2, 1, 0)
@example(0, 2, 1, 0.05)
def test_the_whole_search_proves_the_optimum_of_the_plain_milp(seed, points, nodes, gap):
    field = random_field(seed)
    problem, best, incumbent = compiled(field), textbook_npv(field), Incumbent()
    with pytest.MonkeyPatch.context() as patch:  # a coarse grid leaves the work to the MILP
        patch.setattr(search_module, "POINTS", points)
        patch.setattr(search_module, "NODES_PER_RESERVOIR", nodes)
        outcome = search_module.search(problem, incumbent, Settings(gap=gap, absolute_gap=0))
    assert outcome.status == "optimal"
    assert incumbent.npv - 1e-3 <= best <= outcome.bound + 1e-3
    rounding = fl.Plan(field, problem.decisions(incumbent.best)).rounding
    assert outcome.bound - incumbent.npv <= gap * abs(incumbent.npv) + rounding


@examples(10)
@given(seeds)
def test_a_start_from_any_other_field_changes_nothing(seed):
    field = random_field(seed, wells=(2, 1))
    other = fl.optimize(random_field(seed + 1, wells=[(2, 1), (1, 2), (3,)][seed % 3]))
    started = fl.optimize(field, start=other, **EXACT)
    assert started.npv == pytest.approx(fl.optimize(field, **EXACT).npv, abs=1e-3)


def test_a_field_past_the_search_s_size_goes_to_the_milp_and_says_so(monkeypatch):
    field = tiny_field(5)
    monkeypatch.setattr(search_module, "MAX_STATES", 1)
    plan = fl.optimize(field, **EXACT)
    assert (plan.status, plan.npv) == ("optimal", pytest.approx(textbook_npv(field), abs=1e-3))
    assert "too many well sets" in plan.proof.fallback
    assert "too many well sets" in " ".join(repr(plan).split())


def test_a_false_value_does_not_pass_the_audit(monkeypatch):
    def lying(*args):
        solution, outcome = strategy.solve_model(*args)
        return dataclasses.replace(solution, npv=solution.npv + 5), outcome

    monkeypatch.setattr("fieldlib.planner.result.solve_model", lying)
    with pytest.raises(fl.NoPlanError, match="fails its audit"):
        fl.optimize(tiny_field(5))
