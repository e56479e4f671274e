"""Rates near the allowed one, and limits at unequal distances, against SciPy and brute force."""

import itertools
import math
import random

import pytest
from scipy import optimize, stats

import tolera
from oracle import model_of, outcome_of


def curved(kind, rate):
    """A requirement with just this rate, on which FORM errs a little either way."""
    if kind == "radius":
        # The distance of a point that lies 30 sigma out follows Rice's distribution.
        dimensions, formula = {"a": "30 ±3", "b": "0 ±3", "c": "0 ±3"}, "hypot(a, b, c)"
        return formula, dimensions, {"max": math.sqrt(stats.ncx2.isf(rate, 3, 900))}
    if kind == "inner radius":
        return "hypot(a, b)", {"a": "30 ±3", "b": "0 ±3"}, {"min": math.sqrt(stats.ncx2.ppf(rate, 2, 900))}
    names = [f"x{k}" for k in range(30)]
    return f"hypot({', '.join(names)})", dict.fromkeys(names, "4 ±3"), {"max": math.sqrt(stats.ncx2.isf(rate, 30, 480))}


@pytest.mark.parametrize("rate", [1e-3, 1e-6])
@pytest.mark.parametrize("kind", ["radius", "inner radius", "thirty"])
def test_five_percent_decide_a_verdict(kind, rate):
    formula, dimensions, limit = curved(kind, rate)
    failing, passing = (outcome_of(formula, dimensions, reliability=1 - rate * k, **limit) for k in (1 / 1.05, 1.05))
    assert (failing.verdict, passing.verdict) == ("fail", "pass")
    assert failing.failure.rate == pytest.approx(rate, rel=0.04)


def of_many(kind, count, rate):
    """A requirement with just this rate, which fails in many ways or far from its design point."""
    names = [f"x{k}" for k in range(count)]
    if kind == "worst part":
        formula, limit = f"max({', '.join(f'abs({name})' for name in names)})", stats.norm.isf(rate / count / 2)
        return formula, dict.fromkeys(names, "0 ±3"), {"max": limit}
    formula = f"hypot({', '.join(names)})"
    if kind == "worst hole":
        holes = (f"hypot({x}, {y})" for x, y in zip(names[::2], names[1::2], strict=True))
        return f"max({', '.join(holes)})", dict.fromkeys(names, "0 ±3"), {"max": stats.rayleigh.isf(2 * rate / count)}
    if kind == "squares":
        return formula, dict.fromkeys(names, "0 ±3"), {"max": stats.chi.isf(rate, count)}
    ends = [math.sqrt(end) for end in stats.ncx2.interval(1 - rate, count, count)]
    return formula, dict.fromkeys(names, "1 ±3"), {"min": ends[0], "max": ends[1]}


def rated(formula, dimensions, limits, allowed):
    model = model_of(formula, dimensions, reliability=1 - allowed, **limits)
    return tolera.analyze(model, samples=0, effort=0.001).requirements["y"]


@pytest.mark.parametrize(("kind", "count"), [("worst part", 12), ("worst part", 50), ("worst hole", 24), ("ring", 12)])
def test_five_percent_decide_where_there_are_many_ways_to_fail(kind, count):
    failing, passing = (rated(*of_many(kind, count, 1e-6), 1e-6 * k) for k in (1 / 1.05, 1.05))
    assert (failing.verdict, passing.verdict) == ("fail", "pass")
    assert failing.failure.rate == pytest.approx(1e-6, rel=0.05)


@pytest.mark.parametrize(("kind", "count"), [("squares", 100), ("squares", 300), ("ring", 100), ("worst part", 100)])
def test_one_ppm_in_many_dimensions(kind, count):
    found = rated(*of_many(kind, count, 1e-6), 0.6e-6)
    assert (found.verdict, found.method) == ("fail", "subset_simulation")
    assert found.failure.interval[0] < 1e-6 < found.failure.interval[1]


def test_parts_without_a_value_add_to_many_ways_to_fail():
    formula, dimensions, limits = of_many("worst part", 30, 1e-6)
    dimensions["root"] = f"{stats.norm.isf(1e-6)} ±3"
    found = rated(f"{formula} + 1e-9 * sqrt(root)", dimensions, limits, 1.5e-6)
    assert found.verdict == "fail"
    assert found.failure.interval[0] < 2e-6 < found.failure.interval[1]


def test_a_long_curved_stack_with_room_to_spare_passes():
    assert rated(*of_many("squares", 200, 1e-30), 1e-7).verdict != "fail"
    names = [f"x{k}" for k in range(200)]
    found = rated(f"exp(({' + '.join(names)}) / 200)", dict.fromkeys(names, "0 ±0.3"), {"max": 1.14}, 1e-7)
    assert found.verdict == "pass"


def test_a_rate_without_a_reliability_is_corrected_too():
    formula, dimensions, limit = curved("radius", 1e-3)
    found = outcome_of(formula, dimensions, samples=100_000, **limit)
    assert found.form.failure < 0.92e-3
    assert found.failure.rate == pytest.approx(1e-3, rel=0.03)


def widest_sigma(below, above, allowed):
    return optimize.brentq(
        lambda s: stats.norm.sf(below / s) + stats.norm.sf(above / s) - allowed, 1e-6, 10, xtol=1e-14
    )


@pytest.mark.parametrize(("below", "above"), [(0.1, 1), (0.1, 0.11), (0.3, 0.25), (0.2, 0.2)])
def test_the_failures_are_spent_where_they_occur(below, above):
    limits = {"expr": "a + b", "min": round(15 - below, 9), "max": round(15 + above, 9), "reliability": 0.99}
    dimensions = {"a": {"value": "10 ±0.5", "cost": "1/t"}, "b": {"value": "5 ±0.5", "cost": "1/t"}}
    model = tolera.Model.from_dict({"dimensions": dimensions, "requirements": {"f": limits}})
    each = 3 * widest_sigma(below, above, 0.01) / math.sqrt(2)
    result = tolera.allocate(model)
    assert result.status == "optimal"
    assert (result.cost, result.lower_bound) == pytest.approx((2 / each, 2 / each), rel=1e-5)
    assert tolera.tighten(model).requirements["f"].failure.rate == pytest.approx(0.01, rel=0.02)


def test_the_bound_of_a_curved_requirement_is_below_the_true_optimum():
    """It rises with one normal dimension, whose limits lie 0.3 below its mean and 0.33 above."""
    limits = {"expr": "exp(a)", "min": math.exp(-0.3), "max": math.exp(0.33), "reliability": 0.99}
    data = {"dimensions": {"a": {"value": "0 ±0.1", "cost": "1/t"}}, "requirements": {"f": limits}}
    result, best = tolera.allocate(tolera.Model.from_dict(data)), 1 / (3 * widest_sigma(0.3, 0.33, 0.01))
    assert result.status == "feasible"
    assert 0.9 * best < result.lower_bound <= best
    assert result.cost == pytest.approx(best, rel=1e-5)


def with_a_uniform(a, b, **limits):
    dimensions = {"a": a, "b": b | {"distribution": "uniform"}}
    return tolera.Model.from_dict({"dimensions": dimensions, "requirements": {"r": {"expr": "a + b", **limits}}})


def rate_with_a_uniform(sigma, half, gap):
    return stats.uniform(-half, 2 * half).expect(lambda x: stats.norm.sf(gap - x, 0, sigma))


def test_a_far_limit_does_not_hide_a_cheaper_selection():
    b = {"value": 1, "processes": [{"t": 0.15, "cost": 2}, {"t": 0.16, "cost": 1}]}
    assert rate_with_a_uniform(0.11 / 3, 0.16, 0.2) < 0.009
    assert tolera.select(with_a_uniform("1 ±0.11", b, min=1.6, max=2.2, reliability=0.99)).cost == 1


def test_a_far_limit_does_not_raise_an_allocation_or_its_bound():
    a, b = ({"value": "1 ±0.1", "cost": cost} for cost in ("1/t", "3/t"))
    result = tolera.allocate(with_a_uniform(a, b, min=1.6, max=2.2, reliability=0.99))
    # Tolerances of 0.11125 and 0.16313 pass, and cost 27.379.
    assert rate_with_a_uniform(0.11125 / 3, 0.16313, 0.2) < 0.01
    assert result.cost < 27.7
    assert result.lower_bound is None


def test_no_bound_is_given_where_form_is_too_strict():
    dimensions = {name: {"value": "1 ±0.1", "cost": "1/t"} for name in "ab"}
    result = tolera.allocate(model_of("a * b", dimensions, max=1.2, reliability=0.999))
    assert (result.status, result.lower_bound) == ("feasible", None)


def test_solving_between_two_far_limits():
    model = with_a_uniform("1.1 ±0.0949", {"value": "1 ±0.1155"}, min=1.8, max=2.4, reliability=0.999)
    assert tolera.solve(model, "a", find="nominal").status == "feasible"
    half = tolera.solve(model, "a").dimensions["a"].tolerance
    assert 0.8e-3 < 2 * rate_with_a_uniform(half / 3, 0.1155, 0.3) <= 1e-3


def menus(rng):
    tolerances = [sorted(rng.sample(range(2, 40), 4)) for _ in range(4)]
    return [[{"tolerance": t / 100, "cost": round(50 / t + rng.random(), 2)} for t in own] for own in tolerances]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("formula", ["x0 + x1 + x2 + x3", "exp((x0 + x1 + x2 + x3) / 4)"])
def test_no_selection_that_passes_is_cheaper_than_the_bound(formula, seed):
    """Both formulas rise with one normal sum, so the rate of every selection is known."""
    rng = random.Random(seed)
    processes, below, above = menus(rng), rng.uniform(0.3, 0.5), rng.uniform(0.3, 0.9)
    shape = (lambda x: math.exp(x / 4)) if "exp" in formula else float
    dimensions = {f"x{k}": {"value": 1, "processes": own} for k, own in enumerate(processes)}
    limits = {"expr": formula, "min": shape(4 - below), "max": shape(4 + above), "reliability": 0.999}
    model = tolera.Model.from_dict({"dimensions": dimensions, "requirements": {"f": limits}})

    def cheapest(allowed):
        widest = 3 * widest_sigma(below, above, allowed)
        passing = (way for way in itertools.product(*processes) if math.hypot(*(p["tolerance"] for p in way)) <= widest)
        return min((sum(p["cost"] for p in way) for way in passing), default=math.inf)

    result, published = tolera.select(model), tolera.select(model, method="lee-woo")
    # A rate within the error of the samples is not shown to pass.
    least, surely = cheapest(1e-3), cheapest(1e-3 if shape is float else 0.98e-3)
    if least == math.inf:
        assert result.status == "infeasible"
        return
    assert result.cost >= least - 1e-9
    assert result.lower_bound <= surely + 1e-9
    assert result.status == "optimal" or shape is not float
    assert result.status != "optimal" or result.cost <= surely + 1e-9
    assert published.cost is None or published.cost >= result.cost - 1e-9
