"""The meaning of the entries: assumptions, reservoirs' keys, schedules, concepts, uncertainty."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from fieldlib.errors import InputError, Problem, unknown
from fieldlib.field import Assumptions, Concept, Reservoir, Schedule, Uncertain
from fieldlib.field.appraisal import APPRAISAL_SPECS, Appraisal
from fieldlib.field.assumptions import SPECS
from fieldlib.field.keys import PREFIX, find_spec, spec_of, split_key
from fieldlib.field.placeholders import earlier_placeholders
from fieldlib.field.reservoir import RESERVOIR_SPECS
from fieldlib.field.spec import Spec, Value
from fieldlib.field.uncertainty import KEYS, LEARNED_AFTER
from fieldlib.field.volumes import VOLUME_KEYS
from fieldlib.io.fields.entries import Entry, inline_tables
from fieldlib.io.fields.layout import (
    ABOUT,
    ESSENTIAL_KEYS,
    FORMAT_VERSION,
    TEXT_OPTIONS,
    snake_case,
)
from fieldlib.io.fields.reading import Reading
from fieldlib.io.fields.values import check_fluid, read_cases, read_list, read_rows, read_value
from fieldlib.io.source import fail
from fieldlib.text import with_unit

_TOP = {**SPECS, "well_count": RESERVOIR_SPECS["well_count"]}
_YEAR = Spec("schedules", "first year of production", kind=int, low=1, high=9999)
_VERSION = Spec("", ABOUT["format_version"], kind=int, low=1)
_TABLE = "likelihood"
_RETIRED = "low_case"  # format 2 could name the low case P10
_IN_PLACE = {"stoiip": "liquid", "giip": "gas"}


class FieldSettings:
    """All that the entries say. A bad one is recorded and left out, so that checking goes on.

    ``bad`` names the assumptions that were left out. ``well_count`` is the one given outside
    any reservoir. ``by_volumes`` names the reservoirs that have volumes in place of curves.
    """

    def __init__(self, entries: list[Entry], source: str, reading: Reading) -> None:
        self.source, self._reading = source, reading
        self._places: dict[tuple[str, str, str], str] = {}
        self._items: dict[str, dict[str, list[Entry]]] = {}
        self._produced_units: list[tuple[str, str, str]] = []  # a reservoir, the unit and its place
        for entry in _regrouped(entry for entry in entries if snake_case(entry.key) != _RETIRED):
            self._items.setdefault(entry.section, {}).setdefault(entry.name, []).append(entry)
            self._places.setdefault((entry.section, entry.name, ""), entry.place)
        version = self._version(self._items.get("", {}).get("", []))
        top = self._keyed(self._items.get("", {}).get("", []), [*_TOP, *ABOUT, *TEXT_OPTIONS])
        self.about = self._texts(top, [key for key in ABOUT if key != "format_version"])
        self.options = {key: text for key, text in self._texts(top, TEXT_OPTIONS).items() if text}
        self.currency = str(top["currency"].value).strip() if "currency" in top else "USD"
        values = self._values(top, _TOP)
        self.bad = {key for key in top if key in _TOP and key not in values}
        self.well_count = values.pop("well_count", None)
        if version < 3:
            values.setdefault("placeholders", earlier_placeholders(values))
        self.assumptions = self._assumptions(values)
        self._check_exchange_rate(top)
        if left := [key for key in ESSENTIAL_KEYS if key not in top]:
            defaults = ", ".join(f"{key} = {getattr(self.assumptions, key)}" for key in left)
            reading.note(source, f"not given, so at the default: {defaults}")
        self.reservoirs = {
            name: self._values(self._keyed(own, RESERVOIR_SPECS), RESERVOIR_SPECS)
            for name, own in self._section("reservoirs")
        }
        self.by_volumes = [
            name
            for name, own in self._section("reservoirs")
            if any(snake_case(entry.key) in VOLUME_KEYS for entry in own)
        ]
        self.schedules = [s for item in self._section("schedules") for s in self._schedule(*item)]
        before = len(reading.problems)
        self.concepts = [c for item in self._section("concepts") for c in self._concept(*item)]
        self.uncertainty = self._uncertainty("uncertainty")
        self.is_tree_whole = len(reading.problems) == before
        self.appraisals = [
            a for item in self._section("appraisals") for a in self._appraisal(*item)
        ]

    def place(self, key: str = "", section: str = "", name: str = "") -> str:
        """Say where a key stands, or would, as in ``line 12, concepts.FPSO.facility``."""
        line = self._places.get((section, name, key))
        line = line or (self._places.get((section, name, "")) if section else "")
        return ", ".join(filter(None, (line, ".".join(filter(None, (section, name, key))))))

    def is_whole(self, reservoir: str) -> bool:
        """Tell whether all of a reservoir's keys could be read."""
        entries = self._items["reservoirs"][reservoir]
        return len(self.reservoirs[reservoir]) == sum(bool(entry.key) for entry in entries)

    def add(self, cause: str, key: str = "", section: str = "", name: str = "") -> None:
        """Record a problem with a key."""
        place = self.place(key, section, name) if key or section else ""
        self._reading.add(cause, self.source, place)

    def check_produced(self, reservoirs: Iterable[Reservoir]) -> None:
        """Refuse a unit of ``produced`` that is not one of its reservoir's main phase."""
        phases = {reservoir.name: reservoir.curves.main_phase for reservoir in reservoirs}
        for name, unit, place in dict.fromkeys(self._produced_units):
            try:
                if name in phases:
                    check_fluid(unit, "gas" if phases[name] == "gas" else "liquid")
            except ValueError as error:
                cause = f"{error}; the curves of {name} run along its {phases[name]}"
                self._reading.add(cause, self.source, place)

    def _check_volume(self, key: str, unit: str, place: str) -> None:
        """Refuse a volume in the other fluid's unit. That of ``produced`` waits for the curves."""
        reservoir, name = split_key(key)
        if unit and name in _IN_PLACE:
            check_fluid(unit, _IN_PLACE[name])
        elif unit and name == "produced":
            self._produced_units.append((reservoir, unit, place))

    def _section(self, section: str) -> Iterable[tuple[str, list[Entry]]]:
        return self._items.get(section, {}).items()

    def _version(self, entries: list[Entry]) -> int:
        """Refuse a newer format alone, since nothing else in it can be judged."""
        version: Any = FORMAT_VERSION
        for entry in entries:
            if snake_case(entry.key) == "format_version":
                place = f"{entry.place}, format_version"
                try:
                    version = _VERSION.read(entry.value)
                except ValueError as error:
                    self._reading.add(str(error), self.source, place)
                    continue
                if version > FORMAT_VERSION:
                    cause = f"the field is in format {version}, but this fieldlib reads up to"
                    fail(f"{cause} format {FORMAT_VERSION}; upgrade fieldlib", self.source, place)
        return int(version)

    def _keyed(self, entries: list[Entry], known: Collection[str] | None) -> dict[str, Entry]:
        """Index entries by their key, which is spelt as it stands if any key is ``known``."""
        keyed: dict[str, Entry] = {}
        for entry in filter(lambda entry: entry.key, entries):
            key = entry.key if known is None or entry.key in known else snake_case(entry.key)
            if known is not None and key not in known:
                cause = unknown("key", entry.key, known)
                if entry.section and key in SPECS and entry.section != "appraisals":
                    cause = f"'{key}' is a key of the whole field, but stands in "
                    cause += f"{entry.section}.{entry.name}; move it up among the assumptions"
                elif entry.section in ("", "concepts") and key in RESERVOIR_SPECS:
                    cause = f"'{key}' is a key of a reservoir; "
                    cause += (
                        f"write {PREFIX}NAME.{key}"
                        if entry.section
                        else "put it under [reservoirs.NAME]"
                    )
                self._reading.add(cause, self.source, entry.place)
            elif key in keyed:
                cause = f"'{key}' is given twice: also in {keyed[key].place}"
                self._reading.add(cause, self.source, entry.place)
            else:
                keyed[key] = entry
                self._places[entry.section, entry.name, key] = entry.place
        return keyed

    def _texts(self, top: Mapping[str, Entry], keys: Iterable[str]) -> dict[str, str]:
        given = {key: top[key].value for key in keys if key in top}
        for key in [key for key, value in given.items() if not isinstance(value, str)]:
            self.add(f"must be text in double quotes, not {given.pop(key)}", key)
        return given

    def _values(self, keyed: Mapping[str, Entry], specs: Mapping[str, Spec]) -> dict[str, Any]:
        values: dict[str, Value] = {}
        for key, entry in keyed.items():
            if (spec := specs.get(key)) is None:
                continue
            where = self.place(key, entry.section, entry.name)
            whole_key = f"{PREFIX}{entry.name}.{key}" if entry.section == "reservoirs" else key
            try:
                values[key], unit = read_value(entry.value, entry.unit, spec, self.currency)
                self._check_volume(whole_key, unit, where)
            except (ValueError, OverflowError) as error:
                values.pop(key, None)
                self.add(str(error), key, entry.section, entry.name)
                continue
            if unit:
                factor = read_value(1, unit, Spec("", "", spec.unit, high=1e99), self.currency)[0]
                same = with_unit(f"{factor:.6g}", spec.unit)
                self._reading.note(self.source, f"{where}: 1 {unit} = {same}")
        return values

    def _assumptions(self, values: dict[str, Any]) -> Assumptions:
        if "years" in self.bad:
            values["years"] = 1
        try:
            return Assumptions(**values)
        except InputError as error:
            for problem in error.problems:
                self.add(problem.cause, problem.place)
                self.bad.add(problem.place)
        return Assumptions(**{key: value for key, value in values.items() if key not in self.bad})

    def _check_exchange_rate(self, top: Mapping[str, Entry]) -> None:
        dollars = self.currency.casefold() in ("usd", "$", "us$")
        if not dollars and "exchange_rate" not in top and "currency" not in self.bad:
            cause = f"the oil price is in USD, so give exchange_rate, in {self.currency} for 1 USD"
            self.add(cause, "currency")
        elif dollars and (rate := self.assumptions.exchange_rate) != 1:
            cause = f"the currency is USD, yet the oil price is multiplied by {rate:g}"
            self._reading.warnings.append(Problem(cause, self.source, self.place("exchange_rate")))

    def _schedule(self, name: str, entries: list[Entry]) -> list[Schedule]:
        keyed = self._keyed(entries, None)
        years = self._values(keyed, dict.fromkeys(keyed, _YEAR))
        return [Schedule(name, tuple(years.items()))] if len(years) == len(keyed) else []

    def _concept(self, name: str, entries: list[Entry]) -> list[Concept]:
        specs = dict(SPECS)
        for entry in [entry for entry in entries if entry.key.startswith(PREFIX)]:
            try:
                specs[entry.key] = spec_of(entry.key)
            except InputError as error:
                self._reading.add(str(error), self.source, entry.place)
                entries.remove(entry)
        keyed = self._keyed(entries, specs)
        changes = self._values(keyed, specs)
        own = tuple(self._uncertainty(f"concepts.{name}.uncertainty"))
        return [Concept(name, tuple(changes.items()), own)] if len(changes) == len(keyed) else []

    def _uncertainty(self, section: str) -> list[Uncertain]:
        return [own for item in self._section(section) for own in self._uncertain(section, *item)]

    def _uncertain(self, section: str, name: str, entries: list[Entry]) -> list[Uncertain]:
        given: dict[str, Any] = {}
        before, spec = len(self._reading.problems), find_spec(name)
        for key, entry in self._keyed(entries, KEYS).items():
            try:
                if key == "distribution":
                    given[key] = snake_case(str(entry.value)) or None
                elif key == "learned_after":
                    given[key] = read_value(entry.value, entry.unit, LEARNED_AFTER, "")[0]
                elif key == "branches" and (tables := inline_tables(entry.value)):
                    given[key] = tuple(map(self._changes, tables))
                elif key != "probabilities" and spec and spec.kind in (int, float):
                    cases = read_cases(entry.value, entry.unit, spec, self.currency)
                    given[key] = tuple(value for value, _ in cases)
                    for _, unit in cases:
                        self._check_volume(name, unit, self.place(key, section, name))
                else:
                    given[key] = tuple(read_list(entry.value))
            except (ValueError, OverflowError) as error:
                self.add(str(error), key, section, name)
        if len(self._reading.problems) == before:
            try:
                return [Uncertain(name, **given)]
            except InputError as error:
                for problem in error.problems:
                    about = [key for key in given if key in f"{problem.place} {problem.cause}"]
                    self.add(problem.cause, about[-1] if about else "", section, name)
        return []

    def _changes(self, branch: dict[str, Any]) -> dict[str, Any]:
        """The values that one branch sets, each in its key's own unit."""
        changes = dict(branch)
        for key, value in branch.items():
            try:
                if spec := find_spec(key):
                    changes[key], unit = read_value(value, "", spec, self.currency)
                    self._check_volume(key, unit, "")
            except ValueError as error:
                raise ValueError(f"{key}: {error}") from None
        return changes

    def _appraisal(self, name: str, entries: list[Entry]) -> list[Appraisal]:
        before = len(self._reading.problems)
        keyed = self._keyed(entries, [*APPRAISAL_SPECS, _TABLE])
        given = self._values(keyed, APPRAISAL_SPECS)
        try:
            if _TABLE in keyed:
                given[_TABLE] = read_rows(keyed[_TABLE].value)
            if len(self._reading.problems) == before:
                return [Appraisal(name, **given)]
        except InputError as error:
            for problem in error.problems:
                self.add(problem.cause, problem.place, "appraisals", name)
        except ValueError as error:
            self.add(str(error), _TABLE, "appraisals", name)
        return []


def _regrouped(entries: Iterable[Entry]) -> Iterator[Entry]:
    """Give a concept's own uncertain inputs a section, ``concepts.NAME.uncertainty``."""
    for entry in entries:
        head, _, rest = entry.key.partition(".")
        if entry.section == "concepts" and snake_case(head) == "uncertainty" and "." in rest:
            name, _, key = rest.rpartition(".")
            yield entry._replace(key="")
            yield entry._replace(section=f"concepts.{entry.name}.uncertainty", name=name, key=key)
        else:
            yield entry
