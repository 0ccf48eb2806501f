"""Minimum reference curves of pipe materials."""

from reliability._checks import did_you_mean
from reliability.errors import InputError
from reliability.fitting._life_model import LifeModel, known_branch

# ISO's c1, c2, c3 and c4, for hours, kelvin and MPa. PE100 is from GOST R 52134-2003; the rest are recalled.
_REFERENCE: dict[str, dict[str, tuple[float, ...]]] = {
    "PE80": {"ductile": (-40.9578, 23596.3495, -37.5758, 0), "brittle": (-19.9417, 8804.4333, -3.3219, 0)},
    "PE100": {"ductile": (-38.9375, 24482.467, -38.9789, 0), "brittle": (-20.3159, 9342.693, -4.5076, 0)},
    "PVC-U": {"ductile": (-164.461, 60126.534, 75.079, -29349.493)},
    "PVC-C": {"ductile": (-109.95, 43702.87, 50.74202, -21897.4)},
}


def reference_curve(material: str) -> LifeModel:
    """The minimum strength curve of "PE80", "PE100", "PVC-U" or "PVC-C". It is a floor, not a mean.

    Examples
    --------
    >>> round(reference_curve("PE100").stress_for(50, "20 degC"), 2)
    9.97
    """
    if material not in _REFERENCE:
        raise InputError(
            f"material is {material!r}.{did_you_mean(material, _REFERENCE)} Choose from {', '.join(_REFERENCE)}."
        )
    branches = {
        name: known_branch([c1, c2, c4, c3]) for name, (c1, c2, c3, c4) in _REFERENCE[material].items()
    }
    return LifeModel(_branches=branches, _title=f"{material} minimum reference curve")
