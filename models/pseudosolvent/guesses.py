"""Starting values, and the measured points to which each polymer's ΔG is anchored."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..base import Table, Values
from .parameters import PARAMETERS, own_name
from .recipes import Recipes

#: A dataset, and its rows as mixtures.
Data = Sequence[tuple[Table, Recipes]]

_TYPICAL_CMC, _TYPICAL_DELTA_G = 3e-3, -30.0
_COLUMNS = {"surfactant": object, "salt": object, "polymer": object, "salt_wt": float, "surfactant_wt": float}


def constants(data: Data, given: Mapping[str, float]) -> dict[str, float]:
    """The stated constants, and for each CMC the best that is known without the boundary."""
    guesses = {p.name: p.default for p in PARAMETERS if p.default is not None}
    for table, recipes in sorted(data, key=lambda pair: pair[0].kind == "cmc"):
        for name in dict.fromkeys(recipes.surfactants):
            read = table.column("cmc")[np.array(recipes.surfactants) == name]
            cmc = read[read > 0].max() if (read > 0).any() else recipes.library.expected_cmc(name)
            guesses[own_name("cmc", name, recipes.main.surfactant)] = float(cmc or _TYPICAL_CMC)
    return guesses | dict(given)


def anchors(data: Data) -> tuple[tuple[str, ...], Table]:
    """Each polymer's parameter, and its point of middling salinity among those with a known CMC."""
    points: dict[str, list[dict[str, Any]]] = {}
    for table, recipes in data:
        cells = (recipes.surfactants, recipes.salts, recipes.polymers, recipes.salt_wt)
        for row in zip(*cells, table.column("surfactant_wt"), strict=True):
            point = dict(zip(_COLUMNS, row, strict=True))
            if table.kind == "phase_boundary" and not np.isnan(point["salt_wt"] + point["surfactant_wt"]):
                point["known"] = recipes.library.expected_cmc(point["surfactant"]) is not None
                points.setdefault(own_name("delta_g", point["polymer"], recipes.main.polymer), []).append(
                    point
                )
    chosen = []
    for own in points.values():
        known = [point for point in own if point["known"]] or own
        chosen.append(sorted(known, key=lambda point: point["salt_wt"])[len(known) // 2])
    columns = {name: np.array([point[name] for point in chosen], dtype) for name, dtype in _COLUMNS.items()}
    return tuple(points), Table("phase_boundary", columns)


def critical_values(data: Data, given: Mapping[str, float]) -> dict[str, float]:
    """ΔG at each polymer's anchor."""
    names, table = anchors(data)
    if not names:
        return {}
    recipes = Recipes(table, data[0][1].library, data[0][1].main)
    delta_g = recipes.delta_g(Values.of(constants(data, given)), np.abs(table.column("surfactant_wt")))[0]
    return dict(zip(names, np.nan_to_num(delta_g, nan=_TYPICAL_DELTA_G).tolist(), strict=True))
