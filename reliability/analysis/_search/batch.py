"""FORM for many cases at once, with cheap forms of the checks that a single run makes."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from reliability._types import BoolArray, FloatArray, IntArray
from reliability.analysis._methods.form import SECOND_REGION, TOLERANCE, behind, discrete_doubts
from reliability.analysis._model.problem import OutOfBudget, Problem
from reliability.analysis._search import curvature as _curvature
from reliability.analysis._search.hlrf import Search, dot, norm, search

CURVED = "The boundary is curved enough for FORM's Pf to be off by over 10 %. Use method='checked' or 'sorm'."
SEVERAL = "There is more than one design point, and FORM counts only the nearest. Use method='checked'."
STARTS = 8


class Batch(NamedTuple):
    """FORM's answers. A case that is not `solved` is for the single-case solver to take on."""

    found: Search
    solved: BoolArray
    notes: list[tuple[IntArray, str]]  # positions in the batch, and what casts doubt on them


def solve(problem: Problem, cases: IntArray) -> Batch:
    """Search every case from the origin, then from wherever another failure region shows itself."""
    dimension, count = problem.dimension, len(cases)
    # A few cases are searched from far-flung starts too, in the same calls.
    sample = np.unique([0, count // 2, count - 1])
    half = np.random.default_rng(0).standard_normal((dimension, STARTS * (4 if problem.system else 1) // 2))
    far = 4 * np.hstack([half, -half]) / np.tile(norm(half), 2)
    owner = np.append(np.arange(count), np.repeat(sample, far.shape[1]))
    which = cases[owner]
    starts = np.hstack([np.zeros((dimension, count)), np.tile(far, len(sample))])
    every = search(lambda u, i: problem(u, which[i]), starts, essential=count, tolerance=4e-3)
    found = Search._make(each[..., :count].copy() for each in every)
    sign = np.where(found.beta < 0, -1.0, 1.0)
    solved = found.converged & (sign * problem(np.zeros((dimension, count)), cases) >= 0)

    # Where the region ends close behind the design point, the single solver says so.
    beta = np.nan_to_num(found.beta)
    solved &= ~(sign * problem(found.point + found.alpha * behind(beta, TOLERANCE), cases) > 0)

    others = _probe(problem, cases, found, sign, solved)
    for index in np.flatnonzero(_is_rival(every, found.point[:, owner], found.beta[owner], 2.0)):
        point = every.point[:, [index]]
        if len(others) < 8 and all(np.linalg.norm(point - start[:, :1]) > 1 for _, start in others):
            others.append((np.flatnonzero(solved), np.repeat(point, solved.sum(), axis=1)))
    several = np.zeros(count, dtype=bool)
    for number, (places, start) in enumerate(others):
        if not places.size:
            continue
        rival = search(lambda u, i: problem(u, cases[places[i]]), start)  # noqa: B023
        if number == 0:  # a probe has failed, and nothing accounts for it
            solved[places[~rival.converged]] = False
        distinct = _is_rival(rival, found.point[:, places], found.beta[places], np.inf)
        gap = log_ndtr(-np.abs(rival.beta)) - log_ndtr(-np.abs(found.beta[places]))
        several[places[distinct & (np.abs(gap) < -math.log(SECOND_REGION))]] = True
        nearer = distinct & (gap > 0)
        for mine, theirs in zip(found, rival, strict=True):
            mine[..., places[nearer]] = theirs[..., nearer]

    notes = [(np.flatnonzero(several & solved), SEVERAL)]
    notes += [(np.flatnonzero(solved), doubt) for doubt in discrete_doubts(problem)]
    with suppress(OutOfBudget):
        notes.append((np.flatnonzero(_is_curved(problem, cases, found) & solved), CURVED))
    return Batch(found, solved, notes)


def _is_rival(other: Search, point: FloatArray, beta: FloatArray, margin: float) -> BoolArray:
    """Whether a search ended on another design point, at most `margin` further out."""
    apart = norm(other.point - point) > 0.05 * np.maximum(np.abs(beta), 1)
    return other.converged & apart & (other.beta * beta > 0) & (np.abs(other.beta) < np.abs(beta) + margin)


def _probe(
    problem: Problem, cases: IntArray, found: Search, sign: FloatArray, solved: BoolArray
) -> list[tuple[IntArray, FloatArray]]:
    """Try each axis and the design point's opposite, as far out as matters; return starts where they fail."""
    dimension, distance = problem.dimension, np.nan_to_num(np.abs(found.beta))
    axes = np.broadcast_to(
        np.hstack([np.eye(dimension), -np.eye(dimension)])[..., None], (dimension, 2 * dimension, len(cases))
    )
    outward = found.alpha * sign
    directions = np.concatenate([axes, -outward[:, None]], axis=1)
    radius = np.sqrt(distance**2 - 2 * math.log(SECOND_REGION))
    probes = directions * radius
    g = problem(probes.reshape(dimension, -1), np.tile(cases, 2 * dimension + 1)).reshape(-1, len(cases))
    solved &= ~np.isnan(g).any(axis=0)
    along = np.vstack([outward, -outward, -np.ones(len(cases))]) * radius
    along = np.where((sign * g <= 0) & (along < 0.7 * distance), along, np.inf)
    places = np.flatnonzero(np.isfinite(along).any(axis=0) & solved)
    return [(places, probes[:, along.argmin(axis=0)[places], places])]


def _is_curved(problem: Problem, cases: IntArray, found: Search) -> BoolArray:
    """Estimate the curvatures from g on the tangent plane, and Hohenbichler's factor from their sums."""
    count = problem.dimension - 1
    if count == 0:
        return np.zeros(len(cases), dtype=bool)
    stencil = _curvature.stencil(count) if count <= 12 else np.eye(count)
    moves = np.matmul(stencil.T, _curvature.tangents(found.alpha))
    points = found.point[:, None] + np.concatenate([moves, -moves], axis=1)
    g = problem(points.reshape(count + 1, -1), np.tile(cases, points.shape[1])).reshape(2, -1, len(cases))
    distance, (i, j) = np.abs(found.beta), np.triu_indices(count, 1)
    with np.errstate(all="ignore"):
        rate = np.exp(-(distance**2) / 2 - log_ndtr(-distance)) / math.sqrt(2 * math.pi)
        second = g.sum(axis=0) * (np.copysign(rate, found.beta) / found.slope)
        diagonal = second[:count]
        cross = second[count:] - (diagonal[i] + diagonal[j]) / 2 if count <= 12 else second[count:]
        log_factor = -np.log1p(diagonal).sum(axis=0) / 2 + dot(cross, cross) / 2
        # Where the origin fails, the factor is on the chance of survival, and Pf moves by less.
        log_factor *= np.where(found.beta < 0, np.exp(log_ndtr(-distance) - log_ndtr(distance)), 1.0)
    return ~(np.abs(log_factor) <= math.log(1 + TOLERANCE))
