"""The lines of a summary that tell of conditions, drifting means, measurements, shims and sorting."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from rich.console import RenderableType
from rich.text import Text

from tolera._reports import layout
from tolera._reports.layout import Row
from tolera._reports.numbers import Digits, plain, rate, with_unit
from tolera._results.analysis import Analysis, Outcome
from tolera._results.base import Values, counted
from tolera._results.production import ConditionValue, Shims, Sorting
from tolera._results.statements import listed

#: No more rows than this are shown of states, grades or measured dimensions.
_MOST = 20
#: So many sizes fit a line with their counts, which wrapping would part from them.
_IN_A_LINE = 6


def condition(name: str, value: float | None, conditions: Mapping[str, ConditionValue]) -> str:
    unit = conditions[name].unit if name in conditions else None
    return with_unit(f"{name} = {float(f'{value or 0:.6g}') + 0:g}", unit)


def where(at: Values, state: str | None, conditions: Mapping[str, ConditionValue]) -> str:
    values = ", ".join(condition(name, value, conditions) for name, value in at.items())
    return f"{state} ({values})" if state else values


def of_conditions(outcome: Outcome, result: Analysis, digits: Digits) -> Iterator[Row]:
    """Yields the range in each state, and the conditions that the figures of production are for."""
    if (under := outcome.conditions) is None:
        return
    for name, ends in list(under.states.items())[:_MOST]:
        yield [layout.printable(f"in {name}"), with_unit(digits.outward(ends), outcome.unit)]
    is_judged = outcome.limits.min is not None or outcome.limits.max is not None
    yield ["worst at" if is_judged else "figures at", layout.printable(where(under.at, under.state, result.conditions))]


def of_samples(outcome: Outcome, digits: Digits) -> Iterator[Row]:
    if shifts := outcome.mean_shifts:
        moved = listed(f"{name} {shift:+.4g}" for name, shift in shifts.items() if shift)
        yield ["worst means", layout.printable(moved)]
    if quantiles := outcome.quantiles:
        yield ["quantiles", ", ".join(f"{100 * float(key):g}% {digits(value)}" for key, value in quantiles.items())]


def _joined(items: list[str]) -> str:
    return ", ".join(items)


def _shims(name: str, shims: Shims, unit: str) -> Iterator[RenderableType]:
    counts = [(size, 1000 * share) for size, share in zip(shims.sizes, shims.shares, strict=True)]
    stock = [f"{plain(size)}: {count:.0f}" if count >= 1 else f"{plain(size)}: <1" for size, count in counts]
    lines = [_joined(stock[start : start + _IN_A_LINE]) for start in range(0, len(stock), _IN_A_LINE)]
    fewest = "no set of sizes was shown to cover all parts"
    if shims.fewest:
        fewest = f"{counted(len(shims.fewest), 'size')} would cover all parts: {_joined([*map(plain, shims.fewest)])}"
    yield Text.assemble((layout.printable(name), "bold"), f"  {counted(len(shims.sizes), 'size')}, in {unit}")
    yield layout.table([["stock per 1000", ",\n".join(lines)], ["fewest", fewest]])


def _sorting(sorting: Sorting) -> Iterator[RenderableType]:
    rows: list[Row] = []
    for number, grade in enumerate(sorting.grades[:_MOST], 1):
        parts = [
            f"{name} {lo:.7g} .. {hi:.7g} ({100 * (grade.shares[name] or 0):.1f}%)"
            for name, (lo, hi) in grade.limits.items()
        ]
        ranges = [f"{name} {Digits(ends).outward(ends)}" for name, ends in grade.ranges.items()]
        rows.append([f"grade {number}", layout.printable(": ".join(filter(None, map(_joined, (parts, ranges)))))])
    rows.append(["left over", f"{rate(sorting.left_over if sorting.left_over > 1e-9 else 0)} of the parts"])
    fewest = f"{counted(sorting.fewest, 'equal grade')} would meet the limits" if sorting.fewest else None
    rows.append(["fewest", fewest or "no number of equal grades was shown to meet the limits"])
    title = layout.printable(listed(sorting.between))
    yield Text.assemble((title, "bold"), f"  sorted into {counted(len(sorting.grades), 'grade')}")
    yield layout.table(rows)


def of_workshop(result: Analysis) -> Iterator[RenderableType]:
    """Yields what is known of the measured dimensions, the graded shims and the sorting."""
    rows: list[Row] = []
    for name, measured in list(result.measurements.items())[:_MOST]:
        digits = Digits(result.dimensions[name].limits)
        figures = f"mean {digits(measured.mean)}, sigma {digits(measured.sigma)}"
        indices = f"Cp {measured.cp:.2f}, Cpk {measured.cpk:.2f}"
        rows.append([layout.printable(name), f"{measured.count} parts: {figures}, {indices}"])
    if rows:
        yield from (Text(), Text("measured", "bold"), layout.table(rows))
    for name, shims in result.shims.items():
        yield from (Text(), *_shims(name, shims, result.dimensions[name].unit))
    for sorting in result.sorting:
        yield from (Text(), *_sorting(sorting))
