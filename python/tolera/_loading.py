"""Opens a model file or a stack-up table."""

from __future__ import annotations

import os
from typing import Any, Literal

from tolera._errors import ModelError, within
from tolera._files import text
from tolera._model.model import Model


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
) -> Model:
    """Reads a model in TOML or JSON, or a stack-up table in CSV, TSV or xlsx. "-" is standard input.

    The keywords are for a table: the limits of its one requirement, `stack`; how to read it where that is ambiguous;
    and the general tolerance of the sizes that have none.
    """
    name = "standard input" if path == "-" else os.fspath(path)
    limits = {"min": min, "max": max, "reliability": reliability}
    how: dict[str, Any] = {"sheet": sheet, "decimal": decimal, "minus": minus, "encoding": encoding, "general": general}
    with within(file=name):
        data = text.read_bytes(path)
        if data.lstrip()[:20].startswith(b"ISO-10303-21"):
            raise ModelError("a STEP file has no requirement yet; make a model of it with `tolera import`")
        if not (
            name.lower().endswith(text.TABLES) or data.startswith(b"PK\x03\x04") or _is_table(name, data, encoding)
        ):
            for key in (key for key, value in (limits | how).items() if value is not None):
                raise ModelError(f"--{key} is for a table, and this is a model; leave it out, or edit the model")
            return Model.from_text(data, name=name)
        from tolera._tables.stack import Options, read

        tables, notes = read(data, Options(**how))
        tables["requirements"]["stack"] |= limits
        model = Model._from_data(tables, name)
        model._add_reading_notes(notes)
        return model


def _is_table(name: str, data: bytes, encoding: str | None) -> bool:
    if name.lower().endswith((".toml", ".json")) or data.lstrip().startswith(b"{") or b"[dimensions" in data:
        return False
    from tolera._tables.grid import has_header

    return has_header(data, encoding)
