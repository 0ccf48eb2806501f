"""The break model on the utility's own past: fitted up to each of several years, and scored on the years after."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reliability._core.threads import in_order
from reliability.network._breaks.model import Mains, fit
from reliability.network._breaks.scoring import capture_curve
from reliability.network._materials import FAMILIES, PLASTICS
from reliability.network._reading.records import Breaks

LONGEST, MOST_SPLITS, LEAST_FITTED = 5, 4, 3  # years in one test; tests; years of records before the first
REPLACED = 0.1  # of the length
ENOUGH = 30  # breaks, for a comparison of rankings to mean something
ALL, PLASTIC, POOLED, OUTLOOK = "all", "plastic", "pooled", "outlook"


class BackTest(NamedTuple):
    """How well each ranking caught the later breaks; and the totals that were forecast, beside those seen."""

    scores: pd.DataFrame
    totals: pd.DataFrame
    warnings: list[str]


def windows(breaks: Breaks, horizon: int, test_from: int | None) -> list[tuple[float, float]]:
    """Spans of years that do not overlap: the last ones of the records, or those from `test_from` on."""
    width = min(horizon, LONGEST)
    if test_from is not None:
        return [
            (start, min(start + width, breaks.end))
            for start in np.arange(test_from, breaks.end, width).tolist()
        ]
    last = round(breaks.end)
    width = min(width, max(int(last - breaks.start) // 3, 1))
    starts = [last - width * turn for turn in range(MOST_SPLITS, 0, -1)]
    return [
        (start, min(start + width, breaks.end)) for start in starts if start >= breaks.start + LEAST_FITTED
    ]


def back_test(mains: Mains, breaks: Breaks, spans: list[tuple[float, float]]) -> BackTest | None:
    """None if the records are too short, or no pipe broke in those years."""
    tests = list(in_order(lambda span: _one(mains, breaks, *span), spans))
    scores = pd.DataFrame(
        [row for rows, _ in tests for row in rows],
        columns=["pipes", "years", "ranking", "area", "caught", "breaks"],
    )
    if scores.empty:
        return None
    sums = scores.assign(area=scores["area"] * scores["breaks"], caught=scores["caught"] * scores["breaks"])
    sums = sums.groupby(["pipes", "ranking"], sort=False)[["area", "caught", "breaks"]].sum().reset_index()
    pooled = sums.assign(
        years=POOLED, area=sums["area"] / sums["breaks"], caught=sums["caught"] / sums["breaks"]
    )
    totals = pd.DataFrame(
        [row for _, rows in tests for row in rows],
        columns=["years", "family", "observed", "expected", "low", "high"],
    )
    return BackTest(
        pd.concat([pooled[scores.columns], scores], ignore_index=True), totals, _warnings(pooled, totals)
    )


def _one(mains: Mains, breaks: Breaks, start: float, end: float) -> tuple[list[Any], list[Any]]:
    model, there, family = fit(mains, breaks, start), ~(mains.laid >= start), mains.family
    later, years = mains.counts(breaks, start, end) * there, f"{start:.0f} to {int(end - 1e-6)}"
    known_ages = start - mains.laid[mains.laid < start]
    rankings = {
        OUTLOOK: np.log(model.rate),
        "age": np.nan_to_num(start - mains.laid, nan=np.median(known_ages) if known_ages.size else 0),
        "length": mains.km,
        "earlier breaks per km": model.seen / np.bincount(mains.unit, mains.km)[mains.unit],
    }
    plastic = there & np.isin(family, [FAMILIES.index(name) for name in PLASTICS])
    scores, totals, placed = [], [], breaks.placed(start, end)
    for scope, which in {ALL: there, PLASTIC: plastic & (plastic != there).any()}.items():
        for name, score in rankings.items() if later[which].any() else ():
            share, found = capture_curve(score[which], mains.km[which], later[which])
            caught = np.interp(REPLACED, share, found)
            scores.append((scope, years, name, np.trapezoid(found, share), caught, round(later[which].sum())))
    present = np.flatnonzero(np.bincount(family[there], minlength=1))
    for name, which in {ALL: there, **{FAMILIES[i]: there & (family == i) for i in present}}.items():
        totals.append(
            (years, name, round(later[which].sum()), *model.totals(which * placed, [end - start])[0])
        )
    return scores, totals


def _warnings(pooled: pd.DataFrame, totals: pd.DataFrame) -> list[str]:
    warnings = []
    for scope, own in pooled.groupby("pipes", sort=False):
        areas, count = own.set_index("ranking")["area"], own["breaks"].iloc[0]
        # The area is a mean over the breaks of shares between 0 and 1, whose spread is at most about 0.3.
        if count >= ENOUGH and areas.max() - areas[OUTLOOK] > 0.3 / np.sqrt(count):
            warnings.append(
                f"In the back test on {scope} pipes, {areas.idxmax()} ranks better than the outlook: an area of "
                f"{areas.max():.2f} against {areas[OUTLOOK]:.2f}, on {count:,} breaks."
            )
    whole = totals[totals["family"] == ALL]
    if (missed := ~whole["observed"].between(whole["low"], whole["high"])).sum() >= max(len(whole) / 2, 1):
        warnings.append(
            f"In the back test, {missed.sum()} of {len(whole)} totals fell outside their 90 % intervals. The level of "
            "breaks here, or their recording, changes faster than the outlook allows for."
        )
    return warnings
