# %%
field_path = ""  # the study's field; with another than Field X, this chapter needs history_path
oil_price = None  # USD/bbl; None keeps the default
settings = {}  # of the study's assumptions, only oil_price and discount_rate apply here
out_dir = ""  # where tables and figures go; "" is output/
history_path = ""  # the raw production file; "" starts from data/volve
history_name = "Volve"
history_options = {}  # as for fl.history.read_history, such as {"select": "DRAUGEN"}
history_settings = {}  # assumptions of the fitted field, such as {"well_cost": 80}
hindcast_until = None  # the last year that the drawn hindcast sees; None is half way
derived_dir = ""  # a new folder in which to keep what is derived from the raw file

# %%
import dataclasses
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from IPython.display import Image, display

import fieldlib as fl
from fieldlib.history.forecast import hindcast_errors
from fieldlib.io.bundled import data_folder
from fieldlib.io.cells import unprotect, write_csv
from fieldlib.plots.history import hindcast_years
from fieldlib.plots.style import FLUID_COLOURS, GREY, new_figure, thousands, whole_numbers
from fieldlib.replay import Decisions, replay_money, replay_physics
from fieldlib.reports import Chapter, plain, say

chapter = Chapter("10_volve", field_path, out_dir, settings, oil_price=oil_price)
chapter.require(history_path or not field_path, "a production history (parameter history_path)")

# %%
has_raw = bool(history_path) and Path(history_path).exists()
if has_raw:
    history = fl.history.read_history(history_path, **history_options)
    history = dataclasses.replace(history, name=history_name)
    print(history)

    scratch = tempfile.TemporaryDirectory()
    folder = fl.history.derive_field(history).save(derived_dir or scratch.name)
    produced = history.years[history.years["oil"].cumsum() > 0]
    produced = produced.loc[: produced.index[produced["oil"] > 0][-1]]
    predictions = {}
    for until in produced.index[:-1]:
        try:
            predictions[until] = fl.history.hindcast(history, until).years.loc[produced.index]
        except fl.InputError:
            continue  # there is no decline to continue yet
    starts = {w: history.select(w).years["oil"].gt(0).idxmax() for w in history.producers}
    starts = pd.Series(starts if history.level == "well" else {}, name="first_year", dtype=int)

    write_csv(produced.round(), folder / "fit/years.csv", index=True)
    write_csv(starts.rename_axis("well").reset_index(), folder / "fit/first_oil.csv")
    if predictions:
        table = pd.concat(predictions, names=["until"]).filter(like="predicted").dropna()
        write_csv(table.round(), folder / "fit/hindcasts.csv", index=True)
else:
    folder = data_folder() / "volve"
    why = "**There is no file at `history_path`**" if history_path else "No raw file is given"
    say(f"{why}, so this run starts from the derived curves of Volve.")

# %%
for picture in ("fit.png", "wells.png"):
    if (folder / "fit" / picture).exists():
        display(Image((folder / "fit" / picture).read_bytes()))
print((folder / "fit/fit.txt").read_text(encoding="utf-8"))

# %%
common = {key: settings[key] for key in ("oil_price", "discount_rate") if key in settings}
common |= {} if oil_price is None else {"oil_price": oil_price}
field = fl.load_field(folder).replace(**common | history_settings)
curves = pd.DataFrame(dataclasses.asdict(field.reservoirs[0].curves))
curves.columns = ["oil (MSm3)", "potential (Sm3/d)", "gas (MSm3)", "water (MSm3)"]
chapter.table(curves, "curves")

produced = pd.read_csv(folder / "fit/years.csv", index_col="year")
starts = pd.read_csv(folder / "fit/first_oil.csv", converters={"well": unprotect})
starts = dict(zip(starts["well"], starts["first_year"], strict=True))

# %%
if (folder / "fit/hindcasts.csv").exists():
    predictions = pd.read_csv(folder / "fit/hindcasts.csv", index_col=["until", "year"])
    hindcasts = {u: produced.join(predictions.loc[u]) for u in predictions.index.unique("until")}
    errors = {until: hindcast_errors(years) for until, years in hindcasts.items()}
    table = 100 * pd.DataFrame({u: e["total_error"] for u, e in errors.items()}).T
    table.columns = [f"{fluid} error (%)" for fluid in table]
    table["producers still to come"] = [sum(y > u for y in starts.values()) for u in table.index]
    table = table.rename_axis("last known year").iloc[:, : None if starts else -1]
    chapter.table(table, "hindcast_errors", dict.fromkeys(table.filter(like="%"), "+.0f"))

    wanted = hindcast_until or produced.index[len(produced) // 2 - 1]
    until = min(hindcasts, key=lambda year: abs(year - wanted))
    chapter.figure(hindcast_years(hindcasts[until]), "hindcast")
    oil, late = errors[until].loc["oil"], sum(year > until for year in starts.values())
    say(f"""
        From the years up to {until}, the prediction for the rest is {oil.predicted / 1e6:.2f} MSm3
        of oil, against {oil.actual / 1e6:.2f} produced: an error of
        **{100 * oil.total_error:+.0f} %**, and of {100 * oil.yearly_error:.0f} % year by year.
        Over all {len(table)} choices of the last known year it runs from
        {table.iloc[:, 0].min():+.0f} % to {table.iloc[:, 0].max():+.0f} %.
    """)
    if late:
        say(f"{late} of the {len(starts)} producers came after {until}. No decline foresees those.")
else:
    say("No early part of this history shows a decline, so there is nothing to predict from.")

# %%
plan = fl.optimize(field)
a = field.assumptions
oil_rate = produced["oil"].reindex(a.calendar, fill_value=0).clip(lower=0) / a.producing_days
drilled = starts or dict.fromkeys(field.well_names, a.first_year)
done = Decisions(drilled, oil_rate.to_numpy()[None], min(produced.index[-1], a.calendar[-1]))
done_flows = replay_physics(field, done)
done_npv = replay_money(field, done, done_flows).npv

sides = {"done": (done, done_flows, done_npv), "optimised": (plan.decisions, plan.flows, plan.npv)}
rows = {
    side: {
        f"NPV (M{a.currency})": npv,
        "producers": len(decisions.first_year),
        "years of production": flows.open.sum(),
        "oil (1000 Sm3)": 1000 * flows.cum_oil[0, -1],
        "oil capacity (Sm3/d)": flows.capacity[0],
        "water capacity (Sm3/d)": flows.capacity[1],
        "gas capacity (1000 Sm3/d)": flows.capacity[2],
    }
    for side, (decisions, flows, npv) in sides.items()
}
chapter.table(pd.DataFrame(rows), "comparison", ",.0f")

figure, (rates, wells) = new_figure(1, 2, width_ratios=[3, 2])
edges = np.append(a.calendar, a.calendar[-1] + 1)
for (side, (_, flows, _)), colour in zip(sides.items(), (GREY, FLUID_COLOURS["oil"]), strict=True):
    style = {"color": colour, "linewidth": 2, "label": side, "baseline": None}
    rates.stairs(flows.oil_rate[0] * a.uptime, edges, **style)
    wells.stairs(flows.wells[0], edges, **style)
rates.set(title="Mean oil rate of the year (Sm3/d)", ylim=(0, None))
wells.set(title="Producers in use", ylim=(0, None))
rates.legend()
thousands(rates)
for axes, axis in ((rates, "x"), (wells, "x"), (wells, "y")):
    whole_numbers(axes, axis)
chapter.figure(figure, "plan_and_history")

proof = "proven optimal" if plan.status == "optimal" else "not proven optimal"
say(f"""
    The plan for {plain(field.name)} is {proof}, with a gap of {100 * plan.gap:.2f} %. It drills
    {len(plan.first_year)} of the {len(field.well_names)} producers and is worth
    {plan.npv:,.0f} M{plain(a.currency)}, against {done_npv:,.0f} for what was done.
""")
if not starts:
    say("The history names no wells, so what was done counts all placeholder wells from the start.")
