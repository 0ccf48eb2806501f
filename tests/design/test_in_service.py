"""The check of a pipe in service, of a whole main, by its PENT time, and in disinfected water."""

import datetime
import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from reliability import cases
from reliability._core.declarations import declare, formula
from reliability._core.types import MPa
from reliability.analysis import outlives
from reliability.design import check, decide
from reliability.design._assumption import Assumption
from reliability.design._model import model_of
from reliability.design._modes.contract import Mode
from reliability.design._service import Service
from reliability.errors import InputError
from reliability.fitting import LifeModel
from reliability.pipes import pipe
from reliability.variables import LogNormal
from tests.design.conftest import ASSUMED

MAIN, PVC = "PE100 160 SDR 17", "PVC-U 160 SDR 26"
LAID = {"laid": 1976, "year": 2026}
SIGMA = {cov: math.sqrt(math.log1p(cov**2)) for cov in (0.05, 0.1, 1.0)}
FIT = LifeModel.from_coefficients(a=-16.1, b=9340, c=-1120, unit="psi", scatter=0.3)


def lognormal(mean, cov):
    return stats.lognorm(SIGMA[cov], scale=mean / math.sqrt(1 + cov**2))


@declare(formula("life", linear_damage=True))
def wears(life, pressure: MPa):
    return life * pressure**-8


def wear_mode(pipe):
    yield Mode("wear", outlives(wears), [Assumption.of("life", LogNormal(1000, cov=1.0), ASSUMED)])


def life_at(mean):
    """Of that mode, with the check's own spread of the pressure."""
    median = lognormal(1000, 1.0).median() * lognormal(mean, 0.05).median() ** -8
    return stats.lognorm(math.hypot(SIGMA[1.0], 8 * SIGMA[0.05]), scale=median)


def model(name, **given):
    return model_of(pipe(name), Service.read(**{"pressure": "6 bar"} | given))


def test_a_pipe_in_service_gets_credit_for_its_survival(use_modes):
    use_modes(wear_mode, burst=False)
    found, life = check(MAIN, pressure=1.1, life=20, **LAID), life_at(1.1)
    assert found.pf == pytest.approx(1 - life.sf(70) / life.sf(50), rel=0.06)
    assert (found.age, found.thinnest, found.meets_target) == (50, None, False)
    assert "for 20 years from 2026, laid in 1976" in str(found) and "thinnest wall" not in str(found)

    def shortfall(pressure):  # by Miner's rule, the next 20 years are worth so many of the last
        return life.sf(50 + 20 * (pressure / 1.1) ** 8) / life.sf(50) - stats.norm.cdf(3.8)

    highest = optimize.brentq(shortfall, 0.1, 1.1)
    assert 0.97 * highest < found.highest_pressure <= highest
    assert "no credit for survival" in found.study.run("form", engine="numpy").warnings[0]


def test_a_margin_gets_none(use_modes):
    use_modes(wear_mode)
    new, old = (check(MAIN, pressure=1.1, **more) for more in ({}, LAID))
    assert old.modes["quick_burst"] == pytest.approx(new.modes["quick_burst"], abs=0.02)
    assert "survival to rule out quick burst" in old.study.run("form", engine="numpy").warnings[0]


def test_a_survival_that_the_inputs_contradict_earns_nothing(use_modes):
    use_modes(wear_mode, burst=False)
    found = check(MAIN, pressure=2.0, life=1, **LAID)
    assert found.pf == pytest.approx(life_at(2.0).cdf(51), rel=0.001)
    assert found.warnings[0].code == "unlikely_observation" and "no credit" in found.warnings[0]
    assert found.highest_pressure is None and found.highest_for_both is None
    with pytest.raises(InputError, match="nearly surely have failed"):
        decide(found, failure_cost=1, replacement_cost=1, discount=0.04, horizon=10)


def test_the_age_is_counted_to_this_year():
    assert Service.read(pressure=1, laid=1990).age == datetime.date.today().year - 1990
    with pytest.raises(InputError, match="laid is 2030, which is after 2026"):
        Service.read(pressure=1, laid=2030, year=2026)
    assert model(MAIN, **LAID).inputs["target_life"] == "100.0 year"


def test_a_whole_main_against_the_exact_integral(use_modes):
    use_modes()
    burst = lognormal(9.5 / 6, 0.1)

    def pf(mean):
        load = lognormal(mean, 0.05)
        return integrate.quad(
            lambda p: load.pdf(p) * -np.expm1(1000 / 6 * burst.logsf(p)), mean / 2, 2 * mean
        )[0]

    found = check(MAIN, pressure=1.0, length="1 km")
    assert found.pf == pytest.approx(pf(1.0), rel=0.06) and found.length == 1000
    highest = optimize.brentq(lambda mean: pf(mean) - stats.norm.sf(3.8), 0.5, 1.0)
    assert 0.99 * highest < found.highest_pressure <= highest
    assert (found.meets_target, found.thinnest.sdr) == (False, 13.6) and check(
        MAIN, pressure=1.0
    ).meets_target
    assert check(MAIN, pressure=1.0, length="2 m").beta == check(MAIN, pressure=1.0).beta


def test_an_old_main_is_any_length_that_fails_from_now_on(use_modes):
    use_modes(wear_mode, burst=False)
    life, load = lognormal(1000, 1.0), lognormal(0.9, 0.05)

    def any_fails(p):
        return load.pdf(p) * (1 - (1 - life.cdf(70 * p**8) + life.cdf(50 * p**8)) ** 100)

    found = check(MAIN, pressure=0.9, life=20, length="600 m", **LAID)
    assert found.pf == pytest.approx(integrate.quad(any_fails, 0.6, 1.4)[0] / life_at(0.9).sf(50), rel=0.07)


def test_what_the_lengths_share():
    found = model(MAIN, length="1 km", cover="2 m", surge="1 bar", frequency="1 /day", pent="500 h", fit=FIT)
    assert set(found.extent.shared) == {
        *("pressure", "temperature", "surge", "frequency"),
        *("coefficient_error", "deflection_error", "buckling_error", "pent_exponent", "pent_energy"),
    }


def test_an_old_pvc_main_has_its_cracks_checked_and_a_known_defect_starts_today():
    assert "no soil bends the crack" in model(PVC, **LAID).modes["slow_crack_growth"].warnings[-1]
    old, new = (model(PVC, defect="1 mm", **more).study("slow_crack_growth") for more in (LAID, {}))
    assert old.run("form", engine="numpy").beta == pytest.approx(
        new.run("form", engine="numpy").beta, abs=1e-3
    )


def test_the_pent_time_switches_slow_crack_growth_on(tmp_path):
    assert "give its PENT time" in model(MAIN).not_checked["slow_crack_growth"].reason
    found = check(MAIN, pressure="8 bar", pent="500 h")
    assert {"slow_crack_growth", "scratch"} < set(found.modes) and found.meets_target
    assert any("recalled" in each and "dispute" in each for each in found.warnings)
    deepest = found.study.solve("scratch_depth", beta=3.8, method="importance", seed=1)
    there = model(MAIN, pressure="8 bar", pent="500 h", scratch=f"{deepest:.4f} mm").study()
    assert there.run("importance", seed=2).beta == pytest.approx(3.8, abs=0.03)
    cases.save(found, tmp_path / "check.json")
    assert cases.load(tmp_path / "check.json").study._model.names == found.study._model.names


def test_what_the_pent_time_cannot_answer_for():
    assert [each.name for each in model(PVC, pent="500 h").called_for] == ["pent"]
    scratched = model(MAIN, pent="500 h", scratch="1 mm", cover="1 m")
    assert [each.name for each in scratched.called_for] == ["crack growth under soil"]
    assert (
        "below the 500 h"
        in model("4 in IPS DR11 PE4710", pent="100 h").modes["slow_crack_growth"].warnings[0]
    )
    with pytest.raises(InputError, match="scratch is 12 mm, but the wall is only 9"):
        model(MAIN, pent="500 h", scratch=12)


@pytest.mark.parametrize("name", [MAIN, "PP-R 32 SDR 6", "PE-X 32 SDR 11"])
def test_chlorine_dioxide_denies_a_polyolefin_its_pass(name):
    found = check(name, pressure="3 bar", disinfectant="Chlorine-dioxide")
    assert found.meets_target is None and found.highest_for_both is None
    assert any("5 to 15 years" in each and "disinfectant_fit" in each for each in found.warnings)


def test_only_tests_in_that_water_lift_it():
    harsh = {"disinfectant": "chlorine dioxide"}
    assert model(MAIN, fit=FIT, **harsh).called_for  # a fit from plain water says nothing of it
    assert not model(PVC, **harsh).called_for and not model(MAIN, disinfectant="chlorine").called_for
    own = model(MAIN, disinfectant_fit=FIT, **harsh)
    assert not own.called_for and list(own.modes) == ["ductile", "brittle", "disinfectant_attack"]
    with pytest.raises(InputError, match="carries gas"):
        model(MAIN, service="gas", **harsh)
