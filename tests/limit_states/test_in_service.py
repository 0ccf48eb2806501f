import numpy as np
import pytest
from scipy import optimize, stats

from reliability.analysis import Study, series
from reliability.errors import InputError
from reliability.limit_states import (
    PVCU_DEFECTS,
    brittle_fracture,
    crack_found,
    ductile_failure,
    no_crack_found,
    passed_pressure_test,
    slow_crack_growth,
)
from reliability.physics import PVCU_CA_ZN, crack_growth_life
from reliability.variables import LogNormal, Normal
from tests.physics import reference

PIPE = {"diameter": 400, "wall": 12.6, "pressure": 0.33, "residual_stress": 3.6, "cover": 1000}


@pytest.mark.parametrize("method", ["form", "sorm", "monte_carlo", "importance", "subset", "checked"])
@pytest.mark.parametrize(
    "change", [{}, {"threshold": 0.9}, {"toughness": 0.8}], ids=["plain", "closed", "critical"]
)
def test_every_method_with_lives_of_zero_and_infinity(method, change):
    # With the defect the only variable, Pf is the chance that it exceeds the one that just fails.
    material = {"paris_a": 7.24e-13, "paris_m": 17.8, "toughness": change.get("toughness", 3)}
    depth = optimize.brentq(lambda a: reference.life(crack_depth=a, **PIPE, **material) - 100, 0.5, 3)
    depth = max(
        depth, optimize.brentq(lambda a: reference.intensity(a, **PIPE) - change.get("threshold", 0.1), 0, 5)
    )
    study = Study(
        slow_crack_growth, {**PIPE, **PVCU_CA_ZN, **change, "crack_depth": PVCU_DEFECTS, "target_life": 100}
    )
    result = study.run(method, seed=1)
    assert result.pf == pytest.approx(
        np.exp(-((depth / 0.443) ** 1.274)), rel=1e-3 if "orm" in method else 0.1
    )
    assert result.warnings == ()


def test_a_life_is_not_taken_for_a_limit_state():
    with pytest.raises(InputError, match=r"outlives\(crack_growth_life\)"):
        Study(crack_growth_life, {**PIPE, **PVCU_CA_ZN, "crack_depth": PVCU_DEFECTS}).run()


def test_type_one_failure_has_a_closed_form():
    # At 1e9 s the strength is σ_y − 27 MPa, against a hoop stress of 10·p.
    inputs = {
        "diameter": 105,
        "wall": 5,
        "pressure": Normal(1.8, std=0.3),
        "yield_strength": Normal(55, std=4),
        "strength_loss": 3,
    }
    assert Study(ductile_failure, inputs | {"target_life": "1e9 s"}).run("form").beta == pytest.approx(
        2, abs=1e-4
    )


@pytest.mark.filterwarnings("ignore::reliability.errors.RangeWarning")
@pytest.mark.parametrize(
    "seen", ["survival", "late test", "early test", pytest.param("inspections", marks=pytest.mark.slow)]
)
@pytest.mark.slow
def test_updating_against_rejection_sampling(seen):
    # With Y = 1 and m = 4 a crack's whole history has a closed form, so each pipe can be followed and judged.
    rng, count = np.random.default_rng(1), 300_000
    depth, pressure = 0.4 * np.exp(0.5 * rng.standard_normal(count)), rng.normal(1.8, 0.15, count)
    rate = (
        1e-10 * (pressure / 0.18) ** 4 * np.pi**2 * 8766 * 3600 / 1000
    )  # 1/a falls at this rate, in 1/mm a year

    def critical(p):
        return np.minimum(1000 * (1.3 * 0.18 / p) ** 2 / np.pi, 10)

    def depth_at(age):
        return 1 / np.maximum(1 / depth - rate * age, 1e-9)

    def missed(age):
        return rng.random(count) > stats.lognorm(np.sqrt(np.log(1.25)), scale=1 / np.sqrt(1.25)).cdf(
            depth_at(age)
        )

    life = (1 / depth - 1 / critical(pressure)) / rate
    inputs = {
        "diameter": 100,
        "wall": 10,
        "pressure": Normal(1.8, std=0.15),
        "paris_a": 1e-10,
        "paris_m": 4,
        "toughness": 1.3,
    }
    inputs |= {
        "crack_depth": LogNormal(0.4 * np.exp(0.125), cov=np.sqrt(np.expm1(0.25))),
        "pressure_factor": lambda x: 1.0,
    }
    study, curve = Study(slow_crack_growth, inputs | {"target_life": 50}), LogNormal(1, cov=0.5)
    options, kept = {
        "survival": ({"age": 30}, life > 30),
        "late test": ({"given": [passed_pressure_test(30, "30 bar")]}, depth_at(30) < critical(3.0)),
        "early test": (
            {"given": [passed_pressure_test(0, 4.5)], "age": 10},
            (depth < critical(4.5)) & (life > 10),
        ),
        "inspections": (
            {"given": [no_crack_found(10, curve), no_crack_found(20, curve)], "age": 30},
            missed(10) & missed(20) & (life > 30),
        ),
    }[seen]
    result = study.life_curve([45, 60], seed=1, **options)
    assert result.pf == pytest.approx([np.mean(life[kept] <= year) for year in (45, 60)], abs=0.02)
    assert result.warnings == ()


def test_a_preset_joins_a_dict_from_either_side():
    assert ({"toughness": 1, "wall": 9} | PVCU_CA_ZN) == {"wall": 9, **PVCU_CA_ZN}
    assert (PVCU_CA_ZN | {"toughness": 1}) == {**PVCU_CA_ZN, "toughness": 1}


def test_the_life_curve_of_fracture_and_growth_is_that_of_single_runs():
    pipe = {"diameter": 400, "wall": 12.8, "pressure": 0.4, "cover": 800, "residual_stress": 3.8}
    inputs = pipe | PVCU_CA_ZN | {"crack_depth": PVCU_DEFECTS, "target_life": 50}
    study = Study(series(fracture=brittle_fracture, growth=slow_crack_growth), inputs)
    # With one random input FORM is exact.
    assert study.life_curve([10, 50], seed=1).pf[1] == pytest.approx(study.run("form").pf, rel=0.075)


@pytest.mark.filterwarnings("ignore::reliability.errors.RangeWarning")
@pytest.mark.slow
def test_a_crack_that_was_found_against_weighted_samples():
    # With Y = 1 and m = 4, 1/a falls at a steady rate, so each pipe's depth at 30 years and its life are closed forms.
    rng, count = np.random.default_rng(1), 4_000_000
    depth, paris_a = (
        0.4 * np.exp(0.5 * rng.standard_normal(count)),
        1e-10 * np.exp(0.4 * rng.standard_normal(count)),
    )
    rate = paris_a * 1e4 * np.pi**2 * 8766 * 3600 / 1000
    life = (1 / depth - np.pi / 16.9) / rate  # K_IC = 1.3 is reached at 16.9/π mm
    weights = stats.norm.pdf(1 / np.maximum(1 / depth - 30 * rate, 1e-9), 1.5, 0.25) * (life > 30)
    inputs = {"diameter": 100, "wall": 10, "pressure": 1.8, "paris_m": 4, "toughness": 1.3, "target_life": 50}
    inputs |= {
        "crack_depth": LogNormal(0.4 * np.exp(0.125), cov=np.sqrt(np.expm1(0.25))),
        "paris_a": LogNormal(1e-10 * np.exp(0.08), cov=np.sqrt(np.expm1(0.16))),
        "pressure_factor": lambda x: 1.0,
    }
    years = [45, 55]
    curve = Study(slow_crack_growth, inputs).life_curve(
        years, given=[crack_found(30, "1.5 mm", error=0.25)], seed=1
    )
    assert curve.pf == pytest.approx([np.average(life <= year, weights=weights) for year in years], rel=0.1)
    assert curve.warnings == ()


@pytest.mark.slow
def test_a_sizing_error_has_normal_tails():
    # The same closed form, with only the first defect random: a crack of depth a at 30 years began at
    # 1/(1/a + 30·rate), and lasts (1/a − π/16.9)/rate more. Failure by 50 years needs one 3.5 errors too deep.
    rate = 1e-10 * 1e4 * np.pi**2 * 8766 * 3600 / 1000 / 18
    first = stats.lognorm(0.5, scale=0.6).ppf(np.linspace(0, 1, 400_001)[1:-1])
    life = (1 / first - np.pi / 16.9) / rate
    weights = stats.norm.pdf(1 / np.maximum(1 / first - 30 * rate, 1e-9), 1.0, 0.25) * (life > 30)
    inputs = {"diameter": 100, "wall": 10, "pressure": 1.8, "paris_m": 4, "toughness": 1.3, "target_life": 50}
    inputs |= {
        "crack_depth": LogNormal(0.6 * np.exp(0.125), cov=np.sqrt(np.expm1(0.25))),
        "paris_a": 1e-10 / 18,
        "pressure_factor": lambda x: 1.0,
    }
    seen = crack_found(20, "1 mm", error="25 %") | {"target_life": 30}
    curve = Study(slow_crack_growth, inputs).life_curve([50, 60], given=[seen], seed=1)
    assert curve.pf == pytest.approx(
        [np.average(life <= year, weights=weights) for year in (50, 60)], rel=0.1
    )


@pytest.mark.slow
def test_failure_soon_after_a_crack_was_found_comes_from_the_sizing_errors_tail():
    pipe = {"diameter": 400, "wall": 12.8, "cover": 800, "residual_stress": 3.8, **PVCU_CA_ZN}
    inputs = {"crack_depth": PVCU_DEFECTS, "pressure": LogNormal(4, cov=0.1, unit="bar"), "target_life": 100}
    seen = crack_found(40, 0.7, error=0.3)
    curve = Study(slow_crack_growth, pipe | inputs).life_curve([42, 100], given=[seen], seed=1)
    assert curve.pf[0] == pytest.approx(
        4.41e-6, rel=0.1
    )  # by quadrature over the pressure and the first defect
