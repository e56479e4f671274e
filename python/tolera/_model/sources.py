"""The files of measurements that a model names. The core is given the numbers, and the model keeps the names."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from tolera._errors import ModelError, within
from tolera._model import schema
from tolera._model.dimension import read_dimension

_OF_A_SIZE = ("value", "unit", "tolerance", "t")
#: No process makes its typical part so many widths of the tolerance beyond the limits.
_FURTHEST = 5


class SamplesEntry(schema.Entry, frozen=True):
    file: str
    column: str | None = None
    sheet: str | None = None
    rows: tuple[int, int] | None = None
    decimal: Literal["point", "comma"] | None = None


Reader = Callable[[Path, SamplesEntry], list[float]]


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


def _check_near(entry: dict[str, Any], values: list[float]) -> None:
    """Refuses measurements that cannot be of this dimension: deviations, another unit or another column."""
    try:
        lo, hi = read_dimension({key: entry[key] for key in _OF_A_SIZE if key in entry}, "mm").limits
    except ModelError:
        return
    if len(values) < 2:
        return
    middle = sorted(values)[len(values) // 2]
    if max(lo - middle, middle - hi) > _FURTHEST * (hi - lo or max(values) - min(values)):
        remedy = "check the column, and give whole sizes in the dimension's unit, not deviations"
        raise ModelError(f"the measurements lie near {middle:g}, far from its size of {lo:g}..{hi:g}; {remedy}")


@dataclass(frozen=True, slots=True)
class Sources:
    """Where a model's files are, and what has been read from them. Copies of the model share it."""

    #: The folder from which the names of files count; None if no file may be read.
    folder: str | None
    _read: dict[SamplesEntry, list[float]] = field(default_factory=dict)

    @classmethod
    def beside(cls, file: str) -> Sources:
        return cls(os.path.abspath(os.path.dirname(file)) if file else "")

    def inlined(self, data: dict[str, Any], read: Reader) -> dict[str, Any]:
        """Gives the tables with the measurements in place of their files. Without any, they are not copied."""
        if self.folder is None or not any(_naming_files(data)):
            return data
        data = copy.deepcopy(data)
        for place, entry in _naming_files(data):
            with within(f"{place}.samples"):
                source = schema.read(SamplesEntry, entry["samples"])
                if source not in self._read:
                    self._read[source] = read(Path(self.folder, source.file), source)
                _check_near(entry, self._read[source])
            entry["samples"] = self._read[source]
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
