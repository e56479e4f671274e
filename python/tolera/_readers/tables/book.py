"""Reads a whole file: finds its tables, weighs the readings of each, and makes one model of their stacks."""

from __future__ import annotations

import contextlib
import decimal
import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

from tolera._errors import ModelError, choose_from, first_few, quoted
from tolera._readers.tables import files, picture
from tolera._readers.tables.building import Builder
from tolera._readers.tables.files import encodings, text
from tolera._readers.tables.options import Options
from tolera._readers.tables.places import layout
from tolera._readers.tables.places.table import Table
from tolera._readers.tables.reading import Reader, Reading
from tolera._readers.tables.rows import growth
from tolera._readers.tables.rows.row import Sum
from tolera._readers.tables.sheet import Doubt, Place, Sheet
from tolera._readers.tables.views import Trail
from tolera._readers.tables.weighing import weigh
from tolera._readers.tables.workbook import Workbook


@dataclass(frozen=True, slots=True)
class _Accepted:
    reader: Reader
    reading: Reading
    notes: list[str]


def holds_a_table(data: bytes, options: Options) -> bool:
    with contextlib.suppress(ModelError):
        text_sheet = _text_sheet(data, options, most_lines=1000)
        return bool(layout.find([text_sheet], options))
    return False


def read(data: bytes, options: Options, trail: Trail | None = None) -> tuple[dict[str, Any], list[str]]:
    """The tables of the model, and notes on how the file was read. `trail` is told what is met on the way."""
    trail = trail or Trail()
    with decimal.localcontext(decimal.Context(prec=60)):
        sheets = trail.sheets = _sheets(data, options)
        every = layout.find(sheets, options)
        tables = (
            every if options.sheet is None else layout.find([s for s in sheets if s.name == options.sheet], options)
        )
        filled = [sheet for sheet in sheets if any(map(any, sheet.rows))]
        if not filled:
            raise ModelError("it is empty; put the stack-up in it")
        if not tables and any(layout.has_a_bare_header(sheet) for sheet in filled):
            raise ModelError("there is no dimension below the header; give each a row")
        if not tables:
            raise ModelError("no row is a header; name the columns like: name, nominal, tolerance, direction")
        options.check_against(sheets, [(table.sheet, table.header.texts) for table in tables])
        if summed := layout.summed_together(tables):
            raise _summed_together(*summed)
        with_tables = {table.sheet.name for table in (*every, *tables)}
        others = [sheet for sheet in filled if sheet.name not in with_tables]
        book = Workbook(sheets, options, has_one_table=len(tables) == 1 and len(with_tables) == 1)
        for sheet in others:
            if not layout.is_a_blank_template(sheet, options):
                book.take_in(sheet)
        is_several = len({table.sheet for table in tables}) > 1
        found = [
            accepted for table in tables if (accepted := _accepted(Reader(table, book), trail, is_several=is_several))
        ]
        if not found:
            raise ModelError("there is no dimension below the header; give each a row")
        model, notes = _model(found, options, trail, is_several=is_several)
        return model, _note_on_sheets(found, others if options.sheet is None else []) + notes


def _summed_together(table: Table, place: Place) -> ModelError:
    problem = f"this formula adds the table in row {table.header.rows.start + 1} to the one above it"
    remedy = "give all rows of a stack one header, or delete the formula if they are two stacks"
    return ModelError(f"{problem}; {remedy}", f"sheet '{table.sheet.name}', cell {table.sheet.address(*place)}")


def _sheets(data: bytes, options: Options) -> list[Sheet]:
    if not files.is_workbook(data):
        if options.sheet is not None:
            raise ModelError("only a workbook has sheets; leave out --sheet")
        return [_text_sheet(data, options)]
    sheets = files.workbook(data)
    names = [sheet.name for sheet in sheets]
    if options.sheet is not None and options.sheet not in names:
        raise ModelError(f"there is no sheet '{options.sheet}'; {choose_from(options.sheet, names)}")
    return sheets


def _text_sheet(data: bytes, options: Options, most_lines: int | None = None) -> Sheet:
    content = text.tidied(encodings.decode(data, options.encoding))
    if most_lines:
        content = "\n".join(content.split("\n", most_lines)[:most_lines])
    if content.lstrip()[:15].casefold().startswith(("<html", "<!doctype", "<?xml", "<table")):
        raise ModelError("this is HTML or XML; open it in a spreadsheet program, and save it as xlsx or CSV")

    def score(sheet: Sheet) -> int:
        if named := layout.named_columns(sheet, options):
            return text.CONVINCING + named
        return bool(layout.without_header(sheet) or layout.on_its_side(sheet, options))

    return text.best_sheet(content, score)


def _accepted(reader: Reader, trail: Trail, *, is_several: bool) -> _Accepted | None:
    trail.readers.append(reader)
    with _refusing(reader, trail, is_several=is_several):
        reading, account = weigh(reader.read, _answer)
    return _Accepted(reader, reading, account.notes) if reading else None


def _answer(reading: Reading | None) -> Hashable:
    totals = ((Sum.of(stack.links), stack) for stack in reading.stacks) if reading else ()
    return tuple((round(total.low, 9), round(total.high, 9), stack.low, stack.high) for total, stack in totals)


@contextlib.contextmanager
def _refusing(reader: Reader, trail: Trail, *, is_several: bool) -> Iterator[None]:
    """Turns a doubt into the error that the user sees. `is_several` says whether other sheets are read too."""
    try:
        yield
    except Doubt as doubt:
        trail.doubt = reader, doubt
        table, message, places = reader.table, doubt.text, []
        if is_several:
            places.append(f"sheet '{table.sheet.name}'")
            message = re.sub(r"(?<=-row )\d+", lambda row: f'"{table.sheet.name}!{row[0]}"', message)
            message += "; --sheet reads one sheet alone"
        row = table.header.rows[-1] if doubt.row is None and table.header.rows else doubt.row
        if row is not None and doubt.column is not None:
            places.append(f"cell {table.sheet.address(row, doubt.column)}")
        elif doubt.row is not None:
            places.append(table.sheet.row_name(doubt.row))
        error = ModelError(message, ", ".join(places))
        for line in picture.lines(table, reader.understanding, doubt):
            error.add_note(line)
        raise error from None


def _model(
    found: list[_Accepted], options: Options, trail: Trail, *, is_several: bool
) -> tuple[dict[str, Any], list[str]]:
    builder, notes = Builder([accepted.reading for accepted in found], options), list[str]()
    tables = [accepted.reader.table for accepted in found]
    is_one_stack = sum(len(accepted.reading.stacks) for accepted in found) == 1
    for accepted, table in zip(found, tables, strict=True):
        names, stack_notes = list[str](), list[str]()
        for stack in accepted.reading.stacks:
            title = "stack" if is_one_stack else stack.title or _title(table, tables)
            with _refusing(accepted.reader, trail, is_several=is_several):
                name, made = builder.add(
                    title or f"stack {len(builder.requirements) + 1}", stack, accepted.reading, table.sheet
                )
            names.append(name)
            stack_notes += [note if is_one_stack else f"{name}: {note}" for note in (*stack.notes, *made)]
        notes += [
            note if len(found) == 1 else f"{first_few(names, 3)}: {note}" for note in accepted.notes
        ] + stack_notes
    generals = {accepted.reading.general for accepted in found} - {None}
    if len(generals) > 1:
        raise ModelError("the sheets name different general tolerances; read one with --sheet, or use --general")
    model: dict[str, Any] = {"title": (tables[0].title or None) if len(tables) == 1 else None, "units": builder.units}
    model |= {"general": next(iter(generals), None)}
    if options.temperature is not None:
        if not any(isinstance(entry, dict) and "cte" in entry for entry in builder.dimensions.values()):
            raise growth.without_growth()
        model |= {"conditions": {"temperature": options.temperature}}
    return model | {"dimensions": builder.dimensions, "requirements": builder.requirements}, notes


def _title(table: Table, tables: list[Table]) -> str:
    """The title of a table if no other has it, or else the name of its sheet if it is alone there."""
    if table.title and sum(other.title == table.title for other in tables) == 1:
        return table.title
    return table.sheet.name if sum(other.sheet is table.sheet for other in tables) == 1 else ""


def _note_on_sheets(found: list[_Accepted], others: list[Sheet]) -> list[str]:
    names = list(dict.fromkeys(quoted(name) for accepted in found if (name := accepted.reader.table.sheet.name)))
    if not names:
        return []
    note = f"Read the sheet{'s' if len(names) > 1 else ''} {first_few(names, 8)}."
    if others:
        note += f" No stack was found in {first_few([quoted(sheet.name) for sheet in others], 8)}."
    return [note]
