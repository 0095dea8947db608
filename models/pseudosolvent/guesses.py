"""Starting values, and the measured points to which parameters are anchored."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..base import Array, Table, Values
from .parameters import CORRELATION_FACTOR, PARAMETERS, cmc_spread, own_name
from .recipes import Recipes

#: A dataset, and its rows as mixtures.
Data = Sequence[tuple[Table, Recipes]]

_TYPICAL_CMC, _TYPICAL_DELTA_G = 3e-3, -30.0
#: Above this, in mol/L, the boundary hardly depends on the CMC.
_HIGHEST_TELLING_CMC = 0.1


class Point(NamedTuple):
    surfactant: str
    salt: str
    polymer: str
    salt_wt: float
    surfactant_wt: float


def constants(data: Data, given: Mapping[str, float]) -> dict[str, float]:
    """The stated constants, and for each CMC the best that is known without the boundary."""
    guesses = {p.name: p.default for p in PARAMETERS if p.default is not None}
    for table, recipes in sorted(data, key=lambda pair: pair[0].kind == "cmc"):
        for name in dict.fromkeys(recipes.surfactants):
            read = table.column("cmc")[np.array(recipes.surfactants) == name]
            cmc = read[read > 0].max() if (read > 0).any() else recipes.library.expected_cmc(name)
            guesses[own_name("cmc", name, recipes.main.surfactant)] = float(cmc or _TYPICAL_CMC)
    return guesses | dict(given)


class Anchors(NamedTuple):
    """For each named parameter, one measured point that fixes it."""

    names: tuple[str, ...]
    recipes: Recipes
    readings: Array


def _points(data: Data) -> list[Point]:
    points = []
    for table, recipes in (pair for pair in data if pair[0].kind == "phase_boundary"):
        cells = (recipes.surfactants, recipes.salts, recipes.polymers, recipes.salt_wt)
        rows = zip(*cells, table.column("surfactant_wt"), strict=True)
        points += [Point(*row) for row in rows if not np.isnan(row[-2] + row[-1])]
    return points


def _anchors(data: Data, groups: Mapping[str, list[Point]]) -> Anchors | None:
    """Of each group, the point of middling salinity."""
    if not groups:
        return None
    chosen = [sorted(group, key=lambda point: point.salt_wt)[len(group) // 2] for group in groups.values()]
    columns = {
        name: np.array(cells, dtype=float if name.endswith("_wt") else object)
        for name, cells in zip(Point._fields, zip(*chosen, strict=True), strict=True)
    }
    recipes = Recipes(Table("phase_boundary", columns), data[0][1].library, data[0][1].main)
    return Anchors(tuple(groups), recipes, columns["surfactant_wt"])


def _measured(data: Data) -> set[str]:
    return {name for table, recipes in data if table.kind == "cmc" for name in recipes.surfactants}


def polymer_anchors(data: Data) -> Anchors | None:
    """A point for each critical ΔG, where possible of a surfactant with a known CMC."""
    library, main, measured = data[0][1].library, data[0][1].main, _measured(data)
    groups: dict[str, list[Point]] = {}
    for point in _points(data):
        groups.setdefault(own_name("delta_g", point.polymer, main.polymer), []).append(point)
    for name, points in groups.items():
        known = [p for p in points if p.surfactant in measured or library.expected_cmc(p.surfactant)]
        groups[name] = known or points
    return _anchors(data, groups)


def surfactant_anchors(data: Data, polymers: Anchors) -> Anchors | None:
    """A point for each further CMC that the boundary decides."""
    library, main = polymers.recipes.library, polymers.recipes.main
    settled = _measured(data) | set(polymers.recipes.surfactants)
    groups: dict[str, list[Point]] = {}
    for point in _points(data):
        name = point.surfactant
        loose = name not in settled and cmc_spread(library, name) == CORRELATION_FACTOR
        if loose and point.surfactant_wt > 0 and (library.expected_cmc(name) or 0) < _HIGHEST_TELLING_CMC:
            groups.setdefault(own_name("cmc", name, main.surfactant), []).append(point)
    return _anchors(data, groups)


def critical_values(data: Data, given: Mapping[str, float]) -> dict[str, float]:
    """ΔG at each polymer's anchor."""
    if (anchors := polymer_anchors(data)) is None:
        return {}
    [delta_g] = anchors.recipes.delta_g(Values.of(constants(data, given)), np.abs(anchors.readings))
    return dict(zip(anchors.names, np.nan_to_num(delta_g, nan=_TYPICAL_DELTA_G).tolist(), strict=True))
