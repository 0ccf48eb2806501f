"""How a model's value moves when one input does."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from reliability._core.caveats import Caveat, distinct
from reliability._core.late import pd
from reliability._core.objections import collected
from reliability._core.results import Printable, tabled
from reliability._core.types import FloatArray
from reliability.analysis._model.binding import Function, Input, as_margin, read_values
from reliability.analysis._model.calls import Remark
from reliability.analysis._model.doubts import bare_slips
from reliability.analysis._model.model import Declaration, Description, Model
from reliability.errors import InputError

RANGE = "practical range"
POINTS = 21  # across a range, so that an extreme between its ends shows


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class OneAtATime(Printable):
    """The model's value at its `base` inputs, and in `to_frame()` its extremes as each input varies."""

    base: float
    unit: str
    warnings: tuple[Caveat, ...]
    _rows: tuple[tuple[str, str, float, float, float, float], ...]
    _source: Description

    def to_frame(self) -> "pd.DataFrame":
        """One row for each input and variation: its two ends, and the lowest and highest value between."""
        return pd.DataFrame(self._rows, columns=["input", "variation", "start", "end", "lowest", "highest"])

    def __str__(self) -> str:
        head = f"{self._source.function} = {self.base:.4g} {self.unit}"
        return tabled(head, self.to_frame(), self.warnings)


def _past_bounds(each: Input, points: FloatArray) -> Iterator[Caveat]:
    """A warning for each truncation bound that these values of a variable pass."""
    variable = each.variable
    for side, bound, _ in variable._cuts(variable._mean, variable._std) if variable else ():
        if points.min() < bound if side == "lower" else points.max() > bound:
            text = (
                f"{each.name} is varied past its {side} bound of {f'{bound:g} {each.unit}'.rstrip()}, "
                "to values that it cannot take as declared. The model is evaluated there all the same."
            )
            yield Caveat("bounds_stay", text, f"{each.name} {side}")


def one_at_a_time(
    model: Function,
    inputs: Mapping[str, object],
    *,
    ranges: Mapping[str, tuple[float | str, float | str] | None] | None = None,
    steps: Iterable[float] = (0.005, 0.025, 0.05),
) -> OneAtATime:
    """Vary each input alone: by each of `steps` to both sides, and over its practical range.

    Parameters
    ----------
    model : any function of named arguments
    inputs : as for a study; a random variable stands at its mean
    ranges : the inputs to vary, each with its two ends. None for the ends means a variable's 1st and 99th
        percentiles, and no range for a constant. By default every input is varied so.
    steps : fractions of the value in its declared unit

    Returns
    -------
    A `OneAtATime`, with the model's value at each variation.

    Examples
    --------
    >>> result = one_at_a_time(lambda a, b: a * b, {"a": 2, "b": 5}, ranges={"a": (1, 4)})
    >>> result.to_frame().values[-1].tolist()
    ['a', 'practical range', 1.0, 4.0, 5.0, 20.0]
    """
    bound, fractions = Model(Declaration(model, inputs)), read_values(Input("steps", 0, target=""), steps)
    if not ((fractions > 0) & (fractions < 1)).all():
        raise InputError(f"steps is {steps!r}, but each must lie between 0 and 1: 0.05 means ±5 %.")
    centre = {name: variable.mean for name, variable in bound.variables.items()}
    warnings: list[Caveat] = []

    def value(change: dict[str, float]) -> float:
        with collected(slips=not change) as objections:
            result = float(as_margin(model(**bound.arguments(centre | change)), bound.name).item())
        where = "".join(f"With {name} = {moved:g}: " for name, moved in change.items())
        for objection in objections:
            if objection.impossible:
                raise InputError(where + objection.text())
            if objection.slip:
                remark = Remark(0, objection.name, objection.rule, False, float(objection.values.flat[0]))
                warnings.extend(bare_slips(bound, centre, remark, None))
            else:
                warnings.append(Caveat("out_of_range", where + objection.text(), objection.rule))
        if math.isnan(result):
            warnings.append(Caveat("undefined", f"{where}{bound.name} is NaN.", str(list(change))))
        return result

    base, rows = value({}), []
    if ranges is None:
        ranges = {name: None for name, each in bound.inputs.items() if each.numeric and each.given}
    for name, ends in ranges.items():
        each = bound.numeric(name)
        middle = centre.get(name, each.value)
        sides = abs(middle) * np.array([-1, 0, 1])
        spans = {f"±{100 * step:g} %": middle + step * sides for step in np.sort(fractions)}
        if ends is None and each.variable is not None:
            spans[RANGE] = np.linspace(each.variable.quantile(0.01), each.variable.quantile(0.99), POINTS)
        elif ends is not None:
            if len(limits := read_values(each, ends)) != 2:
                raise InputError(f"The range of {name} is {ends!r}, but must be its two ends.")
            spans[RANGE] = np.linspace(limits[0], limits[1], POINTS)
        for label, points in spans.items():
            warnings += _past_bounds(each, points)
            values = [value({name: point}) for point in points.tolist()]
            start, end = points[[0, -1]].tolist()
            rows.append((name, label, start, end, float(np.min(values)), float(np.max(values))))
    unit, source = bound.limit_state.unit, bound.describe()
    return OneAtATime(base=base, unit=unit, warnings=distinct(warnings), _rows=tuple(rows), _source=source)
