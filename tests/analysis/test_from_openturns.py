"""OpenTURNS' functions, distributions and events as studies."""

import math
import pickle
import tomllib
from concurrent.futures import ProcessPoolExecutor

import openturns as ot
import pytest
from openturns.usecases import cantilever_beam, flood_model, oscillator, stressed_beam
from scipy import integrate, stats

from reliability import cases
from reliability.analysis import Study, outlives, series
from reliability.errors import AnalysisError, InputError
from reliability.variables import Choice, LogNormal, Normal
from tests.problems import CLASSIC, ENGINES, Phi, fracture

MARGIN = ot.SymbolicFunction(["r", "s"], ["r - s"])
UNNAMED = ot.PythonFunction(2, 1, lambda x: [x[0] - x[1]])
ROD = {"r": Normal(10, std=0.6), "s": Normal(7, std=0.8)}  # r − s has a mean of 3 and a spread of 1


def joint(names=None, copula=None, marginals=((10, 0.6), (7, 0.8))):
    found = ot.JointDistribution(
        [ot.Normal(*each) for each in marginals], copula or ot.IndependentCopula(len(marginals))
    )
    if names:
        found.setDescription(names)
    return found


def event(function, inputs, operator=None, threshold=0.0):
    inputs = inputs if isinstance(inputs, ot.RandomVector) else ot.RandomVector(inputs)
    return ot.ThresholdEvent(ot.CompositeRandomVector(function, inputs), operator or ot.Less(), threshold)


@pytest.mark.parametrize(
    ("function", "inputs"),
    [
        (MARGIN, ROD),
        (MARGIN, dict(reversed(ROD.items()))),
        (MARGIN, joint()),
        (MARGIN, joint(["s", "r"], marginals=((7, 0.8), (10, 0.6)))),
        (MARGIN, joint(["r (MPa)", "s [MPa]"])),
        (MARGIN, joint(["X0", "r"], marginals=((7, 0.8), (10, 0.6)))),
        (UNNAMED, ROD),
        (UNNAMED, joint(["r", "s"])),
        (lambda r, s: r - s, joint()),
        (lambda s, r: r - s, joint(["r", "s"])),
        (ot.ParametricFunction(ot.SymbolicFunction(["r", "k", "s"], ["r - k * s"]), [1], [1.0]), joint()),
        (ot.SymbolicFunction(["r", "s"], ["r + s", "r - s"]).getMarginal(1), ROD),
        (Study(lambda r, s: r - s, ROD).function, ROD),
    ],
)
def test_inputs_bind_by_description_or_else_by_position(function, inputs):
    result = Study(function, inputs).run("form")
    assert (result.beta, result.warnings) == (pytest.approx(3), ())
    assert result.importance == pytest.approx({"r": 0.36, "s": 0.64})


@pytest.mark.parametrize(
    ("function", "inputs", "said"),
    [
        (MARGIN, {"r": ROD["r"], "load": ROD["s"]}, "'load' is not an argument"),
        (MARGIN, {"r": ROD["r"]}, "needs s"),
        (MARGIN, joint(["R", "S"]), "as 'R', but the OpenTURNS function takes r, s"),
        (MARGIN, ot.Normal(3), "3 components, but the OpenTURNS function needs r, s"),
        (UNNAMED, ROD | {"k": 1}, "2 inputs with no description.*3 are given: r, s, k"),
        (UNNAMED, ot.Normal(3), "3 components"),
        (ot.SymbolicFunction(["r", "s"], ["r", "s"]), ROD, "getMarginal"),
        (MARGIN, [ROD["r"], ROD["s"]], "must be a dict"),
    ],
)
def test_a_mismatch_is_refused(function, inputs, said):
    with pytest.raises(InputError, match=said):
        Study(function, inputs)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("method", CLASSIC)
def test_every_method_runs_on_a_joint_distribution_with_its_copula(method, engine):
    # With a correlation of −0.5 the variance of r − s is 1.48.
    copula = ot.NormalCopula(ot.CorrelationMatrix(2, [1, -0.5, -0.5, 1]))
    result = Study(MARGIN, joint(copula=copula)).run(method, engine=engine, seed=1)
    assert (result.pf, result.warnings) == (pytest.approx(Phi(-3 / 1.48**0.5), rel=0.08), ())


def test_a_copula_with_tail_dependence_is_kept():
    # Both are below −2 with the probability C(p, p) = (2·p^−θ − 1)^(−1/θ) of Clayton's copula.
    inputs = ot.RandomVector(joint(copula=ot.ClaytonCopula(2), marginals=((0, 1), (0, 1))))
    both = ot.IntersectionEvent(
        [event(ot.SymbolicFunction(["a", "b"], [x]), inputs, threshold=-2.0) for x in "ab"]
    )
    assert Study.from_openturns(both).run(seed=1).pf == pytest.approx(
        (2 / Phi(-2) ** 2 - 1) ** -0.5, rel=0.06
    )
    with pytest.raises(InputError, match="one of them"):
        Study(MARGIN, joint(copula=ot.ClaytonCopula(2)), correlation={("r", "s"): 0.2})


def test_a_dirac_marginal_is_a_constant_and_a_parameter_can_be_moved():
    whole = ot.SymbolicFunction(["r", "k", "s"], ["r - k * s"])
    fixed = ot.JointDistribution([ot.Normal(10, 0.6), ot.Dirac(1.0), ot.Normal(7, 0.8)])
    for study in (Study(whole, fixed), Study(ot.ParametricFunction(whole, [1], [1.0]), ROD)):
        assert study.sweep({"k": [1, 0.75]}).beta == pytest.approx([3, 4.75 / math.hypot(0.6, 0.6)])
        assert study.solve("k", beta=3, bounds=(0.5, 1.2), engine="openturns") == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("operator", "pf"),
    [
        (ot.Less(), 0.1),
        (ot.LessOrEqual(), 0.3),
        (ot.Greater(), 0.7),
        (ot.GreaterOrEqual(), 0.9),
        (ot.Equal(), 0.2),
    ],
)
def test_each_operator_counts_a_tie_as_openturns_does(operator, pf):
    counts = ot.Binomial(2, 0.5)
    study = Study.from_openturns(event(ot.SymbolicFunction("n", "n"), counts, operator, 1.0))
    result = study.with_inputs(n=Choice([0, 1, 2], weights=[0.1, 0.2, 0.7])).run(
        "monte_carlo", samples=20_000, seed=1
    )
    assert result.pf == pytest.approx(pf, abs=0.01)


def test_nested_events_are_systems():
    inputs = ot.RandomVector(ot.Normal(3))
    a, b, c = (
        event(
            ot.SymbolicFunction(list("abc"), [f"{x}_fails"], f"{x}_fails := {x}"), inputs, ot.Greater(), limit
        )
        for x, limit in zip("abc", (3.0, 1.5, 2.0), strict=True)
    )
    study = Study.from_openturns(ot.UnionEvent([a, ot.IntersectionEvent([b, c])]))
    pf = 1 - Phi(3) * (1 - Phi(-1.5) * Phi(-2))
    assert study.run("form").pf == pytest.approx(pf, rel=1e-3)
    assert (result := study.run(seed=1)).pf == pytest.approx(pf, rel=0.06)
    assert list(result.shares) == ["a_fails", "b_fails_and_c_fails"]
    assert Study.from_openturns(study.event).run("form").pf == pytest.approx(pf, rel=1e-3)


def test_what_is_no_threshold_event_or_binds_two_ways_is_refused():
    output = ot.CompositeRandomVector(MARGIN, ot.RandomVector(joint()))
    for wrong, said in (
        (output, "must be an OpenTURNS ThresholdEvent"),
        (MARGIN, "must be an OpenTURNS ThresholdEvent"),
        (ot.DomainEvent(output, ot.Interval(0.0, 1.0)), "no threshold"),
        (event(MARGIN, joint(["s", "r"])), "both as r, s and as s, r"),
    ):
        with pytest.raises(InputError, match=said):
            Study.from_openturns(wrong)


def test_a_study_survives_the_way_there_and_back():
    study = fracture()
    assert Study.from_openturns(study.event).run("sorm").pf == pytest.approx(study.run("sorm").pf, rel=1e-3)


@pytest.mark.parametrize("wrong", [False, True])
def test_the_functions_own_gradient_is_used_unless_it_is_wrong(wrong):
    asked = []

    def gradient(x):
        asked.append(x)
        return [[1 / x[0]], [(-3 if wrong else -1) / x[1]]]

    function = ot.PythonFunction(2, 1, lambda x: [math.log(x[0] / x[1])], gradient=gradient)
    result = Study(function, {"r": LogNormal(100, cov=0.1, unit="bar"), "s": LogNormal(5, cov=0.1)}).run(
        "form"
    )
    assert result.beta == pytest.approx(math.log(2) / math.sqrt(2 * math.log(1.01)), abs=1e-4)
    assert asked and ("differences were used" if wrong else "gradient was used") in result.explanation


@pytest.mark.parametrize(
    "root",
    [ot.SymbolicFunction("a", "3 - sqrt(a)"), ot.PythonFunction(1, 1, lambda x: [3 - math.sqrt(x[0])])],
)
def test_a_point_without_a_value_matters_only_if_it_is_likely(root):
    assert Study(root, {"a": Normal(7.5, std=0.5)}).run("form").beta == pytest.approx(3)
    with pytest.raises(AnalysisError, match="is NaN at a = -"):
        Study(root, {"a": Normal(1, std=1)}).run("monte_carlo", seed=1)


def test_it_can_be_a_mode_or_a_life_and_go_to_another_process():
    system = Study(series(rod=MARGIN, pin=lambda p: 3.1 - p), ROD | {"p": Normal(0, std=1)})
    assert system.run("form").pf == pytest.approx(1 - Phi(3) * Phi(3.1), rel=1e-3)
    life = Study(
        outlives(ot.SymbolicFunction("x", "100 * exp(x)")), {"x": Normal(0, std=0.25), "target_life": 50}
    )
    assert life.life_curve([50], "form").beta == pytest.approx([4 * math.log(2)])
    with ProcessPoolExecutor(1) as pool:
        assert pickle.loads(pickle.dumps(Study(MARGIN, ROD))).run(
            "form", executor=pool
        ).beta == pytest.approx(3)


def assert_near(study, pf, method="checked"):
    result = study.run(method, seed=1)
    assert (result.pf, result.warnings) == (pytest.approx(pf, rel=0.06), ())
    assert study.run("sorm", engine="openturns").pf == pytest.approx(pf, rel=0.15)


def test_the_stressed_beam():
    # By quadrature over the force; OpenTURNS' manual gives 0.0292.
    beam, area = stressed_beam.AxialStressedBeam(), math.pi * 0.02**2 / 4
    strength = stats.lognorm(math.log(1.01) ** 0.5, scale=3e6 / 1.01**0.5)
    pf = integrate.quad(lambda f: strength.cdf(f / area) * stats.norm.pdf(f, 750, 50), 300, 1200)[0]
    assert pf == pytest.approx(0.0292, abs=1e-4)
    assert_near(Study(beam.model, beam.distribution), pf)


@pytest.mark.slow
def test_the_cantilever():
    # By OpenTURNS' own FORM and importance sampling on the event, with 500,000 samples: a CoV of 0.4 %.
    beam = cantilever_beam.CantileverBeam()
    assert_near(Study.from_openturns(event(beam.model, beam.distribution, ot.Greater(), 0.3)), 4.64e-7)


def test_the_flood():
    # The river tops the dyke. The probability is found as the cantilever's is.
    flood = flood_model.FloodModel()
    overflow = event(flood.model.getMarginal(1), flood.distribution, ot.Greater())
    assert_near(Study.from_openturns(overflow), 7.41e-4)


@pytest.mark.slow
def test_the_oscillator():
    # Found as the cantilever's is, with a CoV of 0.8 %. Its boundary bends so sharply that only SQP converges.
    case = oscillator.Oscillator()
    assert_near(Study(case.model, case.distribution), 3.79e-7, "importance")


@pytest.mark.parametrize(
    ("inputs", "pf"),
    [
        # r − s of a Student law with 5 degrees of freedom and unit scales is Student too, with a scale of √2.
        (ot.Student(5, [6, 0], [1, 1]), stats.t.cdf(-6 / 2**0.5, 5)),
        (ot.Normal([10, 7], [0.6, 0.8], ot.CorrelationMatrix(2, [1, -0.5, -0.5, 1])), Phi(-3 / 1.48**0.5)),
        (ot.BlockIndependentDistribution([ot.Normal(10, 0.6), ot.Normal(7, 0.8)]), Phi(-3)),
        (
            ot.Mixture([ot.Normal([10, 7], [0.6, 0.8]), ot.Normal([12, 10], [0.6, 0.8])]),
            (Phi(-3) + Phi(-2)) / 2,
        ),
    ],
    ids=["student", "normal", "blocks", "mixture"],
)
def test_any_distribution_of_several_inputs_is_taken_whole(inputs, pf):
    assert Study(MARGIN, inputs).run("importance", seed=1, precision=0.1).pf == pytest.approx(pf, rel=0.15)


def test_a_study_of_an_openturns_function_is_saved_with_that_handed_in(tmp_path):
    cases.save(Study(MARGIN, ROD), path := tmp_path / "rod.toml")
    name = tomllib.loads(path.read_text())["limit_state"]["function"]
    assert cases.load(path, functions={name: MARGIN}).run("form").beta == pytest.approx(3)
