"""What results were computed from: each input with its standing, and the limit state's equations."""

import html
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from reliability._core.declarations import NO_SOURCE
from reliability._core.provenance import Source, as_source

if TYPE_CHECKING:
    from reliability.analysis import Sweep
    from reliability.analysis._interface import Description

BY_READINGS = Source("measured: see the readings below", "measured")
BY_DEFAULT = Source("the default", "assumed")
MOST_LISTED = 6  # values of a swept input; more are given as a range
_BY_MOMENTS = re.compile(r"(\w+)\((?:mean=)?[^,()=]+, ((?:cov|std)=[^,()]+)\)")


class InputRow(NamedTuple):
    """One input as a report lists it."""

    input: str
    declared: str
    unit: str
    standing: str
    source: Source


def standing_of(source: str) -> str:
    """That of a `Source`, or of the plain text that an older file holds in its place."""
    return as_source(source).standing


def input_rows(described: "Description", sources: Mapping[str, Source]) -> list[InputRow]:
    """`sources` has those that are known, by input."""
    rows = []
    for name, declared, unit in described.inputs:
        usual = BY_DEFAULT if name in described.defaults else NO_SOURCE
        source = BY_READINGS if name in described.measured else sources.get(name, usual)
        rows.append(InputRow(name, declared, unit, source.standing, source))
    return rows


def as_swept(sweep: "Sweep") -> "Description":
    """A sweep's inputs, with the values that it ran in place of those that it replaced."""
    taken = {}
    for name, values in sweep.values.items():
        own = np.unique(values)
        listed = ", ".join(f"{value:g}" for value in own[:MOST_LISTED])
        listed = listed if len(own) <= MOST_LISTED else f"{len(own):,} values from {own[0]:g} to {own[-1]:g}"
        taken[name] = f"varies: {listed}" if len(own) > 1 else f"is {listed}"
    rows = []
    for name, declared, unit in sweep._source.inputs:
        moved = [
            f"{part} {taken[key]}"
            for part, key in {"mean": name, "cov": f"{name}.cov", "std": f"{name}.std"}.items()
            if key in taken
        ]
        if name in taken and name not in sweep.design_point:  # a constant
            declared = taken[name].removeprefix("is ")
        elif moved and (parts := _BY_MOMENTS.fullmatch(declared)) and name in taken:
            declared = "; ".join([", ".join([parts[1], *[parts[2]] * (len(moved) == 1)]), *moved])
        elif moved:
            declared = f"{'; '.join(moved)}; changed from {declared}"
        rows.append((name, declared, unit))
    defaults = tuple(name for name in sweep._source.defaults if name not in taken)
    listed_names = {name for name, _, _ in rows}
    rows += [
        (name, text.removeprefix("is "), "")
        for name, text in taken.items()
        if name not in listed_names and name.rpartition(".")[0] not in listed_names
    ]
    return sweep._source._replace(inputs=tuple(rows), defaults=defaults)


def mathml(latex: str) -> str:
    """One of our own equations, typeset. It is never a user's text."""
    from latex2mathml.converter import convert

    spaced = re.sub(r"\\(lg|ln) ", r"\\,\\\1\\, ", latex)  # browsers leave no room round a function's name
    return re.sub(r' xmlns="[^"]*"', "", convert(spaced, display="block"))


def with_subscripts(text: str) -> str:
    """Escaped text in which a symbol such as K_IC has its subscript."""
    return re.sub(r"(?<!\w)(\w)_(\w{1,3})(?!\w)", r"\1<sub>\2</sub>", html.escape(text, quote=False))
