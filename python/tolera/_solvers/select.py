"""Which are the cheapest processes that make the design work?"""

from __future__ import annotations

import heapq
import itertools
from typing import Any, Literal

import msgspec
from msgspec.structs import replace

from tolera._errors import ModelError, choose_from, positive, whole, within
from tolera._model.dimension import Dimension, Process
from tolera._model.model import Model
from tolera._results.synthesis import Synthesis
from tolera._solvers import allocate, common, synthesis
from tolera._solvers.analyze import outcomes

_METHODS = ("auto", "lee-woo")


def select(
    model: Model,
    *,
    method: Literal["auto", "lee-woo"] = "auto",
    time_limit: float | None = None,
    samples: int = common.SAMPLES,
    seed: int = 0,
    threads: int | None = None,
    effort: float = 1.0,
    progress: common.Progress | None = None,
) -> Synthesis:
    """The least-cost process for each dimension that has processes, checked by a full analysis.

    A process with a cost curve also gets its cheapest tolerance.
    "lee-woo" runs the published procedure in place of Tolera's own. After `time_limit` seconds of search, the best
    selection so far is returned with the status "limit". The other options are those of `analyze`.
    """
    common.check_model(model, in_space=True)
    options = search_options(method, time_limit, samples, seed, threads, effort)
    if model._space():
        from tolera._solvers.spatial.synthesis import synthesise

        keys: dict[str, Any] = {"method": method, "time_limit": time_limit, "seed": seed, "effort": effort}
        return synthesise(model, lambda m: select(m, samples=0, **keys), options["analysis"], time_limit, progress)
    warnings: list[str] = []
    choosing = choices(model, warnings)
    if all(process.tolerance is not None for d in choosing.values() for process in d.processes):
        return _among_fixed(model, choosing, options, progress, warnings)
    if method != "auto":
        raise ModelError("the published procedure needs a fixed tolerance for each process; leave it out", "method")
    curves = {
        name: [_curve(process, number) for number, process in enumerate(d.processes, 1)] for name, d in choosing.items()
    }
    return allocate.solve(
        model, "select", curves, allocate.Request(options["analysis"], None, options["time_limit"], progress), warnings
    )


def select_best(
    model: Model,
    count: int,
    *,
    samples: int = common.SAMPLES,
    seed: int = 0,
    threads: int | None = None,
    effort: float = 1.0,
    progress: common.Progress | None = None,
) -> list[Synthesis]:
    """The `count` cheapest selections that pass, cheapest first; fewer if there are no more.

    The first is that of `select`, even if it does not pass. The others have the status "feasible".
    """
    common.check_model(model)
    count, warnings = whole("count", count, 1, 10_000), list[str]()
    options, choosing = search_options("auto", None, samples, seed, threads, effort), choices(model, warnings)
    if any(process.tolerance is None for d in choosing.values() for process in d.processes):
        raise ModelError("ranking needs a fixed tolerance for each process", "dimensions", model._file)
    # Lawler's method: the rest of a set, once its best is taken, splits by the first dimension that differs.
    found, numbers = list[Synthesis](), itertools.count()
    waiting = [(0.0, next(numbers), {name: tuple(range(len(d.processes))) for name, d in choosing.items()})]
    while waiting and len(found) < count:
        _, _, allowed = heapq.heappop(waiting)
        best = _among_fixed(model, choosing, options, progress, warnings, allowed)
        if best.unmet and found:
            continue
        found.append(replace(best, status="feasible", lower_bound=found[0].lower_bound) if found else best)
        for name in choosing if len(found) < count and not best.unmet else ():
            taken = (best.dimensions[name].process or 0) - 1
            if rest := tuple(place for place in allowed[name] if place != taken):
                quick = options | {"analysis": options["analysis"] | {"samples": 0}}
                if (
                    cost := _among_fixed(model, choosing, quick, progress, [], allowed | {name: rest}).cost
                ) is not None:
                    heapq.heappush(waiting, (cost, next(numbers), allowed | {name: rest}))
            allowed = allowed | {name: (taken,)}
    return found


def search_options(
    method: str, time_limit: float | None, samples: int, seed: int, threads: int | None, effort: float
) -> dict[str, Any]:
    """Checked, and in the form that the core reads."""
    if method not in _METHODS:
        raise ModelError(f"unknown method '{method}'; {choose_from(str(method), _METHODS)}", "method")
    return {
        "analysis": common.analysis_options(samples, seed, threads, common.PRECISION, effort),
        "method": method,
        "time_limit": None if time_limit is None else positive("time_limit", time_limit),
    }


def choices(model: Model, warnings: list[str]) -> dict[str, Dimension]:
    listed = [name for name, d in model.dimensions.items() if d.processes and not d.fixed]
    choosing = {name: model._dimensions[name] for name in synthesis.without_bonus(model, listed, warnings)}
    if not choosing:
        remedy = "give some, like processes = [{ cost = 2, tolerance = 0.1 }, { cost = 5, tolerance = 0.02 }]"
        raise ModelError(f"no dimension has processes to choose from; {remedy}", "dimensions", model._file)
    return choosing


def menus(model: Model, choosing: dict[str, Dimension]) -> list[list[dict[str, Any]]]:
    counts = synthesis.instances(model)
    with within(file=model._file):
        return [_menu(model, name, counts[name] if name in choosing else 0) for name in model.dimensions]


def _curve(process: Process, number: int) -> allocate.Curve:
    span = process.tolerance_range if process.tolerance is None else (process.tolerance, process.tolerance)
    return allocate.Curve(str(process.cost), span, number)


def _among_fixed(
    model: Model,
    choosing: dict[str, Dimension],
    options: dict[str, Any],
    progress: common.Progress | None,
    warnings: list[str],
    allowed: dict[str, tuple[int, ...]] | None = None,
) -> Synthesis:
    """The core verifies its own answer, since what the analysis finds may send its search back.

    `allowed` has the places of the processes that each dimension may take.
    """
    synthesis.check_reliabilities(model)
    whole_menus = dict(zip(model.dimensions, menus(model, choosing), strict=True))
    places = {name: tuple(range(len(menu))) for name, menu in whole_menus.items()} | (allowed or {})
    offered = [[menu[place] for place in places[name]] for name, menu in whole_menus.items()]
    with within(file=model._file):
        found = msgspec.json.decode(
            model._equations().select(msgspec.json.encode(offered), msgspec.json.encode(options), progress)
        )
    names = list(model.requirements)
    proposal = synthesis.Proposal({}, unmet={names[k] for k in found["unmet"]})
    for (name, dimension), index in zip(model.dimensions.items(), found["processes"], strict=True):
        if name in choosing:
            place = places[name][index]
            proposal.sizes[name], proposal.processes[name] = dimension._size(place + 1), place + 1
            proposal.costs[name] = float(dimension.processes[place].cost)
    synthesis.share(model, proposal)
    # A fit's mid-point moves with its grade, and may decide which route of a chain governs.
    may_reroute = model._assembly and any(d._drawn.lean for d in choosing.values())
    check = (
        synthesis.verify(model, proposal, options["analysis"], progress)
        if may_reroute
        else outcomes(model, found["check"])
    )
    doubt = "a cheaper selection was not ruled out: tests were undecided or too dear, or the mean of a fit moves"
    present = {name: d.processes[d.process - 1].cost if d.process else None for name, d in choosing.items()}
    return synthesis.result(
        model,
        "select",
        synthesis.Checked(proposal, check),
        found["status"],
        warnings + [doubt] * (found["status"] == "feasible"),
        lower_bound=proposal.cost() if found["status"] == "optimal" else found["lower_bound"],
        cost_as_drawn=synthesis.cost_as_drawn(model, present),
        search=found["search"] | {"method": options["method"]},
    )


def _menu(model: Model, name: str, count: int) -> list[dict[str, Any]]:
    """`count` is that of the instances that take its process, or 0 if it has no choice to make."""
    dimension = model._dimensions[name]
    if model._leaders.get(name, name) != name:
        return [{"cost": 0, "tolerance": 0, "variation": dimension._variation(dimension.process)}]
    if not count:
        return [{"cost": 0, "tolerance": dimension.tolerance, "variation": common.variations(model, [name])[0]}]
    with within(f"dimensions.{name}"):
        return [
            {
                "cost": count * float(process.cost),
                "tolerance": process.tolerance,
                "variation": dimension._variation(number),
            }
            for number, process in enumerate(dimension.processes, 1)
        ]
