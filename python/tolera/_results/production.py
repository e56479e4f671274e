"""The parts of a result that tell of conditions, measurements, shims and sorting."""

from __future__ import annotations

from collections.abc import Mapping

from tolera._results.base import Bounds, Record, RecordWithMaps, Values


class Band(Record, frozen=True):
    """A requirement at some `values` of one condition: its proven range there, and its value at the nominals."""

    values: tuple[float, ...]
    low: tuple[float | None, ...]
    nominal: tuple[float | None, ...]
    high: tuple[float | None, ...]


class States(Record, frozen=True):
    """The state in which each end of a range is reached, if that is in one."""

    min: str | None
    max: str | None


class UnderConditions(RecordWithMaps, frozen=True):
    """A requirement against its conditions."""

    #: The conditions at which it comes nearest to a limit, and their state.
    at: Values
    state: str | None
    witness_states: States
    #: Its range in each state.
    states: Mapping[str, Bounds]
    bands: Mapping[str, Band]


class Capability(Record, frozen=True):
    """A required Cpk, and that of a normal process which breaks a limit as often; None if it never does."""

    required: float
    achieved: float | None


class ConditionValue(Record, frozen=True):
    """The least and the greatest value of a condition, in any state."""

    limits: tuple[float, float]
    unit: str | None


class Measurements(Record, frozen=True):
    """The measurements of a dimension, against its limits."""

    count: int
    mean: float
    sigma: float
    cp: float
    cpk: float


class Shims(Record, frozen=True):
    """The sizes of a graded part, the share of the assemblies that take each, and as few sizes as cover all parts."""

    sizes: tuple[float, ...]
    shares: tuple[float, ...]
    fewest: tuple[float, ...] | None


class Grade(RecordWithMaps, frozen=True):
    """Each dimension's limits in one grade and the share of its parts there, and each requirement's range."""

    limits: Mapping[str, tuple[float, float]]
    shares: Values
    ranges: Mapping[str, Bounds]


class Sorting(Record, frozen=True):
    """Dimensions that are assembled by grades."""

    between: tuple[str, ...]
    grades: tuple[Grade, ...]
    #: The share of the parts that find no partner, or lie in no grade.
    left_over: float
    #: The least number of equal grades that meets the requirements.
    fewest: int | None
