import math

import numpy as np
import pytest
from scipy import integrate

from reliability.errors import InputError
from reliability.physics import (
    arrhenius,
    coupled_life,
    crack_growth_life,
    crack_history,
    crack_layer,
    crack_layer_life,
    oxidation_life,
    wall_ageing,
)

pytestmark = pytest.mark.filterwarnings("ignore::reliability.errors.RangeWarning")

YEAR, R = 8766 * 3600, 8.314462618e-3
WALL = {
    "wall": 10,
    "temperature": 20,
    "inside": "air",
    "outside": "air",
    "oxidation_rate": 1e-11,
    "oxidation_energy": 90,
}
WALL |= {
    "saturation": 0,
    "critical_oxidation": 0.02,
    "critical_antioxidant": 0.1,
    "consumption_rate": 0,
    "consumption_energy": 85,
}
BARE = WALL | {"antioxidant": 0}
HOT = BARE | {"temperature": 100}


def thiele(heat):
    """√(R/(D·S)) in 1/mm, for an uptake proportional to the oxygen."""
    diffusivity = 4.3e-5 * math.exp(-35 / (R * (heat + 273.15))) * 1e6
    return math.sqrt(1e-11 * arrhenius(heat, 90) / (diffusivity * 3.8e-4))


def test_the_steady_oxygen_profile_is_cosh_and_converges_at_second_order():
    errors = []
    for nodes in (21, 41, 81):
        aged = wall_ageing([1], nodes=nodes, **HOT)
        exact = np.cosh(thiele(100) * (aged.position - 5)) / np.cosh(5 * thiele(100))
        errors.append(np.abs(aged.oxygen[0] - exact).max())
    assert errors[2] < 2e-4 and np.divide(errors[:2], errors[1:]) == pytest.approx(4, rel=0.1)


def test_a_gas_face_has_no_oxygen():
    aged = wall_ageing([1], **HOT | {"inside": "gas", "gas_loss": 1e-10, "temperature": 60})
    assert aged.oxygen[0] == pytest.approx(
        np.sinh(thiele(60) * aged.position) / np.sinh(10 * thiele(60)), abs=1e-3
    )
    with pytest.raises(InputError, match="gas_loss"):
        wall_ageing([1], **HOT | {"inside": "gas"})


def test_a_saturating_uptake_against_a_boundary_value_solver():
    aged = wall_ageing([1], **HOT | {"saturation": 5})

    def equation(x, y):
        return np.array([y[1], 6 * thiele(100) ** 2 * y[0] / (1 + 5 * np.abs(y[0]))])

    x = np.linspace(0, 10, 200)
    exact = integrate.solve_bvp(
        equation, lambda a, b: [a[0] - 1, b[0] - 1], x, np.zeros((2, 200)), tol=1e-6, max_nodes=9999
    )
    assert aged.oxygen[0] == pytest.approx(exact.sol(aged.position)[0], abs=1e-3)


@pytest.mark.parametrize(
    ("change", "rate"),
    [
        ({"inside": "water", "wall": 5}, 2e-9),
        ({"inside": "water", "wall": 20}, 5e-10),
        ({"inside": "water", "outside": "water", "water_loss": 3e-9}, 3e-9),
        ({"inside": "gas", "gas_loss": 5e-10, "air_loss": 3e-10}, 4e-10),
        (
            {"temperature": 40, "consumption_rate": 1e-10},
            1e-10 + 1e-10 * math.exp(85 / R * 20 / 293.15 / 313.15),
        ),
    ],
)
def test_the_whole_wall_loses_antioxidant_by_both_faces_in_inverse_proportion_to_its_thickness(change, rate):
    # Colin, Verdu and Rabaud 2011, eq. 10, with the rates stated for a 5 mm wall.
    aged = wall_ageing([3, 17], **WALL | change)
    assert aged.antioxidant == pytest.approx(np.outer(np.exp(-rate * aged.time * YEAR), np.ones(61)))


def test_the_life_follows_the_loss():
    # With oxygen everywhere, the uptake R/(1 + (A/A_c)⁴) of A = exp(−λt) has a closed integral.
    rate, needed = 2e-9 * YEAR, 0.02 / (1e-11 * YEAR)
    exact = math.log((1 + 1e4) * math.exp(4 * rate * needed) - 1e4) / (4 * rate)
    wall = WALL | {"inside": "water", "wall": 5, "oxygen_diffusivity": 1.0}
    assert oxidation_life(**wall) == pytest.approx(exact, rel=1e-4)


def test_the_brittle_layer_and_the_life_follow_the_cosh():
    # The critical uptake is large, so that the oxygen dissolved at the start, which the cosh leaves out, is nothing.
    far, k = HOT | {"critical_oxidation": 20, "nodes": 121}, thiele(100)
    surface = 20 / (1e-11 * arrhenius(100, 90) * YEAR)  # years to embrittle a face
    aged, depth = wall_ageing([0.5 * surface, 3 * surface], **far), 5 - math.acosh(math.cosh(5 * k) / 3) / k
    assert aged.inner_layer == pytest.approx([0, depth], rel=2e-3)
    assert aged.outer_layer == pytest.approx(aged.inner_layer)
    assert oxidation_life(brittle_depth=depth, **far) == pytest.approx(3 * surface, rel=2e-3)
    assert oxidation_life(**far) == pytest.approx(surface * 5 * k / math.tanh(5 * k), rel=2e-3)


CRACK = {
    "diameter": 110,
    "wall": 10,
    "pressure": 1.0,
    "crack_depth": 0.1,
    "paris_a": 2e-11,
    "paris_m": 4,
    "toughness": 2.5,
}
AGED = {"aged_toughness": 0.3, "aged_growth": 20}


@pytest.mark.parametrize(
    "change", [{}, {"initiation_time": 5}, {"crack": "surface"}, {"threshold": 2}, {"toughness": 0.01}]
)
def test_with_ageing_off_the_coupled_life_is_the_plain_one(change):
    plain = crack_growth_life(**CRACK | change)
    assert coupled_life(**WALL | CRACK | AGED | change | {"oxidation_rate": 0}) == plain
    # And the march itself tends to it.
    assert coupled_life(**WALL | CRACK | AGED | change | {"oxidation_rate": 1e-18}) == pytest.approx(
        plain, rel=2e-4
    )


def test_even_ageing_against_time_marching():
    # Oxygen that diffuses at once leaves φ = t/t_c everywhere; the layer appears only at t_c, after the failure.
    even, years = BARE | {"oxygen_diffusivity": 1.0, "oxidation_rate": 4e-12}, 0.02 / (4e-12 * YEAR)
    changing = {
        "toughness": lambda t: 2.5 * (1 - 0.7 * t / years),
        "paris_a": lambda t: 2e-11 * 20 ** (t / years),
    }
    expected = crack_history(years=years, **CRACK | changing).life
    assert coupled_life(**even | CRACK | AGED) == pytest.approx(expected, rel=1e-3) and expected < years


def test_the_layer_is_the_crack():
    # No growth and no loss of toughness: failure comes when the layer is as deep as the critical crack.
    from reliability.physics import stress_intensity

    toughness = 2 * 110**2 / (110**2 - 90**2) / 5.5 * stress_intensity(1, 110, 10, 1.5)
    pipe = CRACK | {
        "crack_depth": 0,
        "paris_a": 0,
        "toughness": toughness,
        "aged_toughness": 1,
        "aged_growth": 1,
    }
    assert coupled_life(**HOT | pipe) == pytest.approx(oxidation_life(brittle_depth=1.5, **HOT), rel=0.01)


def test_constants_without_a_source_are_required():
    with pytest.raises(InputError, match=r"missing a required.*saturation"):
        oxidation_life(**{name: value for name, value in WALL.items() if name != "saturation"})
    with pytest.raises(InputError, match="oxidation_rate is -1"):
        oxidation_life(**WALL | {"oxidation_rate": -1})


LAYER = {
    "stress": 6,
    "wall": 10,
    "crack_depth": 1,
    "temperature": 20,
    "modulus": 800,
    "draw_stress": 20,
    "draw_ratio": 6,
}
LAYER |= {
    "draw_energy": 0,
    "fracture_energy": 1,
    "fibril_life": 1,
    "fibril_exponent": 2,
    "zone_mobility": 1e12,
}
LAYER |= {"crack_mobility": 2000, "geometry_factor": lambda x: 1.0}
SECANT = 1 / math.cos(math.pi * 6 / 40)
OPENING = 8 * 20 / (math.pi * 800) * math.log(SECANT)  # Dugdale's, for a crack of 1 mm


def test_the_resting_zone_is_dugdales():
    layer = crack_layer(0.5, **LAYER)
    assert (layer.crack[-1], layer.zone[-1], layer.life) == (1, pytest.approx(SECANT, rel=1e-5), math.inf)
    assert crack_layer(0.5, **LAYER | {"draw_energy": 1}).zone[-1] < SECANT - 0.005


@pytest.mark.parametrize("heat", [20, 40])
def test_the_crack_waits_until_its_fibrils_have_aged(heat):
    layer = crack_layer(**LAYER | {"temperature": heat})
    wait = math.sqrt(2 / (20 * OPENING) - 1) / arrhenius(heat, 116)
    assert layer.time[np.argmax(layer.crack > 1)] == pytest.approx(wait, rel=0.025)
    assert layer.steps > 5


def test_with_no_resistance_growth_is_continuous_and_exponential():
    # dl/dt = k_c·σ_dr·δ, with δ proportional to l, until the zone's tip is at the outside.
    exact = math.log(10 / SECANT) / (2000 * 20 * OPENING)
    coarse, fine = (
        crack_layer(**LAYER | {"fracture_energy": 0, "resolution": each}) for each in (0.02, 0.005)
    )
    assert abs(fine.life / exact - 1) < abs(coarse.life / exact - 1) < 0.02 and coarse.steps == 0


def test_load_and_heat_turn_steps_into_continuous_growth():
    slow = LAYER | {"zone_mobility": 2000, "draw_energy": 1}
    assert [
        crack_layer(**slow | change).steps > 0 for change in ({}, {"temperature": 80}, {"stress": 18})
    ] == [True, False, False]
    lives = crack_layer_life(**slow | {"stress": [0, 5, 6]})
    assert lives[0] == math.inf and lives[1] > lives[2] == pytest.approx(
        crack_layer(**slow, resolution=0.005).life, rel=0.03
    )
