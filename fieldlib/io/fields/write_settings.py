"""A field's settings as rows of a sheet, and as commented TOML."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import tomlkit

from fieldlib.field import Assumptions, Field, Reservoir, Uncertain
from fieldlib.field.appraisal import APPRAISAL_SPECS
from fieldlib.field.assumptions import SPECS
from fieldlib.field.keys import PREFIX, find_spec, spec_of
from fieldlib.field.reservoir import RESERVOIR_SPECS
from fieldlib.field.series import CalendarSeries
from fieldlib.field.spec import Spec
from fieldlib.field.uncertainty import KEYS
from fieldlib.field.volumes import VOLUME_KEYS
from fieldlib.io.fields.layout import ABOUT, ESSENTIAL_KEYS, FORMAT_VERSION, SECTIONS
from fieldlib.io.units import conversion

_COMMENT_COLUMN = 36
_HEAD = """\
A field for fieldlib. Its tables lie beside this file. `fieldlib check DIR` checks them all.
In the units below, M is millions. A number in another unit goes in quotes: "50000 STB/d".
A key after a # is not set. One that is "by year" also takes a list from first oil on,
as [60, 62, 65], or calendar years, as {2030 = 60, 2031-2049 = 65}.
"""
_NOTES = {
    "reservoirs": "What holds for one reservoir.",
    "schedules": "A schedule gives the first year of production of each well that is drilled.",
    "concepts": "A concept changes any of the assumptions, or a key of a reservoir.",
    "uncertainty": "An uncertain input has branches with probabilities, a distribution, or both.",
    "appraisals": "An appraisal buys a reading of one uncertain input before anything is built.",
}


class Line(NamedTuple):
    """A row of the settings sheet. ``converted`` tells that the unit is not the key's own."""

    section: str
    name: str
    key: str
    value: Any
    unit: str = ""
    meaning: str = ""
    converted: bool = False


def setting_lines(
    field: Field,
    wells: Mapping[str, Mapping[str, int]],
    system: str,
    brief: bool,
    remarks: Mapping[str, str],
) -> Iterator[Line]:
    """Yield every key. ``wells`` holds, by reservoir, the keys that describe its wells."""

    def remarked(line: Line) -> Line:
        remark = remarks.get(".".join([line.section, line.name] * bool(line.name) + [line.key]))
        return line._replace(meaning=": ".join(filter(None, (remark, line.meaning))))

    about = {"format_version": FORMAT_VERSION, "name": field.name, "credit": field.credit}
    about |= {"curves_name": field.curves_name} if field.curves_name != "base" else {}
    about |= {"concept_name": field.concept_name} if field.concept_name else {}
    yield from (Line("", "", key, value, "", ABOUT[key]) for key, value in about.items())
    defaults = Assumptions()
    always = ESSENTIAL_KEYS + ("exchange_rate",) * (field.assumptions.currency != "USD")
    for key, spec in SPECS.items():
        value = getattr(field.assumptions, key)
        if not brief or key in (*always, *remarks) or value != getattr(defaults, key):
            yield remarked(_line(spec.group, "", key, value, spec, system))
    for reservoir in field.reservoirs:
        for key, spec in RESERVOIR_SPECS.items():
            value = wells[reservoir.name].get(key, getattr(reservoir, key, None))
            is_set = value != getattr(Reservoir, key, None)
            is_offered = spec.optional and not (brief or key in ("well_count", *VOLUME_KEYS))
            if is_set or is_offered or f"{PREFIX}{reservoir.name}.{key}" in remarks:
                yield remarked(_line("reservoirs", reservoir.name, key, value, spec, system))
    for schedule in field.schedules:
        for well, year in schedule.first_year or [("", None)]:
            yield Line("schedules", schedule.name, well, year)
    for concept in field.concepts:
        for key, value in concept.changes:
            unset = "" if spec_of(key).kind is str else "none"
            line = _line("concepts", concept.name, key, value, spec_of(key), system)
            yield line._replace(value=unset, converted=False) if value is None else remarked(line)
        for uncertain in concept.uncertainty:
            for line in _uncertain_lines(uncertain, system):
                key = f"uncertainty.{uncertain.input}.{line.key}"
                yield remarked(line._replace(section="concepts", name=concept.name, key=key))
        if not (concept.changes or concept.uncertainty):
            yield Line("concepts", concept.name, "", None)
    for uncertain in field.uncertainty:
        yield from map(remarked, _uncertain_lines(uncertain, system))
    for appraisal in field.appraisals:
        for key, spec in APPRAISAL_SPECS.items():
            if (value := getattr(appraisal, key)) is not None:
                yield remarked(_line("appraisals", appraisal.name, key, value, spec, system))
        if appraisal.likelihood:
            yield Line("appraisals", appraisal.name, "likelihood", appraisal.likelihood)


def toml_text(lines: list[Line]) -> str:
    """Return the text of ``field.toml``."""
    document, notes = tomlkit.document(), dict(_NOTES)
    said = [line.meaning for line in lines if not (line.section or line.key)]
    for text in (*said, *_HEAD.splitlines()):
        document.add(tomlkit.comment(_printable(text)))
    document.add(tomlkit.nl())
    for (section, name), own in itertools.groupby(lines, lambda line: line[:2]):
        table = tomlkit.table() if section else document
        for line in (line for line in own if line.key):
            _add(table, line)
        if section in notes:
            document.add(tomlkit.nl()).add(tomlkit.comment(notes.pop(section)))
            document.add(section, tomlkit.table(is_super_table=True))
        if section in SECTIONS:
            document[section][name] = table  # type: ignore[index]
        elif section:
            document.add(section, table)
    return tomlkit.dumps(document)


def literal(value: Any) -> str:
    """Spell a value as TOML, with all its digits, and a whole number without decimals."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, tuple | list):
        return "[" + ", ".join(map(literal, value)) + "]"
    if isinstance(value, CalendarSeries):
        return str(value)
    if isinstance(value, dict):
        pairs = (
            (tomlkit.key(key).as_string(), "none" if v is None else v) for key, v in value.items()
        )
        return "{" + ", ".join(f"{key} = {literal(own)}" for key, own in pairs) + "}"
    return tomlkit.item(value).as_string().removesuffix(".0")


def rounded(value: float) -> float:
    """Drop the digits that a change of units adds."""
    return float(f"{value:.12g}")


def _line(section: str, name: str, key: str, value: Any, spec: Spec, system: str) -> Line:
    meaning = spec.meaning + (": " + ", ".join(spec.choices)) * bool(spec.choices)
    meaning += ", by year" * (spec.yearly and not key.endswith("_range"))
    unit = _field_unit(key, spec.unit) if system == "field" else spec.unit
    if unit != spec.unit and value is not None:
        factor = conversion(spec.unit, unit, "currency")
        if isinstance(value, CalendarSeries):
            value = value.map(lambda each: rounded(each * factor))
        elif isinstance(value, tuple):
            value = tuple(rounded(each * factor) for each in value)
        else:
            value = rounded(value * factor)
    return Line(section, name, key, value, unit, meaning, unit != spec.unit)


def _uncertain_lines(uncertain: Uncertain, system: str) -> Iterator[Line]:
    """Branches and parameters are in the unit in which the input itself is written."""
    name, spec = uncertain.input, find_spec(uncertain.input)
    for key in KEYS:
        if (value := getattr(uncertain, key)) in (None, ()):
            continue
        if key == "branches" and uncertain.changes:
            value = tuple({"name": branch} | uncertain.sets(branch) for branch in value)
        if spec and key in ("branches", "parameters"):
            own_system = "metric" if "none" in value else system
            yield _line("uncertainty", name, name, value, spec, own_system)._replace(
                key=key, meaning=""
            )
        else:
            yield Line("uncertainty", name, key, value)


def _field_unit(key: str, unit: str) -> str:
    key = key.rpartition(".")[2]
    if key in ("giip", "cgr"):
        return {"giip": "Bscf", "cgr": "STB/MMscf"}[key]
    if unit == "MSm3":  # what is produced may be oil or gas
        return "MMSTB" if key == "stoiip" else unit
    if key in ("barrels_per_sm3", "gor_range", "gor"):
        return unit.replace("Sm3/Sm3", "scf/STB")
    if "gas" in key:
        return re.sub(r"\(1000 Sm3\)|Sm3", "Mscf", unit.replace("1000 Sm3/d", "MMscf/d"))
    return unit.replace("Sm3", "STB").replace("km", "mi")


def _add(table: Any, line: Line) -> None:
    """Add a key with its meaning beside it. One that is not set becomes a comment."""
    unit = f"[{line.unit}]" if line.unit and not line.converted else ""
    remark = _printable(f"{line.meaning} {unit}".strip())
    if line.value is None:
        unset = f"{line.key} =" + f' "? {line.unit}"' * line.converted
        table.add(tomlkit.comment(f"{unset:{_COMMENT_COLUMN - 4}}  # {remark}"))
        return
    value = literal(f"{literal(line.value)} {line.unit}" if line.converted else line.value)
    table.add(line.key, item := tomlkit.value(value))
    if remark:
        room = _COMMENT_COLUMN - len(f"{line.key} = {value}")
        item.comment(remark).trivia.comment_ws = " " * max(room, 2)


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
