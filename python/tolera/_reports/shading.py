"""Shades triangles into a small PNG, with hidden surfaces removed and optionally the nearer half cut away.

All triangles are cut into rows of pixels at once, and the rows into fragments. A fragment's depth and the number of
its triangle share one integer, so the least integer at each pixel tells which triangle is seen there.
"""

from __future__ import annotations

import base64
import itertools
import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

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
#: So many fragments are held at a time, which fit in a processor's cache.
_BATCH = 16_000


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


class _Spans(NamedTuple):
    """Stretches of a row of pixels, each of which one triangle covers."""

    triangle: Integers
    #: The first pixel, counted row by row, and the number of pixels.
    start: Integers
    length: Integers
    #: The depth at the first pixel, and its rise to the next.
    depth: Floats
    slope: Floats


def _runs(counts: Integers) -> Integers:
    """Counts from zero up to each of the counts in turn."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def _spans(seen: Floats, normals: Floats, width: int) -> _Spans:
    """Cuts triangles into rows of pixels."""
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
    length = np.ceil(np.maximum(one, other)).astype(np.int64) - left
    triangle, row, left, length = (values[length > 0] for values in (triangle, row, left, length))
    across, down = (-normals[:, :2] / normals[:, 2:])[triangle].T
    x, y, z = top[triangle].T
    depth = z + across * (left - x) + down * (row - y)
    return _Spans(triangle, row * width + left, length, depth, np.where(length > 1, across, 0))


def _split(spans: _Spans, point: Floats, normal: Floats, width: int) -> tuple[_Spans, _Spans]:
    """Gives the pieces of the spans that lie before a plane, and those behind it. Some of them are empty."""
    row, column = np.divmod(spans.start, width)
    plane = point[2] - ((column - point[0]) * normal[0] + (row - point[1]) * normal[1]) / normal[2]
    behind = spans.depth - plane
    rise = spans.slope + normal[0] / normal[2]
    rise[rise == 0] = 1e-30
    # A span crosses the plane after `head` pixels: from before it if it rises, and else from behind it.
    head = np.clip(np.ceil(-behind / rise), 0, spans.length).astype(np.int64)

    def piece(is_tail: NDArray[np.bool_]) -> _Spans:
        skipped = np.where(is_tail, head, 0)
        length = np.where(is_tail, spans.length - head, head)
        return _Spans(spans.triangle, spans.start + skipped, length, spans.depth + skipped * spans.slope, spans.slope)

    return piece(rise < 0), piece(rise > 0)


def _section(before: _Spans, behind: _Spans, bodies: Integers, size: int) -> Integers:
    """Gives for each pixel the body that the plane cuts there, or -1. `bodies` has that of each span.

    A ray meets the plane within a solid if it crosses an odd number of its faces on either side.
    """
    section = np.full(size, -1)
    for body in set(bodies.tolist()):
        own = np.flatnonzero(bodies == body)
        # The spans' ends switch one bit for each side on and off.
        switches = [np.append(side.start[own], side.start[own] + side.length[own]) for side in (before, behind)]
        low, high = min(ends.min() for ends in switches), max(ends.max() for ends in switches)
        bits = np.zeros(high - low + 1, np.uint8)
        for bit, ends in enumerate(switches, 1):
            np.bitwise_xor.at(bits, ends - low, np.uint8(bit))
        section[low + np.flatnonzero(np.bitwise_xor.accumulate(bits) == 3)] = body
    return section


def _nearest(spans: _Spans, size: int) -> Integers:
    """Gives for each pixel the triangle that is seen there, or -1."""
    least = np.full(size, _NOTHING)
    # A key has the depth, with 20 bits of fraction, above 24 bits for the triangle.
    keys = (np.rint(spans.depth * 2**20).astype(np.int64) << 24) + spans.triangle
    steps = np.rint(spans.slope * 2**20).astype(np.int64) << 24
    ends = np.searchsorted(np.cumsum(spans.length), np.arange(_BATCH, spans.length.sum(), _BATCH)).tolist()
    for first, last in itertools.pairwise([0, *ends, len(keys)]):
        counts = spans.length[first:last]
        step = _runs(counts)
        key = np.repeat(keys[first:last], counts) + np.repeat(steps[first:last], counts) * step
        np.minimum.at(least, np.repeat(spans.start[first:last], counts) + step, key)
    return np.where(least == _NOTHING, -1, least & 0xFFFFFF)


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
    size = camera.width * camera.height
    spans = _spans(seen, normals, camera.width)
    section = np.full(size, -1)
    if cut:
        bodies = np.array([patch.body for patch in patches])[owner[spans.triangle]]
        before, spans = _split(spans, camera(cut[0]), camera.axes @ cut[1], camera.width)
        section = _section(before, spans, bodies, size)
    # Each patch is set back by up to half a pixel, so that of two faces that touch, one is seen throughout.
    spans.depth[:] += owner[spans.triangle] % 251 * 0.002
    shown = _nearest(spans, size)
    light = np.clip(normals @ [0.35, 0.55, 0.76], 0, 1)
    hues = np.array([patch.hue for patch in patches])[owner]
    colours = np.append(hues * _SHADES + (light * (_SHADES - 2)).astype(int), _PAPER).astype(np.uint8)[shown]
    faces = np.append(owner, -1)[shown]
    inside = np.flatnonzero(section >= 0)
    hue_of_body = {patch.body: patch.hue for patch in patches}
    section_hues = np.array([hue_of_body.get(number, 0) for number in range(max(hue_of_body) + 1)])
    row, column = np.divmod(inside, camera.width)
    is_hatch = np.where(section[inside] & 1, column + row, column - row) % 9 == 0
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
