"""The parts of the page that are only looked at. Each is one piece of HTML, in which all names are escaped."""

from __future__ import annotations

import functools
import math
from importlib import resources
from typing import Any

import jinja2

import tolera

_CONTRIBUTORS = 4
#: No more requirements or dimensions than this are drawn.
MOST = 60
_BASES = {"proven": "proven", "numerical": "computed", "sampled": "sampled", "assumed": "on assumed tolerances"}


@functools.cache
def _macros() -> Any:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string((resources.files("tolera._page") / "panels.html").read_text("utf-8")).module


def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def range_of(outcome: tolera.Outcome, *, in_degrees: bool = False) -> str:
    """Four digits of its width, rounded outward."""
    lo, hi = outcome.range.outer
    if lo is None or hi is None:
        return "no bounds"
    if in_degrees:
        lo, hi = math.degrees(lo), math.degrees(hi)
    scale = hi - lo if hi - lo > 1e-10 * max(abs(lo), abs(hi), 1) else max(abs(hi), 1e-9) / 100
    places = 3 - math.floor(math.log10(scale))
    ends = (math.floor(lo * 10.0**places + 1e-5), math.ceil(hi * 10.0**places - 1e-5))
    unit = " deg" if in_degrees else "" if outcome.unit in (None, "1") else f" {outcome.unit}"
    return " .. ".join(f"{end / 10.0**places + 0:.{max(places, 0)}f}" for end in ends) + unit


def rate_of(outcome: tolera.Outcome) -> str:
    if outcome.failure is None:
        return ""
    rate = outcome.failure.rate
    if rate < 1e-9:
        return "under 0.001 ppm"
    return f"{float(f'{100 * rate:.3g}'):g}%" if rate >= 1e-3 else f"{float(f'{1e6 * rate:.3g}'):g} ppm"


def shares(outcome: tolera.Outcome) -> dict[str, float]:
    if outcome.linear:
        found = outcome.linear.contributions
    else:
        found = (outcome.shares.max or outcome.shares.min or {}) if outcome.shares else {}
    return {name: share for name, share in found.items() if share}


def _bar(outcome: tolera.Outcome, scale: float) -> dict[str, Any] | None:
    """The range and the limits, each in percent of one axis."""
    lo, hi = outcome.range.outer
    if lo is None or hi is None:
        return None
    limits = {key: limit for key in ("min", "max") if (limit := getattr(outcome.limits, key)) is not None}
    least, most = min(lo, *limits.values(), hi), max(hi, *limits.values(), lo)

    def place(value: float) -> float:
        return round(12 + 76 * (value - least) / (most - least or 1), 2)

    marks = [(key, f"{scale * limit:.6g}", place(limit)) for key, limit in limits.items()]
    return {"start": place(lo), "width": place(hi) - place(lo), "marks": marks}


def _card(name: str, outcome: tolera.Outcome, *, in_degrees: bool) -> dict[str, Any]:
    is_statistical = outcome.reliability is not None or outcome.cpk is not None
    is_adjusted = outcome.modal is not None
    return {
        "name": name,
        "verdict": outcome.verdict,
        "basis": ("by its failure rate, " if is_statistical else "worst case, ") + _BASES.get(outcome.basis or "", ""),
        "range": ("before adjusting " if is_adjusted else "") + range_of(outcome, in_degrees=in_degrees),
        "rate": rate_of(outcome),
        "bar": _bar(outcome, math.degrees(1) if in_degrees else 1),
        "remark": "Some allowed parts give it no value." if outcome.range.defined is False else "",
        "shares": list(shares(outcome).items())[:_CONTRIBUTORS],
        "assumptions": outcome.assumptions,
    }


def results(result: tolera.Analysis, in_degrees: set[str]) -> str:
    cards = [
        _card(name, outcome, in_degrees=name in in_degrees)
        for name, outcome in list(result.requirements.items())[:MOST]
    ]
    return str(_macros().results(cards, len(result.requirements) - len(cards), result.assembly, result.warnings))


def matrix(result: tolera.Analysis) -> str:
    columns = {name: shares(outcome) for name, outcome in list(result.requirements.items())[:MOST]}
    weights: dict[str, float] = {}
    for name, share in (pair for column in columns.values() for pair in column.items()):
        weights[name] = max(weights.get(name, 0), share)
    rows = sorted(weights, key=weights.__getitem__, reverse=True)[:MOST]
    return str(_macros().matrix(rows, columns, {name: result.requirements[name].verdict for name in columns}))


def comparison(before: tolera.Analysis | None, after: tolera.Synthesis) -> str:
    def spelled(limits: tuple[float, float] | None) -> str:
        return f"{limits[0]:.7g} .. {limits[1]:.7g}" if limits else ""

    def summary(outcome: tolera.Outcome | None) -> tuple[str | None, str, str]:
        return (outcome.verdict, range_of(outcome), rate_of(outcome)) if outcome else (None, "", "")

    changed = ((name, choice) for name, choice in after.dimensions.items() if choice.changed)
    sizes = [(name, spelled(c.drawn), c.value, c.process_name or "", c.cost) for name, c in changed]
    known = before.requirements if before else {}
    checks = [(name, summary(known.get(name)), summary(check)) for name, check in after.requirements.items()]
    return str(_macros().comparison(after, sizes, checks))


def sheet(view: Any, doubt: Any) -> str:
    """Shows the first rows, and those about the doubt."""
    row, column = (doubt.row, doubt.column) if doubt and doubt.sheet == view.name else (None, None)
    numbers = [k for k in range(len(view.cells)) if k < 200 or (row is not None and abs(k - row) < 5)]
    width = max(max((len(view.cells[k]) for k in numbers), default=0), (column or 0) + 1)
    return str(_macros().sheet(view, numbers, list(map(letters, range(width))), row, column))
