"""The walkers' paths, one colour for each ensemble."""

import numpy as np
from matplotlib.figure import Figure

from ...fitting.result import Result
from .base import FigureSpec
from .scales import Scale, left_out, parameter_label, sampled
from .style import ACCENT, MODEL, legend_below, panels

MOST_PARAMETERS = 8
_WALKERS_SHOWN = 3
_MOST_STEPS = 200


def _draw(result: Result) -> Figure:
    assert result.chains is not None
    names = sampled(result, MOST_PARAMETERS)
    figure, grid = panels(len(names), height=1.15, legend=True)
    for name, axes in zip(names, grid, strict=True):
        chain = result.chains[name]
        steps = np.arange(0, chain.shape[1], -(-chain.shape[1] // _MOST_STEPS))
        Scale.of(chain, tail=0.0005).apply(axes, "y")
        ensembles = zip(np.array_split(chain, 2), (MODEL, ACCENT), ("tight", "spread"), strict=True)
        for walkers, colour, start in ensembles:
            axes.plot(steps, walkers[:_WALKERS_SHOWN, steps].T, color=colour, linewidth=0.5, alpha=0.5)
            axes.plot([], [], color=colour, label=f"Ensemble started {start}")
        axes.set_xlim(0, max(chain.shape[1] - 1, 1))
        axes.locator_params("x", nbins=4)
        axes.set_title(parameter_label(result, name, longest=36))
        axes.set_xlabel("Stored draw")
    legend_below(figure)
    return figure


def _caption(result: Result) -> str:
    return (
        f"{_WALKERS_SHOWN} walkers of each ensemble, after warm-up. In a converged run the two colours cover "
        f"the same range, with no drift and no walker left behind.{left_out(result, MOST_PARAMETERS)}"
    )


FIGURES = (FigureSpec("traces", "Traces", _caption, lambda r: bool(sampled(r, 1)), _draw, "diagnostics", 20),)
