"""Writes the synthetic files in studies/data: python -m tests.synthetic"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import linalg

DATA = Path(__file__).parents[1] / "studies" / "data"


def rate_process():
    """The design of Palermo and Chung 2008, with residuals scaled to its coefficients, s = 0.319 and F = 1.0097."""
    conditions = [(70, 570), (70, 670), (80, 420), (80, 570), (90, 270), (90, 370), (90, 470)]
    group = np.repeat(np.arange(7), [11, 11, 10, 10, 11, 11, 10])
    heat, stress = np.array(conditions)[group].T
    x = np.column_stack([np.ones(74), 1 / (heat + 273.15), np.log10(stress) / (heat + 273.15)])
    noise, groups = np.random.default_rng(2008).standard_normal(74), np.eye(7)[group]
    between = groups @ linalg.lstsq(groups, noise)[0]
    pure, lack = noise - between, between - x @ linalg.lstsq(x, between)[0]
    variance = 0.319**2 * 71 / (67 + 4 * 1.0097)
    residuals = pure / linalg.norm(pure) * np.sqrt(67 * variance) + lack / linalg.norm(lack) * np.sqrt(
        4 * 1.0097 * variance
    )
    hours = 10 ** (x @ [-27.589, 14496, -1633.3] + residuals)
    return pd.DataFrame(
        {"Temperature (°C)": heat, "Hoop stress (psi)": stress, "Failure time (h)": hours.round(3)}
    )


def pe100(seed=9080):
    """Two branches with the PE100 reference coefficients as their medians; tests end at 15,000 h."""
    rng, rows = np.random.default_rng(seed), []
    for heat in (20, 70, 80):
        kelvin, planned = heat + 273.15, np.append(np.linspace(1.4, 3.8, 42), np.linspace(3.85, 4.2, 8))
        ductile, brittle = -38.9375 + 24482.467 / kelvin, -20.3159 + 9342.693 / kelvin
        stress = (10 ** np.minimum((ductile - planned) / 38.9789, (brittle - planned) / 4.5076)).round(2)
        median = np.minimum(ductile - 38.9789 * np.log10(stress), brittle - 4.5076 * np.log10(stress))
        hours = 10 ** (median + 0.1 * rng.standard_normal(50))
        rows += [
            (heat, s, f"{h:.1f}" if h < 15_000 else ">15000") for s, h in zip(stress, hours, strict=True)
        ]
    return pd.DataFrame(rows, columns=["Temperature (°C)", "Hoop stress (MPa)", "Time (h)"])


def cpvc_burst():
    """Three specimens at each of the depths of Gugouch et al. 2023, 3 bar about its curve."""
    depth = np.repeat([0, 1, 1.5, 2, 2.5, 3, 3.5, 4], 3)
    bar = 152.2 * (1.4838 - 0.4812 * np.exp((depth / 4.5) ** 0.7713)) + np.random.default_rng(2023).normal(
        0, 3, 24
    )
    return pd.DataFrame({"Notch depth (mm)": depth, "Burst pressure (bar)": bar.round(1)})


def crack_growth():
    """Cyclic tests at 10 Hz whose static limit is A = 1e-10 and m = 4."""
    ratio, peak = np.repeat([0.1, 0.3, 0.5], 10), np.tile(np.geomspace(0.5, 1.2, 10).round(3), 3)
    rate = 1e-10 * peak**4 * 10 ** (3 * (1 - ratio) + np.random.default_rng(2022).normal(0, 0.06, 30))
    return pd.DataFrame(
        {"R": ratio, "Kmax (MPa√m)": peak, "da/dN (mm/cycle)": [f"{each * 100:.3e}" for each in rate]}
    )


def walls():
    """A normal wall of 12.6 ± 0.35 mm."""
    return pd.DataFrame(
        {
            "Pipe": range(1, 61),
            "Wall thickness (mm)": np.random.default_rng(2020).normal(12.6, 0.35, 60).round(2),
        }
    )


FILES = [rate_process, pe100, cpvc_burst, crack_growth, walls]


def text(make):
    return "Synthetic data\n" + make().to_csv(index=False, lineterminator="\n")


if __name__ == "__main__":
    for make in FILES:
        (DATA / f"synthetic_{make.__name__}.csv").write_text(text(make), encoding="utf-8")
