"""Telling a quantity that varies from a constant."""

import numpy as np

from ..models.base import Array


def varies(draws: Array) -> bool:
    """By more than rounding, among the draws in which it exists."""
    finite = draws[np.isfinite(draws)]
    return bool(finite.size and np.ptp(finite) > 1e-12 * np.abs(finite).max())
