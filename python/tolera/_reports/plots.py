"""Pictures of a result, each drawn on matplotlib axes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from tolera._errors import ModelError, choose_from
from tolera._reports import charts, graphs
from tolera._reports.layout import printable
from tolera._reports.svg import AMBER, BLUE, GREY, MOST, PALE, RED
from tolera._results.analysis import Analysis, Outcome
from tolera._results.base import Result
from tolera._results.chains import Chains
from tolera._results.network import Network
from tolera._results.synthesis import Synthesis


def label(name: str, most: int = 30) -> str:
    """Shortens a name, and leaves nothing in it that matplotlib would take for mathematics."""
    return printable(name if len(name) <= most else "…" + name[1 - most :]).replace("$", r"\$")


def _bare(ax: Any, *, rows: Sequence[str]) -> None:
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.set_yticks(range(len(rows)), [label(row) for row in rows])
    ax.tick_params(axis="y", length=0)
    ax.locator_params(axis="x", nbins=6)
    ax.ticklabel_format(axis="x", useOffset=False)


def spread(ax: Any, outcome: Outcome) -> None:
    """Draws the limits and the ranges on one axis, under a normal curve where that fits within the range."""
    linear = outcome.linear
    bars = {"RSS": linear.rss, "linear worst case": linear.worst_case} if linear and not outcome.modal else {}
    bars["unadjusted range" if outcome.modal else "true range"] = outcome.range.outer
    drawn = {name: ends for name, ends in bars.items() if None not in ends}
    for row, (name, ends) in enumerate(drawn.items()):
        ax.plot(ends, [row, row], color=BLUE if name.endswith("range") else GREY, lw=3, marker="|", ms=9, mew=1.5)
    base = len(drawn) - 0.3
    title, outline = charts.production(outcome, None)
    if outline:
        values, heights = np.array(outline).T
        ax.fill_between(values, base, base + 3 * heights, color=PALE, lw=0)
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


def changes(ax: Any, result: Synthesis) -> None:
    changed = [(name, c) for name, c in result.dimensions.items() if c.changed][:MOST][::-1]
    before = [(c.drawn[1] - c.drawn[0]) / 2 if c.drawn else 0 for _, c in changed]
    rows = np.arange(len(changed))
    ax.barh(rows + 0.2, before, 0.38, color=PALE, label="before")
    ax.barh(rows - 0.2, [c.tolerance for _, c in changed], 0.38, color=BLUE, label="after")
    _bare(ax, rows=[name for name, _ in changed])
    ax.set_xlabel("± tolerance, in each dimension's unit")
    ax.legend(frameon=False, ncols=2, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)


def _graph(ax: Any, graph: graphs.Graph) -> None:
    places, edges = graph
    for first, second, style in edges:
        ax.plot(*zip(places[first], places[second], strict=True), color=AMBER if style == ":" else GREY, ls=style, lw=1)
    for (name, colour), place in places.items():
        box = {"boxstyle": "round", "fc": "white", "ec": colour}
        ax.annotate(label(name, 20), place, ha="center", va="center", fontsize=8, bbox=box, annotation_clip=False)
    ax.update_datalim(list(places.values()))
    ax.margins(0.18, 0.08)
    ax.autoscale_view()
    ax.axis("off")


def plot(result: Result, name: str | None, ax: Any, against: str | None = None) -> Any:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    if isinstance(result, Chains):
        joints = [(mate.kind, mate.between) for mate in result.mates]
        gaps = [chain.between for chain in result.requirements.values()]
        _graph(ax, graphs.mates(list(result.instances), joints, gaps))
    elif isinstance(result, Network):
        _graph(ax, graphs.layers(result, {}))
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
