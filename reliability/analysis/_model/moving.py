"""Moving a variable's mean or spread: what they become, and where that cannot be done."""

from collections.abc import Mapping

import numpy as np

from reliability._core.types import IntArray
from reliability.analysis._model.binding import Value
from reliability.errors import InputError
from reliability.variables import Variable

SPREADS = (".cov", ".std")  # after a variable's name, these move its spread and not its mean

Values = Mapping[str, Value]  # by input, in the declared units; an array has one for each point


def moments(name: str, variable: Variable, moved: Values) -> tuple[Value, Value]:
    """A variable's declared mean and standard deviation, as these moved values have them."""
    mean = moved.get(name, variable._mean)
    if f"{name}.cov" in moved:
        return mean, moved[f"{name}.cov"] * np.abs(mean)
    return mean, moved.get(f"{name}.std", variable._std_at(mean) if name in moved else variable._std)


def keys_of(name: str, moved: Values) -> list[str]:
    """Those that move this variable."""
    return [key for key in (name, f"{name}.cov", f"{name}.std") if key in moved]


def impossible(name: str, variable: Variable, moved: Values) -> tuple[dict[str, Value], dict[int, str]]:
    """The declared values to stand in for the cases that no such variable has, and the reason for each."""
    keys = keys_of(name, moved)
    if sum(key != name for key in keys) > 1:
        raise InputError(f"Both the cov and the std of {name} are moved. Keep one.")
    with np.errstate(all="ignore"):
        mean, std = moments(name, variable, moved)
        bad = variable._refuses(mean, std) | np.less_equal(std, 0)
    if not bad.any():
        return {}, {}
    faults = {}
    for case in np.flatnonzero(bad).tolist():
        own = {key: np.broadcast_to(moved[key], bad.shape).flat[case] for key in keys}
        if keys[-1] != name and own[keys[-1]] <= 0:
            faults[case] = f"{keys[-1]} is {own[keys[-1]]:g}, but must be positive."
        else:
            asked = " and ".join(f"a {key[len(name) + 1 :] or 'mean'} of {own[key]:g}" for key in keys)
            faults[case] = f"{name} is {variable!r}, which cannot have {asked}."
    cov = variable._std / (abs(variable._mean) or 1.0)
    declared = {name: variable._mean, f"{name}.cov": cov, f"{name}.std": variable._std}
    return {key: np.where(bad, declared[key], moved[key]) for key in keys}, faults


def of_cases(moved: Values, cases: IntArray | None) -> dict[str, Value]:
    """The moved values of these cases."""
    return {name: v[cases] if isinstance(v, np.ndarray) else v for name, v in moved.items()}
