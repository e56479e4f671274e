"""The sampled assemblies themselves, and the quantiles of each requirement."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING

import msgspec

from tolera._errors import ModelError, choose_from, quoted
from tolera._model.compiled import compiled, in_file_of, inputs_of
from tolera._model.model import Model
from tolera._results.analysis import Outcome
from tolera._results.base import FrozenDict, Values
from tolera._solvers import common

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

#: No call returns more numbers than this, and no quantile is taken from more samples than the second.
_MOST_NUMBERS = 500_000_000
_MOST_FOR_QUANTILES = 10_000_000


@dataclass(frozen=True, slots=True, eq=False)
class Samples:
    """Sampled assemblies, as `sample` gives them. The same place in each array is the same assembly.

    Attributes
    ----------
    dimensions : Mapping[str, ndarray]
        The size of each dimension at 20 °C, in its own unit. That of an adjustable part is its setting.
    requirements : Mapping[str, ndarray]
        The value of each requirement, in the unit of its results. NaN stands where there is no value.
    works : ndarray of bool
        Whether the assembly keeps every limit at every condition.

    Examples
    --------
    >>> import tolera
    >>> run = tolera.sample(tolera.example("clutch"), 1000)
    >>> sorted(run.dimensions), run.requirements["contact"].shape, bool(run.works.all())
    (['a', 'e', 'r'], (1000,), True)
    """

    dimensions: Mapping[str, NDArray[np.float64]]
    requirements: Mapping[str, NDArray[np.float64]]
    works: NDArray[np.bool_]


def sample(
    model: Model,
    samples: int = common.SAMPLES,
    *,
    conditions: Mapping[str, float] | None = None,
    mean_shifts: Mapping[str, float] | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Samples:
    """Draws assemblies as production makes them: correlated, sorted and adjusted as the model says.

    Parameters
    ----------
    model : Model
        The model. Each dimension needs a tolerance, its own or that of a chosen process.
    samples : int, default 100_000
        The number of assemblies, at least 1.
    conditions : Mapping[str, float], optional
        The values of conditions at which the requirements are given, each in its own unit. The others are at their
        nominals. An outcome's `conditions.at` has its worst ones.
    mean_shifts : Mapping[str, float], optional
        How far the means of some dimensions are off, each in its own unit. By default none is. An outcome's
        `mean_shifts` has its worst ones.
    seed : int, default 0
        The seed of the samples. The same model and seed give the same ones.
    threads : int, optional
        The number of threads, by default all cores. It never changes the result.

    Returns
    -------
    Samples
        An array for each dimension and for each requirement, and whether each assembly works.

    Raises
    ------
    ModelError
        If the model is not valid or is analysed in three dimensions, or if a name or an option is wrong.

    Examples
    --------
    >>> import tolera
    >>> run = tolera.sample(tolera.example("clutch"), 10_000)
    >>> round(float(run.requirements["contact"].mean()), 1)
    4.8
    """
    common.check_model(model)
    options = common.sampling(samples, seed, threads, least=1)
    _check_values("conditions", conditions or {}, model.conditions)
    _check_values("mean_shifts", mean_shifts or {}, model.dimensions)
    inputs = list(inputs_of(model))
    count = 1 + len(inputs) + len(model.requirements)
    if count * options["samples"] > _MOST_NUMBERS:
        raise ModelError(f"they would be over {_MOST_NUMBERS:,} numbers; draw fewer, with several seeds", "samples")
    margin, *columns = _columns(model, range(count), conditions or {}, mean_shifts or {}, options)
    sizes = {name: column for name, column in zip(inputs, columns, strict=False) if name in model.dimensions}
    values = dict(zip(model.requirements, columns[len(inputs) :], strict=True))
    return Samples(FrozenDict(sizes), FrozenDict(values), margin >= -1e-12)


def _check_values(key: str, values: Mapping[str, float], known: Mapping[str, object]) -> None:
    for name, value in values.items():
        if name not in known:
            raise ModelError(f"unknown name '{name}'; {choose_from(str(name), known) if known else 'remove it'}", key)
        if not isinstance(value, Real) or not abs(float(value)) < 1e100:
            raise ModelError(f"{quoted(value)} is not a number; give one", f"{key}.{name}")


def _columns(
    model: Model, wanted: Iterable[int], at: Values, shifts: Values, options: common.Sampling
) -> list[NDArray[np.float64]]:
    inputs = list(inputs_of(model))
    places = [(inputs.index(name), float(value or 0)) for name, value in at.items()]
    offsets = [float(shifts.get(name) or 0) for name in inputs]
    with in_file_of(model):
        return compiled(model).core.sample(list(wanted), places, offsets, msgspec.json.encode(options))


def checked_shares(quantiles: Iterable[float], samples: int) -> list[float]:
    """Checks the option `quantiles`."""
    shares = list(quantiles) if isinstance(quantiles, Iterable) and not isinstance(quantiles, str) else [quantiles]
    for share in shares:
        if not isinstance(share, Real) or not 0 < float(share) < 1:
            raise ModelError(f"{quoted(share)} is not between 0 and 1; give shares like 0.01 and 0.99", "quantiles")
        least = 1 / min(float(share), 1 - float(share))
        if least > 1.000001 * min(samples, _MOST_FOR_QUANTILES):
            remedy = f"draw {round(least):,} or more" if least <= _MOST_FOR_QUANTILES else "ask for a commoner one"
            raise ModelError(f"{samples:,} samples are too few for {share}; {remedy}", "quantiles")
    return [float(share) for share in shares]


def values_of(model: Model, name: str, outcome: Outcome, options: common.Sampling) -> NDArray[np.float64]:
    """Samples a requirement, at the conditions and the means that its outcome has as the worst."""
    space = compiled(model).space
    if space and name in space.paths:
        from tolera._solvers.spatial import sampling

        return sampling.values_of(space, name, options)
    column = 1 + len(inputs_of(model)) + list(model.requirements).index(name)
    at = outcome.conditions.at if outcome.conditions else {}
    return _columns(model, [column], at, outcome.mean_shifts or {}, options)[0]


def quantiles_of(model: Model, name: str, outcome: Outcome, shares: list[float], options: common.Sampling) -> Values:
    import numpy as np

    count = min(options["samples"], _MOST_FOR_QUANTILES)
    values = values_of(model, name, outcome, common.sampling(count, options["seed"], options["threads"] or None))
    values = values[np.isfinite(values)]
    found = np.quantile(values, shares).tolist() if len(values) else [None] * len(shares)
    return FrozenDict(zip(map(repr, shares), found, strict=True))
