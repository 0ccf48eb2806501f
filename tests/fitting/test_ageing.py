import json

import numpy as np
import pytest
from scipy import stats

from reliability.analysis import Study
from reliability.errors import InputError
from reliability.fitting import fit_ageing, load_fit
from reliability.limit_states import life_exceeds_target
from tests import synthetic
from tests.outside import outside
from tests.surface import assert_keys_kept


def rate(heat, energy=85, at_20=2e-6):
    return at_20 * np.exp(energy / 8.314462618e-3 * (1 / 293.15 - 1 / (np.asarray(heat) + 273.15)))


def oven(law=rate, heats=(50, 60, 70, 80), noise=0.0, seed=1, shape=lambda progress: np.exp(-progress)):
    heat = np.repeat(heats, 12)
    progress = np.tile(np.repeat([0, 0.5, 1, 1.5, 2, 2.5], 2), len(heats))
    value = 60 * shape(progress) * np.exp(np.random.default_rng(seed).normal(0, noise, len(heat)))
    return {"temperature": heat, "time": progress / law(heat), "value": value}


def years(hours):
    return hours / 8766


def test_first_order_depletion():
    fit = fit_ageing(oven(), retained=0.1)
    assert (fit.method, fit.warnings, fit.initial) == ("first_order", (), pytest.approx(60))
    assert fit.activation_energies == pytest.approx([85])
    assert fit.median_life("20 degC") == pytest.approx(years(np.log(10) / 2e-6))
    assert fit.thermal_index(fit.median_life(33)) == pytest.approx(33)


def test_hydroperoxide_builds_up():
    fit = fit_ageing(oven(shape=np.exp), retained=5)
    assert fit.median_life(20) == pytest.approx(years(np.log(5) / 2e-6))
    with pytest.raises(InputError, match="above 1 for a build-up"):
        fit_ageing(oven(shape=np.exp), retained=0.5)


def test_a_curve_that_is_not_first_order_goes_by_threshold():
    fit = fit_ageing(oven(shape=lambda progress: 1 - (progress / 3) ** 3), retained=0.6)
    assert (fit.method, fit.median_life(20)) == ("threshold", pytest.approx(years(3 * 0.4 ** (1 / 3) / 2e-6)))


@pytest.mark.parametrize(("name", "index"), [("adhesive_bond_b", 21.6), ("polymer_y", 37.3)])
def test_the_thermal_indices_of_the_addt_data(name, index):
    assert fit_ageing(outside(f"ageing/{name}.csv"), retained=0.7).thermal_index() == pytest.approx(
        index, abs=0.05
    )


def two(heat):
    return rate(heat, 50, 2e-6) + rate(heat, 120, 1e-8)


def test_two_processes_where_the_data_fix_them_and_a_warning_where_not():
    fit = fit_ageing(oven(two, (40, 55, 70, 85, 100, 115), 0.02), retained=0.1)
    assert fit.activation_energies == pytest.approx([50, 120], rel=0.05) and fit.curvature_p < 1e-6
    assert fit.median_life(20) == pytest.approx(years(np.log(10) / two(20)), rel=0.06)
    assert "not straight" in fit_ageing(oven(two, (50, 80, 110), 0.02), retained=0.1).warnings[0]


def test_the_lower_limit_covers_as_it_claims():
    # A specimen whose value lies 5 % high reaches the end point later by 0.05/ln 10 of the life.
    life, chances = years(np.log(10) / 2e-6), []
    for seed in range(300):
        limit = fit_ageing(oven(noise=0.05, seed=seed), retained=0.1, method="first_order").lower_limit(
            20, lcl=5
        )
        chances.append(stats.norm.cdf((limit / life - 1) * np.log(10) / 0.05))
    assert np.mean(chances) == pytest.approx(0.05, abs=3 * stats.sem(chances))


def test_a_temperature_history_and_a_measured_value():
    fit = fit_ageing(oven(), retained=0.1)
    cool, warm = fit.median_life([20, 40])
    assert fit.project([(0, 20), (cool / 2, 40)]).median_years == pytest.approx(cool / 2 + warm / 2)
    assert fit.project([(0, 20), (0.005, 40)], repeat=0.01).median_years == pytest.approx(
        2 / (1 / cool + 1 / warm), abs=0.01
    )
    assert fit.project(20, measured=12).median_years == pytest.approx(years(np.log(2) / 2e-6))
    assert fit.project(20, measured=5).median_years == 0
    assert "30 K below" in fit.project(10).warnings[0]


@pytest.mark.parametrize("method", ["form", "sorm", "monte_carlo", "importance", "subset"])
def test_the_limit_as_the_target_gives_its_level(method):
    fit = fit_ageing(oven(noise=0.05), retained=0.1)
    remaining = fit.project(25, measured=30, lcl=1).lower_limit_years
    study = Study(
        life_exceeds_target(fit),
        {"temperature": 25, "measured": 30, "age": 20, "target_life": 20 + remaining},
    )
    assert study.run(method, seed=1).pf == pytest.approx(0.01, rel=1e-3 if "orm" in method else 0.1)


def test_the_command(command, tmp_path, drawn_once):
    (history := tmp_path / "ground.csv").write_text("Year,Temperature (°F)\n0,68\n", encoding="utf-8")
    for service in (["--temperature", "20 degC"], ["--history", history]):
        status, out, _ = command(
            "fit",
            "ageing",
            synthetic.DATA / "synthetic_oven.csv",
            *service,
            "--retained",
            0.1,
            "--json",
            "--out",
            tmp_path,
        )
        data = json.loads(out)
        assert_keys_kept("fit ageing", data)
        # The file's truth: 85 kJ/mol, and ln 10/(6e-10 /s) = 121.6 years.
        assert (status, data["activation_energy_kj_mol"], data["median_years"]) == (
            0,
            pytest.approx(85, abs=2),
            pytest.approx(121.6, rel=0.1),
        )
        assert data["lower_limit_years"] == pytest.approx(load_fit(tmp_path / "fit.json").lower_limit(20))
    with pytest.raises(InputError, match="fewer than two temperatures"):
        fit_ageing(oven(heats=(80,)), retained=0.1)
