"""New sizes and zones in three dimensions.

A design's `bounds` are ordinary requirements, so an ordinary synthesis finds the next design from them. That design has
bounds of its own, which are sharper near it, and so on until nothing more is gained. The analysis checks the answer.
"""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any

import msgspec
import numpy as np

from tolera._assembly.names import text_of
from tolera._assembly.torsors.algebra import split
from tolera._errors import ModelError
from tolera._model import editing
from tolera._model.compiled import compiled, in_file_of
from tolera._model.dimension import drawn_size, entry_of, is_held, is_undecided, size_with
from tolera._model.expression import named
from tolera._model.model import Model
from tolera._model.sizes import exact
from tolera._results.analysis import Analysis, Outcome, Sides
from tolera._results.synthesis import Check, Status, Synthesis, Zone, with_proposal
from tolera._solvers import common
from tolera._solvers.analyze import in_space
from tolera._solvers.spatial.bounds import Row, Rows
from tolera._solvers.spatial.worst import WorstCase, worst_case

#: The synthesis of a model by its equations alone.
Solver = Callable[[Model, common.Options], Synthesis]

_ROUNDS = 12
_GAIN = 1e-4
_STRIDES = 3
_CAPS = 4
#: After each design that misses its own bounds, the next leaves this much of the widest tolerance spare.
_SPARES = (0, 1e-5, 1e-4, 1e-3)
_DISTRIBUTION_KEYS = ("distribution", "sigma", "mean", "cp", "cpk", "samples", "shape", "scale")


@dataclass(frozen=True, slots=True)
class _Step:
    #: The synthesis of the stand-in, and the requirement that each of its rows stands for.
    found: Synthesis
    owners: dict[str, str]
    design: Model
    worst: WorstCase
    #: How far the middles of the limits have moved, in all.
    moved: float

    @property
    def price(self) -> float:
        """What is to be least: the cost, or without one the move less the sum of the tolerances."""
        if self.found.cost is not None:
            return self.found.cost
        return 0.01 * self.moved - sum(choice.tolerance for choice in self.found.dimensions.values())


def checked(model: Model, result: Synthesis, options: common.Options, progress: common.Progress | None) -> Synthesis:
    """Adds to the synthesis of a chain's equations whether the loops of its design go together."""
    check = in_space(with_proposal(model, result), {**options, "samples": 0}, progress)
    return replace(result, assembly=check.assembly)


def synthesise(
    model: Model,
    solve: Solver,
    options: common.Options,
    time_limit: float | None,
    progress: common.Progress | None,
    *,
    moves_middles: bool = False,
) -> Synthesis:
    space = compiled(model).space
    assert space is not None
    if space.is_flat and not space.paths and model.requirements:
        # If the best design for the equations also goes together, there is no better.
        # The equations alone may also leave a tolerance unbounded, which is an error only if the joints do too.
        with contextlib.suppress(ModelError):
            result = checked(model, solve(model, options), options, progress)
            if result.unmet or (result.assembly and result.assembly.verdict == "pass"):
                return result
    deadline = time.monotonic() + (time_limit or math.inf)
    design = _start(model)
    with in_file_of(model):
        ends = zip(design.requirements, compiled(design).core.limits(), strict=True)
        limits = {name: Sides(min=lo, max=hi) for name, (lo, hi) in ends}
        worst = worst_case(design, options, progress, is_for_synthesis=True)
        rows = Rows(design, worst, limits, moves_middles=moves_middles).all(options, 0)
    is_exact = _is_linear(model) and not any(row.is_sampled for row in rows) and not moves_middles
    best, misses = None, 0
    for _ in range(_ROUNDS):
        found, owners = _solved(model, rows, solve, options)
        design = with_proposal(model, found)
        is_exploring = moves_middles and bool(found.unmet) and not best and misses < _STRIDES
        if is_exploring:
            design = _moved_further(model, design, 2.0 ** (misses + 1))
        with in_file_of(model):
            worst = worst_case(design, options, progress, is_for_synthesis=True)
            step = _Step(found, owners, design, worst, sum(map(abs, _moves(model, design).values())))
            writer = Rows(design, step.worst, limits, moves_middles=moves_middles)
            new_rows = writer.all(options, _SPARES[min(misses, len(_SPARES) - 1)])
        if not found.unmet and all(row.holds for row in new_rows):
            gain = best.price - step.price if best else math.inf
            best = step if gain > 0 else best
            if is_exact or gain <= _GAIN * (step.moved * 0.01 or abs(step.price)):
                break
            rows = new_rows or rows
        else:
            misses += 1
            if found.unmet and not is_exploring and (is_exact or misses > 2 or best):
                break
            # Bounds that held for the last design still keep the next one from going back to this.
            earlier = [] if found.unmet else [row for row in rows if "reliability" not in row.entry]
            rows = earlier + writer.all(options, _SPARES[min(misses, len(_SPARES) - 1)])
            is_exact = is_exact and misses < 2
        if time.monotonic() > deadline:
            break
    step = best or step
    return _result(step, in_space(step.design, options, progress, step.worst), is_exact=is_exact)


def _solved(model: Model, rows: list[Row], solve: Solver, options: common.Options) -> tuple[Synthesis, dict[str, str]]:
    """Solves the stand-in, and gives the owner of each of its rows.

    No row can tie two tolerances together. So a lower segment that comes out wider than its upper one is capped there.
    """
    for _ in range(_CAPS):
        named_rows = {f"bound {number}": row for number, row in enumerate(rows)}
        found = solve(_stand_in(model, named_rows), {**options, "samples": 0})
        halves = {name: choice.tolerance for name, choice in found.dimensions.items()}
        uppers = {name: halves.get(name.removesuffix(".composite"), math.inf) for name in compiled(model).control_names}
        caps = [{"expr": str(named(name)), "max": most} for name, most in uppers.items() if halves[name] > most]
        if not caps:
            break
        rows = [*rows, *(Row("assembly", cap, holds=True) for cap in caps)]
    return found, {name: row.owner for name, row in named_rows.items()}


def _moves(model: Model, design: Model) -> dict[str, float]:
    moves = {name: (sum(design.dimensions[name].limits) - sum(d.limits)) / 2 for name, d in model.dimensions.items()}
    return {name: move for name, move in moves.items() if abs(move) > 1e-12 and not model.dimensions[name].processes}


def _moved_further(model: Model, design: Model, factor: float) -> Model:
    """Multiplies the moves of a design that fails. Its bounds only creep toward a design that passes."""
    changes = {}
    for name, move in _moves(model, design).items():
        size, step = drawn_size(model.dimensions[name]), exact(float(f"{factor * move:.6g}"))
        changes[name] = (
            replace(size, nominal=size.nominal + step, lo=size.lo + step, hi=size.hi + step, code=None),
            None,
        )
    try:
        return editing.with_sizes(model, changes)
    except ModelError:
        return design


def _start(model: Model) -> Model:
    """Copies a model, with its first process for each size that has no tolerance yet."""
    undecided = {name: dimension for name, dimension in model.dimensions.items() if is_undecided(dimension)}
    if name := next((name for name, d in undecided.items() if d.processes[0].tolerance is None), None):
        problem = "in three dimensions a size with a cost curve needs a tolerance to start from; give it one"
        raise ModelError(problem, f"dimensions.{name}", compiled(model).file)
    start = editing.with_sizes(model, {name: (size_with(dimension, 1), 1) for name, dimension in undecided.items()})
    common.check_tolerances(start)
    return start


def _is_linear(model: Model) -> bool:
    """Whether the bounds are the worst cases themselves at all tolerances: no gaps, circles or zones that interact."""
    space = compiled(model).space
    assert space is not None
    if any(joint.cones or joint.fights or joint.seats or joint.loose for joint in space.joints):
        return False
    if any(measure.pieces for measure, _ in space.paths.values()):
        return False
    if any(len(probe) > 1 for measure, _ in space.paths.values() for probe in measure.probes):
        return False
    for body in space.bodies.values():
        ranks = sum(split(np.vstack(zone.probes) @ body.varying)[1].shape[1] for zone in body.zones)
        has_bonus = any(c.modifier != "RFS" or c.kind == "profile" for c in body.part.controls)
        if has_bonus or body.frame_columns or body.form_columns or ranks > body.varying.shape[1]:
            return False
    return True


def _stand_in(model: Model, rows: dict[str, Row]) -> Model:
    """An ordinary model with the same dimensions, and the rows in place of what the space answers."""
    assembly, data = compiled(model).assembly, editing.tables_of(model)
    assert assembly is not None
    assert assembly.space is not None
    kept = {name: entry for name, entry in assembly.requirements.items() if name not in assembly.space.paths}
    if not kept and not rows:
        remedy = "give a requirement a min or a max, or mate parts by a fit"
        raise ModelError(f"nothing limits the tolerances; {remedy}", "requirements", compiled(model).file)
    is_sampled = any(row.is_sampled for row in rows.values())
    needs_distributions = any(
        r.reliability or r.cpk for name, r in model.requirements.items() if name not in assembly.space.paths
    )
    grown = assembly.variables.by_growing_part().items()
    growths = {name: assembly.variables.growths[part] for part, names in grown for name in names}
    dimensions: dict[str, dict[str, Any]] = {}
    for name, dimension in model.dimensions.items():
        entry = dimensions[name] = entry_of(dimension)
        if drawn_size(dimension).code:
            # The bounds hold about the present mid-point, so a fit must keep that.
            entry["value"] = str(replace(size_with(dimension, dimension.process), code=None))
        if name in assembly.variables.held and not dimension.processes:
            entry["fixed"] = True
        if name in growths:
            entry |= growths[name] | {key: entry[key] for key in ("cte", "temperature") if key in entry}
        if is_sampled and not needs_distributions and dimension.distribution != "normal":
            entry |= dict.fromkeys(_DISTRIBUTION_KEYS) | ({"fixed": True} if is_held(dimension) else {})
    tables = {key: value for key, value in data.items() if key not in ("parts", "subassemblies", "assembly")}
    tables["derived"] = {
        name: text_of(entry) if name in assembly.space.paths else entry for name, entry in assembly.derived.items()
    }
    requirements = kept | {name: row.entry for name, row in rows.items()}
    return editing.stand_in_for(model, tables | {"dimensions": dimensions, "requirements": requirements})


def _result(step: _Step, check: Analysis, *, is_exact: bool) -> Synthesis:
    """`check` is the analysis of the step's design."""
    found, owners, design = step.found, step.owners, step.design
    assert check.assembly is not None
    verdicts = {name: outcome.verdict for name, outcome in check.requirements.items()}
    verdicts["assembly"] = verdicts.get("assembly") if check.assembly.verdict == "pass" else check.assembly.verdict
    unmet = {name: words for name, words in found.unmet.items() if name not in owners}
    unproven = {owners[row] for row in found.unmet if row in owners}
    for name in unproven | set(verdicts):
        if name not in unmet and (verdicts[name] not in ("pass", None) or name in unproven):
            margin = check.requirements[name].margin if name in check.requirements else check.assembly.margin
            unmet[name] = "it is not shown to pass" + ("" if margin is None else f", and its margin is {margin:.3g}")
    status: Status = found.status if is_exact or found.status == "limit" else "feasible"
    if unmet:
        is_refuted = bool(found.unmet) and any(verdicts[name] == "fail" for name in unmet)
        status = "infeasible" if is_refuted else "limit"
    warnings = [text for text in found.warnings if text.partition(":")[0] not in owners and text not in check.warnings]
    return replace(
        found,
        status=status,
        cost=None if unmet else found.cost,
        saving=None if unmet else found.saving,
        lower_bound=found.lower_bound if is_exact and not unmet else None,
        unmet=dict(sorted(unmet.items())),
        warnings=(*check.warnings, *warnings),
        dimensions={
            name: msgspec.structs.replace(choice, distribution=design.dimensions[name].distribution)
            for name, choice in found.dimensions.items()
        },
        assembly=check.assembly,
        controls={name: Zone(zone=2 * design.dimensions[name].tolerance) for name in compiled(design).control_names},
        requirements={
            name: _as_check(outcome, found.requirements.get(name)) for name, outcome in check.requirements.items()
        },
        levels=found.levels and tuple(level for level in found.levels if level.name not in owners),
    )


def _as_check(outcome: Outcome, in_stand_in: Check | None) -> Check:
    keys = {field.name: getattr(outcome, field.name) for field in fields(outcome)}
    return Check(**keys, beta=in_stand_in.beta if in_stand_in else None, shadow_price=None)
