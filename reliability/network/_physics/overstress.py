"""Pipes whose known pressure is above what their known wall is rated for."""

import numpy as np
import pandas as pd

from reliability._core.types import FloatArray
from reliability.fitting import reference_curve
from reliability.pipes._interface import RATED_AT, Basis, rating, records

DESIGN_LIFE = 50.0  # years, as in ISO 12162


def utilisation(pipes: pd.DataFrame) -> FloatArray:
    """Each pipe's pressure over its code's rating for water; NaN unless both its pressure and its wall are known."""
    known = ((pipes["reason"] == "") & pipes["pressure"].notna() & pipes["sdr"].notna()).to_numpy()
    keys = pipes.loc[known, ["grade", "material", "basis"]].assign(
        heat=np.ceil(pipes["temperature"][known].fillna(RATED_AT))
    )
    groups, stress = keys.groupby(list(keys), observed=True, sort=False), np.full(len(pipes), np.nan)
    stress[known] = np.array([_design_stress(*key) for key in groups.size().index])[
        groups.ngroup().to_numpy(int)
    ]
    return (pipes["pressure"] * (pipes["sdr"] - 1) / 2).to_numpy() / stress


def _design_stress(grade: str, model: str, basis: Basis, temperature: float) -> float:
    """Where the code's table ends, the rating falls as the reference curve's strength does."""
    record = records()[grade]._graded
    # At SDR 3 a rating is the design stress itself. With no diameter, it has the design coefficient of large pipe.
    if (stress := rating(record, basis, 3, "water", temperature).pressure) is not None:
        return stress
    curve = reference_curve(model)
    hot, cool = (float(curve.stress_for(DESIGN_LIFE, each)) for each in (temperature, RATED_AT))
    return (rating(record, basis, 3).pressure or np.nan) * hot / cool
