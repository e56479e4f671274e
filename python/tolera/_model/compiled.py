"""What the solvers and the reports may know of a model, beyond its public face."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any, NamedTuple

from tolera import _core
from tolera._errors import within
from tolera._model.dimension import Dimension
from tolera._model.model import Model

if TYPE_CHECKING:
    from tolera._assembly.expansion import Assembly
    from tolera._assembly.torsors.space import Space


class Compiled(NamedTuple):
    #: The meaning of the model's tables, to which the questions are put.
    core: _core.Model
    #: The name of its file in messages, or the empty text.
    file: str
    assembly: Assembly | None
    #: For each dimension of an instance, that of the part's first instance, whose tolerance it shares.
    leaders: Mapping[str, str]
    #: The tables as they were written. They are the model's own, and must not be changed.
    tables: Mapping[str, Any]
    #: The dimensions that stand for a feature's offset within the zone of a control.
    control_names: Sequence[str]

    @property
    def space(self) -> Space | None:
        """The assembly in three dimensions; or for a chain, the joints that its equations cannot answer."""
        return self.assembly.space if self.assembly else None

    @property
    def is_3d(self) -> bool:
        return self.space is not None and not self.space.is_flat


def compiled(model: Model) -> Compiled:
    return Compiled(model._read, model._file, model._assembly, model._leaders, model._data, model._control_names)


def inputs_of(model: Model) -> Mapping[str, Dimension]:
    """Gives the inputs of the equations in the core's order: the dimensions, the conditions and any inaccuracies."""
    if (names := model._read.input_names()) is None:
        return model.dimensions
    dimensions = model.dimensions
    return {name: dimensions.get(name) or model._input(name) for name in names}


def whole_tables(model: Model) -> dict[str, Any]:
    """Gives the tables with the measurements in place of their files. They must not be changed."""
    return model._inlined(model._data)


def in_file_of(model: Model) -> AbstractContextManager[None]:
    """Names the model's file in each `ModelError` that is raised within."""
    return within(file=model._file)
