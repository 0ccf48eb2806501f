"""Pipes whose known pressure is above what their known wall is rated for."""

import numpy as np
import pandas as pd

from reliability._core.types import FloatArray
from reliability.fitting import reference_curve
from reliability.network._materials import UNGRADED
from reliability.pipes import Pipe
from reliability.pipes._interface import Size, records

DESIGN_LIFE = 50.0  # years, as in ISO 12162


def utilisation(pipes: pd.DataFrame) -> FloatArray:
    """Each pipe's pressure over its code's rating for water; NaN unless both its pressure and its wall are known."""
    known = ((pipes["reason"] == "") & pipes["pressure"].notna() & pipes["sdr"].notna()).to_numpy()
    keys = pipes.loc[known, ["grade", "material", "us"]].assign(
        heat=np.ceil(pipes["temperature"][known].fillna(20))
    )
    groups, stress = keys.groupby(list(keys), observed=True, sort=False), np.full(len(pipes), np.nan)
    stress[known] = np.array([_design_stress(*key) for key in groups.size().index])[
        groups.ngroup().to_numpy(int)
    ]
    return (pipes["pressure"] * (pipes["sdr"] - 1) / 2).to_numpy() / stress


def _design_stress(grade: str, model: str, us: float, temperature: float) -> float:
    """Where the code's table ends, the rating falls as the reference curve's strength does."""
    record = records()[UNGRADED if grade == "PE" else grade]
    # At SDR 3 a rating is the design stress itself. A large pipe has the lower design coefficient, if there are two.
    pipe = Pipe(record, Size("IPS" if us else "metric", 110, "", 110, 110 / 3, 3))
    if (rating := pipe._rating("water", temperature).pressure) is not None:
        return rating
    hot, cool = (float(reference_curve(model).stress_for(DESIGN_LIFE, each)) for each in (temperature, 20.0))
    return (pipe._rating().pressure or np.nan) * hot / cool
