"""FORM for a batch of distinct pipes of one material, at as many ages as fix each one's curve.

Pipes start from a like pipe's design point. Pilots, chosen at the batch's extremes, get the engine's driver and its
checks. If the driver finds more for any pilot than the warm start did, every pipe gets it.
"""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import log_ndtr

from reliability._core.objections import unchecked
from reliability._core.types import FloatArray, IntArray
from reliability.analysis._interface import Declaration, Model, Problem, Search, full_search, search
from reliability.network._physics.curves import FAR, MATTERS, REDUCTIONS, Curves, roughness
from reliability.network._physics.modes import MODES

AGES = (4.0, 100.0)  # years; β is mostly near linear in ln t, so a cubic through these two will do
OUTER_AGES = (0.5, 220.0)  # where it is not, the ages at which a curve ends
MOST_AGES = 28
FEW = 12  # pipes: so few all get the driver
TOLERANCE = 0.03  # on the design point, which leaves about its square in β
MISSED = 0.02  # in β, which is about 7 % of Pf
AGREES = (
    0.25  # of Pf: beside the doubt in the assumptions, an error of FORM below this is not worth a warning
)
ALIKE = 0.9  # the cosine of two pipes' α, below which one cannot vouch for the other
TOGETHER = 1024  # searches in one call of the driver, whose probes must fit in memory


@dataclass(frozen=True)
class Job:
    """Pipes that lack the same facts. `names` orders the material's random inputs in the solution."""

    material: str
    inputs: Mapping[str, Any]
    names: tuple[str, ...]
    facts: Mapping[str, FloatArray]


class Solution(NamedTuple):
    """The curves of each mode, and the warnings that their `doubt` counts from 1, each as "code: text"."""

    modes: list[Curves]
    doubts: list[str]


def solve(job: Job) -> Solution:
    """Every mode of every pipe."""
    count, solution = len(job.facts["size"]), Solution([], [])
    for function in MODES[job.material].values():
        takes = inspect.signature(function).parameters
        facts = {name: values for name, values in job.facts.items() if name in takes}
        inputs = {name: 1.0 if name in facts else job.inputs[name] for name in takes} | {"target_life": 1.0}
        base = Model(Declaration(function, inputs))
        # Within one mode, pipes that differ only in what it ignores are one case.
        first, index = distinct_rows(np.column_stack([np.zeros(count), *facts.values()]))
        facts = {name: values[first] for name, values in facts.items()}
        own = (
            _Mode(base, facts, len(first), solution.doubts).curves()
            if base.names
            else _certain(base, facts, len(first))
        )
        alpha = np.zeros((len(first), len(job.names)))
        alpha[:, [job.names.index(name) for name in base.names]] = own.alpha
        solution.modes.append(own._replace(alpha=alpha).take(index))
    return solution


def distinct_rows(rows: FloatArray) -> tuple[IntArray, IntArray]:
    """The place of each distinct row, in sorted order; and each row's place among those."""
    order = np.lexsort(rows.T[::-1])
    new = np.append(True, np.diff(rows[order], axis=0).any(axis=1))
    index = np.empty(len(rows), dtype=np.intp)
    index[order] = np.cumsum(new) - 1
    return order[new], index


def _log_life(model: Model, values: Mapping[str, Any]) -> FloatArray:
    with unchecked():
        return model.limit_state.rows(model.arguments(values), [0])[0]


def _paces(model: Model, values: Mapping[str, Any], count: int) -> FloatArray:
    """The life at the usual pressure over that at each reduced one."""
    pressure = values.get("pressure", model.inputs["pressure"].value)
    with np.errstate(all="ignore"):
        lives = [
            _log_life(model, {**values, "pressure": pressure * (1 - cut)}) + np.zeros(count)
            for cut in (0, *REDUCTIONS)
        ]
        return np.nan_to_num(np.exp(lives[0] - np.array(lives[1:])), nan=1.0).T


def _certain(base: Model, facts: dict[str, FloatArray], count: int) -> Curves:
    """With nothing uncertain, β falls from ∞ to −∞ at the end of the life."""
    life = np.clip(_log_life(base, facts), -20, 20) + np.zeros(count)
    ones = np.ones((count, 1))
    x, doubt = life[:, None] + [-1e-3, 1e-3], np.zeros(count, dtype=np.intp)
    return Curves(
        x, ones * [FAR, -FAR], ones * [0, FAR], _paces(base, facts, count), np.empty((count, 0)), doubt
    )


class _Mode:
    def __init__(self, base: Model, facts: dict[str, FloatArray], count: int, doubts: list[str]) -> None:
        self.base, self.facts, self.cases, self.doubts = base, facts, np.arange(count), doubts
        self.model = base.cases(facts)[0]
        self.problem, self.doubt = Problem(self.model, cases=self.cases), np.zeros(count, dtype=np.intp)
        self.place = np.column_stack(
            [np.zeros(count), *((v - v.mean()) / (v.std() or 1) for v in facts.values())]
        )
        self.plain = count > FEW  # warm starts can be trusted

    def warm(self, which: IntArray, x: FloatArray, starts: FloatArray) -> Search:
        return search(
            lambda u, i: self.problem(u, which[i]) - x[i], starts, iterations=40, tolerance=TOLERANCE
        )

    def by_driver(self, which: IntArray, x: FloatArray) -> tuple[Search, bool]:
        """The searches, and whether any has several regions. It notes the doubts."""
        found, several = Search.at(np.zeros((self.base.dimension, len(which)))), False
        for some in np.array_split(np.arange(len(which)), 1 + len(which) // TOGETHER):
            own = {name: values[which[some]] for name, values in self.facts.items()} | {
                "target_life": np.exp(x[some])
            }
            summary = full_search(
                Problem(self.base.cases(own)[0], cases=(each := np.arange(len(some)))), each
            )
            found.update(some, summary.search)
            matters = np.abs(summary.search.beta) < MATTERS
            several |= bool((summary.regions[matters] > 1).any())
            with np.errstate(invalid="ignore"):
                near = np.abs(log_ndtr(-summary.adjusted) - log_ndtr(-summary.search.beta)) < np.log1p(AGREES)
            for cases, warning in summary.notes:
                cases = cases[~near[cases]] if warning.code == "curved" else cases
                if (text := f"{warning.code}: {warning}") not in self.doubts:
                    self.doubts.append(text)
                self.doubt[which[some[cases[matters[cases]]]]] = 1 + self.doubts.index(text)
        return found, several

    def solved(self, which: IntArray, x: FloatArray, starts: FloatArray) -> Search:
        """From warm starts where those can be trusted and converge, and else by the driver."""
        found = self.warm(which, x, starts) if self.plain else Search.at(starts)
        if (left := np.flatnonzero(~found.converged)).size:
            found.update(left, self.by_driver(which[left], x[left])[0])
        return found

    def first_ages(self) -> tuple[Search, Search]:
        cases, (early, late) = self.cases, (np.full(len(self.cases), np.log(age)) for age in AGES)
        if self.plain:
            few = cases[:: 1 + len(cases) // 64]
            near = self.solved(few, late[few], np.zeros((self.base.dimension, len(few))))
            old = self.solved(cases, late, near.point[:, KDTree(self.place[few]).query(self.place)[1]])
            young = self.solved(cases, early, _moved(old, late - early))
            if self.vouched(young, old):
                return young, old
        self.plain, self.doubt[:] = False, 0
        both = self.by_driver(np.tile(cases, 2), np.append(early, late))[0]
        return both.take(cases), both.take(len(cases) + cases)

    def vouched(self, young: Search, old: Search) -> bool:
        """Whether the driver agrees on the pilots. Every other pipe then takes the doubts of the pilot most like it."""
        # A second region counts most where the first is least likely.
        relevant = np.flatnonzero(old.beta < MATTERS)
        extremes = [
            pick(each) for each in (*self.facts.values(), old.beta) for pick in (np.argmin, np.argmax)
        ]
        quartiles = relevant[np.argsort(old.beta[relevant])][
            np.linspace(0, len(relevant) - 1, 5, dtype=int)[: 5 * len(relevant)]
        ]
        pilots = np.unique([*extremes, *quartiles])
        sure, several = self.by_driver(np.tile(pilots, 2), np.repeat(np.log(AGES), len(pilots)))
        ours = np.append(young.beta[pilots], old.beta[pilots])
        if (
            several
            or (
                np.abs(np.clip(ours, -MATTERS, MATTERS) - np.clip(sure.beta, -MATTERS, MATTERS)) > MISSED
            ).any()
        ):
            return False
        looks = np.nan_to_num(np.column_stack([old.alpha.T, np.clip(old.beta, -MATTERS, MATTERS) / 4]))
        nearest = pilots[KDTree(looks[pilots]).query(looks)[1]]
        self.doubt = np.where((self.doubt > 0) | ~(old.beta < MATTERS), self.doubt, self.doubt[nearest])
        unlike = ((old.alpha * old.alpha[:, nearest]).sum(axis=0) < ALIKE) & (np.abs(old.beta) < MATTERS)
        if (odd := np.flatnonzero(unlike)).size:
            for found, age in zip((young, old), AGES, strict=True):
                found.update(odd, self.by_driver(odd, np.full(len(odd), np.log(age)))[0])
        return True

    def curves(self) -> Curves:
        young, old = self.first_ages()
        x = np.tile(np.log(AGES), (len(self.cases), 1))
        beta, slope = np.stack([_finite(young, x[:, 0]), _finite(old, x[:, 1])], axis=-1)
        # Each pipe's direction and pace are those of the latest age at which it has a design point.
        old.update(lacking := np.flatnonzero(~old.converged), young.take(lacking))
        rough = np.flatnonzero((roughness(x, beta, slope)[:, 0] > 1) | (np.abs(beta) >= FAR).any(axis=1))
        curves = Curves(x, beta, slope, x, x, self.doubt)
        if rough.size:
            finer = self.refined(rough, x[rough], beta[rough], slope[rough], old)
            curves = curves.extended(finer[0].shape[1])
            curves.x[rough], curves.beta[rough], curves.slope[rough] = finer
        slowing = _paces(self.model, self.model.physical(old.point, self.cases), len(self.cases))
        return curves._replace(slowing=slowing, alpha=old.alpha.T, doubt=self.doubt)

    def refined(
        self, which: IntArray, x: FloatArray, beta: FloatArray, slope: FloatArray, known: Search
    ) -> FloatArray:
        """Solve at the outer ages, and then in the middle of each pipe's roughest span until none is too rough."""
        knots, rows = np.array([x, beta, slope]), np.arange(len(which))
        for turn in range(MOST_AGES - len(AGES)):
            x, beta, slope = knots
            # For those that need no more.
            new = np.array([x[:, -1] + 1, beta[:, -1] - slope[:, -1], slope[:, -1]])
            if turn < len(OUTER_AGES):
                some, new[0] = rows, np.log(OUTER_AGES[turn])
            else:
                rough = roughness(x, beta, slope) * (x[:, 1:] <= np.log(OUTER_AGES[1]))
                if not (some := np.flatnonzero(rough.max(axis=1) > 1)).size:
                    break
                span = (rough > 1).astype(float) * np.diff(x)  # the widest first, so that all get their turn
                new[0, some] = (x[:, :-1] + np.diff(x) / 2)[some, span.argmax(axis=1)[some]]
            guess = Curves(x, beta, slope, x, x, rows).at(new[0])[some]
            found = self.solved(
                which[some], new[0, some], known.alpha[:, which[some]] * np.clip(guess, -MATTERS, MATTERS)
            )
            new[1:, some] = _finite(found, new[0, some])
            first = np.flatnonzero(found.converged & ~known.converged[which[some]])
            known.update(which[some[first]], found.take(first))
            knots = np.concatenate([knots, new[..., None]], axis=-1)
            knots = np.take_along_axis(knots, np.argsort(knots[:1], axis=-1), axis=-1)
        return knots


def _moved(found: Search, younger: FloatArray) -> FloatArray:
    """Where the design points would be at an earlier age, were the boundary a plane."""
    return np.nan_to_num(found.point + found.alpha * np.minimum(younger / found.slope, MATTERS))


def _finite(found: Search, x: FloatArray) -> FloatArray:
    """β and its slope, within bounds. Where failure is certain β keeps falling, so that the hazard stays infinite."""
    failed = found.beta == -np.inf
    beta = np.where(failed, -FAR * (2 + x), np.where(found.beta == np.inf, FAR, found.beta))
    return np.array([beta, np.where(failed, FAR, np.where(found.beta == np.inf, 0.0, 1 / found.slope))])
