"""A requirement: an expression, its limits, and how surely it must keep them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from tolera._errors import ModelError, within
from tolera._model import schema
from tolera._model.sizes import EXACT, exact, parse_quantity


@dataclass(frozen=True, slots=True)
class Requirement:
    """A requirement of a model, as written. Without `reliability` it must hold in the worst case."""

    expr: str
    min: float | str | None
    max: float | str | None
    reliability: float | None
    note: str | None

    def _source(self, name: str) -> dict[str, Any]:
        """In the form that the core reads."""
        source: dict[str, Any] = {"name": name, "expr": self.expr}
        for key, limit in (("min", self.min), ("max", self.max)):
            if limit is not None:
                with within(key):
                    number, unit = parse_quantity(limit)
                source[key] = (str(number), unit)
        if self.reliability is not None:
            source["allowed"] = float(EXACT.subtract(1, exact(self.reliability)))
        return source


def read_requirement(data: object) -> Requirement:
    entry = schema.read(schema.RequirementEntry, data, short="expr")
    if (reliability := entry.reliability) is not None:
        if not 0 < reliability < 1:
            remedy = "give a probability such as 0.9973"
            if reliability in (1, 100):
                remedy = "leave the key out to require every part to pass"
            elif 1 < reliability < 100:
                remedy = f"write {reliability}% as {reliability / 100:.12g}"
            raise ModelError(f"{reliability} is not between 0 and 1; {remedy}", "reliability")
        if entry.min is None and entry.max is None:
            raise ModelError("there is no limit to keep; add min or max, or remove the key", "reliability")
    requirement = Requirement(entry.expr, entry.min, entry.max, entry.reliability, entry.note)
    requirement._source("")
    return requirement
