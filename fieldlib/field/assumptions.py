"""The scalars of ``field.toml``: each has one meaning, unit, default and range, stated here."""

# ruff: noqa: RUF009 (`_is` returns a dataclass field)

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from fieldlib.errors import InputError, Problem, refuse, unknown
from fieldlib.field.limits import MAX_YEARS

FLUIDS = ("oil", "water", "gas")
Yearly = float | tuple[float, ...]
Value = bool | int | float | str | tuple[float, ...] | None

_TRUTHS = {"true": True, "yes": True, "on": True, "1": True}
_TRUTHS |= {"false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Spec:
    """What one assumption means and which values it takes. ``M`` in a unit is millions."""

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

    def read(self, value: Any) -> Value:
        """Return the value, which may be text, as its proper type. Raise `ValueError` if bad."""
        if isinstance(value, str) and self.kind is not str:
            value = value.strip()
            if self.optional and value.casefold() in ("", "none"):
                return None
            if self.yearly and value.startswith("[") and value.endswith("]"):
                value = value[1:-1].split(",")
        if value is None and self.optional:
            return None
        if self.kind is bool:
            if (truth := _TRUTHS.get(str(value).casefold())) is None:
                raise ValueError(f"must be true or false, not '{value}'")
            return truth
        if self.kind is str:
            return self._text(value)
        if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
            if not self.yearly:
                raise ValueError("must be one number, not a list")
            return tuple(self._number(item) for item in value)
        return self._number(value)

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
        if self.high == 1 and not self.low <= number <= 1:
            hint = f"; for {number:g} % write {number / 100:g}" if 1 < number <= 100 else ""
            raise ValueError(f"must be a fraction from {self.low:g} to 1, not {number:g}{hint}")
        if self.positive and number <= 0:
            raise ValueError(f"must be above zero, not {number:g}")
        if number < self.low:
            raise ValueError(f"must be at least {self.low:g}, not {number:g}")
        if number > self.high:
            raise ValueError(f"must be at most {self.high:g}, not {number:g}")
        return int(number) if self.kind is int else number


def _is(default: Value, group: str, meaning: str, unit: str = "", **more: Any) -> Any:
    more.setdefault("kind", float if default is None else type(default))
    spec = Spec(group, meaning, unit, optional=default is None, **more)
    return dataclasses.field(default=default, metadata={"spec": spec})


# fmt: off
@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """Prices, costs, limits and rules. `SPECS` gives the meaning and unit of each.

    A `Yearly` value is one number for all years, or a list with one for each year from
    ``first_year``. Prices and costs are in the money of first oil.
    """

    first_year: int = _is(2030, "time", "year of first oil", low=1, high=9000)
    years: int = _is(20, "time", "years of production to plan", low=1, high=MAX_YEARS)
    days_per_year: float = _is(365.0, "time", "length of a year", "d", low=1, high=366)
    discount_rate: float = _is(0.1, "time", "discount rate", "fraction a year", high=1)

    currency: str = _is("USD", "prices", "currency of all costs and results")
    oil_price: Yearly = _is(60.0, "prices", "oil price", "USD/bbl", yearly=True)
    exchange_rate: float = _is(1.0, "prices", "exchange rate", "currency/USD", positive=True)
    barrels_per_sm3: float = _is(6.28981, "prices", "barrels in one Sm3", "bbl/Sm3", low=6, high=7)
    gas_price: Yearly = _is(0.0, "prices", "gas price", "currency/Sm3", yearly=True)
    gas_sales_share: float = _is(1.0, "prices", "share of the gas that is sold", "fraction", high=1)
    inflation: float = _is(0.0, "prices", "rise of all prices and costs", "fraction a year", high=1)
    money: str = _is("real", "prices", "money of the cash flows and the discount rate", choices=("real", "nominal"))

    predrilled_wells: int | None = _is(None, "wells", "most producers drilled before first oil", kind=int)
    wells_per_year: Yearly | None = _is(None, "wells", "most wells drilled in a year, to start in the next", kind=int, yearly=True)
    well_cost: float = _is(0.0, "wells", "drilling one well", "M currency")
    tree_cost: float = _is(0.0, "wells", "one subsea tree", "M currency")
    well_opex: float = _is(0.0, "wells", "upkeep of one well", "M currency/year")
    pipeline_cost: float = _is(0.0, "wells", "pipeline", "M currency/km")
    template_cost: float = _is(0.0, "wells", "one subsea template, paid with the topside", "M currency")
    wells_per_template: int = _is(4, "wells", "producers of one reservoir on a template", low=1, high=200)
    injector_ratio: float = _is(0.0, "wells", "injectors for each producer, each at the cost and upkeep of a well", high=10)

    water_injector_rate: float | None = _is(None, "injection", "most that one water injector takes", "Sm3/d", positive=True)
    gas_injector_rate: float | None = _is(None, "injection", "most that one gas injector takes", "1000 Sm3/d", positive=True)
    injector_cost: float | None = _is(None, "injection", "drilling one injector, if not as well_cost", "M currency")
    injector_opex: float | None = _is(None, "injection", "upkeep of one injector, if not as well_opex", "M currency/year")
    predrilled_injectors: int | None = _is(None, "injection", "most injectors drilled before first oil, if they do not count among predrilled_wells", kind=int)
    capex_water_injected: float = _is(0.0, "injection", "topside for water injection capacity", "M currency/(Sm3/d)")
    capex_gas_injected: float = _is(0.0, "injection", "topside for gas injection capacity", "M currency/(1000 Sm3/d)")
    opex_water_injected: float = _is(0.0, "injection", "operation for the year's mean water injection", "M currency/year/(Sm3/d)")
    opex_gas_injected: float = _is(0.0, "injection", "operation for the year's mean gas injection", "M currency/year/(1000 Sm3/d)")

    facility: str | None = _is(None, "plant", "column of the cost samples to fit; the first if not given", kind=str)
    capex_fixed: float | None = _is(None, "plant", "topside at no capacity", "M currency")
    capex_oil: float | None = _is(None, "plant", "topside for oil capacity", "M currency/(Sm3/d)")
    capex_water: float | None = _is(None, "plant", "topside for water capacity", "M currency/(Sm3/d)")
    capex_gas: float | None = _is(None, "plant", "topside for gas capacity", "M currency/(1000 Sm3/d)")
    opex_fixed: float | None = _is(None, "plant", "operation at no production", "M currency/year")
    opex_oil: float | None = _is(None, "plant", "operation for the year's mean oil rate", "M currency/year/(Sm3/d)")
    opex_water: float | None = _is(None, "plant", "operation for the year's mean water rate", "M currency/year/(Sm3/d)")
    opex_gas: float | None = _is(None, "plant", "operation for the year's mean gas rate", "M currency/year/(1000 Sm3/d)")
    capex_years: int = _is(1, "plant", "equal yearly payments for topside and pipeline, the last at first oil", low=1, high=15)
    min_oil_capacity: float = _is(0.0, "plant", "oil capacity that is paid for, used or not", "Sm3/d")
    min_water_capacity: float = _is(0.0, "plant", "water capacity that is paid for, used or not", "Sm3/d")
    min_gas_capacity: float = _is(0.0, "plant", "gas capacity that is paid for, used or not", "1000 Sm3/d")
    min_plateau_years: int = _is(0, "plant", "years from first oil in which the oil rate equals its capacity", "years", high=MAX_YEARS)
    max_capex: float | None = _is(None, "plant", "limit on all investment, undiscounted and before tax", "M currency")

    uptime: float = _is(1.0, "operations", "share of the year that the plant runs", "fraction", high=1, positive=True)
    decline: str = _is("start_of_year", "operations", "whether a year runs at its first day's potential or follows the decline", choices=("start_of_year", "within_year"))
    max_oil_rate: Yearly | None = _is(None, "operations", "limit on the field's oil", "Sm3/d", yearly=True)
    max_water_rate: Yearly | None = _is(None, "operations", "limit on the field's water", "Sm3/d", yearly=True)
    max_liquid_rate: Yearly | None = _is(None, "operations", "limit on the field's oil plus water", "Sm3/d", yearly=True)
    max_gas_rate: Yearly | None = _is(None, "operations", "limit on the field's gas", "1000 Sm3/d", yearly=True)
    oil_tariff: float = _is(0.0, "operations", "transport and processing of oil", "currency/Sm3")
    gas_tariff: float = _is(0.0, "operations", "transport and processing of sold gas", "currency/Sm3")

    co2_price: Yearly = _is(0.0, "emissions", "tax and quota on CO2", "currency/t", yearly=True)
    co2_fixed: float = _is(0.0, "emissions", "CO2 of an open plant", "t/year")
    co2_oil: float = _is(0.0, "emissions", "CO2 for the oil produced", "kg/Sm3")
    co2_water: float = _is(0.0, "emissions", "CO2 for the water produced", "kg/Sm3")
    co2_gas: float = _is(0.0, "emissions", "CO2 for the gas produced", "kg/(1000 Sm3)")
    max_co2_intensity: float | None = _is(None, "emissions", "limit on the CO2 for all oil and gas sold", "kg/boe")

    abandonment: bool = _is(False, "closing", "let the optimiser pick the last year")
    abandonment_cost: float = _is(0.0, "closing", "removal, paid at the end of the last year", "M currency")
    allow_no_development: bool = _is(False, "closing", "allow 'do not develop' as the answer")

    tax: str = _is("none", "tax", "tax regime", choices=("none", "flat", "norway"))
    tax_rate: float = _is(0.0, "tax", "rate of the flat tax", "fraction", high=1)
    depreciation_years: int = _is(1, "tax", "straight-line depreciation under the flat tax", "years", low=1, high=50)
    royalty: float = _is(0.0, "tax", "royalty on gross revenue", "fraction", high=1)

    reserves_factor: float = _is(1.0, "factors", "stretches the curves along cumulative oil", positive=True, high=1000)
    reserves_scale_fluids: bool = _is(True, "factors", "the reserves factor also scales cumulative gas and water")
    potential_factor: float = _is(1.0, "factors", "scales the potential", positive=True, high=1000)
    cost_factor: float = _is(1.0, "factors", "scales every cost", positive=True, high=1000)
    # fmt: on

    def __post_init__(self) -> None:
        problems, bad = [], set()
        for name, spec in SPECS.items():
            try:
                object.__setattr__(self, name, spec.read(getattr(self, name)))
            except ValueError as error:
                problems.append(Problem(str(error), place=name))
                bad.add(name)
        if "years" not in bad:
            problems += self._short_lists(bad)
        if not bad and self.min_plateau_years > self.years:
            cause = f"it is {self.min_plateau_years}, but only {self.years} years are planned"
            problems.append(Problem(cause, place="min_plateau_years"))
        refuse(problems)

    def _short_lists(self, bad: set[str]) -> Iterator[Problem]:
        for name in SPECS:
            value = getattr(self, name)
            needed = self.years - (name == "wells_per_year")
            if name not in bad and isinstance(value, tuple) and len(value) < needed:
                cause = f"the list has {len(value)} values, but {self.years} years need {needed}"
                yield Problem(cause, place=name)

    def replace(self, /, **changes: Any) -> Assumptions:
        """Return a copy with these values, which may be text as on a command line."""
        problems = [Problem(unknown("key", key, SPECS)) for key in changes if key not in SPECS]
        try:
            changed = dataclasses.replace(self, **{k: v for k, v in changes.items() if k in SPECS})
        except InputError as error:
            raise InputError(*problems, *error.problems) from None
        refuse(problems)
        return changed

    def by_year(self, name: str) -> np.ndarray:
        """Return a `Yearly` assumption for each year. A limit that is not set is infinite."""
        value = getattr(self, name)
        if isinstance(value, tuple):
            return np.array([*value, 0][: self.years], dtype=float)
        return np.full(self.years, np.inf if value is None else float(value))

    def injector_rate(self, stream: str) -> float | None:
        """The most that one injector takes of an injected stream."""
        return self.water_injector_rate if stream == "water_injected" else self.gas_injector_rate

    def min_capacity(self, stream: str) -> float:
        """The least capacity for a stream. Injection has none."""
        return float(getattr(self, f"min_{stream}_capacity", 0.0))

    @property
    def well_slots(self) -> np.ndarray:
        """The most wells that can start in each year."""
        first = np.inf if self.predrilled_wells is None else self.predrilled_wells
        return np.array([first, *self.by_year("wells_per_year")[:-1]], dtype=float)

    @property
    def producing_days(self) -> float:
        """The days of a year on which the plant runs."""
        return self.days_per_year * self.uptime

    @property
    def calendar(self) -> range:
        """The calendar years of production."""
        return range(self.first_year, self.first_year + self.years)


SPECS: dict[str, Spec] = {f.name: f.metadata["spec"] for f in dataclasses.fields(Assumptions)}
