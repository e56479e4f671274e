"""The stack-up of a requirement as engineers tabulate it, in the units in which it was typed."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from tolera._model.compiled import compiled, inputs_of
from tolera._model.dimension import Dimension, core_of, is_undecided, size_with
from tolera._model.model import Model
from tolera._model.sizes import parse_quantity
from tolera._reports.numbers import Digits, rate, required, with_unit
from tolera._reports.tables import Table, shares
from tolera._results.analysis import Outcome
from tolera._results.base import Bounds, Result
from tolera._results.synthesis import Synthesis

_PER_RADIAN = {"deg": 180 / math.pi, "arcmin": 10_800 / math.pi, "arcsec": 648_000 / math.pi, "mrad": 1000}
#: A share below this is the solver's rounding error.
_NOISE = 1e-9


class Scale:
    """Converts and writes the figures of one requirement. An angle takes the unit in which its limits were typed."""

    def __init__(self, model: Model, name: str, outcome: Outcome) -> None:
        self.factor = 1.0
        self.unit = outcome.unit or ""
        if not outcome.unit and name in model.requirements:
            requirement = model.requirements[name]
            typed = [parse_quantity(end)[1] for end in (requirement.min, requirement.max) if isinstance(end, str)]
            if angle := next((unit for unit in typed if unit in _PER_RADIAN), None):
                self.factor = _PER_RADIAN[angle]
                self.unit = angle
            elif outcome.between:
                self.unit = (
                    "rad" if "angle" in compiled(model).tables.get("requirements", {}).get(name, ()) else model.units
                )
        ends = self.bounds(outcome.range.outer)
        self._digits = Digits(ends if None not in ends else self.bounds((outcome.nominal, None)))

    def bounds(self, ends: Bounds) -> Bounds:
        lo, hi = (None if end is None else end * self.factor for end in ends)
        return lo, hi

    def figure(self, value: float | None) -> str:
        return "" if value is None else with_unit(self._digits(value * self.factor), self.unit)

    def span(self, ends: Bounds) -> str:
        return with_unit(self._digits.span(self.bounds(ends)), self.unit)

    def range(self, outcome: Outcome) -> str:
        if outcome.range.outer == outcome.range.inner == (None, None):
            return "no value"
        return with_unit(self._digits.outward(self.bounds(outcome.range.outer)), self.unit)

    def limits(self, outcome: Outcome) -> str:
        return required(self.bounds((outcome.limits.min, outcome.limits.max)), self.unit)

    def margin(self, outcome: Outcome) -> str:
        if outcome.margin is None or outcome.range.defined is False:
            return ""
        margin = outcome.margin * self.factor
        is_rounding = outcome.reliability is not None and margin > -1e-12
        if margin < 0 and float(self._digits(margin)) == 0 and not is_rounding:
            # A limit that is broken by very little must not seem to be met.
            return with_unit(f"{margin:.3g}", self.unit)
        return self.figure(outcome.margin)


@dataclass(frozen=True, slots=True)
class Line:
    """One dimension of a stack-up."""

    name: str
    dimension: Dimension
    part: str
    drawn: str
    source: str
    #: The change of the requirement, in the unit of its scale, for one unit of the dimension's own.
    sensitivity: float | None
    share: float | None
    #: Its sizes where the requirement is lowest and highest.
    ends: Bounds


class Drawing:
    """Tells for each dimension of a model on which part it is, how it is drawn, and where its tolerance comes from."""

    def __init__(self, model: Model, result: Result) -> None:
        self._model = model
        choices = result.dimensions if isinstance(result, Synthesis) else {}
        self._proposed = {name for name, choice in choices.items() if choice.changed}
        self._assembly = compiled(model).assembly
        self._inputs = inputs_of(model)
        # In three dimensions the equations have no inputs, and there are no slopes to scale.
        self._scales = dict(zip(self._inputs, compiled(model).core.scales(), strict=False))
        self._callouts = {}
        for instance in self._assembly.structure.instances.values() if self._assembly else ():
            for control in instance.part.controls:
                modifier = "" if control.modifier == "RFS" else f" {control.modifier}"
                datums = " to " + ", ".join(datum.name for datum in control.datums) if control.datums else ""
                zone = "" if is_undecided(control.zone) else f" {2 * control.zone.tolerance:.6g}"
                self._callouts[f"{instance.name}.{control.name}"] = f"{control.kind}{zone}{modifier}{datums}"

    def _part(self, name: str) -> str:
        instances = self._assembly.structure.instances if self._assembly else {}
        while name := name.rpartition(".")[0]:
            if name in instances:
                return instances[name].part.name
        return ""

    def _drawn(self, name: str, dimension: Dimension) -> str:
        if name in self._callouts:
            return self._callouts[name]
        if is_undecided(dimension):
            return f"{dimension.nominal:.12g}"
        size = size_with(dimension, dimension.process)
        return with_unit(str(size), None if size.unit or dimension.unit == self._model.units else dimension.unit)

    def _source(self, name: str, dimension: Dimension) -> str:
        origin = ""
        if self._assembly and name in self._assembly.variables.assumed:
            origin = "assumed, on no drawing"
        elif core_of(dimension).general_tolerance is not None:
            origin = f"general tolerance {compiled(self._model).tables.get('general', '')}".strip()
        elif name in self._model.conditions:
            origin = "operating condition"
        elif dimension.adjustable:
            origin = "set at assembly"
        elif dimension.process:
            origin = f"process {dimension.processes[dimension.process - 1].name or dimension.process}"
        elif self._assembly and name in self._assembly.variables.dimensions:
            is_share = name not in self._assembly.variables.homes and dimension.limits == (-1, 1)
            origin = "share of a play, bonus or datum shift" if is_share else ""
        proposal = "proposed" if name in self._proposed else ""
        return "; ".join(filter(None, (proposal, origin, dimension.note))) or "as stated"

    def lines(self, outcome: Outcome, scale: Scale) -> list[Line]:
        """Lists what acts on a requirement, the largest share first."""
        lowest = outcome.range.witness.min or {}
        highest = outcome.range.witness.max or {}
        slopes = outcome.linear.sensitivities if outcome.linear else {}
        portions = shares(outcome)
        if outcome.shares:
            # The worst parts of a search in space also hold sizes and small motions that do not matter.
            both = {**(outcome.shares.min or {}), **portions}
            acting = [name for name in {**portions, **both} if abs(both[name] or 0) > _NOISE]
        else:
            acting = list({**portions, **slopes, **lowest, **highest})
        lines = []
        for name in acting:
            if (dimension := self._inputs.get(name) or self._model.dimensions.get(name)) is None:
                continue
            slope = slopes.get(name)
            lines.append(
                Line(
                    name=name,
                    dimension=dimension,
                    part=self._part(name),
                    drawn=self._drawn(name, dimension),
                    source=self._source(name, dimension),
                    sensitivity=None if slope is None else slope * self._scales.get(name, 1) * scale.factor,
                    share=portions.get(name),
                    ends=(lowest.get(name), highest.get(name)),
                )
            )
        return lines


def _size(line: Line, value: float | None) -> str:
    if value is None or is_undecided(line.dimension):
        return ""
    return f"{float(Digits(line.dimension.limits)(value)):.12g}"


def table(lines: list[Line]) -> Table:
    """Writes the lines of a stack-up for the page."""
    largest = max((abs(line.sensitivity or 0) for line in lines), default=0)
    rows = []
    for line in lines:
        sensitivity = ""
        if line.sensitivity is not None:
            is_noise = abs(line.sensitivity) <= 1e-12 * max(largest, 1e-3)
            sensitivity = "0" if is_noise else f"{line.sensitivity:+.4g}"
        rows.append(
            {
                "part": line.part,
                "dimension": line.name,
                "size as drawn": line.drawn,
                "source": line.source,
                "sensitivity": sensitivity,
                "share": line.share,
                "at the lowest": _size(line, line.ends[0]),
                "at the highest": _size(line, line.ends[1]),
            }
        )
    return rows


def summary(name: str, outcome: Outcome, scale: Scale) -> dict[str, str | None]:
    """Writes a requirement's row in the table at the head of the page."""
    return {
        "requirement": name,
        "verdict": outcome.verdict,
        "limits": scale.limits(outcome),
        "worst case": scale.range(outcome),
        "worst-case margin": scale.margin(outcome),
        "failure rate": _failure(outcome),
        "must hold for": "" if not outcome.verdict else _demand(outcome),
        "basis": outcome.basis,
    }


def _failure(outcome: Outcome) -> str:
    if outcome.failure is None:
        return ""
    return "under 0.001 ppm" if 0 < outcome.failure.rate < 1e-9 else rate(outcome.failure.rate)


def _demand(outcome: Outcome) -> str:
    if outcome.cpk:
        return f"Cpk {outcome.cpk.required:g}"
    return "all parts" if outcome.reliability is None else f"{100 * outcome.reliability:.10g}%"


def facts(outcome: Outcome, scale: Scale) -> Iterator[tuple[str, str]]:
    """Yields the figures of a requirement, each with its label. Some are empty."""
    linear = None if outcome.modal else outcome.linear
    yield "limits", scale.limits(outcome)
    yield "nominal", scale.figure(outcome.nominal)
    yield "worst case, unadjusted" if outcome.modal else "worst case", scale.range(outcome)
    yield "worst-case margin", scale.margin(outcome)
    for state, ends in outcome.conditions.states.items() if outcome.conditions else ():
        yield f"in the state {state}", scale.span(ends)
    if linear and scale.span(linear.worst_case) != scale.span(outcome.range.outer):
        yield "linear worst case", scale.span(linear.worst_case)
    if linear and None not in linear.rss:
        yield "RSS (root sum of squares)", scale.span(linear.rss)
    if spread := outcome.monte_carlo or outcome.linear:
        yield "mean", scale.figure(spread.mean)
        yield "standard deviation", scale.figure(spread.sigma)
    if linear and linear.cpk is not None:
        yield "Cpk", f"{linear.cpk:.2f}"
    for share, value in (outcome.quantiles or {}).items():
        yield f"quantile {share}", scale.figure(value)
    yield "failure rate", _failure(outcome)
