"""A limit state read as a life, beside what has been seen of the pipe.

A mode that takes `target_life` must be ln(life/target_life), so one evaluation gives its life. Any other mode is a
margin, which fails at once or never. An observation says that the limit state held at some age with some inputs
replaced, as in a pressure test or an inspection.
"""

import inspect
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from reliability._core.declarations import Declared, signature, traits_of
from reliability._core.types import FloatArray, IntArray
from reliability.analysis._methods.contract import Event, Options, opposite
from reliability.analysis._model.binding import Function, Input, as_margin, bind
from reliability.analysis._model.doubts import replaced_slips
from reliability.analysis._model.life import TARGET
from reliability.analysis._model.limit_state import LimitState, System, all_fail
from reliability.analysis._model.model import Model
from reliability.analysis._search.surface import Surface
from reliability.errors import InputError
from reliability.variables import Weibull

Observation = Mapping[str, object]
Shift = tuple[str, str, int] | None
EVER = 800.0  # ln(years): beyond any life, and still a number


class Reached(dict[str, object]):
    """An observation that the limit state only just held at the value of `name`, which was read with a normal error.

    It held with that input higher by some `width`, and not with it as much lower. A Rayleigh width exceeds a gap x
    with the probability exp(−x²/2·error²), which is the normal likelihood exactly. `error` is in the function's unit.
    """

    def __init__(self, inputs: Observation, name: str, error: float) -> None:
        super().__init__(inputs)
        self.name, self.error, self.width = name, error, Weibull(shape=2, scale=math.sqrt(2) * error)

    def __or__(self, other: Observation) -> "Reached":  # type: ignore[override]
        return Reached({**self, **other}, self.name, self.error)  # a plain dict would say that it held

    def __ror__(self, other: Observation) -> "Reached":  # type: ignore[override]
        return Reached({**other, **self}, self.name, self.error)


class _Renamed(Declared):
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


@dataclass(frozen=True)
class FailsBy(Event):
    """The event that a pipe has survived to `age`, fits every observation, and fails by `year`.

    The problem's rows are those of the limit state's modes at a target of one year, then one for each observation.
    """

    own: LimitState = field(kw_only=True)
    ages: IntArray = field(kw_only=True)  # the modes that take the target life
    age: float = 0.0
    year: float = 1.0

    @classmethod
    def of(
        cls, model: Model, age: float, seen: Sequence[tuple[float, Observation]], options: Options
    ) -> "FailsBy":
        """For a model of one case, and observations each with its age."""
        function, declared = model.declared.function, model.declared.inputs
        system, inputs = model.limit_state.system, {**declared, **model.moved, TARGET: 1.0}
        parts: dict[str, Function] = {"life": system or _Renamed(function, list(declared), {}, None)}
        for number, (when, observation) in enumerate(seen, 1):
            own = {**observation, TARGET: max(when, 1e-300)}
            shifts: Sequence[Shift] = [None]
            if isinstance(observation, Reached):
                own[width := f"{observation.name}_reading_error"] = observation.width
                shifts = [(observation.name, width, side) for side in (1, -1)]
            aliases = {name: f"{name}_{number}" for name in own}
            while set(aliases.values()) & set(inputs):
                aliases = {name: f"{alias}_" for name, alias in aliases.items()}
            for place, shift in enumerate(shifts):
                renamed = _Renamed(function, [*declared, *observation], aliases, shift)
                parts[f"observation {number}.{place}"] = renamed
            inputs |= {aliases[name]: value for name, value in own.items()}
        slips = (replaced_slips(model.inputs, _replaced(model, each), "An observation") for _, each in seen)
        whole = System("series", parts, itertools.chain(*slips))
        whole.__name__ = model.name
        joined = Model(model.declared_by_name._replace(function=whole, inputs=inputs))
        targets = [name for name in inputs if name.startswith(TARGET)]
        problem = options.problem(joined.vouching_for(*targets), options.allowance(model))
        modes = whole.modes[: len(model.limit_state.modes)]
        ages = np.flatnonzero([TARGET in each.takes for each in modes])
        thin = any(isinstance(observation, Reached) for _, observation in seen)
        event = cls(problem, thin=thin, own=model.limit_state, ages=ages, age=age)
        probes = np.random.default_rng(0).standard_normal((problem.dimension, 12)) * np.linspace(0, 2.5, 12)
        event.require_lives(probes[:, : max(problem.left // 20, 1)], [10.0])
        return event

    def require_lives(self, u: FloatArray, years: Sequence[float]) -> None:
        """Test, at these points, each mode that takes the target life but does not declare itself a log-life."""
        problem = self.problem
        modes = [mode for mode in self.ages.tolist() if self.own.mode_traits[mode].returns != "log_life"]
        for year in years if modes and u.size else ():
            values = problem.model.values(u)
            one, other = (problem.evaluate({**values, TARGET: each}, modes)[0] for each in (1.0, year))
            with np.errstate(invalid="ignore"):
                wrong = (one != other) & (np.abs(one - other - math.log(year)) > 1e-6)
            if wrong.any() or problem.model.inputs[TARGET].target not in (None, "year"):
                name = self.own.modes[modes[wrong.any(axis=1).argmax()]].name
                raise InputError(
                    f"{name} is not ln(life/{TARGET}) in years. Make it with outlives(life), and join it to other "
                    "modes with series(); or use method='form' or 'subset', which take each year by itself."
                )

    def log_lives(self, rows: FloatArray) -> FloatArray:
        """ln(life) of each mode."""
        own = rows[: len(self.own.modes)]
        lives = np.where(np.isnan(own), np.nan, np.where(own <= 0, -EVER, EVER))
        lives[self.ages] = np.clip(own[self.ages], -EVER, EVER)
        return lives

    def _margins(self, rows: FloatArray, year: float) -> FloatArray:
        """Each mode's g in this year, on a common scale."""
        count = len(self.own.modes)
        own = rows[:count].copy()
        own[self.ages] -= math.log(year)
        return own if len(rows) == 1 else own / self.problem.scales[:count]

    def misfits(self, rows: FloatArray) -> FloatArray:
        """A row for survival and for each observation, ≤ 0 where the pipe fits it."""
        count = len(self.own.modes)
        seen = rows[count:] / self.problem.scales[count:] if len(rows) > count else rows[count:]
        survived = [self.own.combine(self._margins(rows, self.age))] if self.age else []
        return opposite(np.vstack([*survived, seen]))

    @property
    def conditioned(self) -> bool:
        """Whether anything has been seen of the pipe."""
        return self.age > 0 or len(self.problem.limit_state.modes) > len(self.own.modes)

    def _conditions(self, rows: FloatArray, cut: tuple[int, ...] | None = None) -> FloatArray:
        """Rows that are all ≤ 0 in the event, or in one cut set's part. In an endless year, any pipe counts."""
        if self.year == math.inf:
            return self.misfits(rows)
        margins = self._margins(rows, self.year)
        fails = self.own.combine(margins) if cut is None else margins[list(cut)]
        return np.vstack([fails, self.misfits(rows)])

    def failure(self, rows: FloatArray) -> FloatArray:
        return all_fail(self._conditions(rows))

    def __call__(self, u: FloatArray) -> FloatArray:
        return self.failure(self.problem.rows(u))

    def surfaces(self) -> list[Surface]:
        def rows(cut: tuple[int, ...] | None, u: FloatArray, case: IntArray) -> FloatArray:
            return self._conditions(self.problem.rows(u), cut)

        cuts: Sequence[tuple[int, ...] | None] = (self.year < math.inf and self.own.cut_sets) or [None]
        joint = {cut: self.conditioned or len(cut or ()) > 1 for cut in cuts}
        return [Surface(self.problem, partial(rows, cut), joint=joint[cut]) for cut in cuts]

    def by(self, year: float) -> "FailsBy":
        """The same for another year."""
        return replace(self, year=year)


def _replaced(model: Model, observation: Observation) -> dict[str, Input]:
    """The inputs that an observation replaces. A wrong one is refused here, by its own name."""
    bound = bind(model.declared.function, {**model.declared.inputs, **observation})
    return {name: bound[name] for name in observation if name != TARGET}


def describe(model: Model, age: float, observation: Observation) -> str:
    """An observation in words."""
    bound = _replaced(model, observation)
    changes = [f"{name} = {each.describe()} {each.unit}".rstrip() for name, each in bound.items()]
    if isinstance(observation, Reached):
        error = f"{observation.error:g} {bound[observation.name].target or ''}".rstrip()
        return f"that at {age:g} years it had just reached {', '.join(changes)}, read to ±{error}"
    return f"no failure at {age:g} years with {', '.join(changes)}"
