"""The requirements of a design in three dimensions, as ordinary requirements on its dimensions.

The proof of a worst case is a bound that is linear in the tolerances. A requirement that is normal is a linear
expression with its own reliability. Any other statistical requirement becomes a root sum of squares that weighs the
tolerances as its samples do, and is just met where they just pass.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from tolera import _core
from tolera._assembly.torsors.algebra import Matrix
from tolera._model.compiled import compiled
from tolera._model.dimension import sizes_at
from tolera._model.expression import named
from tolera._model.model import Model
from tolera._model.requirement import reliability_of
from tolera._model.sizes import radians_in
from tolera._results.analysis import Sides
from tolera._solvers import common
from tolera._solvers.spatial import sampling
from tolera._solvers.spatial.analysis import normal_rate
from tolera._solvers.spatial.production import Production
from tolera._solvers.spatial.programme import NormalLaw
from tolera._solvers.spatial.regions import Bound
from tolera._solvers.spatial.worst import WorstCase, departures

#: The samples from which slopes are taken, and the share by which each tolerance is widened for that.
_SLOPE_SAMPLES = 8192
_STEP = 0.05
_SECANTS = 5
#: The share of a sampled spread that is left spare, since the next samples will agree only so far.
_SAMPLED_SPARE = 0.002
_THREE_SIGMA = float(1 - 2 * special.ndtr(-3))


@dataclass(frozen=True, slots=True)
class Row:
    #: The requirement that it stands for, or "assembly".
    owner: str
    entry: dict[str, Any]
    #: Whether the design from which it was taken meets it.
    holds: bool
    #: Whether it was fitted to samples, and so takes every dimension for normal.
    is_sampled: bool = False


class Rows:
    """Writes the rows of one design.

    A synthesis that `moves_middles` needs to know which limit of each dimension matters.
    """

    def __init__(self, design: Model, worst: WorstCase, limits: Mapping[str, Sides], *, moves_middles: bool) -> None:
        self._design = design
        self._worst = worst
        self._setting = worst.setting
        self._space = worst.setting.space
        self._limits = {name: departures(self._setting, name, limits[name]) for name in self._space.paths}
        self._moves_middles = moves_middles
        self._names = {column: name for name, column in self._space.tolerances.items()}
        self._statistical = {
            name: share
            for name, ends in self._limits.items()
            if (share := reliability_of(design.requirements[name].reliability, design.requirements[name].cpk))
            and any(map(math.isfinite, ends))
        }

    def all(self, options: common.Options, spare: float) -> list[Row]:
        """`spare` is the share of the widest tolerance that each row leaves unused."""
        worst = self._worst
        bounds = [("assembly", bound, 0.0) for margin in worst.margins.values() for bound in margin.bounds]
        bounds += [("assembly", bound, 0.0) for misfit in worst.misfits for bound in misfit.side.end.bounds]
        rows = list(self._by_statistics(options, spare)) if self._statistical else []
        for name in self._space.paths.keys() - {row.owner for row in rows}:
            (lo, hi), ends = self._limits[name], worst.ends[name]
            bounds += [(name, bound, -lo) for bound in ends.low.end.bounds]
            bounds += [(name, bound, hi) for bound in ends.high.end.bounds]
        tightest: dict[str, Row] = {}
        for owner, bound, limit in sorted(bounds, key=lambda entry: entry[0]):
            if math.isfinite(limit):
                row = self._by_bound(owner, bound, limit, spare)
                known = tightest.setdefault(row.entry["expr"], row)
                tightest[row.entry["expr"]] = min(known, row, key=lambda row: row.entry["max"])
        return [*rows, *tightest.values()]

    def _from(self, name: str, origin: float) -> str:
        """A dimension less a size in its own unit, as a length in the model's units."""
        dimension = self._design.dimensions[name]
        scale = self._space.scale(dimension)
        if radians := radians_in(dimension.unit):
            return f"({scale / radians!r} * {named(name)} - {origin * scale!r})"
        return f"({named(name)} - {origin * scale!r})"

    def _by_bound(self, owner: str, bound: Bound, limit: float, spare: float) -> Row:
        setting, terms = self._setting, []
        weights = dict(zip(bound.columns.tolist(), bound.weights.tolist(), strict=True))
        for column, weight in weights.items():
            if column not in self._names or abs(weight) <= 1e-8:
                continue
            name = self._names[column]
            term = self._from(name, math.fsum(self._design.dimensions[name].limits) / 2)
            if self._moves_middles and name in self._space.middles:
                lean = weights.get(self._space.middles[name], 0)
                is_one_sided = abs(lean) > 0.99 * abs(weight)
                is_by_tilt = not is_one_sided or abs(weight) < 0.05
                if is_by_tilt and abs(weight) * setting.values[column] < 0.03 * (limit - bound.value):
                    # This would bind only at thirty times its tolerance, where the bound is far from sharp.
                    continue
                term = f"{'-' if lean < 0 else ''}{term}" if is_one_sided else f"abs{term}"
            terms.append(f"{weight:.8g} * {term}")
        room = limit - bound.constant if math.isfinite(bound.constant) else -1
        if room > 2 * spare * setting.unit:
            room -= spare * setting.unit
        # No room at all must stay none, or the answer would be tolerances of the size of the solver's noise.
        is_none = abs(room) <= setting.noise
        room = 0 if is_none else round(room + 0.1 * setting.noise, 9 - math.floor(math.log10(setting.unit)))
        holds = math.isfinite(bound.value) and bound.value <= limit + setting.noise
        return Row(owner, {"expr": " + ".join(terms) or "0", "max": room}, holds)

    def _by_statistics(self, options: common.Options, spare: float) -> Iterator[Row]:
        production = Production(self._setting)
        sampled = []
        for name in self._statistical:
            if law := sampling.normal_law(production, name):
                yield self._by_law(name, law, spare)
            else:
                sampled.append(name)
        if not sampled:
            return
        count = sampling.count_for(production, self._statistical, options["samples"])
        followers: dict[str, list[str]] = {}
        for name, column in self._space.tolerances.items():
            if self._setting.values[column]:
                followers.setdefault(compiled(self._design).leaders.get(name, name), []).append(name)
        # Few samples and a normal fit show how the tolerances share a spread. All show where it just passes.
        few, every = (sampling.of_count(options, samples) for samples in (_SLOPE_SAMPLES, count))
        present = self._extremes(production, sampled, few, {})
        widened = {
            names[0]: self._extremes(production, sampled, few, dict.fromkeys(names, 1 + _STEP))
            for names in followers.values()
        }
        for name in sampled:
            overrun, scale = self._scale(production, name, every)
            if not math.isfinite(overrun + present[name].max()):
                # Too many do not go together, so it keeps the rows of its worst case.
                continue
            for side in np.flatnonzero(np.isfinite(self._limits[name])):
                parts = {key: (after[name][side] - present[name][side]) / _STEP for key, after in widened.items()}
                lead = float(present[name].max() - present[name][side])
                entry = self._as_squares(parts, scale - _SAMPLED_SPARE - 10 * spare, lead)
                holds = overrun <= 100 * self._setting.noise
                yield Row(name, entry or {"expr": "0", "max": 0 if holds else -1}, holds, is_sampled=True)

    def _by_law(self, name: str, law: NormalLaw, spare: float) -> Row:
        terms = [repr(float(law.mean))]
        for key, weight in law.weights.items():
            dimension = self._design.dimensions[key]
            mean = float(sizes_at(dimension, np.zeros(1))[0])
            terms.append(f"{weight / self._space.scale(dimension):.12g} * {self._from(key, mean)}")
        lo, hi = self._limits[name]
        inward = spare * self._setting.unit
        limits = {key: end for key, end in (("min", lo + inward), ("max", hi - inward)) if math.isfinite(end)}
        share = self._statistical[name]
        holds = normal_rate(law, (lo, hi), 100 * self._setting.noise) <= (1 - share) * (1 + 1e-6)
        return Row(name, {"expr": " + ".join(terms), "reliability": share} | limits, holds)

    def _tail(self, production: Production, name: str, options: common.Sampling, scale: float) -> Matrix:
        """How far beyond its limits a requirement's worst samples are, in rising order, with all tolerances scaled.

        They are one more than may fail, so the analysis passes it if the first is not beyond them.
        """
        count = _most_failures(options["samples"], 1 - self._statistical[name]) + 1
        tail, stretch = np.zeros(0), dict.fromkeys(self._space.tolerances, scale)
        for fits, by_name in sampling.chunks(production, [name], options, stretch):
            excess = np.concatenate([tail, np.where(fits, by_name[name].excess(self._limits[name]), np.inf)])
            tail = np.sort(excess)[-max(count, 1) :]
        return tail if count else np.full(1, np.inf)

    def _scale(self, production: Production, name: str, options: common.Sampling) -> tuple[float, float]:
        """How far a requirement overruns its limits, and the factor on all tolerances at which it just passes.

        The factor is found by secants through the mean of the tail, which is steadier than its first sample.
        """
        scale, tail = 1.0, self._tail(production, name, options, 1.0)
        overrun = float(tail[0])
        trial = 1 - math.copysign(_STEP, overrun)
        for _ in range(_SECANTS if math.isfinite(overrun) else 0):
            new = self._tail(production, name, options, trial)
            if not math.isfinite(new[0]):
                return overrun, scale
            counted = np.isfinite(tail + new)
            slope = float((new[counted] - tail[counted]).mean()) / (trial - scale)
            scale, tail = trial, new
            step = -float(tail[0]) / max(slope, self._setting.noise)
            trial = min(max(scale + step, scale / 2), 1.5 * scale)
            if abs(trial - scale) < 2 * _STEP * scale:
                break
        return overrun, trial

    def _extremes(
        self, production: Production, names: list[str], options: common.Sampling, stretch: dict[str, float]
    ) -> dict[str, Matrix]:
        """For each side of each requirement, how far beyond its limit a normal fit to the samples would reach."""
        parts = list(sampling.chunks(production, names, options, stretch))
        fits = np.concatenate([fits for fits, _ in parts])
        extremes = {}
        for name in names:
            _, high, low = np.hstack([by_name[name] for _, by_name in parts])[:, fits]
            (lo, hi), sigmas = self._limits[name], special.ndtri(self._statistical[name])
            reaches = [side.mean() + sigmas * side.std() if fits.any() else math.inf for side in (low, high)]
            extremes[name] = np.array([reaches[0] + lo, reaches[1] - hi]) if fits.any() else np.full(2, np.inf)
        return extremes

    def _as_squares(self, parts: dict[str, float], scale: float, lead: float) -> dict[str, Any] | None:
        """A root sum of squares that is just met at `scale` times the present tolerances, but for a length `lead`.

        `parts` are each tolerance times the slope by it. They add up to the root. None if no tolerance matters.
        """
        parts = {key: part for key, part in parts.items() if part > self._setting.noise}
        spread, terms = sum(parts.values()), []
        for key, part in parts.items():
            dimension = self._design.dimensions[key]
            centre, sigma = math.fsum(dimension.limits) / 2, dimension.tolerance / 3
            if dimension.distribution == "normal":
                centre, above = sizes_at(dimension, np.array([0.0, 1.0])).tolist()
                sigma = above - centre
            weight = math.sqrt(spread * part) / (3 * sigma * self._space.scale(dimension))
            terms.append(f"{weight:.8g} * {self._from(key, centre)}")
        room = spread * scale + lead
        return {"expr": " + ".join(terms), "min": -room, "max": room, "reliability": _THREE_SIGMA} if terms else None


def _most_failures(samples: int, allowed: float) -> int:
    """The most failures that still show a rate to be allowed; -1 if not even none do."""
    passing, failing = -1, math.ceil(samples * allowed) + 1
    while failing - passing > 1:
        middle = (passing + failing) // 2
        if _core.rate_interval(middle, samples, sampling.DECIDING)[1] <= allowed:
            passing = middle
        else:
            failing = middle
    return passing
