"""A model as a network of constraints, each of which gives one quantity from those of lower levels."""

from __future__ import annotations

import graphlib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from tolera import _core
from tolera._model.compiled import compiled, inputs_of
from tolera._model.model import Model
from tolera._results.base import Bounds
from tolera._solvers.common import Options

Span = tuple[float, float]
Floats = NDArray[np.float64]


class Key(NamedTuple):
    """Names a node of the network. A requirement may share its name with a quantity."""

    is_requirement: bool
    name: str

    @staticmethod
    def quantity(name: str) -> Key:
        return Key(False, name)

    @staticmethod
    def requirement(name: str) -> Key:
        return Key(True, name)


@dataclass(frozen=True, slots=True)
class Node:
    """A dimension ("entity"), a derived quantity or an unknown ("attribute"), or a requirement."""

    kind: Literal["entity", "attribute", "requirement"]
    #: Dimensions are at level 0, and any other node is one above the highest of its inputs.
    level: int
    inputs: tuple[str, ...]
    #: The dimensions that it depends on, a bit for each.
    support: int


def arrays(spans: Iterable[Span]) -> tuple[Floats, Floats]:
    """Gives all the lower ends and all the upper ends, as the core takes them."""
    lo, hi = np.array(list(spans), dtype=float).reshape(-1, 2).T.copy()
    return lo, hi


def is_finite(span: Span) -> bool:
    return math.isfinite(span[0]) and math.isfinite(span[1])


def as_bounds(ends: Bounds) -> Bounds:
    """Gives two ends as a result holds them, with None for one that is unbounded or has no value."""
    lo, hi = (end if end is not None and math.isfinite(end) else None for end in ends)
    return lo, hi


@dataclass(frozen=True, slots=True)
class Constraint:
    """Some requirements of a trial, whose dimensions are the named quantities."""

    trial: _core.Trial
    names: Sequence[str]
    requirements: Sequence[int]
    #: Those of the requirements that are a single upper limit.
    maxima: Sequence[int] = ()

    def range(self, spans: Mapping[str, Span]) -> Span:
        inputs = [spans[name] for name in self.names]
        return self.trial.range(0, arrays(inputs)) if all(map(is_finite, inputs)) else (-math.inf, math.inf)

    def holds(self, spans: Mapping[str, Span]) -> bool:
        inputs = [spans[name] for name in self.names]
        return all(map(is_finite, inputs)) and all(self.trial.passes(k, arrays(inputs)) for k in self.requirements)


class Graph:
    """The nodes of a model, in the order of their levels and with the requirements last.

    Dimensions are in their own units, and everything else in that of its results.
    """

    def __init__(self, model: Model, options: Options) -> None:
        self.model = model
        self.entities = inputs_of(model)
        self._options = msgspec.json.encode(options)
        self._pieces = compiled(model).core.pieces()
        self.nodes = {Key.quantity(name): Node("entity", 0, (), 1 << i) for i, name in enumerate(self.entities)}
        inputs = {name: self._mentions(text) for name, text in model.derived.items()} | self._loop_inputs()
        for name in graphlib.TopologicalSorter(inputs).static_order():
            if name in inputs:
                self._add(Key.quantity(name), inputs[name])
        # Within a level, the quantities keep the order in which they were written.
        written = [*self.entities, *model.unknowns, *model.derived]
        written.sort(key=lambda name: self._quantity(name).level)
        self.nodes = {Key.quantity(name): self._quantity(name) for name in written}
        for name, requirement in model.requirements.items():
            self._add(Key.requirement(name), self._mentions(requirement.expr))

    def unit(self, key: Key) -> str | None:
        """Gives the unit of a node's values, or None for the model's units and radians."""
        if self.nodes[key].kind != "entity":
            return self._pieces.unit(key)
        unit = self.entities[key.name].unit
        return None if unit == self.model.units else unit

    def _quantity(self, name: str) -> Node:
        return self.nodes[Key.quantity(name)]

    def _mentions(self, text: str) -> tuple[str, ...]:
        names = [name for name in _core.names(text) if name in self.model]
        if len(self.entities) > len(self.model.dimensions):
            names += [other for name in names for other in compiled(self.model).core.companions(name)]
        return tuple(dict.fromkeys(names))

    def _loop_inputs(self) -> dict[str, tuple[str, ...]]:
        """Gives the dimensions that each unknown depends on through its loops."""
        dimensions = list(self.entities)
        inputs = zip(self.model.unknowns, self._pieces.loop_inputs(), strict=True)
        return {name: tuple(dimensions[i] for i in places) for name, places in inputs}

    def _add(self, key: Key, inputs: tuple[str, ...]) -> None:
        below = [self._quantity(name) for name in inputs]
        level = 1 + max((node.level for node in below), default=0)
        support = 0
        for node in below:
            support |= node.support
        self.nodes[key] = Node("requirement" if key.is_requirement else "attribute", level, inputs, support)

    def _dependent(self, names: Iterable[str]) -> list[str]:
        """Gives the attributes among these quantities that share a dimension with another of them."""
        nodes = {name: self._quantity(name) for name in names}
        seen = shared = 0
        for node in nodes.values():
            shared |= seen & node.support
            seen |= node.support
        return [name for name, node in nodes.items() if node.level and node.support & shared]

    def _cut(self, key: Key, *, independent: bool) -> tuple[list[str], list[str]]:
        """Gives the inputs of a constraint, and the quantities that are spelled out within it.

        For `independent` inputs, those that share a dimension are spelled out, so that intervals lose nothing.
        """
        inputs = dict.fromkeys(self.nodes[key].inputs)
        inner: list[str] = []
        through_loops = not key.is_requirement and key.name in self.model.unknowns
        while independent and not through_loops:
            dependent = self._dependent(inputs)
            if not dependent:
                break
            highest = max(self._quantity(name).level for name in dependent)
            for name in dependent:
                if self._quantity(name).level == highest:
                    through_loops |= name in self.model.unknowns
                    inner.append(name)
                    del inputs[name]
                    inputs |= dict.fromkeys(self._quantity(name).inputs)
        if through_loops:
            return list(self.entities), [*self.model.derived, *self.model.unknowns]
        return list(inputs), list(dict.fromkeys(inner))

    def constraint(self, key: Key, limits: Span | None = None, *, independent: bool = True) -> Constraint:
        """Makes the constraint of a node, from a requirement's limits as written or the given ones of an attribute.

        Each limit is a separate requirement of the trial.
        """
        inputs, inner = self._cut(key, independent=independent)
        leaders = compiled(self.model).leaders
        inputs = list(dict.fromkeys([*inputs, *(leaders.get(name, name) for name in inputs)]))
        trial, count, maxima = self._pieces.trial(key, limits, inputs, inner, self._options)
        return Constraint(trial, inputs, range(count), maxima)

    def ranges(self, *boxes: Mapping[str, Span]) -> list[dict[Key, Span]]:
        """Gives the true range of every node, for each of several sets of limits of the dimensions."""
        spans = [dict(box) for box in boxes]
        all_ranges = [{Key.quantity(name): span for name, span in box.items()} for box in boxes]
        for key, node in self.nodes.items():
            if node.kind == "entity":
                continue
            constraint = self.constraint(key)
            for known, ranges in zip(spans, all_ranges, strict=True):
                ranges[key] = constraint.range(known)
                if not key.is_requirement:
                    known[key.name] = ranges[key]
        return all_ranges
