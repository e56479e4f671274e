"""One model under many tables of costs or limits, with no Python object for each problem."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import msgspec
import numpy as np
from numpy.typing import ArrayLike, NDArray

from tolera._batch.work import short_options
from tolera._errors import ModelError, choose_from
from tolera._model.compiled import compiled, in_file_of, inputs_of
from tolera._model.model import Model
from tolera._solvers import common, select, synthesis

#: The statuses, in the order of the core's codes.
_STATUSES = ("optimal", "feasible", "infeasible", "limit")


@dataclass(frozen=True, slots=True)
class Sweep:
    """The result of `select_sweep`, as arrays with an entry for each variant of the model.

    Attributes
    ----------
    status : ndarray of str
        The status of each selection: "optimal", "feasible", "infeasible" or "limit".
    cost : ndarray of float
        The total cost of each selection; NaN where none passes.
    processes : mapping of ndarray of int
        The chosen processes, counted from 1, by the name of their dimension. For an "infeasible" variant they are the
        tightest processes, which still fail. Wherever `cost` is NaN, they are not shown to pass.

    Examples
    --------
    >>> import tolera
    >>> sweep = tolera.select_sweep(tolera.example("bearing_fit"), min={"clearance": [0.03, 0.06]})
    >>> sweep.status.tolist(), sweep.cost.round(2).tolist()
    (['optimal', 'infeasible'], [5.7, nan])
    """

    status: NDArray[np.str_]
    cost: NDArray[np.float64]
    processes: Mapping[str, NDArray[np.int64]]


def select_sweep(
    model: Model,
    *,
    costs: Mapping[str, ArrayLike] | None = None,
    min: Mapping[str, ArrayLike] | None = None,
    max: Mapping[str, ArrayLike] | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    effort: float = 1.0,
    progress: common.Progress | None = None,
) -> Sweep:
    """Chooses the cheapest processes for n variants of one model, which differ in their costs or their limits.

    At least one array must be given, and all must have n rows. What is not named stays as it is in the model.

    Parameters
    ----------
    model : Model
        The model. Each of its processes needs a fixed tolerance.
    costs : Mapping[str, ArrayLike], optional
        By the name of a dimension, an array of n rows, each with a cost for each of its processes.
    min, max : Mapping[str, ArrayLike], optional
        By the name of a requirement, n limits in the unit of its results.
    threads : int, optional
        The number of threads, by default all cores. It never changes the result.
    time_limit : float, optional
        The seconds after which a variant's search stops and gives the best so far, with the status "limit".
    seed : int, default 0
        The seed of the samples. The same model and seed give the same result.
    effort : float, default 1.0
        A factor on the work that a proof may take. Raise it if an answer is undecided.
    progress : callable, optional
        A function that is called now and then with the name of the stage and the fraction done, or None if that is
        unknown.

    Returns
    -------
    Sweep
        The status, the cost and the chosen processes of each variant.

    Raises
    ------
    ModelError
        If a name is unknown, or an array has the wrong shape, a number that is not finite or a negative cost; if a
        process has a cost curve; or if the model is not valid or is analysed in three dimensions.

    Examples
    --------
    In the second variant, reaming the bore is dear.

    >>> import tolera
    >>> costs = {"bore": [[1, 2.4, 3.1, 7.5], [1, 2.4, 9, 7.5]]}
    >>> sweep = tolera.select_sweep(tolera.example("bearing_fit"), costs=costs)
    >>> sweep.processes["bore"].tolist(), sweep.cost.round(2).tolist()
    ([3, 2], [5.7, 7.2])
    """
    common.check_model(model)
    if compiled(model).space:
        problem = "a sweep does not check that fits in a loop go together; use select_many"
        raise ModelError(problem, "assembly", compiled(model).file)
    assembly = compiled(model).assembly
    if assembly and any(grounds.doubts for grounds in (*assembly.grounds.values(), assembly.fitting_grounds)):
        problem = "a sweep does not check the tolerances on tilt that a chain runs past; use select_many"
        raise ModelError(problem, "assembly", compiled(model).file)
    synthesis.check_reliabilities(model)
    options = msgspec.json.encode(short_options({"time_limit": time_limit, "seed": seed, "effort": effort}, threads))
    names = select.fixed_choices(model, "a sweep needs a fixed tolerance for each process; use select_many")
    choosing = {name: model.dimensions[name] for name in names}
    # These are the names that may be varied under each argument, with the shape of one row.
    shapes: dict[str, Mapping[str, tuple[int, ...]]] = {
        "costs": {name: (len(dimension.processes),) for name, dimension in choosing.items()},
        "min": dict.fromkeys(model.requirements, ()),
        "max": dict.fromkeys(model.requirements, ()),
    }
    given = {
        (key, name): _array(key, name, values, shapes[key])
        for key, table in (("costs", costs), ("min", min), ("max", max))
        for name, values in (table or {}).items()
    }
    if len(counts := {len(values) for values in given.values()}) != 1:
        raise ModelError("give costs, min or max, with the same number of rows in every array")
    (count,) = counts
    leaders = compiled(model).leaders
    copies = Counter(leaders.get(name, name) for name in model.dimensions)
    prices = dict.fromkeys(inputs_of(model), np.zeros((count, 1)))
    for name, dimension in choosing.items():
        listed_costs = [float(process.cost) for process in dimension.processes]
        unvaried = np.broadcast_to(listed_costs, (count, len(listed_costs)))
        prices[name] = copies[name] * given.get(("costs", name), unvaried)
    keys = [(key, name) for name in model.requirements for key in ("min", "max")]
    limits = np.column_stack([np.zeros((count, 0)), *(given.get(key, np.full(count, np.nan)) for key in keys)])
    tables = (np.ascontiguousarray(np.hstack(list(prices.values()))), np.ascontiguousarray(limits))
    with in_file_of(model):
        codes, chosen = compiled(model).core.sweep(*tables, options, progress)
    places = dict(zip(prices, chosen.reshape(count, len(prices)).T.astype(np.int64), strict=True))
    total = sum(prices[name][np.arange(count), places[name]] for name in choosing)
    processes = {name: places[name] + 1 for name in choosing}
    return Sweep(np.array(_STATUSES)[codes % 4], np.where(codes < 4, total, np.nan), processes)


def _array(key: str, name: str, values: ArrayLike, shapes: Mapping[str, tuple[int, ...]]) -> NDArray[np.float64]:
    if name not in shapes:
        raise ModelError(f"'{name}' cannot be varied here; {choose_from(str(name), shapes)}", key)
    array = np.asarray(values, dtype=float)
    if not array.ndim or array.shape[1:] != shapes[name]:
        wanted = ", ".join(map(str, ("n", *shapes[name])))
        raise ModelError(f"its shape is {array.shape}; give one of ({wanted})", f"{key}.{name}")
    if not (abs(array) < 1e100).all() or (key == "costs" and (array < 0).any()):
        raise ModelError("a number is out of range; give finite ones, and no negative cost", f"{key}.{name}")
    return array
