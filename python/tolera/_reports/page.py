"""The report: one page of HTML with nothing to fetch and no script."""

from __future__ import annotations

from importlib import resources
from typing import Any

import jinja2

from tolera._model.compiled import compiled
from tolera._model.model import Model
from tolera._reports import tables
from tolera._reports.layout import printable
from tolera._reports.terminal import headline, reason
from tolera._results.analysis import Analysis
from tolera._results.base import Result
from tolera._results.network import Network
from tolera._results.synthesis import Synthesis, with_proposal

#: So many requirements are drawn, the failing ones first.
_DRAWN = 30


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
    else:
        digits = 4 if heading.endswith(("margin", "sigma")) else 7
        # A rate may be this small, but a length that is comes only from rounding error.
        value = value if abs(value) > 1e-12 else 0.0
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:.10g}"


def _filled(rows: tables.Table) -> list[str]:
    """Lists the headings of the columns that have something in them."""
    return [key for key in rows[0] if any(row[key] not in (None, "") for row in rows)]


def _template() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["cell"] = _cell
    environment.filters["filled"] = _filled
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


def page(result: Result, model: Model) -> str:
    from tolera._reports import figures

    shown = tables.tables(result)
    sections = []
    sampled = None
    solved = model
    if isinstance(result, Synthesis):
        solved = with_proposal(model, result)
    if isinstance(result, Analysis | Synthesis):
        shown.pop("contributors", None)
        shown.pop("bands", None)
        failing_first = sorted(result.requirements.items(), key=lambda pair: pair[1].verdict in ("pass", None))
        for name, outcome in failing_first[:_DRAWN]:
            sampled = sampled or outcome.monte_carlo
            rows = [{k: v for k, v in row.items() if k != "requirement"} for row in tables.parts(name, outcome)]
            words = ". ".join(filter(None, (reason(outcome), outcome.modal.statement if outcome.modal else None)))
            sections.append((name, outcome.verdict, words, list(figures.of_requirement(solved, name, outcome)), rows))
    return _template().render(
        result=result,
        verdict=verdict(result),
        tables=shown,
        overview=list(figures.of_result(result)),
        sections=sections,
        structure=list(figures.of_model(result, solved)),
        inputs=tables.inputs(model),
        sampled=sampled,
        in_space=compiled(model).is_3d,
        source=model.to_toml(),
    )
