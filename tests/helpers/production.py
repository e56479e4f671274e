"""Designs with conditions, drift, correlation, shims or sorting that fail by a little, each with a twin that does not.

A statistical one fails 5% too often, by a simulation in NumPy whose own error is 0.7%.
"""

import itertools

import numpy as np
from scipy import stats

COUNT = 400_000
ALLOWED = 0.05
#: The share of the assemblies that fail in a design, and in its twin.
RATES = np.array([1.05, 0.9]) * ALLOWED

_FORMULAS = {
    "x - y + z": lambda x, y, z: x - y + z,
    "x * y / z": lambda x, y, z: x * y / z,
    "hypot(x - y, y - z)": lambda x, y, z: np.hypot(x - y, y - z),
    "min(x, y, z)": lambda x, y, z: np.minimum(np.minimum(x, y), z),
    "x + 3 * (y - 5.02)^2": lambda x, y, z: x + 3 * (y - 5.02) ** 2,
}
#: Functions of three sizes near 5 and a condition between 0 and 1.
_CONDITIONED = {
    "x - y + (z - 5.1) * c": lambda x, y, z, c: x - y + (z - 5.1) * c,
    "(x - 5) * cos(6.3 * c) + (y - 5) * sin(6.3 * c) + z": (
        lambda x, y, z, c: (x - 5) * np.cos(6.3 * c) + (y - 5) * np.sin(6.3 * c) + z
    ),
    "x - (c - y / 10)^2 * z": lambda x, y, z, c: x - (c - y / 10) ** 2 * z,
    "x * exp(-((c - y / 8) / 0.08)^2) + z / 9": lambda x, y, z, c: x * np.exp(-(((c - y / 8) / 0.08) ** 2)) + z / 9,
    "abs(x - y + c - 0.5) + z": lambda x, y, z, c: abs(x - y + c - 0.5) + z,
}
_SHAPES = {"normal": stats.norm(0, 1 / 3), "uniform": stats.uniform(-1, 2), "triangular": stats.triang(0.5, -1, 2)}


def _parts(rng, scores=None, kinds=("normal", *_SHAPES)):
    """Three dimensions, and their sizes at some standard normal scores."""
    if scores is None:
        scores = np.random.default_rng(rng.getrandbits(32)).standard_normal((3, COUNT))
    drawn = {name: (rng.choice(kinds), rng.choice([0.3, 0.3, 0.1])) for name in "xyz"}
    dimensions = {name: {"value": f"5 ±{half}", "distribution": kind} for name, (kind, half) in drawn.items()}
    shares = stats.norm.cdf(scores)
    return dimensions, [
        5 + half * _SHAPES[kind].ppf(own) for (kind, half), own in zip(drawn.values(), shares, strict=True)
    ]


def _models(data, formula, limits, **keys):
    keys = keys or {"reliability": 1 - ALLOWED}
    return [data | {"requirements": {"y": {"expr": formula, **own, **keys}}} for own in limits]


def _limits(rng, runs):
    """The limits that give `RATES` in the worst of some runs, each with the lowest and the highest values."""
    side = rng.choice(["min", "max", "both"])
    centre = float(np.median(runs[0][0] + runs[0][1])) / 2
    below, above = ({"min": side != "max", "max": side != "min"}[end] for end in ("min", "max"))
    needs = (np.maximum(centre - low if below else -np.inf, high - centre if above else -np.inf) for low, high in runs)
    halves = np.max([np.quantile(need, 1 - RATES) for need in needs], axis=0).tolist()
    return [({"min": centre - half} if below else {}) | ({"max": centre + half} if above else {}) for half in halves]


def _over(function, parts, conditions):
    low = high = function(*parts, conditions[0])
    for condition in conditions[1:]:
        value = function(*parts, condition)
        low, high = np.minimum(low, value), np.maximum(high, value)
    return low, high


def rate_over_a_condition(rng):
    (dimensions, parts), formula = _parts(rng), rng.choice(list(_CONDITIONED))
    ends = _over(_CONDITIONED[formula], parts, np.linspace(0, 1, 61 if "cos" in formula else 201))
    return _models({"conditions": {"c": "0..1"}, "dimensions": dimensions}, formula, _limits(rng, [ends]))


def rate_over_states(rng):
    (dimensions, parts), formula = _parts(rng), rng.choice(list(_CONDITIONED))
    values = [round(rng.random(), 2) for _ in range(3)]
    data = {"states": {f"s{k}": {"c": value} for k, value in enumerate(values)}, "dimensions": dimensions}
    return _models(data, formula, _limits(rng, [_over(_CONDITIONED[formula], parts, values)]))


def range_over_a_condition(rng):
    formula, (side, sign) = rng.choice(list(_CONDITIONED)), rng.choice([("min", -1), ("max", 1)])
    growth = [rng.choice([0, 1e-4, 5e-4]) for _ in "xyz"]
    *sizes, heat, condition = np.meshgrid(*[np.linspace(4.9, 5.1, 5)] * 3, [-60, 0, 100], np.linspace(0, 1, 801))
    grown = [size * (1 + cte * heat) for size, cte in zip(sizes, growth, strict=True)]
    worst = float((sign * _CONDITIONED[formula](*grown, condition)).max())
    dimensions = {name: {"value": "5 ±0.1", "cte": cte} for name, cte in zip("xyz", growth, strict=True)}
    data = {"conditions": {"c": "0..1", "temperature": "-40..120 degC"}, "dimensions": dimensions}
    return _models(data, formula, [{side: sign * (worst + room)} for room in (-1e-5, 0.05)], note="worst case")


def drifting_means(rng):
    (dimensions, parts), formula = _parts(rng), rng.choice([own for own in _FORMULAS if "hypot" not in own])
    shifts = {name: rng.choice([0.01, 0.05, 0.15]) for name in "xyz"}
    ways = itertools.product(
        *((-shift, 0, shift) if name == "y" else (-shift, shift) for name, shift in shifts.items())
    )
    runs = [
        (_FORMULAS[formula](*(part + offset for part, offset in zip(parts, way, strict=True))),) * 2 for way in ways
    ]
    dimensions = {name: own | {"mean_shift": shifts[name]} for name, own in dimensions.items()}
    return _models({"dimensions": dimensions}, formula, _limits(rng, runs))


def correlated(rng):
    first, second = rng.choice([-0.6, 0.3, 0.7]), rng.choice([-0.7, 0.5])
    matrix = [[1, first, 0], [first, 1, second], [0, second, 1]]
    scores = np.random.default_rng(rng.getrandbits(32)).multivariate_normal([0, 0, 0], matrix, COUNT).T
    (dimensions, parts), formula = _parts(rng, scores), rng.choice(list(_FORMULAS))
    pairs = [{"between": ["x", "y"], "r": first}, {"between": ["y", "z"], "r": second}]
    runs = [(_FORMULAS[formula](*parts),) * 2]
    return _models({"dimensions": dimensions, "correlations": pairs}, formula, _limits(rng, runs))


def required_cpk(rng):
    (dimensions, parts), formula = _parts(rng), rng.choice(list(_FORMULAS))
    values, rates = _FORMULAS[formula](*parts), RATES
    lows, highs = np.quantile(values, rates).tolist(), np.quantile(values, 1 - rates).tolist()
    failing = rng.choice([{"min": lows[0], "max": highs[1]}, {"min": lows[1], "max": highs[0]}])
    limits = [failing, {"min": lows[1], "max": highs[1]}]
    return _models({"dimensions": dimensions}, formula, limits, cpk=stats.norm.isf(ALLOWED) / 3)


def rate_with_shims(rng):
    """The fitter takes the size that is nearest to what the gap needs."""
    dimensions, (x, y, _) = _parts(rng)
    del dimensions["z"]
    sizes = rng.choice([[0.9, 1.0, 1.1], [0.8, 0.95, 1.0, 1.2], np.linspace(0.7, 1.3, 7).round(2).tolist()])
    misses = np.min([abs(x - y + 1 - size) for size in sizes], axis=0)
    dimensions["shim"] = {"value": f"{sizes[0]}..{sizes[-1]}", "role": "adjustable", "sizes": sizes}
    limits = [{"min": -1 - half, "max": -1 + half} for half in np.quantile(misses, 1 - RATES).tolist()]
    return _models({"dimensions": dimensions}, "x - y - shim", limits)


def range_with_shims(rng):
    sizes = sorted(rng.sample(range(70, 131, 2), rng.randint(2, 9)))
    slope, accuracy = rng.choice([1, 0.5, -2]), rng.choice([0, 0.01])
    needs = np.linspace(0.7, 1.3, 601)
    half = abs(slope) * (float(np.min([abs(needs - size / 100) for size in sizes], axis=0).max()) + accuracy)
    shim = {"value": "0.7..1.3", "role": "adjustable", "sizes": [size / 100 for size in sizes], "accuracy": accuracy}
    data = {"dimensions": {"x": "6 ±0.2", "y": "5 ±0.1", "shim": shim}}
    limits = [{"min": -half - room, "max": half + room} for room in (-1e-6, 1e-6)]
    return _models(data, f"{slope} * (x - y - shim)", limits, note="worst case")


def rate_with_sorting(rng):
    """Parts are put in bins, and each bin gives as many assemblies as it has of its scarcer part."""
    dimensions, (x, y, z) = _parts(rng)
    count = rng.choice([2, 3, 5])
    bins = []
    for sizes, name in ((x, "x"), (y, "y")):
        half = float(dimensions[name]["value"].partition("±")[2])
        edges = np.linspace(5 - half, 5 + half, count + 1)
        bins.append([sizes[(lo <= sizes) & (sizes < hi)] for lo, hi in itertools.pairwise(edges)])
    x, y = np.concatenate([[a[: len(b)], b[: len(a)]] for a, b in zip(*bins, strict=True)], axis=1)
    formula = rng.choice(["x - y + z", "x * y / z", "hypot(x - y, y - z)"])
    runs = [(_FORMULAS[formula](x, y, z[::-1][: len(x)]),) * 2]
    data = {"dimensions": dimensions, "sorting": [{"between": ["x", "y"], "grades": count}]}
    return _models(data, formula, _limits(rng, runs))


def range_with_sorting(rng):
    count, halves = rng.randint(1, 7), [rng.choice([0.1, 0.3]) for _ in "xy"]
    formula, (side, sign) = rng.choice(list(_FORMULAS)), rng.choice([("min", -1), ("max", 1)])
    shares = np.linspace(0, 1, 21)
    grades = ([5 - half + 2 * half * (k + shares) / count for half in halves] for k in range(count))
    worst = max(float((sign * _FORMULAS[formula](*np.meshgrid(*own, 4.9 + 0.2 * shares))).max()) for own in grades)
    dimensions = {"x": f"5 ±{halves[0]}", "y": f"5 ±{halves[1]}", "z": "5 ±0.1"}
    data = {"dimensions": dimensions, "sorting": [{"between": ["x", "y"], "grades": count}]}
    return _models(data, formula, [{side: sign * (worst + room)} for room in (-1e-6, 0.02)], note="worst case")


def adjusted_once(rng):
    """One setting must serve every condition."""
    (dimensions, parts), formula = _parts(rng), rng.choice(list(_CONDITIONED)[:2])
    low, high = _over(_CONDITIONED[formula], parts, np.linspace(0, 1, 61))
    centre = round(float(np.median(low + high)) / 2, 2)
    setting = np.clip((low + high) / 2 - centre, -0.2, 0.2) + centre
    halves = np.quantile(np.maximum(high - setting, setting - low), 1 - RATES).tolist()
    dimensions["s"] = {"value": f"{centre} ±0.2", "role": "adjustable"}
    data = {"conditions": {"c": "0..1"}, "dimensions": dimensions}
    return _models(data, f"{formula} - s", [{"min": -half, "max": half} for half in halves])


GENERATORS = (
    rate_over_a_condition,
    rate_over_states,
    range_over_a_condition,
    drifting_means,
    correlated,
    required_cpk,
    rate_with_shims,
    range_with_shims,
    rate_with_sorting,
    range_with_sorting,
    adjusted_once,
)
