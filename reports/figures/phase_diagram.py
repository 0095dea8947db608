"""The phase diagram of two solutes, in the data's own units."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...fitting.result import Result
from ...models.base import Array, Table, Values
from ...models.mixtures.concentration import component_unit, molar_per_unit
from ...models.mixtures.interface import TieLineModel
from ..numbers import short, with_unit
from .base import (
    BAND_LABEL,
    FigureSpec,
    band,
    best_for,
    datasets_of,
    draws_for,
    outlier_rows,
    plain,
    ring_outliers,
)
from .style import ACCENT, COLOURS, FAINT, INK, MARKERS, MODEL, MUTED, legend_below, panels

KINDS = ("tie_lines", "binodal", "phase_map", "critical_point")
_ENDINGS = {
    "tie_lines": ("_top", "_bottom"),
    "binodal": ("",),
    "phase_map": ("",),
    "critical_point": ("_critical",),
}
_DATA_COLOURS = (INK, *COLOURS[2:4], *COLOURS[5:7])
_FAMILY = 120


def compositions(table: Table) -> Array:
    """(rows, phases, 2)."""
    return np.array([[table.column(f"c{i}{end}") for i in (1, 2)] for end in _ENDINGS[table.kind]]).transpose(
        2, 0, 1
    )


def binodal_band(binodals: Array, view: Array) -> Array:
    """The outline of the central 95 % of `binodals`, (draws, points, 2), as a polygon.

    A binodal hugs first one axis and then the other, so it is cut along the view's diagonal, not upright.
    """
    cuts = np.linspace(-1.02, 1.02, 240)
    heights = np.full((len(binodals), len(cuts)), np.nan)
    for draw, curve in enumerate(binodals / view):
        curve = curve[np.isfinite(curve).all(axis=1)]
        if len(curve):
            across = curve[:, 0] - curve[:, 1]
            order = np.argsort(across)
            heights[draw] = np.interp(cuts, across[order], curve.sum(axis=1)[order], np.nan, np.nan)
    low, high = band(heights)
    across, height = np.r_[cuts, cuts[::-1]], np.r_[low, high[::-1]]
    return (np.column_stack([height + across, height - across]) / 2 * view)[np.isfinite(height)]


def _systems(result: Result) -> list[list[int]]:
    """Datasets share a panel if they share units and parameters."""
    problem = result.problem
    systems: dict[Any, list[int]] = {}
    for index in datasets_of(result, *KINDS):
        table = problem.tables[index]
        units = component_unit(table, 1), component_unit(table, 2)
        factors = tuple(molar_per_unit(best_for(result, index), table)[0])
        systems.setdefault((units, factors, index if problem.datasets[index].local else None), []).append(
            index
        )
    return list(systems.values())


def _draw(result: Result) -> Figure:
    systems = _systems(result)
    figure, grid = panels(len(systems), height=4.7 if len(systems) == 1 else 3.0, legend=True)
    for members, axes in zip(systems, grid, strict=True):
        datasets = [result.problem.datasets[index] for index in members]
        view = _view(result, members)
        _draw_model(axes, result, members, view)
        for number, index in enumerate(members):
            _draw_data(axes, result, index, number, named=len(members) > 1)
        names = next((d.components for d in datasets if len(d.components) == 2), ("c1", "c2"))
        table = result.problem.tables[members[0]]
        x, y = (with_unit(plain(name, 30), component_unit(table, i)) for i, name in enumerate(names, 1))
        axes.set(xlabel=x, ylabel=y, xlim=(-0.015 * view[0], view[0]), ylim=(-0.02 * view[1], view[1]))
        if len(systems) > 1:
            axes.set_title(plain(", ".join(dataset.name for dataset in datasets), 36))
    legend_below(figure)
    return figure


def _mixture(result: Result) -> TieLineModel:
    model = result.problem.model
    assert isinstance(model, TieLineModel)
    return model


def _critical_points(result: Result, values: Values, table: Table) -> Array:
    return _mixture(result).critical_point(values) / molar_per_unit(values, table)


def _view(result: Result, members: Sequence[int]) -> Array:
    """The largest (c1, c2) to show: the data, and the critical point unless it is far beyond them."""
    tables = [result.problem.tables[index] for index in members]
    points = [compositions(t).reshape(-1, 2) * (3.5 if t.kind == "critical_point" else 1) for t in tables]
    largest = np.nan_to_num(np.vstack(points)).max(axis=0)
    critical = _critical_points(result, best_for(result, members[0]), tables[0])[0]
    if (critical < 1.6 * largest).all():
        largest = np.maximum(largest, critical)
    return 1.12 * np.where(largest > 0, largest, 1.0)


def _draw_model(axes: Axes, result: Result, members: Sequence[int], view: Array) -> None:
    # Imported here because it loads numba, which most reports never need.
    from ...fitting.objectives.curve import tie_line_family

    model, table = _mixture(result), result.problem.tables[members[0]]
    best, draws = best_for(result, members[0]), draws_for(result, members[0])
    corner = {f"c{i}": np.full(len(table), view[i - 1]) for i in (1, 2)}
    frame = Table(table.kind, {**table.columns, **corner}, table.units)
    family = tie_line_family(model, best, frame, _FAMILY)
    if draws is not None:
        outline = binodal_band(_binodals(tie_line_family(model, draws, frame, _FAMILY)), view)
        if len(outline):
            axes.fill(*outline.T, color=MODEL, alpha=0.2, linewidth=0, label=BAND_LABEL)
    if not np.isfinite(family).any():
        _remark(axes, "At the best fit the mixture does not separate.")
        return
    axes.plot(*_binodals(family)[0].T, color=MODEL, label="Binodal")
    factors = molar_per_unit(best, table)
    spinodal = model.spinodal(best, view * factors)[0] / factors
    axes.plot(*spinodal.T, color=MUTED, linewidth=1, linestyle=(0, (4, 3)), label="Spinodal")
    objectives: list[Any] = [result.problem.objectives[index] for index in members]
    fitted = [o.nearest(best)[0] for o in objectives if o.table.kind == "tie_lines"]
    lines = np.vstack(fitted) if fitted else _evenly_spaced(family[0], view)
    colour = MODEL if fitted else FAINT
    axes.plot(
        *_segments(lines.reshape(-1, 2, 2)), linewidth=0.9, label="Model tie-lines", zorder=1.8, color=colour
    )
    _draw_critical_point(axes, result, members[0], view)


def _draw_critical_point(axes: Axes, result: Result, index: int, view: Array) -> None:
    dataset, table = result.problem.datasets[index], result.problem.tables[index]
    point, draws = _critical_points(result, best_for(result, index), table)[0], draws_for(result, index)
    if draws is not None:
        cloud = _critical_points(result, draws, table)
        axes.plot(*cloud.T, ".", color=ACCENT, markersize=3.5, markeredgewidth=0, alpha=0.3)
    names = [f"c{i}_critical{f'[{dataset.name}]' if dataset.local else ''}" for i in (1, 2)]
    known = all(result.estimates[n].status in ("determined", "fixed") for n in names if n in result.estimates)
    label = "Critical point" if known else "Critical point (not determined)"
    if (point > view).any():
        place = f", at ({short(point[0], 2)}, {short(point[1], 2)})" if known else " and is not determined"
        _remark(axes, f"The critical point lies off this plot{place}.")
    else:
        face, edge = (ACCENT, "white") if known else ("white", ACCENT)
        axes.plot(*point, "*", markersize=14, mfc=face, mec=edge, mew=0.8, label=label, zorder=5)


def _draw_data(axes: Axes, result: Result, index: int, number: int, named: bool) -> None:
    table = result.problem.tables[index]
    points, colour = compositions(table), _DATA_COLOURS[number % len(_DATA_COLOURS)]
    size = 5 if len(table) < 40 else 3.5
    look: dict[str, Any] = {
        "color": colour,
        "marker": MARKERS[number % len(MARKERS)],
        "ms": size,
        "zorder": 4,
    }
    source = "Synthetic" if result.problem.datasets[index].synthetic else "Measured"
    name = plain(result.problem.datasets[index].name, 22) if named else ""
    if table.kind == "tie_lines":
        axes.plot(*_segments(points), lw=0.9, ls=(0, (1, 2)), label=name or f"{source} tie-lines", **look)
        feeds = table.column("c1_feed"), table.column("c2_feed")
        if np.isfinite(feeds).any():
            axes.plot(*feeds, "x", color=colour, markersize=4.5, label="Feed")
    elif table.kind == "phase_map":
        for value, face, label in ((1, colour, "Two phases"), (0, "white", "One phase")):
            chosen = points[table.column("two_phase") == value, 0]
            axes.plot(*chosen.T, linestyle="", mfc=face, mew=0.7, label=label, **look | {"zorder": 1.9})
    else:
        what = "binodal points" if table.kind == "binodal" else "critical point"
        look |= {"zorder": 6, "ms": 3.5} if table.kind == "critical_point" else {}
        axes.plot(*points[:, 0].T, linestyle="", label=name or f"{source} {what}", **look)
    ring_outliers(axes, *points[outlier_rows(result, index)].reshape(-1, 2).T)


def _binodals(families: Array) -> Array:
    """From the end rich in 2, through the critical point, to the end rich in 1."""
    return np.concatenate([families[:, ::-1, 2:], families[:, :, :2]], axis=1)


def _evenly_spaced(family: Array, view: Array, count: int = 6) -> Array:
    lengths = np.hypot(*((family[:, :2] - family[:, 2:]) / view).T)
    wanted = np.linspace(0, min(np.nanmax(lengths), 1.3), count + 2)[2:]
    return family[np.nanargmin(np.abs(lengths - wanted[:, None]), axis=1)]


def _segments(ends: Array) -> Array:
    """(lines, 2, 2) as the x and y of one broken line."""
    return np.concatenate([ends, np.full((len(ends), 1, 2), np.nan)], axis=1).reshape(-1, 2).T


def _remark(axes: Axes, text: str) -> None:
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    axes.text(0.98, 0.98, text, transform=axes.transAxes, ha="right", va="top", size=8, bbox=box, zorder=7)


def _caption(result: Result) -> str:
    text = "Mixtures above the binodal split into the two ends of their tie-line."
    if datasets_of(result, "tie_lines"):
        text += " Each tie-line of the data is drawn with the model’s nearest."
    if result.chains is None:
        return f"{text} Least squares gives no band; a Bayesian fit does."
    return (
        f"{text} The band holds 95 % of the posterior’s binodals; orange dots are its critical points."
        " Away from the data, both lean on the model and the priors."
    )


def _applies(result: Result) -> bool:
    return isinstance(result.problem.model, TieLineModel) and bool(datasets_of(result, *KINDS))


FIGURES = (FigureSpec("phase_diagram", "Phase diagram", _caption, _applies, _draw, order=10),)
