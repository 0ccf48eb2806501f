"""The public surface, one promise a line. After adding to it: python -m tests.surface > tests/surface.txt"""

import dataclasses
import importlib
import inspect
import json
from pathlib import Path

import typer

from reliability.cli._app import app

KEYS = sorted((Path(__file__).parent / "stored").glob("result_keys*.json"))
MODULES = [
    "analysis",
    "design",
    "cases",
    "errors",
    "fitting",
    "limit_states",
    "network",
    "physics",
    "pipes",
    "records",
    "report",
    "tables",
    "units",
    "variables",
]
# These have gained a default. A call that gives them still works, which is all that their old line promised.
ONCE_REQUIRED = {("design.check", "pressure")}


def arguments(name, function):
    yield name
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name not in ("self", "cls")]
    for place, p in enumerate(parameters):
        default = "" if p.default is p.empty else f" = {p.default!r}"
        yield f"{name}({place if p.kind is p.POSITIONAL_OR_KEYWORD else p.kind.name.lower()}: {p.name}{default})"
        if (name, p.name) in ONCE_REQUIRED:
            yield f"{name}({p.kind.name.lower()}: {p.name})"


def members(name, cls):
    made_by_users = name.split(".")[0] == "variables" or name in (
        "analysis.Study",
        "report.Report",
        "report.Source",
        "tables.File",
    )
    yield from arguments(name, cls) if made_by_users and not inspect.isabstract(cls) else [name]
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    own = [base for base in cls.__mro__ if base.__module__.startswith("reliability")]
    for member in sorted(
        {*fields, *(key for base in own for key in [*vars(base), *inspect.get_annotations(base)])}
    ):
        if not member.startswith("_"):
            value = getattr(cls, member, None)
            yield from (
                arguments(f"{name}.{member}", value) if inspect.isroutine(value) else [f"{name}.{member}"]
            )


def flags(name, command):
    yield from (f"{name} {flag}" for parameter in command.params for flag in parameter.opts)
    for word, each in getattr(command, "commands", {}).items():
        yield from flags(f"{name} {word}", each)


def lines():
    for module in MODULES:
        loaded = importlib.import_module(f"reliability.{module}")
        for key in loaded.__all__:
            name, value = f"{module}.{key}", getattr(loaded, key)
            yield from (
                members(name, value)
                if inspect.isclass(value)
                else arguments(name, value)
                if callable(value)
                else [name]
            )
    yield from flags("reliability", typer.main.get_command(app))


def callables():
    """Every public function, class and method that has a signature, by name."""
    for module in MODULES:
        loaded = importlib.import_module(f"reliability.{module}")
        for key in loaded.__all__:
            name, value = f"{module}.{key}", getattr(loaded, key)
            is_class = inspect.isclass(value)
            if callable(value) and not (is_class and issubclass(value, BaseException | float)):
                yield name, value
            for member, own in inspect.getmembers(value, inspect.isroutine) if is_class else ():
                if member[0] != "_" and (getattr(own, "__module__", None) or "").startswith("reliability"):
                    yield f"{name}.{member}", own


def json_keys(data, path=""):
    """The paths of a report's JSON keys, down to those that the user's own names fill."""
    if isinstance(data, list):
        return {key for each in data for key in json_keys(each, path)}
    if not isinstance(data, dict):
        return set()
    path = data.get("kind", path)
    return {f"{path}.{key}" for key in data} | json_keys(data.get("results"))


def assert_keys_kept(name, data):
    """Every key of the stored sample of this JSON is still written."""
    stored = {key: own for path in KEYS for key, own in json.loads(path.read_bytes()).items()}
    assert not set(stored[name]) - json_keys(data)


if __name__ == "__main__":
    print("\n".join(lines()))
