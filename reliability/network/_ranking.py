"""The tables of an assessment that go pipe by pipe and fact by fact."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, ndtri

from reliability._types import FloatArray
from reliability.network._assumptions import Assumptions
from reliability.network._fleet import Fleet
from reliability.network._inventory import FACTS
from reliability.network._materials import MODES

FARTHEST = 100  # years ahead in which to look for the target β
BLOCK = 16_384


def rank(
    fleets: list[Fleet], pipes: pd.DataFrame, lengthless: Any, year: int, horizon: int, goal: float
) -> tuple[pd.DataFrame, FloatArray]:
    """The assessed pipes, the likeliest to fail first; and every row's expected failures."""
    hazard, expected, crossing = np.zeros((3, len(pipes)))
    mode = np.full(len(pipes), "", dtype=object)
    for whole in fleets:
        for start in range(0, len(whole.places), BLOCK):
            fleet = whole.take(slice(start, start + BLOCK))
            age, belief = fleet.age(year), fleet.belief()
            by_mode = fleet.hazards(age, age + horizon, belief)
            hazard[fleet.places] = fleet.segments * by_mode.sum(axis=0)
            expected[fleet.places] = -fleet.segments * np.expm1(-by_mode.sum(axis=0))
            # Where both hazards are too small for floating point, the lower β governs.
            nearest = np.where(by_mode.any(axis=0), by_mode.argmax(axis=0), fleet.beta(age).argmin(axis=0))
            mode[fleet.places] = np.array(list(MODES[fleet.material]), dtype=object)[nearest]
            safe = np.zeros(len(age))
            for step in 2 ** np.arange(6, -1, -1):
                holds = fleet.segments * fleet.hazards(age, age + safe + step, belief).sum(
                    axis=0
                ) <= -log_ndtr(goal)
                safe += step * holds
            crossing[fleet.places] = np.where(safe < FARTHEST, year + safe + 1, np.nan)
    lacks = pipes[["sdr", "pressure", "cover", "temperature"]].isna().assign(length=lengthless)
    lacks["cover"] &= pipes["material"] == "PVC-U"
    texts = [" ".join(name for i, name in enumerate(lacks) if pattern >> i & 1) for pattern in range(32)]
    columns = {name: pipes[name] for name in ("id", "row", "material")} | {
        "installed": pipes["installed"].astype("Int64"),
        "size_mm": pipes["size"],
        "length_m": pipes["length"],
        "sdr": pipes["sdr"],
        "pressure_mpa": pipes["pressure"],
        "pf": -np.expm1(-hazard),
        "beta": np.where(hazard < 1, -ndtri(-np.expm1(-hazard)), ndtri(np.exp(-hazard))),
        "expected_failures": expected,
        "mode": mode,
        "year_below_target": pd.array(crossing, dtype="Int64"),
        "assumed": np.array(texts, dtype=object)[lacks.to_numpy() @ 2 ** np.arange(5)],
    }
    order = np.argsort(-hazard, kind="stable")
    ranked = pd.DataFrame(columns).iloc[order[(pipes["reason"] == "").to_numpy()[order]]]
    ranked.insert(0, "rank", np.arange(1, len(ranked) + 1))
    return ranked, expected


def listed(fleets: list[Fleet], pipes: pd.DataFrame, assumed: Assumptions) -> pd.DataFrame:
    """Each assumption that some pipe needed, and its median once the breaks have had their say."""
    rows = []
    for fleet in fleets:
        for name, each in assumed.by_material[fleet.material].items():
            count = int(pipes[name].iloc[fleet.places].isna().sum()) if name in FACTS else len(fleet.places)
            medians = [math.nan, math.nan]
            if name in fleet.names:
                i = fleet.names.index(name)
                medians = each.value._at(np.array([0, math.sqrt(fleet.shared[i]) * fleet.mean[i]])).tolist()
            rows += (
                [(fleet.material, name, str(each.value), count, each.shared, *medians, each.source)]
                if count
                else []
            )
    return pd.DataFrame(
        rows, columns=["material", "fact", "assumed", "pipes", "shared", "median", "updated_median", "source"]
    )
