"""A field's settings as rows of a sheet, and as commented TOML."""

from __future__ import annotations

import dataclasses
import itertools
import json
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from fieldlib.field import Assumptions, Field, Reservoir
from fieldlib.field.assumptions import SPECS
from fieldlib.field.keys import PREFIX, find_spec, spec_of
from fieldlib.field.reservoir import RESERVOIR_SPECS
from fieldlib.field.series import CalendarSeries
from fieldlib.field.spec import Spec
from fieldlib.field.volumes import VOLUME_KEYS
from fieldlib.io.fields.layout import ABOUT, ESSENTIAL_KEYS, FORMAT_VERSION, SECTIONS
from fieldlib.io.units import conversion

_HEAD = """\
# A field for fieldlib. Its tables lie beside this file. `fieldlib check DIR` checks them all.
# In the units below, M is millions. A number in another unit goes in quotes: "50000 STB/d".
# A key after a # is not set. One that is "by year" also takes a list from first oil on,
# as [60, 62, 65], or calendar years, as {2030 = 60, 2031-2049 = 65}.
"""
_NOTES = {
    "reservoirs": "What holds for one reservoir.",
    "schedules": "A schedule gives the first year of production of each well that is drilled.",
    "concepts": "A concept changes any of the assumptions, or a key of a reservoir.",
    "uncertainty": "An uncertain input has branches with probabilities, a distribution, or both.",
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
        if not concept.changes:
            yield Line("concepts", concept.name, "", None)
    for uncertain in field.uncertainty:
        for key, value in dataclasses.asdict(uncertain).items():
            if key != "input" and value not in (None, ()):
                yield remarked(_uncertain_line(uncertain.input, key, value, system))


def toml_text(lines: list[Line]) -> str:
    """Return the text of ``field.toml``."""
    said = [line.meaning for line in lines if not (line.section or line.key)]
    text = "".join(f"# {_printable(line)}".rstrip() + "\n" for line in said) + "#\n" * bool(said)
    text, notes = text + _HEAD, dict(_NOTES)
    for (section, name), own in itertools.groupby(lines, lambda line: line[:2]):
        if section in notes:
            text += f"\n# {notes.pop(section)}"
        header = f"{section}.{_key(name)}" if section in SECTIONS else section
        text += f"\n[{header}]\n" if header else "\n"
        rows = [(_assignment(line), _comment(line)) for line in own if line.key]
        width = max((len(left) for left, _ in rows if len(left) <= 48), default=0)
        text += "".join(f"{left:{width}}{comment}".rstrip() + "\n" for left, comment in rows)
    return text


def literal(value: Any) -> str:
    """Spell a value as TOML, with all its digits."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, tuple | list):
        return "[" + ", ".join(map(literal, value)) + "]"
    if isinstance(value, CalendarSeries):
        return str(value)
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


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


def _uncertain_line(name: str, key: str, value: Any, system: str) -> Line:
    """Branches and parameters are in the unit in which the input ``name`` itself is written."""
    if key not in ("branches", "parameters") or (spec := find_spec(name)) is None:
        return Line("uncertainty", name, key, value)
    line = _line("uncertainty", name, name, value, spec, "metric" if "none" in value else system)
    return line._replace(key=key, meaning="")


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


def _assignment(line: Line) -> str:
    if line.value is None:
        return f"# {line.key} =" + f' "? {line.unit}"' * line.converted
    value = f"{literal(line.value)} {line.unit}" if line.converted else line.value
    return f"{_key(line.key)} = {literal(value)}"


def _comment(line: Line) -> str:
    unit = f"[{line.unit}]" if line.unit and not line.converted else ""
    comment = " ".join(filter(None, (line.meaning, unit)))
    return f"  # {_printable(comment)}" if comment else ""


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _key(key: str) -> str:
    return key if re.fullmatch("[A-Za-z0-9_-]+", key) else literal(key)
