"""Shades triangles into a small PNG, with hidden surfaces removed and optionally the nearer half cut away.

All triangles are cut into rows of pixels at once, and the rows into fragments. A fragment's depth and the number of
its triangle share one integer, so the least integer at each pixel tells which triangle is seen there.
"""

from __future__ import annotations

import base64
import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

#: The colours of the parts. The first is for what has no colour of its own.
HUES = ("#b4bcc6", "#7fa8d8", "#d9c08a", "#8fc1a0", "#b79fd0", "#7cc4cc", "#d6a5a5", "#b9c777", "#9aa0dd", "#c9a27e")
_SHADES = 24
_PAPER, _EDGE = 255, 254
_WIDTH, _HEIGHT = 720, 480
_NOTHING = np.iinfo(np.int64).max
#: So many fragments are held at a time.
_BATCH = 1_000_000


@dataclass(frozen=True, slots=True)
class Patch:
    """A face to be drawn."""

    #: The corners of its triangles, with the shape (triangles, 3, 3).
    corners: Floats
    hue: int
    #: The number of the solid that it bounds.
    body: int


class Camera:
    """A parallel projection with z upward, from the direction `eye`, that fits some points into the picture."""

    def __init__(self, points: Floats, eye: Sequence[float]) -> None:
        toward = np.array(eye) / np.linalg.norm(eye)
        right = np.array([-toward[1], toward[0], 0]) / np.hypot(toward[0], toward[1])
        self.axes = np.array([right, np.cross(right, toward), -toward])
        seen = points @ self.axes.T
        extent = np.ptp(seen, axis=0)
        self.zoom = 1 / (max(extent[0] / (_WIDTH - 16), extent[1] / (_HEIGHT - 16), extent[2] / 1e5) or 1)
        self.width = _WIDTH
        self.height = int(max(extent[1] * self.zoom + 16, 160))
        middle = (seen.min(axis=0) + seen.max(axis=0)) / 2
        # The odd fractions keep the centres of pixels off the edges of round-numbered shapes.
        self._origin = np.array([self.width / 2 + 0.137, self.height / 2 + 0.291, 0]) - middle * self.zoom

    def __call__(self, points: Floats) -> Floats:
        """Gives the column, the row and the depth of each point, in pixels."""
        return np.asarray(points @ self.axes.T * self.zoom + self._origin)


def _runs(counts: Integers) -> Integers:
    """Counts from zero up to each of the counts in turn."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def _rows(seen: Floats) -> tuple[Integers, Integers, Integers, Integers]:
    """Cuts triangles into rows of pixels. Gives for each its triangle, its row, its first column and its length."""
    top, middle, bottom = np.take_along_axis(seen, seen[:, :, 1].argsort(axis=1)[:, :, None], axis=1).swapaxes(0, 1)
    first = np.ceil(top[:, 1]).astype(np.int64)
    counts = np.ceil(bottom[:, 1]).astype(np.int64) - first
    triangle = np.repeat(np.arange(len(seen)), counts)
    row = first[triangle] + _runs(counts)

    def crossing(start: Floats, end: Floats) -> Floats:
        slope = (end[:, 0] - start[:, 0]) / np.maximum(end[:, 1] - start[:, 1], 1e-12)
        return np.asarray(start[triangle, 0] + (row - start[triangle, 1]) * slope[triangle])

    one = crossing(top, bottom)
    other = np.where(row < middle[triangle, 1], crossing(top, middle), crossing(middle, bottom))
    left = np.ceil(np.minimum(one, other)).astype(np.int64)
    return triangle, row, left, np.ceil(np.maximum(one, other)).astype(np.int64) - left


def render(patches: Sequence[Patch], camera: Camera, cut: tuple[Floats, Floats] | None) -> tuple[str, Integers]:
    """Gives the picture as a data URL, and for each pixel the number of the patch that it shows, or a negative one.

    `cut` is a point and the normal of a plane, before which all is taken away.
    """
    owner = np.repeat(np.arange(len(patches)), [len(patch.corners) for patch in patches])
    seen = camera(np.concatenate([patch.corners for patch in patches]))
    normals = np.cross(seen[:, 1] - seen[:, 0], seen[:, 2] - seen[:, 0])
    has_area = abs(normals[:, 2]) > 1e-9
    owner, seen, normals = owner[has_area], seen[has_area], normals[has_area]
    normals /= np.linalg.norm(normals, axis=1)[:, None] * np.sign(normals[:, 2:])
    slopes = -normals[:, :2] / normals[:, 2:]
    size = camera.width * camera.height
    nearest = np.full(size, _NOTHING)
    section = np.full(size, -1)
    if cut:
        point, normal = camera(cut[0]), camera.axes @ cut[1]
        across = (np.arange(camera.width) - point[0]) * normal[0]
        down = (np.arange(camera.height) - point[1]) * normal[1]
        plane = (point[2] - (down[:, None] + across) / normal[2]).ravel()
    triangle, row, left, length = _rows(seen)
    start = seen[triangle, 0]
    depth = start[:, 2] + slopes[triangle, 0] * (left - start[:, 0]) + slopes[triangle, 1] * (row - start[:, 1])
    body = np.array([patch.body for patch in patches])[owner[triangle]]
    hue_of_body = {patch.body: patch.hue for patch in patches}
    for number in hue_of_body:
        own = np.flatnonzero((body == number) & (length > 0))
        if not len(own):
            continue
        low, high = row[own].min() * camera.width, (row[own].max() + 1) * camera.width
        # By the parity of the faces before and behind the plane, a pixel's ray meets the plane within the solid.
        crossings = np.zeros((2, high - low), np.uint8)
        for rows in np.array_split(own, 1 + length[own].sum() // _BATCH):
            counts = length[rows]
            step = _runs(counts)
            pixel = np.repeat(row[rows] * camera.width + left[rows], counts) + step
            z = np.repeat(depth[rows], counts) + np.repeat(slopes[triangle[rows], 0], counts) * step
            key = ((z * 4).astype(np.int64) << 32) + np.repeat(triangle[rows], counts)
            if cut:
                is_behind = z >= plane[pixel]
                np.add.at(crossings.ravel(), pixel - low + is_behind * (high - low), np.uint8(1))
                pixel, key = pixel[is_behind], key[is_behind]
            np.minimum.at(nearest, pixel, key)
        section[low:high][(crossings[0] & crossings[1] & 1).astype(bool)] = number
    shown = np.where(nearest == _NOTHING, len(seen), nearest & 0xFFFFFFFF)
    light = np.clip(normals @ [0.35, 0.55, 0.76], 0, 1)
    hues = np.array([patch.hue for patch in patches])[owner]
    colours = np.append(hues * _SHADES + (light * (_SHADES - 2)).astype(int), _PAPER).astype(np.uint8)[shown]
    faces = np.append(owner, -1)[shown]
    inside = np.flatnonzero(section >= 0)
    section_hues = np.array([hue_of_body.get(number, 0) for number in range(max(hue_of_body) + 1)])
    is_hatch = (inside % camera.width + (-1) ** (section[inside] % 2) * (inside // camera.width)) % 9 == 0
    colours[inside] = section_hues[section[inside]] * _SHADES + np.where(is_hatch, 6, _SHADES - 1)
    faces[inside] = -2 - section[inside]
    faces, image = faces.reshape(camera.height, -1), colours.reshape(camera.height, -1)
    image[1:][faces[1:] != faces[:-1]] = _EDGE
    image[:, 1:][faces[:, 1:] != faces[:, :-1]] = _EDGE
    return _png(image), faces


def _png(image: NDArray[np.uint8]) -> str:
    def chunk(kind: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    hues = np.array([list(bytes.fromhex(hue[1:])) for hue in HUES])
    palette = np.full((256, 3), 255.0)
    palette[: len(HUES) * _SHADES] = (hues[:, None] * np.linspace(0.55, 1.15, _SHADES)[:, None]).reshape(-1, 3)
    palette[_EDGE] = (52, 60, 70)
    # Each row starts with a zero, which says that it is not filtered.
    rows = np.hstack([np.zeros((len(image), 1), np.uint8), image])
    data = b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", struct.pack(">IIBBBBB", image.shape[1], len(image), 8, 3, 0, 0, 0))
    data += chunk(b"PLTE", palette.clip(0, 255).astype(np.uint8).tobytes())
    data += chunk(b"IDAT", zlib.compress(rows.tobytes(), 4)) + chunk(b"IEND", b"")
    return "data:image/png;base64," + base64.b64encode(data).decode()
