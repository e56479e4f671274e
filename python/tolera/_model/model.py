"""The model: dimensions, derived quantities and requirements."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Unpack

from tolera import _core
from tolera._errors import ModelError, choose_from, quoted, within
from tolera._files import formats, text
from tolera._model import entries, general, schema, spares
from tolera._model.dimension import Dimension, DimensionKeys
from tolera._model.expression import Expression, named
from tolera._model.loops import Unknown
from tolera._model.requirement import Requirement
from tolera._model.sizes import Size
from tolera._model.sources import Measurements, SamplesEntry, Sources

if TYPE_CHECKING:
    from tolera._assembly.expansion import Assembly

_SECTIONS = ("dimensions", "conditions", "states", "unknowns", "derived", "loops", "requirements")


def _read_measurements(path: Path, source: SamplesEntry) -> Measurements:
    from tolera._readers import measurements

    return measurements.read(path, source)


class Model:
    """A design: its dimensions, the quantities derived from them, and its requirements.

    Start an empty one and add to it, or read one with `load`, `Model.from_text` or `Model.from_dict`. `model["a"]`
    gives the expression for a dimension, an unknown or a derived quantity. The text of an expression that is added is
    checked only when the model is saved or used, so it may refer to names that are added later.

    Parameters
    ----------
    title : str, optional
        The heading of its results and reports.
    units : str, default "mm"
        The unit of length for sizes that state none, and for results.

    Raises
    ------
    ModelError
        If `units` is not a unit of length.

    Examples
    --------
    >>> import tolera
    >>> model = tolera.Model("End play")
    >>> housing = model.add_dimension("housing", "40 ±0.1")
    >>> shaft = model.add_dimension("shaft", "39.5 ±0.2")
    >>> model.add_requirement("play", housing - shaft, min=0.1)
    >>> tolera.analyze(model, samples=0)
    <Analysis pass: 1 of 1 requirement met>
    """

    def __init__(self, title: str | None = None, *, units: str = "mm") -> None:
        self._start(schema.plain({"format": schema.FORMAT, "title": title, "units": units}))

    def _start(self, data: dict[str, Any], file: str = "", original: str = "", sources: Sources | None = None) -> None:
        # `_data` is what the user wrote and what is saved, and `_read` is its meaning.
        self._data, self._file, self._original = data, file, original
        self._sources = sources or Sources.beside(file)
        self._read = _core.Model(self._inlined(data))
        self._assembly: Assembly | None = None
        #: For each dimension of an instance, that of the part's first instance, whose tolerance it shares.
        self._leaders: dict[str, str] = {}
        self._control_names: list[str] = []
        #: How a table was read.
        self._reading_notes: list[str] = []
        #: The entries of the requirements, where an assembly has given them their equations.
        self._expanded: dict[str, Any] = {}
        #: The entries of each section as Python's objects, which are made when they are first asked for.
        self._objects: dict[str, dict[str, Any]] = {}
        if self._read.has_assembly:
            self._assemble()

    def _inlined(self, data: dict[str, Any]) -> dict[str, Any]:
        """Gives tables of the model with the measurements in place of the names of their files."""
        return self._sources.inlined(data, _read_measurements, str(self._data.get("units", "mm")))

    def _assemble(self) -> None:
        """Takes in the dimensions of the assembly, and then the sections, with an equation for each gap."""
        from tolera._assembly.expansion import Assembly

        data, notes = self._inlined(self._data), dict[schema.Home, str]()
        parts = spares.with_named_spares(data)
        if "general" in data:
            parts, notes = general.in_parts(parts, data["general"], self.units)
        others = {key: data.get(key, {}) for key in ("subassemblies", *_SECTIONS)}
        tables = schema.AssemblyTables(
            parts=parts, assembly=data.get("assembly"), general=data.get("general"), general_notes=notes, **others
        )
        assembly = self._assembly = Assembly(tables, self.units)
        self._expanded = dict(assembly.requirements)
        variables, firsts = assembly.variables, dict[schema.Home, str]()
        leaders = {name: firsts.setdefault(home, name) for name, home in variables.homes.items()}
        controls, held = set(variables.control_names()), {leaders[name] for name in variables.held}
        sizes = variables.dimensions.items()
        self._read.adopt([(name, dimension._read, name in controls, name in held) for name, dimension in sizes])
        for part, names in variables.by_growing_part().items():
            with within(f"parts.{part}"):
                self._read.grow(names, {key: parts[part].get(key) for key in ("cte", "temperature")})
        self._read.add_notes([*notes.values(), *assembly.notes])
        self._leaders = leaders
        self._control_names = variables.control_names()
        self._read.share(leaders, variables.repeats)
        expanded = {"requirements": self._expanded, "derived": assembly.derived}
        for section in _SECTIONS:
            for name, entry in expanded.get(section, data.get(section, {})).items():
                self._read.add(section, name, entry)
        if assembly.space:
            assembly.space.convert(dict(zip(self.requirements, self._read.factors(), strict=True)))

    def _section(self, section: str) -> dict[str, Any]:
        """Gives the objects of one section by their names. They are kept up to date once they have been made."""
        if section not in self._objects:
            objects: dict[str, Any] = (
                dict(self._assembly.variables.dimensions) if self._assembly and section == "dimensions" else {}
            )
            entries = self._data.get(section, {})
            if section == "requirements":
                entries = {name: self._limits_of(name) for name in self._read.limited()} | entries | self._expanded
            for name in self._read.requirement_names() if section == "requirements" else entries:
                objects[name] = self._object(section, name, entries[name])
            self._objects[section] = objects
        return self._objects[section]

    def _object(self, section: str, name: str, entry: Any) -> Dimension | Unknown | Requirement | str:
        if section == "dimensions":
            return Dimension._of(self._read.dimension(name), self._inlined({section: {name: entry}})[section][name])
        if section == "unknowns":
            return Unknown(*self._read.unknown(name))
        if section == "derived":
            return self._read.derived(name)
        if not isinstance(entry, dict):
            return Requirement(entry)
        keys: dict[str, Any] = entry | {"states": tuple(entry.get("states") or ()) or None}
        return Requirement(**keys)

    def _limits_of(self, derived: str) -> dict[str, Any]:
        """Gives the entry of the requirement that a derived quantity's own limits make."""
        entry: dict[str, Any] = self._data["derived"][derived]
        return entry | {"expr": str(named(derived))}

    def _add(self, section: str, name: str, value: Any) -> None:
        with within(f"{section}.{name}"):
            value = schema.plain(value)
        if isinstance(value, dict) and value.keys() == {"value"} and section != "states":
            value = value["value"]
        if self._names_features(section, name, value):
            # Only the assembly can put in what these names stand for, so it is expanded anew.
            tables = self._data | {section: self._data.get(section, {}) | {name: value}}
            grown = Model.__new__(Model)
            grown._start(tables, self._file, self._original, self._sources)
            vars(self).update(vars(grown._noted(self._reading_notes)))
            return
        self._read.add(section, schema.plain(name), self._inlined({section: {name: value}})[section][name])
        self._data.setdefault(section, {})[name] = value
        if section in self._objects:
            self._objects[section][name] = self._object(section, name, value)
        if section == "derived" and isinstance(value, dict) and "requirements" in self._objects:
            self._objects["requirements"][name] = self._object("requirements", name, self._limits_of(name))

    def _names_features(self, section: str, name: str, value: Any) -> bool:
        if (
            not self._assembly
            or section not in ("derived", "loops", "requirements")
            or name in self._data.get(section, {})
        ):
            return False
        text = value.get("expr", value) if isinstance(value, dict) else value
        return self._assembly.expressions.names_features(str(text))

    @classmethod
    def _from_data(cls, data: object, file: str = "", original: str = "", sources: Sources | None = None) -> Model:
        model = cls.__new__(cls)
        with within(file=file):
            if not isinstance(data, Mapping):
                raise ModelError(f"{quoted(data)} is not a model; give a table with dimensions and requirements")
            model._start(schema.plain(data), file, original, sources)
            model._read.compile()
        return model

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Model:
        """Makes a model from the tables of a model file.

        Parameters
        ----------
        data : Mapping[str, Any]
            The tables, such as "dimensions" and "requirements", with the keys that a file has. They are copied.

        Returns
        -------
        Model
            The model.

        Raises
        ------
        ModelError
            If the tables are not a valid model.

        Examples
        --------
        >>> import tolera
        >>> tolera.Model.from_dict({"dimensions": {"a": "10 ±0.1"}}).dimensions["a"].limits
        (9.9, 10.1)
        """
        return cls._from_data(data)

    @classmethod
    def from_text(cls, content: str | bytes, *, name: str = "") -> Model:
        """Makes a model from the text of a model file.

        Parameters
        ----------
        content : str or bytes
            TOML or JSON. Bytes may be in UTF-8, UTF-16 or Windows-1252.
        name : str, default ""
            The name that stands for the file in error messages. A file of measurements is looked for beside it.

        Returns
        -------
        Model
            The model, which keeps the comments of TOML for when it is saved.

        Raises
        ------
        ModelError
            If the text is not a valid model.
        """
        with within(file=name):
            content = text.decode(content) if isinstance(content, bytes) else content.lstrip("\ufeff")
            return cls._from_data(formats.parse(content), name, content)

    def to_dict(self) -> dict[str, Any]:
        """Gives the tables of the model file, as they were written.

        Returns
        -------
        dict
            A deep copy, which `Model.from_dict` reads back.
        """
        return copy.deepcopy(self._data)

    def keys_of(self, dimension: str) -> tuple[str | int, ...] | None:
        """Tells where a dimension is written, for `edited`.

        Parameters
        ----------
        dimension : str
            A name among `dimensions`.

        Returns
        -------
        tuple or None
            The keys that lead to its entry. Those of an instance's dimension lead into its part. It is None for a
            dimension that is written nowhere, such as the float of a fit.

        Examples
        --------
        >>> import tolera
        >>> tolera.example("wheel_mount").keys_of("left.thickness")
        ('parts', 'plate', 'dimensions', 'thickness')
        """
        if dimension in self._data.get("dimensions", {}):
            return ("dimensions", dimension)
        return self._assembly.variables.homes.get(dimension) if self._assembly else None

    def edited(self, changes: Mapping[tuple[str | int, ...], Any]) -> Model:
        """Copies the model with some entries changed. The copy keeps the comments of its file.

        Parameters
        ----------
        changes : Mapping
            The new values by the keys that lead to them, with a place in a list counted from zero. None removes an
            entry. A key may be given to a size or a formula that is written without a table.

        Returns
        -------
        Model
            The copy, which has been checked as a file would be.

        Raises
        ------
        ModelError
            If the copy is not valid.

        Examples
        --------
        >>> import tolera
        >>> model = tolera.example("clutch").edited({("dimensions", "a", "value"): "27.645 ±0.02"})
        >>> model.dimensions["a"].tolerance
        0.02
        """
        data = self._tables_to_edit() if any(keys[:1] == ("parts",) for keys in changes) else schema.plain(self._data)
        for keys, value in changes.items():
            with within(".".join(map(str, keys))):
                entries.put(data, keys, value)
        return self._with_tables(data)

    def _with_tables(self, data: dict[str, Any]) -> Model:
        """Makes a model of other tables, which keeps this one's file, comments and notes."""
        return Model._from_data(data, self._file, self._original, self._sources)._noted(self._reading_notes)

    def _noted(self, notes: Sequence[str]) -> Model:
        """Takes in the notes on how its file was read, and gives the model itself."""
        self._reading_notes = list(notes)
        self._read.add_notes(self._reading_notes)
        return self

    def _tables_to_edit(self) -> dict[str, Any]:
        """Copies the tables, with the dimensions written out that an assembly has assumed."""
        data: dict[str, Any] = schema.plain(self._data)
        if self._assembly:
            data["parts"] = spares.with_named_spares(data)
            for (part, key), entry in self._assembly.search.added.items():
                data["parts"][part].setdefault("dimensions", {})[key] = dict(entry)
        return data

    def to_toml(self) -> str:
        """Writes the model as TOML.

        Returns
        -------
        str
            The text, with the comments and layout of the file that the model came from, if that was TOML.
        """
        with within(file=self._file):
            return formats.to_toml(self._data, self._original)

    def save(self, path: text.PathLike) -> None:
        """Saves the model to a file, which is replaced whole or not at all.

        Parameters
        ----------
        path : str or path
            The file. It gets JSON if its name ends in ".json", and otherwise TOML.

        Raises
        ------
        ModelError
            If the model is not valid, the name is that of a table or a CAD file, or the file cannot be written.
        """
        with within(file=self._file):
            self._read.compile()
        if os.fspath(path).lower().endswith((*text.TABLES, *text.CAD)):
            raise ModelError(
                "a model is no table or CAD file; name a file that ends in .toml or .json", file=os.fspath(path)
            )
        as_json = os.fspath(path).lower().endswith(".json")
        data = self._sources.seen_from(os.path.dirname(path), self._data)
        with within(file=self._file):
            content = formats.to_json(data) if as_json else formats.to_toml(data, self._original)
        text.write(path, content)

    @property
    def title(self) -> str | None:
        """The heading of the model's results and reports, if it has one."""
        return self._read.title

    @property
    def units(self) -> str:
        """The unit of length for sizes that state none, and for the results of expressions."""
        return self._read.units

    @property
    def dimensions(self) -> Mapping[str, Dimension]:
        """A read-only map of the dimensions by name, including those of an assembly's instances."""
        return MappingProxyType(self._section("dimensions"))

    @property
    def conditions(self) -> Mapping[str, Dimension]:
        """A read-only map of the conditions by name. Each has the `limits`, `nominal` and `unit` of a dimension."""
        return MappingProxyType({name: self._input(name) for name in self._read.condition_names()})

    def _input(self, name: str) -> Dimension:
        """Gives an input of the equations that is not among the dimensions."""
        read = self._read.dimension(name)
        return Dimension._of(read, {"value": read.spell(Size(*read.size(None))), "unit": read.fields()[0]})

    @property
    def derived(self) -> Mapping[str, str]:
        """A read-only map from the name of each derived quantity to the text of its expression."""
        return MappingProxyType(self._section("derived"))

    @property
    def unknowns(self) -> Mapping[str, Unknown]:
        """A read-only map of the unknowns of the loops by name."""
        return MappingProxyType(self._section("unknowns"))

    @property
    def requirements(self) -> Mapping[str, Requirement]:
        """A read-only map of the requirements by name, including the derived quantities that have limits."""
        return MappingProxyType(self._section("requirements"))

    def add_dimension(
        self,
        name: str,
        value: str | float,
        *,
        distribution: str | None = None,
        processes: Sequence[Mapping[str, Any]] | None = None,
        **keys: Unpack[DimensionKeys],
    ) -> Expression:
        """Adds a dimension. It takes every key that a dimension has in a model file.

        The numbers of the keywords are in the dimension's own unit.

        Parameters
        ----------
        name : str
            A name that the model does not have yet. The same name is the same part in every expression.
        value : str or float
            The size, such as "10 ±0.1", "18 +0/-0.12", "25 H7" or "15 ±0.5 deg", or a bare nominal.
        distribution : str, optional
            How the parts scatter: "normal" (the default, with the limits at ±3σ), "truncated_normal", "uniform",
            "triangular", "measured", "lognormal", "weibull", "rayleigh", "folded_normal", "skew_normal" or "beta".
            The worst case uses only the limits.
        processes : sequence of dict, optional
            The ways to make it. Each has a "cost", optionally a "name" and a "note", and one of "tolerance", "grade",
            "sigma" and "tolerance_range".
        **keys : optional
            The keywords below. One that is None is left out.
        tolerance, t : float, optional
            The ± value, under either name, for a `value` that has none.
        unit : str, optional
            The unit, for a `value` that has none. By default it is the model's unit of length.
        mean : float, optional
            The mean of a normal or triangular distribution, by default midway between the limits.
        sigma, cp, cpk : float, optional
            The scatter of a normal distribution, as a standard deviation or as a capability index.
        mean_shift : float or str, optional
            How far the mean may lie off either way, as a size or like "1.5 sigma". Failure rates are for the worst.
        samples : sequence of float or dict, optional
            The measurements to which a "measured" distribution is fitted, or their "file" and "column".
        shape : float or pair of float, optional
            The shape of a "weibull" or a "skew_normal" distribution, or the two of a "beta".
        scale : float, optional
            The scale of a "weibull" or a "rayleigh" distribution, which start at the lower limit.
        process : int, optional
            The chosen one of `processes`, counted from 1.
        cost : str, float or sequence of pairs, optional
            The cost as a formula in the ± value `t`, such as "1 + 0.16 / t", or as (tolerance, cost) points.
        tolerance_range : pair of float, optional
            The least and the greatest `t` for which the cost holds.
        fixed : bool, optional
            True for a bought-in part, which no synthesis may change.
        role : {"manufactured", "adjustable"}, optional
            An adjustable part is set at assembly, anywhere between its limits.
        step : float, optional
            The step between the sizes of an adjustable part, from its lower limit up.
        sizes : sequence of float, optional
            The sizes of an adjustable part, in place of a `step`.
        accuracy : float, optional
            How far the adjustable part that is fitted may be from the size chosen.
        cte : float or str, optional
            Its growth per kelvin from 20 °C, or the name of a material, such as "steel".
        temperature : str, optional
            The condition at which it grows, by default the one called "temperature"; or one value, like "80 degC".
        note : str, optional
            Free text.

        Returns
        -------
        Expression
            The dimension, for use in expressions.

        Raises
        ------
        ModelError
            If the name is taken, the size cannot be read, or a keyword is unknown or has a bad value.

        Examples
        --------
        >>> import tolera
        >>> model = tolera.Model()
        >>> model.add_dimension("spacer", 3.8, tolerance=0.05, cpk=1.33)
        Expression('spacer')
        >>> model.dimensions["spacer"].limits
        (3.75, 3.85)
        """
        self._add("dimensions", name, {"value": value, "distribution": distribution, "processes": processes, **keys})
        return named(name)

    def add_condition(self, name: str, value: str | float) -> Expression:
        """Adds a quantity at all of whose values each assembly must work, such as a temperature or a crank angle.

        Parameters
        ----------
        name : str
            A name that the model does not have yet. Dimensions with a `cte` grow with the one called "temperature".
        value : str or float
            Its range, such as "-40..120 degC" or "0..360 deg".

        Returns
        -------
        Expression
            The condition, for use in expressions.

        Raises
        ------
        ModelError
            If the name is taken, or the range cannot be read.

        Examples
        --------
        >>> import tolera
        >>> model = tolera.Model()
        >>> temperature = model.add_condition("temperature", "20..120 degC")
        >>> model.add_requirement("length", model.add_dimension("rod", "100 ±0.1", cte=1e-5))
        >>> tolera.analyze(model, samples=0).requirements["length"]
        <Outcome without limits: range [99.9, 100.2]>
        """
        self._add("conditions", name, value)
        return named(name)

    def add_state(self, name: str, values: Mapping[str, str | float]) -> None:
        """Names a set of values that conditions have together. A name that is no condition yet becomes one.

        Parameters
        ----------
        name : str
            The name of the state, such as "running".
        values : Mapping[str, str | float]
            The value or the range of each condition in it, such as `{"T_piston": "180 degC"}`.

        Raises
        ------
        ModelError
            If there is a state of that name already, or a value cannot be read.
        """
        self._add("states", name, values)

    def add_correlation(self, between: Sequence[Expression | str], r: float) -> None:
        """Correlates each two of some dimensions, as those of parts from one lot are. The worst case is unchanged.

        Parameters
        ----------
        between : sequence of Expression or str
            Two or more dimensions.
        r : float
            The correlation of their normal scores, from -1 to 1.

        Raises
        ------
        ModelError
            If `r` is out of range, or there are not two different dimensions.
        """
        self._add_matching("correlations", {"between": list(map(str, between)), "r": r})

    def add_sorting(self, between: Sequence[Expression | str], grades: int | Sequence[Sequence[float]]) -> None:
        """Has some dimensions measured, and assembled only with those of the same grade.

        Parameters
        ----------
        between : sequence of Expression or str
            Two or more dimensions.
        grades : int or sequence of sequences of float
            The number of equal grades, or for each dimension the sizes at which its grades start and end.

        Raises
        ------
        ModelError
            If the grades cannot be read, or there are not two different dimensions.
        """
        self._add_matching("sorting", {"between": list(map(str, between)), "grades": grades})

    def _add_matching(self, key: str, entry: dict[str, Any]) -> None:
        with within(key):
            entry = schema.plain(entry)
        self._read.add_matching(key, entry)
        self._data.setdefault(key, []).append(entry)

    def add_derived(
        self,
        name: str,
        expr: Expression | str | float,
        *,
        min: float | str | None = None,
        max: float | str | None = None,
        unit: str | None = None,
    ) -> Expression:
        """Names an intermediate quantity. Limits or a unit make it a worst-case requirement too.

        Parameters
        ----------
        name : str
            A name that the model does not have yet.
        expr : Expression or str or float
            Its formula.
        min, max : float or str, optional
            Its limits, each a number or a text with a unit, such as "8 deg".
        unit : str, optional
            The unit of its bare limits and of its results.

        Returns
        -------
        Expression
            The quantity, for use in further expressions.

        Raises
        ------
        ModelError
            If the name is taken.
        """
        keys = {"min": min, "max": max, "unit": unit}
        is_required = any(value is not None for value in keys.values())
        self._add("derived", name, {"expr": str(expr)} | keys if is_required else str(expr))
        return named(name)

    def add_unknown(self, name: str, start: str | float) -> Expression:
        """Adds a length or an angle that takes whatever value closes the loops.

        Parameters
        ----------
        name : str
            A name that the model does not have yet.
        start : str or float
            A rough value, such as 4.8 or "7 deg", which chooses among the solutions of the loops.

        Returns
        -------
        Expression
            The unknown, for use in loops and other expressions.

        Raises
        ------
        ModelError
            If the name is taken, or `start` is not a number.
        """
        self._add("unknowns", name, start)
        return named(name)

    def add_loop(self, name: str, left: Expression | str, right: Expression | str | float | None = None) -> None:
        """Adds the equation `left = right`. A model needs as many equations as it has unknowns.

        Parameters
        ----------
        name : str
            The name of the loop.
        left : Expression or str
            The left side. Without `right`, it is equal to zero, or is the text of a whole equation.
        right : Expression or str or float, optional
            The right side.

        Raises
        ------
        ModelError
            If there is a loop of that name already.
        """
        self._add("loops", name, str(left) if right is None else f"{left} = {right}")

    def add_vector_loop(self, name: str, vectors: Sequence[Sequence[Expression | str | float]]) -> None:
        """Adds a loop of vectors in a plane that end where they start, which gives two equations.

        Parameters
        ----------
        name : str
            The name of the loop.
        vectors : sequence of pairs
            The length of each vector and its heading from the x axis, each an expression, a text or a number. A
            constant heading other than zero needs its unit, as in "90 deg".

        Raises
        ------
        ModelError
            If there is a loop of that name already, or a heading lacks its unit.
        """
        self._add("loops", name, {"vectors": [[str(part) for part in vector] for vector in vectors]})

    def add_requirement(
        self,
        name: str,
        expr: Expression | str | float,
        *,
        min: float | str | None = None,
        max: float | str | None = None,
        reliability: float | None = None,
        note: str | None = None,
        unit: str | None = None,
        cpk: float | None = None,
        states: Sequence[str] | None = None,
    ) -> None:
        """Adds a requirement: an expression, its limits, and how surely it must keep them.

        Parameters
        ----------
        name : str
            The name under which results list it.
        expr : Expression or str or float
            The quantity that is judged.
        min, max : float or str, optional
            Its limits, each a number or a text with a unit, such as "8 deg". Without limits it is only reported.
        reliability : float, optional
            The least probability of being within the limits. Without it, every allowed part must be.
        note : str, optional
            Free text.
        unit : str, optional
            The unit of its bare limits and of its results, such as "N" or "deg". By default a length is in the model's
            units, and an angle in radians.
        cpk : float, optional
            In place of `reliability`: each limit may fail as often as a normal process of this Cpk would.
        states : sequence of str, optional
            The states in which it must hold. By default it holds in all, and at all values of the conditions.

        Raises
        ------
        ModelError
            If there is a requirement of that name already, or `reliability` is not a probability.
        """
        keys: dict[str, Any] = {"min": min, "max": max, "unit": unit, "reliability": reliability, "note": note}
        keys |= {"cpk": cpk, "states": states}
        self._add("requirements", name, {"expr": str(expr)} | keys)

    def __getitem__(self, name: str) -> Expression:
        """Gives a dimension, a condition, an unknown or a derived quantity, for use in a new expression."""
        if name not in self:
            raise KeyError(f"unknown name '{name}'; {choose_from(str(name), [*self.dimensions, *self.derived])}")
        return named(name)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self._read.defines(name)

    def __eq__(self, other: object) -> bool:
        return self._data == other._data if isinstance(other, Model) else NotImplemented

    def __repr__(self) -> str:
        return f"<Model {self.title!r}: {len(self.dimensions)} dimensions, {len(self.requirements)} requirements>"

    def __reduce__(self) -> tuple[Any, ...]:
        return self._from_data, (self._data, self._file, self._original, self._sources)
