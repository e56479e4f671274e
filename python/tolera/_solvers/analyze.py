"""Does the design work for every part, and how often does it fail?"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import msgspec

from tolera import _core
from tolera._model.compiled import compiled, in_file_of
from tolera._model.model import Model
from tolera._results.analysis import Analysis, Outcome
from tolera._results.base import FrozenDict, Verdict
from tolera._solvers import answers, common, doubts, sampling, widening

if TYPE_CHECKING:
    from tolera._solvers.spatial.worst import WorstCase

_WORST_FIRST: tuple[Verdict, ...] = ("fail", "undecided")


def analyze(
    model: Model,
    *,
    samples: int = common.SAMPLES,
    seed: int = 0,
    threads: int | None = None,
    precision: float = common.PRECISION,
    effort: float = 1.0,
    progress: common.Progress | None = None,
    quantiles: Iterable[float] = (),
) -> Analysis:
    """Finds the true range, the linear stack-up, the failure rate and the verdict of each requirement.

    Samples that no verdict needs are drawn when one of their figures is first read. A call with `progress`, or with
    more than the default number of samples, draws them at once. The values are the same either way.

    Parameters
    ----------
    model : Model
        The model. Each dimension needs a tolerance, its own or that of a chosen process.
    samples : int, default 100_000
        The number of Monte Carlo samples; 0 leaves the run out. A statistical verdict draws what it needs regardless.
    seed : int, default 0
        The seed of the samples. The same model and seed give the same result.
    threads : int, optional
        The number of threads, by default all cores. It never changes the result.
    precision : float, default 1e-6
        The gap allowed between the outer and the inner bounds of a range, as a share of its width.
    effort : float, default 1.0
        A factor on the work that a proof may take. Raise it if an answer is undecided.
    progress : callable, optional
        A function that is called now and then with the name of the stage and the fraction done, or None if that is
        unknown.
    quantiles : iterable of float, optional
        Shares such as 0.01 and 0.99. Each outcome then has the sampled value below which each of them lies.

    Returns
    -------
    Analysis
        The verdict, and the outcome of each requirement.

    Raises
    ------
    ModelError
        If the model is not valid or not complete, or an option is out of range.

    Examples
    --------
    >>> import tolera
    >>> result = tolera.analyze(tolera.example("clutch"), samples=0)
    >>> result
    <Analysis pass: 2 of 2 requirements met>
    >>> [round(end, 4) for end in result.requirements["contact"].range.outer]
    [4.0838, 5.4405]
    """
    common.check_model(model, in_space=True)
    options = common.analysis_options(samples, seed, threads, precision, effort)
    shares = (
        [] if type(quantiles) is tuple and not quantiles else sampling.checked_shares(quantiles, options["samples"])
    )
    result = without_doubts(model, _analyze(model, options, progress), options, progress)
    for name, outcome in result.requirements.items() if shares else ():
        object.__setattr__(outcome, "quantiles", sampling.quantiles_of(model, name, outcome, shares, options))
    assembly = compiled(model).assembly
    if assembly and assembly.structure.entry.as_modelled:
        ranked = sorted(result.requirements.items(), key=lambda pair: _severity(pair[1]))
        return answers.amended(result, requirements=FrozenDict(ranked))
    return result


def _severity(outcome: Outcome) -> tuple[int, float]:
    """Sorts by the verdict, and then by the margin, or without limits by how far the range reaches down."""
    lo = outcome.range.outer[0] if outcome.margin is None else outcome.margin
    return (*_WORST_FIRST, "pass", None).index(outcome.verdict), -math.inf if lo is None else round(lo, 9)


def without_doubts(
    model: Model, result: doubts.R, options: common.Options, progress: common.Progress | None
) -> doubts.R:
    """Checks in three dimensions each pass of a chain that a tolerance on tilt could overturn."""

    def in_three_dimensions(design: Model) -> Analysis:
        common.check_model(design, in_space=True)
        return in_space(design, {**options, "samples": 0}, progress)

    return doubts.settled(model, result, in_three_dimensions)


def _analyze(model: Model, options: common.Options, progress: common.Progress | None) -> Analysis:
    if compiled(model).space:
        return in_space(model, options, progress)
    answer = ask(model, common.lazily(options, progress, "unsampled_if_clear"), progress)
    return answers.result(model, answer, Analysis)


def ask(model: Model, options: common.Options, progress: common.Progress | None) -> _core.Answer:
    """The core's analysis of each requirement's expression."""
    with in_file_of(model):
        return compiled(model).core.analyze(msgspec.json.encode(options), progress)


def in_space(
    model: Model, options: common.Options, progress: common.Progress | None, worst: WorstCase | None = None
) -> Analysis:
    """The analysis of a model that has a space, perhaps from its known worst case. The core answers the expressions."""
    from tolera._solvers.spatial import analysis
    from tolera._solvers.spatial.worst import worst_case

    assembly, space = compiled(model).assembly, compiled(model).space
    assert assembly is not None
    assert space is not None
    expressions = model.requirements.keys() - space.paths.keys()
    answer = ask(model, options if expressions else {**options, "samples": 0}, progress)
    ordinary, caveats = answers.result(model, answer, Analysis), answer.caveats()
    with in_file_of(model):
        worst = worst or worst_case(model, options, progress)
        spatial = analysis.analyze(worst, ordinary.requirements, assembly, options, progress)
    outcomes = {name: spatial.outcomes.get(name, outcome) for name, outcome in ordinary.requirements.items()}
    for name in assembly.checks_in_space():
        if outcomes[name].verdict == "undecided" and spatial.assembly.verdict == "pass":
            outcomes[name] = dataclasses.replace(outcomes[name], verdict="pass", basis="numerical", method="torsor")
    if assembly.is_widened:
        outcomes = widening.by_chains(model, outcomes, lambda flat: _analyze(flat, options, progress))

    # The core's warnings end with its caveats on each requirement, which hold only for the expressions.
    warnings = [*ordinary.warnings[: len(ordinary.warnings) - len(caveats)], *spatial.warnings]
    for name, outcome in outcomes.items():
        texts = _caveats(outcome) if name in spatial.outcomes else [text for owner, text in caveats if owner == name]
        warnings += [f"{name}: {text}" for text in texts]
    rejects = ordinary.monte_carlo if space.is_flat and expressions and not space.paths else spatial.rejects
    if rejects and rejects is spatial.rejects and expressions - assembly.intents.keys():
        warnings.append("the count of failed assemblies leaves out the requirements that are expressions")
    verdicts = {spatial.assembly.verdict, *(outcome.verdict for outcome in outcomes.values())}
    return dataclasses.replace(
        ordinary,
        verdict=next((verdict for verdict in _WORST_FIRST if verdict in verdicts), "pass"),
        requirements=outcomes,
        warnings=tuple(warnings),
        monte_carlo=rejects,
        assembly=spatial.assembly,
    )


def _caveats(outcome: Outcome) -> list[str]:
    is_sampled = outcome.basis == "sampled" if outcome.verdict == "undecided" else None
    return _core.caveats_of(bool(outcome.range.defined), outcome.range.converged, is_sampled)
