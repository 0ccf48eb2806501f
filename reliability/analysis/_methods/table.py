"""The table of methods, and reading a user's choice among them."""

import math
import numbers
import secrets
from collections.abc import Collection
from concurrent.futures import Executor
from pkgutil import resolve_name
from typing import cast

from reliability._core.words import did_you_mean
from reliability.analysis._methods.contract import LEAST_BUDGET, Method, Options
from reliability.analysis._model.cache import Cache
from reliability.analysis._openturns import ENGINES, NUMPY
from reliability.errors import InputError

DECLARED = (
    "checked:CHECKED",
    "form:FORM",
    "form:SORM",
    "monte_carlo:MONTE_CARLO",
    "importance:IMPORTANCE",
    "subset:SUBSET",
    "active:ACTIVE",
    "rays:LINE",
    "rays:DIRECTIONAL",
)
_declared: list[Method] = [resolve_name(f"{__package__}.{each}") for each in DECLARED]
METHODS = {each.name: each for each in _declared}


def whole_number(value: object, name: str, least: int) -> int:
    """A count, which may be written as 1e6."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        if least <= float(value) < math.inf and not value % 1:
            return int(cast(int, value))
    raise InputError(f"{name} is {value!r}, but must be a whole number of {least} or more.")


def chosen_seed(seed: object, cache: Cache | None = None) -> int:
    """The user's seed; or that of the run which filled the cache; or a fresh one for the result to record."""
    if cache is not None:
        kept = cache.remember("seed", lambda: chosen_seed(seed))
        seed = kept if seed is None else seed
    return secrets.randbelow(2**31) if seed is None else whole_number(seed, "seed", 0)


def _one_of(name: object, choices: Collection[str], argument: str) -> str:
    if not isinstance(name, str) or name not in choices:
        hint = did_you_mean(name, choices)
        raise InputError(f"{argument} is {name!r}.{hint} Choose from {', '.join(choices)}.")
    return name


def method_named(name: object, argument: str = "method") -> Method:
    """The method that a user has named."""
    return METHODS[_one_of(name, METHODS, argument)]


def _engine_for(method: Method, engine: object, many: bool) -> str:
    if engine is None:
        return NUMPY if many and method.run_many else method.engines[0]
    if (engine := _one_of(engine, ENGINES, "engine")) not in method.engines:
        able = ", ".join(name for name, each in METHODS.items() if engine in each.engines)
        raise InputError(
            f"engine is {engine!r}, but the method {method.name!r} runs on {ENGINES[method.engines[0]]} alone. "
            f"Leave out engine=, or name one of these methods: {able}."
        )
    return engine


def read_options(
    methods: list[Method],
    seed: int | None = None,
    samples: int | None = None,
    precision: float | None = None,
    budget: int | None = None,
    executor: Executor | None = None,
    engine: str | None = None,
    *,
    cache: Cache | None = None,
    many: bool = True,
) -> list[Options]:
    """A user's options, checked, for each of the methods that a question of `many` runs uses. They share the seed."""
    taken = {key for each in methods for key in each.options}
    if not taken and (samples is not None or precision is not None):
        raise InputError(f"{methods[0].label} draws no samples. Leave out samples= and precision=.")
    for key, value in {"samples": samples, "precision": precision}.items():
        if value is not None and key not in taken:
            raise InputError(
                f"{key} is {value!r}, but this method sets its own. Use budget=, or name another method."
            )
    if precision is not None and not (isinstance(precision, numbers.Real) and 0 < float(precision) < 1):
        raise InputError(f"precision is {precision!r}, but must lie between 0 and 1: 0.05 asks for ±5 %.")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor is {executor!r}, but must be a concurrent.futures executor.")
    seed = 0 if seed is None and not taken else chosen_seed(seed, cache)
    samples = None if samples is None else whole_number(samples, "samples", 1)
    budget = None if budget is None else whole_number(budget, "budget", LEAST_BUDGET)

    def of(method: Method) -> Options:
        count = samples if "samples" in method.options else None
        aim = float(precision) if precision and "precision" in method.options else None
        chosen = _engine_for(method, engine, many)
        return Options(method, seed, count, aim, budget, executor, cache, chosen, asked=engine is not None)

    return [of(method) for method in methods]
