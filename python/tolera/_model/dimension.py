"""A dimension with its limits, distribution and processes, as the core read it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypedDict

from tolera import _core
from tolera._model.sizes import Size

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class DimensionKeys(TypedDict, total=False):
    """The further keywords of `Model.add_dimension`. None stands for a key that is left out.

    They stay a mapping, so that the core refuses a misspelt key as it does in a file, and names the right one.
    """

    tolerance: float | None
    t: float | None
    unit: str | None
    mean: float | None
    sigma: float | None
    cp: float | None
    cpk: float | None
    mean_shift: float | str | None
    samples: Sequence[float] | NDArray[Any] | Mapping[str, Any] | None
    shape: float | Sequence[float] | None
    scale: float | None
    process: int | None
    cost: float | str | Sequence[Sequence[float]] | NDArray[Any] | None
    tolerance_range: Sequence[float] | NDArray[Any] | None
    fixed: bool | None
    role: str | None
    step: float | str | None
    sizes: Sequence[float] | NDArray[Any] | None
    accuracy: float | str | None
    cte: float | str | None
    temperature: str | None
    note: str | None


@dataclass(frozen=True, slots=True)
class Process:
    """One way to make a dimension: a fixed tolerance at a cost, or a cost curve over a range of tolerances.

    Attributes
    ----------
    name : str or None
        Its name, if it was given one.
    cost : float or str
        Its cost, as a number or as a formula in the ± value `t`.
    tolerance : float or None
        The ± value that it holds, in the dimension's unit; None for a cost curve.
    tolerance_range : tuple[float, float] or None
        The least and the greatest `t` of a cost curve; None for a fixed tolerance.

    Examples
    --------
    >>> import tolera
    >>> tolera.example("bearing_fit").dimensions["bore"].processes[2]
    Process(name='ream', cost=3.1, tolerance=0.012, tolerance_range=None)
    """

    name: str | None
    cost: float | str
    tolerance: float | None
    tolerance_range: tuple[float, float] | None


@dataclass(frozen=True, slots=True)
class Dimension:
    """A dimension of a model, as `Model.dimensions` gives it. Its numbers are in its own unit.

    Attributes
    ----------
    nominal : float
        The written value, or the mid-point of two written limits.
    limits : tuple[float, float]
        The least and the greatest size allowed.
    tolerance : float
        Half the distance between the limits.
    unit : str
        The unit of its numbers.
    distribution : str
        The name of the distribution of the parts, such as "normal".
    processes : tuple[Process, ...]
        The ways to make it.
    process : int or None
        The chosen process, counted from 1.
    cost : float or str or None
        Its cost, as a number or as a formula in the ± value `t`.
    tolerance_range : tuple[float, float] or None
        The least and the greatest `t` for which the cost holds.
    fixed : bool
        Whether syntheses must leave it as it is.
    adjustable : bool
        Whether it is set at assembly, anywhere between its limits.
    note : str or None
        Free text.

    Examples
    --------
    >>> import tolera
    >>> hub = tolera.example("clutch").dimensions["a"]
    >>> hub.nominal, hub.limits, hub.unit
    (27.645, (27.595, 27.695), 'mm')
    """

    unit: str
    distribution: str
    processes: tuple[Process, ...]
    process: int | None
    cost: float | str | None
    tolerance_range: tuple[float, float] | None
    fixed: bool
    note: str | None
    #: The keys that it was read from, with the general tolerance if it took that.
    _entry: dict[str, Any] = field(repr=False, hash=False)
    _read: _core.Dimension = field(repr=False, compare=False)

    @classmethod
    def _of(cls, read: _core.Dimension, entry: object) -> Dimension:
        keys = entry if isinstance(entry, dict) else {"value": entry}
        if read.general_tolerance is not None:
            keys = keys | {"tolerance": read.general_tolerance}
        unit, distribution, process, cost, tolerance_range, fixed, note = read.fields()
        processes = tuple(Process(*fields) for fields in read.processes())
        return cls(unit, distribution, processes, process, cost, tolerance_range, fixed, note, keys, read)

    def __reduce__(self) -> tuple[Any, ...]:
        return read_dimension, (self._entry, self.unit)

    @property
    def adjustable(self) -> bool:
        """Whether it is set at assembly, anywhere between its limits."""
        return self._read.is_adjustable

    @property
    def nominal(self) -> float:
        """The written value, or the mid-point of two written limits."""
        return self._read.nominal

    @property
    def limits(self) -> tuple[float, float]:
        """The least and the greatest size allowed."""
        return self._read.limits

    @property
    def tolerance(self) -> float:
        """Half the distance between the limits."""
        return self._read.tolerance


def read_dimension(entry: object, units: str) -> Dimension:
    """Reads a dimension from its entry in a model whose unit of length is `units`."""
    return Dimension._of(_core.Dimension(entry, units), entry)


def read_with_general(name: str, entry: object, units: str, general: str | None) -> Dimension:
    """Reads one of a model's own dimensions, which may take its general tolerance."""
    tables = {"units": units, "dimensions": {name: entry}} | ({"general": general} if general else {})
    return Dimension._of(_core.Model(tables).dimension(name), entry)


def drawn_size(dimension: Dimension) -> Size:
    """Gives the size of a dimension as written, before a chosen process sets the tolerance."""
    return size_with(dimension, None)


def size_with(dimension: Dimension, process: int | None) -> Size:
    """Gives the size of a dimension if it is made by this process, counted from 1."""
    return Size(*dimension._read.size(process))


def is_held(dimension: Dimension) -> bool:
    """Tells whether a dimension's limits must stay. A mean or samples describe parts made to these limits alone."""
    return dimension._read.is_held


def is_undecided(dimension: Dimension) -> bool:
    """Tells whether a dimension has processes, and neither a tolerance nor a choice that gives one."""
    return dimension._read.is_undecided


def entry_of(dimension: Dimension) -> dict[str, Any]:
    """Copies the keys that a dimension was read from, with the general tolerance if it took that."""
    return dict(dimension._entry)


def sizes_at(dimension: Dimension, variates: NDArray[np.float64]) -> NDArray[np.float64]:
    """Gives a dimension's sizes at the quantiles that these standard normal variates have."""
    return dimension._read.sizes_at(variates)


def core_of(dimension: Dimension) -> _core.Dimension:
    """Gives a dimension as the core has read it."""
    return dimension._read
