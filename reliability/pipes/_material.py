"""One record for each material, for fitting, checks and networks alike."""

import math
import re
import tomllib
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from reliability import physics, units
from reliability._core.words import did_you_mean
from reliability.errors import InputError

Pairs = Sequence[Sequence[float]]
SERVICES = ("water", "gas")
SMALL = 90.0  # mm: up to this diameter a material's "small" coefficient holds, if it has one
R20 = np.array([1, 1.12, 1.25, 1.4, 1.6, 1.8, 2, 2.24, 2.5, 2.8, 3.15, 3.55, 4, 4.5, 5, 5.6, 6.3, 7.1, 8, 9])


def round_down(value: float, series: np.ndarray = R20) -> float:
    """To the preferred number of ISO 3 that is not above it."""
    decade = 10.0 ** math.floor(math.log10(value) + 1e-12)
    return round(float(series[series <= value / decade + 1e-9].max()) * decade, 9)


def code_of(text: str) -> str:
    """A material's text without its spacing, punctuation, letter case or width."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).upper())


@dataclass(frozen=True, kw_only=True, repr=False)
class Material:
    """What is known of a pipe material. A fact that it lacks is None, and each that it has is in `sources`.

    Attributes
    ----------
    name, family, codes : its name; "PE", "PVC-U" or "PVC-C"; and its other spellings
    mrs, design_coefficient, derating : ISO's strength [MPa], C by service, and (°C, factor) on the rating
    hdb, design_factor, us_derating : the same by US practice
    curve : ISO 9080's c1 to c4 by branch, for hours, kelvin and MPa; a floor that 97.5 % of tests reach
    scatter, hottest : the standard deviation of lg t by branch, and how far up the curve holds [°C]
    fatigue : lg N = intercept − slope·lg σ, `on` the hoop stress's "range" or "peak" [MPa]
    crack_growth : paris_a, paris_m, toughness and modulus, as `crack_growth_life` takes them
    extrapolation_factors : ISO 9080's, by the least ΔT [K]
    """

    name: str
    family: str
    codes: tuple[str, ...] = ()
    mrs: float | None = None
    design_coefficient: Mapping[str, float] | None = None
    derating: Pairs | None = None
    hdb: float | None = None
    design_factor: Mapping[str, float] | None = None
    us_derating: Pairs | None = None
    curve: Mapping[str, Sequence[float]] | None = None
    scatter: Mapping[str, float] | None = None
    hottest: float | None = None
    fatigue: Mapping[str, Any] | None = None
    crack_growth: Mapping[str, float] | None = None
    extrapolation_factors: Pairs | None = None
    sources: Mapping[str, str] = field(default_factory=dict)
    _curve_of: str | None = None  # the material whose curve stands in for its own

    def variant(self, name: str, *, source: str, **facts: object) -> "Material":
        """A material of your own: this one with some facts replaced, all from this `source`.

        Parameters
        ----------
        name : of the new material
        source : where its facts come from
        **facts : any of this class's attributes

        Returns
        -------
        The new `Material`.

        Examples
        --------
        >>> ours = material("PE100").variant("Our PE112", mrs=11.2, source="our tests of 2024")
        >>> ours.mrs, ours.sources["mrs"]
        (11.2, 'our tests of 2024')
        """
        if not (isinstance(name, str) and name.strip() and isinstance(source, str) and source.strip()):
            raise InputError(
                f"name is {name!r} and source is {source!r}, but both must be text, such as 'assumed'."
            )
        read: dict[str, Any] = {
            key: None if value is None else _read_fact(key, value) for key, value in facts.items()
        }
        sources = {**self.sources, **dict.fromkeys(facts, source)}
        stand_in = None if "curve" in facts else self._curve_of
        own = replace(self, name=name, codes=(), sources=sources, _curve_of=stand_in, **read)
        if missing := set(own.curve or ()) - set(own.scatter or ()):
            raise InputError(
                f"{name} has a curve for {min(missing)!r}, but no scatter. Give scatter for each branch."
            )
        return own

    def _coefficient(self, service: str, diameter: float = math.inf) -> float | None:
        """ISO's design coefficient."""
        by_service = self.design_coefficient or {}
        return (
            by_service["small"]
            if diameter <= SMALL and service in by_service and "small" in by_service
            else by_service.get(service)
        )

    def __repr__(self) -> str:
        lines = [f"  {key} = {getattr(self, key)} ({source})" for key, source in self.sources.items()]
        return "\n".join([f"Material {self.name}", *lines])


def _read_fact(key: str, value: Any) -> Any:
    """A user's fact, checked for its form."""

    def positive(number: object, unit: str = "") -> float:
        if not 0 < (read := units.convert(number, unit, name=key)) < (100 if unit == "MPa" else math.inf):
            raise InputError(
                f"{key} has the value {number!r}, but must be positive, and as a stress under 100 MPa."
            )
        return read

    known = [each.name for each in fields(Material)][3:-2]
    if key not in known:
        raise InputError(
            f"{key!r} is not a fact of a material.{did_you_mean(key, known)} Choose from {', '.join(known)}."
        )
    try:
        if key in ("mrs", "hdb", "hottest"):
            return positive(value, "°C" if key == "hottest" else "MPa")
        if key == "curve":
            return {str(branch): np.array(c, dtype=float).reshape(4).tolist() for branch, c in value.items()}
        if key == "fatigue" and value["on"] in ("range", "peak"):
            return {
                "intercept": positive(value["intercept"]),
                "slope": positive(value["slope"]),
                "on": value["on"],
            }
        if key == "crack_growth":
            return {name: positive(value[name]) for name in ("paris_a", "paris_m", "toughness", "modulus")}
        if key.endswith(("derating", "factors")):
            return sorted([float(x), positive(y)] for x, y in value)
        if key != "fatigue":
            return {str(name): positive(number) for name, number in value.items()}
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
    raise InputError(
        f"{key} is {value!r:.60}, but must have the form of PVC-U's: {getattr(material('PVC-U'), key)}."
    )


@cache
def records() -> dict[str, Material]:
    """The materials that we ship, by name. "PE" has what all grades share, and no strength."""
    tables = tomllib.loads(
        resources.files(__package__).joinpath("materials.toml").read_text(encoding="utf-8")
    )
    found: dict[str, Material] = {}
    for name, own in tables.items():
        table = tables.get(own.get("like"), {}) | own
        facts = {key: entry["value"] for key, entry in table.items() if isinstance(entry, dict)}
        sources = {key: table[key]["source"] for key in facts}
        if stand_in := facts.pop("curve_of", None):
            facts["curve"], sources["curve"] = (
                found[stand_in].curve,
                f"that of {stand_in}, {sources.pop('curve_of')}",
            )
        if "crack_growth" in facts:
            facts["crack_growth"] = dict(getattr(physics, facts["crack_growth"]))
        codes = tuple(table.get("codes", ()))
        found[name] = Material(
            name=name, family=table["family"], codes=codes, sources=sources, _curve_of=stand_in, **facts
        )
    return found


def material(name: str | Material) -> Material:
    """The record of a material, however its name is spelt.

    Parameters
    ----------
    name : such as "PE100" or "uPVC"

    Returns
    -------
    A `Material`.

    Examples
    --------
    >>> material("pe 100").mrs, material("uPVC").name
    (10, 'PVC-U')
    """
    if isinstance(name, Material):
        return name
    for record in records().values():
        if isinstance(name, str) and code_of(name) in (code_of(record.name), *record.codes):
            return record
    names = [each for each in records() if each != "PE"]
    raise InputError(f"material is {name!r}.{did_you_mean(name, names)} Choose from {', '.join(names)}.")
