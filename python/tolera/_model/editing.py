"""New models: from a reader's tables, or as copies of a model with other sizes or limits."""

from __future__ import annotations

import copy
import functools
import operator
from collections.abc import Mapping, Sequence
from typing import Any

from tolera._files import formats, text
from tolera._model import schema
from tolera._model.dimension import Dimension
from tolera._model.model import Model
from tolera._model.sizes import Size
from tolera._model.sources import Sources


def from_tables(tables: Mapping[str, Any], file: str = "", notes: Sequence[str] = (), original: str = "") -> Model:
    """Makes a model of a reader's tables. `file` names it in messages, and `notes` say how that was read.

    `original` is the text whose comments a save keeps.
    """
    return Model._from_data(tables, file, original)._noted(notes)


def from_line(line: bytes) -> Model:
    """Makes a model of a line of a batch, which may name no file."""
    return Model._from_data(formats.parse(text.decode(line)), sources=Sources(None))


def tables_of(model: Model) -> dict[str, Any]:
    """Copies the tables of a model to make another of, with the measurements in place of their files."""
    return copy.deepcopy(model._inlined(model._data))


def stand_in_for(model: Model, tables: Mapping[str, Any]) -> Model:
    """Makes a model without parts, whose dimensions share their tolerances as those of the assembly `model` do."""
    stand_in = Model._from_data(tables, model._file)
    stand_in._leaders = model._leaders
    stand_in._control_names = model._control_names
    stand_in._read.share(model._leaders, model._assembly.variables.repeats if model._assembly else [])
    return stand_in


def with_sizes(model: Model, changes: Mapping[str, tuple[Size, int | None]]) -> Model:
    """Copies a model, and gives these dimensions a new size and process in place of the keys that those supersede.

    An instance's dimension is changed on its part. The equations are found anew, since a bonus depends on limits.
    """
    if model._assembly and not changes:
        return model
    data: Any = model._tables_to_edit()
    homes = model._assembly.variables.homes if model._assembly else {}
    # A home is the path of keys to a dimension's entry. The instances of a part share one, which is rewritten once.
    names = {homes.get(name, ("dimensions", name)): name for name in changes}
    for home, name in names.items():
        table: Any = functools.reduce(operator.getitem, home[:-1], data)
        size, process = changes[name]
        if schema.is_control(home):
            keys = _keys_of_zone(table[home[-1]], size, process)
        else:
            keys = _keys_for(model.dimensions[name], size, process)
        table[home[-1]] = _rewritten(table[home[-1]], keys)
    for home in filter(schema.is_control, names):
        _keep_lower_within_upper(functools.reduce(operator.getitem, home[:4], data))
    return model._with_tables(data)


def with_limits(model: Model, name: str, lo: float | None, hi: float | None, unit: str | None) -> Model:
    """Copies a model, and gives one requirement other limits."""
    section = "derived" if name in model._read.limited() else "requirements"
    entry = model._data[section][name] | {"min": lo, "max": hi, "unit": unit}
    data = model._data | {section: model._data[section] | {name: entry}}
    return Model._from_data(data, model._file, model._original, model._sources)


def _keys_for(dimension: Dimension, size: Size, process: int | None) -> dict[str, Any]:
    """Gives the keys of a dimension's entry that change with a new size and process, with None for those that go."""
    sigma = dimension._entry.get("sigma") if dimension._read.is_rigid else None
    return {"value": dimension._read.spell(size), "process": process, "tolerance": None, "t": None, "sigma": sigma}


def _keys_of_zone(entry: dict[str, Any], size: Size, process: int | None) -> dict[str, Any]:
    """The same for a control. An unequal zone keeps the share that lies outside the material."""
    zone = 2 * float(size.tolerance)
    if entry.get("unequal") and entry["zone"]:
        return {
            "zone": zone,
            "process": process,
            "unequal": min(float(f"{zone * entry['unequal'] / entry['zone']:.12g}"), zone),
        }
    return {"zone": zone, "process": process}


def _keep_lower_within_upper(control: Any) -> None:
    """A lower segment that is wider than the upper one allows no more than if it were as wide."""
    lower = control.get("composite")
    if lower and lower["zone"] > control["zone"]:
        control["composite"] = _rewritten(lower, {"zone": control["zone"], "process": None})


def _rewritten(entry: Any, keys: dict[str, Any]) -> Any:
    """Copies an entry of the file with these keys set, or removed where they are None."""
    if not isinstance(entry, dict):
        return keys["value"]
    return {key: value for key, value in (entry | keys).items() if value is not None}
