"""The study: a limit state, its inputs, and everything that can be asked of them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from reliability._core.files import PathLike
from reliability._core.late import ot
from reliability._core.results import Printable
from reliability._core.types import FloatArray
from reliability.analysis._methods.contract import Method, Options
from reliability.analysis._methods.running import run
from reliability.analysis._methods.table import METHODS, chosen_seed, method_named, read_options, whole_number
from reliability.analysis._model import export, imported
from reliability.analysis._model.binding import Function, read_readings
from reliability.analysis._model.cache import opened
from reliability.analysis._model.model import Declaration, Model
from reliability.analysis._model.problem import Problem
from reliability.analysis._questions.calibration import Calibration, Rule, calibrate
from reliability.analysis._questions.compare import COMPARED, Comparison, compare
from reliability.analysis._questions.curve import LifeCurve
from reliability.analysis._questions.life_curve import life_curve
from reliability.analysis._questions.output import Output, Sobol, propagate, sobol
from reliability.analysis._questions.solve import Solution, solve
from reliability.analysis._questions.surrogate import Surrogate
from reliability.analysis._questions.sweep import Sweep, sweep
from reliability.analysis._result import Result
from reliability.errors import InputError
from reliability.variables._interface import Correlation, Dependence


class Study(Printable):
    """A limit state, with failure at g ≤ 0, and a constant or a random variable for each of its arguments.

    Parameters
    ----------
    limit_state : any function of named arguments, in which `Annotated[float, "MPa"]` declares an argument's unit;
        or an OpenTURNS function
    inputs : by argument name; a number, text such as "4 bar", a variable, or an OpenTURNS or SciPy distribution.
        Or one OpenTURNS distribution of them all, which binds by its description, or without one by position
    correlation : Pearson correlations by pair, {("a", "b"): 0.8}; or as a DataFrame, or a matrix over the
        random inputs in their order
    rank_correlation : Spearman's, in the same forms
    copula : OpenTURNS copulas by the inputs that they join, {("a", "b"): copula}; or one for all the
        random inputs, in their order

    Examples
    --------
    >>> from reliability.variables import Normal
    >>> study = Study(lambda r, s: r - s, {"r": Normal(10, std=0.6), "s": Normal(7, std=0.8)})
    >>> round(study.run("form").beta, 4)
    3.0
    """

    def __init__(
        self,
        limit_state: Function,
        inputs: "Mapping[str, object] | ot.Distribution",
        *,
        correlation: Correlation | None = None,
        rank_correlation: Correlation | None = None,
        copula: Dependence | None = None,
    ) -> None:
        declared = imported.adopted(Declaration(limit_state, inputs, correlation, copula, rank_correlation))
        copies = (dict(each) if isinstance(each, Mapping) else each for each in declared)
        self._declare(Declaration._make(copies))

    @classmethod
    def from_openturns(cls, event: "ot.RandomVector") -> "Study":
        """The study in which an OpenTURNS event is the failure.

        Parameters
        ----------
        event : a threshold event with any operator; or a union or an intersection of such events, at any depth

        Returns
        -------
        The study, with the inputs and the copula of the event's distribution.

        Examples
        --------
        >>> import openturns as ot
        >>> load = ot.CompositeRandomVector(ot.SymbolicFunction("x", "2 * x"), ot.RandomVector(ot.Normal()))
        >>> round(Study.from_openturns(ot.ThresholdEvent(load, ot.Greater(), 6.0)).run("form").beta, 4)
        3.0
        """
        declared = imported.of_event(event)
        return cls(declared.function, declared.inputs, copula=declared.copula)

    def _declare(self, declared: Declaration) -> None:
        self._model = Model(declared)
        if not self._model.names:
            raise InputError(
                f"None of {', '.join(declared.inputs) or 'the inputs'} is random, so there is no probability to find. "
                "Give one a distribution, such as Normal(16, cov=0.1)."
            )
        if self._model.limit_state.traits.takes_arrays:
            Problem(self._model)  # it is safe to call, so impossible input can be named at once

    def with_inputs(self, **inputs: object) -> "Study":
        """A new study with these inputs replaced.

        Parameters
        ----------
        **inputs : constants or variables, by name

        Returns
        -------
        The new study.

        Examples
        --------
        >>> from reliability.variables import Normal
        >>> study = Study(lambda r, s: r - s, {"r": Normal(10, std=0.6), "s": Normal(7, std=0.8)})
        >>> round(study.with_inputs(s=8.8).run("form").beta, 2)
        2.0
        """
        declared, own = self._model.declared, self._model.inputs
        replaced = [own[name] for name in inputs if name in own and not own[name].bare]
        return self._with(inputs={**declared.inputs, **inputs}, replaced=(*declared.replaced, *replaced))

    def measured(
        self, name: str, readings: float | str | Iterable[float | str], *, error: float | str
    ) -> "Study":
        """A new study, given readings of one random input, by Bayes' rule. Inputs correlated with it follow.

        Each reading is this pipe's one true value plus an independent normal error. Every result warns if the
        readings contradict the input's distribution.

        Parameters
        ----------
        name : a random input
        readings : one or several, in its declared unit or with their own
        error : the standard error: one for all the readings, or a list with one for each. "5 %" is that part of
            the reading, unless the reading is in per cent itself

        Returns
        -------
        The new study.

        Examples
        --------
        >>> from reliability.variables import Normal
        >>> study = Study(lambda wall: wall - 10, {"wall": Normal(11, std=0.4)})
        >>> round(study.measured("wall", 11.5, error=0.3).run("form").beta, 2)
        5.5
        """
        new = read_readings(self._model.numeric(name), readings, error)
        return self._with(readings=(*self._model.declared.readings, *new))

    def _with(self, **changes: object) -> "Study":
        study = Study.__new__(Study)
        study._declare(self._model.declared_by_name._replace(**changes))  # type: ignore[arg-type]
        return study

    @contextmanager
    def _options(
        self, methods: list[Method], *settings: Any, cache: PathLike | None, many: bool = True
    ) -> Iterator[list[Options]]:
        """Those of `read_options`, with the cache open."""
        read_options(methods, *settings)  # a mistake must not leave a file behind
        with opened(cache) as kept:
            yield read_options(methods, *settings, cache=kept, many=many)

    @contextmanager
    def _evaluating(
        self, seed: int | None, executor: Executor | None, cache: PathLike | None
    ) -> Iterator[tuple[Problem, int]]:
        with opened(cache) as kept:
            chosen = chosen_seed(seed, kept)
            yield Problem(self._model, executor=executor, cache=kept), chosen

    def run(
        self,
        method: str = "checked",
        *,
        seed: int | None = None,
        samples: int | None = None,
        precision: float | None = None,
        budget: int | None = None,
        executor: Executor | None = None,
        cache: PathLike | None = None,
        engine: str | None = None,
    ) -> Result:
        """The probability of failure.

        Parameters
        ----------
        method : "checked" chooses a simulation and confirms it by another; or "form", "sorm",
            "monte_carlo", "importance", "subset", "line", "directional", or for a costly limit state "active"
        seed : repeats a run; without it a fresh one is drawn, and recorded on the result
        samples : how many to draw (for subset simulation, on each level); all of them, unless `precision`
            is given too
        precision : stop when the 95 % interval is this fraction of Pf to each side; by default 0.05,
            or 0.04 for the checked run and 0.1 for active learning
        budget : the most evaluations of the limit state, checks included
        executor : evaluates the limit state, for one that is slow
        cache : a file that keeps each evaluation as it arrives, so that the same call resumes a run that was stopped
        engine : "openturns" or "numpy", for FORM, SORM, Monte Carlo, importance sampling and subset simulation.
            By default one run of FORM or SORM, and subset simulation, use OpenTURNS; FORM and SORM fall back on
            NumPy where it cannot solve a case, whereas an engine that was asked for raises

        Returns
        -------
        A `Result`, with Pf, β, the interval and any warnings.

        Examples
        --------
        >>> from reliability.variables import Normal
        >>> study = Study(lambda r, s: r - s, {"r": Normal(10, std=0.6), "s": Normal(7, std=0.8)})
        >>> round(study.run(seed=1).beta, 1)
        3.0
        """
        settings = seed, samples, precision, budget, executor, engine
        with self._options([method_named(method)], *settings, cache=cache, many=False) as (options,):
            return run(self._model, options)

    def compare(
        self,
        methods: Iterable[str] | None = None,
        *,
        seed: int | None = None,
        samples: int | None = None,
        precision: float | None = None,
        budget: int | None = None,
        executor: Executor | None = None,
        cache: PathLike | None = None,
        engine: str | None = None,
    ) -> Comparison:
        """Several methods side by side, with FORM's error against the simulations. The options of `run` hold for each.

        `methods` lists their names; by default FORM, SORM, Monte Carlo, importance sampling and subset simulation.

        Parameters
        ----------
        methods : names, as in `run`
        seed, samples, precision, budget, executor, cache, engine : as in `run`

        Returns
        -------
        A `Comparison`, with each method's result by its name.

        Examples
        --------
        >>> from reliability.variables import Normal
        >>> study = Study(lambda r, s: r - s, {"r": Normal(10, std=0.6), "s": Normal(7, std=0.8)})
        >>> round(study.compare(["form", "importance"], seed=1)["importance"].beta, 1)
        3.0
        """
        names = COMPARED if methods is None else [methods] if isinstance(methods, str) else methods
        chosen = [method_named(name, "A method") for name in names] if isinstance(names, Iterable) else []
        if not chosen:
            raise InputError(f"methods is {methods!r}, but must list some of {', '.join(METHODS)}.")
        settings = seed, samples, precision, budget, executor, engine
        with self._options(list(dict.fromkeys(chosen)), *settings, cache=cache, many=False) as every:
            return compare(self._model, every)

    def sweep(
        self,
        values: Mapping[str, Iterable[float | str]],
        method: str = "form",
        *,
        grid: bool = True,
        check: str | None = None,
        seed: int | None = None,
        samples: int | None = None,
        precision: float | None = None,
        budget: int | None = None,
        executor: Executor | None = None,
        cache: PathLike | None = None,
        engine: str | None = None,
    ) -> Sweep:
        """Run every combination of the values; with `grid=False`, the cases that they list side by side.

        A value is a constant or a variable's mean, in its declared unit or with its own. A variable keeps
        its `cov` or its `std`, whichever was given; "name.cov" or "name.std" moves that instead.
        The options of `run` hold for each case, and all cases
        share their random numbers. `check` names a second method to run beside the first, such as "monte_carlo".

        Parameters
        ----------
        values : a list for each input that is to move, by name
        method, check : as in `run`; and a second method to set beside it
        grid : whether to take every combination
        seed, samples, precision, budget, executor, cache, engine : as in `run`

        Returns
        -------
        A `Sweep`, with β and Pf in the shape of the grid.

        Examples
        --------
        >>> from reliability.variables import Normal
        >>> study = Study(lambda r, s: r - s, {"r": Normal(10, std=0.6), "s": Normal(7, std=0.8)})
        >>> study.sweep({"s": [6, 7, 8]}).beta.round(1).tolist()
        [4.0, 3.0, 2.0]
        """
        if check is not None and check == method:
            raise InputError(
                f"check is {check!r}, which is the method itself. Name another, or leave it out."
            )
        methods = [method_named(method), *([] if check is None else [method_named(check, "check")])]
        with self._options(methods, seed, samples, precision, budget, executor, engine, cache=cache) as every:
            return sweep(self._model, values, grid, *every)

    def solve(
        self,
        name: str,
        *,
        beta: float | str,
        method: str = "form",
        bounds: tuple[float | str, float | str] | None = None,
        seed: int | None = None,
        samples: int | None = None,
        precision: float | None = None,
        budget: int | None = None,
        executor: Executor | None = None,
        cache: PathLike | None = None,
        engine: str | None = None,
    ) -> Solution:
        """The constant or mean of one input, in its declared unit, at which β meets the target.

        `beta` is a number or a name in `TARGET_BETA`. The search starts from the declared value, or covers
        `bounds`. The options of `run` hold for each step. Raises AnalysisError where no value will do.

        Parameters
        ----------
        name : of the input
        beta : the target
        method : as in `run`
        bounds : the ends of the search, in the input's unit
        seed, samples, precision, budget, executor, cache, engine : as in `run`

        Returns
        -------
        A `Solution`: a float, with the `result` there.

        Examples
        --------
        >>> from reliability.variables import Normal
        >>> study = Study(lambda r, s: r - s, {"r": Normal(10, std=0.6), "s": Normal(7, std=0.8)})
        >>> round(study.solve("s", beta=3.8), 2)
        6.2
        """
        settings = seed, samples, precision, budget, executor, engine
        with self._options([method_named(method)], *settings, cache=cache) as (options,):
            return solve(self._model, name, beta, bounds, options)

    def calibrate(
        self,
        rule: Rule,
        *,
        cases: Mapping[str, Iterable[float | str]],
        factors: Mapping[str, float],
        beta: float | str,
        every: bool = True,
        method: str = "form",
        seed: int | None = None,
        engine: str | None = None,
    ) -> Calibration:
        """The design coefficient or partial factors at which a range of designs meets a target β.

        It minimises the squared distance of the cases' β from the target.

        Parameters
        ----------
        rule : the design rule. It takes one case's values and the factors by name, and gives the constants or
            means that it sets, by input
        cases : lists by name, of which every combination is a case. A name that is an input sets that too
        factors : their starting values, by name
        beta : the target, or a name in `TARGET_BETA`
        every : no case may fall below the target; with False they lie on both sides of it
        method, seed, engine : as in `run`

        Returns
        -------
        A `Calibration`, with the factors and the spread of β that is left.

        Examples
        --------
        >>> from reliability.variables import Normal
        >>> study = Study(lambda r, s: r - s, {"r": Normal(10, std=0.6), "s": Normal(5, std=0.8)})
        >>> fit = study.calibrate(lambda r, c: {"s": r / c}, cases={"r": [6, 12]}, factors={"c": 1.5}, beta=3)
        >>> round(fit.factors["c"], 2), [round(beta, 1) for beta in fit.spread]
        (2.0, [3.0, 6.0])
        """
        (options,) = read_options([method_named(method)], seed, engine=engine)
        return calibrate(self._model, rule, cases, factors, beta, every, options)

    def life_curve(
        self,
        years: Iterable[float | str],
        method: str = "checked",
        *,
        age: float | str = 0.0,
        given: Iterable[Mapping[str, object]] = (),
        then: Mapping[str, object] | None = None,
        seed: int | None = None,
        samples: int | None = None,
        precision: float | None = None,
        budget: int | None = None,
        executor: Executor | None = None,
        cache: PathLike | None = None,
        engine: str | None = None,
    ) -> LifeCurve:
        """Pf, β and the hazard through time, for a limit state ln(life/target_life), or a system that has one.

        Parameters
        ----------
        years : ages of the pipe, all after `age`
        method : as in `run`; only "checked", "importance" and "monte_carlo" take `given`
        age : the pipe has survived this long [years]
        given : observations, each a dict of inputs with which the pipe still outlived its `target_life`,
            such as `passed_pressure_test` and `no_crack_found` return. They imply survival to that age.
        then : inputs that change at the latest of those ages, with the damage so far kept. A number is a constant
            or a variable's new mean, as in `sweep`; a variable is a new and independent one
        seed, samples, precision, budget, executor, cache, engine : as in `run`

        Returns
        -------
        A `LifeCurve`.

        Examples
        --------
        >>> from reliability.analysis import outlives
        >>> from reliability.variables import LogNormal
        >>> study = Study(outlives(lambda life: life), {"life": LogNormal(100, cov=0.3), "target_life": 50})
        >>> study.life_curve([40, 60], "form").beta.round(2).tolist()
        [2.97, 1.59]
        """
        settings = seed, samples, precision, budget, executor, engine
        with self._options([method_named(method)], *settings, cache=cache) as (options,):
            return life_curve(self._model, years, age, given, then, options)

    def propagate(
        self,
        *,
        samples: int = 100_000,
        seed: int | None = None,
        executor: Executor | None = None,
        cache: PathLike | None = None,
    ) -> Output:
        """The distribution of the function's value, which need not be a limit state.

        Parameters
        ----------
        samples : how many to draw
        seed : repeats the run; without it a fresh one is drawn
        executor, cache : as in `run`

        Returns
        -------
        An `Output`, with the sampled values.

        Examples
        --------
        >>> from reliability.variables import Normal
        >>> study = Study(lambda r, s: r - s, {"r": Normal(10, std=0.6), "s": Normal(7, std=0.8)})
        >>> round(study.propagate(seed=1).std, 1)
        1.0
        """
        count = whole_number(samples, "samples", 100)
        with self._evaluating(seed, executor, cache) as (problem, chosen):
            return propagate(problem, count, chosen)

    def sobol(
        self,
        *,
        samples: int = 16_384,
        seed: int | None = None,
        executor: Executor | None = None,
        cache: PathLike | None = None,
    ) -> Sobol:
        """Sobol' indices of the function's value, at samples × (random inputs + 2) evaluations.

        `samples` is rounded up to a power of two.

        Parameters
        ----------
        samples : the size of each design
        seed : repeats the run; without it a fresh one is drawn
        executor, cache : as in `run`

        Returns
        -------
        A `Sobol`, with first-order and total indices.

        Examples
        --------
        >>> from reliability.variables import Normal
        >>> study = Study(lambda r, s: r - s, {"r": Normal(10, std=0.6), "s": Normal(7, std=0.8)})
        >>> round(study.sobol(samples=1024, seed=1).first["s"], 1)
        0.6
        """
        count = whole_number(samples, "samples", 128)
        with self._evaluating(seed, executor, cache) as (problem, chosen):
            return sobol(problem, count, chosen)

    def surrogate(
        self,
        *,
        samples: int = 120,
        seed: int | None = None,
        executor: Executor | None = None,
        cache: PathLike | None = None,
    ) -> Callable[..., FloatArray]:
        """A quick stand-in for a slow limit state: a Gaussian process in the random inputs, at these constants.

        It takes the random inputs, and `target_life` if the limit state came from `outlives`. A quarter of
        the samples only measure its `error`, which every result that uses it then carries.

        Parameters
        ----------
        samples : how many evaluations to spend, up to 2,000
        seed : repeats the run; without it a fresh one is drawn
        executor, cache : as in `run`

        Returns
        -------
        A limit state.

        Examples
        --------
        >>> from reliability.variables import Normal
        >>> study = Study(lambda r, s: r - s, {"r": Normal(10, std=0.6), "s": Normal(7, std=0.8)})
        >>> round(float(study.surrogate(samples=24, seed=1)(r=10, s=8)), 1)
        2.0
        """
        count = whole_number(samples, "samples", 4 * self._model.dimension + 12)
        if count > 2000:
            raise InputError(f"samples is {samples!r}, but a Gaussian process is practical only up to 2,000.")
        with self._evaluating(seed, executor, cache) as (problem, chosen):
            return Surrogate(problem, count, chosen)

    @property
    def function(self) -> "ot.Function":
        """g as an OpenTURNS function of the random inputs, in their order and their declared units."""
        return export.function(self._model)

    @property
    def distribution(self) -> "ot.Distribution":
        """The joint OpenTURNS distribution of the random inputs, in their order and their declared units."""
        return self._model.to_openturns()

    @property
    def event(self) -> "ot.RandomVector":
        """Failure, g ≤ 0, as an OpenTURNS event; for a system, the union or the intersection of its modes'."""
        return export.event(self._model)

    def __str__(self) -> str:
        source = self._model.describe()
        lines = [f"  {name} = {text} {unit}".rstrip() for name, text, unit in source.inputs]
        head = f"Study of {source.function}"
        return "\n".join(filter(None, [head, *source.equations, *lines, source.dependence]))
