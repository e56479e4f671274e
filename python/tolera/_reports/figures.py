"""Chooses the report's figures, and gives each its caption."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from tolera._errors import ModelError
from tolera._model.compiled import compiled
from tolera._model.model import Model
from tolera._reports import charts, graphs, sketches, views
from tolera._reports.stacks import Scale
from tolera._reports.svg import MOST
from tolera._reports.tables import shares
from tolera._results.analysis import Analysis, Outcome
from tolera._results.base import Result
from tolera._results.chains import Chains
from tolera._results.network import Network
from tolera._results.synthesis import Synthesis
from tolera._solvers.network import network


@dataclass(frozen=True, slots=True)
class Picture:
    caption: str
    svg: str
    #: What its colours stand for, as pairs of a name and a colour.
    key: Sequence[tuple[str, str]] = ()
    is_wide: bool = False


class Figures:
    """The figures of one report. `solids` is the real geometry of a STEP import, or None."""

    def __init__(self, result: Result, model: Model, solids: Any) -> None:
        self._result = result
        self._model = model
        self._assembly = compiled(model).assembly
        self._has_solids = bool(solids)
        self._shapes = {}
        self._view = None
        if self._assembly:
            from tolera._solvers.shapes import shapes

            self._shapes = {name: shape for name, shape in shapes(model, solids).items() if views.has_faces(shape)}
        if self._shapes:
            entries = compiled(model).tables.get("requirements", {}).values()
            directions = [entry["direction"] for entry in entries if isinstance(entry, dict) and "direction" in entry]
            self._view = views.AssemblyView(self._shapes, directions)

    def overview(self) -> Iterator[Picture]:
        if self._view:
            caption = "The assembly" if self._has_solids else "The assembly, as a sketch"
            if self._view.is_cut:
                caption += ", cut open"
            yield Picture(caption, self._view.whole(), self._view.key[:MOST])
        if isinstance(self._result, Synthesis) and any(choice.changed for choice in self._result.dimensions.values()):
            yield Picture("Before and after: the old tolerances pale, the new dark", charts.changes(self._result))

    def _faces(self, name: str, caption: str) -> Iterator[Picture]:
        ends = self._assembly.ends.get(name) if self._assembly else None
        if self._view and ends and (drawn := self._view.marked(ends)):
            yield Picture(caption, drawn)

    def of_requirement(self, name: str, outcome: Outcome, scale: Scale) -> Iterator[Picture]:
        model = self._model
        samples = sketches.samples(model, name, outcome, outcome.monte_carlo.seed if outcome.monte_carlo else 0)
        yield Picture("Limits, ranges and production", charts.spread(outcome, scale, samples))
        yield from self._faces(name, "The faces that it measures")
        for condition in outcome.conditions.bands if outcome.conditions else ():
            caption = f"Against {condition}: the nominal as a line, and all allowed parts as a band"
            yield Picture(caption, charts.band(outcome, scale, condition, model.conditions[condition].unit))
        if steps := sketches.steps(model, outcome):
            shown = {key: step * scale.factor for key, step in steps.items()}
            yield Picture("The chain, at the nominals", charts.arrows(shown, name))
        if ranked := [(key, share) for key, share in shares(outcome).items() if share and abs(share) >= 0.0005]:
            caption = f"Contributors, by their share of the {'variance' if outcome.linear else 'worst case'}"
            yield Picture(caption, charts.contributors(dict(ranked[:12])))

    def of_features(self) -> Iterator[Picture]:
        """Yields the pictures from which faces are picked by name, which only a report of the chains has."""
        if not isinstance(self._result, Chains):
            return
        for name in list(self._assembly.ends if self._assembly else ())[:MOST]:
            yield from self._faces(name, f"The faces of {name}")
        firsts = {shape.part: shape for shape in reversed(self._shapes.values())}
        for part in list(dict.fromkeys(shape.part for shape in self._shapes.values()))[:MOST]:
            drawn, key = views.named_features(firsts[part])
            yield Picture(f"The features of {part}, from two opposite sides", drawn, key, is_wide=True)

    def of_structure(self) -> Iterator[Picture]:
        """Yields the pictures of a model's structure, but for any graph that is too large to read."""
        model, assembly = self._model, self._assembly
        if assembly and 1 < len(assembly.structure.instances) <= MOST:
            structure = assembly.structure
            joints = [(mate.kind, [str(site) for site in mate.sites]) for mate in (*structure.mates, *structure.clears)]
            graph = graphs.mates(list(structure.instances), joints, assembly.ends.values())
            caption = "The mating graph: contacts solid, fits and gaps dashed, requirements dotted"
            yield Picture(caption, graphs.draw(graph))
        if (space := compiled(model).space) and not space.is_flat:
            if zone := sketches.deviation_space(space):
                caption = f"The deviation space of {zone.feature}: the shifts and tilts that its tolerances allow"
                yield Picture(caption, charts.region(zone.corners, zone.shift, zone.tilt))
        elif model.requirements and len(model.dimensions) + len(model.derived) + len(model.requirements) <= 3 * MOST:
            with contextlib.suppress(ModelError):
                yield self._network()
        for name, vectors in compiled(model).core.vector_loops():
            corners = sketches.loop_corners(model, vectors)
            yield Picture(f"The loop {name}", charts.loop(corners, [size for size, _ in vectors]))

    def _network(self) -> Picture:
        result = self._result
        levels = result if isinstance(result, Network) else network(self._model)
        outcomes = result.requirements if isinstance(result, Analysis | Synthesis) else {}
        graph = graphs.layers(levels, {name: outcome.verdict for name, outcome in outcomes.items()})
        return Picture("The constraint network: what depends on what", graphs.draw(graph))
