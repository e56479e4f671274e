"""What the figures need of the model itself: samples, chains, vector loops, and the room within a zone."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tolera._model import editing
from tolera._model.compiled import compiled, inputs_of
from tolera._model.model import Model
from tolera._reports.shading import Floats
from tolera._reports.svg import MOST
from tolera._results.analysis import Outcome
from tolera._solvers import common, sampling
from tolera._solvers.evaluator import Evaluator

if TYPE_CHECKING:
    from tolera._assembly.torsors.space import Space

_SAMPLES = 20_000


def samples(model: Model, name: str, outcome: Outcome, seed: int) -> Floats | None:
    """Samples a requirement for its histogram alone. The failure rates come from the analysis."""
    if compiled(model).is_3d or outcome.modal or not outcome.linear or len(outcome.linear.sensitivities) > 500:
        return None
    options = common.sampling(_SAMPLES, seed, None)
    values = sampling.values_of(model, name, outcome, options)
    return np.array(values[np.isfinite(values)])


def steps(model: Model, outcome: Outcome) -> dict[str, float]:
    """Gives the signed sizes that add up to a requirement's nominal, or none if it is no such sum."""
    inputs = inputs_of(model)
    scales = dict(zip(inputs, compiled(model).core.scales(), strict=True))
    slopes = outcome.linear.sensitivities if outcome.linear else {}
    terms = {name: (slope or 0) * scales[name] * inputs[name].nominal for name, slope in slopes.items()}
    terms = {name: step for name, step in terms.items() if step}
    is_sum = abs(sum(terms.values()) - (outcome.nominal or 0)) <= 1e-9 * sum(map(abs, terms.values()))
    is_linear = all(float(f"{slope or 0:.4g}") == round(slope or 0, 12) for slope in slopes.values())
    return terms if is_sum and is_linear and 1 < len(terms) <= MOST else {}


def loop_corners(model: Model, vectors: list[tuple[str, str]]) -> Floats:
    """Gives the corners of a loop at the nominals. A vector is the formulas of its length and of its direction."""
    formulas = {f"{k} {f}": f"({size}) * {f}({turn})" for k, (size, turn) in enumerate(vectors) for f in ("cos", "sin")}
    tables = editing.tables_of(model)
    probe = editing.from_tables(tables | {"requirements": tables.get("requirements", {}) | formulas})
    sides = np.array([Evaluator(probe, name).value() for name in formulas]).reshape(-1, 2)
    return np.vstack([[0, 0], np.cumsum(sides, axis=0)])


class Zone(NamedTuple):
    """The shifts and tilts that a feature is allowed, as a polygon, with the titles of its two axes."""

    feature: str
    corners: Floats
    shift: str
    tilt: str


def deviation_space(space: Space) -> Zone | None:
    """Gives the zone of the first feature that can both shift and tilt."""
    from tolera._assembly.torsors.algebra import shift_at
    from tolera._solvers.spatial.ceilings import completed
    from tolera._solvers.spatial.regions import Region, Setting

    setting = Setting(space)
    for source in (source for source in space.sources.values() if source.instance):
        assert source.instance is not None
        body = space.bodies[source.instance.part.name]
        region = Region(setting, completed(setting, [source]))
        for name in (name for name in body.torsors if name in body.toleranced):
            centred = np.vstack([shift_at(body.part.features[name].at), np.eye(6)[3:]]) @ body.torsors[name]
            forms = region.spread(source.columns, centred)
            reach = np.array([region.highest(form)[0].value for form in forms])
            for i, j in ((i, j) for i in range(3) for j in range(3, 6) if j - 3 != i and min(reach[[i, j]]) > 1e-9):
                turns = np.linspace(0, 2 * np.pi, 48) + 0.01
                pair = forms[[i, j]] / reach[[i, j], None]
                points = [region.highest([np.cos(a), np.sin(a)] @ pair)[1] for a in turns]
                corners = np.array([forms[[i, j]] @ p for p in points if p is not None]).reshape(-1, 2)
                titles = (f"shift along {'xyz'[i]}, {space.units}", f"tilt about {'xyz'[j - 3]}, rad")
                return Zone(f"{body.part.name}.{name}", corners, *titles)
    return None
