"""Chemical and coupled failure, and the curve on which each mode takes its turn."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

import numpy as np

from reliability._core.caveats import Caveat, warning_lines
from reliability._core.progress import task
from reliability._core.results import Frozen, Printable
from reliability._core.types import FloatArray, floats
from reliability.analysis import Study
from reliability.analysis._interface import TARGET, Description, Outlives, Problem, cut_off_notes, read_values
from reliability.errors import InputError
from reliability.physics import coupled_life, crack_layer_life, hoop_stress, oxidation_life

if TYPE_CHECKING:
    import pandas as pd

oxidation_failure = Outlives(
    oxidation_life,
    "oxidation_failure",
    """
    >>> chemistry = {"oxidation_rate": 1e-11, "oxidation_energy": 90, "critical_oxidation": 0.02}
    >>> chemistry |= {"saturation": 1, "critical_antioxidant": 0.1, "consumption_rate": 6e-10, "consumption_energy": 85}
    >>> wall = {"wall": 10, "temperature": 20, "inside": "water", "outside": "air", **chemistry}
    >>> round(float(oxidation_failure(target_life=50, **wall)), 1)
    0.8
    """,
)
coupled_failure = Outlives(
    coupled_life,
    "coupled_failure",
    """
    >>> chemistry = {"oxidation_rate": 1e-11, "oxidation_energy": 90, "critical_oxidation": 0.02}
    >>> chemistry |= {"saturation": 1, "critical_antioxidant": 0.1, "consumption_rate": 6e-10, "consumption_energy": 85}
    >>> wall = {"wall": 10, "temperature": 20, "inside": "water", "outside": "air", **chemistry}
    >>> crack = {"diameter": 110, "pressure": 1, "crack_depth": 0.1, "paris_a": 5e-10, "paris_m": 4, "toughness": 2.5}
    >>> round(float(coupled_failure(target_life=50, aged_toughness=0.3, aged_growth=20, **crack, **wall)), 1)
    -0.6
    """,
)
crack_layer_failure = Outlives(
    crack_layer_life,
    "crack_layer_failure",
    """
    >>> layer = {"wall": 4, "crack_depth": 1, "modulus": 800, "draw_stress": 20, "draw_ratio": 6, "draw_energy": 1}
    >>> layer |= {"fracture_energy": 1, "fibril_life": 1, "fibril_exponent": 2}
    >>> layer |= {"zone_mobility": 2000, "crack_mobility": 2000}
    >>> round(float(crack_layer_failure(target_life=1, stress=6, temperature=20, **layer)), 1)
    1.5
    """,
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class StressLife(Printable):
    """Each mode's `lives` [years] against the hoop `stress` [MPa], with every random input at its median.

    `knees` has (stress, years, the mode above, the mode below) where another mode starts to govern.
    """

    stress: FloatArray
    lives: Mapping[str, FloatArray]
    knees: tuple[tuple[float, float, str, str], ...]
    warnings: tuple[Caveat, ...]
    _source: Description

    def to_frame(self) -> "pd.DataFrame":
        """One row for each stress: each mode's life, and the mode that governs."""
        import pandas as pd

        lives = pd.DataFrame(dict(self.lives))
        return pd.concat(
            [pd.Series(self.stress, name="stress"), lives, lives.idxmin(axis=1).rename("governs")], axis=1
        )

    def __str__(self) -> str:
        knees = [
            f"Knee at {stress:.3g} MPa and {years:.3g} years: from {above} to {below}"
            for stress, years, above, below in self.knees
        ]
        return "\n".join([*(knees or ["One mode governs at every stress."]), *warning_lines(self.warnings)])


def stress_life_curve(study: Study, pressures: Iterable[float | str]) -> StressLife:
    """The stress–life curve of a series of life limit states, with its knees.

    The study needs inputs named pressure, diameter and wall. `pressures` are in the declared unit, and must
    lie close enough together that no mode governs only between two of them.

    Parameters
    ----------
    study : of a `series` of limit states of life
    pressures : the pressures at which to find each mode's median life

    Returns
    -------
    A `StressLife`.

    Examples
    --------
    >>> from reliability.analysis import series
    >>> from reliability.limit_states import ductile_failure
    >>> from reliability.variables import Normal
    >>> pipe = {"yield_strength": Normal(50, std=2), "strength_loss": 3, "diameter": 110, "wall": 5, "pressure": 1}
    >>> stress_life_curve(Study(series(ductile=ductile_failure), pipe | {"target_life": 50}), [2, 3]).stress.tolist()
    [31.5, 21.0]
    """
    from scipy.optimize import brentq

    model, system = study._model, study._model.limit_state.system
    if system is None or not system.is_series or TARGET not in model.inputs:
        raise InputError(
            f"The study is of {model.name}, but must be a series() of limit states with a {TARGET}."
        )
    values, modes = (
        np.unique(read_values(model.movable("pressure"), pressures))[::-1],
        list(system.parts),
    )
    origin = np.zeros((model.dimension, 1))
    ages = [TARGET in mode.takes for mode in system.modes]
    doubts: dict[str, Caveat] = {}
    for name in ("diameter", "wall"):
        model.movable(name)

    def at(pressure: float) -> tuple[float, FloatArray]:
        case = model.at({"pressure": pressure})
        problem, given = Problem(case), case.arguments(values := case.values(origin))
        margins, remarks = problem.evaluate(values, strict=True, listen=True)
        pipe = {
            name: floats(cast(FloatArray, given[name])) for name in ("pressure", "diameter", "wall", TARGET)
        }
        stress = float(hoop_stress(pipe["pressure"], pipe["diameter"], pipe["wall"]).item())
        doubts.update({each._topic: each for each in reversed(problem.warnings) if each._topic not in doubts})
        doubts.update({each._topic: each for _, each in cut_off_notes(case, np.ones(1))})
        for remark in remarks:
            doubts.setdefault(remark.rule, remark.warning(f"At {stress:.3g} MPa, "))
        # A mode that takes no target life is a margin, which fails at once or never.
        logs = np.where(ages, margins[:, 0] + np.log(pipe[TARGET]), np.where(margins[:, 0] > 0, 700, -700))
        return stress, np.clip(system.by_part(logs), -700, 700)

    with task("Stress–life curve", len(values)) as advance:
        points = []
        for value in values.tolist():
            points.append(at(value))
            advance(1)
    logs, knees = np.array([each[1] for each in points]), []
    governing = logs.argmin(axis=1)
    for i in np.flatnonzero(np.diff(governing)):
        above, below = governing[i : i + 2]
        knee = at(
            brentq(
                lambda p, pair=(above, below): np.subtract(*at(p)[1][list(pair)]),
                values[i],
                values[i + 1],
                rtol=1e-6,
            )
        )
        knees.append((knee[0], float(np.exp(knee[1].min())), modes[above], modes[below]))
    return StressLife(
        stress=np.array([each[0] for each in points]),
        lives=Frozen(
            zip(
                modes,
                np.where(np.abs(logs) < 700, np.exp(logs), np.where(logs > 0, np.inf, 0)).T,
                strict=True,
            )
        ),
        knees=tuple(knees),
        warnings=tuple(doubts.values()),
        _source=model.describe(),
    )
