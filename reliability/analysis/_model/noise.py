"""How rough a limit state is: the rounding of a printed number, or the scatter of a solver's mesh or tolerance."""

from collections.abc import Callable

import numpy as np

from reliability._core.types import FloatArray

# Along a line, unevenly, so that no rounding step can fit them.
PLACES = np.array([-1, -0.68, -0.43, -0.11, 0.17, 0.49, 0.71, 1])
HALF_LENGTH = 0.08  # of a line, in standard deviations
DEGREE = 4  # of the smooth curve, which leaves three degrees of freedom for the scatter
FARTHEST_LINE = 5.0  # standard deviations: g may be undefined further out
NO_NOISE = 2e-8  # less than this does not disturb the usual difference step
STEPPED = 0.1  # more than this is a jump in g, and no noise


def noise_of(rows: Callable[[FloatArray], FloatArray], dimension: int) -> float:
    """The scatter of g about a smooth curve, in standard deviations of the inputs; 0 if there is none to speak of.

    It is measured along short lines, as Moré and Wild 2011 do. A kink or a jump spoils one line, and noise spoils more.
    """
    rng, basis = np.random.default_rng(0), np.linalg.qr(np.vander(PLACES, DEGREE + 1), mode="complete")[0]

    def on_a_line(centre: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each mode's scatter and slope."""
        offset, way = rng.uniform(0.3, 1, (2, dimension, 1)) * rng.choice([-1, 1], (2, dimension, 1))
        g = rows(centre + offset / 2 / dimension**0.5 + way / np.linalg.norm(way) * HALF_LENGTH * PLACES)
        g = np.where(np.isfinite(g).all(axis=1, keepdims=True), g, 0.0)
        residuals = (g - g[:, :1]) @ basis[:, DEGREE + 1 :]
        return np.sqrt((residuals**2).mean(axis=1)), np.ptp(g, axis=1) / (2 * HALF_LENGTH)

    origin, eye = np.zeros((dimension, 1)), np.eye(dimension)
    first, slope = on_a_line(origin)
    if not (first > NO_NOISE * slope).any():
        return 0.0
    ahead, behind = np.hsplit(rows(np.hstack([eye, -eye]) / 2), 2)
    with np.errstate(all="ignore"):
        slope = np.hypot.reduce(np.abs(ahead - behind), axis=1)
        # A number has its last digit further up when it is larger, so the other lines lie towards failure.
        mode = int(np.nan_to_num(first / slope).argmax())
        beta = np.clip((ahead + behind)[mode].mean() / 2 / slope[mode], -FARTHEST_LINE, FARTHEST_LINE)
        near = np.nan_to_num((behind - ahead)[mode, :, None] / slope[mode] * beta)
        scatters = np.sort([first, on_a_line(0.8 * near)[0], on_a_line(near)[0]], axis=0)
        noise = np.nan_to_num(np.minimum(scatters[2], 30 * scatters[1]) / slope)
    return float(noise[(scatters[1] > NO_NOISE * slope) & (noise < STEPPED)].max(initial=0.0))


def step_for(noise: float, usual: float) -> float:
    """The step of a central difference, which balances its error from noise against that from the third derivative."""
    return min(max(usual, 2.5 * noise ** (1 / 3)), 0.8)
