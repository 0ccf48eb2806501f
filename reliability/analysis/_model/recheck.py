"""Whether kept evaluations are those of the present function, found by evaluating some of them again."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reliability._core.types import FloatArray
from reliability.analysis._model.calls import Call, answers

ALIKE = 1e-5  # of the usual size of g: a solver's sixth digit may differ from one machine to the next
SCATTER = 10  # times what two fresh evaluations differ by, for a solver that does not repeat itself
EXTREMES = 0.05  # of the kept points, at most, for the inputs' extremes: resuming must stay cheap


class Kept(NamedTuple):
    """One point of a cache, with the g of some modes."""

    modes: tuple[int, ...]
    inputs: Mapping[str, float]
    g: FloatArray


def _telling(points: FloatArray, g: FloatArray) -> list[int]:
    """The places of the lowest g, the highest, the nearest to zero and the last; and of each input's extremes."""
    least = g.min(axis=0)
    first = dict.fromkeys([least.argmin(), least.argmax(), np.abs(least).argmin(), len(least) - 1])
    extremes = dict.fromkeys([*points.argmax(axis=1), *points.argmin(axis=1)])
    return [*first, *[each for each in extremes if each not in first][: int(EXTREMES * len(least))]]


def difference(call: Call, kept: Sequence[Kept], executor: Executor | None) -> str:
    """In words, a kept point that the call's function does not reproduce; or "" if those that were tried agree."""

    def afresh(again: Call) -> FloatArray:
        found = dict(answers([again.part(i, i + 1) for i in range(again.count)], executor))
        return np.hstack([found[i][0] for i in range(again.count)])

    for modes in dict.fromkeys(each.modes for each in kept):
        alike = [each for each in kept if each.modes == modes and not np.isnan(each.g).any()]
        if not alike:
            continue
        points = np.array([[each.inputs[name] for each in alike] for name in call.varying])
        old = np.column_stack([each.g for each in alike])
        tolerance = ALIKE * np.median(np.abs(np.nan_to_num(old, posinf=0, neginf=0)), axis=1, keepdims=True)
        places = _telling(points, old)
        varying = dict(zip(call.varying, points[:, places], strict=True))
        again, old = replace(call, modes=modes, varying=varying, strict=False), old[:, places]
        with np.errstate(invalid="ignore"):  # infinity less infinity
            new = afresh(again)
            differs = ~((new == old) | (np.abs(new - old) <= tolerance))
            if differs.any():
                scatter = np.nan_to_num(np.abs(afresh(again) - new), posinf=0).max(axis=1, keepdims=True)
                differs &= ~(np.abs(new - old) <= SCATTER * scatter)
        for mode, place in np.argwhere(differs)[:1]:
            where = ", ".join(f"{name} = {values[place]:.6g}" for name, values in varying.items())
            return f"at {where} it has g = {old[mode, place]:.7g}, which is now {new[mode, place]:.7g}"
    return ""
