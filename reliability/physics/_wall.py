"""Ageing through a pipe's wall: antioxidant leaves, oxygen comes in, and the polymer oxidises."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from reliability._core.declarations import declare, formula
from reliability._core.objections import checking, collected, require
from reliability._core.plausible_ranges import plausible
from reliability._core.provenance import Source
from reliability._core.types import Celsius, FloatArray, Mm, Number, floats
from reliability.errors import InputError
from reliability.physics._diffusion import TIMES, Kinetics, profiles
from reliability.physics._exhumed import LOSSES, REFERENCE_WALL, disinfectant_constants, warn_of_field
from reliability.physics._loads import SECONDS_A_YEAR
from reliability.physics._one_by_one import one_by_one, taking_arguments_of

Energy: TypeAlias = Annotated[ArrayLike, "kJ/mol"]
PerSecond: TypeAlias = Annotated[ArrayLike, "1/s"]
Molar: TypeAlias = Annotated[ArrayLike, "mol/l"]
Diffusivity: TypeAlias = Annotated[ArrayLike, "m²/s"]

GAS_CONSTANT = 8.314462618e-3  # kJ/(mol·K)
STRIPPED = (
    0.1  # the front is where a disinfectant has left this part of the antioxidant: a usual end point of OIT
)
LEAST_REACH = 1e-6  # walls: a sampled reach may be none at all, which no grid can follow
WORDS = ("inside", "outside", "disinfectant")  # the arguments that are no numbers


@plausible()
def arrhenius(
    temperature: Celsius, activation_energy: Energy, *, reference: Celsius = 20.0
) -> Annotated[FloatArray, ""]:
    """How much faster a process runs than at the reference temperature [°C], for an energy in kJ/mol.

    Parameters
    ----------
    temperature, reference : [°C]
    activation_energy : E [kJ/mol]

    Returns
    -------
    The ratio of the two rates, exp(E/R·(1/T_ref − 1/T)).

    Examples
    --------
    >>> round(float(arrhenius(80, 116)))  # brittle failure of notched PE (Lu and Brown 1990)
    3248
    """
    kelvin = floats(temperature) + 273.15
    require(kelvin > 0, "temperature", temperature, "must be above absolute zero (in °C).")
    return np.exp(floats(activation_energy) / GAS_CONSTANT * (1 / (floats(reference) + 273.15) - 1 / kelvin))


@dataclass(frozen=True, eq=False)
class WallAgeing:
    """Profiles with a row for each `time` [years] and a column for each `position` [mm from the bore].

    `antioxidant` is a fraction of a new pipe's, `oxygen` of saturation, and `oxidation` of the amount that
    embrittles. `inner_layer` and `outer_layer` are how deep the wall is brittle from each face [mm], and
    `front` how deep a disinfectant has stripped it. `warnings` say where the model is not to be trusted.
    """

    time: FloatArray
    position: FloatArray
    antioxidant: FloatArray
    oxygen: FloatArray
    oxidation: FloatArray
    warnings: tuple[str, ...] = ()
    _spared: FloatArray | None = None

    @property
    def front(self) -> FloatArray:
        """The depth from the bore to which a disinfectant has taken nine tenths of the antioxidant [mm].

        That is of what the wall would still have without it, so the depth is 0 where there is none.
        """
        if self._spared is None:
            return np.zeros(len(self.time))
        return _depth(self.position, STRIPPED - self._spared)

    @property
    def inner_layer(self) -> FloatArray:
        """The embrittled depth from the bore at each time [mm]."""
        return _layer(self.position, self.oxidation)

    @property
    def outer_layer(self) -> FloatArray:
        """The embrittled depth from the outside at each time [mm]."""
        return _layer(self.position[-1] - self.position[::-1], self.oxidation[:, ::-1])


def _layer(position: FloatArray, oxidation: FloatArray) -> FloatArray:
    """Where oxidation first falls below 1; it falls about exponentially, so its logarithm is interpolated."""
    return _depth(position, np.log(np.maximum(oxidation, 1e-12)))


def _depth(position: FloatArray, level: FloatArray) -> FloatArray:
    """Where each row first falls below 0."""
    rows = np.arange(len(level))
    first = np.maximum((level < 0).argmax(axis=1), 1)
    before, after = level[rows, first - 1], level[rows, first]
    depth = position[first - 1] + np.diff(position)[first - 1] * before / np.maximum(before - after, 1e-300)
    return np.where(level[:, 0] < 0, 0.0, np.where((level >= 0).all(axis=1), position[-1], depth))


@plausible()
def wall_ageing(
    years: ArrayLike,
    *,
    wall: Mm,
    temperature: Celsius,
    inside: str,
    outside: str,
    oxidation_rate: Annotated[ArrayLike, "mol/(l·s)"],
    oxidation_energy: Energy,
    saturation: Number,
    critical_oxidation: Molar,
    critical_antioxidant: Number,
    consumption_rate: PerSecond,
    consumption_energy: Energy,
    antioxidant: Number = 1.0,
    oxygen_diffusivity: Diffusivity = 4.3e-5,
    oxygen_energy: Energy = 35.0,
    oxygen_solubility: Molar = 3.8e-4,
    antioxidant_diffusivity: Diffusivity = 9.1e4,
    antioxidant_energy: Energy = 115.7,
    water_loss: PerSecond = LOSSES["water"],
    air_loss: PerSecond = LOSSES["air"],
    gas_loss: PerSecond | None = None,
    disinfectant: str | None = None,
    dose: Annotated[ArrayLike, "ppm"] | None = None,
    disinfectant_reach: Mm | None = None,
    stripping_rate: PerSecond | None = None,
    nodes: int = 61,
) -> WallAgeing:
    """Solve diffusion with reaction across a flat wall, for one set of values.

    Antioxidant A follows ∂A/∂t = D_A·A″ − (k + λ)·A − s·dose·exp(−x/L). The whole wall loses it at λ, the sum of
    the two faces' losses times 5 mm over the wall, and a disinfectant strips it near the bore while any is left.
    Oxygen θ follows ∂θ/∂t = D_O·θ″ − r/S, with r = R·(1 + β)·θ/(1 + βθ) / (1 + (A/A_c)⁴); r adds up to the
    oxidation. The oxygen term is Gillen and Clough's (recalled), and the antioxidant's switch is assumed.

    The defaults are for PE, from Colin, Audouin and Verdu 2009. λ, s and L come from walls of 3 to 7 mm at 9 to
    24 °C, and are assumed not to change with the temperature. A disinfectant's attack on the polymer itself is left
    out, so lives with one are far longer than the field's, and there is always a warning.

    Parameters
    ----------
    years : the times wanted, rising
    wall, temperature : [mm] and [°C]
    inside, outside : "water" or "air", which both saturate the face with oxygen; or "gas", which has none
    oxidation_rate, oxidation_energy : R, the oxygen uptake of unprotected polymer at 20 °C, and its energy
    saturation : β; 0 makes the uptake proportional to the oxygen
    critical_oxidation : the uptake that embrittles [mol/l]
    critical_antioxidant : A_c, the fraction left at which protection is halved
    consumption_rate, consumption_energy : k at 20 °C [1/s], and its energy, as from oven tests of OIT
    antioxidant : the fraction at the start; 0 for unstabilised polymer
    oxygen_diffusivity, antioxidant_diffusivity : the factors before exp(−E/RT) [m²/s], with their energies
    oxygen_energy, antioxidant_energy : of the two diffusivities [kJ/mol]
    oxygen_solubility : S, the oxygen dissolved at a saturated face [mol/l]
    water_loss, air_loss, gas_loss : what one such face takes from the antioxidant of a whole 5 mm wall [1/s]; none
        is published for gas
    disinfectant : in the water inside: "chlorine dioxide"; "bleach", "chlorine" or "free chlorine", whose reach is
        calibrated; or any other name, with both of its constants
    dose : of the disinfectant [ppm, which is mg/l]
    disinfectant_reach : L, the depth over which it falls by a factor e [mm]; 0.112 for chlorine dioxide
    stripping_rate : s, the part of a new pipe's antioxidant that 1 ppm strips at the bore [1/s]; 1.36e-5 for the same
    nodes : across the wall, closer together near the faces; a disinfectant's front gets as many again

    Returns
    -------
    A `WallAgeing`, with the profiles at each time.

    Examples
    --------
    >>> chemistry = {"oxidation_rate": 1e-11, "oxidation_energy": 90, "critical_oxidation": 0.02}
    >>> chemistry |= {"saturation": 1, "critical_antioxidant": 0.1, "consumption_rate": 6e-10, "consumption_energy": 85}
    >>> wall = {"wall": 10, "temperature": 20, "inside": "water", "outside": "air", **chemistry}
    >>> wall_ageing([50], **wall).inner_layer.round(1).tolist()
    [0.0]
    >>> wall_ageing([17], **wall | {"wall": 5, "consumption_rate": 0}).antioxidant[0, 30].round(2).tolist()
    0.34
    """
    given = {name: value for name, value in locals().items() if name != "years"}
    times = np.atleast_1d(floats(years))
    if (
        times.ndim != 1
        or not times.size
        or not (times[0] >= 0 and times[-1] < math.inf and (np.diff(times) > 0).all())
    ):
        raise InputError(f"years is {years!r:.60}, but must be finite times that rise from 0 or later.")
    aged = solve(given, tuple(times.tolist()))
    warn_of_field(given)
    with collected() as heard:  # again, for the result to keep
        warn_of_field(given)
    return replace(aged, warnings=tuple(each.text() for each in heard))


def checked_numbers(given: dict[str, Any]) -> dict[str, float]:
    """The arguments that are numbers, checked, with the disinfectant's constants."""
    for face in ("inside", "outside"):
        if given[face] not in ("water", "air", "gas"):
            raise InputError(f"{face} is {given[face]!r}, but must be 'water', 'air' or 'gas'.")
        if given[f"{given[face]}_loss"] is None:
            raise InputError(
                f"{face} is gas, and no loss of antioxidant to gas is published. Give gas_loss [1/s]."
            )
    numbers = {name: value for name, value in given.items() if name not in WORDS and value is not None}
    numbers |= disinfectant_constants(given)
    if arrays := [name for name, value in numbers.items() if isinstance(value, str) or np.ndim(value)]:
        raise InputError(f"{arrays[0]} is {given[arrays[0]]!r:.60}, but must be one number.")
    v = {name: float(value) for name, value in numbers.items()}
    if checking():
        positive = (
            "wall",
            "critical_oxidation",
            "critical_antioxidant",
            "oxygen_solubility",
            "disinfectant_reach",
        )
        for name in v.keys() - {"temperature"}:
            require(
                0 < v[name] < math.inf or (v[name] == 0 and name not in positive),
                name,
                v[name],
                "must be positive.",
            )
        require(
            -100 < v["temperature"] < 400,
            "temperature",
            v["temperature"],
            "must lie between −100 and 400 °C.",
        )
        require(11 <= v["nodes"] <= 2001, "nodes", v["nodes"], "must lie between 11 and 2,001.")
    return v


def solve(given: dict[str, Any], times: tuple[float, ...] | None = None) -> WallAgeing:
    """`wall_ageing` on its arguments, but for its warnings; by default on the grid of times that the lives share."""
    v = checked_numbers(given)
    disinfected = v.get("dose", 0) > 0 and v["stripping_rate"] > 0
    heat = GAS_CONSTANT * max(v["temperature"] + 273.15, 50)
    v = {name: max(value, 1e-30) for name, value in v.items()}  # the far tails of a sampled input

    def yearly(rate: str, energy: str) -> float:
        return v[rate] * SECONDS_A_YEAR * math.exp(v[energy] / (GAS_CONSTANT * 293.15) - v[energy] / heat)

    def spread(name: str) -> float:
        return (
            v[f"{name}_diffusivity"]
            * math.exp(-v[f"{name}_energy"] / heat)
            * SECONDS_A_YEAR
            * 1e6
            / v["wall"] ** 2
        )

    faces = [given["inside"], given["outside"]]
    uptake = yearly("oxidation_rate", "oxidation_energy")
    loss = sum(v[f"{face}_loss"] for face in faces) * SECONDS_A_YEAR * REFERENCE_WALL / v["wall"]
    kinetics = Kinetics(
        antioxidant_diffusivity=spread("antioxidant"),
        oxygen_diffusivity=spread("oxygen"),
        initial=v["antioxidant"],
        decay=loss + yearly("consumption_rate", "consumption_energy"),
        critical_antioxidant=v["critical_antioxidant"],
        saturation=v["saturation"],
        oxygen_use=uptake / v["oxygen_solubility"],
        damage=uptake / v["critical_oxidation"],
        supplies=tuple(float(face != "gas") for face in faces),
    )
    if disinfected:
        kinetics = kinetics._replace(
            stripping=v["dose"] * v["stripping_rate"] * SECONDS_A_YEAR,
            reach=max(v["disinfectant_reach"] / v["wall"], LEAST_REACH),
        )
    position, antioxidant, oxygen, oxidation, spared = profiles(kinetics, int(v["nodes"]), times)
    years = TIMES if times is None else floats(times)
    return WallAgeing(years, position * v["wall"], antioxidant, oxygen, oxidation, _spared=spared)


WALL_ARGUMENTS = tuple(inspect.signature(wall_ageing).parameters)[1:]
DEFAULTS = {name: each.default for name, each in inspect.signature(wall_ageing).parameters.items()}


@declare(
    formula(
        "life",
        slow=True,
        source=Source(
            "Zha et al. 2022; the constants of Colin, Audouin and Verdu 2009, and of Colin, Verdu and Rabaud 2011",
            "second-hand",
            ["Zha et al. 2022", "Colin, Audouin and Verdu 2009", "Colin, Verdu and Rabaud 2011"],
        ),
        latex=(
            r"\frac{\partial A}{\partial t} = D_A \frac{\partial^2 A}{\partial x^2} - (k + \lambda) A - s\,c\,e^{-x/L}",
            r"\frac{\partial \theta}{\partial t} = D_O \frac{\partial^2 \theta}{\partial x^2} - \frac{r(\theta, A)}{S}",
        ),
        where=(
            "Antioxidant A and oxygen θ diffuse across the wall. The whole wall loses A at the rate λ, and any "
            "disinfectant, at the dose c, strips it near the bore. The life ends when the oxidation, the sum of the "
            "uptake r, is critical. The loss is calibrated to exhumed pipes; the life is not confirmed by any."
        ),
    )
)
@plausible()
@taking_arguments_of(wall_ageing)
def oxidation_life(*, brittle_depth: Mm | None = None, **arguments: Any) -> Annotated[FloatArray, "year"]:
    """Years until the wall is embrittled, by `wall_ageing`, whose arguments it takes. Past 100,000 it is infinite.

    Parameters
    ----------
    brittle_depth : the life ends when the layer at the bore is this deep [mm]. Without it, it ends when the
        mean oxidation of the wall is critical, which is what a test of the whole thickness sees.

    Returns
    -------
    The life [years].

    Examples
    --------
    >>> chemistry = {"oxidation_rate": 1e-11, "oxidation_energy": 90, "critical_oxidation": 0.02}
    >>> chemistry |= {"saturation": 1, "critical_antioxidant": 0.1, "consumption_rate": 6e-10, "consumption_energy": 85}
    >>> wall = {"wall": 10, "temperature": 20, "inside": "water", "outside": "air", **chemistry}
    >>> round(float(oxidation_life(**wall)))
    109
    """
    return aged_lives(_oxidation_life, oxidation_life, arguments | {"brittle_depth": brittle_depth})


def aged_lives(
    life: Callable[[dict[str, Any]], float], function: Callable[..., Any], given: dict[str, Any]
) -> FloatArray:
    """Broadcast a life of the ageing wall, and warn once for all the pipes."""
    lives = one_by_one(life, function, given)
    warn_of_field(DEFAULTS | given)
    return lives


def _oxidation_life(pipe: dict[str, Any]) -> float:
    if pipe["wall"] <= 0 and not checking():
        return 0.0
    aged = solve({name: pipe[name] for name in WALL_ARGUMENTS})
    if (depth := pipe["brittle_depth"]) is None:
        level = np.trapezoid(aged.oxidation, aged.position) / aged.position[-1]
    else:
        require(0 <= depth <= pipe["wall"], "brittle_depth", depth, "must lie within the wall (in mm).")
        level = np.exp(at_depth(aged, np.log(np.maximum(aged.oxidation, 1e-12)), depth))
    if level[-1] < 1:
        return math.inf
    i = int((level >= 1).argmax())
    around = slice(max(i - 2, 0), i + 2)  # a cubic through the neighbours keeps the life smooth for FORM
    from scipy.interpolate import PchipInterpolator

    return float(PchipInterpolator(TIMES[around], level[around] - 1, extrapolate=False).roots()[0])


def at_depth(aged: WallAgeing, field: FloatArray, depth: float) -> FloatArray:
    """A field at one depth, interpolated between the nodes, for every time."""
    place = float(np.interp(depth, aged.position, np.arange(len(aged.position))))
    node = min(int(place), len(aged.position) - 2)
    return field[..., node] + (place - node) * (field[..., node + 1] - field[..., node])
