# %%
field_path = ""  # a field folder or workbook; "" is Field X
oil_price = None  # USD/bbl; None keeps the field's own
settings = {}  # any other assumptions, as in {"discount_rate": 0.1}
out_dir = ""  # where tables and figures go; "" is output/
confidence = 0.95  # of the coefficients' intervals
free_drilling = True  # False takes the plan from the field's first schedule, which is quicker
time_limit = 600  # seconds for the plan

# %%
import numpy as np
import pandas as pd
from scipy import linalg, stats

import fieldlib as fl
from fieldlib.plots.style import FLUID_COLOURS, GREY, INK, new_figure, shorten, thousands
from fieldlib.reports import Chapter, listing, plain, say

chapter = Chapter("03_cost_regression", field_path, out_dir, settings, oil_price=oil_price)
field, money = chapter.field, f"M{chapter.field.assumptions.currency}"
chapter.require(field.capex_samples, "cost samples (capex_samples.csv)")
if not 0 < confidence < 1:
    raise fl.InputError(f"confidence must lie between 0 and 1, not {confidence}")

# %%
RATES = {"oil": "oil (Sm3/d)", "water": "water (Sm3/d)", "gas": "gas (1000 Sm3/d)"}
samples = {("CapEx", s.facility): s for s in field.capex_samples}
samples |= {("OpEx", s.facility): s for s in field.opex_samples}

priced = pd.DataFrame(
    (f"{kind} {facility}", *row)
    for (kind, facility), s in samples.items()
    for row in zip(s.oil, s.water, s.gas, s.cost, strict=True)
).set_axis(["line", *RATES.values(), "cost"], axis=1)
priced = priced.pivot_table("cost", list(RATES.values()), "line").rename_axis(columns=None)
say(f"CapEx is in {chapter.money}, and OpEx in {chapter.money} a year.")
chapter.table(priced.reset_index(), "samples")

# %%
def regress(s):
    """Fit one line, and return its coefficients, its quality and its residuals."""
    X, cost = s.terms, np.array(s.cost)
    line, spare = np.array(s.line), len(cost) - 4  # s.line is scipy.linalg.lstsq(X, cost)
    residuals = cost - X @ line
    error = np.sqrt(residuals @ residuals / spare) if spare else np.nan
    margin = stats.t.ppf((1 + confidence) / 2, spare) * error * linalg.norm(linalg.pinv(X), axis=1)
    misses = []
    for i in range(len(cost)):
        others = np.arange(len(cost)) != i
        refit, _, rank, _ = linalg.lstsq(X[others], cost[others])
        misses.append(cost[i] - X[i] @ refit if rank == 4 else np.nan)
    terms = pd.Index(["fixed", *RATES], name="term")
    quality = {
        "samples": len(cost),
        "standard error": error,
        "R2": 1 - residuals.var() / cost.var() if cost.var() else np.nan,
        "leave-one-out error": np.sqrt(np.mean(np.square(misses))),
        "mean cost": cost.mean(),
    }
    bounds = {"coefficient": line, "low": line - margin, "high": line + margin}
    return pd.DataFrame(bounds, terms), quality, residuals


fits = {key: regress(s) for key, s in samples.items()}
levels = ["cost", "facility"]
coefficients = pd.concat({key: fit[0] for key, fit in fits.items()}, names=levels)
quality = pd.DataFrame(
    [fit[1] for fit in fits.values()], pd.MultiIndex.from_tuples(fits, names=levels)
)
chapter.table(quality, "quality", {"standard error": ",.3f", "R2": ".3f"})
chapter.table(coefficients, "coefficients", ",.4f")

# %%
a = field.assumptions
facility = (a.facility or field.capex_samples[0].facility).casefold()
used = [key for key in fits if key[1].casefold() == facility] or list(fits)[:1]
for key in used:
    terms, fit, _ = fits[key]
    unsure = terms.index[(terms["low"] <= 0) & (terms["high"] >= 0)]
    name = f"**{key[0]} of {plain(key[1])}.**"
    if np.isnan(fit["leave-one-out error"]) or not fit["mean cost"]:
        say(f"{name} There are too few samples to test the line on one that it has not seen.")
        continue
    say(f"""
        {name} The line misses a sample that it has not seen by about
        {fit["leave-one-out error"]:,.1f} {chapter.money}, or
        {fit["leave-one-out error"] / fit["mean cost"]:.1%} of the mean cost. Terms that cannot be
        told from zero at {confidence:.0%} confidence: {listing(unsure)}.
    """)

# %%
figure, grid = new_figure(len(used), 3, height=0.3 + 2.1 * len(used), sharey="row", squeeze=False)
for key, row in zip(used, grid, strict=True):
    for axes, (fluid, label) in zip(row, RATES.items(), strict=True):
        axes.axhline(0, color=INK, linewidth=0.7)
        axes.plot(
            getattr(samples[key], fluid), fits[key][2], "o", color=FLUID_COLOURS[fluid], alpha=0.6
        )
        axes.set(xlabel=label)
        axes.margins(0.12)
        axes.locator_params(axis="x", nbins=3)
        thousands(axes, "x")
    row[0].set(title=f"{key[0]} of {shorten(key[1], 14)}", ylabel=f"sample less line ({money})")
chapter.figure(figure, "residuals")

# %%
fixed = field.schedules and not free_drilling
plan = fl.optimize(
    field.with_schedule(field.schedules[0].name) if fixed else field, time_limit=time_limit
)
chapter.require(plan.last_year, "a plan that is worth developing")
priced = samples[used[0]]
ranges = pd.DataFrame(
    [(min(getattr(priced, f)), max(getattr(priced, f)), plan.capacity[f]) for f in RATES],
    pd.Index(RATES.values(), name="capacity"),
    ["lowest sample", "highest sample", "plan"],
)
ranges["inside"] = ranges["plan"].between(ranges["lowest sample"], ranges["highest sample"])
chapter.table(ranges, "ranges", ",.0f")

figure, row = new_figure(1, 2, height=2.7)
for axes, fluid in zip(row, ("water", "gas"), strict=True):
    axes.plot(priced.oil, getattr(priced, fluid), "o", color=GREY, label="samples")
    axes.plot(plan.capacity["oil"], plan.capacity[fluid], "*", markersize=12, label="plan")
    axes.set(xlabel=RATES["oil"], ylabel=RATES[fluid])
    axes.margins(0.15)
    thousands(axes, "x")
    thousands(axes)
figure.legend(handles=row[0].lines, loc="outside lower center", ncols=2)
chapter.figure(figure, "capacities")

# %%
kind = "on a fixed schedule" if fixed else "with free drilling"
proof = "proven optimal" if plan.status == "optimal" else "not proven optimal"
say(f"The plan {kind} is worth {plan.npv:,.0f} {chapter.money}, {proof}.")
for fluid, (low, high, size, inside) in zip(RATES, ranges.to_numpy(), strict=True):
    if not inside:
        beyond = size - np.clip(size, low, high)
        say(f"""
            **Its {fluid} capacity lies outside the samples**, {abs(beyond):,.0f}
            {"above the highest" if beyond > 0 else "below the lowest"}. That stretch of the line
            stands for {abs(beyond) * getattr(field.capex, fluid) * a.cost_factor:,.0f}
            {chapter.money}, for which no sample vouches.
        """)
if ranges["inside"].all():
    say("Each of its capacities lies within the range of the samples.")
for s in field.opex_samples[:1]:
    if low := (plan.years["oil_rate"] < min(s.oil)).sum():
        say(f"""
            The OpEx line is extrapolated too: in {low} of {a.years} years the oil rate is below its
            lowest sample.
        """)
keys = [f"{kind}_{term}" for kind in ("capex", "opex") for term in ("fixed", *RATES)]
if given := [key for key in keys if getattr(a, key) is not None]:
    say(f"The field sets {listing(given)} itself, and the plan uses that in place of the fit.")

# %%
names = [s.facility for s in field.capex_samples]
names = [name for name in names if not field.opex_samples or ("OpEx", name) in samples]
others = {name: fl.Plan(plan.field.replace(facility=name), plan.decisions) for name in names}
facilities = pd.DataFrame(
    [(-p.cash_flows["topside"].sum(), p.npv) for p in others.values()],
    pd.Index(names, name="facility"),
    [f"topside ({money})", f"NPV ({money})"],
)
chapter.table(facilities, "facilities", ",.1f")

best, *rest = sorted(others, key=lambda name: -others[name].npv)
slopes = {name: [*p.field.capex[1:], *p.field.opex[1:]] for name, p in others.items()}
for name in rest:
    same = np.allclose(slopes[name], slopes[best])
    moral = "are the same, so that holds for any plan" if same else "differ, so plan each anew"
    say(f"""
        The NPV with **{plain(best)}** is {others[best].npv - others[name].npv:,.0f} {chapter.money}
        higher than with {plain(name)}. Their slopes {moral}.
    """)
if not rest:
    say("The samples price only this facility.")

# %%
misprint = "Eq. 4.3 misprints this by a factor of ten; table 4.2 has the fitted value."
if {("CapEx", "fpso"), ("CapEx", "sevan"), ("OpEx", "fpso")} <= set(fits):
    for stem, key, terms in (
        ("capex_fpso", ("CapEx", "fpso"), ["fixed", *RATES]),
        ("capex_sevan", ("CapEx", "sevan"), ["fixed", *RATES]),
        ("opex", ("OpEx", "fpso"), ["fixed", "oil"]),
    ):
        for term in terms:
            reason = misprint if (stem, term) == ("capex_fpso", "gas") else ""
            chapter.score(f"{stem}_{term}", fits[key][0].loc[term, "coefficient"], reason=reason)
        chapter.score(f"{stem}_standard_error", fits[key][1]["standard error"])
        chapter.score(f"{stem}_r2", fits[key][1]["R2"])
if chapter.is_thesis:
    say(f"""
        ## Against the thesis

        The thesis prints a standard error of {chapter.published("capex_fpso_standard_error")}
        and an R2 of {chapter.published("capex_fpso_r2")} for CapEx, and
        {chapter.published("opex_standard_error")} and {chapter.published("opex_r2")} for OpEx.
        Our standard error for OpEx is {fits["OpEx", "fpso"][1]["standard error"]:.5f}: the thesis
        cuts some figures off where we would round them.
        The [scorecard](09_scorecard.ipynb) holds each coefficient against ours.
    """)
