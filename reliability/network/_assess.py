"""From an inventory to a ranking and a forecast."""

import datetime
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reliability import units
from reliability._files import PathLike
from reliability._progress import task
from reliability._threads import in_order
from reliability._types import FloatArray
from reliability.analysis._interface import Printable, target_beta, warning_lines, whole_number
from reliability.errors import AnalysisError, InputError
from reliability.network import _breaks, _decisions
from reliability.network._assumptions import Assumptions, read_assumptions
from reliability.network._fleet import Fleet
from reliability.network._inventory import FACTS, read_inventory
from reliability.network._materials import MODES
from reliability.network._ranking import FARTHEST, listed, rank
from reliability.network._solver import Job
from reliability.network._workers import solve_all
from reliability.tables._interface import Shapes

BATCH = 4096


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Assessment(Printable):
    """An inventory's ranking and forecast, as DataFrames. The manual describes their columns.

    Attributes
    ----------
    pipes, skipped : every row of the inventory is in one of them; the likeliest to fail comes first
    forecast, replacement, pressure_reduction, worth_measuring : for the network as a whole
    assumptions : what stood in for each missing fact, with its source
    checks : some pipes' probabilities again, by a checked simulation
    breaks, cohorts, back_test : from the break records; None without them
    notes : what each column and code was taken to mean
    """

    pipes: pd.DataFrame
    skipped: pd.DataFrame
    forecast: pd.DataFrame
    replacement: pd.DataFrame
    pressure_reduction: pd.DataFrame
    worth_measuring: pd.DataFrame
    assumptions: pd.DataFrame
    checks: pd.DataFrame
    breaks: dict[str, int] | None
    cohorts: pd.DataFrame | None
    back_test: pd.DataFrame | None
    year: int
    horizon: int
    target: float
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _budget: str
    _shapes: Shapes | None

    def _headline(self) -> str:
        read, first = len(self.pipes) + len(self.skipped), self.forecast.iloc[0]
        return (
            f"{len(self.pipes):,} of {read:,} rows assessed, {self.pipes['length_m'].sum() / 1000:,.1f} km. "
            "Expected failures "
            f"in {first['year']:.0f}: {first['expected']:.3g} ({first['low']:.2g} to {first['high']:.3g})."
        )

    def __str__(self) -> str:
        top = self.pipes.head(10)[["id", "material", "installed", "length_m", "pf", "mode"]]
        return "\n".join(
            [
                self._headline(),
                top.to_string(index=False, float_format="{:.3g}".format),
                *warning_lines(self.warnings),
            ]
        )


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
    """Rank an inventory's plastic pipes by their chance of failure, and forecast the network's failures.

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
    test_from : also fit on the breaks before this year, and score the ranking on the rest
    scheduler : the address of a Dask scheduler; by default the local cores do the work
    checkpoint : a folder in which solved batches are kept, so that a stopped run resumes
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
    read = read_inventory(inventory, assumed, year, epanet)
    pipes, warnings = read.pipes, read.warnings
    if (pipes["reason"] != "").all():
        counts = ", ".join(f"{count:,} {reason}" for reason, count in pipes["reason"].value_counts().items())
        raise InputError(f"None of the {len(pipes):,} rows can be assessed: {counts}. {' '.join(read.notes)}")
    lengthless = pipes["length"].isna() & (pipes["reason"] == "")
    if lengthless.any():
        usual = np.nan_to_num(pipes["length"][pipes["reason"] == ""].mean(), nan=assumed.segment("PVC-U"))
        pipes.loc[lengthless, "length"] = usual
        warnings.append(f"{lengthless.sum():,} pipes have no length, and count as {usual:.3g} m each.")
    prices, allowed, words = _prices(pipes, budget, cost)
    records = None if breaks is None else _breaks.read_breaks(breaks, read, year, records_from)
    fleets = _solve(pipes, assumed, scheduler, None if checkpoint is None else Path(checkpoint), read.notes)
    checks, cohorts, scores = _check(fleets, pipes, assumed, year, horizon, warnings), None, None
    if records is not None:
        scores = None if test_from is None else _breaks.back_test(fleets, records, pipes, test_from)
        updates = [_breaks.update(fleet, records, records.end) for fleet in fleets]
        fleets, cohorts = (
            [fleet for fleet, _ in updates],
            pd.concat([frame for _, frame in updates], ignore_index=True),
        )
        for fleet in fleets:
            if np.linalg.norm(fleet.mean) > 3:
                warnings.append(
                    f"The breaks of {fleet.material} lie far outside what the assumptions allow. "
                    "Other causes may be at work."
                )
    else:
        warnings.append(
            "No break records were given, so the level of risk rests on the assumptions. "
            "Trust the ranking more than the numbers."
        )
    ranked, expected = rank(fleets, pipes, lengthless, year, horizon, goal)
    chosen = _decisions.replacement(expected, prices, allowed)
    replacement = ranked.loc[chosen, ["id", "material", "installed", "length_m", "expected_failures"]].assign(
        cost=prices[chosen]
    )
    skipped = pipes.loc[pipes["reason"] != "", ["id", "row", "reason", "found"]]
    if odd := int(skipped["reason"].str.match("unreadable|impossible|size under|wall too|no design").sum()):
        warnings.append(
            f"{odd:,} plastic pipes are skipped for a value that cannot be right. Check the skipped rows."
        )
    forecast, reduction, worth = in_order(
        lambda table: table(),
        [
            lambda: _decisions.forecast(fleets, year, horizon, expected),
            lambda: _decisions.pressure_reduction(fleets, year, horizon),
            lambda: _decisions.worth_measuring(fleets, year, horizon, expected, prices, allowed),
        ],
    )
    return Assessment(
        pipes=ranked,
        skipped=skipped,
        forecast=forecast,
        replacement=replacement,
        pressure_reduction=reduction,
        worth_measuring=worth,
        assumptions=listed(fleets, pipes, assumed),
        checks=checks,
        breaks=records.counts if records else None,
        cohorts=cohorts,
        back_test=scores,
        year=year,
        horizon=horizon,
        target=goal,
        notes=tuple(read.notes),
        warnings=tuple(warnings),
        _budget=words,
        _shapes=read.shapes,
    )


def _prices(pipes: pd.DataFrame, budget: Any, cost: Any) -> tuple[FloatArray, float, str]:
    """What replacing each pipe takes of the budget, the budget, and the budget in words."""
    usable, length = (pipes["reason"] == "").to_numpy(), pipes["length"].to_numpy()
    amount, unit = (length[usable].sum() / 100, "m") if budget is None else units.split(budget, "budget")
    rate = math.nan if cost is None else units.convert(cost, "", name="cost")
    if not 0 < amount < math.inf or rate <= 0:
        raise InputError(f"budget is {budget!r} and cost {cost!r}, but they must be positive.")
    if unit is not None:
        amount *= units.affine(unit, "m", "budget")[0]
        return np.where(usable, length, 1.0), amount, f"{amount / 1000:,.3g} km"
    prices = np.where(usable, pipes["cost"].fillna(pipes["length"] * rate), 1.0)
    if np.isnan(prices).any():
        raise InputError(
            f"budget is {budget!r}, which is money, and pipes have no cost. Give --cost a metre, or a length: '5 km'."
        )
    return prices, amount, f"a budget of {amount:,.0f}"


def _solve(
    pipes: pd.DataFrame,
    assumed: Assumptions,
    scheduler: str | None,
    checkpoint: Path | None,
    notes: list[str],
) -> list[Fleet]:
    """Solve each distinct pipe once. One that has no design point is given that as its reason."""
    jobs: list[Job] = []
    plans = []
    for material in MODES:
        places = np.flatnonzero((pipes["material"] == material) & (pipes["reason"] == ""))
        if not places.size:
            continue
        inputs, first = assumed.inputs(material), len(jobs)
        names = tuple(assumed.study(material, {})._model.names)
        facts = pipes[list(FACTS)].to_numpy()[places].round(9)
        missing = np.isnan(facts) @ 2 ** np.arange(len(FACTS))
        cases, index = np.unique(
            np.column_stack([missing, np.nan_to_num(facts)]), axis=0, return_inverse=True
        )
        for group in np.split(cases, np.flatnonzero(np.diff(cases[:, 0])) + 1):
            known = {name: i + 1 for i, name in enumerate(FACTS) if not int(group[0, 0]) >> i & 1}
            for start in range(0, len(group), BATCH):
                jobs.append(
                    Job(
                        material,
                        inputs,
                        names,
                        {name: group[start : start + BATCH, i] for name, i in known.items()},
                    )
                )
        plans.append((material, names, places, index, slice(first, len(jobs))))
    solutions, resumed = solve_all(jobs, scheduler, checkpoint)
    notes.append(f"There are {sum(each.shape[1] for each in solutions):,} distinct pipes to solve.")
    notes += [f"{resumed:,} of {len(jobs):,} batches were resumed from a stopped run."] if resumed else []
    fleets = []
    for material, names, places, index, own in plans:
        solution, count = np.concatenate(solutions[own], axis=1), len(names)
        solved = np.isfinite(solution.sum(axis=(0, 2)))[index]
        pipes.loc[places[~solved], "reason"] = "no design point was found"
        if not (places := places[solved]).size:
            continue
        fleet = Fleet(
            material=material,
            names=names,
            shared=np.array([assumed.by_material[material][name].shared for name in names]),
            places=places,
            solution=solution[:, index[solved]],
            laid=pipes["installed"].to_numpy()[places],
            segments=pipes["length"].to_numpy()[places] / assumed.segment(material),
            factor=np.ones(len(places)),
            mean=np.zeros(count),
            covariance=np.eye(count),
        )
        fleets.append(fleet)
    if not fleets:
        raise AnalysisError("No pipe has a design point. Each mode needs at least one uncertain input.")
    return fleets


def _check(
    fleets: list[Fleet],
    pipes: pd.DataFrame,
    assumed: Assumptions,
    year: int,
    horizon: int,
    warnings: list[str],
) -> pd.DataFrame:
    """For each material's worst segment and a middling one, the batch's answer beside a checked simulation."""
    rows = []
    with task("Checking by simulation", len(fleets)) as advance:
        for whole in fleets:
            fleet = replace(whole, segments=np.ones(len(whole.places)))
            ages = fleet.age(year)
            chances = fleet.expected(ages, ages + horizon, fleet.belief())
            for i in dict.fromkeys(np.argsort(chances)[[-1, len(ages) // 2]].tolist()):
                if chances[i] > 1e-9:
                    pipe = pipes.iloc[fleet.places[i]]
                    study = assumed.study(fleet.material, pipe[list(FACTS)].dropna().astype(float).to_dict())
                    try:
                        simulated = study.life_curve(
                            [ages[i] + horizon], age=ages[i], seed=0, budget=300_000
                        ).pf[0]
                    except AnalysisError:
                        simulated = math.nan
                    rows.append((pipe["id"], fleet.material, chances[i], simulated))
            advance(1)
    checks = pd.DataFrame(rows, columns=["id", "material", "form", "simulation"])
    for name, material, form, simulated in rows:
        if not abs(simulated / form - 1) < 0.25:
            warnings.append(
                f"For a segment of pipe {name} ({material}), "
                f"FORM gives {form:.2g} and simulation {simulated:.2g}. Like pipes may be as far off."
            )
    return checks
