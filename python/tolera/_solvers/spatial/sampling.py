"""How often does an assembly fail to go together, and how often does one that does miss a requirement?"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tolera._assembly.torsors.algebra import Mask, Matrix
from tolera._assembly.torsors.space import Space
from tolera._solvers import common
from tolera._solvers.spatial.production import Production
from tolera._solvers.spatial.programme import NormalLaw
from tolera._solvers.spatial.regions import Setting

#: A call to the core draws whole blocks of samples, and returns at most about this many numbers.
_BLOCK = 256
_NUMBERS = 10_000_000
#: A statistical verdict draws this many times the samples in which one failure is allowed, up to the most.
_FAILURES = 300
_MOST_SAMPLES = 4_000_000
#: The confidence of a reported interval, and of one on which a verdict rests.
REPORTED = 0.95
DECIDING = 0.9999


class Values(NamedTuple):
    """The samples of a requirement's `Reading`."""

    centre: Matrix
    high: Matrix
    low: Matrix

    def excess(self, limits: tuple[float, float]) -> Matrix:
        """How far each sample is beyond the nearer limit."""
        return np.maximum(self.high - limits[1], self.low + limits[0])


@dataclass(slots=True)
class Tally:
    """The counts of one requirement over the assemblies that go together."""

    misses: int = 0
    #: Those of them that are below the lower limit, and those above the upper.
    below: int = 0
    above: int = 0
    #: The sums of its departure from the nominal at its centre, and of the square of that.
    total: float = 0
    squares: float = 0


@dataclass(slots=True)
class Sampled:
    samples: int
    tallies: dict[str, Tally]
    unassembled: int = 0
    rejects: int = 0


def normal_law(production: Production, name: str) -> NormalLaw | None:
    """The distribution of a requirement, if it is normal at a single point and the parts always go together."""
    reading = production.readings[name]
    if production.fault is not None or production.programme.normal_law(reading.high) is None:
        return None
    return production.programme.normal_law(reading.centre)


def needed(reliability: float) -> int:
    return min(math.ceil(_FAILURES / max(1 - reliability, 1e-15)), _MOST_SAMPLES)


def count_for(production: Production, reliabilities: Mapping[str, float | None], least: int) -> int:
    """The number of samples that the statistical verdicts need, and at least `least`."""
    sampled = [share for name, share in reliabilities.items() if share and not normal_law(production, name)]
    return max([least, *map(needed, sampled)])


def of_count(options: common.Sampling, count: int) -> common.Sampling:
    return common.Sampling(samples=count, seed=options["seed"], threads=options["threads"])


def chunks(
    production: Production, names: Iterable[str], options: common.Sampling, stretch: Mapping[str, float] | None = None
) -> Iterator[tuple[Mask, dict[str, Values]]]:
    """Yields, a part at a time, which samples go together and the values of these requirements."""
    names, programme = list(names), production.programme
    fault = programme.zero if production.fault is None else production.fault
    outputs = [fault, *(register for name in names for register in production.readings[name])]
    size = _BLOCK * min(max(_NUMBERS // (_BLOCK * len(outputs)), 1), 512)
    for start in range(0, options["samples"], size):
        samples = range(start, min(start + size, options["samples"]))
        faults, *rows = programme.run(outputs, options["seed"], samples, options["threads"], stretch)
        yield faults <= 0, {name: Values(*rows[3 * k : 3 * k + 3]) for k, name in enumerate(names)}


def values_of(space: Space, name: str, options: common.Sampling) -> Matrix:
    """Samples a requirement at its centre, in the assemblies that go together."""
    measure, _ = space.paths[name]
    parts = [values[name].centre[fits] for fits, values in chunks(Production(Setting(space)), [name], options)]
    return np.array(measure.nominal + measure.scale * np.concatenate(parts))


def sample(
    production: Production,
    limits: dict[str, tuple[float, float]],
    noise: float,
    options: common.Sampling,
    progress: common.Progress | None,
) -> Sampled:
    """`limits` are each requirement's, as departures from its nominal in lengths."""
    found = Sampled(options["samples"], {name: Tally() for name in limits})
    done = 0
    for fits, by_name in chunks(production, limits, options):
        good = fits.copy()
        for name, values in by_name.items():
            tally, centre = found.tallies[name], values.centre[fits]
            missed = np.zeros(len(fits), bool)
            missed[fits] = ~(Values(*(row[fits] for row in values)).excess(limits[name]) <= noise)
            tally.misses += int(missed.sum())
            tally.below += int((values.low[fits] + limits[name][0] > noise).sum())
            tally.above += int((values.high[fits] - limits[name][1] > noise).sum())
            tally.total += float(centre.sum())
            tally.squares += float((centre**2).sum())
            good &= ~missed
        found.unassembled += int((~fits).sum())
        found.rejects += int((~good).sum())
        done += len(fits)
        if progress:
            progress("sampling", done / found.samples)
    return found
