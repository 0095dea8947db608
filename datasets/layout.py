"""Where the table lies in a grid: titles, headers, a row of units, the data, and notes."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from . import units
from .cells import is_blank, looks_numeric
from .draft import name_rows
from .errors import DataError
from .grid import HEAD_ROWS, Cell, Grid, Row, quote
from .headers import Header, parse_header, squash

_SAMPLE = 200
_SUMMARY = re.compile(
    r"(mean|average|avg|median|sum|total|sd|stdev|std\.? ?dev\.?|min|max):?", re.IGNORECASE
)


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


@dataclass(frozen=True)
class Body:
    rows: list[Row]
    #: Titles, comments and notes.
    notes: list[Row]
    warnings: list[str]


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
        yield Layout(grid, _headers(names, unit_row, sample), index, start)
        if index and len(names) > 1 and not _count_numbers(rows[index - 1].cells):
            above = [str(rows[index - 1].cell(position)) for position in range(len(names))]
            groups = accumulate(above, lambda left, own: own or left)
            joined = [
                f"{g} {name}".strip() if name else own
                for g, own, name in zip(groups, above, names, strict=True)
            ]
            yield Layout(grid, _headers(joined, unit_row, sample), index, start)


def _count_numbers(cells: Sequence[Cell]) -> int:
    return sum(map(looks_numeric, cells))


def _is_data(row: Row) -> bool:
    return 3 * _count_numbers(row.cells) >= len(row.filled)


def _is_unit_row(row: Row, header: Row) -> bool:
    cells = [str(cell) for cell in row.filled]
    if not cells or any(looks_numeric(cell) and cell != "1" for cell in cells):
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


def split_body(layout: Layout, numeric: list[int], textual: list[int], keep_blank: bool) -> Body:
    """Tell data from notes, given the positions of the columns in use. No number is passed over in silence."""
    grid, used = layout.grid, numeric + textual
    below = grid.rows[layout.start :]
    rows, notes, warnings = [], list(grid.rows[: layout.header]), []
    numbers = [sum(looks_numeric(row.cell(position)) for position in numeric) for row in below]
    last = max(
        (i for i, row in enumerate(below) if numbers[i] and not _is_labelled(row, numbers[i], numeric)),
        default=-1,
    )
    repeats = {squash(row.text) for row in grid.rows[layout.header : layout.start]}
    left_out: dict[str, list[int]] = {}
    for index, row in enumerate(below):
        first = str(row.filled[0]) if row.filled else ""
        if all(row.cell(position) == "" for position in used) and (grid.is_frame or not _is_prose(first)):
            if keep_blank:
                rows.append(row)
        elif numbers[index] and _SUMMARY.fullmatch(first):
            left_out.setdefault("a summary of other rows, left out.", []).append(row.number)
        elif (
            first.startswith("#")
            and not is_blank(first)
            and (not numbers[index] or 0 in used or first[1:2] in ("", " "))
        ):
            notes.append(row)
            if numbers[index]:
                left_out.setdefault("commented out with #, and left out.", []).append(row.number)
        elif numbers[index] and index > last >= 0:
            notes.append(row)
            left_out.setdefault("taken for a note below the table, and left out.", []).append(row.number)
        elif numbers[index] or grid.is_frame or not _is_note(row, numeric, textual):
            _check_width(layout, row)
            rows.append(row)
        elif squash(row.text) not in repeats:
            notes.append(row)
            if index < last:
                _check_interruption(layout, row, numeric)
                if rows:
                    left_out.setdefault("text between the data, which is not read.", []).append(row.number)
    warnings += [f"{name_rows(numbers)}: {cause}" for cause, numbers in left_out.items()]
    return Body(rows, notes, warnings)


def _is_prose(text: str) -> bool:
    return bool(re.search(r"[^\W\d_]{3}|[^\W\d_]\w* ?[:=]|^[*†]|[^\x00-\u2e7f]", text)) and not is_blank(text)


def _is_labelled(row: Row, numbers: int, numeric: list[int]) -> bool:
    """As in "Temperature:, 25": a remark that happens to put a number under a header."""
    first = row.cell(min(numeric))
    if not isinstance(first, str) or numbers > 1 or not _is_prose(first) or looks_numeric(first):
        return False
    return (
        ":" in first
        or len(re.findall(r"[^\W\d_]{2,}", first)) > 1
        or (len(numeric) > 2 and len(row.filled) == 2)
    )


def _is_note(row: Row, numeric: list[int], textual: list[int]) -> bool:
    """For a row with no number in it."""
    first = str(row.filled[0])
    if not _is_prose(first):
        return False
    is_sentence = ":" in first or len(first.split()) > 2
    if not numeric or len(numeric) + len(textual) == 1:
        return is_sentence and (bool(numeric) or ":" in first)
    in_numeric = any(not is_blank(row.cell(position)) for position in numeric)
    return in_numeric or is_sentence or len(row.filled) == 1


def _check_interruption(layout: Layout, row: Row, numeric: list[int]) -> None:
    """New headers may put the columns in another order or unit."""
    if len(numeric) > 1 and all(not is_blank(row.cell(position)) for position in numeric):
        raise DataError(
            f"{layout.grid.source}, row {row.number}: {quote(row.text)} stands between the data, "
            "and is neither numbers nor the same headers again.\n"
            "Correct or remove the row. A second table needs a file or sheet of its own."
        )


def _check_width(layout: Layout, row: Row) -> None:
    """A separator too many, or among spaces a blank cell, shifts numbers into the wrong columns."""
    separator = layout.grid.separator
    width = max(header.position for header in layout.headers if header.text) + 1
    place = f"{layout.grid.source}, row {row.number}"
    if separator and any(map(looks_numeric, row.cells[width:])):
        fix = "Remove the extra cell, or give its column a header."
        if separator == ",":
            fix += " With decimal commas, separate the cells by semicolons."
        raise DataError(f"{place}: it has more cells than the {width} headers.\n{fix}")
    if separator == " " and len(row.cells) < width:
        raise DataError(
            f"{place}: it has fewer cells than the {width} headers.\nWrite NA where a value is missing."
        )
