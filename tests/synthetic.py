"""Writes the synthetic files in studies/data: python -m tests.synthetic"""

import json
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


def oven():
    """OIT that falls at 6e-10 /s at 20 °C with 85 kJ/mol, from 60 min, with 5 % scatter."""
    rng, rows = np.random.default_rng(2009), [(23, 0)] * 4
    for heat, longest in [(50, 16_000), (60, 12_000), (70, 6000), (80, 2800), (90, 1200)]:
        rows += [(heat, longest * part // 4) for part in (1, 2, 3, 4) for _ in range(2)]
    heat, hours = np.array(rows).T
    rate = 6e-10 * 3600 * np.exp(85 / 8.314462618e-3 * (1 / 293.15 - 1 / (heat + 273.15)))
    oit = 60 * np.exp(-rate * hours + rng.normal(0, 0.05, len(rows)))
    return pd.DataFrame({"Oven temperature (°C)": heat, "Ageing time (h)": hours, "OIT (min)": oit.round(2)})


def town():
    """Streets on a grid, 12 by 9, as GeoJSON features."""
    rng, features = np.random.default_rng(7), []
    corners = np.stack(np.meshgrid(np.arange(12), np.arange(9), indexing="ij"), axis=-1) + rng.normal(
        0, 0.12, (12, 9, 2)
    )
    for i, j, di, dj in [(i, j, *way) for i in range(12) for j in range(9) for way in ((1, 0), (0, 1))]:
        if i + di < 12 and j + dj < 9:
            laid = int(1945 + 6 * i + rng.integers(0, 9))
            material = (
                "CI" if laid < 1960 else "uPVC" if laid < 1998 else "PE100" if rng.random() < 0.8 else "PVC-O"
            )
            properties = {
                "asset_id": f"M{len(features) + 1:03}",
                "material": material,
                "year_laid": laid if rng.random() < 0.98 else None,
                "od_mm": int(rng.choice([110, 160, 200, 315])),
                "sdr": None if rng.random() < 0.25 else 17 if laid >= 1998 else 34 if laid < 1978 else 26,
                "pressure_bar": round(5.2 - 0.33 * j + rng.normal(0, 0.1), 1),
            }
            line = (
                np.array([corners[i, j], corners[i + di, j + dj]]) * [0.0022, 0.0014] + [5.0, 52.0]
            ).round(5)
            features.append(
                {
                    "type": "Feature",
                    "properties": properties,
                    "geometry": {"type": "LineString", "coordinates": line.tolist()},
                }
            )
    return features


def town_breaks():
    """Breaks from 2000 to 2025, at a rate that goes with the fourth power of the hoop stress."""
    rng, rows = np.random.default_rng(8), []
    for pipe in (feature["properties"] for feature in town()):
        stress = pipe["pressure_bar"] * ((pipe["sdr"] or 26) - 1) / 20
        count = rng.poisson({"CI": 1.0, "uPVC": 0.6 * (stress / 6) ** 4}.get(pipe["material"], 0.0))
        rows += [
            (pipe["asset_id"], f"{year}-{rng.integers(1, 13):02}-15")
            for year in rng.integers(2000, 2026, count)
        ]
    return pd.DataFrame(rows, columns=["Asset ID", "Break date"])


def distinct_pipes(count, seed=1):
    """An inventory of PVC pipes that all differ."""
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "id": np.arange(count),
            "material": "PVC",
            "installed": rng.integers(1960, 2020, count),
            "diameter (mm)": rng.choice([110, 160, 200, 315, 400], count),
            "length (m)": rng.uniform(5, 200, count).round(1),
            "sdr": rng.choice([21, 26, 34, 41], count),
            "pressure (bar)": rng.uniform(2, 6, count).round(4),
            "cover (m)": rng.uniform(0.6, 2, count).round(2),
        }
    )


def random_breaks(pipes, seed=2):
    """One break for every five of the `distinct_pipes`, from 2000 to 2025."""
    rng = np.random.default_rng(seed)
    days = np.datetime64("2000-01-01") + rng.integers(0, 9496, pipes // 5)
    return pd.DataFrame({"pipe id": rng.integers(0, pipes, pipes // 5), "date": days})


def pressure_log():
    """A week of an old PVC-U main at about 6 bar: the lowest, mean and highest of each two minutes, from 2 Hz.

    A pump starts and stops some ten times a day. Each time the level moves by 0.4 bar, and a surge of 1 to 2 bar
    rings down. The logger is off for three hours on the fourth day, and drops five readings.
    """
    rng, seconds = np.random.default_rng(1974), np.arange(0, 7 * 86_400, 0.5)
    days = seconds / 86_400
    bar = 5.7 + 0.3 * np.cos(2 * np.pi * (days - 0.12)) + 0.1 * np.cos(4 * np.pi * (days - 0.1))
    ring = np.exp(-seconds[:240] / 12) * np.cos(2 * np.pi * seconds[:240] / 8)
    switches = np.cumsum(rng.integers(2 * 2400, 2 * 6000, 200))
    for number, at in enumerate(switches[switches < len(bar) - 240]):
        way = (-1) ** number
        bar[at:] += 0.4 * way
        bar[at : at + 240] += way * rng.uniform(1, 2) * ring
    intervals = (bar + rng.normal(0, 0.01, len(bar))).reshape(-1, 240)
    columns = {"min": intervals.min(axis=1), "mean": intervals.mean(axis=1), "max": intervals.max(axis=1)}
    log = pd.DataFrame({f"Pressure {name} (bar)": values.round(2) for name, values in columns.items()})
    log.iloc[[700, 701, 3333]], log.iloc[[1500, 4400]] = -9999, 0
    stamps = pd.date_range("2025-03-10", periods=len(log), freq="2min")
    log.insert(0, "Time", stamps.strftime("%H:%M:%S"))
    log.insert(0, "Date", stamps.strftime("%d/%m/%Y"))
    return log.drop(range(2460, 2550))


def long_log(path, count, stamp="%Y-%m-%d %H:%M:%S"):
    """Write a reading for each second: a daily swing with noise, so that two readings in three are turning points."""
    rng = np.random.default_rng(1049)
    clocks = pd.date_range("2025", periods=86_400, freq="s").strftime(stamp.partition(" ")[2])
    swing = 6 + 0.5 * np.sin(2 * np.pi * np.arange(86_400) / 86_400)
    with path.open("w") as file:
        file.write("time,pressure (bar)\n")
        for day, start in enumerate(range(0, count, 86_400)):
            date = (pd.Timestamp("2025") + pd.Timedelta(days=day)).strftime(stamp.partition(" ")[0])
            bar = (swing + rng.normal(0, 0.05, 86_400))[: count - start].tolist()
            file.writelines(
                f"{date} {clock},{each:.3f}\n" for clock, each in zip(clocks.tolist(), bar, strict=False)
            )


PREAMBLES = {
    pressure_log: "Site,Old PVC-U main below the pumping station\nSampling,2 Hz\nInterval,2 min\nRange,0 to 20 bar\n\n"
}
FILES = [pressure_log, town_breaks, oven, rate_process, pe100, cpvc_burst, crack_growth, walls]


def text(make):
    return "Synthetic data\n" + PREAMBLES.get(make, "") + make().to_csv(index=False, lineterminator="\n")


if __name__ == "__main__":
    lines = ",\n".join(map(json.dumps, town()))
    (DATA / "synthetic_town.geojson").write_text(
        f'{{"type": "FeatureCollection", "name": "Synthetic town", "features": [\n{lines}\n]}}\n'
    )
    for make in FILES:
        (DATA / f"synthetic_{make.__name__}.csv").write_text(text(make), encoding="utf-8")
