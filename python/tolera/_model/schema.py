"""The keys of an assembly's tables and their types. The core reads all other tables of a model."""

from __future__ import annotations

import re
from typing import Any, TypeVar

import msgspec

from tolera import _core
from tolera._errors import ModelError, choose_from, quoted

FORMAT = 1

#: The keys that lead to an entry of the model.
Home = tuple[str | int, ...]


class Entry(msgspec.Struct, frozen=True, kw_only=True):
    """The base of the tables that `read` checks."""


class AssemblyTables(Entry, frozen=True):
    """The tables of a model that describe its assembly."""

    parts: dict[str, Any]
    subassemblies: dict[str, Any]
    assembly: dict[str, Any] | None
    #: The model's other tables, whose expressions may name what the assembly has.
    dimensions: dict[str, Any]
    conditions: dict[str, Any]
    states: dict[str, Any]
    unknowns: dict[str, Any]
    derived: dict[str, Any]
    loops: dict[str, Any]
    requirements: dict[str, Any]
    general: str | None
    #: By the home of each size of a part that takes the general tolerance, the note that says so.
    general_notes: dict[Home, str]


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


def is_control(home: Home) -> bool:
    return home[0] == "parts" and home[2] == "controls"


def read(kind: type[E], data: object, short: str = "") -> E:
    """Checks a table's keys and their types. `short` is the key that a bare value stands for."""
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
    """Rewords a message of msgspec for the author of a model."""
    if missing := re.match(r"Object missing required field `(\w+)`", message):
        return ModelError(f"the key '{missing[1]}' is missing; add it")
    place = re.search(r"at `\$\.(\w+)", message)
    key = place[1] if place else ""
    wanted = re.match(r"Expected `([^`]+)`(?: of length (\d+))?", message)
    if not wanted or key not in data:
        return ModelError(f"{message.partition(' - at')[0]}; correct it", key)
    types = [name for name in wanted[1].split(" | ") if name != "null" and not (name == "int" and "float" in wanted[1])]
    words = " or ".join(_TYPE_WORDS.get(name, name) for name in types)
    if length := wanted[2]:
        words += f" of {length}"
    each = " for each item" if "[" in message.rpartition(" at ")[2] else ""
    return ModelError(f"{quoted(data[key])} is of the wrong kind; give {words}{each}", key)


def plain(value: Any) -> Any:
    """Makes a deep copy in the types of JSON, without absent (None) entries, and with every number finite."""
    return _core.plain(value)
