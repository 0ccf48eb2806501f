import math

import numpy as np
import openturns as ot
import pytest

from reliability.analysis import TARGET_BETA, Study
from reliability.errors import AnalysisError, InputError
from reliability.variables import LogNormal, Normal, Uniform
from tests.problems import Phi, lognormal_beta, union

MARGIN = Study(
    lambda r, s: r - s, {"r": LogNormal(30, cov=0.1, unit="bar"), "s": LogNormal(1, std=0.2, unit="MPa")}
)


def by_openturns(pressure, wall):
    """The fracture study written by hand in OpenTURNS."""
    y = "(1.12 - 0.231*(a/t) + 10.55*(a/t)^2 - 21.72*(a/t)^3 + 30.39*(a/t)^4)"
    g = ot.SymbolicFunction(["k", "p", "t", "a"], [f"k - p*62.5/t*sqrt(pi_*a/1000)*{y}"])
    marginals = [ot.Normal(2, 0.3), ot.Normal(pressure, pressure / 10), ot.Normal(wall, 0.3)]
    joint = ot.JointDistribution([*marginals, ot.LogNormalMuSigma(1.5, 0.6).getDistribution()])
    solver = ot.SQP()
    solver.setStartingPoint(joint.getMean())
    form = ot.FORM(
        solver, ot.ThresholdEvent(ot.CompositeRandomVector(g, ot.RandomVector(joint)), ot.Less(), 0)
    )
    form.run()
    return form.getResult().getGeneralisedReliabilityIndex()


def test_a_form_sweep_agrees_with_openturns(pipe):
    pressures, walls = [10, 16, 25, 40], [7.4, 9.2, 11.4]
    sweep = pipe.sweep({"pressure": pressures, "wall": walls}, method="form")
    expected = [[by_openturns(p / 10, wall) for wall in walls] for p in pressures]
    assert sweep.beta == pytest.approx(np.array(expected), abs=1e-3)
    assert sweep.evaluations < 400 * 12  # no case went to the single-case solver
    assert sweep.to_frame().loc[5, ["pressure", "wall", "beta"]].tolist() == [16, 11.4, sweep.beta[1, 2]]


def test_a_sweep_matches_single_runs_where_two_regions_compete(pipe):
    pressures, walls = [2, 6, 10], [11.4, 17.1, 25]
    sweep = pipe.sweep({"pressure": pressures, "wall": walls})
    for (i, j), beta in np.ndenumerate(sweep.beta):
        one = pipe.with_inputs(
            pressure=Normal(pressures[i], cov=0.1, unit="bar"), wall=Normal(walls[j], std=0.3)
        ).run("form")
        assert beta == pytest.approx(one.beta, abs=1e-3)
        assert sweep.importance["toughness"][i, j] == pytest.approx(one.importance["toughness"], abs=2e-3)


def test_a_mean_moves_in_its_unit_and_keeps_the_spread_that_was_given():
    sweep = MARGIN.sweep({"r": [20, "4 MPa"], "s": [0.5, 2]})
    expected = [[lognormal_beta(r, 0.1, s, 0.2 / s) for s in (0.5, 2)] for r in (2, 4)]
    assert sweep.beta == pytest.approx(np.array(expected), abs=1e-4)
    assert sweep.values["r"] == pytest.approx([20, 40])
    assert MARGIN.sweep({"r": [20, 40], "s": [0.5, 2]}, grid=False).beta == pytest.approx(
        np.diag(expected), abs=1e-4
    )


@pytest.mark.parametrize("method", ["sorm", "monte_carlo", "importance", "subset", "checked"])
def test_any_method_sweeps(method):
    sweep = MARGIN.sweep({"r": [12, 15]}, method, seed=1)
    assert sweep.pf == pytest.approx(Phi(-lognormal_beta(np.array([1.2, 1.5]), 0.1, 1, 0.2)), rel=0.1)
    assert (sweep.interval is None) == (method == "sorm")


@pytest.mark.parametrize("method", ["form", "sorm"])
def test_a_case_that_fails_stays_as_a_flagged_row(pipe, method):
    sweep = pipe.sweep({"wall": [11.4, 70], "crack_depth": [1.5, -1]}, method)
    assert sweep.failed.tolist() == [[False, True], [True, True]]
    assert sweep.beta[0, 0] == pytest.approx(pipe.run(method).beta, abs=1e-3)
    notes = sweep.to_frame()["warnings"]
    assert "cannot have a mean of -1" in notes[1] and "under half the diameter" in notes[2]
    assert "failed" in str(sweep)


def test_cases_that_the_batch_cannot_solve_go_to_the_single_solver():
    study = Study(lambda limit, x: np.where(x > limit, -1, 1), {"limit": 0, "x": Uniform(0, 1)})
    sweep = study.sweep({"limit": [0.9, 2]})
    assert sweep.pf[0] == pytest.approx(0.1, rel=1e-4) and sweep.failed.tolist() == [False, True]


def test_a_sweep_flags_curvature_and_counts_a_second_region():
    inputs = {"a": Normal(0, std=1), "b": Normal(0, std=1), "c": Normal(0, std=1), "k": 0}
    saddle = Study(lambda a, b, c, k: 3 - a + k * b * c, inputs).sweep({"k": [0, 0.25]})
    assert ["curved" in text for text in saddle.to_frame()["warnings"]] == [False, True]
    both = Study(lambda a, b, c, k: np.minimum(3 - a, 9 * (k - (b + c) / 2**0.5)), inputs).sweep(
        {"k": [2, 3.1, 6]}
    )
    assert both.pf == pytest.approx([union(Phi(-3), Phi(-k)) for k in (2, 3.1, 6)], rel=1e-4)
    assert both.warnings == ()


def test_the_users_exception_leaves_a_sweep_as_itself():
    def g(x, k):
        return {1: 3}[k] - x

    with pytest.raises(KeyError):
        Study(g, {"x": Normal(0, std=1), "k": 1}).sweep({"k": [1, 2]})


@pytest.mark.parametrize(
    "values", [{}, {"rr": [1]}, {"r": []}, {"r": 5}, {"r": [math.nan]}, {"r": ["1 mm"]}, {"r": "12"}]
)
def test_a_bad_sweep_is_refused(values):
    with pytest.raises(InputError):
        MARGIN.sweep(values)


@pytest.mark.parametrize(
    ("method", "tolerance"), [("form", 1e-4), ("sorm", 1e-4), ("importance", 0.03), ("checked", 0.03)]
)
def test_solve_meets_the_closed_form(method, tolerance):
    solution = MARGIN.solve("r", beta="en1990_rc2", method=method, seed=1)
    assert lognormal_beta(solution / 10, 0.1, 1, 0.2) == pytest.approx(
        TARGET_BETA["en1990_rc2"], abs=tolerance
    )
    assert isinstance(solution, float) and solution.unit == "bar" and solution.warnings == ()


@pytest.mark.parametrize("name", ["pressure", "wall", "crack_depth", "diameter"])
@pytest.mark.parametrize("beta", [0.5, 4.5])
def test_solve_inverts_a_sweep(pipe, name, beta):
    assert pipe.sweep({name: [pipe.solve(name, beta=beta)]}).beta[0] == pytest.approx(beta, abs=1e-3)


def test_solve_crosses_zero_and_honours_bounds():
    study = Study(lambda x, shift: 5 - x - abs(shift - 1), {"x": Normal(0, std=1), "shift": 1.5})
    assert study.solve("shift", beta=3, bounds=(-10, 1)) == pytest.approx(-1, abs=1e-4)
    assert Study(lambda x: -x, {"x": Normal(2, std=1)}).solve("x", beta=3) == pytest.approx(-3, abs=1e-4)


def test_solve_says_when_no_value_will_do(pipe):
    with pytest.raises(
        AnalysisError, match=r"No value of pressure .* highest 5\.4"
    ):  # a crack through the wall caps β
        pipe.solve("pressure", beta=8)
    with pytest.raises(InputError, match="Did you mean 'en1990_rc2'"):
        pipe.solve("pressure", beta="en1990rc2")


@pytest.mark.parametrize("method", ["form", "importance"])
@pytest.mark.parametrize(
    ("start", "width", "bounds"), [(4.0, 1, None), (1.0, 1, None), (4.9, 0.1, None), (0, 0.3, (-20, 21))]
)
def test_solve_finds_a_peak_between_its_steps(start, width, bounds, method):
    # β = 4 − ((t − 5)/width)²/2, which reaches 3.8 at t = 5 − width·√0.4.
    inputs = {"r": Normal(10, std=0.6), "s": Normal(6, std=0.8), "t": start}
    study = Study(lambda r, s, t: r - s - np.minimum(((t - 5) / width) ** 2 / 2, 6 + abs(t - 5) / 10), inputs)
    solution = study.solve("t", beta=3.8, method=method, bounds=bounds, seed=1)
    assert abs(solution - 5) == pytest.approx(width * 0.4**0.5, rel=0.05)
