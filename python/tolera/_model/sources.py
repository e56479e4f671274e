"""The files of measurements that a model names. The core is given the numbers, and the model keeps the names."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from tolera._errors import ModelError, within
from tolera._model import schema
from tolera._model.dimension import read_dimension
from tolera._model.sizes import exact, is_length, length_in

_OF_A_SIZE = ("value", "unit", "tolerance", "t")
#: No process makes its typical part so many widths of the tolerance beyond the limits.
_FURTHEST = 5
#: Nor does it make any one part so many from the typical one.
_FURTHEST_ALONE = 25


class SamplesEntry(schema.Entry, frozen=True):
    file: str
    column: str | None = None
    sheet: str | None = None
    rows: tuple[int, int] | None = None
    decimal: Literal["point", "comma"] | None = None


class Measurements(NamedTuple):
    values: list[float]
    #: The unit that their header states, if any.
    unit: str | None


Reader = Callable[[Path, SamplesEntry], Measurements]


def _entries(table: Any) -> Any:
    return table.items() if type(table) is dict else ()


def _naming_files(data: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yields the place and the entry of each dimension whose samples are in a file."""
    found = [(f"dimensions.{name}", entry) for name, entry in _entries(data.get("dimensions")) if _has_samples(entry)]
    for name, part in _entries(data.get("parts")):
        tables = dict(_entries(part))
        found += [(f"parts.{name}.dimensions.{key}", entry) for key, entry in _entries(tables.get("dimensions"))]
        for key, feature in _entries(tables.get("features")):
            found += [(f"parts.{name}.features.{key}.{size}", entry) for size, entry in _entries(feature)]
    return ((place, entry) for place, entry in found if _has_samples(entry) and type(entry["samples"]) is dict)


def _has_samples(entry: Any) -> bool:
    return type(entry) is dict and "samples" in entry


def _sizes(entry: dict[str, Any], measured: Measurements, units: str) -> list[float]:
    """Gives measurements in the unit of their dimension. It refuses those that cannot be of that."""
    try:
        dimension = read_dimension({key: entry[key] for key in _OF_A_SIZE if key in entry}, units)
    except ModelError:
        return measured.values
    values, (lo, hi) = measured.values, dimension.limits
    if measured.unit not in (None, dimension.unit):
        if not (is_length(measured.unit) and is_length(dimension.unit)):
            raise ModelError(
                f"they are in {measured.unit}, and the dimension in {dimension.unit}; write both in one unit"
            )
        values = [float(exact(value) * length_in(measured.unit, dimension.unit)) for value in values]
    if len(values) < 2:
        return values
    middle, width = sorted(values)[len(values) // 2], hi - lo or max(values) - min(values)
    if max(lo - middle, middle - hi) > _FURTHEST * width:
        remedy = "check the column, and give whole sizes in the dimension's unit, not deviations"
        raise ModelError(f"the measurements lie near {middle:g}, far from its size of {lo:g}..{hi:g}; {remedy}")
    if stray := [value for value in values if abs(value - middle) > _FURTHEST_ALONE * width]:
        remedy = "if it is no part, such as a sigma below the column, delete it or give the rows"
        raise ModelError(f"{stray[0]:g} is far from the other measurements; {remedy}")
    return values


@dataclass(frozen=True, slots=True)
class Sources:
    """Where a model's files are, and what has been read from them. Copies of the model share it."""

    #: The folder from which the names of files count; None if no file may be read.
    folder: str | None
    _read: dict[SamplesEntry, Measurements] = field(default_factory=dict)

    @classmethod
    def beside(cls, file: str) -> Sources:
        return cls(os.path.abspath(os.path.dirname(file)) if file else "")

    def inlined(self, data: dict[str, Any], read: Reader, units: str) -> dict[str, Any]:
        """Gives the tables with the measurements in place of their files. Without any, they are not copied."""
        if self.folder is None or not any(_naming_files(data)):
            return data
        data = copy.deepcopy(data)
        for place, entry in _naming_files(data):
            with within(f"{place}.samples"):
                source = schema.read(SamplesEntry, entry["samples"])
                if source not in self._read:
                    self._read[source] = read(Path(self.folder, source.file), source)
                entry["samples"] = _sizes(entry, self._read[source], units)
        return data

    def seen_from(self, folder: str, data: dict[str, Any]) -> dict[str, Any]:
        """Gives the tables with their files named as a model in another folder must name them."""
        if self.folder is None or not any(_naming_files(data)):
            return data
        data = copy.deepcopy(data)
        for _, entry in _naming_files(data):
            named = entry["samples"]
            path = Path(self.folder, named["file"]).absolute()
            if Path(folder, named["file"]).resolve() != path.resolve():
                is_reachable = path.drive == Path(folder).absolute().drive
                named["file"] = Path(os.path.relpath(path, folder or ".") if is_reachable else path).as_posix()
        return data
