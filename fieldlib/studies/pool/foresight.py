"""Each leaf's own best plan, as if its inputs were known before anything is built."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from fieldlib.errors import AuditError
from fieldlib.plan import Plan, Proof
from fieldlib.solve.problem import Terms
from fieldlib.solve.settings import ENOUGH_GAP, GAP
from fieldlib.studies.pool.bounds import LeafCuts, highest
from fieldlib.studies.pool.pool import Job, Pool
from fieldlib.studies.statistics import CASES, percentile
from fieldlib.studies.workers import Failure

OF_TOLERANCE = 0.7  # a solve's gap; the rest is left for the leaves that lie between solved ones


def ranges(pool: Pool) -> tuple[np.ndarray, np.ndarray]:
    """[leaf]: the NPV of its best known plan, and its bound. Each is infinite if it has none."""
    npv, bound = np.empty((2, len(pool.fields)))
    bounded: dict[int, LeafCuts] = {}
    for family in pool.families:
        cuts = family.bound_alone()
        mixes, bounds = [cut.mix for cut in cuts], np.array([cut.bound for cut in cuts])
        for leaf in family.members:
            npv[leaf] = family.npv(leaf).max(initial=-np.inf)
            bound[leaf] = -np.inf if np.isneginf(bounds).any() else np.inf
            if bound[leaf] > 0 and family.is_sum(leaf, mixes):
                unpriced, none = np.zeros((len(cuts), 0)), np.zeros(0, int)
                bounded[leaf] = LeafCuts(family.mix[leaf], np.array(mixes), unpriced, bounds, none)
    if bounded:
        cuts_of_leaves, nothing = list(bounded.values()), np.zeros(0)
        bound[list(bounded)] = highest(cuts_of_leaves, np.ones(len(bounded)), nothing, nothing)[0]
    return npv, bound


def first_plans(pool: Pool, **options: Any) -> None:
    """Give every leaf a plan and a bound by rough solves, and as many wells as those want."""
    while True:
        is_open = np.isposinf(ranges(pool)[1])
        corners = [leaf for own in pool.families for leaf in own.corners() if is_open[leaf]]
        pool.solve_roughly(_jobs(pool, corners), "first plans", **options)
        if not _offer_more(pool):
            return


def prove_each(pool: Pool, label: str, **options: Any) -> None:
    """Prove every leaf within the gaps of the ``options``. Sharing may spare it a solve."""
    asked: set[str] = set()
    gap, least = options.get("gap", GAP), options["absolute_gap"]
    while True:
        npv, bound = ranges(pool)
        is_open = ~_is_within(npv, bound, 0.99 * np.maximum(gap * np.abs(npv), least))
        waiting = [
            leaf
            for leaf in np.flatnonzero(is_open).tolist()
            if pool.fields[leaf].key not in asked
            and not _has_ended(pool.proofs.get(leaf, {}), options)
        ]
        corners = {leaf for family in pool.families for leaf in family.corners()}
        chosen = [leaf for leaf in waiting if leaf in corners] or waiting
        asked |= {pool.fields[leaf].key for leaf in chosen}
        pool.solve(_jobs(pool, chosen), label, **options)
        if not _offer_more(pool) and not chosen:
            return


def prove_statistics(
    pool: Pool,
    weights: np.ndarray,
    tolerance: Callable[[np.ndarray], float],
    *,
    dated: np.ndarray | float = 1.0,
    floor: float = -math.inf,
    cases: bool = True,
    **options: Any,
) -> None:
    """Prove the mean and the three ``cases`` within ``tolerance(npv)``, and no leaf for itself.

    Each NPV counts ``dated`` times, and as at least ``floor``. A mean or a percentile never falls
    when a value rises, so the true one lies between that of the plans and that of the bounds. The
    leaves are solved that keep those two furthest apart.
    """
    first_plans(pool, **options)
    asked: set[str] = set()
    while True:
        _refit(pool)
        npv, bound = np.maximum(np.multiply(ranges(pool), dated), floor)
        if not np.isfinite([npv, bound]).all():
            return
        allowed, gaps = tolerance(npv), bound - npv
        is_asked = [field.key in asked for field in pool.fields]
        gain = np.where(is_asked, 0, gaps - OF_TOLERANCE * allowed).clip(0)
        chosen = _for_mean(pool, weights * gain, weights @ gaps - 0.98 * allowed)
        for level in CASES.values() if cases and not chosen else ():
            low, high = (percentile(values, weights, level) for values in (npv, bound))
            if high - low > 0.98 * allowed:
                straddles = (npv <= low + allowed / 4) & (bound > low + 0.9 * allowed)
                chosen += _for_mean(pool, weights * gain * straddles, math.inf)
        if not chosen and not _offer_more(pool):
            return
        asked |= {pool.fields[leaf].key for leaf in chosen}
        close = float(f"{OF_TOLERANCE * allowed / np.max(dated):.2g}")
        pool.solve(_jobs(pool, chosen), "leaves", gap=0.0, **options | {"absolute_gap": close})


def results(pool: Pool, gap: float | None, absolute_gap: float) -> list[Plan | Failure]:
    """Each leaf's audited plan with its bound, which is optimal within these gaps, or why not."""
    bounds, found = ranges(pool)[1], []
    for leaf, bound in enumerate(bounds.tolist()):
        family, own = pool.family[leaf], pool.proofs.get(leaf, {})
        if plan := pool.audited(leaf, lambda: family.npv(leaf)):  # noqa: B023 (it is called at once)
            known = {entry.name: own[entry.name] for entry in fields(Proof) if entry.name in own}
            known |= {"solver": pool.solver, "formulation": pool.method.formulation}
            known |= {"rules": family.description.rule_names, "absolute_gap": absolute_gap}
            found.append(_proven(plan, Proof(**known | {"bound": bound}), gap))
        else:
            proofs = (own, *(pool.proofs.get(other, {}) for other in family.members))
            reasons = [proof["reason"] for proof in proofs if "reason" in proof]
            found.append(Failure([*reasons, "its plans fail their audit"][0], bound == -math.inf))
    return found


def _proven(plan: Plan, proof: Proof, gap: float | None) -> Plan | Failure:
    if plan.npv > proof.bound + 10 * plan.rounding:
        return Failure(str(AuditError(f"its NPV of {plan.npv:.8g} is above its bound")))
    status = "time_limit" if proof.status == "time_limit" else "unproven"
    proof = replace(proof, bound=max(proof.bound, plan.npv), target_gap=GAP if gap is None else gap)
    if gap is None and not plan.is_proven_by(proof):
        proof = replace(proof, target_gap=ENOUGH_GAP)
    proof = replace(proof, status="optimal" if plan.is_proven_by(proof) else status)
    return replace(plan, proof=proof)


def _has_ended(proof: dict[str, Any], options: dict[str, Any]) -> bool:
    """Tell whether a stored solve had these very options, so that another would add nothing."""
    names = ("gap", "absolute_gap", "may_settle")
    is_same = all(proof.get(name) == options.get(name) for name in names)
    is_cut_short = proof.get("status") == "time_limit"
    return is_same and (not is_cut_short or proof["time_limit"] == options.get("time_limit"))


def _is_within(npv: np.ndarray, bound: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return np.isneginf(bound) | (np.isfinite(npv) & (bound - npv <= allowed + 1e-7 * abs(npv)))


def _for_mean(pool: Pool, gain: np.ndarray, needed: float) -> list[int]:
    """The leaf of most ``gain`` in each family, from the highest down, until they gain enough.

    A solve also narrows the leaves around it, so each counts as half of its family's gain at least.
    """
    best = [
        (max(own.members, key=gain.__getitem__), gain[own.members].sum()) for own in pool.families
    ]
    chosen = []
    for leaf, of_family in sorted(best, key=lambda pair: -pair[1]):
        if needed > 0 and gain[leaf] > 0:
            chosen.append(leaf)
            needed -= max(gain[leaf], of_family / 2)
    return chosen


def _jobs(pool: Pool, leaves: Sequence[int]) -> list[Job]:
    """Each leaf on its own terms, from its best known plan."""
    return [Job(i, Terms(), *pool.starts(i, pool.family[i].npv(i), 1)) for i in leaves]


def _refit(pool: Pool) -> None:
    """Fit each leaf's two likeliest schedules to its own prices and costs."""
    starts = {leaf: pool.starts(leaf, own.npv(leaf), 2) for leaf, own in pool.family.items()}
    pool.refit([Job(leaf, start=plan) for leaf, plans in starts.items() for plan in plans])


def _offer_more(pool: Pool) -> bool:
    best = {leaf: pool.starts(leaf, own.npv(leaf), 1) for leaf, own in pool.family.items()}
    return pool.offer_more({leaf: own[0].decisions for leaf, own in best.items() if own})
