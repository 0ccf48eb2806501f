"""A limit state read as a life, beside what has been seen of the pipe.

A mode that takes `target_life` must be ln(life/target_life), so one evaluation gives its life. Any other mode is a
margin, which fails at once or never. An observation says that the limit state held at some age with some inputs
replaced, as in a pressure test or an inspection.
"""

import copy
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

import numpy as np

from reliability._core.declarations import signature
from reliability._core.types import FloatArray, IntArray
from reliability.analysis._methods.contract import Event, Options
from reliability.analysis._model.binding import Function, Input, bind
from reliability.analysis._model.doubts import replaced_slips
from reliability.analysis._model.history import (
    EVER,
    After,
    Change,
    Renamed,
    Shift,
    Then,
    Through,
    damage_margin,
    each_mode,
    spelt_out,
    unseen,
    whole_life,
)
from reliability.analysis._model.life import TARGET
from reliability.analysis._model.limit_state import LimitState, System, all_fail, opposite
from reliability.analysis._model.model import Model
from reliability.analysis._search.surface import Surface
from reliability.errors import InputError
from reliability.variables import Weibull

Observation = Mapping[str, object]


class _Special(dict[str, object]):
    """An observation that says more than a plain dict does, and still does once it is joined to one."""

    def __or__(self, other: Observation) -> Self:  # type: ignore[override]
        joined = copy.copy(self)
        joined.update(other)
        return joined

    def __ror__(self, other: Observation) -> Self:  # type: ignore[override]
        return self | {**other, **self}


class Reached(_Special):
    """An observation that the limit state only just held at the value of `name`, which was read with a normal error.

    It held with that input higher by some `width`, and not with it as much lower. A Rayleigh width exceeds a gap x
    with the probability exp(−x²/2·error²), which is the normal likelihood exactly. `error` is in the function's unit.
    """

    def __init__(self, inputs: Observation, name: str, error: float) -> None:
        super().__init__(inputs)
        self.name, self.error, self.width = name, error, Weibull(shape=2, scale=math.sqrt(2) * error)


class Proof(_Special):
    """An observation that a test was passed, in which the input `load` had the value of `name` for some `years`.

    A mode that takes `name` itself knows best what such a test does. In any other, the inputs `absent` are zero.
    """

    def __init__(
        self, inputs: Observation, name: str, load: str, years: float, absent: Sequence[str]
    ) -> None:
        super().__init__(inputs)
        self.name, self.load, self.years, self.absent = name, load, years, absent


def _held(model: Model, age: float, observation: Observation) -> Function:
    """The limit state that the observation says to have held. It takes the target life."""
    own = [name for name in observation if name != TARGET]
    if not isinstance(observation, Proof):
        return each_mode(spelt_out(model, *own), lambda mode: Through(mode, {}, math.inf))
    changes = dict.fromkeys(observation.absent, Change(None)) | {observation.load: Change(observation.name)}

    def tested(mode: Function) -> Function:
        takes = signature(mode).parameters
        if observation.name in takes:
            return Through(mode, {}, math.inf)
        if observation.load not in takes:  # then a margin is not tested
            return Through(unseen(mode), {}, math.inf)
        if TARGET in takes:
            return Through(mode, changes, age, observation.years)
        return Through(After(mode, changes, age), {}, math.inf)

    whole = spelt_out(model, *(name for name in own if name != observation.name))
    # A partial function may have fixed it.
    fixed = getattr(signature(whole).parameters.get(observation.load), "default", None)
    if model.declared.inputs.get(observation.load, fixed) is None:
        raise InputError(
            f"given has a {observation.name}, but {model.name} has no input called {observation.load} for it to "
            "stand for. Write the observation as a dict of the inputs that the test changed."
        )
    return each_mode(whole, tested)


@dataclass(frozen=True)
class FailsBy(Event):
    """The event that a pipe has survived to `age`, fits every observation, and fails by `year`.

    The problem's rows are those of the limit state's modes at a target of one year; if inputs change at that age,
    the same again after the change; and then one for each observation.
    """

    own: LimitState = field(kw_only=True)
    ages: IntArray = field(kw_only=True)  # the modes that take the target life
    unseen: IntArray = field(kw_only=True)  # and those of which survival says nothing
    changes: bool = False
    even_before: bool = False  # a pipe that has not reached its age counts too
    age: float = 0.0
    year: float = 1.0

    @classmethod
    def of(
        cls, model: Model, age: float, seen: Sequence[tuple[float, Observation]], then: Then, options: Options
    ) -> "FailsBy":
        """For a model of one case, and observations each with its age."""
        inputs = {**model.declared.inputs, **model.moved, **then.inputs}
        inputs |= {TARGET: 1.0} if TARGET in model.inputs else {}
        parts: dict[str, Function] = {"life": spelt_out(model)}
        if then.changes:
            parts["then"] = each_mode(parts["life"], lambda mode: After(mode, then.changes, age))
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
                renamed = Renamed(_held(model, when, observation), (), aliases, shift)
                parts[f"observation {number}.{place}"] = renamed
            inputs |= {aliases[name]: value for name, value in own.items()}
        # A test's load is likely to be meant in the unit of the input that it stands for.
        proofs = [each for _, each in seen if isinstance(each, Proof) and each.load in model.inputs]
        old = model.inputs | {each.name: model.inputs[each.load] for each in proofs}
        slips = (replaced_slips(old, _replaced(model, *each), "An observation") for each in seen)
        whole = System("series", parts, itertools.chain(*slips))
        whole.__name__ = model.name
        joined = Model(model.declared_by_name._replace(function=whole, inputs=inputs))
        targets = [name for name in inputs if name.startswith(TARGET)]
        problem = options.problem(joined.vouching_for(*targets, *then.inputs), options.allowance(model))
        modes = whole.modes[: len(model.limit_state.modes)]
        ages = np.flatnonzero([TARGET in each.takes for each in modes])
        thin = any(isinstance(observation, Reached) for _, observation in seen)
        hidden = np.flatnonzero([not each.shows_in_service for each in model.limit_state.mode_traits])
        own_modes, changes = model.limit_state, bool(then.changes)
        event = cls(problem, thin=thin, own=own_modes, ages=ages, unseen=hidden, changes=changes, age=age)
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

    @property
    def _first_observation(self) -> int:
        return len(self.own.modes) * (1 + self.changes)

    def _least(self, rows: FloatArray) -> FloatArray:
        """Each margin from the age on. One that had failed in service stays so."""
        own, after = rows[: len(self.own.modes)], rows[len(self.own.modes) : self._first_observation]
        least = np.minimum(own, after)
        least[self.unseen] = after[self.unseen]
        return least

    def log_lives(self, rows: FloatArray) -> FloatArray:
        """ln(life) of each mode."""
        own, after = rows[: len(self.own.modes)], rows[len(self.own.modes) : self._first_observation]
        least = self._least(rows) if self.changes else own
        lives = np.where(np.isnan(least), np.nan, np.where(least <= 0, -EVER, EVER))
        aged = whole_life(own[self.ages], after[self.ages], self.age) if self.changes else own[self.ages]
        lives[self.ages] = np.clip(aged, -EVER, EVER)
        return lives

    def _margins(self, rows: FloatArray, year: float) -> FloatArray:
        """Each mode's g in this year, on a common scale."""
        count = len(self.own.modes)
        own, after = rows[:count].copy(), rows[count : self._first_observation]
        if self.changes and year > self.age:
            own = self._least(rows)
            own[self.ages] = damage_margin(rows[self.ages], after[self.ages], self.age, year)
        else:
            own[self.ages] -= math.log(year)
        return own if len(rows) == 1 else own / self.problem.scales[:count]

    def survives(self, u: FloatArray) -> FloatArray:
        """Above zero at the points where the pipe has reached its age."""
        return np.clip(self._survived(self.problem.rows(u, modes=range(len(self.own.modes)))), -EVER, EVER)

    def _survived(self, rows: FloatArray) -> FloatArray:
        margins = self._margins(rows, self.age)
        margins[self.unseen] = EVER
        return self.own.combine(margins)

    def misfits(self, rows: FloatArray) -> FloatArray:
        """A row for survival and for each observation, ≤ 0 where the pipe fits it."""
        first = self._first_observation
        seen = rows[first:] / self.problem.scales[first:] if len(rows) > first else rows[first:]
        return opposite(
            np.vstack([self._survived(rows), seen]) if self.age and not self.even_before else seen
        )

    @property
    def conditioned(self) -> bool:
        """Whether anything has been seen of the pipe."""
        return (self.age > 0 and not self.even_before) or len(
            self.problem.limit_state.modes
        ) > self._first_observation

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


def _replaced(model: Model, age: float, observation: Observation) -> dict[str, Input]:
    """The inputs that an observation replaces. A wrong one is refused here, by its own name."""
    function = _held(model, age, observation) if isinstance(observation, Proof) else model.declared.function
    own = {
        name: value for name, value in observation.items() if name != TARGET or isinstance(observation, Proof)
    }
    bound = bind(function, {**model.declared.inputs, **own})
    return {name: bound[name] for name in observation if name != TARGET}


def describe(model: Model, age: float, observation: Observation) -> str:
    """An observation in words."""
    bound = _replaced(model, age, observation)
    changes = [f"{name} = {each.describe()} {each.unit}".rstrip() for name, each in bound.items()]
    if isinstance(observation, Reached):
        error = f"{observation.error:g} {bound[observation.name].target or ''}".rstrip()
        return f"that at {age:g} years it had just reached {', '.join(changes)}, read to ±{error}"
    return f"no failure at {age:g} years with {', '.join(changes)}"
