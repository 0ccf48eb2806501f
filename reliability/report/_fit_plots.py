"""Plots of fits."""

from functools import singledispatch
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtri

from reliability._core.constants import HOURS_A_YEAR
from reliability.errors import InputError
from reliability.fitting import (
    BurstModel,
    DistributionFit,
    Iso9080,
    LifeGroups,
    LifeModel,
    ParisLaw,
    Projection,
)
from reliability.fitting._interface import level, levels, regressors
from reliability.report._axes import FAILED, NEUTRAL, axes, label, legend, literal, plain_log
from reliability.report._crack_fit_plots import crack_painters

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@singledispatch
def painters(fit: Any, service: Any = None) -> dict[str, tuple[str, Any]]:
    """A fit's plots by name, the main one first: each a caption, and a function of the axes."""
    raise InputError(f"plot_fit was given a {type(fit).__name__}. Give it a fit from reliability.fitting.")


def plot_fit(
    fit: Any, show: str | None = None, *, service: Projection | None = None, ax: "Axes | None" = None
) -> "Axes":
    """A fit's data and model, or with `show` another of its plots, such as "residuals" or "damage".

    `service`, a projection from the fit, adds the service condition.

    Parameters
    ----------
    fit : any fit
    show : the name of one of its plots
    service : a `Projection`
    ax : matplotlib axes to draw on; by default new ones

    Returns
    -------
    The axes.

    Examples
    --------
    >>> from reliability.fitting import fit_rate_process
    >>> tests = {"temperature": [60] * 3 + [80] * 3, "stress": [5, 4, 3] * 2}
    >>> tests["time"] = [900, 2600, 8800, 75, 170, 590]
    >>> plot_fit(fit_rate_process(tests)).get_xscale()
    'log'
    """
    choices = painters(fit, service)
    if show not in (None, *choices):
        raise InputError(f"show is {show!r}, but this fit has {', '.join(choices)}.")
    choices[show or next(iter(choices))][1](ax := axes(ax))
    legend(ax)
    return ax


@painters.register
def _(fit: LifeModel, service: Any = None) -> dict[str, tuple[str, Any]]:
    lcl = service.lcl if service else 2.5 if isinstance(fit, Iso9080) else 1.0
    band = f", each with its band down to the {lcl:g} % limit" if fit._has_scatter else ""
    choices: dict[str, tuple[str, Any]] = {
        "life": (f"Median lines{band}. Arrowheads have not failed.", lambda ax: _life(fit, service, lcl, ax))
    }
    if fit._specimens is not None:
        choices["residuals"] = "Residuals against the fitted time.", lambda ax: _residuals(fit, ax)
    return choices


@painters.register
def _(fit: LifeGroups, service: Any = None) -> dict[str, tuple[str, Any]]:
    own = painters.dispatch(LifeModel)(fit, service)
    whose = f"For {fit.governing or 'all groups, pooled'}. "
    choices = {name: (whose + caption, paint) for name, (caption, paint) in own.items()}
    caption = (
        "Each specimen's life over the control's median at its condition, and each group's factor in the middle of the "
        "tests with its 95 % interval. Arrowheads have not failed."
    )
    return choices | (
        {"groups": (caption, lambda ax: _factors(fit, ax))} if fit.control in fit.groups else {}
    )


def _factors(fit: LifeGroups, ax: "Axes") -> None:
    frame, control = fit.compare().set_index("group"), fit.groups[fit.control]._main
    for place, (name, model) in enumerate(fit.groups.items()):
        data: Any = model._specimens
        ratio = data.time / 10 ** control.regression.median(regressors(data, control.terms))
        height = place + np.linspace(0.1, 0.3, len(ratio))
        for which, marker in ((data.failed, "o"), (~data.failed, ">")):
            ax.plot(ratio[which], height[which], marker, color=f"C{place}", markersize=4, alpha=0.7)
        low, middle, high = frame.loc[name, ["factor_low", "factor", "factor_high"]]
        ax.plot([low, middle, high], [place - 0.1] * 3, "k-D", markevery=[1], markersize=5)
    ax.axvline(1, color=NEUTRAL, linestyle=":")
    ax.set_yticks(range(len(fit.groups)), [literal(name[:30]) for name in fit.groups])
    ax.set(
        xscale="log",
        xlabel=literal(f"life / median of {fit.control[:30]}"),
        ylim=(len(fit.groups) - 0.5, -0.5),
    )
    plain_log(ax.xaxis)


def _baths(fit: LifeModel) -> Any:
    return (
        levels(np.nan_to_num(fit._specimens.temperature, nan=20.0), 1.5)
        if fit._specimens
        else np.array([20.0, 40.0, 60.0])
    )


def _life(fit: LifeModel, service: Any, lcl: float, ax: "Axes") -> None:
    data: Any = fit._specimens
    heat = _baths(fit)
    lines: list[tuple[Any, ...]]
    longest = max(1e6, 3 * service.median_years * HOURS_A_YEAR if service else 0)
    here = service and (service.stress or service.pressure)
    if fit._main.terms == "ab" and data is not None:  # no stress to plot against
        grid = np.linspace(
            min(heat.min(), service.temperature if service else np.inf) - 5, heat.max() + 5, 60
        )
        lines = [("", grid, 1.0, grid, np.ones(len(heat), dtype=bool), data.temperature)]
        ax.set_ylabel("temperature [°C]")
        here = service and service.temperature
    else:
        known = [*(data.load if data else [2, 40]), *([here] if here else [])]
        grid = np.geomspace(min(known) / 1.5, max(known) * 1.15, 120)
        baths = np.unique(heat).tolist()
        if service and "b" in fit._main.terms and service.temperature not in baths:
            baths.append(service.temperature)
        named = data is None or not np.isnan(data.temperature).all()
        lines = [
            (f"{bath:.3g} °C" * named, bath, grid, grid, heat == bath, data and data.load) for bath in baths
        ]
        ax.set(
            yscale="log",
            ylabel=label("hoop stress" if fit._load == "stress" else "pressure", "MPa"),
            ylim=grid[[0, -1]],
        )
        plain_log(ax.yaxis)
    for index, (name, temperature, load, height, mine, measured) in enumerate(lines):
        median, colour = fit._lives(temperature, load, None).min(axis=0) * HOURS_A_YEAR, f"C{index}"
        ax.plot(median, height, color=colour, label=name or None)
        if fit._has_scatter:
            low = fit._lives(temperature, load, 100 * level(lcl)).min(axis=0) * HOURS_A_YEAR
            ax.fill_betweenx(height, low, median, color=colour, alpha=0.15, linewidth=0)
        for which, marker in ((mine & data.failed, "o"), (mine & ~data.failed, ">")) if data else ():
            ax.plot(
                data.time[which],
                measured[which],
                marker,
                color=colour,
                markersize=3.5 if marker == "o" else 5,
            )
    if here:
        ends = [years * HOURS_A_YEAR for years in (service.lower_limit_years, service.median_years) if years]
        ax.plot(ends, [here] * len(ends), "k*-", markersize=8, linewidth=1, label="service")
    ax.axvline(50 * HOURS_A_YEAR, color=NEUTRAL, linestyle=":", label="50 years")
    ax.set(
        xscale="log",
        xlabel="time to failure [h]",
        xlim=(data.time.min() / 5 if data else 1, min(longest, 1e14)),
    )


def _residuals(fit: LifeModel, ax: "Axes") -> None:
    data, heat = fit._specimens, _baths(fit)
    assert data is not None
    fitted = (
        fit._lives(np.nan_to_num(data.temperature, nan=20.0), np.nan_to_num(data.load, nan=1.0), None).min(
            axis=0
        )
        * HOURS_A_YEAR
    )
    for index, bath in enumerate(np.unique(heat)):
        for which, marker in (((heat == bath) & data.failed, "o"), ((heat == bath) & ~data.failed, "^")):
            name = f"{bath:.3g} °C" if marker == "o" and np.ptp(heat) else None
            ax.plot(
                fitted[which],
                np.log10(data.time / fitted)[which],
                marker,
                color=f"C{index}",
                markersize=4,
                label=name,
            )
    ax.axhline(0, color=NEUTRAL)
    ax.set(xscale="log", xlabel="fitted time [h]", ylabel="lg(observed / fitted)")
    if fitted.max() < 1e4 * fitted.min():
        plain_log(ax.xaxis)


@painters.register
def _(fit: BurstModel, service: Any = None) -> dict[str, tuple[str, Any]]:
    x, depth = np.linspace(0, 1, 201), "notch depth / wall"

    def pressure(ax: "Axes") -> None:
        ax.plot(x, fit.pressure(x) / fit.ultimate, label="a1 + a2·exp(x^a3)")
        if fit._x is not None and fit._ratio is not None:
            ax.plot(fit._x, fit._ratio, "ko", markersize=4, label="specimens")
        ax.set(xlabel=depth, ylabel="burst pressure / P_u", ylim=(0, None))

    def damage(ax: "Axes", crossed: bool = False) -> None:
        ax.plot(x, fit.damage(x), color=FAILED, label="damage D")
        if crossed:
            ax.plot(x, fit.reliability(x), label=f"reliability R, λ = {fit.shape:g}")
            ax.plot(
                fit.crossing,
                fit.damage(fit.crossing),
                "k*",
                markersize=10,
                label=f"crossing at {fit.crossing:.3f}",
            )
        ax.set(xlabel=depth, ylabel="D and R" if crossed else "D")

    def relation(ax: "Axes") -> None:
        ax.plot(x, fit.reliability_at_damage(x))
        ax.set(xlabel="damage D", ylabel="reliability R", ylim=(0, 1.05))

    return {
        "pressure": ("The loss of burst pressure with notch depth.", pressure),
        "damage": ("Static damage.", damage),
        "crossing": ("Damage and reliability.", lambda ax: damage(ax, True)),
        "reliability": ("Reliability against damage.", relation),
    }


@painters.register
def _(fit: ParisLaw, service: Any = None) -> dict[str, tuple[str, Any]]:
    return crack_painters(fit)


@painters.register
def _(fit: DistributionFit, service: Any = None) -> dict[str, tuple[str, Any]]:
    def paper(ax: "Axes") -> None:
        count, scores = fit.points, np.linspace(-3.3, 3.3, 100)
        ax.plot(
            np.sort(fit._values),
            ndtri((np.arange(count) + 0.5) / count),
            "ko",
            markersize=3,
            label="measurements",
        )
        for rank, (family, variable) in enumerate(fit.variables.items()):
            ax.plot(variable._at(scores), scores, linewidth=1 if rank else 2.2, label=family)
        ticks = [0.001, 0.01, 0.1, 0.5, 0.9, 0.99, 0.999]
        ax.set_yticks(ndtri(ticks), [f"{tick:g}" for tick in ticks])
        ax.set(xlabel=label("value", fit.unit or ""), ylabel="probability of a lower value")

    return {"probability": ("The families on normal probability paper, the best first.", paper)}
