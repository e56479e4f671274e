"""What a user may say about a table, to settle what the sheet leaves open."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from tolera._errors import ModelError, choose_from, quoted, within
from tolera._model.dimension import read_dimension
from tolera._model.sizes import unit_named
from tolera._readers.tables.cells import vocabulary
from tolera._readers.tables.sheet import MOST_ROWS, Sheet, column_number, letters

#: The roles that a column can be given.
ROLES = (
    *("name", "nominal", "signed", "tolerance", "width", "plus", "minus", "upper", "lower", "extra", "zone"),
    *("direction", "sensitivity", "quantity", "include", "exclude", "stack", "unit"),
    *("distribution", "cp", "cpk", "sigma", "mean", "shift", "cte", "cost", "note", "ignore"),
)
_SYNONYMS = {"max": "upper", "min": "lower", "factor": "sensitivity", "qty": "quantity", "size": "nominal"}
_ROWS = re.compile(r"(?:(.+)!)?(\d{1,9})(?:-(\d{1,9}))?")


def _key(header: str) -> str:
    return " ".join(header.split()).casefold()


def _temperatures(written: str) -> str:
    with within("--temperature"):
        unit = read_dimension(written, "mm").unit
        if unit not in ("degC", "degF", "K"):
            raise ModelError(f'{quoted(written)} are no temperatures; give them with their unit, like "-40..120 degC"')
    return written


@dataclass(frozen=True, slots=True)
class Rows:
    """Row numbers, each written like `7`, `7-12` or `Sheet!7`."""

    #: The name of the sheet, if any, and the rows counted from zero.
    spans: tuple[tuple[str, range], ...] = ()

    @classmethod
    def parse(cls, written: Iterable[int | str] | int | str, option: str) -> Rows:
        spans = []
        for entry in [written] if isinstance(written, int | str) else written:
            found = _ROWS.fullmatch(str(entry).strip())
            if not found or not 1 <= int(found[2]) <= int(found[3] or found[2]) <= MOST_ROWS:
                raise ModelError(f"{quoted(entry)} is no row; write it like 7, 7-12 or Sheet1!7", option)
            spans.append(((found[1] or "").strip("'"), range(int(found[2]) - 1, int(found[3] or found[2]))))
        return cls(tuple(spans))

    def of(self, sheet: Sheet) -> set[int]:
        return {row for name, rows in self.spans if name in ("", sheet.name) for row in rows}

    def check(self, sheets: list[Sheet], with_tables: list[Sheet], option: str) -> None:
        for name, rows in self.spans:
            if name and name not in (names := [sheet.name for sheet in sheets]):
                raise ModelError(f"there is no sheet {quoted(name)}; {choose_from(name, names)}", option)
            if not name and len(with_tables) > 1:
                example = f"{with_tables[0].name}!{rows[0] + 1}"
                raise ModelError(f'several sheets hold a table; name the sheet, like "{example}"', option)
            if not any(rows[0] < len(sheet.rows) for sheet in sheets if name in ("", sheet.name)):
                raise ModelError(f"there is no row {rows[0] + 1}; count the rows as a spreadsheet does", option)


@dataclass(slots=True)
class Options:
    min: float | None = None
    max: float | None = None
    reliability: float | None = None
    sheet: str | None = None
    decimal: str | None = None
    minus: str | None = None
    encoding: str | None = None
    general: str | None = None
    units: str | None = None
    temperature: str | None = None
    #: The role of a column, by its header or its letter.
    columns: Mapping[str, str] = field(default_factory=dict)
    skip_rows: Rows = Rows()
    keep_rows: Rows = Rows()

    def __post_init__(self) -> None:
        if self.decimal not in (None, "point", "comma"):
            raise ModelError(f"--decimal is point or comma, not {quoted(self.decimal)}")
        if self.minus not in (None, "signed", "magnitude"):
            raise ModelError(f"--minus is signed or magnitude, not {quoted(self.minus)}")
        if self.units is not None:
            with within("--units"):
                self.units = unit_named(vocabulary.unit(self.units) or self.units)
        if self.temperature is not None:
            self.temperature = _temperatures(self.temperature)
        self.columns = {_key(header): _SYNONYMS.get(_key(role), _key(role)) for header, role in self.columns.items()}
        for role in self.columns.values():
            if role not in ROLES:
                raise ModelError(f"{quoted(role)} is no role; choose from {', '.join(ROLES)}", "--column")

    @property
    def has_limits(self) -> bool:
        return self.min is not None or self.max is not None

    @property
    def ignored_letters(self) -> set[int]:
        """The columns that are dropped by their letters, which may stand outside any table."""
        names = (name for name, role in self.columns.items() if role == "ignore" and re.fullmatch("[a-z]{1,2}", name))
        return set(map(column_number, names))

    def check_against(self, sheets: list[Sheet], tables: list[tuple[Sheet, list[str]]]) -> None:
        """Refuses an option that names no row or column. `tables` has the sheet and the headers of each table."""
        with_tables = list(dict.fromkeys(sheet for sheet, _ in tables))
        self.skip_rows.check([*with_tables, *sheets], with_tables, "--skip-row")
        self.keep_rows.check([*with_tables, *sheets], with_tables, "--keep-row")
        if not self.columns:
            return
        headers = [header for _, texts in tables for header in texts if header]
        width = max(len(row) for sheet in with_tables for row in sheet.rows)
        known = {*map(_key, headers), *(letters(column).casefold() for column in range(width))}
        if unknown := [key for key in self.columns if key not in known]:
            remedy = f"give its letter, or {choose_from(unknown[0], headers)}"
            raise ModelError(f"there is no column {quoted(unknown[0])}; {remedy}", "--column")

    def key_of(self, header: str, column: int, headers: Iterable[str]) -> str | None:
        """The entry of `columns` that is for a column. A header goes before a letter that is spelled alike."""
        if not self.columns:
            return None
        if header and _key(header) in self.columns:
            return _key(header)
        letter = letters(column).casefold()
        return letter if letter in self.columns and letter not in map(_key, headers) else None

    def names(self, header: str) -> bool:
        return bool(self.columns) and _key(header) in self.columns
