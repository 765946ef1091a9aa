# %%
field_path = ""  # a field folder or workbook; "" is Field X
oil_price = None  # USD/bbl; None keeps the field's own
settings = {}  # any other assumptions, as in {"discount_rate": 0.1}
out_dir = ""  # where tables and figures go; "" is output/
schedule = ""  # the drilling schedule of Case2; "" is the field's first
gap = 1e-4  # relative gap to prove
time_limit = 600  # seconds for each plan

# %%
import numpy as np
import pandas as pd

import fieldlib as fl
from fieldlib.plots.style import new_figure, shorten, thousands, whole_numbers
from fieldlib.reports import Chapter, listing, say

chapter = Chapter("05_case1_case2", field_path, out_dir, settings, oil_price=oil_price)
field, money = chapter.field, f"M{chapter.field.assumptions.currency}"
limits = {"gap": gap, "time_limit": time_limit}

# %%
case1 = fl.optimize(field, **limits)
case1

# %%
chapter.figure(fl.plots.production(case1), "case1_production")
chapter.figure(fl.plots.gas_and_water(case1), "case1_gas_and_water")
chapter.figure(fl.plots.drilling(case1), "case1_drilling")
chapter.figure(fl.plots.cash_flow(case1), "case1_cash_flow")
chapter.table(case1.years, "case1_years", show=False)

# %%
years, capacity = case1.years, case1.capacity
undrilled = [well for well in field.well_names if well not in case1.first_year]
if capacity["oil"] > 0:
    full = {
        fluid: years.index[years[f"{fluid}_rate"] > 0.999 * size]
        for fluid, size in capacity.items()
    }
    say(f"""
        The plant is full of oil in {listing(full["oil"], "no year")}, of gas in
        {listing(full["gas"], "no year")}, and of water in {listing(full["water"], "no year")}.
        A reservoir runs below its potential when it has reached the end of its curve or a limit, or
        when more oil would not pay for the capacity that it needs. Wells left undrilled:
        {listing(undrilled)}.
    """)
else:
    say("The best plan produces no oil.")

# %%
chapter.require(schedule or field.schedules, "a drilling schedule ([schedules] in field.toml)")
fixed = field.with_schedule(schedule or field.schedules[0].name)
case2 = fl.optimize(fixed, **limits)
case2

# %%
chapter.figure(fl.plots.production(case2), "case2_production")
chapter.figure(fl.plots.drilling(case2), "case2_drilling")
chapter.table(case2.years, "case2_years", show=False)

# %%
cases = {"Case1": case1, "Case2": case2}
summary = pd.DataFrame(
    {
        f"NPV ({money})": plan.npv,
        "proven": plan.status == "optimal",
        "gap (%)": 100 * plan.gap,
        "seconds": plan.seconds,
        "wells": len(plan.first_year),
        "oil (Sm3/d)": plan.capacity["oil"],
        "water (Sm3/d)": plan.capacity["water"],
        "gas (1000 Sm3/d)": plan.capacity["gas"],
    }
    for plan in cases.values()
).set_index(pd.Index(cases, name="case"))
chapter.table(summary, "summary", {f"NPV ({money})": ",.1f", "gap (%)": ".3f", "seconds": ".1f"})

starts = sorted({year for plan in cases.values() for year in plan.first_year.values()})
active = {
    name: [
        " ".join(w for w in field.well_names if plan.first_year.get(w, np.inf) <= y) for y in starts
    ]
    for name, plan in cases.items()
}
chapter.table(pd.DataFrame(active, pd.Index(starts, name="wells from")), "wells")

# %%
edges = np.arange(field.assumptions.years + 1) + field.assumptions.first_year
names = [reservoir.name for reservoir in field.reservoirs]
rows = [None, *names] if 1 < len(names) <= 4 else [None]  # None is the whole field
titles = {"oil_rate": "oil (Sm3/d)", "gas_rate": "gas (1000 Sm3/d)", "water_rate": "water (Sm3/d)"}

figure, grid = new_figure(len(rows), 3, height=0.7 + 1.8 * len(rows), sharex=True, squeeze=False)
for name, row in zip(rows, grid, strict=True):
    for axes, (column, title) in zip(row, titles.items(), strict=True):
        for (label, plan), shade in zip(cases.items(), ("C0", "C1"), strict=True):
            table = plan.years if name is None else plan.reservoirs.loc[name]
            style = {"edges": edges, "baseline": None, "color": shade}
            axes.stairs(table[column], linewidth=1.5, label=label, **style)
            if column == "oil_rate":
                axes.stairs(table["potential"], linestyle=":", label=f"{label}, potential", **style)
        axes.set(title=f"{shorten(name or 'Field', 10)}: {title}", ylim=(0, None))
        thousands(axes)
        whole_numbers(axes)
figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
chapter.figure(figure, "rates")

# %%
figure, (left, right) = new_figure(1, 2)
for (label, plan), shift in zip(cases.items(), (-0.2, 0.2), strict=True):
    left.bar(plan.cash_flows.index + shift, plan.cash_flows["discounted"], 0.4, label=label)
    right.plot(plan.cash_flows["cumulative_npv"], label=label)
for axes, title in ((left, "Discounted cash flow"), (right, "Cumulative NPV")):
    axes.set(title=title, ylabel=money)
    thousands(axes)
    whole_numbers(axes)
left.legend()
chapter.figure(figure, "discounted_cash_flow")

# %%
items = pd.DataFrame({name: plan.costs["present_value"] for name, plan in cases.items()})
items = items.astype(float).fillna(0).rename(index=lambda item: item.replace("_", " "))
change = items["Case1 less Case2"] = items["Case1"] - items["Case2"]
chapter.table(pd.concat([items, items.sum().to_frame("NPV").T]).rename_axis(money), "items", ",.1f")

gain = case1.npv - case2.npv
share = f", or {100 * gain / case2.npv:.1f} %" if case2.npv > 0 else ""
if gain > max(gap * abs(case1.npv), 0.05):
    dropped = [well for well in case2.first_year if well not in case1.first_year]
    added = [well for well in case1.first_year if well not in case2.first_year]
    say(f"""
        Free drilling gains **{gain:,.1f} {chapter.money}**{share}. Of the wells of Case2 it drops
        {listing(dropped)}, and it adds {listing(added)}. The largest gain is in *{change.idxmax()}*
        ({change.max():+,.0f}), and the least in *{change.idxmin()}* ({change.min():+,.0f}).
    """)
elif case1.status == "optimal":
    say("Free drilling gains nothing: the fixed schedule is optimal within the gap.")
else:
    say("In its time limit, free drilling found nothing better than the fixed schedule.")

# %%
model = fl.build_model(fixed)
smaller = model.solve(
    extra=[sum(model.oil_rate.values()) <= 0.9 * case2.years["oil_rate"].max()], **limits
)
say(f"""
    With an oil capacity of {smaller.capacity["oil"]:,.0f} Sm3/d the NPV is {smaller.npv:,.1f}
    {chapter.money}, a change of {smaller.npv - case2.npv:+z,.1f}. Any oil that is held back
    stays in the reservoir, and keeps the potential up for later.
""")

# %%
proven = case1.status == "optimal"
both = proven and case2.status == "optimal"
chapter.score("npv_case1", case1.npv, proven=proven)
chapter.score("npv_case2", case2.npv, proven=case2.status == "optimal")
chapter.score("case1_gain", 100 * gain / case2.npv if case2.npv > 0 else None, proven=both)
chapter.score("wells_case1", len(case1.first_year), proven=proven)
rounded = "The thesis gives a round figure, read off its plot."
chapter.score("plateau_case1", case1.capacity["oil"], proven=proven, reason=rounded)

if chapter.is_thesis:
    wells = ["W2", "W3", "W4", "W5", "W6", "W8", "W9"]
    theirs = {well: int(chapter.published(f"case1_first_year_{well}")) for well in wells}
    replanned = fl.optimize(field.with_schedule(theirs), **limits)
    tie = abs(replanned.npv - case1.npv) <= gap * abs(case1.npv)
    finding = f"The thesis's own Case1 schedule gives {replanned.npv:,.1f} here"
    finding += ", a tie within the gap." if tie else f", against {case1.npv:,.1f} for ours."
    for well in wells:
        ours = case1.first_year.get(well)
        chapter.score(f"case1_first_year_{well}", ours, proven=proven, reason=finding)
    say(f"""
        ## Against the thesis

        The thesis gives {chapter.published("npv_case1"):,.1f} for Case1 and
        {chapter.published("npv_case2"):,.1f} for Case2; ours are {case1.npv:,.1f} and
        {case2.npv:,.1f}. Its Case1 starts with
        {listing(well for well in wells if theirs[well] == min(theirs.values()))}. {finding} While
        the plant is what limits the rate, any wells that can fill it are equally good, so the best
        schedule need not be unique.
    """)
