"""The field: everything that a plan is made from."""

from __future__ import annotations

import dataclasses
import hashlib
import json
import math
import warnings
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from fieldlib.errors import InputError, Problem, refuse, unknown
from fieldlib.field.assumptions import BEFORE_FORMAT_3, SPECS, Assumptions
from fieldlib.field.costs import CostLine, CostSamples
from fieldlib.field.curves import MAIN_PHASES, Curves
from fieldlib.field.display import field_summary, full_name
from fieldlib.field.drainage import Drainage, drainages, scaled_curves
from fieldlib.field.field_checks import check_field
from fieldlib.field.keys import PREFIX, spec_of, split_key
from fieldlib.field.limits import MAX_WELLS
from fieldlib.field.placeholders import placeholders
from fieldlib.field.reservoir import RESERVOIR_SPECS, Reservoir
from fieldlib.field.spec import Value
from fieldlib.field.streams import INJECTED, PRODUCED, Stream
from fieldlib.field.uncertainty import Uncertain
from fieldlib.field.wells import Schedule, Well
from fieldlib.text import counted


@dataclass(frozen=True)
class Concept:
    """A way to develop the field, as pairs of a key and the value that it takes."""

    name: str
    changes: tuple[tuple[str, Value], ...]

    def __post_init__(self) -> None:
        changes = {}
        problems: list[Problem] = []
        for key, value in dict(self.changes).items():
            try:
                changes[key] = spec_of(key).read(value)
            except InputError as error:
                problems += error.problems
            except ValueError as error:
                problems.append(Problem(str(error), place=key))
        refuse(problems)
        object.__setattr__(self, "changes", tuple(changes.items()))


@dataclass(frozen=True, repr=False)
class Field:
    """An immutable, checked field. Each ``with_`` method and `replace` returns a new one.

    ``wells`` holds the costs and dates that apply now. ``schedules``, ``concepts`` and
    ``uncertainty`` are alternatives that apply when chosen. ``curves_name`` says which gas
    and water curves the reservoirs hold, and ``concept_name`` which concept was chosen.
    """

    name: str
    reservoirs: tuple[Reservoir, ...]
    assumptions: Assumptions
    capex_samples: tuple[CostSamples, ...] = ()
    opex_samples: tuple[CostSamples, ...] = ()
    wells: tuple[Well, ...] = ()
    schedules: tuple[Schedule, ...] = ()
    concepts: tuple[Concept, ...] = ()
    uncertainty: tuple[Uncertain, ...] = ()
    curves_name: str = "base"
    credit: str = ""
    concept_name: str = ""

    def __post_init__(self) -> None:
        for entry in dataclasses.fields(self):
            if str(entry.type).startswith("tuple"):
                object.__setattr__(self, entry.name, tuple(getattr(self, entry.name)))
        check_field(self)

    def __repr__(self) -> str:
        years = self.assumptions.calendar
        return (
            f"<Field {full_name(self)}: {counted(len(self.reservoirs), 'reservoir')}, "
            f"{counted(len(self.well_names), 'well')}, {years[0]} to {years[-1]}>"
        )

    def _repr_html_(self) -> str:
        return field_summary(self).as_html()

    def replace(self, /, **changes: Any) -> Field:
        """Change assumptions, as in ``field.replace(oil_price=45)``, or keys of a reservoir, as in
        ``field.replace(**{"reservoirs.North.max_oil_rate": 6000})``.
        """
        parts: dict[str, Any] = {"": self.assumptions} | {r.name: r for r in self.reservoirs}
        by_part: dict[str, dict[str, Any]] = {}
        problems: list[Problem] = []
        for key, value in changes.items():
            try:
                self.value(key)
            except InputError as error:
                problems += error.problems
                continue
            part, name = split_key(key)
            by_part.setdefault(part, {})[name] = value
        for part, own in by_part.items():
            try:
                parts[part] = parts[part].replace(**own)
            except InputError as error:
                problems += error.problems
        refuse(problems)
        if cause := self.relabelled(changes):
            warnings.warn(cause, stacklevel=2)
        assumptions, *reservoirs = parts.values()
        return dataclasses.replace(self, assumptions=assumptions, reservoirs=tuple(reservoirs))

    def relabelled(self, changes: Mapping[str, Any]) -> str:
        """Say which costs these changes would put in another currency without converting them."""
        old = self.assumptions.currency
        if (new := str(changes.get("currency", old)).strip()).casefold() == old.casefold():
            return ""
        keys = [
            *SPECS,
            *(f"{PREFIX}{r.name}.{k}" for r in self.reservoirs for k in RESERVOIR_SPECS),
        ]
        priced = [key for key in keys if "currency" in spec_of(key).unit and key != "exchange_rate"]
        left = [key for key in priced if key not in changes and self.value(key)]
        left += ["the cost samples"] * bool(self.capex_samples or self.opex_samples)
        left += ["the wells' own costs"] * any(well.cost for well in self.wells)
        cause = f"currency = {new} converts nothing, so these amounts in {old} would only be "
        return f"{cause}relabelled: {', '.join(left)}; restate them in the field" if left else ""

    def value(self, key: str) -> Any:
        """The value of any key that `replace` takes."""
        spec_of(key)
        reservoir, name = split_key(key)
        if not reservoir:
            return getattr(self.assumptions, name)
        if reservoir not in (known := {r.name: r for r in self.reservoirs}):
            raise InputError(unknown("reservoir", reservoir, known))
        return known[reservoir].value(name)

    def with_concept(self, name: str) -> Field:
        """Take the assumptions of one of the field's development concepts."""
        concept = _named("concept", name, self.concepts)
        return dataclasses.replace(self.replace(**dict(concept.changes)), concept_name=concept.name)

    def with_schedule(self, schedule: str | Mapping[str, int]) -> Field:
        """Fix all drilling: by a schedule's name, or by the first year of each drilled well."""
        if isinstance(schedule, str):
            schedule = dict(_named("schedule", schedule, self.schedules).first_year)
        wells = {name: Well(name, self.well(name).cost, barred=True) for name in self.well_names}
        wells = {name: well for name, well in wells.items() if name not in self.wells_in_place}
        for name, year in schedule.items():
            wells[name] = Well(name, self.well(name).cost, earliest=year, latest=year)
        reservoirs = tuple(
            r.replace(more_wells=False) if r.more_wells else r for r in self.reservoirs
        )
        return dataclasses.replace(self, wells=tuple(wells.values()), reservoirs=reservoirs)

    @property
    def wells_offered(self) -> dict[str, int]:
        """The number of wells on offer, for each reservoir that can be offered more."""
        return {r.name: len(r.wells) for r in self.reservoirs if r.more_wells}

    def offering(self, counts: Mapping[str, int]) -> Field:
        """The field with these `wells_offered`."""
        changes: dict[str, Any] = {}
        for name, count in counts.items() - self.wells_offered.items():
            keys = {"well_count": count, "min_wells": self.reservoir(name).value("min_wells")}
            changes |= {f"{PREFIX}{name}.{k}": v for k, v in (keys | {"more_wells": True}).items()}
        return self.replace(**changes) if changes else self

    def wider_offer(self, drilled: Collection[str]) -> dict[str, int]:
        """Half as many wells again, for each such reservoir whose last one is ``drilled``."""
        return {
            name: min(math.ceil(1.5 * count), MAX_WELLS)
            for name, count in self.wells_offered.items()
            if count < MAX_WELLS and self.reservoir(name).wells[-1] in drilled
        }

    def with_wells(
        self,
        *,
        barred: Iterable[str] = (),
        forced: Iterable[str] = (),
        not_before: Mapping[str, int] | None = None,
        not_after: Mapping[str, int] | None = None,
        costs: Mapping[str, float] | None = None,
    ) -> Field:
        """Fix part of the drilling, or give wells their own costs. ``not_after`` also forces."""
        changes: dict[str, dict[str, Any]] = {}
        for key, names in (("barred", barred), ("forced", forced)):
            for name in [names] if isinstance(names, str) else names:
                changes.setdefault(name, {})[key] = True
        for key, values in (("earliest", not_before), ("latest", not_after), ("cost", costs)):
            for name, value in (values or {}).items():
                changes.setdefault(name, {})[key] = value
        wells = {well.name: well for well in self.wells}
        wells |= {name: dataclasses.replace(self.well(name), **c) for name, c in changes.items()}
        return dataclasses.replace(self, wells=tuple(wells.values()))

    def with_curves(self, curves: Mapping[str, Curves], name: str) -> Field:
        """Give the named reservoirs other curves, and call the result ``name``."""
        for key in curves:
            if self.reservoir(key).has_volumes:
                raise InputError(f"{key} is given by its volumes, so it cannot have curves too")
        reservoirs = tuple(
            dataclasses.replace(r, curves=curves.get(r.name, r.curves)) for r in self.reservoirs
        )
        return dataclasses.replace(self, reservoirs=reservoirs, curves_name=name)

    def reservoir(self, name: str) -> Reservoir:
        """Look a reservoir up by its name."""
        return _named("reservoir", name, self.reservoirs)  # type: ignore[no-any-return]

    def well(self, name: str) -> Well:
        """Return what is settled about a well, which may be nothing."""
        return next((well for well in self.wells if well.name == name), None) or Well(name)

    @cached_property
    def well_names(self) -> tuple[str, ...]:
        """All producers, reservoir by reservoir, and then all injectors."""
        return (*(well for r in self.reservoirs for well in r.wells), *self.injector_names)

    @cached_property
    def injector_names(self) -> tuple[str, ...]:
        """The injectors that can be drilled, reservoir by reservoir."""
        return tuple(name for reservoir in self.reservoirs for name in reservoir.injector_names)

    @cached_property
    def wells_in_place(self) -> tuple[str, ...]:
        """The producers and injectors that are drilled and paid for before the plan starts."""
        drilled = {name for reservoir in self.reservoirs for name in reservoir.wells_in_place}
        return tuple(name for name in self.well_names if name in drilled)

    @cached_property
    def phases(self) -> dict[str, list[int]]:
        """Each main phase that a reservoir has, oil first, with the indices of those reservoirs."""
        own = [reservoir.curves.main_phase for reservoir in self.reservoirs]
        return {p: [r for r, o in enumerate(own) if o == p] for p in MAIN_PHASES if p in own}

    @property
    def main_phase(self) -> str:
        """``gas`` if every reservoir runs along gas, and otherwise ``oil``."""
        return next(iter(self.phases))

    @cached_property
    def streams(self) -> tuple[Stream, ...]:
        """Oil, water and gas, and then what any curve injects."""
        curves = [own for reservoir in self.reservoirs for own in reservoir.all_curves]
        injected = (s for s in INJECTED if any(own.cumulative(s.name)[-1] for own in curves))
        return (*PRODUCED, *injected)

    @cached_property
    def scaled_curves(self) -> tuple[Curves, ...]:
        """Each reservoir's curves for all its wells, after the reserves and potential factors."""
        return tuple(scaled_curves(r.curves, self._factors(r)) for r in self.reservoirs)

    @cached_property
    def drainages(self) -> tuple[tuple[Drainage, ...], ...]:
        """For each reservoir, every well set and mechanism with its curves, after those factors."""
        return tuple(drainages(r, self._factors(r)) for r in self.reservoirs)

    def _factors(self, reservoir: Reservoir) -> Assumptions:
        """The assumptions, with the reservoir's own factors in the field's."""
        a, keys = self.assumptions, ("reserves_factor", "potential_factor")
        own = {k: getattr(a, k) * f for k in keys if (f := getattr(reservoir, k)) != 1}
        return a.replace(**own) if own else a

    @cached_property
    def placeholders(self) -> list[str]:
        """The inputs that fieldlib invented and that still have the invented value."""
        return placeholders(self)

    @property
    def has_projects(self) -> bool:
        """Whether any reservoir has costs or dates of its own."""
        return any(reservoir.project_keys for reservoir in self.reservoirs)

    @property
    def may_close_alone(self) -> list[bool]:
        """For each reservoir: whether it may close before the field, to save costs of its own."""
        shared = self.assumptions.abandonment and len(self.reservoirs) > 1
        return [shared and bool(r.opex or r.abandonment_cost) for r in self.reservoirs]

    @property
    def injector_ratios(self) -> list[float]:
        """The injectors that each producer of each reservoir brings."""
        usual = self.assumptions.injector_ratio
        return [usual if r.injector_ratio is None else r.injector_ratio for r in self.reservoirs]

    def unit_costs(self, kind: str) -> dict[str, float]:
        """The ``capex`` or ``opex`` for a unit of each stream's rate, before the cost factor.

        A producing field buys no capacity for a stream that its plant does not limit.
        """
        line, a = getattr(self, kind), self.assumptions
        costs = {
            s.name: getattr(line, s.name) if s in PRODUCED else getattr(a, f"{kind}_{s.name}")
            for s in self.streams
        }
        if kind == "capex" and a.producing:
            costs |= {stream: 0.0 for stream in costs if a.installed(stream) is None}
        return costs

    @cached_property
    def capex(self) -> CostLine:
        """Topside cost against the capacities, before the cost factor."""
        return self._cost_line("capex", self.capex_samples)

    @cached_property
    def opex(self) -> CostLine:
        """Yearly operating cost against the year's mean rates, before the cost factor."""
        return self._cost_line("opex", self.opex_samples)

    def to_dict(self) -> dict[str, Any]:
        """Return the whole field as plain data for JSON."""
        return _adapter().dump_python(self, mode="json", warnings=False)  # type: ignore[no-any-return]

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> Field:
        """Rebuild a field from `to_dict`, with all checks."""
        from pydantic import ValidationError

        try:
            return _adapter().validate_python(data)  # type: ignore[no-any-return]
        except ValidationError as error:
            raise InputError(
                *(
                    Problem(
                        found["msg"].removeprefix("Value error, "),
                        place=".".join(map(str, found["loc"])),
                    )
                    for found in error.errors()
                )
            ) from None

    @cached_property
    def key(self) -> str:
        """A digest of all that decides the best plan, under which results can be stored.

        Keys at their first defaults are left out, so that a new key or default changes no digest.
        """
        a, data = self.assumptions, self.to_dict()
        defaults = dataclasses.asdict(Assumptions()) | BEFORE_FORMAT_3
        data["assumptions"] |= {
            "placeholders": (),
            "daily_limits": a.follows_days,
            "tax_deferred_share": a.deferred_share,
            "tax_timing": "with_payments" if a.taxes_mid_year else "year_end",
        }
        inputs = [
            {name: value for name, value in data["assumptions"].items() if value != defaults[name]},
            [_digested_parts(reservoir) for reservoir in data["reservoirs"]],
            sorted(data["wells"], key=lambda well: well["name"]),
            [self.capex, self.opex],
        ]
        return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()

    def _cost_line(self, kind: str, samples: tuple[CostSamples, ...]) -> CostLine:
        """Take each coefficient from the assumptions if it is there, and else from the fit."""
        given = [getattr(self.assumptions, f"{kind}_{term}") for term in CostLine._fields]
        fitted = CostLine(0.0, 0.0, 0.0, 0.0)
        if samples and None in given:
            facility = self.assumptions.facility or (self.capex_samples or samples)[0].facility
            try:
                fitted = _named("facility", facility, samples, "facility").line
            except InputError as error:
                raise InputError(
                    Problem(f"in the {kind} samples, {error}", place="facility")
                ) from None
        elif not samples and given == [None] * 4:
            cause = f"give {kind}_fixed and {kind}_oil, or samples in {kind}_samples.csv"
            raise InputError(Problem(f"there is no {kind} line: {cause}", place=f"{kind}_fixed"))
        return CostLine(*(f if g is None else g for g, f in zip(given, fitted, strict=True)))


def _digested_parts(reservoir: Mapping[str, Any]) -> list[Any]:
    """A reservoir's plain data, without what only serves the extreme curves or is not set."""
    always = ("name", "curves", "well_sets", "max_oil_rate")
    aside = (*always, "well_curves", "targets", "gor_range", "water_cut_range")
    unset = {entry.name: entry.default for entry in dataclasses.fields(Reservoir)}
    more = {k: v for k, v in reservoir.items() if k not in aside and v not in ([], unset[k])}
    return [reservoir[k] for k in always] + [more] * bool(more)


def _named(kind: str, name: str, items: Iterable[Any], attribute: str = "name") -> Any:
    """Find an item by its name, in any letter case if there is no exact match."""
    known = {getattr(item, attribute): item for item in items}
    folded = {key.casefold(): item for key, item in known.items()}
    if (item := known.get(name, folded.get(name.casefold()))) is None:
        raise InputError(unknown(kind, name, known))
    return item


@cache
def _adapter() -> Any:
    from pydantic import TypeAdapter

    return TypeAdapter(Field)
