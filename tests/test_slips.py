"""A number in the wrong unit draws a warning that names the right one; an ordinary one, or one with its unit, none."""

import inspect
import warnings

import pytest

from reliability import limit_states, physics, units
from reliability._core.declarations import signature, unit_of
from reliability._core.plausible_ranges import PLAUSIBLE
from reliability.analysis import Study, one_at_a_time
from reliability.errors import InputError, RangeWarning
from reliability.fitting import LifeModel, reference_curve
from reliability.limit_states import brittle_fracture, passed_pressure_test, slow_crack_growth
from reliability.physics import PVCU_CA_ZN, crack_growth_life
from reliability.variables import LogNormal, Normal

PIPE = {"diameter": 400, "wall": 12.8, "pressure": 0.4, "cover": 800, "residual_stress": 3.8, **PVCU_CA_ZN}
GROWTH = Study(slow_crack_growth, PIPE | {"crack_depth": LogNormal(0.4, cov=0.5), "target_life": 50})


def slips(result):
    return [each for each in result.warnings if each.code == "slip"]


@pytest.mark.parametrize(
    ("typed", "unit", "meant"),
    [
        ({"crack_depth": LogNormal(0.0004, cov=0.5)}, "metres", LogNormal(0.0004, cov=0.5, unit="mm")),
        ({"crack_depth": LogNormal(400, cov=0.5), "wall": 5000, "diameter": "20 m"}, "µm", None),
        ({"toughness": 63}, "MPa√mm", "63 MPa√m"),
        ({"pressure": 16}, "bar", "16 MPa"),
        ({"pressure": 60}, "psi", None),
        ({"frequency": 10}, "1/day", "10 Hz"),
        ({"cover": 1.2}, "metres", "1.2 mm"),
        ({"modulus": 3}, "GPa", "3 MPa"),
        ({"soil_density": 1.9}, "g/cm³", "1.9 kg/m³"),
        ({"target_life": 438_000}, "h", "438000 years"),
        ({"wall": Normal(12.8, cov=10)}, "per cent", Normal(12.8, cov="1000 %")),
        ({"toughness": LogNormal(3, cov=2)}, "per cent", None),
    ],
)
def test_a_slip_names_the_likely_unit_unless_the_unit_is_given(typed, unit, meant):
    name = next(iter(typed))
    found = slips(GROWTH.with_inputs(**typed).run("monte_carlo", samples=100, seed=1))
    assert any(name in each and f"meant in {unit}?" in each for each in found)
    if meant is not None:
        assert slips(GROWTH.with_inputs(**{name: meant}).run("monte_carlo", samples=100, seed=1)) == []


def test_a_slip_reaches_every_question_and_through_a_wrapper(pipe):
    slipped = pipe.with_inputs(toughness=Normal(63, cov=0.15))
    wrapped = Study(
        lambda k, a: brittle_fracture(k, 1.6, 125, 11.4, a), {"k": 63, "a": LogNormal(1, cov=0.3)}
    )
    for result in (
        slipped.run("form"),
        slipped.sweep({"pressure": [10, 12]}),
        slipped.solve("crack_depth", beta=3),
        slipped.propagate(samples=100),
        wrapped.run("form"),
        one_at_a_time(crack_growth_life, PIPE | {"crack_depth": 1, "toughness": 63}, ranges={"wall": None}),
        GROWTH.with_inputs(toughness=63).life_curve([50], seed=1),
    ):
        assert len(slips(result)) == 1 and "MPa√mm" in slips(result)[0]


def test_swept_values_and_observations_are_checked_but_solved_ones_are_not():
    swept = GROWTH.sweep({"pressure": [0.4, 6]}).to_frame()["warnings"]
    assert ["meant in bar" in each for each in swept] == [False, True]
    assert slips(GROWTH.sweep({"pressure": ["6 MPa"]}, "monte_carlo", samples=100)) == []
    solution = GROWTH.solve("target_life", beta=0)
    assert solution > PLAUSIBLE["target_life"].high and slips(solution) == []
    strong = GROWTH.with_inputs(toughness="500 MPa√m")
    assert "bar" in slips(strong.life_curve([50], given=[passed_pressure_test(0, 10)], seed=1))[0]


def test_ordinary_values_and_a_wide_rate_constant_draw_none(pipe):
    assert (
        slips(pipe.run("form"))
        == slips(GROWTH.with_inputs(paris_a=LogNormal(1e-12, cov=2)).run("form"))
        == []
    )


def test_an_observation_that_replaces_the_first_defect_points_to_crack_found():
    curve = GROWTH.life_curve([60], given=[{"crack_depth": 1.0, "target_life": 40}], seed=1)
    assert "crack_found(age, depth)" in slips(curve)[0]


def test_a_direct_call_warns_once():
    with pytest.warns(RangeWarning, match="cover is 0.8.*metres") as caught:
        crack_growth_life(**PIPE | {"cover": 0.8}, crack_depth=1)
    assert len(caught) == 1
    curve = reference_curve("PE100")
    for ask in (lambda heat: curve.median_life(heat, 8), lambda heat: curve.stress_for(1e-9, heat)):
        with pytest.warns(RangeWarning, match="temperature is 293.*meant in K"):
            ask(293)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            assert ask("293 K") == pytest.approx(ask(19.85))


def test_coefficients_for_a_gauge_unit_take_a_pressure_and_no_stress():
    model = LifeModel.from_coefficients(a=-27.589, b=14496, c=-1633.3, unit="psig")
    lg_hours = -27.589 + (14496 - 1633.3 * 2) / 285.15
    assert model.median_life(12, pressure="100 psig") == pytest.approx(10**lg_hours / 8766)
    with pytest.raises(InputError, match="pressure alone"):
        model.median_life(12, pressure="100 psig", sdr=11)


def test_every_argument_with_a_unit_has_a_range_in_that_unit():
    for module in (physics, limit_states):
        for function in (getattr(module, name) for name in module.__all__):
            if callable(function) and not inspect.isclass(function):
                for name, parameter in signature(function).parameters.items():
                    if unit := unit_of(parameter.annotation):
                        assert PLAUSIBLE[name].unit == unit, name
    for each in PLAUSIBLE.values():
        assert all(units.affine(unit, each.unit, "it")[0] > 0 for unit in each.likely)
