"""Slow growth of a crack at the bore, under the steady pressure, the soil and the residual stress."""

from collections.abc import Iterator, Sequence

from reliability._core.caveats import Caveat
from reliability._core.provenance import Source, as_source
from reliability.analysis._interface import without
from reliability.design._assumption import Assumption
from reliability.design._burial import Burial, spangler
from reliability.design._conditions import ROWS
from reliability.design._modes.contract import Mode, Modes, NotChecked
from reliability.design._service import Given
from reliability.design._tables import BEDDING_SOURCE
from reliability.errors import InputError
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
    surges: Sequence[tuple[Given, Given]],
    occasional_surge: Given | None,
    burial: Burial,
    defect: Given | None,
    laid: Given | None,
) -> Modes:
    """Called for by a known defect. A cover alone has it checked with the defects of new pipe, or of old."""
    record, has_defect = pipe.material, defect is not None
    fact = "us_crack_growth" if pipe._series.inches and record.us_crack_growth else "crack_growth"
    if (constants := getattr(record, fact)) is None:
        yield NotChecked(NAME, f"no Paris constants of {record.name} were found", called_for=has_defect)
    elif defect is None and burial.cover is None:
        yield NotChecked(NAME, "give a known defect, or the cover, to check it")
    else:
        words = ", ".join(f"{name} {value:g}" for name, value in constants.items())
        rows = [
            Assumption("crack growth, at about 20 °C", words, as_source(record.sources[fact]), constants),
            _defect(pipe, defect, laid),
            *_stresses(burial, laid),
        ]
        steady = without(slow_crack_growth, "surge", "frequency")
        yield Mode(NAME, steady, rows, list(_warnings(temperature, laid)))
        if surges or occasional_surge or burial.number("traffic"):
            name = f"crack growth under {'surges' if surges or occasional_surge else 'traffic'}"
            yield NotChecked(name, f"no cyclic Paris constants of {record.name} were found", has_defect)


def _defect(pipe: Pipe, defect: Given | None, laid: Given | None) -> Assumption:
    record = pipe.material
    if defect is not None:
        if defect.number >= pipe.wall:
            raise InputError(f"defect is {defect.number:g} mm, but the wall is only {pipe.wall:g} mm.")
        return defect.assumption("crack_depth", label="defect, a long crack at the bore")
    if laid is None and record.new_defect is not None:
        # It gets the spread of any defect. With much more, new pipe would not reach its own reference curve.
        depth = Given(ROWS["defect"], record.new_defect, source=as_source(record.sources["new_defect"]))
        return depth.assumption("crack_depth", label="defect of new pipe")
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


def _warnings(temperature: Given, laid: Given | None) -> Iterator[Caveat]:
    if temperature.number > WARMEST:
        text = "The constants of crack growth are for about 20 °C, and a warmer pipe fails sooner."
        yield Caveat("out_of_range", text, "crack growth")
    if laid is not None:
        text = (
            "Crack growth follows a study of old PVC-U mains that failed early. A well-made and well-bedded pipe is "
            "likely to do better; give its defect, bedding and soil to show it."
        )
        yield Caveat("model", text, "crack growth")
