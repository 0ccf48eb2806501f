"""Plots of ageing."""

from typing import TYPE_CHECKING, Any

import numpy as np

from reliability._core.constants import HOURS_A_YEAR
from reliability.errors import InputError
from reliability.fitting import AgeingModel
from reliability.limit_states import StressLife
from reliability.physics import WallAgeing
from reliability.report._axes import FAILED, axes, flag, legend, literal, plain_log
from reliability.report._fit_plots import painters

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@painters.register
def _(fit: AgeingModel, service: Any = None) -> dict[str, tuple[str, Any]]:
    lcl, here = service.lcl if service else 1.0, service.temperature if service else None

    def arrhenius(ax: "Axes") -> None:
        heat, log_hours, error = fit._ovens
        grid = np.linspace(min(heat.min() - 20, np.inf if here is None else here - 3), heat.max() + 3, 80)
        ax.semilogy(grid, fit.median_life(grid), label="median")
        if fit._error is not None:
            ax.fill_between(
                grid,
                fit.lower_limit(grid, lcl=lcl),
                fit.median_life(grid),
                alpha=0.2,
                linewidth=0,
                label=f"down to the {lcl:g} % limit",
            )
        years = np.exp(log_hours) / HOURS_A_YEAR
        ax.errorbar(
            heat,
            years,
            years * np.abs(np.expm1(np.outer([-2, 2], error))),
            fmt="ko",
            markersize=4,
            label="ovens",
        )
        if here is not None:
            ax.plot(here, fit.median_life(here), "k*", markersize=10, label="service")
        ax.set(xlabel="temperature [°C]", ylabel="time to the end point [years]")

    def curves(ax: "Axes") -> None:
        heat, time, value = fit._data
        for index, bath in enumerate(np.unique(heat[time > 0])):
            mine = (heat == bath) & (time > 0)
            ax.plot(
                time[mine],
                value[mine] / fit.initial,
                "o",
                color=f"C{index}",
                markersize=3.5,
                label=f"{bath:g} °C",
            )
            life, grid = (
                float(fit.median_life(bath)) * HOURS_A_YEAR,
                np.geomspace(time[mine].min() / 2, time[mine].max(), 60),
            )
            if fit.method == "first_order":
                ax.plot(grid, fit.retained ** (grid / life), color=f"C{index}", linewidth=1)
            elif life < 2 * time.max():
                ax.plot(life, fit.retained, "x", color=f"C{index}", markersize=9)
        if fit.method != "first_order":
            ax.plot([], [], "kx", label="fitted crossing")
        ax.axhline(fit.retained, color=FAILED, linestyle=":", label="end point")
        ax.set(
            xscale="log",
            xlabel="time in the oven [h]",
            ylabel="fraction of the initial value",
            ylim=(0, None),
        )
        plain_log(ax.xaxis)

    return {
        "arrhenius": ("The life against temperature.", arrhenius),
        "curves": ("The tests, and the fitted model.", curves),
    }


def plot_wall(aged: WallAgeing, show: str = "oxidation", *, ax: "Axes | None" = None) -> "Axes":
    """Profiles of "oxidation", "antioxidant" or "oxygen" through the wall, at up to six of its times.

    A dashed line marks a disinfectant's front at each.

    Parameters
    ----------
    aged : from `wall_ageing`
    show : which of the three to plot
    ax : matplotlib axes to draw on; by default new ones

    Returns
    -------
    The axes.

    Examples
    --------
    >>> from reliability.physics import wall_ageing
    >>> chemistry = {"oxidation_rate": 1e-11, "oxidation_energy": 90, "critical_oxidation": 0.02}
    >>> chemistry |= {"saturation": 1, "critical_antioxidant": 0.1, "consumption_rate": 6e-10, "consumption_energy": 85}
    >>> wall = {"wall": 10, "temperature": 20, "inside": "water", "outside": "air", **chemistry}
    >>> len(plot_wall(wall_ageing([20, 50], **wall), "oxygen").lines)
    2
    """
    names = {
        "oxidation": "oxidation / critical",
        "antioxidant": "antioxidant / initial",
        "oxygen": "oxygen / saturation",
    }
    if show not in names:
        raise InputError(f"show is {show!r}, but must be one of {', '.join(names)}.")
    ax = axes(ax)
    for row in np.unique(np.linspace(0, len(aged.time) - 1, 6).round().astype(int)):
        label, front = f"{aged.time[row]:.3g} years", float(aged.front[row])
        label += f", front at {front:.2f} mm" if front else ""
        (line,) = ax.plot(aged.position, getattr(aged, show)[row], label=label)
        if front:
            ax.axvline(front, color=line.get_color(), linestyle="--", linewidth=0.8)
    if show == "oxidation":
        ax.axhline(1, color=FAILED, linestyle=":", label="brittle")
    ax.set(xlabel="depth from the bore [mm]", ylabel=names[show], ylim=(0, None))
    legend(ax)
    flag(ax, aged.warnings)
    return ax


def plot_stress_life(curve: StressLife, *, ax: "Axes | None" = None) -> "Axes":
    """Each mode's life against the hoop stress, the governing one in bold, and the knees.

    Parameters
    ----------
    curve : from `stress_life_curve`
    ax : matplotlib axes to draw on; by default new ones

    Returns
    -------
    The axes.

    Examples
    --------
    >>> from reliability.analysis import Study, series
    >>> from reliability.limit_states import ductile_failure, stress_life_curve
    >>> from reliability.variables import Normal
    >>> pipe = {"yield_strength": Normal(50, std=2), "strength_loss": 3, "diameter": 110, "wall": 5, "pressure": 1}
    >>> study = Study(series(ductile=ductile_failure), pipe | {"target_life": 50})
    >>> plot_stress_life(stress_life_curve(study, [2, 3])).get_xscale()
    'log'
    """
    ax, shortest = axes(ax), np.min(list(curve.lives.values()), axis=0)
    for mode, lives in curve.lives.items():
        ax.loglog(lives, curve.stress, "--", linewidth=1.2, label=literal(mode))
    points = sorted([*zip(curve.stress, shortest, strict=True), *(knee[:2] for knee in curve.knees)])
    ax.loglog(
        [years for _, years in points], [stress for stress, _ in points], "k", linewidth=2.2, alpha=0.75
    )
    ax.plot(
        [knee[1] for knee in curve.knees], [knee[0] for knee in curve.knees], "o", color=FAILED, label="knees"
    )
    finite = shortest[np.isfinite(shortest) & (shortest > 0)]
    if finite.size:
        ax.set_xlim(max(finite.min(), finite.max() * 1e-7), finite.max() * 10)
    ax.set(xlabel="life [years]", ylabel="hoop stress [MPa]")
    plain_log(ax.yaxis)
    legend(ax)
    return ax
