"""β by quadrature, with none of the product's code."""

import numpy as np
from scipy.special import ndtr, ndtri

U, WEIGHTS = np.polynomial.hermite_e.hermegauss(60)
A, B, C = np.meshgrid(U, U, U, indexing="ij")


def beta_of(conditional_beta):
    """Gauss–Hermite quadrature over the three standard normals A, B and C."""
    return -ndtri(np.einsum("ijk,i,j,k", ndtr(-conditional_beta), *[WEIGHTS / WEIGHTS.sum()] * 3))


def lognormal(mean, cov, u):
    return mean * np.exp(np.sqrt(np.log1p(cov**2)) * u) / np.sqrt(1 + cov**2)


def pe100_ductile(pressure, wall=9.5, celsius=20, cov=0.05):
    """GOST R 52134's curve as the 2.5 % floor of lg t, whose deviation is 0.5."""
    t = wall * (1 + 0.03 * B)
    stress = lognormal(pressure, cov, A) * (160 - t) / (2 * t)
    floor = -38.9375 + 24482.467 / (273.15 + celsius + 2 * C) - 38.9789 * np.log10(stress)
    return beta_of((floor + 1.96 * 0.5 - np.log10(50 * 8766)) / 0.5)
