"""An OpenTURNS function as a function of named arguments, which is what every limit state is here."""

import inspect
import keyword
import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from reliability._core.ctrl_c import shielded
from reliability._core.declarations import Declared, Traits
from reliability._core.late import ot
from reliability._core.signatures import ShortSignature
from reliability._core.types import FloatArray
from reliability.analysis._model.binding import Function
from reliability.analysis._openturns import silent
from reliability.errors import InputError

SIGNS = {"Less": "<", "LessOrEqual": "≤", "Greater": ">", "GreaterOrEqual": "≥", "Equal": "="}  # by operator
LONGEST_FORMULA = 400  # characters: a longer one does not help the reader of a report
JUST_SAFE = sys.float_info.min  # g where a strict comparison is not met, by nothing


def is_ot_function(value: object) -> bool:
    """Whether it is an OpenTURNS function."""
    return hasattr(value, "getInputDescription") and hasattr(value, "getGradient")


def says_undefined(error: Exception) -> bool:
    """Whether the error is how `math` says NaN."""
    words = ("math domain error", "math range error", "expected a nonnegative", "expected a positive input")
    return type(error) in (ValueError, OverflowError) and str(error).startswith(words)


def as_function(function: Function) -> Function:
    """The function, with named arguments if it is OpenTURNS'."""
    return OTFunction(function) if is_ot_function(function) else function


def identifier(description: str) -> str:
    """A description as the name of an argument: "Q (m3/s)" is Q, and "wall thickness" is wall_thickness."""
    name = re.sub(r"\W+", "_", re.sub(r"(?<=\S)\s+[(\[].*[)\]]$", "", description.strip())).strip("_")
    name += "_" * keyword.iskeyword(name)
    return name if name.isidentifier() else f"x{name}"


def is_default(descriptions: Sequence[str]) -> bool:
    """Whether these are what OpenTURNS calls things that have no description: x0, x1 and so on."""
    return all(re.fullmatch(f"[xXv]{place}|", each) for place, each in enumerate(descriptions))


class OTFunction(Declared):
    """g from an OpenTURNS function of one output. Failure is where it stands to the `threshold` as `operator` says.

    The parameters of a parametric function are arguments with defaults, so that a study can move them too.

    Attributes
    ----------
    inputs : the names of its inputs, without the parameters; they replace its own, if given
    has_gradient : it has one of its own, and not just OpenTURNS' finite differences
    """

    def __init__(
        self,
        function: Any,
        inputs: Sequence[str] | None = None,
        operator: str = "LessOrEqual",
        threshold: float = 0.0,
    ) -> None:
        self.__name__, self.operator, self.threshold = "the OpenTURNS function", operator, threshold
        if function.getOutputDimension() != 1:
            raise InputError(
                f"The OpenTURNS function has the outputs {', '.join(function.getOutputDescription())}, but a limit "
                "state has one. Choose it with function.getMarginal(i), or join several with series()."
            )
        self.inputs = list(map(identifier, function.getInputDescription()) if inputs is None else inputs)
        function, self._order, defaults = ot.Function(function), self.inputs, dict[str, float]()
        while isinstance(evaluation := function.getEvaluation().getImplementation(), ot.ParametricEvaluation):
            function, places = evaluation.getFunction(), list(evaluation.getParametersPositions())
            fixed = dict(zip(places, map(identifier, evaluation.getParameterDescription()), strict=True))
            defaults |= dict(zip(fixed.values(), evaluation.getParameter(), strict=True))
            rest = iter(self._order)
            self._order = [fixed.get(place) or next(rest) for place in range(function.getInputDimension())]
        if len(set(self._order)) < len(self._order):
            raise InputError(
                f"The inputs of the OpenTURNS function are {', '.join(self._order)}, of which two have one name. "
                "Name each with setInputDescription()."
            )
        self._function, named = function, inspect.Parameter.KEYWORD_ONLY
        self.__signature__ = ShortSignature(
            [inspect.Parameter(name, named) for name in self.inputs]
            + [inspect.Parameter(name, named, default=value) for name, value in defaults.items()]
        )
        self.has_gradient = not re.search("FiniteDifference|NoGradient", repr(function.getGradient()))
        formula = " ".join(str(function).split()) if isinstance(evaluation, ot.SymbolicEvaluation) else ""
        fails = f"{formula}, which fails where it is {SIGNS[operator]} {threshold:g}"
        self.traits = Traits(equation=fails if 0 < len(formula) < LONGEST_FORMULA else "")

    def _points(self, arguments: Mapping[str, Any]) -> FloatArray:
        """The arguments along the last axis, in the function's order."""
        bound = self.__signature__.bind(**arguments)
        bound.apply_defaults()
        columns = np.broadcast_arrays(*(bound.arguments[name] for name in self._order))
        return np.stack(columns, -1).astype(float)

    def _values(self, points: FloatArray) -> FloatArray:
        """One point that has no value makes OpenTURNS refuse them all, so they are then tried one by one."""
        try:
            return np.array(self._function(points))[:, 0]
        except Exception as error:
            if not (says_undefined(error) or "NotDefinedException" in str(error)):
                raise
        if len(points) == 1:
            return np.full(1, np.nan)
        return np.hstack([self._values(each[None]) for each in points])

    def _side(self, excess: FloatArray) -> FloatArray | float:
        """The sign by which g rises with the function."""
        return np.sign(excess) if self.operator == "Equal" else -1.0 if "Greater" in self.operator else 1.0

    def __call__(self, **arguments: object) -> FloatArray:
        points = self._points(arguments)
        excess = shielded(lambda _: self._values(points.reshape(-1, len(self._order)))) - self.threshold
        g = np.where(excess == 0, 0.0 if "Equal" in self.operator else JUST_SAFE, self._side(excess) * excess)
        return g.reshape(points.shape[:-1])[()]

    def gradient(self, arguments: Mapping[str, object]) -> dict[str, float]:
        """The derivative of g by each argument at one point, from its own gradient; NaN where it has none."""
        point = self._points({name: arguments[name] for name in self._order if name in arguments}).ravel()

        def rise(_: object) -> FloatArray:
            with silent():
                try:
                    excess = self._values(point[None]) - self.threshold if self.operator == "Equal" else point
                    return self._side(excess) * np.array(self._function.gradient(point))[:, 0]
                except RuntimeError:
                    return np.full(len(point), np.nan)

        return dict(zip(self._order, shielded(rise).tolist(), strict=True))
