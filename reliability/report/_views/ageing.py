"""Oven tests, the ageing wall, the crack layer, and the stress–life curve."""

from typing import Any

import numpy as np
import pandas as pd

from reliability.fitting import AgeingModel
from reliability.limit_states import StressLife
from reliability.physics import CrackLayer, WallAgeing
from reliability.report import _ageing_plots
from reliability.report._blocks import Block, Picture, Table, Text, View, records, view
from reliability.report._views.analysis import source_blocks, source_data
from reliability.report._views.fits import attributes, details


@details.register
def _(fit: AgeingModel) -> tuple[str, str, dict[str, Any], list[Block]]:
    data = attributes(fit, "method", "retained", "initial", "curvature_p") | {
        "thermal_index": fit.thermal_index()
    }
    data |= {
        "activation_energy_kj_mol": fit.activation_energies[0],
        "activation_energies_kj_mol": fit.activation_energies,
    }
    heat, log_hours, error = fit._ovens
    frame = pd.DataFrame(
        {
            "oven [°C]": heat,
            "time to the end point [h]": np.exp(log_hours),
            "standard error [%]": (100 * error).round(1),
        }
    )
    return "ageing", "Chemical life", data, [Table("Ovens", frame)]


@view.register
def _(aged: WallAgeing) -> View:
    frame = pd.DataFrame(
        {
            "time": aged.time,
            "inner_layer": aged.inner_layer,
            "outer_layer": aged.outer_layer,
            "front": aged.front,
        }
    )
    names = {
        "time": "age [years]",
        "inner_layer": "brittle from the bore [mm]",
        "outer_layer": "from outside [mm]",
        "front": "disinfectant's front [mm]",
    }
    table = frame if aged.front.any() else frame.drop(columns="front")
    blocks: list[Block] = [Table("", table, headers=names, folded=len(frame) > 12)]
    blocks += [
        Picture(
            f"{show.title()} through the wall.",
            lambda ax, show=show: _ageing_plots.plot_wall(aged, show, ax=ax),
        )
        for show in ("antioxidant", "oxygen", "oxidation")
    ]
    return View("wall_ageing", "Ageing through the wall", {"rows": records(frame)}, blocks, aged.warnings)


@view.register
def _(layer: CrackLayer) -> View:
    frame = pd.DataFrame({"time": layer.time, "crack": layer.crack, "zone": layer.zone})
    growth = f"in {layer.steps} steps" if layer.steps else "continuously"
    outcome = f"fails after {layer.life:.3g} years" if np.isfinite(layer.life) else "lasts"

    answer = f"The crack grows {growth}, and the pipe {outcome}."

    def draw(ax: Any) -> None:
        ax.fill_between(layer.time, layer.crack, layer.zone, alpha=0.3, label="drawn zone")
        ax.plot(layer.time, layer.crack, label="crack")
        ax.set(xlabel="age [years]", ylabel="depth [mm]", ylim=(0, None))
        ax.legend(fontsize="small")

    blocks: list[Block] = [
        Text(answer),
        Table(
            "",
            frame,
            folded=True,
            headers={"time": "age [years]", "crack": "crack [mm]", "zone": "zone [mm]"},
            on_page=False,
        ),
    ]
    blocks.append(Picture("The crack and its drawn zone.", draw))
    return View(
        "crack_layer", "The crack layer", {"life": layer.life, "steps": layer.steps}, blocks, answer=answer
    )


@view.register
def _(curve: StressLife) -> View:
    frame, knees = curve.to_frame(), pd.DataFrame(curve.knees, columns=["stress", "years", "above", "below"])
    blocks: list[Block] = [
        Table("Knees", knees, headers={"stress": "knee at hoop stress [MPa]", "years": "life [years]"}),
        Table(
            "",
            frame,
            folded=True,
            headers={"stress": "hoop stress [MPa]"} | {mode: f"{mode} [years]" for mode in curve.lives},
        ),
        *source_blocks(curve._source),
        Picture(
            "Each mode's median life; the shortest governs.",
            lambda ax: _ageing_plots.plot_stress_life(curve, ax=ax),
        ),
    ]
    data = {"knees": records(knees), "rows": records(frame)} | source_data(curve._source)
    return View(
        "stress_life",
        "The stress–life curve",
        data,
        blocks,
        curve.warnings,
        "; ".join(line for line in str(curve).splitlines() if not line.startswith("Warning")),
    )
