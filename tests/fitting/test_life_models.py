import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from reliability.analysis import Study, series
from reliability.errors import InputError
from reliability.fitting import LifeModel, fit_d2837, fit_iso9080, fit_rate_process, reference_curve
from reliability.fitting._regression import student
from reliability.limit_states import lcl_exceeds_target, life_exceeds_target
from reliability.tables import File
from reliability.variables import Normal
from tests import synthetic
from tests.outside import outside

PSI = 0.00689475729


@pytest.fixture(scope="module")
def fit():
    return fit_rate_process(synthetic.rate_process())


@pytest.mark.parametrize("make", synthetic.FILES)
def test_the_shipped_data_are_what_their_recipe_makes(make):
    assert (synthetic.DATA / f"synthetic_{make.__name__}.csv").read_text(encoding="utf-8") == synthetic.text(
        make
    )


def test_the_papers_numbers(fit):
    assert fit.coefficients("psi") == pytest.approx(
        {"a": -27.589, "b": 14496, "c": -1633.3, "d": 0}, rel=1e-4
    )
    assert (fit.points, fit.r, fit.lack_of_fit_p) == pytest.approx((74, 0.79, 0.41), abs=0.005)
    service = fit.project("12 degC", pressure="55 psig", sdr=11)
    assert (service.median_years, service.lower_limit_years) == pytest.approx((215_000, 2492), rel=2e-3)
    assert service.warnings == ()


def test_covariance_and_limits_against_the_normal_equations(fit):
    heat, stress, hours = synthetic.rate_process().to_numpy().T
    x = np.column_stack([np.ones(74), 1 / (heat + 273.15), np.log10(stress) / (heat + 273.15)])
    b, squares = np.linalg.lstsq(x, np.log10(hours))[:2]
    inverse, here = np.linalg.inv(x.T @ x), np.array([1, 1 / 300, np.log10(400) / 300])
    assert fit.covariance("psi")[:3, :3] == pytest.approx(squares / 71 * inverse, rel=1e-6)
    limit = here @ b + stats.t.ppf(0.05, 71) * np.sqrt(squares[0] / 71 * (1 + here @ inverse @ here))
    assert fit.control_hours("300 K", "400 psi", lcl=5) == pytest.approx(10**limit, rel=1e-6)


def test_the_inverse(fit):
    assert fit.stress_for(fit.lower_limit(12, "275 psi"), 12, lcl=1) == pytest.approx(275 * PSI)
    assert fit.pressure_for(fit.median_life(12, "275 psi"), 12, sdr=11) == pytest.approx(55 * PSI)


def test_a_fit_in_pressure_needs_no_sdr_and_takes_no_stress(fit):
    data = synthetic.rate_process().rename(columns={"Hoop stress (psi)": "Pressure (psig)"})
    data["Pressure (psig)"] /= 5
    assert fit_rate_process(data).lower_limit(12, pressure="55 psig") == pytest.approx(
        fit.lower_limit(12, "275 psi")
    )
    assert fit_rate_process(data, sdr=11).median_life(12, "275 psi") == pytest.approx(
        fit.median_life(12, "275 psi")
    )
    with pytest.raises(InputError, match="fitted to pressures"):
        fit_rate_process(data).median_life(12, 2)


def test_the_motorettes(tmp_path):
    data = pd.read_csv(outside("life_tests/motorettes.csv")).query("temp > 150")
    fit = fit_rate_process(data.rename(columns={"temp": "temperature"}), model="arrhenius")
    # Published for ln t against 1000/(273.2 + T), in the R package survival.
    a, b = (fit.coefficients()[name] * np.log(10) for name in "ab")
    assert (a, b / 1000, fit.scatter * np.log(10)) == pytest.approx((-10.471, 8.322, 0.604), abs=0.003)
    lives = 8766 * fit.median_life(130) * 10 ** (fit.scatter * stats.norm.ppf([0.1, 0.5, 0.9]))
    assert lives == pytest.approx([12_033, 26_096, 56_592], rel=1e-3)


def test_the_kevlar_vessels():
    file = File(
        outside("life_tests/kevlar_vessels_stress_rupture.csv"), units={"pressure": "psi", "time": "h"}
    )
    fit = fit_rate_process(file, model="power", distribution="weibull")
    found = fit.coefficients("psi")
    # From an independent maximisation: ln t = 209.011 − 24.357·ln p, scale 1.4843.
    assert (found["a"] * np.log(10), found["d"], fit.scatter * np.log(10)) == pytest.approx(
        (209.011, -24.357, 1.4843), rel=1e-4
    )


HEAT, STRESS = np.repeat([60.0, 70, 80], 12), np.tile(np.repeat([3.0, 4, 5], 4), 3)
LAWS = {"lognormal": stats.norm, "weibull": stats.gumbel_l}


def true_log_hours(heat, stress):
    return -22 + (9500 - 1500 * np.log10(stress)) / (heat + 273.15)


def simulated(rng, distribution="lognormal", end=np.inf):
    hours = 10 ** (true_log_hours(HEAT, STRESS) + 0.25 * LAWS[distribution].rvs(size=36, random_state=rng))
    return {"temperature": HEAT, "stress": STRESS, "time": np.minimum(hours, end), "failed": hours < end}


@pytest.mark.parametrize("distribution", LAWS)
def test_censored_maximum_likelihood_against_a_plain_search(distribution):
    data, law = simulated(np.random.default_rng(1), distribution, 3000), LAWS[distribution]
    cold = 1000 / (HEAT + 273.15)

    def cost(p):
        z = (np.log10(data["time"]) - p[0] - p[1] * (cold - 3) - p[2] * cold * np.log10(STRESS)) / p[3]
        return -np.where(data["failed"], law.logpdf(z) - np.log(p[3]), law.logsf(z)).sum()

    best = optimize.minimize(
        cost, [6.5, 9.5, -1.5, 0.25], method="Nelder-Mead", tol=1e-10, options={"maxiter": 5000}
    ).x
    fit = fit_rate_process(data, distribution=distribution)
    assert [fit.coefficients()["b"] / 1000, fit.coefficients()["c"] / 1000, fit.scatter] == pytest.approx(
        best[1:], rel=1e-5
    )


@pytest.mark.parametrize(
    ("distribution", "end"), [("lognormal", np.inf), ("lognormal", 3000), ("weibull", 3000)]
)
@pytest.mark.slow
def test_the_lower_limit_covers_as_it_claims(distribution, end):
    rng, chances = np.random.default_rng(1), []
    for _ in range(400):
        limit = fit_rate_process(simulated(rng, distribution, end), distribution=distribution).control_hours(
            40, 4, lcl=5
        )
        chances.append(LAWS[distribution].cdf((np.log10(limit) - true_log_hours(40, 4)) / 0.25))
    assert np.mean(chances) == pytest.approx(0.05, abs=3 * stats.sem(chances))


@pytest.mark.parametrize(
    ("method", "tolerance"), [("form", 1e-4), ("sorm", 1e-4), ("checked", 0.1), ("monte_carlo", 0.1)]
)
def test_the_one_per_cent_limit_as_the_target_gives_one_per_cent(fit, method, tolerance):
    inputs = {"temperature": 12, "stress": "275 psi", "target_life": fit.lower_limit(12, "275 psi")}
    result = Study(life_exceeds_target(fit), inputs).run(method, seed=1)
    assert (result.pf, result.warnings) == (pytest.approx(0.01, rel=tolerance), ())


@pytest.mark.parametrize("distribution", LAWS)
def test_the_same_holds_for_a_censored_fit(distribution):
    fit = fit_rate_process(simulated(np.random.default_rng(1), distribution, 3000), distribution=distribution)
    inputs = {
        "temperature": 40,
        "pressure": 0.8,
        "diameter": 110,
        "wall": 10,
        "target_life": fit.lower_limit(40, 4),
    }
    assert Study(life_exceeds_target(fit), inputs).run(seed=1, precision=0.03).pf == pytest.approx(
        0.01, rel=0.06
    )


def test_the_limit_itself_against_a_target(fit):
    inputs = {
        "temperature": Normal(12, std=2),
        "stress": "275 psi",
        "target_life": fit.lower_limit(18, "275 psi"),
    }
    assert Study(lcl_exceeds_target(fit), inputs).run("form").beta == pytest.approx(3, abs=1e-4)


def test_two_fits_in_a_system_keep_their_own_scatter(fit):
    system = series(
        pipe=life_exceeds_target(fit, prefix="pipe"), joint=life_exceeds_target(fit, prefix="joint")
    )
    inputs = {"temperature": 12, "stress": "275 psi", "target_life": fit.lower_limit(12, "275 psi")}
    assert Study(system, inputs).run(seed=1).pf == pytest.approx(1 - 0.99**2, rel=0.1)


def test_a_published_model_says_what_it_lacks():
    model = LifeModel.from_coefficients(a=-27.589, b=14496, c=-1633.3, unit="psi", scatter=0.319)
    result = Study(
        life_exceeds_target(model), {"temperature": 12, "stress": "275 psi", "target_life": 21_497}
    ).run("form")
    assert (
        result.beta == pytest.approx(1 / 0.319, abs=2e-3)
        and "without their uncertainty" in result.warnings[0]
    )
    with pytest.raises(InputError, match="no scatter"):
        reference_curve("PE100").lower_limit(20, 10)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"temperature": np.repeat([80, 85, 95], 12)}, "5 K apart.*span 15 K.*95 °C is above"),
        ({"stress": 3 + STRESS / 10}, "under the 100 psi"),
        ({"mode": ["ductile"] + ["brittle"] * 35}, "modes are mixed"),
        (
            {"time": 10 ** (true_log_hours(HEAT, STRESS) + (STRESS == 4) + np.arange(36) % 4 / 10)},
            "lacks fit",
        ),
        ({"stress": 8 - STRESS}, "does not fall as the stress rises"),
    ],
)
def test_a_doubtful_fit_says_so(change, named):
    data = simulated(np.random.default_rng(1))
    assert fit_rate_process(data).warnings == ()
    assert pd.Series(fit_rate_process(data | change).warnings).str.contains(named).any()


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"temperature": np.tile([79.8, 80.1], 18)}, "one temperature only"),
        ({"stress": np.full(36, 4.0)}, "one stress level only"),
        (
            {"temperature": np.repeat([60, 80], 18), "stress": np.repeat([5, 3], 18)},
            "do not tell the coefficients apart",
        ),
        ({"failed": np.zeros(36, dtype=bool)}, "no specimen has failed"),
    ],
)
def test_too_few_levels_is_an_error(change, named):
    with pytest.raises(InputError, match=named):
        fit_rate_process(simulated(np.random.default_rng(1)) | change)


@pytest.mark.parametrize(
    ("material", "strength"), [("PE100", 9.97), ("PE80", 7.98), ("PVC-U", 25), ("PVC-C", 25)]
)
def test_reference_curves_give_their_mrs(material, strength):
    assert reference_curve(material).stress_for(50, 20) == pytest.approx(strength, abs=0.006)


def test_miners_rule_keeps_the_mechanisms_apart():
    curve = reference_curve("PE100")
    cool, hot = curve.median_life(20, 10.5), curve.median_life(80, 3)  # ductile, and brittle
    assert curve.mixed_life([(0.5, 20, 10.5), (0.5, 20, 11)]) == pytest.approx(
        2 / (1 / cool + 1 / curve.median_life(20, 11))
    )
    assert curve.mixed_life([(0.5, 20, 10.5), (0.5, 80, 3)]) == pytest.approx(2 * min(cool, hot), rel=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_iso_9080_recovers_the_knee_and_the_strength(seed):
    fit = fit_iso9080(synthetic.pe100(seed))
    # Where the two reference branches cross at 80 °C: lg σ = (−18.6216 + 15139.774/353.15)/34.4713.
    assert fit.knees[80][0] == pytest.approx(5.052, rel=0.01)
    assert fit.lths == pytest.approx(9.97, rel=0.01) and 9.7 < fit.lpl < fit.lths
    assert (fit.mrs, fit.pressure_rating(11)) == (8, pytest.approx(1.26))
    assert fit.extrapolation_limit(20) == 100 and fit.extrapolation_limit(90) == 0


def test_iso_9080_keeps_the_fourth_parameter_where_its_f_test_says_so():
    cold, lg = 1000 / (HEAT + 273.15), np.log10(STRESS)
    x, kept = np.column_stack([np.ones(36), cold, cold * lg, lg]), []
    for seed in range(40):
        data = simulated(np.random.default_rng(seed))
        three, four = (np.linalg.lstsq(x[:, :n], np.log10(data["time"]))[1][0] for n in (3, 4))
        kept.append(fit_iso9080(data).coefficients()["d"] != 0)
        assert kept[-1] == (stats.f.sf((three - four) / (four / 32), 1, 32) <= 0.05)
    assert 0 < sum(kept) < 8


def test_iso_9080_on_one_branch_and_short_tests():
    data = simulated(np.random.default_rng(1))
    fit = fit_iso9080(data)
    longest = np.sort(data["time"][HEAT == 60])[-5:]
    assert fit.knees == {}
    assert fit.extrapolation_limit(58) * 8766 == pytest.approx(stats.gmean(longest))
    assert any("asks for 30, 4 and 1" in warning for warning in fit.warnings)


def test_iso_9080_takes_recorded_modes_and_warns_of_a_branch_it_cannot_use():
    data = synthetic.pe100()
    data["Mode"] = np.where((data["Temperature (°C)"] == 80) & (data["Hoop stress (MPa)"] < 5.05), "B", "A")
    assert any(
        "leaves it out" in warning for warning in fit_iso9080(data[data["Temperature (°C)"] != 70]).warnings
    )


def line(lths_psi, slope, scatter):
    lg_hours = np.linspace(1, 4.1, 24)
    stress = lths_psi * 10 ** ((lg_hours - 5) / slope)
    return {"Stress (psi)": stress, "time": 10 ** (lg_hours + scatter * np.tile([1, -1, -1, 1], 6))}


def test_d2837():
    fit = fit_d2837(data := line(1550, -30, 0.2))
    assert (fit.lths / PSI, fit.hdb_psi, fit.warnings) == (pytest.approx(1550), 1600, ())
    # At the LCL, the lower confidence band of the mean line is at 100,000 h.
    x, y = np.log10(data["Stress (psi)"]), np.log10(data["time"])
    plain, at = stats.linregress(x, y), np.log10(fit.lcl / PSI)
    band = stats.t.ppf(0.975, 22) * plain.stderr * np.hypot(x.std(), at - x.mean())
    assert plain.intercept + plain.slope * at - band == pytest.approx(5)
    assert fit_d2837(line(1550, -6, 0.02)).hdb_psi == 1250  # 50 years: 1550·4.38^(−1/6) = 1212, under 80 %
    assert fit_d2837(line(1550, -10, 1.2)).hdb_psi is None
    with pytest.raises(InputError, match="20, 70, 80 °C"):
        fit_d2837(synthetic.pe100())


@pytest.mark.parametrize(
    ("material", "service", "bar"), [("PVC-U", "water", 12.5), ("PVC-C", "water", 10), ("PE", "gas", 12.5)]
)
def test_the_rating_uses_the_design_coefficient_of_the_product(material, service, bar):
    fit = fit_iso9080(
        Path(__file__).parents[2] / "studies/data/synthetic_pe100.csv", material=material, service=service
    )
    assert 10 * dataclasses.replace(fit, mrs=25).pressure_rating(21) == pytest.approx(bar)  # 2·(25/C)/20


@pytest.mark.parametrize("freedom", [5, 1e8, 1e9])
def test_students_t_by_its_series_is_scipys(freedom):
    u = np.array([-8, -2, 0.5, 6])
    expected = np.sign(u) * stats.t.isf(stats.norm.sf(np.abs(u)), freedom)
    assert student(freedom, u) == pytest.approx(expected, rel=1e-10)
