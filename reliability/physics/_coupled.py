"""Crack growth in a wall that ages."""

import inspect
import math
from typing import Annotated, Any

import numpy as np

from reliability._core.declarations import declare, formula
from reliability._core.objections import require, unchecked
from reliability._core.plausible_ranges import plausible
from reliability._core.provenance import Source
from reliability._core.types import FloatArray, Number
from reliability.physics._crack import Crack
from reliability.physics._diffusion import TIMES
from reliability.physics._growth import OPTIONS, crack_growth_life
from reliability.physics._one_by_one import taking_arguments_of
from reliability.physics._wall import WALL_ARGUMENTS, aged_lives, checked_numbers, solve, wall_ageing

CRACK_ARGUMENTS = tuple(inspect.signature(crack_growth_life).parameters)


@declare(
    formula(
        "life",
        one_mode=False,
        slow=True,
        source=Source("Zha et al. 2022, §5", "assumed", ["Zha et al. 2022"]),
        latex=(
            r"\frac{\mathrm{d}a}{\mathrm{d}t} = c^{\varphi} A\,K^m",
            r"K_c = \left(1 - (1 - k)\,\varphi\right) K_\mathrm{IC}",
        ),
        where=(
            "The life ends when K reaches K_c. φ is the oxidation at the crack's tip over the critical one; "
            "embrittled polymer cracks c times faster, and keeps k of its toughness. These forms are assumed."
        ),
    )
)
@plausible()
@taking_arguments_of(crack_growth_life, wall_ageing)
def coupled_life(
    *, aged_toughness: Number, aged_growth: Number, **arguments: Any
) -> Annotated[FloatArray, "year"]:
    """Years to failure of a cracked pipe that ages: the coupling that Zha et al. 2022 propose (§5).

    It takes the arguments of `crack_growth_life` and of `wall_ageing`. The crack is at least as deep as the
    embrittled layer at the bore. With φ the oxidation at its tip, as a fraction of the critical one and at most
    1, the toughness is multiplied by 1 − (1 − aged_toughness)·φ and the growth rate by aged_growth^φ. These
    forms are assumed, and checked against mathematics, not against pipe tests. With `oxidation_rate=0` the life
    is exactly that of `crack_growth_life`. A disinfectant shortens the life only by stripping the antioxidant, and
    by far less than in the field, so there is always a warning.

    Parameters
    ----------
    aged_toughness : the fraction of K_IC that embrittled polymer keeps
    aged_growth : how many times faster a crack grows in it

    Returns
    -------
    The life [years].

    Examples
    --------
    >>> chemistry = {"oxidation_rate": 1e-11, "oxidation_energy": 90, "critical_oxidation": 0.02}
    >>> chemistry |= {"saturation": 1, "critical_antioxidant": 0.1, "consumption_rate": 6e-10, "consumption_energy": 85}
    >>> wall = {"wall": 10, "temperature": 20, "inside": "water", "outside": "air", **chemistry}
    >>> crack = {"diameter": 110, "pressure": 1, "crack_depth": 0.1, "paris_a": 5e-10, "paris_m": 4, "toughness": 2.5}
    >>> round(float(coupled_life(aged_toughness=0.3, aged_growth=20, **crack, **wall)))
    28
    """
    return aged_lives(
        _life, coupled_life, arguments | {"aged_toughness": aged_toughness, "aged_growth": aged_growth}
    )


def _life(given: dict[str, Any]) -> float:
    kept, faster = given["aged_toughness"], given["aged_growth"]
    require(0 < kept <= 1, "aged_toughness", kept, "is the fraction kept, and must lie between 0 and 1.")
    require(faster >= 1, "aged_growth", faster, "is a factor on the growth rate, and must be 1 or more.")
    pipe: dict[str, Any] = {
        name: given[name] if name in OPTIONS else np.float64(given[name]) for name in CRACK_ARGUMENTS
    }
    plain = float(crack_growth_life(**pipe))
    wall = {name: given[name] for name in WALL_ARGUMENTS}
    if not plain > 0:
        checked_numbers(wall)
        return plain
    aged = solve(wall)
    if aged.oxidation.max() < 1e-9:
        return plain
    with unchecked():
        return _march(
            Crack(pipe),
            aged.position / pipe["wall"],
            aged.oxidation,
            aged.inner_layer / pipe["wall"],
            max(kept, 1e-6),
            max(faster, 1.0),
        )


def _march(
    crack: Crack, position: FloatArray, oxidation: FloatArray, layer: FloatArray, kept: float, faster: float
) -> float:
    """Step through the ageing's times. The state is the time that unaged growth would still need to the outside."""
    pipe = crack.pipe
    end = min(pipe["final_depth"] / pipe["wall"], 1.0)
    s = np.linspace(math.log(min(max(pipe["crack_depth"] / pipe["wall"], 1e-6), end)), math.log(end), 1500)
    # Between two depths, ds/dt is taken to be exponential in s, which is exact for a power law.
    slowness = np.clip(np.exp(s) / crack.speed(np.exp(s)), 1e-100, 1e100)
    ratio = np.diff(np.log(slowness)) + 1e-12
    needed = np.append(np.cumsum((slowness[:-1] * np.expm1(ratio) / ratio * np.diff(s))[::-1])[::-1], 1e-120)
    order, peak = -np.log(needed), np.maximum.accumulate(crack.peak(np.exp(s)))
    delay = np.broadcast_to(crack.initiation(np.exp(s)), s.shape)

    def still_needed(depth: float) -> float:
        return math.exp(-np.interp(depth, s, order))

    def state(step: int, depth: float) -> tuple[float, float]:
        """The speed-up at a depth, and the `still_needed` at which the crack is critical."""
        phi = min(float(np.interp(math.exp(depth), position, oxidation[step])), 1.0)
        return faster**phi, still_needed(np.interp(pipe["toughness"] * (1 - (1 - kept) * phi), peak, s))

    depth, left, waited = s[0], needed[0], 0.0
    speed, critical = state(0, depth)
    for step in range(1, len(TIMES)):
        span, before, slower = TIMES[step] - TIMES[step - 1], left - critical, speed
        active = span
        if waited < 1:
            wait = max(float(np.interp(depth, s, delay)), 1e-300)
            active, waited = max(span - (1 - waited) * wait, 0.0), waited + span / wait
        floor = math.log(max(layer[step], 1e-300))
        if floor > depth:
            depth, left = floor, still_needed(floor)
        speed, critical = state(step, depth)
        left -= active * (speed + slower) / 2
        if left <= critical or layer[step] >= end:
            start = TIMES[step] - (active or span)
            return float(
                start + (TIMES[step] - start) * min(before / max(before + critical - left, 1e-300), 1.0)
            )
        depth = (
            max(depth, float(np.interp(-math.log(left), order, s)))
            if left < still_needed(depth) * (1 - 1e-12)
            else depth
        )
    rest = (left - critical) / speed + max(1 - waited, 0) * float(np.interp(depth, s, delay))
    return float(TIMES[-1] + rest) if rest < 1e90 else math.inf
