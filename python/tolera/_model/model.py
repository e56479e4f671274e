"""The model: dimensions, derived quantities and requirements."""

from __future__ import annotations

import copy
import functools
import operator
import os
from collections.abc import Container, Mapping, Sequence, Sized
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import msgspec

from tolera import _core
from tolera._errors import ModelError, choose_from, quoted, within
from tolera._files import formats, text
from tolera._model import schema
from tolera._model.dimension import Dimension, read_dimension
from tolera._model.expression import Expression, named
from tolera._model.general import General
from tolera._model.limits import check
from tolera._model.loops import Unknown, read_loop, read_unknown
from tolera._model.requirement import Requirement, read_requirement
from tolera._model.sizes import Size, is_length, unit_named

if TYPE_CHECKING:
    from tolera._model.expansion import Assembly
    from tolera._model.torsors.space import Space


class Model:
    """Dimensions, quantities derived from them, and requirements. Load one, or start one here and add to it."""

    def __init__(self, title: str | None = None, *, units: str = "mm") -> None:
        self._start(schema.plain({"format": schema.FORMAT, "title": title, "units": units}))

    def _start(self, data: dict[str, Any], file: str = "", original: str = "") -> None:
        # `_data` is what the user wrote and what is saved; the rest is read from it.
        self._data, self._file, self._original = data, file, original
        if isinstance(version := data.get("format"), int) and version != schema.FORMAT:
            remedy = "upgrade Tolera" if version > schema.FORMAT else f"write format = {schema.FORMAT}"
            raise ModelError(f"this version of Tolera reads format {schema.FORMAT}, not {version}; {remedy}", "format")
        entry = schema.read(schema.ModelEntry, data)
        self._title = entry.title
        with within("units"):
            self._units = unit_named(entry.units)
            if not is_length(self._units):
                raise ModelError(f'{entry.units} is not a length; write an angle with its unit, as in "15 ±0.5 deg"')
        #: How it was read, and what was assumed.
        self._notes: list[str] = []
        with within("general"):
            self._general = None if entry.general is None else General(entry.general, self._units, self._notes)
        if self._general:
            entry = msgspec.structs.replace(entry, parts=self._general.in_parts(entry.parts))
        self._dimensions: dict[str, Dimension] = {}
        self._derived: dict[str, str] = {}
        self._limited: set[str] = set()
        self._unknowns: dict[str, Unknown] = {}
        self._loops: dict[str, dict[str, Any]] = {}
        self._requirements: dict[str, Requirement] = {}
        self._compiled: _core.Equations | None = None
        self._assembly: Assembly | None = None
        #: For each dimension of an instance, that of the part's first instance, whose tolerance it shares.
        self._leaders: dict[str, str] = {}
        requirements = (
            self._assemble(entry)
            if entry.parts or entry.subassemblies or entry.assembly is not None
            else entry.requirements
        )
        for section in ("dimensions", "unknowns", "derived", "loops", "requirements"):
            for name, value in (requirements if section == "requirements" else getattr(entry, section)).items():
                self._read(section, name, value)

    def _assemble(self, entry: schema.ModelEntry) -> dict[str, Any]:
        """Takes in the dimensions of the assembly, and returns the requirements with their equations."""
        from tolera._model.expansion import Assembly

        assembly = self._assembly = Assembly(entry, self._units)
        requirements = {
            key: value for pair in entry.requirements.items() for key, value in assembly.requirements(*pair).items()
        }
        self._dimensions |= assembly.dimensions
        self._notes += assembly.unchecked()
        firsts: dict[tuple[str, ...], str] = {}
        self._leaders = {name: firsts.setdefault(home, name) for name, home in assembly.homes.items()}
        return requirements

    def _space(self) -> Space | None:
        """The assembly, if it is analysed in three dimensions."""
        return self._assembly.space if self._assembly else None

    def _control_names(self) -> list[str]:
        """The dimensions that stand for a feature's offset within the zone of a control."""
        return [name for name, home in self._assembly.homes.items() if home[2] == "controls"] if self._assembly else []

    def _read(self, section: str, name: str, value: Any) -> None:
        with within(f"{section}.{name}"):
            if not name.strip() or "`" in name or not name.isprintable():
                raise ModelError("a name cannot be blank, or hold a backtick or a control character; rename it")
            taken: dict[str, Container[str]] = {"requirements": self._requirements, "loops": self._loops}
            if name in taken.get(section, self):
                raise ModelError(f"the name '{name}' is defined twice; rename or remove one")
            if section == "dimensions":
                value = self._general.applied(name, value) if self._general else value
                self._dimensions[name] = read_dimension(value, self._units)
            elif section == "unknowns":
                self._unknowns[name] = read_unknown(value, self._units)
            elif section == "loops":
                self._loops[name] = read_loop(value)
            elif section == "requirements":
                self._requirements[name] = read_requirement(value)
            else:
                entry = schema.read(schema.DerivedEntry, value, short="expr")
                if entry.min is not None or entry.max is not None:
                    # Its own limits make it a worst-case requirement of the same name.
                    if name in self._requirements:
                        raise ModelError("a requirement has this name too; give the limits in one place")
                    limits = {"expr": str(named(name)), "min": entry.min, "max": entry.max, "note": entry.note}
                    self._requirements[name] = read_requirement(limits)
                    self._limited.add(name)
                self._derived[name] = str(entry.expr)
        self._compiled = None

    def _add(self, section: str, name: str, value: Any) -> None:
        value = schema.plain(value, f"{section}.{name}")
        if isinstance(value, dict) and value.keys() == {"value"}:
            value = value["value"]
        self._read(section, name, value)
        self._data.setdefault(section, {})[name] = value

    @classmethod
    def _from_data(cls, data: object, file: str = "", original: str = "") -> Model:
        model = cls.__new__(cls)
        with within(file=file):
            if not isinstance(data, Mapping):
                raise ModelError(f"{quoted(data)} is not a model; give a table with dimensions and requirements")
            if isinstance(dimensions := data.get("dimensions"), Sized):
                check(len(dimensions), "dimensions")
            model._start(schema.plain(data), file, original)
            model._equations()
        return model

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Model:
        """From the tables of a model file."""
        return cls._from_data(data)

    @classmethod
    def from_text(cls, content: str | bytes, *, name: str = "") -> Model:
        """From TOML or JSON. `name` stands for the file in error messages."""
        with within(file=name):
            content = text.decode(content) if isinstance(content, bytes) else content.lstrip("\ufeff")
            return cls._from_data(formats.parse(content), name, content)

    def to_dict(self) -> dict[str, Any]:
        """The tables of the model file, as they were written."""
        return copy.deepcopy(self._data)

    def to_toml(self) -> str:
        """With the comments and layout of the file it came from, if that was TOML."""
        with within(file=self._file):
            return formats.to_toml(self._data, self._original)

    def save(self, path: text.PathLike) -> None:
        """As JSON if the name ends in .json, else as TOML. The file is replaced whole or not at all."""
        self._equations()
        if os.fspath(path).lower().endswith((*text.TABLES, *text.CAD)):
            raise ModelError(
                "a model is no table or CAD file; name a file that ends in .toml or .json", file=os.fspath(path)
            )
        as_json = os.fspath(path).lower().endswith(".json")
        text.write(path, formats.to_json(self._data) if as_json else self.to_toml())

    @property
    def title(self) -> str | None:
        return self._title

    @property
    def units(self) -> str:
        """Of bare lengths, and of the results of expressions."""
        return self._units

    @property
    def dimensions(self) -> Mapping[str, Dimension]:
        return MappingProxyType(self._dimensions)

    @property
    def derived(self) -> Mapping[str, str]:
        return MappingProxyType(self._derived)

    @property
    def unknowns(self) -> Mapping[str, Unknown]:
        return MappingProxyType(self._unknowns)

    @property
    def requirements(self) -> Mapping[str, Requirement]:
        return MappingProxyType(self._requirements)

    def add_dimension(
        self,
        name: str,
        value: str | float,
        *,
        distribution: str | None = None,
        processes: Sequence[Mapping[str, Any]] | None = None,
        **keys: Any,
    ) -> Expression:
        """`value` is a size such as "10 ±0.1". It takes every key that a dimension has in a model file."""
        self._add("dimensions", name, {"value": value, "distribution": distribution, "processes": processes, **keys})
        return named(name)

    def add_derived(
        self, name: str, expr: Expression | str, *, min: float | str | None = None, max: float | str | None = None
    ) -> Expression:
        """Names an intermediate quantity. Limits make it a worst-case requirement too."""
        self._add(
            "derived", name, str(expr) if min is None and max is None else {"expr": str(expr), "min": min, "max": max}
        )
        return named(name)

    def add_unknown(self, name: str, start: str | float) -> Expression:
        """A length or an angle that the loops determine. `start` is a rough value, such as 4.8 or "7 deg"."""
        self._add("unknowns", name, start)
        return named(name)

    def add_loop(self, name: str, left: Expression | str, right: Expression | str | float | None = None) -> None:
        """The equation `left = right`. Without `right`, `left` is zero, or is the text of a whole equation."""
        self._add("loops", name, str(left) if right is None else f"{left} = {right}")

    def add_vector_loop(self, name: str, vectors: Sequence[Sequence[Expression | str | float]]) -> None:
        """Vectors in a plane, each a length and a heading, that end where they start."""
        self._add("loops", name, {"vectors": [[str(part) for part in vector] for vector in vectors]})

    def add_requirement(
        self,
        name: str,
        expr: Expression | str,
        *,
        min: float | str | None = None,
        max: float | str | None = None,
        reliability: float | None = None,
        note: str | None = None,
    ) -> None:
        """Without `reliability` it must hold for every allowed part. Without limits it is only reported."""
        self._add(
            "requirements", name, {"expr": str(expr), "min": min, "max": max, "reliability": reliability, "note": note}
        )

    def __getitem__(self, name: str) -> Expression:
        """A dimension, an unknown or a derived quantity, for use in a new expression."""
        if name not in self:
            raise KeyError(f"unknown name '{name}'; {choose_from(str(name), [*self._dimensions, *self._derived])}")
        return named(name)

    def __contains__(self, name: object) -> bool:
        return name in self._dimensions or name in self._unknowns or name in self._derived

    def __eq__(self, other: object) -> bool:
        return self._data == other._data if isinstance(other, Model) else NotImplemented

    def __repr__(self) -> str:
        return f"<Model {self._title!r}: {len(self._dimensions)} dimensions, {len(self._requirements)} requirements>"

    def __reduce__(self) -> tuple[Any, ...]:
        return self._from_data, (self._data, self._file, self._original)

    def _source(self) -> dict[str, Any]:
        """In the form that the core compiles."""
        places = {name: place for place, name in enumerate(self._dimensions)}
        return {
            "units": self._units,
            "dimensions": [
                {
                    "name": name,
                    "unit": d.unit,
                    "value": d.nominal,
                    "adjustable": d.adjustable,
                    "leader": places[self._leaders.get(name, name)],
                }
                for name, d in self._dimensions.items()
            ],
            "unknowns": [{"name": name, "unit": u.unit, "value": u.start} for name, u in self._unknowns.items()],
            "loops": list(self._loops.items()),
            "derived": list(self._derived.items()),
            "requirements": [requirement._source(name) for name, requirement in self._requirements.items()],
        }

    def _equations(self) -> _core.Equations:
        """Compiled when first needed, so a model under construction may use a name before it is defined."""
        if self._compiled is None:
            with within(file=self._file):
                self._compiled = _core.Equations(msgspec.json.encode(self._source()))
        return self._compiled

    def _with_sizes(self, changes: Mapping[str, tuple[Size, int | None]]) -> Model:
        """A copy in which these dimensions have a new size and process, and lose the keys that those supersede."""
        if self._assembly:
            return self._with_part_sizes(changes, self._assembly.homes)
        changed, entries = object.__new__(Model), dict(self._data.get("dimensions", {}))
        for key, value in vars(self).items():
            setattr(changed, key, value.copy() if isinstance(value, dict | set) else value)
        for name, (size, process) in changes.items():
            old = self._dimensions[name]
            changed._dimensions[name], keys = old._resized(size, process)
            entries[name] = _rewritten(entries[name], keys)
            if size.nominal != old._drawn.nominal:
                changed._compiled = None
        changed._data = {key: copy.copy(section) for key, section in self._data.items()} | {"dimensions": entries}
        return changed

    def _with_part_sizes(
        self, changes: Mapping[str, tuple[Size, int | None]], homes: Mapping[str, tuple[str, ...]]
    ) -> Model:
        """An instance's dimension is changed on its part. The equations are found anew: a bonus depends on limits."""
        data = self.to_dict()
        for home, name in {homes.get(name, ("dimensions", name)): name for name in changes}.items():
            table = functools.reduce(operator.getitem, home[:-1], data)
            size, process = changes[name]
            is_control = home[0] == "parts" and home[2] == "controls"
            keys = (
                {"zone": 2 * float(size.tolerance)} if is_control else self._dimensions[name]._resized(size, process)[1]
            )
            table[home[-1]] = _rewritten(table[home[-1]], keys)
        return self._from_data(data, self._file, self._original) if changes else self

    def _with_limits(self, name: str, lo: float | None, hi: float | None) -> Model:
        section = "derived" if name in self._limited else "requirements"
        entries = self._data[section] | {name: self._data[section][name] | {"min": lo, "max": hi}}
        return self._from_data(self._data | {section: entries}, self._file, self._original)


def _rewritten(entry: Any, keys: dict[str, Any]) -> Any:
    """An entry of the file with these keys set, or removed where None."""
    return (
        {key: value for key, value in (entry | keys).items() if value is not None}
        if isinstance(entry, dict)
        else keys["value"]
    )
