"""A concept's own uncertainty, branches that set several keys, and appraisals, in files."""

import pytest
from tiny import simple_field

import fieldlib as fl

RISKS = """
[concepts."Own plant".uncertainty.capex_factor]
branches = [0.9, 1, 1.5]
probabilities = [0.3, 0.4, 0.3]

[uncertainty.market]
branches = [{oil_price = [60, 50], reservoirs.R.max_oil_rate = "6289.81 STB/d"}, {oil_price = 80}]
probabilities = [0.5, 0.5]

[uncertainty.reserves_factor]
distribution = "low_mid_high"
parameters = [0.35, 1, 2.6]
learned_after = 3

[appraisals."Flank well"]
input = "reserves_factor"
cost = 60
delay_years = 1
likelihood = [[0.7, 0.3], [0.4, 0.6], [0.1, 0.9]]

[appraisals.Wait]
input = "market"
reliability = "80 %"
"""


def loaded(tmp_path, text=RISKS):
    folder = fl.save_field(simple_field(capex_fixed=10), tmp_path / "field")
    with (folder / "field.toml").open("a", encoding="utf-8") as file:
        file.write(text)
    return fl.load_field(folder)


def test_the_leaves_get_what_the_file_says(tmp_path):
    field = loaded(tmp_path)
    first, *_, last = fl.studies.leaves(field.with_concept("Own plant"))
    assert (first.field.value("oil_price"), last.field.value("oil_price")) == ((60, 50), 80)
    assert first.field.value("reservoirs.R.max_oil_rate") == pytest.approx(1000)
    assert (first.field.value("capex_factor"), len(fl.studies.leaves(field))) == (0.9, 6)
    assert [own.years_to_learn for own in field.uncertainty] == [0, 3]


@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_they_are_saved_whole(tmp_path, name):
    field = loaded(tmp_path)
    assert fl.load_field(fl.save_field(field, tmp_path / name)) == field
    assert fl.Field.from_dict(field.to_dict()) == field


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[0.4, 0.6]", "[0.4, 0.5]", "Flank well.likelihood: row 2: its chances must sum to 1"),
        ("[0.4, 0.6], ", "", "Flank well.likelihood: it has 2 rows, but reserves_factor has 3"),
        ("[0.4, 0.6]", "[1]", "likelihood: row 2: it has 1 readings, but row 1 has 2"),
        ('"market"', '"uptime"', "appraisals.Wait.input: unknown uncertain input 'uptime'"),
        ('reliability = "80 %"', "", "appraisals.Wait: give either a reliability or a likelihood"),
        ("{oil_price = 80}", "{oil_prise = 80}", "market.branches: .*did you mean 'oil_price'"),
        ("{oil_price = 80}", "{oil_price = -8}", "market.branches: oil_price: must be"),
        ("0.4, 0.3]", "0.4, 0.2]", "Own plant.uncertainty.capex_factor.probabilities: they must"),
        ("learned_after = 3", "learned_after = -1", "reserves_factor.learned_after: must be"),
    ],
)
def test_a_fault_is_placed(tmp_path, old, new, message):
    with pytest.raises(fl.InputError, match=rf"field.toml, line \d+, .*{message}") as error:
        loaded(tmp_path, RISKS.replace(old, new))
    assert len(error.value.problems) == 1
