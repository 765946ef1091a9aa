"""Histories of gas fields, and histories as analogues."""

import numpy as np
import pytest
from histories import CUM_OIL, POTENTIAL, daily_history
from pytest import approx

import fieldlib as fl
from fieldlib.errors import InputError
from fieldlib.history import derive_field, fit_curves, hindcast, read_history


@pytest.fixture(scope="module")
def table():
    return daily_history(noise=0, shut_ins=False)


def saved(table, folder, **options):
    table.to_csv(folder / "history.csv", index=False)
    return read_history(folder / "history.csv", **options)


def as_gas(table, liquid="Condensate (Sm3)"):
    """The same decline with 1000 Sm3 of gas for each Sm3 of oil, and 50 Sm3 of liquid a MSm3."""
    oil = table["Oil (Sm3)"]
    gas = table.drop(columns="Oil (Sm3)").assign(**{"Gas (Sm3)": 1000 * oil})
    return gas.assign(**{liquid: 0.05 * oil}) if liquid else gas


def test_gas_with_condensate_gives_back_its_curves(table, tmp_path):
    history = saved(as_gas(table), tmp_path)
    derived = derive_field(history)
    curves = derived.fit.curves
    assert curves.main_phase == "gas"
    assert np.interp(1000 * CUM_OIL, curves.cum_gas, curves.potential) == approx(
        POTENTIAL, rel=0.05
    )
    assert curves.cum_oil[-1] == approx(0.4, rel=1e-3)
    field = fl.load_field(derived.save(tmp_path / "field"))
    assert field.main_phase == "gas" and field.well_names == ("A-1", "A-2")
    later = hindcast(history, 2016).years.loc[2017:].sum()
    assert later["predicted_gas"] == approx(later["gas"], rel=0.2)


def test_a_gas_field_that_calls_its_liquid_oil_is_told_of_the_option(table, tmp_path):
    history = saved(as_gas(table, "Oil (Sm3)"), tmp_path)
    assert "--phase gas" in " ".join(fit_curves(history).assumptions)
    assert fit_curves(history, phase="gas").curves.cum_gas[-1] == approx(8000, rel=1e-3)


def test_dry_gas(table, tmp_path, follow):
    total = follow(lambda: saved(as_gas(table, ""), tmp_path), "--oil none$")["total"]
    assert (total["oil"], total["gas"]) == (None, approx(8e9, rel=1e-3))
    curves = fit_curves(saved(as_gas(table, ""), tmp_path, oil="none")).curves
    assert curves.main_phase == "gas" and not any(curves.cum_oil)


def test_an_analogue_has_the_volume_the_well_rate_and_the_same_ratios(table, tmp_path):
    history = saved(table, tmp_path)
    reservoir = derive_field(history, volume=4, well_rate=1500).field.reservoirs[0]
    curves = reservoir.curves
    assert (curves.cum_oil[-1], curves.cum_gas[-1]) == approx((4, 600), rel=1e-3)
    assert reservoir.set_curves[0].curves.potential[0] == approx(1500)
    assert len(reservoir.wells) == 6  # half of 8000 Sm3/d takes three such wells
    with pytest.raises(InputError, match="--volume: must be above zero"):
        derive_field(history, volume=-4)
