"""Changes one entry in the tables of a model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from tolera._errors import ModelError


def put(tables: dict[str, Any], keys: Sequence[Any], value: Any) -> None:
    """Sets the entry that some keys lead to, or removes it if the value is None."""
    short = "expr" if keys and keys[0] in ("requirements", "derived") else "value"
    table: Any = tables
    try:
        *path, last = keys
        for number, key in enumerate(path):
            entry = table[key] if isinstance(table, list) else table.setdefault(key, {})
            if not isinstance(entry, dict | list):
                if number == len(path) - 1 and (last == short or value is None):
                    table[key] = entry if value is None else value
                    return
                entry = table[key] = {short: entry}
            table = entry
        if value is not None:
            table[last] = value
        elif isinstance(table, list) or last in table:
            del table[last]
    except (IndexError, TypeError, ValueError):
        raise ModelError("these keys lead to no entry; see those of to_dict()") from None
