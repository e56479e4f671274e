"""No design that is known to fail may pass. SEEDS=1000 searches longer, and -s prints the counts."""

import os
import random
from collections import Counter

import pytest

import counterexamples
import production
import tolera
from assemblies import X, against, analysed, assembly, chain, plane, span
from oracle import outcome_of
from spatial import control

SEEDS = int(os.environ.get("SEEDS", "0"))
USUAL = {
    "expression": 150,
    "stack": 100,
    "rate": 20,
    "slider": 5,
    "four_bar": 6,
    "folded_root": 8,
    "adjuster": 6,
    "adjusted_rate": 4,
} | {generator.__name__: 5 for generator in production.GENERATORS}


def verdict(data):
    model = tolera.Model.from_dict(data)
    return tolera.analyze(model, samples=0, effort=1 if "parts" in data else 0.02).verdict


@pytest.mark.parametrize("kind", counterexamples.KINDS)
def test_a_design_that_fails_never_passes(kind):
    counts, wrong = Counter(), []
    for seed in range(SEEDS or USUAL.get(kind, 12)):
        failing, twin = counterexamples.KINDS[kind](random.Random(seed)) or (None, None)
        if failing:
            counts[found := verdict(failing)] += 1
            wrong += [seed] * (found == "pass")
        if twin:
            counts["twin", verdict(twin) == "pass"] += 1
    print(kind, dict(counts))
    assert wrong == []
    # Never to say pass would be safe, and useless. Many folded roots and four-bars come near a toggle position.
    assert counts["twin", True] > {"folded_root": 0, "four_bar": 1}.get(kind, 2) * counts["twin", False]
    assert counts["fail"] > 2 * counts["undecided"]


@pytest.mark.parametrize("kind", ["stack", "located_faces", "two_pins", "shimmed_stack", "two_pins_in_3d"])
@pytest.mark.parametrize("verb", [tolera.tighten, tolera.allocate], ids=["tighten", "allocate"])
def test_a_synthesis_changes_what_fails_and_its_file_passes(kind, verb):
    solved = 0
    for seed in range(SEEDS or (2 if "3d" in kind else 8)):
        failing, _ = counterexamples.KINDS["two_pins" if "3d" in kind and verb is tolera.tighten else kind](
            random.Random(seed)
        ) or (None, None)
        model = failing and tolera.Model.from_dict(failing)
        if model and any(d.tolerance for d in model.dimensions.values()):
            if (result := verb(model, samples=0)).unmet:
                continue
            written, solved = tolera.Model.from_text(result.apply(model).to_toml()), solved + 1
            assert written != model
            assert tolera.analyze(written, samples=0).verdict == "pass"
    assert solved


@pytest.mark.parametrize(
    ("formula", "dimensions", "limits"),
    [
        ("(a + 3.7) - 3.7", {"a": 2e-20}, {"max": 1e-20}),
        ("(a + 1) - 1 - b", {"a": 1e-20, "b": 2e-20}, {"min": 0}),
        ("sqrt((a + 1) - 1 - b)", {"a": 1e-20, "b": 2e-20}, {}),
        ("a - b", {"a": "1.1 ±1e-20", "b": 1.1}, {"min": 0}),
        ("(a + 1) - 1", {"a": "5e-20 ±3e-21"}, {"max": 5e-20, "reliability": 0.9}),
    ],
)
def test_what_rounding_drowns_is_undecided(formula, dimensions, limits):
    assert outcome_of(formula, dimensions, **limits).verdict == "undecided"


def stepped(height, **more):
    features = {"foot": plane([0, 0, 0], [-1, 0, 0]), "top": plane([height, 0, 0], X)}
    return {"features": features, "controls": {"at": control("profile", "top", 0.01, "foot")}} | more


def test_a_small_basic_distance_on_large_parts_is_kept():
    parts = {"low": stepped(3000), "high": stepped(3000.02), "base": {"features": {"face": plane([0, 0, 0], X)}}}
    mates = [against("base.face", "low.foot"), against("base.face", "high.foot")]
    data = assembly(parts, {name: name for name in parts}, mates, "low.top", "high.top")
    assert analysed(data).requirements["gap"].range.outer == pytest.approx((0.01, 0.03), abs=1e-12)


def test_a_basic_dimension_must_agree_with_the_coordinates():
    part = stepped(100, dimensions={"height": span("foot", "top", 100.5)})
    with pytest.raises(tolera.ModelError, match=r"it is 100\.5 mm, but 'foot' and 'top' lie 100 mm apart"):
        analysed(assembly({"p": part}, {"p": "p"}, [], "p.foot", "p.top"))


def test_a_loop_of_fits_that_no_gap_runs_through_is_checked():
    failing, _ = counterexamples.two_pins(random.Random(1))
    assert analysed(failing | {"requirements": {}}).assembly.verdict == "fail"


def test_a_measured_size_has_tails_in_three_dimensions():
    data, _ = counterexamples.transition_fit(random.Random(0))
    data["parts"]["pin"]["features"]["round"]["diameter"] = "10 ±0"
    samples = [9.98, 9.99, 10, 10.01, 10.02]
    data["parts"]["hole"]["features"]["round"]["diameter"] = {
        "value": 10,
        "distribution": "measured",
        "samples": samples,
    }
    data["requirements"]["y"]["max"] = 0.0101
    rate = tolera.analyze(tolera.Model.from_dict(data)).requirements["y"].failure.rate
    sizes = {"hole": data["parts"]["hole"]["features"]["round"]["diameter"]}
    sizes["share"] = {"value": "0 ±1", "distribution": "uniform"}
    expected = outcome_of("share * max(hole - 10, 0) / 2", sizes, samples=10**5, max=0.0101).monte_carlo.failure
    assert rate == pytest.approx(expected, rel=0.15)
    assert rate > 0.005


def test_a_loop_that_would_open_bounds_an_allocation():
    failing, _ = counterexamples.folded_root(random.Random(3))
    result = tolera.allocate(tolera.Model.from_dict(failing), samples=0, effort=0.05)
    assert result.dimensions["p"].limits[0] > result.dimensions["q"].limits[1]
    assert result.unmet == {}


def test_solve_ends_where_the_margin_creeps():
    sizes = {"x": "4.55e-20..9.05e-20", "y": "1.51e-20..6.01e-20", "z": "3.32e-20..3.33e-20"}
    model = tolera.Model.from_dict({"dimensions": sizes, "requirements": {"r": {"expr": "y/z - 2*z + x", "max": 1.4}}})
    assert tolera.solve(model, "x", samples=0).status in ("feasible", "infeasible")


@pytest.mark.parametrize("limits", [{}, {"min": 0}])
def test_a_network_with_parts_that_give_no_value_is_not_consistent(limits):
    data = {"derived": {"root": "sqrt(x)"}, "requirements": {"y": {"expr": "root + 1", **limits}}}
    broken, whole = (tolera.network(tolera.Model.from_dict(data | {"dimensions": {"x": x}})) for x in ("-1..4", "0..4"))
    assert (broken.consistent, broken.attributes["root"].consistent, whole.consistent) == (False, False, True)


def test_a_tiny_size_is_written_so_that_it_can_be_read():
    data = {"dimensions": {"x": "1e-90 ±1e-91"}, "requirements": {"y": {"expr": "x", "max": 1.05e-90}}}
    model = tolera.Model.from_dict(data)
    written = tolera.Model.from_text(tolera.tighten(model, samples=0).apply(model).to_toml())
    assert written.dimensions["x"].limits == pytest.approx((0.9e-90, 1.05e-90), rel=1e-6, abs=0)


def test_a_direction_typed_to_few_digits_adds_no_constant():
    features = {
        "back": plane([0, 0, 0], [-0.8660254, -0.5, 0]),
        "front": plane([3.660254, 13.660254, 0], [0.8660254, 0.5, 0]),
    }
    part = {"features": features, "dimensions": {"length": span("back", "front", "10 ±0.1")}}
    assert chain(assembly({"p": part}, {"p": "p"}, [], "p.back", "p.front", [0.866025, 0.5, 0])).equation == "p.length"
