"""Reservoirs from the tables of curves and wells."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from functools import partial
from typing import Any

from fieldlib.errors import InputError, unknown
from fieldlib.field import Curves, Reservoir, WellCurve, WellSet
from fieldlib.field.curves import check_targets
from fieldlib.field.limits import MAX_RESERVOIRS, MAX_WELL_SETS, MAX_WELLS
from fieldlib.field.reservoir import WELL_SPECS, equal_shares
from fieldlib.field.volumes import VOLUME_KEYS
from fieldlib.io.fields.curves import GivenCurves, read_curves
from fieldlib.io.fields.rows import Rows
from fieldlib.io.fields.settings import FieldSettings
from fieldlib.io.fields.well_lists import split_wells

STAND_IN = Curves((0, 1), (1, 0))  # for curves that are bad, so that the rest can be checked
_WELL_TABLES = ("well_combinations", "well_counts")
_OTHER_TABLES = (*_WELL_TABLES, "well_curves", "extreme_curve_targets")


class ReservoirBuilder:
    """Builds the reservoirs. ``tables`` holds None for a table that could not be read.

    ``built`` holds those whose wells are known, and ``complete`` tells whether that is all.
    """

    def __init__(self, tables: Mapping[str, Rows | None], settings: FieldSettings | None) -> None:
        self._tables, self._settings = tables, settings
        self._groups: dict[str, dict[str, list[int]]] = {}
        self._by_volumes = settings.by_volumes if settings else []
        self._names = list(dict.fromkeys([*self._find_names(), *self._by_volumes]))
        for kind in _OTHER_TABLES:
            self._groups[kind] = self._group(tables.get(kind))
        self._wells: dict[int, list[str]] = {}
        if sets := tables.get("well_combinations"):
            self._wells, doubts = split_wells({r: sets.cell("wells", r) for r in sets.row_numbers})
            for row, cause in doubts.items():
                sets.add(cause, row)
            if doubts:
                self._tables = {**tables, "well_combinations": None}
        self._check_settings()
        self.built = [reservoir for name in self._names if (reservoir := self._reservoir(name))]
        self.complete = 0 < len(self.built) == len(self._names)
        self._check_shared_wells()

    def _find_names(self) -> list[str]:
        """Take the names from the curves, or from the rest if the curves have none."""
        curves = self._tables.get("reservoir_curves")
        others = [rows for kind in _WELL_TABLES if (rows := self._tables.get(kind))]
        named = [name for rows in others for name in rows.groups("reservoir")]
        named += self._settings.reservoirs if self._settings else ()
        named = [name for name in dict.fromkeys(named) if name not in self._by_volumes]
        if curves is None:
            return named[:MAX_RESERVOIRS]
        groups = curves.groups("reservoir", [*named, *self._by_volumes, "Reservoir"][0])
        if not curves.row_numbers:
            curves.add("the table has no rows")
        elif "reservoir" not in curves and len(named) > 1:
            curves.add(f"the column 'reservoir' is missing, and the field has {len(named)}")
        elif len(groups) > MAX_RESERVOIRS:
            curves.add(f"{len(groups):,} reservoirs; the limit is {MAX_RESERVOIRS}")
            named = []
        else:
            self._groups["reservoir_curves"] = groups
            return list(groups)
        return named[:MAX_RESERVOIRS]

    def _group(self, rows: Rows | None) -> dict[str, list[int]]:
        if rows is None or not self._names:
            return {}
        if "reservoir" not in rows and len(self._names) > 1:
            rows.add(f"the column 'reservoir' is missing, and the field has {len(self._names)}")
            self._tables = {k: None if v is rows else v for k, v in self._tables.items()}
            return {}
        groups = rows.groups("reservoir", self._names[0])
        for name in [name for name in groups if name not in self._names][:20]:
            rows.add(unknown("reservoir", name, self._names), groups[name][0])
        return groups

    def _check_settings(self) -> None:
        if (settings := self._settings) is None or "reservoir_curves" not in self._groups:
            return
        for name in settings.reservoirs:
            if name not in self._names:
                settings.add(unknown("reservoir", name, self._names), "", "reservoirs", name)
        for kind in _WELL_TABLES if settings.assumptions.pipeline_cost else ():
            if (rows := self._tables.get(kind)) and rows.row_numbers and "pipeline" not in rows:
                rows.add("the column 'pipeline_km' is missing, and pipeline_cost is not zero")
        if settings.well_count and len(self._names) > 1:
            cause = "the field has several reservoirs, so give it for each, in reservoirs.NAME"
            settings.add(cause, "well_count")

    def _own(self, kind: str, name: str) -> tuple[Any, list[int]]:
        """A table, or None, and the numbers of one reservoir's rows in it."""
        rows = self._tables.get(kind)
        return rows, self._groups.get(kind, {}).get(name, []) if rows else []

    def _reservoir(self, name: str) -> Reservoir | None:
        if name in self._by_volumes:
            return self._from_volumes(name)
        table, rows = self._own("reservoir_curves", name)
        given = read_curves(table, rows, name) if rows else None
        keys = self._settings.reservoirs.get(name, {}) if self._settings else {}
        reservoir = self._with_wells(name, given or GivenCurves(STAND_IN), keys)
        well_curves = self._well_curves(name, reservoir)
        table, rows = self._own("extreme_curve_targets", name)
        targets = (rows and table.build(check_targets, rows, "cum_oil")) or ()
        if reservoir is None:
            return None
        try:
            reservoir = dataclasses.replace(reservoir, well_curves=well_curves, targets=targets)
        except InputError as error:
            table, rows = self._own("well_curves", name)
            table.add(error.problems[0].cause, rows[0])
        if given and given.sets:
            reservoir = self._with_set_curves(reservoir, given)
        stored = {key: value for key, value in keys.items() if key not in WELL_SPECS}
        try:
            reservoir = reservoir.replace(**stored)
        except InputError as error:
            for problem in error.problems:
                about = [key for key in stored if key in problem.cause.split()]
                self._add(problem.cause, about[0] if about else "", name)
        return reservoir

    def _from_volumes(self, name: str) -> Reservoir | None:
        assert self._settings is not None
        keys = dict(self._settings.reservoirs[name])
        if tables := [
            kind for kind in ("reservoir_curves", *_OTHER_TABLES) if self._own(kind, name)[1]
        ]:
            key = next((key for key in VOLUME_KEYS if key in keys), "")
            cause = f"it is given by its volumes, but also has rows in {tables[0]}"
            self._add(f"{cause}; give either curves or volumes with a well_count", key, name)
        elif self._settings.is_whole(name):
            count = keys.pop("well_count", self._settings.well_count)
            volumes = {key: keys.pop(key) for key in VOLUME_KEYS if key in keys}
            keys |= {key: volumes.pop(key) for key in ["more_wells"] if key in volumes}
            try:
                return Reservoir.from_volumes(name, count, **volumes).replace(**keys)
            except InputError as error:
                for problem in error.problems:
                    self._add(problem.cause, "", name)
        return None

    def _with_set_curves(self, reservoir: Reservoir, given: GivenCurves) -> Reservoir:
        try:
            return dataclasses.replace(reservoir, set_curves=given.sets)
        except InputError as error:
            table = self._own("reservoir_curves", reservoir.name)[0]
            for problem in error.problems:
                table.add(f"{problem.place}: {problem.cause}", given.rows[problem.index or 0])
        return reservoir

    def _add(self, cause: str, key: str, name: str) -> None:
        if self._settings:
            self._settings.add(cause, key, "reservoirs", name)

    def _with_wells(
        self, name: str, given: GivenCurves, keys: Mapping[str, Any]
    ) -> Reservoir | None:
        curves = given.base
        count = keys.get("well_count") or (self._settings and self._settings.well_count)
        ways = [kind for kind in _WELL_TABLES if self._own(kind, name)[1]]
        ways += ["well_count"] * bool(count)
        ways = ways or ["curves"] * any(own.wells for own in given.sets)
        if len(ways) > 1:
            self._add(f"its wells are given twice, by {ways[0]} and {ways[1]}; keep one", "", name)
        elif not ways:
            self._no_wells(name)
        if len(ways) != 1:
            return None
        if count:
            reservoir: Reservoir | None = Reservoir.by_count(name, curves, equal_shares(count))
        elif ways == ["curves"]:
            reservoir = self._by_curves(name, given)
        else:
            by = self._by_sets if ways == ["well_combinations"] else self._by_count
            reservoir = by(name, curves, *self._own(ways[0], name))
        fewest, most = keys.get("min_wells"), keys.get("max_wells")
        try:
            return reservoir and reservoir.replace(min_wells=fewest, max_wells=most)
        except InputError as error:
            key = "min_wells" if (fewest or 1) > 1 else "max_wells"
            self._add(error.problems[0].cause, key, name)
        return None

    def _no_wells(self, name: str) -> None:
        table, rows = self._own("reservoir_curves", name)
        unread = any(self._tables.get(kind, True) is None for kind in _WELL_TABLES)
        unread |= any(table.cell("wells", row) for row in rows)  # bad curves may have named them
        if not table and self._by_volumes and "reservoir_curves" not in self._tables:
            self._add("it has no curves and no volumes; give stoiip or giip", "", name)
        elif rows and self._settings and "well_count" not in self._settings.bad and not unread:
            cause = "give well_count, or rows in well_counts or well_combinations"
            table.add(f"reservoir {name} has no wells: {cause}", rows[0])

    def _by_curves(self, name: str, given: GivenCurves) -> Reservoir | None:
        try:
            return Reservoir(
                name, given.base, Reservoir.from_set_curves(name, given.sets).well_sets
            )
        except InputError as error:
            cause = f"{error.problems[0].place}: {error.problems[0].cause}"
            self._own("reservoir_curves", name)[0].add(cause, given.rows[0])
        return None

    def _by_sets(self, name: str, curves: Curves, table: Rows, rows: list[int]) -> Reservoir | None:
        if len(rows) > MAX_WELL_SETS:
            table.add(f"{name} has {len(rows):,} well sets; the limit is {MAX_WELL_SETS}", rows[0])
            return None
        piped = any(table.cell("pipeline", row) is not None for row in rows)
        sets: dict[int, WellSet] = {}
        for row in rows:
            wells, allowed = tuple(self._wells[row]), table.cell("allowed", row, True)
            sure = "allowed" not in table or table.cell("allowed", row)
            if piped and wells and sure and table.is_empty("pipeline", row):
                table.add("the pipeline of an allowed set is empty or NaN; write 0 for none", row)
            factor, pipeline = table.cell("factor", row, 0), table.cell("pipeline", row, 0)
            try:
                sets[row] = WellSet(wells, factor, pipeline, allowed)
            except InputError as error:
                table.add(error.problems[0].cause, row)
        if high := [row for row, well_set in sets.items() if well_set.factor > 2]:
            factor = sets[high[0]].factor
            table.warn(f"a factor of {factor:g} is that many times the potential", high[0])
        try:
            return Reservoir(name, curves, tuple(sets.values()))
        except InputError as error:
            for problem in error.problems:
                row = rows[0] if problem.index is None else list(sets)[problem.index]
                table.add(f"{problem.place}: {problem.cause}", row)
        return None

    def _by_count(
        self, name: str, curves: Curves, table: Rows, rows: list[int]
    ) -> Reservoir | None:
        by_count: dict[int, int] = {}
        for row in rows:
            if (count := table.cell("wells", row)) is None:
                return None
            if not count.is_integer() or count > MAX_WELLS:
                table.add(f"wells must be a whole number up to {MAX_WELLS}, not {count:g}", row)
                return None
            if by_count.setdefault(int(count), row) != row:
                table.add(f"{name} has a row for {count:g} wells already", row)
        counts = range(1, max(*by_count, 1) + 1)
        if gaps := [str(count) for count in counts if count not in by_count]:
            table.add(f"{name} has no row for this number of wells: {', '.join(gaps)}", rows[0])
            return None
        if 0 in by_count and (
            table.cell("factor", by_count[0]) or table.cell("pipeline", by_count[0])
        ):
            table.add("no wells have no factor and no pipeline", by_count[0])
        columns = ([table.cell(c, by_count[n], 0) for n in counts] for c in ("factor", "pipeline"))
        return Reservoir.by_count(name, curves, *columns)

    def _well_curves(self, name: str, reservoir: Reservoir | None) -> tuple[WellCurve, ...]:
        table, rows = self._own("well_curves", name)
        curves = []
        for well, own in list(table.groups("well", rows=rows).items() if rows else ())[:1000]:
            curve = table.build(partial(WellCurve, well), own, "cum_oil", "cum_gas", "cum_water")
            if reservoir and well not in reservoir.wells:
                table.add(f"in {name}, {unknown('well', well, reservoir.wells)}", own[0])
            elif curve:
                curves.append(curve)
                for doubt in curve.doubts:
                    table.note(f"row {own[doubt.index]}: {doubt.place}: {doubt.cause}")
        return tuple(curves)

    def _check_shared_wells(self) -> None:
        owners: dict[str, str] = {}
        for reservoir in self.built:
            for well in reservoir.wells:
                if (owner := owners.setdefault(well, reservoir.name)) != reservoir.name:
                    self.complete = False
                    if table := self._tables.get("well_combinations"):
                        own = self._own("well_combinations", reservoir.name)[1] or table.row_numbers
                        row = next((row for row in own if well in self._wells[row]), None)
                        cause = f"well {well} is in both {owner} and {reservoir.name}"
                        table.add(f"{cause}; each well needs a name of its own", row)
