"""A comparison, observation by observation."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..fitting.comparison.leave_one_out import HIGH_K
from ..fitting.comparison.standings import Standings
from ..models.base import Array
from .figures.base import plain
from .figures.style import ALERT, COLOURS, FAINT, INK, MARKERS, legend_below, panels

_MOST_TICKS = 24
#: Where a larger k, or an infinite one, is drawn.
_TOP_K = 2.0


def look_of(number: int) -> dict[str, Any]:
    """A model keeps its colour and marker throughout the report."""
    return {"color": COLOURS[number % len(COLOURS)], "marker": MARKERS[number % len(MARKERS)]}


def draw_pointwise(standings: Standings) -> Figure:
    figure, [axes] = panels(height=2.6, legend=True)
    best = standings.entries[0]
    axes.axhline(0, color=look_of(0)["color"], linewidth=1, label=plain(best.name))
    for number, entry in list(enumerate(standings.entries))[1:]:
        assert entry.withheld and best.withheld
        x, gaps = _positions(standings, number), entry.withheld.elpd - best.withheld.elpd
        axes.vlines(x, 0, gaps, color=FAINT, linewidth=0.8)
        axes.plot(x, gaps, linestyle="", label=plain(entry.name), **look_of(number))
    axes.set_ylabel("elpd, less the best model's")
    _label_rows(axes, standings)
    legend_below(figure)
    return figure


def draw_pareto_k(standings: Standings) -> Figure:
    figure, [axes] = panels(height=2.6, legend=True)
    axes.axhline(HIGH_K, color=ALERT, linewidth=0.8, linestyle=(0, (4, 3)))
    for number, entry in enumerate(standings.entries):
        assert entry.withheld
        x, k = _positions(standings, number), np.minimum(entry.withheld.pareto_k, _TOP_K)
        axes.plot(x, k, linestyle="", label=plain(entry.name), **look_of(number))
        if (refitted := entry.withheld.refitted).any():
            axes.plot(x[refitted], k[refitted], "o", ms=11, mfc="none", mec=INK, mew=0.8, label="Refitted")
    axes.set_ylabel(f"k (drawn at {_TOP_K:g} if more)" if axes.dataLim.ymax >= _TOP_K else "k")
    axes.margins(y=0.1)
    _label_rows(axes, standings)
    legend_below(figure)
    return figure


def _positions(standings: Standings, number: int) -> Array:
    return np.arange(len(standings.places), dtype=np.float64) + 0.4 * ((number + 0.5) / len(standings.entries) - 0.5)


def _label_rows(axes: Axes, standings: Standings) -> None:
    files, rows = zip(*(place.rsplit(", row ", 1) for place in standings.places), strict=True)
    ticks = range(0, len(rows), -(-len(rows) // _MOST_TICKS))
    axes.set_xticks(ticks, [rows[tick] for tick in ticks])
    axes.set_xlim(-0.6, len(rows) - 0.4)
    axes.set_xlabel(plain(f"Row of {', then '.join(dict.fromkeys(files))}", 100))
    for position in range(1, len(files)):
        if files[position] != files[position - 1]:
            axes.axvline(position - 0.5, color=FAINT, linewidth=0.8)
