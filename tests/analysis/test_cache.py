import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from reliability.analysis import Study, outlives
from reliability.errors import InputError
from reliability.limit_states import brittle_fracture
from reliability.variables import Normal
from tests.problems import fracture

INPUTS = {"a": Normal(0, std=1), "b": Normal(0, std=1)}


def solver(state, limit=2.5):
    """A function of scalars that counts its calls, and fails at the one that `state` names."""

    def g(a, b):
        a, b = float(a), float(b)
        state["calls"] += 1
        if state["calls"] == state["fails at"]:
            raise OSError("licence lost")
        return limit - a + 0.1 * b**2

    return g


def fresh(fails_at=None):
    return {"calls": 0, "fails at": fails_at}


@pytest.mark.parametrize(
    ("method", "options"),
    [
        *[(name, {"budget": 300}) for name in ("active", "checked")],
        *[(name, {}) for name in ("form", "sorm")],
        *[(name, {"budget": 2500}) for name in ("monte_carlo", "importance", "subset")],
        *[(name, {"budget": 1000}) for name in ("line", "directional")],
    ],
)
def test_a_run_whose_solver_failed_resumes_to_the_same_result(tmp_path, method, options):
    cache, state, straight = tmp_path / "runs.db", fresh(50), fresh()
    study = Study(solver(state), INPUTS)
    with pytest.raises(OSError, match=r"licence lost\ng was called with a = .*, b = "):
        study.run(method, cache=cache, **options)
    resumed = study.run(method, cache=cache, **options)  # with the first run's seed
    assert resumed == Study(solver(straight), INPUTS).run(method, seed=resumed.seed, **options)
    assert state["calls"] <= straight["calls"] + 1
    before = state["calls"]
    assert study.run(method, cache=cache, **options) == resumed and state["calls"] == before


SCRIPT = """
import os, sys
from reliability.analysis import Study
from reliability.variables import Normal
calls = 0
def g(a, b):
    global calls
    value = 3 - float(a) + 0.1 * b**2
    calls += 1
    if calls == int(sys.argv[1]):
        os._exit(9)
    return value
print(Study(g, {"a": Normal(0, std=1), "b": Normal(0, std=1)}).run("form", cache="runs.db").beta, calls)
"""


def test_a_process_that_is_killed_loses_only_the_call_that_it_was_in(tmp_path):
    killed, resumed = (
        subprocess.run(
            [sys.executable, "-c", SCRIPT, stop], cwd=tmp_path, capture_output=True, text=True, check=False
        )
        for stop in ("200", "0")
    )
    beta, calls = map(float, resumed.stdout.split())
    with closing(sqlite3.connect(tmp_path / "runs.db")) as file:
        (kept,) = file.execute("SELECT count(*) FROM evaluations").fetchone()
    assert (killed.returncode, beta, calls) == (9, pytest.approx(3, abs=1e-3), kept - 199)


def test_calls_that_were_running_beside_a_failed_one_are_kept(tmp_path):
    state = fresh(12)
    with ThreadPoolExecutor(4) as pool, pytest.raises(OSError, match="licence"):
        Study(solver(state), INPUTS).run("active", seed=1, executor=pool, cache=tmp_path / "runs.db")
    with closing(sqlite3.connect(tmp_path / "runs.db")) as file:
        assert file.execute("SELECT count(*) FROM evaluations").fetchone() == (state["calls"] - 1,)


def test_another_function_or_captured_constant_is_refused_and_a_switch_is_not(tmp_path):
    cache = tmp_path / "runs.db"
    first = Study(solver(fresh(10**6)), INPUTS).run("form", cache=cache)
    with pytest.raises(InputError, match="another function"):
        Study(lambda a, b: 2.5 - a, INPUTS).run("form", cache=cache)
    with pytest.raises(InputError, match="another value of limit"):
        Study(solver(fresh(10**6), 3.0), INPUTS).run("form", cache=cache)
    assert Study(solver(state := fresh()), INPUTS).run("form", cache=cache) == first and state["calls"] <= 4


def test_a_constant_that_the_rechecked_points_do_not_show_is_a_warning(tmp_path):
    def study(far):
        return Study(lambda a, b: min(3 - a, far - b), INPUTS)

    study(50.0).run("form", cache=tmp_path / "runs.db")
    assert [each.code for each in study(60.0).run("form", cache=tmp_path / "runs.db").warnings] == ["cache"]


def test_other_declared_constants_are_noticed_and_never_reused(tmp_path):
    study, cache = Study(lambda a, k: k - a, {"a": Normal(0, std=1), "k": 3}), tmp_path / "runs.db"
    study.run("form", cache=cache)
    other = study.with_inputs(k=4).run("form", cache=cache)
    assert (other.beta, [each.code for each in other.warnings]) == (pytest.approx(4), ["cache"])
    sweep = study.sweep({"k": [2, 3, 5]}, cache=cache)
    assert (sweep.beta, sweep.warnings) == (pytest.approx([2, 3, 5]), ())


def test_arrays_life_curves_and_surrogates_come_back_alike(tmp_path):
    calls = []

    def life(a, b):
        calls.append(np.size(a))
        return 100 * np.exp(a / 3 + b / 10)

    study = Study(outlives(life), INPUTS | {"target_life": 50})

    def answers(**options):
        return (
            study.run("monte_carlo", samples=50_000, seed=1, **options).pf,
            *study.life_curve([30, 50], age=10, seed=1, **options).pf,
            study.surrogate(samples=20, seed=1, **options).error,
        )

    plain, first = answers(), answers(cache=tmp_path / "runs.db")
    calls.clear()
    assert (
        answers(cache=tmp_path / "runs.db") == first == pytest.approx(plain, rel=1e-6, abs=1e-6) and not calls
    )


def test_a_file_that_is_no_cache_is_left_alone(tmp_path):
    (text := tmp_path / "notes.txt").write_text("mine" * 100)
    with closing(sqlite3.connect(other := tmp_path / "other.db")) as file:
        file.execute("CREATE TABLE pipes (id)")
    for path, said in (
        (text, "not a database"),
        (other, "of something else"),
        (tmp_path, "cannot be opened"),
    ):
        with pytest.raises(InputError, match=said):
            fracture().run("form", cache=path)
    assert text.read_text() == "mine" * 100


def test_a_cache_of_format_1_is_reused_and_a_later_one_refused(tmp_path):
    cache = shutil.copy(Path(__file__).parents[1] / "stored" / "cache.1.db", tmp_path)
    study = Study(
        brittle_fracture,
        {
            "toughness": Normal(2, std=0.25),
            "pressure": 1.6,
            "diameter": 125,
            "wall": 11.4,
            "crack_depth": 1.5,
        },
    )

    def kept():
        with closing(sqlite3.connect(cache)) as file:
            return file.execute("SELECT count(*) FROM evaluations").fetchone()

    before = kept()
    assert study.run("monte_carlo", samples=30, cache=cache).seed == 7 and kept() == before
    with closing(sqlite3.connect(cache, isolation_level=None)) as file:
        file.execute("UPDATE facts SET value = '2' WHERE name = 'format'")
    with pytest.raises(InputError, match="later release"):
        study.run("form", cache=cache)
