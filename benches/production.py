"""Correlation and conditions against NumPy: python benches/production.py [PYTHON]

With the Python of another release, it also times models that use none of these in both.
"""

from __future__ import annotations

import json
import subprocess
import sys
from collections.abc import Callable

import numpy as np
import scipy.stats

import tolera
from families import problem
from timing import header, row, seconds

SLIDER_CRANK = """
conditions.crank = "0..360 deg"
dimensions = { r = "20 ±0.05", l = "80 ±0.1" }
derived.actual = "r * cos(crank) + sqrt(l^2 - (r * sin(crank))^2)"
derived.ideal = "20 * cos(crank) + sqrt(80^2 - (20 * sin(crank))^2)"
requirements.error = { expr = "actual - ideal", min = -0.1, max = 0.1, reliability = 0.99 }
"""
CHUNK = 2**14


def correlation(title: str, formula: str, evaluate: Callable[[np.ndarray], np.ndarray], limit: float) -> None:
    """Ten dimensions from one lot. NumPy draws in chunks that stay in the cache, and correlates by a matrix product."""
    names, samples = [f"x{k}" for k in range(10)], 2**21
    data = {"dimensions": dict.fromkeys(names, "10 ±0.3"), "correlations": [{"between": names, "r": 0.5}]}
    model = tolera.Model.from_dict(data | {"requirements": {"y": {"expr": formula, "max": limit}}})
    ours, factor = tolera.Evaluator(model, "y"), 0.1 * np.linalg.cholesky(0.5 + 0.5 * np.eye(10))

    def with_numpy() -> tuple[float, float, float]:
        rng, normals, sums = np.random.default_rng(0), np.empty((10, CHUNK)), np.zeros(3)
        for _ in range(samples // CHUNK):
            values = evaluate(10 + factor @ rng.standard_normal(out=normals))
            sums += values.sum(), values @ values, np.count_nonzero(values > limit)
        mean, square, failure = sums / samples
        return mean, (square - mean**2) ** 0.5, failure

    found = ours.monte_carlo(samples)
    np.testing.assert_allclose((found.mean, found.sigma, found.failure), with_numpy(), rtol=0.03)
    row(title, *_against(lambda: ours.monte_carlo(samples, threads=1), "NumPy", with_numpy))


def _against(ours: Callable[[], object], peer: str, theirs: Callable[[], object]) -> tuple[float, str, float]:
    first, second = seconds(ours, theirs)
    return first, peer, second


def failures_on_a_grid(r: np.ndarray, rod: np.ndarray, count: int) -> int:
    """Counts the slider-cranks that err at any of some evenly spaced angles."""
    failed = np.zeros(len(r), bool)
    for angle in np.linspace(0, 2 * np.pi, count, endpoint=False):
        ideal = 20 * np.cos(angle) + np.sqrt(80**2 - (20 * np.sin(angle)) ** 2)
        failed |= np.abs(r * np.cos(angle) + np.sqrt(rod**2 - (r * np.sin(angle)) ** 2) - ideal) > 0.1
    return int(np.count_nonzero(failed))


def slider_crank(samples: int) -> None:
    """A whole analysis against a grid with as many samples as give the same standard error."""
    model = tolera.Model.from_text(SLIDER_CRANK)
    run = tolera.sample(model, 2**20)
    r, rod = run.dimensions.values()
    exact = failures_on_a_grid(r, rod, 360)
    assert abs(np.count_nonzero(~run.works) - exact) <= 1e-3 * exact

    def ours() -> tolera.Outcome:
        return tolera.analyze(model, samples=samples, threads=1).requirements["error"]

    failure = ours().failure
    error = (failure.interval[1] - failure.rate) / scipy.stats.norm.isf(0.5e-4)
    chunks = round(failure.rate * (1 - failure.rate) / error**2 / CHUNK)

    def with_numpy(count: int) -> float:
        rng = np.random.default_rng(0)
        parts = (rng.normal([[20], [80]], [[0.05 / 3], [0.1 / 3]], (2, CHUNK)) for _ in range(chunks))
        return sum(failures_on_a_grid(*sizes, count) for sizes in parts) / (chunks * CHUNK)

    # The grid must be fine enough wherever the worst angle falls. With an odd count, 180° lies midway between two.
    needed = next(count for count in range(3, 361, 8) if exact - failures_on_a_grid(r, rod, count) <= 1e-3 * exact)
    np.testing.assert_allclose(with_numpy(needed), failure.rate, atol=6 * error)
    task = f"The slider-crank's rate over a turn, to {100 * error / failure.rate:.2f}%"
    for count, kind in ((needed, f"{needed} angles"), (2, "only the two dead centres")):
        row(task, *_against(lambda: ours().failure, f"NumPy, {kind}", lambda count=count: with_numpy(count)))


def plain_times() -> dict[str, float]:
    clutch, loop = tolera.example("clutch"), tolera.example("clutch_loop")
    shim, housing = tolera.example("spring"), tolera.example("shaft_housing")
    selections = [tolera.Model.from_dict(problem("small", seed)[0]) for seed in range(20)]
    jobs = {
        "`analyze` on the clutch, for its verdict": lambda: tolera.analyze(clutch, threads=1).verdict,
        "`analyze` on the clutch, whole": lambda: tolera.analyze(clutch, threads=1).to_dict(),
        "`analyze` on a loop, whole": lambda: tolera.analyze(loop, threads=1).to_dict(),
        "`analyze` with an adjuster, whole": lambda: tolera.analyze(shim, threads=1).to_dict(),
        "`allocate` on `shaft_housing`": lambda: tolera.allocate(housing, samples=0, threads=1),
        "`select`, 20 of `small`": lambda: [tolera.select(own, samples=0, threads=1).cost for own in selections],
    }
    return dict(zip(jobs, seconds(*jobs.values(), rounds=3), strict=True))


def plain_models(python: str) -> None:
    runs: dict[str, list[dict[str, float]]] = {sys.executable: [], python: []}
    for own in [*runs] * 3:
        runs[own].append(json.loads(subprocess.check_output([own, __file__, "--plain"])))
    for task in runs[python][0]:
        ours, theirs = (min(run[task] for run in own) for own in runs.values())
        row(task, ours, "the other release", theirs)


if __name__ == "__main__":
    if sys.argv[1:] == ["--plain"]:
        print(json.dumps(plain_times()))
        sys.exit()
    header()
    signs = np.resize([1.0, 1.0, -1.0], 10)
    stack = " ".join(f"{sign:+} * x{k}" for k, sign in enumerate(signs))
    correlation("A correlated stack, 2²¹ samples", stack, lambda x: signs @ x, 40.7)
    ratio = "(x0 + x1 + x2 + x3 + x4) / hypot(x5 + x6, x7 + x8 + x9)"
    correlation(
        "A correlated ratio, 2²¹ samples", ratio, lambda x: x[:5].sum(0) / np.hypot(x[5] + x[6], x[7:].sum(0)), 1.397
    )
    slider_crank(100_000)
    slider_crank(2**18)
    if sys.argv[1:]:
        plain_models(sys.argv[1])
