"""A part as it will be written into the model, with the source of each of its tolerances."""

from __future__ import annotations

import copy
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from tolera._assembly import geometry
from tolera._assembly.patterns import member_name
from tolera._assembly.torsors.algebra import Matrix
from tolera._readers.step import features
from tolera._readers.step.features import Shape
from tolera._readers.step.solids import Solid

#: The mirror in which a mirrored part is made.
MIRROR = np.array([-1.0, 1.0, 1.0])
_VECTORS = ("normal", "axis", "x_axis", "direction", "targets")


class Entry(NamedTuple):
    """A dimension or a geometric control of a part."""

    #: Its keys in the model. Vectors are arrays in mm.
    keys: dict[str, Any]
    #: The entities that give it. The second is that of the lower segment of a composite frame.
    entities: tuple[int, ...]


@dataclass(slots=True, eq=False)
class Drawing:
    """The features of a part, and its dimensions and controls by name."""

    solid: Solid
    shapes: list[Shape]
    #: The features that the file's tolerances name.
    toleranced: set[Shape] = field(default_factory=set)
    dimensions: dict[str, Entry] = field(default_factory=dict)
    controls: dict[str, Entry] = field(default_factory=dict)
    #: What the file says of it that the model lacks, and that could widen a result.
    left_out: list[str] = field(default_factory=list)
    #: The members of each pattern, and the name by which each goes in the model.
    patterns: dict[str, list[Shape]] = field(default_factory=dict)
    #: The entity, the points and the triangles of each piece of its surface, if those were asked for.
    meshes: list[tuple[int, Matrix, Any]] = field(default_factory=list)
    _members: dict[Shape, str] = field(default_factory=dict)
    _joined: dict[frozenset[Shape], Shape] = field(default_factory=dict)

    def name_of(self, shape: Shape) -> str:
        return self._members.get(shape, shape.name)

    def add(self, shape: Shape) -> Shape:
        """Takes in a slot or a tab, or gives the same one if it is there already."""
        if known := next((other for other in self.shapes if other.name == shape.name), None):
            return known
        self.shapes.append(shape)
        return shape

    def joined(self, planes: list[Shape], unit: float) -> Shape:
        """Gives one face for several that lie in one plane."""
        key = frozenset(planes)
        if len(key) > 1 and key not in self._joined and (shape := features.joined(planes)):
            shape.name = self._unused(features.name_of(shape, unit))
            self.shapes.append(shape)
            self._joined[key] = shape
        return self._joined.get(key, planes[0])

    def make_patterns(self, mated: set[Shape]) -> None:
        """Makes a pattern of the holes or the pins that are alike, stand side by side, and all take part in mates."""
        alike: dict[tuple[object, ...], list[Shape]] = {}
        for shape in self.shapes:
            if shape in mated and shape not in self.toleranced and shape.kind in ("hole", "pin"):
                figures = np.round([shape.size, shape.length, *shape.axis, shape.at @ shape.axis], 5) + 0.0
                alike.setdefault((shape.kind, *figures.tolist()), []).append(shape)
        for members in (members for members in alike.values() if len(members) > 1):
            kind, size, *_ = members[0].name.split("_")
            name = self._unused(f"{kind}s_{size}")
            self.patterns[name] = members
            self._members |= {shape: member_name(name, number) for number, shape in enumerate(members, 1)}

    def _unused(self, stem: str) -> str:
        taken = {shape.name for shape in self.shapes} | self.patterns.keys()
        candidates = (f"{stem}_set{number}" if number > 1 else stem for number in range(1, len(taken) + 2))
        return next(name for name in candidates if name not in taken)

    def mirrored(self) -> Drawing:
        """Gives the drawing of its mirror image, whose features keep their names."""
        image = copy.deepcopy(self)
        for shape in image.shapes:
            _mirror(shape)
        for entry in (*image.dimensions.values(), *image.controls.values()):
            _mirror_vectors(entry.keys)
        image.solid = replace(image.solid, points=self.solid.points * MIRROR, chords=self.solid.chords * MIRROR)
        image.meshes = [(face, points * MIRROR, triangles) for face, points, triangles in self.meshes]
        return image

    def surface(self, unit: float) -> list[tuple[str | None, Matrix, Any]]:
        """Gives its meshes in the model's unit, each with the name of its feature. A plane goes before its slot."""
        names = {face: self.name_of(shape) for shape in reversed(self.shapes) for face in shape.faces}
        return [(names.get(face), points / unit, triangles) for face, points, triangles in self.meshes]


def _mirror(shape: Shape) -> None:
    if shape.outline is not None:
        before, after = (np.array(geometry.across(normal)) for normal in (shape.axis, shape.axis * MIRROR))
        shape.outline = shapely.transform(shape.outline, lambda flat: (flat @ before * MIRROR) @ after.T)
    shape.at, shape.axis, shape.points = shape.at * MIRROR, shape.axis * MIRROR, shape.points * MIRROR
    _mirror_vectors(shape.keys)


def _mirror_vectors(keys: dict[str, Any]) -> None:
    keys.update({key: keys[key] * MIRROR for key in _VECTORS if key in keys})
