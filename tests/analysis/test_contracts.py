"""What a limit state declares, what a method must be, and the codes of warnings."""

import functools
import pickle
import re
import threading
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from scipy.special import ndtri

from reliability._core.caveats import Code
from reliability._core.declarations import traits_of
from reliability.analysis import Result, Study, outlives, series
from reliability.analysis._methods.contract import Method
from reliability.analysis._methods.table import METHODS
from reliability.errors import InputError
from reliability.limit_states import brittle_fracture, slow_crack_growth
from reliability.physics import crack_growth_life
from reliability.variables import Normal
from tests.problems import PROBLEMS, Phi, standard


def test_a_wrapper_does_not_inherit_what_the_function_declares(pipe):
    threads = set()

    @functools.wraps(brittle_fracture)
    def wrapped(**arguments):
        threads.add(threading.current_thread())
        return brittle_fracture(**arguments)

    assert traits_of(brittle_fracture).thread_safe and not traits_of(wrapped).thread_safe
    Study(wrapped, pipe._model.declared.inputs).run("monte_carlo", samples=5e5, seed=1)
    assert threads == {threading.current_thread()}


def test_a_composite_promises_only_what_all_its_parts_do():
    assert traits_of(functools.partial(slow_crack_growth, wall=10)).returns == "log_life"
    assert not traits_of(functools.partial(slow_crack_growth, pressure_factor=lambda x: 1)).takes_arrays
    assert traits_of(series(one=brittle_fracture, two=slow_crack_growth)).thread_safe
    assert not traits_of(series(one=brittle_fracture, two=lambda wall: wall)).thread_safe


def test_a_life_inside_a_system_is_not_taken_for_a_margin():
    inputs = {"diameter": 400, "wall": 12, "pressure": 0.4, "paris_a": 1e-12, "paris_m": 18, "toughness": 3}
    study = Study(
        series(a=brittle_fracture, b=crack_growth_life), inputs | {"crack_depth": Normal(1, std=0.1)}
    )
    with pytest.raises(InputError, match=r"outlives\(crack_growth_life\)"):
        study.run()


def test_a_study_shows_its_equation_and_source(pipe):
    assert "K_IC" in str(pipe) and "Alimi et al. 2017" in str(pipe)


def test_a_new_method_answers_every_question(monkeypatch):
    def on_a_grid(run):
        u = np.linspace(-8, 8, 160_000)
        pf = float(np.average(run.problem(u[None]) <= 0, weights=np.exp(-(u**2) / 2)))
        return Result(pf=pf, beta=-float(ndtri(pf)))

    monkeypatch.setitem(METHODS, "grid", Method(name="grid", label="A grid", run=on_a_grid, options=()))
    study = Study(outlives(lambda a: np.exp(3 - a)), {"a": Normal(0, std=1), "target_life": 1})
    assert str(study.run("grid")).startswith("A grid: β = 3.000")
    assert study.sweep({"a": [0, 1]}, check="grid").check_beta == pytest.approx([3, 2], abs=1e-3)
    assert study.solve("a", beta=2.5, method="grid") == pytest.approx(0.5, abs=1e-3)
    assert study.life_curve([np.e], "grid").pf == pytest.approx([Phi(-2)], rel=1e-3)


def test_a_warning_is_text_with_a_code_that_survives_pickling_and_sweeps():
    result = PROBLEMS["convex"][0].run("form")
    (warning,) = pickle.loads(pickle.dumps(result)).warnings
    assert isinstance(warning, str) and (warning.code, warning) == ("curved", result.warnings[0])
    assert [each.code for each in PROBLEMS["convex"][0].sweep({"a": [0, 0.1, 1]}).warnings] == ["curved"]


def test_the_manual_lists_every_code():
    text = (Path(__file__).parents[2] / "docs" / "warnings.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\| `(\w+)` \|", text, re.M)) - {"code"} == set(get_args(Code))


def test_a_lambda_for_a_process_pool_is_refused_with_the_cure():
    with ProcessPoolExecutor(1) as pool:
        for ask in (
            lambda study: study.run(executor=pool),
            lambda study: study.sweep({"a": [1]}, executor=pool),
        ):
            with pytest.raises(InputError, match="Define each function with def"):
                ask(standard(lambda a: 3 - a))
