"""OpenTURNS' functions, joint distributions and events as the parts of a study's declaration."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from reliability._core.declarations import name_of, signature
from reliability._core.late import ot
from reliability._core.words import did_you_mean
from reliability.analysis._model.binding import EMPTY, Function
from reliability.analysis._model.limit_state import System
from reliability.analysis._model.model import Declaration
from reliability.analysis._model.ot_function import SIGNS, OTFunction, identifier, is_default, is_ot_function
from reliability.errors import InputError


def adopted(declared: Declaration) -> Declaration:
    """The declaration with named arguments and a dict of inputs, whichever of the two came from OpenTURNS."""
    function, inputs = declared.function, declared.inputs
    if is_ot_function(function):
        if isinstance(inputs, Mapping):
            inputs = {identifier(name) if isinstance(name, str) else name: inputs[name] for name in inputs}
        function = _named_for(function, list(inputs) if isinstance(inputs, Mapping) else _labels(inputs))
        declared = declared._replace(function=function, inputs=inputs)
    if not hasattr(inputs, "getCopula"):
        return declared
    return _with_joint(declared, inputs, _paired(function, _labels(inputs)))


def _labels(joint: Any) -> list[str]:
    """The names of a distribution's components, with "" for each that OpenTURNS has only numbered."""
    described = list(joint.getDescription()) if hasattr(joint, "getCopula") else []
    numbered = [each for each in described if each[1:].isdigit() and each[0] in "Xv"]
    unnamed = ["", *numbered] if is_default(numbered) else [""]
    return ["" if each in unnamed else identifier(each) for each in described]


def _named_for(function: Any, given: Sequence[str]) -> OTFunction:
    """One whose inputs have no description takes the given names, by position."""
    own = OTFunction(function)
    given = [name for name in given if name in own.inputs or name not in signature(own).parameters]
    if not is_default(own.inputs) or set(given) <= {*own.inputs, ""}:
        return own
    if len(given) != len(own.inputs):
        raise InputError(
            f"The OpenTURNS function has {len(own.inputs)} inputs with no description, which bind by position, but "
            f"{len(given)} are given: {', '.join(map(str, given))}. Give one for each, in its order."
        )
    return OTFunction(function, [str(new) or old for new, old in zip(given, own.inputs, strict=True)])


def _paired(function: Function, labels: Sequence[str]) -> list[str]:
    """The argument for each component: the one of its name, or else the next that no other has."""
    parameters = [p for p in signature(function).parameters.values() if p.kind is not p.VAR_KEYWORD]
    names, needed = [p.name for p in parameters], [p.name for p in parameters if p.default is EMPTY]
    takes = f"{name_of(function)} takes {', '.join(names) or 'no named arguments'}"
    for label in filter(None, labels):
        if label not in names or labels.count(label) > 1:
            raise InputError(
                f"The distribution describes {labels.count(label)} of its components as {label!r}, but {takes}."
                f"{did_you_mean(label, set(names) - {label})} Make them match, with distribution.setDescription()."
            )
    free = [name for name in needed if name not in labels]
    if len(free) != labels.count(""):
        raise InputError(
            f"The distribution has {len(labels)} components, but {name_of(function)} needs {', '.join(needed)}. "
            "Give a component for each, or a dict of inputs."
        )
    return [label or free.pop(0) for label in labels]


def _with_joint(declared: Declaration, joint: Any, names: Sequence[str]) -> Declaration:
    """The marginals as the inputs, and the copula of those that depend on each other."""
    marginals = [joint.getMarginal(place) for place in range(len(names))]
    ends = [(each.getRange().getLowerBound()[0], each.getRange().getUpperBound()[0]) for each in marginals]
    joined = [place for place, (low, high) in enumerate(ends) if low < high]
    inputs = {name: marginals[i] if i in joined else ends[i][0] for i, name in enumerate(names)}
    if joint.hasIndependentCopula() or len(joined) < 2:
        return declared._replace(inputs=inputs)
    if any(each is not None for each in (declared.correlation, declared.rank_correlation, declared.copula)):
        raise InputError(
            "The distribution has a copula, and a correlation or a copula is given beside it. Describe the "
            "dependence with one of them."
        )
    copula = joint.getCopula()
    if str(copula).startswith("NormalCopula"):  # the others are then free to be swept or made constants
        linked = np.count_nonzero(np.array(copula.getMarginal(joined).getKendallTau()), axis=0) > 1
        joined = list(itertools.compress(joined, linked))
    copula = copula.getMarginal(joined) if 0 < len(joined) < len(names) else copula
    copulas = {tuple(names[i] for i in joined): copula} if joined else None
    return declared._replace(inputs=inputs, copula=copulas)


def of_event(event: Any) -> Declaration:
    """A threshold event, or unions and intersections of them. An event binds its inputs by position."""
    if not isinstance(event, ot.RandomVector | ot.RandomVectorImplementation) or not event.isEvent():
        raise InputError(
            f"event is {str(event)[:80]}, but must be an OpenTURNS ThresholdEvent, UnionEvent or IntersectionEvent."
        )
    leaves = list(_leaves(event))
    joint = leaves[0].getAntecedent().getDistribution()
    names = _event_names([each.getFunction() for each in leaves], _labels(joint))
    outputs = [identifier(each.getFunction().getOutputDescription()[0]) for each in leaves]
    if len(set(outputs)) < len(outputs) or any(each[0] == "y" and each[1:].isdigit() for each in outputs):
        outputs = [f"mode{place}" for place in range(1, len(leaves) + 1)]
    modes = (
        (output, OTFunction(each.getFunction(), names, _operator(each), each.getThreshold()))
        for output, each in zip(outputs, leaves, strict=True)
    )
    return _with_joint(Declaration(_system(event, modes)[1], {}), joint, names)


def _parts(event: Any) -> tuple[str, list[Any]]:
    """For a union or an intersection, the kind of system and its events."""
    own = ot.RandomVector(event).getImplementation()
    if isinstance(own, ot.UnionEvent | ot.IntersectionEvent):
        return "series" if isinstance(own, ot.UnionEvent) else "parallel", list(own.getEventCollection())
    return "", []


def _leaves(event: Any) -> Iterator[Any]:
    kind, parts = _parts(event)
    if not kind:
        _operator(event)
        yield event
    for part in parts:
        yield from _leaves(part)


def _operator(event: Any) -> str:
    try:
        name = repr(event.getOperator()).split()[0].removeprefix("class=")
    except RuntimeError:
        name = ""
    if name not in SIGNS:
        raise InputError(
            f"event has a part with no threshold, {str(event)[:80]}. Write it as ThresholdEvents, joined by a "
            "UnionEvent or an IntersectionEvent."
        )
    return name


def _system(event: Any, modes: Iterator[tuple[str, Function]]) -> tuple[str, Function]:
    """The event's name and limit state, which takes the next of the modes for each of its thresholds."""
    kind, parts = _parts(event)
    if not kind:
        return next(modes)
    inner = dict(_system(part, modes) for part in parts)
    return ("_or_" if kind == "series" else "_and_").join(inner), System(kind, inner)


def _event_names(functions: Sequence[Any], labels: Sequence[str]) -> list[str]:
    """The inputs' names from the first function that has any, or else from the distribution."""
    described = [list(map(identifier, each.getInputDescription())) for each in functions]
    named = [each for each in [*described, list(labels)] if all(each) and not is_default(each)]
    for one, other in itertools.combinations(named, 2):
        if one != other and sorted(one) == sorted(other):
            raise InputError(
                f"The event's inputs are described both as {', '.join(one)} and as {', '.join(other)}. OpenTURNS binds "
                "them by position, so one would get another's values. Put them in the same order."
            )
    return named[0] if named else [label or name for label, name in zip(labels, described[0], strict=True)]
