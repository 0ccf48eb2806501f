"""A limit state carried on from an age, at which some of its inputs change and the damage so far is kept."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from reliability._core.caveats import Caveat
from reliability._core.declarations import Declared, name_of, signature, traits_of
from reliability._core.plausible_ranges import INITIAL
from reliability._core.types import FloatArray, Years
from reliability.analysis._model.binding import Function, as_margin
from reliability.analysis._model.life import TARGET
from reliability.analysis._model.limit_state import System, opposite
from reliability.analysis._model.model import Model
from reliability.analysis._model.problem import Problem
from reliability.errors import InputError
from reliability.variables import Variable
from reliability.variables._interface import is_foreign

EVER = 800.0  # ln(years): beyond any life, and still a number
KEYWORD = inspect.Parameter.KEYWORD_ONLY
Shift = tuple[str, str, int] | None


class Change(NamedTuple):
    """An argument takes its new value from the input `source`; with no source, it becomes zero.

    With an old `mean`, that value is only the new mean, and each pipe keeps its place in the scatter: scaled about
    `origin` if there is one, and else shifted. Both are in the function's unit.
    """

    source: str | None
    mean: float | None = None
    origin: float | None = None

    def of(self, old: Any, arguments: Mapping[str, Any]) -> Any:
        """The new value."""
        new = 0.0 if self.source is None else arguments[self.source]
        if self.mean is None:
            return new
        if self.origin is None:
            return old + (new - self.mean)
        return self.origin + (old - self.origin) * ((new - self.origin) / (self.mean - self.origin))


class Renamed(Declared):
    """A function that takes its arguments, `given` ones included, under these other names.

    `shift` names one of them, a further argument to add to it, and the sign to add it with. If that is negative, the
    value is turned round: it is above zero on failure.
    """

    def __init__(
        self, function: Function, given: Sequence[str], aliases: Mapping[str, str], shift: Shift
    ) -> None:
        parameters, kind = signature(function).parameters, inspect.Parameter.KEYWORD_ONLY
        named = {name: p for name, p in parameters.items() if p.kind in (p.POSITIONAL_OR_KEYWORD, kind)}
        self.function, self.shift, self.traits = function, shift, traits_of(function)
        self.__name__ = name_of(function)
        names = [*named, *given, *(shift[1:2] if shift else ())]
        self.own = {aliases.get(name, name): name for name in names}
        taken = {name: named.get(own, inspect.Parameter(own, kind)) for name, own in self.own.items()}
        self.__signature__ = inspect.Signature([p.replace(name=name, kind=kind) for name, p in taken.items()])

    def __call__(self, **arguments: object) -> object:
        own = {self.own[name]: value for name, value in arguments.items()}
        if self.shift is None:
            return self.function(**own)
        name, width, side = self.shift
        by = side * as_margin(own.pop(width), name)
        g = as_margin(self.function(**own | {name: np.maximum(as_margin(own[name], name) + by, 1e-9)}), name)
        return g if side > 0 else opposite(g)


def each_mode(function: Function, make: Callable[[Function], Function]) -> Function:
    """The same system, or single mode, with something made of each mode in its place."""
    if not isinstance(function, System):
        return make(function)
    parts = {name: each_mode(part, make) for name, part in function.parts.items()}
    system = System("series" if function.is_series else "parallel", parts, function.traits.warnings)
    system.__name__ = function.__name__
    return system


def spelt_out(model: Model, *more: str) -> Function:
    """Its limit state, with a name for each input and these too, even if it takes them as **kwargs."""
    return model.limit_state.system or Renamed(
        model.declared.function, [*model.declared.inputs, *more], {}, None
    )


def with_traits(mode: Function, **traits: Any) -> Function:
    """The same mode, declared otherwise."""
    same = Renamed(mode, (), {}, None)
    same.traits = replace(same.traits, **traits)
    return same


def shown_by_survival(mode: Function) -> bool:
    """Whether it is a margin, which a pipe that has survived is taken to have passed for good."""
    return TARGET not in signature(mode).parameters and traits_of(mode).shows_in_service


def unseen(mode: Function) -> Function:
    """The same mode; but unless it ages, a pipe that has survived may still be on its wrong side."""
    return with_traits(mode, shows_in_service=False) if shown_by_survival(mode) else mode


def damage_margin(before: FloatArray, after: FloatArray, age: float, year: Any) -> FloatArray:
    """−ln of Miner's sum by a year, from the logarithms of the lives that hold before the age and after it."""
    with np.errstate(all="ignore"):
        spent = np.log(np.minimum(year, age)) - np.clip(before, -EVER, EVER)
        return -np.logaddexp(spent, np.log(np.maximum(year - age, 0)) - np.clip(after, -EVER, EVER))


def whole_life(before: FloatArray, after: FloatArray, age: float) -> FloatArray:
    """The logarithm of the year at which that sum reaches 1."""
    with np.errstate(all="ignore"):
        share_left = np.log(-np.expm1(np.log(age) - before))
        return np.where(before > np.log(age), np.logaddexp(np.log(age), share_left + after), before)


def left_since(years: Any, before: FloatArray, after: FloatArray) -> FloatArray:
    """The years left, by Miner's rule, of a life that started so many years ago; or, if negative, is yet to start."""
    return np.maximum(-years, 0) + after * (1 - np.maximum(years, 0) / before)


class After(Declared):
    """A mode under the changed inputs. If it ages, the value is the logarithm of a life for Miner's rule."""

    def __init__(self, mode: Function, changes: Mapping[str, Change], age: float) -> None:
        own = signature(mode).parameters
        self.mode, self.age, self.takes, self.__name__ = mode, age, tuple(own), name_of(mode)
        self.changes = {name: change for name, change in changes.items() if name in own}
        self.traits, self.ages = traits_of(mode), TARGET in own
        # A partial function's constants are among its defaults.
        self.defaults = {name: each.default for name, each in own.items() if each.default is not each.empty}
        taken = {name: each.replace(kind=KEYWORD) for name, each in own.items()}
        for name, (source, *_) in self.changes.items():
            if source is not None:
                taken[source] = taken[name].replace(name=source, default=inspect.Parameter.empty)
        self.__signature__ = inspect.Signature(list(taken.values()))

    def before(self, arguments: Mapping[str, object]) -> FloatArray:
        """The margin, or the logarithm of the life, with nothing changed."""
        return self._value(self._own(arguments))

    def _own(self, arguments: Mapping[str, object]) -> dict[str, object]:
        return {name: arguments[name] for name in self.takes if name in arguments and name != TARGET}

    def _value(self, own: Mapping[str, object]) -> FloatArray:
        copies = {name: v.copy() if isinstance(v, np.ndarray) else v for name, v in own.items()}
        return as_margin(self.mode(**copies, **{TARGET: 1.0} if self.ages else {}), self.__name__)

    def __call__(self, **arguments: object) -> FloatArray:
        old = self._own(arguments)
        new = old | {name: each.of(old.get(name), arguments) for name, each in self.changes.items()}
        value = self._value(new)
        if self.traits.life_left is None or not (self.changes and self.age):
            return value
        # The life that, by Miner's rule, leaves just the years that the mode itself says are left.
        with np.errstate(all="ignore"):
            share_left = -np.expm1(math.log(self.age) - self._value(old))
            left = self.traits.life_left(self.age, self.defaults | old, self.defaults | new)
            return np.where(share_left > 0, np.log(left / share_left), value)


class Through(After):
    """The limit state of a mode up to `target_life` and a `further` time, with the change on the way.

    Up to the age of the change it says what survival shows, so a mode that does not show in service holds.
    """

    def __init__(
        self, mode: Function, changes: Mapping[str, Change], age: float, further: float = 0.0
    ) -> None:
        super().__init__(mode, changes, age)
        self.further, self.traits = further, replace(self.traits, returns=None, one_mode=False)
        target = inspect.Parameter(TARGET, KEYWORD, annotation=Years)
        own = {TARGET: target, **self.__signature__.parameters}
        self.__signature__ = inspect.Signature(list(own.values()))

    def __call__(self, **arguments: Any) -> FloatArray:
        year, before = arguments[TARGET] + self.further, self.before(arguments)
        after = super().__call__(**arguments) if self.changes else before
        if self.ages:
            return damage_margin(before, after, self.age, year)
        shown = before if self.traits.shows_in_service else EVER
        return np.where(year > self.age, np.minimum(shown, after), shown)


class Then(NamedTuple):
    """What a user's `then` comes to: the changes, the new inputs that they read, its words and its warnings."""

    changes: Mapping[str, Change] = {}
    inputs: Mapping[str, object] = {}
    told: str = ""
    warnings: tuple[Caveat, ...] = ()

    @classmethod
    def read(cls, model: Model, then: object) -> "Then":
        """A number is a constant or a variable's mean, as in a sweep. A variable is a new and independent one."""
        if not isinstance(then, Mapping):
            raise InputError(
                f'then is {then!r:.60}, but must be a dict of inputs, as {{"pressure": "4 bar"}}.'
            )
        changes, inputs, moved = {}, dict(then), {}
        for name, value in then.items():
            if name == TARGET or name in INITIAL:
                cure = INITIAL.get(name, "The years are the first argument.")
                raise InputError(f"then has {name}, which cannot change in service. {cure}")
            source = f"{name}_then"
            changes[name] = Change(source)
            random = isinstance(value, Variable) or is_foreign(value)
            if name in model.inputs and model.inputs[name].numeric and not random:
                old = model.movable(name)
                moved[name] = old.declared(value)
                inputs[name] = f"{moved[name]!r} {old.unit}".strip()
                if old.variable is not None:
                    origin = float(old.passed(0.0)) if old.variable._keeps_cov else None
                    changes[name] = Change(source, float(old.passed(model.value(name))), origin)
        # The study as it will be, so that a wrong name, an impossible value or a slip is found as in any other.
        declared = model.declared_by_name._replace(correlation=None, rank_correlation=None, copula=None)
        kept = {name: value for name, value in then.items() if name not in moved}
        readings = tuple(each for each in declared.readings if each.name not in kept)
        later = Model(declared._replace(inputs={**declared.inputs, **kept}, readings=readings))
        later = later.vouching_for(*(name for name in moved if isinstance(then[name], str))).at(moved)
        warnings = [each for each in Problem(later).warnings if each.code == "slip"]
        for mode, traits in zip(model.limit_state.modes, model.limit_state.mode_traits, strict=True):
            takes = {*(mode.takes or [*model.inputs, *then])}
            if TARGET in takes and takes & {*then} and not (traits.linear_damage or traits.life_left):
                text = f"The damage so far in {mode.name} is carried over by Miner's rule, which is assumed."
                warnings.append(Caveat("model", text, f"Miner {mode.name}"))
        rows = [row for row in later.describe().inputs if row[0] in then]
        told = ", ".join(f"{name} = {text} {unit}".rstrip() for name, text, unit in rows)
        return cls(changes, {f"{name}_then": value for name, value in inputs.items()}, told, tuple(warnings))

    def model(self, model: Model, age: float) -> Model:
        """The study through the change, in which g at a target of `age` says what survival shows."""

        def through(mode: Function) -> Function:
            changed = Through(mode, self.changes, age)
            return changed if changed.changes or not changed.traits.shows_in_service else mode

        function, declared = each_mode(spelt_out(model), through), model.declared_by_name
        target = {} if TARGET in declared.inputs else {TARGET: 1.0}
        changed = Model(
            declared._replace(function=function, inputs={**declared.inputs, **self.inputs, **target})
        )
        return changed.vouching_for(*self.inputs)
