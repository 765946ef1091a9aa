# %%
field_path = ""  # a field folder or workbook; "" is Field X
oil_price = None  # USD/bbl; a value takes the price out of the tree
settings = {}  # any other assumptions, as in {"discount_rate": 0.1}
out_dir = ""  # where tables and figures go; "" is output/
inputs = []  # the uncertain inputs to keep in the tree; [] keeps all
design_gap = 0.01  # a design is proven within this share of the expected NPV
learning_seconds = 15  # longest search for each branch of an input; None proves them all
tail = 0.1  # CVaR is the mean NPV of this worst share
capacity_shares = [0.5, 0.6, 0.7, 0.8, 0.9, 1.1, 1.2, 1.35, 1.5]  # of the chosen oil capacity
reuse = True  # start from the results in reports/, if they are for the same leaves
workers = None  # processes; None is one a core, and 0 solves in the kernel
scheduler = ""  # or the address of a Dask scheduler

# %%
import pandas as pd

from fieldlib.errors import InputError, unknown
from fieldlib.plots import design as plots
from fieldlib.reports import Chapter, listing, plain, say
from fieldlib.studies.batch import Batch
from fieldlib.studies.design import DesignStudy, frontier
from fieldlib.studies.tree import settled

chapter = Chapter("12_design", field_path, out_dir, settings, oil_price=oil_price)
known = [uncertain.input for uncertain in chapter.field.uncertainty]
chapter.require(known, "uncertain inputs ([uncertainty] in field.toml)")
if strange := [name for name in inputs if name not in known]:
    raise InputError(unknown("uncertain input", strange[0], known))
given = [*settings, *["oil_price"] * (oil_price is not None)]
field = settled(chapter.field, given + [name for name in known if inputs and name not in inputs])
names, money = [uncertain.input for uncertain in field.uncertainty], chapter.money

# %%
batch = Batch(
    chapter.cache / "plans",
    workers=workers,
    scheduler=scheduler or None,
    progress=True,
    seeds=chapter.stored("plans.jsonl", chapter="08_uncertainty"),
)
seeds = chapter.stored("findings.json") if reuse else []
study = DesignStudy(field, batch, chapter.cache / "design", gap=design_gap, seeds=seeds)
with batch:
    choice = study.choose()
chosen, design = choice.evaluation, choice.design
say(f"""
    The tree has {len(study.leaves)} leaves, from {listing(names, "no uncertain input")}. The best
    design found has an expected NPV of **{choice.expected_npv:,.0f} {money}**, and no design can
    exceed {choice.bound:,.0f}: a gap of {100 * choice.gap:.2f} %, which is
    {"" if choice.status == "optimal" else "**not**"} within the {100 * design_gap:g} % asked for.
    Every leaf's plan was audited when it was made. A rerun for the same leaves reads the stored
    results; with `reuse = False` and an empty cache, all is solved again.
""")

# %%
def describe(found):
    built = found.design
    return {
        **{f"{fluid} capacity": size for fluid, size in (built.capacity if built else {}).items()},
        "first wells": ", ".join(built.first_wells) or "none" if built else "each leaf's own",
        "expected NPV": found.expected_npv,
        "P10 (low)": found.percentile(10),
        "P90 (high)": found.percentile(90),
        "loss (%)": 100 * found.probability_negative,
        "CVaR": found.cvar(tail),
    }


ways = {"chosen": chosen, "mean inputs": choice.mean, "perfect foresight": choice.foresight}
table = pd.DataFrame({name: describe(found) for name, found in ways.items() if found}).T
formats = dict.fromkeys(table, ",.0f") | {"loss (%)": ".1f"}
chapter.table(table.rename_axis("design"), "designs", formats)
chapter.table(study.table(choice), "leaves", show=False)
say(f"""
    Capacities are in Sm3/d, gas in 1000 Sm3/d, and money in {money}. CVaR is the mean NPV of the
    worst {100 * tail:g} % of the weight.
""")

# %%
with batch:
    learnt = {name: study.learn(name, time_limit=learning_seconds) for name in names}
    choice = study.choose()
ranked = sorted(learnt.values(), key=lambda one: -one.worth.value)
worth = {"everything (EVPI)": choice.evpi} | {one.input: one.worth for one in ranked}
worth = {name: value for name, value in worth.items() if value is not None}
rows = {f"knowing {name}": value for name, value in worth.items()}
rows |= {"VSS": choice.vss} if choice.vss else {}
values = pd.DataFrame(rows.values(), pd.Index(rows, name="gain from"))
chapter.table(values, "information", ",.0f")
if worth:
    chapter.figure(plots.information(worth, field.assumptions.currency), "information")

# %%
if ranked:
    say(f"If only {plain(ranked[0].input)} were known beforehand, these would be built:")
    branches = {str(b): describe(c.evaluation) for b, c in ranked[0].choices.items()}
    chapter.table(pd.DataFrame(branches).T.rename_axis(ranked[0].input), "branches", formats)

# %%
least = field.assumptions.min_oil_capacity
sizes = {max(float(f"{share * design.oil:.3g}"), least) for share in capacity_shares}
with batch:
    others = [study.choose(oil=size, prove=False) for size in sorted(sizes) if design.oil]
    choice = study.choose()
study.export(chapter.folder / "findings.json")
chosen, design, tried = choice.evaluation, choice.design, study.tried
front = frontier(tried, tail)
risks = pd.DataFrame([describe(found) | {"on frontier": found in front} for found in tried])
chapter.table(risks.sort_values("expected NPV", ascending=False), "designs_tried", show=False)
chapter.figure(plots.risk(choice, tried, tail), "risk")
chapter.table(pd.DataFrame(map(describe, front)), "frontier", formats)
safest = front[-1]
if safest.cvar(tail) > chosen.cvar(tail):
    say(f"""
        The safest of the {len(tried)} designs tried has an oil capacity of
        {safest.design.oil:,.0f} Sm3/d. It raises the CVaR by
        {safest.cvar(tail) - chosen.cvar(tail):,.0f} {money} and gives up
        {chosen.expected_npv - safest.expected_npv:,.0f} of the expected NPV. Its chance of a
        loss is {100 * safest.probability_negative:.1f} %, against
        {100 * chosen.probability_negative:.1f} %.
    """)
else:
    say(f"None of the {len(tried)} designs tried has a better CVaR than the chosen one.")

# %%
if design.developed:
    say(f"""
        Build for **{design.oil:,.0f} Sm3/d of oil, {design.water:,.0f} Sm3/d of water and
        {design.gas:,.0f} thousand Sm3/d of gas**, and drill
        **{listing(design.first_wells, "no well")}** before first oil. Expect
        {choice.expected_npv:,.0f} {money}, with a {100 * chosen.probability_negative:.0f} % chance
        of a loss. No design can be expected to earn more than {choice.bound:,.0f}.
    """)
else:
    say(f"**Do not develop.** No design can be expected to earn over {choice.bound:,.0f} {money}.")
if choice.vss:
    say(f"That is {choice.vss:,.0f} {money} more than the design for the mean inputs earns.")
if choice.evpi:
    say(f"The tree's own mean is too hopeful by {choice.evpi:,.0f} {money}.")
if "reserves_factor" in learnt:
    most = learnt["reserves_factor"].worth
    say(f"An appraisal well that tells only the reserves is worth at most {most:,.0f} {money}.")
chapter.figure(plots.distributions(choice), "distributions")

# %%
if others:
    curve = sorted([choice, *others], key=lambda one: one.design.oil)
    points = [(one.design.oil, one.expected_npv, one.bound) for one in curve]
    points = pd.DataFrame(points, columns=["oil capacity", "expected NPV", "bound"])
    chapter.table(points, "oil_capacity", show=False)
    chapter.figure(plots.oil_capacity(choice, others), "oil_capacity")
    is_near = points["expected NPV"] >= choice.expected_npv - 0.01 * abs(choice.expected_npv)
    near = points["oil capacity"][is_near]
    if len(near) > 1:
        say(f"""
            Of the oil capacities tried, those from {near.min():,.0f} to {near.max():,.0f} Sm3/d
            come within 1 % of the chosen design. In that range, what the model leaves out
            can decide.
        """)
    else:
        say("No other oil capacity that was tried comes within 1 % of the chosen design.")
