"""Graded shims and selective assembly, against closed forms and brute force."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

import tolera
from oracle import model_of


def shimmed(half, **keys):
    dimensions = {"room": "3 ±0.3", "shim": {"value": "2.7..3.3", "role": "adjustable", **keys}}
    return model_of("room - shim", dimensions, min=-half, max=half)


@pytest.mark.parametrize(("half", "verdict"), [(0.0599, "fail"), (0.06, "pass")])
def test_half_a_step_and_the_accuracy_remain(half, verdict):
    assert tolera.analyze(shimmed(half, step=0.1, accuracy=0.01), samples=0).verdict == verdict


def test_a_hole_in_a_set_is_shown_by_parts_that_fall_into_it():
    found = tolera.analyze(shimmed(0.06, sizes=[2.7, 2.8, 2.9, 3.1, 3.2, 3.3])).requirements["y"]
    assert found.verdict == "fail"
    beyond = 2 * stats.norm.sf(3.6)
    assert found.failure.rate == pytest.approx(2 * stats.norm.cdf(0.4) - 1 + beyond, rel=0.02)


@pytest.mark.parametrize("half", [0.031, 0.05, 0.11, 0.31])
def test_the_fewest_sizes_cover_all_parts(half):
    fewest = tolera.analyze(shimmed(half, step=0.05), samples=0).shims["shim"].fewest
    assert len(fewest) == math.ceil(0.3 / half - 1e-9)
    assert tolera.analyze(shimmed(half, sizes=list(fewest)), samples=0).verdict == "pass"


def test_the_stock_follows_the_parts():
    shims = tolera.analyze(shimmed(0.06, step=0.1)).shims["shim"]
    assert shims.sizes == pytest.approx(np.linspace(2.7, 3.3, 7))
    edges = [-np.inf, *np.arange(-2.5, 3), np.inf]
    assert shims.shares == pytest.approx(np.diff(stats.norm.cdf(edges)), abs=0.005)


def test_failures_between_the_sizes_count_as_well_as_those_beyond():
    sizes = np.array([2.47, 2.61, 2.75, 2.89, 3.03])
    shim = {"value": "2.4..3.1", "role": "adjustable", "sizes": sizes.tolist(), "accuracy": 0.01}
    model = model_of("room - shim", {"room": "2.75 ±0.25", "shim": shim}, min=-0.08, max=0.08)
    rooms = np.linspace(2, 3.5, 150_001)
    misses = abs(rooms[:, None] - sizes).min(axis=1)
    expected = 1e-5 * stats.norm.pdf(rooms, 2.75, 0.25 / 3) @ stats.norm.sf(0.08, misses, 0.01 / 3)
    assert tolera.analyze(model).requirements["y"].failure.rate == pytest.approx(expected, rel=0.3)


def pistons(grades, piston="79.96..79.99", **limits):
    data = model_of("bore - piston", {"bore": "80..80.03", "piston": piston}, **limits).to_dict()
    return tolera.Model.from_dict(data | {"sorting": [{"between": ["bore", "piston"], "grades": grades}]})


@pytest.mark.parametrize("count", [1, 2, 5])
def test_each_grade_has_its_range(count):
    result = tolera.analyze(pistons(count, "79.97..79.99", min=0.02, max=0.05), samples=0)
    bores, plungers = np.linspace(80, 80.03, count + 1), np.linspace(79.97, 79.99, count + 1)
    expected = np.transpose([bores[:-1] - plungers[1:], bores[1:] - plungers[:-1]])
    assert [grade.ranges["y"] for grade in result.sorting[0].grades] == pytest.approx(expected)
    assert result.verdict == ("pass" if count >= 2 else "fail")
    assert result.sorting[0].fewest == 2


def test_no_number_of_grades_mends_unequal_tolerances():
    assert tolera.analyze(pistons(3, "79.97..79.99", min=0.031, max=0.039), samples=0).sorting[0].fewest is None


def test_the_parts_left_over_are_those_without_a_partner():
    model = pistons(4, {"value": "79.96..79.99", "distribution": "uniform"}, min=0)
    matched = np.minimum(np.diff(stats.norm.cdf(np.linspace(-3, 3, 5))), 0.25)
    assert tolera.analyze(model, samples=0).sorting[0].left_over == pytest.approx(1 - matched.sum())
    bores, plungers = tolera.sample(model, 50_000).dimensions.values()
    grades = np.floor((bores - 80) / 0.0075)
    assert np.array_equal(grades, np.floor((plungers - 79.96) / 0.0075))
    assert np.bincount(grades.astype(int)) / 50_000 == pytest.approx(matched / matched.sum(), abs=0.01)


def test_grades_may_be_listed():
    edges = {"bore": [80, 80.012, 80.03], "piston": [79.96, 79.975, 79.99]}
    grades = {name: [f"{lo}..{hi}" for lo, hi in itertools.pairwise(own)] for name, own in edges.items()}
    found = tolera.analyze(pistons(grades, min=0), samples=0).requirements["y"]
    assert found.range.outer == pytest.approx((0.022, 0.055))


def test_grades_that_overlap_are_refused():
    grades = {"bore": ["80..80.02", "80.01..80.03"], "piston": ["79.96..79.975", "79.975..79.99"]}
    with pytest.raises(tolera.ModelError, match="overlap"):
        pistons(grades, min=0)
