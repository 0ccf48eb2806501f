"""A crack's growth through time, under loads and a toughness that change."""

import inspect
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from reliability._core.objections import Objection, collected, unchecked
from reliability._core.plausible_ranges import plausible
from reliability._core.types import FloatArray, floats
from reliability._core.words import did_you_mean
from reliability.errors import AnalysisError, InputError
from reliability.physics._crack import FACTORS, SHAPES, Crack, check_options
from reliability.physics._growth import OPTIONS, check, check_range, crack_growth_life


@dataclass(frozen=True, eq=False)
class CrackHistory:
    """A crack's `depth` [mm] and `intensity` K [MPa√m] at each `time` [years].

    `life` is when the pipe failed [years], and infinite if it lasted to the end of the march.
    """

    time: FloatArray
    depth: FloatArray
    intensity: FloatArray
    life: float
    warnings: tuple[str, ...]


def read_steps(name: str, steps: Any) -> tuple[FloatArray, FloatArray]:
    """The years and the values of a history in steps."""
    try:
        table = floats(steps)
    except InputError:
        table = np.empty(0)
    if table.ndim != 2 or table.shape[1] != 2 or not table.size or not np.isfinite(table).all():
        raise InputError(f"{name} is {steps!r:.60}. Give one number, or steps as [(year, value), ...].")
    if table[0, 0] != 0 or (np.diff(table[:, 0]) <= 0).any():
        raise InputError(f"The steps of {name} are at years {table[:, 0]}, but must start at 0 and rise.")
    return table[:, 0], table[:, 1]


@plausible()
def crack_history(*, years: float, **pipe: Any) -> CrackHistory:
    """March one crack through time, the method of van Laarhoven 2020.

    Takes the arguments of `crack_growth_life`. Any load or material constant may also be a smooth function of
    the age in years, or steps [(year, value), ...] that each hold until the next. Under a changing load,
    initiation is used up in proportion to the time at each K.

    Parameters
    ----------
    years : how long to march
    **pipe : the arguments of `crack_growth_life`

    Returns
    -------
    A `CrackHistory`, with the depth [mm] and K [MPa√m] at each time [years].

    Examples
    --------
    >>> from reliability.physics import PVCU_CA_ZN
    >>> pipe = {"diameter": 400, "wall": 12.8, "crack_depth": 1.2, "cover": 800, "residual_stress": 3.8}
    >>> round(crack_history(years=100, pressure=[(0, 0.4), (30, 0.45)], **pipe, **PVCU_CA_ZN).life)
    46
    """
    parameters = inspect.signature(crack_growth_life).parameters
    for name in pipe.keys() - parameters.keys():
        raise InputError(f"{name!r} is not an argument of crack_history.{did_you_mean(name, parameters)}")
    pipe = {name: pipe.get(name, each.default) for name, each in parameters.items()}
    if missing := [name for name, value in pipe.items() if value is inspect.Parameter.empty]:
        raise InputError(f"crack_history needs {', '.join(missing)}.")
    if not 0 < years < math.inf:
        raise InputError(f"years is {years!r}, but must be positive and finite.")
    check_options(pipe)
    march = _March(pipe, float(years))
    with unchecked():
        life = march.run()
    time, s, k = floats(march.points).T
    for name, function in march.smooth.items():  # now that it is known where they were called
        check(march.pipe_at(0.0) | {name: floats([function(t) for t in time])})
    objections: list[Objection] = []
    limit = SHAPES[pipe["crack"]].limit
    if not any(pipe[name] for name in FACTORS) and time[-1] > 0 and s[-1] > math.log(limit):
        beyond = 1 - np.interp(math.log(limit), s, time, left=0.0) / time[-1]
        with collected() as objections:
            check_range(pipe["crack"], beyond)
    return CrackHistory(
        time, np.exp(s) * pipe["wall"], k, life, tuple(f"In this march, {each.text()}" for each in objections)
    )


class _March:
    def __init__(self, pipe: dict[str, Any], years: float) -> None:
        self.years = years
        changing = {
            name: value for name, value in pipe.items() if name not in OPTIONS and not np.isscalar(value)
        }
        changing = {name: value for name, value in changing.items() if getattr(value, "ndim", 1)}
        if fixed := changing.keys() & {"diameter", "wall", "crack_depth", "final_depth"}:
            raise InputError(
                f"{fixed.pop()} must be one number: crack_history follows one crack in one pipe."
            )
        self.smooth = {name: value for name, value in changing.items() if callable(value)}
        self.steps = {
            name: read_steps(name, value) for name, value in changing.items() if not callable(value)
        }
        self.pipe = {
            name: v if name in OPTIONS or name in changing else np.float64(v) for name, v in pipe.items()
        }
        check(self.pipe_at(0.0))
        for name, (_, values) in self.steps.items():
            check(self.pipe_at(0.0) | {name: values})
        self.points: list[tuple[float, float, float]] = []  # time, ln(a/e), K

    def pipe_at(self, time: float, stage: float | None = None) -> dict[str, Any]:
        """The arguments at a time; those in steps as they are from the start of its stage."""
        stage = time if stage is None else stage
        stepped = {
            name: values[np.searchsorted(at, stage, "right") - 1] for name, (at, values) in self.steps.items()
        }
        return (
            self.pipe | stepped | {name: np.float64(function(time)) for name, function in self.smooth.items()}
        )

    def run(self) -> float:
        starts = np.unique(
            np.concatenate([[0.0], *(at[at < self.years] for at, _ in self.steps.values())])
        ).tolist()
        wall = self.pipe["wall"]
        self.deepest = float(np.log(min(self.pipe["final_depth"] / wall, 1.0)))
        state = np.array([0.0, math.log(max(self.pipe["crack_depth"] / wall, 1e-300)), 0.0])
        for start, end in zip(starts, [*starts[1:], self.years], strict=True):
            state[0] = start
            while state[0] < end:
                state, failed = self.stage(state, start, end)
                if failed:
                    return float(state[0])
        return math.inf

    def stage(self, state: FloatArray, start: float, end: float) -> tuple[FloatArray, bool]:
        """Advance (time, ln(a/e), initiation used) to the end of a stage, the start of growth, or failure."""
        from scipy.integrate import solve_ivp

        steady = Crack(self.pipe_at(start))

        def crack(y: FloatArray) -> Crack:
            return Crack(self.pipe_at(min(max(y[0], start), end), start)) if self.smooth else steady

        def note(y: FloatArray) -> None:
            self.points.append((y[0], y[1], float(crack(y).steady(math.exp(y[1])) * math.exp(y[1] / 2))))

        def fails(_: float, y: FloatArray) -> float:
            now = crack(y)
            return float(max(now.peak(np.exp(y[1])) - now.pipe["toughness"], y[1] - self.deepest))

        waiting = state[2] < 1 and crack(state).pipe["initiation_time"] > 0

        def rates(y: FloatArray) -> FloatArray:
            x = np.exp(min(y[1], 0.0))
            return floats([1, 0, 1 / crack(y).initiation(x)] if waiting else [1, crack(y).speed(x) / x, 0])

        note(state)
        if fails(0, state) >= 0:
            return state, True
        if (
            not self.smooth
            and (move := rates(state) * (end - state[0]))[1] < 1e-4
            and state[2] + move[2] < 1 + (not waiting)
        ):
            after = state + rates(state + move / 2) * (end - state[0])  # next to no growth: one midpoint step
            if fails(0, after) < 0:
                after[0] = end
                note(after)
                return after, False

        def along_the_path(_: float, y: FloatArray) -> FloatArray:
            # Depth runs away near the end, so the step is taken along the curve, not in time.
            slopes = np.minimum(rates(y), 1e200)
            return slopes / (1 / self.years + slopes[1] + slopes[2])

        events: list[Any] = [fails, lambda _, y: y[0] - end, lambda _, y: y[2] - 1 if waiting else -1]
        for event in events:
            event.terminal = True
        options = {
            "rtol": 1e-9,
            "atol": [1e-18 * self.years, 1e-10, 1e-10],
            "max_step": 0.004 if self.smooth else 0.02,
        }
        path = solve_ivp(along_the_path, (0, 1000), state, events=events, **options)
        if path.status != 1 or not np.isfinite(path.y).all():
            raise AnalysisError(
                f"The march stopped at year {path.y[0, -1]:.4g}. Give jumps as steps, and no NaN."
            )
        for y in path.y.T[1:]:
            note(y)
        state, (failed, ended, started) = path.y[:, -1].copy(), (bool(times.size) for times in path.t_events)
        state[0], state[2] = end if ended else state[0], 1.0 if started else state[2]
        return state, failed
