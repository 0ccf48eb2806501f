"""Rupture under the steady pressure, by the material's reference curve or by the user's own fit."""

from collections.abc import Sequence

import numpy as np

from reliability._core.declarations import declare, formula
from reliability._core.provenance import Source, as_source
from reliability._core.types import FloatArray, Mm, MPa, Number, Years, floats
from reliability.analysis._interface import without
from reliability.design._assumption import Assumption
from reliability.design._conditions import ROWS
from reliability.design._facts import fitted
from reliability.design._modes.contract import Mode, Modes, NotChecked
from reliability.design._service import GIVEN, Given
from reliability.design._tables import CLASS_SOURCE, Step
from reliability.fitting import LifeModel
from reliability.fitting._interface import FLOOR, scattered_curve
from reliability.limit_states import life_exceeds_target
from reliability.physics import hoop_stress
from reliability.physics._interface import years_at_temperatures
from reliability.pipes import Material, Pipe
from reliability.variables import Normal

NAME = "creep_rupture"
REFERENCE_TEMPERATURE = 20.0  # °C: that of the MRS, and so the limit of a curve which states no other


def modes(
    pipe: Pipe, temperature: Given, temperatures: Sequence[Step] | None, fit: LifeModel | None
) -> Modes:
    """Always called for."""
    record = pipe.material
    hottest = record.hottest or REFERENCE_TEMPERATURE
    if fit is not None and temperatures:
        yield NotChecked(
            NAME, "your fit is checked at one temperature; its mixed_life takes several", called_for=True
        )
    elif fit is not None:
        yield from _by_fit(record, fit)
    elif record.curve is None:
        yield NotChecked(NAME, f"no curve of {record.name} was found; give your own fit", called_for=True)
    elif temperature.number > hottest:
        yield NotChecked(NAME, f"the curve holds only to {hottest:g} °C; give your own fit", called_for=True)
    elif temperatures:
        yield _by_miner(record, temperatures)
    else:
        yield from _by_curve(record)


def _curve(record: Material) -> list[Assumption]:
    assert record.curve is not None and record.scatter is not None
    scatter = ", ".join(f"{branch} {record.scatter[branch]:g}" for branch in record.curve)
    return [
        Assumption(
            "life under stress",
            "2.5 % of pipe falls short of the reference curve",
            as_source(record.sources["curve"]),
        ),
        Assumption("scatter of lg t", scatter, as_source(record.sources["scatter"])),
    ]


def _by_curve(record: Material) -> Modes:
    """A mode for each branch."""
    for branch in record.curve or ():
        life = life_exceeds_target(scattered_curve(record, branch), prefix=branch)
        # A standard's curve has no error in its coefficients.
        yield Mode(branch, without(life, f"{branch}_coefficient_error"), _curve(record))


@declare(
    formula(
        "log_life",
        one_mode=False,
        linear_damage=True,
        equation="g = ln(life/target_life), 1/life = Σ s/t(σ, T)",
        source=Source("Miner 1945, as in ISO 10508", "second-hand", ["Miner 1945", "ISO 10508"]),
        latex=(
            r"g = \ln \frac{t_f}{t_\mathrm{target}}",
            r"\frac{1}{t_f} = \sum_i \frac{s_i}{t(\sigma, T_i)}",
        ),
        where="s is each temperature's share of the time, and t the life there on the curve's shorter branch.",
    )
)
def creep_at_temperatures(
    *,
    diameter: Mm,
    wall: Mm,
    pressure: MPa,
    target_life: Years,
    curves: Sequence[Sequence[float]],
    temperatures: Sequence[Sequence[float]],
    temperature_error: Number,
    scatter: Number,
) -> FloatArray:
    """A curve is c1 to c4, and the deviation of lg t that `scatter` counts. A temperature [°C] has its share."""
    stress = hoop_stress(pressure, diameter, np.maximum(floats(wall), 1e-9))
    own = [(c1 + std * (FLOOR + floats(scatter)), c2, c3, c4) for c1, c2, c3, c4, std in curves]
    steps = [(heat + floats(temperature_error), share, stress) for heat, share in temperatures]
    return np.log(years_at_temperatures(own, steps)) - np.log(np.maximum(floats(target_life), 1e-300))


def _by_miner(record: Material, steps: Sequence[Step]) -> Mode:
    assert record.curve is not None and record.scatter is not None
    inputs = {
        "curves": [[*curve, record.scatter[branch]] for branch, curve in record.curve.items()],
        "temperatures": [[each.temperature, each.share] for each in steps],
        "scatter": Normal(0, std=1),
    }
    words = ", ".join(f"{each.temperature:.3g} °C for {100 * each.share:.3g} %" for each in steps)
    source = GIVEN if all(each.kind == "design" for each in steps) else CLASS_SOURCE
    error = Normal(0, std=ROWS["temperature"].std)
    rows = [
        Assumption("temperatures", words, source, inputs),
        Assumption.of(
            "temperature_error", error, Source("assumed, in K and the same in all", "assumed"), shared=True
        ),
    ]
    return Mode(NAME, creep_at_temperatures, [*rows, *_curve(record)])


def _by_fit(record: Material, fit: LifeModel) -> Modes:
    yield Mode(NAME, *fitted(fit, "life under stress"))
    if len(fit._branches) < len(record.curve or ()):
        yield NotChecked("second branch", "your fit has one branch, and this material's curve has two")
