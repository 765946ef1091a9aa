"""The best NPV of a tiny field by brute force, from the replay alone.

Once the wells' years, the last year and each year's curve segment are chosen, the replay is
affine in the oil and the capacities. Its slopes are read off by differences, and one LP gives
the best rates. Where losses are carried forward the NPV is concave instead, and tangents are
added until the LP's value is the replay's. Nothing of fieldlib.model is used.
"""

import dataclasses
import itertools

import highspy
import numpy as np

from fieldlib.replay import Decisions, replay_money, replay_physics, violations

HIGHS = highspy.Highs()
HIGHS.setOptionValue("output_flag", False)


def enumerated_npv(field):
    """The highest NPV over every schedule, last year and sequence of segments; None if no plan."""
    a = field.assumptions
    nothing = np.zeros((len(field.reservoirs), a.years))
    known_paths = {}
    best = 0.0 if a.allow_no_development and not a.producing else -np.inf
    for last in a.calendar if a.abandonment else a.calendar[-1:]:
        starts = [None, *range(a.first_year, last + 1)]
        for years in itertools.product(starts, repeat=len(field.well_names)):
            first = {w: y for w, y in zip(field.well_names, years, strict=True) if y is not None}
            drilled = [r for r in field.reservoirs if r.mechanisms and set(r.wells) & set(first)]
            for chosen in itertools.product(*(r.mechanisms for r in drilled)):
                mechanism = {r.name: own for r, own in zip(drilled, chosen, strict=True)}
                for closed, steps in itertools.product(
                    _closings(field, first, last), _steps(a, last)
                ):
                    idle = Decisions(first, nothing, last, None, 0, mechanism, closed, steps)
                    if not violations(field, idle):
                        best = _best_rates(field, idle, best, known_paths)
    return best if np.isfinite(best) else None


def _closings(field, first, last):
    """Each last year of each drilled reservoir that may close before the field."""
    free = zip(field.reservoirs, field.may_close_alone, strict=True)
    names = [r.name for r, may in free if may and set(r.wells) & set(first)]
    for ends in itertools.product(range(field.assumptions.first_year, last + 1), repeat=len(names)):
        yield {name: end for name, end in zip(names, ends, strict=True) if end < last}


def _steps(a, last):
    """Up to two modules a year for the one fluid that can be expanded."""
    years = range(a.first_year + a.expansion_lead_years, last + 1) if a.expansion_costs else ()
    for counts in itertools.product(range(3), repeat=len(years)):
        steps = {y: n for y, n in zip(years, counts, strict=True) if n}
        yield {f: {y: n * a.module(f) for y, n in steps.items()} for f in a.expansion_costs}


def _highest_last_column(rows, bounds):
    """The point within the bounds where ``rows @ point <= 0`` whose last entry is highest."""
    low = [-np.inf if end is None else end for end, _ in bounds]
    high = [np.inf if end is None else end for _, end in bounds]
    count, width = rows.shape
    HIGHS.clearModel()
    HIGHS.addVars(width, low, high)
    HIGHS.changeColCost(width - 1, -1)
    starts, columns = np.arange(count) * width, np.tile(np.arange(width), count)
    HIGHS.addRows(count, [-np.inf] * count, [0] * count, rows.size, starts, columns, rows.ravel())
    HIGHS.run()
    is_solved = HIGHS.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return np.array(HIGHS.getSolution().col_value) if is_solved else None


def _possible_paths(field, idle, r, flows, known):
    """The `_paths` that keep the reservoir's own rules. They depend on no other's decisions."""
    own = field.reservoirs[r]
    wells = tuple(idle.first_year.get(well) for well in own.well_names)
    key = (r, wells, idle.last_year, idle.mechanism.get(own.name), idle.closed.get(own.name))
    if key not in known:
        known[key] = [
            (loads, rows, bounds)
            for loads, rows, bounds in _with_late_wells(field, idle, r, flows)
            if _highest_last_column(rows, [(1, 1), *bounds]) is not None
        ]
    return known[key]


def _with_late_wells(field, idle, r, flows):
    """The `_paths`, with a row for each well that must start before some cumulative oil."""
    a, more = field.assumptions, []
    unit = np.eye(1 + a.years)
    for n, (year, before) in enumerate(zip(a.calendar[1:], flows.drainages[r], strict=False), 1):
        ends = [end for well, end in before.added_by.items() if idle.first_year.get(well) == year]
        more += [unit[n] - end * unit[0] for end in ends]
    for loads, rows, bounds in _paths(field, idle, r, flows):
        yield loads, np.vstack([rows, *more]), bounds


def _best_rates(field, idle, best, known_paths):
    a, streams = field.assumptions, [stream.name for stream in field.streams]
    flows = replay_physics(field, idle)
    tangents = [_tangent(field, idle, flows, np.zeros((len(streams), a.years + 1)))]
    paths = [_possible_paths(field, idle, r, flows, known_paths) for r in range(len(flows.wells))]
    limits = np.array([a.by_year(f"max_{f}_rate") for f in ("oil", "water", "gas", "liquid")])
    for choice in itertools.product(*paths):
        # Columns: 1, the capacities, then each reservoir's cumulative oil by year.
        first = 1 + len(streams)
        width = first + a.years * len(choice)
        # [the year's mean or its busier half, stream or liquid, year, column]
        loads, rows, bounds = np.zeros((2, len(streams) + 1, a.years, width)), [], [(1, 1)]
        bounds += [
            (a.min_capacity(s), None if a.debottlenecking else a.installed(s)) for s in streams
        ]
        for r, (own_rates, own_rows, own_bounds) in enumerate(choice):
            place = np.eye(width)[[0, *range(first + r * a.years, first + (r + 1) * a.years)]]
            loads += own_rates @ place
            rows += list(own_rows @ place)
            bounds += own_bounds
        capacities = np.eye(width)[1:first, None] + flows.added[..., None] * np.eye(width)[0]
        rates = loads[0, :-1]
        rows += list((loads[:, :-1] - capacities).reshape(-1, width))
        for load, limit in zip([0, 1, 2, -1], limits, strict=True):
            if np.isfinite(limit).all():
                rows += list(np.vstack(loads[:, load] - np.outer(limit, np.eye(width)[0])))
        # [stream, year and then its capacity, column]. A last column is the NPV.
        amounts = np.concatenate([rates, np.eye(width)[1:first, None]], axis=1)
        while True:
            below = [
                [*-np.einsum("fn,fnc->c", gain, amounts) - constant * np.eye(width)[0], 1]
                for gain, constant in tangents
            ]
            table = np.vstack([np.pad(rows, ((0, 0), (0, 1))), below])
            found = _highest_last_column(table, [*bounds, (None, None)])
            if found is None or found[-1] <= best:
                break
            point = amounts @ found[:-1]
            best = max(best, _npv(field, idle, flows, point))
            if found[-1] <= best + 2e-4:
                break
            tangents.append(_tangent(field, idle, flows, point))
    return best


def _npv(field, idle, flows, amounts):
    """The NPV with these rates of each stream by year, and its capacity in a last column."""
    first = np.eye(len(field.reservoirs))[:, :1]
    rates = {f"{s.name}_rate": first * amounts[i, :-1] for i, s in enumerate(field.streams)}
    changed = dataclasses.replace(flows, capacity=amounts[:, -1], **rates)
    return replay_money(field, idle, changed).npv


def _tangent(field, idle, flows, point):
    """The NPV's slope in each of the amounts, and its constant, just off the point and any kink."""
    point = point + np.random.default_rng(int(point.sum() * 1e6) % 2**32).uniform(
        0, 1e-3, point.shape
    )
    value, step = _npv(field, idle, flows, point), 1e-5
    units = np.eye(point.size).reshape(-1, *point.shape)
    gain = np.array([_npv(field, idle, flows, point + step * unit) - value for unit in units])
    gain = gain.reshape(point.shape) / step
    return gain, value - np.sum(gain * point)


def _paths(field, idle, r, flows):
    """For each sequence of segments: rates and rules, affine in 1 and the cumulative oils."""
    a, reservoir, streams = field.assumptions, field.reservoirs[r], dict(field.streams)
    curves = [(way or field.drainages[r][0]).curves for way in flows.drainages[r]]
    oil, per_day = np.array(curves[0].breakpoints), 1e6 / a.producing_days
    main = reservoir.curves.main_phase
    names = [*streams, "liquid"]
    potential, lean = [], []  # by breakpoint, from replaying a first year that jumps there
    for amount in oil:
        rates = np.zeros(idle.oil_rate.shape)
        rates[r, 0] = amount * per_day / streams[main]
        there = replay_physics(field, dataclasses.replace(idle, oil_rate=rates))
        potential.append(there.potential[r])
        lean.append([2 * there.rate(s)[r] - there.busier.get(s, there.rate(s))[r] for s in names])
    potential, lean, one = np.array(potential), np.array(lean), np.eye(a.years + 1)[0]
    limits = {} if reservoir.max_oil_rate is None else {"oil": [reservoir.max_oil_rate] * a.years}
    for stream, wells in reservoir.injectors.items():
        drilled = [sum(idle.first_year.get(w, 9999) <= year for w in wells) for year in a.calendar]
        limits[stream] = np.multiply(drilled, a.injector_rate(stream))

    def line(values, k, n):
        slope = (values[k + 1] - values[k]) / (oil[k + 1] - oil[k])
        return (values[k] - slope * oil[k]) * one + slope * np.eye(a.years + 1)[n + 1]

    def at_starts(table, path):
        return [table[0, 0] * one, *(line(table[:, n + 1], k, n) for n, k in enumerate(path[:-1]))]

    def rate(stream, path, n):
        total = curves[n].cumulative(stream) * per_day / streams[stream]
        return line(total, path[n], n) - (line(total, path[n - 1], n - 1) if n else 0)

    for path in itertools.combinations_with_replacement(range(len(oil) - 1), a.years):
        if any(
            path[n] != (path[n - 1] if n else 0) and not flows.factor[r, n] for n in range(a.years)
        ):
            continue  # with no wells at work, the oil stays where it is
        rates = {s: np.array([rate(s, path, n) for n in range(a.years)]) for s in streams}
        rates["liquid"] = rates["oil"] + rates["water"]
        loads = np.array([list(rates.values())] * 2)
        if a.follows_days:
            loads[1] = 2 * loads[0] - [at_starts(own, path) for own in lean.swapaxes(0, 1)]
        rows = [*-rates[main], *rates[main] - at_starts(potential, path)]
        for stream, limit in limits.items():
            rows += list(np.vstack(loads[:, names.index(stream)] - np.outer(limit, one)))
        yield loads, np.array(rows), [(oil[k], oil[k + 1]) for k in path]
