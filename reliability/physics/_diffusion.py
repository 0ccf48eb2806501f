"""The numerical solution of diffusion with reaction across a wall of unit thickness, in years.

The steps in time are implicit and fixed, each 2 % of the age. A solver that chooses its own stalls where the
antioxidant runs out, and its choices make a life rough.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reliability._core.types import BoolArray, FloatArray, floats
from reliability.errors import AnalysisError

HORIZON = 1e5  # years
TIMES = np.append(0.0, np.geomspace(1e-4, HORIZON, 1001))
FRONT_ZONE = 10  # reaches, over which a front's nodes are spread: it is 6 deep in 10 years, and 14 in 100
STEPS = np.union1d(TIMES, np.geomspace(1e-9, 9e-5, 60))  # a hot wall uses its first oxygen within minutes
EXHAUSTED = 1e-12  # of a new pipe's antioxidant: a wall with less is stripped as if it had this much
SETTLED = 1e-6  # a step of Newton's method after which the error, which is about its square, is nothing
MOST_ITERATIONS = 500  # two are usual


class Kinetics(NamedTuple):
    """The wall's equations, with lengths in walls and rates per year."""

    antioxidant_diffusivity: float
    oxygen_diffusivity: float
    initial: float  # antioxidant, as a part of a new pipe's
    decay: float  # of antioxidant in the whole wall, by loss and consumption
    critical_antioxidant: float
    saturation: float
    oxygen_use: float  # by unprotected polymer, as a part of what dissolves
    damage: float  # the same, as a part of what embrittles
    supplies: tuple[float, ...]  # of oxygen, at each face
    stripping: float = 0.0  # by a disinfectant at the bore, as a part of a new pipe's antioxidant
    reach: float = 1.0  # the depth over which the disinfectant falls by a factor e


class Profiles(NamedTuple):
    """A row for each time and a column for each position. `spared` is the part that the disinfectant has left."""

    position: FloatArray
    antioxidant: FloatArray
    oxygen: FloatArray
    oxidation: FloatArray
    spared: FloatArray


def _grid(nodes: int, wall: Kinetics) -> FloatArray:
    """Nodes that close up near the faces, and as many again for a front. They move smoothly with its reach."""
    if not wall.stripping:
        return (1 - np.cos(np.linspace(0, np.pi, nodes))) / 2
    zone, wanted = FRONT_ZONE * wall.reach, np.linspace(0, 2, 2 * nodes - 1)[1:-1]
    x = np.zeros_like(wanted)
    for step in 0.5 ** np.arange(1, 53):  # bisection, to the last bit
        trial = x + step
        passed = np.arccos(1 - 2 * trial) / np.pi + np.tanh(trial / zone) / math.tanh(1 / zone)
        x = np.where(passed < wanted, trial, x)
    return np.concatenate([[0.0], x, [1.0]])


class _Line:
    """Finite volumes around the nodes, with no flux through the faces."""

    def __init__(self, x: FloatArray, diffusivity: float) -> None:
        from scipy.linalg.lapack import dgtsv

        cells, links = np.diff(np.concatenate([[0], (x[1:] + x[:-1]) / 2, [1]])), diffusivity / np.diff(x)
        self.below, self.above, self._solve = -links / cells[1:], -links / cells[:-1], dgtsv
        self.own = -np.append(0, self.below) - np.append(self.above, 0)

    def solve(self, sink: FloatArray | float, source: FloatArray, held: BoolArray) -> FloatArray:
        """The y of sink·y − D·y″ = source, but for the nodes that are held, where y = source."""
        free, diagonal = ~held, self.own + sink
        source = np.where(held, source * diagonal, source)  # rows of one size, or pivoting loses digits
        return self._solve(self.below * free[1:], diagonal, self.above * free[:-1], source)[3]


def _spared(wall: Kinetics, x: FloatArray, times: FloatArray) -> FloatArray:
    """The part of the antioxidant that is not stripped. A node stays bare while less comes in than can be stripped."""
    spared, bare = np.ones((len(times), len(x))), np.zeros(len(x), dtype=bool)
    if not wall.stripping:
        return spared
    # The disinfectant settles within hours: sinh((1 − x)/reach)/sinh(1/reach), in a form that cannot overflow.
    attack = np.exp(-x / wall.reach) * np.expm1(2 * (x - 1) / wall.reach) / math.expm1(-2 / wall.reach)
    even = wall.initial * np.exp(-wall.decay * (times[1:] + times[:-1]) / 2)
    line, rates = _Line(x, wall.antioxidant_diffusivity), wall.stripping / (even + EXHAUSTED)
    for i, step in enumerate(np.diff(times)):
        source = spared[i] / step - rates[i] * attack
        for _ in x:  # the set of bare nodes settles in fewer turns than there are nodes
            left, gain = line.solve(1 / step, np.where(bare, 0, source), bare), source.copy()
            gain[1:] -= line.below * left[:-1]
            gain[:-1] -= line.above * left[1:]
            before, bare = bare, np.where(bare, gain <= 0, left < 0)
            if (before == bare).all():
                break
        spared[i + 1] = np.maximum(left, 0)
    return spared


def _oxygen(wall: Kinetics, x: FloatArray, times: FloatArray, exposure: FloatArray) -> FloatArray:
    """The oxygen, where the polymer takes up `exposure`·θ/(1 + βθ) of it a year."""
    oxygen, faces = np.ones((len(times), len(x))), np.zeros(len(x), dtype=bool)
    oxygen[0, [0, -1]], faces[[0, -1]] = wall.supplies, True  # a new pipe has stood in air, and is saturated
    line, beta, now = _Line(x, wall.oxygen_diffusivity), wall.saturation, oxygen[0]
    for i, step in enumerate(np.diff(times)):
        for _ in range(MOST_ITERATIONS):
            slope = exposure[i + 1] / np.square(1 + beta * now)
            source = oxygen[i] / step - beta * slope * now * now
            source[0], source[-1] = wall.supplies
            before, now = now, np.maximum(line.solve(slope + 1 / step, source, faces), 0)
            if beta * np.abs(now - before).max() < SETTLED:
                break
        else:
            raise AnalysisError("The diffusion solver gave up. Check the rates and their units.")
        oxygen[i + 1] = now
    return oxygen


@lru_cache(maxsize=16)
def profiles(wall: Kinetics, nodes: int, times: tuple[float, ...] | None) -> Profiles:
    """At these times, or at TIMES. The antioxidant's even decay is exact, and oxygen does not act on it."""
    x, wanted = _grid(nodes, wall), TIMES if times is None else floats(times)
    steps, beta = np.union1d(STEPS[wanted[-1] > STEPS], wanted), wall.saturation
    with np.errstate(all="ignore"):
        spared = _spared(wall, x, steps)
        antioxidant = spared * wall.initial * np.exp(-wall.decay * steps)[:, None]
        exposed = (1 + beta) / (1 + np.square(np.square(antioxidant / wall.critical_antioxidant)))
        oxygen = _oxygen(wall, x, steps, wall.oxygen_use * exposed)
        uptake, oxidation = wall.damage * exposed * oxygen / (1 + beta * oxygen), np.zeros_like(oxygen)
        oxidation[1:] = np.cumsum((uptake[1:] + uptake[:-1]) / 2 * np.diff(steps)[:, None], axis=0)
    rows = np.searchsorted(steps, wanted)
    found = Profiles(x, antioxidant[rows], oxygen[rows], oxidation[rows], spared[rows])
    for each in found:
        each.flags.writeable = False
    return found
