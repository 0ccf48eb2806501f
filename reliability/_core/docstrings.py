"""Docstrings in parts, so that a function which takes another's arguments can document them without a copy."""

import inspect
import re
import textwrap
from collections.abc import Mapping

_HEADING = re.compile(r"^(\w+)\n-{3,}\n", re.MULTILINE)


def sections(text: str) -> dict[str, str]:
    """By heading; the text before the first is under ""."""
    first, *rest = _HEADING.split(inspect.cleandoc(text) + "\n")
    return {name: body.strip("\n") for name, body in [("", first), *zip(rest[::2], rest[1::2], strict=True)]}


def entries(section: str) -> dict[str, str]:
    """The "name, name : text" entries of a Parameters or an Attributes section, by their names."""
    found = re.findall(r"^(\*{0,2}\w[\w, *]*) : (.*(?:\n +.*)*)", section, re.MULTILINE)
    return {names: " ".join(text.split()) for names, text in found}


def joined(parts: Mapping[str, str]) -> str:
    """The reverse of `sections`."""
    return "\n\n".join(
        f"{name}\n{'-' * len(name)}\n{body}" if name else body for name, body in parts.items() if body
    )


def _listed(parameters: Mapping[str, str]) -> str:
    return "\n".join(
        textwrap.fill(f"{names} : {text}", 110, subsequent_indent="    ")
        for names, text in parameters.items()
    )


def inherit_parameters(function: object, *others: object) -> None:
    """Add to a function's docstring the entries of the others' for the arguments that it takes from them."""
    parts = sections(function.__doc__ or "")
    own = entries(parts.get("Parameters", ""))
    wanted = set(inspect.signature(function).parameters) - {n for names in own for n in names.split(", ")}  # type: ignore[arg-type]
    for other in others:
        for names, text in entries(sections(other.__doc__ or "").get("Parameters", "")).items():
            if taken := wanted & set(names.split(", ")):
                own[names], wanted = text, wanted - taken
    function.__doc__ = joined({"": parts[""], "Parameters": "", **parts} | {"Parameters": _listed(own)})


def derived(source: object, summary: str, parameters: Mapping[str, str], returns: str, example: str) -> str:
    """The docstring of a function that wraps another, and takes some more arguments."""
    parts = sections((source.__doc__ or "") if inspect.isfunction(source) else "")
    every = {**parameters, **entries(parts.get("Parameters", ""))}
    return joined(
        {
            "": f"{summary}\n\n{parts['']}".strip(":\n"),
            "Parameters": _listed(every),
            "Returns": returns,
            "Examples": inspect.cleandoc(example),
        }
    )
