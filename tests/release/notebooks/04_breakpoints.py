# %%
field_path = ""  # a field folder or workbook; "" is Field X
oil_price = None  # USD/bbl; None keeps the field's own
settings = {}  # any other assumptions, as in {"discount_rate": 0.1}
out_dir = ""  # where tables and figures go; "" is output/
breakpoint_counts = [5, 7, 10, 15]  # the largest is the reference
rate_tolerance = 0.10  # the largest mean error to accept
schedule = ""  # the drilling schedule; "" is the field's first
time_limit = 600  # seconds for each plan

# %%
import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

import fieldlib as fl
from fieldlib.field import Curves
from fieldlib.field.breakpoints import place_breakpoints
from fieldlib.plots.style import GREY, INK, new_figure, shorten, thousands
from fieldlib.reports import Chapter, listing, plain, say

chapter = Chapter("04_breakpoints", field_path, out_dir, settings, oil_price=oil_price)
field, money = chapter.field, f"M{chapter.field.assumptions.currency}"
counts = sorted(set(breakpoint_counts))
if len(counts) < 2 or not all(isinstance(count, int) and count >= 2 for count in counts):
    raise fl.InputError("breakpoint_counts needs at least two whole numbers of 2 or more")
chapter.is_thesis &= counts == [5, 7, 10, 15] and rate_tolerance == 0.10

# %%
def densify(c):
    """Rows of cumulative oil, potential, gas and water, at many points."""
    oil = np.linspace(0, c.cum_oil[-1], 253)
    values = PchipInterpolator(c.cum_oil, [c.potential, c.cum_gas, c.cum_water], axis=1)(oil)
    values[1:] = np.maximum.accumulate(values[1:], axis=1)  # against rounding on level stretches
    return np.vstack([oil, values.clip(min=0)])


dense = {reservoir.name: densify(reservoir.curves) for reservoir in field.reservoirs}

if schedule or field.schedules:
    drilling = schedule or field.schedules[0].name
    say(f"The drilling is fixed to the schedule {plain(drilling)}.")
else:
    drilling = fl.optimize(field, time_limit=time_limit).first_year
    say("The field has no schedule, so the drilling is fixed to that of its best plan.")
fixed = field.with_schedule(drilling)

# %%
def fitted(rows, count, which):
    return place_breakpoints(rows[0], rows[which], count=count, measure="rms").indices


PLACINGS = {
    "even": lambda rows, count: np.linspace(0, rows.shape[1] - 1, count).round().astype(int),
    "fitted to the potential": lambda rows, count: fitted(rows, count, [1]),
    "fitted to all curves": lambda rows, count: fitted(rows, count, [1, 2, 3]),
}
coarse = {
    (placing, count): {name: Curves(*rows[:, place(rows, count)]) for name, rows in dense.items()}
    for placing, place in PLACINGS.items()
    for count in counts
}

# %%
largest = max(dense, key=lambda name: dense[name][0, -1])
figure, (left, right) = new_figure(1, 2, height=3.2)
for axes, row, column in ((left, 1, "potential"), (right, 2, "cum_gas")):
    axes.plot(dense[largest][0], dense[largest][row], color="#CCCCCC", linewidth=4, label="dense")
    for placing in PLACINGS:
        c = coarse[placing, counts[0]][largest]
        axes.plot(c.cum_oil, getattr(c, column), "o-", linewidth=1, label=placing)
    axes.set(xlabel="Np (MSm3)")
    thousands(axes)
left.set(title=f"{shorten(largest)} with {counts[0]} breakpoints", ylabel="potential (Sm3/d)")
right.set(ylabel="Gp (MSm3)")
figure.legend(handles=left.lines, loc="outside lower center", ncols=4)
chapter.figure(figure, "placings")

# %%
fields = {case: fixed.with_curves(curves, "base") for case, curves in coarse.items()}
plans = {case: fl.optimize(f, gap=1e-5, time_limit=time_limit) for case, f in fields.items()}
reference = plans["fitted to all curves", counts[-1]]


def error(ours, true):
    """In per cent. Something against nothing counts as 100."""
    off, size = np.abs(ours - true).sum(), np.abs(true).sum()
    return 100 * off / size if size > 1e-6 else 100.0 * (off > 1e-6)


def errors_of(plan):
    found = {"NPV": error(plan.npv, reference.npv)}
    found["field oil"] = error(plan.years["oil_rate"], reference.years["oil_rate"])
    for name in dense:
        ours, true = plan.reservoirs.loc[name], reference.reservoirs.loc[name]
        for fluid in ("oil", "gas", "water"):
            found[f"{name}: {fluid}"] = error(ours[f"{fluid}_rate"], true[f"{fluid}_rate"])
    return found


cases = pd.MultiIndex.from_tuples(plans, names=["placing", "breakpoints"])
errors = pd.DataFrame([errors_of(plan) for plan in plans.values()], cases)

# %%
sizes = pd.DataFrame([fl.build_model(f).size for f in fields.values()], cases)
results = pd.DataFrame({f"NPV ({money})": [plan.npv for plan in plans.values()]}, cases)
results["proven"] = [plan.status == "optimal" for plan in plans.values()]
results["worst error (%)"] = worst = errors.max(axis=1)
results = results.join(sizes[["columns", "rows", "booleans"]])
results["seconds"] = [plan.seconds for plan in plans.values()]
chapter.table(
    results, "plans", {f"NPV ({money})": ",.1f", "worst error (%)": ".1f", "seconds": ".1f"}
)
say("The errors, in per cent:")
chapter.table(errors, "errors", ".1f")

# %%
figure, row = new_figure(1, 3, height=2.9)
panels = {"NPV error (%)": errors["NPV"], "Worst error (%)": worst, "Seconds": results["seconds"]}
for axes, (title, values) in zip(row, panels.items(), strict=True):
    for placing in PLACINGS:
        axes.plot(values[placing], "o-", label=placing)
    axes.set(title=title, xlabel="breakpoints", xticks=counts)
    axes.axhline(0, color=GREY, linewidth=0.6)
row[1].axhline(100 * rate_tolerance, color=INK, linestyle="--", linewidth=1, label="tolerance")
figure.legend(*row[1].get_legend_handles_labels(), loc="outside lower center", ncols=4)
chapter.figure(figure, "errors")

# %%
chosen, lines = {}, []
for placing in PLACINGS:
    passing = [count for count in counts if worst[placing, count] < 100 * rate_tolerance]
    chosen[placing] = min(passing, default=None)
    count = chosen[placing] or counts[-1]
    verdict = f"{count} breakpoints are enough" if passing else "no count is enough"
    lines.append(
        f"- **{placing.capitalize()}:** {verdict}. With {count}, the worst error is "
        f"{worst[placing, count]:.1f} % ({plain(errors.loc[placing, count].idxmax())})."
    )
say("\n".join([f"At a tolerance of {100 * rate_tolerance:g} %:\n", *lines]))

fewest = errors.xs(counts[0], level="breakpoints")
rates = fewest.drop(columns="NPV").max(axis=1)
say(f"""
    With only {counts[0]} breakpoints, the NPV is off by {fewest["NPV"].min():.1f} to
    {fewest["NPV"].max():.1f} %, and the worst rate by {rates.min():.1f} to {rates.max():.1f} %. The
    best placing of those is *{fewest["NPV"].idxmin()}* for the NPV, and *{rates.idxmin()}* for the
    rates.
""")
if unproven := [f"{count} {placing}" for placing, count in results.index[~results["proven"]]]:
    say(f"These plans were not proven in the time limit: {listing(unproven)}.")

# %%
reason = (
    "The thesis's dense curve, breakpoints and schedule for this study are not published. Ours are "
    "an interpolant of its seven points, a fit to the potential, and a fixed schedule of the field."
)
like_thesis = "fitted to the potential"
for count in set(counts) & {5, 7, 10, 15}:
    plan, found = plans[like_thesis, count], errors.loc[like_thesis, count]
    values = {"npv": plan.npv}
    if count < 15:
        values |= {"npv_error": found["NPV"], "oil_error": found["field oil"]}
        for name in set(dense) & {"X1", "X2"}:
            values |= {f"{f}_error_{name}": found[f"{name}: {f}"] for f in ("oil", "gas", "water")}
    for stem, value in sorted(values.items()):
        proven = plan.status == reference.status == "optimal"
        chapter.score(f"{stem}_{count}_breakpoints", value, proven=proven, reason=reason)
chapter.score("breakpoints_chosen", chosen[like_thesis], reason=reason)

if chapter.is_thesis:
    published = {count: chapter.published(f"npv_{count}_breakpoints") for count in counts}
    ours = results[f"NPV ({money})"][like_thesis]
    say(f"""
        ## Against the thesis

        The thesis settles on {chapter.published("breakpoints_chosen"):.0f} breakpoints. {reason} So
        the method can be compared, but the numbers cannot be expected to match. Placed in the
        thesis's way, our 7 breakpoints leave a worst error of {worst[like_thesis, 7]:.1f} %, and
        fitted to all curves {worst["fitted to all curves", 7]:.1f} %.
    """)
    chapter.table(
        pd.DataFrame({"published": published, "ours": ours}).rename_axis("breakpoints"),
        formats=",.1f",
    )
