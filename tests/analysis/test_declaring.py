import dataclasses
import functools
import math
import pickle
from typing import Annotated

import numpy as np
import openturns as ot
import pytest
from scipy import stats

from reliability.analysis import Study
from reliability.errors import AnalysisError, InputError
from reliability.limit_states import brittle_fracture
from reliability.variables import LogNormal, Normal
from tests.problems import Phi, standard

MARGIN = {"r": Normal(10, std=0.6), "s": Normal(7, std=0.8)}  # β = 3/√(0.36 + 0.64)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"presure": 1}, "'presure' is not an argument.*Did you mean 'pressure'"),
        ({"wall": "4 bar"}, "wall is given in bar"),
        ({"wall": Normal(4, cov=0.1, unit="bar")}, "wall is given in bar"),
        ({"wall": 70}, "wall is 70, but must be under half the diameter"),
        ({"crack_depth": -1}, "crack_depth is -1"),
        ({"wall": "thick"}, "wall is 'thick'"),
        ({"wall": [1, 2]}, r"wall is \[1, 2\]"),
        ({"wall": None}, "wall is None"),
        ({"wall": math.inf}, "wall is inf"),
        ({"wall": Normal}, "wall is <class"),
    ],
)
def test_a_wrong_input_is_named(pipe, change, named):
    with pytest.raises(InputError, match=named):
        pipe.with_inputs(**change)


def test_a_missing_input_is_named():
    with pytest.raises(InputError, match="needs pressure, diameter"):
        Study(brittle_fracture, {"toughness": Normal(2, cov=0.1), "wall": 10, "crack_depth": 1})


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"method": "montecarlo"}, "Did you mean 'monte_carlo'"),
        ({"method": "form", "samples": 10}, "draws no samples"),
        ({"method": "subset", "samples": 0}, "samples is 0"),
        ({"seed": -1}, "seed is -1"),
        ({"seed": 1.5}, "seed is 1.5"),
        ({"precision": 5}, "precision is 5"),
        ({"executor": 4}, "executor is 4"),
    ],
)
def test_a_wrong_option_is_named(pipe, options, named):
    with pytest.raises(InputError, match=named):
        pipe.run(**options)


def test_an_annotation_sets_the_unit_even_as_text():
    def g(load: "Annotated[float, 'psi']", limit: Annotated[float, "psi"] = 145.03774 * 1.3):
        return limit - load

    result = Study(g, {"load": Normal(10, std=1, unit="bar")}).run("form")
    assert (result.beta, result.design_point["load"]) == pytest.approx((3, 13), rel=1e-5)


def test_without_annotation_each_kind_gets_its_default_unit():
    study = Study(
        lambda r, s: r - s, {"r": Normal(10, std=0.6, unit="kN"), "s": Normal(7000, std=800, unit="N")}
    )
    assert study.run("form").beta == pytest.approx(3)
    with pytest.raises(InputError, match="Annotated"):
        Study(lambda v: v, {"v": Normal(1, std=1, unit="m/s")})


def test_foreign_distributions_and_no_spread():
    inputs = {"r": stats.norm(10, 0.6), "s": ot.Normal(6, 0.8), "c": ot.Dirac(0.5), "d": Normal(0.5, cov=0)}
    result = Study(lambda r, s, c, d: r - s - c - d, inputs).run("form")
    assert result.beta == pytest.approx(3)
    assert set(result.design_point) == {"r", "s"}


class Margin:
    def __call__(self, r, s):
        return r - s


def in_place(r, s):
    r -= s
    return r


@pytest.mark.parametrize(
    "function",
    [
        lambda r, s: math.fsum([r, -s]),
        lambda r, s: r - s if r > 0 else -1.0,
        lambda r, s: r - np.max([s, s - 1]),  # takes an array without complaint, and mixes its points
        lambda r, s: r - s - np.mean([r, s]) + (r + s) / 2,
        lambda r, s: [r - s],
        functools.partial(lambda r, s, k: k * (r - s), k=2),
        Margin(),
        in_place,
    ],
)
def test_any_function_of_named_arguments_will_do(function):
    study = Study(function, MARGIN)
    assert study.run("form").beta == pytest.approx(3, abs=1e-4)
    assert study.sweep({"s": [7, 8]}).beta == pytest.approx([3, 2], abs=1e-4)
    assert study.run("importance", seed=1).pf == pytest.approx(Phi(-3), rel=0.1)


def test_a_pass_or_fail_function_that_mixes_points_is_caught():
    study = standard(lambda a, b: np.where(a + np.max([b, -b]) > 4, -1, 1))
    with pytest.raises(AnalysisError, match="mixes the points"):
        study.run(seed=1)


@pytest.mark.parametrize(
    ("function", "named"),
    [(lambda r, s: r < s, "True or False"), (lambda r, s: None, "None"), (lambda r, s: (r, s), "series")],
)
def test_a_value_that_is_not_a_margin_is_refused(function, named):
    with pytest.raises(InputError, match=named):
        Study(function, MARGIN).run()


def test_openturns_gets_a_working_function_distribution_and_event():
    study = Study(lambda a, c: c / a / 4e8 - 1, {"a": LogNormal(1e-9, cov=0.3), "c": LogNormal(1, cov=0.1)})
    assert study.function([1e-9, 2])[0] == pytest.approx(4)
    assert list(study.distribution.getMean()) == pytest.approx([1e-9, 1])
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(study.distribution.getMean())
    form = ot.FORM(solver, study.event)
    form.run()
    assert form.getResult().getHasoferReliabilityIndex() == pytest.approx(
        3.078, abs=1e-3
    )  # the lognormal closed form


def test_a_result_is_frozen_prints_and_pickles(pipe):
    result = pipe.run("form")
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pf = 0
    with pytest.raises(TypeError):
        result.sensitivity["wall"]["mean"] = 0
    assert pickle.loads(pickle.dumps(result)) == result
    assert f"β = {result.beta:.3f}" in repr(result)
    assert " bar" in result._repr_html_()
