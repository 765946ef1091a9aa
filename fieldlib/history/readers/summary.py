"""A simulator's summary as a history. Each vector's own unit counts, not the run's header."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fieldlib.errors import InputError, Problem
from fieldlib.history.history import DAY, History, Interpretation, Volumes, WellNote
from fieldlib.history.options import Options
from fieldlib.history.readers.clock import read_start
from fieldlib.history.readers.dates import from_parts
from fieldlib.history.readers.periods import NO_EFFICIENCY
from fieldlib.history.readers.summary_files import find_files, read_spec, read_values
from fieldlib.io.units import is_unit, read_unit

_DAYS = {"DAYS": 1.0, "DAY": 1.0, "HOURS": 1 / 24, "HOUR": 1 / 24, "YEARS": 365.25}
_NO_NAME = ("", ":+:+:+:+")
_ROLES = (*Volumes._fields, "potential")
_SAMPLING = 0.1  # how far a rate at report steps may be from the totals, after a restart
_AGREE = 0.01  # how far the wells' sum may be from the field's own vector without a note


class _Vector(NamedTuple):
    position: int
    keyword: str
    unit: str

    @property
    def is_rate(self) -> bool:
        return self.keyword[3] != "T"


def read_summary(path: Path, options: Options) -> History:
    """Read cumulatives where there are any, and else rates: each holds for the step before it."""
    spec_file, files = find_files(path)
    file, spec = str(spec_file), read_spec(spec_file)
    notes: list[str] = []
    vectors = _choose_vectors(spec, options, file, notes)
    clock = next(
        (spec["KEYWORDS"].index(k) for k in ("TIME", "YEARS") if k in spec["KEYWORDS"]), -1
    )
    if clock < 0 or spec["UNITS"][clock].upper() not in _DAYS:
        raise InputError(Problem("there is no TIME vector in days, hours or years", file))
    wanted = [clock, *(vector.position for vector in vectors.values())]
    values = read_values(files, len(spec["KEYWORDS"]), wanted)
    days = values[:, 0] * _DAYS[spec["UNITS"][clock].upper()]
    if not (np.diff(days, prepend=0.0) >= 0).all() or not days[-1] < 3e6:
        raise InputError(Problem("its time runs backwards, or is no number of days", file))

    if restart := "".join(spec.get("RESTART", ())):
        notes.append(
            f"The run restarts from {restart}, which is not read. Totals include it; "
            "volumes from rates lack it."
        )
    edges = np.concatenate([days[:1] if restart else [0.0], days])
    origin = read_start(options) if options.start else _start(spec, file)
    times = origin + np.round(edges * 86400).astype("timedelta64[s]")

    series, steps = dict(zip(vectors, values.T[1:], strict=True)), np.diff(edges)
    columns: dict[str, dict[str, np.ndarray]] = {}
    rated: dict[tuple[str, str], np.ndarray] = {}  # a well's Sm3, had it run without a stop
    readings = {}
    for (well, role), vector in vectors.items():
        if role not in _ROLES:
            continue
        factor, readings[role, vector.keyword] = _factor(vector, role, options, file)
        amounts = series[well, role] * factor
        if role != "potential" and vector.is_rate:
            rated[well, role] = amounts * steps
            amounts = rated[well, role] * series.get((well, "efficiency"), 1.0)
        elif role != "potential":
            amounts = np.diff(amounts, prepend=0.0)
            if (rate := vectors.get((well, f"{role} rate"))) and is_unit(rate.unit):
                rated[well, role] = (
                    series[well, f"{role} rate"] * read_unit(rate.unit).factor * steps
                )
        columns.setdefault(well, {})[role] = amounts
    skipped = {
        well: "its vectors hold values that are not numbers"
        for well, own in columns.items()
        if not all(np.isfinite(series).all() for series in own.values())
    }
    if "" in skipped or len(skipped) == len(columns):
        raise InputError(Problem("its vectors hold values that are not numbers", file))
    wells = {well: own for well, own in columns.items() if well and well not in skipped}
    own_notes: list[str] = []
    whole = _whole(columns.get("", {}), wells, vectors, rated, own_notes, bool(restart))
    flowing = [well for well in wells if np.any(wells[well].get("oil", 0))]
    for owner, parts in [*((wells[well], [well]) for well in flowing), (whole, flowing)]:
        if parts and all((well, "oil") in rated for well in parts):
            owner |= _days_on(owner["oil"], np.sum([rated[w, "oil"] for w in parts], axis=0), steps)
    by_rates = {
        w: (1, 0)
        for w, role in rated
        if w and vectors[w, role].is_rate and (w, "efficiency") not in vectors
    }

    form = f"{len(files)} files of report steps" if files[0].suffix[2:].isdigit() else "unified"
    span = f"{len(days)} steps over {(times[-1] - origin) / DAY:g} days from {origin}"
    return History(
        name=spec_file.stem,
        file=file,
        periods=_frame(wells or {"": whole}, times),
        whole=_frame({"": whole}, times) if wells else None,
        readings=(
            Interpretation("file", f"simulator summary, {form}"),
            Interpretation("dates", span.removesuffix("T00:00:00"), "--start"),
            *readings.values(),
        ),
        notes=tuple(notes),
        skipped=skipped,
    ).with_well_notes(
        [*(WellNote(n, {"": (1, 0)}) for n in own_notes), WellNote(NO_EFFICIENCY, by_rates)]
    )


def _days_on(oil: np.ndarray, rated: np.ndarray, steps: np.ndarray) -> dict[str, np.ndarray]:
    """Return the time on stream that efficiency factors leave, unless that is all of it."""
    share = np.divide(oil, rated, out=np.ones(len(oil)), where=rated > 0).clip(0, 1)
    return {"days_on": share * steps} if share @ steps < (1 - _AGREE) * steps.sum() else {}


def _choose_vectors(
    spec: dict[str, Any], options: Options, file: str, notes: list[str]
) -> dict[tuple[str, str], _Vector]:
    """Find the vector for each well and role. The field is the well without a name.

    Beside a well's total stand its rate, in a role such as "oil rate", and its "efficiency".
    Simulated vectors and those of the history (WOPTH) are never mixed unless the user names both.
    """
    present: dict[tuple[str, str], _Vector] = {}
    for position, (keyword, name) in enumerate(zip(spec["KEYWORDS"], spec["NAMES"], strict=True)):
        vector = _Vector(position, keyword, spec["UNITS"][position])
        if keyword[:1] == "F" or (keyword[:1] == "G" and name == "FIELD"):
            present.setdefault(("", keyword[1:]), vector)
        elif keyword[:1] == "W" and name not in _NO_NAME:
            present.setdefault((name, keyword[1:]), vector)
    owners, chosen = dict.fromkeys(well for well, _ in present), {}
    named = [
        name
        for role in Volumes._fields
        if (name := getattr(options, role)) and not options.drops(role)
    ]
    simulated = any(ending in ("OPT", "OPR") for _, ending in present)
    family = "H" * (named[0].upper().endswith("H") if named else not simulated)
    for role in (role for role in _ROLES if not options.drops(role)):
        endings, stem = _endings(role, family, options, file), f"{role[0].upper()}P"
        for well in owners:
            if found := [present[well, end] for end in endings if (well, end) in present]:
                chosen[well, role] = found[0]
                if well and role != "potential" and (well, f"{stem}R{family}") in present:
                    chosen[well, f"{role} rate"] = present[well, f"{stem}R{family}"]
            if (well, "EFF") in present and well:
                chosen[well, "efficiency"] = present[well, "EFF"]
        others = [
            v.keyword for (_, end), v in present.items() if end[:3] in (f"{stem}R", f"{stem}T")
        ]
        if role in ("gas", "water") and others and not any(key[1] == role for key in chosen):
            notes.append(
                f"No {role} is read: {others[0]} is of another kind than the oil (--{role})."
            )
        asked = role == "oil" or getattr(options, role)
        if asked and not any(key[1] == role for key in chosen):
            endings = endings if named else [ending.removesuffix("H") for ending in endings]
            names = ", ".join(owner + ending for ending in endings for owner in "FW")
            raise InputError(Problem(f"there is no {role} vector; none of {names} is there", file))
    if options.drops("oil"):
        raise InputError(Problem("a history needs oil", file, "--oil"))
    return chosen


def _endings(role: str, family: str, options: Options, file: str) -> list[str]:
    """The keywords to look for, best first, without the letter for field or well."""
    if given := getattr(options, role):
        if len(given) < 4 or given[3].upper() not in "RTP":
            cause = f"'{given}' is no vector of a rate or a total, such as WOPR or WOPTH"
            raise InputError(Problem(cause, file, f"--{role}"))
        return [given[1:].upper()]
    if role == "potential":
        return [] if family else ["OPP"]
    letters = {None: "TR", "cumulative": "T", "volume": "T"}.get(options.kind_of(role), "R")
    return [f"{role[0].upper()}P{letter}{family}" for letter in letters]


def _factor(
    vector: _Vector, role: str, options: Options, file: str
) -> tuple[float, Interpretation]:
    text = getattr(options, f"{role}_unit") or vector.unit
    try:
        unit = read_unit(text.upper().replace("SCC", "cm3") if "SCC" in text.upper() else text)
    except ValueError:
        unit = None
    if unit is None or unit.kind not in ("volume", "rate" if vector.is_rate else "volume"):
        cause = f"'{text}' is no unit for this vector" + options.advice(**{f"{role}_unit": "UNIT"})
        raise InputError(Problem(cause, file, vector.keyword))
    kind = "rate over the step that ends at its time" if vector.is_rate else "cumulative"
    what = "rate" if role == "potential" else kind
    understood = f"{vector.keyword}: {what}, in {unit.reading}"
    return unit.factor, Interpretation(role, understood, f"--{role} --{role}-unit")


def _whole(
    own: dict[str, np.ndarray],
    wells: dict[str, dict[str, np.ndarray]],
    vectors: dict[tuple[str, str], _Vector],
    rated: dict[tuple[str, str], np.ndarray],
    notes: list[str],
    restart: bool,
) -> dict[str, np.ndarray]:
    """The field's vectors, or the wells' sum where that is all there is or is more exact."""
    whole = dict(own)
    for role in _ROLES:
        having = [well for well in wells if role in wells[well]]
        if not having:
            continue
        summed = np.sum([wells[well][role] for well in having], axis=0)
        if role not in own:
            flowing = [well for well in wells if np.any(wells[well].get("oil", 0))]
            if lacking := [well for well in flowing if well not in having]:
                notes.append(f"There is no {role} vector for {', '.join(lacking)}.")
            if not (lacking and role == "potential"):
                whole[role] = summed
        elif role != "potential":
            totals = vectors["", role].is_rate and not any(vectors[w, role].is_rate for w in having)
            # The wells are all there if their totals, or their rates, make up the field's rate.
            by_rates = sum(rated[well, role].sum() for well in having if (well, role) in rated)
            reached = max(summed[int(restart) :].sum(), by_rates)
            if totals and reached >= (1 - (_SAMPLING if restart else _AGREE)) * own[role].sum():
                whole[role] = summed
                if reached < (1 - _AGREE) * own[role].sum():
                    notes.append(f"The {role} is the wells' total. The field's rate suggests more.")
            elif abs(summed.sum() - own[role].sum()) > _AGREE * abs(own[role].sum()):
                notes.append(
                    f"The wells' {role} adds up to {summed.sum():,.0f} Sm3, but the field's own "
                    f"vector gives {own[role].sum():,.0f}. The total is the field's."
                )
    return whole


def _frame(wells: dict[str, dict[str, np.ndarray]], times: np.ndarray) -> pd.DataFrame:
    frames = [
        pd.DataFrame({"well": well, "start": times[:-1], "end": times[1:], **columns})
        for well, columns in wells.items()
    ]
    periods = pd.concat(frames, ignore_index=True)
    return periods.assign(well=pd.Categorical(periods["well"], categories=list(wells)))


def _start(spec: dict[str, Any], file: str) -> np.datetime64:
    day, month, year, hour, minute = [*spec["STARTDAT"], 0, 0, 0, 0, 0][:5]
    start = from_parts(np.array([year]), np.array([month]), np.array([day]))[0]
    if np.isnat(start):
        raise InputError(Problem("its start is no date; give --start", file, "STARTDAT"))
    return start + np.timedelta64(3600 * int(hour) + 60 * int(minute), "s")
