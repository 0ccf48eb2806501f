"""What to do with a main in service: each option's expected discounted cost, from its life curve."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, cast

import numpy as np
from scipy.special import ndtri

from reliability import units
from reliability._core.caveats import Caveat, distinct
from reliability._core.late import pd
from reliability._core.results import Frozen, Printable, tabled
from reliability._core.types import FloatArray, floats
from reliability.analysis import LifeCurve, Study
from reliability.analysis._interface import (
    TARGET,
    System,
    chosen_seed,
    life_curve,
    method_named,
    read_options,
    target_beta,
)
from reliability.design._conditions import USUAL_TARGET
from reliability.design._extent import NO_CREDIT, OF_THE_EXTENT, Extent
from reliability.design._searches import FORM_ALONE, Rough, within
from reliability.design._verdict import Check
from reliability.errors import InputError
from reliability.limit_states import no_crack_found
from reliability.variables import Variable

STEPS = 5  # of the horizon, in each of which the failures must be known well enough to time a replacement
STEPS_APART = 20  # for a method that takes each year by itself, so that the discount is right to a thousandth
INSPECTED = 40_000  # samples, which give the share of lengths to repair to within 0.005
PRECISION = 0.05  # of Pf, and so of the cost of failures
AT_ONCE = 1e-6  # years: a crack that reaches the detectable depth within this is there today
LONGEST = 1000  # years: a longer horizon is a slip, such as a calendar year
ALL_FOUND = 0.999  # of the lengths: too few are then left to sample


class Option(NamedTuple):
    """Its expected discounted `cost`, the part of that which is `of_failures`, and the main's β over the horizon.

    `below_target` is None if β reaches the target, but leaves out a mode that the service calls for.
    """

    cost: float
    of_failures: float
    beta: float
    below_target: bool | None

    @property
    def _mark(self) -> str:
        return {True: "BELOW", None: "not shown", False: ""}[self.below_target]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Decision(Printable):
    """The options for a main in service.

    Attributes
    ----------
    options : by name, each with its `cost`, the part `of_failures`, its `beta` and whether that is `below_target`
    best : the cheapest that is shown to meet the target; None if none is
    best_year : the years from today at which a replacement costs least; None if that is past the horizon
    """

    options: Mapping[str, Option]
    best: str | None
    best_year: int | None
    target: float
    warnings: tuple[Caveat, ...]
    _basis: str
    _by_year: tuple[Option, ...]  # for a replacement in each year from today

    @property
    def _headline(self) -> str:
        cheapest = min(self.options, key=lambda name: self.options[name].cost)
        withheld = any(each.below_target is None for each in self.options.values())
        meets = f"{'is shown to meet' if withheld else 'meets'} the target of β = {self.target:g}"
        if self.best is None:
            return f"No option {meets}. The cheapest is: {cheapest}."
        short = "falls below it" if self.options[cheapest].below_target else "has a mode that was not checked"
        cheaper = f" The cheapest of all, {cheapest}, {short}." * (cheapest != self.best)
        return f"The cheapest option that {meets} is: {self.best}.{cheaper}"

    def to_frame(self) -> "pd.DataFrame":
        """One row for each option."""
        return pd.DataFrame([{"option": name, **each._asdict()} for name, each in self.options.items()])

    def _shown(self) -> "pd.DataFrame":
        rows = [
            (
                name,
                _money(each.cost),
                _money(each.of_failures),
                f"{each.beta:.2f}".replace("inf", "∞"),
                each._mark,
            )
            for name, each in self.options.items()
        ]
        return pd.DataFrame(rows, columns=["option", "expected cost", "of which failures", "β", "target"])

    def __str__(self) -> str:
        return tabled(f"{self._headline}\n{self._basis}", self._shown(), self.warnings)


def _money(amount: float) -> str:
    return f"{float(f'{amount:.3g}'):,.12g}"


def decide(
    main: Check | Study,
    *,
    failure_cost: float,
    replacement_cost: float,
    discount: float | str,
    horizon: float | str,
    lower_pressure: float | str | None = None,
    lowering_cost: float = 0.0,
    detectable_depth: float | str | Variable | None = None,
    inspection_cost: float = 0.0,
    repair_cost: float = 0.0,
    new: Check | Study | None = None,
    age: float | str | None = None,
    lengths: float | None = None,
    target: float | str | None = None,
    given: Iterable[Mapping[str, object]] = (),
    method: str = "checked",
    seed: int | None = 0,
) -> Decision:
    """Keep a main, lower its pressure, inspect it or replace it: the expected discounted cost and β of each.

    A length that fails, or in which a crack is found, is repaired, and does not fail again. No value is put on the
    pipe that is left at the horizon. β takes the lengths as independent, which errs on the safe side.

    Parameters
    ----------
    main : the check of a pipe in service; or a study of one length, with a limit state of life
    failure_cost, replacement_cost : of one failure with its repair, and of replacing the whole main, in any currency
    discount : the yearly rate, such as 0.04 or "4 %"
    horizon : the years from today over which costs and β are counted
    lower_pressure, lowering_cost : the mean pressure from today, as `then` takes it; and all that it costs
    detectable_depth, inspection_cost, repair_cost : of an inspection today, as in `no_crack_found`; its cost for the
        whole main; and that of each length in which it finds a crack
    new : the same as `main`, for the pipe that would replace it. Without it, a new pipe never fails
    age, lengths, target : the years survived, the number of lengths, and the target β over the horizon. A check has
        its own; a study needs an age, and is otherwise one length with a target of 3.8
    given, method, seed : as in `Study.life_curve`

    Returns
    -------
    A `Decision`.

    Examples
    --------
    >>> from reliability.analysis import outlives
    >>> from reliability.variables import Weibull
    >>> old = Study(outlives(lambda life: life), {"life": Weibull(shape=4, scale=200), "target_life": 50})
    >>> costs = {"failure_cost": 20, "replacement_cost": 1, "discount": "4 %"}
    >>> decide(old, age=50, horizon=50, method="form", **costs).best_year
    44
    """
    extent, aim = _read(main, age, lengths, target)
    rate, span = _amount(discount, "discount", below=1), _amount(horizon, "horizon", "year")
    if not (1 <= span <= LONGEST and extent.age):
        raise InputError(
            f"horizon is {horizon!r} and the age {extent.age:g}, but give from 1 to {LONGEST:,} years, and an age."
        )
    study = _study_of(main, "main", extent.age + span)
    if isinstance(new, Check) and (
        new.age or (new.length and Extent.of(0, new.length).count != extent.count)
    ):
        raise InputError(
            "new has an age or a length of its own. Leave out laid and length: it has the main's lengths."
        )
    failure = extent.count * _amount(failure_cost, "failure_cost")
    lowering, inspection, repair = (
        _cost(cost, name, option, needs)
        for cost, name, option, needs in (
            (lowering_cost, "lowering_cost", lower_pressure, "lower_pressure"),
            (inspection_cost, "inspection_cost", detectable_depth, "detectable_depth"),
            (repair_cost, "repair_cost", detectable_depth, "detectable_depth"),
        )
    )
    replacement = _amount(replacement_cost, "replacement_cost")
    seen = [given] if isinstance(given, Mapping) else list(given)
    chosen = method_named(method)
    (options,) = read_options([chosen], chosen_seed(seed), None, PRECISION if chosen.simulates else None)
    warnings = [
        *getattr(main, "warnings", ()),
        *(x._after("The new pipe: ") for x in getattr(new, "warnings", ())),
    ]
    warnings = [each for each in warnings if each.code != "imprecise"]

    def curve(study: Study, age: float, given: object = (), then: object = None, steps: int = 1) -> _Failures:
        ahead = np.linspace(0, span, (steps if chosen.aim else STEPS_APART) + 1)[1:]
        found = life_curve(study._model, age + ahead, age, given, then, options, early=False)
        if found.age != age:
            raise InputError(f"given has an observation at {found.age:g} years, but the age is only {age:g}.")
        warnings.extend(each for each in found.warnings if not each._topic.startswith(OF_THE_EXTENT))
        return _Failures.of(found, rate)

    def option(outlay: float, pf: float, discounted: float, serving: Iterable[object] = (main,)) -> Option:
        beta = float(extent.apart(-ndtri(min(pf, 1.0))))
        withheld = beta >= aim and any(isinstance(each, Check) and each._called_for for each in serving)
        below = None if withheld else beta < aim
        return Option(float(outlay + failure * discounted), float(failure * discounted), beta, below)

    kept = curve(study, extent.age, seen, steps=STEPS)
    found = {"keep": option(0.0, *kept.by(span))}
    if lower_pressure is not None:
        if (pressure := study._model.movable("pressure")).declared(lower_pressure) > pressure.value:
            now = f"{pressure.value:.3g} {pressure.unit}".strip()
            raise InputError(f"lower_pressure is {lower_pressure!r}, but must be below today's {now}.")
        lowered = curve(study, extent.age, seen, {"pressure": lower_pressure})
        found["lower the pressure"] = option(lowering, *lowered.by(span))
    if detectable_depth is not None:
        cracked, left = _share_cracked(study, extent.age, seen, detectable_depth, options.seed), np.zeros(2)
        if cracked < ALL_FOUND:
            clear = curve(study, extent.age, [*seen, no_crack_found(extent.age, detectable_depth)])
            left = (1 - cracked) * floats(clear.by(span))
        found["inspect"] = option(inspection + extent.count * cracked * repair, *left)

    fresh = _Failures.none() if new is None else curve(_study_of(new, "new", span), 0.0)
    by_year = []
    for year in range(math.floor(span) + 1):
        (before, so_far), (after, later), worth = kept.by(year), fresh.by(span - year), (1 + rate) ** -year
        serving = [main] * (year > 0) + [new] * (year < span)
        by_year.append(option(worth * replacement, before + after, so_far + worth * later, serving))
    years = sorted(range(len(by_year)), key=lambda year: by_year[year].cost)
    best_year = years[0] if years[0] < len(by_year) - 1 else None
    safe = [year for year in years if by_year[year].below_target is False and year < len(by_year) - 1]
    for year in sorted({0, best_year or 0, *(safe[:1] if found["keep"].below_target else ())}):
        found[f"replace in {year} year{'s' * (year > 1)}" if year else "replace now"] = by_year[year]

    ranked = sorted(
        (name for name in found if found[name].below_target is False), key=lambda name: found[name].cost
    )
    if chosen.simulates and len(ranked) > 1:
        first, second = found[ranked[0]], found[ranked[1]]
        if second.cost - first.cost < PRECISION * (first.of_failures + second.of_failures):
            text = (
                f"Two options cost the same, within the simulations' scatter: {ranked[0]}, and {ranked[1]}."
            )
            warnings.append(Caveat("imprecise", text, "decision"))
    pipe = f"{extent.count:,.0f} lengths" if extent.count > 1 else "one length"
    basis = f"For {pipe} aged {extent.age:g}, over {span:g} years, discounted at {rate:.1%} a year."
    return Decision(
        options=Frozen(found),
        best=ranked[0] if ranked else None,
        best_year=best_year,
        target=aim,
        warnings=distinct(warnings),
        _basis=basis + " A new pipe is taken never to fail." * (new is None),
        _by_year=tuple(by_year),
    )


def _share_cracked(
    study: Study, age: float, seen: list[Mapping[str, object]], depth: object, seed: int
) -> float:
    """Of the lengths, in which an inspection today finds a crack: those whose life would end at that depth at once."""
    if "final_depth" not in inspect.signature(study._model.declared.function).parameters:
        raise InputError("detectable_depth is given, but no mode follows a crack's depth. Leave it out.")
    ask = partial(
        study.life_curve, [age + AT_ONCE], "monte_carlo", age=age, given=seen, samples=INSPECTED, seed=seed
    )
    return max(float(ask(then={"final_depth": depth}).pf[0] - ask().pf[0]), 0.0)  # a margin fails at once too


class _Failures(NamedTuple):
    """One length's Pf by each of some years from today, and the same with each failure discounted."""

    years: FloatArray
    pf: FloatArray
    discounted: FloatArray

    @classmethod
    def of(cls, curve: LifeCurve, rate: float) -> "_Failures":
        years, pf = np.append(0, curve._fine[0] - curve.age), np.append(0, curve._fine[1])
        worth = (1 + rate) ** -((years[1:] + years[:-1]) / 2)
        return cls(years, pf, np.append(0, np.cumsum(worth * np.diff(pf))))

    @classmethod
    def none(cls) -> "_Failures":
        return cls(*np.zeros((3, 1)))

    def by(self, year: float) -> tuple[float, float]:
        return float(np.interp(year, self.years, self.pf)), float(
            np.interp(year, self.years, self.discounted)
        )


def _amount(value: object, name: str, unit: str = "", below: float = math.inf) -> float:
    if not 0 <= (number := units.convert(value, unit, name=name)) < below:
        limit = f", and under {below:g}, as 0.04 or '4 %' is" * (below < math.inf)
        raise InputError(f"{name} is {value!r}, but must be finite and not negative{limit}.")
    return number


def _cost(cost: float, name: str, option: object, needs: str) -> float:
    if cost and option is None:
        raise InputError(f"{name} is {cost!r}, which means nothing without {needs}. Give that too.")
    return _amount(cost, name)


def _study_of(pipe: object, name: str, until: float) -> Study:
    """Of a check, without the modes that are still remote at that age: they would only cost time."""
    if isinstance(pipe, Study):
        return pipe
    if not isinstance(pipe, Check) or pipe.study is None:
        raise InputError(
            f"{name} is {pipe!r:.60}, but must be a study, or a check in which some mode was checked."
        )
    declared = pipe.study._model.declared
    inputs, parts = {**declared.inputs, TARGET: f"{until!r} year"}, cast(System, declared.function).parts

    def study(function: Callable[..., object]) -> Study:
        takes = inspect.signature(function).parameters
        return Study(function, {key: value for key, value in inputs.items() if key in takes})

    betas = {mode: Rough.of(study(part)).beta for mode, part in parts.items()}
    lives = [mode for mode, part in parts.items() if TARGET in inspect.signature(part).parameters]
    if not lives:
        raise InputError(
            f"{name} has no checked mode that ages, so it has no life curve. Give its check a fit."
        )
    near = [*within(betas, FORM_ALONE), min(lives, key=betas.__getitem__)]
    return Extent.as_survived(study(System("series", {mode: parts[mode] for mode in near})))


def _read(main: object, age: object, lengths: object, target: object) -> tuple[Extent, float]:
    if isinstance(main, Check):
        if age is not None or lengths is not None:
            raise InputError("age or lengths is given, but a check has its own. Give it laid= and length=.")
        if NO_CREDIT in main.warnings:
            raise InputError(
                "By its check's inputs main would nearly surely have failed already, so they cannot price its "
                "future. Correct them."
            )
        return Extent.of(main.age, main.length), main.target if target is None else target_beta(target)
    count = 1.0 if lengths is None else _amount(lengths, "lengths")
    if count < 1:
        raise InputError(f"lengths is {lengths!r}, but must be at least 1.")
    aim = target_beta(USUAL_TARGET if target is None else target)
    return Extent(_amount(age or 0, "age", "year"), count), aim
