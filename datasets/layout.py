"""Where the table lies in a grid: titles, headers, and a row of units."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from . import units
from .cells import is_blank, looks_numeric
from .grid import HEAD_ROWS, Cell, Grid, Row
from .headers import Header, parse_header

_SAMPLE = 200


@dataclass(frozen=True)
class Layout:
    """One way to read the top of a grid."""

    grid: Grid
    headers: list[Header]
    #: Indices into the grid's rows: of the header, and of the first row below the header and its units.
    header: int
    start: int

    @property
    def header_row(self) -> Row:
        return self.grid.rows[self.header]


def layouts(grid: Grid) -> Iterator[Layout]:
    """Each row of text near the top as the header: alone, and under a row of group names."""
    rows = grid.rows
    for index, row in enumerate(rows[:HEAD_ROWS]):
        if not row.filled or 2 * _count_numbers(row.cells) > len(row.filled) or (index and _is_data(row)):
            continue
        below = rows[index + 1] if index + 1 < len(rows) else Row(0, [])
        unit_row = below if _is_unit_row(below, row) else Row(0, [])
        start = index + 1 + bool(unit_row.cells)
        names = [str(cell) for cell in row.cells]
        if grid.separator == " " and (names[0] == "#" or names[0].endswith(":")):
            names = names[1:]
        sample = rows[start : start + _SAMPLE]
        alone = _headers(names, unit_row, sample)
        yield Layout(grid, alone, index, start)
        if index and len(names) > 1 and not _count_numbers(rows[index - 1].cells):
            above = [str(rows[index - 1].cell(position)) for position in range(len(names))]
            groups = accumulate(above, lambda left, own: own or left)
            joined = [
                f"{g} {name}".strip() if name else own
                for g, own, name in zip(groups, above, names, strict=True)
            ]
            pairs = zip(_headers(joined, unit_row, sample), alone, strict=True)
            yield Layout(grid, [replace(header, ungrouped=own) for header, own in pairs], index, start)


def _count_numbers(cells: Sequence[Cell]) -> int:
    return sum(map(looks_numeric, cells))


def _is_data(row: Row) -> bool:
    return 3 * _count_numbers(row.cells) >= len(row.filled)


def _is_unit_row(row: Row, header: Row) -> bool:
    cells = [str(cell) for cell in row.filled]
    if not cells or _count_numbers(cells):
        return False
    sure = [cell for cell in cells if units.is_unit(cell) or re.fullmatch(r"\(.*\)|\[.*\]", cell)]
    return bool(sure) or (all(cell == "-" for cell in cells) and len(cells) > 1 and len(header.filled) > 1)


def _headers(names: list[str], unit_row: Row, sample: list[Row]) -> list[Header]:
    headers = []
    width = len([name for name in names if name])
    sample = [row for row in sample if _count_numbers(row.cells[:30]) or len(row.filled) >= width]
    for position, name in enumerate(names):
        header = parse_header(position, name)
        unit = str(unit_row.cell(position)).strip("()[] ")
        if name and units.key(unit) not in units.NO_UNIT:
            if not header.unit:
                header = replace(parse_header(position, f"{name} ({unit})"), text=name)
            elif not units.same_unit(header.unit, unit, None):
                header = replace(header, second_unit=unit)
        cells = {cell for row in sample if not is_blank(cell := row.cell(position))}
        numbers = _count_numbers(list(cells))
        headers.append(
            replace(header, has_numbers=numbers > 0, has_text=numbers < len(cells), varies=len(cells) > 1)
        )
    return headers
