"""Each synthesis on each feature of production, against a search over the same choices."""

import copy
import itertools
import math

import pytest
from scipy import optimize, stats

import tolera

HEAT = {"conditions": {"temperature": "20..120 degC"}}
#: For each kind: the model's keys, those of `a` and of `b`, and the limits of `a - b`, which is 0 at the nominals.
KINDS = {
    "growth": (HEAT, {"cte": 1e-5}, {"cte": 3e-5}, {"min": -0.3, "max": 0.2}),
    "growth and rate": (HEAT, {"cte": 1e-5}, {"cte": 3e-5}, {"min": -0.3, "max": 0.2, "reliability": 0.999}),
    "drift": ({}, {"mean_shift": 0.03}, {"mean_shift": "1.5 sigma"}, {"min": -0.2, "max": 0.3, "reliability": 0.999}),
    "one lot": ({"correlations": [{"between": ["a", "b"], "r": 0.6}]}, {}, {}, {"max": 0.15, "reliability": 0.999}),
    "opposed": ({"correlations": [{"between": ["a", "b"], "r": -0.6}]}, {}, {}, {"max": 0.2, "reliability": 0.999}),
    "cpk": ({}, {}, {}, {"min": -0.2, "max": 0.25, "cpk": 1.33}),
    "sorting": ({"sorting": [{"between": ["a", "b"], "grades": 3}]}, {}, {}, {"min": -0.15, "max": 0.15}),
    "shims": ({}, {}, {}, {"min": -0.05, "max": 0.05}),
}


def excess(kind, a, b):
    """By how much two half tolerances miss the requirement, in closed form."""
    if kind == "growth":
        return max(0.1 + 1.001 * a + 1.003 * b - 0.3, a + b - 0.2)
    if kind == "growth and rate":
        return stats.norm.sf(0.6 / math.hypot(1.001 * a, 1.003 * b)) + stats.norm.sf(0.6 / math.hypot(a, b)) - 0.001
    if kind == "drift":
        spread = stats.norm(-0.03 - b / 2, math.hypot(a, b) / 3)
        return spread.cdf(-0.2) + spread.sf(0.3) - 0.001
    if kind in ("one lot", "opposed"):
        r, limit = KINDS[kind][0]["correlations"][0]["r"], KINDS[kind][3]["max"]
        return stats.norm.sf(3 * limit / math.sqrt(a * a + b * b - 2 * r * a * b)) - 0.001
    if kind == "cpk":
        return math.hypot(a, b) * 1.33 - 0.2
    if kind == "sorting":
        return max(a - b / 3, b - a / 3, (a + b) / 3) - 0.15
    return a + b - 0.25


def model_of(kind, a, b):
    extra, of_a, of_b, limits = copy.deepcopy(KINDS[kind])
    dimensions, formula = {"a": a | of_a, "b": b | of_b}, "a - b"
    if kind == "shims":
        dimensions["shim"], formula = {"value": "0.8..1.2", "role": "adjustable", "step": 0.1}, "a - b - shim + 1"
    return tolera.Model.from_dict(
        extra | {"dimensions": dimensions, "requirements": {"y": {"expr": formula, **limits}}}
    )


def halves(result, model):
    written = tolera.Model.from_text(result.apply(model).to_toml())
    assert tolera.analyze(written, samples=0).verdict == "pass"
    return [written.dimensions[name].tolerance for name in "ab"]


def widest(kind, a):
    """The widest `b` beside an `a`, or None."""
    passing = [k / 200 for k in range(1, 100) if excess(kind, a, k / 200) <= 0]
    return optimize.brentq(lambda b: excess(kind, a, b), passing[-1], passing[-1] + 0.005) if passing else None


@pytest.mark.parametrize("kind", KINDS)
def test_allocate(kind):
    model = model_of(kind, {"value": "50 ±0.3", "cost": "1/t"}, {"value": "50 ±0.3", "cost": "2/t"})
    pairs = ((k / 200, widest(kind, k / 200)) for k in range(4, 60))
    best = min(1 / a + 2 / b for a, b in pairs if b)
    result = tolera.allocate(model, samples=0)
    assert excess(kind, *halves(result, model)) < 1e-8
    assert result.cost < (1.0001 if result.status == "optimal" else 1.02) * best
    assert result.lower_bound is None or result.lower_bound <= best * (1 + 1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_select(kind):
    menus = [[{"t": t, "cost": round(price / t, 2)} for t in (0.02, 0.06, 0.09, 0.13, 0.17, 0.21)] for price in (1, 2)]
    model = model_of(kind, *({"value": 50, "processes": menu} for menu in menus))
    best = min(a["cost"] + b["cost"] for a, b in itertools.product(*menus) if excess(kind, a["t"], b["t"]) <= 1e-12)
    result = tolera.select(model, samples=0)
    assert excess(kind, *halves(result, model)) < 1e-8
    assert result.cost == pytest.approx(best)


def test_a_class_whose_mean_helps_is_not_taken_for_infeasible():
    """The bought-in part needs the gap's mean at 0.03 or more, and an H hole has that only if it is wide enough."""
    dimensions = {"hole": {"value": "50 H10", "cost": "1/t"}, "pin": {"value": "50 ±0.03", "fixed": True}}
    limits = {"expr": "hole - pin", "min": -0.01, "max": 0.12, "reliability": 0.99}
    model = tolera.Model.from_dict({"dimensions": dimensions, "requirements": {"y": limits}})
    result = tolera.allocate(model, samples=0)

    def rate(half):
        gap = stats.norm(half, math.hypot(half, 0.03) / 3)
        return gap.cdf(-0.01) + gap.sf(0.12)

    assert rate(0) > 0.01 > rate(0.05)
    assert result.status == "feasible"
    assert result.dimensions["hole"].tolerance == pytest.approx(
        optimize.brentq(lambda t: rate(t) - 0.01, 0.05, 0.1), rel=0.1
    )


def test_parts_that_gather_between_two_shims_are_not_taken_for_infeasible():
    room = {"value": "2.75 ±0.1", "cost": "1/t", "tolerance_range": [0.01, 0.2]}
    dimensions = {"room": room, "shim": {"value": "2.4..3.1", "role": "adjustable", "step": 0.1}}
    limits = {"expr": "room - shim", "min": -0.047, "max": 0.047, "reliability": 0.9}
    result = tolera.allocate(tolera.Model.from_dict({"dimensions": dimensions, "requirements": {"y": limits}}))
    assert (result.status, result.cost) == ("feasible", pytest.approx(5))


def test_a_tight_process_that_drifts_onto_a_failure_is_not_the_last_word():
    size = {"value": 10, "processes": [{"cost": 1, "t": 0.3}, {"cost": 2, "t": 0.01}], "mean_shift": 0.05}
    limits = {"expr": "abs(a - 10.05)", "min": 0.005, "reliability": 0.9}
    assert tolera.select(tolera.Model.from_dict({"dimensions": {"a": size}, "requirements": {"y": limits}})).cost == 1


def test_a_tolerance_that_helps_is_widened():
    dimensions = {name: {"value": "0 ±0.1", "cost": f"{price}/t"} for name, price in zip("abc", (4, 1, 1), strict=True)}
    data = {"dimensions": dimensions, "correlations": [{"between": ["a", "b"], "r": 0.8}]}
    data["requirements"] = {"y": {"expr": "a - b - c", "min": -0.2, "reliability": 0.9999}}
    room = {"type": "ineq", "fun": lambda t: (0.6 / stats.norm.isf(1e-4)) ** 2 - t @ t + 1.6 * t[0] * t[1]}
    best = optimize.minimize(lambda t: [4, 1, 1] @ (1 / t), [0.1] * 3, bounds=[(0.01, 1)] * 3, constraints=room)
    assert tolera.allocate(tolera.Model.from_dict(data), samples=0).cost == pytest.approx(best.fun, rel=0.005)


def test_a_curved_rate_with_an_adjuster_is_not_taken_for_infeasible():
    dimensions = {"a": "10 ±0.3", "b": "5 ±0.3", "k": {"value": "2..2.2", "role": "adjustable"}}
    limits = {"expr": "a * b / k^2", "min": 11.2, "max": 11.4, "reliability": 0.999}
    result = tolera.allocate(
        tolera.Model.from_dict({"dimensions": dimensions, "requirements": {"y": limits}}), samples=0
    )
    assert (result.unmet, result.requirements["y"].verdict) == ({}, "pass")
    assert result.cost < 2 / 0.3


def test_a_search_that_cannot_try_every_selection_is_only_feasible():
    """In a difference of parts from one lot, a wider tolerance may do good."""
    names = [f"x{k}" for k in range(14)]
    menus = ([{"t": t, "cost": round((1 + k % 3) / t, 2)} for t in (0.02, 0.05, 0.1, 0.2)] for k in range(14))
    data = {"dimensions": {name: {"value": 1, "processes": menu} for name, menu in zip(names, menus, strict=True)}}
    formula = " + ".join(f"{a} - {b}" for a, b in zip(names[::2], names[1::2], strict=True))
    data["requirements"] = {"y": {"expr": formula, "max": 0.25, "reliability": 0.999}}
    result = tolera.select(tolera.Model.from_dict(data | {"correlations": [{"between": names, "r": 0.5}]}), samples=0)
    assert (result.status, result.requirements["y"].verdict) == ("feasible", "pass")


@pytest.mark.parametrize("kind", KINDS)
def test_tighten(kind):
    model = model_of(kind, {"value": "50 ±0.3"}, {"value": "50 ±0.3"})
    written = tolera.tighten(model, samples=0).apply(model)
    assert tolera.analyze(written, samples=0).verdict == "pass"
    least = optimize.brentq(lambda t: excess(kind, t, t), 0.01, 0.3)
    assert sum(written.dimensions[name].tolerance for name in "ab") > 1.95 * least


@pytest.mark.parametrize("kind", KINDS)
def test_solve(kind):
    model = model_of(kind, {"value": "50 ±0.08"}, {"value": "50 ±0.3"})
    written = tolera.solve(model, "b", samples=0).apply(model)
    assert tolera.analyze(written, samples=0).verdict == "pass"
    assert written.dimensions["b"].tolerance > 0.99 * widest(kind, 0.08)
