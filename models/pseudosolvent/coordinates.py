"""Coordinates in which the ridge left by a boundary point is straight."""

import numpy as np

from ..base import Array, Values
from .recipes import Recipes

_STEP = 1e-5


class BoundaryCoordinates:
    """In place of a critical ΔG, the boundary at one measured point, which the data fix directly.

    The coordinate is asinh(surfactant_wt / scale): logarithmic near the reading, and defined at zero.
    """

    def __init__(self, names: tuple[str, ...], anchors: Recipes, readings: Array) -> None:
        """One row of `anchors` for each polymer's parameter in `names`."""
        self.names, self._anchors = names, anchors
        self._scale = np.where(readings > 0, readings / 10, 1.0)

    def to_coordinates(self, parameters: Array, others: Values) -> Array:
        values = Values(others | dict(zip(self.names, parameters.T, strict=True)))
        return np.arcsinh(self._anchors.boundary(values) / self._scale)

    def to_parameters(self, coordinates: Array, others: Values) -> tuple[Array, Array]:
        values = Values(others | dict(zip(self.names, coordinates.T, strict=True)))
        salt_alone = self._anchors.delta_g(values, np.zeros_like(coordinates))

        def critical(at: Array) -> Array:
            fall = salt_alone - self._anchors.delta_g(values, self._scale * np.abs(np.sinh(at)))
            return salt_alone - np.sign(at) * fall

        here = critical(coordinates)
        slope = (critical(coordinates - _STEP) - critical(coordinates + _STEP)) / (2 * _STEP)
        return here, np.log(slope).sum(axis=1)
