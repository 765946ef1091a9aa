"""A key's specification: its meaning, unit and range, and how a value for it is read."""

from __future__ import annotations

import dataclasses
import json
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

from fieldlib.errors import unknown
from fieldlib.field.series import CalendarSeries, as_series

Yearly = float | tuple[float, ...] | CalendarSeries
Value = bool | int | float | str | tuple[float, ...] | tuple[str, ...] | CalendarSeries | None

_TRUTHS = {"true": True, "yes": True, "on": True, "1": True}
_TRUTHS |= {"false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Spec:
    """What one key means and which values it takes. ``M`` in a unit is millions.

    One that is ``yearly`` takes a `Yearly` value. One that is ``listed`` is always a list.
    """

    group: str
    meaning: str
    unit: str = ""
    kind: type = float
    low: float = 0.0
    high: float = 1e12
    positive: bool = False
    yearly: bool = False
    optional: bool = False
    choices: tuple[str, ...] = ()
    listed: bool = False

    def read(self, value: Any) -> Value:
        """Return the value, which may be text, as its proper type. Raise `ValueError` if bad."""
        if isinstance(value, str) and self.kind is not str:
            value = value.strip()
            if self.optional and value.casefold() in ("", "none"):
                return None
            if (self.yearly or self.listed) and value.startswith("[") and value.endswith("]"):
                value = value[1:-1].split(",")
        if value is None and self.optional:
            return None
        if self.kind is bool:
            if (truth := _TRUTHS.get(str(value).casefold())) is None:
                raise ValueError(f"must be true or false, not '{value}'")
            return truth
        if self.kind is str:
            return self._names(value) if self.listed else self._text(value)
        if series := as_series(value):
            if not self.yearly:
                raise ValueError(
                    f"must be {'a list' if self.listed else 'one number'}, not a series"
                )
            return series.map(self._number)
        if isinstance(value, Iterable) and not isinstance(value, str):
            if not (self.yearly or self.listed):
                raise ValueError("must be one number, not a list")
            return tuple(self._number(item) for item in value)
        return (self._number(value),) if self.listed else self._number(value)

    def unit_in(self, currency: str) -> str:
        """The unit with the currency's name in it, as in ``MUSD/km``."""
        return self.unit.replace("M currency", "Mcurrency").replace("currency", currency)

    def _names(self, value: Any) -> tuple[str, ...]:
        """From a list, or from a text such as ``A, B`` or ``["A", "B"]``."""
        if isinstance(value, str):
            text = value.strip()
            text = text[1:-1] if text[:1] + text[-1:] == "[]" else text
            try:
                value = json.loads(f"[{text}]") if text.startswith('"') else re.split("[,;]", text)
            except ValueError:
                raise ValueError(f'must be a list such as ["A", "B"], not {text}') from None
        if not isinstance(value, Iterable) or not all(isinstance(name, str) for name in value):
            raise ValueError(f'must be a list of names such as ["A", "B"], not {value!r}')
        return tuple(dict.fromkeys(name.strip() for name in value if name.strip()))

    def _text(self, value: Any) -> str:
        if not isinstance(value, str) or not value.strip():
            raise ValueError(f"must be a name, not {value!r}")
        if not self.choices:
            return value.strip()
        if (choice := value.strip().casefold()) not in self.choices:
            raise ValueError(unknown("choice", value, self.choices))
        return choice

    def _number(self, value: Any) -> float:
        try:
            number = float(value) if isinstance(value, Real | str) else math.nan
        except (ValueError, OverflowError):
            number = math.nan
        if isinstance(value, bool) or not math.isfinite(number):
            raise ValueError(f"must be a number, not '{value}'")
        if self.kind is int and not number.is_integer():
            raise ValueError(f"must be a whole number, not {number:g}")
        if self.high <= 1 and not self.low <= number <= self.high:
            hint = f"; for {number:g} % write {number / 100:g}" if 1 < number <= 100 else ""
            raise ValueError(
                f"must be a fraction from {self.low:g} to {self.high:g}, not {number:g}{hint}"
            )
        if self.positive and number <= 0:
            raise ValueError(f"must be above zero, not {number:g}")
        if number < self.low:
            raise ValueError(f"must be at least {self.low:g}, not {number:g}")
        if number > self.high:
            raise ValueError(f"must be at most {self.high:g}, not {number:g}")
        return int(number) if self.kind is int else number


def declare(default: Value, group: str, meaning: str, unit: str = "", **more: Any) -> Any:
    """A dataclass field that is a key. Files, ``--set``, concepts and uncertainty then take it.

    Its kind is that of the ``default``. With a default of None it is optional, and a float unless
    ``more``, the other attributes of `Spec`, gives a ``kind``.
    """
    more.setdefault("kind", float if default is None else type(default))
    spec = Spec(group, meaning, unit, optional=default is None, **more)
    return dataclasses.field(default=default, metadata={"spec": spec})
