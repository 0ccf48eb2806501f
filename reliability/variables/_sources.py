"""The distribution objects of OpenTURNS and SciPy, behind one set of names."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtr

from reliability._core.ctrl_c import shielded
from reliability._core.types import FloatArray, floats
from reliability.errors import InputError

if TYPE_CHECKING:
    import openturns as ot
    from scipy.stats import gaussian_kde

Function = Callable[[FloatArray], FloatArray]


@dataclass(frozen=True)
class Source:
    """What another library says of a law. None of it has been checked yet."""

    name: str
    mean: float
    std: float
    support: tuple[float, float]
    cdf: Function
    sf: Function
    # By the lower and the upper tail; None if only a search gives them.
    quantiles: tuple[Function, Function] | None
    continuous: bool
    pmf: Function | None = None  # of a purely discrete law
    values: FloatArray | None = None  # those that it takes, unless they lie one apart without end


def is_foreign(value: object) -> bool:
    """Whether the value looks like a distribution of OpenTURNS or SciPy."""
    return any(hasattr(value, name) for name in ("computeQuantile", "ppf", "icdf", "integrate_box_1d"))


def read_source(law: Any) -> Source:  # Any: these classes have no common base
    """The law's functions, whichever kind of object it is."""
    if hasattr(law, "computeQuantile") and not isinstance(law, type):
        return shielded(lambda _: _from_openturns(law))
    if hasattr(law, "integrate_box_1d"):
        return _from_kernels(law)
    if hasattr(law, "icdf") and not isinstance(law, type):
        name, moments = " ".join(str(law).split())[:80], (law.mean(), law.standard_deviation())
        functions = law.cdf, law.ccdf, (law.icdf, law.iccdf)
        discrete = bool(np.any(np.isinf(law.pdf(law.median()))))
    elif hasattr(law, "ppf") and not getattr(law, "numargs", 0):
        given = [f"{value}" for value in getattr(law, "args", ())]
        given += [f"{key}={value}" for key, value in getattr(law, "kwds", {}).items()]
        name, moments = f"{getattr(law, 'dist', law).name}({', '.join(given)})", (law.mean(), law.std())
        functions, discrete = (law.cdf, law.sf, (law.ppf, law.isf)), hasattr(law, "pmf")
    else:
        raise InputError(
            f"{law!r} is not a distribution. Give one of OpenTURNS, or one of scipy.stats "
            "with its parameters, such as stats.beta(2, 5)."
        )
    if np.size(moments[0]) != 1 or np.isnan(law.support()).any():
        raise InputError(f"The parameters of {name} are not valid for one variable. Check them.")
    lower, upper = map(float, law.support())
    pmf: Function | None = partial(_nearest, law.pmf) if discrete else None
    values, listed = None, getattr(law, "dist", law)
    if hasattr(listed, "xk"):
        values = floats(listed.xk) + (lower - listed.xk.min())
        pmf = partial(_listed, values, listed.pk)
    return Source(
        name,
        float(moments[0]),
        float(moments[1]),
        (lower, upper),
        *functions,
        continuous=not discrete,
        pmf=pmf,
        values=values,
    )


def _listed(values: FloatArray, chances: FloatArray, x: FloatArray) -> FloatArray:
    return chances[np.searchsorted(values, x)]


def _nearest(pmf: Function, x: FloatArray) -> FloatArray:
    """SciPy subtracts `loc` and then compares exactly, so a value one rounding away has no probability."""
    return np.max([pmf(x + step * np.spacing(x)) for step in (-2, -1, 0, 1, 2)], axis=0)


def _one_dimension(count: int) -> None:
    if count != 1:
        raise InputError(
            f"The distribution has {count} dimensions, but an input has one. "
            "Declare each marginal as an input, and pass the copula to the study."
        )


def _each(law: "ot.Distribution", method: str, values: FloatArray) -> FloatArray:
    column = np.reshape(values, (-1, 1))
    return shielded(lambda _: floats(getattr(law, method)(column))).reshape(np.shape(values))


def _quantiles(law: "ot.Distribution", upper: bool, p: FloatArray) -> FloatArray:
    return shielded(lambda _: floats(law.computeQuantile(p, upper)).ravel()) if p.size else p


def _from_openturns(law: "ot.Distribution") -> Source:
    _one_dimension(law.getDimension())
    box, discrete = law.getRange(), law.isDiscrete()
    lower = box.getLowerBound()[0] if box.getFiniteLowerBound()[0] else -math.inf
    upper = box.getUpperBound()[0] if box.getFiniteUpperBound()[0] else math.inf
    try:
        mean, std = law.getMean()[0], law.getStandardDeviation()[0]
    except (RuntimeError, TypeError):  # they do not exist
        mean = std = math.nan
    # Its list of values stops where 1e-14 of the probability is left, so a count without end is not listed.
    listed = discrete and not (law.isIntegral() and math.isinf(upper - lower))
    name = str(law).partition("\n")[0][:80]
    return Source(
        name,
        mean,
        std,
        (lower, upper),
        partial(_each, law, "computeCDF"),
        partial(_each, law, "computeComplementaryCDF"),
        None if "Mixture" in name else (partial(_quantiles, law, False), partial(_quantiles, law, True)),
        continuous=law.isContinuous(),
        pmf=partial(_each, law, "computePDF") if discrete else None,
        values=np.unique(law.getSupport()) if listed else None,
    )


def _kernel_tail(centres: FloatArray, weights: FloatArray, width: float, x: FloatArray) -> FloatArray:
    parts = np.array_split(np.ravel(x), 1 + np.size(x) * len(centres) // 1_000_000)
    return np.concatenate([ndtr((part[:, None] - centres) / width) @ weights for part in parts]).reshape(
        np.shape(x)
    )


def _from_kernels(law: "gaussian_kde") -> Source:
    _one_dimension(law.d)
    centres, weights, width = floats(law.dataset[0]), floats(law.weights), math.sqrt(law.covariance[0, 0])
    mean = float(centres @ weights)
    return Source(
        f"gaussian_kde of {len(centres)} values",
        mean,
        math.sqrt((centres - mean) ** 2 @ weights + width**2),
        (-math.inf, math.inf),
        partial(_kernel_tail, centres, weights, width),
        partial(_kernel_tail, centres, weights, -width),
        None,
        continuous=True,
    )


def _summed(values: FloatArray, sums: FloatArray, x: FloatArray) -> FloatArray:
    return sums[np.searchsorted(values, x, side="right")]


def listed_source(name: str, values: FloatArray, weights: FloatArray) -> Source:
    """A law of our own making, that takes these values in proportion to the weights."""
    values, index = np.unique(values, return_inverse=True)
    chances = np.bincount(index, weights) / weights.sum()
    mean, below = float(values @ chances), np.append(0, chances.cumsum())
    return Source(
        name,
        mean,
        math.sqrt((values - mean) ** 2 @ chances) if np.count_nonzero(chances) > 1 else 0.0,
        (values[0], values[-1]),
        partial(_summed, values, below),
        partial(_summed, values, 1 - below),
        None,
        continuous=False,
        pmf=partial(_listed, values, chances),
        values=values,
    )


def name_of_law(law: Any) -> dict[str, object]:
    """A law or a copula by its library's name for it and its parameters, as `law_named` takes them."""
    entry: dict[str, object] = {}
    with suppress(AttributeError, InputError, RuntimeError, TypeError):
        if hasattr(law, "computeQuantile"):
            entry = {"openturns": str(law).partition("(")[0], "parameters": list(law.getParameter())}
            entry |= {"dimension": law.getDimension()} if law.getDimension() > 2 else {}
            if str(law_named(entry)) == str(law):
                return entry
        else:
            keywords = {key: float(value) for key, value in law.kwds.items()}
            entry = {"scipy": law.dist.name, "parameters": [float(each) for each in law.args], **keywords}
            if type(law_named(entry).dist) is type(law.dist):
                return entry
    raise InputError(
        f"{str(law)[:60]} has no name and parameters by which a file could hold it. Use one of our own variables, "
        "or a plain named law of scipy.stats or OpenTURNS."
    )


def law_named(entry: Mapping[str, Any]) -> Any:
    """The law that a file names. Only the distribution classes of the two libraries can be reached."""
    own = dict(entry)
    library = "scipy" if "scipy" in own else "openturns"
    name, parameters = str(own.pop(library)), own.pop("parameters", [])
    try:
        numbers = [float(each) for each in parameters]
        if library == "scipy":
            from scipy import stats

            if isinstance(family := vars(stats).get(name), stats.rv_continuous | stats.rv_discrete):
                return family(*numbers, **{key: float(value) for key, value in own.items()})
        else:
            import openturns as ot

            if isinstance(family := vars(ot).get(name), type) and issubclass(
                family, ot.DistributionImplementation
            ):
                size = [min(int(own.pop("dimension")), 100)] if "dimension" in own else []
                if own:
                    raise TypeError(f"{', '.join(own)} is not one of its keys")
                law = family(*size)
                law.setParameter(numbers)
                return law
    except (RuntimeError, TypeError, ValueError) as error:
        raise InputError(
            f"{library}'s {name} does not take parameters = {parameters!r:.60}: {error}."
        ) from None
    raise InputError(f"{library} is {name!r}, which is not one of its distributions.")
