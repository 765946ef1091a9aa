"""What a column's header says: which quantity, of which kind, in which unit, for which well."""

from __future__ import annotations

import re
import unicodedata
from functools import cache
from typing import NamedTuple

from fieldlib.io.units import fluid_of, is_unit, split_unit

# English first, then Scandinavian, German, Dutch, French, Spanish and Portuguese.
_VOCABULARY = {
    "oil": "oil crude olje olie ol erdol huile petrole petroleo aceite crudo oleo np qo bopd",
    "gas": "gas gass erdgas gaz gp qg",
    "water": "water wat wtr brine vann vand wasser eau agua wp qw bwpd",
    "potential": "potential potensial pot",
    "cumulative": "cumulative cumulated cumul cumm cum accumulated acc kumulativ kumuliert cumule "
    "acumulado acumulada acum np gp wp",
    "rate": "rate rates daily average avg mean debit caudal tasa vazao qo qg qw bopd bwpd",
    "volume": "volume volumes vol volum volumen monthly yearly annual quarterly",
    "total": "total totals tot totalt sum subtotal gesamt summe",
    "stream": "stream onstream producing operating flowing",
    "calendar": "calendar cal cd",
    "well": "well wellbore wellid uwi api completion bronn bohrung puits pozo poco",
    "field": "field asset carrier felt feld champ campo",
    "name": "name navn nom nombre nome",
    "code": "code id npdid no nr number",
    "date": "date dates timestamp dato datum fecha data period periode",
    "year": "year years yr ar aar jahr jaar annee ano",
    "month": "month months mnd mth maned maaned monat maand mois mes",
    "day": "day days dag dager tag jour dia dias",
    "hour": "hour hours hrs hr timer stunden heures horas",
    "time": "time elapsed t",
    "uptime": "uptime runtime online efficiency regularity availability on",
    "filler": "production produced produksjon produktion produccion producao prod prd bore per of "
    "in",
    "neutral": "gross net information",
    "other": "injection injected injector inj lift flare flared fuel vent vented ratio cut gor wor "
    "glr wc bsw price revenue cost value density gravity viscosity pressure press temperature temp "
    "equivalent equivalents oe boe reserves remaining place forecast target budget saturation "
    "depth contact fvf factor loss losses deferred deferment down downtime shut type status count "
    "active head choke liquid ytd stock stocks sync spud update updated seawater fraction share",
}
_MEANINGS: dict[str, set[str]] = {}
for _meaning, _listed in _VOCABULARY.items():
    for _word in _listed.split():
        _MEANINGS.setdefault(_word, set()).add(_meaning)
_PREFIX = 3  # letters of a database's own, as in prfyear, that may stand before known words
_VECTOR = re.compile(r"(?i)([fwg])([ogw])p([rtp])h?(?:\s*[:_ ]\s*(.+))?")
_FLUIDS = {"o": "oil", "g": "gas", "w": "water"}


class Header(NamedTuple):
    """A header taken apart.

    ``role`` is the fluid, or "potential", if the column holds production. ``kind`` is what the
    name alone says of it. ``label`` is the rest of the name, which may be a well's. ``vector``
    marks a simulator's keyword.
    """

    meanings: frozenset[str]
    unit: str
    role: str = ""
    kind: str = ""
    label: str = ""
    vector: bool = False


def plain(text: str) -> str:
    """Lower the case and drop the accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ø", "o").replace("æ", "ae"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@cache
def read_header(text: str, stated_unit: str = "") -> Header:
    """Take a header apart. ``stated_unit`` comes from a units row, or from its brackets."""
    name, unit = split_unit(re.sub(r" #\d+$", "", text))
    if unit and not is_unit(unit) and _meanings(unit) - {"other"}:  # as in "Oil (cumulative)"
        name, stated_unit, unit = f"{name} {unit}", "" if stated_unit == unit else stated_unit, ""
    elif not unit and name.isalnum():
        name, unit = _split_joined_unit(name)
    unit = stated_unit or unit
    if found := _VECTOR.fullmatch(name):
        fluid, form = _FLUIDS[found[2].lower()], found[3].lower()
        if (form == "p" and fluid != "oil") or (found[1] in "gG" and found[4] != "FIELD"):
            return Header(frozenset({"other"}), unit)
        role, kind = "potential" if form == "p" else fluid, "cumulative" if form == "t" else "rate"
        well = (found[4] or "") if found[1] in "wW" else ""
        return Header(frozenset({role}), unit, role, kind, well, vector=True)
    meanings = _meanings(name)
    fluids = meanings & set(_FLUIDS.values())
    if not fluids and name == unit and is_unit(unit) and fluid_of(unit) == "gas":  # just "MCF"
        fluids = frozenset({"gas"})
    if "potential" in meanings and fluids <= {"oil"}:
        fluids = frozenset({"potential"})
    elif "potential" in meanings:
        meanings |= {"other"}
    if len(fluids) != 1 or "other" in meanings:
        return Header(meanings, unit)
    return Header(meanings, unit, next(iter(fluids)), _kind(meanings), _label(name))


def is_known(text: str) -> bool:
    """Tell whether a cell looks like a header of a history."""
    if len(text) > 100:
        return False
    header = read_header(text)
    keys = {"date", "year", "month", "day", "time", "well", "field"}
    return bool(header.role or header.meanings & keys)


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


def _meanings(name: str) -> frozenset[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    found: set[str] = set()
    for word in re.findall(r"[^\W\d_]+", plain(spaced)):
        if parts := _words(word):
            found.update(*(_MEANINGS[part] for part in parts))
        elif word.startswith(("inj", "date")):
            found.add("other" if word.startswith("inj") else "date")
    return frozenset(found)


def _words(text: str) -> tuple[str, ...]:
    """Find the known words that a text is made of, also where they run together as in CUMOIL."""
    if text in _MEANINGS:
        return (text,)
    starts = [0, *(n for n in range(1, _PREFIX + 1) if len(text) - n > 3)]
    return next(filter(None, (_joined(text[n:]) for n in starts if len(text) < 80)), ())


@cache
def _joined(text: str) -> tuple[str, ...]:
    for size in range(len(text), 1, -1):
        word, rest = text[:size], text[size:]
        known = word in _MEANINGS and (size > 2 or word in ("in", "on"))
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
    about = {"oil", "gas", "water", "potential", "cumulative", "rate", "volume", "filler"}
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
