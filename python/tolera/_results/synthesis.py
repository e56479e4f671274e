"""The result of a synthesis: new tolerances, with the analysis that checks them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from tolera._errors import ModelError
from tolera._model import editing
from tolera._model.model import Model
from tolera._model.sizes import parse_size
from tolera._results.analysis import DimensionValue, Fitting, Outcome, Sides
from tolera._results.base import Record, Result, counted
from tolera._results.network import Step

Status = Literal["optimal", "feasible", "infeasible", "limit"]
Status.__doc__ = """The type of the status of a `Synthesis`, for annotations.

A status is a plain string. It says whether the answer is the cheapest that passes ("optimal") or only passes
("feasible"), nothing passes ("infeasible"), or the search ran out of time or was undecided ("limit").

Examples
--------
>>> import tolera
>>> status: tolera.Status = tolera.select(tolera.example("bearing_fit"), samples=0).status
>>> status
'optimal'
"""


class Choice(DimensionValue, frozen=True):
    """A dimension as a `Synthesis` leaves it, in its own unit.

    Attributes
    ----------
    value : str
        Its size as a model file would give it.
    drawn : tuple[float, float] or None
        The limits that it had before, if it had any.
    changed : bool
        Whether the synthesis set new limits.
    nominal : float
        Its nominal size.
    limits : tuple[float, float]
        Its least and its greatest size.
    tolerance : float
        Half the distance between its limits.
    unit : str
        The unit of its sizes.
    distribution : str
        The name of its distribution.
    adjustable : bool
        Whether it is set at assembly.
    process : int or None
        The process that makes it, counted from 1, if it has processes.
    process_name : str or None
        The name of that process, if it has one.
    cost : float or None
        Its cost, if it has one.

    Examples
    --------
    >>> import tolera
    >>> bore: tolera.Choice = tolera.select(tolera.example("bearing_fit"), samples=0).dimensions["bore"]
    >>> bore.value, bore.process_name, bore.cost
    ('25.06 ±0.012', 'ream', 3.1)
    """

    value: str
    drawn: tuple[float, float] | None
    changed: bool
    process_name: str | None
    cost: float | None


@dataclass(frozen=True, slots=True, repr=False)
class Check(Outcome):
    """The `Outcome` of a requirement with the new sizes of a `Synthesis`, which has two more attributes.

    Attributes
    ----------
    beta : record or None
        For a statistical requirement, the reliability index of each limit, as `min` and `max`.
    shadow_price : float or None
        From `allocate`, the saving for each unit by which its limits are moved apart, if that is known.
    verdict, basis, method : str or None
        Whether it is met, how sure that is, and what showed it, as in `Outcome`.
    nominal, reliability, margin : float or None
        Its value at the nominals, the required probability, and the distance to the nearer limit, as in `Outcome`.
    limits, range : record
        The required limits and its true range, as in `Outcome`.
    failure, linear, form, monte_carlo, modal, shares : record or None
        The figures of each method, as in `Outcome`.
    unit : str or None
        The unit of its values; None for the model's units and radians.
    assumptions : tuple[str, ...]
        What its verdict takes for granted, as in `Outcome`.
    between : tuple[str, str] or None
        The two features that it measures, as in `Outcome`.
    assumed : bool
        Whether it rests on what no drawing gives, as in `Outcome`.
    cpk, conditions : record or None
        Its capability, and how it fares under its conditions, as in `Outcome`.
    mean_shifts, quantiles : Mapping[str, float] or None
        Its worst means and its quantiles, as in `Outcome`.

    Examples
    --------
    >>> import tolera
    >>> check: tolera.Check = tolera.select(tolera.example("bearing_fit"), samples=0).requirements["clearance"]
    >>> check
    <Check pass: range [0.033, 0.087]>
    """

    beta: Sides | None
    shadow_price: float | None


class Zone(Record, frozen=True):
    zone: float


class Search(Record, frozen=True):
    method: str
    nodes: int
    pruned_by_cost: int
    pruned_as_infeasible: int
    incumbents: int


class CostPoint(Record, frozen=True):
    width: float
    limits: Sides
    cost: float | None
    status: Status


class CostCurve(Record, frozen=True):
    """The least cost against the width of one requirement."""

    requirement: str
    points: tuple[CostPoint, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class Synthesis(Result):
    """The result of `tighten`, `allocate`, `select` or `solve`: new sizes, and the analysis that checks them.

    Attributes
    ----------
    status : {"optimal", "feasible", "infeasible", "limit"}
        Whether the answer is the cheapest that passes ("optimal") or only passes ("feasible"), nothing passes
        ("infeasible"), or the search ran out of time or was undecided ("limit").
    cost : float or None
        The total cost; None without costs, or if nothing passes.
    lower_bound : float or None
        The least that any answer could cost, if that is known.
    cost_as_drawn : float or None
        The cost of the same dimensions before, if they had one.
    saving : float or None
        The cost as drawn less the new cost.
    unmet : Mapping[str, str]
        For each requirement that is not shown to be met, how near the best comes and what is in the way. `dimensions`
        is then that best.
    dimensions : Mapping[str, Choice]
        Each dimension, in its own unit: its `value` as a model would give it, whether it was `changed`, its `drawn`
        limits, and its `nominal`, `limits`, `tolerance`, `unit`, `distribution`, `adjustable`, `process`,
        `process_name` and `cost`.
    controls : mapping
        The `zone` of each geometric control.
    requirements : Mapping[str, Check]
        The outcome of each requirement with the new sizes. Each also has `beta`, the reliability indices of a
        statistical requirement, and `shadow_price`, the saving for each unit by which its limits are moved apart.
    assembly : record or None
        In three dimensions, whether the parts always go together, with its `verdict` and its `margin`.
    search : record or None
        The `method` of the search, and its counters `nodes`, `pruned_by_cost`, `pruned_as_infeasible` and `incumbents`.
    curve : record or None
        If `allocate` was given `curve`, that `requirement`, and `points` of `width`, `limits`, `cost` and `status`.
    levels : tuple or None
        From `tighten`, each quantity's `name`, `kind`, `level`, `unit`, and true range `before` and `after`.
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
    >>> result = tolera.select(tolera.example("bearing_fit"), samples=0)
    >>> result.dimensions["bore"].value, result.requirements["clearance"].verdict
    ('25.06 ±0.012', 'pass')
    """

    status: Status
    cost: float | None
    lower_bound: float | None
    cost_as_drawn: float | None
    saving: float | None
    unmet: Mapping[str, str]
    dimensions: Mapping[str, Choice]
    controls: Mapping[str, Zone]
    requirements: Mapping[str, Check]
    assembly: Fitting | None
    search: Search | None
    curve: CostCurve | None
    levels: tuple[Step, ...] | None

    def __repr__(self) -> str:
        facts = [] if self.cost is None else [f"cost {self.cost:.6g}"]
        if self.unmet:
            facts.append(f"{counted(len(self.unmet), 'requirement')} not met")
        else:
            changed = sum(choice.changed for choice in self.dimensions.values())
            facts.append(f"{counted(changed, 'dimension')} changed")
        return f"<Synthesis {self.status}: {', '.join(facts)}>"

    def apply(self, model: Model) -> Model:
        """Puts the new tolerances and processes into a copy of a model.

        Parameters
        ----------
        model : Model
            The model that the synthesis was asked of. It is not changed.

        Returns
        -------
        Model
            The copy. Saving it keeps the comments of the model's file.

        Raises
        ------
        ModelError
            If the result leaves a requirement unmet, or the model has other dimensions.

        Examples
        --------
        >>> import tolera
        >>> model = tolera.example("bearing_fit")
        >>> tolera.select(model, samples=0).apply(model).dimensions["bore"].limits
        (25.048, 25.072)
        """
        if self.unmet:
            raise ModelError(f"this result does not meet {', '.join(self.unmet)}, so there is nothing to apply")
        return with_proposal(model, self)


def with_proposal(model: Model, result: Synthesis) -> Model:
    """Copies a model with the sizes of a synthesis, whether or not they meet its requirements."""
    if result.dimensions.keys() != model.dimensions.keys():
        raise ModelError("this result is for a model with other dimensions; apply it to the model it came from")
    changed = {name: choice for name, choice in result.dimensions.items() if choice.changed}
    return editing.with_sizes(model, {name: (parse_size(new.value), new.process) for name, new in changed.items()})
