"""A pipe in its service, put to every mode and every code."""

import inspect
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from reliability._core.caveats import Caveat
from reliability._core.provenance import Source
from reliability.analysis import Study
from reliability.analysis._interface import System, shown_by_survival
from reliability.design._assumption import Assumption
from reliability.design._burial import Burial
from reliability.design._codes.contract import Clause
from reliability.design._codes.table import clauses_for
from reliability.design._extent import Extent
from reliability.design._loads import for_pipe
from reliability.design._modes import table
from reliability.design._modes.contract import Mode, NotChecked
from reliability.design._service import Service, named_by
from reliability.errors import InputError
from reliability.pipes import Pipe
from reliability.variables import Normal

# Assumed: two deviations each way span the standards' tolerance, a little over a tenth of the wall.
WALL_COV = 0.03
WALL = Source("assumed: the thinnest point of the wall scatters round the standard's least", "assumed")
# By the shared inputs, the extent and the verdict.
ALWAYS_USED: tuple[str, ...] = ("pressure", "life", "target", "temperature", "laid", "year", "length")
ALWAYS_USED += ("record", "record_column", "record_unit", "record_step")
WORKING_PRESSURE = "pressure"  # the clause that every code has, and that `rating` and `utilisation` report
# Conditions that reach the modes and the clauses as another.
ARRIVES_AS = {
    "occasional_velocity": "occasional_surge",
    "application_class": "temperatures",
    "surges": "cycles",
}
ARRIVES_AS |= dict.fromkeys(Burial._fields, "burial")


@dataclass(frozen=True)
class PipeModel:
    """The modes that can be checked and those that cannot, and the code's clauses.

    Attributes
    ----------
    inputs : of all the limit states, by name
    typed : those of them that the user wrote with a unit, in that unit
    assumptions : the rows that they come from, and all else that was assumed
    extent : what β is to be for
    doubts : of the record that the loads come from
    """

    modes: Mapping[str, Mode]
    not_checked: Mapping[str, NotChecked]
    clauses: Mapping[str, Clause]
    inputs: Mapping[str, object]
    typed: Mapping[str, object]
    assumptions: Sequence[Assumption]
    extent: Extent
    doubts: Sequence[Caveat]

    @property
    def called_for(self) -> list[NotChecked]:
        """What stands in the way of a pass."""
        return [each for each in self.not_checked.values() if each.called_for]

    def study(self, *modes: str, warnings: Iterable[str] = ()) -> Study:
        """Of one mode; or of several in series, by default all, with these warnings on every result."""
        if not self.modes:
            reasons = "; ".join(f"{each.name}: {each.reason}" for each in self.called_for)
            raise InputError(f"No mode can be checked: {reasons}.")
        parts = {name: self.modes[name].limit_state for name in modes or self.modes}
        function = parts[modes[0]] if len(modes) == 1 else System("series", parts, warnings)
        takes = inspect.signature(function).parameters
        return Study(function, {name: value for name, value in self.inputs.items() if name in takes})

    def study_as_typed(self) -> Study:
        """Of all the modes, in the user's units. Every result says what of the check it leaves out."""
        left_out = [f"This study leaves out {words(each.name)}: {each.reason}." for each in self.called_for]
        margins = [words(name) for name, mode in self.modes.items() if shown_by_survival(mode.limit_state)]
        warnings = [*left_out, *self.doubts, *self.extent.left_out(margins)]
        return self.study(warnings=warnings).with_inputs(**self.typed)

    def study_in_our_units(self) -> Study:
        """The same in MPa and °C. Having had the user's units, it warns of bare numbers that fit those better."""
        return self.study_as_typed().with_inputs(**{name: self.inputs[name] for name in self.typed})


def words(name: str) -> str:
    """A mode's or a clause's name, for a person."""
    return name.replace("_", " ")


def _as_put(pipe: Pipe, service: Service) -> tuple[Service, dict[str, str]]:
    """The service as modes and clauses receive it, and the loads that could not be found."""
    own, unknown = for_pipe(service, pipe)
    return Service({**own.conditions, "burial": Burial._make(own[name] for name in Burial._fields)}), unknown


def _clauses(pipe: Pipe, service: Service) -> Iterator[tuple[str, Clause, list[str]]]:
    """Each that applies, with its name and the conditions that it took."""
    for name, function in clauses_for(pipe, service):
        if (clause := service.put_to(function, pipe)) is not None:
            yield name, clause, named_by(function)
            if name == WORKING_PRESSURE:
                service = Service({**service.conditions, "rating": clause})


def code_verdict(pipe: Pipe, service: Service) -> bool | None:
    """Whether every clause is met; None if none is exceeded, but one has no allowance or a load is not known."""
    own, unknown = _as_put(pipe, service)
    clauses = [clause for _, clause, _ in _clauses(pipe, own)]
    if any(each.exceeded for each in clauses):
        return False
    return None if unknown or any(each.allowance is None for each in clauses) else True


def model_of(pipe: Pipe, service: Service) -> PipeModel:
    """Every mode for which the material or the user has constants, and every clause that applies.

    A condition that was given, and that none of them answers for, is listed as not checked and called for.
    """
    answers: list[tuple[str, Mode | NotChecked]] = []
    clauses: list[tuple[str, Clause]] = []
    stated, (service, unknown), used = service.stated, _as_put(pipe, service), set(ALWAYS_USED)
    for file in table.FILES:
        for answer in service.put_to(file.modes, pipe):
            answers.append((answer.name, answer))
            used.update(named_by(file.modes))
    for name, clause, took in _clauses(pipe, service):
        clauses.append((name, clause))
        used.update(took)
    unused = [name for name in stated if not {name, ARRIVES_AS.get(name)} & used]
    gaps = dict.fromkeys(unused, "it was given, but no mode and no clause uses it for this pipe") | unknown
    answers += [(name, NotChecked(name, reason, called_for=True)) for name, reason in gaps.items()]
    _refuse_repeats(answers)
    _refuse_repeats(clauses)

    modes = {name: each for name, each in answers if isinstance(each, Mode)}
    shared = [
        service["pressure"].assumption(),
        Assumption.of("wall", Normal(pipe.wall, cov=WALL_COV, unit="mm"), WALL),
        service["temperature"].assumption(),
    ]
    constants = {**service["life"].assumption("target_life").inputs, "diameter": f"{pipe.diameter!r} mm"}
    taken = {name for mode in modes.values() for name in inspect.signature(mode.limit_state).parameters}
    shown = shared[:-1] if service["temperatures"] else shared  # a profile stands for the one temperature
    rows = [*shown, *(row for mode in modes.values() for row in mode.assumptions)]
    extent = Extent.of(
        service.age,
        service.length,
        [*dict.fromkeys(name for row in rows for name in row.shared if name in taken)],
    )
    rows += extent.assumptions()
    return PipeModel(
        modes,
        {name: each for name, each in answers if isinstance(each, NotChecked)},
        dict(clauses),
        _joined(constants | _inputs(shared), modes.values()),
        {name: value for row in rows for name, value in row.typed.items() if name in taken},
        list({(row.quantity, row.value, row.source): row for row in rows}.values()),
        extent,
        service["record"].warnings if service["record"] else (),
    )


def _inputs(assumptions: Iterable[Assumption]) -> dict[str, object]:
    return {name: value for each in assumptions for name, value in each.inputs.items()}


def _refuse_repeats(named: Sequence[tuple[str, object]]) -> None:
    names = [name for name, _ in named]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise RuntimeError(
            f"Two modes or two clauses are called {repeated[0]}, and one would be lost. Rename one."
        )


def _joined(shared: Mapping[str, object], modes: Iterable[Mode]) -> dict[str, object]:
    """The inputs of all modes. In a system one name is one input, so no mode may change another's by accident."""
    own = [(mode, _inputs(mode.assumptions)) for mode in modes]
    joined = dict(shared)
    for mode, inputs in own:
        for name, value in inputs.items():
            if repr(joined.setdefault(name, value)) != repr(value):
                raise RuntimeError(f"{mode.name} gives {name} a second value. Share the first, or rename it.")
    for mode, inputs in own:
        takes = set(inspect.signature(mode.limit_state).parameters)
        if unused := set(inputs) - takes:
            raise RuntimeError(f"{mode.name} gives {min(unused)}, which its limit state does not take.")
        if borrowed := (takes & set(joined)) - set(inputs) - set(shared):
            raise RuntimeError(
                f"{mode.name} would get another mode's {min(borrowed)}. Give it too, or leave it out by `without`."
            )
    return joined
