"""The break model's tables: each pipe's outlook, and the totals by year and by material."""

import numpy as np
import pandas as pd

from reliability._core.types import FloatArray
from reliability.network._breaks.model import Fit
from reliability.network._materials import FAMILIES, published_rate
from reliability.network._physics.solver import distinct_rows
from reliability.network._reading.account import Account


def outlook(
    fit: Fit, inventory: pd.DataFrame, horizon: int, physical: FloatArray, *, recorded: bool, account: Account
) -> pd.DataFrame:
    """The pipes in service, by risk for each metre; then by the physical model's failures, and then by age."""
    mains = fit.mains
    pipes = inventory.iloc[mains.places]
    consequence = pipes["consequence"]
    if consequence.notna().any():
        account.notes.append("The rank and the replacement list weigh each pipe's breaks by its consequence.")
        if lacking := int(consequence.isna().sum()):
            account.warnings.append(
                f"{lacking:,} pipes have no consequence, and take the median, {consequence.median():g}."
            )
        consequence = consequence.fillna(consequence.median())
    lacks = np.column_stack([pipes["installed"].isna(), pipes["nominal"].isna(), pipes["lengthless"]]) @ [
        1,
        2,
        4,
    ]
    facts = [
        " ".join(name for i, name in enumerate(("installed", "size", "length")) if n >> i & 1)
        for n in range(8)
    ]
    columns = {
        "id": pipes["id"],
        "row": pipes["row"],
        "material": pipes["written"],
        "family": pipes["family"],
        "installed": pipes["installed"].astype("Int64"),
        "size_mm": pipes["nominal"],
        "length_m": pipes["length"],
        "count": pipes["count"].astype(int),
        "earlier_breaks": fit.seen.round().astype(int),
        "expected_breaks": fit.rate * mains.km * horizon,
        "rate_per_km": fit.rate,
        "consequence": consequence,
        "overstressed": pipes["utilisation"] > 1,
        "reason": _reasons(fit, recorded),
        "assumed": pd.Categorical.from_codes(lacks, facts),
    }
    risk = np.log(np.maximum(fit.rate * consequence.fillna(1).to_numpy(), 1e-300)).round(9)
    order = np.lexsort((np.nan_to_num(mains.laid, nan=np.inf), -physical[mains.places] / mains.km, -risk))
    frame = pd.DataFrame(columns).iloc[order]
    frame.insert(0, "rank", np.arange(1, len(frame) + 1))
    return frame


def _reasons(fit: Fit, recorded: bool) -> pd.Categorical:
    """The factors that make each pipe's rate: its cohort's, its size's, and its own record's."""
    mains, cells = fit.mains, fit.mains.cells
    usual = np.bincount(mains.cell, fit.cohort_rate * mains.km) / np.bincount(mains.cell, mains.km)
    by_size, by_record = (
        np.round(each, 1).clip(0.1)
        for each in (fit.cohort_rate / usual[mains.cell], fit.rate / fit.cohort_rate)
    )
    keys = np.column_stack(
        [mains.cell, by_size, np.where(by_record < 10, by_record, by_record.round()), fit.seen.round()]
    )
    first, index = distinct_rows(keys)
    texts = []
    for cell, size, record, seen in keys[first].tolist():
        family, code, decade = cells.iloc[int(cell)]
        laid = f"of the {decade:.0f}s" if decade else "of no known age"
        source = f"{code or family} {laid}" if recorded else f"the published rate of {family}, in these sizes"
        parts = [f"{source}: {usual[int(cell)]:.2g} breaks per km and year"]
        parts += [f"× {size:g} for its size"] if size != 1 else []
        history = f"{seen:.0f} earlier break{'s' * (seen > 1)}" if seen else "no break so far"
        texts.append(", ".join(parts + ([f"× {record:g} for {history}"] if record != 1 or seen else [])))
    places, distinct = pd.factorize(np.array(texts, dtype=object))
    return pd.Categorical.from_codes(places[index], distinct)


def by_year(fit: Fit, year: int, horizon: int) -> pd.DataFrame:
    """The breaks of each year, and of all the years so far, with the 5 and 95 % values of those counts."""
    totals = fit.totals(True, list(range(1, horizon + 1)))
    yearly = pd.DataFrame([totals[0]] * horizon, columns=["expected_breaks", "low", "high"])
    running = pd.DataFrame(totals, columns=["cumulative", "cumulative_low", "cumulative_high"])
    return pd.concat([pd.DataFrame({"year": year + np.arange(1, horizon + 1)}), yearly, running], axis=1)


def by_material(fit: Fit, horizon: int) -> pd.DataFrame:
    """Each family's breaks within the horizon, the family with the most first."""
    mains, family, rows = fit.mains, fit.mains.family, []
    earlier = fit.seen / np.bincount(mains.unit)[mains.unit]
    for number in np.unique(family):
        name, km = FAMILIES[number], mains.km[mine := family == number].sum()
        total = fit.totals(mine, [horizon])[0]
        published = published_rate(name)
        rows.append((name, km, round(earlier[mine].sum()), published, total.expected / km / horizon, *total))
    columns = [
        "family",
        "length_km",
        "earlier_breaks",
        "published_rate",
        "rate_per_km",
        "expected_breaks",
        "low",
        "high",
    ]
    return pd.DataFrame(rows, columns=columns).sort_values(
        "expected_breaks", ascending=False, ignore_index=True
    )
