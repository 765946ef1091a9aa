# %%
field_path = ""  # a field folder or workbook; "" is Field X
oil_price = None  # USD/bbl; None keeps the field's own
settings = {}  # any other assumptions, as in {"discount_rate": 0.1}
out_dir = ""  # where tables and figures go; "" is output/
curves = ["MaxWpGp", "MaxGp", "MaxWp", "MinWpGp", "MinGp", "MinWp"]
gap = 1e-4  # relative gap to prove for each plan
time_limit = None  # seconds for each plan
workers = None  # local processes; None is one a core, and 0 solves in this kernel

# %%
import warnings

import numpy as np
import pandas as pd

from fieldlib import NoPlanError
from fieldlib.model.extremes import Shares
from fieldlib.plots.extremes import extreme_curves, well_shares
from fieldlib.plots.style import INK, colours, new_figure, shorten, thousands, whole_numbers
from fieldlib.reports import Chapter, listing, plain, say
from fieldlib.solve.highs import relax_highs
from fieldlib.solve.matrix import Matrix
from fieldlib.studies import Batch, Failure, extreme, with_curves
from fieldlib.studies.extremes import GAP, targets_of

chapter = Chapter("06_extreme_curves", field_path, out_dir, settings, oil_price=oil_price)
field, money = chapter.field, chapter.money
reservoirs = [reservoir for reservoir in field.reservoirs if reservoir.well_curves]
chapter.require(reservoirs, "well curves (well_curves.csv)")
warnings.filterwarnings("ignore", ".*which a cumulative cannot")  # the text below says it

# %%
figure, panels = new_figure(len(reservoirs), 2, height=2.5 * len(reservoirs), squeeze=False)
for reservoir, (left, right) in zip(reservoirs, panels, strict=True):
    wells = reservoir.well_curves
    for well, colour in zip(wells, colours(len(wells)), strict=True):
        oil, gas, water = map(np.diff, (well.cum_oil, well.cum_gas, well.cum_water))
        left.stairs(gas / oil, well.cum_oil, baseline=None, color=colour)
        cut = water.clip(0) / (water.clip(0) + oil)
        right.stairs(cut, well.cum_oil, baseline=None, color=colour)
    for axes, title in ((left, "GOR (Sm3/Sm3)"), (right, "water cut")):
        axes.set(title=f"{shorten(reservoir.name)}: {title}", xlabel="The well's oil (MSm3)")
    thousands(left)
    names = [shorten(well.well, 16) for well in wells]
    right.legend(right.patches, names, loc="upper left", bbox_to_anchor=(1, 1))
chapter.figure(figure, "wells")
for doubt in (doubt for r in reservoirs for well in r.well_curves for doubt in well.doubts):
    say(f"**Doubtful input, used as it is given.** In {plain(doubt)}.")

# %%
found = {(r.name, name): extreme(r, name) for r in reservoirs for name in curves}
rows = {}
for (name, _), result in found.items():
    model = Shares(result.reservoir.well_curves, targets_of(result.reservoir))
    rows[name, result.name] = {
        "objective": result.objective,
        "bound": result.bound,
        "proven": result.proven,
        "plain relaxation": abs(relax_highs(Matrix(model.problem(result.name)))),
        "tie broken": result.tied,
        "seconds": result.seconds,
    }
objectives = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["reservoir", "curves"])
four = dict.fromkeys(["objective", "bound", "plain relaxation"], ",.4f")
chapter.table(objectives, "objectives", four | {"seconds": ".1f"})

tied = [" on ".join(key) for key in objectives.index[objectives["tie broken"]]]
say(
    f"{objectives.proven.sum()} of {len(objectives)} are proven within a gap of {GAP:g}. "
    + (
        f"The tie-break decided {listing(tied)}."
        if tied
        else "The tie-break changed none of them, so it has no part in any result below."
    )
)

# %%
fields = [field, *(with_curves(field, name) for name in curves)]
points = [
    pd.DataFrame(vars(own.reservoir(r.name).curves)).assign(
        curves=own.curves_name, reservoir=r.name
    )
    for own in fields
    for r in reservoirs
]
columns = ["curves", "reservoir", "cum_oil", "cum_gas", "cum_water"]
chapter.table(pd.concat(points)[columns], "curves", show=False)
for number, reservoir in enumerate(reservoirs, start=1):
    chapter.figure(extreme_curves(fields, reservoir.name), f"curves_{number}")
    chapter.figure(well_shares(found[reservoir.name, curves[0]]), f"shares_{number}")

# %%
with Batch(chapter.cache / "plans", workers=workers, progress=True) as batch:
    results = batch.solve(fields, gap=gap, time_limit=time_limit)
plans = {own.curves_name: plan for own, plan in zip(fields, results, strict=True)}
for name, plan in plans.items():
    if isinstance(plan, Failure):
        raise NoPlanError(f"on the {name} curves, {plan.reason}")

table = pd.DataFrame(
    {
        "npv": plan.npv,
        "change": plan.npv - plans["base"].npv,
        "gap": plan.gap,
        "status": plan.status,
        "wells": len(plan.first_year),
        **{f"{fluid} capacity": size for fluid, size in plan.capacity.items()},
    }
    for plan in plans.values()
).set_axis(pd.Index(plans, name="curves"))
chapter.table(table, "plans", {"npv": ",.1f", "change": "+,.1f", "gap": ".4%"})
drilling = pd.DataFrame([plan.first_year for plan in plans.values()], table.index)
chapter.table(drilling.reindex(columns=field.well_names), "first_years", ".0f")

worst, best = table.npv.idxmin(), table.npv.idxmax()
say(
    f"The second table gives each well's first year. The NPV runs from "
    f"**{table.npv[worst]:,.1f} {money}** on {worst} to **{table.npv[best]:,.1f} {money}** on "
    f"{best}, against {table.npv['base']:,.1f} on the simulated curves."
)

# %%
figure, panels = new_figure(2, 2, height=4.6, sharex=True)
titles = {
    "oil_rate": "Oil rate (Sm3/d)",
    "gas_rate": "Gas rate (1000 Sm3/d)",
    "water_rate": "Water rate (Sm3/d)",
    "wells": "Wells at work",
}
shades = dict(zip(plans, [INK, *colours(len(plans))], strict=False))
for axes, (column, title) in zip(panels.flat, titles.items(), strict=True):
    for name in dict.fromkeys(["base", worst, best]):
        line = "--" if name.startswith("Min") else "-"
        yearly = plans[name].years[column]
        axes.plot(yearly, line, drawstyle="steps-mid", color=shades[name], label=name)
    axes.set(title=title, ylim=(0, None))
    thousands(axes)
    whole_numbers(axes)
whole_numbers(axes, "y")
figure.legend(handles=axes.lines, loc="outside lower center", ncols=3)
chapter.figure(figure, "rates")

# %%
for name in list(plans)[1:]:
    proven = all(result.proven for result in found.values() if result.name == name)
    proven &= plans[name].status == "optimal"
    reason = "Our curves come from the printed well tables; the thesis does not print its own."
    chapter.score(f"npv_{name}", plans[name].npv, proven=proven, reason=reason)

if chapter.is_thesis:
    versus = table[["npv"]].drop("base")
    versus["published"] = [chapter.published(f"npv_{name}") for name in versus.index]
    versus["difference"] = versus.npv / versus.published - 1
    say("## Against the thesis")
    chapter.table(versus, formats={"npv": ",.1f", "published": ",.1f", "difference": "+.4%"})
    say(f"The largest difference is {versus.difference.abs().max():.4%}.")
    if "MaxWpGp" in plans:
        hardest = found[reservoirs[0].name, "MaxWpGp"]
        follows = hardest.proven and abs(versus.difference["MaxWpGp"]) < 1e-4
        say(
            f"MaxWpGp for {plain(hardest.reservoir.name)} is the hardest to prove. It reaches "
            f"{hardest.objective:.4f} at a gap of {abs(hardest.gap):.0e}, and the plan on it is "
            f"worth {versus.npv['MaxWpGp']:,.1f} {money}. So the published "
            f"{versus.published['MaxWpGp']:,.1f} **{'follows' if follows else 'does not follow'}** "
            "from the optimal curves, to within 0.01 %. The next chapter compares that plan's GOR "
            "and water cut with the published ones, which is a second test of the same curves."
        )
