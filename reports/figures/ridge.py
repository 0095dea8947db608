"""The ridge in B-space: each tie-line fixes a line of triplets, and only their crossing fixes a point."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...fitting.result import Result
from ...models.base import Array
from ...models.mixtures.concentration import molar_per_unit
from ...models.mixtures.interface import VirialModel
from .base import FigureSpec, best_for, datasets_of
from .corner import BEST_LOOK, RIDGE_LABEL, RIDGE_LOOK, ridge_line
from .phase_diagram import KINDS, compositions
from .scales import Scale, parameter_label
from .style import COLOURS, MODEL, legend_below, panels

VIRIALS = ("B11", "B12", "B22")
Names = tuple[str, ...]


def own_lines(result: Result, members: list[int]) -> tuple[Array, Array]:
    """A point and a direction, each (tie-lines, 3), from the readings alone. NaN where a reading is 0."""
    model = result.problem.model
    assert isinstance(model, VirialModel)
    lines = [np.empty((0, 4))]
    for index in set(members) & set(datasets_of(result, "tie_lines")):
        table = result.problem.tables[index]
        lines.append((compositions(table) * molar_per_unit(best_for(result, index), table)).reshape(-1, 4))
    with np.errstate(all="ignore"):
        return model.virial_line(np.vstack(lines))


def _triplets(result: Result) -> dict[Names, list[int]]:
    """The names of each triplet that is not wholly fixed, and the datasets that it describes."""
    triplets: dict[Names, list[int]] = {}
    if isinstance(result.problem.model, VirialModel):
        for index in datasets_of(result, *KINDS):
            names = tuple(result.problem.scopes[index][name] for name in VIRIALS)
            if any(result.parameters[name].status != "fixed" for name in names):
                triplets.setdefault(names, []).append(index)
    return triplets


def _draw(result: Result) -> Figure:
    triplets = _triplets(result)
    figure, grid = panels(2 * len(triplets), height=3.0, legend=True)
    for number, (names, members) in enumerate(triplets.items()):
        lines = own_lines(result, members)
        for side, axes in zip((0, 2), grid[2 * number :], strict=False):
            _panel(axes, result, names, side, *lines)
    legend_below(figure)
    return figure


def _panel(axes: Axes, result: Result, names: Names, side: int, points: Array, directions: Array) -> None:
    across, up, best, dots = names[1], names[side], result.best(), result.draws(1500)
    scale = _b12_scale(result, across)
    b12 = scale.grid(200)
    slopes = directions[:, side] / directions[:, 1]
    own = points[:, side, None] + slopes[:, None] * (b12 - points[:, 1, None])
    own = own[np.isfinite(own).all(axis=1)]
    # Divided by B12, the lines come apart where they would otherwise lie on top of one another.
    heights = [best[up] / best[across], own[:, -1] / b12[-1]]
    if len(own):
        axes.plot(
            b12, (own / b12).T, color=COLOURS[2], linewidth=0.9, alpha=0.85, label="One tie-line’s own line"
        )
    if dots is not None:
        ratios = dots[up] / dots[across]
        axes.plot(dots[across], ratios, ".", color=MODEL, ms=3, mew=0, alpha=0.3, zorder=1)
        axes.plot([], [], ".", color=MODEL, label="Posterior draws")
        heights.append(np.nanquantile(ratios, [0.005, 0.995]))
    for ridge in result.ridges:
        line = ridge_line(result, ridge, {across: scale})
        if across in line and up in line:
            inside = line[across] >= scale.low
            x, ratios = line[across][inside], line[up][inside] / line[across][inside]
            axes.plot(x, ratios, label=RIDGE_LABEL, **RIDGE_LOOK)
            heights.append(ratios[x >= best[across]])
    axes.plot(best[across], best[up] / best[across], label="Best fit", zorder=5, **BEST_LOOK)
    shown = np.concatenate(heights)
    low, high = min(shown.min(), 0.0), max(shown.max(), 0.0)
    margin = 0.1 * (high - low) or 1.0
    scale.apply(axes, "x", ticks=5)
    axes.set_ylim(low - 0.3 * margin, high + margin)
    axes.locator_params("y", nbins=5)
    axes.set(xlabel=parameter_label(result, across), ylabel=f"{VIRIALS[side]} / B12")


def _b12_scale(result: Result, name: str) -> Scale:
    """All that the posterior or the profile allows, and a margin in which the lines can be seen to part."""
    estimate = result.parameters[name]
    best = estimate.best or 1.0
    low, high = estimate.interval or (None, None)
    ends = [best, low or best / 5, high or best * 20]
    if result.chains is not None:
        ends += list(np.nanquantile(result.chains[name], [0.002, 0.998]))
    return Scale(min(end for end in ends if end > 0) / 1.5, max(ends) * 1.5, "log")


def _caption(result: Result) -> str:
    points, _ = own_lines(result, [index for members in _triplets(result).values() for index in members])
    lineless = int((~np.isfinite(points).all(axis=1)).sum())
    text = (
        "A tie-line of slope −S, or a critical point, is fitted equally well by every triplet on the line "
        "B + λ(S, 1, 1/S). Divided by B12, such a line levels off at S (left) and at 1/S (right)."
    )
    if len(points) - lineless > 1:
        text += (
            " Exact tie-lines’ lines would all cross at the true triplet; where they run side by side, "
            "the data cannot tell one triplet from the next."
        )
    if lineless:
        text += f" A zero or a blank leaves a tie-line no line in a panel: {lineless} of {len(points)} here."
    return text


FIGURES = (
    FigureSpec(
        "ridge", "The ridge in B-space", _caption, lambda r: bool(_triplets(r)), _draw, "parameters", 20
    ),
)
