"""Shows a table as it was understood, with a mark at the doubt."""

from __future__ import annotations

import unicodedata

from tolera._readers.tables.places.table import Table
from tolera._readers.tables.reading import Understanding
from tolera._readers.tables.sheet import Doubt, letters

_ROWS, _COLUMNS, _WIDTH = 12, 12, 18


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def _short(cell: str) -> str:
    text = " ".join(cell.split())
    return text if len(text) <= _WIDTH else text[: _WIDTH - 1] + "…"


def _some(candidates: list[int], marked: int | None, most: int) -> list[int]:
    """The first few, and those around the marked one."""
    if marked not in candidates or candidates.index(marked) < most:
        return candidates[:most]
    place = candidates.index(marked)
    return candidates[: most // 2] + candidates[max(place - most // 2 + 2, most // 2) : place + 2]


def roles_of(known: Understanding) -> dict[int, str]:
    """What each column was taken for, by its place."""
    if not known.roles:
        return {}
    roles = {column.place: "not used" for column in known.roles.left_over if column.filled}
    roles |= {twin.place: role for role, twins in known.roles.twins.items() for twin in twins}
    roles |= {column.place: role for role, column in known.roles.extras}
    return roles | {column.place: role for role, column in known.roles.used.items()}


def lines(table: Table, known: Understanding, doubt: Doubt) -> list[str]:
    sheet, roles = table.sheet, roles_of(known)
    if doubt.row is None and doubt.column is not None:
        roles[doubt.column] = "?"
    filled = [row for row in (*table.header.rows, *table.body) if any(table.cells(row))]
    rows = _some(sorted({*filled, *([] if doubt.row is None else [doubt.row])}), doubt.row, _ROWS)
    beside = range(0) if doubt.column is None else range(max(doubt.column - 1, 0), doubt.column + 1)
    columns = _some(sorted({*table.header.columns, *beside}), doubt.column, _COLUMNS)
    grid = [["", *(str(column + 1) if sheet.is_transposed else letters(column) for column in columns), ""]]
    for row in rows:
        cells = [_short(sheet.cell(row, column)) for column in columns]
        if row == doubt.row and doubt.column in columns:
            cells[columns.index(doubt.column)] = f">>{cells[columns.index(doubt.column)]}<<"
        kind = "<< ?" if row == doubt.row else "header" if row in table.header.rows else ""
        number = letters(row) if sheet.is_transposed else str(row + 1)
        grid.append([number, *cells, kind or ("dimension" if row in known.dimension_rows else "")])
    grid.append(["as", *(roles.get(column, "") for column in columns), ""])
    widths = [max(_width(row[place]) for row in grid) for place in range(len(grid[0]))]
    padded = ([cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)] for row in grid)
    return ["The table as understood:", *("  " + "  ".join(row).rstrip() for row in padded)]
