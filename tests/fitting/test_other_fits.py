import json

import numpy as np
import pytest
from scipy import optimize, stats

from reliability.analysis import Study
from reliability.errors import AnalysisError, InputError
from reliability.fitting import (
    BurstModel,
    fit_burst,
    fit_crack_growth,
    fit_distribution,
    fit_rate_process,
    load_fit,
)
from reliability.limit_states import notched_burst
from reliability.variables import Normal
from tests import synthetic
from tests.outside import FILES
from tests.surface import assert_keys_kept

PAPER = BurstModel.from_coefficients(a1=1.4838, a2=-0.4812, a3=0.7713, ultimate="152.2 bar", wall=4.5)


def test_damage_and_reliability():
    # By hand: P_a = 152.2·(1.4838 − 0.4812·e) = 26.8 bar; the crossing from an independent script.
    assert (10 * PAPER.pressure(1), PAPER.crossing) == pytest.approx((26.8, 0.675), rel=2e-3)
    x = np.linspace(0.01, 1, 9)
    assert PAPER.reliability_at_damage(PAPER.damage(x)) == pytest.approx(np.exp(-(x**2)))


def test_the_burst_fit_and_its_limit_state_against_curve_fit():
    depth, bar = synthetic.cpvc_burst().to_numpy().T
    fit = fit_burst(synthetic.cpvc_burst(), wall="4.5 mm", ultimate="152.2 bar")

    def curve(x, a1, a2, a3):
        return 152.2 * (a1 + a2 * np.exp(x**a3))

    best, covariance = optimize.curve_fit(curve, depth / 4.5, bar, [1.5, -0.5, 0.8])
    assert [fit.a1, fit.a2, fit.a3] == pytest.approx(best, rel=1e-5)
    slopes = optimize.approx_fprime(best, lambda p: curve(0.5, *p))
    spread = np.sqrt(np.sum((bar - curve(depth / 4.5, *best)) ** 2) / 21 + slopes @ covariance @ slopes)
    result = Study(notched_burst(fit), {"pressure": "80 bar", "notch_depth": 2.25, "wall": 4.5}).run("form")
    assert result.pf == pytest.approx(stats.t.cdf((80 - curve(0.5, *best)) / spread, 21), rel=1e-3)


def test_a_notch_through_the_wall_is_a_failure():
    result = Study(
        notched_burst(PAPER), {"pressure": 0.1, "notch_depth": Normal(3.5, std=0.5), "wall": 4.5}
    ).run(seed=1)
    assert result.pf == pytest.approx(stats.norm.sf(2), rel=0.1)


def test_static_paris_constants_and_their_uncertainty():
    k = np.geomspace(0.5, 1.5, 12)
    rate = 7e-13 * k**17.8 * 10 ** np.random.default_rng(1).normal(0, 0.1, 12)
    fit, plain = (
        fit_crack_growth({"K (MPa√m)": k, "da/dt (mm/s)": 1000 * rate}),
        stats.linregress(np.log10(k), np.log10(rate)),
    )
    assert (np.log10(fit.paris_a), fit.paris_m) == pytest.approx((plain.intercept, plain.slope))
    # The study's lg rate at K = 3 has the variance of the prediction, widened as Student's t on 10 degrees.
    study = Study(
        lambda paris_a, paris_m: np.log10(paris_a * 3**paris_m), fit.inputs, correlation=fit.correlation
    )
    x = np.log10(k)
    variance = plain.stderr**2 * (13 * x.var() + (np.log10(3) - x.mean()) ** 2) * 10 / 8
    assert study.propagate(seed=1).std == pytest.approx(np.sqrt(variance), rel=0.01)


def test_cyclic_tests_extrapolate_to_static_load():
    ratio, peak = np.repeat([0.1, 0.3, 0.5], 4), np.tile([0.5, 0.7, 0.9, 1.2], 3)
    per_cycle = 1e-10 * peak ** (4 + 2 * (1 - ratio)) * 10 ** (3 * (1 - ratio)) / 5
    data = {"R": ratio, "ΔK (MPa√m)": peak * (1 - ratio), "da/dN (m/cycle)": per_cycle}
    fit = fit_crack_growth(data, frequency="300 cycles/min")
    assert (fit.paris_a * 1e10, fit.paris_m, fit.warnings) == (pytest.approx(1), pytest.approx(4), ())
    with pytest.raises(InputError, match="frequency"):
        fit_crack_growth(data)


def test_one_load_ratio_gives_the_cyclic_constants_and_no_static_ones(command, tmp_path, drawn_once):
    swing = np.array([0.5, 0.6, 0.75, 0.9, 1.1])
    fit = fit_crack_growth({"R": [0.1] * 5, "ΔK (MPa√m)": swing, "da/dN (mm/cycle)": 2e-5 * swing**4})
    assert [each.mean for each in fit.inputs.values()] == pytest.approx([2e-8, 4])
    assert list(fit.inputs) == ["fatigue_a", "fatigue_m"] and "one load ratio" in fit.warnings[0]
    with pytest.raises(AnalysisError, match="one load ratio"):
        _ = fit.paris_a
    data = json.loads(
        command("fit", "crack-growth", FILES / "dadn_one_ratio.csv", "--json", "--out", tmp_path)[1]
    )
    slope = np.polyfit(np.log(swing), np.log([1.1e-6, 2.0e-6, 5.4e-6, 1.0e-5, 2.4e-5]), 1)[0]
    assert (data["paris_m"], data["fatigue_m"]) == (None, pytest.approx(slope))


@pytest.mark.parametrize(
    ("family", "law"),
    [
        ("Weibull", stats.weibull_min(8, scale=3)),
        ("LogNormal", stats.lognorm(0.7)),
        ("Normal", stats.norm(1, 2)),
    ],
)
def test_a_distribution_is_recognised(family, law):
    fit = fit_distribution(law.rvs(400, random_state=1), unit="mm")
    assert (type(fit.variable).__name__, fit.variable.unit, fit.warnings) == (family, "mm", ())
    assert fit.variable.quantile([0.1, 0.9]) == pytest.approx(law.ppf([0.1, 0.9]), abs=0.2 * law.std())


def test_measurements_that_no_family_fits():
    assert (
        "fits badly" in fit_distribution(np.append(np.linspace(1, 2, 30), np.linspace(8, 9, 30))).warnings[0]
    )


def cyclic_slope():
    ratio, peak, rate = synthetic.crack_growth().astype(float).to_numpy().T
    return np.linalg.lstsq(np.column_stack([np.ones(30), np.log(peak), ratio]), np.log(rate))[0][1]


COMMANDS = {
    "rpm": (
        "rate_process",
        ["--temperature", "12 degC", "--stress", "275 psi", "--life", "2493 years"],
        {
            "points": 74,
            "median_years": 215_000,
            "lower_limit_years": 2492,
            "lack_of_fit_p": 0.41,
            "r": 0.79,
            "pf": 0.01,
            "stress_for_life_mpa": 1.896,
        },
    ),
    "iso9080": ("pe100", [], {"lths_mpa": 9.97, "mrs_mpa": 8}),
    "d2837": ("pe100", ["--temperature", "68 degF"], {"hdb_psi": 1250}),
    "burst": ("cpvc_burst", ["--wall", "4.5 mm"], {"a3": 0.7713, "crossing": 0.675}),
    "crack-growth": ("crack_growth", ["--frequency", "10 Hz"], {"points": 30, "paris_m": cyclic_slope()}),
    "distribution": ("walls", [], {"points": 60}),
}


@pytest.mark.parametrize("kind", COMMANDS)
def test_each_command_reports_and_its_fit_loads_whole(command, tmp_path, kind, drawn_once):
    name, options, expected = COMMANDS[kind]
    status, out, _ = command(
        "fit", kind, synthetic.DATA / f"synthetic_{name}.csv", *options, "--json", "--out", tmp_path
    )
    data = json.loads(out)
    assert (status, data["format"]) == (0, 1)
    assert_keys_kept(f"fit {kind}", data)
    assert {key: data[key] for key in expected} == pytest.approx(expected, rel=0.05)
    assert "data:image/png" in (tmp_path / "report.html").read_text(encoding="utf-8")
    load_fit(tmp_path / "fit.json").save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == (tmp_path / "fit.json").read_bytes()


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (["--temperature", "12", "--stress", "2 MPa"], "--temperature is 12, with no unit"),
        (["--stress", "2 MPa"], "needs a temperature"),
        (["--temperature", "12 degC", "--pressure", "4 bar"], "pressure with its SDR"),
        (["--temperature", "12 degC", "--stress", "2 MPa", "--lcl", "99"], "lcl is 99"),
        (["--column", "tme=x"], "Did you mean 'time'"),
        (["--unit", "psi"], "NAME=VALUE"),
    ],
)
def test_a_mistake_on_the_command_line(command, options, named):
    status, _, err = command("fit", "rpm", synthetic.DATA / "synthetic_rate_process.csv", *options)
    assert status == 2 and named in err


def test_a_saved_fit_projects_alike_and_never_replaces_its_data(tmp_path):
    (path := tmp_path / "tests.csv").write_text(synthetic.text(synthetic.rate_process), encoding="utf-8")
    fit = fit_rate_process(path, distribution="weibull")
    fit.save(tmp_path / "fit.json")
    assert load_fit(tmp_path / "fit.json").project(12, 2) == fit.project(12, 2)
    with pytest.raises(InputError, match="overwrite"):
        fit.save(path)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ('{"format": 3}', "later release"),
        ("[1]", "not a saved fit"),
        ('{"format": 1, "kind": "burst"}', "damaged"),
        ("", "not a saved fit"),
    ],
)
def test_a_file_that_is_no_fit(tmp_path, text, named):
    (path := tmp_path / "fit.json").write_text(text)
    with pytest.raises(InputError, match=named):
        load_fit(path)
