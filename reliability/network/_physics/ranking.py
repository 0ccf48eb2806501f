"""The tables of an assessment that go pipe by pipe and fact by fact."""

import inspect
import math

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, ndtri

from reliability._core.threads import in_order
from reliability._core.types import FloatArray
from reliability.network._physics.assumptions import Assumptions
from reliability.network._physics.fleet import Fleet
from reliability.network._physics.modes import FACTS, MODES

FARTHEST = 100  # years ahead in which to look for the target β
BLOCK = 16_384


def _chances(fleet: Fleet, year: int, horizon: int, goal: float) -> FloatArray:
    """Each pipe's hazard of one segment, the place of its governing mode, and the years for which it meets the goal."""
    age, belief = fleet.age(year), fleet.belief
    now = fleet.log_survival(age, belief)

    def hazard(years: FloatArray | int) -> FloatArray:
        return np.maximum(now - fleet.log_survival(age + years, belief), 0) * fleet.factor

    before, after = ((fleet.beta(each) - belief.shift) / belief.spread for each in (age, age + horizon))
    by_mode = log_ndtr(before) - log_ndtr(after)
    # Where both hazards are too small for floating point, the lower β governs.
    governing = np.where((by_mode > 0).any(axis=0), by_mode.argmax(axis=0), before.argmin(axis=0))
    safe = np.zeros(len(age))
    for step in 2 ** np.arange(6, -1, -1):
        safe += step * (fleet.segments * hazard(safe + step) <= -log_ndtr(goal))
    return np.array([hazard(horizon), governing, safe])


def _needs_cover(fleet: Fleet) -> bool:
    return any("cover" in inspect.signature(mode).parameters for mode in MODES[fleet.material].values())


def rank(
    fleets: list[Fleet], pipes: pd.DataFrame, year: int, horizon: int, goal: float
) -> tuple[pd.DataFrame, FloatArray]:
    """The assessed pipes, the likeliest to fail first; and every row's expected failures, NaN if it is not assessed."""
    hazard, expected, crossing = np.full((3, len(pipes)), np.nan)
    mode = np.full(len(pipes), "", dtype=object)
    for fleet in fleets:
        blocks = (fleet.take(slice(start, start + BLOCK)) for start in range(0, len(fleet.places), BLOCK))
        each, governing, safe = np.hstack(
            list(in_order(lambda block: _chances(block, year, horizon, goal), blocks))
        )
        hazard[fleet.places], expected[fleet.places] = (
            fleet.segments * each,
            -fleet.segments * np.expm1(-each),
        )
        mode[fleet.places] = np.array(list(MODES[fleet.material]), dtype=object)[governing.astype(int)]
        crossing[fleet.places] = np.where(safe < FARTHEST, year + safe + 1, np.nan)
    lacks = pipes[["sdr", "pressure", "cover", "temperature"]].isna().assign(length=pipes["lengthless"])
    lacks["cover"] &= pipes["material"].isin([fleet.material for fleet in fleets if _needs_cover(fleet)])
    texts = [" ".join(name for i, name in enumerate(lacks) if pattern >> i & 1) for pattern in range(32)]
    columns = {name: pipes[name] for name in ("id", "row")} | {
        "material": pipes["material"].astype(str),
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
        "count": pipes["count"].astype(int),
        "utilisation": pipes["utilisation"],
        "overstressed": pipes["utilisation"] > 1,
        "doubt": pipes["doubt"],
    }
    ranked = pd.DataFrame(columns).iloc[
        np.argsort(-hazard, kind="stable")[: np.count_nonzero(~np.isnan(hazard))]
    ]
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
    columns = ["material", "fact", "assumed", "pipes", "shared", "median", "updated_median"]
    # As objects, since a column of text would lose each source's standing and citations.
    sources = pd.Series([row[-1] for row in rows], dtype=object)
    return pd.DataFrame([row[:-1] for row in rows], columns=columns).assign(source=sources)
