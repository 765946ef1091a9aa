"""What a column's header says: which quantity, of which kind, in which unit, for which well.

The tables of fields and of histories are both matched by this.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from functools import cache
from typing import NamedTuple

from fieldlib.io.units import bracketed, fluid_of, is_unit, split_unit

# English first, then Scandinavian, German, Dutch, French, Spanish, Portuguese and others.
_VOCABULARY = {
    "oil": "oil crude olje olie ol erdol huile petrole petroleo pet aceite crudo oleo np qo bopd "
    "petrolio minyak нефть нефти",
    "gas": "gas gass erdgas gaz gp qg газ газа",
    "water": "water wat wtr brine vann vand wasser eau agua wp qw bwpd acqua вода воды",
    "condensate": "condensate cond kondensat condensat condensado",
    "potential": "potential potensial pot",
    "cumulative": "cumulative cumulated cumul cumm cum accumulated acc kumulativ kumuliert cumule "
    "acumulado acumulada acum np gp wp",
    "rate": "rate rates daily average avg mean debit caudal tasa vazao qo qg qw bopd bwpd",
    "volume": "volume volumes vol volum volumen monthly yearly annual quarterly",
    "value": "value values quantity qty amount verdi wert menge valeur valor cantidad",
    "total": "total totals tot totalt sum subtotal gesamt summe",
    "stream": "stream onstream producing operating flowing",
    "calendar": "calendar cal cd",
    "well": "well wellbore uwi bronn bohrung puits pozo poco скважина",
    "field": "field asset carrier felt feld champ campo yacimiento",
    "realisation": "real realisation realization ensemble iter iteration scenario case "
    "sensitivity member run",
    "estimate": "low base mid high actual history forecast budget plan",
    "name": "name navn nom nombre nome",
    "code": "code id npdid no nr number api",
    "date": "date dates timestamp dato datum fecha data period periode periodo дата",
    "year": "year years yr ar aar jahr jaar annee ano anio anno tahun год",
    "month": "month months mo mnd mth maned maaned monat maand mois mes mese bulan месяц",
    "day": "day days dag dager tag jour dia dias",
    "hour": "hour hours hrs hr timer stunden heures horas",
    "time": "time elapsed t",
    "uptime": "uptime runtime online efficiency regularity availability on",
    "production": "production produced produksjon produktion produccion producao prod prd",
    "filler": "bore per of in and",
    "neutral": "gross net information npd prf",
    # A column with one of the next words is never production; with a doubtful one, it may be.
    "never": "injection injected injector inj iny gi wi lift flare flared fuel vent vented ratio "
    "cut gor wor glr wc wct bsw price revenue cost value density gravity viscosity pressure press "
    "bhp thp whp temperature temp equivalent equivalents oe boe reserves remaining place forecast "
    "target budget saturation depth contact fvf factor loss losses deferred deferment down "
    "downtime count antall anzahl aantal choke ytd sync spud update updated seawater fraction "
    "share shrinkage ngl",
    "doubtful": "shut type status active head liquid stock stocks sold sale sales export",
}
_MEANINGS: dict[str, set[str]] = {}
for _meaning, _listed in _VOCABULARY.items():
    for _word in _listed.split():
        _MEANINGS.setdefault(_word, set()).add(_meaning)
# A simulator's keyword, perhaps with the name of the case before it and of the well after it.
_VECTOR = re.compile(r"(?i)(?:\S+\s*[:,.]\s*)??([fwg])([ogw])p([rtp])(h?)(?:\s*[:_. ]\s*(.+))?")
_KEYWORD = re.compile(r"[FWG](?:[OGWLV][PI][RTP]|[BT]HP|WCT|GOR|PR|[OGW]IP|EFF)H?\b")
_NO_PRODUCTION = frozenset({"other", "never"})
_FLUIDS = {"o": "oil", "g": "gas", "w": "water"}


class Header(NamedTuple):
    """A header taken apart.

    ``role`` is the fluid, or "potential", if the column holds production. ``kind`` is what the
    name alone says of it. ``label`` is the rest of the name, which may be a well's. ``vector`` is
    a simulator's keyword. Among the ``meanings``, "other" marks what is not production, and
    "unknown" a word or number that is not in the vocabulary.
    """

    meanings: frozenset[str]
    unit: str
    role: str = ""
    kind: str = ""
    label: str = ""
    vector: str = ""


def plain(text: str) -> str:
    """Lower the case and drop the accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ø", "o").replace("æ", "ae"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def split_header(text: str) -> tuple[str, list[str]]:
    """Split a header into its name and its units, of which ``oil_sm3_d (STB/d)`` has two."""
    name, outer = bracketed(text)
    name, inner = split_unit(name or outer)
    if not inner and (percent := re.fullmatch(r"(.*?)[\s_,]*(%|pct|percent)", name)):
        name, inner = percent[1], "%"
    return name, [unit for unit in (inner, outer) if unit]


def same_quantity(text: str, names: Collection[str]) -> str | None:
    """Find the name that means what a header does in other words, as ``cum_oil`` for "FOPT"."""
    header = read_header(text)
    own = {name: read_header(name) for name in names if read_header(name).role == header.role}
    meant = (name for name in own if own[name].kind == header.kind or header.role == "potential")
    return next(meant, None) if header.role and not header.label else None


@cache
def read_header(text: str, stated_unit: str = "") -> Header:
    """Take a header apart. ``stated_unit`` comes from a units row, or from its brackets."""
    name, units = split_header(re.sub(r" #\d+$", "", text))
    unit = units[-1] if units else ""
    if unit and not is_unit(unit) and _meanings(unit) - {"other", "never", "doubtful", "unknown"}:
        name, stated_unit = f"{name} {unit}", "" if stated_unit == unit else stated_unit
        unit = "".join(units[:-1])  # the brackets held words, as in "Oil (cumulative)"
    elif not unit and name.isalnum():
        name, unit = _split_joined_unit(name)
    unit = stated_unit or unit
    if found := _VECTOR.fullmatch(name):
        fluid, form = _FLUIDS[found[2].lower()], found[3].lower()
        if (form == "p" and fluid != "oil") or (found[1] in "gG" and found[5] != "FIELD"):
            return Header(_NO_PRODUCTION, unit)
        role, kind = "potential" if form == "p" else fluid, "cumulative" if form == "t" else "rate"
        well = (found[5] or "") if found[1] in "wW" else ""
        return Header(
            frozenset({role}), unit, role, kind, well, "".join(found.groups()[:4]).upper()
        )
    if _KEYWORD.match(name):
        return Header(_NO_PRODUCTION, unit)
    meanings = _meanings(
        name + " ratio" * (unit == "%" and bool(_meanings(name) & {*_FLUIDS.values()}))
    )
    fluids = meanings & set(_FLUIDS.values())
    if not fluids and name == unit and is_unit(unit) and fluid_of(unit) == "gas":  # just "MCF"
        fluids = frozenset({"gas"})
    if "potential" in meanings and fluids <= {"oil"}:
        fluids = frozenset({"potential"})
    elif "potential" in meanings:
        meanings |= _NO_PRODUCTION
    if len(fluids) != 1 or "other" in meanings:
        return Header(meanings, unit, kind=_kind(meanings))
    return Header(meanings, unit, next(iter(fluids)), _kind(meanings), _label(name))


def is_known(text: str) -> bool:
    """Tell whether a cell looks like a header of a history."""
    if len(text) > 100:
        return False
    header = read_header(text)
    keys = {"date", "year", "month", "day", "time", "well", "field"}
    return bool(header.role or header.meanings & keys)


def is_quantity(name: str) -> bool:
    """Tell whether a name is only that of a fluid, or a simulator's keyword."""
    header = read_header(name[:100])
    return bool(_KEYWORD.fullmatch(name) or (header.role and not header.label))


def is_total(name: str) -> bool:
    """Tell whether a name stands for a sum over wells."""
    words = set(re.findall(r"[^\W_]+", plain(name)))
    sums = {*_VOCABULARY["total"].split(), "field", "all", "summary"}
    return bool(words & sums) and words <= sums | {"grand", "wells", "production"}


def mentions_total(text: str) -> bool:
    """Tell whether a cell such as "A-1 total" heads a row of sums."""
    return "total" in _meanings(text)


def _kind(meanings: frozenset[str]) -> str:
    if "cumulative" in meanings:
        return "cumulative"
    if "stream" in meanings and meanings & {"rate", "day"}:
        return "stream-rate"
    if meanings & {"rate", "day"}:
        return "rate"
    return "volume" if "volume" in meanings else ""


def _split(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


def _meanings(name: str) -> frozenset[str]:
    found = {"unknown"} if re.search(r"\d", name) else set()
    for word in _split(name):
        if parts := _words(word):
            found.update(*(_MEANINGS[part] for part in parts))
        else:
            found.add("never" if word.startswith(("inj", "iny")) else "unknown")
            found.update(["date"] * word.startswith("date"))
    return frozenset(found | {"other"} if found & {"never", "doubtful"} else found)


def _words(text: str) -> tuple[str, ...]:
    """Find the known words that a text is made of, also where they run together as in CUMOIL."""
    return (text,) if text in _MEANINGS else _joined(text) if len(text) < 80 else ()


@cache
def _joined(text: str) -> tuple[str, ...]:
    for size in range(len(text), 1, -1):
        word, rest = text[:size], text[size:]
        known = word in _MEANINGS and (size > 2 or word in ("id", "in", "on"))
        if known and (not rest or _joined(rest)):
            return (word, *_joined(rest))
    return ()


def _split_joined_unit(name: str) -> tuple[str, str]:
    """Split OILCUMSM3 where the name is whole, and so not at MSM3."""
    for at in range(len(name) - 3, max(len(name) - 16, 2), -1):
        if _words(plain(name[:at])) and split_unit(f"x {name[at:]}")[1]:
            return name[:at], name[at:]
    return name, ""


def _label(name: str) -> str:
    """Take the words about the quantity off both ends of a name."""
    about = {"oil", "gas", "water", "potential", "cumulative", "rate", "volume"}
    about |= {"production", "filler"}
    pieces = re.split(r"([\s_:,]+)", name)
    kept = [
        at
        for at, piece in enumerate(pieces)
        if at % 2 == 0
        and piece.strip("-")
        and (re.search(r"\d", piece) or not _meanings(piece) & about)
    ]
    label = "".join(pieces[kept[0] : kept[-1] + 1]) if kept else ""
    return re.sub(r"(?i)^(?:oil|gas|water)[-.]|[-.](?:oil|gas|water)$", "", label)
