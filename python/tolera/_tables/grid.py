"""The cells of a table, from delimited text or a workbook."""

from __future__ import annotations

import contextlib
import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from tolera._errors import ModelError, choose_from
from tolera._files import text
from tolera._tables.columns import is_header

_MAX_UNPACKED = 50_000_000
_MAX_ROWS = 100_000
_MAX_COLUMNS = 200
#: All that a sheet can have.
_SHEET_ROWS = 2**20
#: The header is looked for in so many rows.
_TOP = 60
_NO_HEADER = "no row is a header; name the columns like: name, nominal, tolerance, direction"


@dataclass(frozen=True, slots=True)
class Unreadable:
    """A cell that is an error if it is used."""

    problem: str


@dataclass(slots=True)
class Grid:
    """A cell is text, a `Decimal` that a workbook holds as a number, or `Unreadable`."""

    rows: list[list[object]]
    header: int
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)


def address(row: int, column: int) -> str:
    return f"cell {chr(64 + column // 26) * (column >= 26)}{chr(65 + column % 26)}{row + 1}"


def _header(rows: list[list[object]]) -> int | None:
    return next((number for number, row in enumerate(rows[:_TOP]) if is_header(row)), None)


def has_header(data: bytes, encoding: str | None) -> bool:
    with contextlib.suppress(ModelError):
        return bool(_delimited(data, encoding, whole=False))
    return False


def read(data: bytes, sheet: str | None, encoding: str | None) -> Grid:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ModelError("this is an old or an encrypted workbook; save it as xlsx without a password, or as CSV")
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, sheet)
    if sheet is not None:
        raise ModelError("only a workbook has sheets; leave out --sheet")
    return _delimited(data, encoding)


def _decoded(data: bytes, encoding: str | None) -> str:
    try:
        return data.decode(encoding).lstrip("\ufeff") if encoding else text.decode(data)
    except (LookupError, ValueError):
        problem = f"it is not text in {encoding}" if encoding else "its encoding is not known"
        raise ModelError(f"{problem}; save it as UTF-8, or name its code page like --encoding cp1251") from None


def _delimited(data: bytes, encoding: str | None, *, whole: bool = True) -> Grid:
    content = _decoded(data, encoding).rstrip("\x1a")
    content = re.sub(r"\A\"?sep=.\"?(?=[\r\n])", "", re.sub(r"\r\r\n", "\r\n", content))
    for delimiter in "\t;,|":
        reader = csv.reader(
            io.StringIO(content, newline=None), delimiter=delimiter, skipinitialspace=True, strict=False
        )
        try:
            cells: Iterator[list[object]] = ([cell.strip() for cell in row[:_MAX_COLUMNS]] for row in reader)
            top = list(itertools.islice(cells, _TOP))
            header = _header(top)
            rows = [] if header is None or not whole else _limited(itertools.chain(top, cells))
        except csv.Error:
            continue
        if header is not None:
            for number, row in enumerate(rows):
                if (
                    any(str(cell).count("\n") and str(cell).count(delimiter) > 3 for cell in row)
                    and content.count('"') % 2
                ):
                    raise ModelError("a quotation mark is not closed; close or remove it", f"row {number + 1}")
            return Grid(rows, header, delimiter)
    raise ModelError(_NO_HEADER)


def _limited(rows: Iterator[list[object]]) -> list[list[object]]:
    kept = list(itertools.islice(rows, _MAX_ROWS))
    if any(cell != "" for row in rows for cell in row):
        raise ModelError(f"it has over {_MAX_ROWS:,} rows; keep only the stack-up")
    return kept


def _cell(saved: Any, written: Any) -> object:
    value = saved.value
    if value is None:
        is_formula = written.data_type == "f" and saved.data_type not in ("s", "str")
        return Unreadable("this formula has no saved value; open the workbook and save it") if is_formula else ""
    if saved.data_type == "e" or not isinstance(value, str | int | float) or isinstance(value, bool):
        return Unreadable(f"it holds {value}, which is no size; format the cell as text and type it again")
    if isinstance(value, str):
        return value.strip()
    # Fifteen digits are what a spreadsheet shows, and drop the noise of its formulas.
    number = Decimal(f"{value:.15g}")
    return Percent(100 * number) if "%" in (saved.number_format or "") else number


class Percent(Decimal):
    """A number that a workbook shows with a percent sign."""


def _workbook(data: bytes, sheet: str | None) -> Grid:
    import openpyxl

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > _MAX_UNPACKED:
            raise ModelError(f"it unpacks to over {_MAX_UNPACKED // 10**6} MB; copy the stack-up to a new workbook")
        with warnings.catch_warnings(action="ignore"):
            books = [openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)]
            names = [one.title for one in books[0].worksheets]
            if sheet is not None and sheet not in names:
                raise ModelError(f"there is no sheet '{sheet}'; {choose_from(sheet, names)}")
            tops = {name: list(itertools.islice(_rows(books, name), _TOP)) for name in ([sheet] if sheet else names)}
            found = {name: header for name, rows in tops.items() if (header := _header(rows)) is not None}
            if len(found) != 1:
                raise ModelError(f"{', '.join(found)} each hold a table; choose with --sheet" if found else _NO_HEADER)
            ((name, header),) = found.items()
            return Grid(_limited(_rows(books, name)), header, notes=[f"Read the sheet '{name}'."])
    except ModelError:
        raise
    except Exception:  # A damaged workbook can fail in any of its readers.
        raise ModelError("this workbook is damaged or is no xlsx; save it again as xlsx, or as CSV") from None


def _rows(books: list[Any], name: str) -> Iterator[list[object]]:
    sheets = [book[name] for book in books]
    for sheet in sheets:
        sheet.reset_dimensions()
    pairs = itertools.islice(zip(*(sheet.iter_rows() for sheet in sheets), strict=True), _SHEET_ROWS)
    return (list(map(_cell, saved[:_MAX_COLUMNS], written)) for saved, written in pairs)
