"""The limit states of the design manuals' checks in studies of their own, against closed forms."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from reliability import cases
from reliability.analysis import Study, series
from reliability.errors import InputError
from reliability.limit_states import buckling, crushing, deflection, surge_burst
from reliability.variables import LogNormal
from tests.problems import lognormal_beta

RING = {"diameter": 260, "wall": 10}  # DR 26
SOIL = RING | {"cover": "5 m", "soil_density": 2000}
PRISM = 2000 * 9.81 * 5e-6  # MPa
MODULI = {"short_modulus": 800, "long_modulus": 200}


def beta(limit_state, inputs, method="form"):
    return Study(limit_state, inputs).run(method, seed=1).beta


@pytest.mark.parametrize(
    "surges",
    [{"surge": 0.6}, {"occasional_surge": 0.6, "surge": 0.5}, {"surge": 0.2, "spectrum": [(1, 1), (3, 0.1)]}],
)
def test_burst_is_at_the_highest_surge(surges):
    inputs = RING | surges | {"pressure": 0.4, "burst_strength": LogNormal(20, cov=0.1)}
    assert beta(surge_burst, inputs) == pytest.approx(lognormal_beta(20, 0.1, 12.5, 0), abs=1e-3)


def test_crushing():
    inputs = SOIL | {"compressive_strength": LogNormal(5, cov=0.2), "water_table": "7 m", "live_load": 0.01}
    stress = (PRISM + 1000 * 9.81 * 2e-6 + 0.01) * 13
    assert beta(crushing, inputs) == pytest.approx(lognormal_beta(5, 0.2, stress, 0), abs=1e-3)


@pytest.mark.parametrize("method", ["form", "sorm", "importance", "subset", "monte_carlo"])
def test_buckling_in_soil_has_its_models_error_by_default(method):
    """The critical pressure goes as √E′, so it is lognormal."""
    inputs = SOIL | MODULI | {"soil_modulus": LogNormal(2.5, cov=0.3)}
    soil, error = math.log1p(0.3**2), math.log1p(0.2**2)
    critical = 5.65 * math.sqrt(2.5 * 200 / (12 * 25**3) / (1 + 4 * math.exp(-0.065 * 5 / 0.3048)))
    expected = (math.log(critical / PRISM) - soil / 4 - error / 2) / math.sqrt(soil / 4 + error)
    assert beta(buckling, inputs, method) == pytest.approx(expected, abs=0.03)


def test_a_free_ring_and_the_soils_support():
    critical = 2 * 800 / (1 - 0.45**2) / 25**3 * (0.97 / 1.03**2) ** 3
    alone = lognormal_beta(critical, 0.2, 0.06, 0)
    buried = RING | MODULI | {"vacuum": 0.06, "cover": 1500, "soil_modulus": 10}
    assert beta(buckling, RING | MODULI | {"vacuum": 0.06, "free_ring": False}) == pytest.approx(
        alone, abs=1e-3
    )
    assert beta(buckling, buried) == pytest.approx(alone, abs=1e-3)
    assert beta(buckling, buried | {"free_ring": False}) > alone + 3


def test_a_flexible_pipe_has_howards_error_and_a_stiff_one_is_held_by_its_ring():
    inputs = SOIL | {"soil_modulus": 3, "short_modulus": 800, "deflection_limit": "7.5 %"}
    ring = 2 * 800 / (3 * 25**3)
    supported, free = 10 * PRISM / (ring + 0.061 * 3), 10 * PRISM / ring
    needed = brentq(
        lambda error: supported + (free - supported) * math.tanh(error / (free - supported)) - 7.5, 0, 9
    )
    assert (
        beta(deflection, inputs)
        == pytest.approx(needed, abs=1e-3)
        == pytest.approx(7.5 - supported, abs=0.02)
    )
    stiff = {"diameter": 73, "wall": 10, "cover": 1000, "soil_modulus": 3, "short_modulus": 800}
    assert deflection(**stiff, deflection_limit=3, deflection_error=29) > 0


def test_they_join_in_a_system_and_a_sweep_and_are_saved(tmp_path):
    inputs = SOIL | MODULI | {"soil_modulus": LogNormal(5, cov=0.3), "deflection_limit": 7.5}
    study = Study(
        series(deflection=deflection, buckling=buckling), inputs | {"live_load": 0, "soil_density": 2000}
    )
    betas = study.sweep({"cover": [3, 5, 7]}).beta
    assert (np.diff(betas) < 0).all() and betas[1] == pytest.approx(study.run(seed=1).beta, abs=0.05)
    cases.save(study, tmp_path / "ring.toml")
    assert cases.load(tmp_path / "ring.toml").run("form").beta == pytest.approx(betas[1], abs=1e-3)


@pytest.mark.parametrize(
    ("given", "text"),
    [
        ({"cover": 1000}, "soil_modulus is 0, but a cover needs"),
        ({"live_load": 0.01}, "live_load is 0.01, but it needs a cover"),
        ({"vacuum": -0.05}, "vacuum is -0.05, but must not be negative"),
        ({"poisson": 45}, "poisson is 45"),
        ({"long_modulus": 0}, "long_modulus is 0"),
    ],
)
def test_impossible_input_is_named(given, text):
    with pytest.raises(InputError, match=text):
        buckling(**RING | MODULI | given)
