"""Interval and modal arithmetic, modal systems and loops against their peers: python benches/intervals.py"""

from __future__ import annotations

import json
import operator
import subprocess
import sys
from math import cos, pi, sin
from pathlib import Path

import intvalpy
import ival
import numpy as np
from scipy.optimize import fsolve

import tolera
from timing import header, row, seconds

SIZE = 10**6
rng = np.random.default_rng(0)


def operands() -> list[tuple[np.ndarray, np.ndarray]]:
    """Of every sign; a tenth of the first straddle zero, and none of the second, so that it can divide."""
    lo, size = rng.uniform(-5, 5, SIZE), rng.choice([-1, 1], SIZE) * rng.uniform(2, 5, SIZE)
    return [(lo, lo + rng.uniform(0, 2, SIZE)), (size, size + rng.uniform(0, 1, SIZE))]


def arithmetic() -> None:
    ends = operands()
    kinds = {kind: [kind(*pair) for pair in ends] for kind in (tolera.Interval, tolera.Modal, ival.Interval)}
    for symbol, operation in (("+", operator.add), ("×", operator.mul), ("÷", operator.truediv)):
        results = [operation(*pair) for pair in kinds.values()]
        assert all(np.array_equal(r.lo, results[2].lo) and np.array_equal(r.hi, results[2].hi) for r in results)
        del results
        jobs = [lambda pair=pair, f=operation: f(*pair) for pair in (*kinds.values(), (ends[0][0], ends[1][0]))]
        interval, modal, theirs, doubles = seconds(*jobs)
        row(f"`Interval` {symbol}", interval, "crival", theirs)
        row(f"`Modal` {symbol}", modal, "crival", theirs)
        row(f"`Interval` {symbol}", interval, "NumPy, on doubles", doubles)
    x, peer = kinds[tolera.Interval][0], kinds[ival.Interval][0]
    for name in ("sin", "exp"):
        ours, theirs = getattr(tolera, name), getattr(ival, name)
        np.testing.assert_allclose(ours(x).lo, theirs(peer).lo, rtol=1e-15)
        times = seconds(lambda f=ours: f(x), lambda f=theirs: f(peer), rounds=3)
        row(f"`Interval` {name}", times[0], "crival", times[1])


def single_intervals() -> None:
    def measured(package: str) -> dict[str, list[float]]:
        return json.loads(subprocess.check_output([sys.executable, Path(__file__).with_name("scalars.py"), package]))

    ours, theirs = measured("tolera"), measured("codac")
    for formula, (time, *ends) in ours.items():
        their_time, *their_ends = theirs[formula]
        np.testing.assert_allclose(ends, their_ends, rtol=1e-12)
        row(f"`{formula}` on single intervals", time, "codac", their_time)


def modal_product() -> None:
    ends = rng.uniform(-5, 5, (2, 2, SIZE))
    (a, b), (c, d) = [tolera.Modal(*pair) for pair in ends], [intvalpy.Interval(*pair, sortQ=False) for pair in ends]
    np.testing.assert_allclose((a * b).lo[:1000], np.asarray((c[:1000] * d[:1000]).a, dtype=float))
    ours, theirs = seconds(lambda: a * b, lambda: c * d, rounds=2)
    row("`Modal` ×, half of them improper", ours, "intvalpy", theirs)


def system() -> None:
    size = 100
    mid, radius = rng.uniform(-1, 1, (size, size)) + 70 * np.eye(size), rng.uniform(0, 0.05, (size, size))
    ends = [(mid - radius, mid + radius), rng.uniform(-50, 50, (2, size))]
    ours, theirs = [tolera.Modal(*pair) for pair in ends], [intvalpy.Interval(*pair, sortQ=False) for pair in ends]
    np.testing.assert_allclose(
        tolera.solve_modal(*ours).x.lo, np.asarray(intvalpy.linear.Subdiff(*theirs).a, dtype=float), atol=1e-9
    )
    times = seconds(lambda: tolera.solve_modal(*ours), lambda: intvalpy.linear.Subdiff(*theirs), rounds=2)
    row("A modal system, 100 × 100", times[0], "intvalpy Subdiff", times[1])


def blocks(unknowns: np.ndarray, a: float, b: float, c: float, d: float, e: float, f: float) -> list[float]:
    u1, u2, u3, u4, u5, p1, p2, p3, p4 = unknowns.tolist()
    up = p2 + pi / 2
    return [
        u2 * cos(up) + a * cos(pi + p2) + a * cos(pi + p1 + p2),
        u3 + u2 * sin(up) + a * sin(pi + p2) + a * sin(pi + p1 + p2) - u1,
        p1 + p2,
        b * cos(p2) + u4 * cos(up) + d * cos(up + p3) - f,
        u3 + b * sin(p2) + u4 * sin(up) + d * sin(up + p3),
        p2 + p3 + pi,
        b * cos(p2) + u5 * cos(up) + c * cos(up + p4) - e - f,
        u3 + b * sin(p2) + u5 * sin(up) + c * sin(up + p4),
        p2 + p4 + pi,
    ]


def loops() -> None:
    model = tolera.example("stacked_blocks")
    height, unknowns = tolera.Evaluator(model, "height"), tolera.analyze(model, samples=0).unknowns.values()
    start = [np.radians(u.nominal) if u.unit == "deg" else u.nominal for u in unknowns]
    sizes = {name: rng.normal(d.nominal, d.tolerance / 3, 1000) for name, d in model.dimensions.items()}
    samples = [tuple(sample) for sample in np.transpose(list(sizes.values())).tolist()]

    def with_scipy() -> list[float]:
        return [fsolve(blocks, start, sample)[0] for sample in samples]

    np.testing.assert_allclose(height.value(**sizes), with_scipy(), atol=1e-7)
    ours, theirs = seconds(lambda: height.monte_carlo(100_000, threads=1), with_scipy)
    row("One sample of `stacked_blocks`", ours / 100_000, "SciPy fsolve", theirs / len(samples))


if __name__ == "__main__":
    header()
    for benchmark in (arithmetic, single_intervals, modal_product, system, loops):
        benchmark()
