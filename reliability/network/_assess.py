"""From an inventory to an outlook for every pipe, and the physical model of its plastic."""

import datetime
from collections.abc import Mapping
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
from reliability.network._files import Files
from reliability.network._physics import run, updating, what_if
from reliability.network._physics.assumptions import read_assumptions
from reliability.network._physics.overstress import utilisation
from reliability.network._physics.ranking import FARTHEST, listed, rank
from reliability.network._reading.account import BREAK_FILE, INVENTORY_FILE, NOTABLE, Account
from reliability.network._reading.choosing import Choices
from reliability.network._reading.records import Breaks
from reliability.network._replacement import read_budget, replacement

CONTRADICTS = 1.5  # times the breaks: nearer than that, the two models agree as well as either is known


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
    records_to: int | None = None,
    within: float | str | None = None,
    break_crs: str | None = None,
    keep: Mapping[str, Any] | None = None,
    drop: Mapping[str, Any] | None = None,
    break_keep: Mapping[str, Any] | None = None,
    break_drop: Mapping[str, Any] | None = None,
) -> Assessment:
    """Forecast the breaks of every pipe in service, rank them, and run the physical model on those of plastic.

    Parameters
    ----------
    inventory, breaks : a path, a `tables.File`, a DataFrame or a dict of columns
    horizon, year : years ahead, and the year to count them from; by default this one
    target : the β whose year of crossing is given for each pipe
    assumptions : a TOML file, or a like dict, that replaces some defaults, or says how the files are read
    epanet : an .inp file that gives pressures, joined by pipe id
    budget, cost : for the replacement list, a length such as "5 km", or money with the cost of a metre; by
        default 1 % of the length
    records_from, records_to : the first and the last year in which every break was recorded
    within, break_crs : for breaks that are joined by their position, the farthest from a main [m], by default 25; and
        their coordinate system, if the data cannot tell it
    keep, drop, break_keep, break_drop : filters on the inventory and on the breaks: by header, a value or a list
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
    own: dict[str, Any] = {
        "keep": break_keep,
        "drop": break_drop,
        "records_from": records_from,
        "records_to": records_to,
    }
    own |= {"within": within, "crs": break_crs}
    if breaks is None and (
        given := [name for name, value in (own | {"test_from": test_from}).items() if value]
    ):
        raise InputError(
            f"{given[0]} is given for the break records, but there are none. Give them: --breaks FILE."
        )
    assumed = read_assumptions(assumptions)
    files = Files(inventory, breaks, epanet, year, assumed, assumed.files)
    for file, options in ((INVENTORY_FILE, {"keep": keep, "drop": drop}), (BREAK_FILE, own)):
        Choices.read(file, options, "assess")  # which checks them
        files = files.but(file, options)
    read, records, physical = reading = files.read()
    pipes, account = read.pipes, read.account
    files.weigh(reading, fit := reading.fit(year))
    _mark_overstress(pipes, account)
    allowed = read_budget(pipes, budget, cost)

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
    tables = _break_tables(fit, pipes, records, year, horizon, test_from, expected, account)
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
        account=pd.DataFrame(account.fates, columns=["file", "fate", "count", "length_km"]).astype(
            {"length_km": float}
        ),
        located=None if records is None or records.located is None else records.located.drop(columns="place"),
        _within=records.within if records else 0.0,
        _chosen=account.chosen,
        year=year,
        horizon=horizon,
        target=goal,
        notes=tuple(account.notes),
        warnings=tuple(account.warnings),
        _budget=allowed.words,
        _shapes=read.shapes,
    )


def _mark_overstress(pipes: pd.DataFrame, account: Account) -> None:
    """By each pipe's known facts."""
    pipes["utilisation"] = utilisation(pipes).round(6)
    if (over := pipes["utilisation"] > 1).any():
        worst = pipes.loc[pipes["utilisation"].idxmax()]
        account.warnings.append(
            f"{over.sum():,} plastic pipes are overstressed: their pressure is above the rating of their wall, by "
            f"{worst['utilisation'] - 1:.0%} on pipe {worst['id']}. The outlook marks them, but does not rank by it."
        )


def _break_tables(
    fit: model.Fit,
    pipes: pd.DataFrame,
    records: Breaks | None,
    year: int,
    horizon: int,
    test_from: int | None,
    failures: FloatArray,
    account: Account,
) -> dict[str, Any]:
    """The break model's part of an assessment."""
    mains, tested = fit.mains, None
    account.warnings += _contradiction(fit, pipes, horizon, failures, recorded=records is not None)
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


def _contradiction(
    fit: model.Fit, pipes: pd.DataFrame, horizon: int, failures: FloatArray, *, recorded: bool
) -> list[str]:
    """Failures by one cause cannot outnumber the breaks of any cause."""
    breaks, failures = fit.rate * fit.mains.km * horizon, failures[fit.mains.places]
    over = failures > CONTRADICTS * breaks
    if (failures - breaks)[over].sum() <= NOTABLE * breaks.sum():
        return []
    strained = int((pipes["utilisation"].to_numpy()[fit.mains.places][over] > 1).sum())
    why = "which rests on your own records" if recorded else "whose rates are from the field"
    but = f" But {strained:,} of them are above their rating, which the outlook cannot see: replace or ease those."
    text = (
        f"The two models contradict each other. On {over.sum():,} plastic pipes, the physical model expects "
        f"{failures[over].sum():.3g} failures by crack growth and creep alone, and the outlook "
        f"{breaks[over].sum():.3g} breaks of any cause. For the forecast believe the outlook, {why}. The "
        "physical model follows mains that failed early, so take it as a reason to look at those pipes."
    )
    return [text + but if strained else text]
