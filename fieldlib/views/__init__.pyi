from .comparison import comparison_report, comparison_table
from .design import design_report, learning_report
from .extremes import extreme_report
from .field import check_report, field_report, reservoir_report
from .findings import break_even_report, concepts_report, findings_report
from .gate import concepts_table, gate_report
from .gate_advice import gate_advice
from .history import derived_report, fit_report, hindcast_report, history_report, save_derived
from .model import model_report
from .one_page import write_one_page
from .plan import plan_report
from .plan_data import concepts_json, findings_json, plan_json, save_plan
from .simulator import (
    confirmed_json,
    confirmed_report,
    design_verification_report,
    sets_table,
    simulation_report,
    verification_report,
)
from .study_data import design_json, gate_json, tree_json
from .tree import tree_report
from .workbook import write_plan_workbook

__all__ = [
    "break_even_report",
    "check_report",
    "comparison_report",
    "comparison_table",
    "concepts_json",
    "concepts_report",
    "concepts_table",
    "confirmed_json",
    "confirmed_report",
    "derived_report",
    "design_json",
    "design_report",
    "design_verification_report",
    "extreme_report",
    "field_report",
    "findings_json",
    "findings_report",
    "fit_report",
    "gate_advice",
    "gate_json",
    "gate_report",
    "hindcast_report",
    "history_report",
    "learning_report",
    "model_report",
    "plan_json",
    "plan_report",
    "reservoir_report",
    "save_derived",
    "save_plan",
    "sets_table",
    "simulation_report",
    "tree_json",
    "tree_report",
    "verification_report",
    "write_one_page",
    "write_plan_workbook",
]
