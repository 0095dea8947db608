"""The least-squares optimum: many starts screened in batches, the best few finished by lmfit."""

from dataclasses import dataclass, replace
from typing import Any

import lmfit
import numpy as np

from ..models.base import Array
from .descent import Descent, sum_of_squares
from .errors import ProblemError
from .landscape import Landscape
from .noise_fit import NoiseFit
from .problem import REJECTED_RESIDUAL, Problem

_PRIOR_DRAWS, _SCREENED, _KEPT, _FINISHED = 400, 40, 10, 3


@dataclass(frozen=True)
class Optimum:
    landscape: Landscape
    point: Array
    cost: float
    #: Where the other starts ended, best first.
    others: Descent
    #: Degrees of freedom that the parameters take from the data.
    used: int


def least_squares(problem: Problem, rng: np.random.Generator) -> Optimum:
    landscape = Landscape.of(problem)
    starts = _starts(landscape, rng)
    screened = landscape.descend(starts, iterations=20, tolerance=1e-3)
    # A start that is slow at first can still end best, so the user's and the model's first one always go on.
    kept = np.vstack([_distinct(landscape, screened, _KEPT).points, screened.points[:2]])
    return refine(landscape, kept)


def refine(landscape: Landscape, starts: Array) -> Optimum:
    """Descend from each start, fitting the noise in turn with the parameters."""
    found = _distinct(landscape, landscape.descend(starts, iterations=300), _KEPT)
    found = _past_soft_edges(landscape, found)
    used = _numerical_rank(landscape.jacobian(found.points[0]))
    for turn in range(30 if len(landscape.noise) else 0):
        before, landscape.noise = (
            landscape.noise,
            NoiseFit(landscape, found.points[0], used).best(scan=turn < 2),
        )
        settled = np.allclose(landscape.noise, before, rtol=1e-3, atol=0)
        points = found.points if turn < 2 or settled else found.points[:1]
        moved = landscape.descend(points, iterations=100)
        if len(points) == len(found.points):
            found = _distinct(landscape, moved, _KEPT)
        else:
            found.points[0], found.cost[0] = moved.points[0], moved.cost[0]
        if settled:
            break
    finished = np.array([_finish_with_lmfit(landscape, point) for point in found.points[:_FINISHED]])
    polished = landscape.descend(finished, iterations=100, tolerance=1e-13)
    point = _centred(landscape, polished.points[polished.cost.argmin()], float(polished.cost.min()))
    landscape.noise = NoiseFit(landscape, point, used).best(scan=False)
    point, cost = (part[0] for part in landscape.descend(point[None], tolerance=1e-13))
    others = Descent(found.points, sum_of_squares(landscape.residuals(found.points)))
    return Optimum(landscape, point, float(cost), others, used)


def _starts(landscape: Landscape, rng: np.random.Generator) -> Array:
    """The user's start, the model's, and the best of many draws from the priors."""
    space, box = landscape.space, landscape.box
    usual = [s.parameter.default if s.parameter.default is not None else s.quantile(0.5) for s in space.slots]
    usual = [u if s.low <= u <= s.high else s.quantile(0.5) for s, u in zip(space.slots, usual, strict=True)]
    users = {slot.name: slot.value for slot in space.slots if slot.value is not None}
    proposals = landscape.problem.starts()
    proposals = [start | users for start in proposals] + proposals if users else proposals
    rows = np.array(
        [[start.get(n, u) for n, u in zip(space.names, usual, strict=True)] for start in proposals]
    )
    proposed = box.clip(space.to_axes(np.where(np.isfinite(rows), rows, usual)))
    drawn = box.clip(space.from_chances(rng.random((_PRIOR_DRAWS, len(space)))))
    # Partial redraws keep what the model read off the data while they vary the rest.
    mixed = np.where(
        rng.random(drawn.shape) < 0.3, drawn, proposed[rng.integers(len(proposed), size=len(drawn))]
    )
    chosen = []
    for points, count in ((proposed, _SCREENED - 16), (mixed, 8), (drawn, 8)):
        cost = sum_of_squares(landscape.residuals(points))
        order = np.argsort(cost, kind="stable")[:count]
        order = np.r_[0, order[order != 0]] if points is proposed else order
        chosen.append(points[order[np.isfinite(cost[order])]])
    if not any(map(len, chosen)):
        raise ProblemError(_why_nothing_works(landscape, proposed[0]))
    return np.vstack(chosen)


def _why_nothing_works(landscape: Landscape, point: Array) -> str:
    problem, values = landscape.problem, landscape.values(point[None])
    for index, objective in enumerate(problem.objectives):
        own = problem.values_for(index, values)
        with np.errstate(all="ignore"):
            if np.isfinite(objective.evaluate(own).residuals).all():
                continue
            reason = problem.model.why_rejected(own, objective.table) or "The model gives no finite value."
        return (
            f"{problem.model.name} cannot describe {objective.dataset.source} with any parameters that were "
            f"tried. {reason} Check the fixed values, the bounds and the data's units, or give --start values."
        )
    return "The residuals are too large to compute with. Check the data's units and standard deviations."


def _distinct(landscape: Landscape, found: Descent, count: int) -> Descent:
    kept: list[int] = []
    for index in np.argsort(found.cost, kind="stable"):
        near = np.abs(found.points[kept] - found.points[index]) <= 1e-3 * _size(
            landscape, found.points[index]
        )
        if len(kept) < count and not near.all(axis=1).any() and (np.isfinite(found.cost[index]) or not kept):
            kept.append(int(index))
    return Descent(found.points[kept], found.cost[kept])


def _size(landscape: Landscape, point: Array) -> Array:
    return np.where(landscape.box.logarithmic, 1.0, np.abs(point) + 1e-9 * landscape.box.span)


def _numerical_rank(jacobian: Array) -> int:
    """Counts only directions with no slope at all. Whether the data fix a direction is for its profile to say."""
    norms = np.linalg.norm(jacobian, axis=1, keepdims=True)
    return int(np.linalg.matrix_rank(jacobian / (norms + 1e-300), tol=1e-8)) if jacobian.size else 0


def _past_soft_edges(landscape: Landscape, found: Descent) -> Descent:
    """A normal prior is searched to five standard deviations, unless the data clearly ask for more."""
    box, (lowest, highest), best = landscape.box, landscape.space.support, found.points[0]
    under, over = (best <= box.low) & (box.low > lowest), (best >= box.high) & (box.high < highest)
    if not (under | over).any():
        return found
    far = np.where(box.logarithmic, 50.0, 1e6 * box.span)
    low, high = np.maximum(box.low - far * under, lowest), np.minimum(box.high + far * over, highest)
    landscape.box = replace(box, low=low, high=high)
    freed = landscape.descend(best[None])
    if found.cost[0] - freed.cost[0] < 3.84:
        landscape.box = box
        return found
    margin = np.maximum(box.span, np.abs(freed.points[0] - best))
    low = np.where(under, np.maximum(freed.points[0] - margin, low), low)
    high = np.where(over, np.minimum(freed.points[0] + margin, high), high)
    landscape.box = replace(box, low=low, high=high, span=high - low)
    return freed


def _finish_with_lmfit(landscape: Landscape, start: Array) -> Array:
    """lmfit sees variables that start at 1 and move the residuals by about one σ for each unit."""
    if not len(start):
        return start
    box = landscape.box
    unit = 1 / np.maximum(np.linalg.norm(landscape.jacobian(start), axis=1), 1 / box.span)
    variables = lmfit.Parameters()
    for i, (low, high) in enumerate(zip((box.low - start) / unit, (box.high - start) / unit, strict=True)):
        variables.add(f"v{i}", 1.0, min=1 + low, max=1 + high)

    def point(trial: Any) -> Array:
        scaled = np.array([v.value for v in trial.values()]) if hasattr(trial, "values") else trial
        return box.clip(start + (scaled - 1) * unit)

    def residual(trial: Any) -> Array:
        found = landscape.residuals(point(trial)[None])[0]
        return found if np.isfinite(found).all() else np.full(len(found), REJECTED_RESIDUAL)

    def jacobian(trial: Any) -> Array:
        return np.nan_to_num(landscape.jacobian(point(trial)).T * unit)

    with np.errstate(all="ignore"):
        fitted = lmfit.Minimizer(residual, variables, scale_covar=False).least_squares(
            jac=jacobian, max_nfev=60, ftol=1e-12, xtol=1e-12
        )
    both = np.array([start, point(fitted.params)])
    return both[sum_of_squares(landscape.residuals(both)).argmin()]


def _centred(landscape: Landscape, point: Array, cost: float) -> Array:
    """Among points that fit equally well, one near the priors' centre rather than where a start ended."""
    if not len(point):
        return point
    pulled = landscape.descend_with_priors(point[None], np.ones(len(point)), iterations=150)
    released = landscape.descend(pulled, tolerance=1e-13)
    moved = np.abs(released.points[0] - point) > 1e-3 * _size(landscape, point)
    return released.points[0] if released.cost[0] <= cost + 1e-7 and moved.any() else point
