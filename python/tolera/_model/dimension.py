"""A dimension with its limits, distribution and processes."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import msgspec

from tolera._errors import ModelError, within
from tolera._model import limits, schema
from tolera._model.costs import read_cost
from tolera._model.schema import DimensionEntry, ProcessEntry
from tolera._model.sizes import DIAMETER_SIGNS, EXACT, Size, exact, parse_size, spell, unit_named
from tolera._model.variation import Variation, check_keys, variation


@dataclass(frozen=True, slots=True)
class Process:
    """One way to make a dimension: a fixed tolerance at a cost, or a cost formula in `t` over a range of them."""

    name: str | None
    cost: float | str
    tolerance: float | None
    tolerance_range: tuple[float, float] | None
    _half: Decimal | None = field(repr=False)
    _sigma: float | None = field(repr=False)
    _grade: int | None = field(repr=False)


@dataclass(frozen=True, slots=True)
class Dimension:
    """A dimension of a model. Its numbers are in its own `unit`."""

    unit: str
    distribution: str
    processes: tuple[Process, ...]
    #: The chosen process, counted from 1.
    process: int | None
    cost: float | str | None
    tolerance_range: tuple[float, float] | None
    #: Whether syntheses must leave it as it is.
    fixed: bool
    note: str | None
    _entry: DimensionEntry = field(repr=False)
    #: As written, before a chosen process sets the tolerance.
    _drawn: Size

    @property
    def adjustable(self) -> bool:
        """Whether it is set at assembly, anywhere between its limits."""
        return self._entry.role == "adjustable"

    @property
    def nominal(self) -> float:
        return float(self._drawn.nominal)

    @property
    def limits(self) -> tuple[float, float]:
        size = self._size(self.process)
        return float(size.lo), float(size.hi)

    @property
    def tolerance(self) -> float:
        """Half the distance between the limits."""
        return float(self._size(self.process).tolerance)

    def _size(self, process: int | None) -> Size:
        half = self.processes[process - 1]._half if process else None
        if process and (grade := self.processes[process - 1]._grade) is not None:
            return self._drawn.in_grade(grade)
        return self._drawn if half is None else self._drawn.with_tolerance(half)

    def _variation(self, process: int | None) -> Variation:
        chosen = self.processes[process - 1] if process else None
        sigma = self._entry.sigma if chosen is None else chosen._sigma
        return variation(self._entry, self._size(process), sigma)

    def _is_held(self) -> bool:
        """Whether its limits must stay: a mean or samples describe parts made to these, and to no others."""
        return self.fixed or self.adjustable or self._entry.mean is not None or self._entry.samples is not None

    def _is_rigid(self) -> bool:
        """Whether its sigma was given apart from its limits, and so stays when they change."""
        entry = self._entry
        has_limits = parse_size(entry.value).toleranced or _half_width(entry) is not None if entry.sigma else False
        return has_limits and not self.processes

    def _pliable(self, *, renewed: bool = False) -> dict[str, Any]:
        """In the form that the core resizes, which needs some tolerance to scale from. `renewed` drops its process."""
        process = None if renewed else self.process
        size, rigid = self._size(process), self._is_rigid()
        if (size.lo < size.hi and not renewed) or self._is_held():
            return {"variation": self._variation(process), "rigid": rigid}
        size = size.with_tolerance(size.tolerance or EXACT.multiply(size.mid.copy_abs() or 1, Decimal("0.001")))
        return {"variation": variation(self._entry, size, self._entry.sigma if rigid else None), "rigid": rigid}

    def _resized(self, size: Size, process: int | None) -> tuple[Dimension, dict[str, Any]]:
        """Also the keys that change in the file, with None for those that go."""
        sigma = self._entry.sigma if self._is_rigid() else None
        keys = {"value": self._spell(size), "process": process, "tolerance": None, "t": None, "sigma": sigma}
        return replace(self, process=process, _entry=msgspec.structs.replace(self._entry, **keys), _drawn=size), keys

    def _spell(self, size: Size) -> str:
        """With the diameter sign, if it had one."""
        return "⌀" * str(self._entry.value).lstrip().startswith(tuple(DIAMETER_SIGNS)) + str(size)

    def _is_undecided(self) -> bool:
        """Whether it has processes, and neither a tolerance nor a choice that gives one."""
        return bool(self.processes) and not self._size(self.process).toleranced

    def _warnings(self) -> list[str]:
        size, notes = self._size(self.process), []
        if self._drawn.toleranced and size != self._drawn:
            drawn, made = spell(self._drawn.tolerance), spell(size.tolerance)
            notes.append(f"its value says ±{drawn}, but ±{made} is used, as process {self.process} is chosen")
        span = self.processes[self.process - 1].tolerance_range if self.process else None
        if span and not span[0] <= self.tolerance <= span[1]:
            notes.append(f"its tolerance is outside the tolerance_range of process {self.process}")
        if outside := sum(not size.lo <= exact(sample) <= size.hi for sample in self._entry.samples or ()):
            notes.append(f"{outside} of its samples lie outside its limits, which the worst case does not cover")
        if self._entry.mean is not None and not size.lo <= exact(self._entry.mean) <= size.hi:
            notes.append("its mean lies outside its limits")
        return notes


def read_dimension(data: object, units: str) -> Dimension:
    entry = schema.read(DimensionEntry, data, short="value")
    check_keys(entry)
    limits.check(len(entry.processes or ()), "processes")
    limits.check(len(entry.samples or ()), "samples")
    with within("value" if isinstance(data, dict) else ""):
        size = parse_size(entry.value)
    with within("unit"):
        unit = unit_named(entry.unit) if entry.unit else size.unit or units
        if size.unit not in (None, unit):
            raise ModelError(f"the value is in {size.unit}; remove one of the two units")
        if size.code and entry.unit and unit != "mm":
            raise ModelError(f"an ISO class is for sizes in mm, not {unit}; give the size in mm, or its deviations")
    if size.code and unit != "mm":
        # Reading "1 H7" as 1 mm among inches would be a guess.
        remedy = f'write "{size} mm" if the size is in mm, or else give its deviations'
        raise ModelError(f"an ISO class is for sizes in mm, but the model is in {unit}; {remedy}")
    cost, tolerance_range = read_cost(entry.cost, entry.tolerance_range)
    if cost is not None and entry.processes:
        raise ModelError("its processes have the costs; remove either this key or those", "cost")
    processes = []
    for number, process in enumerate(entry.processes or (), 1):
        with within(f"processes.{number}"):
            processes.append(_read_process(process, entry, size, unit))
    if entry.processes == []:
        raise ModelError("the list is empty; add a process, or remove the key", "processes")
    if entry.process is not None and not 1 <= entry.process <= len(processes):
        remedy = f"give a number from 1 to {len(processes)}" if processes else "list the processes, or remove the key"
        raise ModelError(f"there is no process {entry.process}; {remedy}", "process")
    dimension = Dimension(
        unit,
        entry.distribution,
        tuple(processes),
        entry.process,
        cost,
        tolerance_range,
        entry.fixed,
        entry.note,
        entry,
        _drawn(entry, size),
    )
    if not dimension._is_undecided():
        dimension._variation(entry.process)
    return dimension


def _half_width(entry: DimensionEntry | ProcessEntry) -> Decimal | None:
    if entry.t is not None and entry.tolerance is not None:
        raise ModelError("t and tolerance are the same thing; give one", "t")
    key, half = ("tolerance", entry.tolerance) if entry.t is None else ("t", entry.t)
    with within(key):
        if half is not None and half < 0:
            raise ModelError(f"{half} is negative; give the ± value, {-half}")
        return None if half is None else exact(half)


def _drawn(entry: DimensionEntry, size: Size) -> Size:
    """A bare value takes its limits from the tolerance, else from ±3 sigma, else from the span of the samples."""
    half = _half_width(entry)
    if size.toleranced:
        if half is not None:
            raise ModelError("the value already has a tolerance; remove one of the two", "tolerance")
        return size
    if half is not None:
        return size.with_tolerance(half)
    if entry.sigma is not None:
        return size.with_tolerance(EXACT.multiply(3, exact(entry.sigma)))
    if entry.samples:
        return replace(size, lo=exact(min(entry.samples)), hi=exact(max(entry.samples)), toleranced=True)
    if (entry.distribution != "normal" or entry.cp or entry.cpk) and not entry.processes:
        raise ModelError(f'a distribution needs limits; give them, as in "{spell(size.nominal)} ±0.1"', "value")
    return size


def _read_process(data: object, owner: DimensionEntry, size: Size, unit: str) -> Process:
    entry = schema.read(ProcessEntry, data)
    cost, tolerance_range = read_cost(entry.cost, entry.tolerance_range)
    assert cost is not None
    half = _half_width(entry)
    if sum(given is not None for given in (half, entry.sigma, tolerance_range, entry.grade)) != 1:
        raise ModelError("a process has one precision; give exactly one of tolerance, sigma, grade and tolerance_range")
    if entry.grade is not None:
        with within("grade"):
            if unit != "mm":
                raise ModelError(f"an IT grade is for sizes in mm, not {unit}; give the tolerance")
            half = size.in_grade(entry.grade).tolerance
    if isinstance(cost, str) and not tolerance_range:
        raise ModelError("a cost formula needs a tolerance_range; give one, or a number without quotes", "cost")
    if owner.samples or (owner.mean is not None and owner.distribution != "normal"):
        raise ModelError(
            "another process would not keep the dimension's samples or skew; remove those, or the processes"
        )
    if entry.sigma is not None:
        with within("sigma"):
            if entry.sigma <= 0:
                raise ModelError(f"{entry.sigma} is out of range; give a positive number")
            if owner.distribution not in ("normal", "truncated_normal") or owner.cp or owner.cpk:
                raise ModelError(
                    "the dimension's distribution, cp or cpk already sets sigma; give the tolerance instead"
                )
            half = EXACT.multiply(3, exact(entry.sigma))
    return Process(
        entry.name, cost, None if half is None else float(half), tolerance_range, half, entry.sigma, entry.grade
    )
