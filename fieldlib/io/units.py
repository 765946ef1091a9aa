"""Units as engineers spell them, and their conversion.

``M`` is a thousand before an oil-field unit (Mscf, MSTB) and a million before Sm3. Letter case
never matters. This module reads the spelling, and pint converts between the base units.
Standard conditions are taken as the same in both systems, so 1 Sm3 is 35.3147 scf.
"""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from fieldlib import report
from fieldlib.errors import InputError, unknown

SYSTEMS = ("metric", "field")


class _Base(NamedTuple):
    dimension: str
    in_pint: str
    spelling: str
    fluid: str = ""


_BASES = {
    "Sm3": _Base("volume", "m**3", "sm3|scm|stm3|stdm3|m3|\u043c3|cubicmet(?:er|re)s?"),
    "Nm3": _Base("volume", "288.15 / 273.15 * m**3", "nm3", "gas"),
    "STB": _Base(
        "volume", "oil_barrel", "stb[ow]?|bbls?|barrels?|barri[ls]|barriles|b[owl]?", "liquid"
    ),
    "scf": _Base("volume", "ft**3", "s?cf|s?ft3|cuft|cubicfeet", "gas"),
    "h": _Base("time", "hour", "h|hrs?|hours?|horas?|timer|heures?|stunden"),
    "d": _Base("time", "day", "d|days?|cd|d[ií]as?|dag(?:er|en)?|døgn|tage?|jours?|j|сут"),
    "month": _Base("time", "month", "mo|mon|mth|months?|m[eê]s|mois|mnd|måned|monat"),
    "year": _Base("time", "year", "y|a|yrs?|years?|a[nñ]os?|an|år|jahr"),
    "km": _Base("length", "km", "km|kilomet(?:er|re)s?"),
    "m": _Base("length", "m", "m|met(?:er|re)s?"),
    "mi": _Base("length", "mile", "mi|miles?"),
    "ft": _Base("length", "ft", "ft|feet"),
    "kg": _Base("mass", "kg", "kg"),
    "t": _Base("mass", "tonne", "t|tonnes?"),
    "lb": _Base("mass", "pound", "lbs?"),
}
_PREFIXES = {
    1e3: "k|thousands?|1[,.]?000|'?000s?|(?:1?e|10e?)3",
    1e6: "mm|mill?|mio|mln|mn|millions?|1000000|(?:1?e|10e?)6",
    1e9: "g|b|bn|bill|mrd|billions?|(?:1?e|10e?)9",
    1e12: "t|trillions?",
}
_AMBIGUOUS = ("mm3", "mcm", "mscm")
_WORDS = {1.0: "", 1e3: "thousand ", 1e6: "million ", 1e9: "billion ", 1e12: "trillion "}
_SYMBOLS = {"usd": ("$", "us$"), "eur": ("€",), "gbp": ("£",), "nok": ("kr",)}
_KINDS = {
    ("volume",): "volume",
    ("volume", "time"): "rate",
    ("volume", "volume"): "ratio",
    ("time",): "time",
    ("length",): "length",
}
_CANONICAL = {"volume": "Sm3", "rate": "Sm3/d", "ratio": "Sm3/Sm3", "time": "d", "length": "km"}
_OUTPUT = {
    "rate": ("Sm3/d", "STB/d"),
    "volume": ("MSm3", "MMSTB"),
    "gas_rate": ("1000 Sm3/d", "MMscf/d"),
    "gas_volume": ("MSm3", "Bscf"),
    "gor": ("Sm3/Sm3", "scf/STB"),
    "length": ("km", "mi"),
}


class _Term(NamedTuple):
    """One factor of a unit: ``(scale * base) ** power``."""

    scale: float
    base: str
    power: int = 1


@dataclass(frozen=True)
class Unit:
    """A unit of volume, rate, ratio, time or length, as it was understood.

    ``factor`` turns a value into Sm3, Sm3/d, Sm3/Sm3, days or km. ``per`` is the time of a rate:
    ``h``, ``d``, ``month`` or ``year`` (of 365.25 days). ``fluid`` is ``liquid`` or ``gas`` where
    the unit tells. ``reading`` says it all in words.
    """

    kind: str
    factor: float
    per: str
    fluid: str
    reading: str


def read_unit(text: str) -> Unit:
    """Understand a physical unit. Raise `ValueError` if it is unknown or ambiguous."""
    terms = _terms(text)
    kind = _KINDS.get(tuple(_BASES[term.base].dimension for term in terms))
    if kind is None or any(term.power > 0 for term in terms[1:]):
        raise ValueError(f"'{text}' is no unit of volume, rate, time or length")
    factor = conversion(text, _CANONICAL[kind])
    words = "/".join(_WORDS[term.scale] + term.base for term in terms)
    if factor != 1 and any(term.base not in ("Sm3", "d") for term in terms):
        words += f" = {factor:.6g} {_CANONICAL[kind]}"
    per = terms[1].base if kind == "rate" else ""
    return Unit(kind, factor, per, _BASES[terms[0].base].fluid, words)


def is_unit(text: str) -> bool:
    """Tell whether the text spells a physical unit."""
    try:
        return bool(_terms(text))
    except ValueError:
        return False


def fluid_of(text: str) -> str:
    """Return ``liquid`` for a unit in barrels, ``gas`` for one in cubic feet, and else nothing."""
    return _BASES[_terms(text)[0].base].fluid


def conversion(source: str, target: str, currency: str = "") -> float:
    """Return the factor that turns a value in ``source`` into one in ``target``.

    Given a ``currency``, units may hold money: that currency, the word ``currency``, or USD.
    One currency is never turned into another.
    """
    scale, powers = 1.0, Counter[str]()
    for sign, text in ((1, source), (-1, target)):
        for term in _terms(text, currency):
            scale = scale * term.scale if sign * term.power > 0 else scale / term.scale
            powers[term.base] += sign * term.power
    left = {base: power for base, power in powers.items() if power}
    if not left:
        return scale
    if left.keys() <= _BASES.keys():
        ratio = _registry().Quantity(scale)
        for base, power in left.items():
            ratio = ratio * _registry()(_BASES[base].in_pint) ** power
        if ratio.dimensionless:
            return float(ratio.to("").magnitude)
    raise ValueError(f"'{source}' cannot be turned into {target.replace('currency', currency)}")


def output_unit(quantity: str, system: str = "metric") -> tuple[float, str]:
    """Return the factor from fieldlib's unit of a quantity to that of ``system``, and its label.

    The quantities are ``oil_``, ``water_``, ``liquid_`` and ``gas_`` with ``rate`` or ``volume``,
    ``gor`` and ``length``.
    """
    labels = _OUTPUT[re.sub("^(oil|water|liquid)_|injected_", "", quantity)]
    label = labels[SYSTEMS.index(check_system(system))]
    return conversion(labels[0], label), label


def shown_in(quantity: str, system: str = "metric") -> report.Unit:
    """Return `output_unit` as the unit of a report's numbers."""
    factor, label = output_unit(quantity, system)
    return report.Unit(label, factor=factor)


def check_system(system: str) -> str:
    """Return the name of a system of units, or refuse it."""
    if (name := str(system).strip().casefold()) not in SYSTEMS:
        raise InputError(unknown("system of units", system, SYSTEMS))
    return name


def bracketed(header: str) -> tuple[str, str]:
    """Split ``Np (STB)`` or ``Np [STB]`` into the name and what the brackets hold."""
    found = re.fullmatch(r"(.*?)\s*(?:\[(.*)\]|\((.*)\))\s*", header, re.DOTALL)
    return (found[1], (found[2] or found[3] or "").strip()) if found else (header, "")


def split_unit(header: str) -> tuple[str, str]:
    """Split a column's header into its name and the text of its unit, which may be empty.

    The unit is in brackets, known or not, or ends the name as in ``gas_ksm3_d``,
    ``Oil, STB/d`` and ``OilMillSm3``. A header such as ``BOPD`` is both name and unit.
    """
    name, unit = bracketed(header)
    if unit:
        return name, unit
    for start in re.finditer(r"^|(?<=[\s_,:.-])(?=\S)|(?<=[a-z])(?=[A-Z])", header):
        unit = header[start.start() :].strip()
        if _ends_a_name(unit):
            return header[: start.start()].rstrip(" \t\n_,:.-") or header, unit
    return header, ""


def _ends_a_name(text: str) -> bool:
    """Leave out what is more often a word: the ``year`` of ``first_year``, the B of ``Well B``."""
    if re.split(r"[\s_/]", text.casefold().replace("³", "3"))[0] in _AMBIGUOUS:
        return True  # so that it is refused, and not taken for a part of the name
    if not is_unit(text) or re.match(r"(?i)[bgt][\s_-]|[a-z]?b[owl]?$", text):
        return False
    first = _terms(text)[0].base
    if _BASES[first].dimension == "volume":
        return True
    return first in ("km", "mi", "ft", "h") and len(text) > 1


@cache
def _terms(text: str, currency: str = "") -> tuple[_Term, ...]:
    plain = unicodedata.normalize("NFKC", text).strip()
    plain = re.sub(r"(?i)[\s_]per[\s_]|(?-i:Per(?=[A-Z]))", "/", plain).casefold()
    plain = re.sub(r"[\s_]+(?=(?:d|day|month|y|yr|year)$)", "/", plain)
    plain = re.sub(r"[\s_^*·]", "", plain).replace("[", "(").replace("]", ")")
    try:
        return tuple(_quotient(plain, currency.casefold())) if len(plain) < 80 else _unknown()
    except LookupError:
        examples = "Sm3, MSm3, STB, Mscf, Sm3/d, bbl/d, MMscf/d and km"
        if currency:
            examples = f"M{currency}, {examples}"
        raise ValueError(f"unknown unit '{text}'; known ones include {examples}") from None


def _unknown() -> tuple[_Term, ...]:
    raise LookupError


def _quotient(text: str, currency: str) -> list[_Term]:
    """Read ``a/b/(c/d)`` from left to right."""
    if re.fullmatch(r"\([^()]*\)", text):
        text = text[1:-1]
    first, *divisors = re.split(r"/(?![^(]*\))", text)
    terms = list(_word(first, currency))
    for divisor in divisors:
        terms += [term._replace(power=-term.power) for term in _quotient(divisor, currency)]
    return terms


def _word(word: str, currency: str) -> tuple[_Term, ...]:
    """Read a base unit with its prefix, or a daily rate in one word, as ``bopd`` and ``mcfd``."""
    if term := _money(word, currency) or _physical(word):
        return (term,)
    for ending in ("pd", "d", "day"):
        term = _physical(word.removesuffix(ending))
        if term and _BASES[term.base].dimension == "volume":
            return term, _Term(1.0, "d", -1)
    return _unknown()


def _physical(word: str) -> _Term | None:
    if word in _AMBIGUOUS:
        raise ValueError(f"'{word}' is a thousand m3 to some and a million to others; "
                         "write kSm3 or MSm3")  # fmt: skip
    word = {"bcm": "gsm3", "mmcm": "msm3"}.get(word, word)
    pattern, terms = _spellings()
    found = pattern.fullmatch(word)
    return terms[found.lastindex - 1] if found and found.lastindex else None


@cache
def _spellings() -> tuple[re.Pattern[str], list[_Term]]:
    """Return one pattern with a group for each base unit and prefix, and what each stands for."""
    spellings = [(base.spelling, _Term(1.0, name)) for name, base in _BASES.items()]
    for name, base in _BASES.items():
        if base.dimension == "volume" or name == "t":
            m = 1e3 if name in ("STB", "scf") else 1e6
            spellings += [
                (rf"x?(?:{prefix})\.?(?:{base.spelling})", _Term(scale, name))
                for scale, prefix in (*_PREFIXES.items(), (m, "m"))
            ]
    pattern = "|".join(f"({spelling})" for spelling, _ in spellings)
    return re.compile(pattern), [term for _, term in spellings]


def _money(word: str, currency: str) -> _Term | None:
    if not currency:
        return None
    for base, code in (("currency", re.sub(r"[\s_^*·]", "", currency)), ("USD", "usd")):
        names = [code, *_SYMBOLS.get(code, ()), *["currency"] * (base == "currency")]
        name = "|".join(map(re.escape, names))
        for scale, prefix in ((1.0, ""), (1e6, "m"), *_PREFIXES.items()):
            if re.fullmatch(rf"(?:{prefix})\.?(?:{name})|(?:{name})(?:{prefix})", word):
                return _Term(scale, base)
    return None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
