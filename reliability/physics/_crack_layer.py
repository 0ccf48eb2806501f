"""Chudnovsky's crack layer: a crack, and the zone of drawn fibrils ahead of it, as two coupled rates."""

import bisect
import math
from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from reliability._core.declarations import declare, formula
from reliability._core.objections import checking, in_range, require
from reliability._core.plausible_ranges import plausible
from reliability._core.provenance import Source
from reliability._core.types import Celsius, FloatArray, Mm, MPa, Number, Years, floats
from reliability.errors import AnalysisError
from reliability.physics._crack import Factor
from reliability.physics._stress import TENSION, TENSION_RANGE, horner
from reliability.physics._wall import Energy, arrhenius, one_by_one, taking_arguments_of

Toughness: TypeAlias = Annotated[ArrayLike, "kJ/m²"]
Mobility: TypeAlias = Annotated[ArrayLike, "mm·m²/(kJ·year)"]


@dataclass(frozen=True, eq=False)
class CrackLayer:
    """The depth of the `crack` and of its `zone`'s tip [mm] at each `time` [years].

    `life` is when the zone reached the outside, or infinite if it did not within the march. `steps` counts the
    times that the crack stopped after moving: 0 is continuous growth.
    """

    time: FloatArray
    crack: FloatArray
    zone: FloatArray
    life: float
    steps: int


@plausible()
def crack_layer(
    years: float = math.inf,
    *,
    stress: MPa,
    wall: Mm,
    crack_depth: Mm,
    temperature: Celsius,
    modulus: MPa,
    draw_stress: MPa,
    draw_ratio: Number,
    draw_energy: Toughness,
    fracture_energy: Toughness,
    fibril_life: Years,
    fibril_exponent: Number,
    zone_mobility: Mobility,
    crack_mobility: Mobility,
    activation_energy: Energy = 116.0,
    geometry_factor: Factor | None = None,
    resolution: float = 0.02,
) -> CrackLayer:
    """March a crack of depth l, whose drawn zone reaches to L, for one set of values.

    dL/dt = k_z·(K²/E′ − γ_tr·δ/(λ − 1)) and dl/dt = k_c·(σ_dr·δ − 2γ), each only while positive. K is the applied
    K at L less the zone's closing K, and δ the opening at l, both for Dugdale's strip under the stress σ·Y(l/e).
    γ = γ0/(1 + (t_i/t*)^r), with t_i the age of the fibrils at the crack's tip. The equations are recalled, no
    parameter set is published, and the model is checked against mathematics, not against pipe tests.

    Parameters
    ----------
    years : how long to march; by default to failure, or until nothing moves
    stress, modulus, draw_stress : the hoop stress σ, E′ and σ_dr [MPa], at this temperature
    wall, crack_depth : the wall, and the first depth of the crack [mm]
    temperature : [°C]
    draw_ratio, draw_energy, fracture_energy : λ, γ_tr and γ0 [kJ/m²]
    fibril_life, fibril_exponent : t* at 20 °C [years], and r
    zone_mobility, crack_mobility : k_z and k_c, in mm a year for each kJ/m², at this temperature
    activation_energy : of t* [kJ/mol]; the default is for brittle failure of notched PE (Lu and Brown 1990)
    geometry_factor : Y as a function of l/e; by default `tension_factor`
    resolution : the most that anything changes in one step, as a fraction; the life's error is of this order

    Returns
    -------
    A `CrackLayer`, with the depths [mm] at each time, and the life [years].

    Examples
    --------
    >>> layer = {"wall": 4, "crack_depth": 1, "modulus": 800, "draw_stress": 20, "draw_ratio": 6, "draw_energy": 1}
    >>> layer |= {"fracture_energy": 1, "fibril_life": 1, "fibril_exponent": 2}
    >>> layer |= {"zone_mobility": 2000, "crack_mobility": 2000}
    >>> round(crack_layer(stress=6, temperature=20, **layer).life, 1)
    4.4
    """
    v = {name: value if name == "geometry_factor" else float(value) for name, value in locals().items()}
    if checking():
        for name in v.keys() - {"geometry_factor", "temperature"}:
            may_be_zero = name in (
                "stress",
                "crack_depth",
                "draw_energy",
                "fracture_energy",
                "activation_energy",
            )
            require(v[name] > 0 or (may_be_zero and v[name] == 0), name, v[name], "must be positive.")
        require(v["draw_ratio"] > 1, "draw_ratio", draw_ratio, "must be above 1.")
        require(1e-4 <= resolution <= 0.2, "resolution", resolution, "must lie between 0.0001 and 0.2.")
    if not (v["stress"] > 0 and 0 < v["crack_depth"] < v["wall"]):
        depth = floats([v["crack_depth"]])
        return CrackLayer(np.zeros(1), depth, depth, 0.0 if v["crack_depth"] >= v["wall"] else math.inf, 0)
    layer = _Layer(v)
    life = layer.march()
    time, crack, zone = floats(layer.path).T
    if geometry_factor is None and time[-1] > 0:
        beyond = np.diff(time)[crack[:-1] > TENSION_RANGE * v["wall"]].sum() / time[-1]
        in_range(
            beyond <= 0.1,
            "the share of the time spent deeper than 0.6 of the wall",
            beyond,
            "the geometry factor holds only to that depth.",
        )
    # Backward Euler can make a fast crack stutter, so a rest counts only if it is long beside the fibrils' life.
    moves = np.flatnonzero(np.diff(crack) > 0)
    rests = time[moves[1:]] - time[moves[:-1] + 1]
    return CrackLayer(time, crack, zone, life, int((rests > 0.05 * layer.fibril_life).sum()))


class _Layer:
    def __init__(self, v: dict[str, Any]) -> None:
        self.v = v = {
            name: max(value, 1e-30) if isinstance(value, float) and name != "temperature" else value
            for name, value in v.items()
        }
        self.fibril_life = v["fibril_life"] / float(arrhenius(v["temperature"], v["activation_energy"]))
        self.path = [(0.0, v["crack_depth"], v["crack_depth"])]
        self.fronts, self.drawn_at = [v["crack_depth"]], [0.0]  # when the zone's tip passed each depth

    def strip(self, crack: float, zone: float) -> tuple[float, float]:
        """K²/E′ at the zone's tip, nothing if it is closed; and the opening at the crack's tip."""
        v, x = self.v, crack / self.v["wall"]
        factor = (
            horner(TENSION, x) if v["geometry_factor"] is None else float(v["geometry_factor"](floats(x)))
        )
        net = v["stress"] * factor - 2 / math.pi * v["draw_stress"] * math.acos(min(crack / zone, 1.0))
        opening = 4 * net * math.sqrt(max(zone**2 - crack**2, 0.0)) + 8 / math.pi * v[
            "draw_stress"
        ] * crack * math.log(zone / crack)
        return math.pi * zone * max(net, 0.0) ** 2 / v["modulus"], opening / v["modulus"]

    def zone_speed(self, crack: float, zone: float) -> float:
        release, opening = self.strip(crack, zone)
        return self.v["zone_mobility"] * max(
            release - self.v["draw_energy"] * opening / max(self.v["draw_ratio"] - 1, 1e-30), 0.0
        )

    def crack_speed(self, crack: float, zone: float, time: float) -> float:
        v = self.v
        age = max(time - self.drawn(crack, zone, time), 0.0) / self.fibril_life
        energy = v["fracture_energy"] / (
            1 + math.exp(min(v["fibril_exponent"] * math.log(age + 1e-300), 600))
        )
        return v["crack_mobility"] * max(v["draw_stress"] * self.strip(crack, zone)[1] - 2 * energy, 0.0)

    def drawn(self, depth: float, zone: float, time: float) -> float:
        i = bisect.bisect_right(self.fronts, depth)
        ahead, then = (self.fronts[i], self.drawn_at[i]) if i < len(self.fronts) else (zone, time)
        part = (
            (depth - self.fronts[i - 1]) / (ahead - self.fronts[i - 1]) if ahead > self.fronts[i - 1] else 0.0
        )
        return self.drawn_at[i - 1] + part * (then - self.drawn_at[i - 1])

    def step(self, time: float, crack: float, zone: float, span: float) -> tuple[float, float]:
        """Backward Euler for the zone and then the crack, each of which stiffly seeks its own rest."""
        from scipy.optimize import brentq

        def advance(start: float, most: float, speed: Any) -> float:
            if speed(start) == 0:
                return start
            if most - start <= span * speed(most):
                return most
            return brentq(lambda end: end - start - span * speed(end), start, most, xtol=1e-13 * most)

        zone = advance(zone, self.v["wall"], lambda end: self.zone_speed(crack, end))
        return advance(crack, zone, lambda end: self.crack_speed(end, zone, time + span)), zone

    def march(self) -> float:
        v, (time, crack, zone) = self.v, self.path[0]
        span = 1e-6 * min(self.fibril_life, 1.0)
        for _ in range(int(4000 / v["resolution"])):
            span = min(span, v["years"] - time)
            new_crack, new_zone = self.step(time, crack, zone, span)
            size = max(zone - crack, 0.05 * crack)
            change = max(new_crack - crack, new_zone - zone) / size / v["resolution"]
            if change > 2 and time + span / 4 > time:
                span /= min(change, 4)
                continue
            if new_zone > zone:
                if time > self.drawn_at[-1]:  # it has rested until now
                    self.fronts.append(zone)
                    self.drawn_at.append(time)
                self.fronts.append(new_zone)
                self.drawn_at.append(time + span)
            time, crack, zone = time + span, new_crack, new_zone
            self.path.append((time, crack, zone))
            if zone >= v["wall"]:
                return time
            if time >= v["years"] or time > 1e12:
                return math.inf
            # A resting crack starts again at an age that must be resolved too.
            waiting = time - self.drawn(crack, zone, time)
            span = min(
                span * min(2.0, 1 / max(change, 1e-9)), v["resolution"] * max(waiting, 0.1 * self.fibril_life)
            )
        raise AnalysisError(
            f"The crack layer took too many steps to reach {crack:.3g} mm. Use a larger resolution."
        )


@declare(
    formula(
        "life",
        slow=True,
        source=Source("Chudnovsky's crack layer", "recalled", ["Chudnovsky"]),
        latex=(
            r"\frac{\mathrm{d}L}{\mathrm{d}t} = k_z \left( \frac{K^2}{E'} - "
            r"\frac{\gamma_\mathrm{tr}\,\delta}{\lambda - 1} \right)",
            r"\frac{\mathrm{d}l}{\mathrm{d}t} = k_c \left( \sigma_\mathrm{dr}\,\delta - 2\gamma \right)",
        ),
        where=(
            "The crack of depth l opens by δ, and its drawn zone reaches to L. Each grows only "
            "while its rate is positive."
        ),
    )
)
@plausible()
@taking_arguments_of(crack_layer)
def crack_layer_life(**arguments: Any) -> Annotated[FloatArray, "year"]:
    """The life of `crack_layer` [years], whose arguments it takes and broadcasts.

    Returns
    -------
    The life [years].

    Examples
    --------
    >>> layer = {"wall": 4, "crack_depth": 1, "modulus": 800, "draw_stress": 20, "draw_ratio": 6, "draw_energy": 1}
    >>> layer |= {"fracture_energy": 1, "fibril_life": 1, "fibril_exponent": 2}
    >>> layer |= {"zone_mobility": 2000, "crack_mobility": 2000}
    >>> round(float(crack_layer_life(stress=6, temperature=20, **layer)), 1)
    4.4
    """
    return one_by_one(lambda pipe: crack_layer(**pipe).life, crack_layer_life, arguments)
