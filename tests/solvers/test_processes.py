"""Means that drift, correlation, a required Cpk, quantiles and samples, against closed forms."""

import math
import random

import numpy as np
import pytest
from scipy import stats

import production
import tolera
from oracle import model_of, outcome_of


@pytest.mark.parametrize("keys", [{"mean_shift": 0.15}, {"mean_shift": "1.5 sigma"}, {"cp": 1, "cpk": 0.5}])
def test_the_means_are_where_they_harm_most(keys):
    dimensions = {name: {"value": "5 ±0.3", **keys} for name in "ab"}
    found = outcome_of("a - b", dimensions, min=-0.7, max=0.6, reliability=0.9)
    spread = stats.norm(0.3, 0.1 * math.sqrt(2))
    assert found.failure.rate == pytest.approx(spread.sf(0.6) + spread.cdf(-0.7), rel=1e-9)
    assert found.mean_shifts == pytest.approx({"a": 0.15, "b": -0.15})
    assert found.range.outer == pytest.approx((-0.6, 0.6))


@pytest.mark.parametrize(("nominal", "shift"), [(0.5, 1), (0.27, 1), (0.04, 0.15), (3.3, 9)])
def test_the_worst_mean_may_lie_inside_its_range(nominal, shift):
    found = outcome_of("abs(x)", {"x": {"value": f"{nominal} ±0.3", "mean_shift": shift}}, min=0.01, reliability=0.5)
    assert found.failure.rate == pytest.approx(2 * stats.norm.cdf(0.1) - 1, rel=0.05)


def test_the_worst_means_are_sought_from_both_limits():
    assert [verdict_of(data) for data in production.drifting_means(random.Random(78))] == ["fail", "pass"]


def verdict_of(data):
    return tolera.analyze(tolera.Model.from_dict(data), samples=0).verdict


def correlated(formula, r, dimensions, **limits):
    data = model_of(formula, dimensions, **limits).to_dict()
    return tolera.Model.from_dict(data | {"correlations": [{"between": list(dimensions), "r": r}]})


@pytest.mark.parametrize("r", [-0.3, 0.6, 1])
def test_parts_from_one_lot(r):
    model = correlated("a + b + c + d", r, dict.fromkeys("abcd", "0 ±3"), max=5, reliability=0.5)
    found, sigma = tolera.analyze(model).requirements["y"], math.sqrt(4 + 12 * r)
    assert (found.method, found.failure.rate) == ("closed_form", pytest.approx(stats.norm.sf(5 / sigma)))
    assert (found.linear.sigma, found.monte_carlo.sigma) == pytest.approx((sigma, sigma), rel=0.01)
    assert found.range.outer == (-12, 12)


def test_a_copula_keeps_each_distribution():
    dimensions = {
        "a": {"value": "0..1", "distribution": "uniform"},
        "b": {"value": "0..2", "distribution": "triangular"},
    }
    a, b = tolera.sample(correlated("a + b", 0.7, dimensions), 50_000).dimensions.values()
    assert min(stats.kstest(a, "uniform").pvalue, stats.kstest(b, stats.triang(0.5, 0, 2).cdf).pvalue) > 0.001
    assert stats.spearmanr(a, b).statistic == pytest.approx(6 / math.pi * math.asin(0.35), abs=0.01)


def test_correlations_that_cannot_hold_together_are_named():
    pairs = [{"between": list(pair), "r": r} for pair, r in (("de", 0.5), ("ab", 0.9), ("bc", 0.9), ("ac", -0.9))]
    with pytest.raises(tolera.ModelError, match="a with b") as caught:
        tolera.Model.from_dict({"dimensions": dict.fromkeys("abcde", "1 ±1"), "correlations": pairs})
    assert "d with e" not in str(caught.value)


@pytest.mark.parametrize(("limit", "verdict"), [(3.98, "fail"), (4.0, "pass")])
def test_a_cpk_holds_each_limit_to_its_own_rate(limit, verdict):
    found = outcome_of("x", {"x": "0 ±3"}, min=-4, max=limit, cpk=1.33)
    assert (found.verdict, found.cpk.required, found.cpk.achieved) == (verdict, 1.33, pytest.approx(limit / 3))


def test_the_cpk_of_a_skewed_result_is_that_of_its_tail():
    found = outcome_of("exp(x)", {"x": "0 ±3"}, max=math.exp(3.6), cpk=1.33)
    assert (found.verdict, found.cpk.achieved) == ("fail", pytest.approx(1.2, abs=0.003))


def test_quantiles():
    model = model_of("exp(x)", {"x": "0 ±1.5"})
    found = tolera.analyze(model, samples=400_000, quantiles=[0.01, 0.5, 0.99]).requirements["y"].quantiles
    assert found == pytest.approx({str(q): stats.lognorm.ppf(q, 0.5) for q in (0.01, 0.5, 0.99)}, rel=0.01)
    with pytest.raises(tolera.ModelError, match="too few"):
        tolera.analyze(model, samples=100, quantiles=[0.001])


def test_samples_are_whole_assemblies():
    text = 'conditions.c = "0..2"\ndimensions = { a = "1 ±3", b = "2 ±3" }\n'
    text += 'requirements.y = { expr = "a + c * b", max = 9 }'
    model = tolera.Model.from_text(text)
    run = tolera.sample(model, 30_001, conditions={"c": 0.5}, mean_shifts={"a": 1}, seed=3)
    a, b = run.dimensions["a"], run.dimensions["b"]
    assert run.requirements["y"] == pytest.approx(a + 0.5 * b)
    assert np.array_equal(run.works, np.maximum(a, a + 2 * b) <= 9)
    assert (len(a), a.mean(), b.std()) == pytest.approx((30_001, 2, 1), abs=0.02)
    again = tolera.sample(model, 30_001, conditions={"c": 0.5}, mean_shifts={"a": 1}, seed=3, threads=1)
    assert np.array_equal(again.dimensions["a"], a)
