"""The physical model on an inventory: solve each distinct pipe, check it, and update it with the breaks."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from reliability._core.progress import task
from reliability.errors import AnalysisError
from reliability.network._physics import updating
from reliability.network._physics.assumptions import Assumptions
from reliability.network._physics.curves import Curves
from reliability.network._physics.fleet import Fleet
from reliability.network._physics.modes import FACTS, MODES
from reliability.network._physics.solver import AGREES, Job, Solution, distinct_rows
from reliability.network._physics.workers import solve_all
from reliability.network._reading.account import Account
from reliability.network._reading.records import Breaks

PIPES_IN_A_JOB = 8192  # enough to fill NumPy's loops, and few enough to lose little when a run is stopped
NO_ANSWER = "no design point was found"
OTHER_CAUSES = 3.0  # times the model's failures: more breaks than that are worth a warning


def solve_fleets(
    pipes: pd.DataFrame,
    assumed: Assumptions,
    scheduler: str | None,
    checkpoint: Path | None,
    account: Account,
) -> list[Fleet]:
    """One fleet for each material. It fills in each pipe's `doubt`, and the `reason` of one that FORM cannot solve."""
    jobs: list[Job] = []
    plans, every, usable = [], pipes[list(FACTS)].to_numpy(), (pipes["reason"] == "").to_numpy()
    for material in MODES:
        if not (places := np.flatnonzero((pipes["material"] == material).to_numpy() & usable)).size:
            continue
        inputs, first, facts = assumed.inputs(material), len(jobs), every[places].round(9)
        names = tuple(assumed.study(material, {})._model.names)
        rows = np.column_stack([np.isnan(facts) @ 2 ** np.arange(len(FACTS)), np.nan_to_num(facts)])
        distinct, index = distinct_rows(rows)
        for group in np.split(rows[distinct], np.flatnonzero(np.diff(rows[distinct, 0])) + 1):
            known = {name: i + 1 for i, name in enumerate(FACTS) if not int(group[0, 0]) >> i & 1}
            for batch in np.array_split(group, math.ceil(len(group) / PIPES_IN_A_JOB)):
                jobs.append(
                    Job(material, inputs, names, {name: batch[:, i].copy() for name, i in known.items()})
                )
        plans.append((material, names, places, index, len(jobs) - first))
    solutions, resumed = solve_all(jobs, scheduler, checkpoint)
    account.notes.append(
        f"There are {sum(len(job.facts['size']) for job in jobs):,} distinct plastic pipes to solve."
    )
    account.notes += (
        [f"{resumed:,} of {len(jobs):,} batches were resumed from a stopped run."] if resumed else []
    )
    fleets, doubts = [], np.full(len(pipes), "", dtype=object)
    for material, names, places, index, batches in plans:
        modes, texts = _gathered([solutions.pop(0) for _ in range(batches)])
        solved = np.isfinite(sum(mode.beta.sum(axis=1) for mode in modes))[index]
        if not solved.all():
            pipes.loc[places[~solved], "reason"] = NO_ANSWER
            account.warnings.append(
                f"FORM has no answer for {(~solved).sum():,} pipes of {material}. See the skipped rows."
            )
        if not (places := places[solved]).size:
            continue
        fleet = Fleet(
            material=material,
            names=names,
            shared=np.array([assumed.by_material[material][name].shared for name in names]),
            places=places,
            modes=[modes.pop(0).take(index[solved]) for _ in range(len(modes))],
            laid=pipes["installed"].to_numpy()[places],
            segments=pipes["length"].to_numpy()[places] / assumed.segment(material),
            factor=np.ones(len(places)),
            mean=np.zeros(len(names)),
            covariance=np.eye(len(names)),
        )
        fleets.append(fleet)
        # A doubt about a mode counts where that mode is the likelier in old age.
        governing = fleet.beta(np.full(len(places), 100.0)).argmin(axis=0)
        doubts[places] = np.array(texts, dtype=object)[
            np.choose(governing, [mode.doubt for mode in fleet.modes])
        ]
    pipes["doubt"] = _codes_of(doubts, account)
    return fleets


def _gathered(solutions: list[Solution]) -> tuple[list[Curves], list[str]]:
    """The batches' curves by mode, with their doubts as places in one list, whose first is blank."""
    texts = ["", *dict.fromkeys(text for each in solutions for text in each.doubts)]
    places = [np.array([0, *map(texts.index, each.doubts)]) for each in solutions]
    return [
        Curves.joined([part._replace(doubt=own[part.doubt]) for part, own in zip(parts, places, strict=True)])
        for parts in zip(*(each.modes for each in solutions), strict=True)
    ], texts


def _codes_of(doubts: np.ndarray, account: Account) -> np.ndarray:
    """Each pipe's code, with one warning for each."""
    index, texts = pd.factorize(doubts)
    counts, codes = np.bincount(index), np.array([text.partition(": ")[0] for text in texts], dtype=object)
    for code in dict.fromkeys(filter(None, codes)):
        usual = texts[np.argmax(counts * (codes == code))].partition(": ")[2].partition(" Use method=")[0]
        account.warnings.append(
            f"FORM's checks mark {counts[codes == code].sum():,} plastic pipes as {code!r} in "
            f"the column `doubt`. {usual}"
        )
    return codes[index]


def simulated(
    fleets: list[Fleet], pipes: pd.DataFrame, assumed: Assumptions, year: int, horizon: int, account: Account
) -> pd.DataFrame:
    """For each material's worst segment and a middling one, the batch's answer beside a checked simulation."""
    rows = []
    with task("Checking by simulation", len(fleets)) as advance:
        for whole in fleets:
            fleet = replace(whole, segments=np.ones(len(whole.places)))
            ages = fleet.age(year)
            chances = fleet.expected(ages, ages + horizon, fleet.belief)
            for i in dict.fromkeys(
                [chances.argmax(), np.argpartition(chances, len(ages) // 2)[len(ages) // 2]]
            ):
                pipe = pipes.iloc[fleet.places[i]]
                if chances[i] > 1e-9 and any(mode.alpha[i].any() for mode in fleet.modes):
                    study = assumed.study(fleet.material, pipe[list(FACTS)].dropna().astype(float).to_dict())
                    try:
                        pf = study.life_curve([ages[i] + horizon], age=ages[i], seed=0, budget=300_000).pf[0]
                    except AnalysisError:
                        pf = math.nan
                    rows.append((pipe["id"], fleet.material, chances[i], pf))
            advance(1)
    for name, material, form, pf in rows:
        if not abs(pf / form - 1) < AGREES:
            account.warnings.append(
                f"For a segment of pipe {name} ({material}), "
                f"FORM gives {form:.2g} and simulation {pf:.2g}. Like pipes may be as far off."
            )
    return pd.DataFrame(rows, columns=["id", "material", "form", "simulation"])


def updated(fleets: list[Fleet], breaks: Breaks, account: Account) -> tuple[list[Fleet], pd.DataFrame]:
    """The fleets once the breaks have had their say, and the table of their cohorts."""
    updates = [updating.update(fleet, breaks, breaks.end) for fleet in fleets]
    for fleet, cohorts in updates:
        seen, before, after = cohorts[["breaks", "expected_before", "expected_after"]].sum()
        if np.linalg.norm(fleet.mean) > 3:
            account.warnings.append(
                f"{fleet.material} had {seen:,.0f} breaks, where the physical model's assumptions give {before:,.3g} "
                "failures. They are far too harsh for this network."
            )
        elif seen > OTHER_CAUSES * (before + 1):
            account.warnings.append(
                f"{fleet.material} had {seen:,.0f} breaks, of which the physical model explains {after:.2g}. The rest "
                "have other causes, such as joints or digging: the outlook counts them, and the physical tables do not."
            )
    frames = [frame for _, frame in updates] or [pd.DataFrame(columns=updating.COHORT_COLUMNS)]
    return [fleet for fleet, _ in updates], pd.concat(frames, ignore_index=True)
