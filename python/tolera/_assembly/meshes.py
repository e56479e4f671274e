"""Triangles that stand for a part's features, where its real solid is not known."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from tolera._assembly import geometry
from tolera._assembly.parts import Feature, Part, half_angle
from tolera._assembly.torsors import extents
from tolera._assembly.torsors.algebra import Matrix
from tolera._errors import ModelError

Triangles = NDArray[np.int64]
#: The name of a feature, or None for a face that is only drawn, with points and the triangles between those.
Patch = tuple[str | None, Matrix, Triangles]

_CORNERS = 48


def _fan(count: int) -> Triangles:
    return np.array([[0, k, k + 1] for k in range(1, count - 1)], dtype=np.int64).reshape(-1, 3)


def _skin(*rings: Matrix) -> tuple[Matrix, Triangles]:
    """Joins each ring of points to the next."""
    count = len(rings[0])
    here = np.arange(count * (len(rings) - 1))
    beside = here - here % count + (here + 1) % count
    halves = [[here, beside, beside + count], [here, beside + count, here + count]]
    return np.vstack(rings), np.vstack([np.column_stack(half) for half in halves])


def _circle(centre: geometry.Vector, axis: geometry.Vector, radius: float) -> Matrix:
    return extents.Extent(np.array([centre]), radius * np.array(geometry.across(axis))).outline(_CORNERS)


def _outline(feature: Feature, units: str, reach: float) -> Matrix:
    with contextlib.suppress(ModelError):
        if (extent := extents.extent(feature, units)) and extent.has_area:
            return extent.outline(_CORNERS)
    assert feature.axis is not None
    x, y = (0.3 * reach * side for side in geometry.across(feature.axis))
    return np.array([feature.at + corner for corner in (x + y, y - x, -x - y, x - y)])


def _bore_through(face: Feature, part: Part, units: str) -> float:
    """The radius of a hole that opens in the middle of a face, or else zero."""
    assert face.axis is not None
    for hole in part.features.values():
        if hole.kind != "hole" or hole.axis is None or not geometry.is_parallel(hole.axis, face.axis):
            continue
        offset, half = hole.at - face.at, (hole.entry.length or math.inf) / 2
        if geometry.norm(np.cross(offset, face.axis)) < 1e-6 and abs(offset @ face.axis) <= half * 1.001:
            return extents.diameter(hole, units) / 2
    return 0


def _face(feature: Feature, part: Part, units: str, reach: float) -> tuple[Matrix, Triangles]:
    outline = _outline(feature, units, reach)
    if not (radius := _bore_through(feature, part, units)):
        return outline, _fan(len(outline))
    if len(outline) < _CORNERS:
        shares = np.linspace(0, 1, 12, endpoint=False)[:, None]
        outline = np.vstack([a + shares * (b - a) for a, b in zip(outline, np.roll(outline, -1, axis=0), strict=True)])
    spokes = outline - feature.at
    lengths = np.linalg.norm(spokes, axis=1, keepdims=True)
    return _skin(outline, feature.at + spokes * np.minimum(radius / lengths, 1))


def _round(feature: Feature, units: str, reach: float) -> tuple[Matrix, Triangles]:
    radius = extents.diameter(feature, units) / 2 if feature.size else 0.03 * reach
    if feature.axis is None:
        up, turns = geometry.EYE[2], np.linspace(0, math.pi, 13)
        return _skin(*(_circle(feature.at + radius * math.cos(a) * up, up, radius * math.sin(a)) for a in turns))
    half = (feature.entry.length or 2 * radius) / 2
    slope = math.tan(half_angle(feature)) if feature.entry.angle is not None else 0
    ends = ((feature.at + end * feature.axis, max(radius + slope * end, 0)) for end in (-half, half))
    return _skin(*(_circle(centre, feature.axis, own) for centre, own in ends))


def _sides(part: Part, units: str, reach: float) -> Iterator[Patch]:
    """Joins the two furthest faces that look apart, if they are alike and no pin lies between, to make a body."""
    faces = [(own, own.axis) for own in part.features.values() if own.is_face and own.axis is not None]
    pairs = [(a, b, normal) for a, normal in faces for b, other in faces if normal @ other < -0.999]
    if not pairs or any(feature.kind in ("pin", "tab") for feature in part.features.values()):
        return
    first, second, normal = max(pairs, key=lambda pair: float((pair[0].at - pair[1].at) @ pair[2]))
    outlines = [_outline(face, units, reach) for face in (first, second)]
    smaller = min(outlines, key=lambda outline: float(np.ptp(outline, axis=0).sum()))
    yield None, *_skin(*(smaller + np.outer((face.at - smaller) @ normal, normal) for face in (first, second)))


def patches(part: Part, units: str) -> Iterator[Patch]:
    """Yields the surfaces of a part in its own frame."""
    reach = part.length or 1.0
    for name, feature in part.features.items():
        if feature.is_face:
            yield name, *_face(feature, part, units, reach)
        elif feature.shape == "plane" and feature.axis is not None:
            outline, step = _outline(feature, units, reach), extents.diameter(feature, units) / 2 * feature.axis
            yield name, *_walls(outline, step)
        else:
            yield name, *_round(feature, units, reach)
    yield from _sides(part, units, reach)


def _walls(outline: Matrix, step: geometry.Vector) -> tuple[Matrix, Triangles]:
    fan = _fan(len(outline))
    return np.vstack([outline - step, outline + step]), np.vstack([fan, fan + len(outline)])
