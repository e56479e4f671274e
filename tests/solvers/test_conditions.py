"""Conditions, states and thermal growth, against closed forms and grids."""

import math

import numpy as np
import pytest
from scipy import stats

import tolera
from assemblies import X, against, assembly, plane, span


def outcome(text, name="y", **options):
    return tolera.analyze(tolera.Model.from_text(text), **{"samples": 0} | options).requirements[name]


PISTON = """
[conditions]
temperature = "-40..120 degC"
[dimensions]
bore = { value = "50.07 ±0.01", cte = 12e-6 }
piston = { value = "50 ±0.01", cte = 23e-6 }
[requirements]
"""


def clearance(temperature, bore=50.07, piston=50):
    return bore * (1 + 12e-6 * (temperature - 20)) - piston * (1 + 23e-6 * (temperature - 20))


def test_the_worst_case_names_its_condition():
    found = outcome(PISTON + 'y = { expr = "bore - piston", min = 0 }')
    assert found.range.outer == pytest.approx((clearance(120, 50.06, 50.01), clearance(-40, 50.08, 49.99)), abs=1e-12)
    assert (found.verdict, found.nominal) == ("fail", pytest.approx(0.07))
    assert found.conditions.at == {"temperature": 120}
    assert [found.range.witness.min["temperature"], found.range.witness.max["temperature"]] == [120, -40]


def test_a_band_is_the_range_at_each_value():
    band = outcome(PISTON + 'y = { expr = "bore - piston", min = 0 }').conditions.bands["temperature"]
    values = np.array(band.values)
    assert (values[0], values[-1]) == (-40, 120)
    assert band.low == pytest.approx(clearance(values, 50.06, 50.01))
    assert band.nominal == pytest.approx(clearance(values))
    assert band.high == pytest.approx(clearance(values, 50.08, 49.99))


def test_the_same_parts_meet_the_heat_and_the_cold():
    found = outcome(PISTON + 'y = { expr = "bore - piston", min = 0, max = 0.118, reliability = 0.99 }')
    sigma = 0.01 / 3 * math.sqrt(2)
    expected = stats.norm.cdf(0, clearance(120), sigma * 1.00175) + stats.norm.sf(
        0.118, clearance(-40), sigma * 0.99895
    )
    assert (found.method, found.failure.rate) == ("closed_form", pytest.approx(expected, rel=1e-4))


def test_an_assembly_that_breaks_both_limits_fails_once():
    text = 'conditions.c = "-1..1"\ndimensions.x = "0 ±3"\n'
    found = outcome(text + 'requirements.y = { expr = "c * x", min = -2, max = 2, reliability = 0.9 }')
    assert found.failure.rate == pytest.approx(2 * stats.norm.sf(2), rel=0.03)


@pytest.mark.parametrize("rate", [1e-2, 1e-6])
def test_a_runout_fails_at_whatever_angle_is_worst(rate):
    """Its greatest value over a turn is the eccentricity, which follows Rayleigh's distribution."""
    text = 'conditions.turn = "0..360 deg"\ndimensions = { a = "0 ±3", b = "0 ±3" }\n'
    text += f'requirements.y = {{ expr = "a * cos(turn) + b * sin(turn)", max = {stats.rayleigh.isf(rate)}, '
    verdicts = [outcome(text + f"reliability = {1 - rate * k} }}").verdict for k in (1 / 1.05, 1.05)]
    assert verdicts == ["fail", "pass"]


def test_a_peak_that_moves_with_the_parts_is_found_for_each():
    text = (
        'conditions.c = "0..1"\ndimensions = { x = "5 ±0.3", at = { value = "0.6 ±0.04", distribution = "uniform" } }\n'
    )
    text += 'requirements.y = { expr = "x * exp(-((c - at) / 0.05)^2)", max = 5.2, reliability = 0.9 }'
    run = tolera.sample(tolera.Model.from_text(text), 20_000)
    assert np.mean(run.works == (run.dimensions["x"] <= 5.2)) > 0.9998


STATES = """
[states]
cold = { outer = "20 degC", inner = "20 degC" }
hot = { outer = "110 degC", inner = "356 degF" }
[dimensions]
bore = { value = "50.07 ±0.01", cte = 12e-6, temperature = "outer" }
piston = { value = "50 ±0.01", cte = "23 ppm/K", temperature = "inner" }
[requirements]
y = { expr = "bore - piston", min = -0.1 }
start = { expr = "bore - piston", min = 0.04, states = ["cold"] }
"""


def test_each_part_keeps_its_own_temperature_in_each_state():
    hot = [bore * (1 + 12e-6 * 90) - piston * (1 + 23e-6 * 160) for bore, piston in ((50.06, 50.01), (50.08, 49.99))]
    conditions = outcome(STATES).conditions
    assert conditions.states == {"cold": pytest.approx((0.05, 0.09)), "hot": pytest.approx(tuple(hot))}
    assert (conditions.state, conditions.witness_states.max) == ("hot", "cold")
    assert outcome(STATES, "start").range.outer == pytest.approx((0.05, 0.09))


def test_a_material_gives_its_growth():
    text = 'conditions.temperature = "20..120 degC"\ndimensions.x = { value = 1000, cte = "aluminium" }\n'
    assert outcome(text + 'requirements.y = "x"').range.outer == pytest.approx((1000, 1002.36), abs=0.05)


ADJUSTED = PISTON.replace("[requirements]", 'shim = { value = "0..0.2", role = "adjustable" }\n[requirements]')


@pytest.mark.parametrize(("half", "verdict"), [(0.0438, "fail"), (0.0441, "pass")])
def test_an_adjuster_is_set_once_for_all_temperatures(half, verdict):
    assert 0.0438 < (clearance(-40, 50.06, 50.01) - clearance(120, 50.06, 50.01)) / 2 + 1e-4 < 0.0441 + 1e-4
    assert (
        outcome(ADJUSTED + f'y = {{ expr = "bore - piston - shim", min = -{half}, max = {half} }}').verdict == verdict
    )


def four_bar(rocker, limits=""):
    return f"""
    conditions.turn = "0..360 deg"
    dimensions = {{ ground = "40 ±0.05", crank = "15 ±0.05", coupler = "35 ±0.05", rocker = "{rocker} ±0.05" }}
    unknowns = {{ swing = "105 deg", lean = "57 deg" }}
    loops.bars.vectors = [["crank", "turn"], ["coupler", "lean"], ["-rocker", "swing"], ["-ground", 0]]
    requirements.y = {{ expr = "swing", unit = "deg" {limits} }}
    """


def swing(ground, crank, coupler, rocker, turn):
    x, y = crank * np.cos(turn) - ground, crank * np.sin(turn)
    cosine = (x * x + y * y + rocker**2 - coupler**2) / (2 * np.hypot(x, y) * rocker)
    return np.degrees(np.pi + np.arctan2(-y, -x) - np.arccos(cosine))


def test_a_linkage_is_followed_through_its_whole_travel():
    corners = np.meshgrid(*([size - 0.05, size + 0.05] for size in (40, 15, 35, 30)), np.linspace(0, 2 * np.pi, 3601))
    angles = swing(*corners)
    found = outcome(four_bar(30, ", min = 88, max = 153"), precision=1e-3)
    assert found.range.outer[0] <= angles.min() < angles.max() <= found.range.outer[1]
    assert found.range.outer == pytest.approx((angles.min(), angles.max()), abs=0.15)
    assert found.verdict == "pass"


def test_the_rate_of_a_linkage_is_that_of_its_worst_position():
    sizes = np.random.default_rng(1).normal([40, 15, 35, 30], 0.05 / 3, (100_000, 4)).T
    highest = swing(*sizes[:, :, None], np.radians(np.linspace(195, 235, 41))).max(axis=1)
    limit = np.quantile(highest, 0.95)
    found = outcome(four_bar(30, f", max = {limit}, reliability = 0.9"), precision=1e-2)
    assert found.failure.rate == pytest.approx(0.05, rel=0.06)


def test_an_allocation_through_a_travel_is_that_of_its_worst_position():
    model = tolera.example("linkage")
    data = model.to_dict()
    data["dimensions"]["turn"] = {"value": "25..45 deg", "fixed": True}
    del data["conditions"]
    narrow = tolera.allocate(tolera.Model.from_dict(data), samples=0)
    whole = tolera.allocate(model, samples=0)
    assert whole.cost == pytest.approx(narrow.cost, rel=1e-4)
    assert whole.requirements["reach"].shadow_price > 0


def test_two_turns_are_as_one():
    once, twice = (outcome(four_bar(30).replace("360 deg", turn)).range.outer for turn in ("360 deg", "720 deg"))
    assert twice == pytest.approx(once, abs=1e-3)


def test_a_limit_far_beyond_a_linkage_is_never_broken():
    found = outcome(four_bar(30, ", min = 0, max = 360"))
    assert (found.verdict, found.failure.rate) == ("pass", 0)


@pytest.mark.parametrize("rocker", [19, 20.05])
def test_a_toggle_on_the_way_is_reported(rocker):
    """With the crank pointing away from the rocker, the coupler and the rocker must span 55 ±0.1."""
    found = outcome(four_bar(rocker).replace("105 deg", "80 deg").replace("57 deg", "33 deg"))
    assert found.verdict == "fail"
    assert abs(found.range.witness.undefined["turn"] - 180) < 40


def test_the_parts_of_an_assembly_grow():
    def block(length, cte):
        features = {"foot": plane([0, 0, 0], [-1, 0, 0]), "top": plane([length, 0, 0], X)}
        return {"features": features, "dimensions": {"length": span("foot", "top", f"{length} ±0.1")}, "cte": cte}

    parts = {"base": {"features": {"face": plane([0, 0, 0], X)}}, "low": block(100, 23e-6), "high": block(101, 12e-6)}
    mates = [against("base.face", "low.foot"), against("base.face", "high.foot")]
    data = assembly(parts, {name: name for name in parts}, mates, "low.top", "high.top")
    model = tolera.Model.from_dict(data | {"conditions": {"temperature": "20..220 degC"}})
    found = tolera.analyze(model, samples=0).requirements["gap"]
    assert found.range.outer == pytest.approx((100.9 * 1.0024 - 100.1 * 1.0046, 1.2))


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ('dimensions.x = { value = "1 ±1", cte = 1e-5 }', "dimensions.x", "temperature"),
        ('conditions.c = "0..1"\ndimensions.x = "1 ±1"', "conditions", "use"),
        ('conditions.temperature = "0..1 degC"\ndimensions.x = { value = 1, cte = 23 }', "dimensions.x.cte", "e-6"),
        ('conditions.temperature = "0..1 mm"\ndimensions.x = { value = 1, cte = 1e-5 }', "dimensions.x", "temperature"),
        (
            'conditions.temperature = "0..1 degC"\ndimensions.x = { value = 1, cte = "stel" }',
            "dimensions.x.cte",
            "steel",
        ),
        ('conditions.x = "0..1"\ndimensions.x = "1 ±1"', "x", "name"),
    ],
)
def test_bad_input(text, place, words):
    with pytest.raises(tolera.ModelError, match=words) as caught:
        outcome(text + '\nrequirements.y = { expr = "x", min = 0 }')
    assert place in caught.value.place
