"""The numerical solution of diffusion with reaction across a wall of unit thickness, in years."""

import threading
from functools import lru_cache

import numpy as np

from reliability._core.types import FloatArray, floats
from reliability.errors import AnalysisError

HORIZON = 1e5  # years
TIMES = np.append(0.0, np.geomspace(1e-4, HORIZON, 1001))
_solver_lock = threading.Lock()  # LSODA keeps global state


@lru_cache(maxsize=16)
def profiles(
    spreads: tuple[float, float],
    rates: tuple[float, float, float],
    shapes: tuple[float, float, float],
    losses: tuple[float, ...],
    supplies: tuple[float, ...],
    nodes: int,
    times: tuple[float, ...] | None,
) -> tuple[FloatArray, FloatArray]:
    """The method of lines on a unit wall, in years. A node's three unknowns lie together, so the system is banded."""
    from scipy.integrate import odeint

    (consumption, thiele, damage), (beta, critical, initial) = rates, shapes
    x = (1 - np.cos(np.linspace(0, np.pi, nodes))) / 2
    gaps, widths, ends = np.diff(x)[:, None], floats(spreads) / ((x[2:] - x[:-2]) / 2)[:, None], [0, -1]

    def slopes(_: float, flat: FloatArray) -> FloatArray:
        y, change = flat.reshape(nodes, 3), np.empty((nodes, 3))
        uptake = (1 + beta) * y[:, 1] / ((1 + beta * np.abs(y[:, 1])) * (1 + (y[:, 0] / critical) ** 4))
        change[:, 0], change[:, 1], change[:, 2] = -consumption * y[:, 0], -thiele * uptake, damage * uptake
        flux = (y[1:, :2] - y[:-1, :2]) / gaps
        change[1:-1, :2] += (flux[1:] - flux[:-1]) * widths
        change[ends, 0] -= losses * y[ends, 0]
        change[ends, 1] = 0
        return change.ravel()

    start = np.zeros((nodes, 3))  # a new pipe has stood in air, and is saturated
    start[:, 0], start[:, 1], start[ends, 1] = initial, 1.0, supplies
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
            atol=1e-11,
            mxstep=50_000,
            full_output=True,
        )
    if info["message"] != "Integration successful." and wanted[-1] > 0:
        raise AnalysisError(
            f"The diffusion solver gave up: {info['message']} Check the rates and their units."
        )
    found = np.maximum(path[1:].reshape(-1, nodes, 3).transpose(2, 0, 1), 0)
    found.flags.writeable = False
    return x, found
