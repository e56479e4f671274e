"""From the stacks of a file to the tables of a model."""

from __future__ import annotations

import re
from collections import Counter
from decimal import Decimal
from typing import Any

from tolera import _core
from tolera._errors import ModelError
from tolera._model.expression import spelled
from tolera._model.sizes import Size, is_length, spell
from tolera._readers.tables.options import Options
from tolera._readers.tables.reading import Reading
from tolera._readers.tables.rows import growth, processes
from tolera._readers.tables.rows.processes import Processes
from tolera._readers.tables.rows.row import Link
from tolera._readers.tables.rows.stacks import Stack
from tolera._readers.tables.sheet import Doubt, Sheet

_UNFIT_FOR_A_NAME = re.compile("[`\x00-\x1f]")


def as_name(text: str) -> str:
    name = _UNFIT_FOR_A_NAME.sub("'", " ".join(text.split()))
    return name if name.isprintable() else "".join(c for c in name if c.isprintable())


class Builder:
    """A row of the same name and size in several stacks is the same part."""

    def __init__(self, readings: list[Reading], options: Options) -> None:
        links = [link for reading in readings for stack in reading.stacks for link in stack.links]
        _core.check_dimensions(sum(link.count for link in links))
        self.units = next((link.size.unit for link in links if is_length(link.size.unit)), None) or "mm"
        self.dimensions, self.requirements = dict[str, Any](), dict[str, Any]()
        self._options = options
        #: The names under which each written name is in the model.
        self._names = dict[str, list[str]]()
        self._repeats = Counter[str]()

    def add(self, title: str, stack: Stack, reading: Reading, sheet: Sheet) -> tuple[str, list[str]]:
        """Gives the name of the stack's requirement, and notes on its rows."""
        made = Processes(reading.roles, is_statistical=self._options.reliability is not None)
        growth.check_temperature(reading.roles.used.get("cte"), self._options, sheet)
        has_keys = reading.roles.has(*processes.ROLES)
        shared, terms = {written: list(names) for written, names in self._names.items()}, list[str]()
        _check_quantities(stack)
        for link in stack.links:
            entry = self._entry(link, made.keys(link) if has_keys else {})
            term = "- " if link.factor < 0 else "+ "
            if abs(link.factor) != 1:
                term += f"{spell(abs(link.factor))} * "
            written = as_name(link.row["name"]) or sheet.row_name(link.row.number)
            terms += [term + spelled(self._name(written, entry, shared)) for _ in range(link.count)]
        name = self._unique(as_name(title), self.requirements)
        self.requirements[name] = {"expr": " ".join(terms).removeprefix("+ ")} | self._limits(stack, reading.unit)
        return name, list(made.notes)

    def _entry(self, link: Link, keys: dict[str, Any]) -> dict[str, Any] | str:
        size = link.size
        unit = None if size.unit == self.units else size.unit
        size = Size(size.nominal, size.lo, size.hi, unit, size.toleranced, size.code)
        value = str(size) if size.toleranced else f"{spell(size.nominal)} {unit or ''}".strip()
        if not keys:
            return value
        try:
            if size.toleranced:
                _core.Dimension({"value": value} | keys, "mm")
        except ModelError as error:
            raise Doubt(error.message, link.row.number, link.row.places.get(error.place)) from None
        return {"value": value} | keys

    def _name(self, written: str, entry: dict[str, Any] | str, shared: dict[str, list[str]]) -> str:
        for name in shared.get(written, ()):
            if self.dimensions[name] == entry:
                shared[written].remove(name)
                return name
        name = self._unique(written, self.dimensions)
        self.dimensions[name] = entry
        self._names.setdefault(written, []).append(name)
        return name

    def _unique(self, name: str, taken: dict[str, Any]) -> str:
        unique = name
        while unique in taken:
            self._repeats[name] += 1
            unique = f"{name} ({self._repeats[name] + 1})"
        return unique

    def _limits(self, stack: Stack, unit: str) -> dict[str, Any]:
        options = self._options
        limits: dict[str, Any] = {"min": options.min, "max": options.max}
        if not options.has_limits:
            limits = {"min": _as_float(stack.low), "max": _as_float(stack.high)}
        has_limits = any(limit is not None for limit in limits.values())
        # Without limits an angle stays in radians, as every result does that has no unit.
        if unit != self.units and (has_limits or unit != "deg") and (not is_length(unit) or self.requirements):
            limits["unit"] = unit
        elif unit != self.units and not options.has_limits:
            limits = {key: None if value is None else f"{value!r} {unit}" for key, value in limits.items()}
        return limits | {"reliability": options.reliability}


def _as_float(limit: Decimal | None) -> float | None:
    return None if limit is None else float(limit)


def _check_quantities(stack: Stack) -> None:
    """An angle adds to lengths only through a factor, such as a lever."""
    first = next((link for link in stack.links if is_length(link.size.unit)), None)
    for link in stack.links if first else ():
        if not is_length(link.size.unit) and abs(link.factor) == 1:
            remedy = "give the length that it causes, or a sensitivity"
            raise Doubt(f"this row is in {link.size.unit}, and others are lengths; {remedy}", link.row.number)
