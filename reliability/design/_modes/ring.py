"""Deflection, buckling and crushing of the empty pipe, under soil, traffic, water and a vacuum."""

from collections.abc import Iterator

from reliability._core.caveats import Caveat
from reliability._core.provenance import Source
from reliability.design._assumption import Assumption, with_spread
from reliability.design._burial import Burial
from reliability.design._facts import Ring, above_least, cited, deflection_limit, is_shallow, ring_of
from reliability.design._modes.contract import Mode, Modes, NotChecked
from reliability.design._service import Given
from reliability.design._tables import BEDDING_SOURCE
from reliability.limit_states import buckling, crushing, deflection
from reliability.limit_states._interface import BUCKLING_ERROR, DEFLECTION_ERROR
from reliability.physics._interface import ring
from reliability.pipes import Pipe
from reliability.variables import LogNormal

MODULUS_COV = STRENGTH_COV = 0.1  # assumed, as for whatever is estimated or measured once
ARGUMENTS = {"traffic": "live_load"}  # the limit states' names for conditions, where they differ
ASSUMED = Source("assumed", "assumed")


def modes(pipe: Pipe, temperature: Given, burial: Burial) -> Modes:
    """Called for by a cover; and buckling by water or a vacuum too."""
    if not burial.is_squeezed:
        yield NotChecked("deflection, buckling and crushing", "no cover, water table or vacuum was given")
        return
    if isinstance(wall := ring_of(pipe, temperature.number), str):
        yield from (
            NotChecked(name, wall, True) for name in ("deflection", "buckling")[not burial.is_buried :]
        )
    else:
        yield from _deflection(pipe, burial, wall) if burial.is_buried else ()
        yield from _buckling(pipe, burial, wall)
    if burial.is_buried:
        yield _crushing(pipe, burial, temperature.number)


def _rows(burial: Burial, *names: str) -> list[Assumption]:
    given = {name: getattr(burial, name) for name in names}
    return [each.assumption(ARGUMENTS.get(name)) for name, each in given.items() if each is not None]


def _modulus(pipe: Pipe, name: str, mean: float) -> Assumption:
    source = cited(pipe, "the manual's, at this temperature", "modulus", "modulus_derating")
    return Assumption.of(name, LogNormal(mean, cov=MODULUS_COV, unit="MPa"), with_spread(source))


def _deflection(pipe: Pipe, burial: Burial, wall: Ring) -> Modes:
    if (limit := deflection_limit(pipe)) is None:
        yield NotChecked("deflection", f"no limit for {pipe.material.name} is known", called_for=True)
        return
    error = Source("±2 points, but never past the ring with no support", "second-hand", ["Howard 1977"])
    bedding = (
        Source("the manuals' usual value", "second-hand", ["Moser"])
        if burial.bedding is None
        else BEDDING_SOURCE
    )
    rows = [
        *_rows(burial, "cover", "soil_density", "soil_modulus", "traffic", "deflection_lag"),
        _modulus(pipe, "short_modulus", wall.short),
        Assumption.of("bedding_constant", round(burial.bedding_constant, 6), bedding),
        Assumption.of("deflection_limit", f"{limit:g} %", cited(pipe, "the manual's", "deflection_limits")),
        Assumption.of("deflection_error", DEFLECTION_ERROR, error, shared=True),
    ]
    yield Mode("deflection", deflection, rows)


def _buckling(pipe: Pipe, burial: Burial, wall: Ring) -> Modes:
    free = is_shallow(pipe, burial.number("cover")) and burial.ovality is not None
    rows = [
        *_rows(burial, "cover", "soil_density", "soil_modulus", "traffic", "water_table", "vacuum"),
        _modulus(pipe, "short_modulus", wall.short),
        _modulus(pipe, "long_modulus", wall.long),
        Assumption.of("buckling_error", BUCKLING_ERROR, ASSUMED, shared=True),
    ]
    support = "none against water and a vacuum" if free else "by Luscher's formula"
    rule = Source("recalled: it is sure only under 4 ft and one diameter of cover", "recalled")
    rows.append(Assumption("support from the soil", support, rule, {"free_ring": free}))
    rows.append(Assumption.of("poisson", wall.poisson, cited(pipe, "the manual's", "poisson")))
    if free:
        rows += _rows(burial, "ovality")
    elif burial.ovality is not None and burial.ovality.source is None:
        yield NotChecked("ovality", "it enters only a free ring, and this one is supported by the soil")
    yield Mode("buckling", buckling, rows, list(_beyond_luscher(pipe, burial, wall)))


def _beyond_luscher(pipe: Pipe, burial: Burial, wall: Ring) -> Iterator[Caveat]:
    """A warning if the cover is less than the formula asks for, and the ring would not bear the soil alone."""
    if burial.is_buried and is_shallow(pipe, burial.number("cover")):
        soil = ring.column(burial.number("soil_density"), burial.number("cover"))
        for modulus, load in ((wall.long, soil), (wall.short, soil + burial.number("traffic"))):
            if load > ring.buckling_of_free_ring(pipe.sdr, modulus, wall.poisson, 0.0):
                text = "Buckling counts on the soil's support, under less than the 4 ft and one diameter of cover"
                yield Caveat("out_of_range", f"{text} that Luscher's formula asks for.", "Luscher")


def _crushing(pipe: Pipe, burial: Burial, temperature: float) -> Mode | NotChecked:
    record, share = pipe.material, pipe._derating(temperature)
    least = record.mrs if pipe._basis == "MRS" else record.hdb
    if least is None or share is None:
        return NotChecked("crushing", f"no strength of {record.name} at {temperature:.3g} °C is known", True)
    source = Source(
        f"assumed to be that in tension, of which 2.5 % falls short of the {pipe._basis}", "assumed"
    )
    strength = Assumption.of("compressive_strength", above_least(least * share, STRENGTH_COV), source)
    loads = _rows(burial, "cover", "soil_density", "traffic", "water_table", "vacuum")
    return Mode("crushing", crushing, [*loads, strength])
