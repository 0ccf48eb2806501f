"""The questions of a case file."""

import functools
import inspect
from collections.abc import Callable
from typing import NamedTuple

from reliability import limit_states
from reliability._checks import did_you_mean
from reliability.analysis import Study
from reliability.cases._tables import Context, Table, at, each_of, table
from reliability.errors import InputError

OF_A_STUDY = ("run", "compare", "sweep", "solve", "life_curve", "calibrate", "propagate", "sobol")
ASKS: dict[str, Callable[..., object]] = {name: getattr(Study, name) for name in OF_A_STUDY}
ASKS["sdr_table"] = limit_states.sdr_table
OBSERVATIONS = ("passed_pressure_test", "no_crack_found", "crack_found")


class Question(NamedTuple):
    """Its place in the file, its title if it has one, and the call that answers it for a study."""

    place: str
    title: str | None
    answer: Callable[[Study], object]


def _keys(function: Callable[..., object], skip: int = 0) -> tuple[list[str], list[str]]:
    """The arguments that a file may give it, and those that it must."""
    own = [
        each
        for each in list(inspect.signature(function).parameters.values())[skip:]
        if each.name not in ("executor", "cache")  # a file never chooses what is run or written
    ]
    return [each.name for each in own], [each.name for each in own if each.default is each.empty]


def _chosen(entry: object, key: str, names: list[str]) -> tuple[str, Table]:
    own = table(entry, needed=(key,))
    if (name := own.pop(key)) not in names:
        raise InputError(f"{key} is {name!r}.{did_you_mean(name, names)} Choose from {', '.join(names)}.")
    return name, own


def _observation(entry: object, context: Context) -> object:
    name, own = _chosen(entry, "observation", list(OBSERVATIONS))
    make = getattr(limit_states, name)
    return make(**context.values(table(own, *_keys(make))))


def read_questions(document: Table, context: Context, seed: int | None) -> list[Question]:
    """Each is checked for its keys before any is run. `seed` serves those that have none."""
    questions = []
    for place, entry in each_of(document, "question"):
        with at(place):
            name, own = _chosen(entry, "ask", list(ASKS))
            known, needed = _keys(ASKS[name], 1)
            title = table(own, [*known, "title"], needed).get("title")
            options = {"seed": seed} | {key: value for key, value in own.items() if key != "title"}
            if "given" in options:
                with at("given"):
                    options["given"] = [_observation(each, context) for _, each in each_of(options, "given")]
            if "rule" in options:
                with at("rule"):
                    options["rule"] = context.function(
                        table(options["rule"], ["function"], ["function"])["function"]
                    )
            questions.append(Question(place, title, functools.partial(ASKS[name], **options)))
    return questions
