"""From an inventory to an outlook for every pipe, and the physical model of its plastic."""

import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reliability._core.files import PathLike
from reliability._core.threads import in_order
from reliability._core.types import FloatArray
from reliability.analysis._interface import target_beta, whole_number
from reliability.errors import InputError
from reliability.network._assessment import Assessment
from reliability.network._breaks import back_test, model, outlook
from reliability.network._physics import run, updating, what_if
from reliability.network._physics.assumptions import Assumptions, read_assumptions
from reliability.network._physics.overstress import utilisation
from reliability.network._physics.ranking import FARTHEST, listed, rank
from reliability.network._reading.account import Account
from reliability.network._reading.inventory import read_inventory
from reliability.network._reading.records import Breaks, read_breaks
from reliability.network._replacement import read_budget, replacement
from reliability.tables._interface import listing


def assess(
    inventory: Any,
    *,
    horizon: int = 10,
    year: int | None = None,
    target: float | str = "en1990_rc1",
    assumptions: Any = None,
    epanet: PathLike | None = None,
    budget: float | str | None = None,
    cost: float | None = None,
    breaks: Any = None,
    records_from: int | None = None,
    test_from: int | None = None,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
) -> Assessment:
    """Forecast the breaks of every pipe in service, rank them, and run the physical model on those of plastic.

    Parameters
    ----------
    inventory, breaks : a path, a `tables.File`, a DataFrame or a dict of columns
    horizon, year : years ahead, and the year to count them from; by default this one
    target : the β whose year of crossing is given for each pipe
    assumptions : a TOML file, or a like dict, that replaces some defaults
    epanet : an .inp file that gives pressures, joined by pipe id
    budget, cost : for the replacement list, a length such as "5 km", or money with the cost of a metre; by
        default 1 % of the length
    records_from : the first year in which every break was recorded
    test_from : the first year of the back tests; by default the break model is tested on the last years of the records
    scheduler : the address of a Dask scheduler; by default the local cores do the work
    checkpoint : a folder in which solved batches are kept, so that a stopped run resumes

    Returns
    -------
    An `Assessment`.

    Examples
    --------
    >>> mains = {"material": ["Cast iron"], "installed": [1950], "diameter": [200], "length": [1000]}
    >>> assess(mains, year=2026, horizon=10).outlook["expected_breaks"].round(2).tolist()
    [1.78]
    """
    horizon, goal = whole_number(horizon, "horizon", 1), target_beta(target)
    year = datetime.date.today().year if year is None else whole_number(year, "year", 1950)
    if horizon > FARTHEST or year > 2200:
        raise InputError(
            f"horizon is {horizon} and year {year}, but they can be at most {FARTHEST} and 2200."
        )
    if breaks is None and (records_from is not None or test_from is not None):
        raise InputError("records_from and test_from need break records. Give them: --breaks FILE.")
    assumed = read_assumptions(assumptions)
    read = read_inventory(inventory, assumed.codes, year, epanet)
    pipes, account = read.pipes, read.account
    _complete(pipes, assumed, account)
    allowed = read_budget(pipes, budget, cost)
    records, physical = (None, None) if breaks is None else read_breaks(breaks, read, year, records_from)

    fleets = run.solve_fleets(
        pipes, assumed, scheduler, None if checkpoint is None else Path(checkpoint), account
    )
    checks, cohorts, scores = run.simulated(fleets, pipes, assumed, year, horizon, account), None, None
    if physical is not None:
        scores = None if test_from is None else updating.back_test(fleets, physical, pipes, test_from)
        fleets, cohorts = run.updated(fleets, physical, account)
    ranked, failures = rank(fleets, pipes, year, horizon, goal)
    expected = np.nan_to_num(failures)
    forecast, reduction, worth = in_order(
        lambda table: table(),
        [
            lambda: what_if.forecast(fleets, year, horizon, expected),
            lambda: what_if.pressure_reduction(fleets, year, horizon, expected),
            lambda: what_if.worth_measuring(fleets, year, horizon, expected, allowed.prices, allowed.amount),
        ],
    )
    assumption_table = listed(fleets, pipes, assumed)
    fleets.clear()  # the largest thing in memory
    tables = _break_tables(pipes, records, year, horizon, test_from, expected, account)
    return Assessment(
        **tables,
        replacement=replacement(tables["outlook"], pipes, failures, allowed),
        pipes=ranked,
        skipped=pipes.loc[pipes["reason"] != "", ["id", "row", "reason", "found", "in_service"]].rename(
            columns={"in_service": "in_outlook"}
        ),
        forecast=forecast,
        pressure_reduction=reduction,
        worth_measuring=worth,
        assumptions=assumption_table,
        checks=checks,
        breaks=physical.counts if physical else None,
        cohorts=cohorts,
        back_test=scores,
        reading=account.to_frame(),
        year=year,
        horizon=horizon,
        target=goal,
        notes=tuple(account.notes),
        warnings=tuple(account.warnings),
        _budget=allowed.words,
        _shapes=read.shapes,
    )


def _complete(pipes: pd.DataFrame, assumed: Assumptions, account: Account) -> None:
    """Give every pipe in service a length, and mark those that their known facts overstress."""
    if not (there := pipes["in_service"]).any():
        counts = ", ".join(f"{count:,} {reason}" for reason, count in pipes["reason"].value_counts().items())
        found = listing([text for text in pipes["found"].value_counts().index if text], 6)
        raise InputError(
            f"None of the {len(pipes):,} rows can be assessed: {counts} ({found}). {' '.join(account.notes)}"
        )
    pipes["lengthless"] = lengthless = pipes["length"].isna() & there
    if lengthless.any():
        mean = (pipes["length"] / pipes["count"])[there].mean()
        materials = pipes["material"][lengthless].astype(str)
        usual = {name: assumed.segment(name) if np.isnan(mean) else mean for name in materials.unique()}
        pipes.loc[lengthless, "length"] = materials.map(usual) * pipes["count"][lengthless]
        metres = " or ".join(f"{each:.3g}" for each in sorted(set(usual.values())))
        account.warnings.append(
            f"{pipes['count'][lengthless].sum():,.0f} pipes have no length, and count as {metres} m each."
        )
    pipes["utilisation"] = utilisation(pipes).round(6)
    if (over := pipes["utilisation"] > 1).any():
        worst = pipes.loc[pipes["utilisation"].idxmax()]
        account.warnings.append(
            f"{over.sum():,} plastic pipes are overstressed: their pressure is above the rating of their wall, by "
            f"{worst['utilisation'] - 1:.0%} on pipe {worst['id']}. The outlook marks them, but does not rank by it."
        )


def _break_tables(
    pipes: pd.DataFrame,
    records: Breaks | None,
    year: int,
    horizon: int,
    test_from: int | None,
    failures: FloatArray,
    account: Account,
) -> dict[str, Any]:
    """The break model's part of an assessment."""
    mains, tested = model.Mains.of(pipes), None
    fit = model.fit(mains, records, year + 1.0 if records is None else records.end)
    if records is None:
        account.warnings.append(
            "No break records were given, so the outlook rests on rates published for North American water mains. A "
            "network's own can be many times lower or higher. Trust the ranking more than the numbers."
        )
    else:
        tested = back_test.back_test(mains, records, back_test.windows(records, horizon, test_from))
        if tested is None and test_from is not None:
            raise InputError(
                f"From {test_from} on, none of the pipes laid by then broke, so no ranking can be scored."
            )
        account.warnings += tested.warnings if tested else []
    return {
        "outlook": outlook.outlook(
            fit, pipes, horizon, failures, recorded=records is not None, account=account
        ),
        "break_forecast": outlook.by_year(fit, year, horizon),
        "by_material": outlook.by_material(fit, horizon),
        "outlook_test": tested.scores if tested else None,
        "outlook_totals": tested.totals if tested else None,
        "break_records": records.counts if records else None,
    }
