"""Break records: which count, what they say about the assumptions, and whether the ranking then predicts them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from reliability._types import FloatArray, IntArray
from reliability.errors import InputError
from reliability.network._fleet import Fleet, normal_points
from reliability.network._inventory import ID_NAMES, MEGABYTES, ROWS, Inventory
from reliability.tables._interface import Field, Table, read, read_dates

FIELDS = (
    Field("id", f"related asset id|{ID_NAMES}", required=True, ranked=True),
    Field(
        "date",
        "break date|incident date|failure date|date of break|date|break year|year",
        "date",
        "installed installation laid",
        required=True,
        ranked=True,
    ),
)
COHORT_SHAPE = 4.0  # assumed: a decade's pipes break at their material's rate, give or take a half


@dataclass(frozen=True)
class Breaks:
    """The breaks that count, by pipe and moment; the span of the records; and what became of every row."""

    places: IntArray
    moments: FloatArray
    start: float
    end: float
    counts: dict[str, int]


def _read(source: Any) -> Table:
    """The reader's cures name the inventory's flags, so they are put right for this file."""
    try:
        return read(source, FIELDS, megabytes=MEGABYTES, most_rows=ROWS, keep_all=True)
    except InputError as error:
        text = str(error).replace("--column", "--break-column")
        if "--sheet" in text or "--encoding" in text:
            text += " That flag is for the inventory alone: save the break records as CSV in UTF-8."
        raise InputError(text) from None


def read_breaks(source: Any, inventory: Inventory, year: int, start: int | None) -> Breaks:
    """Join the records to the pipes by id."""
    table, pipes = _read(source), inventory.pipes
    codes, texts = table.distinct("date")
    years, _, latest = (each[codes] for each in read_dates(texts))
    dated = (years > 1900) & (years <= year)
    if not dated.any():
        raise InputError(
            f"{table.place} has no readable date up to {year}. Name the column: --break-column date=HEADER."
        )
    known = pipes[(pipes["id"] != "") & ~pipes["id"].duplicated()]
    places = (
        pd.Series(known.index, index=known["id"])
        .reindex(table.texts("id"))
        .fillna(-1)
        .to_numpy(dtype=np.intp)
    )
    if (places < 0).all():
        raise InputError(
            f"No id in {table.place} is in the inventory. Name the columns: --column id=HEADER, "
            "--break-column id=HEADER."
        )
    if start is None:  # stray early entries do not show that every break was recorded then
        recorded, yearly = np.unique(years[dated], return_counts=True)
        start = int(recorded[yearly >= np.median(yearly) / 5][0])
    reasons = {
        "with no readable date, or a future one": ~dated,
        "on no pipe of the inventory": places < 0,
        "on a pipe that is not assessed": (pipes["reason"] != "").to_numpy()[places],
        "dated before the pipe was laid": latest < pipes["earliest"].to_numpy()[places],
        f"from before the records' start in {start}": years < start,
    }
    left, counts = np.ones(len(table), dtype=bool), {}
    for reason, where in reasons.items():
        counts[reason], left = int((left & where).sum()), left & ~where
    end = float(latest[dated].max())
    if end <= start:
        raise InputError(
            f"The records start in {start}, and end in {int(end)}. Give an earlier --records-from."
        )
    inventory.notes += [f"In the break records, {note}" for note in table.notes if " is the column " in note]
    inventory.notes.append(f"The records are taken to be complete from {start} to {int(end)}.")
    inventory.warnings += table.warnings
    return Breaks(places[left], latest[left], float(start), end, {"used": int(left.sum()), **counts})


def _exposed(fleet: Fleet, start: float, end: float, belief: tuple[Any, Any]) -> FloatArray:
    """Each pipe's expected breaks between two moments. Pipes are laid, and ages counted, at mid-year."""
    return fleet.segments * fleet.hazards(fleet.age(start - 0.5), fleet.age(end - 0.5), belief).sum(axis=-2)


def update(fleet: Fleet, breaks: Breaks, end: float) -> tuple[Fleet, pd.DataFrame]:
    """Bayes' rule for the scores that the fleet shares, with a gamma factor for each decade of laying."""
    decades, cohort = np.unique(fleet.laid // 10 * 10, return_inverse=True)
    mine = np.isin(breaks.places, fleet.places) & (breaks.moments <= end)
    seen = np.bincount(cohort[np.searchsorted(fleet.places, breaks.places[mine])], minlength=len(decades))
    before = _exposed(fleet, breaks.start, end, fleet.belief())
    sample, points = fleet.sample(before, 400), normal_points(len(fleet.names), 11)
    members = (sample.laid // 10 * 10)[:, None] == decades
    # The sample is scaled to each cohort's true total, and the proposal moved to the posterior in a few rounds.
    prior = np.bincount(cohort, before)
    scale = prior / np.maximum(_exposed(sample, breaks.start, end, sample.belief()) @ members, 1e-300)
    scale, mean, covariance = np.where(members.any(axis=0), scale, 0.0), fleet.mean, 2 * fleet.covariance
    for _ in range(4):
        scores = mean + 1.2 * points @ np.linalg.cholesky(covariance).T
        rates = _exposed(sample, breaks.start, end, sample.given(scores)) @ members * scale + 1e-12
        log_weights = (seen * np.log(rates) - (seen + COHORT_SHAPE) * np.log(rates + COHORT_SHAPE)).sum(
            axis=1
        )
        weights = softmax(log_weights + ((points**2).sum(axis=1) - (scores**2).sum(axis=1)) / 2)
        mean = weights @ scores
        covariance = (weights * (scores - mean).T) @ (scores - mean) + 1e-3 * np.eye(len(mean))
    fleet = replace(fleet, mean=mean, covariance=covariance)
    after = np.bincount(cohort, _exposed(fleet, breaks.start, end, fleet.belief()))
    factors = (COHORT_SHAPE + seen) / (COHORT_SHAPE + after)
    columns = {
        "material": fleet.material,
        "decade": decades.astype(int),
        "pipes": np.bincount(cohort),
        "breaks": seen,
    }
    return replace(fleet, factor=factors[cohort]), pd.DataFrame(
        columns | {"expected_before": prior, "expected_after": after * factors}
    )


def back_test(fleets: Sequence[Fleet], breaks: Breaks, pipes: pd.DataFrame, split: int) -> pd.DataFrame:
    """Fit on the breaks before a year, and score each ranking on those from that year on."""
    from scipy.stats import rankdata

    if not breaks.start < split < breaks.end:
        raise InputError(
            f"test_from is {split}, but must lie within the records, {int(breaks.start) + 1} to {int(breaks.end)}."
        )
    plain, fitted = np.full((2, len(pipes)), np.nan)
    for fleet in fleets:
        for out, each in ((plain, fleet), (fitted, update(fleet, breaks, split - 1e-6)[0])):
            out[fleet.places] = np.where(
                fleet.laid < split, _exposed(each, split, breaks.end, each.belief()), np.nan
            )
    there = ~np.isnan(plain)
    later = np.bincount(breaks.places[breaks.moments >= split], minlength=len(pipes))[there]
    broke, length, age = (
        later > 0,
        pipes["length"].to_numpy()[there],
        split - pipes["installed"].to_numpy()[there],
    )
    if not broke.any() or broke.all():
        raise InputError(
            f"From {split} on, {broke.sum()} of the {len(broke)} pipes laid by then broke, so no ranking can be scored."
        )
    rows = []
    for name, score, by_metre, total in (
        ("model, updated", fitted[there], fitted[there] / length, fitted[there].sum()),
        ("model, not updated", plain[there], plain[there] / length, plain[there].sum()),
        ("age alone", age, age, np.nan),
        ("length alone", length, length, np.nan),
    ):
        # How many of the pipes that held each broken one outranks: their mean is the AUC.
        beaten = (rankdata(score)[broke] - rankdata(score[broke])) / (~broke).sum()
        _, level = np.unique(
            -np.round(np.log(by_metre + 1e-300), 9), return_inverse=True
        )  # ties share their breaks
        metres, found = (np.append(0, np.cumsum(np.bincount(level, each))) for each in (length, later))
        caught = np.interp(0.2 * length.sum(), metres, found)
        rows.append((name, beaten.mean(), beaten.std() / np.sqrt(broke.sum()), caught, later.sum(), total))
    return pd.DataFrame(rows, columns=["ranking", "auc", "auc_error", "caught", "breaks", "expected"])
