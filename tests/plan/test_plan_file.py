"""Plan files: they round-trip, old ones keep opening, and bad ones are refused clearly."""

import json
from pathlib import Path

import pytest
from tiny import simple_field

import fieldlib as fl

# Written once, by format 1. Never write it again: it stands for the files that users keep.
FROZEN = Path(__file__).parents[1] / "fixtures" / "plan_format_1.json"


def holds(new, old):
    """Tell whether all of the old data is in the new, which may have more keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == pytest.approx(old)


def test_a_format_1_plan_opens_whole(tmp_path):
    plan = fl.load_plan(FROZEN)
    assert (plan.npv, plan.status, plan.last_year) == (pytest.approx(103.9536), "optimal", 2032)
    plan.save(tmp_path / "again.json")
    old, new = (
        json.loads(p.read_text(encoding="utf-8")) for p in (FROZEN, tmp_path / "again.json")
    )
    for part in ("decisions", "proof", "field"):
        assert holds(new[part], old[part]), part
    for key in ("irr", "payback_year", "capacity", "years"):
        assert holds(new["summary"][key], old["summary"][key]), key


@pytest.mark.parametrize(
    "changes", [{"max_oil_rate": [500, 700]}, {"capex_fixed": 900, "allow_no_development": True}]
)
def test_round_trip(changes, tmp_path):
    plan = fl.optimize(simple_field(currency="kr Ø", **changes))
    plan.save(tmp_path / "plan.json")
    loaded = fl.load_plan(tmp_path)
    assert (loaded.field, loaded.proof, loaded.npv) == (plan.field, plan.proof, plan.npv)
    assert repr(loaded) == repr(plan)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plan_saved_again_by_an_editor(encoding, tmp_path):
    file = tmp_path / "plan.json"
    file.write_text(FROZEN.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert fl.load_plan(file).field == fl.load_plan(FROZEN).field


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("format_version", 4, "format_version: is 4, but this fieldlib reads up to 3; a newer one"),
        ("format_version", "1", "is '1', but this fieldlib reads up to 3; the file is damaged"),
        ("field/name", ..., "name: is missing"),
        ("summary/npv", None, "summary.npv: is damaged: None is not a number"),
        ("format", "other", "is not a plan file"),
        ("field", ..., "'field' is missing"),
        ("field", 3, "is damaged"),
        ("proof", [], "is damaged"),
        ("proof/bound", "high", "bound: is damaged"),
        ("proof/bound", 1, "above its bound"),
        ("decisions/last_year", ..., "last_year: is damaged"),
        ("decisions/first_year/A0", 2030.5, "first_year.A0: is damaged"),
        ("decisions/oil_rate/0/0", 1e6, "above its potential"),
        ("decisions/oil_rate/0/1", None, "oil_rate.0.1: is damaged"),
        ("decisions/oil_rate/0", [1], "unequally many years"),
        ("field/assumptions/discount_rate", 12, "discount_rate: must be a fraction"),
        ("field/assumptions/royalty", 0.04, "fails its audit"),
        ("summary/npv", 5, "it has been altered"),
    ],
)
def test_a_damaged_or_newer_file(place, value, message, tmp_path):
    data = part = json.loads(FROZEN.read_text(encoding="utf-8"))
    *path, last = (int(key) if key.isdigit() else key for key in place.split("/"))
    for key in path:
        part = part[key]
    if value is ...:
        del part[last]
    else:
        part[last] = value
    (tmp_path / "bad.json").write_text(json.dumps(data))
    with pytest.raises(fl.InputError, match=r"bad\.json") as caught:
        fl.load_plan(tmp_path / "bad.json")
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b'{"format": "fieldlib plan", "fo', "line 1: is not whole JSON"),
        (b"[" * 100_000, "is not"),
        (b"[1]", "is not a plan file"),
        (b"%PDF-1.4", "a PDF"),
        (None, "no such file"),
    ],
    ids=["empty", "cut off", "deep", "other JSON", "PDF", "missing"],
)
def test_a_file_that_is_no_plan(content, message, tmp_path):
    if content is not None:
        (tmp_path / "plan.json").write_bytes(content)
    with pytest.raises(fl.InputError, match=message):
        fl.load_plan(tmp_path)
