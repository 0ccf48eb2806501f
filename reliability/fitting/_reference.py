"""Minimum reference curves of pipe materials."""

from reliability import pipes
from reliability.errors import InputError
from reliability.fitting._branch import known_branch
from reliability.fitting._life_model import LifeModel
from reliability.pipes._interface import records

FLOOR = 1.96  # standard deviations: a reference curve is the life that 97.5 % of tests reach


def reference_curve(material: str | pipes.Material) -> LifeModel:
    """The minimum strength curve of a material, such as "PE100" or "PVC-U". It is a floor, not a mean.

    Parameters
    ----------
    material : a name, or a `Material`

    Returns
    -------
    A `LifeModel` without scatter.

    Examples
    --------
    >>> round(reference_curve("PE100").stress_for(50, "20 degC"), 2)
    9.97
    """
    return _curve(pipes.material(material), "minimum reference curve", {})


def scattered_curve(record: pipes.Material, branch: str) -> LifeModel:
    """One branch as a model of real pipe: its lives scatter, and 2.5 % of them fall short of the curve."""
    assert record.scatter is not None
    return _curve(record, f"{branch} branch", {branch: record.scatter[branch]})


def _curve(record: pipes.Material, title: str, scatter: dict[str, float]) -> LifeModel:
    if record.curve is None:
        having = ", ".join(name for name, each in records().items() if each.curve)
        raise InputError(f"material is {record.name!r}, for which no curve is known. Choose from {having}.")
    branches = {
        name: known_branch([c1 + FLOOR * scatter.get(name, 0), c2, c4, c3], scatter.get(name, 0))
        for name, (c1, c2, c3, c4) in record.curve.items()
        if name in (scatter or record.curve)
    }
    stand_in = f"{record.name} has no curve of its own here, so that of {record._curve_of} is assumed."
    return LifeModel(
        _branches=branches, _title=f"{record.name} {title}", warnings=(stand_in,) * bool(record._curve_of)
    )
