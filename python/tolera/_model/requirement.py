"""A requirement: an expression, its limits, and how surely it must keep them."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Requirement:
    """A requirement of a model as it was written, as `Model.requirements` gives it.

    Attributes
    ----------
    expr : str
        The text of the expression that is judged.
    min, max : float or str or None
        Its limits, each a number or a text with a unit. Without limits it is only reported.
    reliability : float or None
        The least probability of being within the limits; None if it must hold in the worst case.
    note : str or None
        Free text.
    unit : str or None
        The unit of its bare limits and of its results, if it names one.
    cpk : float or None
        The Cpk that stands in place of a reliability.
    states : tuple[str, ...] or None
        The states in which it must hold; None for all.

    Examples
    --------
    >>> import tolera
    >>> contact = tolera.example("clutch").requirements["contact"]
    >>> contact.expr, contact.min, contact.max
    ('sqrt((e - r)^2 - (a + r)^2)', 4.0, 5.5)
    """

    expr: str
    min: float | str | None = None
    max: float | str | None = None
    reliability: float | None = None
    note: str | None = None
    unit: str | None = None
    cpk: float | None = None
    states: tuple[str, ...] | None = None


def reliability_of(reliability: object, cpk: object) -> float | None:
    """Gives a reliability that is enough for a requirement with these keys, or None for the worst case."""
    if isinstance(cpk, int | float):
        return min(math.erfc(-3 * cpk / math.sqrt(2)) / 2, 1 - 1e-15)
    return reliability if isinstance(reliability, float) else None
