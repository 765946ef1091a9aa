"""All parts of a field's MILP, put together."""

from __future__ import annotations

from collections.abc import Sequence

import cvxpy as cp

from fieldlib.field import Field
from fieldlib.model.money import CashFlow
from fieldlib.model.region import Region
from fieldlib.model.rules import RULES
from fieldlib.model.textbook import textbook_reservoir
from fieldlib.model.tight import TightReservoir
from fieldlib.model.variables import Variables
from fieldlib.model.well_sets import closed_stays, wells_started, wells_stay


class FieldModel:
    """Maximise ``npv`` under the ``rules``, with each reservoir on its curves in either form.

    ``rules`` maps a rule's name to its constraints. They and ``npv`` are linear in ``x`` and in
    any variables of their own. Only the reservoirs are not convex.
    """

    def __init__(self, field: Field) -> None:
        self.field, self.x = field, Variables(field)
        self.reservoirs = self.x.reservoirs
        self.cash = CashFlow(field, self.x)
        self.npv = self.cash.npv
        built = {rule.__name__: rule(field, self.x, self.cash) for rule in RULES}
        self.rules = {name: constraints for name, constraints in built.items() if constraints}

    def problem(self, reservoirs: Sequence[cp.Constraint] = ()) -> cp.Problem:
        """The NPV and the rules, with these constraints of the reservoirs."""
        rules = [constraint for constraints in self.rules.values() for constraint in constraints]
        return cp.Problem(cp.Maximize(self.npv), [*rules, *self.x.definitions, *reservoirs])

    def textbook(self) -> list[cp.Constraint]:
        """The reservoirs in the thesis's form."""
        forms = [textbook_reservoir(own, r, self.x) for r, own in enumerate(self.reservoirs)]
        return self.with_wells(forms)

    def tight(self, regions: Sequence[Region]) -> list[cp.Constraint]:
        """The reservoirs in the tight form, each within its region."""
        forms = [TightReservoir(region, r, self.x) for r, region in enumerate(regions)]
        return self.with_wells([form.constraints for form in forms])

    def with_wells(self, forms: Sequence[list[cp.Constraint]]) -> list[cp.Constraint]:
        """Each reservoir's constraints, and those on the wells that all forms share."""
        shared = [
            *wells_stay(self.x),
            *closed_stays(self.x),
            *wells_started(self.reservoirs, self.x),
        ]
        return shared + [constraint for form in forms for constraint in form]
