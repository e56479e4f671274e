"""The types of the keys that the core reads, from which the JSON Schema is made. A test holds the two together."""

from typing import Any

import msgspec

from tolera._model.sources import SamplesEntry


class ProcessEntry(msgspec.Struct):
    cost: float | str | list[tuple[float, float]]
    name: str | None = None
    grade: int | None = None
    tolerance: float | None = None
    t: float | None = None
    sigma: float | None = None
    tolerance_range: tuple[float, float] | None = None
    note: str | None = None


class DimensionEntry(msgspec.Struct):
    value: float | int | str
    unit: str | None = None
    tolerance: float | None = None
    t: float | None = None
    distribution: str = "normal"
    mean: float | None = None
    sigma: float | None = None
    cp: float | None = None
    cpk: float | None = None
    shape: float | list[float] | None = None
    scale: float | None = None
    samples: list[float] | SamplesEntry | None = None
    mean_shift: float | str | None = None
    cte: float | str | None = None
    temperature: str | None = None
    step: float | str | None = None
    sizes: list[float | str] | None = None
    accuracy: float | str | None = None
    fixed: bool = False
    cost: float | str | list[tuple[float, float]] | None = None
    tolerance_range: tuple[float, float] | None = None
    processes: list[Any] | None = None
    process: int | None = None
    role: str = "manufactured"
    note: str | None = None


class RequirementEntry(msgspec.Struct):
    expr: str
    min: float | int | str | None = None
    max: float | int | str | None = None
    unit: str | None = None
    reliability: float | None = None
    cpk: float | None = None
    states: list[str] | None = None
    note: str | None = None


class DerivedEntry(msgspec.Struct):
    expr: float | int | str
    min: float | int | str | None = None
    max: float | int | str | None = None
    unit: str | None = None
    note: str | None = None


class LoopEntry(msgspec.Struct):
    vectors: list[tuple[float | int | str, float | int | str]]


class ConditionEntry(msgspec.Struct):
    value: float | int | str
    unit: str | None = None
    note: str | None = None


class CorrelationEntry(msgspec.Struct):
    between: list[str]
    r: float
    note: str | None = None


class SortingEntry(msgspec.Struct):
    between: list[str]
    grades: int | list[list[Any]] | dict[str, list[Any]]
    note: str | None = None


class ModelEntry(msgspec.Struct):
    format: int = 1
    title: str | None = None
    units: str = "mm"
    general: str | None = None
    dimensions: dict[str, Any] = {}
    conditions: dict[str, Any] = {}
    states: dict[str, dict[str, Any]] = {}
    correlations: list[CorrelationEntry] = []
    sorting: list[SortingEntry] = []
    derived: dict[str, Any] = {}
    unknowns: dict[str, Any] = {}
    loops: dict[str, Any] = {}
    parts: dict[str, Any] = {}
    subassemblies: dict[str, Any] = {}
    assembly: dict[str, Any] | None = None
    requirements: dict[str, Any] = {}
