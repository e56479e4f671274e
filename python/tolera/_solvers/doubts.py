"""A chain sees no tilt. Where the drawing has a tolerance on one, its pass must hold in three dimensions too."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import TypeVar

import msgspec

from tolera._errors import ModelError, first_few
from tolera._model import editing
from tolera._model.compiled import compiled
from tolera._model.model import Model
from tolera._results.analysis import Analysis, Outcome
from tolera._results.synthesis import Synthesis, with_proposal

R = TypeVar("R", Analysis, Synthesis)
_FITTING = "assembly"


def settled(model: Model, result: R, analyze: Callable[[Model], Analysis]) -> R:
    """Makes each pass undecided that three dimensions do not confirm. A synthesis has then not met it."""
    if (assembly := compiled(model).assembly) is None:
        return result
    passing = (name for name, outcome in result.requirements.items() if outcome.verdict == "pass")
    doubts = {name: assembly.grounds[name].doubts for name in passing if name in assembly.grounds}
    if not result.assembly or result.assembly.verdict == "pass":
        doubts[_FITTING] = assembly.fitting_grounds.doubts
    if not (doubts := {name: controls for name, controls in doubts.items() if controls}):
        return result
    design = with_proposal(model, result) if isinstance(result, Synthesis) else model
    reasons: dict[str, str] = {
        name: f"{first_few(doubts[name], 4)} may tilt the parts, which a chain cannot see, and {finding}"
        for name, finding in _unconfirmed(design, list(doubts), analyze).items()
    }
    if not reasons:
        return result
    outcomes = {
        name: dataclasses.replace(outcome, verdict="undecided") if name in reasons else outcome
        for name, outcome in result.requirements.items()
    }
    fitting = result.assembly
    if fitting and _FITTING in reasons:
        fitting = msgspec.structs.replace(fitting, verdict="undecided")
    result = dataclasses.replace(result, requirements=outcomes, assembly=fitting)
    if isinstance(result, Synthesis):
        unmet = dict(result.unmet) | {name: f"it is not shown to pass: {reason}" for name, reason in reasons.items()}
        status = result.status if result.unmet else "limit"
        return dataclasses.replace(result, status=status, unmet=unmet, cost=None, saving=None, lower_bound=None)
    warnings = (*result.warnings, *(f"{name}: {reason}" for name, reason in reasons.items()))
    return dataclasses.replace(result, verdict="fail" if result.verdict == "fail" else "undecided", warnings=warnings)


def _unconfirmed(design: Model, names: list[str], analyze: Callable[[Model], Analysis]) -> dict[str, str]:
    """What three dimensions say of each of these verdicts that they do not confirm."""
    tables = editing.tables_of(design)
    tables["assembly"]["analysis"] = "3d"
    try:
        check = analyze(editing.from_tables(tables))
    except ModelError as error:
        return dict.fromkeys(names, f"three dimensions need more ({error})")
    findings = {}
    for name in names:
        # A chain's checks of its loops stand for the verdict that the parts go together.
        outcome = check.requirements.get(name)
        judged = outcome or check.assembly
        if judged and judged.verdict != "pass":
            findings[name] = f'{_finding(outcome)}; use analysis = "3d"'
    return findings


def _finding(outcome: Outcome | None) -> str:
    if outcome is None:
        return "three dimensions do not show that they go together"
    lo, hi = ("without end" if end is None else f"{end:.6g}" for end in outcome.range.outer)
    return f"in three dimensions its range is {lo} .. {hi}"
