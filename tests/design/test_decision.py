"""The options for a main in service, against closed forms."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from reliability.analysis import Study, outlives
from reliability.design import check, decide
from reliability.design._modes import disinfectant
from reliability.errors import InputError
from reliability.limit_states import slow_crack_growth
from reliability.report import Report
from reliability.variables import Exponential, LogNormal, Weibull
from tests.design.test_in_service import wear_mode

WEARS = outlives(lambda life, pressure: life / pressure**2)
COSTS = {"failure_cost": 1000, "replacement_cost": 5000, "discount": "4 %", "age": 50, "horizon": 40}
R = math.log(1.04)


def study(life):
    return Study(WEARS, {"life": life, "pressure": 1.0, "target_life": 50})


def at_a_constant_hazard(hazard, years):
    """The discounted probability of failure: λ/(λ + r)·(1 − e^−(λ + r)t)."""
    return hazard / (hazard + R) * -math.expm1(-(hazard + R) * years)


@pytest.mark.parametrize(("method", "within"), [("form", 0.002), ("checked", 0.06)])
def test_a_constant_hazard(method, within):
    old, new = study(Exponential(1000)), study(Exponential(1e6))
    found = decide(
        old, lengths=100, lower_pressure=0.5, lowering_cost=700, new=new, method=method, target=2, **COSTS
    )
    failures = [1e5 * at_a_constant_hazard(hazard, 40) for hazard in (1e-3, 1e-3 / 4, 1e-6)]
    assert list(found.options)[:3] == ["keep", "lower the pressure", "replace now"]
    keep, lower, replace, *_ = found.options.values()
    assert [each.of_failures for each in (keep, lower, replace)] == pytest.approx(failures, rel=within)
    assert [each.cost - each.of_failures for each in (keep, lower, replace)] == pytest.approx([0, 700, 5000])
    # The main survives with e^(−100·λ·40).
    assert [lower.beta, replace.beta] == pytest.approx(stats.norm.ppf(np.exp([-1, -0.004])), abs=within)
    assert [each.below_target for each in (keep, lower, replace)] == [True, True, False]
    assert (found.best, found.best_year) == ("replace now", None)
    assert "The cheapest of all, lower the pressure, falls below it" in str(found)


def test_the_best_year_is_where_the_failures_cost_as_much_as_the_interest():
    life = stats.weibull_min(4, scale=200)
    costs = COSTS | {"failure_cost": 25, "replacement_cost": 1}
    found = decide(study(Weibull(shape=4, scale=200)), method="form", target=2.5, **costs)
    yearly = 25 * life.pdf(50 + np.array([found.best_year - 1, found.best_year + 1])) / life.sf(50)
    assert yearly[0] < R < yearly[1]
    failures = integrate.quad(lambda t: 25 * life.pdf(50 + t) / life.sf(50) * 1.04**-t, 0, found.best_year)[0]
    best = found.options[f"replace in {found.best_year} years"]
    assert best.cost == pytest.approx(failures + 1.04**-found.best_year, rel=0.003) and best.below_target
    last = math.floor(life.isf(life.sf(50) * stats.norm.cdf(2.5)) - 50)  # the last year that meets the target
    assert found.best == f"replace in {last} years"


@pytest.mark.filterwarnings("ignore::reliability.errors.RangeWarning")
@pytest.mark.slow
def test_an_inspection_repairs_what_it_finds():
    # With Y = 1 and m = 4, 1/a falls at a steady rate. So each year's failures are a range of first depths.
    rate, critical = 1e-10 * 10**4 * np.pi**2 * 8766 * 3600 / 1000, 1000 * 0.13**2 / np.pi
    depth = stats.lognorm(math.sqrt(math.log(1.25)), scale=0.03 / math.sqrt(1.25))

    def reaches(size, year):
        return depth.sf(1 / (1 / size + rate * year)) / depth.cdf(1 / (1 / critical + rate * 50))

    pipe = {"diameter": 100, "wall": 10, "pressure": 1.8, "paris_a": 1e-10, "paris_m": 4, "toughness": 1.3}
    pipe |= {"crack_depth": LogNormal(0.03, cov=0.5), "pressure_factor": lambda x: 1.0, "target_life": 50}
    costs = COSTS | {"discount": 0, "detectable_depth": "0.2 mm", "inspection_cost": 30, "repair_cost": 100}
    inspect = decide(Study(slow_crack_growth, pipe), **costs).options["inspect"]
    cracked, missed = reaches(0.2, 50) - reaches(critical, 50), reaches(critical, 90) - reaches(0.2, 50)
    assert inspect.of_failures == pytest.approx(1000 * missed, rel=0.06)
    assert inspect.cost - inspect.of_failures - 30 == pytest.approx(100 * cracked, rel=0.06)


def test_a_check_brings_its_age_length_and_target(tmp_path):
    main = check(
        "PE100 160 SDR 17", pressure="11 bar", laid=2000, year=2026, life=40, length="60 m", target=2.9
    )
    costs = {key: COSTS[key] for key in ("failure_cost", "replacement_cost", "discount", "horizon")}
    found = decide(main, lower_pressure="9 bar", lowering_cost=100, **costs)
    one = main.study.life_curve([66], age=26, seed=1).pf[0]
    assert found.options["keep"].beta == pytest.approx(stats.norm.ppf((1 - one) ** 10), abs=0.04)
    assert found.options["keep"].beta < main.beta  # since it takes the lengths apart
    assert (found.target, found.best) == (2.9, "lower the pressure")
    assert [each.code for each in found.warnings] == ["over_rating"] and "10 lengths aged 26" in str(found)
    report = Report("Options")
    report.add(found)
    report.save(tmp_path)
    assert "BELOW" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="a check has its own"):
        decide(main, age=3, **costs)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"discount": 4}, "discount is 4, but must be .* under 1"),
        ({"horizon": 2056}, "from 1 to 1,000 years"),
        ({"age": None}, "and an age"),
        ({"failure_cost": -1}, "failure_cost is -1"),
        ({"repair_cost": 5}, "means nothing without detectable_depth"),
        ({"detectable_depth": 1}, "no mode follows a crack's depth"),
        ({"lower_pressure": 4}, "must be below today's 1"),
        ({"lengths": 0.5}, "at least 1"),
        ({"given": {"target_life": 52}, "method": "importance"}, "the age is only 50"),
        ({"given": [{"target_life": 52}], "method": "importance"}, "the age is only 50"),
    ],
)
def test_what_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        decide(study(Exponential(1000)), **COSTS | {"method": "form"} | change)


PRICES = {"failure_cost": 1000, "replacement_cost": 5000, "discount": "4 %"}
MAIN, LAID = "PE100 160 SDR 17", {"laid": 2025, "year": 2026}


def test_a_mode_that_is_remote_in_the_checks_life_may_govern_by_the_horizon():
    brief = check(MAIN, pressure="7.5 bar", temperature=30, life=1, **LAID)
    assert brief.modes["brittle"] > 8 > brief.modes["ductile"]
    whole = brief.study.with_inputs(target_life=101).run(
        "importance", seed=1
    )  # hardly any fail in the first year
    kept = decide(brief, horizon=100, method="importance", **PRICES).options["keep"]
    assert kept.beta == pytest.approx(whole.beta, abs=0.03)


def test_no_option_passes_on_a_mode_that_was_not_checked(use_modes, tmp_path):
    use_modes(wear_mode, disinfectant.modes, burst=False)
    harsh, plain = ({"pressure": "5 bar", "disinfectant": each} for each in ("chlorine dioxide", "none"))
    main, costs = check(MAIN, **harsh, **LAID), PRICES | {"horizon": 10, "method": "form"}
    found = decide(main, lower_pressure="4 bar", **costs)
    assert [each.below_target for each in found.options.values()] == [None, None, False]
    assert found.best == "replace now" and "pressure, has a mode that was not checked" in str(found)
    report = Report("Options")
    report.add(found)
    report.save(tmp_path)
    assert "not shown" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert decide(main, new=check(MAIN, **harsh), **costs).best is None
    assert decide(main, new=check(MAIN, **plain), **costs).best == "replace now"


@pytest.mark.parametrize("own", [LAID, {"length": "60 m"}])
def test_the_new_pipe_is_new_and_as_long(use_modes, own):
    use_modes(wear_mode, burst=False)
    with pytest.raises(InputError, match="new has an age or a length"):
        decide(study(Exponential(1000)), new=check(MAIN, pressure=0.5, **own), **COSTS)


def test_a_margin_may_be_the_only_mode_that_is_near(use_modes):
    use_modes(wear_mode)
    weak = check("PE100 160 SDR 41", pressure=0.5, life=1, **LAID)
    assert weak.modes["wear"] > 8
    kept = decide(weak, horizon=1, method="importance", **PRICES).options["keep"]
    assert kept.beta == pytest.approx(weak.modes["quick_burst"], abs=0.03)
