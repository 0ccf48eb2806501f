"""Synthetic crack-growth tests and groups of specimens.

To write those in studies/data: python -m tests.fitting.synthetic
Nothing here uses the package: K is written out again, and the lengths come from a fine trapezoid rule.
"""

from pathlib import Path

import numpy as np
import pandas as pd

DATA = Path(__file__).parents[2] / "studies" / "data"
A, M = 2e-8, 4.0  # m/s and MPa√m, under static load
B, N = 12.0, 3.0  # hours and MPa√m
BAR = {"diameter": 14, "notch": 1.5}
FACTORS = {"Control": 1.0, "Rock impingement": 0.2, "Squeeze-off": 0.35, "Bending": 0.8}


def bar_k(force, depth, radius=7.0):
    """Benthem and Koiter's, in SI and then in MPa√m."""
    a, r = depth / 1000, radius / 1000
    b, x = r - a, 1 - a / r
    series = 1 + x / 2 + 3 * x**2 / 8 - 0.363 * x**3 + 0.731 * x**4
    return force / (np.pi * b**2) * np.sqrt(np.pi * a * b / r) * series / 2 / 1e6


def growth(k_of, start, end, a, m):
    """Lengths [mm], and the time that da/dt = a·K^m takes to each."""
    lengths = np.linspace(start, end, 4001)
    slowness = 1 / (a * k_of(lengths) ** m)
    return lengths, np.append(0, np.cumsum((slowness[1:] + slowness[:-1]) / 2 * np.diff(lengths) / 1000))


def crack_lengths(seed=1, *, bars=8, readings=40, noise=0.01, scatter=0.12, slopes=0.0, wait=B):
    """Round bars under static loads. A bar whose crack is fast also starts early."""
    rng, frames = np.random.default_rng(seed), []
    for place, force in enumerate(np.geomspace(500, 1100, bars).round()):
        fast, own, turn = rng.normal(size=3)
        m = M + slopes * turn
        a = A * 10 ** (scatter * fast) * 0.6 ** (M - m)
        lengths, seconds = growth(lambda depth, force=force: bar_k(force, depth), 1.5, 3.5, a, m)
        hours = seconds / 3600 + wait * bar_k(force, 1.5) ** -N * 10 ** (scatter * (0.8 * own - 0.6 * fast))
        times = np.linspace(0, hours[-1], readings)
        read = np.interp(times, hours, lengths) + noise * rng.normal(size=readings)
        columns = {
            "Specimen": f"B{place + 1}",
            "Force (N)": force,
            "Time (h)": times,
            "Crack length (mm)": read,
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def round_bars(seed=1, *, scatter=0.06, ratios=(0.1, 0.3, 0.5), end=np.inf):
    """Cycles at 10 Hz. At one K_max, the rate and the initiation are 30^(1 − R) times as quick as under static load."""
    rng, rows = np.random.default_rng(seed), []
    for ratio in ratios:
        for peak in np.linspace(11.5, 16.5, 6):
            force, quicker = peak * np.pi * 5.5**2, 30 ** (1 - ratio)
            fast, own = 10 ** (scatter * rng.normal(size=2))
            seconds = growth(
                lambda depth, force=force: bar_k(force, depth), 1.5, 6.99, A * quicker * fast, M
            )[1][-1]
            wait = 10 * 3600 * B * bar_k(force, 1.5) ** -N / quicker * own
            rows.append((ratio, peak * (1 - ratio), wait, wait + 10 * seconds))
    frame = pd.DataFrame(
        rows, columns=["R", "Stress range (MPa)", "Cycles to initiation", "Cycles to failure"]
    )
    frame.insert(0, "Bar", [f"C{place + 1}" for place in range(len(frame))])
    frame["Status"] = np.where(frame["Cycles to failure"] < end, "failed", "running")
    frame["Cycles to failure"] = frame["Cycles to failure"].clip(upper=end)
    frame.loc[frame["Cycles to initiation"] >= end, "Cycles to initiation"] = np.nan
    return frame


def log_hours(heat, stress):
    """The control's median."""
    return -17 + (7200 - 1100 * np.log10(stress)) / (heat + 273.15)


def groups(seed=1, *, factors=FACTORS, end=4000.0, each=2, noise=lambda rng, size: rng.normal(size=size)):
    """Each group at nine conditions, with a scatter of 0.2 in lg t; the tests stop at `end` hours."""
    rng = np.random.default_rng(seed)
    heat = np.repeat([80.0, 70, 60], 3 * each)
    stress = np.repeat([1.4, 2.1, 2.8, 2.1, 2.8, 3.8, 2.8, 3.8, 4.8], each)
    frames = []
    for name, factor in factors.items():
        hours = factor * 10 ** (log_hours(heat, stress) + 0.2 * noise(rng, len(heat)))
        columns = {
            "Condition": name,
            "Temperature (°C)": heat,
            "Stress (MPa)": stress,
            "Time (h)": hours.clip(max=end),
        }
        frames.append(pd.DataFrame(columns | {"Status": np.where(hours < end, "failed", "running")}))
    return pd.concat(frames, ignore_index=True)


FILES = {"crack_lengths": crack_lengths, "round_bars": round_bars, "groups": lambda: groups(end=1200)}


def text(name):
    return "Synthetic data\n" + FILES[name]().to_csv(index=False, float_format="%.4g", lineterminator="\n")


if __name__ == "__main__":
    for name in FILES:
        (DATA / f"synthetic_{name}.csv").write_text(text(name), encoding="utf-8")
