"""Fitting a cost formula to a shop's figures."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import msgspec

from tolera import _core


@dataclass(frozen=True, slots=True)
class CostFit:
    formula: str
    form: str
    #: The root mean square of its errors at the points.
    error: float
    #: The span of the points, beyond which it is a guess.
    tolerance_range: tuple[float, float]


def fit_cost(points: Iterable[Sequence[float]], form: Literal["power", "exponential"] | None = None) -> CostFit:
    """Fits a + b / t^k or a + b * exp(-k * t) to (tolerance, cost) points by least squares; by default the closer."""
    pairs = [(float(tolerance), float(cost)) for tolerance, cost in points]
    return msgspec.json.decode(_core.fit_cost(pairs, None if form is None else str(form)), type=CostFit)
