"""Parts: their features, the dimensions between those, and their geometric controls. `drawing` reads them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from tolera._assembly import geometry
from tolera._assembly.geometry import Vector, norm
from tolera._assembly.kinds import KINDS, Shape
from tolera._assembly.patterns import CircleEntry, Triple
from tolera._errors import ModelError, choose_from
from tolera._model.dimension import Dimension
from tolera._model.schema import Entry, Home
from tolera._model.sizes import parse_quantity

LOCATING = ("position", "profile", "concentricity", "symmetry", "runout", "total_runout")
ORIENTING = ("parallelism", "perpendicularity", "angularity")
OF_FORM = ("flatness", "straightness", "circularity", "cylindricity")

Role = Literal["location", "orientation", "form"]


class ScatterEntry(Entry, frozen=True):
    sigma: float
    at: tuple[Triple, ...] = ()


class FeatureEntry(Entry, frozen=True):
    kind: str
    at: Triple
    normal: Triple | None = None
    axis: Triple | None = None
    x_axis: Triple | None = None
    size: tuple[float, float] | None = None
    corners: tuple[Triple, ...] | None = None
    targets: tuple[Triple, ...] | None = None
    length: float | None = None
    diameter: Any = None
    width: Any = None
    angle: float | str | None = None
    envelope: bool | None = None
    scatter: ScatterEntry | None = None
    circle: CircleEntry | None = None
    assumed: bool = False
    note: str | None = None


class ZoneProcessEntry(Entry, frozen=True):
    zone: float
    cost: float
    name: str | None = None
    note: str | None = None


class SegmentEntry(Entry, frozen=True, kw_only=True):
    """The keys of one line of a feature control frame."""

    zone: float
    modifier: str | None = None
    datums: tuple[str, ...] = ()
    distribution: str = "normal"
    fixed: bool = False
    cost: float | str | list[tuple[float, float]] | None = None
    tolerance_range: tuple[float, float] | None = None
    processes: tuple[ZoneProcessEntry, ...] = ()
    process: int | None = None
    note: str | None = None


class ControlEntry(SegmentEntry, frozen=True, kw_only=True):
    kind: str
    feature: str | tuple[str, ...]
    projected: float | None = None
    direction: Triple | None = None
    unequal: float | None = None
    composite: SegmentEntry | None = None
    separate: bool | None = None


class SpanEntry(Entry, frozen=True):
    between: tuple[str, str]
    direction: Triple | None = None
    assumed: bool = False


class PartEntry(Entry, frozen=True):
    features: dict[str, Any]
    dimensions: dict[str, Any] = {}  # noqa: RUF012 (msgspec copies an empty default)
    controls: dict[str, Any] = {}  # noqa: RUF012
    spare: dict[str, Any] = {}  # noqa: RUF012
    left_out: tuple[str, ...] = ()
    cte: float | str | None = None
    temperature: str | None = None
    note: str | None = None


@dataclass(frozen=True, slots=True)
class Feature:
    kind: str
    at: Vector
    #: The normal or the axis; None for a point or a sphere.
    axis: Vector | None
    #: Projects a displacement onto the directions in which it moves the feature.
    located: Vector
    #: Its diameter or width, and the key of that.
    size: Dimension | None
    size_key: str
    entry: FeatureEntry
    #: Where its size is written. The members of a pattern share that.
    home: Home
    #: How far a profile lets a basic size fall and rise, in the model's units.
    growth: tuple[float, float] | None = None

    @property
    def shape(self) -> Shape:
        return KINDS[self.kind].shape

    @property
    def is_face(self) -> bool:
        return KINDS[self.kind].is_face

    @property
    def is_of_size(self) -> bool:
        """Whether it has a most and a least material, and so can earn a bonus."""
        return KINDS[self.kind].material is not None

    @property
    def material_sign(self) -> int:
        """Whether a larger size adds material, as 1, or takes it away, as -1."""
        return -1 if self.is_internal else 1

    @property
    def is_internal(self) -> bool:
        return KINDS[self.kind].material == "outside"


@dataclass(frozen=True, slots=True)
class Span:
    """A dimension from one feature to another, along a direction in which the second lies further."""

    name: str
    ends: tuple[str, str]
    along: Vector
    #: Between the features' coordinates.
    distance: float
    dimension: Dimension
    #: Its key in the part, which the dimensions to the members of a pattern share.
    key: str
    assumed: bool = False


@dataclass(frozen=True, slots=True)
class Angle:
    """A dimension of the angle between two normals or axes."""

    name: str
    ends: tuple[str, str]
    #: As rows, the axis about which a turn of the second feature widens it. Parallel features have two.
    about: Vector
    #: Between the features' coordinates, in radians.
    drawn: float
    dimension: Dimension
    key: str


@dataclass(frozen=True, slots=True)
class Datum:
    #: As it is written, without its modifier.
    name: str
    members: tuple[str, ...]
    #: "MMB" or "LMB" if it may shift, and else empty.
    boundary: str


@dataclass(frozen=True, slots=True, eq=False)
class Control:
    """One segment of a feature control frame, for one feature."""

    name: str
    #: Its key in the part's controls, which the members of a pattern share.
    key: str
    kind: str
    feature: str
    role: Role
    #: Half the zone either way.
    zone: Dimension
    modifier: str
    datums: tuple[Datum, ...]
    #: Controls with the same datums and the same group share one frame.
    group: str
    #: Whether its frame is free to shift, so that its datums only orient it.
    floats: bool
    #: The name of the upper segment, if this is the lower one of a composite frame.
    upper: str | None
    projected: float | None
    #: The normal of its zone, if that is two planes about an axis or a centre.
    direction: Vector | None
    #: How far the middle of its zone lies outside the material, in half zones.
    outward: float

    @property
    def locates(self) -> bool:
        return self.role == "location" and self.upper is None

    @property
    def is_bend(self) -> bool:
        """For a feature of size: whether it is of its axis or middle plane, and so sets the envelope aside."""
        return self.kind in ("straightness", "flatness")

    @property
    def datum_features(self) -> list[str]:
        return [member for datum in self.datums for member in datum.members]

    @property
    def is_own_datum(self) -> bool:
        """Whether its feature is a member of a common datum to which it refers."""
        return self.feature in self.datum_features


@dataclass(slots=True)
class Part:
    name: str
    is_iso: bool = False
    features: dict[str, Feature] = field(default_factory=dict)
    spans: list[Span] = field(default_factory=list)
    angles: list[Angle] = field(default_factory=list)
    controls: list[Control] = field(default_factory=list)
    #: The names of the members of each pattern.
    patterns: dict[str, list[str]] = field(default_factory=dict)
    #: How its doubtful entries were taken.
    assumptions: list[str] = field(default_factory=list)
    #: What stops a verdict, though the model opens.
    refusals: list[ModelError] = field(default_factory=list)
    #: What its drawing has and the model lacks.
    left_out: tuple[str, ...] = ()
    #: The names of its spare features, of which the model names none.
    spare: tuple[str, ...] = ()
    #: Its keys `cte` and `temperature`, as far as it has them.
    growth: dict[str, Any] = field(default_factory=dict)

    @property
    def stated_spans(self) -> list[Span]:
        return [span for span in self.spans if not span.assumed]

    @property
    def has_stated_tolerances(self) -> bool:
        sized = (feature for feature in self.features.values() if not feature.entry.assumed)
        has_size = any(feature.size and (feature.size.tolerance or feature.size.processes) for feature in sized)
        return has_size or bool(self.stated_spans or self.angles or self.controls)

    @property
    def entries(self) -> int:
        return len(self.features) + len(self.spans) + len(self.angles) + len(self.controls)

    def members(self, name: str, key: str = "") -> list[str]:
        """The features that a name stands for: itself, or the members of a pattern."""
        if name in self.features:
            return [name]
        if name not in self.patterns:
            remedy = choose_from(name, [*self.patterns, *self.features, *self.spare])
            raise ModelError(f"part '{self.name}' has no feature '{name}'; {remedy}", key)
        return self.patterns[name]

    @property
    def length(self) -> float:
        """About how far it reaches, by the centres and the extents of its features."""
        features = self.features.values()
        apart = norm(np.ptp([feature.at for feature in features] or [geometry.ZERO], axis=0))
        extents = (max(*(f.entry.size or [0]), f.entry.length or 0, f.size.nominal if f.size else 0) for f in features)
        return max(apart, max(extents, default=0)) or 1.0

    @property
    def dimensions(self) -> list[Span | Angle]:
        return [*self.spans, *self.angles]

    def home_of(self, control: Control) -> Home:
        home = ("parts", self.name, "controls", control.key)
        return (*home, "composite") if control.upper else home

    def controls_of(self, feature: str, role: Role) -> list[Control]:
        return [control for control in self.controls if control.feature == feature and control.role == role]

    def locators(self, feature: str) -> list[Control]:
        return [control for control in self.controls_of(feature, "location") if control.locates]

    def flatness(self, feature: str) -> Control | None:
        """The narrowest form control of a face."""
        controls = self.controls_of(feature, "form") if self.features[feature].is_face else []
        return min(controls, key=lambda control: control.zone.tolerance, default=None)

    def has_envelope(self, feature: str) -> bool:
        stated = self.features[feature].entry.envelope
        return not self.is_iso if stated is None else stated

    def is_enveloped(self, control: Control) -> bool:
        """Whether the envelope bounds what a form control allows. Unless it is stated, it gives way to a bend."""
        stated = self.features[control.feature].entry.envelope
        return self.has_envelope(control.feature) and (bool(stated) or not control.is_bend)

    def held_by(self, control: Control) -> Vector:
        """Projects onto the directions in which a control's zone bounds its feature."""
        if control.direction is None:
            return self.features[control.feature].located
        return np.outer(control.direction, control.direction)

    def rival(self, span: Span) -> Control | None:
        """A control that locates the same feature along the same direction, from datums other than itself."""
        rivals = (c for c in self.locators(span.ends[1]) if norm(self.held_by(c) @ span.along) > geometry.ANGLE)
        is_face = self.features[span.ends[1]].is_face
        return next((c for c in rivals if not (c.floats or c.is_own_datum or (is_face and not c.datums))), None)

    def are_opposite(self, span: Span) -> bool:
        """Whether a dimension is the thickness between two faces, or the width."""
        first, second = (self.features[end] for end in span.ends)
        if first.axis is None or second.axis is None or not (first.is_face and second.is_face):
            return False
        return bool(first.axis @ second.axis < geometry.ANGLE - 1)

    def is_basic(self, span: Span) -> bool:
        """Whether it only says where a zone is, as the coordinates do."""
        return not span.dimension.tolerance and not span.dimension.processes and self.rival(span) is not None


def check_names(names: Iterable[str]) -> None:
    for name in names:
        if not name.strip() or not name.isprintable() or re.search("[.`]", name):
            raise ModelError("this name cannot be blank, or hold a dot or a backtick; rename it", name)


def half_angle(cone: Feature) -> float:
    """Half the included angle of a cone, in radians."""
    assert cone.entry.angle is not None
    number, unit = parse_quantity(cone.entry.angle)
    half = (float(number) if unit == "rad" else math.radians(number)) / 2
    if not 0 < half < math.pi / 2 or unit not in (None, "deg", "rad"):
        raise ModelError('the cone\'s angle is out of range; give the included angle, like "30 deg"')
    return half
