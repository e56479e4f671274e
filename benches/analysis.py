"""Sampling, FORM and the proven range against their peers: python benches/analysis.py"""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

import numpy as np
import openturns as ot

import tolera
from timing import header, row, seconds


def stack(size: int) -> dict[str, object]:
    dimensions = {f"x{i}": f"{10 + i % 7} ±0.0{1 + i % 9}" for i in range(size)}
    expr = " ".join(f"{'+-'[i % 2]} x{i}" for i in range(size))
    centre = sum((-1) ** i * (10 + i % 7) for i in range(size))
    limit = centre - 0.05 * size**0.5
    return {"dimensions": dimensions, "requirements": {"gap": {"expr": expr, "min": limit, "reliability": 0.99}}}


def sampling() -> None:
    model, samples, chunk = tolera.Model.from_dict(stack(10)), 2**21, 2**14
    gap, limit = tolera.Evaluator(model, "gap"), model.requirements["gap"].min
    signs = np.resize([1.0, -1.0], 10)
    centre = signs @ [d.nominal for d in model.dimensions.values()]
    weights = signs * [d.tolerance / 3 for d in model.dimensions.values()]

    def with_numpy() -> tuple[float, float, float]:
        """In chunks that stay in the cache, with the stack as one matrix product."""
        rng, normals, sums = np.random.default_rng(0), np.empty((10, chunk)), np.zeros(3)
        for _ in range(samples // chunk):
            offsets = weights @ rng.standard_normal(out=normals)
            sums += offsets.sum(), offsets @ offsets, np.count_nonzero(offsets < limit - centre)
        return centre + sums[0] / samples, (sums[1] / samples) ** 0.5, sums[2] / samples

    found = gap.monte_carlo(samples)
    np.testing.assert_allclose((found.mean, found.sigma, found.failure), with_numpy(), rtol=0.1)
    ours, theirs = seconds(lambda: gap.monte_carlo(samples, threads=1), with_numpy)
    row("Monte Carlo, 10 dimensions, 2²¹ samples", ours, "NumPy", theirs)
    two, one = seconds(*(lambda n=n: gap.monte_carlo(8 * samples, threads=n) for n in (2, 1)))
    row("Monte Carlo on two threads, 2²⁴ samples", two, "one thread", one)


def form() -> None:
    model = tolera.example("mating_parts")
    model = tolera.select(model).apply(model)
    f3 = tolera.Evaluator(model, "F3")
    means = [model.dimensions[name].nominal for name in f3.dimensions]
    sigmas = [model.dimensions[name].tolerance / 3 for name in f3.dimensions]
    formula = f"{model.derived['allowed']} + {model.derived['skew']}".replace("1 deg", "pi_/180")
    output = ot.CompositeRandomVector(
        ot.SymbolicFunction(f3.dimensions, [formula]), ot.RandomVector(ot.Normal(means, sigmas))
    )
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(means)
    algorithm = ot.FORM(solver, ot.ThresholdEvent(output, ot.Less(), 0))

    def with_openturns() -> float:
        algorithm.run()
        return algorithm.getResult().getHasoferReliabilityIndex()

    np.testing.assert_allclose(f3.form().beta.min, with_openturns(), atol=1e-5)
    ours, theirs = seconds(f3.form, with_openturns)
    row("FORM, F3 of `mating_parts`", ours, "OpenTURNS", theirs)


def proven_range() -> None:
    contact = tolera.Evaluator(tolera.example("clutch"), "contact")
    printed = subprocess.check_output([sys.executable, Path(__file__).with_name("codac_clutch.py")])
    theirs, *ends = map(float, printed.split())
    np.testing.assert_allclose(contact.range().outer, ends)
    row("Proven range of the clutch", *seconds(contact.range), "codac", theirs)


def scaling() -> None:
    small, large = stack(1_000), stack(10_000)
    jobs = (
        lambda data=data: tolera.analyze(tolera.Model.from_dict(data), threads=1).to_dict() for data in (small, large)
    )
    ours, theirs = seconds(*jobs, rounds=3)
    row("Read and analyse a stack of 1,000", ours, "a stack of 10,000", theirs)


if __name__ == "__main__":
    ot.TBB.Disable()
    header()
    for benchmark in (sampling, form, proven_range, scaling):
        benchmark()
