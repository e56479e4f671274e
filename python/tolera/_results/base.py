"""What all results share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import Field, dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NoReturn

import msgspec

from tolera._files import text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMAT = 1

Verdict = Literal["pass", "fail", "undecided"]
Verdict.__doc__ = """The type of a verdict, for annotations: "pass", "fail" or "undecided".

A verdict is a plain string. It is "undecided" if the requirement was shown neither to be met nor to fail.

Examples
--------
>>> import tolera
>>> verdict: tolera.Verdict = tolera.analyze(tolera.example("clutch"), samples=0).verdict
>>> verdict
'pass'
"""
Basis = Literal["proven", "numerical", "sampled", "assumed"]
Method = Literal[
    "range",
    "modal",
    "continuation",
    "torsor",
    "closed_form",
    "form",
    "monte_carlo",
    "importance_sampling",
    "subset_simulation",
]
#: [lo, hi]. An end is None where it is unbounded or has no value.
Bounds = tuple[float | None, float | None]
Values = Mapping[str, float | None]


class FrozenDict(dict[str, Any]):
    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("a result cannot be changed; work on its to_dict()")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        # The order of the keys is left out, as it is when two are compared.
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


class Record(msgspec.Struct, frozen=True, kw_only=True):
    """A frozen record whose attributes are the keys of its JSON."""

    def to_dict(self) -> dict[str, Any]:
        """Gives the record in plain types.

        Returns
        -------
        dict
            What reading its JSON back would give, with lists for tuples and None where there is no finite value.
        """
        data: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(self))
        return data


class RecordWithMaps(Record, frozen=True):
    def __post_init__(self) -> None:
        for name in self.__struct_fields__:
            if type(value := getattr(self, name)) is dict:
                msgspec.structs.force_setattr(self, name, FrozenDict(value))


class LazyRecord:
    """A record that is a dataclass, some of whose attributes may be worked out when they are first read.

    Such an attribute is an empty slot, so reading it leads to `__getattr__`. Comparing, copying and pickling a
    dataclass all read its attributes, and so never see the difference. A `repr` reads none that is put off.
    """

    __slots__ = ("_whole",)
    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            if name not in self.__dataclass_fields__:
                raise AttributeError(f"'{type(self).__name__}' object has no attribute '{name}'", name=name, obj=self)
            object.__setattr__(self, name, value := getattr(self._whole(), name))
            return value

    def to_dict(self) -> dict[str, Any]:
        """Gives the record in plain types, and works out any figures that were put off.

        Returns
        -------
        dict
            What reading its JSON back would give, with lists for tuples and None where there is no finite value.
        """
        data: dict[str, Any] = msgspec.json.decode(self._encoded())
        return data

    def _encoded(self) -> bytes:
        # The attributes are read here, since the encoder would leave out one whose reading is interrupted.
        return msgspec.json.encode({name: getattr(self, name) for name in self.__dataclass_fields__})


def put_off(record: LazyRecord, names: Iterable[str], whole: Callable[[], object]) -> None:
    """Empties these attributes of a record. `whole` gives a record that has them, when one is first read."""
    object.__setattr__(record, "_whole", whole)
    for name in names:
        object.__delattr__(record, name)


def counted(number: int, noun: str) -> str:
    """Spells a number with its noun, such as "1 fit" or "2 fits"."""
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


@dataclass(frozen=True, slots=True, kw_only=True)
class Result(LazyRecord):
    """The base of `Analysis`, `Synthesis`, `Network` and `Chains`, with what they share.

    Results are frozen, hashable and picklable, and their attributes mirror their JSON. Comparing or hashing one works
    out any figures that were put off.

    Attributes
    ----------
    format : int
        The version of the JSON's layout.
    command : str
        The name of the function that gave the result, such as "analyze".
    version : str
        The version of Tolera that gave it.
    title : str or None
        The title of the model.
    units : str
        The model's unit of length.
    warnings : tuple[str, ...]
        What the reader should know before relying on the result.
    notes : tuple[str, ...]
        Remarks on how the input was read.

    Examples
    --------
    >>> import tolera
    >>> result = tolera.network(tolera.example("tank"))
    >>> isinstance(result, tolera.Result), result.command, result.units
    (True, 'network', 'mm')
    """

    format: int
    command: str
    version: str
    title: str | None
    units: str
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    def __post_init__(self) -> None:
        for name in self.__dataclass_fields__:
            if type(value := getattr(self, name)) is dict:
                object.__setattr__(self, name, FrozenDict(value))

    def to_records(self, table: str | None = None) -> list[dict[str, Any]]:
        """Gives the rows of one of the result's tables, as `pandas.DataFrame` takes them.

        Parameters
        ----------
        table : str, optional
            The name of the table, by default the first. An analysis has "requirements", "assembly", "assumptions",
            "statistics", "contributors", "states", "bands", "measurements", "shims" and "grades";
            a synthesis also has "changes", "cost" and "unmet". Chains have
            "equations", "links", "fits" and "instances", and a network has "network". A table without rows does not
            exist.

        Returns
        -------
        list of dict
            The rows, each of which maps the headings to plain values.

        Raises
        ------
        ModelError
            If the result has no such table.

        Examples
        --------
        >>> import tolera
        >>> result = tolera.analyze(tolera.example("clutch"), samples=0)
        >>> [(row["requirement"], row["verdict"]) for row in result.to_records()]
        [('contact', 'pass'), ('pressure_angle', 'pass')]
        """
        from tolera._reports import tables

        return tables.records(self, table)

    def plot(self, name: str | None = None, *, ax: Axes | None = None, against: str | None = None) -> Axes:
        """Draws the result with matplotlib.

        Parameters
        ----------
        name : str, optional
            The requirement whose limits, ranges and spread are drawn. By default an analysis draws its first
            requirement, and a synthesis its changes. A network and chains ignore it, and draw their graph.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on, by default those of a new figure.
        against : str, optional
            A condition, against which the requirement's band is drawn instead.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Raises
        ------
        ModelError
            If an analysis or a synthesis has no such requirement, or that has no band against the condition.
        """
        from tolera._reports import plots

        axes: Axes = plots.plot(self, name, ax, against)
        return axes

    def _repr_html_(self) -> str:
        from tolera._reports import page

        return page.fragment(self)

    def to_json(self) -> str:
        """Writes the result as JSON.

        Returns
        -------
        str
            Strict JSON, in which null stands where there is no finite value.
        """
        return msgspec.json.format(self._encoded()).decode() + "\n"

    def save(self, path: text.PathLike) -> None:
        """Saves the result as JSON, which `tolera.load_result` reads back.

        Parameters
        ----------
        path : str or path
            The file, which is replaced whole or not at all.

        Raises
        ------
        ModelError
            If the file cannot be written.
        """
        text.write(path, self.to_json())
