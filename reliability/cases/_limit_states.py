"""A limit state as an entry of a case file, and back."""

import inspect
from collections.abc import Callable
from typing import Any

from reliability import limit_states, physics
from reliability._core.words import did_you_mean
from reliability.analysis import outlives
from reliability.analysis._interface import Narrowed, Outlives, System, without
from reliability.cases._tables import Context, Table, at, table
from reliability.design._interface import own_limit_states
from reliability.errors import InputError
from reliability.fitting import LifeModel, load_fit
from reliability.fitting._interface import fit_from_json
from reliability.limit_states._interface import FROM_A_FIT, SHIPPED, Fitted

Function = Callable[..., object]
# A check's mode may bring its own limit state, and a saved check must open without it being handed in.
NAMED = own_limit_states() | {name: getattr(limit_states, name) for name in SHIPPED}
LIVES = {name: getattr(physics, name) for name in physics.__all__ if name.endswith("_life")}
COEFFICIENTS = inspect.signature(LifeModel.from_coefficients).parameters


def read_fit(entry: object, context: Context) -> Any:
    """From a file's name, from published coefficients, or from the text of a saved fit."""
    with at("fit"):
        if isinstance(entry, str):
            context.opened.append(context.folder / entry)
            return load_fit(context.folder / entry)
        if isinstance(entry, dict) and list(entry) == ["saved"]:
            return fit_from_json(entry["saved"], "it")
        return LifeModel.from_coefficients(**table(entry, COEFFICIENTS, ("a", "b", "unit")))


def read_limit_state(entry: object, context: Context) -> Function:
    """A shipped one by its name, one made from a fit, a system of others, or the caller's own."""
    own: Table = {"name": entry} if isinstance(entry, str) else table(entry)
    for kind in ("series", "parallel"):
        if kind in own:
            parts = {}
            for mode, part in table(table(own, (kind, "warnings"))[kind]).items():
                with at(mode):
                    parts[mode] = read_limit_state(part, context)
            return System(kind, parts, map(str, own.get("warnings", ())))
    ignored, name = own.pop("ignores", []), own.get("name")
    if "function" in own:
        function = context.function(table(own, ("function",))["function"])
    elif "outlives" in own:
        life = table(own, ("outlives",))["outlives"]
        function = outlives(LIVES.get(life) or context.function(life))
    elif name in FROM_A_FIT:
        make = getattr(limit_states, name)
        options = table(own, ("name", *inspect.signature(make).parameters), ("fit",))
        del options["name"]
        function = make(read_fit(options.pop("fit"), context), **options)
    elif isinstance(name, str) and name in NAMED:
        function = NAMED[table(own, ("name", "ignores"))["name"]]
    else:
        table(own, ("name", "fit", "series", "parallel", "function", "outlives"), ("name",))
        names = [*NAMED, *FROM_A_FIT]
        raise InputError(
            f"{name!r} is not a shipped limit state.{did_you_mean(name, names)} Choose from {', '.join(names)}; "
            'or write { function = "name" } for your own.'
        )
    return without(function, *ignored)


def own_function(function: Function, handed: dict[str, Function]) -> str:
    """The name by which a caller must hand this function in. It is noted in `handed`."""
    name = str(getattr(function, "__name__", type(function).__name__)).strip("<>")
    taken = [f"{name}_{number}" if number > 1 else name for number in range(1, len(handed) + 2)]
    name = next(each for each in taken if handed.get(each, function) is function)
    handed[name] = function
    return name


def write_limit_state(function: Function, handed: dict[str, Function]) -> Table:
    """The entry that `read_limit_state` turns back into it."""
    if isinstance(function, System):
        parts = {mode: write_limit_state(part, handed) for mode, part in function.parts.items()}
        kind = "series" if function.is_series else "parallel"
        inherited = System(kind, function.parts).traits.warnings == function.traits.warnings
        return {kind: parts} | ({} if inherited else {"warnings": list(function.traits.warnings)})
    if isinstance(function, Narrowed):
        return write_limit_state(function.whole, handed) | {"ignores": list(function.ignored)}
    for name, named in NAMED.items():
        if function is named:
            return {"name": name}
    inner = function.life if isinstance(function, Outlives) else function
    if isinstance(inner, Fitted):
        return {"name": inner.__name__, **inner.options, "fit": {"saved": inner.fit._json()}}
    if isinstance(function, Outlives):
        shipped = [name for name, life in LIVES.items() if life is inner]
        return {"outlives": shipped[0] if shipped else own_function(inner, handed)}
    return {"function": own_function(function, handed)}
