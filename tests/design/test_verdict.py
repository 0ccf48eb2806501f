"""The verdict, the searches and the text, with a lognormal burst pressure for the only mode: all has a closed form."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri
from scipy.stats import norm, truncnorm

from reliability import cases
from reliability._core.caveats import Caveat
from reliability._core.declarations import declare, formula
from reliability._core.provenance import Source
from reliability.analysis import Study
from reliability.design import _searches, check
from reliability.design._assumption import Assumption
from reliability.design._codes.contract import Clause
from reliability.design._model import model_of
from reliability.design._modes.contract import Mode, NotChecked
from reliability.design._searches import by_form, result_of, thinnest_pipes
from reliability.design._service import Service
from reliability.errors import InputError
from reliability.fitting import LifeModel
from reliability.pipes import material, pipe
from reliability.report import Report
from reliability.variables import LogNormal, Normal

MAIN = "PE100 160 SDR 17"  # rated for 10 bar. From SDR 6 to 41 its walls are:
WALLS = {6: 26.6, 7.4: 21.9, 9: 17.9, 11: 14.6, 13.6: 11.8, 17: 9.5, 21: 7.7, 26: 6.2, 33: 4.9, 41: 4.0}
BURST, LOAD = math.log1p(0.1**2), math.log1p(0.05**2)  # the variances of their logarithms
ASSUMED = Source("assumed", "assumed")


def beta(pressure, wall=9.5):
    return (math.log(wall / 6 / pressure) - BURST / 2 + LOAD / 2) / math.sqrt(BURST + LOAD)


def pressure_for(target, wall=9.5):
    return math.exp((beta(1, wall) - target) * math.sqrt(BURST + LOAD))


def highest_pressure(pipe, service, seed):
    return _searches.highest_pressure(pipe, service, by_form(model_of(pipe, service)), seed)


def thinnest_pipe(*arguments):
    return thinnest_pipes(*arguments)[0]


def codes(checked):
    return [each.code for each in checked.warnings]


def fixed(name, index, *warnings):
    """A mode with this β, whatever the pipe and its pressure."""
    limit_state = declare(formula("margin"))(lambda other: other)
    return lambda pipe: [
        Mode(name, limit_state, [Assumption.of("other", Normal(index, std=1), ASSUMED)], warnings)
    ]


@pytest.fixture(autouse=True)
def burst_alone(use_modes):
    use_modes()


class Spy:
    """A study that records its runs. Each gives this β, with a warning of each kind."""

    form = Study(lambda x: x, {"x": Normal(1, std=1)}).run("form", engine="numpy")

    def __init__(self, index):
        self.index, self.runs = index, []

    def run(self, method, **options):
        self.runs.append((method, options))

        warnings = tuple(Caveat(code, "") for code in ("slip", "curved", "model", "unlikely_observation"))
        return replace(self.form, beta=self.index, warnings=warnings)


@pytest.mark.parametrize(
    ("index", "target", "method"),
    [  # the rule of docs/check.md
        (5.5, 3.8, "checked"),
        (5.6, 3.8, "importance"),
        (-5.6, 3.8, "importance"),
        (6.0, 5.0, "checked"),
        (6.1, 5.0, "importance"),
        (8.0, 3.8, "importance"),
        (math.nan, 3.8, "checked"),
    ],
)
def test_the_simulation_is_confirmed_unless_beta_is_clear_of_the_target(index, target, method):
    assert len(result_of(spy := Spy(index), "checked", 7, index, target).warnings) == 4
    assert spy.runs == [(method, {"seed": 7})]


@pytest.mark.parametrize("index", [8.1, -8.1])
def test_form_stands_alone_where_beta_is_out_of_reach(index):
    result = result_of(spy := Spy(index), "checked", 7, index)
    assert (len(spy.runs), result.beta, codes(result)) == (
        1,
        index,
        ["slip", "model", "unlikely_observation"],
    )


@pytest.mark.parametrize(
    ("typed", "target"), [("1 bar", 3.8), ("900 bar", 2), (LogNormal(9, cov=0.05, unit="bar"), 4.5)]
)
def test_the_highest_pressure_has_a_margin_and_is_rounded_down(typed, target):
    highest, doubts = highest_pressure(pipe(MAIN), Service.read(pressure=typed, target=target), 0)
    assert highest == float(f"{highest:.3g}") and not doubts
    step = 0.01 if highest >= 1 else 0.001
    assert pressure_for(target + 0.04) - step < highest < pressure_for(target + 0.005)


def test_a_pipe_without_a_rating_has_a_highest_pressure():
    unrated = pipe(MAIN, material=material("PE100").variant("Ours", source="assumed", mrs=None))
    highest, _ = highest_pressure(unrated, Service.read(pressure="90 bar"), 0)
    assert highest == math.floor(100 * pressure_for(3.82)) / 100


def curved(bend):
    """g = 5 − x − bend·(y² + z²) − p. FORM does not see the bend, and gives β = 3.82 at p = 1.18."""
    g = declare(formula("margin"))(lambda x, y, z, pressure: 5 - x - bend * (y * y + z * z) - pressure)
    rows = [Assumption.of(name, Normal(0, std=1), ASSUMED) for name in "xyz"]
    return lambda pipe: [Mode("curved", g, rows)]


@pytest.mark.parametrize("bend", [0.015, 0.09])  # FORM's β is too high by 0.03 and by 0.3
def test_simulation_corrects_forms_highest_pressure(use_modes, bend):
    """The sum of the squares is exponential, so Pf is a single integral."""
    use_modes(curved(bend), burst=False)
    highest, _ = highest_pressure(pipe(MAIN), Service.read(pressure=Normal(1, std=0)), 0)
    pf = quad(lambda s: ndtr(highest + bend * s - 5) * math.exp(-s / 2) / 2, 0, 200)[0]
    assert 3.8 < -ndtri(pf) < 3.85


def test_a_pressure_that_still_fails_when_the_corrections_run_out_is_not_given(use_modes, monkeypatch):
    use_modes(curved(0.09), burst=False)
    monkeypatch.setattr(_searches, "CORRECTIONS", 1)
    assert highest_pressure(pipe(MAIN), Service.read(pressure=Normal(1, std=0)), 0) == (None, [])


def test_the_mean_of_a_symmetric_pressure_is_the_declared_one():
    study = model_of(pipe(MAIN), Service.read(pressure=Normal(7, std=1.5, unit="bar"))).study()
    assert _searches._mean_pressure(study, 9) == pytest.approx(0.9, rel=1e-9)


def test_the_highest_pressure_of_a_truncated_one_is_its_own_mean():
    def law(declared):
        return truncnorm(-np.inf, (1.15 - declared) / 0.15, declared, 0.15)

    def index(declared):
        p = np.linspace(0.01, 1.15, 4000)
        fails = norm.cdf((np.log(p * 6 / 9.5) + BURST / 2) / math.sqrt(BURST))
        return -ndtri(np.trapezoid(fails * law(declared).pdf(p), p))

    given = Normal(6, std=1.5, unit="bar").truncated(upper=11.5)
    highest, doubts = highest_pressure(pipe(MAIN), Service.read(pressure=given, target=3.5), 0)
    assert highest == pytest.approx(law(brentq(lambda mean: index(mean) - 3.52, 0.6, 1.5)).mean(), rel=0.012)
    assert [each.code for each in doubts] == ["bounds_stay"] and doubts[0].startswith(
        "At the highest pressure: "
    )


def test_there_is_no_highest_pressure_below_a_relief_valve():
    relieved = Service.read(pressure=Normal(7, std=1.5, unit="bar").truncated(upper=9))
    assert highest_pressure(pipe(MAIN), relieved, 0) == (None, [])


def test_nor_is_there_one_if_no_mode_has_a_pressure(use_modes):
    use_modes(fixed("other", 9), burst=False)
    found = check("PE100 160 SDR 26", pressure=0.5)
    assert found.highest_pressure is None
    assert found._facts()["highest pressure that meets the target"] == "not found"


@pytest.mark.parametrize("own", [6, 17, 41])
@pytest.mark.parametrize("needed", [None, 6, 13.6, 17, 21, 41])
def test_the_thinnest_wall_is_found_from_any_other(own, needed):
    pressure = pressure_for(3.2, WALLS.get(needed, 40))  # the next wall has a β of 1.4 or less
    passes = beta(pressure, WALLS[own]) >= 3
    found = thinnest_pipe(pipe(f"PE100 160 SDR {own}"), Service.read(pressure=pressure, target=3), passes, 0)
    assert (found and found.sdr) == needed


def test_a_wall_that_a_mode_refuses_does_not_meet_the_target(use_modes):
    def refuses(pipe):
        if pipe.wall < 7:
            raise InputError("the defect is deeper")
        return []

    use_modes(refuses)
    assert thinnest_pipe(pipe(MAIN), Service.read(pressure=0.1), True, 0).sdr == 21


@pytest.mark.parametrize(
    ("unit", "passes", "sdr"), [("psig", True, 17), ("psig", False, None), ("psi", True, 41)]
)
def test_a_fit_to_pressures_speaks_for_no_other_wall(unit, passes, sdr):
    fit = LifeModel.from_coefficients(a=-17, b=9500, c=-1500, unit=unit, scatter=0.3)
    found = thinnest_pipe(pipe(MAIN), Service.read(pressure=0.1, fit=fit), passes, 0)
    assert (found and found.sdr) == sdr


def test_a_pass(use_modes):
    use_modes(lambda pipe, surges: [NotChecked("surge_fatigue", "no curve")])
    found = check(
        MAIN, pressure="7.5 bar", temperature=12.345, life=80, target=3, surges=[(0.1, 1e-5), (0.3, 1e-5)]
    )
    assert (found.meets_target, found.target, found.pipe, found.warnings) == (True, 3, pipe(MAIN), ())
    assert found.beta == pytest.approx(beta(0.75), abs=0.02) and found.pf == pytest.approx(ndtr(-found.beta))
    assert found.modes == {"quick_burst": found.beta} and found.result.beta == found.beta
    assert found.highest_pressure == 1.12 == math.floor(100 * pressure_for(3.02)) / 100
    assert found.study.solve("pressure", beta=3).unit == "MPa"
    assert str(found).splitlines() == [
        "PE100 160 SDR 17 (160 × 9.5 mm), with water at 7.5 bar (109 psi) and 12.3 °C, for 80 years",
        f"Meets the target in the modes checked: β = {found.beta:.2f} against a target of 3. "
        "The nearest mode is quick burst. Meets the code's checks: the highest utilisation is 75%, in pressure.",
        f"  β, quick burst: {found.beta:.2f}",
        "  code rating: 10 bar (145 psi): MRS 10 MPa and C = 1.25 for water",
        "  utilisation: 75% of that rating",
        "  code, recurring surge: 1.05 MPa (152 psi), which is 70% of the 1.5 MPa (218 psi) allowed: "
        "1.5 times the rating, borrowed from US practice",
        f"  code, fatigue: {found._facts()['code, fatigue']}",
        "  highest pressure that meets the code: 10 bar (145 psi)",
        "  highest pressure that meets the target: 11.2 bar (162 psi), which the code does not allow",
        "  thinnest wall that meets the target: PE100 160 SDR 21 (160 × 7.7 mm)",
        "  highest pressure that meets both: 10 bar (145 psi)",
        "  thinnest wall that meets both: PE100 160 SDR 21 (160 × 7.7 mm)",
        "Not checked:",
        "  surge fatigue: no curve",
        "Assumptions:",
        *(f"  {quantity}: {value} ({source})" for quantity, value, source in found.assumptions),
    ]
    assert found.assumptions[3] == ("burst", "LogNormal(1.58333, cov=0.1)", "assumed")
    assert found.to_frame().fillna(-1).to_dict("list") == {
        "mode": ["quick_burst", "surge_fatigue"],
        "beta": [found.beta, -1],
        "not_checked": ["", "no curve"],
    }


def test_modes_are_in_series_and_a_failure_outweighs_what_is_not_checked(use_modes):
    use_modes(fixed("other", 2.5, Caveat("model", "Its own.")), lambda pipe: [NotChecked("a_b", "why", True)])
    found = check(MAIN, pressure=pressure_for(2.3), seed=5)
    assert found.modes == pytest.approx({"quick_burst": 2.3, "other": 2.5}, abs=0.03)
    assert found.pf == pytest.approx(1 - ndtr(2.3) * ndtr(2.5), rel=0.06)
    assert (found.meets_target, found.thinnest, found.highest_pressure) == (False, None, None)
    assert (found.result.method, found.result.seed) == ("checked", 5)
    assert found.warnings == (
        "A b was not checked: why.",
        "The pressure is 122% of the code's rating, whatever β is.",
        "Its own.",
    )
    assert codes(found) == ["not_checked", "over_rating", "model"]
    assert found._verdict.startswith("Does not meet") and found._verdict.endswith(
        "governing mode is quick burst. Does not meet the code's checks: the utilisation is 122% in pressure."
    )
    assert found._facts()["thinnest wall that meets the target"] == "none"
    assert found._facts()["utilisation"] == "122% of that rating"


@pytest.mark.parametrize("burst", [True, False])
def test_no_pass_is_claimed_while_a_mode_is_called_for(use_modes, burst):
    use_modes(lambda pipe: [NotChecked("a_b", "why", True), NotChecked("c", "why", True)], burst=burst)
    found = check(MAIN, pressure="5 bar")
    by_code = "Meets the code's checks: the highest utilisation is 50%, in pressure."
    others = f" In the other modes β = {beta(0.5):.2f} against a target of 3.8." * burst
    assert (
        found.meets_target is None
        and found._verdict == f"Not shown: a b and c could not be checked.{others} {by_code}"
    )
    assert codes(found) == ["not_checked"] * 2 and (found.rating, found.utilisation) == pytest.approx(
        (1, 0.5)
    )
    assert found.highest_for_both is found.thinnest_for_both is None
    absent = [found.beta, found.pf, found.study, found.result, found.highest_pressure, found.thinnest]
    assert [each is None for each in absent] == [not burst] * 6 and ("thinnest wall" in str(found)) == burst


def test_a_close_verdict_says_so_and_a_seed_repeats_every_figure():
    first, again = (check(MAIN, pressure=pressure_for(2), target=2) for _ in range(2))
    assert (
        codes(first) == ["over_rating", "imprecise"] and str(first) == str(again) and first.result.seed == 0
    )
    assert "Warning: β is within the simulation's scatter" in str(first)
    assert check(MAIN, pressure=pressure_for(2), target=first.beta).meets_target  # to equal it is to meet it


def test_the_seed_and_the_target_reach_every_simulation(use_modes, monkeypatch):
    """A β of 5.8 is past 5.5, but too near a target of 5 to go unconfirmed."""
    runs, run = [], Study.run

    def recorded(study, method, **options):
        runs.append((method, options.get("seed")))
        return run(study, "form")

    use_modes(fixed("other", 7))
    monkeypatch.setattr(Study, "run", recorded)
    check(MAIN, pressure=pressure_for(5.8), target=5, seed=9)
    assert set(runs) == {("checked", 9), ("importance", 9)}


def test_a_slip_and_a_service_without_a_rating_are_warned_of():
    found = check("6 in C900 DR18", pressure=8, service="gas")
    assert codes(found)[0] == "slip" and "No code here rates PVC-U for gas." in found.warnings
    assert (found.rating, found.utilisation, found.highest_pressure > 1) == (None, None, True)
    assert found._facts()["code rating"].startswith("none: ") and "utilisation" not in found._facts()
    assert "does not allow" not in str(found)


def test_a_thinnest_wall_over_its_rating_is_marked():
    found = check(MAIN, pressure="5.2 bar", service="gas", target=5.1)  # rated 6.25 bar, and SDR 21 for 5
    assert found.thinnest.sdr == 26 and codes(found) == []
    assert found._facts()["thinnest wall that meets the target"].endswith(
        "mm), which the code does not allow"
    )


def test_a_further_clause_reaches_the_text_the_limits_the_report_and_the_file(add_code, tmp_path):
    source = Source("a manual", "recalled")
    add_code(
        half_load=lambda pipe, pressure: Clause(pressure.number, 0.8, "MPa", source),
        slenderness=lambda pipe: Clause(pipe.sdr, 13.6, "", source),
        depth=lambda pipe: Clause(1.5, None, "m", Source("no table was found", "assumed")),
    )
    found = check(MAIN, pressure="4 bar", target=5)
    assert found.meets_target and found.highest_pressure < found.rating
    assert [line for line in str(found).splitlines() if "code" in line and "rating" not in line] == [
        "Does not meet the code's checks: the utilisation is 125% in slenderness. Meets the target in the modes "
        f"checked: β = {found.beta:.2f} against a target of 5. The nearest mode is quick burst.",
        "Warning: The code's clause on slenderness is not met, whatever β is: the demand is 125% of the allowance.",
        "Warning: The code's clause on depth was not checked: no table was found.",
        "  code, half load: 0.4 MPa (58.0 psi), which is 50% of the 0.8 MPa (116 psi) allowed: a manual",
        "  code, slenderness: 17, which is 125% of the 13.6 allowed: a manual",
        "  code, depth: 1.5 m, with no allowance: no table was found",
        "  highest pressure that meets the target: 9 bar (131 psi), which the code does not allow",
        "  thinnest wall that meets the target: PE100 160 SDR 33 (160 × 4.9 mm), which the code does not allow",
    ]
    assert codes(found) == ["over_rating", "not_checked"]
    (report := Report("")).add(found, plots=False)
    told = {"utilisation": 0.5, "demand": 0.4, "allowance": 0.8, "unit": "MPa", "citation": "a manual"}
    told |= {"met": True, "standing": "recalled"}
    assert report.to_dict()["results"][0]["code_checks"]["half_load"] == pytest.approx(told)
    cases.save(replace(found, study=None), tmp_path / "check.json")
    assert str(cases.load(tmp_path / "check.json")) == str(found)


@pytest.mark.parametrize(("allowance", "forbidden"), [(0.8, True), (0.95, False)])
def test_a_clause_is_put_to_the_highest_pressure_itself(add_code, allowance, forbidden):
    add_code(load=lambda pipe, pressure: Clause(pressure.number, allowance, "MPa", ASSUMED))
    found = check(MAIN, pressure="4 bar", target=5)  # the highest is 9 bar
    assert ("not allow" in found._facts()["highest pressure that meets the target"]) == forbidden


def test_a_check_saved_without_further_clauses_forbids_nothing():
    found = cases.load(Path(__file__).parents[1] / "stored/saved_check.1.json")
    assert found._facts()["highest pressure that meets the target"] == "10 bar (145 psi)"


@pytest.mark.parametrize(
    ("allowance", "highest", "sdr"), [(0.6, 0.6, 26), (0.3, 0.3, None), (None, None, None)]
)
def test_what_meets_both_is_the_stricter_of_the_two(add_code, allowance, highest, sdr):
    """At 4 bar the target allows SDR 33, and so does the rating; but a clause asks for 6 mm of wall."""
    add_code(
        load=lambda pipe, pressure: Clause(pressure.number, allowance, "MPa", ASSUMED),
        wall=lambda pipe: Clause(6, pipe.wall, "mm", ASSUMED),
    )
    found = check(MAIN, pressure="4 bar", target=5)
    assert (found.thinnest.sdr, found.thinnest_for_both and found.thinnest_for_both.sdr) == (33, sdr)
    assert (found.highest_for_both, found.meets_code) == (highest, allowance and allowance > 0.4)


def test_the_thinnest_wall_is_found_past_a_thicker_one_that_fails(use_modes):
    use_modes(lambda pipe: fixed("other", 1 if pipe.sdr in (17, 21) else 9)(pipe))
    assert thinnest_pipe(pipe(MAIN), Service.read(pressure=pressure_for(5, WALLS[26])), False, 0).sdr == 26


@pytest.mark.parametrize("seed", range(6))
def test_a_series_is_never_safer_than_one_of_its_modes(use_modes, seed):
    use_modes(fixed("other", 5))
    found = check(MAIN, pressure=pressure_for(1.3), seed=seed)
    assert found.result.beta == found.beta <= min(found.modes.values()) < found.beta + 0.03
