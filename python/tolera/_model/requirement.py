"""A requirement: an expression, its limits, and how surely it must keep them."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Requirement:
    """A requirement of a model, as written. Without `reliability` it must hold in the worst case."""

    expr: str
    min: float | str | None = None
    max: float | str | None = None
    reliability: float | None = None
    note: str | None = None
    #: That of its bare limits and of its results.
    unit: str | None = None
