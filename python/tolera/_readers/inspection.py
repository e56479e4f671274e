"""Opens a stack-up table together with an account of how each cell was read."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tolera._errors import ModelError, within
from tolera._files import text
from tolera._model.model import Model
from tolera._readers import loading

if TYPE_CHECKING:
    from tolera._readers.tables.views import DoubtView, SheetView


@dataclass(frozen=True, slots=True)
class TableImport:
    r"""What `import_table` has made of a file.

    Attributes
    ----------
    model : Model or None
        The model, or None if there is a doubt.
    sheets : tuple
        Each has its `name` and its `cells`. Its `columns` and its `rows` say what each was taken for, by its place
        from zero.
    doubt : record or None
        What stopped the reading: a `message`, and as far as they are known the `sheet`, `row` and `column`. Each of its
        `choices` has keywords of `load` that would settle it.

    Examples
    --------
    >>> import tolera
    >>> with open("play.csv", "w") as file:
    ...     print("Part,Nominal,Tol,Dir", "Housing,30,0.1,+", "Shaft,29.5,0.05,-", sep="\n", file=file)
    >>> imported: tolera.TableImport = tolera.import_table("play.csv")
    >>> imported.sheets[0].rows
    {0: 'header', 1: 'dimension', 2: 'dimension'}
    """

    model: Model | None
    sheets: tuple[SheetView, ...]
    doubt: DoubtView | None


def import_table(path: text.PathLike, options: dict[str, Any] | None = None) -> TableImport:
    r"""Reads stack-up tables as `load` does, but gives a doubt with its cell and its remedies in place of raising it.

    Parameters
    ----------
    path : str or path
        A workbook, or a table as text.
    options : dict, optional
        The keywords of `load` that are for tables, such as `{"min": 0.1}`.

    Returns
    -------
    TableImport
        The cells as they were read, with the model or the doubt.

    Raises
    ------
    ModelError
        If the file cannot be opened, or holds no table.

    Examples
    --------
    >>> import tolera
    >>> with open("play.csv", "w") as file:
    ...     print("Part,Nominal,Tol,Dir", "Housing,30,0.1,+", "Shaft,29.5,,-", sep="\n", file=file)
    >>> doubt = tolera.import_table("play.csv").doubt
    >>> doubt.row, doubt.choices
    (2, [{'general': 'ISO 2768-m'}])
    """
    from tolera._readers.tables.views import Trail

    name, trail = os.fspath(path), Trail()
    with within(file=name):
        data = text.read_bytes(path)
        try:
            model = loading.from_table(name, data, dict(options or {}), trail)
        except ModelError as error:
            return TableImport(None, tuple(trail.views()), trail.explained(error))
        if model is None:
            raise ModelError("it holds no table; name the columns like: name, nominal, tolerance, direction")
    return TableImport(model, tuple(trail.views()), None)
