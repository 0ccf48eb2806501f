"""The numerical solution of diffusion with reaction across a wall of unit thickness, in years."""

import math
import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reliability._core.types import FloatArray, floats
from reliability.errors import AnalysisError

HORIZON = 1e5  # years
TIMES = np.append(0.0, np.geomspace(1e-4, HORIZON, 1001))
FRONT_ZONE = 10  # reaches, over which a front's nodes are spread: it is 6 deep in 10 years, and 14 in 100
# Stripping that is sudden, or stops suddenly, stalls the solver. These three ease it, and cost a front 0.005 mm.
LAST_TRACE = 3e-3  # of the antioxidant, below which stripping fades out
QUICKEST = 2e-3  # of the pipe's age: stripping takes at least this long
EXHAUSTED = 1e-6  # of a new pipe's antioxidant: a wall with less is stripped as if it had this much
TOLERANCES = (1e-6, 1e-11, 1e-11)  # on a node's unknowns; the first matters only near LAST_TRACE
FIRST_STEP = 1e-12  # years: from its own longer one, LSODA may never notice that the system is stiff
_solver_lock = threading.Lock()  # LSODA keeps global state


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


@lru_cache(maxsize=16)
def profiles(wall: Kinetics, nodes: int, times: tuple[float, ...] | None) -> Profiles:
    """The method of lines. A node's three unknowns lie together, so the system is banded.

    The antioxidant's even decay is exact, and its unknown is the part of the rest that the disinfectant has spared.
    """
    from scipy.integrate import odeint

    x, beta = _grid(nodes, wall), wall.saturation
    gaps = np.diff(x)[:, None]
    cells = np.diff(np.concatenate([[0.0], (x[1:] + x[:-1]) / 2, [1.0]]))[:, None]
    spreads = floats([wall.antioxidant_diffusivity, wall.oxygen_diffusivity]) / cells
    # The disinfectant settles within hours: sinh((1 − x)/reach)/sinh(1/reach), in a form that cannot overflow.
    attack = wall.stripping * np.exp(-x / wall.reach) * np.expm1(2 * (x - 1) / wall.reach)
    attack /= math.expm1(-2 / wall.reach)
    flux = np.zeros((len(x) + 1, 2))  # none through the faces

    def slopes(time: float, flat: FloatArray) -> FloatArray:
        y, change = flat.reshape(-1, 3), np.empty((len(x), 3))
        spared, oxygen, even = y[:, 0], y[:, 1], wall.initial * math.exp(-wall.decay * time)
        protection = 1 + np.square(np.square(spared * (even / wall.critical_antioxidant)))
        uptake = (1 + beta) * oxygen / ((1 + beta * np.abs(oxygen)) * protection)
        stripping = attack / (even + EXHAUSTED + attack * (QUICKEST * time))
        change[:, 0] = -stripping * spared / (np.maximum(spared, 0) + LAST_TRACE)
        change[:, 1], change[:, 2] = -wall.oxygen_use * uptake, wall.damage * uptake
        flux[1:-1] = (y[1:, :2] - y[:-1, :2]) / gaps
        change[:, :2] += (flux[1:] - flux[:-1]) * spreads
        change[0, 1] = change[-1, 1] = 0
        return change.ravel()

    start = np.zeros((len(x), 3))  # a new pipe has stood in air, and is saturated
    start[:, :2], start[[0, -1], 1] = 1.0, wall.supplies
    wanted = TIMES if times is None else floats(times)
    with _solver_lock, np.errstate(all="ignore"):
        path, info = odeint(
            slopes,
            start.ravel(),
            np.append(0.0, wanted),
            tfirst=True,
            ml=3,
            mu=3,
            rtol=1e-7,
            atol=np.tile(TOLERANCES, len(x)),
            h0=FIRST_STEP,
            mxstep=50_000,
            full_output=True,
        )
    if info["message"] != "Integration successful." and wanted[-1] > 0:
        raise AnalysisError(
            f"The diffusion solver gave up: {info['message']} Check the rates and their units."
        )
    spared, oxygen, oxidation = np.maximum(path[1:].reshape(-1, len(x), 3).transpose(2, 0, 1), 0)
    antioxidant = spared * wall.initial * np.exp(-wall.decay * wanted)[:, None]
    found = Profiles(x, antioxidant, oxygen, oxidation, spared)
    for each in found:
        each.flags.writeable = False
    return found
