"""A lab's file or a DataFrame to a checked Dataset."""

import difflib
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .columns import fill
from .dataset import Dataset
from .draft import ENDINGS, Draft
from .errors import DataError
from .files import load
from .grid import MAX_ROWS, Grid, Row, too_large
from .headers import Header, squash
from .kinds import KINDS, Column, Kind
from .kinds.mixtures import check_solutes
from .kinds.volumes import close_feed
from .layout import split_body
from .matching import Match, Request
from .recognise import Candidates, Reading, recognise
from .writer import COMPONENTS_LABEL, from_text

_SYNTHETIC = re.compile(
    r"(?<!not )(?<!non-)\b(synthetic|simulated)\b(?! (brine|sea|formation|oil|crude|polymer|surfactant|water|reservoir))",
    re.IGNORECASE,
)
_TEMPERATURE = re.compile(r"\d ?°\s?[CF]\b|\d ?K\b|\btemp(erature)?\b\D{0,10}\d|\bT ?= ?\d", re.IGNORECASE)


def read(
    source: Any,
    *,
    kind: str | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    sheet: str | int | None = None,
    conditions: Mapping[str, Any] | None = None,
    name: str | None = None,
) -> Dataset:
    """Read a CSV, TSV, xlsx or xls file, or a DataFrame. The kind follows from the headers unless given.

    `columns` maps canonical names to headers, and `units` maps them (or c1 and c2) to units.
    `conditions` gives constant columns, in canonical units.
    """
    request = Request(columns or {}, units or {}, conditions or {}, kind_given=kind is not None)
    if kind == "table":
        return _read(source, lambda headers: [_table(_numeric_names(headers))], request, sheet, name)
    kinds = list(KINDS.values()) if kind is None else [_kind_named(kind)]
    return _read(source, lambda headers: kinds, request, sheet, name)


def read_table(
    source: Any,
    names: Sequence[str],
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | int | None = None,
    conditions: Mapping[str, Any] | None = None,
    name: str | None = None,
) -> Dataset:
    """The named numeric columns as they stand, for a user's own model."""
    request = Request(columns or {}, {}, conditions or {}, kind_given=True)
    return _read(source, lambda headers: [_table(names)], request, sheet, name)


def read_conditions(source: Any, names: Sequence[str]) -> Dataset:
    """Whichever of the named columns are there, to predict at. Every row keeps its place."""
    # The kind that knows most of the names says whether "surfactant" is a name or an amount.
    kinds = sorted(KINDS.values(), key=lambda kind: -sum(bool(kind.column(name)) for name in names))
    columns = tuple(next((c for kind in kinds if (c := kind.column(name))), _plain(name)) for name in names)
    steps = (check_solutes, close_feed) if {"water", "oil", "surfactant"} <= set(names) else (check_solutes,)
    kind = Kind("conditions", "Conditions to predict at", columns, needs=(), steps=steps)
    return _read(source, lambda headers: [kind], Request(kind_given=True), None, None)


def _kind_named(name: str) -> Kind:
    for kind in KINDS.values():
        if squash(name).removesuffix("s") == squash(kind.name).removesuffix("s"):
            return kind
    raise DataError(f'"{name}" is not a kind of data.\nUse one of {", ".join(sorted(KINDS))}.')


def _plain(name: str) -> Column:
    return Column(name, name, None, low=-math.inf, measured=True)


def _table(names: Sequence[str]) -> Kind:
    return Kind("table", "Any numbers", tuple(map(_plain, names)), needs=tuple((name,) for name in names))


def _numeric_names(headers: Sequence[Header]) -> list[str]:
    names = [re.sub(r"\s*[(\[].*", "", from_text(h.text)) for h in headers if h.text and not h.is_text]
    return [name for name in names if not (name.endswith("_sd") and name[:-3] in names)]


def _read(
    source: Any, candidates: Candidates, request: Request, sheet: str | int | None, name: str | None
) -> Dataset:
    reading, other_sheets = _choose_sheet(load(source, sheet), candidates, request)
    layout, match = reading.layout, reading.match
    grid, kind = layout.grid, match.kind
    _check_units(grid, match)
    textual = [h.position for n, h in match.found.items() if (column := kind.column(n)) and column.text]
    numeric = [header.position for header in match.found.values() if header.position not in textual]
    body = split_body(layout, numeric, textual, keep_blank=kind.name == "conditions")
    if not body.rows:
        raise DataError(f"{grid.source} has headers but no rows of data.\nAdd the measurements below them.")
    if len(body.rows) > MAX_ROWS:
        raise too_large(grid.source, f"{MAX_ROWS:,} rows")

    draft = Draft(grid.source, [row.number for row in body.rows], warnings=body.warnings)
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        fill(draft, match, grid, body.rows)
        if kind.name != "conditions":
            _check_blanks(draft, kind)
        for step in kind.steps:
            step(draft)
        if kind.name != "conditions":
            _check_blanks(draft, kind, after_steps=True)
    _check_temperature(draft, kind, body.notes)
    unused = match.free(layout.headers)
    draft.warnings += _doubts(reading, unused, other_sheets)

    order = [c.name + ending for c in kind.columns for ending in ENDINGS if c.name + ending in draft]
    return Dataset(
        kind.name,
        {column: draft.columns[column] for column in order},
        {column: draft.units[column] for column in order if column in draft.units},
        name=name or ("data" if grid.is_frame else Path(source).stem),
        source=grid.source,
        rows=tuple(draft.rows),
        headers={column: draft.headers[column] for column in order if column in draft.headers},
        components=_stated_components(body.notes) or match.components,
        warnings=tuple(draft.warnings),
        assumptions=tuple(draft.assumptions),
        synthetic=any(_SYNTHETIC.search(row.text) for row in body.notes),
        ignored=tuple(header.text for header in unused),
    )


def _choose_sheet(grids: list[Grid], candidates: Candidates, request: Request) -> tuple[Reading, list[str]]:
    """The first sheet that holds data, and the names of the others that do."""
    readings, errors = [], []
    for grid in grids:
        try:
            readings.append(recognise(grid, candidates, request))
        except DataError as error:
            errors.append((sum(isinstance(cell, float) for row in grid.rows for cell in row.cells), error))
    if not readings:
        raise max(errors, key=lambda pair: pair[0])[1]
    return readings[0], [reading.layout.grid.sheet for reading in readings[1:]]


def _check_units(grid: Grid, match: Match) -> None:
    known = {*match.found, *(name[:2] for name in match.found if re.match("c[12]_", name))}
    for name in match.request.units:
        if name not in known:
            raise DataError(
                f'{grid.source}: a unit is given for "{name}", but no such column was read.\n'
                f"Use one of {', '.join(sorted(known))}."
            )


def _blank(draft: Draft, names: Sequence[str]) -> np.ndarray:
    columns = [draft.columns[name] for name in names if name in draft]
    return np.all(
        [column == "" if column.dtype == object else np.isnan(column) for column in columns], axis=0
    )


def _check_blanks(draft: Draft, kind: Kind, after_steps: bool = False) -> None:
    """Leave out, with a warning, the rows that lack what places them."""
    for group in kind.required:
        present = [name for name in group if name in draft]
        if not present:
            continue
        blank = _blank(draft, present)
        if blank.all():
            raise draft.error(
                None,
                present[0],
                "it holds no values.\nFill it in, or check that the header is over the right column.",
            )
        if group in kind.needs and blank.any():
            draft.warn(blank, " and ".join(present), "blank, so the row is left out.")
            draft.keep(~blank)
    if after_steps:
        return
    # An optional column with nothing in it is as good as absent.
    required = {name for group in kind.required for name in group}
    for column in kind.columns:
        if column.name in draft and column.name not in required and _blank(draft, [column.name]).all():
            draft.remove(column.name)


def _check_temperature(draft: Draft, kind: Kind, notes: list[Row]) -> None:
    temperature = draft.numbers("temperature")
    if "temperature" not in draft.with_unit | draft.constants and (temperature > 200).any():
        message = (
            "the header gives no unit, so this is read as °C. Write (K) in the header if it is in kelvin."
        )
        draft.warn(temperature > 200, "temperature", message)
    blank = np.isnan(temperature)
    if not kind.uses_temperature or not blank.any():
        return
    if "temperature" in draft:
        draft.warn(blank, "temperature", "blank, so 25 °C is used.")
        draft.assume("The temperature is taken as 25 °C where it is blank.")
        return
    draft.assume("The temperature is taken as 25 °C, since none is given.")
    for row in notes:
        if _TEMPERATURE.search(row.text) and not re.search(r"\b(25|298)\b", row.text):
            draft.warnings.append(
                f"Row {row.number} mentions a temperature, but notes are not read and 25 °C is used. "
                "Give it as a column or a condition."
            )
            return


def _doubts(reading: Reading, unused: list[Header], other_sheets: list[str]) -> list[str]:
    """What the file holds that may have been meant to be read."""
    kind, doubts = reading.match.kind, []
    absent = {
        squash(c.name): c.name for c in kind.columns if c.name not in reading.match.found and len(c.name) > 5
    }
    for header in unused:
        close = difflib.get_close_matches(squash(header.name), absent, 1, 0.85)
        if close and header.has_numbers and not header.is_sd:
            doubts.append(f'Column "{header.text}" is not read. Rename it if it is {absent[close[0]]}.')
        elif header.is_sd and header.has_numbers and not squash(header.name):
            doubts.append(
                f'Column "{header.text}" is not read. Name it NAME_sd after the column that it belongs to.'
            )
    if reading.rivals:
        doubts.append(
            f"Read as {kind.name}. The table also holds {' and '.join(reading.rivals)} data: give the kind to read those."
        )
    if other_sheets:
        others = ", ".join(f'"{sheet}"' for sheet in other_sheets)
        doubts.append(f'Only sheet "{reading.layout.grid.sheet}" is read. Name the sheet to read {others}.')
    return doubts


def _stated_components(notes: list[Row]) -> tuple[str, ...]:
    for row in notes:
        if row.cell(0) == COMPONENTS_LABEL:
            names = tuple(from_text(str(cell)) for cell in row.cells[1:3])
            return names if names[-1:] != ("",) else names[:-1]
    return ()
