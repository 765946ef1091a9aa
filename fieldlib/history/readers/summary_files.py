"""The files of an Eclipse or OPM summary: unified or one a report step, binary or text."""

from __future__ import annotations

import itertools
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fieldlib.errors import InputError, Problem
from fieldlib.io.source import decode

MAX_BYTES = 2_000_000_000  # of all the files of a run together
_SUFFIX = re.compile(r"\.(f?smspec|f?unsmry|[sa]\d{4}|data)", re.IGNORECASE)


def is_summary(path: Path) -> bool:
    """Tell whether this is a file of a simulator run, or the name that its files share."""
    if _SUFFIX.fullmatch(path.suffix):
        return path.suffix.lower() != ".data" or bool(_siblings(path.with_suffix(""), "f?smspec"))
    return not path.exists() and bool(_siblings(path, "f?smspec"))


def find_files(path: Path) -> tuple[Path, list[Path]]:
    """Return the run's specification, and the files of its values in order."""
    named = bool(_SUFFIX.fullmatch(path.suffix))
    if named and not path.is_file():
        raise InputError(Problem("there is no such file", str(path)))
    case, suffix = (path.with_suffix(""), path.suffix.lower()) if named else (path, "")
    specs = _siblings(case, "f?smspec")
    if not specs:
        raise InputError(Problem(f"{case.name}.SMSPEC must lie beside it", str(path)))
    wanted = ".fsmspec" if suffix[:2] in (".f", ".a") else ".smspec"
    spec = next((file for file in specs if file.suffix.lower() == wanted), specs[0])
    text = spec.suffix.lower() == ".fsmspec"
    unified = _siblings(case, "funsmry" if text else "unsmry")
    steps = _siblings(case, r"a\d{4}" if text else r"s\d{4}")
    if unified and steps and not suffix[2:].isdigit() and "unsmry" not in suffix:
        cause = f"both {unified[0].name} and {steps[0].name} are here; give the one to read"
        raise InputError(Problem(cause, str(spec)))
    files = steps if suffix[2:].isdigit() else unified or steps
    if not files:
        cause = f"its values are missing: {case.name}.UNSMRY, or .S0001 and on, must lie beside it"
        raise InputError(Problem(cause, str(spec)))
    for before, after in itertools.pairwise(files):
        if int(after.suffix[2:]) != int(before.suffix[2:]) + 1:
            raise InputError(Problem(f"the file that follows {before.name} is missing", str(spec)))
    if (size := sum(file.stat().st_size for file in (spec, *files))) > MAX_BYTES:
        cause = f"the run has {size / 1e6:,.0f} MB; the limit is {MAX_BYTES / 1e6:,.0f} MB"
        raise InputError(Problem(cause, str(spec)))
    return spec, files


def read_spec(path: Path) -> dict[str, Any]:
    """Return the specification's arrays. Text comes as lists of stripped strings."""
    spec = {
        keyword: [_text(item) for item in array] if array.dtype.kind in "SU" else array
        for keyword, array in _records(path)
    }
    spec.setdefault("NAMES", spec.get("WGNAMES", [""] * len(spec.get("KEYWORDS", ()))))
    for keyword in ("KEYWORDS", "UNITS", "STARTDAT"):
        if keyword not in spec:
            raise _damaged(path, f"it has no {keyword}")
    if len({len(spec[keyword]) for keyword in ("KEYWORDS", "UNITS", "NAMES")}) > 1:
        raise _damaged(path, "its keywords, units and names differ in number")
    return spec


def read_values(files: Sequence[Path], width: int, wanted: Sequence[int]) -> np.ndarray:
    """Return the wanted vectors as columns, with a row for each time step."""
    rows, picks = [], np.array(wanted)
    for file in files:
        keyword = ""
        for keyword, array in _records(file):
            if keyword == "PARAMS" and len(array) != width:
                cause = f"a step has {len(array)} values, but the specification names {width}"
                raise InputError(Problem(f"{cause}: the files are of different runs", str(file)))
            if keyword == "PARAMS":
                rows.append(array[picks])
        if keyword != "PARAMS":
            raise _damaged(file, "it does not end with the values of a step")
    return np.array(rows, dtype=float)


def _records(path: Path) -> Iterator[tuple[str, np.ndarray]]:
    import resfo

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for entry in resfo.lazy_read(path):
                if isinstance(array := entry.read_array(), np.ndarray):
                    yield entry.read_keyword().strip(), array
    except OSError as error:
        raise InputError(Problem(f"cannot be read: {error.strerror}", str(path))) from None
    except (resfo.ResfoParsingError, ValueError, MemoryError):
        raise _damaged(path, "a record is incomplete or of an unknown form") from None


def _siblings(case: Path, suffix: str) -> list[Path]:
    name = re.compile(re.escape(case.name) + rf"\.(?i:{suffix})")
    beside = case.parent.iterdir() if case.parent.is_dir() else ()
    return sorted(file for file in beside if name.fullmatch(file.name))


def _text(item: bytes | str) -> str:
    return (item if isinstance(item, str) else decode(item)[0]).strip()


def _damaged(path: Path, why: str) -> InputError:
    return InputError(Problem(f"is cut short, or is no simulator summary: {why}", str(path)))
