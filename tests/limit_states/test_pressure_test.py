"""A passed pressure test in studies other than crack growth, against closed forms."""

import math
from functools import partial
from typing import Annotated

import numpy as np
import pytest
from scipy import integrate, stats

from reliability.analysis import Study, outlives, series
from reliability.errors import InputError
from reliability.limit_states import (
    ductile_failure,
    passed_pressure_test,
    rapid_crack_propagation,
    surge_burst,
    yielding,
)
from reliability.variables import LogNormal, Normal

PIPE = {"diameter": 110, "wall": 10}  # the hoop stress is five times the pressure
STRENGTH = stats.norm(12, 2)


def given_that_it_held(stress, load):
    """P(strength ≤ load | strength > the test's stress)."""
    return integrate.quad(lambda r: STRENGTH.pdf(r) * load.sf(r), stress, 30)[0] / STRENGTH.sf(stress)


@pytest.mark.parametrize("age", [0, 30])
def test_the_proof_load_of_a_margin(age):
    study = Study(
        yielding, PIPE | {"yield_strength": Normal(12, std=2), "pressure": Normal(16, std=2, unit="bar")}
    )
    curve = study.life_curve([50], given=[passed_pressure_test(age, "20 bar")], seed=1)
    assert curve.pf[0] == pytest.approx(given_that_it_held(10, stats.norm(8, 1)), rel=0.06)
    assert not curve.warnings


def test_no_surge_comes_in_a_test():
    inputs = {"burst_strength": Normal(12, std=2), "pressure": 1, "occasional_surge": Normal(1, std=0.2)}
    curve = Study(surge_burst, PIPE | inputs).life_curve([50], given=[passed_pressure_test(0, 2)], seed=1)
    assert curve.pf[0] == pytest.approx(given_that_it_held(10, stats.norm(10, 1)), rel=0.06)


@pytest.mark.parametrize(("age", "hours"), [(0, 1), (20, 1), (20, 24)])
def test_a_life_outlasted_its_service_and_the_test(age, hours):
    # lg(life/s) = (σ_y − σ)/1.5, so the life at the test's 17.5 MPa is 10^−5 of that at the service's 10 MPa.
    inputs = {
        "yield_strength": Normal(26, std=1),
        "strength_loss": 1.5,
        "pressure": "20 bar",
        "target_life": 50,
    }
    life = stats.lognorm(math.log(10) / 1.5, scale=10 ** (16 / 1.5) / (8766 * 3600))
    shown = age + 1e5 * hours / 8766
    test = passed_pressure_test(age, "35 bar", duration=f"{hours} h")
    curve = Study(ductile_failure, PIPE | inputs).life_curve([400], given=[test], seed=1)
    assert curve.pf[0] == pytest.approx(1 - life.sf(400) / life.sf(shown), rel=0.06)


def test_a_users_own_function_in_its_own_unit():
    def life(strength, pressure: Annotated[float, "psi"]):
        return strength * (100 / pressure) ** 20

    study = Study(outlives(life), {"strength": LogNormal(200, cov=0.5), "pressure": 100, "target_life": 50})
    lives = stats.lognorm(math.sqrt(math.log(1.25)), scale=200 / math.sqrt(1.25))
    curve = study.life_curve([150], given=[passed_pressure_test(0, "13.7895 bar")], seed=1)  # 200 psi
    assert curve.pf[0] == pytest.approx(1 - lives.sf(150) / lives.sf(2**20 / 8766), rel=0.06)


def test_a_test_does_not_show_that_a_crack_would_not_run():
    inputs = {"s4_pressure": Normal(0.2, std=0.04), "yield_strength": Normal(40, std=2), "pressure": 0.692}
    study = Study(series(runs=rapid_crack_propagation, yields=yielding), PIPE | inputs)
    curve = study.life_curve([50], given=[passed_pressure_test(0, 1.5)], seed=1)
    assert curve.pf[0] == pytest.approx(stats.norm.sf(2), rel=0.06)


def test_nor_anything_of_a_margin_that_has_no_pressure():
    inputs = {"ring": Normal(2, std=1), "yield_strength": Normal(40, std=2), "pressure": 1}
    study = Study(series(buckles=lambda ring: ring, yields=yielding), PIPE | inputs)
    curve = study.life_curve([50], given=[passed_pressure_test(0, 1.5)], seed=1)
    assert curve.pf[0] == pytest.approx(stats.norm.sf(2), rel=0.06)


def test_a_partial_functions_loads_change_in_a_test_too():
    burst = partial(surge_burst, pressure=1.0, occasional_surge=1.0, **PIPE)
    study = Study(burst, {"burst_strength": Normal(12, std=2)})
    curve = study.life_curve([50], given=[passed_pressure_test(0, 1.6)], seed=1)
    assert curve.pf[0] == pytest.approx(1 - STRENGTH.sf(10) / STRENGTH.sf(8), rel=0.06)


def test_a_bare_test_pressure_beside_a_pressure_in_bar_is_a_slip():
    study = Study(
        yielding, PIPE | {"yield_strength": Normal(12, std=2), "pressure": Normal(16, std=2, unit="bar")}
    )
    (warning,) = study.life_curve([50], given=[passed_pressure_test(0, 2)], seed=1).warnings
    assert warning.code == "slip" and "taken to be in MPa" in warning


def test_what_is_refused():
    study = Study(outlives(lambda life: life), {"life": LogNormal(100, cov=0.3), "target_life": 50})
    with pytest.raises(InputError, match="no input called pressure"):
        study.life_curve([60], given=[passed_pressure_test(0, 1.5)])
    with pytest.raises(InputError, match="duration is '2 year'"):
        passed_pressure_test(0, 1.5, duration="2 year")
    assert np.isclose((passed_pressure_test(0, 1.5) | {"temperature": 10}).years, 1 / 8766)
