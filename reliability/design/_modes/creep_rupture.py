"""Rupture under the steady pressure, by the material's reference curve or by the user's own fit."""

from collections.abc import Callable

from reliability._core.provenance import Source, as_source
from reliability.analysis._interface import without
from reliability.design._assumption import Assumption
from reliability.design._modes.contract import Mode, Modes, NotChecked
from reliability.design._service import Given
from reliability.fitting import LifeModel
from reliability.fitting._interface import scattered_curve
from reliability.limit_states import life_exceeds_target
from reliability.pipes import Material, Pipe

NAME = "creep_rupture"
REFERENCE_TEMPERATURE = 20.0  # °C: that of the MRS, and so the limit of a curve which states no other


def modes(pipe: Pipe, temperature: Given, fit: LifeModel | None) -> Modes:
    """Always called for."""
    record = pipe.material
    hottest = record.hottest or REFERENCE_TEMPERATURE
    if fit is not None:
        yield from _by_fit(record, fit)
    elif record.curve is None:
        yield NotChecked(NAME, f"no curve of {record.name} was found; give your own fit", called_for=True)
    elif temperature.number > hottest:
        yield NotChecked(NAME, f"the curve holds only to {hottest:g} °C; give your own fit", called_for=True)
    else:
        yield from _by_curve(record)


def _by_curve(record: Material) -> Modes:
    """A mode for each branch."""
    assert record.curve is not None and record.scatter is not None
    scatter = ", ".join(f"{branch} {record.scatter[branch]:g}" for branch in record.curve)
    assumptions = [
        Assumption(
            "life under stress",
            "2.5 % of pipe falls short of the reference curve",
            as_source(record.sources["curve"]),
        ),
        Assumption("scatter of lg t", scatter, as_source(record.sources["scatter"])),
    ]
    for branch in record.curve:
        life = life_exceeds_target(scattered_curve(record, branch), prefix=branch)
        yield Mode(branch, without(life, f"{branch}_coefficient_error"), assumptions)  # a standard's has none


def _by_fit(record: Material, fit: LifeModel) -> Modes:
    life: Callable[..., object] = life_exceeds_target(fit)
    source = Source("your fit, with its scatter and uncertainty", "given")
    assumptions = [Assumption("life under stress", fit._title, source)]
    if fit._load == "pressure":
        life = without(life, "diameter", "wall")
        source = Source("your fit is to pressures, so the wall does not enter it", "given")
        assumptions.append(Assumption("size", "that of your tests", source))
    yield Mode(NAME, life, assumptions)
    if len(fit._branches) < len(record.curve or ()):
        yield NotChecked("second branch", "your fit has one branch, and this material's curve has two")
