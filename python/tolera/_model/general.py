"""Gives the general tolerance to each size of a part that has none."""

from __future__ import annotations

from typing import Any

from tolera import _core
from tolera._errors import within


def in_parts(parts: dict[str, Any], standard: str, units: str) -> tuple[dict[str, Any], list[str]]:
    """The parts with those tolerances written in, and a note for each."""
    filler = _Filler(_core.General(standard), units)
    filled = {name: filler.part(name, part) if isinstance(part, dict) else part for name, part in parts.items()}
    return filled, filler.notes


class _Filler:
    def __init__(self, general: _core.General, units: str) -> None:
        self._general, self._units = general, units
        self.notes: list[str] = []

    def _size(self, name: str, entry: Any) -> Any:
        if (found := self._general.applied(name, entry, self._units)) is None:
            return entry
        tolerance, note = found
        self.notes.append(note)
        return (entry if isinstance(entry, dict) else {"value": entry}) | {"tolerance": tolerance}

    def part(self, name: str, part: dict[str, Any]) -> dict[str, Any]:
        """A dimension to a feature that a control locates is basic, and a face's diameter is only its extent."""

        def tables(section: str) -> dict[str, Any]:
            entries = part.get(section)
            return {k: v for k, v in entries.items() if isinstance(v, dict)} if isinstance(entries, dict) else {}

        located = [c.get("feature") for c in tables("controls").values() if c.get("kind") in ("position", "profile")]
        changed: dict[str, dict[str, Any]] = {"features": {}, "dimensions": {}}
        for key, feature in tables("features").items():
            for size in feature.keys() & {"diameter", "width"} if feature.get("kind") != "plane" else ():
                with within(f"parts.{name}.features.{key}.{size}"):
                    changed["features"][key] = feature | {size: self._size(f"{name}.{key}", feature[size])}
        for key, span in tables("dimensions").items():
            if not (isinstance(ends := span.get("between"), list) and ends and ends[-1] in located):
                with within(f"parts.{name}.dimensions.{key}"):
                    size = {k: v for k, v in span.items() if k not in ("between", "direction", "cost")}
                    changed["dimensions"][key] = span | self._size(f"{name}.{key}", size)
        return part | {section: part[section] | entries for section, entries in changed.items() if entries}
