"""Shaded pictures of an assembly and of its parts, with faces marked by name."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from tolera._reports.shading import HUES, Camera, Floats, Patch, render
from tolera._reports.svg import GREY, Canvas, shortened

if TYPE_CHECKING:
    from tolera._solvers.shapes import Shape

_MARKS = ("#e07000", "#0b57d0")
#: The canvas has so many units for a pixel, which makes the picture sharp in print.
_UNIT = 2 / 3
#: A marked face is drawn with its largest triangles, and no more than these.
_TRIANGLES = 600


def _corners(shape: Shape) -> list[tuple[str | None, Floats]]:
    return [
        (face.feature, np.asarray(face.points, float)[face.triangles]) for face in shape.faces if len(face.triangles)
    ]


def _image(url: str, camera: Camera, attributes: str = "") -> str:
    return f'<image {attributes} width="{camera.width * _UNIT:.1f}" height="{camera.height * _UNIT:.1f}" href="{url}"/>'


def _path(triangles: Floats) -> str:
    """Writes flat triangles as one path. All turn the same way, so that those that overlap do not cancel."""
    first, second = triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]
    areas = first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
    turned = np.where(areas[:, None, None] < 0, triangles[:, ::-1], triangles)
    largest = turned[np.argsort(-abs(areas), kind="stable")[:_TRIANGLES]].reshape(-1, 6)
    return "".join("M{:.1f} {:.1f} {:.1f} {:.1f} {:.1f} {:.1f}Z".format(*row) for row in largest.tolist())


class AssemblyView:
    """The assembly is shaded once. The picture of each requirement refers to that image, and draws its faces on top."""

    def __init__(self, shapes: Mapping[str, Shape], directions: Iterable[Sequence[float]]) -> None:
        self._faces = {name: faces for name, shape in shapes.items() if (faces := _corners(shape))}
        parts = dict.fromkeys(shapes[name].part for name in self._faces)
        hues = {part: number % len(HUES) for number, part in enumerate(parts)}
        #: The name and the colour of each part.
        self.key = [(part, HUES[hue]) for part, hue in hues.items()]
        patches = [
            Patch(corners, hues[shapes[name].part], body)
            for body, (name, faces) in enumerate(self._faces.items())
            for _, corners in faces
        ]
        points = np.concatenate([patch.corners for patch in patches]).reshape(-1, 3)
        # The cut is upright, and runs along the direction in which most gaps are measured.
        is_along_y = sum(abs(direction[1]) - abs(direction[0]) for direction in directions) > 0
        eye, normal = ((1.0, 0.5, 0.45), [1.0, 0, 0]) if is_along_y else ((0.5, -1.0, 0.45), [0, -1.0, 0])
        self._camera = Camera(points, eye)
        self.is_cut = len(self._faces) > 1
        middle = (points.min(axis=0) + points.max(axis=0)) / 2 + 1e-4 * np.ptp(points, axis=0)
        self._url, _ = render(patches, self._camera, (middle, np.array(normal)) if self.is_cut else None)

    def whole(self) -> str:
        """Draws the assembly. The page must have this once, for the other pictures to show."""
        canvas = Canvas(self._camera.height * _UNIT)
        canvas.add(_image(self._url, self._camera, 'id="assembly"'))
        return canvas.svg()

    def marked(self, sites: Sequence[str]) -> str | None:
        """Draws two features as if the parts were of glass; or gives None if neither has a face."""
        canvas = Canvas(self._camera.height * _UNIT + 22)
        canvas.add('<use href="#assembly" opacity=".55"/>')
        marks = []
        for site, colour in zip(sites, _MARKS, strict=True):
            instance, _, feature = site.rpartition(".")
            if faces := [corners for name, corners in self._faces.get(instance, ()) if name == feature]:
                marks.append((self._camera(np.concatenate(faces))[:, :, :2] * _UNIT, site, colour))
        anchors = []
        # The larger face is drawn first, so that it does not hide the other.
        for flat, site, colour in sorted(marks, key=lambda mark: -np.ptp(mark[0], axis=(0, 1)).sum()):
            canvas.add(f'<path d="{_path(flat)}" fill="{colour}" fill-opacity=".6"/>')
            points = flat.reshape(-1, 2)
            anchors.append((points[points[:, 1].argmax()], site, colour))
        anchors.sort(key=lambda anchor: anchor[0][0])
        for ((x, y), site, colour), place in zip(anchors, (0.27, 0.73), strict=False):
            label = (place * canvas.width, canvas.height - 10)
            canvas.line([(x, y), label], colour)
            canvas.tag(*label, shortened(site, 32), colour)
        return canvas.svg() if anchors else None


def has_faces(shape: Shape) -> bool:
    return any(len(face.triangles) for face in shape.faces)


def named_features(shape: Shape) -> tuple[str, list[tuple[str, str]]]:
    """Draws a part from two opposite sides, with each feature coloured and numbered. Also gives the key."""
    faces = _corners(shape)
    names = list(dict.fromkeys(name for name, _ in faces if name))
    hues: dict[str | None, int] = {name: 1 + number % (len(HUES) - 1) for number, name in enumerate(names)}
    patches = [Patch(corners, hues.get(name, 0), 0) for name, corners in faces]
    points = np.concatenate([patch.corners for patch in patches]).reshape(-1, 3)
    numbers = {name: number for number, name in enumerate(names)}
    # The last entry serves the pixels that show no patch.
    feature_of_patch = np.array([*(numbers[name] if name else -1 for name, _ in faces), -1])
    cameras = [Camera(points, eye) for eye in ((0.8, -1.0, 0.75), (-0.8, 1.0, -0.75))]
    width = cameras[0].width * _UNIT
    canvas = Canvas(cameras[0].height * _UNIT, 2 * width)
    tags: list[tuple[float, float, int]] = []
    for side, camera in enumerate(cameras):
        url, shown = render(patches, camera, None)
        canvas.add(_image(url, camera, f'x="{side * width:.0f}"'))
        features = feature_of_patch[shown[::3, ::3]]
        for number in np.unique(features[features >= 0]).tolist():
            pixels = np.argwhere(features == number)[:, ::-1] * 3 * _UNIT + [side * width, 0]
            tags.append((*_free_spot(pixels, tags), number))
    for x, y, number in tags:
        canvas.tag(x, y, str(number + 1), GREY)
    visible = {number for _, _, number in tags}
    key = [(f"{k + 1}: {name}{'' if k in visible else ' (hidden)'}", HUES[hues[name]]) for k, name in enumerate(names)]
    return canvas.svg(), key


def _free_spot(pixels: Floats, tags: Sequence[tuple[float, float, int]]) -> tuple[float, float]:
    """Picks a pixel of a face that is well within it, and away from the tags that are placed already."""
    spots = pixels[:: 1 + len(pixels) // 200]
    # A pixel that is well within the face has many others near it.
    merit = (np.linalg.norm(spots[:, None] - spots, axis=2) < 20).mean(axis=1)
    if tags:
        room = np.linalg.norm(spots[:, None] - np.array(tags)[:, :2], axis=2).min(axis=1)
        merit += np.minimum(room, 24)
    x, y = spots[merit.argmax()]
    return float(x), float(y)
