"""A small canvas that writes SVG. Its origin is at the top left, and all text is escaped here."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable

from tolera._reports.layout import printable

BLUE, PALE, GREY, RED, AMBER, INK = "#1f5fa8", "#b9d0ea", "#6b7480", "#c22f2f", "#b86e00", "#1b2027"
WIDTH = 480
#: The mean width of a letter.
LETTER = 6.4
#: No figure has more rows or nodes than this in a column.
MOST = 24

Point = tuple[float, float]

_DASHES = {"-": "", "--": ' stroke-dasharray="5 3"', ":": ' stroke-dasharray="2 3"'}


def shortened(name: str, most: int = 28) -> str:
    return printable(name if len(name) <= most else "…" + name[1 - most :])


def _coordinates(points: Iterable[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


class Canvas:
    """Collects shapes, each of which covers the earlier ones."""

    def __init__(self, height: float, width: float = WIDTH) -> None:
        self.width = width
        self.height = height
        self._elements: list[str] = []

    def add(self, element: str) -> None:
        self._elements.append(element)

    def line(self, points: Iterable[Point], colour: str = GREY, width: float = 1, style: str = "-") -> None:
        stroke = f'stroke="{colour}" stroke-width="{width}"{_DASHES[style]}'
        self.add(f'<polyline points="{_coordinates(points)}" fill="none" {stroke}/>')

    def area(self, points: Iterable[Point], colour: str, edge: str = "none") -> None:
        self.add(f'<polygon points="{_coordinates(points)}" fill="{colour}" stroke="{edge}"/>')

    def bar(self, left: float, right: float, middle: float, thickness: float, colour: str) -> None:
        top, bottom = middle - thickness / 2, middle + thickness / 2
        self.area([(left, top), (right, top), (right, bottom), (left, bottom)], colour)

    def text(self, x: float, y: float, words: str, anchor: str = "middle", colour: str = INK) -> None:
        """Writes a line of text whose middle is at the height `y`."""
        place = f'x="{x:.1f}" y="{y + 4:.1f}" text-anchor="{anchor}"'
        self.add(f'<text {place} fill="{colour}">{html.escape(printable(words))}</text>')

    def tag(self, x: float, y: float, words: str, colour: str) -> None:
        """Writes text in a rounded box about a point, or as near to it as fits on the canvas."""
        half = LETTER * len(words) / 2 + 5
        x = min(max(x, half + 1), self.width - half - 1)
        box = f'x="{x - half:.1f}" y="{y - 8:.1f}" width="{2 * half:.1f}" height="16" rx="5"'
        self.add(f'<rect {box} fill="#fff" stroke="{colour}"/>')
        self.text(x, y, words)

    def arrow(self, start: Point, end: Point, colour: str) -> None:
        self.line([start, end], colour, 1.5)
        turn = math.atan2(end[1] - start[1], end[0] - start[0])
        size = min(8, max(math.dist(start, end), 4))
        barbs = [(end[0] - size * math.cos(turn + a), end[1] - size * math.sin(turn + a)) for a in (-0.4, 0.4)]
        self.area([end, *barbs], colour)

    def svg(self) -> str:
        return f'<svg viewBox="0 0 {self.width:.0f} {self.height:.0f}" font-size="12">{"".join(self._elements)}</svg>'


class Axis:
    """Maps some values, with a margin at each end, onto the stretch of a canvas from `start` to `end`."""

    def __init__(self, values: Iterable[float], start: float, end: float, margin: float = 0.06) -> None:
        finite = [value for value in values if math.isfinite(value)] or [0.0]
        lo, hi = min(finite), max(finite)
        size = max(abs(lo), abs(hi))
        is_one_value = hi - lo <= max(1e-10 * size, 1e-13)
        room = max(0.01 * size, 1e-3) if is_one_value else margin * (hi - lo)
        self.lo = lo - room
        self.hi = hi + room
        self.start = start
        self.end = end

    def __call__(self, value: float) -> float:
        return self.start + (value - self.lo) / (self.hi - self.lo) * (self.end - self.start)

    def ticks(self) -> list[tuple[float, str]]:
        """Gives the places and the labels of up to seven round values."""
        least = (self.hi - self.lo) / 6
        if not math.isfinite(least):
            return []
        power = 10.0 ** math.floor(math.log10(least))
        step = next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= least)
        values = [k * step for k in range(math.ceil(self.lo / step), math.floor(self.hi / step) + 1)]
        return [(self(value), f"{value:.12g}") for value in values]

    def draw_below(self, canvas: Canvas, y: float, title: str) -> None:
        canvas.line([(self.start, y), (self.end, y)])
        for x, words in self.ticks():
            canvas.line([(x, y), (x, y + 4)])
            canvas.text(x, y + 13, words, colour=GREY)
        canvas.text((self.start + self.end) / 2, y + 29, title, colour=GREY)

    def draw_beside(self, canvas: Canvas, x: float, title: str) -> None:
        canvas.line([(x, self.start), (x, self.end)])
        for y, words in self.ticks():
            canvas.line([(x - 4, y), (x, y)])
            canvas.text(x - 7, y, words, "end", GREY)
        canvas.text(x, self.end - 12, title, colour=GREY)
