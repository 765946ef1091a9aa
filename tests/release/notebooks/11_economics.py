# %%
field_path = ""  # a field folder or workbook; "" is Field X
oil_price = None  # USD/bbl; None keeps the field's own
settings = {}  # any other assumptions, as in {"discount_rate": 0.1}
out_dir = ""  # where tables and figures go; "" is output/
gap = 1e-4  # relative gap to prove in each solve
time_limit = None  # seconds for each solve

# %%
import html

import ipywidgets as widgets
import numpy as np
import pandas as pd

import fieldlib as fl
from fieldlib.field import Assumptions
from fieldlib.field.assumptions import SPECS
from fieldlib.plots.economics import draw_delivery, draw_steps
from fieldlib.plots.style import GAIN, GREY, INK, as_png, new_figure, thousands, whole_numbers
from fieldlib.reports import Chapter, listing, plain, say
from fieldlib.results import display
from fieldlib.results.comparison import Comparison
from fieldlib.studies.breakeven import break_even
from fieldlib.studies.concepts import compare_concepts

chapter = Chapter("11_economics", field_path, out_dir, settings, oil_price=oil_price)
field, a = chapter.field, chapter.field.assumptions
money, options = f"M{a.currency}", {"gap": gap, "time_limit": time_limit}
first = fl.optimize(field, **options)
chapter.require(first.first_year, "a plan that drills a well")
first

# %%
def about(value):
    return float(f"{value:.2g}")


usd, size = a.exchange_rate, first.capacity
steps = {
    "decline within the year": {"decline": "within_year"},
    "uptime": {"uptime": 0.93},
    "CapEx over three years": {"capex_years": 3},
    "injectors": {"injector_ratio": 0.5},
    "gas sales": {"gas_price": about(0.24 * usd), "gas_sales_share": 0.85},
    "tariffs": {"oil_tariff": about(7 * usd), "gas_tariff": about(0.03 * usd)},
    "CO2": {
        "co2_price": about(210 * usd),
        "co2_fixed": about(3.2 * size["oil"]),
        "co2_oil": 15,
        "co2_water": 4,
        "co2_gas": 35,
    },
    "export limit": {"max_gas_rate": about(0.7 * size["gas"]) or None},
    "removal": {"abandonment": True, "abandonment_cost": about(0.12 * first.metrics.capex)},
    "tax and inflation": {"tax": "norway", "inflation": 0.02},
}
unset = {key for key in SPECS if getattr(a, key) == getattr(Assumptions(), key)} - set(settings)
steps = {name: {k: v for k, v in step.items() if k in unset and v} for name, step in steps.items()}
steps = {name: step for name, step in steps.items() if step}

added = [
    (name, key, f"{value:,g}" if isinstance(value, float) else str(value), SPECS[key].unit)
    for name, step in steps.items()
    for key, value in step.items()
]
added = pd.DataFrame(added, columns=["step", "key", "value", "unit"])
added["unit"] = [unit.replace("currency", a.currency) for unit in added["unit"]]
chapter.table(added, "added")

# %%
start = "thesis" if chapter.is_thesis else "as given"
plans, realistic = {start: first}, first
for name, step in steps.items():
    realistic = plans[name] = fl.optimize(
        realistic.field.replace(**step), start=realistic, **options
    )

change = pd.Series(np.diff([plan.npv for plan in plans.values()], prepend=0), index=list(plans))
figure, axes = new_figure(height=3.4)
draw_steps(axes, change.to_dict(), "realistic")
axes.set(title="NPV, planned anew at each step", ylabel=money)
chapter.figure(figure, "waterfall")

text = f"The NPV goes from {first.npv:,.0f} to **{realistic.npv:,.0f} {chapter.money}**."
for name, step in change.iloc[1:].sort_values(key=abs, ascending=False).head(3).items():
    text += f" The step *{name}* {'adds' if step > 0 else 'takes'} {abs(step):,.0f}."
if unproven := [name for name, plan in plans.items() if plan.status != "optimal"]:
    text += f" Not proven optimal: {listing(unproven)}."
say(text)

# %%
rows = {
    name: {
        f"NPV ({money})": plan.npv,
        "producers": len(plan.first_year),
        "oil capacity (Sm3/d)": plan.capacity["oil"],
        "water capacity (Sm3/d)": plan.capacity["water"],
        "gas capacity (1000 Sm3/d)": plan.capacity["gas"],
        "oil (MSm3)": plan.flows.cum_oil[:, -1].sum(),
        "last year": plan.last_year,
    }
    for name, plan in plans.items()
}
chapter.table(pd.DataFrame.from_dict(rows, orient="index").rename_axis("step"), "steps")

figure, both = new_figure(1, 2, height=2.8)
edges = np.arange(a.first_year, a.first_year + a.years + 1)
for axes, fluid, unit in zip(both, ("oil", "gas"), ("Sm3/d", "1000 Sm3/d"), strict=True):
    for label, plan, colour in ((start, first, GREY), ("realistic", realistic, GAIN)):
        rates = plan.years[f"{fluid}_rate"]
        axes.stairs(rates, edges, baseline=None, color=colour, linewidth=1.5, label=label)
    axes.set(title=f"{fluid.capitalize()} on a producing day", ylabel=unit, ylim=(0, None))
    whole_numbers(axes)
    thousands(axes)
both[0].legend()
chapter.figure(figure, "rates")


def drilling(plan):
    years = sorted(set(plan.first_year.values()))
    wells = [[well for well, y in plan.first_year.items() if y == year] for year in years]
    return "; ".join(f"{listing(w)} in {y}" for w, y in zip(wells, years, strict=True)) or "none"


say(f"The first plan starts {drilling(first)}. The realistic one starts {drilling(realistic)}.")

# %%
pair = {plan.field.assumptions.decline: plan for plan in reversed(plans.values())}
pair = dict(sorted(pair.items()))
figure, panels = new_figure(1, len(pair), height=2.8, sharey=True, squeeze=False)
for axes, (rule, plan) in zip(panels[0], pair.items(), strict=True):
    draw_delivery(axes, plan)
    axes.set_title(f"decline = {rule}")
panels[0, 0].set_ylabel("oil (Sm3/d)")
panels[0, -1].legend()
chapter.figure(figure, "decline")

rows = {
    rule: {
        f"planned ({money})": plan.npv,
        f"delivered ({money})": plan.delivery.npv,
        "short (%)": 100 * plan.delivery.npv_short / abs(plan.npv) if plan.npv else 0,
        "most oil behind (MSm3)": plan.delivery.most_behind,
        f"with daily limits ({money})": plan.strict_delivery.npv,
    }
    for rule, plan in pair.items()
}
decline = pd.DataFrame.from_dict(rows, orient="index").rename_axis("rule")
chapter.table(decline, "decline", {"short (%)": ".2f", "most oil behind (MSm3)": ".2f"})
if len(pair) == 2:
    coarse, fine = pair.values()
    gain = fine.delivery.npv - coarse.delivery.npv
    say(f"""
    The finer rule promises {abs(coarse.npv - fine.npv):,.0f} {chapter.money}
    {"less" if fine.npv < coarse.npv else "more"}, and its plan delivers
    **{abs(gain):,.0f} {"more" if gain >= 0 else "less"}**.
    """)

# %%
ends = Comparison({start: first, "realistic": realistic})
chapter.table(ends.table().rename_axis("figure"), "decision_figures")
chapter.figure(fl.plots.cash_flow(realistic), "cash_flow")
realistic.to_excel(chapter.folder / "plan.xlsx")
realistic.to_pdf(chapter.folder / "summary.pdf")
say("`plan.xlsx` holds the realistic plan with live formulas, and `summary.pdf` on one page.")

# %%
even = break_even(realistic, **options)
lines = {"the realistic plan": (realistic, GREY), "planned for the break-even": (even.plan, GAIN)}
prices = np.array([0.8, 1.25]) * [
    even.price,
    max(realistic.metrics.break_even_price or 0, even.price, 1),
]
figure, axes = new_figure(height=2.8)
for label, (plan, colour) in lines.items():
    values = [fl.Plan(plan.field.replace(oil_price=p), plan.decisions).npv for p in prices]
    axes.plot(prices, values, color=colour, label=label)
axes.axhline(0, color=INK, linewidth=0.6)
axes.set(title="NPV of two fixed plans", xlabel="oil price (USD/bbl)", ylabel=money)
axes.legend()
thousands(axes)
chapter.figure(figure, "break_even")

own = realistic.metrics.break_even_price
text = f"The realistic plan breaks even at {own:,.2f} USD/bbl. " if own and own > 0 else ""
if even.price > 0:
    text += (
        f"Planned anew, the field breaks even at **{even.price:,.2f} USD/bbl** "
        f"({'proven' if even.proven else 'not proven'} in {even.solves} solves), with "
        f"{len(even.plan.first_year)} producers, an oil capacity of "
        f"{even.plan.capacity['oil']:,.0f} Sm3/d, and {even.plan.last_year} as its last year."
    )
else:
    text += "The gas alone can pay for the field, so it has no break-even oil price."
say(text)

# %%
if field.concepts:
    concepts = compare_concepts(realistic.field, start=realistic, **options)
    chapter.table(concepts.table().rename_axis("figure"), "concepts")
    say(plain(" ".join(concepts.notes())))
else:
    say(f"{plain(field.name)} has no concepts: each is a `[concepts.NAME]` table in `field.toml`.")

# %%
base = realistic.field.assumptions
level = max(float(base.by_year("oil_price").mean()), 1.0)
look = {
    "continuous_update": False,
    "style": {"description_width": "9em"},
    "layout": {"width": "36em"},
}
price = widgets.FloatSlider(
    level, min=0, max=2 * level, step=1, description="oil (USD/bbl)", **look
)
reserves = widgets.FloatSlider(
    1, min=0.5, max=1.5, step=0.05, description="reserves factor", **look
)
cost = widgets.FloatSlider(1, min=0.5, max=2, step=0.05, description="cost factor", **look)
status, facts = widgets.HTML(), widgets.HTML()
picture = widgets.Image(format="png", layout={"max_width": "46em"})


def show(plan):
    status.value, facts.value = "", display.as_html(plan, with_tables=False)
    picture.value = as_png(fl.plots.production(plan))


def replan(_):
    status.value = "<em>Planning…</em>"
    try:
        changed = realistic.field.replace(
            oil_price=base.by_year("oil_price") * price.value / level,
            reserves_factor=base.reserves_factor * reserves.value,
            cost_factor=base.cost_factor * cost.value,
        )
        show(fl.optimize(changed, gap=0.01, time_limit=30, start=realistic))
    except (fl.FieldlibError, fl.Interrupted) as error:
        status.value = f"No new plan: {html.escape(str(error))}"


for slider in (price, reserves, cost):
    slider.observe(replan, "value")
show(realistic)
widgets.VBox([price, reserves, cost, status, facts, picture])
