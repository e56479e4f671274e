"""Puts into words what the core finds about a requirement with adjustable parts."""

from __future__ import annotations

from typing import Any

from tolera._model.model import Model
from tolera._results import statements
from tolera._results.statements import Quantified, listed, ranged


def put_into_words(model: Model, outcomes: dict[str, dict[str, Any]]) -> None:
    """Adds the statement and the formula to each outcome that has a modal interval."""
    dimensions, inputs = list(model.dimensions), dict(zip(model.requirements, model._read.inputs(), strict=True))
    for name, outcome in outcomes.items():
        if modal := outcome["modal"]:
            modal["statement"] = modal["formula"] = None
            if modal["is_continuous"] and None not in modal["interval"] and name in inputs:
                used = [dimensions[place] for place in inputs[name]]
                modal["statement"], modal["formula"] = _meaning(
                    model, name, used, tuple(modal["interval"]), outcome["unit"]
                )


def _meaning(
    model: Model, name: str, used: list[str], interval: tuple[float, float], unit: str | None
) -> tuple[str, str]:
    sizes = [
        Quantified(key, d.limits, not d.adjustable, "" if d.unit == model.units else d.unit)
        for key, d in ((key, model.dimensions[key]) for key in used)
    ]
    result = Quantified(name, interval, interval[0] > interval[1])
    lo, hi = result.span()
    suffix = f" {unit}" if unit else ""
    if lo == hi:
        effect = f"brings {name} to {lo}"
    else:
        effect = f"reaches any {name} in {lo}..{hi}" if result.for_all else f"keeps {name} within {lo}..{hi}"
    effect += suffix
    parts, adjusters = listed(q.name for q in sizes if q.for_all), listed(ranged(q) for q in sizes if not q.for_all)
    statement = f"Whatever {parts}, some {adjusters} {effect}." if parts else f"Some {adjusters} {effect}."
    return statement, statements.symbols([*sizes, result], f"{name} = {model.requirements[name].expr}")
