"""Write docs/api.md and docs/keys.md from the code: ``python docs/write_reference.py``."""

import inspect
import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from fieldlib.field import Assumptions, Reservoir
from fieldlib.field.assumptions import SPECS
from fieldlib.field.reservoir import RESERVOIR_SPECS
from fieldlib.field.spec import Spec

# The public interface, by section. Each line is a name in fieldlib, and then the members that a
# user needs. A class after a * is only returned, so its module and its signature are not shown.
INTERFACE = {
    "Fields": """
        load_field
        save_field
        Field replace value with_concept with_schedule with_wells with_uncertainty with_appraisal \
            settled with_curves reservoir well_names wells_in_place drainages placeholders key \
            report
        field.Assumptions replace by_year calendar money_unit
        field.Reservoir by_count from_volumes from_set_curves replace wells report
        field.Curves cumulative
        field.make_curves
        field.SetCurves
        field.WellSet
        field.WellCurve
        field.Well
        field.Schedule
        field.Concept
        field.CostSamples line
        field.Uncertain outcomes
        field.Appraisal
        field.place_breakpoints
        field.synthetic.synthetic_field
    """,
    "Plans": """
        optimize
        load_plan
        *plan.Plan npv bound gap status seconds capacity first_year last_year mechanism projects \
            expansions total_volume years reservoirs cash_flows costs metrics delivery \
            strict_delivery field_at report save to_excel to_pdf
        *plan.Proof
        *plan.metrics.Metrics
        *replay.Delivery
        build_model
        *planner.Model solve objective constraints problem size relaxation
    """,
    "Studies of a plan": """
        studies.examine
        studies.break_even
        *studies.breakeven.BreakEven
        studies.limit_values
        studies.reservoir_values
        studies.carry_on
        studies.hold
        studies.compare_concepts
        Comparison best values table report
        studies.with_curves
        studies.extreme
        *studies.extremes.Extreme objective proven
    """,
    "Uncertainty": """
        studies.Batch solve export close
        studies.Failure
        studies.leaves
        studies.solve_tree
        *studies.tree.Tree mean cases percentile percentile_range ranges \
            probability_negative table swings
        studies.design.DesignStudy choose evaluate learn tried table
        studies.design.Design
        studies.design.frontier
        *studies.design.results.Choice design expected_npv vss evpi
        *studies.design.results.Evaluation expected_npv cases probability_negative cvar
        studies.solve_gate
        *studies.gate.Gate action best ranking trees evpi chance_best recommendation report
        *studies.gate.appraise.Appraised npv bound highest_cost
        *studies.gate.appraise.Reading
    """,
    "Histories and simulators": """
        history.read_history
        *history.History total wells years select until report
        history.fit_curves
        *history.Fit table report
        history.derive_field
        *history.Derived save report
        history.hindcast
        *history.Hindcast
        simulator.simulate
        simulator.from_summaries
        *simulator.Simulation table save report
        simulator.confirm
        *simulator.Confirmation plan report
        simulator.verify
        *simulator.Verification npv planned_npv error is_close years notes report
        simulator.verify_design
        *simulator.DesignVerification npv planned_npv error report
        simulator.schedule_include
        simulator.find_flow
    """,
    "Reports and notebooks": """
        *Report save to_excel tables
        reports.write_plan_report
        reports.run_notebooks
        reports.Chapter require table figure assumptions uncertain_field score
        reports.say
        reports.plain
        reports.listing
        reports.PlanSliders
    """,
    "Figures": """
        plots.production
        plots.gas_and_water
        plots.drilling
        plots.timeline
        plots.cash_flow
        plots.npv_distribution
        plots.tornado
        plots.yearly_boxes
        plots.capacity_boxes
        plots.extreme_curves
        plots.well_shares
        plots.history_fit
        plots.well_fits
        plots.hindcast_years
        plots.well_set_curves
        plots.planned_and_simulated
        plots.new_figure
        plots.draw_steps
        plots.draw_delivery
        plots.colours
        plots.thousands
        plots.whole_numbers
        plots.shorten
    """,
    "Errors": """
        *FieldlibError
        *InputError
        *NoPlanError
        *InfeasibleError
        *Interrupted
    """,
}
API = """# API reference

These are the names to build on; anything else in the package may change. `fl` is `fieldlib`.
Unless it says otherwise, oil and water rates are in Sm3/d, gas rates in 1000 Sm3/d, volumes in
MSm3, and money in millions of the field's currency. `python docs/write_reference.py` writes
this page from the docstrings."""
KEYS = """# Keys

Each key works in [`field.toml` or the workbook](field-format.md), in `--set KEY=VALUE` and in
`field.replace`. M is millions, and a limit that is not set does not apply.
[Economics](economics.md) says how the keys enter a plan. `python docs/write_reference.py`
writes this page from the code."""
MOST_PARAMETERS = 25  # a class with more takes the keys, which have a page of their own


def entries(section: str) -> Iterator[tuple[str, Any, list[str]]]:
    """Each name of a section, what it stands for, and its chosen members."""
    for name, *members in map(str.split, INTERFACE[section].strip().splitlines()):
        yield name, resolve_name(f"fieldlib.{name.removeprefix('*')}"), members


def api_page() -> str:
    """The reference of the library, as Markdown."""
    links = (f"[{name}](#{name.replace(' ', '-').lower()})" for name in INTERFACE)
    blocks = [API, " · ".join(links)]
    for section in INTERFACE:
        blocks.append(f"## {section}")
        for name, item, members in entries(section):
            if name.startswith("*"):
                blocks.append(f"### {item.__name__}")
            else:
                blocks += [f"### fl.{name}", f"`{_call(name.rpartition('.')[2], item)}`"]
            blocks += [_text(item), "\n".join(_member(item, member) for member in members)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def keys_page() -> str:
    """The tables of keys, as Markdown."""
    blocks = [KEYS]
    for group, specs in groupby(SPECS.items(), lambda pair: pair[1].group):
        blocks += [f"## `[{group}]`", _key_table(dict(specs), Assumptions)]
    blocks += ["## A reservoir's keys", _key_table(RESERVOIR_SPECS, Reservoir)]
    return "\n\n".join(blocks) + "\n"


def _key_table(specs: dict[str, Spec], owner: type) -> str:
    rows = ["| key | meaning | unit | default |", "|---|---|---|---|"]
    for key, spec in specs.items():
        default, choices = getattr(owner, key, None), ", ".join(f"`{c}`" for c in spec.choices)
        meaning = spec.meaning + (f": {choices}" if choices else "")
        meaning += ", by year" if spec.yearly and not key.endswith("_range") else ""
        shown = "not set" if default in (None, ()) else str(default).removesuffix(".0")
        shown = shown.lower() if spec.kind is bool else shown
        rows.append(f"| `{key}` | {meaning} | {spec.unit} | {shown} |")
    return "\n".join(rows)


def _member(owner: type, name: str) -> str:
    member = getattr(owner, name)
    is_called = inspect.isfunction(member) or inspect.ismethod(member)
    text = re.sub(r"\n(?=.)", "\n  ", _text(member))
    return f"- **`{_call(name, member) if is_called else name}`** {text}"


def _call(name: str, item: Any) -> str:
    """The signature without its types."""
    given = inspect.signature(item).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in given if p.name != "self"]
    if len(bare) > MOST_PARAMETERS:
        return f"{name}(..., **keys)"
    return name + str(inspect.Signature(bare)).replace("<factory>", "...")


def _text(item: Any) -> str:
    """A docstring in NumPy's style as Markdown, with each paragraph on one line."""
    text = inspect.cleandoc(item.__doc__).replace("``", "`")
    blocks = []
    for block in text.split("\n\n"):
        heading, body = re.match(r"(?:(.+)\n-{3,}\n)?((?s:.*))", block).groups()  # type: ignore[union-attr]
        if terms := heading and re.findall(r"^(\S.*)((?:\n .*)+)", body, re.MULTILINE):
            items = (f"- `{term}`: {' '.join(meaning.split())}" for term, meaning in terms)
            blocks.append("\n".join(items))
        else:
            blocks.append(f"*{heading}:* " * bool(heading) + " ".join(body.split()))
    return "\n\n".join(blocks)


PAGES = {"api.md": api_page, "keys.md": keys_page}

if __name__ == "__main__":
    for file, page in PAGES.items():
        Path(__file__).with_name(file).write_text(page(), encoding="utf-8", newline="\n")
