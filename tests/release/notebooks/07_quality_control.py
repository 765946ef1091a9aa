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

import pandas as pd

from fieldlib import NoPlanError
from fieldlib.plots.style import GAIN, GREY, INK, LOSS, new_figure, shorten, thousands
from fieldlib.reports import Chapter, listing, plain, say
from fieldlib.studies import Batch, Failure, with_curves

chapter = Chapter("07_quality_control", field_path, out_dir, settings, oil_price=oil_price)
field = chapter.field
ranges = {
    (reservoir.name, ratio): span
    for reservoir in field.reservoirs
    for ratio, span in (("gor", reservoir.gor_range), ("water_cut", reservoir.water_cut_range))
    if span
}
chapter.require(ranges, "simulated ranges (gor_range or water_cut_range in field.toml)")
warnings.filterwarnings("ignore", ".*which a cumulative cannot")  # chapter 6 says it

# %%
if not any(reservoir.well_curves for reservoir in field.reservoirs):
    curves = []
    say("The field has no well curves (well_curves.csv), so only its own curves are checked.")
fields = [field, *(with_curves(field, name) for name in curves)]
with Batch(chapter.cache / "plans", workers=workers, progress=True) as batch:
    results = batch.solve(fields, gap=gap, time_limit=time_limit)
plans = {own.curves_name: plan for own, plan in zip(fields, results, strict=True)}
for name, plan in plans.items():
    if isinstance(plan, Failure):
        raise NoPlanError(f"on the {name} curves, {plan.reason}")

rates = pd.concat({name: plan.reservoirs for name, plan in plans.items()}, names=["curves"])
rates = rates[rates.oil_rate > 1e-6 * rates.oil_rate.max()]  # no oil, no ratio
yearly = pd.DataFrame(
    {
        "gor": 1000 * rates.gas_rate / rates.oil_rate,  # gas rates are in 1000 Sm3/d
        "water_cut": rates.water_rate / (rates.water_rate + rates.oil_rate),
    }
)
chapter.table(yearly, "yearly", show=False)
by_plan = dict(list(yearly.groupby(["curves", "reservoir"])))

# %%
rows = []
for (reservoir, ratio), (lowest, highest) in ranges.items():
    for name in plans:
        values = by_plan.get((name, reservoir), yearly[:0])[ratio]
        outside = (~values.between(lowest * (1 - 1e-6), highest * (1 + 1e-6))).sum()
        verdict = "not produced" if values.empty else "outside" if outside else "within"
        rows.append((reservoir, ratio, name, values.min(), values.max(), outside, verdict))
keys = ["reservoir", "ratio", "curves"]
checks = pd.DataFrame(rows, columns=[*keys, "min", "max", "years outside", "verdict"])
chapter.table(checks, "verdicts", show=False)

WORDS = {"gor": ("GOR (Sm3/Sm3)", ",.1f"), "water_cut": ("water cut", ".3f")}
for (reservoir, ratio), own in checks.groupby(keys[:2], sort=False):
    (title, digits), (lowest, highest) = WORDS[ratio], ranges[reservoir, ratio]
    say(f"**{plain(reservoir)}, {title}.** Simulated: {lowest:{digits}} to {highest:{digits}}.")
    shown = own.drop(columns=keys[:2]).set_index("curves")
    chapter.table(shown, formats={"min": digits, "max": digits})

# %%
names = list(dict.fromkeys(checks.reservoir))
height = len(names) * (1.0 + 0.22 * len(plans))
figure, panels = new_figure(len(names), 2, height=height, squeeze=False, sharey=True)
for reservoir, pair in zip(names, panels, strict=True):
    for ratio, axes in zip(WORDS, pair, strict=True):
        span = ranges.get((reservoir, ratio))
        if span:
            axes.axvspan(*span, color=GREY, alpha=0.18, linewidth=0)
        for row, name in enumerate(plans):
            values = by_plan.get((name, reservoir), yearly[:0])[ratio]
            shades = values.between(*span).map({True: GAIN, False: LOSS}) if span else INK
            axes.scatter(values, [row] * len(values), s=14, c=shades, alpha=0.6, linewidths=0)
        axes.set(title=f"{shorten(reservoir)}: {WORDS[ratio][0]}", ylim=(len(plans) - 0.5, -0.5))
        axes.set_yticks(range(len(plans)), list(plans))
        thousands(axes, "x")
figure.suptitle("Each year of each plan, on the simulated range (grey)")
chapter.figure(figure, "ranges")

bad = checks[checks.verdict == "outside"]
passed = [name for name in plans if name not in set(bad.curves)]
say(f"**{len(passed)} of {len(plans)} plans pass**: {listing(passed)}.")
for _, row in bad.iterrows():
    say(
        f"On {row.curves}, the {WORDS[row.ratio][0]} of {plain(row.reservoir)} is outside the "
        f"simulated range in {row['years outside']} of its years. Treat that plan with care."
    )
if unproven := [name for name, plan in plans.items() if plan.status != "optimal"]:
    say(f"Not proven optimal: {listing(unproven)}.")

# %%
def extremes_of(table):
    """The lowest and highest ratios of each plan, by the names of the published values."""
    ends = table.drop("base").groupby(["curves", "reservoir"]).agg(["min", "max"]).stack([0, 1])
    return ends.set_axis([f"{ratio}_{end}_{r}_{name}" for name, r, ratio, end in ends.index])


def agrees(ours):
    """Within 2 % for a GOR, and within the printed digits for a water cut."""
    published = pd.Series({key: chapter.published(key) for key in ours.index})
    return (ours - published).abs() <= (0.02 * published).clip(lower=0.005)


if chapter.is_thesis and curves:
    ours, year = extremes_of(yearly), yearly.index.get_level_values("year")
    cut_off = {last: extremes_of(yearly[year <= last]) for last in sorted(set(year))}
    last = max(cut_off, key=lambda last: agrees(cut_off[last]).sum())
    in_full, early = agrees(ours), agrees(cut_off[last])
    for key, value in ours.items():
        reason = "Not traced. It rests on one year, in which near-optimal plans may differ."
        if early[key]:
            reason = (
                f"Ours covers all years. Up to {last} it is {cut_off[last][key]:.4g}, which agrees."
            )
        proven = plans[key.rpartition("_")[2]].status == "optimal"
        chapter.score(key, value, proven=proven, reason="" if in_full[key] else reason)
    say(
        "## Against the thesis\n\n"
        f"Of its {len(ours)} lowest and highest values, {in_full.sum()} agree with ours: a GOR "
        "within 2 %, or a water cut to the printed digits. If our plans are cut off after each "
        f"year in turn, most agree with the years up to **{last}**: {early.sum()}. "
        + (
            "So the published tables seem to cover only the early years, and to miss the extremes "
            "that come late. "
            if early.sum() > in_full.sum()
            else ""
        )
        + "The rest may differ because an extreme rests on one year, and plans of nearly equal "
        "NPV share a year's oil differently between the reservoirs. The scorecard lists them all."
    )
    if "MaxWpGp" in plans:
        first = field.reservoirs[0].name
        own = ours[ours.index.str.endswith(f"_{first}_MaxWpGp")]
        say(f"On the curves that are hardest to prove, MaxWpGp of {plain(first)}:")
        shown = pd.DataFrame({"ours": own, "published": own.index.map(chapter.published)})
        chapter.table(shown.rename(lambda key: key.partition(f"_{first}")[0]), formats=",.2f")
