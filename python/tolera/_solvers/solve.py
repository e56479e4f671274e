"""What must one dimension be, given all the others?"""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from typing import Literal

from tolera._errors import ModelError, choose_from
from tolera._model.compiled import compiled, inputs_of
from tolera._model.dimension import is_held, size_with
from tolera._model.model import Model
from tolera._model.sizes import EXACT, Size
from tolera._results.synthesis import Synthesis
from tolera._solvers import common, synthesis

UNKNOWNS = ("limits", "nominal")
_DOUBLINGS = 40
_STRIDES = 400
_BISECTIONS = 55


def solve(
    model: Model,
    dimension: str,
    *,
    find: Literal["limits", "nominal"] = "limits",
    samples: int = common.SAMPLES,
    seed: int = 0,
    threads: int | None = None,
    effort: float = 1.0,
    progress: common.Progress | None = None,
) -> Synthesis:
    """Finds the widest limits of one dimension that meet the requirements, or the nominal that centres it in those.

    Where the requirements bound it on one side only, it keeps its tolerance and moves no further than it must.

    Parameters
    ----------
    model : Model
        The model, which is not changed.
    dimension : str
        The name of the dimension to solve for.
    find : {"limits", "nominal"}, default "limits"
        Whether to find the widest limits, or to keep the tolerance and move the nominal.
    samples : int, default 100_000
        The number of Monte Carlo samples in the analysis that checks the answer; 0 leaves the run out. A statistical
        verdict draws what it needs regardless.
    seed : int, default 0
        The seed of the samples. The same model and seed give the same result.
    threads : int, optional
        The number of threads, by default all cores. It never changes the result.
    effort : float, default 1.0
        A factor on the work that a proof may take. Raise it if an answer is undecided.
    progress : callable, optional
        A function that is called now and then with the name of the stage and the fraction done, or None if that is
        unknown.

    Returns
    -------
    Synthesis
        The new size, with its analysis. If no size works, `unmet` names the requirements in the way.

    Raises
    ------
    ModelError
        If the dimension is unknown, may not be changed, or bears on no requirement with limits; if the model is not
        valid; or if an option is out of range.

    Examples
    --------
    >>> import tolera
    >>> model = tolera.Model()
    >>> housing = model.add_dimension("housing", 20)
    >>> shaft = model.add_dimension("shaft", "19.5 ±0.05")
    >>> model.add_requirement("play", housing - shaft, min=0.1, max=0.4)
    >>> tolera.solve(model, "housing", samples=0).dimensions["housing"].limits
    (19.65, 19.85)
    """
    common.check_model(model, in_space=True)
    options = common.analysis_options(samples, seed, threads, common.PRECISION, effort)
    if find not in UNKNOWNS:
        raise ModelError(f"'{find}' cannot be solved for; {choose_from(str(find), UNKNOWNS)}", "find")
    if dimension not in model.dimensions:
        # The members of a pattern share their limits, so the first stands for all.
        spellings = {re.sub(r"\[1\]", mark, name): name for name in model.dimensions for mark in ("", "[*]")}
        dimension = spellings.get(dimension, dimension)
    if dimension not in model.dimensions:
        raise ModelError(
            f"unknown dimension '{dimension}'; {choose_from(dimension, model.dimensions)}", file=compiled(model).file
        )
    dimension = compiled(model).leaders.get(dimension, dimension)
    _check_may_change(model, dimension, find)
    common.check_tolerances(model)

    def by_equations(plain: Model, options: common.Options) -> Synthesis:
        return _solve(plain, dimension, find, options, progress)

    return synthesis.run(model, by_equations, options, None, progress, moves_middles=True)


def _solve(
    model: Model, dimension: str, find: str, options: common.Options, progress: common.Progress | None
) -> Synthesis:
    from tolera._solvers.constraints import Floats, arrays

    synthesis.check_reliabilities(model)
    sought = model.dimensions[dimension]
    place = list(inputs_of(model)).index(dimension)
    drawn = size_with(sought, sought.process)
    lo, hi = arrays(other.limits for other in inputs_of(model).values())
    # The searches begin with steps of this length.
    scale = sought.tolerance or 1e-3 * abs(sought.nominal) or 1e-3

    def propose(shifts: list[float], caution: int) -> synthesis.Proposal:
        trial = synthesis.trial(model, shifts, options)
        concerned = {k: name for k, name in enumerate(model.requirements) if place in trial.dimensions(k)}
        limits = compiled(model).core.limits()
        if all(limits[k] == (None, None) for k in concerned):
            message = "no requirement with limits depends on it; solve for another dimension"
            raise ModelError(message, f"dimensions.{dimension}", compiled(model).file)

        def placed(first: float, last: float) -> tuple[Floats, Floats]:
            """Gives the limits of all the dimensions, with these for the one that is sought."""
            if progress:
                progress("solving", None)
            lo[place], hi[place] = first, last
            return lo, hi

        def passes(first: float, last: float) -> bool:
            return all(trial.passes(k, placed(first, last)) for k in concerned)

        def margin(first: float, last: float) -> float:
            return min(trial.margin(k, placed(first, last)) for k in concerned)

        half = sought.tolerance if find == "nominal" else 0
        start = _climb(lambda mid: margin(mid - half, mid + half), float(drawn.mid), scale)
        span = (start - half, start + half)
        unmet = [name for k, name in concerned.items() if not trial.passes(k, placed(*span))]
        if not unmet:
            span = _widest(passes, start, float(drawn.mid), sought.tolerance, scale, find)
        for k, name in enumerate(model.requirements):
            if k not in concerned and not trial.passes(k, (lo, hi)):
                unmet.append(name)
        return synthesis.Proposal({dimension: _size(drawn, span, find, caution)}, unmet)

    return synthesis.settle(model, "solve", propose, options, progress)


def _check_may_change(model: Model, name: str, find: str) -> None:
    dimension = model.dimensions[name]
    assembly = compiled(model).assembly
    leaders = compiled(model).leaders
    gives_bonus = assembly is not None and name in {leaders[size] for size in assembly.variables.held}
    obstacles = {
        "it is the zone of a control; use allocate or tighten": name in compiled(model).control_names,
        "a bonus starts at its limit; solve for another dimension, or in three dimensions": gives_bonus,
        "it is fixed or adjustable, or has a mean, samples, a skew or listed grades; remove that key": is_held(
            dimension
        ),
        "its process sets its tolerance; solve for its nominal, or remove that key": dimension.process
        and find == "limits",
    }
    if problem := next((words for words, applies in obstacles.items() if applies), None):
        raise ModelError(problem, f"dimensions.{name}", compiled(model).file)


def _climb(margin: Callable[[float], float], start: float, scale: float) -> float:
    """Finds a size near `start` with a positive margin, or else the size that comes nearest to having one."""

    def better_side(centre: float, distance: float) -> tuple[float, float]:
        """Gives the greater of the margins at this distance on either side, and the size that has it."""
        return max((margin(size), size) for size in (centre - distance, centre + distance))

    best_size = start
    best_margin = margin(start)
    step = scale
    for doubling in range(_DOUBLINGS):
        if best_margin > 0:
            return best_size
        distance = scale * 2.0**doubling
        new_margin, size = better_side(start, distance)
        if new_margin > best_margin:
            best_margin, best_size = new_margin, size
            step = distance
    # The window may be narrower than those strides, so a pattern search closes in on the peak.
    for _ in range(_STRIDES):
        if best_margin > 0 or step <= 1e-15 * max(abs(best_size), scale):
            break
        new_margin, size = better_side(best_size, step)
        if new_margin > best_margin + 1e-15 * abs(best_margin) and math.isfinite(best_margin):
            best_margin, best_size = new_margin, size
        else:
            step /= 2
    return best_size


def _reach(holds: Callable[[float], bool], scale: float) -> float:
    """Finds the greatest distance, perhaps infinite, for which a test holds, given that it does at zero."""
    passing = 0.0
    for doubling in range(_DOUBLINGS):
        failing = scale * 2.0**doubling
        if not holds(failing):
            for _ in range(_BISECTIONS):
                middle = (passing + failing) / 2
                if holds(middle):
                    passing = middle
                else:
                    failing = middle
            return passing
        passing = failing
    return math.inf


def _widest(
    passes: Callable[[float, float], bool], start: float, drawn: float, tolerance: float, scale: float, find: str
) -> tuple[float, float]:
    """Finds the new limits, from a `start` that passes. `drawn` and `tolerance` describe the old limits."""

    def window(half: float) -> tuple[float, float]:
        """Finds the least and the greatest middle at which limits of this half-width pass."""

        def reach(sign: int) -> float:
            return sign * _reach(lambda d: passes(start + sign * d - half, start + sign * d + half), scale)

        return start + reach(-1), start + reach(1)

    first, last = window(tolerance if find == "nominal" else 0)
    if not math.isfinite(last - first):
        if find == "limits":
            # With a bound on one side only, it keeps its tolerance. The search starts again, clear of that bound.
            away = 1 if math.isfinite(first) else -1
            start += away * 8 * tolerance
            if passes(start - tolerance, start + tolerance):
                first, last = window(tolerance)
        mid = min(max(drawn, first), last)
        return mid - tolerance, mid + tolerance
    mid = (first + last) / 2
    if find == "nominal":
        return mid - tolerance, mid + tolerance
    # In the worst case this is the whole window; a statistical requirement may allow more or less.
    half = _reach(lambda half: passes(mid - half, mid + half), scale)
    if not math.isfinite(half):
        half = (last - first) / 2
    return mid - half, mid + half


def _size(drawn: Size, span: tuple[float, float], find: str, caution: int) -> Size:
    """Rounds a span to a size of about seven digits of its width: at first to nearest, and later to the safe side."""
    width = (span[1] - span[0]) or abs(span[0]) or 1.0
    step = Decimal(1).scaleb(Decimal(repr(width)).adjusted() - 7)
    snap = 0.5 if caution == 0 else synthesis.cautious_snap(caution)
    if find == "nominal":
        mid = (span[0] + span[1]) / 2
        has_moved = abs(mid - float(drawn.mid)) > step
        new_mid = synthesis.on_grid(mid, drawn.mid, step, up=mid > drawn.mid, snap=snap if has_moved else 0.5)
        move = EXACT.subtract(new_mid, drawn.mid)
        return replace(
            drawn, nominal=EXACT.add(drawn.nominal, move), lo=EXACT.add(drawn.lo, move), hi=EXACT.add(drawn.hi, move)
        )
    lo = synthesis.on_grid(span[0], Decimal(0), step, up=True, snap=snap)
    hi = synthesis.on_grid(span[1], Decimal(0), step, up=False, snap=snap)
    size = replace(drawn, lo=min(lo, hi), hi=hi, toleranced=True)
    return size if lo <= size.nominal <= hi else replace(size, nominal=size.mid)
