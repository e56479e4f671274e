"""Pictures of a result, each drawn on matplotlib axes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tolera._errors import ModelError, choose_from
from tolera._reports.layout import printable
from tolera._reports.tables import shares
from tolera._results.analysis import Analysis, Outcome
from tolera._results.base import Result
from tolera._results.chains import Chains
from tolera._results.network import Network
from tolera._results.synthesis import Synthesis

BLUE, PALE, GREY, RED = "#1f5fa8", "#b9d0ea", "#6b7480", "#c22f2f"
MOST = 24


def label(name: str, most: int = 30) -> str:
    """Shortens a name, and leaves nothing in it that matplotlib would take for mathematics."""
    return printable(name if len(name) <= most else "…" + name[1 - most :]).replace("$", r"\$")


def _bare(ax: Any, *, rows: Sequence[str]) -> None:
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.set_yticks(range(len(rows)), [label(row) for row in rows])
    ax.tick_params(axis="y", length=0)
    ax.locator_params(axis="x", nbins=6)
    ax.ticklabel_format(axis="x", useOffset=False)


def spread(ax: Any, outcome: Outcome, samples: Any = None) -> None:
    """Draws the limits and the ranges on one axis, under the histogram of `samples` or else a normal curve."""
    linear = outcome.linear
    source = outcome.monte_carlo or outcome.linear
    bars = {"RSS": linear.rss, "linear worst case": linear.worst_case} if linear and not outcome.modal else {}
    bars["unadjusted range" if outcome.modal else "true range"] = outcome.range.outer
    drawn = {name: ends for name, ends in bars.items() if None not in ends}
    for row, (name, ends) in enumerate(drawn.items()):
        ax.plot(ends, [row, row], color=BLUE if name.endswith("range") else GREY, lw=3, marker="|", ms=9, mew=1.5)
    base = len(drawn) - 0.3
    title = ""
    if samples is not None and len(samples) and np.ptp(samples) > 1e-10 * abs(samples).max():
        counts, edges = np.histogram(samples, 60, tuple(np.quantile(samples, [1e-4, 1 - 1e-4])))
        ax.stairs(base + 3 * counts / counts.max(), edges, baseline=base, fill=True, color=PALE)
        title = "sampled"
    elif source and source.mean is not None and source.sigma:
        u = np.linspace(-4, 4, 81)
        ax.fill_between(source.mean + source.sigma * u, base, base + 3 * np.exp(-u * u / 2), color=PALE, lw=0)
        title = "normal fit"
    for key, side in (("min", "right"), ("max", "left")):
        if (limit := getattr(outcome.limits, key)) is not None:
            ax.axvline(limit, color=RED, ls="--", lw=1.2)
            where: dict[str, Any] = {"xycoords": ("data", "axes fraction"), "textcoords": "offset points"}
            ax.annotate(key, (limit, 0.98), (-3 if key == "min" else 3, 0), color=RED, ha=side, va="top", **where)
    _bare(ax, rows=list(drawn))
    ax.set_yticks([*range(len(drawn)), base + 1.2], [*drawn, title])
    ax.set_ylim(-0.6, base + 3.4)
    ax.margins(x=0.1)
    ax.set_xlabel(label(outcome.unit or ""))


def band(ax: Any, outcome: Outcome, condition: str, unit: str | None) -> None:
    """Draws the proven range against a condition, with the nominal and the limits."""
    bands = outcome.conditions.bands if outcome.conditions else {}
    if condition not in bands:
        remedy = choose_from(condition, bands) if bands else "it depends on no condition that has a range"
        raise ModelError(f"there is no band against '{condition}'; {remedy}", "against")
    values = bands[condition].values
    low, nominal, high = (np.array(getattr(bands[condition], key), dtype=float) for key in ("low", "nominal", "high"))
    ax.fill_between(values, low, high, color=PALE, ec=BLUE, lw=0.8, label="all allowed parts")
    ax.plot(values, nominal, color=BLUE, lw=1.5, label="nominal")
    limits = [limit for limit in (outcome.limits.min, outcome.limits.max) if limit is not None]
    for number, limit in enumerate(limits):
        ax.axhline(limit, color=RED, ls="--", lw=1.2, label=None if number else "limit")
    ax.spines[["top", "right"]].set_visible(False)
    ax.ticklabel_format(useOffset=False)
    ax.set(xlim=(values[0], values[-1]), xlabel=label(", ".join(filter(None, (condition, unit))), 60))
    ax.set_ylabel(label(outcome.unit or ""))
    ax.legend(frameon=False, ncols=3, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)


def contributors(ax: Any, outcome: Outcome) -> None:
    ranked = [(name, 100 * share) for name, share in shares(outcome).items() if share][:12][::-1]
    ax.bar_label(ax.barh(range(len(ranked)), [share for _, share in ranked], color=BLUE), fmt="%.1f%%", padding=3)
    _bare(ax, rows=[name for name, _ in ranked])
    ax.margins(x=0.15)
    ax.set_xlabel("share of the variance, %" if outcome.linear else "share of the worst case, %")


def arrows(ax: Any, steps: Mapping[str, float], closing: str) -> None:
    """Draws a chain as engineers draw it: each size from where the last one ended, and then the gap."""
    ends = np.cumsum([0, *steps.values()])
    for row, (start, end) in enumerate([*itertools.pairwise(ends), (0, ends[-1])]):
        if row == len(steps):
            colour = RED
        elif end >= start:
            colour = BLUE
        else:
            colour = GREY
        style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "lw": 1.4}
        ax.annotate("", (end, row), (start, row), arrowprops=style)
        ax.annotate(
            f"{round(end - start, 9):.6g}",
            ((start + end) / 2, row),
            (0, 4),
            textcoords="offset points",
            ha="center",
            fontsize=8,
        )
        ax.plot([end, end], [row, min(row + 1, len(steps))], color=GREY, lw=0.5)
    ax.plot([0, 0], [0, len(steps)], color=GREY, lw=0.5)
    _bare(ax, rows=[*steps, closing])
    ax.set_ylim(len(steps) + 0.5, -0.8)
    ax.margins(x=0.08)


def changes(ax: Any, result: Synthesis) -> None:
    changed = [(name, c) for name, c in result.dimensions.items() if c.changed][:MOST][::-1]
    before = [(c.drawn[1] - c.drawn[0]) / 2 if c.drawn else 0 for _, c in changed]
    rows = np.arange(len(changed))
    ax.barh(rows + 0.2, before, 0.38, color=PALE, label="before")
    ax.barh(rows - 0.2, [c.tolerance for _, c in changed], 0.38, color=BLUE, label="after")
    _bare(ax, rows=[name for name, _ in changed])
    ax.set_xlabel("± tolerance, in each dimension's unit")
    ax.legend(frameon=False, ncols=2, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)


def _graph(ax: Any, places: Mapping[Any, tuple[float, float]], edges: Sequence[tuple[Any, Any, str]]) -> None:
    """Draws a graph. A node is a name and a colour, and an edge is two nodes and a line style."""
    for first, second, style in edges:
        ax.plot(*zip(places[first], places[second], strict=True), color=RED if style == ":" else GREY, ls=style, lw=1)
    for (name, colour), place in places.items():
        box = {"boxstyle": "round", "fc": "white", "ec": colour}
        ax.annotate(label(name, 20), place, ha="center", va="center", fontsize=8, bbox=box, annotation_clip=False)
    ax.update_datalim(list(places.values()))
    ax.margins(0.18, 0.08)
    ax.autoscale_view()
    ax.axis("off")


def layers(ax: Any, network: Network) -> None:
    """Draws the network with a column for each level, and the requirements in the last."""
    known = {**network.entities, **network.attributes}
    top = 1 + max((q.level for q in network.attributes.values()), default=0)
    nodes = {(name, GREY): (q.level, q.inputs) for name, q in known.items()}
    nodes |= {(n, RED if q.consistent is False else BLUE): (top, q.inputs) for n, q in network.requirements.items()}
    places: dict[Any, tuple[float, float]] = {}
    for level in range(top + 1):
        in_level = [node for node, (place, _) in nodes.items() if place == level]
        places |= {node: (level, -(row + 0.5) / len(in_level)) for row, node in enumerate(in_level)}
    edges = [((name, GREY), node, "-") for node, (_, inputs) in nodes.items() for name in inputs if name in known]
    _graph(ax, places, edges)


def mates(ax: Any, chains: Chains) -> None:
    """Draws the mating graph, with fits dashed and requirements dotted."""
    # The names go round an oval, but at even heights, so that no two overlap.
    count = len(chains.instances)
    places = {}
    for k, name in enumerate(chains.instances):
        rank = min(2 * k, 2 * (count - k) - 1)
        height = 1 - (2 * rank + 1) / count
        places[name, BLUE] = ((-1) ** rank * math.sqrt(1 - height**2), height)
    pairs = [(m.between, "--" if m.kind in ("fit", "clear") else "-") for m in chains.mates]
    pairs += [(chain.between, ":") for chain in chains.requirements.values()]
    _graph(ax, places, [((a.rpartition(".")[0], BLUE), (b.rpartition(".")[0], BLUE), style) for (a, b), style in pairs])


def plot(result: Result, name: str | None, ax: Any, against: str | None = None) -> Any:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    if isinstance(result, Chains):
        mates(ax, result)
    elif isinstance(result, Network):
        layers(ax, result)
    elif isinstance(result, Synthesis) and name is None and against is None:
        changes(ax, result)
    elif isinstance(result, Analysis | Synthesis):
        name = next(iter(result.requirements), "") if name is None else name
        if name not in result.requirements:
            raise ModelError(f"there is no requirement '{name}'; {choose_from(name, result.requirements)}", "name")
        if against is None:
            spread(ax, result.requirements[name])
            ax.set_xlabel(label(name, 60))
        else:
            known = result.conditions.get(against) if isinstance(result, Analysis) else None
            band(ax, result.requirements[name], against, known.unit if known else None)
            ax.set_ylabel(label(", ".join(filter(None, (name, result.requirements[name].unit))), 60))
    return ax
