"""One record for each material, for fitting, checks and networks alike."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any

import numpy as np

from reliability import physics, units
from reliability._core.provenance import STANDINGS, Source, as_source
from reliability._core.words import did_you_mean
from reliability.errors import InputError
from reliability.pipes._families import Family, Pairs, entry, family, shipped

SERVICES = ("water", "gas")
SMALL = 90.0  # mm: up to this diameter a material's "small" coefficient holds, if it has one
R20 = np.array([1, 1.12, 1.25, 1.4, 1.6, 1.8, 2, 2.24, 2.5, 2.8, 3.15, 3.55, 4, 4.5, 5, 5.6, 6.3, 7.1, 8, 9])


# The facts that are amounts, with their units; those that have named parts; and limits that catch a slip of unit.
UNITS = dict.fromkeys(("mrs", "hdb", "hds", "burst", "wall_compression", "modulus"), "MPa")
UNITS |= {"hottest": "°C", "new_defect": "mm", "poisson": ""}
MARK_UNITS = {
    "notched_pipe": "h",
    "fnct": "h",
    "pent": "h",
    "strain_hardening": "MPa",
    "cracked_round_bar": "",
    "accelerated_fnct": "h",
    "accelerated_notched_pipe": "h",
}
PARTS = {
    "pass_marks": tuple(MARK_UNITS),
    "modulus": ("wave", "short", "long"),
    "allowances": ("recurring_surge", "occasional_surge", "fatigue", "buckling"),
    "hot_coefficients": ("design", "highest", "malfunction"),
    "gas_limits": ("pressure", "coldest"),
    "us_gas_limits": ("pressure", "coldest"),
    "us_gas_exception": ("pressure", "first_year", "largest", "last_year", "thinnest", "ratios"),
}
OPTIONAL_PARTS = ("last_year", "thinnest", "ratios", *MARK_UNITS)
PART_UNITS = {"pressure": "MPa", "thinnest": "mm", "largest": "inch", **MARK_UNITS}
# A shipped fact that would hide one of the user's own, and so goes when that is given.
OUTRANKS = {"crack_growth": "us_crack_growth", "hdb": "hds", "design_factor": "hds"}
MOST = {"modulus": 20_000, "poisson": 0.51}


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
    name, family, codes : its name; its polymer, such as "PE" or "PVC-U"; and its other spellings
    mrs, design_coefficient, derating : ISO's strength [MPa], C by service, and (°C, factor) on the rating
    hdb, design_factor, us_derating : the same by US practice
    hds : the design stress for water [MPa], where that is not just the HDB times its factor
    gas_limits, us_gas_limits : the highest "pressure" [MPa] and the "coldest" temperature [°C] for gas, on each basis
    us_gas_exception : a higher "pressure", and any `design_factor` named "gas_exception", for pipe that was laid from
        "first_year" to any "last_year", up to the "largest" nominal size [in], with at least the "thinnest" wall [mm],
        and within "ratios": (nominal size, highest SDR), from that size up
    curve : ISO 9080's c1 to c4 by branch, for hours, kelvin and MPa; a floor that 97.5 % of tests reach
    scatter, hottest : the standard deviation of lg t by branch, and how far up the curve holds [°C]
    fatigue : lg N = intercept − slope·lg σ, `on` the hoop stress's "range" or "peak" [MPa]
    crack_growth : paris_a, paris_m, toughness and modulus, as `crack_growth_life` takes them
    us_crack_growth, new_defect : the same for pipe in US sizes, if its resin differs; and a new pipe's defect [mm]
    burst, wall_compression : the least short-term burst stress, and the compression that is allowed [MPa]
    modulus, poisson : E for a pressure "wave", and under a "short" and a "long" load [MPa]; and Poisson's ratio
    modulus_derating, deflection_limits : (°C, factor) on the last two moduli; and (SDR, per cent), from that SDR up
    allowances : the multiples of the rating for a "recurring_surge" and an "occasional_surge", and the safety factors
        on "fatigue" and "buckling"
    hot_coefficients : for hot-water pipe, C at the "design", "highest" and "malfunction" temperatures of ISO 10508
    extrapolation_factors : ISO 9080's, by the least ΔT [K]
    pass_marks : the least results of its index tests: "notched_pipe", "fnct", "pent", "accelerated_fnct" and
        "accelerated_notched_pipe" [h], "strain_hardening" [MPa] and "cracked_round_bar" [cycles]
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
    us_crack_growth: Mapping[str, float] | None = None
    new_defect: float | None = None
    burst: float | None = None
    wall_compression: float | None = None
    modulus: Mapping[str, float] | None = None
    poisson: float | None = None
    modulus_derating: Pairs | None = None
    deflection_limits: Pairs | None = None
    allowances: Mapping[str, float] | None = None
    hot_coefficients: Mapping[str, float] | None = None
    hds: float | None = None
    gas_limits: Mapping[str, float] | None = None
    us_gas_limits: Mapping[str, float] | None = None
    us_gas_exception: Mapping[str, Any] | None = None
    pass_marks: Mapping[str, float] | None = None
    sources: Mapping[str, Source] = field(default_factory=dict)
    _curve_of: str | None = None  # the material whose curve stands in for its own

    def variant(self, name: str, *, source: str, **facts: object) -> "Material":
        """A material of your own: this one with some facts replaced, all from this `source`.

        Parameters
        ----------
        name : of the new material
        source : where its facts come from, as text or as a `report.Source`
        **facts : any of this class's attributes. Of `modulus`, `allowances`, `hot_coefficients`, `pass_marks` and
            the rules for gas, a part will do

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
        sources = dict.fromkeys(facts, as_source(source))
        for key in (key for key in PARTS if read.get(key)):
            given, read[key] = read[key], {**(getattr(self, key) or {}), **read[key]}
            if missing := [part for part in PARTS[key] if part not in (*read[key], *OPTIONAL_PARTS)]:
                raise InputError(f"{key} has no {missing[0]!r}, and nor has {self.name}'s. Give it too.")
            if len(given) < len(read[key]):  # what is kept has its own source, and the weaker standing counts
                own, old = sources[key], as_source(self.sources[key])
                weaker = max(own.standing, old.standing, key=STANDINGS.index)
                sources[key] = Source(f"{', '.join(given)}: {own}; else {old}", weaker, own.cites + old.cites)
        hiding = {OUTRANKS[key] for key in read if key in OUTRANKS} - set(read)
        new = self._with(name, read | dict.fromkeys(hiding), sources)
        return replace(new, sources={key: each for key, each in new.sources.items() if key not in hiding})

    def _with(self, name: str, facts: Mapping[str, Any], sources: Mapping[str, Source]) -> "Material":
        """Another material, with these facts in place of its own. It answers to none of this one's codes."""
        stand_in = None if "curve" in facts else self._curve_of
        own = replace(
            self, name=name, codes=(), sources={**self.sources, **sources}, _curve_of=stand_in, **facts
        )
        if missing := set(own.curve or ()) - set(own.scatter or ()):
            raise InputError(
                f"{name} has a curve for {min(missing)!r}, but no scatter. Give scatter for each branch."
            )
        return own

    @property
    def _family(self) -> Family:
        """What its family declares."""
        return family(self.family)

    @property
    def _is_ungraded(self) -> bool:
        """Whether it is the record of what its family's grades share, and so no material that pipe is made of."""
        ungraded = self._family.ungraded
        return ungraded is not None and self == records()[ungraded.record]

    @property
    def _graded(self) -> "Material":
        """Itself; or if it has no grade, the weakest of its family."""
        ungraded = self._family.ungraded
        return records()[ungraded.weakest] if ungraded and self._is_ungraded else self

    @property
    def _spellings(self) -> tuple[str, ...]:
        """Every code that names it in a pipe's name or in an inventory."""
        ungraded = self._family.ungraded
        others = ungraded.codes if ungraded and ungraded.record == self.name else ()
        return tuple(dict.fromkeys(map(code_of, (self.name, *self.codes, *others))))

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


FACTS = [
    each.name
    for each in fields(Material)
    if each.name not in ("name", "family", "codes", "sources") and not each.name.startswith("_")
]


def _read_fact(key: str, value: Any) -> Any:
    """A user's fact, checked for its form."""

    def positive(number: object, unit: str = "") -> float:
        most = MOST.get(key, 100 if unit == "MPa" else math.inf)
        if not 0 < (read := units.convert(number, unit, name=key)) < most:
            limit = f", and under {most:,g} {unit}".rstrip() * (most < math.inf)
            raise InputError(f"{key} has the value {number!r}, but must be positive{limit}.")
        return read

    def part(name: str, given: Any) -> Any:
        if name == "ratios":
            return sorted([float(x), positive(y)] for x, y in given)
        if name == "coldest":
            return units.convert(given, "°C", name=key)
        return positive(given, PART_UNITS.get(name, UNITS.get(key, "")))

    if key not in FACTS:
        raise InputError(
            f"{key!r} is not a fact of a material.{did_you_mean(key, FACTS)} Choose from {', '.join(FACTS)}."
        )
    try:
        if key in UNITS and key not in PARTS:
            return positive(value, UNITS[key])
        if key in PARTS and set(value) <= set(PARTS[key]):
            return {name: part(name, given) for name, given in value.items()}
        if key == "curve":
            return {str(branch): np.array(c, dtype=float).reshape(4).tolist() for branch, c in value.items()}
        if key == "fatigue" and value["on"] in ("range", "peak"):
            return {
                "intercept": positive(value["intercept"]),
                "slope": positive(value["slope"]),
                "on": value["on"],
            }
        if key.endswith("crack_growth"):
            return {name: positive(value[name]) for name in ("paris_a", "paris_m", "toughness", "modulus")}
        if key.endswith(("derating", "factors", "limits")):
            return sorted([float(x), positive(y)] for x, y in value)
        if key not in ("fatigue", *PARTS):
            return {str(name): positive(number) for name, number in value.items()}
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
    example = next((each for each in records().values() if getattr(each, key)), None)
    form = f"the form of {example.name}'s: {getattr(example, key)}" if example else f"the parts {PARTS[key]}"
    raise InputError(f"{key} is {value!r:.60}, but must have {form}.")


def preset_fact(preset: Mapping[str, float]) -> dict[str, Any]:
    """Constants of `physics`, as a material holds them."""
    if "sn_slope" in preset:
        return {"intercept": preset["sn_intercept"], "slope": preset["sn_slope"], "on": "range"}
    return dict(preset)


def _record(name: str, table: dict[str, Any], earlier: Mapping[str, Material]) -> Material:
    """One table of `materials.toml`."""
    place, codes = f"materials.toml, [{name}]", tuple(table.pop("codes", ()))
    if ("like" in table) == ("family" in table):
        raise InputError(f"{place} must have either a family, or the material that it is like.")
    if "like" in table:
        like = entry(earlier, table.pop("like"), f"{place}: the earlier material")
    else:
        like = Material(name=name, family=table.pop("family"))
    facts, sources = {}, {}
    for key, fact in table.items():
        entry(dict.fromkeys([*FACTS, "curve_of"]), key, f"{place}: the fact")
        if not isinstance(fact, dict) or set(fact) != {"value", "source"}:
            raise InputError(f"{place}, {key} is {fact!r}, but must have a value and a source.")
        facts[key], sources[key] = fact["value"], as_source(fact["source"])
    if stand_in := facts.pop("curve_of", None):
        why, other = sources.pop("curve_of"), entry(earlier, stand_in, f"{place}: the earlier material")
        if other.curve is None or "curve" in facts:
            raise InputError(f"{place} has curve_of, so {stand_in} must have a curve, and it must have none.")
        facts["curve"] = other.curve
        sources["curve"] = Source(f"that of {stand_in}, {why}", why.standing, why.cites)
    # Constants that `physics` has.
    for key in [key for key, value in facts.items() if isinstance(value, str)]:
        facts[key] = preset_fact(getattr(physics, facts[key]))
    record = like._with(name, facts, sources)
    return replace(record, codes=codes, _curve_of=stand_in or record._curve_of)


@cache
def records() -> dict[str, Material]:
    """The materials that we ship, by name. A family's ungraded record has what its grades share, and no strength."""
    found: dict[str, Material] = {}
    owners: dict[str, str] = {}
    for name, table in shipped("materials.toml").items():
        found[name] = _record(name, table, found)
        for code in found[name]._spellings:
            if owners.setdefault(code, name) != name:
                raise InputError(f"materials.toml, [{name}] has the code {code}, which is {owners[code]}'s.")
    return found


def grades() -> list[str]:
    """The names of the shipped materials that pipe is made of."""
    return [name for name, record in records().items() if not record._is_ungraded]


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
        if isinstance(name, str) and code_of(name) in map(code_of, (record.name, *record.codes)):
            return record
    names = grades()
    raise InputError(f"material is {name!r}.{did_you_mean(name, names)} Choose from {', '.join(names)}.")
