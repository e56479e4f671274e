"""Does the design work for every part, and how often does it fail?"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import msgspec

from tolera._errors import within
from tolera._model.model import Model
from tolera._results.analysis import Analysis, Outcome
from tolera._solvers import adjustment, common


def analyze(
    model: Model,
    *,
    samples: int = common.SAMPLES,
    seed: int = 0,
    threads: int | None = None,
    precision: float = common.PRECISION,
    effort: float = 1.0,
    progress: common.Progress | None = None,
) -> Analysis:
    """The proven range, the linear stack-up, the failure rate and the verdict of each requirement.

    `samples` and `seed` are those of the Monte Carlo run, which 0 samples leaves out. `threads` defaults to all cores
    and never changes the result. `precision` is the gap allowed between a range's outer and inner bounds, as a share
    of its width, and `effort` scales the work that may be spent to reach it.
    """
    common.check_model(model, in_space=True)
    return analyse(model, common.analysis_options(samples, seed, threads, precision, effort), progress)


def ordinary(
    model: Model, options: dict[str, Any], progress: common.Progress | None
) -> tuple[dict[str, dict[str, Any]], dict[str, Any] | None]:
    """The outcome of each requirement's expression, and the sampled rejects."""
    variations = msgspec.json.encode(common.variations(model, model.dimensions))
    with within(file=model._file):
        found = msgspec.json.decode(model._equations().analyze(variations, msgspec.json.encode(options), progress))
    return outcomes(model, found), found["rejects"]


def analyse(model: Model, options: dict[str, Any], progress: common.Progress | None) -> Analysis:
    space, assembly, notes = model._space(), None, list[str]()
    has_expressions = space is None or len(space.paths) < len(model.requirements)
    requirements, rejects = ordinary(model, options if has_expressions else options | {"samples": 0}, progress)
    if space:
        from tolera._solvers.spatial import analysis

        with within(file=model._file):
            assembly, rejects, notes = analysis.analyse(model, requirements, options, progress)
    verdicts = {outcome["verdict"] for outcome in (*requirements.values(), assembly) if outcome}
    warnings = [f"{name}: {note}" for name, dimension in model.dimensions.items() for note in dimension._warnings()]
    result = common.head(model, "analyze", warnings + notes + caveats(model, requirements)) | {
        "verdict": next((verdict for verdict in ("fail", "undecided") if verdict in verdicts), "pass"),
        "requirements": requirements,
        "dimensions": {name: common.describe(d, d.process, d._size(d.process)) for name, d in model.dimensions.items()},
        "unknowns": {
            name: {"nominal": value, "unit": unknown.unit}
            for (name, unknown), value in zip(model.unknowns.items(), model._equations().unknowns(), strict=True)
        },
        "monte_carlo": rejects,
        "assembly": assembly,
    }
    return msgspec.convert(result, Analysis)


def outcomes(model: Model, analysis: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The core's analysis, by the name of the requirement."""
    named = dict(zip(model.requirements, analysis["requirements"], strict=True))
    for index, (name, outcome) in enumerate(named.items()):
        outcome["reliability"] = model.requirements[name].reliability
        outcome["shares"] = None
        outcome["modal"] = outcome["modal"] and adjustment.describe(model, index, outcome["modal"])
    return named


def caveats(model: Model, requirements: dict[str, dict[str, Any]]) -> list[str]:
    return [
        f"{name}: {note}"
        for name, data in requirements.items()
        for note in _caveats(msgspec.convert(data, Outcome), bool(model.unknowns))
    ]


def _caveats(outcome: Outcome, has_loops: bool) -> Iterator[str]:
    if outcome.range.open_loop:
        yield f"the loop ({outcome.range.open_loop}) cannot close for some allowed parts; the range covers the others"
    elif outcome.range.defined is None and has_loops:
        yield "it could not be proven to have a value for all allowed parts; a loop may reach a toggle position"
    elif outcome.range.defined is False:
        yield "some allowed parts leave it without a value; the range covers only the others"
    elif outcome.range.defined is None:
        yield "it could not be proven to have a value for all allowed parts; try a higher effort"
    elif not outcome.range.converged:
        yield "the outer range is proven but wider than the precision asked for; a higher effort may narrow it"
    if outcome.linear is None and not outcome.shares:
        yield "it has no value or no finite slope at the means, so there is no linear stack-up"
    elif outcome.linear and not outcome.modal and outcome.monte_carlo and outcome.monte_carlo.samples >= 10_000:
        linear, sampled = outcome.linear.sigma or 0, outcome.monte_carlo.sigma or 0
        if abs(linear - sampled) > 0.1 * sampled + 1e-9 * (abs(outcome.linear.mean) or 1):
            yield "it is far from linear, so the linear figures, Cp, Cpk and the contributors are only a guide"
    if outcome.modal and outcome.verdict == "undecided" and outcome.basis == "proven":
        yield "a setting that works was neither proven nor ruled out for all parts; try a higher effort"
    if outcome.form and outcome.form.failure is None and not outcome.modal:
        yield "FORM found no design point" + (", so the failure rate is sampled" if outcome.failure else "")
    elif outcome.form and outcome.form.failure is not None and outcome.basis == "sampled":
        yield f"sampling contradicts FORM's failure rate of {outcome.form.failure:.3g}, and so decides the verdict"
    if outcome.verdict == "undecided" and outcome.basis == "sampled":
        yield "the samples cannot tell its failure rate from the allowed one; more samples may"
    elif outcome.verdict == "undecided" and _is_settled(outcome):
        yield "rounding may hide whether it holds; write it without terms far larger than its own variation"


def _is_settled(outcome: Outcome) -> bool:
    """Whether more effort would not change it."""
    if outcome.reliability is not None:
        return outcome.failure is not None
    return bool(outcome.range.defined and outcome.range.converged and not outcome.modal)
