"""Prints the time and the ends of some formulas on single intervals, as JSON: python benches/scalars.py tolera|codac

Importing codac changes the rounding mode, so each package is timed in a process of its own.
"""

from __future__ import annotations

import importlib
import json
import sys

from timing import seconds

package = importlib.import_module(sys.argv[1])
Interval, sin, sqrt = package.Interval, package.sin, package.sqrt
x, y = Interval(1.1, 2.3), Interval(-0.7, 3.9)
FORMULAS = {
    "x * y + x": lambda: x * y + x,
    "2.5 * x - 1": lambda: 2.5 * x - 1,
    "y / x": lambda: y / x,
    "sqrt(x**2 + y**2)": lambda: sqrt(x**2 + y**2),
    "sin(x)": lambda: sin(x),
    "Interval(1.1, 2.3)": lambda: Interval(1.1, 2.3),
}

if __name__ == "__main__":
    rows = {}
    for (name, formula), time in zip(FORMULAS.items(), seconds(*FORMULAS.values()), strict=True):
        value = formula()
        rows[name] = [time, value.lb(), value.ub()] if package.__name__ == "codac" else [time, value.lo, value.hi]
    print(json.dumps(rows))
