# %%
field_path = ""  # a field folder or workbook; "" is Field X
oil_price = None  # USD/bbl; None keeps the field's own
settings = {}  # any other assumptions, as in {"discount_rate": 0.1}
out_dir = ""  # where tables and figures go; "" is output/
time_limit = 600  # seconds for each plan
textbook_seconds = 10  # seconds that the textbook form gets at the end

# %%
import cvxpy as cp
import numpy as np
import pandas as pd

import fieldlib as fl
from fieldlib.plots.style import GREY, INK, new_figure, thousands, whole_numbers
from fieldlib.reports import Chapter, plain, say

chapter = Chapter("01_ideas", field_path, out_dir, settings, oil_price=oil_price)
field, assumptions = chapter.field, chapter.field.assumptions

# %%
largest = int(np.argmax([curves.cum_oil[-1] for curves in field.scaled_curves]))
reservoir, curves = field.reservoirs[largest], field.scaled_curves[largest]
N, Q = np.array(curves.cum_oil), np.array(curves.potential)  # MSm3 and Sm3/d
dt = assumptions.producing_days / 1e6  # turns Sm3/d into MSm3 a year

say(f"""
    The example is {plain(reservoir.name)}, the largest reservoir of {plain(field.name)}. Its
    curve has {len(N)} breakpoints. The potential is {Q[0]:,.0f} Sm3/d at first, and
    {Q[-1]:,.0f} Sm3/d when all of its {N[-1]:,.1f} MSm3 are out.
""")

# %%
def produce(capacity):
    """The yearly rates when all wells are open as far as the plant allows."""
    out, rates = 0.0, []
    for _ in assumptions.calendar:
        rates.append(min(capacity, np.interp(out, N, Q), (N[-1] - out) / dt))
        out += rates[-1] * dt
    return np.array(rates)


profiles = {capacity: produce(capacity) for capacity in Q.max() * np.array([0.25, 0.5, 0.75])}
edges = np.arange(assumptions.years + 1) + assumptions.first_year

figure, (left, right) = new_figure(1, 2, sharey=True)
left.plot(N, Q, color=INK, label="potential")
for capacity, rates in profiles.items():
    (line,) = left.plot((rates.cumsum() - rates) * dt, rates, "o")
    left.axhline(capacity, color=line.get_color(), linewidth=0.7, linestyle="--")
    label = f"capacity {capacity:,.0f}"
    right.stairs(rates, edges, baseline=None, color=line.get_color(), linewidth=1.5, label=label)
left.set(title="Each year, at its start", xlabel="Np (MSm3)", ylabel="Sm3/d", ylim=(0, None))
right.set(title="Against time", xlabel="year")
for axes in (left, right):
    axes.legend()
thousands(left)
whole_numbers(right)
chapter.figure(figure, "plateau_and_decline")

# %%
discount = (1 + assumptions.discount_rate) ** -np.arange(1.0, assumptions.years + 1)
plateaus = pd.DataFrame(
    {
        "capacity (Sm3/d)": round(capacity),
        "years on plateau": int(np.isclose(rates, capacity).sum()),
        "oil (MSm3)": rates.sum() * dt,
        "discounted oil (MSm3)": rates @ discount * dt,
    }
    for capacity, rates in profiles.items()
)
chapter.table(plateaus, "plateaus")
first, second = plateaus["discounted oil (MSm3)"].diff()[1:]
say(f"""
    All three follow the same curve; a larger plant only gets there sooner. Counting early
    oil as worth more, the first step up in capacity adds {first:,.2f} MSm3, and the second
    adds {second:,.2f}. Both steps cost the same. The best plant is the one at which a further step
    no longer pays, and wells are weighed in the same way.
""")

# %%
points = np.linspace(0, N[-1], 25)
weights = cp.Variable((len(points), len(N)), nonneg=True)
segment = cp.Variable((len(points), len(N) - 1), boolean=True)
ends = np.eye(len(N) - 1, len(N)) + np.eye(len(N) - 1, len(N), k=1)  # [segment, breakpoint]

mixture = [cp.sum(weights, axis=1) == 1, weights @ N == points]
neighbours = [cp.sum(segment, axis=1) == 1, weights <= segment @ ends]


def claimed(sense, rules):
    cp.Problem(sense(cp.sum(weights @ Q)), rules).solve(solver="HIGHS")
    return weights.value @ Q


lowest, highest = claimed(cp.Minimize, mixture), claimed(cp.Maximize, mixture)
exact = claimed(cp.Maximize, mixture + neighbours)

# %%
figure, axes = new_figure(width=5.5)
axes.fill_between(points, lowest, highest, color=GREY, alpha=0.25, label="lambdas alone")
axes.plot(N, Q, color=INK, label="the curve")
axes.plot(points, exact, "o", label="lambdas and booleans")
axes.set(title="What the solver can claim", xlabel="Np (MSm3)", ylabel="potential (Sm3/d)")
axes.legend()
thousands(axes)
chapter.figure(figure, "lambdas")

true = np.interp(points, N, Q)
say(f"""
    With the booleans, the largest error is {np.abs(exact - true).max():.3f} Sm3/d. Without them
    the solver can claim up to {max((highest - true).max(), 0):,.0f} Sm3/d too much. Wherever the
    curve sags below a chord, it mixes a fresh reservoir with a spent one and gets the chord.
""")

# %%
sets = [well_set for well_set in reservoir.well_sets if well_set.allowed and well_set.wells]
factors = np.array([well_set.factor for well_set in sets])
counts = np.array([len(well_set.wells) for well_set in sets])
out, most_wells = 0.4 * N[-1], counts.min()

table = cp.Variable((len(sets), len(N)), nonneg=True)
chosen, segment = cp.Variable(len(sets), boolean=True), cp.Variable(len(N) - 1, boolean=True)
rules = [
    cp.sum(chosen) == 1,
    cp.sum(segment) == 1,
    cp.sum(table, axis=1) == chosen,
    cp.sum(table, axis=0) <= segment @ ends,
    cp.sum(table @ N) == out,
    chosen @ counts <= most_wells,
]
rate = cp.Problem(cp.Maximize(factors @ table @ Q), rules).solve(solver="HIGHS")

best = int(chosen.value.argmax())
lambdas = pd.DataFrame(
    [table.value[best]], [" ".join(sets[best].wells)], [f"{oil:.3g} MSm3" for oil in N]
)
chapter.table(lambdas.rename_axis("lambdas of"), formats=".3f")
by_hand = factors[counts <= most_wells].max() * np.interp(out, N, Q)
say(f"""
    At {out:,.2f} MSm3 and with the number of wells held to {most_wells}, this is the only one of
    {len(sets)} rows that has weight. It gives {rate:,.1f} Sm3/d. By hand, the best such factor
    times the curve is {by_hand:,.1f}.
""")

# %%
plan = fl.optimize(field, time_limit=time_limit)
models = {
    "textbook": fl.build_model(field, "textbook"),
    "tight": fl.build_model(field, "tight", prune=True),
}
forms = pd.DataFrame(
    [model.size._asdict() | {"relaxation": model.relaxation()} for model in models.values()],
    pd.Index(models, name="form"),
)
forms["above the best plan"] = forms["relaxation"] - plan.npv
chapter.table(forms, "relaxations", ",.0f")

# %%
figure, axes = new_figure(width=5.5)
for name, model in models.items():
    model.problem.solve(solver="HIGHS", highs_options={"solve_relaxation": True})
    rates = sum(rate.value for rate in model.oil_rate.values())
    axes.stairs(rates, edges, baseline=None, linewidth=1.5, label=f"{name} form, relaxed")
axes.stairs(plan.years["oil_rate"], edges, fill=True, color=GREY, alpha=0.3, label="the best plan")
axes.set(title="The oil that each relaxation believes in", ylabel="Sm3/d")
figure.legend(loc="outside lower center", ncols=3)
thousands(axes)
whole_numbers(axes)
chapter.figure(figure, "relaxed_rates")

# %%
try:
    slow = fl.optimize(field, formulation="textbook", time_limit=textbook_seconds, accelerate=False)
    outcome = f"reaches {slow.npv:z,.0f} with a bound of {slow.bound:z,.0f}"
    outcome += ", which is proof" if slow.status == "optimal" else ", which is no proof"
except fl.NoPlanError:
    outcome = "finds no plan"

excess = forms["above the best plan"].clip(lower=0)
proof = "proven optimal" if plan.status == "optimal" else "not proven optimal"
say(f"""
    The best plan is worth **{plan.npv:,.0f} {chapter.money}**, {proof} on the tight form in
    {plan.seconds:.1f} s. The textbook relaxation promises {excess["textbook"]:,.0f} more than that,
    and the tight one {excess["tight"]:,.0f} more. Given {textbook_seconds:g} s, the textbook form
    {outcome}.
""")
