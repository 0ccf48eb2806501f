"""Each row of a sweep, a solve or a life curve is right or flagged, and agrees with a single run of its case."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tests.generated import LOADS, Generated
from tests.problems import ENGINES

SEEDS = st.integers(0, 2**20)
FORMS = ["one function", "series", "nested"]
SYSTEMS = st.builds(Generated.drawn, SEEDS, st.sampled_from(list(LOADS)), st.sampled_from(FORMS))
PLANES = st.builds(
    Generated.drawn,
    SEEDS,
    st.sampled_from(["continuous", "switch", "count", "empirical"]),
    st.sampled_from(FORMS[1:]),
    st.just(["plane"]),
)
SMOOTH = st.just(["plane", "exponential"])
SAMPLERS = [{"method": "checked"}, *({"method": "importance", "engine": engine} for engine in ENGINES)]
PROMISED = 0.12  # a tenth, and the error of the check that decides whether to flag


def flags(sweep):
    return (sweep.to_frame()["warnings"] != "").to_numpy()


@settings(max_examples=12)
@given(SYSTEMS, st.sampled_from(["form", "sorm"]))
@pytest.mark.slow
def test_a_row_of_an_approximate_sweep_is_right_or_flagged(system, method):
    ts = np.linspace(-1, 1.5, 6)
    sweep = system.study().sweep({"t": ts}, method)
    quiet = ~flags(sweep)
    assert sweep.pf[quiet] == pytest.approx([system.pf(t) for t in ts[quiet]], rel=PROMISED)
    if quiet[3]:
        single = system.study(ts[3]).run(method)
        assert single.warnings or single.pf == pytest.approx(sweep.pf[3], rel=0.03)


@settings(max_examples=12)
@given(
    st.builds(Generated.drawn, SEEDS, st.just("continuous"), st.sampled_from(FORMS)),
    st.sampled_from(["form", "sorm"]),
)
@pytest.mark.slow
def test_a_row_on_openturns_is_right_or_flagged_and_agrees_with_numpy(system, method):
    ts = np.linspace(-1, 1.5, 3)
    sweep, other = (system.study().sweep({"t": ts}, method, engine=engine) for engine in ENGINES)
    quiet = ~flags(sweep)
    assert sweep.pf[quiet] == pytest.approx([system.pf(t) for t in ts[quiet]], rel=PROMISED)
    # SORM refuses a corner that holds 2 % of Pf, and one near that limit may fall to either side.
    both = quiet & ~other.failed
    assert sweep.pf[both] == pytest.approx(other.pf[both], rel=0.03)
    if system.form != "nested" and all(mode.shape != "corner" for mode in system.modes):
        assert not sweep.failed.any() and not other.failed.any()


@settings(max_examples=12)
@given(PLANES)
def test_system_form_is_exact_and_quiet_on_planes(system):
    ts = np.linspace(-1, 1.5, 6)
    sweep = system.study().sweep({"t": ts})
    quiet = ~flags(sweep)
    assert quiet.all() or system.form == "nested"  # a parallel pair that overlaps another mode is flagged
    tolerance = 0.05 if system.form == "nested" else 0.005
    assert sweep.pf[quiet] == pytest.approx([system.pf(t) for t in ts[quiet]], rel=tolerance)


@settings(max_examples=10)
@given(SYSTEMS, st.sampled_from(["checked", "importance"]))
def test_a_row_of_a_simulated_sweep_is_right_and_quiet(system, method):
    sweep = system.study().sweep({"t": [-0.5, 1]}, method, seed=1)
    assert (sweep.pf, sweep.warnings) == (pytest.approx([system.pf(-0.5), system.pf(1)], rel=0.1), ())


@settings(max_examples=6)
@given(SYSTEMS, st.sampled_from([("importance", "openturns"), ("subset", "numpy")]))
def test_a_simulation_on_its_other_engine_is_right_or_flagged(system, how):
    result = system.study().with_inputs(t=1).run(how[0], seed=1, engine=how[1])
    assert result.warnings or result.pf == pytest.approx(system.pf(1), rel=PROMISED)


@settings(max_examples=8)
@given(
    st.builds(Generated.drawn, SEEDS, st.sampled_from(list(LOADS)), st.sampled_from(FORMS), SMOOTH),
    st.floats(2.2, 3.2),
)
def test_a_solution_meets_its_target_or_is_flagged(system, beta):
    solution = system.study().solve("t", beta=beta, bounds=(-8, 6))
    assert solution.warnings or system.pf(solution) == pytest.approx(stats.norm.sf(beta), rel=PROMISED)


@settings(max_examples=12)
@given(
    st.builds(
        Generated.drawn, SEEDS, st.sampled_from(list(LOADS)), st.sampled_from(FORMS[1:]), st.just(["plane"])
    ),
    st.sampled_from([*SAMPLERS, {"method": "form"}]),
    st.sampled_from([0, 1.5]),
)
def test_a_life_curve_of_a_margin_and_lives_is_right_or_flagged(system, how, age):
    years = np.array([2.0, 4, 10])
    curve = system.ageing().life_curve(years, age=age, seed=1, **how)
    timeless = replace(system, modes=(replace(system.modes[0], slope=0), *system.modes[1:]))
    failed, before = np.array([timeless.pf(t) for t in np.log(years)]), timeless.pf(np.log(age)) if age else 0
    assert not curve.warnings or curve.method == "form"
    assert curve.warnings or curve.pf == pytest.approx((failed - before) / (1 - before), rel=PROMISED)
