"""A result as tables of plain values, for the page, the workbook, Jupyter and pandas."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from tolera._errors import ModelError, choose_from
from tolera._model.compiled import compiled
from tolera._model.dimension import is_undecided
from tolera._model.model import Model
from tolera._results.analysis import Analysis, Fitting, Outcome
from tolera._results.base import Result
from tolera._results.chains import Chains
from tolera._results.network import Network
from tolera._results.synthesis import Synthesis

Table = list[dict[str, Any]]


def _ends(name: str, ends: Iterable[float | None] | None) -> dict[str, float | None]:
    lo, hi = ends or (None, None)
    return {f"{name} low": lo, f"{name} high": hi}


def _requirement(name: str, outcome: Outcome) -> dict[str, Any]:
    return {
        "requirement": name,
        "verdict": outcome.verdict,
        "min": outcome.limits.min,
        "max": outcome.limits.max,
        **_ends("range", outcome.range.outer),
        "worst-case margin": outcome.margin,
        "failure ppm": outcome.failure and outcome.failure.ppm,
        "basis": outcome.basis,
        "unit": outcome.unit,
    }


def _statistics(name: str, outcome: Outcome) -> dict[str, Any]:
    linear = outcome.linear
    spread = outcome.monte_carlo or outcome.linear
    return {
        "requirement": name,
        "nominal": outcome.nominal,
        "mean": spread and spread.mean,
        "sigma": spread and spread.sigma,
        "Cpk": linear and linear.cpk,
        "reliability": outcome.reliability,
        **{f"quantile {share}": value for share, value in (outcome.quantiles or {}).items()},
        **_ends("linear", linear.worst_case if linear else None),
        **_ends("RSS", linear.rss if linear else None),
        "unit": outcome.unit,
    }


def shares(outcome: Outcome) -> Mapping[str, float | None]:
    """Gives each dimension's share of the variance, or of the worst case if there is no linear stack-up."""
    if outcome.linear:
        return outcome.linear.contributions
    if outcome.shares:
        return outcome.shares.max or outcome.shares.min or {}
    return {}


def parts(name: str, outcome: Outcome) -> Table:
    """Lists each dimension's part in a requirement, and its size at either end of the range."""
    lowest = outcome.range.witness.min or {}
    highest = outcome.range.witness.max or {}
    slopes = outcome.linear.sensitivities if outcome.linear else {}
    contributions = shares(outcome)
    return [
        {
            "requirement": name,
            "dimension": key,
            "share": contributions.get(key),
            "sensitivity": slopes.get(key),
            "at the lowest": lowest.get(key),
            "at the highest": highest.get(key),
        }
        for key in {**contributions, **lowest, **highest}
    ]


def _assembly(fitting: Fitting | None) -> Table:
    if fitting is None:
        return []
    keys = ("verdict", "margin", "failure", "loops", "mobility", "overconstraint")
    return [{"assembly of": ", ".join(fitting.joint[:8])} | {key: getattr(fitting, key) for key in keys}]


def _changes(result: Synthesis) -> Table:
    return [
        {
            "dimension": name,
            "size": f"zone {result.controls[name].zone:g}" if name in result.controls else choice.value,
            **_ends("before", choice.drawn),
            **_ends("after", choice.limits),
            "process": choice.process,
            "process name": choice.process_name,
            "cost": choice.cost,
        }
        for name, choice in result.dimensions.items()
        if choice.changed
    ]


def _cost(result: Synthesis) -> Table:
    if result.cost is None:
        return []
    row = {
        "cost": result.cost,
        "as drawn": result.cost_as_drawn,
        "saving": result.saving,
        "at least": result.lower_bound,
    }
    return [row]


def _of_conditions(result: Analysis | Synthesis) -> dict[str, Table]:
    states, bands = Table(), Table()
    for name, outcome in result.requirements.items():
        if (under := outcome.conditions) is None:
            continue
        states += [{"requirement": name, "state": key, **_ends("range", ends)} for key, ends in under.states.items()]
        for key, band in under.bands.items():
            for value, lo, nominal, hi in zip(band.values, band.low, band.nominal, band.high, strict=True):
                row = {"requirement": name, "condition": key, "value": value, "nominal": nominal}
                bands.append(row | _ends("range", (lo, hi)))
    return {"states": states, "bands": bands}


def _of_workshop(result: Analysis) -> dict[str, Table]:
    measurements = [
        {"dimension": name, "parts": m.count, "mean": m.mean, "sigma": m.sigma, "Cp": m.cp, "Cpk": m.cpk}
        for name, m in result.measurements.items()
    ]
    shims = [
        {"dimension": name, "size": size, "share": share}
        for name, stock in result.shims.items()
        for size, share in zip(stock.sizes, stock.shares, strict=True)
    ]
    grades = [
        {"dimension": name, "grade": number, **_ends("limit", limits), "share": grade.shares[name]}
        for sorting in result.sorting
        for number, grade in enumerate(sorting.grades, 1)
        for name, limits in grade.limits.items()
    ]
    return {"measurements": measurements, "shims": shims, "grades": grades}


def _outcomes(result: Analysis | Synthesis) -> dict[str, Table]:
    outcomes = result.requirements.items()
    by_name = {"requirements": [_requirement(name, outcome) for name, outcome in outcomes]}
    by_name["assembly"] = _assembly(result.assembly)
    assumed = [(name, outcome.assumptions) for name, outcome in outcomes]
    assumed += [("assembly", result.assembly.assumptions)] if result.assembly else []
    by_name["assumptions"] = [{"requirement": name, "assumes": text} for name, texts in assumed for text in texts]
    if isinstance(result, Synthesis):
        by_name["changes"] = _changes(result)
        by_name["cost"] = _cost(result)
        by_name["unmet"] = [{"requirement": name, "at best": words} for name, words in result.unmet.items()]
    by_name["statistics"] = [_statistics(name, outcome) for name, outcome in outcomes]
    by_name["contributors"] = [row for name, outcome in outcomes for row in parts(name, outcome)]
    return by_name | _of_conditions(result) | (_of_workshop(result) if isinstance(result, Analysis) else {})


def _chains(result: Chains) -> dict[str, Table]:
    return {
        "equations": [{"requirement": name, "equation": c.equation} for name, c in result.requirements.items()],
        "links": [
            {
                "requirement": name,
                "link": link.kind,
                "from": link.between[0],
                "to": link.between[1],
                "factor": link.factor,
                "of": link.dimension,
            }
            for name, chain in result.requirements.items()
            for link in chain.links
        ],
        "fits": [
            {"outer": f.between[0], "inner": f.between[1], **_ends("clearance", f.clearance), "kind": f.kind}
            for f in result.fits
        ],
        "instances": [
            {"instance": n, "part": i.part, "still": ", ".join(i.freedoms)} for n, i in result.instances.items()
        ],
    }


def tables(result: Result) -> dict[str, Table]:
    by_name = _outcomes(result) if isinstance(result, Analysis | Synthesis) else {}
    if isinstance(result, Chains):
        by_name = _chains(result)
    if isinstance(result, Network):
        by_name["network"] = [
            {"quantity": name, "level": quantity.level, "consistent": quantity.consistent}
            | _ends("limit", quantity.limits)
            | _ends("propagated", quantity.propagated)
            | _ends("range", quantity.range)
            | {"unit": quantity.unit}
            for group in (result.requirements, result.attributes, result.entities)
            for name, quantity in group.items()
        ]
    return {name: table for name, table in by_name.items() if table}


def inputs(model: Model) -> dict[str, Table]:
    dimensions = [
        {"dimension": name, "nominal": d.nominal, **_ends("limit", None if is_undecided(d) else d.limits)}
        | {"unit": d.unit, "distribution": "adjustable" if d.adjustable else d.distribution, "note": d.note or ""}
        for name, d in model.dimensions.items()
    ]
    dimensions += [
        {"dimension": name, "nominal": c.nominal, **_ends("limit", c.limits)}
        | {"unit": c.unit, "distribution": "every value", "note": c.note or ""}
        for name, c in model.conditions.items()
    ]
    space, entries = compiled(model).space, compiled(model).tables.get("requirements", {})
    written = {name: entry if isinstance(entry, dict) else {"expr": entry} for name, entry in entries.items()}
    formulas = [{"name": name, "formula": text, "note": ""} for name, text in model.derived.items()]
    for name, requirement in model.requirements.items():
        formula = requirement.expr
        if space and name in space.paths:
            formula = written.get(name, {}).get("expr") or " to ".join(map(str, space.paths[name][0].sites))
        formulas.append({"name": name, "formula": formula, "note": requirement.note or ""})
    return {name: table for name, table in (("inputs", dimensions), ("formulas", formulas)) if table}


def records(result: Result, name: str | None) -> Table:
    by_name = tables(result)
    if name is not None and name not in by_name:
        raise ModelError(f"this result has no table '{name}'; {choose_from(name, by_name)}", "table")
    return next(iter(by_name.values()), []) if name is None else by_name[name]
