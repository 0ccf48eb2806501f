"""The calculations of a check: β, and the highest pressure and the thinnest wall that meet the target."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from reliability._core.caveats import Caveat
from reliability.analysis import Result, Study
from reliability.design._model import model_of
from reliability.design._service import Service
from reliability.errors import AnalysisError, InputError
from reliability.pipes import Pipe

FORM_ALONE = 8.0  # β: beyond this the inputs' tails are conjecture, and FORM's answer is given as it is
CONFIRMED = 5.5  # β: beyond this a second simulation takes seconds, and importance sampling stands alone
CLEAR_OF_TARGET = 1.0  # in β: unless it is within this of the target, where an error could turn the verdict
ALWAYS = ("slip", "model", "unlikely_observation")  # the warnings that matter however remote failure is

MARGIN = 0.02  # in β, so that a check at the highest pressure passes despite its own scatter
AGREED = MARGIN / 2  # in β: a simulation this near to what is wanted leaves half of that margin
PRECISION = 0.03  # the CoV of Pf there, which at β = 3.8 is 0.007 in β: about a third of the margin
CORRECTIONS = 4  # of FORM's β, at most. Its error changes little with the pressure, so two usually do
UNRATED_START = 0.5  # MPa: an ordinary main's pressure, to search from where the code gives no rating
QUANTILES = 20_000  # for a pressure's mean, which they give to better than the digits that are kept
DIGITS = 3  # significant ones in the highest pressure: the simulation resolves no more


def result_of(study: Study, method: str, seed: int, target: float = 0.0) -> Result:
    """By simulation, unless FORM puts failure or survival out of all reach."""
    try:
        rough = study.run("form", engine="numpy")
    except AnalysisError:
        return study.run("checked", seed=seed)
    if abs(rough.beta) > FORM_ALONE:
        return replace(rough, warnings=tuple(each for each in rough.warnings if each.code in ALWAYS))
    clear = abs(rough.beta) > max(CONFIRMED, target + CLEAR_OF_TARGET)
    return study.run("importance" if clear else method, seed=seed)


def highest_pressure(pipe: Pipe, service: Service, seed: int) -> tuple[float | None, list[Caveat]]:
    """FORM finds it, and importance sampling corrects FORM's β there until the two agree.

    With it comes a warning for each bound of the pressure that reshapes it there.
    """
    if service["pressure"].variable is None:  # from a sound start, whatever was typed
        service = service.at(pipe._rating().pressure or UNRATED_START)
    study, wanted, correction = model_of(pipe, service).study(), service["target"] + MARGIN, 0.0
    try:
        for _ in range(CORRECTIONS):
            solution = study.solve("pressure", beta=wanted + correction)
            there = study.sweep({"pressure": [float(solution)]}, "importance", precision=PRECISION, seed=seed)
            correction += (gap := wanted - there.beta[0])
            if not abs(gap) > AGREED:
                break
    except (AnalysisError, InputError):
        return None, []
    highest = _mean_pressure(study, float(solution))
    if not (there.beta[0] >= service["target"] and highest > 0):
        return None, []
    doubts = [
        each._after("At the highest pressure: ") for each in solution.warnings if each.code == "bounds_stay"
    ]
    scale = 10 ** (DIGITS - 1 - math.floor(math.log10(highest)))
    return math.floor(highest * scale) / scale, doubts


def _mean_pressure(study: Study, declared: float) -> float:
    """In MPa, from the declared mean, which for a truncated or a largest value is not the pressure's own."""
    pressure = study._model.inputs["pressure"]
    scores = ndtri((np.arange(QUANTILES) + 0.5) / QUANTILES)
    own = declared if pressure.variable is None else pressure.variable._at(scores, declared).mean()
    return float(pressure.passed(own))


def thinnest_pipe(pipe: Pipe, service: Service, passes: bool, seed: int) -> Pipe | None:
    """By bisection over the standard walls. The pipe's own verdict is known."""
    fit = service["fit"]
    if fit is not None and fit._load == "pressure":  # it holds for the tested wall alone
        return pipe if passes else None
    others = pipe._others()
    place = others.index(pipe)
    good, bad = (place, len(others)) if passes else (-1, place)
    while bad - good > 1:
        middle = (good + bad) // 2
        try:
            study = model_of(others[middle], service).study()
            meets = result_of(study, "importance", seed).beta >= service["target"]
        except InputError:  # the defect is deeper than that wall
            meets = False
        good, bad = (middle, bad) if meets else (good, middle)
    return others[good] if good >= 0 else None
