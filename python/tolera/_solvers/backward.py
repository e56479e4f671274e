"""Backward propagation: narrowing the inputs of constraints until they hold."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from tolera._solvers.common import Progress
from tolera._solvers.constraints import Constraint, Floats, Graph, Key, Span, arrays, is_finite

_BISECTIONS = 52
#: Once time is up, each constraint gets only these, which still leaves it holding.
_HURRIED_BISECTIONS = 6


@dataclass(slots=True)
class Narrowing:
    """The interval of every quantity, as it is narrowed."""

    #: How the ends share the narrowing: by "width", "uniform" or "nominal".
    by: str
    spans: dict[str, Span]
    #: The narrowest interval that each quantity may get.
    floors: Mapping[str, Span]
    #: The length of each dimension's unit, in the model's units.
    scales: Mapping[str, float]
    #: The dimensions whose ends must move together, as a zone's do.
    symmetric: Container[str]
    deadline: float
    progress: Progress | None
    #: The shares of the way to the floors at which a limit is tried, before it is given up.
    stops: Sequence[float] = (1.0,)
    #: Whether a bisection was cut short at the deadline.
    hurried: bool = field(default=False, init=False)

    def through_levels(self, graph: Graph, failing: Sequence[str]) -> None:
        """Narrows from the highest level down. An attribute that is narrowed becomes a constraint of its own level."""
        before = dict(self.spans)
        keys = [Key.requirement(name) for name in failing]
        keys += [key for key, node in graph.nodes.items() if node.kind == "attribute"]
        levels: dict[int, list[Key]] = {}
        for key in keys:
            levels.setdefault(graph.nodes[key].level, []).append(key)
        for level in sorted(levels, reverse=True):
            constraints = []
            for key in levels[level]:
                if key.is_requirement:
                    constraints.append(graph.constraint(key))
                elif self.spans[key.name] is not before[key.name]:
                    constraints.append(graph.constraint(key, self.spans[key.name]))
            self.in_parallel(constraints, by_slopes=True)

    def in_parallel(self, constraints: Sequence[Constraint], *, by_slopes: bool) -> None:
        """Narrows the inputs of several constraints. With `by_slopes`, the ends that threaten a limit go first.

        First each input that several constraints narrow takes the tightest of their demands. Then, with those fixed,
        each constraint narrows its other inputs only as far as is still needed.
        """
        demands = [self._narrowed(constraint, (), by_slopes) for constraint in constraints]
        counts = Counter(name for demand in demands for name in demand)
        shared = {name for name, count in counts.items() if count > 1}
        for demand in demands:
            for name in shared & demand.keys():
                lo, hi = self.spans[name]
                demanded_lo, demanded_hi = demand[name]
                self.spans[name] = (max(lo, demanded_lo), min(hi, demanded_hi))
        for constraint, demand in zip(constraints, demands, strict=True):
            if shared & demand.keys():
                self.spans |= self._narrowed(constraint, shared, by_slopes)
            else:
                self.spans |= demand

    def _narrowed(self, constraint: Constraint, fixed: Container[str], by_slopes: bool) -> dict[str, Span]:
        """Gives the inputs that change, with their new intervals. None change for a limit that cannot be met.

        The arrays here have a row of lower ends and a row of upper ends, with a column for each input.
        """
        names = constraint.names
        trial = constraint.trial
        if not all(is_finite(self.spans[name]) and is_finite(self.floors[name]) for name in names):
            return {}
        start = ends = np.array(arrays(self.spans[name] for name in names))
        floors = np.array(arrays(self.spans[name] if name in fixed else self.floors[name] for name in names))
        floors = np.clip(floors, *start)
        scales = np.array([self.scales.get(name, 1.0) for name in names])
        room = abs(floors - start)
        weights = {"width": room, "uniform": 1 / scales, "nominal": abs(floors.mean(axis=0))}[self.by]
        for k in constraint.requirements:
            if self.progress:
                self.progress("tightening", None)
            if trial.passes(k, tuple(ends)):
                continue
            involved = np.zeros(ends.shape, dtype=bool)
            involved[:, trial.dimensions(k)] = True
            threats = self._threats(constraint, k, ends) if by_slopes else involved
            # Should the weights leave out an input that must give, as one with a nominal of zero, all give by width.
            for rates in (weights * threats, room * threats, room * involved):
                narrowed = self._bisect(constraint, k, ends, floors, rates)
                if narrowed is not None:
                    ends = narrowed
                    break
        changed = np.flatnonzero((ends != start).any(axis=0)).tolist()
        return {names[i]: (float(ends[0, i]), float(ends[1, i])) for i in changed}

    def _threats(self, constraint: Constraint, k: int, ends: Floats) -> NDArray[np.bool_]:
        """Marks the ends that threaten limit `k`.

        A min is threatened by the lower end of a rising input and the upper end of a falling one, and a max by the
        other two. An input whose ends move together has both marked, or neither.
        """
        least_slopes, greatest_slopes = arrays(constraint.trial.slopes(k, tuple(ends)))
        may_rise = greatest_slopes > 0
        may_fall = least_slopes < 0
        threats = np.zeros(ends.shape, dtype=bool)
        is_max = k in constraint.maxima
        threats[:, constraint.trial.dimensions(k)] = [may_fall, may_rise] if is_max else [may_rise, may_fall]
        is_symmetric = np.array([name in self.symmetric for name in constraint.names], dtype=bool)
        threats |= threats.any(axis=0) & is_symmetric
        return threats

    def _bisect(self, constraint: Constraint, k: int, ends: Floats, floors: Floats, rates: Floats) -> Floats | None:
        """Moves each end toward its floor at its rate, for the shortest time that makes the limit hold, if any does."""

        def after(duration: float) -> Floats:
            lo = np.minimum(ends[0] + duration * rates[0], floors[0])
            hi = np.maximum(ends[1] - duration * rates[1], floors[1])
            return np.array([lo, hi])

        moving = rates > 0
        failing = 0.0
        # By this time every end that moves has reached its floor.
        passing = 1.001 * float(np.max(abs(floors - ends)[moving] / rates[moving], initial=0))
        # Parts that must match each other may pass on the way, and fail again once one of them is at its floor.
        durations = (passing * share for share in self.stops)
        if (
            found := next((span for span in durations if constraint.trial.passes(k, tuple(after(span)))), None)
        ) is None:
            return None
        passing = found
        for step in range(_BISECTIONS):
            if step >= _HURRIED_BISECTIONS and time.monotonic() > self.deadline:
                self.hurried = True
                break
            middle = (failing + passing) / 2
            if constraint.trial.passes(k, tuple(after(middle))):
                passing = middle
            else:
                failing = middle
        return after(passing)
