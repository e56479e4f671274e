"""The result of `analyze`. The page on results in the manual explains each key."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from tolera._results.base import Basis, Bounds, LazyRecord, Method, Record, RecordWithMaps, Result, Values, Verdict


class Sides(Record, frozen=True):
    """A number for each limit."""

    min: float | None
    max: float | None


class Parts(RecordWithMaps, frozen=True):
    """The sizes of the dimensions, each in its own unit, for each end or limit."""

    min: Values | None
    max: Values | None


class Witness(Parts, frozen=True):
    undefined: Values | None


class Range(Record, frozen=True):
    """Proven: `outer` contains the true range, and the true range reaches both ends of `inner`."""

    outer: Bounds
    inner: Bounds
    witness: Witness
    converged: bool
    defined: bool | None
    open_loop: str | None


class Linear(RecordWithMaps, frozen=True):
    """The requirement linearised at the means."""

    mean: float
    sigma: float | None
    worst_case: Bounds
    rss: Bounds
    modified_rss: Bounds
    sensitivities: Values
    contributions: Values
    cp: float | None
    cpk: float | None
    ppm: float | None


class Form(Record, frozen=True):
    """The first-order reliability method."""

    beta: Sides
    failure: float | None
    design_point: Parts
    residual: float


class MonteCarlo(Record, frozen=True):
    samples: int
    seed: int
    mean: float | None
    sigma: float | None
    undefined: int
    failure: float | None
    failure_interval: Bounds | None
    method: Method


class Failure(Record, frozen=True):
    """The best figure for how often a requirement fails in production."""

    rate: float
    ppm: float
    basis: Basis
    method: Method
    interval: Bounds | None


class Adjustment(RecordWithMaps, frozen=True):
    """What the adjustable parts can do for a requirement. The modal intervals' ends may come in either order."""

    interval: Bounds
    inner: Bounds
    statement: str | None
    formula: str | None
    shared_with: tuple[str, ...]
    travel: Mapping[str, tuple[float, float] | None]
    witness: Values | None


@dataclass(frozen=True, slots=True)
class Outcome(LazyRecord):
    """All that is known of one requirement."""

    verdict: Verdict | None
    basis: Basis | None
    method: Method | None
    nominal: float | None
    limits: Sides
    reliability: float | None
    margin: float | None
    failure: Failure | None
    range: Range
    linear: Linear | None
    form: Form | None
    monte_carlo: MonteCarlo | None
    modal: Adjustment | None
    #: In three dimensions: each tolerance's share in each end of the range.
    shares: Parts | None
    #: That of its values; None for the model's units and radians.
    unit: str | None = field(default=None, kw_only=True)


class Fitting(RecordWithMaps, frozen=True):
    """In three dimensions: whether the parts always go together."""

    verdict: Verdict
    #: The least clearance in the best placement of the worst parts, from below; and from both sides.
    margin: float | None
    margin_bounds: Bounds
    #: The instances among which it is least, and their worst deviations.
    joint: tuple[str, ...]
    witness: Values | None
    failure: float | None
    failure_interval: Bounds | None
    loops: int
    mobility: int
    overconstraint: int


class Rejects(Record, frozen=True):
    """The sampled assemblies that fail at least one requirement."""

    samples: int
    seed: int
    failure: float
    failure_interval: Bounds


class DimensionValue(Record, frozen=True):
    """A dimension as it was analysed, in its own unit."""

    nominal: float
    limits: tuple[float, float]
    tolerance: float
    unit: str
    distribution: str
    process: int | None
    adjustable: bool


class UnknownValue(Record, frozen=True):
    """An unknown of the loops, in its own unit."""

    nominal: float
    unit: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Analysis(Result):
    verdict: Verdict
    requirements: Mapping[str, Outcome]
    dimensions: Mapping[str, DimensionValue]
    unknowns: Mapping[str, UnknownValue]
    monte_carlo: Rejects | None
    assembly: Fitting | None
