"""Crack growth written out plainly from the equations, with SciPy's adaptive quadrature."""

import math

from scipy import integrate, optimize


def intensity(a, diameter, wall, pressure, residual_stress=0.0, cover=0.0):
    x, outer, inner, mean = a / wall, diameter / 2, diameter / 2 - wall, (diameter - wall) / 2
    tension = 1.12 - 0.231 * x + 10.55 * x**2 - 21.72 * x**3 + 30.39 * x**4
    bending = 1.122 - 1.4 * x + 7.33 * x**2 - 13.08 * x**3 + 14 * x**4
    relief = 1 + (2 * pressure * 0.11 + 0.061 * 3.5) * mean**3 / (3000 * wall**3 / 12)
    soil = 0.294 * (1900 * 9.81e-9 * cover * diameter) * mean / (wall**2 / 6) / relief
    hoop = 2 * pressure * outer**2 / (outer**2 - inner**2)
    return math.sqrt(math.pi * a / 1000) * (hoop * tension + (soil + residual_stress) * bending)


def life(*, crack_depth, paris_a, paris_m, toughness, tolerance=1e-10, **pipe):
    def k(a):
        return intensity(a, **pipe)

    if k(crack_depth) >= toughness:
        return 0.0
    end = pipe["wall"]
    if k(end) > toughness:
        end = optimize.brentq(lambda a: k(a) - toughness, crack_depth, end, xtol=1e-13)
    seconds, _ = integrate.quad(
        lambda s: math.exp(s) / 1000 / (paris_a * k(math.exp(s)) ** paris_m),
        math.log(crack_depth),
        math.log(end),
        epsabs=0,
        epsrel=tolerance,
        limit=200,
    )
    return seconds / 3600 / 8766
