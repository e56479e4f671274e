"""Puts into words what the core finds about a requirement with adjustable parts."""

from __future__ import annotations

from typing import NamedTuple

import msgspec

from tolera import _core
from tolera._model.compiled import compiled, inputs_of
from tolera._model.dimension import core_of
from tolera._model.model import Model
from tolera._results import statements
from tolera._results.base import Bounds
from tolera._results.statements import Pair, Quantified, listed, ranged


class Meaning(NamedTuple):
    """What a modal interval proves, in words and in symbols. Both are None if it proves nothing."""

    statement: str | None
    formula: str | None


class _Dimension(msgspec.Struct):
    limits: Pair
    adjustable: bool
    unit: str


class _Modal(msgspec.Struct):
    interval: Bounds
    is_continuous: bool
    is_band: bool


class _Outcome(msgspec.Struct):
    modal: _Modal | None
    unit: str | None


class _Answer(msgspec.Struct):
    """The keys of an analysis or a synthesis from which the statements are made."""

    dimensions: dict[str, _Dimension]
    requirements: dict[str, _Outcome]


def meanings(model: Model, answer: _core.Answer) -> dict[str, Meaning]:
    """Gives a meaning for each requirement of the answer that has a modal interval."""
    result = msgspec.json.decode(answer.json(), type=_Answer)
    sizes = {}
    for name, dimension in result.dimensions.items():
        unit = "" if dimension.unit == model.units else dimension.unit
        sizes[name] = Quantified(name, dimension.limits, for_all=not dimension.adjustable, unit=unit)
    names = list(inputs_of(model))
    inputs = dict(zip(model.requirements, compiled(model).core.inputs(), strict=True))
    by_requirement = {}
    for name, outcome in result.requirements.items():
        if outcome.modal is None:
            continue
        first, last = outcome.modal.interval
        if outcome.modal.is_band and name in inputs:
            by_requirement[name] = _of_band(model, name, [names[place] for place in inputs[name]], outcome)
        elif outcome.modal.is_continuous and first is not None and last is not None and name in inputs:
            used = [sizes[names[place]] for place in inputs[name]]
            by_requirement[name] = _meaning(model, name, used, (first, last), outcome.unit)
        else:
            by_requirement[name] = Meaning(None, None)
    return by_requirement


def _of_band(model: Model, name: str, inputs: list[str], outcome: _Outcome) -> Meaning:
    """Gives the meaning of the band that one setting can hold, which takes in conditions, grades and given sizes."""
    assert outcome.modal is not None
    lo, hi = (None if end is None else f"{end:.7g}" for end in outcome.modal.interval)
    if lo is None and hi is None:
        return Meaning(None, None)
    band = f"within {lo}..{hi}" if lo and hi else f"at {lo} or more" if lo else f"at {hi} or less"
    adjusters = [key for key in inputs if key in model.dimensions and model.dimensions[key].adjustable]
    choice = "size" if all(core_of(model.dimensions[key]).sizes for key in adjusters) else "setting"
    conditions = [key for key in inputs if key in model.conditions]
    words = [f"Whatever the parts, one {choice} of {listed(adjusters)} keeps {name} {band}", outcome.unit]
    words.append(f"at every {listed(conditions)}" if conditions else None)
    return Meaning(" ".join(filter(None, words)) + ".", None)


def _meaning(model: Model, name: str, sizes: list[Quantified], interval: Pair, unit: str | None) -> Meaning:
    # Every value of an improper interval can be reached, and some value of a proper one.
    result = Quantified(name, interval, for_all=interval[0] > interval[1])
    lo, hi = result.span()
    if lo == hi:
        effect = f"brings {name} to {lo}"
    elif result.for_all:
        effect = f"reaches any {name} in {lo}..{hi}"
    else:
        effect = f"keeps {name} within {lo}..{hi}"
    if unit:
        effect += f" {unit}"
    parts = listed(size.name for size in sizes if size.for_all)
    adjusters = listed(ranged(size) for size in sizes if not size.for_all)
    statement = f"Whatever {parts}, some {adjusters} {effect}." if parts else f"Some {adjusters} {effect}."
    return Meaning(statement, statements.symbols([*sizes, result], f"{name} = {model.requirements[name].expr}"))
