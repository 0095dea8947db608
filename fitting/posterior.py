"""The posterior density, in coordinates in which it is easy to sample. Priors stay on the parameters."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from ..models.base import Array, Values
from .problem import Problem
from .ridge_chart import RidgeChart
from .space import Space


class Posterior:
    """Each parameter has one of four coordinates.

    The model's own, in which its ridge is straight, if all the parameters that they cover are free.
    A chart's, along a curved ridge that the model offers nothing for.
    A normal score, for a `loose` parameter that fills a flat prior, so that the prior's edges vanish.
    Otherwise its axis, linear or logarithmic.
    """

    def __init__(
        self,
        problem: Problem,
        loose: NDArray[np.bool_],
        charts: Sequence[RidgeChart],
        use_model_coordinates: bool,
    ) -> None:
        self.problem, self.space, self.charts = problem, Space(problem.free), charts
        self.coordinates = problem.coordinates() if use_model_coordinates else None
        self._own = (
            [self.space.names.index(name) for name in self.coordinates.names] if self.coordinates else []
        )
        self._generic = ~np.isin(np.arange(len(self.space)), self._own)
        self._scored = loose & self._generic & ~self.space.peaked
        self._scored[[axis for chart in charts for axis in (chart.pivot, *chart.others)]] = False
        self._first, self._width = self.space.box.low[self._scored], self.space.box.span[self._scored]
        self.evaluations = self.rejections = 0

    def _others(self, points: Array) -> Values:
        values = self.problem.values(points)
        return Values(self.problem.values_for(0, values) | values)

    def from_points(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            positions = self.space.to_axes(points)
            for chart in self.charts:
                positions = chart.straighten(positions)
            shares = (positions[:, self._scored] - self._first) / self._width
            positions[:, self._scored] = ndtri(np.clip(shares, 1e-3, 1 - 1e-3))
            if self.coordinates:
                positions[:, self._own] = self.coordinates.to_coordinates(
                    points[:, self._own], self._others(points)
                )
        return positions

    def to_points(self, positions: Array) -> tuple[Array, Array]:
        """The parameters, and ln |d parameters / d positions|."""
        with np.errstate(all="ignore"):
            axes, scores = positions.copy(), positions[:, self._scored]
            axes[:, self._scored] = self._first + self._width * ndtr(scores)
            log_jacobian = -(scores**2).sum(axis=1) / 2
            for chart in self.charts:
                axes, stretched = chart.bend(axes)
                log_jacobian += stretched
            points = self.space.to_values(axes)
            log_jacobian += axes[:, self._generic & self.space.logarithmic].sum(axis=1)
            if self.coordinates:
                points[:, self._own], own = self.coordinates.to_parameters(
                    positions[:, self._own], self._others(points)
                )
                log_jacobian += own
        return points, log_jacobian

    def log_density(self, positions: Array, power: float = 1.0) -> Array:
        """Up to a constant; −∞ outside the priors and where the model fails. `power` tempers the likelihood."""
        points, density = self.to_points(positions)
        inside = ((points >= self.space.low) & (points <= self.space.high)).all(axis=1) & np.isfinite(density)
        found = np.full(len(positions), -np.inf)
        if inside.any():
            points, density = points[inside], density[inside]
            with np.errstate(all="ignore"):
                likelihood = self.problem.evaluate(self.problem.values(points)).log_likelihood.sum(axis=1)
                density += power * likelihood + sum(
                    s.prior.log_density(points[:, i]) for i, s in enumerate(self.space.slots)
                )
            self.evaluations += len(points)
            self.rejections += int(np.isnan(likelihood).sum())
            found[inside] = np.where(np.isfinite(density), density, -np.inf)
        return found
