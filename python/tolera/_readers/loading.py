"""Opens a model file, a stack-up table or a STEP file."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

from tolera._errors import ModelError, within
from tolera._files import formats, text
from tolera._model import editing
from tolera._model.model import Model
from tolera._readers.step import archives

if TYPE_CHECKING:
    from tolera._readers.tables.views import Trail

_FLAGS = {"columns": "column", "skip_rows": "skip-row", "keep_rows": "keep-row"}
#: The start of JSON, or a line that only TOML has.
_MODEL = re.compile(rb"\A\W{0,3}\s*\{|^\s*\[(?:dimensions|requirements|parts|derived)\b", re.MULTILINE)
_YAML = re.compile(rb"^\w+: *\r?\n\s*(?:- |\s\w+:)", re.MULTILINE)


def load(
    path: text.PathLike,
    *,
    min: float | None = None,
    max: float | None = None,
    reliability: float | None = None,
    sheet: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    minus: Literal["signed", "magnitude"] | None = None,
    encoding: str | None = None,
    general: str | None = None,
    units: str | None = None,
    columns: Mapping[str, str] | None = None,
    skip_rows: Iterable[int | str] | None = None,
    keep_rows: Iterable[int | str] | None = None,
    analysis: Literal["chain", "3d"] | None = None,
    gaps: Sequence[Sequence[str]] | None = None,
    progress: Callable[[str, float | None], object] | None = None,
    temperature: str | None = None,
) -> Model:
    r"""Reads a model in TOML or JSON, stack-up tables in a workbook, CSV, Markdown or aligned text, or a STEP file.

    A model file takes only `analysis`. A STEP file also takes the limits, `general` and `gaps`, and gives the model of
    `import_step`. The other keywords are for tables. One that the file cannot take is refused.

    Parameters
    ----------
    path : str or path
        The file, or "-" for standard input.
    min, max : float, optional
        The limits of each stack, or of each gap and end play. Giving either replaces both of those of a sheet.
    reliability : float, optional
        The least probability that each stack is within its limits.
    sheet : str, optional
        The one sheet of a workbook to read.
    decimal : {"point", "comma"}, optional
        The decimal mark, which settles what "1,250" is if no other number shows it.
    minus : {"signed", "magnitude"}, optional
        How a positive lower deviation is read: as a signed number, or as a distance below the nominal.
    encoding : str, optional
        The code page of a text file, such as "cp1251".
    general : str, optional
        The general tolerance of the sizes that have none, such as "ISO 2768-m".
    units : str, optional
        The unit of the sizes that state none.
    columns : Mapping[str, str], optional
        The roles of columns by header or letter, such as `{"Pcs": "quantity", "F": "ignore"}`.
    skip_rows : Iterable[int | str], optional
        The rows to leave out, each like `7`, `"7-12"` or `"Sheet1!7"`.
    keep_rows : Iterable[int | str], optional
        The rows that are dimensions whatever they look like, each like `7`, `"7-12"` or `"Sheet1!7"`.
    analysis : {"chain", "3d"}, optional
        How an assembly is analysed, in place of what its model says.
    gaps : sequence of pairs of str, optional
        Further gaps of a STEP file, each between two faces like "lid.bottom_z0".
    progress : callable, optional
        A function that is called while a STEP file is read, with the name of the stage and the fraction done, or None
        if that is unknown.
    temperature : str, optional
        The temperatures at which the stacks of a table with a column CTE must hold, such as "-40..120 degC".

    Returns
    -------
    Model
        The model. The single stack of a table is its requirement "stack".

    Raises
    ------
    ModelError
        If the file cannot be read or is not valid, or if a table leaves a doubt. The error's notes then show the table
        as it was understood.

    Examples
    --------
    >>> import tolera
    >>> with open("play.csv", "w") as file:
    ...     print("Part,Nominal,Tol,Dir", "Housing,30,0.1,+", "Shaft,29.5,0.05,-", sep="\n", file=file)
    >>> model = tolera.load("play.csv", min=0.3)
    >>> tolera.analyze(model, samples=0).requirements["stack"]
    <Outcome pass: range [0.35, 0.65]>
    """
    name = "standard input" if path == "-" else os.fspath(path)
    given: dict[str, Any] = {"min": min, "max": max, "reliability": reliability, "sheet": sheet, "decimal": decimal}
    given |= {"minus": minus, "encoding": encoding, "general": general, "units": units, "columns": columns}
    given |= {"skip_rows": skip_rows, "keep_rows": keep_rows, "temperature": temperature}
    given = {key: value for key, value in given.items() if value is not None}
    with within(file=name):
        data = text.read_bytes(path, archives.MEGABYTES) if name.lower().endswith(text.CAD) else text.read_bytes(path)
        if archives.is_step(name, data):
            return _from_step(name, data, given, gaps, analysis, progress)
        if gaps:
            raise ModelError("--gap is for a STEP file; leave it out, or name the gap in the model")
        if name.lower().endswith((".yml", ".yaml")):
            raise _yaml_refusal()
        if not _is_model(name, data) and (model := from_table(name, data, given)):
            if analysis is not None:
                raise _no_assembly()
            return model
        if not _MODEL.search(data) and _YAML.search(data[:5000]):
            raise _yaml_refusal()
        if key := next(iter(given), None):
            flag = _FLAGS.get(key, key)
            raise ModelError(f"--{flag} is for a table, and this is a model; leave it out, or edit the model")
        if analysis is None:
            return Model.from_text(data, name=name)
        content = text.decode(data)
        tables = formats.parse(content)
        if not isinstance(tables, dict) or not isinstance(tables.get("assembly"), dict):
            raise _no_assembly()
        tables["assembly"]["analysis"] = analysis
        return editing.from_tables(tables, name, original=content)


def _from_step(
    name: str,
    data: bytes,
    given: dict[str, Any],
    gaps: Sequence[Sequence[str]] | None,
    analysis: str | None,
    progress: Callable[[str, float | None], object] | None,
) -> Model:
    from tolera._readers.step import importer

    limits = {key: given.pop(key, None) for key in ("min", "max", "reliability")}
    wishes = importer.wishes_of(given.pop("general", None), limits, gaps, analysis)
    if key := next(iter(given), None):
        raise ModelError(f"--{_FLAGS.get(key, key)} is for a table, and this is a STEP file; leave it out")
    return importer.imported(name, data, replace(wishes, is_for_answers=True), progress).model


def _no_assembly() -> ModelError:
    return ModelError("--analysis is for an assembly of parts, and this has none; leave it out")


def _yaml_refusal() -> ModelError:
    return ModelError("this is YAML, which Tolera does not read; give a table, or a model in TOML or JSON")


def _is_model(name: str, data: bytes) -> bool:
    if name.lower().endswith(text.TABLES) or data.startswith(b"PK\x03\x04"):
        return False
    return name.lower().endswith((".toml", ".json")) or bool(_MODEL.search(data))


def from_table(name: str, data: bytes, given: dict[str, Any], trail: Trail | None = None) -> Model | None:
    """Reads the tables of a file. It gives None if the file's name does not promise a table, and it holds none."""
    from tolera._readers.tables import book, files
    from tolera._readers.tables.options import Options, Rows

    rows = {key: Rows.parse(given.get(key, ()), f"--{_FLAGS[key]}") for key in ("skip_rows", "keep_rows")}
    options = Options(**{**given, **rows})
    is_promised = name.lower().endswith((*text.TABLES, ".md")) or files.is_workbook(data)
    if not is_promised and not book.holds_a_table(data, options):
        return None
    tables, notes = book.read(data, options, trail)
    return editing.from_tables(tables, name, notes)
