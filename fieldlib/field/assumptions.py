"""The scalars of ``field.toml``: each has one meaning, unit, default and range, stated here."""

# ruff: noqa: RUF009 (`declare` returns a dataclass field)

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fieldlib.errors import InputError, Problem, refuse, unknown
from fieldlib.field.limits import MAX_YEARS
from fieldlib.field.series import CalendarSeries, spans
from fieldlib.field.spec import Spec, Yearly, declare

FLUIDS = ("oil", "water", "gas")
MAX_CAPEX_YEARS = 15
# What a plan or a study of the formats 1 and 2 was made with, where it does not say.
BEFORE_FORMAT_3 = {
    "decline": "start_of_year",
    "daily_limits": False,
    "abandonment": False,
    "late_well_floor": 0.0,
    "tax_deferred_share": 0.0,
    "tax_timing": "year_end",
}


# fmt: off
@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """Prices, costs, limits and rules. `SPECS` gives the meaning and unit of each.

    A `Yearly` value is one number for all years, a list with one for each year from
    ``first_year``, or a mapping from calendar years. Prices and costs are in the money of the
    date of the NPV.
    """

    first_year: int = declare(2030, "time", "year of first oil", low=1, high=9000)
    first_oil_delay: int = declare(0, "time", "by which production and all dates of wells slip, while the plant and the first wells are paid for on time", "years", high=MAX_CAPEX_YEARS)
    years: int = declare(20, "time", "years of production to plan", low=1, high=MAX_YEARS)
    days_per_year: float = declare(365.0, "time", "length of a year", "d", low=1, high=366)
    discount_rate: float = declare(0.1, "time", "discount rate", "fraction a year", high=1)
    valuation_year: int | None = declare(None, "time", "the NPV and all prices are dated at its start, if not at first oil", kind=int, low=1, high=9000)
    discounting: str = declare("year_end", "time", "when revenue and running costs fall", choices=("year_end", "mid_year"))

    currency: str = declare("USD", "prices", "currency of all costs and results")
    oil_price: Yearly = declare(60.0, "prices", "oil price", "USD/bbl", yearly=True)
    exchange_rate: float = declare(1.0, "prices", "exchange rate", "currency/USD", positive=True)
    barrels_per_sm3: float = declare(6.28981, "prices", "barrels in one Sm3", "bbl/Sm3", low=6, high=7)
    gas_price: Yearly = declare(0.0, "prices", "gas price", "currency/Sm3", yearly=True)
    gas_sales_share: float = declare(1.0, "prices", "share of the gas that is sold", "fraction", high=1)
    inflation: float = declare(0.0, "prices", "rise of all prices and costs", "fraction a year", high=1)
    money: str = declare("real", "prices", "money of the cash flows and the discount rate", choices=("real", "nominal"))

    predrilled_wells: int | None = declare(None, "wells", "most producers drilled before first oil", kind=int)
    wells_per_year: Yearly | None = declare(None, "wells", "most wells drilled in a year, to start in the next", kind=int, yearly=True)
    late_well_floor: float = declare(0.5, "wells", "least share of the earlier wells' water and gas that the curves of named wells must keep after a late well", high=1)
    well_cost: float = declare(0.0, "wells", "drilling one well", "M currency")
    tree_cost: float = declare(0.0, "wells", "one subsea tree", "M currency")
    well_opex: float = declare(0.0, "wells", "upkeep of one well", "M currency/year")
    pipeline_cost: float = declare(0.0, "wells", "pipeline", "M currency/km")
    pipeline_timing: str = declare("with_topside", "wells", "when pipelines and templates are paid for", choices=("with_topside", "with_wells"))
    template_cost: float = declare(0.0, "wells", "one subsea template", "M currency")
    wells_per_template: int = declare(4, "wells", "producers of one reservoir on a template", low=1, high=200)
    injector_ratio: float = declare(0.0, "wells", "injectors for each producer, each at the cost and upkeep of a well", high=10)

    water_injector_rate: float | None = declare(None, "injection", "most that one water injector takes", "Sm3/d", positive=True)
    gas_injector_rate: float | None = declare(None, "injection", "most that one gas injector takes", "1000 Sm3/d", positive=True)
    injector_cost: float | None = declare(None, "injection", "drilling one injector, if not as well_cost", "M currency")
    injector_opex: float | None = declare(None, "injection", "upkeep of one injector, if not as well_opex", "M currency/year")
    predrilled_injectors: int | None = declare(None, "injection", "most injectors drilled before first oil, if they do not count among predrilled_wells", kind=int)
    capex_water_injected: float = declare(0.0, "injection", "topside for water injection capacity", "M currency/(Sm3/d)")
    capex_gas_injected: float = declare(0.0, "injection", "topside for gas injection capacity", "M currency/(1000 Sm3/d)")
    opex_water_injected: float = declare(0.0, "injection", "operation for the year's mean water injection", "M currency/year/(Sm3/d)")
    opex_gas_injected: float = declare(0.0, "injection", "operation for the year's mean gas injection", "M currency/year/(1000 Sm3/d)")

    facility: str | None = declare(None, "plant", "column of the cost samples to fit; the first if not given", kind=str)
    capex_fixed: float | None = declare(None, "plant", "topside at no capacity", "M currency")
    capex_oil: float | None = declare(None, "plant", "topside for oil capacity", "M currency/(Sm3/d)")
    capex_water: float | None = declare(None, "plant", "topside for water capacity", "M currency/(Sm3/d)")
    capex_gas: float | None = declare(None, "plant", "topside for gas capacity", "M currency/(1000 Sm3/d)")
    opex_fixed: float | None = declare(None, "plant", "operation at no production", "M currency/year")
    opex_oil: float | None = declare(None, "plant", "operation for the year's mean oil rate", "M currency/year/(Sm3/d)")
    opex_water: float | None = declare(None, "plant", "operation for the year's mean water rate", "M currency/year/(Sm3/d)")
    opex_gas: float | None = declare(None, "plant", "operation for the year's mean gas rate", "M currency/year/(1000 Sm3/d)")
    capex_years: int = declare(1, "plant", "equal yearly payments for topside and pipeline, the last at first oil", low=1, high=MAX_CAPEX_YEARS)
    capex_phasing: tuple[float, ...] | None = declare(None, "plant", "a list of each year's share of those payments, if they are not equal", "fraction", high=1, listed=True)
    opex_by_year: Yearly = declare(0.0, "plant", "further running costs of an open field", "M currency/year", yearly=True)
    lease_day_rate: Yearly = declare(0.0, "plant", "hire of a leased plant", "currency/d", yearly=True)
    lease_years: int = declare(0, "plant", "least term of the lease, which is paid even if the field closes", "years", high=MAX_YEARS)
    min_oil_capacity: float = declare(0.0, "plant", "oil capacity that is paid for, used or not", "Sm3/d")
    min_water_capacity: float = declare(0.0, "plant", "water capacity that is paid for, used or not", "Sm3/d")
    min_gas_capacity: float = declare(0.0, "plant", "gas capacity that is paid for, used or not", "1000 Sm3/d")
    min_plateau_years: int = declare(0, "plant", "years from first oil in which the oil rate equals its capacity", "years", high=MAX_YEARS)
    max_capex: float | None = declare(None, "plant", "limit on all investment, undiscounted and before tax", "M currency")

    expansion_oil: float | None = declare(None, "expansion", "oil capacity that is added later; none can be if not given", "M currency/(Sm3/d)")
    expansion_water: float | None = declare(None, "expansion", "water capacity that is added later", "M currency/(Sm3/d)")
    expansion_gas: float | None = declare(None, "expansion", "gas capacity that is added later", "M currency/(1000 Sm3/d)")
    expansion_fixed: float = declare(0.0, "expansion", "further cost of each module, or of each year's step in one capacity", "M currency")
    expansion_lead_years: int = declare(1, "expansion", "from the payment for an expansion to its use", "years", low=1, high=MAX_YEARS)
    oil_module: float | None = declare(None, "expansion", "oil capacity is added in steps of this size, if not in any", "Sm3/d", positive=True)
    water_module: float | None = declare(None, "expansion", "water capacity is added in steps of this size", "Sm3/d", positive=True)
    gas_module: float | None = declare(None, "expansion", "gas capacity is added in steps of this size", "1000 Sm3/d", positive=True)

    uptime: float = declare(1.0, "operations", "share of the year that the plant runs", "fraction", high=1, positive=True)
    decline: str = declare("within_year", "operations", "whether a year follows the decline or runs at its first day's potential", choices=("within_year", "start_of_year"))
    daily_limits: bool = declare(True, "operations", "plan for each day's rates, and not only for each year's mean")
    max_oil_rate: Yearly | None = declare(None, "operations", "limit on the field's oil", "Sm3/d", yearly=True)
    max_water_rate: Yearly | None = declare(None, "operations", "limit on the field's water", "Sm3/d", yearly=True)
    max_liquid_rate: Yearly | None = declare(None, "operations", "limit on the field's oil plus water", "Sm3/d", yearly=True)
    max_gas_rate: Yearly | None = declare(None, "operations", "limit on the field's gas", "1000 Sm3/d", yearly=True)
    oil_tariff: Yearly = declare(0.0, "operations", "transport and processing of oil", "currency/Sm3", yearly=True)
    gas_tariff: Yearly = declare(0.0, "operations", "transport and processing of sold gas", "currency/Sm3", yearly=True)
    water_tariff: Yearly = declare(0.0, "operations", "treatment of produced water", "currency/Sm3", yearly=True)

    co2_price: Yearly = declare(0.0, "emissions", "tax and quota on CO2", "currency/t", yearly=True)
    co2_fixed: float = declare(0.0, "emissions", "CO2 of an open plant", "t/year")
    co2_oil: float = declare(0.0, "emissions", "CO2 for the oil produced", "kg/Sm3")
    co2_water: float = declare(0.0, "emissions", "CO2 for the water produced", "kg/Sm3")
    co2_gas: float = declare(0.0, "emissions", "CO2 for the gas produced", "kg/(1000 Sm3)")
    max_co2_intensity: float | None = declare(None, "emissions", "limit on the CO2 for all oil and gas sold", "kg/boe")

    abandonment: bool = declare(True, "closing", "let the optimiser pick the last year")
    abandonment_cost: float = declare(0.0, "closing", "removal, paid at the end of the last year", "M currency")
    allow_no_development: bool = declare(False, "closing", "allow 'do not develop' as the answer")

    tax: str = declare("none", "tax", "tax regime", choices=("none", "flat", "norway", "psc"))
    tax_rate: float = declare(0.0, "tax", "rate of the flat tax, or of the tax on the contractor's profit oil", "fraction", high=1)
    depreciation_years: int = declare(1, "tax", "straight-line depreciation under the flat tax or production sharing", "years", low=1, high=50)
    tax_losses: str = declare("relieved", "tax", "whether a loss lowers the tax on other income at once", choices=("relieved", "carried_forward"))
    tax_deferred_share: float | None = declare(None, "tax", "share of the tax that is paid a year late; if not given, 0.5 in Norway and else 0", "fraction", high=1)
    tax_timing: str = declare("with_payments", "tax", "whether tax follows each payment, or is due at the year's end", choices=("with_payments", "year_end"))
    cost_recovery_limit: float = declare(1.0, "tax", "most of a year's revenue after royalty that repays costs under production sharing", "fraction", high=1)
    contractor_share: float = declare(1.0, "tax", "the contractor's share of the profit oil under production sharing", "fraction", high=1)
    royalty: float = declare(0.0, "tax", "royalty on gross revenue", "fraction", high=1)

    producing: bool = declare(False, "producing", "the plant stands and is paid for, and its removal must come")
    installed_oil_capacity: float | None = declare(None, "producing", "oil capacity that is paid for; no limit if not given", "Sm3/d")
    installed_water_capacity: float | None = declare(None, "producing", "water capacity that is paid for", "Sm3/d")
    installed_gas_capacity: float | None = declare(None, "producing", "gas capacity that is paid for", "1000 Sm3/d")
    installed_water_injected_capacity: float | None = declare(None, "producing", "water injection capacity that is paid for", "Sm3/d")
    installed_gas_injected_capacity: float | None = declare(None, "producing", "gas injection capacity that is paid for", "1000 Sm3/d")
    debottlenecking: bool = declare(False, "producing", "more capacity may be bought at the start, at its unit costs")
    opening_depreciation: tuple[float, ...] | None = declare(None, "producing", "a list of each year's depreciation of earlier investment, in the money of the day", "M currency", listed=True)
    opening_loss: float = declare(0.0, "producing", "loss, or unrecovered cost, that earlier years carry forward", "M currency")
    opening_tax_due: float = declare(0.0, "producing", "tax of earlier years that is paid in the first; negative for a refund", "M currency", low=-1e12)
    co2_headroom: float = declare(0.0, "producing", "CO2 by which earlier years stayed under max_co2_intensity", "t", low=-1e12)

    realisation: str | None = declare(None, "factors", "whose curves hold, where they name several; the first if not given", kind=str)
    reserves_factor: float = declare(1.0, "factors", "stretches the curves along cumulative oil", positive=True, high=1000)
    reserves_scale_fluids: bool = declare(True, "factors", "the reserves factor also scales cumulative gas and water")
    potential_factor: float = declare(1.0, "factors", "scales the potential", positive=True, high=1000)
    cost_factor: float = declare(1.0, "factors", "scales every cost", positive=True, high=1000)
    capex_factor: float = declare(1.0, "factors", "scales all investment, on top of cost_factor", positive=True, high=1000)
    opex_factor: float = declare(1.0, "factors", "scales all running costs, on top of cost_factor", positive=True, high=1000)
    price_factor: float = declare(1.0, "factors", "scales the oil and gas prices", positive=True, high=1000)

    placeholders: tuple[str, ...] = declare((), "reports", "invented values; results are marked while a key still has its value here", kind=str, listed=True)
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
            problems += self._yearly_problems(bad)
        refuse([*problems, *(() if bad else (*self._date_problems(), *self._expansion_problems()))])

    def _yearly_problems(self, bad: set[str]) -> Iterator[Problem]:
        for name in (name for name, spec in SPECS.items() if spec.yearly and name not in bad):
            value = getattr(self, name)
            needed = self.years - (name == "wells_per_year")
            if isinstance(value, tuple) and len(value) < needed:
                cause = f"the list has {len(value)} values, but {self.years} years need {needed}"
                yield Problem(cause, place=name)
            is_dated = isinstance(value, CalendarSeries) and "first_year" not in bad
            if is_dated and (missing := set(self.calendar[:needed]) - set(value.years)):
                cause = f"the series misses {spans(sorted(missing))}; the plan covers"
                yield Problem(f"{cause} {spans(self.calendar)}", place=name)

    def _date_problems(self) -> Iterator[Problem]:
        for name in ("min_plateau_years", "lease_years"):
            if (years := getattr(self, name)) > self.years:
                yield Problem(f"it is {years}, but only {self.years} years are planned", place=name)
        if abs(self.valued_in - self.first_year) > MAX_YEARS:
            cause = f"{self.valued_in} is over {MAX_YEARS} years from first oil in {self.first_year}"
            yield Problem(cause, place="valuation_year")
        if self.producing and self.first_oil_delay:
            yield Problem("the field already produces, so it must be 0", place="first_oil_delay")
        if abs((whole := math.fsum(self.capex_shares)) - 1) > 1e-6:
            yield Problem(f"the shares must sum to 1, not {whole:.7g}", place="capex_phasing")
        if (count := len(self.capex_shares) - self.first_oil_delay) > MAX_CAPEX_YEARS:
            cause = f"it has {count} years; the limit is {MAX_CAPEX_YEARS}"
            yield Problem(cause, place="capex_phasing")

    def _expansion_problems(self) -> Iterator[Problem]:
        for fluid, cost in self.expansion_costs.items():
            if not cost + self.expansion_fixed:
                cause = f"more {fluid} capacity would cost nothing; give this key or expansion_fixed"
                yield Problem(cause, place=f"expansion_{fluid}")
        if self.expansion_costs and self.expansion_lead_years >= self.years:
            cause = f"it is {self.expansion_lead_years}, so no expansion is ready within the"
            yield Problem(f"{cause} {self.years} years of the plan", place="expansion_lead_years")

    @property
    def expansion_costs(self) -> dict[str, float]:
        """The unit cost for each fluid whose capacity can be raised later."""
        costs = {fluid: getattr(self, f"expansion_{fluid}") for fluid in FLUIDS}
        return {f: cost or 0.0 for f, cost in costs.items() if cost is not None or self.module(f)}

    def module(self, fluid: str) -> float | None:
        """The step in which a capacity is raised, or None if any step will do."""
        return getattr(self, f"{fluid}_module")  # type: ignore[no-any-return]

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
        if isinstance(value, CalendarSeries):
            value = value.values[max(self.first_oil - value.start, 0) :]
        if isinstance(value, tuple):
            return np.array([*value, 0][: self.years], dtype=float)
        return np.full(self.years, np.inf if value is None else float(value))

    def injector_rate(self, stream: str) -> float | None:
        """The most that one injector takes of an injected stream."""
        return self.water_injector_rate if stream == "water_injected" else self.gas_injector_rate

    def min_capacity(self, stream: str) -> float:
        """The least capacity for a stream: what is asked for, or what is installed."""
        return max(float(getattr(self, f"min_{stream}_capacity", 0.0)), self.installed(stream) or 0)

    def installed(self, stream: str) -> float | None:
        """The capacity that a producing field has for a stream, or None if that has no limit."""
        return getattr(self, f"installed_{stream}_capacity")  # type: ignore[no-any-return]

    @property
    def may_stay_undeveloped(self) -> bool:
        """Whether "do not develop" can be the answer. It is too late for a producing field."""
        return self.allow_no_development and not self.producing

    @property
    def follows_days(self) -> bool:
        """Whether rates change within a year, and the plan must allow for that."""
        return self.daily_limits and self.decline == "within_year"

    @property
    def deferred_share(self) -> float:
        """The share of the tax that is paid a year late.

        Norway's six instalments centre on half a year after the income (Statistics Norway).
        """
        usual = 0.5 if self.tax == "norway" else 0.0
        return usual if self.tax_deferred_share is None else self.tax_deferred_share

    @property
    def taxes_mid_year(self) -> bool:
        """Whether the tax on revenue and running costs falls in the middle of a year."""
        is_mid_year = self.discounting == "mid_year"
        return is_mid_year and self.tax != "none" and self.tax_timing == "with_payments"

    @property
    def well_slots(self) -> np.ndarray:
        """The most new wells that can start in each year."""
        usual = self.by_year("wells_per_year")[0] if self.producing else np.inf
        first = usual if self.predrilled_wells is None else self.predrilled_wells
        return np.array([first, *self.by_year("wells_per_year")[:-1]], dtype=float)

    @property
    def capex_shares(self) -> np.ndarray:
        """The share of the plant that is paid for in each year. The last is at first oil.

        The years of a delay have none.
        """
        if self.producing:
            return np.ones(1)
        equal = np.full(self.capex_years, 1 / self.capex_years)
        shares = equal if self.capex_phasing is None else self.capex_phasing
        return np.append(shares, np.zeros(self.first_oil_delay))

    @property
    def dates(self) -> np.ndarray:
        """The year ends at which money can move, in years from first oil.

        Tax that is paid or refunded late adds one after the last year.
        """
        is_refunded = self.tax == "norway" and self.tax_losses == "carried_forward"
        is_late = self.tax != "none" and (is_refunded or self.deferred_share > 0)
        return np.arange(1 - len(self.capex_shares), self.years + 1 + is_late)

    @property
    def cash_years(self) -> np.ndarray:
        """The calendar year at whose end each of the `dates` falls."""
        return self.dates + self.first_oil - 1

    @property
    def money_unit(self) -> str:
        """The unit of all amounts of money: millions of the currency, as in ``MUSD``."""
        return f"M{self.currency}"

    @property
    def first_oil(self) -> int:
        """The calendar year in which production starts, after any delay."""
        return self.first_year + self.first_oil_delay

    @property
    def valued_in(self) -> int:
        """The calendar year at whose start the NPV is dated."""
        return self.valuation_year or self.first_year

    @property
    def producing_days(self) -> float:
        """The days of a year on which the plant runs."""
        return self.days_per_year * self.uptime

    @property
    def calendar(self) -> range:
        """The calendar years of production."""
        return range(self.first_oil, self.first_oil + self.years)


SPECS: dict[str, Spec] = {f.name: f.metadata["spec"] for f in dataclasses.fields(Assumptions)}
