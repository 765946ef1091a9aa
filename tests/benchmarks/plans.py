"""One plan: the fast search against the plain seven-step MILP and the textbook form.

Each solve has a process of its own and is timed by the clock, so use a quiet machine. It takes
about ten minutes; name parts of it to run less. Exits with 1 if a target is missed, or if two
ways disagree on an NPV. The search was tuned on Case1, on all economics, on six leaves of the
base curves and on the synthetic seeds 0 to 2. The other cases are held out.
"""

import argparse
import contextlib
import dataclasses
import importlib.util
import itertools
import multiprocessing
import resource
import runpy
import sys
import tempfile
import time
import tracemalloc
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import fieldlib as fl
from fieldlib.field import Reservoir, Well, WellSet
from fieldlib.field.synthetic import synthetic_field
from fieldlib.studies import leaves, with_curves

TESTS = Path(__file__).parents[1]
EXTREMES = ("MaxWpGp", "MaxGp", "MaxWp", "MinWpGp", "MinGp", "MinWp")
EVERYTHING = {
    "decline": "within_year", "uptime": 0.93, "abandonment": True, "abandonment_cost": 2500,
    "allow_no_development": True, "capex_years": 3, "injector_ratio": 0.5, "gas_price": 2.0,
    "gas_sales_share": 0.85, "oil_tariff": 60, "gas_tariff": 0.25, "co2_price": 1800,
    "co2_fixed": 40000, "co2_oil": 15, "co2_water": 4, "co2_gas": 35, "inflation": 0.02,
    "tax": "norway", "royalty": 0.02, "oil_price": [70, 68, 66, 64, 62] + [60] * 15,
    "wells_per_year": [2, 2] + [3] * 18, "max_oil_rate": [11000] * 3 + [14000] * 17,
    "max_water_rate": 7000, "max_liquid_rate": 16000, "max_gas_rate": 6000,
}  # fmt: skip
missed = []


def _solve(field, settings):
    fl.optimize(synthetic_field(1, 2, 2), accelerate=False)  # imports are not the solve's time
    started, plan, build = time.perf_counter(), None, np.nan
    with contextlib.suppress(fl.NoPlanError):
        plan = fl.optimize(field, **settings)
    seconds = time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    if plan is None:
        return SimpleNamespace(seconds=seconds, status="no plan", gap=np.inf, megabytes=peak / 1e6)
    if (root := plan.proof.root_bound) is None:
        started = time.perf_counter()
        model = fl.build_model(field, settings.get("formulation", "tight"), prune=True)
        model.size  # noqa: B018 (compiles it)
        build, root = time.perf_counter() - started, model.relaxation()
    return SimpleNamespace(
        seconds=seconds, build=build, npv=plan.npv, bound=plan.bound, gap=plan.gap,
        status=plan.status, nodes=plan.proof.nodes, megabytes=peak / 1e6,
        root_gap=(root - plan.npv) / abs(plan.npv),
    )  # fmt: skip


def solve(field, repeats=1, **settings):
    """The run of median time."""
    runs = []
    for _ in range(repeats):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            runs.append(pool.submit(_solve, field, settings).result())
    return sorted(runs, key=lambda run: run.seconds)[repeats // 2]


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def target(met, text):
    print(f"{'met' if met else 'MISSED'}: {text}", flush=True)
    missed.extend([] if met else [text])


def compared_header():
    each = ("seconds", "nodes", "root gap", "MB")
    plain = (f"plain: {name}" for name in (*each, "build"))
    header("case", "NPV", *each, *plain, "times faster")


def compare(name, field, repeats=1):
    fast, plain = solve(field, repeats), solve(field, accelerate=False)
    agree = max(fast.npv, plain.npv) <= min(fast.bound, plain.bound) + 1e-6 * abs(fast.npv)
    if not agree or {fast.status, plain.status} != {"optimal"}:
        target(False, f"{name} is proven both ways at one NPV")
    both = (
        f"{r.seconds:.2f} | {r.nodes} | {r.root_gap:.1%} | {r.megabytes:.0f}" for r in (fast, plain)
    )
    row(
        name, f"{fast.npv:,.1f}", *both, f"{plain.build:.2f}", f"{plain.seconds / fast.seconds:.1f}"
    )
    return fast.seconds, plain.seconds


def field_x(field, case1):
    cases = {"Case2": field.with_schedule("case2")} | {n: with_curves(field, n) for n in EXTREMES}
    times = [case1, *(compare(name, case) for name, case in cases.items())]
    tree = leaves(field)
    chosen = np.sort(np.random.default_rng(2020).choice(len(tree), 12, replace=False))
    sample = [compare(" ".join(map(str, tree[i].inputs.values())), tree[i].field) for i in chosen]
    everything = field.replace(**EVERYTHING).with_wells(costs={"W3": 650, "W8": 600})
    economics = compare("All economics on", everything, repeats=3)
    ratios = [plain / fast for fast, plain in [*times, *sample, economics]]
    mean = np.exp(np.mean(np.log([plain / fast for fast, plain in sample])))
    print("\nA leaf is named by its", ", ".join(tree[0].inputs))
    target(ratios[0] >= 3, f"Case1 is {ratios[0]:.1f} times faster (3; the goal is 10)")
    target(mean >= 3, f"the leaves' geometric mean is {mean:.1f} times faster (3)")
    target(min(ratios) >= 1 / 1.5, f"the least gain is {min(ratios):.1f} times (0.67)")
    cost = economics[0] / case1[0]
    target(cost <= 5, f"all economics take {cost:.1f} times the time of Case1 (5)")


def textbook(field, case1):
    header("Case1, textbook form on", "seconds", "status", "gap", "MB")
    runs = {
        s: solve(field, formulation="textbook", solver=s, time_limit=100 * case1[0])
        for s in ("HIGHS", "SCIP")
    }
    for solver, run in runs.items():
        row(solver, f"{run.seconds:.0f}", run.status, f"{run.gap:.0%}", f"{run.megabytes:.0f}")
    print()
    target(
        all(run.status != "optimal" for run in runs.values()), "not proven in 100 times our time"
    )


def large(field, case1):
    header(
        "field",
        "gap asked",
        "seconds",
        "plain Case1 solves",
        "nodes",
        "root gap",
        "MB",
        "gap after 1 s",
    )
    results = []
    for size, gap, allowed in (((3, 25, 20), 1e-3, 10), ((20, 90, 30), 1e-2, 30)):
        for seed in (3, 4, 5):
            drawn = synthetic_field(*size, seed=seed)
            run, quick = (
                solve(drawn, gap=gap, time_limit=allowed * case1[1]),
                solve(drawn, time_limit=1),
            )
            name = "{} reservoirs, {} wells, {} years".format(*size) + f", seed {seed}"
            times = f"{run.seconds:.2f}", f"{run.seconds / case1[1]:.2f}"
            row(
                name,
                f"{gap:.1%}",
                *times,
                run.nodes,
                f"{run.root_gap:.2%}",
                f"{run.megabytes:.0f}",
                f"{quick.gap:.2%}",
            )
            results.append((run.status == "optimal" and run.megabytes < 2000, quick))
    print()
    target(all(ok for ok, _ in results), "proven in 10 and in 30 plain Case1 solves, under 2 GB")
    quick = [run for _, run in results] + [solve(field, time_limit=1)]
    longest = max(run.seconds for run in quick)
    met = all(np.isfinite(run.gap) for run in quick) and longest < 1.5
    target(met, f"a limit of 1 s gives a plan and a bound, after at most {longest:.2f} s")


def taxes(field, case1):
    compared_header()
    terms = {"tax_rate": 0.5, "depreciation_years": 5}
    cases = {
        "Flat tax, losses carried": {"tax": "flat", "tax_losses": "carried_forward", **terms},
        "Norway, losses carried": {"tax": "norway", "tax_losses": "carried_forward"},
        "Production sharing": {"tax": "psc", "cost_recovery_limit": 0.5, "contractor_share": 0.6}
        | terms,
    }
    ratios = [
        plain / fast for fast, plain in (compare(n, field.replace(**k)) for n, k in cases.items())
    ]
    print()
    target(min(ratios) > 1, f"the least gain with tax is {min(ratios):.1f} times (1; the aim is 5)")


def every_set(nine, count):
    """The field of nine wells, with another number of them. Each has a strength and a cost."""
    rng, names = np.random.default_rng(count), np.array([f"W{n}" for n in range(count)])
    strength, km = rng.uniform(0.7, 1.3, count), rng.uniform(2, 5, count)
    sets = [
        WellSet(names[has].tolist(), (strength[has].sum() / strength.sum()) ** 0.7, km[has].sum())
        for has in map(np.array, itertools.product((False, True), repeat=count))
    ]
    reservoir = Reservoir("R", nine.reservoirs[0].curves, sets)
    wells = [Well(name, rng.uniform(400, 650)) for name in names.tolist()]
    return dataclasses.replace(nine, reservoirs=[reservoir], wells=wells)


def many_sets(field, case1):
    nine = fl.load_field(TESTS / "fixtures" / "cases" / "nine-wells")
    cases = {"nine wells": (nine, 1e-3, 1), "twelve wells": (every_set(nine, 12), 1e-2, 5)}
    with tempfile.TemporaryDirectory() as scratch:
        safari = SimpleNamespace(**runpy.run_path(str(TESTS / "safari.py")))
        if safari.SHARED.exists():
            cases["Safari"] = safari.free_field(Path(scratch, "safari")), 1e-2, 10
    header("field", "gap asked", "gap", "seconds", "plain Case1 solves", "allowed", "MB")
    met = {}
    for name, (own, gap, allowed) in cases.items():
        run = solve(own, gap=gap, time_limit=max(allowed, 4) * case1[1])
        times = f"{run.seconds:.0f}", f"{run.seconds / case1[1]:.1f}", allowed
        row(name, f"{gap:.1%}", f"{run.gap:.2%}", *times, f"{run.megabytes:.0f}")
        is_quick = run.seconds <= allowed * case1[1] and run.megabytes < 1000
        met[name] = run.status == "optimal" and is_quick
    print()
    for name, is_met in met.items():
        target(is_met, f"{name}: proven in the time allowed, under 1 GB")


def building(field, case1):
    header("reservoirs, wells", "nonzeros", "seconds to build", "MB to build")
    figures = []
    fl.build_model(field).size  # noqa: B018 (imports are not the build's time)
    for count in (5, 10, 20, 40):
        drawn, started = synthetic_field(count, round(4.5 * count), 30), time.perf_counter()
        nonzeros = fl.build_model(drawn).size.nonzeros
        seconds = time.perf_counter() - started
        tracemalloc.start()
        fl.build_model(drawn).size  # noqa: B018
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        row(
            f"{count}, {len(drawn.well_names)}",
            f"{nonzeros:,}",
            f"{seconds:.2f}",
            f"{megabytes:.0f}",
        )
        figures.append(np.array([seconds, megabytes]) / nonzeros)
    growth = figures[-1] / figures[0]
    print()
    target(
        growth.max() < 2,
        "time and memory a nonzero change {:.1f} and {:.1f} times (2)".format(*growth),
    )


def main():
    parts = {part.__name__: part for part in (field_x, taxes, textbook, large, many_sets, building)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="any of " + ", ".join(parts))
    chosen = [parts[name] for name in parser.parse_args().parts or parts]
    if textbook in chosen and not importlib.util.find_spec("pyscipopt"):
        parser.error("the part 'textbook' needs SCIP: pip install pyscipopt")
    warnings.simplefilter("ignore", UserWarning)
    field = fl.load_field()
    compared_header()
    case1 = compare("Case1", field, repeats=3)
    for part in chosen:
        part(field, case1)
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
