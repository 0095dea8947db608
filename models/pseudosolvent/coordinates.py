"""Coordinates in which the ridges left by boundary points are straight."""

import numpy as np

from ..base import Array, Values
from .guesses import Anchors

_STEP = 1e-5


class BoundaryCoordinates:
    """In place of a critical ΔG or a further surfactant's CMC, the boundary at one measured point.

    The coordinate is asinh(surfactant_wt / scale): logarithmic near the reading, and defined at zero.
    """

    def __init__(self, polymers: Anchors, surfactants: Anchors | None) -> None:
        self._polymers, self._surfactants = polymers, surfactants
        self._all = [polymers, surfactants] if surfactants else [polymers]
        self.names = tuple(name for anchors in self._all for name in anchors.names)

    def to_coordinates(self, parameters: Array, others: Values) -> Array:
        values = Values(others | dict(zip(self.names, parameters.T, strict=True)))
        return np.hstack([np.arcsinh(a.recipes.boundary(values) / _scale(a)) for a in self._all])

    def to_parameters(self, coordinates: Array, others: Values) -> tuple[Array, Array]:
        """No ΔG depends on these CMCs, so the Jacobian is triangular."""
        values = Values(others | dict(zip(self.names, np.ones_like(coordinates.T), strict=True)))
        first, rest = np.hsplit(coordinates, [len(self._polymers.names)])
        critical, slope = _critical(self._polymers, values, first), _slope(self._polymers, values, first)
        if self._surfactants is None:
            return critical, np.log(slope).sum(axis=1)
        anchors = self._surfactants
        values.update(zip(self._polymers.names, critical.T, strict=True))
        cmc = anchors.recipes.cmc_for(values, _scale(anchors) * np.sinh(rest))

        def at(factor: float) -> Values:
            return Values(values | dict(zip(anchors.names, factor * cmc.T, strict=True)))

        by_cmc = (_critical(anchors, at(1 + _STEP), rest) - _critical(anchors, at(1 - _STEP), rest)) / cmc
        slopes = np.hstack([slope, _slope(anchors, at(1), rest) * 2 * _STEP / np.abs(by_cmc)])
        return np.hstack([critical, cmc]), np.log(slopes).sum(axis=1)


def _scale(anchors: Anchors) -> Array:
    return np.where(anchors.readings > 0, anchors.readings / 10, 1.0)


def _critical(anchors: Anchors, values: Values, coordinates: Array) -> Array:
    """The ΔG that puts the boundary at these coordinates."""
    salt_alone = anchors.recipes.delta_g(values, np.zeros_like(coordinates))
    fall = salt_alone - anchors.recipes.delta_g(values, _scale(anchors) * np.abs(np.sinh(coordinates)))
    return salt_alone - np.sign(coordinates) * fall


def _slope(anchors: Anchors, values: Values, coordinates: Array) -> Array:
    below, above = (_critical(anchors, values, coordinates + step) for step in (-_STEP, _STEP))
    return (below - above) / (2 * _STEP)
