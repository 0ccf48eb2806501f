"""What a method is, and what it is given.

To add one, write a module here that declares a `Method`, and name that in `table.py`.
"""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reliability._core.caveats import Caveat, Note
from reliability._core.types import FloatArray, IntArray
from reliability.analysis._methods.proposal import Proposal
from reliability.analysis._model.cache import Cache
from reliability.analysis._model.limit_state import opposite
from reliability.analysis._model.model import Model
from reliability.analysis._model.problem import Problem
from reliability.analysis._openturns import NUMPY
from reliability.analysis._result import Result
from reliability.analysis._search.regions import Leads
from reliability.analysis._search.surface import Scenarios, Surface, surfaces_of
from reliability.errors import AnalysisError

SLOW_BUDGET = 2000  # so that a slow model ends with a warning, and not after days
LEAST_BUDGET = 20  # evaluations: fewer than these go on testing the function
AIM = 0.05  # the default half-width of the 95 % interval, relative to Pf


@dataclass(frozen=True)
class Event:
    """Failure; or `survival`, where that is the rare one. The event happens where the value is ≤ 0."""

    problem: Problem
    survival: bool = False
    thin: bool = False  # it is so narrow that only a sampler which aims at it can meet it

    def __call__(self, u: FloatArray) -> FloatArray:
        g = self.problem(u)
        self.problem.spot_check(u, g)
        return self.oriented(g)

    def oriented(self, g: FloatArray) -> FloatArray:
        """The event's values, from those of the limit state."""
        return opposite(g) if self.survival else g

    def failure(self, rows: FloatArray) -> FloatArray:
        """The limit state's values, from the rows of its modes."""
        return self.problem.combine(rows)

    def surfaces(self) -> list[Surface]:
        """What to search. Survival needs every mode to hold, so there they are not taken apart."""
        return surfaces_of(Scenarios(self.problem), apart=not self.survival)


@dataclass(frozen=True)
class Stop:
    """Stop at a precision or a number of samples, whichever comes first."""

    precision: float = 0.0
    samples: float = math.inf


@dataclass(frozen=True)
class Options:
    """How to run a method. None leaves a choice to the method.

    Where OpenTURNS cannot solve a case NumPy takes over, unless the user has `asked` for the engine.
    """

    method: "Method"
    seed: int
    samples: int | None = None
    precision: float | None = None
    budget: int | None = None
    executor: Executor | None = None
    cache: Cache | None = None
    engine: str = NUMPY
    asked: bool = False

    def allowance(self, model: Model) -> float:
        """The budget of one case."""
        usual = min(SLOW_BUDGET if model.limit_state.traits.slow else math.inf, self.method.budget)
        return self.budget or (math.inf if self.samples else usual)

    def problem(self, model: Model, budget: float | None = None, cases: IntArray | None = None) -> Problem:
        """For a run with these options; by default on the budget of one case."""
        budget = self.allowance(model) if budget is None else budget
        return Problem(model, budget, self.executor, cases, self.cache)

    @property
    def in_batches(self) -> bool:
        """Whether many cases are run at once, and so cost little more than one."""
        return self.method.run_many is not None and self.engine == NUMPY

    @property
    def stop(self) -> Stop:
        """A number of samples is taken in full, unless a precision is asked for too."""
        return Stop(self.precision or 0.0, self.samples) if self.samples else Stop(self.precision or AIM)


@dataclass(frozen=True)
class Run:
    """One use of a method. `leads` has the regions that other cases of the same question have found."""

    problem: Problem
    options: Options
    leads: Leads | None = None

    def rng(self, stage: int = 0) -> np.random.Generator:
        """A stream for each stage, so that cases share their random numbers whatever earlier stages drew."""
        stream = np.random.SeedSequence(self.options.seed, spawn_key=(stage, 0) if stage else ())
        return np.random.default_rng(stream)


class Batch(NamedTuple):
    """The answers for some `cases` at once; the notes and errors count places among those."""

    cases: IntArray
    beta: FloatArray
    adjusted: FloatArray  # β as the method's own checks would have it
    design_points: tuple[IntArray, FloatArray, FloatArray]  # as `governing_points` gives them
    notes: list[Note]
    errors: dict[int, AnalysisError]


class Aim(NamedTuple):
    """Where to sample an event, None if it was never met; with a rough probability, and how far to trust it."""

    proposal: Proposal | None
    pf: float = math.nan
    warnings: tuple[Caveat, ...] = ()
    confirmed_by: str = ""


Aiming = Callable[[Run, Event], Aim]


@dataclass(frozen=True, kw_only=True)
class Method:
    """A way to find a probability of failure. With `run` alone, it can answer every question.

    Attributes
    ----------
    about, cites : what it does, for a report; and the keys of its sources in the bibliography
    options : which of "samples" and "precision" it takes; one that takes neither has no interval
    budget : its default
    engines : those that `run` can use, the default first
    aims : it seeks failures out, and so can pass over a region that is thin
    run : the result for one case; its name, cost, seed and inputs are filled in afterwards
    run_many : many cases at once on NumPy, which is then the default for a question of many runs
    aim : for a method that is one weighted sample, which can then serve all the years of a life curve
    """

    name: str
    label: str
    about: str = ""
    cites: tuple[str, ...] = ()
    run: Callable[[Run], Result]
    options: tuple[str, ...] = ("samples", "precision")
    budget: int = 2_000_000
    engines: tuple[str, ...] = (NUMPY,)
    aims: bool = False
    run_many: Callable[[Run, IntArray], Iterable[Batch]] | None = None
    aim: Aiming | None = None

    @property
    def simulates(self) -> bool:
        """Whether it draws samples."""
        return bool(self.options)
