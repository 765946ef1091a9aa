"""A reservoir from its volumes: the curves, the files and the bad input."""

import dataclasses

import numpy as np
import pytest
from enumeration import enumerated_npv
from tiny import simple_field

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.field import Reservoir, Uncertain

OIL = {"stoiip": 2, "recovery_factor": 0.5, "well_rate": 3000, "gor": 80}
GAS = {"giip": 900, "recovery_factor": 0.8, "gas_well_rate": 2000, "cgr": 50}
TOML = """
oil_price = 40
years = 60
discount_rate = 0.1
days_per_year = 365
well_cost = 60
capex_fixed = 500
opex_fixed = 0
decline = "within_year"
[reservoirs.Tank]
stoiip = "250 MMSTB"
recovery_factor = 0.4
one_well_recovery = 1
well_rate = "5000 STB/d"
well_count = 20
"""


def field_of(wells=2, keys=OIL, **changes):
    return dataclasses.replace(
        simple_field(**changes), reservoirs=[Reservoir.from_volumes("R", wells, **keys)]
    )


def written(folder, text=TOML):
    (folder / "field.toml").write_text(text)
    return folder


def test_the_closed_form_well_count(tmp_path):
    plan = fl.optimize(fl.load_field(written(tmp_path)), gap=1e-6)
    assert list(plan.first_year.values()) == [2030] * 13
    assert plan.npv == pytest.approx(1434.677, abs=0.005)


def test_recovery_rises_with_the_wells_ever_less():
    ways = field_of(6).drainages[0]
    reserves = [way.reserves for way in ways if way.well_set.wells]
    assert reserves == pytest.approx(0.5 ** (1 / np.arange(1, 7)))
    assert (np.diff(reserves) > 0).all() and (np.diff(reserves, 2) < 0).all()


def test_water_comes_after_breakthrough_and_injection_replaces_the_voidage():
    keys = OIL | {"drive": "water_injection", "water_breakthrough": 0.5, "one_well_recovery": 1}
    tail = field_of(2, keys).reservoirs[0].curves
    ratios = 6000 / np.array(tail.potential[3:]) - 1
    assert np.log1p(10 * ratios) == pytest.approx(np.linspace(0, np.log(191), 4))
    assert tail.cum_water[-1] == pytest.approx(0.5 * (19 / np.log(191) - 0.1))
    curves = field_of(2, keys | {"water_curve": "linear_cut"}).reservoirs[0].curves
    assert curves.potential == pytest.approx([6000] * 4 + [4100, 2200, 300])
    assert curves.cum_water[3] == 0
    assert curves.cum_water[-1] == pytest.approx(0.5 * (np.log(20) / 0.95 - 1))
    assert curves.cum_water_injected[-1] == pytest.approx(1.25 + curves.cum_water[-1])
    assert curves.cum_gas[-1] == pytest.approx(80)


def test_a_gas_reservoirs_rate_goes_with_the_square_of_its_pressure():
    curves = field_of(1, GAS | {"one_well_recovery": 1}).reservoirs[0].curves
    assert (curves.main_phase, curves.cum_gas[-1]) == ("gas", pytest.approx(720))
    assert curves.potential[3] == pytest.approx(2000 * (0.6**2 - 0.2**2) / (1 - 0.2**2))
    assert curves.cum_oil[-1] == pytest.approx(720 * 50 / 1e6)


@pytest.mark.parametrize("keys", [OIL, OIL | {"drive": "water_injection"}, GAS])
def test_it_agrees_with_enumeration(keys):
    costs = {"well_cost": 15, "capex_oil": 0.01, "capex_water": 0.01, "capex_gas": 0.004}
    field = field_of(2, keys, gas_price=0.3, discount_rate=0.1, **costs)
    assert fl.optimize(field, gap=0).npv == pytest.approx(enumerated_npv(field), abs=3e-3)


@pytest.mark.parametrize("keys", [OIL | {"drive": "water_drive"}, GAS])
@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_it_is_stored_as_its_keys(tmp_path, keys, name):
    field = field_of(3, keys)
    assert fl.load_field(fl.save_field(field, tmp_path / name)) == field
    other = fl.load_field(fl.save_field(field, tmp_path / "other" / name, units="field"))
    assert other.reservoirs[0].curves.potential == pytest.approx(
        field.reservoirs[0].curves.potential
    )
    assert not list(tmp_path.rglob("reservoir_curves.csv"))


def test_low_middle_and_high_cases():
    uncertain = Uncertain("reservoirs.R.stoiip", (), (), "low_mid_high", (1, 2, 5))
    assert uncertain.outcomes == ((1, 0.3), (2, 0.4), (5, 0.3))
    assert uncertain.quantiles([0.1, 0.5, 0.9]) == [1, 2, 5]
    leaves = fl.studies.leaves(dataclasses.replace(field_of(1), uncertainty=[uncertain]))
    ends = [leaf.field.reservoirs[0].curves.cum_oil[-1] for leaf in leaves]
    assert ends == pytest.approx([0.25, 0.5, 1.25])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("factor = 0.4", "factor = 40", "line 12.*for 40 % write 0.4"),
        ('well_rate = "5000 STB/d"', "", "stoiip is given, so well_rate is needed too"),
        ('stoiip = "250 MMSTB"', "", "needs stoiip or giip"),
        ("well_count = 20", "cgr = 3", "cgr does not go with stoiip"),
        ("well_count = 20", 'drive = "magic"', "choose from depletion, water_drive"),
        ("well_cost", "reservoir_factor", "'reservoir_factor'; docs/keys.md lists"),
        ("well_cost", "wel_cost", "did you mean 'well_cost'"),
    ],
)
def test_bad_input_names_its_cause(tmp_path, old, new, cause):
    with pytest.raises(fl.InputError, match=cause):
        fl.load_field(written(tmp_path, TOML.replace(old, new)))


def test_curves_and_volumes_are_never_both_taken(tmp_path):
    rows = "reservoir,cum_oil (MSm3),potential (Sm3/d)\nTank,0,10\nTank,1,0\n"
    (written(tmp_path) / "reservoir_curves.csv").write_text(rows)
    with pytest.raises(
        fl.InputError, match="given by its volumes, but also has rows in reservoir_c"
    ):
        fl.load_field(tmp_path)
    with pytest.raises(fl.InputError, match="has curves, so it cannot have volumes too"):
        simple_field().replace(**{"reservoirs.R.stoiip": 5})


def test_a_new_currency_must_not_merely_relabel_the_costs(capsys):
    assert main(["plan", "--set", "currency=USD", "--set", "exchange_rate=1"]) == 2
    assert "in NOK would only be relabelled: well_cost" in capsys.readouterr().err
    with pytest.warns(UserWarning, match="relabelled: capex_fixed;"):
        simple_field(capex_fixed=5).replace(currency="NOK")
