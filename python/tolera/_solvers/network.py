"""Forward propagation through the constraint network."""

from __future__ import annotations

import math

from tolera import _core
from tolera._model.compiled import compiled
from tolera._model.model import Model
from tolera._results.base import FORMAT, Bounds
from tolera._results.network import Network, Quantity
from tolera._solvers import common

_UNRESTRICTED = "the network knows no states or grades, so its range here may be too wide; use analyze"


def network(model: Model) -> Network:
    """Propagates the tolerances forward level by level, and relaxes each limit that they exceed.

    Every requirement is taken in the worst case here, and every dimension over its whole range. Level by level, a range
    can come out wider than it truly is; `analyze` gives the verdict.

    Parameters
    ----------
    model : Model
        The model. Each dimension needs a tolerance, its own or that of a chosen process.

    Returns
    -------
    Network
        The propagated and the true range of each quantity, and whether it is consistent with its limits.

    Raises
    ------
    ModelError
        If the model is not valid or not complete, or is analysed in three dimensions.

    Examples
    --------
    >>> import tolera
    >>> tolera.network(tolera.example("clutch"))
    <Network inconsistent: 1 of 2 constraints met>
    """
    from tolera._solvers.constraints import Graph, Key, as_bounds

    common.check_model(model)
    common.check_tolerances(model)
    graph = Graph(model, common.analysis_options(0, 0, None, common.PRECISION, 0.1))
    spans = {name: dimension.limits for name, dimension in graph.entities.items()}
    (ranges,) = graph.ranges(spans)
    assigned = dict(zip(model.requirements, compiled(model).core.limits(), strict=True))
    limited = set(compiled(model).core.limited())
    groups: dict[str, dict[str, Quantity]] = {"entity": {}, "attribute": {}, "requirement": {}}
    for key, node in graph.nodes.items():
        name = key.name
        if key.is_requirement and name in limited:
            # These are the limits of a derived quantity, and are reported with it.
            continue
        limits: Bounds | None = None
        relaxed: Bounds | None
        consistent: bool | None = None
        if node.kind == "entity":
            limits = relaxed = propagated = spans[name]
        else:
            constraint = graph.constraint(key, independent=False)
            relaxed = propagated = constraint.range(spans)
            if (key.is_requirement or name in limited) and assigned[name] != (None, None):
                limits = assigned[name]
                if key.is_requirement:
                    consistent = constraint.holds(spans)
                else:
                    consistent = graph.constraint(Key.requirement(name)).holds({name: propagated})
                relaxed = limits if consistent else _relax(limits, propagated)
            # Without limits, a constraint holds if it always has a value.
            if (not key.is_requirement or limits is None) and not constraint.holds(spans):
                consistent = False
        if node.kind == "attribute":
            # For the levels above, an attribute may be anywhere within its relaxed limits.
            lo, hi = relaxed or propagated
            spans[name] = (propagated[0] if lo is None else lo, propagated[1] if hi is None else hi)
        groups[node.kind][name] = Quantity(
            level=node.level,
            inputs=node.inputs,
            limits=None if limits is None else as_bounds(limits),
            propagated=as_bounds(propagated),
            range=as_bounds(ranges[key]),
            consistent=consistent,
            relaxed=None if relaxed is None else as_bounds(relaxed),
            unit=graph.unit(key),
        )
    restricted = zip(model.requirements, compiled(model).core.are_restricted(), strict=True)
    return Network(
        format=FORMAT,
        command="network",
        version=_core.VERSION,
        title=model.title,
        units=model.units,
        warnings=tuple(f"{name}: {_UNRESTRICTED}" for name, is_so in restricted if is_so),
        notes=tuple(compiled(model).core.notes()),
        consistent=all(quantity.consistent is not False for group in groups.values() for quantity in group.values()),
        entities=groups["entity"],
        attributes=groups["attribute"],
        requirements=groups["requirement"],
    )


def _relax(limits: Bounds, propagated: tuple[float, float]) -> Bounds | None:
    """Widens limits to hold a range, or gives None if the two do not overlap."""
    lo, hi = limits
    if (lo is not None and propagated[1] < lo) or (hi is not None and propagated[0] > hi) or math.isnan(propagated[0]):
        return None
    relaxed_lo = None if lo is None else min(lo, propagated[0])
    relaxed_hi = None if hi is None else max(hi, propagated[1])
    return relaxed_lo, relaxed_hi
