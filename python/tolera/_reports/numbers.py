"""Numbers with as many digits as an engineer can use."""

from __future__ import annotations

import math
from collections.abc import Iterable

from tolera._results.base import Bounds


class Digits:
    """Writes the figures of one quantity to a common resolution, four significant digits of its spread."""

    def __init__(self, figures: Iterable[float | None]) -> None:
        known = [figure for figure in figures if figure is not None] or [0.0]
        size = max(map(abs, known))
        spread = max(known) - min(known)
        if 1e-11 * size < spread < math.inf and spread > 1e-13:
            scale = spread
        else:
            # The figures are alike but for rounding, so their size sets the digits.
            scale = max(size, 1e-9) / 100 if size > 1e-13 else 1
        self._places = 3 - math.floor(math.log10(scale))

    def __call__(self, value: float | None) -> str:
        if value is None:
            return "none"
        if abs(value) >= 1e15 or self._places > 12:
            return f"{value:.10g}"
        return f"{round(value, self._places) + 0.0:.{max(self._places, 0)}f}"

    def span(self, bounds: Bounds) -> str:
        return f"{self(bounds[0])} .. {self(bounds[1])}"

    def outward(self, bounds: Bounds) -> str:
        """Writes a range with its ends rounded outward, so that it contains the true one but for rounding error."""
        step = 10.0**-self._places

        def end(value: float | None, sign: int) -> str:
            if value is None:
                return "unbounded"
            nearest = round(value, self._places)
            return self(nearest + sign * step if sign * (value - nearest) > 1e-5 * step else nearest)

        return f"{end(bounds[0], -1)} .. {end(bounds[1], 1)}"


def with_unit(figures: str, unit: str | None) -> str:
    """Puts a unit after the figures, unless there are none or the unit is that of a plain number."""
    return f"{figures} {unit}" if figures and unit not in (None, "1") else figures


def required(limits: Bounds, unit: str | None) -> str:
    """Writes the limits of a requirement, of which it may have one or none."""
    lo, hi = limits
    if lo is None:
        return "" if hi is None else with_unit(f"at most {hi:.8g}", unit)
    return with_unit(f"at least {lo:.8g}" if hi is None else f"{lo:.8g} .. {hi:.8g}", unit)


def plain(value: float | None) -> str:
    """Writes a number that the user typed, or a sum of such."""
    return "none" if value is None else f"{value:.12g}"


def three_digits(value: float) -> str:
    """Writes three significant digits, in plain notation where that is short."""
    return f"{float(f'{value:.3g}'):g}"


def rate(probability: float) -> str:
    return f"{three_digits(100 * probability)}%" if probability >= 1e-3 else f"{three_digits(1e6 * probability)} ppm"
