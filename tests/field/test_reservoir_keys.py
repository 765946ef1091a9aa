"""A reservoir's key is taken wherever an assumption is."""

import dataclasses

import pytest

import fieldlib as fl
from fieldlib.field import Assumptions, Concept, Curves, Field, Reservoir, Uncertain
from fieldlib.io import save_field
from fieldlib.studies.tree import leaves

KEY = "reservoirs.A.1.max_oil_rate"  # a name may hold a dot
CURVES = Curves((0, 5), (4000, 0))
FIELD = Field(
    "Two",
    tuple(Reservoir.by_count(name, CURVES, [0.4, 0.8, 1]) for name in ("A.1", "B")),
    Assumptions(years=3, capex_fixed=10, opex_fixed=1),
)


def test_one_reservoir_changes_and_an_unset_key_leaves_the_digest():
    changed = FIELD.replace(**{KEY: "900", "oil_price": 50})
    assert [r.max_oil_rate for r in changed.reservoirs] == [900, None]
    assert changed.value(KEY) == 900 and changed.value("oil_price") == 50
    assert changed.replace(oil_price=60).key != FIELD.key
    assert changed.replace(**{KEY: "none", "oil_price": 60}).key == FIELD.key


def test_the_number_of_wells_can_be_narrowed():
    changed = FIELD.replace(**{"reservoirs.B.min_wells": 2, "reservoirs.B.max_wells": 2})
    assert [len(s.wells) for s in changed.reservoir("B").well_sets if s.allowed] == [2, 0]


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("reservoirs.C.max_oil_rate", 1, "unknown reservoir 'C'"),
        ("reservoirs.B.max_oil_rat", 1, "did you mean 'max_oil_rate'"),
        ("reservoirs.B.oil_price", 1, "a key of the whole field"),
        ("water_injectors", 1, "write reservoirs.NAME.water_injectors"),
        ("reservoirs.B.max_oil_rate", -1, "reservoirs.B.max_oil_rate: must be at least 0"),
    ],
)
def test_a_bad_key_or_value_is_named(key, value, message):
    with pytest.raises(fl.InputError, match=message):
        FIELD.replace(**{key: value})


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_concepts_and_uncertainty_take_it_and_files_keep_it(tmp_path, name):
    field = dataclasses.replace(
        FIELD,
        concepts=(Concept("Slow", ((KEY, 700),)),),
        uncertainty=(Uncertain(KEY, distribution="uniform", parameters=(0, 800)),),
    )
    save_field(field, tmp_path / name)
    assert fl.load_field(tmp_path / name) == field
    assert field.with_concept("Slow").value(KEY) == 700
    assert [leaf.field.value(KEY) for leaf in leaves(field)] == [100, 400, 700]


def test_toml_takes_it_without_quotes(tmp_path):
    save_field(FIELD, tmp_path / "f")
    path = tmp_path / "f" / "field.toml"
    text = path.read_text() + "[concepts.Slow]\nreservoirs.B.max_oil_rate = 700\n"
    text += "[uncertainty.reservoirs.B.max_wells]\nbranches = [1, 2]\nprobabilities = [0.5, 0.5]\n"
    path.write_text(text)
    field = fl.load_field(path)
    assert field.with_concept("Slow").reservoir("B").max_oil_rate == 700
    assert [len(leaf.field.reservoir("B").wells) for leaf in leaves(field)] == [1, 2]
    path.write_text(text.replace("reservoirs.B.max", "reservoirs.C.max"))
    with pytest.raises(fl.InputError, match=r"(?s)2 problems.*line \d+.*unknown reservoir 'C'"):
        fl.load_field(path)
