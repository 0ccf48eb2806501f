"""The questions of a case file."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from reliability import limit_states
from reliability._core.words import did_you_mean
from reliability.analysis import Study
from reliability.cases._tables import Context, Table, at, each_of, table
from reliability.errors import InputError

OF_A_STUDY = ("run", "compare", "sweep", "solve", "life_curve", "calibrate", "propagate", "sobol")
ASKS: dict[str, Callable[..., object]] = {name: getattr(Study, name) for name in OF_A_STUDY}
ASKS["sdr_table"] = limit_states.sdr_table
OBSERVATIONS = ("passed_pressure_test", "no_crack_found", "crack_found")


class Question(NamedTuple):
    """Its place in the file, what it asks, its title if it has one, and the call that answers it for a study."""

    place: str
    ask: str
    title: str | None
    answer: Callable[[Study], object]


def _keys(function: Callable[..., object], skip: int = 0) -> tuple[list[str], list[str]]:
    """The arguments that a file may give it, and those that it must."""
    own = [
        each
        for each in list(inspect.signature(function).parameters.values())[skip:]
        if each.name != "executor"  # a file never chooses what is run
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


def _cache(name: object, folder: Path) -> Path:
    """A case file may come from anyone, so it writes nowhere but in its own folder, and there only a .db file."""
    if (
        not isinstance(name, str)
        or not name.endswith(".db")
        or folder.resolve() not in (folder / name).resolve().parents
    ):
        raise InputError(
            f'cache is {name!r}, but must be a .db file in the folder of the case file, such as "runs.db".'
        )
    return folder / name


def read_questions(document: Table, context: Context, seed: int | None, engine: str | None) -> list[Question]:
    """Each is checked for its keys before any is run. `seed` and `engine` serve those that have none."""
    questions, unused = [], engine is not None
    for place, entry in each_of(document, "question"):
        with at(place):
            name, own = _chosen(entry, "ask", list(ASKS))
            known, needed = _keys(ASKS[name], 1)
            title = table(own, [*known, "title"], needed).get("title")
            options = {"seed": seed} | {key: value for key, value in own.items() if key != "title"}
            if "engine" in known and "engine" not in options:
                options["engine"], unused = engine, False
            if "cache" in options:
                options["cache"] = _cache(options["cache"], context.folder)
            if "given" in options:
                with at("given"):
                    options["given"] = [_observation(each, context) for _, each in each_of(options, "given")]
            if "then" in options:
                with at("then"):
                    options["then"] = context.values(table(options["then"]))
            if "rule" in options:
                with at("rule"):
                    options["rule"] = context.function(
                        table(options["rule"], ["function"], ["function"])["function"]
                    )
            questions.append(Question(place, name, title, functools.partial(ASKS[name], **options)))
    if unused:
        raise InputError(
            f"engine is {engine!r}, but no question is left to take it. Leave it out, or add a [[question]] such as "
            'ask = "compare".'
        )
    return questions
