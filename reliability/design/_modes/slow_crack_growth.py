"""Slow growth of a crack at the bore, under the steady pressure, the soil and the residual stress."""

from collections.abc import Iterator

from reliability._core.caveats import Caveat
from reliability._core.provenance import Source, as_source
from reliability._core.words import listed
from reliability.analysis._interface import without
from reliability.design._assumption import Assumption
from reliability.design._burial import Burial, spangler
from reliability.design._cycles import Cycles
from reliability.design._facts import found_today, known_depth, usual_defect
from reliability.design._modes._pent import by_pent
from reliability.design._modes.contract import Mode, Modes, NotChecked
from reliability.design._service import Given
from reliability.design._tables import BEDDING_SOURCE
from reliability.limit_states import PVCU_DEFECTS, slow_crack_growth
from reliability.pipes import Pipe
from reliability.variables import Normal

NAME = "slow_crack_growth"
# At the bore, in tension, as in the old mains of its source.
RESIDUAL_STRESS = Normal(3.6, std=0.8, unit="MPa")
NEW_BEDDING = 90  # degrees: a shaped bed, as is now specified
OLD_BEDDING = 0  # degrees: the line that fits the old mains
WARMEST = 25.0  # °C: the constants are for about 20 °C, and have no law of temperature


def modes(
    pipe: Pipe,
    temperature: Given,
    cycles: Cycles | None,
    occasional_surge: Given | None,
    burial: Burial,
    defect: Given | None,
    laid: Given | None,
    age: float,
    pent: Given | None,
    scratch: Given | None,
) -> Modes:
    """Called for by a known defect or a PENT time. A cover has it checked for new pipe, and `laid` for old."""
    record, has_defect = pipe.material, defect is not None
    fact = "us_crack_growth" if pipe._series.inches and record.us_crack_growth else "crack_growth"
    constants, cyclic = (
        getattr(record, fact),
        {"surges": cycles or occasional_surge, "traffic": burial.number("traffic")},
    )
    if pent is not None and not record._family.pent:
        yield NotChecked("pent", f"its correlation is for PE, and not {record.name}", called_for=True)
    if pent is not None and record._family.pent:
        yield from by_pent(NAME, pipe, pent, defect, scratch, age)
        if loads := [name for name, load in ({"soil": burial.is_buried} | cyclic).items() if load]:
            name = f"crack growth under {listed(loads)}"
            yield NotChecked(
                name, "the PENT correlation is for the steady pressure", has_defect or bool(scratch)
            )
    elif constants is None:
        reason = (
            f"no Paris constants of {record.name} were found" + "; give its PENT time" * record._family.pent
        )
        yield NotChecked(NAME, reason, called_for=has_defect)
    elif defect is None and burial.cover is None and laid is None:
        yield NotChecked(NAME, "give a known defect, or the cover, to check it")
    else:
        words = ", ".join(f"{name} {value:g}" for name, value in constants.items())
        rows = [
            Assumption("crack growth, at about 20 °C", words, as_source(record.sources[fact]), constants),
            _defect(pipe, defect, laid),
            *found_today(age * has_defect),
            *_stresses(burial, laid),
        ]
        steady = without(slow_crack_growth, "surge", "frequency")
        yield Mode(NAME, steady, rows, list(_warnings(temperature, burial, laid)))
        if loads := [name for name, load in cyclic.items() if load]:
            reason = f"no cyclic Paris constants of {record.name} were found"
            yield NotChecked(f"crack growth under {loads[0]}", reason, has_defect)


def _defect(pipe: Pipe, defect: Given | None, laid: Given | None) -> Assumption:
    if defect is not None:
        return known_depth(pipe, defect).assumption("crack_depth", label="defect, a long crack at the bore")
    if laid is None and pipe.material.new_defect is not None:
        return usual_defect(pipe).assumption("crack_depth", label="defect of new pipe")
    text = "the largest defect of older PVC-U pipe: fitted to Davis et al. 2007"
    source = Source(text, "second-hand", ["Davis et al. 2007"])
    return Assumption.of("crack_depth", PVCU_DEFECTS, source, label="defect")


def _stresses(burial: Burial, laid: Given | None) -> Iterator[Assumption]:
    source = Source("assumed from van Laarhoven 2020", "assumed", ["van Laarhoven 2020"])
    yield Assumption.of("residual_stress", RESIDUAL_STRESS, source)
    yield from (
        each.assumption() for each in (burial.cover, burial.soil_density, burial.soil_modulus) if each
    )
    if burial.cover is not None:
        angle, source = burial.number("bedding"), BEDDING_SOURCE
        if burial.bedding is None and laid is None:
            angle, source = (
                NEW_BEDDING,
                Source("assumed for new pipe; Spangler's coefficients are recalled", "assumed"),
            )
        elif burial.bedding is None:
            angle, source = (
                OLD_BEDDING,
                Source("calibrated to van Laarhoven 2020", "calibrated", ["van Laarhoven 2020"]),
            )
        inputs = dict(zip(("bedding_moment", "bedding_deflection"), spangler(angle), strict=True))
        if laid is None:  # a design takes no credit for it, so that more pressure is never safer
            yield Assumption(
                "re-rounding by the pressure", "none", Source("assumed", "assumed"), {"rerounding": False}
            )
        yield Assumption("bedding", f"{angle:g}°" if angle else "on a line", source, inputs)


def _warnings(temperature: Given, burial: Burial, laid: Given | None) -> Iterator[Caveat]:
    if temperature.number > WARMEST:
        text = "The constants of crack growth are for about 20 °C, and a warmer pipe fails sooner."
        yield Caveat("out_of_range", text, "crack growth")
    if laid is not None:
        text = (
            "Crack growth follows a study of old PVC-U mains that failed early. A well-made and well-bedded pipe is "
            "likely to do better; give its defect, bedding and soil to show it."
        )
        yield Caveat("model", text, "crack growth")
        if burial.cover is None:
            yield Caveat(
                "model",
                "No cover was given, so no soil bends the crack. Give it, if the pipe is buried.",
                "cover",
            )
