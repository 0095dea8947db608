"""Butler's equation for a Flory-Huggins solution whose surface is one layer of the same lattice.

    σ = σ1 + (RT/A) ln(a1s/a1b) = σ2 + (RT/rA) ln(a2s/a2b)

Taghizadeh and Amiri (2017), S-15 and S-19 to S-21. A chain of r segments covers r times the solvent's
area A, and its χ is r times the solvent's, as the Gibbs-Duhem relation requires.
"""

import math

import numpy as np
from numba import njit, vectorize

from ..base import Array


def log_solvent_activity(phi: Array, segments: Array, chi: Array) -> Array:
    """S-19, where `phi` is the polymer's volume fraction."""
    with np.errstate(divide="ignore"):
        return np.log1p(-phi) + (1 - 1 / segments) * phi + chi * phi**2


@njit(cache=True)
def _softplus(x: float) -> float:
    return max(x, 0.0) + math.log1p(math.exp(-abs(x)))


@njit(cache=True)
def _exchange(logit: float, segments: float, chi: float) -> tuple[float, float, float]:
    """ln a2 / r − ln a1 less a constant, its derivative, and ln a1; `logit` is ln(φ/(1 − φ))."""
    log_solvent, log_polymer = -_softplus(logit), -_softplus(-logit)
    phi = math.exp(log_polymer)
    return (
        log_polymer / segments - log_solvent - 2 * chi * phi,
        (1 - phi) / segments + phi - 2 * chi * phi * (1 - phi),
        log_solvent + (1 - 1 / segments) * phi + chi * phi * phi,
    )


@njit(cache=True)
def _layer_activity(target: float, low: float, high: float, segments: float, chi: float) -> float:
    """ln a1 where `_exchange` meets the target, on a stretch where it rises. Infinite if it does not."""
    if not _exchange(low, segments, chi)[0] <= target <= _exchange(high, segments, chi)[0]:
        return math.inf
    logit = min(max(0.0, low), high)
    for _ in range(200):
        value, slope, log_activity = _exchange(logit, segments, chi)
        if abs(value - target) < 1e-14 * (1 + abs(target)):
            break
        low, high = (logit, high) if value < target else (low, logit)
        newton = logit - (value - target) / max(slope, 1e-100)
        logit = newton if low < newton < high else (low + high) / 2
    return log_activity


@vectorize(cache=True)
def tension_change(phi: float, segments: float, chi: float, difference: float) -> float:
    """σ − σ1 for a bulk volume fraction `phi`, given σ2 − σ1. Both are in units of RT/A."""
    if math.isnan(phi + segments + chi + difference):
        return math.nan
    if phi <= 0 or phi >= 1:
        return 0.0 if phi <= 0 else difference
    bulk, _, bulk_activity = _exchange(math.log(phi / (1 - phi)), segments, chi)
    target = bulk - difference
    reach = (abs(target) + 2 * abs(chi) + 1 + 1 / segments) * max(segments, 1.0) + 2
    # Above the critical χ the layer has a dilute state and a dense one. The lower tension is the stable one.
    middle = 2 * chi - 1 + 1 / segments
    discriminant = middle * middle - 8 * chi / segments
    if chi <= 0 or middle <= 0 or discriminant <= 0 or middle >= 4 * chi:
        return _layer_activity(target, -reach, reach, segments, chi) - bulk_activity
    dense = (middle + math.sqrt(discriminant)) / (4 * chi)
    dilute = 1 / (2 * chi * segments * dense)
    first = _layer_activity(target, -reach, math.log(dilute / (1 - dilute)), segments, chi)
    second = _layer_activity(target, math.log(dense / (1 - dense)), reach, segments, chi)
    return min(first, second) - bulk_activity
