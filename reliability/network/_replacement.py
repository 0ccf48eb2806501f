"""Which pipes a budget should replace."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from reliability import units
from reliability._core.types import FloatArray
from reliability.errors import InputError


class Budget(NamedTuple):
    """What replacing each row of the inventory takes of the budget; the budget; and the budget in words."""

    prices: FloatArray
    amount: float
    words: str


def read_budget(pipes: pd.DataFrame, budget: float | str | None, cost: float | None) -> Budget:
    """A length, or money with the cost of a metre; by default 1 % of the length in service."""
    usable, length = pipes["in_service"].to_numpy(), pipes["length"].to_numpy()
    amount, unit = (length[usable].sum() / 100, "m") if budget is None else units.split(budget, "budget")
    rate = math.nan if cost is None else units.convert(cost, "", name="cost")
    if not 0 < amount < math.inf or rate <= 0:
        raise InputError(f"budget is {budget!r} and cost {cost!r}, but they must be positive.")
    if unit is not None:
        amount *= units.affine(unit, "m", "budget")[0]
        return Budget(np.where(usable, length, 1.0), amount, f"{amount / 1000:,.3g} km")
    prices = np.where(usable, pipes["cost"].fillna(pipes["length"] * rate), 1.0)
    if np.isnan(prices).any():
        # A file may price its plastic alone. The others then cost what those do for a metre.
        if np.isnan(prices[(pipes["reason"] == "").to_numpy()]).any() or np.isnan(prices[usable]).all():
            raise InputError(
                f"budget is {budget!r}, which is money, and pipes have no cost. Give --cost a "
                f"metre, or a length: '5 km'."
            )
        usual = np.nanmedian((prices / length)[usable])
        return Budget(
            np.where(np.isnan(prices), usual * length, prices),
            amount,
            f"a budget of {amount:,.0f}, at {usual:,.4g} a metre where a pipe has no cost",
        )
    return Budget(prices, amount, f"a budget of {amount:,.0f}")


def replacement(
    outlook: pd.DataFrame, pipes: pd.DataFrame, failures: FloatArray, budget: Budget
) -> pd.DataFrame:
    """The pipes that avoid most risk for their cost, in that order, passing over any that no longer fits."""
    cost = budget.prices[outlook.index]
    risk = (outlook["expected_breaks"] * outlook["consequence"].fillna(1)).to_numpy()
    order = np.argsort(-np.log(np.maximum(risk / cost, 1e-300)).round(9), kind="stable")
    order = order[risk[order] > 0]
    whole = int(np.searchsorted(np.cumsum(cost[order]), budget.amount * (1 + 1e-12), "right"))
    chosen, left = order[:whole].tolist(), budget.amount - cost[order[:whole]].sum()
    for index in order[whole:][cost[order[whole:]] <= left].tolist():
        if cost[index] <= left:
            chosen.append(index)
            left -= cost[index]
    listed = outlook.iloc[chosen]
    own = pipes.loc[listed.index]
    return listed[["id", "material", "installed", "length_m"]].assign(
        material=np.where(own["reason"] == "", own["material"], own["family"]),
        expected_failures=failures[listed.index],
        cost=cost[chosen],
        expected_breaks=listed["expected_breaks"],
        reason=listed["reason"],
    )
