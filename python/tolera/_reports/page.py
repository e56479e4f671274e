"""The report: one page of HTML with nothing to fetch and no script."""

from __future__ import annotations

import base64
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from typing import TYPE_CHECKING, Any

import jinja2

from tolera._errors import ModelError, within
from tolera._files import text
from tolera._model.compiled import compiled
from tolera._model.model import Model
from tolera._reports import stacks, tables
from tolera._reports.layout import printable
from tolera._reports.numbers import rate
from tolera._reports.terminal import headline, reason
from tolera._results.analysis import Analysis, Fitting
from tolera._results.base import Result
from tolera._results.network import Network
from tolera._results.statements import listed
from tolera._results.synthesis import Synthesis, with_proposal

if TYPE_CHECKING:
    from tolera._reports.figures import Picture

#: So many requirements are drawn, the failing ones first.
_DRAWN = 30
_COSTS = ("cost", "as drawn", "saving", "at least")
_PICTURES = {b"\x89PNG\r\n\x1a\n": "png", b"\xff\xd8\xff": "jpeg"}
#: These columns hold figures that are written already.
_FIGURES = (
    "sensitivity",
    "at the lowest",
    "at the highest",
    "limits",
    "worst case",
    "worst-case margin",
    "least clearance",
    "failure rate",
)


@dataclass(frozen=True, slots=True)
class Section:
    """What the page says of one requirement."""

    name: str
    verdict: str | None
    words: str
    facts: list[tuple[str, str]]
    stack: tables.Table
    assumptions: Sequence[str]
    pictures: list[Picture]


def embedded(path: text.PathLike) -> str:
    """Reads a PNG or a JPEG file as a data URL."""
    with within(file=os.fspath(path)):
        data = text.read_bytes(path, megabytes=20)
        for start, kind in _PICTURES.items():
            if data.startswith(start):
                return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
        raise ModelError("this is not a PNG or a JPEG picture; save it as one of those")


def _cell(value: Any, heading: str) -> str:
    """Writes a value of a table, with the digits that suit its column."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return printable(str(value))
    if heading == "share":
        return f"{100 * value:.1f}%"
    if heading in ("failure", "failure ppm", "Cp", "Cpk"):
        digits = 3
    elif heading in _COSTS:
        digits = 5
    else:
        digits = 4 if heading.endswith(("margin", "sigma")) else 7
        # A rate may be this small, but a length that is comes only from rounding error.
        value = value if abs(value) > 1e-12 else 0.0
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:.10g}"


def _filled(rows: tables.Table) -> list[str]:
    """Lists the headings of the columns that have something in them."""
    return [key for key in rows[0] if any(row[key] not in (None, "") for row in rows)]


def _numeric(rows: tables.Table) -> list[str]:
    """Lists the headings of the columns that are set flush right."""
    return [key for key in rows[0] if key in _FIGURES or not any(isinstance(row[key], str) for row in rows)]


def _template() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["cell"] = _cell
    environment.filters["filled"] = _filled
    environment.filters["numeric"] = _numeric
    environment.filters["printable"] = printable
    return environment.from_string((resources.files("tolera._reports") / "page.html").read_text("utf-8"))


def verdict(result: Result) -> str:
    if isinstance(result, Network):
        return "consistent" if result.consistent else "inconsistent"
    if isinstance(result, Analysis):
        word, _ = headline(result)
        return word
    return result.status if isinstance(result, Synthesis) else ""


def fragment(result: Result) -> str:
    shown = {
        name: rows for name, rows in tables.tables(result).items() if name not in ("contributors", "links", "bands")
    }
    return _template().render(is_fragment=True, result=result, verdict=verdict(result), tables=shown)


def _fitting(assembly: Fitting, units: str) -> dict[str, Any]:
    """Writes the row that says whether the parts go together."""
    return {
        "whether these go together": listed(assembly.joint, most=8) if assembly.joint else "all parts",
        "verdict": assembly.verdict,
        "least clearance": None if assembly.margin is None else f"{round(assembly.margin, 7) + 0.0:.4g} {units}",
        "failure rate": None if assembly.failure is None else rate(assembly.failure),
        "loops": assembly.loops,
        "mobility": assembly.mobility,
        "over-constraint": assembly.overconstraint,
    }


def page(result: Result, model: Model, title_block: Mapping[str, str], picture: str | None, solids: object) -> str:
    """Writes the page. `title_block` has the author, the revision and the date, and `picture` is a data URL."""
    from tolera._reports.figures import Figures

    shown = tables.tables(result)
    sections = []
    sampled = None
    solved = with_proposal(model, result) if isinstance(result, Synthesis) else model
    figures = Figures(result, solved, solids)
    if isinstance(result, Analysis | Synthesis):
        # Each requirement's own section has these.
        for name in ("contributors", "bands", "statistics", "states", "assumptions"):
            shown.pop(name, None)
        scales = {name: stacks.Scale(solved, name, outcome) for name, outcome in result.requirements.items()}
        if scales:
            shown["requirements"] = [stacks.summary(name, result.requirements[name], scales[name]) for name in scales]
        if result.assembly:
            shown["assembly"] = [_fitting(result.assembly, result.units)]
        drawing = stacks.Drawing(solved, result)
        failing_first = sorted(result.requirements.items(), key=lambda pair: pair[1].verdict in ("pass", None))
        for number, (name, outcome) in enumerate(failing_first):
            sampled = sampled or outcome.monte_carlo
            scale = scales[name]
            section = Section(
                name=name,
                verdict=outcome.verdict,
                words=". ".join(filter(None, (reason(outcome), outcome.modal.statement if outcome.modal else None))),
                facts=[(label, figure) for label, figure in stacks.facts(outcome, scale) if figure],
                stack=stacks.table(drawing.lines(outcome, scale)),
                assumptions=outcome.assumptions,
                pictures=list(figures.of_requirement(name, outcome, scale)) if number < _DRAWN else [],
            )
            sections.append(section)
    return _template().render(
        result=result,
        verdict=verdict(result),
        title_block=title_block,
        own_picture=picture,
        tables=shown,
        overview=list(figures.overview()),
        sections=sections,
        features=list(figures.of_features()),
        structure=list(figures.of_structure()),
        inputs=tables.inputs(model),
        sampled=sampled,
        in_space=compiled(model).is_3d,
        source=model.to_toml(),
    )
