"""What stands in for a missing fact: our defaults, and the user's file over them."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reliability import units
from reliability._core.files import PathLike
from reliability._core.provenance import Source, as_source
from reliability._core.words import did_you_mean
from reliability.analysis import Study, series
from reliability.errors import InputError
from reliability.network._materials import FAMILIES, NO_MODEL, NOT_PLASTIC, PLASTICS, shipped
from reliability.network._physics.modes import MODES
from reliability.network._reading.account import BREAK_FILE, INVENTORY_FILE
from reliability.network._reading.choosing import Choices
from reliability.pipes._interface import code_of
from reliability.tables._interface import read_toml
from reliability.variables._interface import read_variable

FORMAT = 1
FILES = (INVENTORY_FILE, BREAK_FILE)
OWN = {"target_life": 1.0, "size": 200.0, "is_bore": 0.0}  # the arguments that no assumption fills
# Where a bare number would leave the unit in doubt.
NEED_UNITS = (
    "segment",
    "pressure",
    "temperature",
    "cover",
    "crack_depth",
    "residual_stress",
    "modulus",
    "soil_modulus",
)


@dataclass(frozen=True)
class Assumption:
    """A constant or a variable, the part of its variance that a material's pipes share, and its source."""

    value: Any
    shared: float
    source: Source


@dataclass(frozen=True)
class Assumptions:
    """Each material's assumptions by name, the user's own material codes, and the segment of any other material.

    `files` says how the inventory and the breaks are to be read.
    """

    by_material: Mapping[str, Mapping[str, Assumption]]
    codes: Mapping[str, str]
    usual_segment: Assumption
    files: Mapping[str, Choices]

    def inputs(self, material: str) -> dict[str, Any]:
        """Inputs for every mode of a material."""
        return OWN | {
            name: each.value for name, each in self.by_material[material].items() if name != "segment"
        }

    def segment(self, material: str) -> float:
        """The length that one set of inputs stands for [m]."""
        own = self.by_material[material]["segment"] if material in self.by_material else self.usual_segment
        return units.convert(own.value, "m", name="segment")

    def study(self, material: str, facts: Mapping[str, float]) -> Study:
        """The study of one segment, with these facts known."""
        system = series(**MODES[material])
        given = self.inputs(material) | dict(facts)
        return Study(system, {name: given[name] for name in inspect.signature(system).parameters})


def _assumption(name: str, entry: Any, usual: Assumption | None, origin: str) -> Assumption:
    entry = dict(entry) if isinstance(entry, Mapping) else {"value": entry}
    source = as_source(entry.pop("source", Source(origin, "given")))
    shared = entry.pop("shared", usual.shared if usual else 0.0)
    if not 0 <= units.convert(shared, "", name="shared") <= 1:
        raise InputError(f"shared is {shared!r}, but must lie between 0 and 1.")
    if set(entry) == {"value"}:
        value, unit = entry["value"], units.split(entry["value"], "The value")[1]
    else:
        value = read_variable(entry)
        if value._foreign:
            raise InputError(
                "It must be one of the smooth families, such as LogNormal, since the pipes are solved by FORM."
            )
        unit = value.unit
    if unit is None and name in NEED_UNITS:
        raise InputError("It has no unit. Write it like '4 bar' or '1.2 m'.")
    if name == "segment" and not units.convert(value, "m", name="segment") > 0:
        raise InputError(f"It is {value!r}, but must be a positive length.")
    return Assumption(value, units.convert(shared, ""), source)


def _load(source: PathLike | Mapping[str, Any] | None) -> tuple[dict[str, Any], str]:
    if source is None or isinstance(source, Mapping):
        return dict(source or {}), "your assumptions"
    own = read_toml(source)
    if not own:
        raise InputError(
            f"{source} is empty. Write your assumptions in it, or leave it out to use the defaults."
        )
    return own, Path(source).name


def read_assumptions(source: PathLike | Mapping[str, Any] | None) -> Assumptions:
    """The defaults, with the entries of a TOML file or a like dict in their place."""
    defaults = shipped("defaults.toml")
    own, origin = _load(source)
    if (written := own.pop("format", FORMAT)) != FORMAT:
        raise InputError(
            f"{origin} has format = {written!r}. Write format = {FORMAT}, or if it is from a later release, upgrade."
        )
    sections = ["all", "codes", *MODES, *FILES]
    for section, entries in own.items():
        if section not in sections or not isinstance(entries, Mapping):
            raise InputError(
                f"{origin} has {section!r}.{did_you_mean(section, sections)} Its sections are {', '.join(sections)}."
            )
    files = {name: Choices.read(name, own.pop(name, {}), origin) for name in FILES}
    codes = {code_of(code): material for code, material in own.get("codes", {}).items()}
    for code, material in codes.items():
        if material not in (
            *MODES,
            *(metals := [each for each in FAMILIES if each not in PLASTICS]),
            NOT_PLASTIC,
            NO_MODEL,
        ):
            raise InputError(
                f"{origin} has the code {code} as {material!r}. Choose from {', '.join([*MODES, *metals])}."
            )
    by_material: dict[str, dict[str, Assumption]] = {}
    every = {name for material in MODES for name in defaults["all"] | defaults[material]}
    for material in MODES:
        chosen = by_material.setdefault(material, {})
        usual = defaults["all"] | defaults[material]
        if missing := set(inspect.signature(series(**MODES[material])).parameters) - {*OWN, *usual}:
            raise InputError(f"defaults.toml, [{material}] has no {', '.join(sorted(missing))}. Add it.")
        for section, entries in [
            ("all", usual),
            ("all", own.get("all", {})),
            (material, own.get(material, {})),
        ]:
            for name, entry in entries.items():
                if name not in (known := every if section == "all" else usual):
                    raise InputError(
                        f"{origin}, [{section}] has {name!r}.{did_you_mean(name, known)} Choose from "
                        f"{', '.join(sorted(known))}."
                    )
                try:
                    if name in usual:
                        chosen[name] = _assumption(name, entry, chosen.get(name), origin)
                except InputError as error:
                    raise InputError(f"{origin}, [{section}] {name}: {error}") from None
    segment = (defaults["all"] | own.get("all", {}))["segment"]
    assumptions = Assumptions(by_material, codes, _assumption("segment", segment, None, origin), files)
    for material in MODES if own else ():
        try:
            model = assumptions.study(material, {})._model
            if (
                not model.inputs["sdr"].value > 2
                or not model.inputs["life_factor"].value > 0
                or model.inputs["pressure"].value < 0
            ):
                raise InputError("sdr must be above 2, life_factor positive, and pressure not negative.")
        except InputError as error:
            raise InputError(f"{origin}, for {material}: {error}") from None
    return assumptions
