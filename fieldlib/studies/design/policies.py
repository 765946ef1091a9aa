"""From a mix of plans to a policy that every leaf can follow, and what that policy earns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from fieldlib.studies.design.anchors import Anchors
from fieldlib.studies.design.master import Mix
from fieldlib.studies.design.stages import BEFORE, Scope, Stages
from fieldlib.studies.pool.pool import Job

RUNNER_UP = 0.15  # of the weight: a course that has so much is tried, even if no leaf favours it


def plan_values(
    stages: Stages, leaf: int, scope: Scope, prices: np.ndarray | None = None
) -> np.ndarray:
    """[plan]: its NPV in a leaf less any ``prices``, or minus infinity outside the scope."""
    own = stages.options(leaf, scope)
    return np.where(own.fits, own.npv - (0 if prices is None else own.decisions @ prices), -np.inf)


def leaf_values(stages: Stages, policy: np.ndarray) -> np.ndarray:
    """[leaf]: the NPV of the best known plan under a policy."""
    scope, leaves = stages.held(policy), range(len(stages.shared))
    return np.array([plan_values(stages, leaf, scope).max(initial=-np.inf) for leaf in leaves])


def refits(
    stages: Stages, leaf: int, scope: Scope, prices: np.ndarray, count: int, priced: bool = False
) -> list[Job]:
    """Jobs that fit the rates of the schedules that are likeliest at ``prices`` to a scope."""
    own, terms = stages.options(leaf, scope), stages.terms(leaf, scope, prices if priced else None)
    merit = np.where(own.could_fit, own.npv - own.decisions @ prices, -np.inf)
    return [Job(leaf, terms, start) for start in stages.pool.starts(leaf, merit, count)]


def solve_job(stages: Stages, leaf: int, scope: Scope, prices: np.ndarray | None = None) -> Job:
    """The job that solves a leaf within a scope, from its best known plan there."""
    starts = stages.pool.starts(leaf, plan_values(stages, leaf, scope, prices), 1)
    return Job(leaf, stages.terms(leaf, scope, prices), *starts)


def give_plans(stages: Stages, wanted: Sequence[tuple[int, Scope, np.ndarray]]) -> None:
    """Fit plans to each leaf and scope. Where a family has none that fits, solve it roughly."""
    pool = stages.pool
    pool.refit([job for leaf, scope, p in wanted for job in refits(stages, leaf, scope, p, 2)])
    missing = {
        (pool.family[leaf], stages.terms(leaf, scope)): Job(leaf, stages.terms(leaf, scope))
        for leaf, scope, _ in wanted
        if not stages.options(leaf, scope).fits.any()
    }
    pool.solve_roughly(list(missing.values()))


def with_favourite_wells(stages: Stages, scope: Scope, mix: Mix) -> Scope:
    """The part of a scope that has the first wells with the most weight in a mix."""
    is_first = (stages.kind == "chosen") & (stages.made == BEFORE)
    sets, which = np.unique(mix.decisions[:, is_first].round(), axis=0, return_inverse=True)
    wells, places = sets[np.bincount(which.ravel(), mix.share).argmax()], stages.shared[0, is_first]
    low, high = scope.low.copy(), scope.high.copy()
    low[places] = high[places] = wells
    return Scope(low, high)


def rounded(stages: Stages, anchors: Anchors, weights: np.ndarray, mix: Mix) -> np.ndarray:
    """The mix's plant, and for each set of leaves that cannot be told apart, its best course.

    A *course* is one plan's shared decisions, the plant apart. Each is tried in every family. Then
    the leaves choose, stage by stage, among the courses that begin as theirs has so far.
    """
    is_free = np.isin(stages.kind, ("chosen", "started"))
    courses = np.where(is_free, mix.decisions.round(), mix.decisions.round(6)) + 0.0
    courses[:, : stages.streams] = mix.policy[: stages.streams]
    tried = _favourites(stages, anchors, weights, mix, courses)
    wanted = []
    for course in tried:
        votes = np.bincount(
            mix.anchor, mix.share * (courses == course).all(axis=1), len(mix.weights)
        )
        scope, order = stages.held(course[stages.of_place]), np.lexsort([mix.weights, votes])
        keenest = {stages.pool.family[anchors.leaves[a]]: a for a in order}
        wanted += [(anchors.leaves[a], scope, mix.prices[a]) for a in keenest.values()]
    give_plans(stages, wanted)

    values = np.array([leaf_values(stages, course[stages.of_place]) for course in tried])
    values = np.nan_to_num(values, neginf=-1e30) * weights
    taken = np.zeros(len(weights), int)
    for year in np.unique(stages.made):
        earlier, places = tried[:, stages.made < year], stages.shared[:, stages.made == year][:, 0]
        for place in np.unique(places):
            leaves = np.flatnonzero(places == place)
            begins_so = (earlier == earlier[taken[leaves[0]]]).all(axis=1) | (year == BEFORE)
            taken[leaves] = np.where(begins_so, values[:, leaves].sum(axis=1), -np.inf).argmax()
    policy = np.zeros(len(stages.of_place))
    policy[stages.shared] = tried[taken]
    return policy


def _favourites(
    stages: Stages, anchors: Anchors, weights: np.ndarray, mix: Mix, courses: np.ndarray
) -> np.ndarray:
    """The heaviest course of each set of leaves that share all decisions, and any runner-up."""
    different, course = np.unique(courses, axis=0, return_inverse=True)
    of_anchors = np.zeros((len(mix.weights), len(different)))
    np.add.at(of_anchors, (mix.anchor, course.ravel()), mix.share / mix.weights[mix.anchor])
    of_leaves = weights[:, None] * anchors.shares @ of_anchors
    votes: dict[bytes, np.ndarray] = Counter()  # type: ignore[assignment]
    for leaf in np.flatnonzero(weights):
        votes[stages.shared[leaf].tobytes()] += of_leaves[leaf]
    chosen = {int(own.argmax()) for own in votes.values()}
    chosen |= {*np.flatnonzero(of_leaves.sum(axis=0) > RUNNER_UP * of_leaves.sum()).tolist()}
    return np.asarray(different[sorted(chosen)])
