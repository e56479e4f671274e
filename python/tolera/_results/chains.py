"""The chains of an assembly."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from tolera._files import text
from tolera._results.base import Record, RecordWithMaps, Result

Triple = tuple[float, float, float]


class Link(Record, frozen=True):
    """It adds `factor` times its `dimension`, and `factor` times its `extra` term."""

    kind: Literal["span", "control", "gap", "contact"]
    between: tuple[str, str]
    factor: float
    dimension: str | None
    extra: str | None


class Chain(RecordWithMaps, frozen=True):
    between: tuple[str, str]
    direction: Triple
    equation: str
    links: tuple[Link, ...]
    factors: Mapping[str, float]
    #: The other chains that share a dimension with it.
    related: tuple[str, ...]


class Mate(Record, frozen=True):
    name: str
    kind: Literal["against", "parallel", "fit", "clear"]
    between: tuple[str, str]


class Fit(Record, frozen=True):
    #: The outer feature, then the inner.
    between: tuple[str, str]
    clearance: tuple[float, float]
    kind: Literal["clearance", "transition", "interference"]
    seating: Literal["floating", "centred", "pushed", "pressed"]


class Instance(Record, frozen=True):
    part: str
    at: Triple
    x_axis: Triple
    z_axis: Triple
    freedoms: tuple[str, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class Chains(Result):
    requirements: Mapping[str, Chain]
    fits: tuple[Fit, ...]
    instances: Mapping[str, Instance]
    mates: tuple[Mate, ...]

    def to_dot(self) -> str:
        """The mating graph in Graphviz's language, with fits dashed and the requirements in red."""

        def quoted(words: str) -> str:
            return json.dumps(words, ensure_ascii=False)

        def edge(between: tuple[str, str], label: str, style: str) -> str:
            (first, _, start), (second, _, end) = (site.rpartition(".") for site in between)
            return f"  {quoted(first)} -- {quoted(second)} [label={quoted(f'{label}: {start}, {end}')}{style}];"

        lines = [
            f"  {quoted(name)} [shape=box, label={quoted(f'{name} ({i.part})')}];" for name, i in self.instances.items()
        ]
        lines += [edge(mate.between, mate.kind, ", style=dashed" * (mate.kind == "fit")) for mate in self.mates]
        lines += [edge(chain.between, name, ", color=red, fontcolor=red") for name, chain in self.requirements.items()]
        return "\n".join(["graph assembly {", *lines, "}", ""])

    def save_dot(self, path: text.PathLike) -> None:
        text.write(path, self.to_dot())
