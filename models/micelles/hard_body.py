"""Hard-body equations of state from Macias and Gow's poster on G_mic-SAFT (2015).

η is the packing fraction. The refitted equation is Z = 1 + (θ1 η + θ2 η² + θ3 η³)/(1 − βη).
"""

import numpy as np
from numpy.typing import ArrayLike

from ..base import Array

BETA = 1.453


def nezbeda_compressibility(packing: ArrayLike, aspect: ArrayLike) -> Array:
    """Z of hard spherocylinders whose whole length is `aspect` diameters (Nezbeda 1976)."""
    eta, gamma = np.asarray(packing, dtype=float), np.asarray(aspect, dtype=float)
    alpha = gamma * (gamma + 1) / (3 * gamma - 1)
    top = 1 + (3 * alpha - 2) * eta + (alpha**2 + alpha - 1) * eta**2 - (5 * alpha**2 - 4 * alpha) * eta**3
    return top / (1 - eta) ** 3


def chain_thetas(segments: ArrayLike) -> Array:
    """(θ1, θ2, θ3) of a chain of hard spheres, along the first axis. The poster's water has one segment."""
    bonds = np.asarray(segments, dtype=float) - 1
    return np.array(
        [
            2.547 + 0.8395 * bonds - 0.0335 * bonds**2,
            5.3696 + 3.9554 * bonds + 0.4987 * bonds**2,
            -1.4211 * bonds - 1.5866 * bonds**2,
        ]
    )


def micelle_thetas(spherocylinder: ArrayLike, segments: float, stiffness: float) -> Array:
    """The poster's blend. Its "stiffness" is the weight of the flexible chain, despite the name."""
    return (1 - stiffness) * np.asarray(spherocylinder, dtype=float) + stiffness * chain_thetas(segments)


def compressibility(packing: ArrayLike, thetas: Array) -> Array:
    eta = np.asarray(packing, dtype=float)
    return 1 + eta * (thetas[0] + eta * (thetas[1] + eta * thetas[2])) / (1 - BETA * eta)


def residual_helmholtz(packing: ArrayLike, thetas: Array) -> Array:
    """∫(Z − 1)/η dη from zero, in kT per body."""
    eta = np.asarray(packing, dtype=float)
    first = -np.log1p(-BETA * eta) / BETA
    second = (first - eta) / BETA
    third = (second - eta**2 / 2) / BETA
    return thetas[0] * first + thetas[1] * second + thetas[2] * third


def sphere_crowding() -> tuple[float, float]:
    """(A, B) such that one hard sphere's residual Helmholtz energy is −A ln(1 − u) − B u, with u = βη."""
    first, second, _ = chain_thetas(1)
    return float((first + second / BETA) / BETA), float(second / BETA**2)
