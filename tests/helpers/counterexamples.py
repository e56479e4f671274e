"""Designs that are known to fail by a little, each with a twin that has room to spare.

Each generator takes a random source, finds bad parts by a method that shares nothing with Tolera, and sets a limit
just short of them. It returns the data of the two models, or None if its draw gave no such parts.
"""

import itertools
import math
from decimal import Decimal

import gmpy2
import numpy as np
from gmpy2 import mpfr
from scipy.spatial.transform import Rotation

import oracle
import production
import spatial
from assemblies import X, against, assembly, fit, plane, round_feature, span


def power(rng, *usual):
    return Decimal(10) ** rng.choice([0, 0, 0, *(usual or (-40, -20, -12, -8, -4, 3, 6, 12, 30))])


def box_of(rng, names, scale):
    offset = rng.choice([0, 0, 0, 0, 10**4, 10**8])
    starts = {name: rng.randint(-300, 600) + offset * rng.choice([0, 1, 1]) for name in names}
    return {
        name: (lo * scale / 100, (lo + rng.choice([0, 1, 7, 30, 110, 450])) * scale / 100)
        for name, lo in starts.items()
    }


def sizes(box):
    return {name: f"{lo:.16e}..{hi:.16e}" for name, (lo, hi) in box.items()}


def least(function, box, rng, steps=25):
    """By corners, random points and a pattern search. It is minus infinity where the function has no value."""
    ends = {name: (mpfr(str(lo)), mpfr(str(hi))) for name, (lo, hi) in box.items()}

    def at(shares):
        try:
            return function(
                {n: lo + (hi - lo) * share for (n, (lo, hi)), share in zip(ends.items(), shares, strict=True)}
            )
        except oracle.NoValue:
            return -math.inf

    starts = [*itertools.product((0, 1), repeat=len(box)), *([rng.random() for _ in box] for _ in range(30))]
    (value, best), step = min((at(start), list(start)) for start in starts), 0.25
    for _ in range(steps):
        moves = itertools.product(range(len(box)), (-step, step))
        trials = ([min(max(x + move * (i == k), 0), 1) for i, x in enumerate(best)] for k, move in moves)
        found = min((at(trial), trial) for trial in trials)
        (value, best), step = (found, step) if found[0] < value else ((value, best), step / 2)
    return value


def limits(function, box, rng):
    """One that the worst parts found break, and one that they do not."""
    side, sign = rng.choice([("min", 1), ("max", -1)])
    worst, other = (least(lambda point, s=s: s * function(point), box, rng) for s in (sign, -sign))
    if not math.isfinite(worst + other):
        return {"min": -1e99}, None
    # A spread below the oracle's own rounding is none.
    spread = -other - worst if -other - worst > 1e-40 * abs(worst) else abs(worst)
    slack = min(1e-9 * max(1, abs(worst)), 1e-6 * abs(worst))
    miss = max(spread * rng.choice([0.3, 1e-3, 1e-5]), 2 * slack)
    if not 1e-65 < miss < 1e80 or abs(worst) > 1e90:
        return None
    return tuple({side: float(sign * (worst + shift))} for shift in (miss, -max(miss, 0.1 * spread)))


def pair(data, expr, found):
    return found and [own and data | {"requirements": {"y": {"expr": expr} | own}} for own in found]


def tree_of(rng, depth, names):
    if depth == 0 or rng.random() < 0.15:
        return rng.choice([*names, *names, *names, "0.1", "1", "3.7"])
    if rng.random() < 0.35:
        return rng.choice(list(oracle.UNARY)), tree_of(rng, depth - 1, names)
    operator = rng.choice([*oracle.ARITHMETIC] * 3 + [*oracle.BINARY])
    return operator, tree_of(rng, depth - 1, names), tree_of(rng, depth - 1, names)


def expression(rng):
    """With poles, kinks and cancellation."""
    tree, box = tree_of(rng, 3, "xyz"), box_of(rng, "xyz", power(rng))
    if rng.random() < 0.2:
        big = rng.choice(["1", "3.7", "x"])
        tree = ("({} - {})", ("({} + {})", tree, big), big)
    found = limits(lambda point: oracle.evaluate(tree, point), box, rng)
    return pair({"dimensions": sizes(box)}, oracle.spell(tree), found)


def stack(rng):
    """Long or short, with sizes of very different orders, and tolerances down to none."""
    scale, dimensions, terms, worst, width = power(rng), {}, [], Decimal(0), Decimal(0)
    for k in range(rng.choice([2, 3, 40])):
        nominal, half = rng.randint(1, 9999) * scale / 10, rng.choice([0, 1, 25]) * scale * power(rng, -3, -9, -15)
        factor = Decimal(rng.choice(["1", "-1", "-0.5", "3"]))
        dimensions[f"d{k}"] = f"{nominal:.16e} ±{half:.16e}"
        terms.append(f"{factor} * d{k}")
        worst, width = worst + factor * nominal, width + abs(factor) * half
    found = width and ({"min": float(-width * Decimal("0.999"))}, {"min": float(-2 * width)})
    return pair({"dimensions": dimensions}, f"{' + '.join(terms)} - {worst:.25e}", found) or None


def _root(square):
    if square < 0:
        raise oracle.NoValue
    return gmpy2.sqrt(square)


def slider(rng):
    """A crank and a rod, up to the position in which the rod stands upright, and past it."""
    scale, rod = power(rng, -9, -4, 3, 9), rng.choice(["30", "10.3", "10.021", "10.02001", "10.019"])
    lengths = {"r": ("9.99", "10.01"), "l": (Decimal(rod) - Decimal("0.01"), Decimal(rod) + Decimal("0.01"))}
    box = {name: tuple(Decimal(end) * scale for end in ends) for name, ends in lengths.items()}
    angle, side = Decimal(rng.choice(["0.02", "0.8", "1.5", "1.57"])), rng.choice([1, -1])
    box["a"] = (angle - Decimal(rng.choice(["0", "0.02", "0.3"])), angle + Decimal("0.02"))

    def travel(p):
        return p["r"] * gmpy2.cos(p["a"]) + side * _root(p["l"] ** 2 - (p["r"] * gmpy2.sin(p["a"])) ** 2)

    middle = {name: mpfr(str(sum(ends) / 2)) for name, ends in box.items()}
    heading = gmpy2.atan2(-middle["r"] * gmpy2.sin(middle["a"]), travel(middle) - middle["r"] * gmpy2.cos(middle["a"]))
    data = {
        "dimensions": sizes(box) | {"a": sizes(box)["a"] + " rad"},
        "unknowns": {"s": float(travel(middle)), "b": f"{float(heading)} rad"},
        "loops": {"crank": {"vectors": [["r", "a"], ["l", "b"], ["s", "180 deg"]]}},
    }
    return pair(data, "s", limits(travel, box, rng))


def four_bar(rng):
    """On either branch, with the crank near the position in which the coupler and the rocker lie in line."""
    scale, side = power(rng, -6, 6), rng.choice([1, -1])
    lengths = {"g": 40, "c": 20, "k": 30, "r": rng.choice([35, Decimal("30.1"), Decimal("30.02"), 29])}
    box = {name: ((length - Decimal("0.004")) * scale, length * scale) for name, length in lengths.items()}
    angle = Decimal(rng.choice(["1", "2.5", "3"]))
    box["a"] = (angle - Decimal("0.2"), angle + Decimal(rng.choice(["0", "0.2"])))

    def headings(p):
        x, y = p["c"] * gmpy2.cos(p["a"]) - p["g"], p["c"] * gmpy2.sin(p["a"])
        cosine = (x * x + y * y + p["r"] ** 2 - p["k"] ** 2) / (2 * gmpy2.hypot(x, y) * p["r"])
        rocker = gmpy2.const_pi() + gmpy2.atan2(-y, -x) + side * gmpy2.atan2(_root(1 - cosine**2), cosine)
        return rocker, gmpy2.atan2(p["r"] * gmpy2.sin(rocker) - y, p["r"] * gmpy2.cos(rocker) - x)

    try:
        starts = headings({name: mpfr(str(sum(ends) / 2)) for name, ends in box.items()})
    except oracle.NoValue:
        return None
    data = {
        "dimensions": sizes(box) | {"a": sizes(box)["a"] + " rad"},
        "unknowns": {name: f"{float(start)} rad" for name, start in zip("uv", starts, strict=True)},
        "loops": {"bars": {"vectors": [["c", "a"], ["k", "v"], ["-r", "u"], ["-g", 0]]}},
    }
    return pair(data, "u", limits(lambda p: headings(p)[0], box, rng))


def folded_root(rng):
    """A loop whose derivative all but vanishes at one limit."""
    scale, edge = power(rng, -12, -6, 6), Decimal(rng.choice(["0.5", "1e-3", "1e-8", "1e-13", "0", "-1e-8"]))
    box = {"p": ((1 + edge) * scale, 2 * scale), "q": (scale / 2, scale)}
    data = {"dimensions": sizes(box), "unknowns": {"u": float(scale)}, "loops": {"fold": "u^2 + q^2 = p^2"}}
    return pair(data, "u", limits(lambda p: _root(p["p"] ** 2 - p["q"] ** 2), box, rng))


_ADJUSTED = {
    "x + y - s": lambda x, y, s: x + y - s,
    "x - 2*y + 0.3*s": lambda x, y, s: x - 2 * y + 0.3 * s,
    "x * s / y": lambda x, y, s: x * s / y,
    "hypot(x - y, s)": lambda x, y, s: np.hypot(x - y, s),
    "abs(x - s) + y": lambda x, y, s: abs(x - s) + y,
    "max(x, s) - min(y, s)": lambda x, y, s: np.maximum(x, s) - np.minimum(y, s),
}


def _needs(rng, x, y):
    """For parts in units of the scale: one or two requirements, and how far each part's best setting is off target."""
    formulas, settings = rng.sample(list(_ADJUSTED), rng.choice([1, 1, 2])), np.linspace(4.9, 5.1, 801)
    targets = {formula: round(float(_ADJUSTED[formula](5, 5, 5)), 6) for formula in formulas}
    misses = [abs(_ADJUSTED[f](x[:, None], y[:, None], settings) - target) for f, target in targets.items()]
    return targets, np.max(misses, axis=0).min(axis=1)


def _adjusted(rng, half, targets, bands, **keys):
    scale = power(rng)
    shift = rng.choice([0, 0, 10**7]) * scale
    part = f"{5 * scale:.16e} ±{Decimal(half) * scale:.16e}"
    travel = {"value": f"{5 * scale:.16e} ±{scale / 10:.16e}", "role": "adjustable"}

    def requirement(formula, target, band):
        lo, hi = (float(Decimal(target + sign * band) * scale + shift) for sign in (-1, 1))
        return {"expr": f"{formula} + {shift:.16e}", "min": lo, "max": hi, **keys}

    return [
        {
            "dimensions": {"x": part, "y": part, "s": travel},
            "requirements": {f"r{k}": requirement(*entry, band) for k, entry in enumerate(targets.items())},
        }
        for band in bands
    ]


def adjuster(rng):
    half = rng.choice(["0.1", "0.3"])
    x, y = (grid.ravel() for grid in np.meshgrid(*[5 + float(half) * np.linspace(-1, 1, 9)] * 2))
    targets, misses = _needs(rng, x, y)
    return misses.max() > 0.01 and _adjusted(rng, half, targets, [misses.max() - 0.001, 1.2 * misses.max()])


def adjusted_rate(rng):
    x, y = np.random.default_rng(rng.getrandbits(32)).normal(5, 0.1, (2, 6000))
    targets, misses = _needs(rng, x, y)
    bands = np.quantile(misses, [0.92, 0.99]) + np.array([-0.001, 0.001])
    return bands[0] > 0.003 and _adjusted(rng, "0.3", targets, bands, reliability=0.95)


_SAMPLED = {
    "x - y + z": lambda x, y, z: x - y + z,
    "x * y / z": lambda x, y, z: x * y / z,
    "hypot(x - y, y - z)": lambda x, y, z: np.hypot(x - y, y - z),
    "abs(x - y) + abs(y - z)": lambda x, y, z: abs(x - y) + abs(y - z),
    "min(x, y, z)": lambda x, y, z: np.min([x, y, z], axis=0),
    "max(x - y, y - z, z - x)": lambda x, y, z: np.max([x - y, y - z, z - x], axis=0),
    "(x - y) * (y - z) / x": lambda x, y, z: (x - y) * (y - z) / x,
    "x * (x - y) / (y - z)": lambda x, y, z: x * (x - y) / (y - z),
    "z * sin(40 * x / y)": lambda x, y, z: z * np.sin(40 * x / y),
    "(x + 1) - 1 - y": lambda x, y, z: x - y,
}


def rate(rng):
    """It fails half as often again as it may. FORM's own error is up to a tenth."""
    draw, scale, count = np.random.default_rng(rng.getrandbits(32)), power(rng), 400_000
    shapes = {
        "normal": lambda: draw.normal(0, 1 / 3, count),
        "uniform": lambda: draw.uniform(-1, 1, count),
        "triangular": lambda: draw.triangular(-1, 0, 1, count),
    }
    kinds = {name: (rng.choice(["normal", *shapes]), rng.choice([0.3, 0.3, 0.02, 1e-7])) for name in "xyz"}
    formula, allowed = rng.choice(list(_SAMPLED)), rng.choice([0.05, 0.002])
    values = _SAMPLED[formula](*(5 + half * shapes[kind]() for kind, half in kinds.values()))
    dimensions = {
        name: {"value": f"{5 * scale:.16e} ±{Decimal(str(half)) * scale:.16e}", "distribution": kind}
        for name, (kind, half) in kinds.items()
    }
    side, sign = rng.choice([("min", 1), ("max", -1)])
    ends = sign * np.quantile(sign * values, [1.5 * allowed, 0.5 * allowed]) * float(scale)
    return pair({"dimensions": dimensions}, formula, [{side: float(e), "reliability": 1 - allowed} for e in ends])


def _number(value):
    return float(f"{value:.12g}")


def _analysed_as(models, kind):
    for data in models:
        data["assembly"]["analysis"] = kind
    return models


def located_faces(rng, kind="chain"):
    """Two steps on one base, which differ by a basic distance that is small beside the parts."""
    scale, length = float(power(rng, -9, -4, 3, 9)), rng.choice([10, 3000])
    step, zone = rng.choice([0.002, 0.02, 1]) * scale, rng.choice([0, 0.01]) * scale

    def part(height):
        size = {"size": [length * scale] * 2}
        features = {"foot": plane([0, 0, 0], [-1, 0, 0], **size), "top": plane([_number(height), 0, 0], X, **size)}
        return {"features": features, "controls": {"top": spatial.control("profile", "top", _number(zone), "foot")}}

    parts = {"low": part(length * scale), "high": part(length * scale + step)}
    parts["base"] = {"features": {"face": plane([0, 0, 0], X, size=[length * scale] * 2)}}
    instances = {name: name for name in ("base", "low", "high")}
    mates = [against("base.face", f"{name}.foot") for name in ("low", "high")]
    bounds = (0.9 * step + zone, 1.1 * step + zone)
    return _analysed_as([assembly(parts, instances, mates, "low.top", "high.top", max=b) for b in bounds], kind)


def two_pins(rng, kind="chain"):
    """The pitches differ by design, and by a little more than the fits take up."""
    scale, pitch = float(power(rng, -9, -4, 3, 9)), rng.choice([40, 2000])
    apart, half = rng.choice([0, 2e-5 * pitch]), rng.choice([0.005, 0.05])

    def size(value, tolerance):
        return f"{value * scale:.12e} ±{tolerance * scale:.12e}"

    def part(feature, diameter, distance, side):
        features = {
            name: round_feature(feature, _number(x * scale), size(diameter, 0.01))
            for name, x in (("a", 0), ("b", distance))
        }
        features = {name: own | {"length": 5 * scale} for name, own in features.items()}
        features["face"] = plane([0, 0, 0], [0, 0, side], size=[50 * scale] * 2)
        return {"features": features, "dimensions": {"pitch": span("a", "b", size(distance, half))}}

    def design(clearance):
        parts = {"base": part("pin", 8, pitch, 1), "plate": part("hole", 8.02 + clearance, pitch + apart, -1)}
        mates = [against("base.face", "plate.face"), fit("base.a", "plate.a"), fit("base.b", "plate.b")]
        return assembly(parts, {"base": "base", "plate": "plate"}, mates, "base.a", "plate.a")

    # Pins and holes that lean opposite ways get no help from the other fit.
    shares = (0.97, 1.1 if kind == "chain" else 2.1)
    return _analysed_as([design(share * (apart + 2 * half)) for share in shares], kind)


def shimmed_stack(rng, kind="chain"):
    """Blocks whose sizes differ from their coordinates, and whose given poses may sink into each other."""
    scale, count = float(power(rng, -9, -4, 3, 9)), rng.randint(1, 4)
    lengths = [rng.choice([2, 15.5, 900]) for _ in range(count)]
    halves = [rng.choice([0, 0.001, 0.05]) for _ in lengths]
    offsets = [rng.choice([0, 0.5, -1]) * half for half in halves]
    parts = {
        f"p{k}": spatial.slab(
            _number(length * scale), f"{(length + offset) * scale:.12e} ±{half * scale:.12e}", {"size": [scale] * 2}
        )
        for k, (length, half, offset) in enumerate(zip(lengths, halves, offsets, strict=True))
    }
    tallest, room = sum(lengths) + sum(offsets) + sum(halves), 1e-3 * (sum(halves) or 1)
    sunk = rng.choice([0, 2e-5]) * max(lengths)
    places = [(name, (0, 0, _number((sum(lengths[:k]) - k * sunk) * scale))) for k, name in enumerate(parts)]
    models = [spatial.tower(parts, places, max=(tallest + sign * room) * scale) for sign in (-1, 1)]
    return _analysed_as(models, kind)


def leaning_tower(rng):
    """Slabs that overhang, drawn in any frame. Real points are moved by finite turns to the corners of the zones."""
    scale, parts, places, tilts, at = float(power(rng, -9, -4, 3, 9)), {}, [], [], np.zeros(3)
    for k in range(rng.randint(2, 4)):
        width, height, half = rng.choice([10, 40]) * scale, 5 * scale, rng.choice([0, 0.002, 0.01]) * scale
        parts[f"s{k}"] = spatial.slab(height, f"{height:.12e} ±{half:.12e}", {"size": [width, width]})
        places.append((f"s{k}", at.tolist()))
        turn = 2 * half / width
        tilts.append([np.array([0, 0, half, 0, 0, 0]), *(np.array([0, 0, 0, 0, s * turn, 0]) for s in (1, -1))])
        at = at + np.array([rng.choice([0, 4, 9]) * scale, 0, height])
    data = spatial.tower(parts, places)
    rise = max(spatial.real_heights(data, own).max() for own in itertools.product(*tilts)) - at[2]
    turn = Rotation.random(random_state=rng.getrandbits(32))
    models = [spatial.tower(parts, places, max=at[2] + share * rise) for share in (0.99, 3)]
    return rise > 1e-4 * scale and [spatial.turned(own, turn, np.array([3, 1, 2]) * scale) for own in models]


def patterned_plate(rng):
    """Two features at the far ends of their zones need the whole of the virtual clearance."""
    points = [(0, 0), *rng.sample([(50, 0), (0, 70), (35, 35), (-20, 90)], rng.randint(1, 2))]
    pins = rng.choice([0, 0.1, 0.3])
    return [spatial.plate_on_pins(points, pins, round(total - pins, 6)) for total in (0.4404, 0.43)]


def transition_fit(rng):
    """It is tight at the middle of its sizes, and lets the pin off centre only where it comes out loose."""
    overlap = rng.choice([0, 0.004])
    draws = np.random.default_rng(rng.getrandbits(32))
    clearance = draws.normal(-overlap, 0.01 * 2**0.5, 200_000).clip(min=0)
    offset = draws.uniform(-0.5, 0.5, 200_000) * clearance
    parts = {
        name: {"features": {"round": spatial.cylinder(name, [0, 0, 0], f"{size} ±0.03")}}
        for name, size in (("hole", 10), ("pin", 10 + overlap))
    }
    return [
        spatial.model(
            parts,
            {name: name for name in parts},
            [fit("hole.round", "pin.round")],
            y=spatial.gap("hole.round", "pin.round", X, max=limit, reliability=0.95),
        )
        for limit in np.quantile(offset, [0.9, 0.98]).tolist()
    ]


def _in_space(generator):
    return lambda rng: generator(rng, "3d")


KINDS = {
    generator.__name__: generator
    for generator in (
        expression,
        stack,
        slider,
        four_bar,
        folded_root,
        adjuster,
        adjusted_rate,
        rate,
        located_faces,
        two_pins,
        shimmed_stack,
        leaning_tower,
        patterned_plate,
        transition_fit,
        *production.GENERATORS,
    )
} | {f"{generator.__name__}_in_3d": _in_space(generator) for generator in (located_faces, two_pins, shimmed_stack)}
