import numpy as np
import pytest
from scipy import stats

from reliability.analysis import Study, outlives
from reliability.limit_states import coupled_failure, crack_layer_failure, oxidation_failure
from reliability.physics import coupled_life, crack_layer_life, oxidation_life
from reliability.variables import LogNormal, Normal
from tests.physics.test_ageing import AGED, CRACK, LAYER, WALL
from tests.problems import paraboloid

INPUTS = {"a": Normal(0, std=1), "b": Normal(0, std=1)}


def test_a_good_surrogate_is_quiet_and_right_under_every_method():
    quick = Study(lambda a, b: 3 - a + 0.1 * b**2, INPUTS).surrogate(samples=60, seed=1)
    for method in ("sorm", "checked", "importance"):
        result = Study(quick, INPUTS).run(method, seed=1)
        assert (result.pf, result.warnings) == (pytest.approx(paraboloid(3, 0.2, 1), rel=0.1), ())
    assert "surrogate's measured error" in result.explanation


def test_a_poor_surrogate_carries_its_error_into_every_result():
    def life(a, b):
        return 100 * np.exp(a / 3 + 0.1 * np.sin(40 * b))

    inputs = INPUTS | {"target_life": 50}
    exact = Study(outlives(life), inputs).run(seed=1, precision=0.02).pf
    quick = Study(outlives(life), inputs).surrogate(samples=40, seed=1)
    study = Study(quick, inputs)
    assert quick.error == pytest.approx(0.1 / 2**0.5, rel=0.5)
    assert study.run(seed=1).interval[0] < exact < study.run(seed=1).interval[1]
    for result in (study.run("form"), study.sweep({"target_life": [50]}), study.life_curve([50], seed=1)):
        assert any("surrogate's error" in warning for warning in result.warnings)


def test_a_surrogate_says_when_it_extrapolates():
    quick = Study(lambda a, b: 3 - a, INPUTS).surrogate(samples=24, seed=1)
    assert "has not been there" in Study(quick, INPUTS | {"b": 8}).run("form").warnings[0]


CASES = {
    "oxidation": (oxidation_failure, oxidation_life, WALL | {"consumption_rate": 6e-10}),
    "coupled": (coupled_failure, coupled_life, WALL | CRACK | AGED | {"consumption_rate": 6e-10}),
    "crack layer": (
        crack_layer_failure,
        crack_layer_life,
        LAYER | {"zone_mobility": 2000, "wall": 2, "resolution": 0.05},
    ),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_each_slow_life_under_the_five_methods(name):
    # With temperature the only variable, the life at +2 standard deviations as the target gives β = 2.
    limit_state, life, constants = CASES[name]
    random = {"temperature": Normal(20, std=2), "target_life": life(**constants | {"temperature": 24})}
    study = Study(limit_state, constants | random)
    comparison = Study(study.surrogate(samples=24, seed=1), random).compare(seed=1, precision=0.07)
    assert [result.pf for result in comparison.values()] == pytest.approx([stats.norm.sf(2)] * 5, rel=0.12)


def test_form_on_the_full_coupled_model():
    limit_state, life, constants = CASES["coupled"]
    target = life(**constants | {"paris_a": float(LogNormal(2e-11, cov=0.4).quantile(stats.norm.cdf(2)))})
    result = Study(
        limit_state, constants | {"paris_a": LogNormal(2e-11, cov=0.4), "target_life": target}
    ).run("form")
    assert result.beta == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_surrogate_of_two_modes_is_right_or_warns(seed):
    inputs = {name: Normal(0, std=1) for name in "abcd"}
    quick = Study(lambda a, b, c, d: np.minimum(6 + a - b, 30 * (5.5 + c - d)), inputs).surrogate(
        samples=60, seed=seed
    )
    result, pf = (
        Study(quick, inputs).run("importance", seed=1, samples=5000),
        stats.norm.sf(np.array([6, 5.5]) / 2**0.5).sum(),
    )
    assert result.pf == pytest.approx(pf, rel=0.1) or "surrogate_error" in [
        each.code for each in result.warnings
    ]


@pytest.mark.slow
def test_a_slow_life_needs_no_surrogate():
    limit_state, life, constants = CASES["oxidation"]
    years = life(**constants | {"temperature": 24})
    study = Study(limit_state, constants | {"temperature": Normal(20, std=2), "target_life": years})
    result, curve = study.run(seed=1), study.life_curve([years], seed=1)
    assert [result.pf, curve.pf[0]] == pytest.approx([stats.norm.sf(2)] * 2, rel=0.04)
    assert max(result.evaluations, curve.evaluations) < 100 and not result.warnings
