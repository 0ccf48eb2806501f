"""A variable from a table of a TOML file, or a like dict. Nothing in it is ever run as code."""

import inspect
from collections.abc import Mapping

from reliability._core.words import did_you_mean
from reliability.errors import InputError
from reliability.variables._base import Variable
from reliability.variables._families import Exponential, Gamma, Gumbel, LogNormal, Normal, Uniform, Weibull
from reliability.variables._foreign import Distribution
from reliability.variables._listed import Choice, Empirical
from reliability.variables._sources import law_named

FAMILIES: dict[str, type[Variable]] = {
    each.__name__: each
    for each in (Normal, LogNormal, Gumbel, Gamma, Uniform, Exponential, Weibull, Choice, Empirical)
}


def read_variable(declaration: Mapping[str, object]) -> Variable:
    """The variable with this `distribution` and its arguments, then any `lower`, `upper`, `maximum` or `minimum`.

    In place of a distribution, `of` holds another declaration, and `scipy` or `openturns` names one of theirs.
    """
    entry = dict(declaration)
    family = entry.pop("distribution", None)
    takes_bounds = family == "Uniform" and not {"cov", "std"} & set(entry)
    bounds = {key: entry.pop(key) for key in ("lower", "upper") if key in entry and not takes_bounds}
    extremes = {key: entry.pop(key) for key in ("maximum", "minimum") if key in entry}
    if len(extremes) > 1:
        raise InputError("It has both maximum and minimum. Keep one.")
    if family is None and list(entry) == ["of"] and isinstance(entry["of"], Mapping):
        variable = read_variable(entry["of"])
    elif family is None and {"scipy", "openturns"} & set(entry):
        unit = entry.pop("unit", None)
        variable = Distribution(law_named(entry), unit=None if unit is None else str(unit))
    else:
        variable = _of_family(family, entry)
    if bounds:
        variable = variable.truncated(**bounds)  # type: ignore[arg-type]  # it checks them
    for kind, count in extremes.items():
        variable = getattr(variable, kind)(count)
    return variable


def _of_family(family: object, entry: dict[str, object]) -> Variable:
    if not isinstance(family, str) or family not in FAMILIES:
        raise InputError(
            f"distribution is {family!r}.{did_you_mean(family, FAMILIES)} Choose from {', '.join(FAMILIES)}."
        )
    by_moments = family in ("Weibull", "Uniform") and {"mean", "cov", "std"} & set(entry)
    signature = inspect.signature(Normal if by_moments else FAMILIES[family])
    try:
        signature.bind(**entry)
    except TypeError:
        raise InputError(
            f"{family} takes {', '.join(signature.parameters)}, not {', '.join(entry) or 'nothing'}."
        ) from None
    return FAMILIES[family](**entry)
