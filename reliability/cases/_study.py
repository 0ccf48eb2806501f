"""A study as the tables of a case file, and back."""

import inspect
from collections.abc import Mapping

import numpy as np

from reliability import design, pipes
from reliability.analysis import Study
from reliability.analysis._interface import Declaration, Reading
from reliability.cases._limit_states import (
    Function,
    own_function,
    read_fit,
    read_limit_state,
    write_limit_state,
)
from reliability.cases._tables import Context, Table, at, each_of, table
from reliability.design._interface import CONDITIONS, Fit, Log, Service, lacking, model_of
from reliability.errors import InputError
from reliability.variables import Distribution, Variable
from reliability.variables._interface import is_foreign, law_named, name_of_law

CHANGES = ("inputs", "correlation", "rank_correlation", "copula", "measured")
CHECK_KEYS = ["name", *list(inspect.signature(design.check).parameters)[1:]]


def read_pipe(document: Table, context: Context, place: str = "[pipe]") -> tuple[pipes.Pipe, Table]:
    """The pipe, and the other arguments of `check`."""
    material = None
    if "material" in document:
        with at("[material]"):
            facts = table(document["material"], needed=("like", "name", "source"))
            material = pipes.material(facts.pop("like")).variant(facts.pop("name"), **facts)
    with at(place):
        missing = lacking(table(document["pipe"]))
        own = table(document["pipe"], CHECK_KEYS, ("name", *([missing.name] if missing else [])))
        read: Table = {}
        for row in (row for row in CONDITIONS if row.name in own):
            if isinstance(row, Fit):
                read[row.name] = read_fit(own.pop(row.name), context)
            elif isinstance(row, Log):
                read[row.name] = context.folder / str(own.pop(row.name))
                context.opened.append(read[row.name])
        return pipes.pipe(own.pop("name"), material=material), context.values(own) | read


def read_study(document: Table, context: Context, place: str = "[pipe]") -> Study:
    """Of the pipe or the limit state, with its inputs, their dependence and what was measured."""
    if isinstance(document.get("pipe"), list):
        raise InputError("it has [[pipe]] tables, and so no one study. Run it, or keep a single [pipe].")
    if "pipe" in document:
        pipe, service = read_pipe(document, context, place)
        with at(place):
            service = {key: value for key, value in service.items() if key not in ("target", "seed")}
            declared = model_of(pipe, Service.read(pipe, **service)).study_as_typed()._model.declared
    else:
        with at("limit_state"):
            declared = Declaration(read_limit_state(document["limit_state"], context), {})
    dependence = {}
    for key in ("correlation", "rank_correlation", "copula"):
        joined = {}
        for place, entry in each_of(document, key):
            with at(place):
                own = table(entry, None if key == "copula" else ("between", "value"), ("between",))
                if not isinstance(names := own.pop("between"), list) or tuple(names) in joined:
                    raise InputError(
                        f'between is {names!r}, but must list inputs, as ["a", "b"], and only once.'
                    )
                needed = "openturns" if key == "copula" else "value"
                own = table(own, needed=(needed,))
                joined[tuple(names)] = law_named(own) if key == "copula" else own["value"]
        dependence[key] = joined or None
    with at("[inputs]"):
        inputs = context.values(table(document.get("inputs", {})))
        study = Study(declared.function, {**declared.inputs, **inputs}, **dependence)
        if replaced := tuple(each for each in declared.replaced if each.name not in inputs):
            study = study._with(replaced=replaced)
    for place, entry in each_of(document, "measured"):
        with at(place):
            keys = ("name", "readings", "error")
            study = study.measured(**table(entry, keys, keys))
    return study


def _plain(value: object, handed: dict[str, Function]) -> object:
    if is_foreign(value):
        value = Distribution(value)
    if isinstance(value, Variable):
        return _plain(value._declaration(), handed)
    if hasattr(value, "magnitude") and hasattr(value, "units"):
        return f"{float(value.magnitude)!r} {value.units}"
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(each, handed) for each in value]
    if isinstance(value, Mapping) and {"distribution", "of", "scipy", "openturns"} & set(value):
        return {key: _plain(each, handed) for key, each in value.items() if each is not None}
    if callable(value):
        return {"function": own_function(value, handed)}
    if not isinstance(value, str | int | float):
        raise InputError(f"it is {value!r:.60}, but a file holds only numbers, text, lists and variables.")
    return value


def _measurement(reading: Reading) -> Table:
    def amount(number: float) -> float | str:
        return f"{number!r} {reading.unit}" if reading.unit else number

    values = [amount(each) for each in reading.values]
    return {"name": reading.name, "readings": values, "error": amount(reading.error)}


def write_study(study: Study, handed: dict[str, Function]) -> Table:
    """The tables that `read_study` turns back into it. The functions that it will need are noted in `handed`."""
    declared = study._model.declared_by_name
    inputs: Table = {}
    document = {"limit_state": write_limit_state(declared.function, handed), "inputs": inputs}
    parameters = inspect.signature(declared.function).parameters
    for name, value in declared.inputs.items():
        if not (value is None and name in parameters and parameters[name].default is None):
            with at(name):
                inputs[name] = _plain(value, handed)
    lists: dict[str, list[Table]] = {"measured": [_measurement(each) for each in declared.readings]}
    for key in ("correlation", "rank_correlation", "copula"):
        lists[key] = [
            {"between": list(names), **(name_of_law(each) if key == "copula" else {"value": float(each)})}
            for names, each in (getattr(declared, key) or {}).items()
        ]
    return document | {key: entries for key, entries in lists.items() if entries}
