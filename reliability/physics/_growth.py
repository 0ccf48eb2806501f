"""The life of a pipe with a growing crack, under constant load."""

import inspect
import math
from typing import Annotated, Any

import numpy as np

from reliability._core.declarations import declare, formula
from reliability._core.objections import checking, in_range, require, unchecked
from reliability._core.plausible_ranges import plausible
from reliability._core.provenance import Source
from reliability._core.threads import in_order
from reliability._core.types import FloatArray, Mm, MPa, MPaRootM, Number, Years, floats
from reliability.errors import InputError
from reliability.physics import _loads, _quadrature
from reliability.physics._crack import FACTORS, SHAPES, SOIL, Crack, Factor, Hertz, check_options
from reliability.physics._loads import Density, soil_stress
from reliability.physics._stress import check_pressure

OPTIONS = ("crack", "rerounding", *FACTORS)
BLOCK = 32_768
DEPTH_TOLERANCE = 1e-7  # in ln a, which with m = 20 is a millionth of the life that is left


def _life_left(age: float, before: dict[str, Any], after: dict[str, Any]) -> FloatArray:
    """The years left to a crack that has grown for `age` years under one set of arguments, and goes on under another.

    They mean nothing for a pipe that has failed by then.
    """
    defaults = {name: each.default for name, each in inspect.signature(crack_growth_life).parameters.items()}
    old, new = defaults | before, defaults | after
    with unchecked():
        waiting = Crack(old).initiation(np.maximum(old["crack_depth"], 0) / old["wall"])
        depth = _depth_after(age - waiting, old | {"initiation_time": 0.0})
        to_wait = new["initiation_time"] * np.maximum(1 - age / np.maximum(waiting, 1e-300), 0)
        return _life_with(new, crack_depth=depth, initiation_time=to_wait)


def _life_with(pipe: dict[str, Any], **others: Any) -> FloatArray:
    return crack_growth_life(**pipe | others)


def _depth_after(years: Any, pipe: dict[str, Any]) -> FloatArray:
    """How deep the crack is after it has grown for so long [mm]; its first depth, if it is through by then."""
    from scipy.optimize.elementwise import find_root

    names = [name for name in pipe if name not in OPTIONS and np.ndim(pipe[name])]
    life, years, first, wall, *values = np.broadcast_arrays(
        crack_growth_life(**pipe), years, pipe["crack_depth"], pipe["wall"], *(pipe[name] for name in names)
    )

    def by_rest(s: FloatArray, life: FloatArray, years: FloatArray, *own: FloatArray) -> FloatArray:
        """The logarithm of the life from a depth is nearly linear in that of the depth, so few steps are needed."""
        rest = _life_with(pipe | dict(zip(names, own, strict=True)), crack_depth=np.exp(s))
        return np.log(np.maximum(rest / (life - years), 1e-30))

    def by_time(s: FloatArray, _: FloatArray, years: FloatArray, *own: FloatArray) -> FloatArray:
        """For a crack that stops on the way."""
        taken = _life_with(pipe | dict(zip(names, own, strict=True)), final_depth=np.exp(s))
        return np.minimum(taken / years, 2) - 1

    depth, grows = floats(first).copy(), (years > 0) & (life > years) & (first > 0)
    moved = years > DEPTH_TOLERANCE * life
    for excess, which in ((by_rest, grows & moved), (by_time, grows & np.isinf(life))):
        if which.any():
            ends = np.log(first[which]) - DEPTH_TOLERANCE * (excess is by_time), np.log(wall[which])
            own = tuple(each[which] for each in (life, years, *values))
            depth[which] = np.exp(find_root(excess, ends, args=own, tolerances={"xatol": DEPTH_TOLERANCE}).x)
    return depth


@declare(
    formula(
        "life",
        one_mode=False,
        life_left=_life_left,
        equation="life = ∫ da/(A·K^m) to K = K_IC",
        source=Source("van Laarhoven 2020", "sourced", ["van Laarhoven 2020"]),
        latex=(
            r"t_f = t_i + \int_{a_0}^{a_c} \frac{\mathrm{d}a}{A\,K^m}",
            r"K = \sqrt{\pi a}\, \sum_j \sigma_j\, Y_j(a/e)",
        ),
        where=(
            "The crack grows from a₀ until K reaches K_IC or it is through the wall e, after any initiation time "
            "t_i. The stresses σ_j are those of the pressure, the soil and the residual stress. The geometry "
            "factors Y hold to 0.6 of the wall for a long crack, and 0.4 for a surface crack."
        ),
    )
)
@plausible()
def crack_growth_life(
    *,
    diameter: Mm,
    wall: Mm,
    pressure: MPa,
    crack_depth: Mm,
    paris_a: Number,
    paris_m: Number,
    toughness: MPaRootM,
    residual_stress: MPa = 0.0,
    threshold: MPaRootM = 0.0,
    initiation_time: Years = 0.0,
    initiation_exponent: Number = 0.0,
    cover: Mm = 0.0,
    soil_density: Density = _loads.SOIL_DENSITY,
    soil_modulus: MPa = _loads.SOIL_MODULUS,
    modulus: MPa = _loads.MODULUS,
    bedding_moment: Number = _loads.BEDDING_MOMENT,
    bedding_deflection: Number = _loads.BEDDING_DEFLECTION,
    rerounding: bool = True,
    surge: MPa = 0.0,
    frequency: Hertz = 0.0,
    fatigue_a: Number = 0.0,
    fatigue_m: Number = 0.0,
    test_pressure: MPa = 0.0,
    final_depth: Mm = math.inf,
    crack: str = "long",
    pressure_factor: Factor | None = None,
    soil_factor: Factor | None = None,
    residual_factor: Factor | None = None,
) -> Annotated[FloatArray, "year"]:
    """Years until a crack at the bore reaches K_IC or the outside, by da/dt = A·K^m.

    K = √(πa)·Σ σ·Y(a/e), over the pressure's 2p·Ro²/(Ro² − Ri²), `soil_stress` and the residual stress (van
    Laarhoven 2020, eq. 2 to 4; Zha et al. 2022, eq. 10). A crack that is critical already has life 0, and one
    that is closed, or stops on the way, infinite life. Arguments broadcast.

    Parameters
    ----------
    diameter, wall, crack_depth : outside diameter, wall thickness and initial depth [mm]
    pressure : steady gauge pressure [MPa]
    paris_a, paris_m : A and m, for m/s and MPa√m
    toughness : K_IC [MPa√m]
    residual_stress : at the bore, tension positive [MPa]
    threshold : the K up to which a crack stands still [MPa√m]
    initiation_time, initiation_exponent : growth starts after B·K^−n years; with n = 0, B is a plain delay
    cover : soil above the crown [mm]
    soil_density, soil_modulus, modulus : of the soil [kg/m³]; its E′ and the pipe's E [MPa]
    bedding_moment, bedding_deflection : K_b and k_y of `soil_stress`
    rerounding : whether the pressure relieves the soil's bending
    surge, frequency : brief rises above the steady pressure [MPa], and how often they come [Hz]
    fatigue_a, fatigue_m : each surge adds A·ΔK^m metres; the toughness must bear its peak
    test_pressure : end the life as soon as a test at this pressure would break the pipe [MPa]
    final_depth : end the life at this depth [mm]
    crack : "long" is a long axial crack, and "surface" a semi-elliptical one
    pressure_factor, soil_factor, residual_factor : your own Y for that stress, a function of an array of a/e

    Returns
    -------
    The life [years].

    Examples
    --------
    >>> from reliability.physics import PVCU_CA_ZN
    >>> pipe = {"diameter": 400, "wall": 12.8, "pressure": 0.4, "cover": 800, "residual_stress": 3.8}
    >>> round(float(crack_growth_life(crack_depth=1.2, **pipe, **PVCU_CA_ZN)))
    79
    """
    given = dict(locals())
    pipe: dict[str, Any] = {
        name: value if name in OPTIONS else _numbers(name, value) for name, value in given.items()
    }
    check_options(pipe)
    arrays = {name: value for name, value in pipe.items() if name not in OPTIONS and value.ndim}
    try:
        shape = np.broadcast_shapes(*(value.shape for value in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {value.shape}" for name, value in arrays.items())
        raise InputError(f"The arrays do not broadcast: {shapes}. Give them one length.") from None
    if checking():
        check(pipe)
    arrays = {name: np.broadcast_to(value, shape).reshape(-1) for name, value in arrays.items()}
    count, wanted = math.prod(shape), checking() and not any(pipe[name] for name in FACTORS)

    def block(start: int) -> FloatArray:
        part = pipe | {name: value[start : start + BLOCK] for name, value in arrays.items()}
        with unchecked():
            return _lives(part, min(BLOCK, count - start), wanted)

    starts = range(0, count, BLOCK)
    threads = len(starts) > 2 and not any(pipe[name] for name in FACTORS)
    life, beyond = np.hstack(
        [np.empty((2, 0)), *(in_order(block, starts) if threads else map(block, starts))]
    )
    check_range(crack, beyond.reshape(shape))
    return life.reshape(shape)[()]


def _numbers(name: str, value: Any) -> FloatArray:
    try:
        if value is not None:
            return floats(value)[()]
    except InputError:
        pass
    cure = "Use crack_history for a load that changes." if callable(value) else "Only a study reads units."
    raise InputError(f"{name} is {value!r:.60}, but must be a number or an array. {cure}")


def check(pipe: dict[str, Any]) -> None:
    """Refuse arguments that no pipe has."""
    soil_stress(diameter=pipe["diameter"], wall=pipe["wall"], **{name: pipe[name] for name in SOIL})
    check_pressure(pipe["pressure"])
    for name in ("paris_m", "toughness"):
        require(pipe[name] > 0, name, pipe[name], "must be positive.")
    for name in (
        *(
            "crack_depth",
            "paris_a",
            "threshold",
            "initiation_time",
            "initiation_exponent",
            "surge",
            "frequency",
        ),
        *("fatigue_a", "test_pressure", "final_depth"),
    ):
        require(pipe[name] >= 0, name, pipe[name], "must not be negative.")
    require(
        np.isfinite(pipe["residual_stress"]), "residual_stress", pipe["residual_stress"], "must be finite."
    )
    for name in ("frequency", "fatigue_a", "fatigue_m"):
        require(
            (pipe["surge"] == 0) | (pipe[name] > 0),
            name,
            pipe[name],
            "must be positive where there is a surge.",
        )


def check_range(crack: str, share: Any) -> None:
    """Warn where much of a life is spent at depths for which the geometry factors are not known."""
    name = f"the share of the life spent deeper than {SHAPES[crack].limit} of the wall"
    in_range(
        ~(floats(share) > 0.1), name, np.round(share, 2), "the geometry factors hold only to that depth."
    )


def _lives(pipe: dict[str, Any], count: int, with_range: bool) -> FloatArray:
    """Each life, and if asked the share of it that is spent beyond the range of the factors."""
    crack, wall, out = Crack(pipe), pipe["wall"], np.zeros((2, count))
    x = np.broadcast_to(np.maximum(pipe["crack_depth"], 0) / wall, count)
    end = np.broadcast_to(np.minimum(pipe["final_depth"] / wall, 1.0), count)
    sound = (x < end) & (wall > 0) & (wall < pipe["diameter"]) & ~(crack.peak(x) >= pipe["toughness"])
    if crack.surged is None:
        speed = (crack.steady(x) * np.sqrt(x) - pipe["threshold"]) * np.maximum(pipe["paris_a"], 0)
    else:
        speed = crack.speed(x)
    out[0, sound] = np.inf
    growing = sound & (speed > 0) & (x > 0)
    simple = growing & crack.steady.rising & (crack.surged is None) & (x > 1e-5)
    limit = math.log(SHAPES[pipe["crack"]].limit)
    for integrate, chosen in ((_quadrature.rising, simple), (_quadrature.general, growing & ~simple)):
        if not chosen.any():
            continue
        which = slice(None) if chosen.all() else np.flatnonzero(chosen)
        some, start, stop = crack if chosen.all() else crack.take(which), np.log(x[which]), np.log(end[which])
        growth = integrate(some, start, stop)
        out[0, which] = growth + some.initiation(x[which])
        if with_range:
            # A steep law spends all its time near the start, and needs no second look.
            near = (limit - start) * np.maximum(some.pipe["paris_m"] / 2 - 1, 0) < 4
            near = np.flatnonzero(
                (near | (integrate is _quadrature.general)) & (stop > limit) & np.isfinite(growth)
            )
            within = integrate(some.take(near), start[near], np.maximum(start[near], limit))
            out[1, np.flatnonzero(chosen)[near]] = (growth[near] - within) / out[0, which][near]
    out[0, np.isnan(speed + x + end + pipe["toughness"] + pipe["paris_m"]) & ~(wall <= 0)] = np.nan
    return out
