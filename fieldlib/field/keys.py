"""The keys that can be set: an assumption by its name, a reservoir's as ``reservoirs.NAME.key``."""

from __future__ import annotations

from fieldlib.errors import InputError, unknown
from fieldlib.field.assumptions import SPECS
from fieldlib.field.reservoir import RESERVOIR_SPECS
from fieldlib.field.spec import Spec

PREFIX = "reservoirs."
_ACRONYMS = ("stoiip", "giip", "gor", "cgr", "fvf", "co2")


def split_key(key: str) -> tuple[str, str]:
    """A key's reservoir, which is empty for an assumption, and its own name."""
    if not key.startswith(PREFIX):
        return "", key
    reservoir, _, name = key.removeprefix(PREFIX).rpartition(".")
    return (reservoir, name) if reservoir else ("", key)


def find_spec(key: str) -> Spec | None:
    """What a key means and which values it takes, or None if there is no such key."""
    reservoir, name = split_key(key)
    return (RESERVOIR_SPECS if reservoir else SPECS).get(name)


def spec_of(key: str, kind: str = "key") -> Spec:
    """As `find_spec`, but raise an `InputError` that calls an unknown key a ``kind``."""
    if spec := find_spec(key):
        return spec
    reservoir, name = split_key(key)
    if reservoir and name in SPECS:
        raise InputError(f"'{name}' is a key of the whole field, not of reservoir {reservoir}")
    if reservoir:
        raise InputError(unknown("key of a reservoir", name, RESERVOIR_SPECS))
    if (own := name.rpartition(".")[2]) in RESERVOIR_SPECS and (own not in SPECS or own != name):
        raise InputError(f"'{own}' is a key of a reservoir; write {PREFIX}NAME.{own}")
    raise InputError(unknown(kind, key, SPECS))


def shown_unit(key: str, currency: str) -> str:
    """The unit to write after a key's value. A fraction has none."""
    spec = find_spec(key)
    return spec.unit_in(currency) if spec and "fraction" not in spec.unit else ""


def key_label(key: str, currency: str) -> str:
    """A key for a figure, with its reservoir and its unit, as in ``Main: STOIIP (MSm3)``."""
    (reservoir, name), unit = split_key(key), shown_unit(key, currency)
    words = [word.upper() if word in _ACRONYMS else word for word in name.split("_")]
    return f"{reservoir}: " * bool(reservoir) + " ".join(words) + f" ({unit})" * bool(unit)
