import shutil
import sqlite3
import subprocess
import sys
import threading
from argparse import Namespace
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from unittest import mock

import numpy as np
import openturns as ot
import pandas as pd
import pint
import pytest
from scipy.interpolate import CubicSpline

from reliability.analysis import Study, outlives
from reliability.errors import InputError
from reliability.limit_states import brittle_fracture
from reliability.variables import Normal
from tests.problems import CLASSIC, ENGINES, fracture

INPUTS = {"a": Normal(0, std=1), "b": Normal(0, std=1)}
RECHECKED = 4 + 2 * len(INPUTS)  # kept points that a resumed run evaluates again, at most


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
        *[(name, {"budget": 2500, "engine": engine}) for name in CLASSIC for engine in ENGINES],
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
    assert state["calls"] <= straight["calls"] + 1 + RECHECKED
    before = state["calls"]
    assert study.run(method, cache=cache, **options) == resumed and state["calls"] <= before + RECHECKED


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
    assert (killed.returncode, beta) == (9, pytest.approx(3, abs=1e-3)) and 0 < calls - (
        kept - 199
    ) <= RECHECKED


def test_calls_that_were_running_beside_a_failed_one_are_kept(tmp_path):
    state = fresh(12)
    with ThreadPoolExecutor(4) as pool, pytest.raises(OSError, match="licence"):
        Study(solver(state), INPUTS).run("active", seed=1, executor=pool, cache=tmp_path / "runs.db")
    with closing(sqlite3.connect(tmp_path / "runs.db")) as file:
        assert file.execute("SELECT count(*) FROM evaluations").fetchone() == (state["calls"] - 1,)


HOLDERS = {
    "number": lambda k: lambda: k,
    "series": lambda k: lambda table=pd.Series({"k": k}): table["k"],  # noqa: B008
    "quantity": lambda k: (k * pint.get_application_registry().bar).magnitude.__float__,
    "spline": lambda k: lambda spline=CubicSpline([0, 1], [k, k]): spline(0.5),  # noqa: B008
    "namespace": lambda k: lambda settings=Namespace(k=k): settings.k,  # noqa: B008
    "openturns": lambda k: lambda function=ot.SymbolicFunction("x", str(k)): function([0])[0],  # noqa: B008
}


@pytest.mark.parametrize("holder", HOLDERS.values(), ids=HOLDERS)
def test_a_changed_value_is_refused_wherever_it_is_held(tmp_path, holder):
    def run(k):
        held = holder(k)
        return Study(lambda a, b: 3 - held() * a + b, INPUTS).run("form", cache=tmp_path / "runs.db")

    first = run(1.0)
    with pytest.raises(InputError, match=r"before something changed: at a = .* it has g = .*, which is now"):
        run(1.001)
    assert run(1.0) == first


def test_a_changed_outside_file_is_refused_and_an_edit_that_changes_no_value_is_not(tmp_path):
    (limit := tmp_path / "limit.txt").write_text("3")
    cache, study = tmp_path / "runs.db", Study(lambda a, b: float(limit.read_text()) - a, INPUTS)
    first = study.run("form", cache=cache)
    assert Study(lambda a, b: -(a - 3.0), INPUTS).run("form", cache=cache).beta == first.beta
    limit.write_text("3.1")
    with pytest.raises(InputError, match="another function"):
        study.run("form", cache=cache)


@pytest.mark.parametrize(
    ("method", "margin"),
    [
        ("form", lambda a, b, far: min(3 - a, far - b)),  # a second region, far from the first
        (
            "monte_carlo",
            lambda a, b, far: np.where(a > far / 25, -1.0, 1.0),
        ),  # whose blocks begin with a safe point
    ],
)
def test_a_change_that_shows_only_in_a_corner_is_refused(tmp_path, method, margin):
    def run(far):
        return Study(lambda a, b: margin(a, b, far), INPUTS).run(method, seed=1, cache=tmp_path / "runs.db")

    run(50.0)
    with pytest.raises(InputError, match="another function"):
        run(2.5 if method == "form" else 100.0)


def test_a_solver_that_does_not_repeat_itself_can_resume(tmp_path):
    rng = np.random.default_rng(1)
    study = Study(lambda a, b: 3 - float(a) + 1e-3 * rng.normal(), INPUTS)
    first, again = (study.run("form", cache=tmp_path / "runs.db").beta for _ in range(2))
    assert first == again == pytest.approx(3, abs=0.01)


def test_two_models_that_start_on_one_new_file_never_share_values(tmp_path):
    together = threading.Barrier(2)

    def run(slope):
        started = []

        def g(a, b):  # both are 3 at the origin, and each has opened the file before either has written
            if not started:
                started.append(together.wait())
            return 3 - slope * float(a)

        try:
            return Study(g, INPUTS).run("form", engine="numpy", cache=tmp_path / "runs.db").beta * slope
        except InputError as error:
            return "another function" in str(error) and "refused"

    with ThreadPoolExecutor(2) as pool:
        outcomes = list(pool.map(run, [1, 2]))
    assert "refused" in outcomes and all(each in ("refused", pytest.approx(3)) for each in outcomes)


def test_an_option_that_is_no_number_is_part_of_the_key_and_older_keys_are_found(tmp_path):
    cache, calls = tmp_path / "runs.db", []

    def run(limits):
        calls.clear()
        study = Study(
            lambda a, b, limits=(): calls.append(a) or min(limits.values()) - float(a),
            INPUTS | {"limits": limits},
        )
        return study.run("form", cache=cache).beta

    # Release 0.2.0 hashed it in another way, and kept the fact "code".
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("reliability.analysis._model.cache._hash_of_constants", lambda call: "as before")
        assert run({"wall": 3}) == pytest.approx(3)
    with closing(sqlite3.connect(cache, isolation_level=None)) as file:
        file.execute("INSERT INTO facts VALUES ('code', '[1]')")
    assert run({"wall": 3}) == pytest.approx(3) and len(calls) <= 1 + 2 * RECHECKED
    assert (run({"wall": 2}), run({"wall": 4})) == pytest.approx((2, 4))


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
    assert answers(cache=tmp_path / "runs.db") == first == pytest.approx(plain, rel=1e-6, abs=1e-6)
    assert sum(calls) <= 3 * (5 + RECHECKED)  # five show each question whether it takes arrays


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


def test_rows_that_another_model_writes_and_takes_back_during_a_run_are_not_used(tmp_path):
    cache, other = tmp_path / "runs.db", tmp_path / "other.db"
    Study(lambda a, b: 3 - 2 * float(a), INPUTS).run("form", engine="numpy", cache=other)
    Study(lambda a, b: 3 - float(a), INPUTS).run("form", engine="numpy", cache=cache)
    with closing(sqlite3.connect(cache, isolation_level=None)) as file:
        file.execute("ATTACH ? AS other", [str(other)])
        file.execute("DELETE FROM evaluations WHERE rowid > 1")  # the origin, where both models are 3

        def g(a, b):
            if float(a) == float(b) == 0:  # the vetting; meanwhile the other model writes all its rows
                file.execute("INSERT OR IGNORE INTO evaluations SELECT * FROM other.evaluations")
            return 3 - float(a)

        # The other run is refused and takes its rows back, so the last look finds nothing amiss.
        with mock.patch("reliability.analysis._model.cache.Cache.finish"):
            assert Study(g, INPUTS).run("form", engine="numpy", cache=cache).beta == pytest.approx(3)
