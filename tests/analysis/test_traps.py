"""Inputs on which plain OpenTURNS is wrong without a word, hangs or crashes."""

import math
import multiprocessing
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import openturns as ot
import pytest

from reliability.analysis import Study
from reliability.errors import AnalysisError
from reliability.variables import LogNormal, Normal, Uniform
from tests.problems import CLASSIC, ENGINES, PROBLEMS, Phi, lognormal_beta, product_tail, standard

# Each method on its default engine, and then on the other.
SIMULATIONS = ["checked", "monte_carlo", "importance", "subset"]
SIMULATIONS += ["monte_carlo on openturns", "importance on openturns", "subset on numpy"]
METHODS = ["form", "sorm", "form on numpy", "sorm on numpy", *SIMULATIONS]


def run(study, method, **options):
    method, _, engine = method.partition(" on ")
    if method == "subset" and "budget" not in options:
        options.setdefault("samples", 24_000)
    return study.run(method, seed=1, engine=engine or None, **options)


def assert_right(result, pf):
    if result.interval is None:
        assert result.pf == pytest.approx(pf, rel=1e-3, abs=0)
    else:  # within one and a half of its own half-widths, which is three standard errors
        assert abs(result.pf - pf) <= 0.75 * np.ptp(result.interval) < 0.8 * pf


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("study", "pf"),
    [
        (
            Study(lambda a, c: c / a / 4e8 - 1, {"a": LogNormal(1e-9, cov=0.3), "c": LogNormal(1, cov=0.1)}),
            Phi(-lognormal_beta(1, 0.1, 0.4, 0.3)),
        ),
        (standard(lambda a, b: 1e-6 * (2.5 - a)), Phi(-2.5)),
        (
            Study(lambda e, s: e - s, {"e": Normal(2e11, std=2e10), "s": Normal(1.3e11, std=1.5e10)}),
            Phi(-2.8),
        ),
        (Study(lambda r, s: r - s, {"r": Normal(5, std=1), "s": Normal(7, std=1)}), Phi(2**0.5)),
        (Study(lambda r, s: r - s, {"r": Normal(10, std=1), "s": Normal(5, std=1)}), Phi(-5 / 2**0.5)),
        (standard(lambda a: -a), 0.5),
        PROBLEMS["plateau"],
        (standard(lambda a, b: np.where(a > 3, -np.inf, np.inf)), Phi(-3)),
        (standard(lambda a, b: np.where(a < 1, np.inf, 3 - a)), Phi(-3)),
        (standard(lambda a, b: np.maximum(3 - a, 0)), Phi(-3)),
    ],
    ids=[
        "tiny input",
        "tiny g",
        "huge input",
        "negative beta",
        "rare",
        "even",
        "plateau",
        "infinite",
        "closed",
        "zero",
    ],
)
def test_every_method_gets_it_right(study, pf, method):
    result = run(study, method, **({"precision": 0.2} if method == "monte_carlo on openturns" else {}))
    assert_right(result, pf)
    assert Phi(-result.beta) == pytest.approx(result.pf)


@pytest.mark.parametrize("method", SIMULATIONS)
def test_both_design_points_count(method):
    assert_right(run(standard(lambda a, b: 3 - a * b), method), product_tail(3))


@pytest.mark.parametrize("method", [each for each in METHODS if not each.startswith(("monte", "subset"))])
@pytest.mark.parametrize("beta", [12, -9, 30])
def test_beta_past_eight(method, beta):
    study = standard(lambda a, b: beta - 0.6 * a - 0.8 * b)
    if method.startswith("importance") and beta == 30:
        with pytest.raises(AnalysisError, match="FORM"):
            run(study, method)
    else:
        assert run(study, method).beta == pytest.approx(beta, abs=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_nan_is_an_error_that_names_the_point(method):
    with pytest.raises(AnalysisError, match=r"NaN at a = -.*bounded distribution"):
        run(Study(lambda a: 2 - np.sqrt(a), {"a": Normal(1, std=1)}), method)


@pytest.mark.parametrize("root", [np.sqrt, math.sqrt])
def test_nan_too_remote_to_matter_upsets_nothing(root):
    result = Study(lambda a: root(14) - root(a), {"a": Normal(10, std=1)}).run(seed=1)
    assert (result.pf, result.warnings) == (pytest.approx(Phi(-4), rel=0.1), ())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("sign", [1, -1])
def test_events_that_cannot_or_must_happen(method, sign):
    study = Study(lambda r, s: sign * (r - s), {"r": Uniform(2, 3), "s": Uniform(0, 2)})
    if "orm" in method:
        with pytest.raises(AnalysisError, match="no design point"):
            run(study, method)
        return
    result = run(study, method, **({"samples": 4000} if "subset" in method else {"budget": 150_000}))
    assert (result.pf, result.beta) == ((0, math.inf) if sign > 0 else (1, -math.inf))
    assert 0 < np.ptp(result.interval) < 0.01
    assert ("No failure" if sign > 0 else "Every sample failed") in result.warnings[-1]


class Mine(Exception):
    pass


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("error", [Mine("mine"), KeyboardInterrupt()])
def test_the_users_exception_arrives_as_itself(method, error):
    calls = []

    def g(a, b):
        calls.append(1)
        if len(calls) > 6:
            raise error
        return 3 - a

    with pytest.raises(type(error)) as raised:
        run(standard(g), method)
    assert raised.value is error


INTERRUPTED = """
import sys
from reliability.analysis import Study
from reliability.variables import Normal
study = Study(lambda a, b: 3 - a - 0.1 * b * b, {"a": Normal(0, std=1), "b": Normal(0, std=1)})
study.run("form")
for method in sys.argv[1:]:
    try:
        print("running", flush=True)
        method, _, engine = method.partition(" on ")
        while True:
            study.run(method, engine=engine or None, **({} if "orm" in method else {"precision": 1e-4, "budget": 1e12}))
    except KeyboardInterrupt:
        print("stopped", flush=True)
print(round(study.run("form").beta, 3))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.slow
def test_ctrl_c_stops_a_run_cleanly():
    with subprocess.Popen(
        [sys.executable, "-c", INTERRUPTED, *METHODS * 2], stdout=subprocess.PIPE, text=True
    ) as child:
        watchdog = threading.Timer(90, child.kill)
        watchdog.start()
        for _ in METHODS * 2:
            assert child.stdout.readline() == "running\n"
            time.sleep(0.15)
            child.send_signal(signal.SIGINT)
            assert child.stdout.readline() == "stopped\n"
        assert (child.stdout.read(), child.wait()) == ("3.0\n", 0)
        watchdog.cancel()


def margin(a, b):
    return 3 - 0.6 * a - 0.8 * b


def seeded(method):
    return run(standard(margin), method, **({"samples": 4000} if method != "checked" else {}))


@pytest.mark.slow
def test_a_seed_repeats_under_threads_and_processes_and_leaves_the_generator_alone():
    ot.RandomGenerator.SetSeed(7)
    expected, flags = list(ot.RandomGenerator.Generate(3)), ot.Log.Flags()
    ot.RandomGenerator.SetSeed(7)
    alone = [seeded(method) for method in SIMULATIONS]
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(seeded, SIMULATIONS * 2)) == alone * 2
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        assert list(processes.map(seeded, SIMULATIONS)) == alone
        assert standard(margin).run(seed=1, executor=processes) == alone[0]
    assert (list(ot.RandomGenerator.Generate(3)), ot.Log.Flags()) == (expected, flags)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("method", CLASSIC)
def test_an_executor_does_the_evaluating(method, engine):
    threads = set()

    def g(a, b):
        threads.add(threading.current_thread())
        return margin(a, b) - 2

    with ThreadPoolExecutor(2) as pool:
        result = standard(g).run(method, executor=pool, engine=engine, seed=1, budget=20_000)
    assert_right(result, Phi(-1))
    assert threading.current_thread() not in threads


@pytest.mark.parametrize("engine", ENGINES)
def test_a_function_that_is_not_thread_safe_stays_on_the_calling_thread(engine):
    threads, scratch = set(), np.empty(100_000)

    def g(a, b):
        threads.add(threading.current_thread())
        return np.subtract(3, a, out=scratch[: len(a)])

    assert_right(standard(g).run("monte_carlo", seed=1, engine=engine), Phi(-3))
    assert threads == {threading.current_thread()}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("budget", [20, 60, 400, 3000, 30_000])
def test_a_budget_is_kept_and_what_it_cuts_short_is_said(method, budget):
    count = 0

    def g(a, b):
        nonlocal count
        count += np.size(a)
        return 8 - a * b

    try:
        result = run(standard(g), method, budget=budget)
    except AnalysisError as error:
        assert "budget" in str(error)
    else:
        assert result.evaluations == count
        assert result.warnings or result.pf == pytest.approx(product_tail(8), rel=0.1)
    assert count <= budget
