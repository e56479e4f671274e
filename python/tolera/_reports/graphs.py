"""Lays out the constraint network and the mating graph, and draws a graph as SVG."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from tolera._reports.svg import AMBER, BLUE, GREY, RED, WIDTH, Axis, Canvas, Point, shortened
from tolera._results.network import Network, Quantity

#: A name and a colour.
Node = tuple[str, str]


class Graph(NamedTuple):
    places: dict[Node, Point]
    #: Each edge is two nodes and a line style.
    edges: list[tuple[Node, Node, str]]


def _colour(quantity: Quantity) -> str:
    """A requirement whose true range keeps its limits is not red, though the level-by-level range breaks them."""
    if quantity.consistent is not False:
        return BLUE
    least, most = quantity.limits or (None, None)
    lo, hi = quantity.range
    keeps_least = least is None or (lo is not None and lo >= least)
    keeps_most = most is None or (hi is not None and hi <= most)
    return AMBER if keeps_least and keeps_most else RED


def layers(network: Network, verdicts: Mapping[str, str | None]) -> Graph:
    """Gives each level a column, with the requirements in the last. Their verdicts colour them, where known."""
    known = {**network.entities, **network.attributes}
    top = 1 + max((quantity.level for quantity in network.attributes.values()), default=0)
    nodes = {(name, GREY): (quantity.level, quantity.inputs) for name, quantity in known.items()}
    for name, quantity in network.requirements.items():
        colour = _colour(quantity)
        if name in verdicts:
            colour = {"fail": RED, "undecided": AMBER}.get(verdicts[name] or "", BLUE)
        nodes[name, colour] = (top, quantity.inputs)
    places: dict[Node, Point] = {}
    for level in range(top + 1):
        in_level = [node for node, (place, _) in nodes.items() if place == level]
        places |= {node: (level, -(row + 0.5) / len(in_level)) for row, node in enumerate(in_level)}
    edges = [((name, GREY), node, "-") for node, (_, inputs) in nodes.items() for name in inputs if name in known]
    return Graph(places, edges)


def mates(
    instances: Sequence[str], joints: Iterable[tuple[str, Sequence[str]]], gaps: Iterable[Sequence[str]]
) -> Graph:
    """Lays out the instances, with fits dashed and requirements dotted. A joint is a kind of mate and two features."""
    # The names go round an oval, but at even heights, so that no two overlap.
    count = len(instances)
    places = {}
    for k, name in enumerate(instances):
        rank = min(2 * k, 2 * (count - k) - 1)
        height = 1 - (2 * rank + 1) / count
        places[name, BLUE] = ((-1) ** rank * math.sqrt(1 - height**2), height)
    pairs = [(between, "--" if kind in ("fit", "clear") else "-") for kind, between in joints]
    pairs += [(between, ":") for between in gaps]
    edges = [((a.rpartition(".")[0], BLUE), (b.rpartition(".")[0], BLUE), style) for (a, b), style in pairs]
    return Graph(places, [edge for edge in dict.fromkeys(edges) if edge[0] in places and edge[1] in places])


def draw(graph: Graph) -> str:
    places = graph.places.values()
    columns = Counter(x for x, _ in places)
    is_layered = all(isinstance(x, int) for x in columns)
    rows = max(columns.values(), default=1) if is_layered else 0.75 * len(places)
    canvas = Canvas(40 + 22 * rows, max(WIDTH, 110 * len(columns)) if is_layered else WIDTH)
    across = Axis((x for x, _ in places), 70, canvas.width - 70, 0)
    up = Axis((y for _, y in places), canvas.height - 14, 14, 0)
    at = {node: (across(x), up(y)) for node, (x, y) in graph.places.items()}
    for first, second, style in graph.edges:
        canvas.line([at[first], at[second]], AMBER if style == ":" else GREY, 2 if style == ":" else 1, style)
    for (name, colour), (x, y) in at.items():
        canvas.tag(x, y, shortened(name, 20), colour)
    return canvas.svg()
