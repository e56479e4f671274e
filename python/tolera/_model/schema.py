"""The keys of a model file and their types. What the values mean is checked where they are used."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, TypeVar

import msgspec

from tolera._errors import ModelError, choose_from, quoted
from tolera._model import limits

FORMAT = 1


class Entry(msgspec.Struct, frozen=True, kw_only=True):
    pass


class ProcessEntry(Entry, frozen=True):
    cost: float | str | list[tuple[float, float]]
    name: str | None = None
    grade: int | None = None
    tolerance: float | None = None
    t: float | None = None
    sigma: float | None = None
    tolerance_range: tuple[float, float] | None = None
    note: str | None = None


class DimensionEntry(Entry, frozen=True):
    value: float | int | str
    unit: str | None = None
    tolerance: float | None = None
    t: float | None = None
    distribution: str = "normal"
    mean: float | None = None
    sigma: float | None = None
    cp: float | None = None
    cpk: float | None = None
    samples: list[float] | None = None
    fixed: bool = False
    cost: float | str | list[tuple[float, float]] | None = None
    tolerance_range: tuple[float, float] | None = None
    processes: list[Any] | None = None
    process: int | None = None
    role: str = "manufactured"
    note: str | None = None


class RequirementEntry(Entry, frozen=True):
    expr: str
    min: float | int | str | None = None
    max: float | int | str | None = None
    reliability: float | None = None
    note: str | None = None


class DerivedEntry(Entry, frozen=True):
    expr: float | int | str
    min: float | int | str | None = None
    max: float | int | str | None = None
    note: str | None = None


class LoopEntry(Entry, frozen=True):
    vectors: list[tuple[float | int | str, float | int | str]]


class ModelEntry(Entry, frozen=True):
    format: int = FORMAT
    title: str | None = None
    units: str = "mm"
    general: str | None = None
    dimensions: dict[str, Any] = {}
    derived: dict[str, Any] = {}
    unknowns: dict[str, Any] = {}
    loops: dict[str, Any] = {}
    parts: dict[str, Any] = {}
    subassemblies: dict[str, Any] = {}
    assembly: dict[str, Any] | None = None
    requirements: dict[str, Any] = {}


E = TypeVar("E", bound=Entry)

_TYPE_WORDS = {
    "int | float": "a number",
    "float": "a number",
    "int": "a whole number",
    "str": "text in quotes",
    "array": "a list",
    "object": "a table",
    "bool": "true or false",
}


def read(kind: type[E], data: object, short: str = "") -> E:
    """`short` is the key that a bare value stands for."""
    if not isinstance(data, dict):
        if not short:
            raise ModelError(f"{quoted(data)} is not a table; write it as {{ key = value, ... }}")
        data = {short: data}
    for key in data:
        if key not in kind.__struct_fields__:
            raise ModelError(f"unknown key; {choose_from(key, kind.__struct_fields__)}", key)
    try:
        return msgspec.convert(data, kind)
    except msgspec.ValidationError as error:
        raise _explain(str(error), data) from None


def _explain(message: str, data: dict[str, Any]) -> ModelError:
    if missing := re.match(r"Object missing required field `(\w+)`", message):
        return ModelError(f"the key '{missing[1]}' is missing; add it")
    key = found[1] if (found := re.search(r"at `\$\.(\w+)", message)) else ""
    wanted = re.match(r"Expected `([^`]+)`(?: of length (\d+))?", message)
    if not wanted or key not in data:
        return ModelError(f"{message.partition(' - at')[0]}; correct it", key)
    types = [name for name in wanted[1].split(" | ") if name != "null" and not (name == "int" and "float" in wanted[1])]
    words = " or ".join(_TYPE_WORDS.get(name, name) for name in types) + (f" of {wanted[2]}" if wanted[2] else "")
    each = " for each item" if "[" in message.rpartition(" at ")[2] else ""
    return ModelError(f"{quoted(data[key])} is of the wrong kind; give {words}{each}", key)


def plain(value: Any, place: str = "") -> Any:
    """A deep copy in the types of JSON, without absent (None) entries, and with every number finite."""
    if isinstance(value, float | Decimal):
        if not math.isfinite(value):
            raise ModelError(f"{value} is not a number; give a finite one, or leave the key out", place)
        return float(value)
    if isinstance(value, str):
        limits.check(len(value), "characters in one text", place)
        if not value.isascii() and re.search("[\ud800-\udfff]", value):
            raise ModelError("this text is not valid Unicode; retype it", place)
        return str(value)
    if isinstance(value, int):
        return value
    if place.count(".") > 50:
        raise ModelError("tables are nested too deeply; a model needs only a few levels", place.partition(".")[0])
    prefix = f"{place}." if place else ""
    if isinstance(value, Mapping):
        return {plain(str(key)): plain(entry, f"{prefix}{key}") for key, entry in value.items() if entry is not None}
    if isinstance(value, Sequence):
        return [plain(entry, f"{prefix}{number}") for number, entry in enumerate(value, 1)]
    if hasattr(value, "tolist"):
        return plain(value.tolist(), place)
    raise ModelError(f"{quoted(value)} cannot be part of a model; give a number, text, a list or a table", place)
