"""A plan as an Excel workbook, whose cash flow, tax and NPV are live formulas of its inputs.

Each formula is stored with its value from the replay, for viewers that do not calculate.
"""

from __future__ import annotations

import functools
import os
import re
from typing import Any

from fieldlib.field.assumptions import SPECS
from fieldlib.field.reservoir import RESERVOIR_SPECS
from fieldlib.field.streams import INJECTED
from fieldlib.io.cells import new_workbook
from fieldlib.io.units import output_unit
from fieldlib.plan import Plan
from fieldlib.render.workbook import HEADING, write_facts
from fieldlib.replay.tax import NORWAY, tax_regime
from fieldlib.views.workbook_figures import summary_figures
from fieldlib.views.workbook_rows import YEARLY, cash_flow_rows

_LIVE = """
    discount_rate valuation_year
    inflation money oil_price exchange_rate barrels_per_sm3 gas_price gas_sales_share
    tax tax_rate depreciation_years royalty cost_factor capex_factor opex_factor price_factor
    well_cost tree_cost well_opex injector_ratio
    pipeline_cost capex_fixed capex_oil capex_water capex_gas opex_fixed opex_oil opex_water
    opex_gas oil_tariff gas_tariff co2_price co2_fixed co2_oil co2_water co2_gas abandonment_cost
    template_cost water_tariff opex_by_year lease_day_rate cost_recovery_limit contractor_share
    opening_loss opening_tax_due
""".split()  # noqa: SIM905
_FIXED: tuple[str, ...] = ("first_year", "days_per_year", "uptime", "discounting", "lease_years")
_FIXED += (
    "years",
    "first_oil_delay",
    "tax_losses",
    "tax_deferred_share",
    "tax_timing",
)  # they decide the dates
_AS_A_WELL = {"injector_cost": "well_cost", "injector_opex": "well_opex"}  # unless they are given
_FIRST = 3  # the column of the first year, after the label, the unit and the total
_INPUT = {"font_color": "#0000FF", "bg_color": "#FFF9E5"}
_SUMS = ("oil", "water", "gas", "income", "invested", "cash", "npv")


def write_plan_workbook(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write the sheets Summary, Inputs, Wells and Cash flow, and any Projects and Half years."""
    with new_workbook(path) as book:
        writer = _Writer(plan, book)
        sheets = [book.add_worksheet(name) for name in ("Summary", "Inputs", "Wells", "Cash flow")]
        writer.inputs(sheets[1])
        writer.wells(sheets[2])
        writer.cash_flow(sheets[3])
        writer.summary(sheets[0])
        if plan.field.has_projects:
            writer.projects(book.add_worksheet("Projects"))
        if plan.ledger.mid_year:
            writer.half_years(book.add_worksheet("Half years"))
        for sheet in book.worksheets():
            sheet.set_landscape()
            sheet.set_paper(9)
            sheet.fit_to_pages(1, 0)


class _Writer:
    def __init__(self, plan: Plan, book: Any) -> None:
        self.plan, self.book, self.a = plan, book, plan.field.assumptions
        self.style = functools.cache(lambda **properties: book.add_format(properties))
        self.lines = {"year": 1}  # each cash flow row's line, counted from 1

    def inputs(self, sheet: Any) -> None:
        """Each scalar in a named cell. The fitted cost lines are given by their coefficients."""
        plan, a = self.plan, self.a
        values = {key: getattr(a, key) for key in (*_LIVE, *_FIXED)}
        live, values["valuation_year"] = list(_LIVE), a.valued_in
        for kind in ("capex", "opex"):
            live += [f"{kind}_{stream.name}" for stream in plan.field.streams if stream in INJECTED]
            values |= {f"{kind}_{k}": v for k, v in plan.field.unit_costs(kind).items()}
            values[f"{kind}_fixed"] = getattr(plan.field, kind).fixed
        values["tax_deferred_share"] = a.deferred_share
        for key, usual in _AS_A_WELL.items():
            live += [key] * bool(plan.field.injector_names)
            values[key] = getattr(a, usual if getattr(a, key) is None else key)

        for fluid, cost in a.expansion_costs.items():
            live += [f"expansion_{fluid}", *["expansion_fixed"] * ("expansion_fixed" not in live)]
            values |= {f"expansion_{fluid}": cost, "expansion_fixed": a.expansion_fixed}
        if a.producing:
            installed = [
                f"installed_{s}_capacity" for s in plan.capacity if a.installed(s) is not None
            ]
            live += installed
            values |= {key: getattr(a, key) for key in installed}

        def given(key: str) -> tuple[str, Any, str, str, str]:
            formula = _AS_A_WELL[key] if key in _AS_A_WELL and getattr(a, key) is None else ""
            return key, values[key], SPECS[key].unit_in(a.currency), SPECS[key].meaning, formula

        fixed = list(map(given, _FIXED))
        meaning = "last year of operation; 0 if not developed"
        fixed.append(("last_year", plan.last_year or 0, "", meaning, ""))
        for fluid, size in plan.capacity.items():
            unit = output_unit(f"{fluid}_rate")[1]
            fixed.append(
                (f"{fluid}_capacity", size, unit, f"capacity for {fluid}".replace("_", " "), "")
            )
        rate, life, special = tax_regime(a)
        norway = 'IF(tax="norway",{},{})'.format
        regime = [
            ("corporate_rate", rate, "fraction", "tax on profit after depreciation",
             norway(NORWAY.corporate_rate, 'IF(tax="none",0,tax_rate)')),
            ("tax_life", life, "years", "straight-line depreciation",
             norway(NORWAY.depreciation_years, "depreciation_years")),
            ("special_rate", special, "fraction", "tax on the cash flow after corporate tax",
             norway(NORWAY.special_rate, 0)),
            ("on_its_own", int(a.tax != "none" and a.tax_losses == "carried_forward"), "",
             "1 if a loss is not relieved at once",
             'IF(AND(tax<>"none",tax_losses="carried_forward"),1,0)'),
        ]  # fmt: skip
        line = 0
        for heading, entries in (
            ("Prices and costs", list(map(given, live))),
            ("Fixed by the plan", fixed),
            ("The tax regime", regime),
        ):
            sheet.write_row(line, 0, [heading, "value", "unit", "meaning"], self.style(**HEADING))
            for entry in entries:
                line += 1
                self._input(sheet, line, *entry)
            line += 2
        for column, width in enumerate((22, 16, 26, 72)):
            sheet.set_column(column, column, width, self.style(align="left"))

    def _input(
        self, sheet: Any, line: int, key: str, value: Any, unit: str, meaning: str, formula: str
    ) -> None:
        sheet.write_row(line, 0, [key, None, unit, meaning])
        if key in YEARLY and not isinstance(value, float):
            sheet.write(line, 1, "by year")
            sheet.write(line, 3, f"{meaning}: change it on the sheet Cash flow")
            return
        self.book.define_name(key, f"=Inputs!$B${line + 1}")
        if formula:
            look = self.style(align="left", **_INPUT) if key in SPECS else None
            sheet.write_formula(line, 1, f"={formula}", look, value)
        elif key not in SPECS or key in _FIXED:
            sheet.write(line, 1, value)
        else:
            sheet.write(line, 1, value, self.style(align="left", **_INPUT))
            spec = SPECS[key]
            rule = {"validate": "list", "source": list(spec.choices)}
            if not spec.choices:
                rule = {"validate": "integer" if spec.kind is int else "decimal"}
                rule |= {"criteria": "between", "minimum": spec.low, "maximum": spec.high}  # type: ignore[dict-item]
                rule["error_message"] = f"{key} must be from {spec.low:g} to {spec.high:g}."
            sheet.data_validation(line, 1, line, 1, rule)

    def wells(self, sheet: Any) -> None:
        """The drilled wells. Each is paid for at the end of the year before its first.

        A well in place is dated a year before the plan, so that no year of the plan pays for it.
        """
        field, drilled = self.plan.field, self.plan.first_year
        home = {well: (r.name, "producer") for r in field.reservoirs for well in r.wells}
        for r in field.reservoirs:
            home |= dict.fromkeys(r.injector_names, (r.name, "injector"))
        headings = [
            "well",
            "reservoir",
            "first year",
            f"drilling cost ({self.a.money_unit})",
            "kind",
            "last year",
            "injectors it brings",
        ]
        sheet.write_row(0, 0, headings, self.style(**HEADING))
        for line, (well, year) in enumerate(drilled.items(), start=1):
            reservoir, kind = home[well]
            is_old = well in field.wells_in_place
            sheet.write_row(line, 0, [well, reservoir, year - is_old, None, kind])
            sheet.write(line, 5, self.plan.decisions.closed.get(reservoir, self.plan.last_year))
            if (
                kind == "producer"
                and (ratio := field.reservoir(reservoir).injector_ratio) is not None
            ):
                sheet.write(line, 6, ratio, self.style(align="left", **_INPUT))
            elif kind == "producer":
                sheet.write_formula(line, 6, "=injector_ratio", None, self.a.injector_ratio)
            if is_old:
                sheet.write(line, 3, "in place")
            elif (cost := field.well(well).cost) is not None:
                sheet.write(line, 3, cost, self.style(align="left", **_INPUT))
            elif kind == "injector":
                usual = self.a.well_cost if self.a.injector_cost is None else self.a.injector_cost
                sheet.write_formula(line, 3, "=injector_cost", None, usual)
            else:
                sheet.write_formula(line, 3, "=well_cost", None, self.a.well_cost)
        for name, column in zip(
            ("years", "costs", "kinds", "ends", "ratios"), "CDEFG", strict=True
        ):
            last = max(len(drilled), 1) + 1
            self.book.define_name(f"well_{name}", f"=Wells!${column}$2:${column}${last}")
        sheet.set_column(0, 6, 22, self.style(align="left"))

    def projects(self, sheet: Any) -> None:
        """Each reservoir's own costs, and its years. One that is not developed has the year 0."""
        costs = ("capex", "opex", "oil_tariff", "gas_tariff", "abandonment_cost")
        units = [RESERVOIR_SPECS[key].unit_in(self.a.currency) for key in costs]
        headings = ["reservoir", "paid before", "first year", "last year"]
        headings += [f"{key} ({unit})" for key, unit in zip(costs, units, strict=True)]
        sheet.write_row(0, 0, headings, self.style(**HEADING))
        for line, own in enumerate(self.plan.field.reservoirs, start=1):
            first, last = self.plan.projects.get(own.name, (0, 0))
            sheet.write_row(line, 0, [own.name, first and first - own.lead_years, first, last])
            amounts = [own.capex_due, *(getattr(own, key) for key in costs[1:])]
            sheet.write_row(line, 4, amounts, self.style(align="left", **_INPUT))
        for name, column in zip(("paid", "first", "last", *costs), "BCDEFGHI", strict=True):
            self.book.define_name(f"project_{name}", f"=Projects!${column}$2:${column}${line + 1}")
        sheet.set_column(0, 8, 24, self.style(align="left"))

    def cash_flow(self, sheet: Any) -> None:
        """A column for each year, from the first payment on."""
        years = self.a.cash_years.tolist()
        sheet.write_row(0, 0, ["year", "unit"], self.style(**HEADING))
        sheet.write_row(0, 2, ["total", *years], self.style(align="right", **HEADING))
        line = 1
        for heading, rows in cash_flow_rows(self.plan).items():
            sheet.write_row(line + 1, 0, [heading, *[""] * (len(years) + 2)], self.style(**HEADING))
            line += 2
            self.lines |= {row.key: line + n + 1 for n, row in enumerate(rows)}
            for row in rows:
                look = {"bold": row.key in _SUMS}
                number = "#,##0" + ("." + "0" * row.decimals) * bool(row.decimals)
                style = self.style(num_format=number, **look)
                sheet.write_row(line, 0, [row.label, row.unit], self.style(**look))
                if row.summed:
                    total = self._formula(f"SUM([[{row.key}]])")
                    sheet.write_formula(line, 2, total, style, float(row.values.sum()))
                for column, value in enumerate((row.values + 0.0).tolist(), start=_FIRST):
                    if row.formula:
                        formula = self._formula(row.formula, column)
                        sheet.write_formula(line, column, formula, style, value)
                    elif (
                        row.key in (*YEARLY, "earlier")
                        and years[column - _FIRST] in self.a.calendar
                    ):
                        sheet.write(line, column, value, self.style(num_format=number, **_INPUT))
                    else:
                        sheet.write(line, column, value, style)
                line += 1
        sheet.set_column(0, 0, 43)
        sheet.set_column(1, _FIRST + len(years), 11)
        sheet.freeze_panes(1, _FIRST)

    def half_years(self, sheet: Any) -> None:
        """The cash flow in even steps, which the IRR needs under mid-year discounting."""
        ledger, style = self.plan.ledger, self.style(num_format="#,##0.0")
        headings = ["year", "at its", f"cash flow ({self.a.money_unit})"]
        sheet.write_row(0, 0, headings, self.style(**HEADING))
        early, line = ledger.at_mid_year(), 0
        parts = {"middle": ("[early]", early), "end": ("[cash]-[early]", ledger.cash_flow - early)}
        for n, year in enumerate(self.a.cash_years.tolist()):
            for when, (template, values) in parts.items():
                line += 1
                sheet.write_row(line, 0, [year, when])
                formula = self._formula(template, _FIRST + n, "'Cash flow'!")
                sheet.write_formula(line, 2, formula, style, float(values[n]))
        self.book.define_name("half_years", f"='Half years'!$C$2:$C${line + 1}")
        sheet.set_column(0, 2, 20, self.style(align="left"))

    def summary(self, sheet: Any) -> None:
        """The decision figures as formulas, and then the plan as it was made."""
        report = self.plan.report()
        sheet.write(0, 0, report.title, self.style(bold=True, font_size=14))
        sheet.write(1, 0, "Change a shaded cell on any sheet to value this same plan anew. The "
                    "wells and rates stay, so plan again to find the best ones.")  # fmt: skip
        sheet.write_row(3, 0, ["Live figures", "", ""], self.style(**HEADING))
        line = 4
        for label, unit, number, value, formula in summary_figures(self.plan):
            sheet.write(line, 0, label)
            sheet.write(line, 2, unit, self.style(indent=1))
            style = self.style(num_format=number, bold=True, align="right")
            if formula:
                formula = self._formula(f'IFERROR({formula},"none")', sheet="'Cash flow'!")
                sheet.write_formula(line, 1, formula, style, "none" if value is None else value)
            else:
                sheet.write(line, 1, "none", style)
            line += 1
        self.book.define_name("plan_npv", "=Summary!$B$5")
        sheet.write_row(line + 1, 0, ["As planned (not live)", "", ""], self.style(**HEADING))
        write_facts(self.book, sheet, line + 2, report)

    def _formula(self, template: str, column: int = _FIRST, sheet: str = "") -> str:
        """Turn ``[key]``, ``[<key]`` and ``[[key]]`` into references."""
        from xlsxwriter.utility import xl_col_to_name

        last = _FIRST + len(self.plan.ledger.time) - 1
        here, first, end = (xl_col_to_name(n) for n in (column, _FIRST, last))

        def reference(found: re.Match[str]) -> str:
            key = found[1] or found[2]
            if key.startswith("<"):
                return (
                    f"{xl_col_to_name(column - 1)}{self.lines[key[1:]]}" if column > _FIRST else "0"
                )
            line = self.lines.get(key) or self.lines[key.removeprefix("mid_")]
            return sheet + (f"${first}${line}:${end}${line}" if found[1] else f"{here}{line}")

        return "=" + re.sub(r"\[\[(\w+)]]|\[(<?\w+)]", reference, template)
