# %%
field_path = ""  # a field folder or workbook; "" is Field X
oil_price = None  # USD/bbl; None keeps the field's own
settings = {}  # any other assumptions, as in {"discount_rate": 0.1}
out_dir = ""  # where tables and figures go; "" is output/

# %%
import numpy as np
import pandas as pd

from fieldlib.model.dominance import undominated
from fieldlib.model.economics import present_values
from fieldlib.model.tank import make_tanks
from fieldlib.plots.style import GREY, colours, new_figure, shorten, thousands, whole_numbers
from fieldlib.reports import Chapter, listing, plain, say
from fieldlib.reports.prose import assumptions_table

chapter = Chapter("02_field", field_path, out_dir, settings, oil_price=oil_price)
field = chapter.field
curves = {r.name: c for r, c in zip(field.reservoirs, field.scaled_curves, strict=True)}

# %%
calendar = field.assumptions.calendar
credit = f"Its data are from {plain(field.credit)}." if field.credit else ""
say(f"""
    **{plain(field.name)}** produces from {listing(curves)}, and is planned from {calendar[0]} to
    {calendar[-1]}. The number of possible wells is {len(field.well_names)}. {credit}
""")
chapter.table(assumptions_table(field), "assumptions")

# %%
def draw(panels, name):
    """A panel for each title, with a line for each reservoir."""
    height = 2.8 + 0.04 * len(curves)
    figure, row = new_figure(1, len(panels), height=height)
    for axes, (title, line) in zip(row, panels.items(), strict=True):
        shades = colours(len(curves))
        lines = [line(axes, c, shade) for c, shade in zip(curves.values(), shades, strict=True)]
        axes.set(title=title, xlabel="Np (MSm3)", ylim=(0, None))
        thousands(axes)
    figure.legend(
        lines, [shorten(name, 18) for name in curves], loc="outside lower center", ncols=4
    )
    chapter.figure(figure, name)


def curve(column):
    return lambda axes, c, shade: axes.plot(c.cum_oil, getattr(c, column), "o-", color=shade)[0]


titles = {"potential": "Potential (Sm3/d)", "cum_gas": "Gp (MSm3)", "cum_water": "Wp (MSm3)"}
draw({title: curve(column) for column, title in titles.items()}, "curves")

# %%
def gor(c):
    return np.diff(c.cum_gas) / np.diff(c.cum_oil)


def water_cut(c):
    return np.diff(c.cum_water) / (np.diff(c.cum_water) + np.diff(c.cum_oil))


def steps(ratio):
    style = {"baseline": None, "linewidth": 1.5}
    return lambda axes, c, shade: axes.stairs(ratio(c), c.cum_oil, color=shade, **style)


draw({"GOR (Sm3/Sm3)": steps(gor), "Water cut": steps(water_cut)}, "ratios")

# %%
summary = pd.DataFrame(
    {
        "oil (MSm3)": c.cum_oil[-1],
        "first potential (Sm3/d)": c.potential[0],
        "first GOR": gor(c)[0],
        "last GOR": gor(c)[-1],
        "first water cut": water_cut(c)[0],
        "last water cut": water_cut(c)[-1],
    }
    for c in curves.values()
).set_index(pd.Index(curves, name="reservoir"))
chapter.table(summary, "reservoirs", {"first water cut": ".2f", "last water cut": ".2f"})

oil = summary["oil (MSm3)"]
gassier = summary.index[summary["last GOR"] > summary["first GOR"] * 1.001]
wetter = summary.index[summary["last water cut"] > summary["first water cut"] + 0.01]
say(f"""
    {plain(oil.idxmax())} holds {oil.max() / oil.sum():.0%} of the oil. The GOR ends higher than it
    starts in {listing(gassier, "no reservoir")}, and the water cut in
    {listing(wetter, "no reservoir")}. Where a ratio rises, the peak of gas or water can come years
    after the peak of oil, and holding oil back then may save capacity.
""")

# %%
rows, values = [], present_values(field)
for reservoir, tank in zip(field.reservoirs, make_tanks(field), strict=True):
    members = tank.members[undominated(tank, values)]
    kept = [set(np.array(reservoir.wells)[inside]) for inside in members]
    for s in reservoir.well_sets:
        state = "kept" if set(s.wells) in kept else "dominated" if s.allowed else "not allowed"
        names = " ".join(s.wells) or "none"
        rows.append((reservoir.name, names, len(s.wells), s.factor, s.pipeline_km, state))
sets = pd.DataFrame(rows, columns=["reservoir", "wells", "count", "factor", "pipeline_km", "state"])
chapter.table(sets, "well_sets", show=False)

states = pd.crosstab(sets["reservoir"], sets["state"]).rename_axis(columns=None)
chapter.table(states.reindex(columns=["kept", "dominated", "not allowed"], fill_value=0))

# %%
shown = sets["reservoir"].value_counts(sort=False).nlargest(4).index  # those with most sets
figure, grid = new_figure(len(shown), 2, height=0.4 + 2.3 * len(shown), squeeze=False)
marks = {
    "not allowed": {"marker": "x", "color": "#C8C8C8"},
    "dominated": {"marker": "o", "color": GREY, "markerfacecolor": "none"},
    "kept": {"marker": "o", "color": colours(1)[0], "markersize": 6},
}
for name, (left, right) in zip(shown, grid, strict=True):
    for state, mark in marks.items():
        own = sets[(sets["reservoir"] == name) & (sets["state"] == state)]
        left.plot(own["count"], own["factor"], linestyle="", label=state, **mark)
        if state != "not allowed":
            own = own[own["count"] > 0]
            right.plot(own["pipeline_km"], own["factor"], linestyle="", **mark)
    left.set(title=shorten(name), xlabel="number of wells", ylabel="factor")
    right.set(xlabel="pipeline (km)", ylabel="factor")
    whole_numbers(left)
figure.legend(handles=grid[0, 0].lines, loc="outside lower center", ncols=3)
chapter.figure(figure, "well_sets")

# %%
kept = sets[sets["state"] == "kept"].drop(columns="state")
kept = kept.sort_values(["reservoir", "count"], kind="stable")
chapter.table(kept[kept["reservoir"].isin(shown)], formats={"factor": ".3f", "pipeline_km": ".1f"})

allowed = sets[sets["state"] != "not allowed"]
best = allowed.groupby(["reservoir", "count"])["factor"].transform("max")
modest = kept[kept["factor"] < best[kept.index]]
say(f"Of {len(allowed)} allowed sets, **{len(kept)} are kept**.")
if len(modest):
    example = modest.iloc[0]
    say(f"""
        Keeping only the best set of each size would be wrong. The set {plain(example["wells"])} is
        not the strongest of its size, yet it stays: a set can earn its place by a shorter pipeline,
        or by the sets that it leads to. A drilled well cannot be moved.
    """)
