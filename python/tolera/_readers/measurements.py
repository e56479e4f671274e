"""Reads one column of measurements from a CSV file or a workbook."""

from __future__ import annotations

import contextlib
import csv
import io
import re
from pathlib import Path

from tolera._errors import ModelError, choose_from, quoted, within
from tolera._files import text
from tolera._model.sizes import unit_named
from tolera._model.sources import Measurements, SamplesEntry
from tolera._readers.tables import files
from tolera._readers.tables.cells import vocabulary
from tolera._readers.tables.cells.numbers import Numbers
from tolera._readers.tables.files import encodings
from tolera._readers.tables.sheet import Place, Sheet, column_number

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
#: The labels and the formulas of rows that sum the measurements up, or that state their limits.
_SUMMARY = re.compile(
    r"(?:mean|average|avg|median|min(?:imum)?|max(?:imum)?|range|sum|total|count|std|st\.? ?dev\w*|standard deviation"
    r"|sigma|variance|[cp]pk?|nominal|target|[ul][st]l"
    r"|(?:upper|lower)\b.*|tol\w*|x-? ?bar|x̄|r|s|σ|mittelwert|moyenne|media)\b[^\d]*",
    re.IGNORECASE,
)
_AGGREGATE = re.compile(r"\b(?:AVERAGE|MEDIAN|MIN|MAX|SUM|COUNT|STDEV|VAR)[\w.]*\([^)]*?\$?(\d+):\$?[A-Z]+\$?(\d+)")


def read(path: Path, source: SamplesEntry) -> Measurements:
    if not path.name.lower().endswith((*text.TABLES, ".txt")):
        raise ModelError(f"{quoted(source.file)} is no table; name a CSV file or a workbook", "file")
    try:
        with within(file=str(path)):
            sheet, (header, column) = _find(_sheets(text.read_bytes(path), source), source)
            return Measurements(_numbers(sheet, header, column, source), _unit(sheet.cell(header, column)))
    except ModelError as error:
        raise ModelError(", ".join(filter(None, (f"in {source.file}", error.place))) + f": {error.message}") from None


def _sheets(data: bytes, source: SamplesEntry) -> list[Sheet]:
    """The sheets of a workbook, or the ways to part the cells of a text, the likeliest first."""
    if files.is_workbook(data):
        sheets = files.workbook(data)
        names = [sheet.name for sheet in sheets]
        if source.sheet not in (None, *names):
            raise ModelError(f"there is no sheet '{source.sheet}'; {choose_from(str(source.sheet), names)}")
        return [sheet for sheet in sheets if source.sheet in (None, sheet.name) and any(map(any, sheet.rows))]
    if source.sheet is not None:
        raise ModelError("only a workbook has sheets; remove the key sheet")
    content = encodings.decode(data, None)
    try:
        sheets = [_parted(content, mark) for mark in ("\t", ";", ",")]
    except csv.Error as error:
        raise ModelError(f"this is not CSV ({error}); save it again") from None
    # A comma that parts no header is a decimal mark.
    parted = [sheet for sheet in sheets if any(len(row) > 1 and not all(map(_is_number, row)) for row in sheet.rows)]
    return (parted or [sheet for sheet in sheets[:2] if any(len(row) > 1 for row in sheet.rows)] or sheets)[:1]


def _parted(content: str, mark: str) -> Sheet:
    rows = csv.reader(io.StringIO(content, newline=""), delimiter=mark)
    return Sheet([[cell.strip() for cell in row] for row in rows], delimiter=mark)


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.replace(",", ".").replace("−", "-")))


def _unit(header: str) -> str | None:
    """The unit with which a header ends, as in "bore (mm)" or "force / N"."""
    found = re.search(r"[(\[]([^()\[\]]+)[)\]]\s*$|(?:\sin\s|[/,_])\s*(\S+)$", header)
    with contextlib.suppress(ModelError):
        unit = found and unit_named(vocabulary.unit(found[1] or found[2]) or found[1] or found[2])
        # A single letter after a name is likelier its number, as in "bore_A".
        return unit if found and (found[1] or len(found[2]) > 1) else None
    return None


def _key(header: str) -> str:
    return " ".join(header.split()).casefold()


def _find(sheets: list[Sheet], source: SamplesEntry) -> tuple[Sheet, Place]:
    """The sheet and the cell that heads the column. A column without a header starts below the row -1."""
    cells = [(s, (r, c), cell) for s in sheets for r, row in enumerate(s.rows) for c, cell in enumerate(row) if cell]
    if not cells:
        raise ModelError("it is empty; put the measurements in it")
    headed = [(sheet, place) for sheet, place, cell in cells if source.column and _key(cell) == _key(source.column)]
    if len(headed) == 1:
        return headed[0]
    if headed:
        places = " and ".join(f"{sheet.name} {sheet.address(*place)}".strip() for sheet, place in headed[:2])
        raise ModelError(f"{quoted(source.column)} stands in both {places}; give the sheet, or the column's letter")
    columns = {place[1] for _, place, cell in cells if _is_number(cell)}
    if source.column and re.fullmatch("[A-Z]{1,2}", source.column):
        columns &= {column_number(source.column)}
    elif source.column:
        columns = set()
    if len(columns) != 1 or len(sheets) > 1:
        headers = list(dict.fromkeys(cell for _, _, cell in cells if not _is_number(cell)))
        problem = f"there is no column {quoted(source.column)}" if source.column else "it needs its column"
        raise ModelError(f"{problem}; give the sheet and a letter, or {choose_from(source.column or '', headers)}")
    column = columns.pop()
    return sheets[0], (min(row for _, (row, own), cell in cells if own == column and _is_number(cell)) - 1, column)


def _numbers(sheet: Sheet, header: int, column: int, source: SamplesEntry) -> list[float]:
    span = source.rows
    rows = range(span[0] - 1, span[1]) if span else range(header + 1, len(sheet.rows))
    if not 0 <= rows.start <= rows.stop <= len(sheet.rows):
        raise ModelError(f"it has the rows 1 to {len(sheet.rows)}; give the first and the last of the measurements")
    filled = [row for row in rows if sheet.cell(row, column)]
    cells, values = [sheet.cell(row, column) for row in filled], []
    numbers = Numbers(cells, sheet.delimiter, source.decimal)
    # A gauge writes 25,011 for a fraction. If it meant thousands, they miss their dimension and are refused.
    numbers.mark = numbers.mark or ("," if any("," in cell for cell in cells) else ".")
    for row in filled:
        remedy = "delete it, or give the first and the last row of the measurements, like rows = [2, 51]"
        with within(f"cell {sheet.address(row, column)}"):
            if sheet.delimiter == "," and header >= 0 and any(sheet.rows[row][len(sheet.rows[header]) :]):
                raise ModelError(
                    "this row has more cells than the header; if its commas are decimal, part cells with ;"
                )
            if not span and _is_summary(sheet, row, column):
                raise ModelError(f"this row sums up the others, and is no measurement; {remedy}")
            written = numbers.text(sheet.cell(row, column))
            if not _NUMBER.fullmatch(written):
                raise ModelError(f"{quoted(sheet.cell(row, column))} is not a bare number; {remedy}")
        values.append(float(written))
    return values


def _is_summary(sheet: Sheet, row: int, column: int) -> bool:
    spans = _AGGREGATE.findall(sheet.formulas.get((row, column), "").upper())
    labels = sheet.rows[row][:column]
    return any(first != last for first, last in spans) or any(_SUMMARY.fullmatch(cell.strip()) for cell in labels)
