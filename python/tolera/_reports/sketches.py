"""What the pictures need of the model itself: samples, chains, vector loops, and shapes in three dimensions."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from tolera._assembly.parts import Part
from tolera._assembly.torsors import extents
from tolera._assembly.torsors.algebra import Matrix, shift_at
from tolera._assembly.torsors.body import COMPONENTS
from tolera._assembly.torsors.space import Space
from tolera._model import editing
from tolera._model.compiled import compiled, inputs_of
from tolera._model.model import Model
from tolera._reports.plots import BLUE, GREY, MOST, PALE, RED, label
from tolera._results.analysis import Outcome
from tolera._results.base import Values
from tolera._solvers import common, sampling
from tolera._solvers.evaluator import Evaluator
from tolera._solvers.spatial.ceilings import completed
from tolera._solvers.spatial.regions import Region, Setting

_SAMPLES = 20_000


def samples(model: Model, name: str, outcome: Outcome, seed: int) -> Matrix | None:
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


def vector_loop(ax: Any, model: Model, vectors: list[tuple[str, str]]) -> None:
    formulas = {f"{k} {f}": f"({size}) * {f}({turn})" for k, (size, turn) in enumerate(vectors) for f in ("cos", "sin")}
    tables = editing.tables_of(model)
    probe = editing.from_tables(tables | {"requirements": tables.get("requirements", {}) | formulas})
    sides = np.array([Evaluator(probe, name).value() for name in formulas]).reshape(-1, 2)
    corners = np.vstack([[0, 0], np.cumsum(sides, axis=0)])
    for number, (start, end) in enumerate(itertools.pairwise(corners), 1):
        ax.annotate("", end, start, arrowprops={"arrowstyle": "-|>", "color": BLUE, "shrinkA": 0, "shrinkB": 0})
        ax.plot([], [], " ", label=f"{number}: {label(vectors[number - 1][0], 18)}")
        box = {"boxstyle": "circle,pad=0.15", "fc": "white", "ec": PALE}
        ax.annotate(
            str(number),
            start + (0.35 + 0.3 * (number % 2)) * (end - start),
            ha="center",
            va="center",
            fontsize=8,
            bbox=box,
        )
    ax.update_datalim(corners)
    ax.margins(0.1)
    ax.autoscale_view()
    ax.set_aspect("equal", adjustable="datalim")
    ax.legend(frameon=False, handlelength=0, loc="upper left", bbox_to_anchor=(1, 1))
    ax.axis("off")


def worst_case(ax: Any, space: Space, witness: Values) -> float:
    """Draws each feature's nominal outline, and where its deviation puts it on its part. Returns the magnification."""
    shapes = []
    for instance in list(space.placement.structure.instances.values())[:MOST]:
        pose = space.placement.pose(instance)
        for name, feature in instance.part.features.items():
            if shape := extents.extent(feature, space.units):
                points = np.vstack([shape.outline(), shape.outline()[:1]])
                torsor = [witness.get(f"{instance.name}.{name}.{key}") or 0 for key in COMPONENTS]
                shifts = np.array([shift_at(point - feature.at) @ torsor for point in points])
                shapes.append((points @ pose.rotation.T + pose.at, shifts @ pose.rotation.T))
    if not shapes:
        return 1
    size = np.ptp(np.vstack([points for points, _ in shapes]), axis=0).max()
    gain = float(f"{0.08 * size / (max(abs(shifts).max() for _, shifts in shapes) or size):.1g}")
    for points, shifts in shapes:
        ax.plot(*points.T, color=GREY, lw=0.7, marker="." if len(points) < 3 else "")
        if shifts.any():
            ax.plot(*(points + gain * shifts).T, color=RED, lw=1.5, marker="." if len(points) < 3 else "")
    ax.set_aspect("equal")
    ax.axis("off")
    return gain


def named_features(ax: Any, part: Part, units: str) -> None:
    """Draws each feature of a part in a colour of its own, numbered as in the key."""
    for number, (name, feature) in enumerate(part.features.items(), 1):
        shape = extents.extent(feature, units) or extents.Extent.of(feature.at)
        colour = f"C{number % 10}"
        ax.plot(
            *np.vstack([shape.outline(), shape.outline()[:1]]).T, color=colour, label=f"{number}: {label(name, 22)}"
        )
        ax.text(*shape.outline()[number % len(shape.outline())], str(number), color=colour, weight="bold")
    ax.set_aspect("equal", adjustable="datalim")
    ax.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    ax.axis("off")


def deviation_space(ax: Any, space: Space) -> str:
    """Draws the allowed shifts and tilts of the first feature that can do both. Returns its name."""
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
                ax.fill(*np.array([forms[[i, j]] @ p for p in points if p is not None]).T, color=PALE, ec=BLUE)
                ax.set(xlabel=f"{COMPONENTS[i]}, {space.units}", ylabel=f"{COMPONENTS[j]}, rad")
                ax.locator_params(nbins=5)
                ax.spines[["top", "right"]].set_visible(False)
                return f"{body.part.name}.{name}"
    return ""
