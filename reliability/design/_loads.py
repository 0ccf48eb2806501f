"""What a service comes to for one pipe: a velocity as a surge, a soil as its E′, a lorry as its load, and so on."""

from dataclasses import replace
from typing import Any

import numpy as np

from reliability._core.provenance import Source
from reliability.design import _tables as tables
from reliability.design._conditions import ROWS, SURGES
from reliability.design._cycles import LOGGED, Cycles
from reliability.design._facts import cited, sn_curve_of
from reliability.design._service import COUNTS_AS, Given, Service
from reliability.design._tables import Step
from reliability.physics._interface import SOIL_MODULUS, ring
from reliability.pipes import Pipe

USUAL_SOIL = Source("a poorly compacted side fill, unless you give one", "assumed")
USUAL_DENSITY = Source("the manuals' 120 lb/ft³", "second-hand", ["Moser"])
ZERO_ERROR = 0.01  # MPa: a logger that reads less far below zero shows its own error, and no vacuum
USUAL_OVALITY = 3.0  # per cent: that of a pipe which has been stored and handled, but not coiled


def for_pipe(service: Service, pipe: Pipe) -> tuple[Service, dict[str, str]]:
    """The service with every amount as a number; and by its name, why a load could not be found."""
    found, unknown = dict(service.conditions), dict[str, str]()
    found["service"] = COUNTS_AS.get(service["service"], service["service"])
    found["age"] = service.age
    if service.age:  # modes and clauses count from when it was laid
        source = Source("given: its age, and the life that is asked for", "given")
        found["life"] = _derived("life", service.age + service["life"].number, source)
    _surges(pipe, found, unknown)
    _record(pipe, found)
    _soil(found, unknown)
    _temperatures(found)
    return Service(found), unknown


def _derived(name: str, number: float, source: Source) -> Given:
    return Given(ROWS[name], number, source=source)


def _surges(pipe: Pipe, found: dict[str, Any], unknown: dict[str, str]) -> None:
    """Each change of velocity becomes its rise of pressure. Of two occasional surges, the higher counts."""
    modulus = pipe.material.modulus if found["service"] == "water" else None

    def rise(given: Given, like: str) -> Given | None:
        if given.row.unit != SURGES.velocity.unit:
            return given
        if modulus is None:
            reason = f"the speed of a wave of {found['service']} in {pipe.material.name} is not known"
            unknown[given.row.name] = f"{reason}; give the surge as a pressure"
            return None
        text = f"ρ·a·Δv for {given.number:.3g} m/s, at this pipe's wave speed"
        pressure = ring.surge_pressure(given.number, pipe.sdr, modulus["wave"])
        return _derived(like, pressure, cited(pipe, text, "modulus"))

    found["surges"] = tuple((own, rate) for each, rate in found["surges"] if (own := rise(each, "surge")))
    found["cycles"] = Cycles.listed(found["surges"]) if found["surges"] else None
    given = filter(None, [found["occasional_surge"], found["occasional_velocity"]])
    rises = filter(None, (rise(each, "occasional_surge") for each in given))
    found["occasional_surge"] = max(rises, key=lambda each: each.number, default=None)
    found["occasional_velocity"] = None


def _record(pipe: Pipe, found: dict[str, Any]) -> None:
    """Its spectrum becomes the recurring surges, and its lowest pressure may be a vacuum."""
    if (record := found["record"]) is None:
        return
    if record.spectrum:
        curve = sn_curve_of(pipe, found["sn_curve"])
        found["cycles"] = Cycles.logged(record, pipe, curve and curve[0])
    suction = min(-record.lowest, ROWS["vacuum"].possible[1])
    if suction > max(ZERO_ERROR, found["vacuum"].number if found["vacuum"] else 0):
        found["vacuum"] = _derived("vacuum", suction, LOGGED)


def _soil(found: dict[str, Any], unknown: dict[str, str]) -> None:
    """Words become numbers, and what is left out gets its usual value."""
    cover, soil, traffic = found["cover"], found["soil_modulus"], found["traffic"]
    if found["water_table"] or found["vacuum"]:
        found["ovality"] = found["ovality"] or _derived(
            "ovality", USUAL_OVALITY, Source("assumed, for pipe that was not coiled", "assumed")
        )
    if cover is None:
        return
    if soil is None:
        found["soil_modulus"] = _derived("soil_modulus", SOIL_MODULUS, USUAL_SOIL)
    elif isinstance(soil, str):
        found["soil_modulus"] = _derived(
            "soil_modulus", tables.SOIL_MODULI[soil] * ring.PSI, tables.SOIL_SOURCE
        )
    if found["soil_density"] is None:
        found["soil_density"] = _derived("soil_density", ring.PRISM_DENSITY, USUAL_DENSITY)
    if traffic is not None and not cover.number:
        found["traffic"], unknown["traffic"] = None, "its load is known only on a buried pipe"
    elif isinstance(traffic, str):
        feet, psi = np.array([*tables.LIVE_LOADS[traffic].items()]).T
        load = float(np.interp(cover.number / ring.FOOT, feet, psi)) * ring.PSI
        found["traffic"] = _derived("traffic", load, tables.TRAFFIC_SOURCE)
        # Under less cover than the table's, the load is higher than this by an unknown amount.
        if cover.number / ring.FOOT < feet[0] - 1e-9:
            unknown["traffic"] = (
                f"the table of {traffic} starts at {feet[0]:g} ft of cover; give its pressure"
            )


def _temperatures(found: dict[str, Any]) -> None:
    """A class becomes its shares of the life. Whatever takes one temperature is given the hottest."""
    if (name := found["application_class"]) is not None:
        design, highest, malfunction = tables.CLASSES[name]
        found["temperatures"] = (
            *(Step(heat, years / tables.CLASS_LIFE) for heat, years in design.items()),
            *(Step(heat, years / tables.CLASS_LIFE, "highest") for heat, years in highest.items()),
            Step(malfunction, tables.MALFUNCTION / found["life"].number, "malfunction"),
        )
    if steps := found["temperatures"]:
        hottest, source = (
            max(each.temperature for each in steps),
            Source("the hottest of the profile", "given"),
        )
        found["temperature"] = replace(found["temperature"], number=hottest, typed=None, source=source)
