import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize

from reliability.errors import InputError, RangeWarning
from reliability.physics import (
    PVCU_CA_ZN,
    PVCU_SN,
    crack_growth_life,
    crack_history,
    cyclic_growth_rate,
    ductile_life,
    relaxation,
    residual_stress_from_cooling,
    residual_stress_from_ring,
    soil_stress,
    tension_factor,
)
from tests.outside import outside
from tests.physics import reference

pytestmark = pytest.mark.filterwarnings("ignore::reliability.errors.RangeWarning")

YEAR = 8766 * 3600
FIRST = {
    "diameter": 400,
    "wall": 12.8,
    "pressure": 0.4,
    "crack_depth": 1.2,
    "residual_stress": 3.8,
    "cover": 800,
}
SECOND = {
    "diameter": 500,
    "wall": 12.4,
    "pressure": 0.2,
    "crack_depth": 1.1,
    "residual_stress": 4.0,
    "cover": 1900,
}
PVC = FIRST | dict(PVCU_CA_ZN)
# With Y = 1 and this pipe, K = 10·√(πa) exactly, so the life has a closed form.
FLAT = {"diameter": 100, "wall": 10, "pressure": 1.8, "crack_depth": 1, "pressure_factor": lambda x: 1.0}
FLAT |= {"paris_a": 1e-10, "paris_m": 4, "toughness": 99}
K0 = 10 * math.sqrt(math.pi * 1e-3)


def flat_life(start=1.0, end=10.0, a=1e-10, stress=10.0):
    return (1000 / start - 1000 / end) / (a * stress**4 * math.pi**2) / YEAR


def test_the_reports_scenarios():
    # From an independent script with the same geometry factors and soil constants.
    assert crack_growth_life(**PVC) == pytest.approx(79, abs=0.5)
    assert crack_growth_life(**SECOND, **PVCU_CA_ZN) == pytest.approx(62, abs=0.5)
    assert crack_growth_life(**SECOND | {"cover": 1200}, **PVCU_CA_ZN) == pytest.approx(991, abs=0.5)
    assert crack_growth_life(**FIRST, **PVCU_SN) == pytest.approx(55_000, abs=500)


def random_pipes(count, lowest_residual=0.0):
    rng = np.random.default_rng(1)
    wall = 300 / rng.uniform(7, 41, count)
    return {
        "diameter": np.full(count, 300.0),
        "wall": wall,
        "pressure": rng.uniform(0.05, 1, count),
        "residual_stress": rng.uniform(lowest_residual, 5, count),
        "cover": rng.uniform(100, 2000, count) * rng.integers(0, 2, count),
        "crack_depth": wall * np.exp(rng.uniform(-9, -0.1, count)),
        "paris_a": np.full(count, 1e-10),
        "paris_m": np.exp(rng.uniform(0, 3.5, count)),
        "toughness": np.exp(rng.uniform(0, 4, count)),
    }


def test_quadrature_is_within_1e_5_of_adaptive_quadrature():
    pipes = random_pipes(1500)
    pipes["residual_stress"][::3] *= -0.03  # a little compression takes the general path
    expected = [reference.life(**{name: values[i] for name, values in pipes.items()}) for i in range(1500)]
    assert crack_growth_life(**pipes) == pytest.approx(expected, rel=2e-6, abs=0)


@pytest.mark.parametrize("exponent", [12, 17.8, 30])
def test_so_is_the_quick_path_for_one_steep_law(exponent):
    pipes = random_pipes(800)
    pipes["toughness"] = np.random.default_rng(2).uniform(0.5, 6, 800)
    expected = [
        reference.life(**{name: values[i] for name, values in pipes.items()} | {"paris_m": exponent})
        for i in range(800)
    ]
    assert crack_growth_life(**pipes | {"paris_m": exponent}) == pytest.approx(expected, rel=2e-6, abs=0)


def test_a_surface_crack_against_adaptive_quadrature():
    pipes = random_pipes(300) | {"cover": np.zeros(300), "toughness": np.full(300, 1e3)}
    pipes["residual_stress"] = np.minimum(
        pipes["residual_stress"], 0.9 * pipes["pressure"] * 300 / pipes["wall"]
    )

    def expected(wall, pressure, residual_stress, crack_depth, paris_m, **_):
        def time(s):
            x = math.exp(s)
            hutar = 0.3417 + 0.0588 * x - 0.0319 * x**2 + 0.1409 * x**3
            newman_raju = (
                (1 - 1.34 * x - 0.03 * x**2) * (1.04 + 0.2017 * x**2 - 0.1061 * x**4) / math.sqrt(2.464)
            )
            k = math.sqrt(math.pi * x * wall / 1000) * (
                pressure * 300 / wall * hutar + residual_stress * newman_raju
            )
            return x * wall / 1000 / (1e-10 * k**paris_m) / YEAR

        return integrate.quad(time, math.log(crack_depth / wall), 0, epsabs=0, epsrel=1e-9, limit=200)[0]

    lives = [expected(**{name: values[i] for name, values in pipes.items()}) for i in range(300)]
    assert crack_growth_life(**pipes, crack="surface") == pytest.approx(lives, rel=1e-5, abs=0)


def test_many_pipes_on_threads_equal_each_alone():
    pipes = {name: np.tile(values, 100) for name, values in random_pipes(600).items()}
    assert crack_growth_life(**pipes)[-600:] == pytest.approx(
        crack_growth_life(**random_pipes(600)), rel=1e-8, abs=0
    )
    assert crack_growth_life(**PVC | {"pressure": [[0.3], [0.4]], "wall": [12, 12.8, 13]}).shape == (2, 3)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, flat_life()),
        ({"toughness": 2 * K0}, flat_life(end=4)),
        ({"final_depth": 3}, flat_life(end=3)),
        ({"toughness": 4 * K0, "test_pressure": 3.6}, flat_life(end=4)),
        ({"threshold": 0.99 * K0}, flat_life()),
        ({"threshold": 1.01 * K0}, math.inf),
        ({"initiation_time": 7}, flat_life() + 7),
        ({"initiation_time": 7, "initiation_exponent": 3}, flat_life() + 7 / K0**3),
        ({"residual_stress": 2, "residual_factor": lambda x: 0.5 + 0 * x}, flat_life(stress=11)),
        # A surge of half the pressure has ΔK = K/2, which with the same exponent adds f·A/16 to A.
        ({"surge": 0.9, "frequency": 0.01, "fatigue_a": 32e-8, "fatigue_m": 4}, flat_life(a=3e-10)),
        (
            {
                "surge": 0.9,
                "frequency": 0.01,
                "fatigue_a": 32e-8,
                "fatigue_m": 4,
                "paris_a": 0,
                "toughness": 3 * K0,
            },
            flat_life(end=4, a=2e-10),
        ),
        ({"toughness": K0 / 2, "initiation_time": 7}, 0),
        ({"crack_depth": 11}, 0),
        ({"crack_depth": 0}, math.inf),
        ({"pressure": 0}, math.inf),
        ({"residual_stress": -20}, math.inf),
        ({"pressure_factor": lambda x: 1 - 2 * x}, math.inf),  # it stops half way
    ],
)
def test_quadrature_and_marching_meet_the_closed_form(change, expected):
    assert crack_growth_life(**FLAT | change) == pytest.approx(expected, rel=1e-6)
    assert crack_history(years=200, **FLAT | change).life == pytest.approx(expected, rel=1e-6)


def test_marching_gives_depth_and_intensity_through_time():
    history = crack_history(years=100, **FLAT)
    assert history.time == pytest.approx(flat_life(end=history.depth), abs=1e-6)
    assert history.intensity == pytest.approx(K0 * np.sqrt(history.depth))
    assert crack_history(years=100, **PVC).life == pytest.approx(crack_growth_life(**PVC), rel=1e-5)
    assert crack_history(years=50, **PVC).life == math.inf


def test_a_pressure_history_in_steps_and_smooth():
    # With one Y, damage is ∫p⁴dt: a step to √2 times the pressure uses the rest up four times as fast.
    life, stepped = flat_life(), [(0, 1.8), (1, 1.8 * 2**0.5)]
    assert crack_history(years=99, **FLAT | {"pressure": stepped}).life == pytest.approx(
        1 + (life - 1) / 4, rel=1e-6
    )
    rising = FLAT | {"pressure": lambda t: 1.8 * (t / 10) ** 0.25}
    assert crack_history(years=99, **rising).life == pytest.approx(math.sqrt(20 * life), rel=1e-6)
    many = [(year / 50, 1.8 * (year % 2) * 2**0.25) for year in range(1500)]
    assert crack_history(years=99, **FLAT | {"pressure": many}).life == pytest.approx(life, abs=0.03)


def test_a_decaying_toughness():
    def toughness(t):
        return 3 * K0 * math.exp(-t / 20)

    depth = optimize.brentq(lambda a: K0 * math.sqrt(a) - toughness(flat_life(end=a)), 1, 10)
    assert crack_history(years=99, **FLAT | {"toughness": toughness}).life == pytest.approx(
        flat_life(end=depth), rel=1e-6
    )


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"wall": 200}, "wall is 200"),
        ({"crack_depth": -1}, "crack_depth is -1"),
        ({"crack_depth": [1, math.nan]}, "crack_depth is nan"),
        ({"cover": -1}, "cover is -1"),
        ({"paris_m": 0}, "paris_m is 0"),
        ({"pressure": "4 bar"}, "pressure is '4 bar'"),
        ({"surge": 0.2}, "frequency is 0"),
        ({"crack": "round"}, "crack is 'round'"),
        ({"soil_factor": 1.1}, "soil_factor is 1.1"),
        ({"wall": [12, 13], "cover": [1, 2, 3]}, "do not broadcast"),
    ],
)
def test_impossible_input_is_named(change, named):
    with pytest.raises(InputError, match=named):
        crack_growth_life(**PVC | change)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"pressure": [(5, 1)]}, "start at 0"),
        ({"presure": 1}, "Did you mean"),
        ({"wall": [(0, 1)]}, "one number"),
        ({"pressure": [(0, 0.4), (1, -1)]}, "pressure is -1"),
    ],
)
def test_a_bad_history_is_named(change, named):
    with pytest.raises(InputError, match=named):
        crack_history(years=10, **PVC | change)


@pytest.mark.parametrize(
    ("change", "named"),
    [({"crack_depth": 7.7, "toughness": 50}, "0.6 of the wall"), ({"cover": 1.2}, "metres")],
)
def test_doubtful_input_warns(change, named):
    with pytest.warns(RangeWarning, match=named):
        crack_growth_life(**PVC | change)


def test_the_long_cracks_factor_against_api_579():
    table = pd.read_csv(outside("long_axial_crack_influence.csv")).query(
        "surface == 'inside' and a_over_t <= 0.6 and t_over_Ri < 0.4"
    )
    u = table["a_over_t"] * table["t_over_Ri"]
    api = (
        table["G0"]
        - table["G1"] * u
        + 1.5 * table["G2"] * u**2
        - 2 * table["G3"] * u**3
        + 2.5 * table["G4"] * u**4
    )
    table["excess"] = tension_factor(table["a_over_t"]) / api - 1
    assert table["excess"].min() > -0.002  # never unsafe
    assert table.query("t_over_Ri <= 0.1 and a_over_t <= 0.2")["excess"].max() < 0.045
    assert table.query("t_over_Ri <= 0.05 and a_over_t <= 0.4")["excess"].max() < 0.05


def test_soil_stress_by_hand():
    # Q = 5.964 N/mm, so 0.294·Q·193.6/27.31 = 12.43 MPa in a rigid ring; r³/EI = 13.84.
    pipe = {"diameter": 400, "wall": 12.8, "cover": 800}
    assert soil_stress(**pipe, soil_modulus=0) == pytest.approx(12.43, abs=0.005)
    assert soil_stress(**pipe, pressure=0.4) == pytest.approx(
        12.43 / (1 + (0.088 + 0.2135) * 13.84), abs=0.002
    )
    assert crack_growth_life(**PVC, rerounding=False) < crack_growth_life(**PVC)


def test_residual_stress_three_ways():
    ring, position = {"overlap": 52, "diameter": 400, "wall": 12.5, "modulus": 3000}, np.linspace(0, 1, 2001)
    profiles = [
        residual_stress_from_ring(**ring, position=position),
        residual_stress_from_ring(**ring, position=position, profile="exponential"),
        residual_stress_from_cooling(
            wall=12.5, modulus=1200, cooling_temperature=15, heat_transfer=1000, position=position
        ),
    ]
    # Eq. 8; eq. 9–10, with c = 0.428 MPa; eq. 5 with Δ = 0.0575·d is 4.403/(1 + 0.0575).
    assert [profile[0] for profile in profiles] == pytest.approx([4.13, 7.357, 4.163], abs=0.005)
    assert [np.trapezoid(profile, position) for profile in profiles] == pytest.approx([0, 0, 0], abs=0.002)
    assert relaxation([0, 0.5, 50]) == pytest.approx([1, 0.4 + 0.6 / math.e, 0.4])


@pytest.mark.parametrize(
    ("axial", "von_mises"), [(0, 28), (28, 28), (-12, math.sqrt(28**2 + 12**2 + 28 * 12))]
)
def test_type_one_failure(axial, von_mises):
    life = ductile_life(
        diameter=105, wall=5, pressure=2.8, yield_strength=55, strength_loss=3, axial_stress=axial
    )
    assert 55 - 3 * math.log10(life * YEAR) == pytest.approx(von_mises)


def test_the_cyclic_rate():
    rate = cyclic_growth_rate(
        peak_intensity=2, load_ratio=[-1, 0.25, 1], frequency=10, fatigue_a=1e-8, fatigue_m=2
    )
    assert rate == pytest.approx([4e-7, 2.25e-7, 0], rel=1e-9, abs=0)
