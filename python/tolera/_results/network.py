"""The constraint network of a model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from tolera._results.base import Bounds, Record, Result


class Quantity(Record, frozen=True):
    """An entity (a dimension, in its own unit), an attribute or a requirement, with the constraint that gives it."""

    level: int
    inputs: tuple[str, ...]
    #: What it was assigned; None if nothing.
    limits: Bounds | None
    #: Its range if its inputs took their intervals independently, and its true range.
    propagated: Bounds
    range: Bounds
    #: Whether `propagated` is within `limits`.
    consistent: bool | None
    #: `limits` widened to hold `propagated`; None if they do not even overlap, which is the no-solution case.
    relaxed: Bounds | None
    #: That of its values; None for the model's units and radians.
    unit: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Network(Result):
    #: Whether every constraint is.
    consistent: bool
    entities: Mapping[str, Quantity]
    attributes: Mapping[str, Quantity]
    requirements: Mapping[str, Quantity]


class Step(Record, frozen=True):
    """The true range of one quantity, before and after tightening."""

    name: str
    kind: Literal["entity", "attribute", "requirement"]
    level: int
    before: Bounds
    after: Bounds
    #: That of its values; None for the model's units and radians.
    unit: str | None = None
