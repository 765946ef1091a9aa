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

from fieldlib.door import views
from fieldlib.errors import InputError, Problem, refuse, unknown
from fieldlib.field.appraisal import Appraisal
from fieldlib.field.assumptions import BEFORE_FORMAT_3, SPECS, Assumptions
from fieldlib.field.curves import Curves, stored_curves
from fieldlib.field.field_checks import check_field
from fieldlib.field.field_data import FieldData, named
from fieldlib.field.keys import PREFIX, spec_of, split_key
from fieldlib.field.limits import MAX_WELLS
from fieldlib.field.placeholders import placeholders
from fieldlib.field.reservoir import RESERVOIR_SPECS, Reservoir
from fieldlib.field.uncertainty import KEYS, Uncertain
from fieldlib.field.wells import Well
from fieldlib.field.words import full_name
from fieldlib.report import Report, Shown
from fieldlib.text import counted


@dataclass(frozen=True, repr=False)
class Field(FieldData, Shown):
    """An immutable, checked field. Each ``with_`` method and `replace` returns a new one.

    ``wells`` holds the costs and dates that apply now. ``schedules``, ``concepts`` and
    ``uncertainty`` are alternatives that apply when chosen. ``curves_name`` says which gas
    and water curves the reservoirs hold, and ``concept_name`` which concept was chosen.
    """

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

    def report(self, units: str = "metric") -> Report:
        """The field's years, prices, costs, alternatives and reservoirs, for reading."""
        return views.field_report(self, units)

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
        """Take the assumptions and the uncertain inputs of one of the field's concepts."""
        concept = named("concept", name, self.concepts)
        inputs = {own.input: own for own in (*self.uncertainty, *concept.uncertainty)}
        field = self.replace(**dict(concept.changes))
        return dataclasses.replace(
            field, concept_name=concept.name, uncertainty=(*inputs.values(),)
        )

    def with_schedule(self, schedule: str | Mapping[str, int]) -> Field:
        """Fix all drilling: by a schedule's name, or by the first year of each drilled well."""
        if isinstance(schedule, str):
            schedule = dict(named("schedule", schedule, self.schedules).first_year)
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

    def with_uncertainty(self, inputs: Mapping[str, Mapping[str, Any] | None]) -> Field:
        """Add, change or drop uncertain inputs. The others stay.

        Each input gets the keys of its section in ``field.toml``, or None to make it certain, as in
        ``{"oil_price": {"branches": [40, 80], "probabilities": [0.5, 0.5]}, "curves": None}``.
        """
        uncertainty = {own.input: own for own in self.uncertainty}
        for name, given in inputs.items():
            place = f"uncertainty.{name}"
            if given is None:
                del uncertainty[named("uncertain input", name, uncertainty.values(), "input").input]
                continue
            if not isinstance(given, Mapping):
                refuse([Problem(f"must be None, or a dict of {', '.join(KEYS)}", place=place)])
            refuse(Problem(unknown("key", k, KEYS), place=place) for k in given if k not in KEYS)
            try:
                uncertainty[name] = Uncertain(name, **given)
            except InputError as error:
                raise InputError(*(Problem(str(p), place=place) for p in error.problems)) from None
        certain = [name for name, given in inputs.items() if given is None]
        return dataclasses.replace(self.settled(certain), uncertainty=tuple(uncertainty.values()))

    def settled(self, names: Collection[str]) -> Field:
        """Make these inputs certain at their present values, and drop the appraisals of them."""

        def rest(items: Iterable[Any]) -> tuple[Any, ...]:
            return tuple(own for own in items if own.input not in names)

        concepts = [dataclasses.replace(c, uncertainty=rest(c.uncertainty)) for c in self.concepts]
        return dataclasses.replace(
            self,
            concepts=tuple(concepts),
            uncertainty=rest(self.uncertainty),
            appraisals=rest(self.appraisals),
        )

    def with_appraisal(self, name: str, **keys: Any) -> Field:
        """Add or change an appraisal, with the keys of its section in ``field.toml``."""
        appraisals = {own.name: own for own in (*self.appraisals, Appraisal(name, **keys))}
        return dataclasses.replace(self, appraisals=tuple(appraisals.values()))

    def with_curves(self, curves: Mapping[str, Curves], name: str) -> Field:
        """Give the named reservoirs other curves, and call the result ``name``."""
        for key in curves:
            if self.reservoir(key).has_volumes:
                raise InputError(f"{key} is given by its volumes, so it cannot have curves too")
        reservoirs = tuple(
            dataclasses.replace(r, curves=curves.get(r.name, r.curves)) for r in self.reservoirs
        )
        return dataclasses.replace(self, reservoirs=reservoirs, curves_name=name)

    @cached_property
    def placeholders(self) -> list[str]:
        """The inputs that fieldlib invented and that still have the invented value."""
        return placeholders(self)

    def to_dict(self) -> dict[str, Any]:
        """Return the whole field as plain data for JSON."""
        data: dict[str, Any] = _adapter().dump_python(self, mode="json", warnings=False)
        for reservoir in data["reservoirs"]:
            for owner in (reservoir, *reservoir["set_curves"]):
                owner["curves"] = stored_curves(owner["curves"])
                if owner.get("realisation") == "":
                    del owner["realisation"]
        return data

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
            "late_well_floor": a.late_well_floor * any(r.has_named_curves for r in self.reservoirs),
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


def _digested_parts(reservoir: Mapping[str, Any]) -> list[Any]:
    """A reservoir's plain data, without what only serves the extreme curves or is not set."""
    always = ("name", "curves", "well_sets", "max_oil_rate")
    aside = (*always, "well_curves", "targets", "gor_range", "water_cut_range", "water_curve")
    unset = {entry.name: entry.default for entry in dataclasses.fields(Reservoir)}
    more = {k: v for k, v in reservoir.items() if k not in aside and v not in ([], unset[k])}
    more = {k: v for k, v in more.items() if not k.startswith("deck")}
    return [reservoir[k] for k in always] + [more] * bool(more)


@cache
def _adapter() -> Any:
    from pydantic import TypeAdapter

    return TypeAdapter(Field)
