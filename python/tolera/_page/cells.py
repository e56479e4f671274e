"""The rows of the two grids, and what a typed cell changes in the model."""

from __future__ import annotations

import math
import re
from typing import Any

import tolera
from tolera._page.session import Changes

Row = dict[str, Any]

#: The keys that shape how a size scatters, and that stay when another size is typed.
_OF_SCATTER = ("mean", "sigma", "cp", "cpk", "mean_shift", "samples")


def _entry(tables: Any, keys: tuple[Any, ...]) -> Any:
    for key in keys:
        tables = tables[key] if isinstance(tables, list) else tables.get(key, {})
    return tables


def _is_zone(keys: tuple[str | int, ...]) -> bool:
    return keys[0] == "parts" and keys[2] == "controls"


def _flag(keys: tuple[str | int, ...]) -> tuple[str | int, ...]:
    """Where it says that a size is assumed. For that of a feature, it is on the feature."""
    return (*(keys[:-1] if keys[2:3] == ("features",) else keys), "assumed")


def process_names(dimension: tolera.Dimension) -> list[str]:
    return [f"{number}: {own.name or f'cost {own.cost}'}" for number, own in enumerate(dimension.processes, 1)]


def size_of(dimension: tolera.Dimension, entry: Any) -> str:
    """Gives a size as it is written, unless another key sets its tolerance."""
    written = entry.get("value") if isinstance(entry, dict) else entry
    if (
        isinstance(written, str)
        and not dimension.process
        and not (isinstance(entry, dict) and entry.keys() & {"t", "tolerance"})
    ):
        return written
    try:
        lo, hi = dimension.limits
    except tolera.ModelError:
        return str(written)
    return f"{(lo + hi) / 2:.10g} ±{(hi - lo) / 2:.8g}" if hi > lo else f"{lo:.10g}"


def _scatter(entry: Any) -> str:
    given = [key for key in _OF_SCATTER if isinstance(entry, dict) and key in entry]
    return ", ".join("measured" if key == "samples" else f"{key} {entry[key]}" for key in given)


def dimension_rows(model: tolera.Model) -> list[Row]:
    """The instances of a part share their tolerance, and so one row."""
    tables, rows = model.to_dict(), dict[Any, Row]()
    for name, dimension in model.dimensions.items():
        if (keys := model.keys_of(name)) is None or keys in rows:
            continue
        entry, processes = _entry(tables, keys), process_names(dimension)
        rows[keys] = {
            "name": name,
            "size": f"zone {2 * dimension.tolerance:.8g}" if _is_zone(keys) else size_of(dimension, entry),
            "unit": dimension.unit,
            "distribution": dimension.distribution,
            "scatter": _scatter(entry),
            "processes": processes,
            "process": processes[dimension.process - 1] if dimension.process else "",
            "fixed": dimension.fixed,
            "assumed": keys[0] == "parts" and (not entry or _entry(tables, _flag(keys)) is True),
        }
    return list(rows.values())


def _number(text: str) -> float | str | None:
    """A bare number is one, and other text may be a number with its unit. An empty cell is nothing."""
    try:
        number = float(text)
    except ValueError:
        return text.strip() or None
    return number if math.isfinite(number) else text


def dimension_change(model: tolera.Model, name: str, column: str, value: Any) -> Changes:
    keys = model.keys_of(name)
    if keys is None:
        raise tolera.ModelError("it follows from other sizes; change those", name)
    if column == "size" and not str(value or "").strip():
        raise tolera.ModelError('it needs a size, like "10 ±0.1"', name)
    if column == "size" and _is_zone(keys):
        return {(*keys, "zone"): _number(value.strip().removeprefix("zone")), (*keys, "process"): None}
    if column == "size":
        # What else set its tolerance goes, unless only a nominal was typed. A size without a unit keeps its own.
        superseded = () if isinstance(_number(value), float) else ("tolerance", "t", "process")
        changes: dict[Any, Any] = {(*keys, key): None for key in superseded}
        changes[*keys, "value"] = value.strip()
        unit = model.dimensions[name].unit
        is_bare = not any(character.isalpha() or character in "°\"%'" for character in value)
        if (
            is_bare
            and unit != model.units
            and not (isinstance(entry := _entry(model.to_dict(), keys), dict) and "unit" in entry)
        ):
            changes[*keys, "value"] += f" {unit}"
        return changes
    if column == "process":
        return {(*keys, "process"): int(value.partition(":")[0]) if value else None}
    return {_flag(keys) if column == "assumed" else (*keys, column): value or None}


def _home(tables: dict[str, Any], name: str) -> tuple[str, str] | None:
    return next(((section, name) for section in ("requirements", "derived") if name in tables.get(section, {})), None)


def requirement_rows(model: tolera.Model) -> list[Row]:
    tables, rows = model.to_dict(), []
    for name in model.requirements:
        if home := _home(tables, name):
            entry = _entry(tables, home)
            keys = entry if isinstance(entry, dict) else {}
            cells = {key: f"{keys.get(key, '')}" for key in ("min", "max", "reliability", "cpk", "unit")}
            rows.append({"name": name, **cells})
    return rows


def requirement_change(model: tolera.Model, name: str, column: str, value: Any) -> Changes:
    home = _home(model.to_dict(), name)
    assert home is not None
    text = str(value or "").strip()
    if column == "reliability" and text.endswith("%") and isinstance(share := _number(text[:-1]), float):
        return {(*home, column): round(share / 100, 15)}
    if column in ("min", "max") and isinstance(_number(text), float) and (unit := unit_of_limits(model, name, column)):
        return {(*home, column): f"{text} {unit}"}
    return {(*home, column): _number(text)}


def unit_of_limits(model: tolera.Model, name: str, first: str = "max") -> str | None:
    """The unit in which a requirement's limits are written, where a bare number would mean another."""
    requirement = model.requirements[name]
    written = (
        limit for limit in (getattr(requirement, first), requirement.min, requirement.max) if isinstance(limit, str)
    )
    units = (re.sub(r"^[-+−\d.,\s]+(?:[eE][-+]?\d+)?\s*", "", limit) for limit in written)
    return next((unit for unit in units if unit and not re.match(r"/|°\s*\d", unit)), None)


def in_degrees(model: tolera.Model) -> set[str]:
    """The requirements whose results are in radians, though their limits were typed in degrees."""
    return {
        name
        for name, own in model.requirements.items()
        if not own.unit and re.search(r"deg\b|°(?![CF])", f"{own.min} {own.max}")
    }
