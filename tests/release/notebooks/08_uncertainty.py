# %%
field_path = ""  # a field folder or workbook; "" is Field X
oil_price = None  # USD/bbl; a number fixes it, and so takes it out of the tree
settings = {}  # any other assumptions; these too are then no longer uncertain
out_dir = ""  # where tables and figures go; "" is output/
inputs = []  # the uncertain inputs to keep; [] is all
gap = 1e-4  # relative gap to prove for each leaf
absolute_gap = 0.01  # millions; this small a gap also proves a leaf, for NPVs near zero
time_limit = None  # seconds for each leaf
workers = None  # local processes; None is one a core, and 0 solves in this kernel
scheduler = ""  # a Dask scheduler's address, in place of local processes
replicates = 8  # independent Sobol samples, at least 2
points = 16  # in each, a power of 2
seed = 2020
limits = [0.1, 0.3, 1.0, 3.0]  # seconds, for the run-time study

# %%
import dataclasses
import warnings

import numpy as np
import pandas as pd
from scipy.interpolate import RegularGridInterpolator
from scipy.stats import qmc

import fieldlib as fl
from fieldlib.plots import uncertainty as plots
from fieldlib.plots.style import COLOURS, GAIN, GREY, INK, LOSS, new_figure, shorten, thousands
from fieldlib.reports import Chapter, listing, plain, say
from fieldlib.studies import Batch, solve_tree
from fieldlib.studies.statistics import interval, percentile
from fieldlib.studies.tree import leaves_at, settled, solve_leaves

chapter = Chapter("08_uncertainty", field_path, out_dir, settings, oil_price=oil_price)
known = [u.input for u in chapter.field.uncertainty]
if strangers := [name for name in inputs if name not in known and known]:
    raise fl.InputError(f"inputs: {strangers} are not among the uncertain inputs, {known}")
if replicates < 2 or points < 1 or points & (points - 1):
    raise fl.InputError("replicates must be at least 2, and points a power of 2")
given = {*settings, *(["oil_price"] if oil_price is not None else [])}
fixed = [name for name in known if name in given or (inputs and name not in inputs)]
field, money = settled(chapter.field, fixed), chapter.money
chapter.require(field.uncertainty, "uncertain inputs ([uncertainty] in field.toml)")
chapter.is_thesis &= not fixed
uncertain = {u.input: u for u in field.uncertainty}
warnings.filterwarnings("ignore", ".*which a cumulative cannot")  # chapter 6 says it
if fixed:
    say(f"Held fixed in this run, and so left out of the tree: {listing(fixed)}.")

# %%
rows = []
for u in field.uncertainty:
    branches, shares = zip(*(sorted(u.outcomes) if u.distribution else u.outcomes), strict=True)
    law = f"{u.distribution}({', '.join(f'{p:g}' for p in u.parameters)})" if u.distribution else ""
    means = u.bracket_means(shares) if u.distribution else [None] * len(shares)
    rows += [(u.input, law, *row) for row in zip(branches, shares, means, strict=True)]
columns = ["input", "distribution", "branch", "probability", "bracket mean"]
digits = {"branch": ".6g", "probability": ".3f", "bracket mean": ".4g"}
chapter.table(pd.DataFrame(rows, columns=columns), "branches", digits)

continuous = [u for u in field.uncertainty if u.distribution]
if continuous:
    across = min(len(continuous), 4)
    down = -(-len(continuous) // across)
    figure, panels = new_figure(down, across, height=2.3 * down, sharey=True, squeeze=False)
    grid = np.linspace(0.002, 0.998, 100)
    for u, axes in zip(continuous, panels.flat, strict=False):
        axes.plot(u.quantiles(grid), grid, color=GREY)
        axes.ecdf(*zip(*u.outcomes, strict=True), color=GAIN)
        axes.set_title(u.input)
    for axes in panels.flat[len(continuous) :]:
        axes.remove()
    panels[0, 0].set_ylabel("Chance of this or less")
    figure.legend(
        panels[0, 0].lines, ["distribution", "branches"], loc="outside lower center", ncols=2
    )
    chapter.figure(figure, "branches")

# %%
batch = Batch(
    chapter.cache / "plans",
    workers=workers,
    scheduler=scheduler or None,
    progress=True,
    seeds=chapter.stored("plans.jsonl"),
)
proof = {"gap": gap, "absolute_gap": absolute_gap, "time_limit": time_limit}


def whole(solved):
    """Name what is not proven, and stop rather than leave a failed leaf out."""
    if solved.failed:
        raise fl.NoPlanError("\n".join(solved.doubts))
    if solved.doubts:
        say("These count with the NPV found:\n\n- " + "\n- ".join(map(plain, solved.doubts)))
    return solved


tree = whole(solve_tree(field, batch, **proof))
table, weights = tree.table, tree.probabilities
chapter.table(table, "leaves", show=False)
say(
    f"**{tree.proven} of {len(table)} leaves are proven**, within {100 * gap:g} % or "
    f"{absolute_gap:g} {money}, whichever is more. When they were solved, the median leaf took "
    f"{table.seconds.median():.1f} s and the slowest {table.seconds.max():.1f} s. "
    "They are all in `leaves.csv`."
)

# %%
signs = {"oil_price": 1, "reserves_factor": 1, "potential_factor": 1, "cost_factor": -1}
rows = {}
for name in (name for name in signs if name in uncertain):
    others = [other for other in uncertain if other != name] or (lambda _: 0)
    lines = table.sort_values(name, ascending=signs[name] > 0).groupby(others, sort=False)
    step, room = lines.npv.diff(), lines.bound.shift(-1) - table.npv
    rows[name] = {
        "lines": lines.ngroups,
        "smallest step the right way": step.min(),
        "steps proven wrong": (room < -absolute_gap).sum(),
    }
if rows:
    steps = pd.DataFrame.from_dict(rows, orient="index").rename_axis("input")
    chapter.table(steps, "lines", {"smallest step the right way": ",.1f"})
    wrong = steps.index[steps["steps proven wrong"] > 0]
    say(
        f"**The NPV moves the wrong way** with {listing(wrong)}; see `leaves.csv`."
        if len(wrong)
        else f"None of the {steps.lines.sum()} lines has a step the wrong way."
    )
else:
    say("None of those inputs is uncertain here, so there is no line to check.")

# %%
LEVELS = (10, 50, 90)


def statistics(npv, shares):
    return {
        **{f"P{level}": percentile(npv, shares, level) for level in LEVELS},
        "mean": np.average(npv, weights=shares),
        "chance of a loss (%)": 100 * np.average(np.asarray(npv) < 0, weights=shares),
    }


main = statistics(tree.npv, weights)
chapter.figure(plots.npv_distribution(tree), "distribution")
say(
    f"P10 is **{main['P10']:,.0f}**, P50 **{main['P50']:,.0f}** and P90 **{main['P90']:,.0f} "
    f"{money}**. The expected NPV is {tree.mean:,.0f}, and the chance of a loss "
    f"**{tree.probability_negative:.1%}**."
)

# %%
optional = np.average(tree.npv.clip(min=0), weights=weights)
say(
    f"{(tree.npv < 0).sum()} leaves lose money. Without them the expected NPV is "
    f"**{optional:,.0f} {money}**, so the right to walk away is worth {optional - tree.mean:,.0f}."
)

# %%
swings = tree.swings
chapter.figure(plots.tornado(tree), "tornado")
chapter.table(swings, "tornado", show=False)
say(
    f"The middle leaf is worth {swings.middle_npv.iloc[0]:,.0f} {money}. The swings are "
    + listing(f"{swing:,.0f} for {name}" for name, swing in swings.swing.items())
    + "."
)

# %%
chapter.figure(plots.yearly_boxes(tree), "yearly")
chapter.figure(plots.capacity_boxes(tree), "capacities")
plateau, wells = (percentile(table[name], weights, 50) for name in ("oil_capacity", "wells"))
low, high = (percentile(table.oil_capacity, weights, level) for level in (10, 90))
say(
    f"The median plan has **{wells:.0f} wells**, in a range of {table.wells.min()} to "
    f"{table.wells.max()}. The median oil plateau, which is the oil capacity, is "
    f"**{plateau:,.0f} Sm3/d**, with a P10 of {low:,.0f} and a P90 of {high:,.0f}."
)

# %%
first = pd.DataFrame([plan.first_year for plan in tree.results], columns=field.well_names)
at_once = first.eq([leaf.field.assumptions.first_year for leaf in tree.leaves], axis=0)
drilled = pd.DataFrame(
    {"drilled": weights @ first.notna(), "by first oil": weights @ at_once},
    pd.Index(field.well_names, name="well"),
)
chapter.table(drilled, "wells", show=False)
figure, axes = new_figure(height=1.1 + 0.2 * len(drilled))
places = range(len(drilled))
axes.barh(places, drilled["drilled"], color=GAIN, alpha=0.4, label="at any time")
axes.barh(places, drilled["by first oil"], color=GAIN, label="by first oil")
axes.set_yticks(places, map(shorten, drilled.index))
axes.set(title="Chance that each well is drilled", xlim=(0, 1), ylim=(len(drilled) - 0.4, -0.6))
axes.xaxis.set_major_formatter("{x:.0%}")
axes.grid(axis="y", visible=False)
figure.legend(loc="outside lower center", ncols=2)
chapter.figure(figure, "wells")
say(
    f"Drilled in every leaf: {listing(drilled.index[first.notna().all()])}. "
    f"Drilled with a chance under one in five: {listing(drilled.index[drilled.drilled < 0.2])}. "
    "Where wells tie for a year, "
    "which of them comes first is the solver's choice."
)

# %%
def fluids(own):
    return "all scaled" if own.assumptions.reserves_scale_fluids else "only oil scaled"


fields = {fluids(field): field}
if "reserves_factor" in uncertain and "reserves_scale_fluids" not in uncertain:
    other = field.replace(reserves_scale_fluids=not field.assumptions.reserves_scale_fluids)
    fields[fluids(other)] = other
odds = [None]
if (price := uncertain.get("oil_price")) and len(price.outcomes) == 3:
    stated = tuple(round(share, 6) for _, share in price.outcomes)
    odds = list(dict.fromkeys([stated, (0.2, 0.6, 0.2), (0.25, 0.5, 0.25)]))

readings = {}
for name, own in fields.items():
    for shares in odds:
        label, inputs_now = name, dict(uncertain)
        if shares:
            label += ", price " + "/".join(f"{share:g}" for share in shares)
            branches = tuple(branch for branch, _ in price.outcomes)
            shares = np.divide(shares, sum(shares))
            inputs_now["oil_price"] = dataclasses.replace(
                price, branches=branches, probabilities=shares
            )
        changed = dataclasses.replace(own, uncertainty=tuple(inputs_now.values()))
        readings[label] = whole(solve_tree(changed, batch, **proof))

compared = pd.DataFrame(
    statistics(own.npv, own.probabilities)
    | {
        "median plateau": percentile(own.table.oil_capacity, own.probabilities, 50),
        "median wells": percentile(own.table.wells, own.probabilities, 50),
    }
    for own in readings.values()
).set_axis(pd.Index(readings, name="reading"))
shown = dict.fromkeys(compared, ",.0f") | {"chance of a loss (%)": ".1f"}
chapter.table(compared, "readings", shown)

# %%
KEYS = dict(
    zip(
        ["p10", "p50", "p90", "probability_negative", "median_plateau", "median_wells"],
        compared.columns.drop("mean"),
        strict=True,
    )
)
reason = (
    "The published spread does not follow from the stated probabilities; equal weights on the "
    "leaves come nearer. Chapter 8 has the evidence."
)
for label, own in readings.items():
    for key, column in KEYS.items():
        proven = own.proven == len(own.leaves)
        why = {
            "median_wells": "",
            "median_plateau": "It is published to two digits, from unproven plans.",
        }.get(key, reason)
        chapter.score(key, compared[column][label], proven=proven, reason=why, variant=label)

if chapter.is_thesis:
    say("## Against the thesis")
    published = pd.Series({column: chapter.published(key) for key, column in KEYS.items()})
    trees = {fluids(own.leaves[0].field): own for own in readings.values()}
    rows = {"published": published, **dict(compared.iterrows())}
    for name, own in trees.items():
        rows[f"{name}, all leaves weighed equally"] = statistics(own.npv, np.ones(len(own.npv)))
    against = pd.DataFrame({name: pd.Series(row) for name, row in rows.items()}).T
    against = against[published.index[:4]].rename_axis("reading")
    against["furthest from published"] = (
        (against - published)[["P10", "P50", "P90"]].abs().max(axis=1)[1:]
    )
    chapter.table(against, "against_thesis", dict.fromkeys(against, ",.0f") | shown)
    nearest = against["furthest from published"].idxmin()

    figure = plots.npv_distribution(readings)
    axes = figure.axes[0]
    crosses = axes.plot(published[:3], np.divide(LEVELS, 100), "x", color=LOSS, markersize=7)
    handles = [*axes.lines[: len(readings)], *crosses]
    axes.legend(handles, [*readings, "published"], loc="lower right")
    chapter.figure(figure, "readings")

# %%
if chapter.is_thesis:
    # Table 4.10 gives two leaves on all three curves, but not their inputs. Look for them.
    by_curves = pd.concat(
        {
            name: own.table.pivot(
                index=[k for k in uncertain if k != "curves"], columns="curves", values="npv"
            )
            for name, own in trees.items()
        },
        names=["reading"],
    )
    lines = []
    for leaf in ("leaf20", "leaf40"):
        target = pd.Series({name: chapter.published(f"npv_{leaf}_{name}") for name in by_curves})
        misses = (by_curves - target).abs().max(axis=1).sort_values()
        (reading, *branches), miss = next(misses.items())
        names = misses.index.names[1:]
        where = ", ".join(f"{name} {value:g}" for name, value in zip(names, branches, strict=True))
        ours, is_found = by_curves.loc[misses.index[0]], miss < misses.iloc[1] / 10
        rival = misses.drop(reading).iloc[0]
        lines.append(
            f"Its leaf {leaf[4:]} is worth {listing(f'{v:,.1f}' for v in target)} on "
            f"{listing(target.index)}. Our nearest has {plain(where)}, with {reading}: "
            f"{listing(f'{v:,.1f}' for v in ours)}. That is within {miss:,.1f} {money}, and the "
            f"nearest of the other reading is within {rival:,.1f}. "
            + (
                f"So this is the leaf, and **the thesis ran with {reading}**."
                if is_found
                else "That identifies no leaf."
            )
        )
        why = "The thesis does not give this leaf's inputs"
        why += (
            f"; a search finds {where}, with {reading}." if is_found else ", and no leaf matches."
        )
        for name in by_curves:
            value, proven = (ours[name], not trees[reading].doubts) if is_found else (None, None)
            chapter.score(f"npv_{leaf}_{name}", value, proven=proven, reason=why)
    say(
        "**The leaves.** The thesis prints two of them, without their inputs.\n\n- "
        + "\n- ".join(lines)
    )

    ceiling = max(own.percentile_range(90)[1] for own in readings.values())
    floor = min(own.percentile(10) for own in readings.values())
    lost = max(
        np.average(own.npv <= published.P10, weights=own.probabilities) for own in readings.values()
    )
    say(
        f"**The time limit** of the thesis can only lower a leaf's NPV. Our bounds put P90 at "
        f"{ceiling:,.0f} at most, in every reading, so it "
        f"{'cannot' if ceiling < published.P90 else 'may'} explain the published "
        f"{published.P90:,.0f}. At the other end, our lowest P10 is {floor:,.0f}, and at most "
        f"{lost:.1%} of the probability lies at or below the published {published.P10:,.0f}.\n\n"
        f"**The weights**, or outer branches other than the printed ones, are what remains. "
        f"The nearest row of the table is *{nearest}*, which is "
        f"within {against['furthest from published'][nearest]:,.0f} {money} of all three "
        "percentiles. Equal weights favour the outer branches, and so widen the distribution. "
        "They do not reproduce the published values either, and without the thesis's own table of "
        "leaves the rest of the difference cannot be traced."
    )

# %%
def coordinates(unit):
    """Each draw as numbers: the value of a continuous input, and else the number of its branch."""
    columns = []
    for u, share in zip(field.uncertainty, unit.T, strict=True):
        edges = np.cumsum([p for _, p in u.outcomes])[:-1]
        columns.append(u.quantiles(share) if u.distribution else edges.searchsorted(share, "right"))
    return np.column_stack(columns)


def draws(count, stream):
    return qmc.Sobol(len(uncertain), seed=np.random.default_rng([seed, stream])).random(count)


if continuous:
    unit = np.concatenate([draws(points, stream) for stream in range(replicates)])
    drawn = zip(
        *(u.quantiles(share) for u, share in zip(field.uncertainty, unit.T, strict=True)),
        strict=True,
    )
    chosen = leaves_at(field, [dict(zip(uncertain, row, strict=True)) for row in drawn])
    sample = whole(solve_leaves(chosen, batch, "sample", **proof))
    chapter.table(sample.table, "sample", show=False)

    ticks = [
        [branch if u.distribution else n for n, (branch, _) in enumerate(u.outcomes)]
        for u in field.uncertainty
    ]
    values = tree.npv.reshape([len(own) for own in ticks])[np.ix_(*map(np.argsort, ticks))]
    stand_in = RegularGridInterpolator(
        [sorted(own) for own in ticks], values, bounds_error=False, fill_value=None
    )
    same, many = (stand_in(coordinates(own)) for own in (unit, draws(2**16, replicates)))

# %%
def plain_statistics(npv):
    return pd.Series(statistics(npv, np.ones(len(npv))))


def corrected(kept):
    """The stand-in on many draws, plus its error as these solved draws show it."""
    error = np.polynomial.Polynomial.fit(
        same[kept], (sample.npv - same)[kept], min(3, kept.sum() // 8)
    )
    return many + error(many.clip(same[kept].min(), same[kept].max()))


if continuous:
    parts = [np.repeat(range(replicates), points) == n for n in range(replicates)]
    best = corrected(np.any(parts, axis=0))
    each = pd.DataFrame(plain_statistics(sample.npv[part]) for part in parts)
    without = pd.DataFrame(plain_statistics(corrected(~part)) for part in parts)
    versus = pd.DataFrame(
        {
            "tree": main,
            "draws": plain_statistics(sample.npv),
            "draws +/-": each.apply(interval),
            "corrected": plain_statistics(best),
            "corrected +/-": (replicates - 1) * without.apply(interval),  # the jackknife
        }
    ).rename_axis("statistic")
    versus["tree - corrected"] = versus.tree - versus.corrected
    chapter.table(versus, "sample_statistics", ",.1f")

    figure = plots.npv_distribution(tree)
    axes = figure.axes[0]
    lines = [axes.lines[0], axes.ecdf(sample.npv, color=COLOURS[1], linewidth=1)]
    grid = np.linspace(0.002, 0.998, 200)
    lines += axes.plot(np.quantile(best, grid), grid, "--", color=INK, linewidth=1)
    axes.set_title("The tree against the continuous distributions")
    axes.legend(
        lines, [f"{len(table)} leaves", f"{len(unit)} draws", "corrected"], loc="lower right"
    )
    chapter.figure(figure, "sample")

    errors = versus["tree - corrected"].iloc[:4]
    clear = errors[errors.abs() > versus["corrected +/-"].iloc[:4]]
    say(
        f"{sample.proven} of {len(unit)} draws are proven. The stand-in misses them by "
        f"{np.abs(same - sample.npv).mean():,.0f} {money} on average. The tree's error is beyond "
        "the interval for "
        + listing(
            (f"{k} ({abs(v):,.0f} too {'high' if v > 0 else 'low'})" for k, v in clear.items()),
            "none of the percentiles, nor for the mean",
        )
        + f". From P10 to P90 the tree spans {main['P90'] - main['P10']:,.0f} {money}, and the "
        f"continuous inputs {versus.corrected['P90'] - versus.corrected['P10']:,.0f}."
    )
else:
    say("No input has a distribution, so there is nothing to draw from.")
batch.export(chapter.folder / "plans.jsonl")
batch.close()

# %%
rows = []
for level in LEVELS:
    leaf, best = next(pair for pair in tree if pair[1].npv == tree.percentile(level))
    say(f"The leaf at P{level} is worth {best.npv:,.1f} {money}: {plain(leaf.label)}.")
    for form, limit in [*(("tight", limit) for limit in sorted(limits)), ("textbook", max(limits))]:
        if form == "tight" and rows and rows[-1][:2] == (f"P{level}", form) and rows[-1][-1]:
            continue  # it is proven already
        try:
            plan = fl.optimize(leaf.field, formulation=form, **proof | {"time_limit": limit})
            found = (plan.seconds, plan.npv, plan.bound, best.npv - plan.npv, plan.bound - best.npv)
            rows.append((f"P{level}", form, limit, *found, plan.status == "optimal"))
        except fl.NoPlanError:
            rows.append((f"P{level}", form, limit, limit, *[np.nan] * 4, False))
columns = ["leaf", "formulation", "limit", "seconds", "npv", "bound", "plan short", "bound over"]
timed = pd.DataFrame(rows, columns=[*columns, "proven"]).replace(np.inf, np.nan)
chapter.table(timed, "time_limits", dict.fromkeys(columns[2:], ",.1f") | {"seconds": ".2f"})

# %%
figure, panels = new_figure(1, 3, height=2.6, sharex=True)
tight = timed[timed.formulation == "tight"]
for axes, (name, own) in zip(panels, tight.groupby("leaf"), strict=True):
    axes.plot(own.seconds, own.bound, "v--", color=GREY, label="bound")
    axes.plot(own.seconds, own.npv, "o-", color=INK, label="plan")
    axes.set(title=f"Leaf at {name}", xlabel="Seconds")
    thousands(axes)
panels[0].set(ylabel=f"NPV (M{field.assumptions.currency})", xlim=(0, None))
figure.legend(handles=axes.lines, loc="outside lower center", ncols=2)
chapter.figure(figure, "time_limits")

early = tight[~tight.proven].dropna()
textbook = timed[timed.formulation == "textbook"]
say(
    f"Within {max(limits):g} s the tight form proves {tight.proven.sum()} of the 3 leaves, and the "
    f"textbook form {textbook.proven.sum()}. "
    + (
        f"Where the tight form was stopped early, its plan was short by at most "
        f"{max(early['plan short'].max(), 0):,.0f} {money}, and its bound over by up to "
        f"{early['bound over'].max():,.0f}."
        if len(early)
        else ""
    )
)
