"""How much of the planned NPV 100 random fields deliver at the defaults, when run day by day."""

import numpy as np

import fieldlib as fl
from fieldlib.field.synthetic import synthetic_field

if __name__ == "__main__":
    errors = []
    for seed in range(100):
        rng = np.random.default_rng(seed)
        field = synthetic_field(int(rng.integers(1, 4)), int(rng.integers(3, 16)), seed=seed)
        plan = fl.optimize(field, gap=0.005, time_limit=30)
        errors.append([own.npv / plan.npv - 1 for own in (plan.delivery, plan.strict_delivery)])
        print(f"{seed:3} {plan.npv:8.0f} {errors[-1][0]:7.2%} {errors[-1][1]:7.2%}", flush=True)
    is_near = np.abs(errors) <= (0.01, 0.02)
    print(f"within 1 % in yearly means: {is_near[:, 0].sum()}; 2 % daily: {is_near[:, 1].sum()}")
    print(f"both: {is_near.all(axis=1).sum()}; medians: {np.median(errors, axis=0).round(4)}")
