"""The disinfectant's front, and the wall's model beside the exhumed pipes."""

import math
import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import solve_banded

from reliability.analysis import Study
from reliability.errors import InputError, RangeWarning
from reliability.limit_states import coupled_failure
from reliability.physics import WallAgeing, coupled_life, oxidation_life, wall_ageing
from reliability.report import Report, plot_wall
from reliability.variables import LogNormal
from tests.physics.test_ageing import WALL, YEAR, R

pytestmark = pytest.mark.filterwarnings("ignore::reliability.errors.RangeWarning")

WATER = WALL | {"inside": "water", "wall": 5, "temperature": 15}
DIOXIDE = WATER | {"disinfectant": "chlorine dioxide", "dose": 0.15}
STILL = {
    "water_loss": 0,
    "air_loss": 0,
    "antioxidant_diffusivity": 0,
}  # only the disinfectant moves antioxidant
CRACK = {
    "diameter": 55,
    "pressure": 0.6,
    "crack_depth": 0.1,
    "crack": "surface",
    "paris_a": 5e-10,
    "paris_m": 4,
}
CRACK |= {"toughness": 2.5, "aged_toughness": 0.3, "aged_growth": 20}
# Colin, Audouin and Verdu 2009: m²/s, 1/s, mol/l at 0.15 ppm, and mol/l.
D, K, C0, A0 = 2e-11, 1.6e-3, 2.3e-6, 1.8e-3
REACH = 1000 * math.sqrt(D / K)
TOO_LONG = "cracked in 5 to 15 years"


def closed_form(years, dose=0.15, left=0.0):
    """The depth at which this part of the antioxidant is left."""
    return REACH * np.log(K * C0 * dose / 0.15 * np.multiply(years, YEAR) / A0 / (1 - left))


@pytest.mark.parametrize(("wall", "dose"), [(3, 0.15), (5, 1.0), (100, 0.15)])
def test_the_front_follows_the_closed_form_in_any_wall(wall, dose):
    aged = wall_ageing([1, 10, 50], **DIOXIDE | STILL | {"wall": wall, "dose": dose})
    assert aged.front == pytest.approx(closed_form(aged.time, dose, left=0.1), abs=0.006)
    assert aged.front[1] == pytest.approx(closed_form(10, dose), abs=0.015)
    exact = np.maximum(1 - np.exp((closed_form(10, dose) - aged.position) / REACH), 0)
    assert aged.antioxidant[1] == pytest.approx(exact, abs=0.015)


def marched(heat, years, wall=3.0, cells=300, step=0.004):
    """Concentrations on an even grid, in explicit steps that stop at zero; both oxidants by a linear solve."""
    x, h = np.linspace(0, wall, cells + 1, retstep=True)

    def settled(diffusivity, rate, inside, outside):
        bands = np.ones((3, cells + 1))
        bands[1], ends = -2 - rate * h**2 / (diffusivity * 1e6), np.zeros(cells + 1)
        bands[1, [0, -1]], bands[0, 1], bands[2, -2], ends[[0, -1]] = 1, 0, 0, (inside, outside)
        return solve_banded((1, 1), bands, ends, check_finite=False)

    rt = R * (heat + 273.15)
    spread, uptake = 9.1e10 * math.exp(-115.7 / rt), 1e-10 * math.exp(90 / (R * 293.15) - 90 / rt)
    dioxide, left, oxidised = settled(D, K, C0, 0), np.full(cells + 1, A0), np.zeros(cells + 1)
    for _ in range(round(years / step)):
        bend = np.diff(np.concatenate([left[1:2], left, left[-2:-1]]), 2) / h**2
        left = np.maximum(left + step * YEAR * (spread * bend - 2e-9 * 5 / wall * left - K * dioxide), 0)
        rate = uptake / (1 + (left / A0 / 0.1) ** 4)
        oxidised += step * YEAR * rate * settled(4.3e-5 * math.exp(-35 / rt), rate / 3.8e-4, 1, 1) / 0.02
    return x, left / A0, oxidised


def test_against_an_independent_solution_with_loss_diffusion_and_oxidation():
    x, left, oxidised = marched(heat=20, years=10)
    wall = DIOXIDE | {"wall": 3, "temperature": 20, "oxidation_rate": 1e-10}
    aged = wall_ageing([10], **wall)
    assert np.interp(x, aged.position, aged.antioxidant[0]) == pytest.approx(left, abs=0.005)
    assert np.interp(x, aged.position, aged.oxidation[0]) == pytest.approx(oxidised, abs=0.02)
    assert aged.front[0] == pytest.approx(
        x[np.argmax(left > 0.1 * math.exp(-1e-8 / 3 * 10 * YEAR))], abs=0.01
    )
    layer = x[np.argmax(oxidised < 1)]
    assert layer > 0.5 and aged.inner_layer[0] == pytest.approx(layer, abs=0.01)
    assert oxidation_life(brittle_depth=layer, **wall) == pytest.approx(10, rel=0.02)


@pytest.mark.parametrize("change", [{"wall": 1}, {"wall": 11, "temperature": 86}])
def test_a_disinfectant_and_its_fine_grid_leave_unstabilised_polymer_as_it_was(change):
    bare = change | {"antioxidant": 0, "saturation": 30, "oxidation_rate": 2e-12}
    life = oxidation_life(**DIOXIDE | bare | {"disinfectant_reach": 0.01})
    assert life == pytest.approx(oxidation_life(**WATER | bare), rel=1e-3)


def test_no_dose_is_exactly_no_disinfectant():
    plain, undosed = wall_ageing([10, 200], **WATER), wall_ageing([10, 200], **DIOXIDE | {"dose": 0})
    for name in ("position", "antioxidant", "oxygen", "oxidation", "front"):
        assert np.array_equal(getattr(plain, name), getattr(undosed, name))
    assert not plain.front.any() and undosed.warnings == ()
    assert coupled_life(**DIOXIDE | CRACK | {"dose": 0}) == coupled_life(**WATER | CRACK)


def test_the_front_feeds_the_coupled_life():
    # No growth and no loss of toughness: the pipe fails when the brittle layer reaches the final depth.
    still = CRACK | {
        "crack_depth": 0,
        "paris_a": 0,
        "final_depth": 0.6,
        "aged_toughness": 1,
        "aged_growth": 1,
    }
    life = coupled_life(**DIOXIDE | still)
    assert life == pytest.approx(oxidation_life(brittle_depth=0.6, **DIOXIDE), rel=0.02)
    assert (
        life < coupled_life(**WATER | still) - 25
    )  # most of the 36 years that the wall takes to lose nine tenths


def test_a_users_constants_replace_ours_and_admit_any_disinfectant():
    own = {"disinfectant": "Chloramine", "dose": 2, "disinfectant_reach": 0.3, "stripping_rate": 1e-8}
    front = 0.3 * math.log(2 * 1e-8 * 20 * YEAR / 0.9)
    assert wall_ageing([20], **WATER | STILL | own).front[0] == pytest.approx(front, abs=0.015)
    deeper = wall_ageing([10], **DIOXIDE | STILL | {"disinfectant_reach": 2 * REACH})
    assert deeper.front[0] == pytest.approx(2 * closed_form(10, left=0.1), abs=0.012)


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"disinfectant": "chloramine"}, "'chloramine', but there are constants only for.*stripping_rate"),
        ({"disinfectant": "chloramine", "stripping_rate": 1e-6}, "disinfectant_reach"),
        ({"disinfectant": None}, "dose is 0.15, but there is no disinfectant"),
        ({"disinfectant": None, "dose": None, "stripping_rate": 1e-6}, "stripping_rate is 1e-06, but"),
        ({"dose": None}, "has no dose"),
        ({"dose": -0.1}, "dose is -0.1"),
        ({"dose": math.nan}, "dose is nan"),
        ({"disinfectant_reach": 0}, "disinfectant_reach is 0"),
        ({"inside": "air"}, "must be 'water'"),
    ],
)
def test_what_cannot_be_used_is_refused(change, told):
    with pytest.raises(InputError, match=told):
        wall_ageing([10], **DIOXIDE | change)
    with pytest.raises(InputError, match=told):
        coupled_life(**DIOXIDE | CRACK | change | {"toughness": 0.01})  # though it fails before it can age


@pytest.mark.parametrize(
    ("given", "told"),
    [
        (WATER, []),
        (WATER | {"wall": 30}, ["walls of 3 to 7 mm"]),
        (WATER | {"temperature": 60}, ["default water_loss", "default air_loss"]),
        (WATER | {"temperature": 60, "water_loss": 1e-8, "air_loss": 1e-9}, []),
        (WATER | {"temperature": 60, "wall": 30, "antioxidant": 0}, []),
        (DIOXIDE, [TOO_LONG]),
        (DIOXIDE | {"dose": 2}, ["pipes with 0.1 to 0.3 ppm", TOO_LONG]),
        (DIOXIDE | STILL | {"temperature": 40}, ["constants are from pipes at 9 to 24 °C", TOO_LONG]),
        (DIOXIDE | {"disinfectant": "Free  chlorine"}, ["calibrated", TOO_LONG]),
    ],
)
def test_it_warns_far_from_the_field_and_of_every_disinfectant(given, told):
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        aged = wall_ageing([0.01], **given)
    assert aged.warnings == tuple(str(each.message) for each in heard)
    assert all(words in text for words, text in zip(told, aged.warnings, strict=True))


def test_both_lives_warn_that_the_field_is_worse():
    with pytest.warns(RangeWarning, match=TOO_LONG):
        oxidation_life(**DIOXIDE)
    with pytest.warns(RangeWarning, match=f"dose is 0.15.*{TOO_LONG}") as heard:
        coupled_life(**DIOXIDE | CRACK | {"dose": [0, 0.15, 0.15]})
    assert len(heard) == 1


@pytest.mark.parametrize(
    "ask",
    [
        lambda study: study.run("monte_carlo", samples=20, seed=1),
        lambda study: study.sweep({"dose": [0, 0.15]}, "monte_carlo", samples=20, seed=1),
    ],
)
def test_a_study_warns_once_though_it_finds_no_failure(ask):
    study = Study(
        coupled_failure, DIOXIDE | CRACK | {"paris_a": LogNormal(5e-10, cov=0.4), "target_life": 50}
    )
    assert sum(TOO_LONG in each for each in ask(study).warnings) == 1


def test_the_plot_and_the_report_show_the_front_and_the_warning():
    aged = wall_ageing([1, 10], **DIOXIDE)
    ax = plot_wall(aged, "antioxidant")
    assert [line.get_xdata()[0] for line in ax.lines[1::2]] == aged.front.tolist()
    report = Report("Front")
    report.add(aged)
    (result,) = report.to_dict()["results"]
    assert [row["front"] for row in result["rows"]] == aged.front.tolist()
    assert TOO_LONG in result["warnings"][0]


def test_a_result_that_was_pickled_without_a_front_still_opens():
    new, old = wall_ageing([10], **WATER), object.__new__(WallAgeing)
    vars(old).update(
        {name: vars(new)[name] for name in ("time", "position", "antioxidant", "oxygen", "oxidation")}
    )
    opened = pickle.loads(pickle.dumps(old))
    assert (opened.front.tolist(), opened.warnings) == ([0], ())


@pytest.mark.slow
def test_form_finds_the_exact_index_with_a_random_dose():
    # The life falls as the dose rises, so the life at its +2 standard deviations as the target gives β = 2.
    dose, pipe = LogNormal(0.15, cov=0.2), DIOXIDE | CRACK
    target = coupled_life(**pipe | {"dose": float(dose.quantile(0.9772499))})
    result = Study(coupled_failure, pipe | {"dose": dose, "target_life": target}).run("form", budget=40)
    assert result.beta == pytest.approx(2, abs=1e-3)
    assert any(TOO_LONG in each for each in result.warnings)  # though the budget is spent


def test_the_life_is_smooth_in_the_reach_though_the_grid_moves_with_it():
    steps = np.array([-0.02, -0.001, 0.001, 0.02])
    thick = DIOXIDE | {"wall": 40, "brittle_depth": 1, "disinfectant_reach": REACH * np.exp(steps)}
    lives = np.log(oxidation_life(**thick))
    assert (lives[2] - lives[1]) / 0.002 == pytest.approx((lives[3] - lives[0]) / 0.04, rel=0.05)


def test_the_validation_page_has_our_figures_beside_the_fields():
    def front(years=10, **change):
        return wall_ageing([years], **DIOXIDE | change).front[0]

    def years_to_50_min(wall):
        return math.log(165 / 50) / -math.log(wall_ageing([1], **WATER | {"wall": wall}).antioxidant[0, 30])

    def mid_wall(given):
        aged = wall_ageing([17], **given)
        return 165 * np.interp(2.5, aged.position, aged.antioxidant[0])

    aged = wall_ageing([10], **DIOXIDE)
    tenth, nine_tenths = np.interp([0.1, 0.9], aged.antioxidant[0] / aged.antioxidant[0, -1], aged.position)
    manual = DIOXIDE | CRACK | {"saturation": 1, "consumption_rate": 6e-10}
    cold, mild, warm = coupled_life(**manual | {"temperature": [9, 15, 24]})
    figures = [
        "{:.0f} years; {:.0f} in a 3 mm wall, and **{:.0f} in a 7 mm wall**".format(
            *map(years_to_50_min, (5, 3, 7))
        ),
        f"{mid_wall(WATER):.0f} min after 17 years without it, and {mid_wall(DIOXIDE):.0f} with it",
        f"**{front():.2f} mm at 10 years, and {front(20):.2f} at 20**",
        f"to nine tenths within {nine_tenths - tenth:.1f} mm",
        f"{front(dose=0.1):.2f} mm at 0.1 ppm, and {front(dose=0.3):.2f} at 0.3",
        f"{front(disinfectant='bleach'):.2f} mm at 10 years",
        f"**{mild:.0f} years; {cold:.0f} at 9 °C, and {warm:.0f} at 24 °C**",
    ]
    page = (Path(__file__).parents[2] / "docs" / "validation.md").read_text(encoding="utf-8")
    assert [each for each in figures if each not in page] == []
