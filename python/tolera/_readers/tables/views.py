"""A file of tables as it was read, for a program that shows it: its cells, their roles, and any doubt."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tolera._errors import ModelError
from tolera._readers.tables import picture
from tolera._readers.tables.reading import Reader
from tolera._readers.tables.sheet import Doubt, Sheet

#: The options that a remedy names, with the values that it gives them.
_OPTION = re.compile(
    r'--(column|skip-row|keep-row|units|general|encoding|temperature) ("[^"]+"|[\w-]*\d[\w-]*|mm|in|um)'
)
_CHOICES = {"decimal": ("point", "comma"), "minus": ("signed", "magnitude")}


class SheetView(NamedTuple):
    name: str
    cells: list[list[str]]
    #: By the place of a column and of a row, what it was taken for.
    columns: dict[int, str]
    rows: dict[int, str]


class DoubtView(NamedTuple):
    message: str
    sheet: str | None
    row: int | None
    column: int | None
    #: Each way to settle it, as keywords of `load`.
    choices: list[dict[str, Any]]


def _choices(message: str) -> list[dict[str, Any]]:
    choices: list[dict[str, Any]] = []
    for option, written in dict.fromkeys(_OPTION.findall(message)):
        value = written.strip('"')
        if option == "column":
            header, _, role = value.rpartition("=")
            choices.append({"columns": {header: role}})
        else:
            choices.append({f"{option[:4]}_rows": [value]} if option.endswith("row") else {option: value})
    return choices + [{key: value} for key, values in _CHOICES.items() if f"--{key}" in message for value in values]


@dataclass(slots=True)
class Trail:
    """What the reading of a file has met so far."""

    sheets: list[Sheet] = field(default_factory=list)
    readers: list[Reader] = field(default_factory=list)
    doubt: tuple[Reader, Doubt] | None = None

    def views(self) -> list[SheetView]:
        """A sheet that has a column for each dimension is shown as it was read, with a row for each."""
        views = {sheet.name: _bare(sheet) for sheet in self.sheets if any(map(any, sheet.rows))}
        views |= {reader.table.sheet.name: _bare(reader.table.sheet) for reader in self.readers}
        for reader in self.readers:
            view = views[reader.table.sheet.name]
            view.columns.update(picture.roles_of(reader.understanding))
            view.rows.update(dict.fromkeys(reader.table.header.rows, "header"))
            view.rows.update(dict.fromkeys(reader.understanding.dimension_rows, "dimension"))
        return list(views.values())

    def explained(self, error: ModelError) -> DoubtView:
        if self.doubt is None:
            return DoubtView(
                ": ".join(filter(None, (error.place, error.message))), None, None, None, _choices(error.message)
            )
        reader, doubt = self.doubt
        headers = reader.table.header.rows
        row = headers[-1] if doubt.row is None and doubt.column is not None and headers else doubt.row
        return DoubtView(error.message, reader.table.sheet.name, row, doubt.column, _choices(error.message))


def _bare(sheet: Sheet) -> SheetView:
    return SheetView(sheet.name, [list(map(str, row)) for row in sheet.rows], {}, {})
