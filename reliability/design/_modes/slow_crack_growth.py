"""Slow growth of a crack at the bore, under the steady pressure, the soil and the residual stress."""

import inspect
from collections.abc import Iterator, Sequence

from reliability._core.caveats import Caveat
from reliability._core.provenance import Source, as_source
from reliability.analysis._interface import without
from reliability.design._assumption import Assumption
from reliability.design._modes.contract import Mode, Modes, NotChecked
from reliability.design._service import Given
from reliability.errors import InputError
from reliability.limit_states import PVCU_DEFECTS, slow_crack_growth
from reliability.pipes import Material, Pipe
from reliability.variables import Normal

NAME = "slow_crack_growth"
# At the bore, in tension, as in the old mains of its source.
RESIDUAL_STRESS = Normal(3.6, std=0.8, unit="MPa")
WARMEST = 25.0  # °C: the constants are for about 20 °C, and have no law of temperature


def modes(
    pipe: Pipe,
    temperature: Given,
    surges: Sequence[tuple[Given, Given]],
    cover: Given | None,
    defect: Given | None,
) -> Modes:
    """Called for by a known defect. A cover alone has it checked with the defects of old pipe."""
    record, has_defect = pipe.material, defect is not None
    if record.crack_growth is None:
        yield NotChecked(NAME, f"no Paris constants of {record.name} were found", called_for=has_defect)
        if cover is not None:
            yield NotChecked("soil load", "the cover acts only through crack growth")
    elif defect is None and cover is None:
        yield NotChecked(NAME, "give a known defect, or the cover, to check it")
    else:
        if defect is not None and defect.number >= pipe.wall:
            raise InputError(f"defect is {defect.number:g} mm, but the wall is only {pipe.wall:g} mm.")
        steady = without(slow_crack_growth, "surge", "frequency")
        yield Mode(NAME, steady, list(_assumptions(record, cover, defect)), list(_warnings(temperature)))
        if surges:
            reason = f"no cyclic Paris constants of {record.name} were found"
            yield NotChecked("crack growth under surges", reason, called_for=has_defect)


def _assumptions(record: Material, cover: Given | None, defect: Given | None) -> Iterator[Assumption]:
    assert record.crack_growth is not None
    constants = ", ".join(f"{name} {value:g}" for name, value in record.crack_growth.items())
    yield Assumption(
        "crack growth, at about 20 °C",
        constants,
        as_source(record.sources["crack_growth"]),
        record.crack_growth,
    )
    if defect is None:
        text = "the largest defect of older PVC-U pipe: fitted to Davis et al. 2007"
        source = Source(text, "second-hand", ["Davis et al. 2007"])
        yield Assumption.of("crack_depth", PVCU_DEFECTS, source, label="defect")
    else:
        yield defect.assumption("crack_depth", label="defect, a long crack at the bore")
    source = Source("assumed from van Laarhoven 2020", "assumed", ["van Laarhoven 2020"])
    yield Assumption.of("residual_stress", RESIDUAL_STRESS, source)
    if cover is not None:
        yield cover.assumption()
        defaults = inspect.signature(slow_crack_growth).parameters
        density, modulus = defaults["soil_density"].default, defaults["soil_modulus"].default
        source = Source("calibrated to van Laarhoven 2020", "calibrated", ["van Laarhoven 2020"])
        yield Assumption("soil", f"{density:,g} kg/m³, E′ = {modulus:g} MPa, a line bedding", source)


def _warnings(temperature: Given) -> Iterator[Caveat]:
    if temperature.number > WARMEST:
        text = "The constants of crack growth are for about 20 °C, and a warmer pipe fails sooner."
        yield Caveat("out_of_range", text, "crack growth")
    text = (
        "Crack growth uses the constants, residual stress and bedding of a study of old PVC-U mains that failed "
        "early. New, well-bedded pipe is likely to do better; build a Study with your own values to show it."
    )
    yield Caveat("model", text, "crack growth")
