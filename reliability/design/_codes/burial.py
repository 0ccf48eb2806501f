"""The manuals' checks of an empty pipe under soil, traffic, water and a vacuum. They are borrowed for ISO pipe."""

import math

from reliability._core.provenance import Source
from reliability.design._burial import Burial
from reliability.design._codes.contract import Clause
from reliability.design._facts import cited, deflection_limit, is_shallow, ring_of
from reliability.design._service import Given
from reliability.physics._interface import ring
from reliability.pipes import Pipe


def covers(pipe: Pipe) -> bool:
    """Every pipe."""
    return True


def _lasting(burial: Burial) -> float:
    """The pressure of soil and water on the crown [MPa]."""
    return float(ring.overburden(*map(burial.number, ("cover", "soil_density", "water_table"))))


def _passing(burial: Burial) -> float:
    return burial.number("traffic") + burial.number("vacuum")


def deflection(pipe: Pipe, temperature: Given, burial: Burial) -> Clause | None:
    """By the modified Iowa formula, under the prism of soil and the traffic."""
    if not burial.is_buried:
        return None
    if isinstance(wall := ring_of(pipe, temperature.number), str):
        return Clause(math.nan, None, "%", Source(wall, "assumed"))
    prism = ring.column(burial.number("soil_density"), burial.number("cover"))
    load = burial.number("deflection_lag", 1.0) * prism + burial.number("traffic")
    support, limit = burial.number("soil_modulus"), deflection_limit(pipe)
    demand = float(ring.iowa_deflection(load, pipe.sdr, wall.short, support, burial.bedding_constant))
    if limit is None:
        return Clause(demand, None, "%", Source(f"no limit for {pipe.material.name} is known", "assumed"))
    text = f"the limit for this ratio, against the Iowa formula with E′ = {support:.3g} MPa"
    return Clause(demand, limit, "%", cited(pipe, text, "deflection_limits", "modulus", borrowed=True))


def buckling(pipe: Pipe, temperature: Given, burial: Burial) -> Clause | None:
    """The worst of the lasting loads on the long-term modulus, and of all loads on the short-term one.

    In soil it is by Luscher's formula. Under too little soil, or none, water and a vacuum meet a free ring.
    """
    if not burial.is_squeezed:
        return None
    wall, allowances = ring_of(pipe, temperature.number), pipe.material.allowances
    if isinstance(wall, str) or allowances is None:
        reason = wall if isinstance(wall, str) else f"no safety factor of {pipe.material.name} is known"
        return Clause(_lasting(burial) + _passing(burial), None, "MPa", Source(reason, "assumed"))
    cover, table, factor = burial.number("cover"), burial.number("water_table"), allowances["buckling"]
    cases = []  # each load, its critical pressure, and their names
    for term, modulus, passing in (("long", wall.long, 0), ("short", wall.short, 1)):
        if burial.is_buried:
            critical = ring.buckling_in_soil(pipe.sdr, modulus, burial.number("soil_modulus"), cover, table)
            cases.append((_lasting(burial) + passing * _passing(burial), critical, term, "in soil"))
        if is_shallow(pipe, cover):
            critical = ring.buckling_of_free_ring(pipe.sdr, modulus, wall.poisson, burial.number("ovality"))
            load = float(ring.column(ring.WATER_DENSITY, table)) + passing * burial.number("vacuum")
            cases.append((load, critical, term, "of a free ring"))
    load, critical, term, place = max(cases, key=lambda case: case[0] / max(float(case[1]), 1e-300))
    text = f"the {term}-term critical pressure {place}, over {factor:g}"
    return Clause(
        load, float(critical) / factor, "MPa", cited(pipe, text, "allowances", "modulus", borrowed=True)
    )


def wall_compression(pipe: Pipe, temperature: Given, burial: Burial) -> Clause | None:
    """P·DR/2 is at most the allowed compression; or, where none is known, the design stress in tension."""
    if not burial.is_buried:
        return None
    stress, share = (_lasting(burial) + _passing(burial)) * pipe.sdr / 2, pipe._derating(temperature.number)
    allowed, tension = pipe.material.wall_compression, pipe._rating("water", temperature.number).pressure
    if allowed is not None and share is not None:
        source = cited(pipe, "the allowed compression at this temperature", "wall_compression", borrowed=True)
        return Clause(stress, allowed * share, "MPa", source)
    if tension is None:
        return Clause(
            stress, None, "MPa", Source("no allowed stress is known at this temperature", "assumed")
        )
    source = Source("the design stress in tension, since no allowed compression was found", "assumed")
    return Clause(stress, tension * (pipe.sdr - 1) / 2, "MPa", source)
