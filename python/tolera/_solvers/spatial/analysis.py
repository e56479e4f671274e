"""The analysis of an assembly in three dimensions, in the records of the ordinary one."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import msgspec
from scipy import special

from tolera import _core
from tolera._assembly.assumptions import WITHOUT_END
from tolera._assembly.chain.floats import without_end
from tolera._assembly.expansion import Assembly
from tolera._assembly.geometry import rounded
from tolera._errors import ModelError
from tolera._results.analysis import Failure, Fitting, MonteCarlo, Outcome, Parts, Range, Rejects, Witness
from tolera._results.base import Verdict
from tolera._solvers import common
from tolera._solvers.spatial import fitting, sampling
from tolera._solvers.spatial.explanations import check_proof, shares_of, witness
from tolera._solvers.spatial.fitting import verdict
from tolera._solvers.spatial.production import Production
from tolera._solvers.spatial.programme import NormalLaw
from tolera._solvers.spatial.sampling import DECIDING, REPORTED, Sampled
from tolera._solvers.spatial.worst import WorstCase, departures


class SpatialAnalysis(NamedTuple):
    #: Those of the requirements that the space answers.
    outcomes: dict[str, Outcome]
    assembly: Fitting
    rejects: Rejects | None
    warnings: list[str]


def analyze(
    worst: WorstCase,
    stated: Mapping[str, Outcome],
    model: Assembly,
    options: common.Options,
    progress: common.Progress | None,
) -> SpatialAnalysis:
    """Of `stated`, which are the core's outcomes, only the nominals, the limits and their units are used.

    If the `model` has a reliability, the parts need go together only that often.
    """
    setting, space, reliability = worst.setting, worst.setting.space, model.reliability
    chained = model.search.found if model.is_widened else {}
    outcomes = {
        name: _by_its_range(worst, name, stated[name], options["precision"], has_chain=name in chained)
        for name in space.paths
    }
    reliabilities = {name: stated[name].reliability for name in space.paths}
    sampled, rejects = None, None
    least = max(options["samples"], sampling.needed(reliability) if reliability else 0)
    if least or any(reliabilities.values()):
        production = Production(setting)
        limits = {name: departures(setting, name, stated[name].limits) for name in space.paths}
        if count := sampling.count_for(production, reliabilities, least):
            run = sampling.of_count(options, count)
            sampled = sampling.sample(production, limits, 100 * setting.noise, run, progress)
            rejects = _rejects(sampled, options["seed"], is_assumed=bool(space.assumed))
        for name in space.paths:
            if sampled:
                outcomes[name] = _with_samples(outcomes[name], worst, name, sampled, options["seed"])
            if outcomes[name].verdict and (law := sampling.normal_law(production, name)):
                outcomes[name] = _by_closed_form(outcomes[name], law, limits[name], 100 * setting.noise)
    if space.assumed:
        # The samples have the assumed tolerances, which are not held against the assembly.
        sampled = None
    assembly = fitting.fitting(worst, sampled, model.fitting_grounds.assumptions)
    if reliability and sampled and assembly.verdict != "pass":
        judged = _by_samples(sampled.unassembled, sampled.samples, reliability)
        assembly = msgspec.structs.replace(assembly, verdict=judged, reliability=reliability)
    return SpatialAnalysis(outcomes, assembly, rejects, fitting.warnings(worst, assembly))


def _rejects(sampled: Sampled, seed: int, *, is_assumed: bool) -> Rejects | None:
    """Under assumed tolerances, it counts only the assemblies that go together."""
    left_out = sampled.unassembled if is_assumed else 0
    count, failed = sampled.samples - left_out, sampled.rejects - left_out
    if not count:
        return None
    interval = _core.rate_interval(failed, count, REPORTED)
    return Rejects(samples=count, seed=seed, failure=failed / count, failure_interval=interval)


def _by_its_range(worst: WorstCase, name: str, stated: Outcome, precision: float, *, has_chain: bool) -> Outcome:
    """If it `has_chain`, that can stand in for a range without end."""
    setting, ends = worst.setting, worst.ends[name]
    low, high = ends.low.end, ends.high.end
    measure, path = setting.space.paths[name]
    has_clears = any(mate.kind == "clear" for joint in path.joints for mate in joint.mates)
    is_endless = math.inf in (low.outer, high.outer) and has_clears and not setting.has_stalled
    if is_endless and not has_chain:
        raise ModelError(without_end().message, f"requirements.{name}")
    extent = _range(worst, name, precision)
    lo, hi = departures(setting, name, stated.limits)
    # A side without a limit is kept, however little is known of it.
    sides = [(limit, end) for limit, end in ((-lo, low), (hi, high)) if math.isfinite(limit)]
    proven = min((limit - end.outer for limit, end in sides), default=math.inf)
    reached = min((limit - end.reached for limit, end in sides), default=math.inf)
    judged = verdict(is_refuted=reached < -setting.noise or not extent.defined, is_shown=proven >= -setting.noise)
    nominal = stated.nominal
    if measure.is_play:
        nominal = None if ends.nominal is None else measure.scale * ends.nominal
    return Outcome(
        verdict=judged if sides else None,
        basis="numerical" if sides else None,
        method="torsor" if sides else None,
        nominal=nominal,
        limits=stated.limits,
        reliability=stated.reliability,
        margin=float(measure.scale * setting.tidy(proven)) if math.isfinite(proven) else None,
        failure=None,
        range=extent,
        linear=None,
        form=None,
        monte_carlo=None,
        modal=None,
        shares=Parts(min=shares_of(setting, low), max=shares_of(setting, high)),
        unit=stated.unit,
        between=stated.between,
        assumed=stated.assumed,
        cpk=stated.cpk,
        assumptions=tuple(
            dict.fromkeys([*stated.assumptions, *_check_proofs(worst, name), *[WITHOUT_END] * is_endless])
        ),
    )


def _range(worst: WorstCase, name: str, precision: float) -> Range:
    setting, ends = worst.setting, worst.ends[name]
    low, high = ends.low.end, ends.high.end
    measure, _ = setting.space.paths[name]

    def value(departure: float) -> float | None:
        if not math.isfinite(departure):
            return None
        return rounded(float(measure.nominal + measure.scale * setting.tidy(departure)), measure.scale * setting.unit)

    assembles = bool(high.outer > -math.inf)
    gap = max(low.outer - low.reached, high.outer - high.reached)
    is_sharp = math.isfinite(gap) and gap <= max(precision * (abs(low.outer) + abs(high.outer)), 4 * setting.noise)
    return Range(
        outer=(value(-low.outer), value(high.outer)) if assembles else (None, None),
        inner=(value(-low.reached), value(high.reached)) if assembles else (None, None),
        witness=Witness(
            min=witness(ends.low.region, low.point), max=witness(ends.high.region, high.point), undefined=None
        ),
        converged=not assembles or bool(is_sharp),
        defined=assembles,
        open_loop=None,
    )


def _check_proofs(worst: WorstCase, name: str) -> list[str]:
    _, path = worst.setting.space.paths[name]
    proofs = [(region, end.proof) for region, end in worst.ends[name][:2] if end.proof is not None]
    return [text for region, proof in proofs for text in check_proof(name, region, proof, path.sources)]


def _with_samples(outcome: Outcome, worst: WorstCase, name: str, sampled: Sampled, seed: int) -> Outcome:
    """Adds the figures of the assemblies that go together. A verdict with a reliability rests on them."""
    measure, _ = worst.setting.space.paths[name]
    tally, counted = sampled.tallies[name], sampled.samples - sampled.unassembled
    mean = sigma = rate = None
    if counted:
        departure = tally.total / counted
        mean = float(measure.nominal + measure.scale * departure)
        sigma = float(measure.scale * math.sqrt(max(tally.squares / counted - departure**2, 0)))
        rate = None if outcome.verdict is None else tally.misses / counted
    monte_carlo = MonteCarlo(
        samples=sampled.samples,
        seed=seed,
        mean=mean,
        sigma=sigma,
        undefined=sampled.unassembled,
        failure=rate,
        failure_interval=None if rate is None else _core.rate_interval(tally.misses, counted, REPORTED),
        method="monte_carlo",
    )
    outcome = replace(outcome, monte_carlo=monte_carlo)
    if rate is not None:
        interval = _core.rate_interval(tally.misses, counted, DECIDING)
        failure = Failure(rate=rate, ppm=1e6 * rate, basis="sampled", method="monte_carlo", interval=interval)
        outcome = replace(outcome, failure=failure)
    if outcome.verdict is None or not outcome.reliability:
        return outcome
    misses, total = max(tally.below, tally.above) if outcome.cpk else tally.misses, counted
    if not worst.setting.space.assumed:
        # An assembly that cannot be put together does not meet it either.
        misses, total = misses + sampled.unassembled, sampled.samples
    judged = _by_samples(misses, total, outcome.reliability) if total else "undecided"
    outcome = _with_capability(outcome, misses / max(total, 1))
    return replace(outcome, verdict=judged, basis="sampled", method="monte_carlo")


def _with_capability(outcome: Outcome, rate: float) -> Outcome:
    """Gives a requirement that is stated as a Cpk the one at which its worse limit would fail at this rate."""
    if outcome.cpk is None:
        return outcome
    achieved = float(-special.ndtri(rate) / 3) if 0 < rate < 1 else None
    return replace(outcome, cpk=msgspec.structs.replace(outcome.cpk, achieved=achieved))


def _by_samples(failures: int, samples: int, reliability: float) -> Verdict:
    lo, hi = _core.rate_interval(failures, samples, DECIDING)
    return verdict(is_refuted=lo > 1 - reliability, is_shown=hi <= 1 - reliability)


def normal_rate(law: NormalLaw, limits: tuple[float, float], noise: float) -> float:
    margins = (law.mean - limits[0], limits[1] - law.mean)
    if law.sigma < noise:
        return float(min(margins) < -noise)
    return float(sum(special.ndtr(-margin / law.sigma) for margin in margins))


def _by_closed_form(outcome: Outcome, law: NormalLaw, limits: tuple[float, float], noise: float) -> Outcome:
    rate = normal_rate(law, limits, noise)
    failure = Failure(rate=rate, ppm=1e6 * rate, basis="numerical", method="closed_form", interval=None)
    if not outcome.reliability:
        return replace(outcome, failure=failure)
    allowed = 1 - outcome.reliability
    if outcome.cpk:
        rate = max(normal_rate(law, side, noise) for side in ((limits[0], math.inf), (-math.inf, limits[1])))
        allowed, outcome = float(special.ndtr(-3 * outcome.cpk.required)), _with_capability(outcome, rate)
    is_met = rate <= allowed * (1 + 1e-6)
    return replace(
        outcome, failure=failure, verdict="pass" if is_met else "fail", basis="numerical", method="closed_form"
    )
