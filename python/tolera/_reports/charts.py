"""The report's charts of figures, each drawn as SVG."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from tolera._reports.shading import Floats
from tolera._reports.stacks import Scale
from tolera._reports.svg import AMBER, BLUE, GREY, LETTER, MOST, PALE, RED, WIDTH, Axis, Canvas, Point, shortened
from tolera._results.analysis import Outcome
from tolera._results.synthesis import Synthesis

_RIGHT = WIDTH - 24


def _rows(names: Sequence[str], pitch: float, top: float = 14, below: float = 30) -> tuple[Canvas, float, list[float]]:
    """Starts a chart with a row for each name. Also gives the left edge of its field, and the heights of the rows."""
    labels = [shortened(name) for name in names]
    left = 14 + LETTER * max(map(len, labels), default=0)
    canvas = Canvas(top + pitch * len(names) + below)
    heights = [top + pitch * row for row in range(len(names))]
    for words, y in zip(labels, heights, strict=True):
        canvas.text(left - 8, y, words, "end")
    return canvas, left, heights


def production(outcome: Outcome, samples: Floats | None) -> tuple[str, list[Point]]:
    """Gives the name and the outline of the distribution, with heights up to 1; or no outline if none is known."""
    if samples is not None and len(samples) and np.ptp(samples) > 1e-10 * abs(samples).max():
        ends = np.sort(samples)[[len(samples) // 10_000, -1 - len(samples) // 10_000]]
        counts, edges = np.histogram(samples, 50, (ends[0], ends[1]))
        heights = np.repeat(counts / counts.max(), 2)
        return "sampled", list(zip(np.repeat(edges, 2)[1:-1].tolist(), heights.tolist(), strict=True))
    source = outcome.monte_carlo or outcome.linear
    if not source or source.mean is None or not source.sigma:
        return "", []
    lo, hi = outcome.range.outer
    first = -4 if lo is None else max((lo - source.mean) / source.sigma, -4)
    last = 4 if hi is None else min((hi - source.mean) / source.sigma, 4)
    # A distribution that lies this near to an end of its range, as a tilt does to zero, is not normal.
    if first > -2.9 or last < 2.9:
        return "", []
    u = np.linspace(first, last, 61)
    return "normal fit", list(zip((source.mean + source.sigma * u).tolist(), np.exp(-u * u / 2).tolist(), strict=True))


def spread(outcome: Outcome, scale: Scale, samples: Floats | None) -> str:
    """Draws the limits and the ranges on one axis, under the distribution."""
    ranges = {"unadjusted" if outcome.modal else "worst case": outcome.range.outer}
    if outcome.linear and not outcome.modal:
        ranges["RSS"] = outcome.linear.rss
    bars = {}
    for name, ends in ranges.items():
        lo, hi = scale.bounds(ends)
        if lo is not None and hi is not None:
            bars[name] = (lo, hi)
    title, outline = production(outcome, samples)
    outline = [(value * scale.factor, height) for value, height in outline]
    typed = zip(("min", "max"), scale.bounds((outcome.limits.min, outcome.limits.max)), strict=True)
    limits = {name: limit for name, limit in typed if limit is not None}
    base = 104 if outline else 24
    canvas, left, heights = _rows(list(bars), 20, base + 16)
    values = [*limits.values(), *itertools.chain(*bars.values()), *(value for value, _ in outline)]
    axis = Axis(values, max(left, 80), _RIGHT)
    if outline:
        points = [(outline[0][0], 0), *outline, (outline[-1][0], 0)]
        canvas.area([(axis(value), base - 84 * height) for value, height in points], PALE)
        canvas.text(left - 8, base - 36, title, "end")
    for (name, (lo, hi)), y in zip(bars.items(), heights, strict=True):
        colour = GREY if name == "RSS" else BLUE
        canvas.bar(axis(lo), axis(hi), y, 4, colour)
        for end in (lo, hi):
            canvas.line([(axis(end), y - 6), (axis(end), y + 6)], colour, 1.5)
    floor = canvas.height - 36
    for name, limit in limits.items():
        canvas.line([(axis(limit), 16), (axis(limit), floor)], RED, 1.2, "--")
        canvas.text(axis(limit), 8, name, "end" if name == "min" else "start", RED)
    axis.draw_below(canvas, floor, shortened(scale.unit))
    return canvas.svg()


def band(outcome: Outcome, scale: Scale, condition: str, unit: str | None) -> str:
    """Draws the range of all allowed parts against a condition, with the nominal and the limits."""
    assert outcome.conditions is not None
    data = outcome.conditions.bands[condition]
    low, nominal, high = (
        [(x, y * scale.factor) for x, y in zip(data.values, curve, strict=True) if y is not None]
        for curve in (data.low, data.nominal, data.high)
    )
    limits = [limit for limit in scale.bounds((outcome.limits.min, outcome.limits.max)) if limit is not None]
    canvas = Canvas(230)
    across = Axis(data.values, 70, _RIGHT, 0)
    up = Axis([*limits, *(y for _, y in low + nominal + high)], 194, 22)
    canvas.area([(across(x), up(y)) for x, y in low + high[::-1]], PALE)
    canvas.line([(across(x), up(y)) for x, y in nominal], BLUE, 1.5)
    for limit in limits:
        canvas.line([(across.start, up(limit)), (across.end, up(limit))], RED, 1.2, "--")
    across.draw_below(canvas, up.start, shortened(", ".join(filter(None, (condition, unit))), 60))
    up.draw_beside(canvas, across.start, shortened(scale.unit))
    return canvas.svg()


def contributors(shares: Mapping[str, float]) -> str:
    canvas, left, heights = _rows(list(shares), 19, below=0)
    axis = Axis([0, *shares.values()], left, WIDTH - 52, 0)
    for share, y in zip(shares.values(), heights, strict=True):
        canvas.bar(axis(0), axis(share), y, 13, BLUE)
        canvas.text(axis(max(share, 0)) + 5, y, f"{100 * share:.1f}%", "start")
    return canvas.svg()


def arrows(steps: Mapping[str, float], closing: str) -> str:
    """Draws a chain as engineers draw it: each size from where the last one ended, and then the gap."""
    ends = [0.0, *itertools.accumulate(steps.values())]
    canvas, left, heights = _rows([*steps, closing], 22, 20, 0)
    axis = Axis(ends, left, _RIGHT)
    canvas.line([(axis(0), heights[0]), (axis(0), heights[-1])], width=0.5)
    for row, (start, end) in enumerate([*itertools.pairwise(ends), (0, ends[-1])]):
        y = heights[row]
        colour = BLUE if end >= start else GREY
        canvas.arrow((axis(start), y), (axis(end), y), AMBER if row == len(steps) else colour)
        size = f"{round(end - start, 9) + 0.0:.6g}"
        if abs(axis(end) - axis(start)) > LETTER * (len(size) + 1):
            canvas.text(axis((start + end) / 2), y - 9, size)
        else:
            canvas.text(axis(max(start, end)) + 5, y, size, "start")
        canvas.line([(axis(end), y), (axis(end), heights[min(row + 1, len(steps))])], width=0.5)
    return canvas.svg()


def changes(result: Synthesis) -> str:
    changed = dict([(name, choice) for name, choice in result.dimensions.items() if choice.changed][:MOST])
    before = [(choice.drawn[1] - choice.drawn[0]) / 2 if choice.drawn else 0 for choice in changed.values()]
    after = [choice.tolerance for choice in changed.values()]
    canvas, left, heights = _rows(list(changed), 24)
    axis = Axis([0, *before, *after], left, _RIGHT, 0)
    for old, new, y in zip(before, after, heights, strict=True):
        canvas.bar(axis(0), axis(old), y - 4.5, 9, PALE)
        canvas.bar(axis(0), axis(new), y + 4.5, 9, BLUE)
    axis.draw_below(canvas, canvas.height - 38, "± tolerance, in each dimension's unit")
    return canvas.svg()


def region(corners: Floats, across_title: str, up_title: str) -> str:
    """Draws a polygon on two axes."""
    canvas = Canvas(230)
    across = Axis(corners[:, 0], 80, _RIGHT)
    up = Axis(corners[:, 1], 194, 22)
    canvas.area([(across(x), up(y)) for x, y in corners], PALE, BLUE)
    across.draw_below(canvas, up.start, across_title)
    up.draw_beside(canvas, across.start, up_title)
    return canvas.svg()


def loop(corners: Floats, names: Sequence[str]) -> str:
    """Draws the vectors of a loop to scale, numbered as in a key beside them."""
    canvas = Canvas(max(250, 16 * len(names) + 16))
    middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
    zoom = 1 / (float((np.ptp(corners, axis=0) / [290, 220]).max()) or 1)
    places = (corners - middle) * [zoom, -zoom] + [165, 125]
    for start, end in itertools.pairwise(places):
        canvas.arrow((start[0], start[1]), (end[0], end[1]), BLUE)
    for number, (start, end) in enumerate(itertools.pairwise(places), 1):
        x, y = start + (0.35 + 0.3 * (number % 2)) * (end - start)
        canvas.tag(x, y, str(number), PALE)
        canvas.text(335, 16 * number, f"{number}: {shortened(names[number - 1], 18)}", "start")
    return canvas.svg()
