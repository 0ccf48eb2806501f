"""Generated systems with steep and shallow modes, whose Pf has a closed form.

Each mode has standard normal inputs of its own, and all feel one `load`, which is continuous, discrete or mixed.
Given the load the modes are independent, so Pf is a sum over its values, or a quadrature.
"""

from dataclasses import dataclass

import numpy as np
import openturns as ot
from scipy import stats
from scipy.special import ndtr

from reliability.analysis import Study, outlives, parallel, series
from reliability.variables import Normal

_GRID = np.linspace(-9, 9, 721)
_MIDDLES = np.arange(0.5, 400) / 400
# Each law with its values and their probabilities.
LOADS = {
    "continuous": (Normal(0, std=1), _GRID, stats.norm.pdf(_GRID) * 0.025),
    "switch": (ot.Bernoulli(0.02), np.array([0, 1]), np.array([0.98, 0.02])),
    "count": (stats.poisson(0.5), np.arange(30), stats.poisson(0.5).pmf(np.arange(30))),
    "empirical": (
        stats.rv_discrete(values=([-0.3, 0.1, 0.45, 2.2], [0.5, 0.3, 0.19, 0.01])),
        np.array([-0.3, 0.1, 0.45, 2.2]),
        np.array([0.5, 0.3, 0.19, 0.01]),
    ),
    "mixed": (
        ot.Mixture([ot.Dirac(0.0), ot.Uniform(1, 2)], [0.9, 0.1]),
        np.append(0, 1 + _MIDDLES),
        np.append(0.9, np.full(400, 0.1 / 400)),
    ),
}
SHAPES = ("plane", "exponential", "pass or fail", "corner")


@dataclass(frozen=True)
class Mode:
    """It fails where its own inputs, at t, pass `level − slope·t − feel·load`."""

    inputs: tuple[str, ...]
    shape: str
    scale: float
    level: float
    slope: float
    feel: float

    def room(self, t, load):
        return self.level - self.slope * t - self.feel * load

    def margin(self, t, load, *x):
        if self.shape == "corner":  # every input must pass 0.6 of the way
            return 0.6 * self.room(t, load) - np.minimum.reduce(x)
        margin = self.room(t, load) - sum(x) / len(x) ** 0.5
        return {"plane": margin, "exponential": np.expm1(margin / 2), "pass or fail": np.sign(margin)}[
            self.shape
        ]

    def pf(self, t, load):
        room = self.room(t, load)
        return ndtr(-0.6 * room) ** len(self.inputs) if self.shape == "corner" else ndtr(-room)


def _function(names, body):
    """A function with exactly these named arguments."""
    return eval(f"lambda {', '.join(names)}: body({', '.join(names)})", {"body": body})


@dataclass(frozen=True)
class Generated:
    """`form` is "one function" (the least of the modes), "series", or "nested" (the last two in parallel)."""

    modes: tuple[Mode, ...]
    load: str
    form: str

    @classmethod
    def drawn(cls, seed, load, form, shapes=SHAPES):
        rng, modes = np.random.default_rng(seed), []
        for index in range(3 if form == "nested" else rng.integers(2, 4)):
            shape, paired = rng.choice(shapes), form == "nested" and index > 0
            inputs = tuple(
                f"x{index}{i}" for i in range(rng.integers(2, 4) if shape == "corner" else rng.integers(1, 4))
            )
            level = rng.uniform(2.3, 2.9) if paired else rng.uniform(3.6, 4.6)
            modes.append(
                Mode(
                    inputs, shape, 10 ** rng.uniform(-3, 3), level, rng.uniform(0.1, 0.9), rng.uniform(0, 0.7)
                )
            )
        return cls(tuple(modes), load, form)

    def pf(self, t):
        _, values, chances = LOADS[self.load]
        each = [mode.pf(t, values) for mode in self.modes]
        if self.form == "nested":
            each[1:] = [each[1] * each[2]]
        return float(chances @ -np.expm1(np.log1p(-np.minimum(each, 1 - 1e-16)).sum(axis=0)))

    def _study(self, parts, **constants):
        inputs = {name: Normal(0, std=1) for mode in self.modes for name in mode.inputs}
        if self.form == "nested":
            parts = [parts[0], parallel(left=parts[1], right=parts[2])]
        whole = series(**{f"mode{i}": part for i, part in enumerate(parts)})
        if self.form == "one function":
            system, names = whole, list(whole.__signature__.parameters)
            whole = _function(names, lambda *values: system(**dict(zip(names, values, strict=True))))
        return Study(whole, inputs | {"load": LOADS[self.load][0]} | constants)

    def study(self, t=0.0):
        parts = [
            _function(("t", "load", *m.inputs), lambda *a, m=m: m.scale * m.margin(*a)) for m in self.modes
        ]
        return self._study(parts, t=t)

    def ageing(self):
        """With t = ln(years): the first mode as a margin that does not age, and the others, planes, as lives."""
        first = self.modes[0]
        parts = [_function(("load", *first.inputs), lambda *a: first.scale * first.margin(0, *a))]
        parts += [
            outlives(_function(("load", *m.inputs), lambda *a, m=m: np.exp(m.margin(0, *a) / m.slope)))
            for m in self.modes[1:]
        ]
        return self._study(parts, target_life=1)
