"""The first- and second-order reliability methods: a tangent plane, or a paraboloid, at each design point."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri

from reliability._core.caveats import out_of_budget
from reliability._core.progress import task
from reliability._core.types import FloatArray, IntArray
from reliability.analysis._methods.contract import Batch, Method, Run
from reliability.analysis._model import export
from reliability.analysis._model.problem import OutOfBudget
from reliability.analysis._openturns import NUMPY, OPENTURNS, Handle
from reliability.analysis._result import Result
from reliability.analysis._search.approximation import MATERIAL, Approximation, Measured, judged
from reliability.analysis._search.by_openturns import SLIGHT, Solver
from reliability.analysis._search.curvature import hazard_at
from reliability.analysis._search.driver import Effort, find
from reliability.analysis._search.regions import JOINT
from reliability.analysis._search.sensitivity import governing_points, sensitivity, shares, with_design_point
from reliability.analysis._search.surface import Combinations, Scenarios, surfaces_of

SEARCH_SHARE = 0.9  # of the budget; the rest is for the checks and the sensitivities
SEARCH_COST = 200  # gradients that a search needs for each combination of discrete values, with its probes
ROUGH_PROBES = 96  # for a noisy g, which is the mark of an outside solver, whose calls are dear
MOST_TOGETHER = 4096  # scenarios, so that their arrays stay in the cache
MOST_NUMBERS = 8e6  # in one array of probes or of sideways points
FORMULAS = ("breitung", "hohenbichler", "tvedt")


def _combinations(run: Run) -> Combinations:
    """As many as the budget can search, each with probes in every turn."""
    model = run.problem.model
    return Combinations.of(model, run.options.allowance(model) / (SEARCH_COST * (model.dimension + 1)))


def approximate(run: Run, scenarios: Scenarios, second_order: bool, solver: Solver | None = None) -> Measured:
    """Search and measure. With a `solver`, the design points and their probabilities are OpenTURNS'."""
    problem, surfaces = run.problem, surfaces_of(scenarios)
    each = SEARCH_SHARE * run.options.allowance(problem.model) / (scenarios.each * len(surfaces))
    effort = Effort.within(each, problem.dimension, thorough=False)
    if problem.noise:
        effort = effort._replace(probes=min(effort.probes, ROUGH_PROBES))
    with problem.limited(SEARCH_SHARE * problem.left):
        found = find(surfaces, effort, run.options.seed, run.leads, solver.from_origin if solver else None)
        if solver is not None:
            solver.take_over(Approximation(scenarios, found))
    planes, refine = Approximation(scenarios, found), solver.by_formulas if solver and second_order else None
    return Measured(planes, second_order=second_order, verify=effort.walks > 0, refine=refine)


def one_case(run: Run, *, second_order: bool = False) -> tuple[Result, Measured]:
    """The result, with all that FORM tells about the inputs."""
    model, options, solver = run.problem.model, run.options, None
    if options.engine == OPENTURNS:
        solver = Solver(model, second_order=second_order, asked=options.asked)
    found = approximate(run, Scenarios(run.problem, None, _combinations(run)), second_order, solver)
    notes, errors = judged(found)
    if errors:
        raise errors[0]
    beta, warnings = float(found.beta[0]), tuple(note.warning for note in notes)
    result = Result(pf=float(ndtr(-beta)), beta=beta, warnings=warnings, _adjusted=float(found.adjusted[0]))
    result = replace(result, explanation=_explanation(found))
    if solver is not None:
        result = _with_solver(result, found, solver)
    result = with_design_point(result, found)
    try:
        result = replace(result, shares=shares(found), sensitivity=sensitivity(found))
    except OutOfBudget:
        result = replace(result, warnings=(*warnings, out_of_budget("the sensitivities were found")))
    return result, found


def _with_solver(result: Result, found: Approximation, solver: Solver) -> Result:
    """The result with what OpenTURNS returned; or, if it could not solve the case, with the reason."""
    model, governing, told = found.problem.model, int(found.governing[0]), result.explanation
    if solver.refusal is not None:
        if solver.asked:
            raise solver.refusal.with_cure()
        return replace(result, engine=NUMPY, explanation=f"{told} {solver.refusal} NumPy did it.")
    if solver.solved[governing].by_own_gradient:
        told += " The function's own gradient was used."
    elif found.found[found.owner[governing]].surface.gradient is not None:
        told += " The function's own gradient led to no design point, so differences were used."
    if solver.formulas:
        told += f" Its probability is by the formula of {' and '.join(dict.fromkeys(solver.formulas))}."
    returned = partial(export.in_own_units, model, solver.solved[governing].result)
    if abs((beta := float(found.betas[governing])) - result.beta) < SLIGHT:  # no other point shows in Pf
        result = replace(result, beta=beta, pf=float(ndtr(-beta)))
    elif solver.second_order:
        told += " OpenTURNS' result is that of the likeliest point alone."
    else:
        each = [solver.solved[place].result for place in sorted(solver.solved, key=found.betas.__getitem__)]
        returned = partial(export.several_points, model, each, result.pf)
    return replace(result, explanation=told, _openturns=Handle(returned))


def many_cases(run: Run, cases: IntArray, *, second_order: bool = False) -> Iterator[Batch]:
    """In batches that each span all the cases. One is done again if a later one finds a new region."""
    combinations, dimension = _combinations(run), run.problem.dimension
    most = min(MOST_TOGETHER, MOST_NUMBERS / (dimension * (3 * dimension**2 + 100)))
    count = math.ceil(len(cases) / max(most / len(combinations.chances), 1))
    batches: dict[int, tuple[int, Batch]] = {}  # each with the number of leads that it followed
    with task(f"{run.options.method.label} sweep", len(cases)) as advance:
        for start in [*range(count), *range(count)]:
            if start not in batches or batches[start][0] < len(run.leads or ()):
                some = cases[start::count]
                found = approximate(run, Scenarios(run.problem, some, combinations), second_order)
                advance(len(some) * (start not in batches))
                notes, errors = judged(found)
                batch = Batch(some, found.beta, found.adjusted, governing_points(found), notes, errors)
                batches[start] = len(run.leads or ()), batch
    return (batch for _, batch in batches.values())


def _explanation(found: Measured) -> str:
    shape = "its tangent plane" if found.label == "FORM" else "the paraboloid that has its curvatures"
    count, model = int((found.shares > MATERIAL).sum()), found.problem.model
    where = f"each of {count} design points, which are combined"
    where = "the most likely failure point" if count < 2 else where
    text = f"{found.label}: the boundary is replaced by {shape} at {where}."
    if (found.points.kind[found.shares > MATERIAL] == JOINT).any():
        text += " Modes in parallel are taken as planes at their joint design point."
    if rows := found.scenarios.combinations.rows:
        text += f" That is done for each value of {', '.join(model.names[row] for row in rows)}."
    return text


FORM = Method(
    name="form",
    label="FORM",
    about=(
        "The boundary g = 0 is replaced by its tangent plane at each most likely failure point in standard "
        "normal space (Hasofer and Lind 1974; Rackwitz and Fiessler 1978). Its curvature there is measured as a check."
    ),
    options=(),
    engines=(OPENTURNS, NUMPY),
    cites=("Hasofer and Lind 1974", "Rackwitz and Fiessler 1978"),
    run=lambda run: one_case(run)[0],
    run_many=many_cases,
)


def run_sorm(run: Run) -> Result:
    """SORM's result, with FORM's Pf and those of the three asymptotic formulas among its estimates."""
    result, found = one_case(run, second_order=True)
    betas = np.tile(found.betas, (len(FORMULAS), 1))
    for place in {*np.flatnonzero(found.shares > MATERIAL), found.governing[0]} - {-1}:
        if not np.isnan(found.curvatures[place]).any():
            beta = found.points.beta[place]
            betas[:, place] = -math.copysign(1, beta) * ndtri(_asymptotic(abs(beta), found.curvatures[place]))
    estimates = {"form": float(ndtr(-found.first_order[0]))}
    for name, row in zip(FORMULAS, betas, strict=True):
        estimates[name] = math.nan if np.isnan(row).any() else float(ndtr(-found.combine(row)[0]))
    return replace(result, estimates=estimates)


def _asymptotic(distance: float, curvatures: FloatArray) -> FloatArray:
    """The tail by each of the formulas; NaN where the boundary bends too far towards the origin for it."""

    def factor(rate: complex) -> float:
        terms = 1 + rate * curvatures
        return float(np.prod(terms.astype(complex) ** -0.5).real) if (terms.real > 0).all() else math.nan

    tail, density = float(ndtr(-distance)), math.exp(-(distance**2) / 2) / math.sqrt(2 * math.pi)
    first = factor(distance)
    more = first - factor(distance + 1) + (distance + 1) * (first - factor(distance + 1j))
    hohenbichler = tail * factor(float(hazard_at(np.array(distance))))
    tails = np.array([tail * first, hohenbichler, tail * first + (distance * tail - density) * more])
    return np.where((tails >= 0) & (tails <= 1), tails, np.nan)


SORM = Method(
    name="sorm",
    label="SORM",
    about=(
        "The boundary is replaced by the paraboloid that has its curvatures at each design point, whose "
        "probability is exact on NumPy (Tvedt 1990). On OpenTURNS it is by an asymptotic formula, which is checked "
        "against the exact one."
    ),
    options=(),
    engines=(OPENTURNS, NUMPY),
    cites=("Tvedt 1990",),
    run=run_sorm,
    run_many=partial(many_cases, second_order=True),
)
