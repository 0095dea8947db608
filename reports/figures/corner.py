"""The posterior, pair by pair, with each ridge drawn through it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...fitting.result import Result, Ridge
from ...models.base import Array
from .base import FigureSpec
from .scales import Scale, left_out, parameter_label, sampled
from .style import ACCENT, HEADROOM, INK, MODEL, MUTED, WIDTH, blank_figure

MOST_PARAMETERS = 6
DOTS = 2500
_BINS = 36
RIDGE_LABEL = "Ridge: best + λ · direction"
RIDGE_LOOK: dict[str, Any] = {"color": ACCENT, "linewidth": 1.2, "linestyle": (0, (5, 2))}
BEST_LOOK: dict[str, Any] = {
    "color": INK,
    "marker": "+",
    "markersize": 9,
    "markeredgewidth": 1.3,
    "linestyle": "",
}


def ridge_line(result: Result, ridge: Ridge, scales: dict[str, Scale]) -> dict[str, Array]:
    """Points of best + λ·direction, close enough together to look smooth on each of `scales`."""
    best = {name: result.estimates[name].best or 0.0 for name in ridge.direction}
    steps = [(s.grid(80) - best[n]) / ridge.direction[n] for n, s in scales.items() if ridge.direction.get(n)]
    along = np.sort(np.concatenate([[0.0], *steps]))
    return {name: best[name] + along * slope for name, slope in ridge.direction.items() if slope}


def _draw(result: Result) -> Figure:
    names, chains, dots = sampled(result, MOST_PARAMETERS), result.chains, result.draws(DOTS)
    assert chains is not None and dots is not None
    count, best = len(names), result.best()
    scales = {name: Scale.of(chains[name], result.parameters[name].best) for name in names}
    lines = [ridge_line(result, ridge, scales) for ridge in result.ridges]
    height = {1: 3.4, 2: 5.6, 3: 6.6}.get(count, 7.6)
    figure = blank_figure(height)
    grid = figure.add_gridspec(
        count,
        count,
        left=1.15 / WIDTH,
        right=0.97,
        bottom=1.1 / height,
        top=1 - HEADROOM / height,
        wspace=0.09,
        hspace=0.09,
    )
    drew_ridge, longest, size = False, 96 // max(count, 3), 8 if count < 6 else 7
    for row, up in enumerate(names):
        for column, across in enumerate(names[: row + 1]):
            axes = figure.add_subplot(grid[row, column])
            scales[across].apply(axes, "x")
            if row == column:
                _marginal(axes, chains[up].ravel(), scales[up], result.parameters[up].status)
            else:
                scales[up].apply(axes, "y")
                axes.plot(dots[across], dots[up], ".", color=MODEL, ms=3, mew=0, alpha=0.22)
                for line in lines:
                    if across in line and up in line:
                        axes.plot(line[across], line[up], **RIDGE_LOOK)
                        drew_ridge = True
                axes.plot(best[across], best[up], **BEST_LOOK)
            # Inner panels share their neighbours' ticks, and ticks are most of the cost of drawing.
            axes.xaxis.set_visible(row == count - 1)
            axes.yaxis.set_visible(column == 0 and row > 0)
            if row == count - 1:
                axes.set_xlabel(parameter_label(result, across, "\n", longest), size=size)
                axes.tick_params("x", labelrotation=45 if count > 3 else 0)
            if column == 0 and row > 0:
                axes.set_ylabel(parameter_label(result, up, "\n", longest), size=size)
    figure.align_labels()
    if count > 1:
        key: dict[str, Any] = {
            "Posterior draws": {"color": MODEL, "marker": ".", "linestyle": ""},
            "Best fit": BEST_LOOK,
        }
        key |= {RIDGE_LABEL: RIDGE_LOOK} if drew_ridge else {}
        handles = [Line2D([], [], label=label, **look) for label, look in key.items()]
        figure.legend(handles=handles, loc="upper right", bbox_to_anchor=(0.97, 0.93), fontsize=9)
    return figure


def _marginal(axes: Axes, samples: Array, scale: Scale, status: str) -> None:
    edges = scale.grid(_BINS + 1)
    counts, _ = np.histogram(samples[np.isfinite(samples)], edges)
    from_prior = status in ("ridge", "prior")
    axes.stairs(counts, edges, fill=True, color=MUTED if from_prior else MODEL, alpha=0.45, linewidth=0)
    axes.set_ylim(0, 1.2 * max(counts.max(), 1))
    axes.spines["left"].set_visible(False)
    if from_prior:
        axes.text(0.5, 0.98, "not determined", transform=axes.transAxes, ha="center", va="top", size=7.5)


def _caption(result: Result) -> str:
    names = sampled(result, MOST_PARAMETERS)
    text = "Each parameter’s posterior, and below the diagonal each pair’s."
    if any(sum(bool(ridge.direction.get(name)) for name in names) > 1 for ridge in result.ridges):
        text += (
            " The dashed line leaves the best fit in the direction that the data leave free."
            " It is straight in the parameters’ own units, so it bends on logarithmic axes."
        )
    if any(result.parameters[name].status in ("ridge", "prior") for name in names):
        text += " A grey histogram owes its shape to the prior: its peak is not a measurement."
    return text + left_out(result, MOST_PARAMETERS)


FIGURES = (
    FigureSpec("corner", "Corner plot", _caption, lambda r: bool(sampled(r, 1)), _draw, "parameters", 10),
)
