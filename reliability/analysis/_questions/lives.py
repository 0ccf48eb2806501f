"""A limit state read as a life, beside what has been seen of the pipe.

A mode that takes `target_life` must be ln(life/target_life), so one evaluation gives its life. Any other mode is a
margin, which fails at once or never. An observation says that the limit state held at some age with some inputs
replaced, as in a pressure test or an inspection.
"""

import inspect
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from reliability._traits import Declared, traits_of
from reliability._types import FloatArray, IntArray
from reliability.analysis._methods.contract import Options
from reliability.analysis._model.binding import Function, bind, signature
from reliability.analysis._model.life import TARGET
from reliability.analysis._model.limit_state import LimitState
from reliability.analysis._model.model import Declaration, Model
from reliability.analysis._model.problem import Problem
from reliability.analysis._model.systems import System, all_fail
from reliability.analysis._sampling.event import Event, opposite
from reliability.analysis._search.surface import Surface
from reliability.errors import InputError

Observation = Mapping[str, object]
EVER = 800.0  # ln(years): beyond any life, and still a number


class _Renamed(Declared):
    """A function that takes its arguments, `given` ones included, under these other names."""

    def __init__(self, function: Function, given: Sequence[str], aliases: Mapping[str, str]) -> None:
        parameters, kind = signature(function).parameters, inspect.Parameter.KEYWORD_ONLY
        named = {name: p for name, p in parameters.items() if p.kind in (p.POSITIONAL_OR_KEYWORD, kind)}
        self.function, self.traits = function, traits_of(function)
        self.own = {aliases.get(name, name): name for name in [*named, *given]}
        self.__signature__ = inspect.Signature(
            [
                named.get(own, inspect.Parameter(own, kind)).replace(name=name, kind=kind)
                for name, own in self.own.items()
            ]
        )

    def __call__(self, **arguments: object) -> object:
        return self.function(**{self.own[name]: value for name, value in arguments.items()})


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
        function, declared, correlation, copula = model.declared
        system, inputs = model.limit_state.system, {**declared, **model.moved, TARGET: 1.0}
        parts: dict[str, Function] = {"life": system or _Renamed(function, list(declared), {})}
        for number, (when, observation) in enumerate(seen, 1):
            aliases = {name: f"{name}_{number}" for name in observation}
            while set(aliases.values()) & set(inputs):
                aliases = {name: f"{alias}_" for name, alias in aliases.items()}
            parts[f"observation {number}"] = _Renamed(function, [*declared, *observation], aliases)
            inputs |= {
                aliases[name]: value for name, value in {**observation, TARGET: max(when, 1e-300)}.items()
            }
        if copula is not None and not isinstance(copula, Mapping):
            copula = {tuple(model.names): copula}
        whole = System("series", parts)
        whole.__name__ = model.name
        problem = Problem(
            Model(Declaration(whole, inputs, correlation, copula)), options.allowance(model), options.executor
        )
        modes = whole.modes[: len(model.limit_state.mode_traits)]
        event = cls(
            problem,
            own=model.limit_state,
            ages=np.flatnonzero([TARGET in each.takes for each in modes]),
            age=age,
        )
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
                name = (
                    self.own.system.modes[modes[wrong.any(axis=1).argmax()]].name
                    if self.own.system
                    else self.own.name
                )
                raise InputError(
                    f"{name} is not ln(life/{TARGET}) in years. Make it with outlives(life), and join it to other "
                    "modes with series(); or use method='form' or 'subset', which take each year by itself."
                )

    def log_lives(self, rows: FloatArray) -> FloatArray:
        """ln(life) of each mode."""
        own = rows[: len(self.own.mode_traits)]
        lives = np.where(np.isnan(own), np.nan, np.where(own <= 0, -EVER, EVER))
        lives[self.ages] = np.clip(own[self.ages], -EVER, EVER)
        return lives

    def _margins(self, rows: FloatArray, year: float) -> FloatArray:
        """Each mode's g in this year, on a common scale."""
        count = len(self.own.mode_traits)
        own = rows[:count].copy()
        own[self.ages] -= math.log(year)
        return own if len(rows) == 1 else own / self.problem.scales[:count]

    def misfits(self, rows: FloatArray) -> FloatArray:
        """A row for survival and for each observation, ≤ 0 where the pipe fits it."""
        count = len(self.own.mode_traits)
        seen = rows[count:] / self.problem.scales[count:] if len(rows) > count else rows[count:]
        return opposite(
            np.vstack([self.own.combine(self._margins(rows, self.age)), seen]) if self.age else seen
        )

    def failure(self, rows: FloatArray) -> FloatArray:
        return all_fail(np.vstack([self.own.combine(self._margins(rows, self.year)), self.misfits(rows)]))

    def __call__(self, u: FloatArray) -> FloatArray:
        return self.failure(self.problem.rows(u))

    def surfaces(self) -> list[Surface]:
        def rows(cut: tuple[int, ...] | None, u: FloatArray, case: IntArray) -> FloatArray:
            margins = self._margins(values := self.problem.rows(u), self.year)
            return np.vstack(
                [self.own.combine(margins) if cut is None else margins[list(cut)], self.misfits(values)]
            )

        conditioned = self.age > 0 or len(self.problem.limit_state.mode_traits) > len(self.own.mode_traits)
        cuts: Sequence[tuple[int, ...] | None] = self.own.cut_sets or [None]
        return [
            Surface(self.problem, partial(rows, cut), joint=conditioned or len(cut or ()) > 1) for cut in cuts
        ]

    def by(self, year: float) -> "FailsBy":
        """The same for another year."""
        return replace(self, year=year)


def describe(model: Model, age: float, observation: Observation) -> str:
    """An observation in words. A wrong input in it is refused here, by its own name."""
    bound = bind(model.declared.function, {**model.declared.inputs, **observation})
    changes = [
        f"{name} = {bound[name].describe()} {bound[name].unit}".rstrip()
        for name in observation
        if name != TARGET
    ]
    return f"no failure at {age:g} years with {', '.join(changes)}"
