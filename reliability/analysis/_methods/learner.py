"""Where to evaluate a costly limit state next: AK-MCS (Echard, Gayton and Lemaire 2011) in batches, with far probes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
from scipy.special import ndtr, ndtri

from reliability._core.caveats import Caveat
from reliability._core.types import FloatArray, IntArray
from reliability.analysis._methods.gaussian_process import Emulator, fitted
from reliability.analysis._methods.proposal import Proposal, at, round_origin
from reliability.analysis._methods.simulation import frequent
from reliability.analysis._model.calls import Remark
from reliability.analysis._model.problem import Problem
from reliability.analysis._search.approximation import LIKELY_NAN
from reliability.analysis._search.driver import Effort, find
from reliability.analysis._search.local_search import dot, norm
from reliability.analysis._search.regions import Regions, negligible_beyond
from reliability.analysis._search.surface import Surface

MOST_MODES = 6  # of a system, that each get a process of their own
FIRST_RADIUS, FARTHEST = 5.5, 9.0  # of the first design, and of any probe, in standard deviations
PROBES, CANDIDATES = 0.25, 500  # the part of a batch that looks for other regions, among this many points
POOL = 4000  # points, which give the emulator's probability to a few per cent
REPRESENTATIVES = 600  # of those, whose correlations are found: their cost goes with the square
BAND = 2.5  # standard deviations of the emulator's error: over 1.96, since its variance is only fitted
AFRESH = 4  # every so many fits start again, in case the likelihood's best mode has changed
SURVIVAL = 0.8  # of plain samples: if more seem to fail, survival is the event to learn
RULED_OUT = 2  # standard deviations: Echard et al.'s U, from which a point's side is taken as known
EMULATOR_SEARCH = Effort(probes=96, starts=6, rounds=3, walks=0, exact=False)


@dataclass(frozen=True)
class Pool:
    """Points, the probability that each stands for, and each mode's and the event's score there (≤ 0 in the event)."""

    proposal: Proposal
    u: FloatArray
    weights: FloatArray
    modes: FloatArray
    score: FloatArray

    def probability(self, shift: float = 0.0) -> float:
        """Of the event, were the emulator wrong everywhere by this many standard deviations towards it."""
        return float(self.weights @ (self.score <= shift))

    @property
    def soft(self) -> FloatArray:
        """Each point's expected part of the event."""
        return self.weights * ndtr(-self.score)

    @property
    def cov(self) -> float:
        """Of the probability, from the pool's being a sample."""
        if not (inside := self.weights * (self.score <= 0)).any():
            return math.inf
        inside /= inside.sum()
        return math.sqrt(max(float(inside @ inside) - 1 / len(inside), 0))


class Learner:
    """The true evaluations so far, and the emulator that is fitted to them. The event is failure, or `survival`."""

    def __init__(self, problem: Problem, rng: np.random.Generator, advance: Callable[[int], None]) -> None:
        self.problem, self.rng, self.advance, self.dimension = problem, rng, advance, problem.dimension
        modes = len(problem.limit_state.modes)
        self.apart = modes <= MOST_MODES
        self.u, self.rows = np.empty((self.dimension, 0)), np.empty((modes if self.apart else 1, 0))
        self.undefined = np.empty((self.dimension, 0))
        self.remarks: list[Remark] = []  # with places among the points
        self.emulator = Emulator([], problem.limit_state.combine)
        self.survival, self.fits, self.count = False, 0, 0
        self._proposal: Proposal | None = None

    def features(self, u: FloatArray) -> FloatArray:
        """What the processes see: each input's normal score, or if it has steps, its standardised value."""
        model = self.problem.model
        x = model.scores(u)
        if model.discrete:
            x, values = x.copy(), model.values(u)
            for name in model.discrete:
                mean, std = model.moments_of_one(name)
                x[model.names.index(name)] = (values[name] - mean) / (std or 1.0)
        return x

    def evaluate(self, u: FloatArray) -> FloatArray:
        """The true rows at new points, which are kept unless g is NaN there."""
        rows, remarks = self.problem.remarks(u)
        rows = rows if self.apart else self.problem.combine(rows)[None]
        defined = np.asarray(~np.isnan(rows).any(axis=0))
        places = self.count + np.cumsum(defined) - 1
        self.remarks += [r._replace(point=int(places[r.point])) for r in remarks if defined[r.point]]
        self.u, self.rows = np.hstack([self.u, u[:, defined]]), np.hstack([self.rows, rows[:, defined]])
        self.undefined = np.hstack([self.undefined, u[:, ~defined]])
        self.count = self.u.shape[1]
        self.advance(u.shape[1])
        return rows

    def happens(self, rows: FloatArray) -> FloatArray:
        """1 where these true rows are in the event, and else 0."""
        return ((self.emulator.whole(rows) <= 0) != self.survival) * 1.0

    def refit(self, inflation: float | None = None) -> None:
        """To every evaluation so far."""
        x = self.features(self.u)
        earlier = zip_longest(self.rows, self.emulator.processes)
        processes = [fitted(x, row, each, afresh=self.fits % AFRESH == 1) for row, each in earlier]
        self.emulator = Emulator(processes, self.emulator.combine, inflation or self.emulator.inflation)
        self.fits += 1

    def start(self, count: int) -> None:
        """The origin, both ends of each axis if they fit, and Halton points that fill a ball."""
        from scipy.stats import qmc

        eye = np.eye(self.dimension)
        axes = FIRST_RADIUS * np.hstack([eye, -eye]) if count > 2 * self.dimension + 3 else eye[:, :0]
        cube = qmc.Halton(self.dimension + 1, rng=self.rng).random(count - 1 - axes.shape[1]).T
        ways = ndtri(cube[1:])
        ball = ways / norm(ways) * (0.25 + 0.75 * np.sqrt(cube[0])) * self._stretched(FIRST_RADIUS)
        self.evaluate(np.hstack([0 * eye[:, :1], axes, ball]))
        if self.count < count / 3:
            raise self.problem.undefined_at(self.undefined[:, norm(self.undefined).argmin()])
        self.refit()
        plain = self.features(self.rng.standard_normal((self.dimension, POOL)))
        self.survival = bool((self.emulator.g(plain) <= 0).mean() > SURVIVAL)

    def _stretched(self, radius: float) -> float:
        """With more inputs a random direction is less likely to point at a region, and so must go further."""
        return min(radius * (1 + max(self.dimension - 2, 0) / 20), max(FARTHEST, radius))

    def regions(self) -> Regions:
        """The emulator's design points."""
        surface = Surface(self.problem, lambda u, _: self.emulator.g(self.features(u))[None], emulated=True)
        return find([surface], EMULATOR_SEARCH, self.fits)[0]

    def drawn(self, proposal: Proposal, count: int) -> Pool:
        """A pool from this proposal."""
        u = proposal.draw(self.rng, count)
        modes = self.emulator.scores(self.features(u))
        score = self.emulator.whole(modes) * (-1 if self.survival else 1)
        return Pool(proposal, u, proposal.weigh(u) / count, modes, score)

    def pool(self) -> Pool:
        """Aimed at the emulator's design points and at the true failures, and then adapted to what it finds."""
        seen = self.u[:, self.happens(self.rows) > 0]
        centres = np.hstack([self.regions().points.u, seen[:, np.argsort(norm(seen))[:12]]])
        reach = dot(centres, centres).min(initial=FARTHEST**2)
        first = round_origin(self.dimension, 1.0, math.sqrt(1 + reach / self.dimension))
        first = at(centres).mixed(first, 0.35) if centres.size else first
        proposal = first if self._proposal is None else first.mixed(self._proposal, 0.4)
        for _ in range(2):
            pool = self.drawn(proposal, POOL)
            if (inside := np.flatnonzero(pool.soft > 1e-6 * pool.soft.max())).size < 3:
                return pool
            fit = proposal.fitted(pool.u[:, inside], pool.soft[inside] / pool.soft.max())
            self._proposal = fit.some(np.argsort(-fit.shares)[:16])
            proposal = self._proposal.defensive().mixed(first, 0.3)
        return self.drawn(proposal, POOL)

    def enrich(self, pool: Pool, count: int) -> bool:
        """Evaluate one batch, and refit. It is True if a probe found the event where the emulator had ruled it out."""
        near = self._doubtful(pool, count - round(PROBES * count))
        probes = self.probes(pool, count - len(near))
        scores = self.emulator.whole(self.emulator.scores(self.features(probes)))
        ruled_out = (-scores if self.survival else scores) > RULED_OUT
        rows = self.evaluate(np.hstack([pool.u[:, near], probes]))[:, len(near) :]
        self.refit()
        return bool((self.happens(rows) * ruled_out * ~np.isnan(rows).any(axis=0)).any())

    def _representatives(self, pool: Pool, by: FloatArray) -> tuple[IntArray, FloatArray, FloatArray]:
        """Some points of the pool, the part of `by` that each stands for, and the correlation of their errors."""
        drawn = self.rng.choice(len(by), REPRESENTATIVES, p=by / by.sum())
        picks, counts = np.unique(drawn, return_counts=True)
        x, modes = self.features(pool.u[:, picks]), enumerate(self.emulator.processes)
        mode = np.abs(np.abs(pool.modes[:, picks]) - np.abs(pool.score[picks])).argmin(axis=0)
        parts = [each.correlation(x) * np.outer(mode == i, mode == i) for i, each in modes]
        return picks, counts * by.sum() / REPRESENTATIVES, np.sum(parts, axis=0)

    def band(self, pool: Pool) -> float:
        """How far the emulator's error may move the probability, relative to it.

        It is the bias of taking each point's likelier side, and BAND standard deviations. A point's side is far from
        linear in the error there, so their correlations are taken as positive, which errs on the wide side.
        """
        moves = pool.weights * np.exp(-np.minimum(pool.score**2, 1e3) / 2) / math.sqrt(2 * math.pi)
        if not (pf := pool.probability()) or not moves.sum() > 1e-9 * pf:
            return 0.0 if pf else math.inf
        _, shares, correlation = self._representatives(pool, moves)
        return (abs(pool.soft.sum() - pf) + BAND * math.sqrt(shares @ np.abs(correlation) @ shares)) / pf

    def _doubtful(self, pool: Pool, count: int) -> IntArray:
        """The points whose values would each settle most of what is still misclassified."""
        doubt = pool.weights * ndtr(-np.abs(pool.score))
        if not doubt.sum() > 1e-4 * pool.probability():
            return np.empty(0, dtype=np.intp)
        picks, shares, correlation = self._representatives(pool, doubt)
        settles = correlation**2
        left, chosen = shares * 1.0, list[int]()
        for _ in range(min(count, len(picks))):
            gain = (settles + 1e-9 * np.eye(len(picks))) @ left * (1 + 1 / (1 + np.abs(pool.score[picks])))
            gain[chosen] = -1
            chosen.append(best := int(gain.argmax()))
            left *= 1 - settles[best]
        return picks[chosen]

    def probes(self, pool: Pool, count: int) -> FloatArray:
        """Points predicted outside the event, as far out as a region could matter, and far from any other."""
        beta = -float(ndtri(pf)) if (pf := pool.probability()) else FARTHEST
        radius = self._stretched(float(negligible_beyond(np.maximum(beta, 0))))
        u = self.rng.standard_normal((self.dimension, CANDIDATES))
        u *= radius * self.rng.choice([1.0, 1.0, 0.8], CANDIDATES) / norm(u)
        outside = (self.emulator.g(self.features(u)) > 0) != self.survival
        taken = np.hstack([self.u, self.undefined])
        gaps = (dot(u, u)[:, None] - 2 * u.T @ taken + dot(taken, taken)).min(axis=1)
        gaps, chosen = gaps * np.where(outside, 1, 0.01), []
        for _ in range(count):
            chosen.append(best := int(gaps.argmax()))
            gaps = np.minimum(gaps, ((u - u[:, [best]]) ** 2).sum(axis=0))
        return u[:, chosen]

    def recent_remarks(self, count: int) -> list[Caveat]:
        """The objections that formulas raise to many of the last points, which are the typical ones."""
        first = self.count - count
        recent = (each for each in self.remarks if each.point >= first)
        return frequent(recent, count, "points near failure")

    def nearest_undefined(self, beta: float) -> FloatArray | None:
        """A point at which g is NaN, if one is near enough to matter at this β. It is an error if it is likely."""
        if not self.undefined.size:
            return None
        point = self.undefined[:, norm(self.undefined).argmin()]
        if (distance := float(np.linalg.norm(point))) < min(abs(beta) + 0.5, LIKELY_NAN):
            raise self.problem.undefined_at(point)
        return point if distance < self._stretched(abs(beta) + 3) else None
