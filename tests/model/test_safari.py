"""A second published field, with injection and recovery mechanisms."""

import pytest
import safari

import fieldlib as fl

pytestmark = pytest.mark.skipif(not safari.SHARED.is_dir(), reason="the Safari files are not here")


def test_the_reference_case_has_the_value_of_its_source(tmp_path):
    plan = fl.optimize(safari.reference_field(tmp_path / "field"), gap=1e-6)
    assert (plan.status, plan.npv) == ("optimal", pytest.approx(27_359.21, abs=0.05))
    assert plan.years.oil_rate.iloc[0] == 0  # Love has no water injector yet
