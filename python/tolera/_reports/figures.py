"""The report's figures, as SVG."""

from __future__ import annotations

import contextlib
import functools
import io
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from tolera._errors import ModelError
from tolera._model.compiled import compiled
from tolera._model.model import Model
from tolera._reports import plots, sketches
from tolera._reports.tables import shares
from tolera._results.analysis import Analysis, Outcome
from tolera._results.base import Result
from tolera._results.chains import Chains
from tolera._results.network import Network
from tolera._results.synthesis import Synthesis
from tolera._solvers.chains import chains
from tolera._solvers.network import network

_STYLE: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "tolera", "font.size": 9.5}


@dataclass(frozen=True, slots=True)
class Picture:
    caption: str
    svg: str


def _picture(caption: str, height: float, draw: Callable[[Any], object], projection: str | None = None) -> Picture:
    """Calls `draw` on new axes. What it returns takes the place of any {} in the caption."""
    with mpl.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        figure = Figure((5.6, height), layout="constrained")
        out = io.StringIO()
        detail = draw(figure.add_subplot(projection=projection))
        figure.savefig(out, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return Picture(caption.replace("{}", str(detail)), "<svg" + out.getvalue().partition("<svg")[2])


def of_requirement(model: Model, name: str, outcome: Outcome) -> Iterator[Picture]:
    samples = sketches.samples(model, name, outcome, outcome.monte_carlo.seed if outcome.monte_carlo else 0)
    yield _picture("Limits, ranges and production", 2.6, lambda ax: plots.spread(ax, outcome, samples))
    for condition in outcome.conditions.bands if outcome.conditions else ():
        unit = model.conditions[condition].unit
        draw = functools.partial(plots.band, outcome=outcome, condition=condition, unit=unit)
        yield _picture(f"Against {condition}", 2.8, draw)
    if count := min(sum(map(bool, shares(outcome).values())), 12):
        yield _picture("Contributors", 0.8 + 0.24 * count, lambda ax: plots.contributors(ax, outcome))
    if steps := sketches.steps(model, outcome):
        yield _picture("The chain, at the nominals", 0.9 + 0.3 * len(steps), lambda ax: plots.arrows(ax, steps, name))
    if (space := compiled(model).space) and name in space.paths and (witness := outcome.range.witness.max):
        caption = "The features at its highest, each deviation on its own part and magnified {} times"
        yield _picture(caption, 4, lambda ax: f"{sketches.worst_case(ax, space, witness):g}", "3d")


def of_result(result: Result) -> Iterator[Picture]:
    if isinstance(result, Synthesis) and (count := sum(c.changed for c in result.dimensions.values())):
        yield _picture("Before and after", 1.1 + 0.3 * min(count, plots.MOST), lambda ax: plots.changes(ax, result))


def of_model(result: Result, model: Model) -> Iterator[Picture]:
    """Yields the pictures of a model's structure, but for any graph that is too large to read."""
    assembly = compiled(model).assembly
    if assembly and 1 < len(assembly.structure.instances) <= plots.MOST:
        graph = result if isinstance(result, Chains) else chains(model)
        caption = "The mating graph: contacts solid, fits and gaps dashed, requirements dotted"
        yield _picture(caption, 1.5 + 0.22 * len(graph.instances), lambda ax: plots.mates(ax, graph))
    if isinstance(result, Chains) and assembly:
        parts = {one.part.name: one.part for one in assembly.structure.instances.values() if one.part.features}
        for part in list(parts.values())[: plots.MOST]:
            draw = functools.partial(sketches.named_features, part=part, units=model.units)
            yield _picture(f"The features of {part.name}", max(3, 0.18 * len(part.features)), draw, "3d")
    if (space := compiled(model).space) and not space.is_flat:
        if isinstance(result, Analysis | Synthesis) and result.assembly and (witness := result.assembly.witness):
            caption = "The parts that assemble worst, each deviation on its own part and magnified {} times"
            yield _picture(caption, 4, lambda ax: f"{sketches.worst_case(ax, space, witness):g}", "3d")
        zone = _picture("The deviation space of {}", 2.8, lambda ax: sketches.deviation_space(ax, space))
        if not zone.caption.endswith(" "):
            yield zone
    elif model.requirements and len(model.dimensions) + len(model.derived) + len(model.requirements) <= 3 * plots.MOST:
        with contextlib.suppress(ModelError):
            levels = result if isinstance(result, Network) else network(model)
            rows = Counter(q.level for q in (*levels.entities.values(), *levels.attributes.values()))
            height = 0.6 + 0.3 * max(len(levels.requirements), *rows.values(), 1)
            yield _picture("The constraint network", height, lambda ax: plots.layers(ax, levels))
    for name, vectors in compiled(model).core.vector_loops():
        yield _loop(model, name, vectors)


def _loop(model: Model, name: str, vectors: list[tuple[str, str]]) -> Picture:
    return _picture(f"The loop {name}", 3.2, lambda ax: sketches.vector_loop(ax, model, vectors))
