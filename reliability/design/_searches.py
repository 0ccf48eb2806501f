"""The calculations of a check: β, and the highest pressure and the thinnest wall that meet the target or the code.

FORM first takes each mode by itself, which is quick. Only the modes that can matter are then simulated.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtri, ndtri_exp

from reliability._core.caveats import Caveat, distinct
from reliability._core.types import FloatArray
from reliability.analysis import Result, Study
from reliability.analysis._interface import Problem, full_search
from reliability.design._extent import ONE_NEW, Extent
from reliability.design._model import PipeModel, code_verdict, model_of
from reliability.design._service import Service
from reliability.errors import AnalysisError, InputError
from reliability.pipes import Pipe

FORM_ALONE = 8.0  # β: beyond this the inputs' tails are conjecture, and FORM's answer is given as it is
CONFIRMED = 5.5  # β: beyond this a second simulation takes seconds, and importance sampling stands alone
CLEAR_OF_TARGET = 1.0  # in β: unless it is within this of the target, where an error could turn the verdict
ALWAYS = ("slip", "model", "unlikely_observation")  # the warnings that matter however remote failure is
CLEAR = 0.7  # in β: a tenfold error in Pf, which FORM does not make where its own checks are quiet
OUTWEIGHED = 2.0  # in β: a mode that is this far above a usual target adds under 1e-4 of the Pf allowed there
# Of Pf, for what the lengths of a main share in a single mode: 0.05 in β, and no verdict rests on it.
ONE_MODE = 0.2

MARGIN = 0.02  # in β, so that a check at the highest pressure passes despite its own scatter
AGREED = MARGIN / 2  # in β: a simulation this near to what is wanted leaves half of that margin
PRECISION = 0.03  # of Pf there, which at β = 3.8 is 0.007 in β: about a third of the margin
CORRECTIONS = 4  # of FORM's β, at most. Its error changes little with the pressure, so two usually do
UNRATED_START = 0.5  # MPa: an ordinary main's pressure, to search round where the code gives no rating
# Multiples of the rating at which FORM is run, closely spaced where the answer is likely. The simulation corrects
# what the interpolation between them leaves.
GRID = np.concatenate([np.geomspace(1 / 512, 1 / 4, 8)[:-1], np.geomspace(1 / 4, 2, 19)])
FURTHER = np.geomspace(2, 32, 13)  # only if the pipe is still safe at the last of those
QUANTILES = 20_000  # for a pressure's mean, which they give to better than the digits that are kept
DIGITS = 3  # significant ones in the highest pressure: the simulation resolves no more
LOWEST, HIGHEST = 1e-3, 1e2  # MPa: the ends of the search for the code's highest pressure
HALVINGS = 24  # of its logarithm, which leave a millionth


class Rough(NamedTuple):
    """FORM's β of one mode, NaN if it has none; that with the curvature allowed for; and if its checks are quiet."""

    beta: float
    adjusted: float
    quiet: bool

    @classmethod
    def of(cls, study: Study, **moved: float) -> "Rough":
        """Without the sensitivities, which would cost as much again."""
        found = full_search(Problem(study._model.at(moved)), np.zeros(1, dtype=np.intp))
        beta = float(found.search.beta[0])
        return cls(beta if math.isfinite(beta) else math.nan, float(found.adjusted[0]), not found.notes)


def by_form(model: PipeModel) -> dict[str, Rough]:
    """Each mode by itself."""
    return {name: Rough.of(model.study(name)) for name in model.modes}


def within(betas: Mapping[str, float], beta: float) -> list[str]:
    """The modes that FORM does not put beyond this β; at least the nearest, and those almost as near."""
    limit = max(beta, np.fmin.reduce([*betas.values()]) + CLEAR_OF_TARGET)
    return [name for name in betas if not betas[name] > limit]


def result_of(
    study: Study, method: str, seed: int, beta: float, target: float = 0.0, extent: Extent = ONE_NEW
) -> Result:
    """Of one length. By simulation, unless FORM's β for the nearest mode puts failure or survival out of all reach."""
    if abs(beta) > FORM_ALONE:
        rough = study.run("form", engine="numpy")
        return replace(rough, warnings=tuple(each for each in rough.warnings if each.code in ALWAYS))
    clear = abs(beta) > CONFIRMED and abs(extent.apart(beta)) > target + CLEAR_OF_TARGET
    return extent.of_one(study, "checked" if math.isnan(beta) else "importance" if clear else method, seed)


def analysed(
    model: PipeModel, rough: Mapping[str, Rough], target: float, seed: int
) -> tuple[Result, dict[str, float]]:
    """The result of the modes in series, and the β of each."""
    betas = {name: each.beta for name, each in rough.items()}
    near, whole = within(betas, FORM_ALONE), model.study()._model
    least = float(np.min([betas[name] for name in near]))
    extent = model.extent
    result = alone = extent.of_main(result_of(model.study(*near), "checked", seed, least, target, extent))
    betas = {name: float(extent.apart(beta)) for name, beta in betas.items()}
    for name in near:
        if len(near) > 1:
            one = result_of(model.study(name), "importance", seed, rough[name].beta, extent=extent)
            alone = extent.of_main(one, aim=ONE_MODE)
        betas[name] = alone.beta
        if alone.interval and result.interval and alone.interval[0] > result.interval[1]:
            text = f"The mode {name} alone is likelier than all were found to be together, so its β is given."
            result = replace(alone, warnings=(Caveat("methods_disagree", text), *result.warnings))
    warnings = distinct([*result.warnings, *Problem(whole).warnings])
    # No mode is likelier than the series that it is in. Where it seems so, that is the simulations' scatter.
    betas = {name: max(beta, result.beta) for name, beta in betas.items()}
    return replace(result, warnings=warnings, _source=whole.describe()), betas


def highest_pressure(
    pipe: Pipe, service: Service, rough: Mapping[str, Rough], seed: int
) -> tuple[float | None, list[Caveat]]:
    """FORM's β over a range of pressures finds it, and importance sampling corrects that β until the two agree.

    For a pipe in service it is the pressure from today. With it comes a warning for each bound of the pressure that
    reshapes it there.
    """
    model, wanted, correction = model_of(pipe, service), service["target"] + MARGIN, 0.0
    studies, extent = {name: model.study(name) for name in model.modes}, model.extent
    pressed = {name: each for name, each in studies.items() if "pressure" in each._model.inputs}
    if not pressed or any(rough[name].beta < wanted - CLEAR for name in studies if name not in pressed):
        return None, []
    declared = next(iter(pressed.values()))._model.inputs["pressure"]
    scale = (pipe._rating().pressure or UNRATED_START) / declared.scale

    def betas_at(pressures: FloatArray) -> FloatArray:
        """In a row for each mode, the nearest first. One that is outweighed where the others cross is left out."""
        rows = {
            name: np.full(len(pressures), np.nan if name in pressed else extent.apart(rough[name].beta))
            for name in studies
        }
        for name in sorted(pressed, key=lambda name: rough[name].beta):
            crossing = _last_crossing(pressures, _in_series(np.array([*rows.values()])), wanted - CLEAR)
            there = Rough.of(pressed[name], pressure=crossing[0]).beta if crossing else math.nan
            if (
                extent.apart(np.minimum(there, rough[name].beta) if extent.age else there)
                > wanted + OUTWEIGHED
            ):
                rows[name][:] = np.inf
            else:
                rows[name] = extent.by_form(pressed[name], pressures)
        return np.array([*rows.values()])

    count = 0.0
    try:
        betas = betas_at(grid := scale * GRID)
        if _in_series(betas)[-1] > wanted:
            grid, betas = np.append(grid, scale * FURTHER), np.hstack([betas, betas_at(scale * FURTHER)])
        for _ in range(CORRECTIONS):
            if (crossing := _last_crossing(grid, _in_series(betas), wanted + correction)) is None:
                return None, []
            pressure, place = crossing
            near = within(dict(zip(studies, betas[:, place], strict=True)), wanted + OUTWEIGHED)
            study = model.study(*near, *(() if {*near} & {*pressed} else pressed))
            one = extent.at(study, pressure, seed, PRECISION)
            count = count or extent.counts_as(one)  # which falls as the pressure is corrected upwards
            there = one.repeated(count)
            correction += (gap := wanted - there.beta)
            if not abs(gap) > AGREED:
                break
    except (AnalysisError, InputError):
        return None, []
    highest = _mean_pressure(study, pressure, extent)
    if not (there.beta >= service["target"] and highest > 0):
        return None, []
    doubts = [each for each in there.warnings if each.code == "bounds_stay"]
    digit = 10 ** (DIGITS - 1 - math.floor(math.log10(highest)))
    return math.floor(highest * digit) / digit, [each._after("At the highest pressure: ") for each in doubts]


def _in_series(betas: FloatArray) -> FloatArray:
    """By the sum of the modes' probabilities; one that has no answer is left to the simulation."""
    known = np.where(np.isnan(betas), np.inf, betas)
    total = -ndtri_exp(np.minimum(logsumexp(log_ndtr(-known), axis=0), -1e-9))
    return np.where(np.isfinite(total), total, np.nan)


def _last_crossing(grid: FloatArray, betas: FloatArray, wanted: float) -> tuple[float, int] | None:
    """The highest pressure at which β falls through this value, and the place in the grid just after it."""
    known = np.flatnonzero(~np.isnan(betas))
    falls = np.flatnonzero((betas[known[:-1]] >= wanted) & (betas[known[1:]] < wanted))
    if not falls.size:
        return None
    ends = known[[falls[-1] + 1, falls[-1]]]
    return math.exp(np.interp(wanted, betas[ends], np.log(grid[ends]))), int(ends[0])


def _mean_pressure(study: Study, declared: float, extent: Extent = ONE_NEW) -> float:
    """In MPa, from the declared mean, which for a truncated or a largest value is not the pressure's own."""
    pressure = study._model.inputs["pressure"]
    scores = ndtri((np.arange(QUANTILES) + 0.5) / QUANTILES)
    if (variable := pressure.variable) is None:
        return float(pressure.passed(declared))
    moved = variable._carrying() if extent.age else variable  # a change in service takes the bounds with it
    return float(pressure.passed(moved._at(scores, declared).mean()))


def highest_by_code(pipe: Pipe, service: Service) -> float | None:
    """The highest steady pressure at which every clause is met [MPa]. No clause gets easier as it rises."""
    low, high = LOWEST, HIGHEST
    if not code_verdict(pipe, service.at(low)):
        return None
    for _ in range(HALVINGS):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if code_verdict(pipe, service.at(middle)) else (low, middle)
    rounded = float(f"{high:.5g}")
    return rounded if code_verdict(pipe, service.at(rounded)) else low


def thinnest_pipes(pipe: Pipe, service: Service, passes: bool, seed: int) -> tuple[Pipe | None, Pipe | None]:
    """The thinnest standard wall that meets the target, and the thinnest that meets the code too.

    The pipe's own verdict is known. Each wall is tried in turn, since a thicker one may have a stricter limit.
    """
    fit, thinnest, suspects = service["fit"], None, list[str]()
    one_wall = fit is not None and fit._load == "pressure"  # such a fit holds for the tested wall alone
    for each in [pipe] if one_wall else reversed(pipe._others()):
        by_code = code_verdict(each, service)
        if thinnest is None or by_code:
            if passes if each == pipe else meets_target(each, service, seed, suspects):
                thinnest = thinnest or each
                if by_code:
                    return thinnest, each
    return thinnest, None


def meets_target(pipe: Pipe, service: Service, seed: int, suspects: list[str]) -> bool:
    """Of a new pipe: by FORM where that is clear, and else by simulation.

    The mode that failed the last wall is in `suspects`.
    """
    target, rough = service["target"], dict[str, Rough]()
    try:
        model = model_of(pipe, service)
        for name in sorted(model.modes, key=lambda name: name not in suspects):
            rough[name] = found = Rough.of(model.study(name))
            if found.beta < target - CLEAR and found.adjusted < target - CLEAR:
                suspects[:] = [name]
                return False
    except InputError:  # the defect is deeper than that wall
        return False
    betas = {name: float(model.extent.apart(each.beta)) for name, each in rough.items()}
    if all(
        betas[name] > (target + CLEAR if rough[name].quiet else max(FORM_ALONE, target)) for name in rough
    ):
        return True
    one = model.study(*within(betas, target + OUTWEIGHED)).run("importance", seed=seed)
    if one.beta < target or model.extent.apart(one.beta) >= target:  # what the lengths share cannot turn it
        return one.beta >= target
    return one.repeated(model.extent.counts_as(one)).beta >= target


def meets_target_at(pipe: Pipe, service: Service, pressure: float, seed: int) -> bool:
    """At another pressure; for a pipe in service, from today."""
    if not service.age:
        return meets_target(pipe, service.at(pressure), seed, [])
    model = model_of(pipe, service)
    near = within({name: each.beta for name, each in by_form(model).items()}, FORM_ALONE)
    study = model.study(*near)
    declared = pressure / study._model.inputs["pressure"].scale
    return (
        model.extent.at(study, declared, seed, PRECISION).repeated(model.extent.count).beta
        >= service["target"]
    )
