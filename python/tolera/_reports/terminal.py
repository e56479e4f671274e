"""The summary of an analysis."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from rich.console import Group, RenderableType
from rich.text import Text

from tolera._reports import layout, production, surveys, tables
from tolera._reports.layout import Row
from tolera._reports.numbers import Digits, plain, rate, required, three_digits, with_unit
from tolera._results.analysis import Adjustment, Analysis, DimensionValue, Failure, Fitting, Outcome
from tolera._results.base import Values, counted
from tolera._results.statements import listed

_METHODS = {
    "range": "proven",
    "closed_form": "closed form",
    "form": "FORM",
    "monte_carlo": "Monte Carlo",
    "importance_sampling": "importance sampling",
    "subset_simulation": "subset simulation",
}
_CONTRIBUTORS = 5
_PARTS = 12
_FITTING = {"pass": "all allowed parts go together", "fail": "some allowed parts do not go together"}


def _digits(outcome: Outcome) -> Digits:
    return Digits(outcome.range.outer if None not in outcome.range.outer else (outcome.nominal,))


def limits_of(outcome: Outcome) -> str:
    return required((outcome.limits.min, outcome.limits.max), outcome.unit)


def range_of(outcome: Outcome) -> str:
    if outcome.range.outer == outcome.range.inner == (None, None):
        return "no value"
    return with_unit(_digits(outcome).outward(outcome.range.outer), outcome.unit)


def margin_of(outcome: Outcome) -> str:
    if outcome.margin is None or outcome.range.defined is False:
        return ""
    text = _digits(outcome)(outcome.margin)
    is_rounding = outcome.reliability is not None and outcome.margin > -1e-12
    return three_digits(outcome.margin) if outcome.margin < 0 and float(text) == 0 and not is_rounding else text


def _method(outcome: Outcome, failure: Failure) -> str:
    return "by the assumed range" if outcome.assumed and failure.method == "range" else _METHODS[failure.method]


def reason(outcome: Outcome) -> str:
    if outcome.cpk and outcome.failure:
        achieved = outcome.cpk.achieved
        found = "none fail" if not outcome.failure.rate else "all fail" if achieved is None else f"Cpk {achieved:.3f}"
        return f"{found}, and a Cpk of {outcome.cpk.required:g} is required ({_METHODS[outcome.method or 'range']})"
    if outcome.reliability is not None and outcome.failure:
        allowed = rate(1 - outcome.reliability)
        failing = f"{rate(outcome.failure.rate)} fail"
        if outcome.monte_carlo and (unassembled := _unassembled(outcome)):
            failing += f" and {rate(unassembled / outcome.monte_carlo.samples)} do not go together"
        return f"{failing}, {allowed} allowed ({_method(outcome, outcome.failure)})"
    if outcome.reliability is not None and outcome.basis == "sampled" and _unassembled(outcome):
        return "no sampled assembly goes together"
    if outcome.modal and outcome.verdict in ("pass", "fail"):
        shared = f" together with {', '.join(outcome.modal.shared_with)}" if outcome.modal.shared_with else ""
        if outcome.verdict == "pass":
            basis = "as assumed" if outcome.assumed else "proven"
            return f"{basis}: for every allowed part, some setting meets it{shared}"
        return f"for some allowed parts, no setting meets it{shared}"
    if outcome.range.open_loop:
        return f"the loop ({outcome.range.open_loop}) cannot close for some allowed parts"
    if outcome.range.defined is False:
        return "some allowed parts give it no value"
    if outcome.assumed and outcome.verdict != "undecided":
        return {
            "pass": "holds under the assumptions below, which no drawing confirms",
            "fail": "breaks a limit under the assumptions below",
        }.get(outcome.verdict or "", "rests on the assumptions below")
    if outcome.method == "torsor" and outcome.verdict == "pass":
        return "holds for every allowed part, to first order"
    return {
        "pass": "proven for every allowed part",
        "fail": "some allowed parts break a limit",
        "undecided": "neither proven nor refuted",
    }.get(outcome.verdict or "", "")


def _parts(parts: Values, dimensions: Mapping[str, DimensionValue], units: str) -> str:
    def is_nominal(name: str) -> bool:
        return name in dimensions and parts[name] == dimensions[name].nominal

    shown = []
    # Where they cannot all be shown, those at their nominals say least.
    for name in (sorted(parts, key=is_nominal) if len(parts) > _PARTS else list(parts))[:_PARTS]:
        size = parts[name]
        has_other_unit = name in dimensions and dimensions[name].unit != units
        unit = f" {dimensions[name].unit}" if has_other_unit else ""
        shown.append(f"{name} = {size:.10g}{unit}")
    if len(parts) > _PARTS:
        shown.append(f"and {len(parts) - _PARTS} more (see --json)")
    return ", ".join(shown)


def _adjustment(outcome: Outcome, modal: Adjustment, result: Analysis) -> Iterator[Row]:
    if limits_of(outcome):
        yield ["limits", limits_of(outcome)]
    alone = " on its own" if modal.shared_with and (modal.formula or not modal.statement) else ""
    if modal.statement or modal.interval != (None, None):
        yield [f"adjusted{alone}", modal.statement or f"modal interval {_digits(outcome).span(modal.interval)}"]
    for name, travel in modal.travel.items():
        dimension = result.dimensions[name]
        if not travel:
            needs = "no travel is enough"
        elif travel[0] < travel[1]:
            needs = f"needs {plain(travel[0])} .. {plain(travel[1])}"
        else:
            needs = f"could be fixed at {plain(travel[0])}"
        yield [f"travel of {name}", f"{needs}; it has {' .. '.join(map(plain, dimension.limits))} {dimension.unit}"]
    if modal.witness:
        yield ["no setting at", _parts(modal.witness, result.dimensions, result.units)]
    yield ["unadjusted", range_of(outcome)]


def _worst_case(outcome: Outcome, result: Analysis) -> Iterator[Row]:
    digits = _digits(outcome)
    limits = outcome.limits
    proven = outcome.range
    if limits_of(outcome):
        yield ["limits", limits_of(outcome)]
    kind = "worst-case margin" if outcome.reliability else "margin"
    margin = f"   {kind} {margin_of(outcome)}" if margin_of(outcome) else ""
    exact = "assumed range" if outcome.assumed else "true range"
    yield [exact if proven.converged else "range within", Text.assemble((range_of(outcome), "bold"), margin)]
    if not proven.converged and None not in proven.inner:
        yield ["range reaches", digits.span(proven.inner)]
    lo, hi = proven.inner
    states = outcome.conditions.witness_states if outcome.conditions else None
    broken: list[tuple[str, Values | None, str | None]] = [("no value at", proven.witness.undefined, None)]
    if outcome.verdict == "fail" and outcome.reliability is None:
        if lo is not None and limits.min is not None and lo - limits.min < 0.5 * min(outcome.margin or 0, 0):
            broken.append(("lowest at", proven.witness.min, states.min if states else None))
        if hi is not None and limits.max is not None and limits.max - hi < 0.5 * min(outcome.margin or 0, 0):
            broken.append(("highest at", proven.witness.max, states.max if states else None))
    for label, parts, state in broken:
        if parts:
            at = {name: value for name, value in parts.items() if name in result.conditions}
            sizes = _parts(
                {name: size for name, size in parts.items() if name not in at}, result.dimensions, result.units
            )
            yield [label, "; ".join(filter(None, (production.where(at, state, result.conditions), sizes)))]
    yield ["nominal", with_unit(digits(outcome.nominal), outcome.unit)]


def _unassembled(outcome: Outcome) -> int:
    """Counts the samples in three dimensions whose parts did not go together."""
    is_spatial = outcome.shares is not None
    return outcome.monte_carlo.undefined if is_spatial and outcome.monte_carlo else 0


def _statistics(outcome: Outcome) -> Iterator[Row]:
    digits = _digits(outcome)
    if outcome.monte_carlo and (unassembled := _unassembled(outcome)):
        samples = outcome.monte_carlo.samples
        if unassembled == samples:
            yield ["production", f"no figures, since none of {samples:,} sampled assemblies went together"]
            return
        yield ["figures count", f"only what went together: {samples - unassembled:,} of {samples:,} sampled assemblies"]
    linear = outcome.linear
    if linear and not outcome.modal:
        yield ["linearised", f"worst case {digits.span(linear.worst_case)}, RSS {digits.span(linear.rss)}"]
    figures = []
    if spread := outcome.monte_carlo or linear:
        figures.append(f"mean {digits(spread.mean)}, sigma {digits(spread.sigma)}")
    # The indices are those of the linearisation, which may scatter otherwise.
    if linear and spread and not outcome.modal and math.isclose(linear.sigma or 0, spread.sigma or 0, rel_tol=0.1):
        # Conditions use up some of the width between the limits, which Cp would count as free.
        indices = {"Cp": None if outcome.conditions else linear.cp, "Cpk": linear.cpk}
        figures += [f"{name} {index:.2f}" for name, index in indices.items() if index is not None]
    if figures:
        yield ["production", ", ".join(figures)]
    if failure := outcome.failure:
        lo, hi = failure.interval or (None, None)
        interval = "" if lo is None or hi is None else f"; {rate(lo)} to {rate(hi)} at 99.99% confidence"
        yield ["failure rate", f"{rate(failure.rate)} ({_method(outcome, failure)}{interval})"]
    yield from production.of_samples(outcome, digits)
    shares = [(name, share) for name, share in tables.shares(outcome).items() if share and abs(share) >= 0.0005]
    if shares:
        ranked = ", ".join(
            f"{name} {100 * share:.{0 if abs(share) >= 0.0995 else 1}f}%" for name, share in shares[:_CONTRIBUTORS]
        )
        yield ["contributors", ranked + (", ..." if len(shares) > _CONTRIBUTORS else "")]


def assumed(assumptions: Sequence[str]) -> list[Row]:
    return [["" if number else "assumes", layout.printable(text)] for number, text in enumerate(assumptions)]


def fitting(assembly: Fitting, dimensions: Mapping[str, DimensionValue], units: str) -> Group:
    """Sums up whether the parts of an assembly go together."""
    rows: list[Row] = []
    lo, hi = assembly.margin_bounds
    if lo is not None and hi is not None:
        figures = " .. ".join(dict.fromkeys(f"{round(end, 7) + 0:.4g}" for end in (lo, hi)))
        rows.append(["least clearance", f"{figures} a side, among {listed(assembly.joint, most=6)}"])
    for misfit in assembly.misfits[:_CONTRIBUTORS]:
        rivals = f", against {listed(misfit.against, most=4)}" if misfit.against else ""
        rows.append(["misfit", f"{misfit.amount:.4g} a side at {misfit.mate} ({', '.join(misfit.between)}){rivals}"])
    if assembly.witness and assembly.verdict != "pass":
        rows.append(["worst at", _parts(assembly.witness, dimensions, units)])
    if assembly.failure is not None and (lo is not None or assembly.failure):
        least, most = (rate(end or 0) for end in assembly.failure_interval or (0, 0))
        rows.append(["failure rate", f"{rate(assembly.failure)} (Monte Carlo; {least} to {most} at 95% confidence)"])
    rows.append(
        [
            "structure",
            f"loops {assembly.loops}, mobility {assembly.mobility}, over-constraint {assembly.overconstraint}",
        ]
    )
    rows += assumed(assembly.assumptions)
    reason = _FITTING.get(assembly.verdict, "neither proven nor refuted")
    if assembly.reliability and assembly.failure is not None:
        reason = f"{rate(assembly.failure)} do not go together, {rate(1 - assembly.reliability)} allowed"
    return Group(
        Text.assemble(("assembly", "bold"), "  ", layout.badge(assembly.verdict), f"  {reason}"), layout.table(rows)
    )


def headline(result: Analysis) -> tuple[str, str]:
    """Gives the verdict as a person is told it, and what it rests on. Where nothing was judged, nothing has passed."""
    verdicts = [outcome.verdict for outcome in result.requirements.values()]
    counts = Counter(verdict for verdict in verdicts if verdict)
    parts = []
    if result.assembly and (result.assembly.verdict != "pass" or not counts):
        parts.append(_FITTING.get(result.assembly.verdict, "it is not shown that all allowed parts go together"))
    elif result.verdict == "undecided" and not counts["undecided"]:
        parts.append("it is not shown that all allowed parts go together")
    if counts:
        parts.append(f"{counts['pass']} of {counted(counts.total(), 'requirement')} met")
        if counts["undecided"]:
            parts.append(f"{counts['undecided']} undecided")
        if None in verdicts:
            parts.append(f"{verdicts.count(None)} without limits")
    elif verdicts:
        parts.append("ranges are reported, and not judged")
    elif not parts:
        parts.append("there is no requirement")
    if counts and any(outcome.assumed and outcome.verdict for outcome in result.requirements.values()):
        parts.append("on assumed tolerances")
    is_unjudged = result.verdict == "pass" and not counts and (bool(verdicts) or not result.assembly)
    return "no limits" if is_unjudged else result.verdict, "; ".join(parts)


def analysis(result: Analysis) -> Group:
    judged = any(outcome.verdict for outcome in result.requirements.values())
    lines: list[RenderableType] = [layout.headline(result, *headline(result))]
    if result.assembly:
        lines += [Text(), fitting(result.assembly, result.dimensions, result.units)]
    detailed = list(result.requirements.items())
    if surveys.is_survey(result):
        lines += surveys.survey(result)
        detailed = [(name, outcome) for name, outcome in detailed[:1] if outcome.verdict in ("fail", "undecided")]
    for name, outcome in detailed:
        lines += [Text(), Text.assemble((name, "bold"), "  ", layout.badge(outcome.verdict), f"  {reason(outcome)}")]
        rows = _adjustment(outcome, outcome.modal, result) if outcome.modal else _worst_case(outcome, result)
        if outcome.assumed and outcome.between:
            rows = iter([["between", layout.printable(" and ".join(outcome.between))], *rows])
        rows = iter([*rows, *production.of_conditions(outcome, result, _digits(outcome))])
        lines.append(layout.table([*rows, *_statistics(outcome), *assumed(outcome.assumptions)]))
    lines += production.of_workshop(result)
    footer = f"Unit of length: {result.units}."
    if result.unknowns:
        solved = ", ".join(f"{name} = {u.nominal:.6g} {u.unit}" for name, u in result.unknowns.items())
        lines += [Text(), Text(f"At the nominals the loops close with {solved}.")]
    if sampled := result.monte_carlo:
        failed = f": {round(sampled.failure * sampled.samples):,} failed" if judged or result.assembly else ""
        footer += f" Sampled {sampled.samples:,} assemblies with seed {sampled.seed}{failed}."
    return Group(*lines, Text(), Text(footer, "dim"), *layout.warnings(result))
