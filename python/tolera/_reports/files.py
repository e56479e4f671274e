"""Saves a result for a design review."""

from __future__ import annotations

import datetime
import io

from tolera._files import text
from tolera._model.compiled import compiled
from tolera._model.model import Model
from tolera._results.analysis import Analysis
from tolera._results.base import Result
from tolera._results.synthesis import Synthesis, with_proposal


def save_html(
    result: Result,
    model: Model,
    path: text.PathLike,
    *,
    author: str | None = None,
    revision: str | None = None,
    date: str | datetime.date | None = None,
    picture: text.PathLike | None = None,
    solids: object = None,
) -> None:
    """Saves a report as one self-contained page, which opens offline and prints.

    Parameters
    ----------
    result : Result
        The result of any question, such as `analyze` or `select`.
    model : Model
        The model that the question was asked of.
    path : str or path
        The file, which is replaced whole or not at all.
    author : str, optional
        The author, for the title block. A field that is not given is left blank, to be filled in by hand.
    revision : str, optional
        The revision, for the title block.
    date : str or datetime.date, optional
        The date, for the title block.
    picture : str or path, optional
        A PNG or JPEG file of up to 20 MB, such as a drawing, which is embedded in the first page.
    solids : object, optional
        The `solids` of the STEP import that gave the model. Without them, the parts are sketched from their features.

    Raises
    ------
    ModelError
        If the file cannot be written or is one of the inputs, or if the picture cannot be read.

    Examples
    --------
    >>> import tolera
    >>> from pathlib import Path
    >>> model = tolera.example("clutch")
    >>> tolera.save_html(tolera.analyze(model, samples=0), model, "report.html", author="Design office", revision="B")
    >>> "One-way clutch" in Path("report.html").read_text("utf-8")
    True
    """
    from tolera._reports.page import embedded, page

    for source in (compiled(model).file, picture or ""):
        text.check_apart(source, path)
    fields = {"Author": author, "Revision": revision, "Date": date}
    title_block = {label: "" if value is None else str(value) for label, value in fields.items()}
    text.write(path, page(result, model, title_block, embedded(picture) if picture else None, solids))


def save_xlsx(result: Result, model: Model, path: text.PathLike) -> None:
    """Saves the tables of a report as a workbook, with a sheet for each.

    Each requirement that is a linear stack also gets a sheet with live formulas, in which its sizes can be changed.

    Parameters
    ----------
    result : Result
        The result of any question, such as `analyze` or `select`.
    model : Model
        The model that the question was asked of.
    path : str or path
        The file, which is replaced whole or not at all.

    Raises
    ------
    ModelError
        If the file cannot be written, or is the one that the model was read from.

    Examples
    --------
    >>> import tolera
    >>> import openpyxl
    >>> model = tolera.example("clutch")
    >>> tolera.save_xlsx(tolera.analyze(model, samples=0), model, "report.xlsx")
    >>> openpyxl.load_workbook("report.xlsx").sheetnames
    ['Summary', 'Requirements', 'Assumptions', 'Statistics', 'Contributors', 'Inputs', 'Formulas']
    """
    from tolera._reports import tables, workbook
    from tolera._reports.page import verdict

    text.check_apart(compiled(model).file, path)
    facts = [
        ("title", result.title),
        ("verdict", verdict(result)),
        ("command", result.command),
        ("units", result.units),
        ("version", result.version),
    ]
    facts += [("warning", warning) for warning in result.warnings]
    facts += [("note", note) for note in result.notes]
    summary = [{"key": key, "value": value} for key, value in facts if value]
    book = workbook.of_tables({"summary": summary} | tables.tables(result) | tables.inputs(model))
    if isinstance(result, Analysis | Synthesis):
        solved = with_proposal(model, result) if isinstance(result, Synthesis) else model
        workbook.add_stacks(book, solved, result)
    out = io.BytesIO()
    # The workbook is put together in temporary files, so even this can fail for want of space.
    with text.saving(path):
        book.save(out)
    text.write(path, out.getvalue())
