"""Which tolerances must be narrowed, when nothing is known of their cost?"""

from __future__ import annotations

import math
import time
from dataclasses import replace
from decimal import Decimal
from typing import TYPE_CHECKING, Literal

import msgspec

from tolera._errors import ModelError, choose_from, positive
from tolera._model.compiled import compiled, in_file_of, inputs_of
from tolera._model.dimension import Dimension, drawn_size, is_held
from tolera._model.model import Model
from tolera._model.sizes import Size
from tolera._results.base import Method, Verdict
from tolera._results.network import Step
from tolera._results.synthesis import Synthesis
from tolera._solvers import analyze, answers, common, synthesis

if TYPE_CHECKING:
    from tolera._solvers.constraints import Graph, Key, Span

WEIGHTS = ("width", "uniform", "nominal")
#: Narrowing one end moves a mean, which can upset a statistical requirement that held; so they are gone over again.
_PASSES = 8


class _Judgement(msgspec.Struct):
    """How the analysis judged one requirement."""

    verdict: Verdict | None
    method: Method | None
    reliability: float | None

    @property
    def is_by_range(self) -> bool:
        """Whether it is a worst case that rests on the range, and so can be propagated level by level."""
        return self.method in ("range", "continuation") and not self.reliability


class _Judgements(msgspec.Struct):
    """The keys of an analysis that tightening reads."""

    requirements: dict[str, _Judgement]


def tighten(
    model: Model,
    *,
    by: Literal["width", "uniform", "nominal"] = "width",
    round: float | None = None,
    time_limit: float | None = None,
    samples: int = common.SAMPLES,
    seed: int = 0,
    threads: int | None = None,
    effort: float = 1.0,
    progress: common.Progress | None = None,
) -> Synthesis:
    """Narrows the tolerances behind each failing requirement until it passes, by backward propagation.

    It needs no costs. It never widens a tolerance, and never moves a limit past the nominal. Dimensions that are fixed
    or adjustable, or have a mean or samples, stay as they are.

    Parameters
    ----------
    model : Model
        The model, which is not changed.
    by : {"width", "uniform", "nominal"}, default "width"
        How far each limit moves toward the nominal: in proportion to its distance from it ("width"), by equal amounts
        ("uniform"), or in proportion to the nominal ("nominal").
    round : float, optional
        A step, in each dimension's unit, of which each new deviation is a multiple.
    time_limit : float, optional
        The seconds after which the search stops and gives the best answer so far, with the status "limit". The final
        check comes on top.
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
        The new sizes, with their analysis. If nothing passes, `unmet` names the requirements in the way.

    Raises
    ------
    ModelError
        If the model is not valid, or an option is out of range.

    Examples
    --------
    >>> import tolera
    >>> model = tolera.Model()
    >>> housing = model.add_dimension("housing", "20 ±0.2")
    >>> shaft = model.add_dimension("shaft", "19.5 ±0.1")
    >>> model.add_requirement("play", housing - shaft, min=0.35, max=0.65)
    >>> result = tolera.tighten(model, samples=0)
    >>> result.dimensions["housing"].value, result.dimensions["shaft"].value
    ('20 ±0.1', '19.5 ±0.05')
    """
    common.check_model(model, in_space=True)
    if by not in WEIGHTS:
        raise ModelError(f"unknown weighting '{by}'; {choose_from(str(by), WEIGHTS)}", "by")
    options = common.analysis_options(samples, seed, threads, common.PRECISION, effort)
    step = synthesis.grid(round)
    deadline = time.monotonic() + (math.inf if time_limit is None else positive("time_limit", time_limit))
    common.check_tolerances(model)

    def by_equations(plain: Model, options: common.Options) -> Synthesis:
        return _tighten(plain, by, step, deadline, options, progress)

    return synthesis.run(model, by_equations, options, time_limit, progress, moves_middles=True)


def _tighten(
    model: Model,
    by: str,
    step: Decimal | None,
    deadline: float,
    options: common.Options,
    progress: common.Progress | None,
) -> Synthesis:
    from tolera._solvers.backward import Narrowing
    from tolera._solvers.constraints import Constraint, Graph, arrays

    synthesis.check_reliabilities(model)
    inputs = inputs_of(model)
    names = list(inputs)
    drawn = {name: dimension.limits for name, dimension in inputs.items()}
    with in_file_of(model):
        graph = Graph(model, options | {"effort": 0.01 * options["effort"]})
        before, floors = graph.ranges(drawn, {name: _floor(dimension) for name, dimension in inputs.items()})
    spans = {key.name: span for key, span in before.items() if not key.is_requirement}
    tightest = {key.name: span for key, span in floors.items() if not key.is_requirement}
    # What the analysis passes is left alone, even where FORM alone would not pass it.
    analysis = analyze.ask(model, common.lazily(options, progress), progress)
    as_drawn = msgspec.json.decode(analysis.json(), type=_Judgements).requirements
    sound = {name for name, judgement in as_drawn.items() if judgement.verdict in ("pass", None)}
    places = {name: k for k, name in enumerate(model.requirements)}
    is_tied = bool(compiled(model).tables.keys() & {"sorting", "correlations"})
    is_restricted = dict(zip(places, compiled(model).core.are_restricted(), strict=True))

    def propose(shifts: list[float], caution: int) -> synthesis.Proposal:
        trial = synthesis.trial(model, shifts, options)
        state = Narrowing(
            by=by,
            spans=dict(spans),
            floors=tightest,
            scales=dict(zip(names, compiled(model).core.scales(), strict=True)),
            symmetric=set(compiled(model).control_names),
            deadline=deadline,
            progress=progress,
            stops=[1.0, *(step / 16 for step in range(1, 16))] if is_tied else [1.0],
        )

        def failing() -> list[str]:
            """Lists the requirements that fail now. One that passed can fail if a mean or a grade has moved."""
            moved = {i for i, name in enumerate(names) if state.spans[name] != drawn[name]}
            ends = arrays(state.spans[name] for name in names)
            failed = []
            for name, k in places.items():
                may_be_upset = as_drawn[name].reliability or is_restricted[name]
                may_fail = name not in sound or (may_be_upset and moved.intersection(trial.dimensions(k)))
                if may_fail and not trial.passes(k, ends):
                    failed.append(name)
            return failed

        by_levels = [name for name in failing() if as_drawn[name].is_by_range and not is_restricted[name]]
        state.through_levels(graph, by_levels)
        for _ in range(_PASSES):
            state.in_parallel([Constraint(trial, names, [places[name]]) for name in failing()], by_slopes=False)
        # A requirement that cannot be met is shown at its best, with all its dimensions at their narrowest.
        unmet = failing()
        for requirement in unmet:
            for i in trial.dimensions(places[requirement]):
                state.spans[names[i]] = tightest[names[i]]
        changed = {}
        for name, dimension in model.dimensions.items():
            if state.spans[name] != drawn[name]:
                size = _size(dimension, state.spans[name], step, caution)
                if size != drawn_size(dimension):
                    changed[name] = size
        return synthesis.Proposal(changed, unmet, state.hurried)

    if len(sound) == len(as_drawn):
        result = answers.result(model, analysis.untightened(), Synthesis)
    else:
        result = synthesis.settle(model, "tighten", propose, options, progress)
    (after,) = graph.ranges(drawn | {name: choice.limits for name, choice in result.dimensions.items()})
    return answers.amended(result, levels=_levels(graph, before, after))


def _levels(graph: Graph, before: dict[Key, Span], after: dict[Key, Span]) -> tuple[Step, ...]:
    """Lists the range of each node before and after, by level and with the requirements last."""
    from tolera._solvers.constraints import as_bounds

    limited = set(compiled(graph.model).core.limited())
    steps = []
    for key in sorted(graph.nodes, key=lambda key: (key.is_requirement, graph.nodes[key].level)):
        if key.is_requirement and key.name in limited:
            # These are the limits of a derived quantity, which has its own step.
            continue
        node = graph.nodes[key]
        step = Step(
            name=key.name,
            kind=node.kind,
            level=node.level,
            before=as_bounds(before[key]),
            after=as_bounds(after[key]),
            unit=graph.unit(key),
        )
        steps.append(step)
    return tuple(steps)


def _anchor(size: Size) -> Decimal:
    """Gives the value toward which limits move: the nominal, or their middle if the nominal lies outside them."""
    return size.nominal if size.lo <= size.nominal <= size.hi else size.mid


def _floor(dimension: Dimension) -> tuple[float, float]:
    """Gives the narrowest limits of a dimension: its anchor, or as near to it as its range of tolerances allows."""
    if is_held(dimension) or dimension.process or not dimension.tolerance:
        return dimension.limits
    least_tolerance = dimension.tolerance_range[0] if dimension.tolerance_range else 0
    share = least_tolerance / dimension.tolerance
    if share >= 1:
        return dimension.limits
    anchor = float(_anchor(drawn_size(dimension)))
    lo, hi = dimension.limits
    return anchor + share * (lo - anchor), anchor + share * (hi - anchor)


def _size(dimension: Dimension, span: tuple[float, float], step: Decimal | None, caution: int) -> Size:
    """Rounds new limits inward to decimals. At first, one within rounding error of a short decimal is taken for it."""
    drawn = drawn_size(dimension)
    anchor = _anchor(drawn)
    # Without a step, the limits keep about seven digits of the tolerance.
    finest = Decimal(1).scaleb(min(drawn.tolerance.adjusted(), 0) - 7)
    step = step or finest
    if caution == 0:
        rounding_error = 1e-3 * float(finest)
        snap = 1e-3 * float(finest / step)
    else:
        rounding_error = 0.0
        snap = synthesis.cautious_snap(caution)
    lo = min(synthesis.on_grid(span[0], anchor, step, up=True, snap=snap), anchor)
    hi = max(synthesis.on_grid(span[1], anchor, step, up=False, snap=snap), anchor)
    # A limit that has not moved stays as it was drawn, even off the grid.
    if abs(span[0] - float(drawn.lo)) <= rounding_error:
        lo = drawn.lo
    if abs(span[1] - float(drawn.hi)) <= rounding_error:
        hi = drawn.hi
    return replace(drawn, lo=max(lo, drawn.lo), hi=min(hi, drawn.hi))
