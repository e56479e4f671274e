"""One requirement, compiled once, for programs that want a single method and want it fast."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, overload

import msgspec

from tolera._errors import ModelError, choose_from, positive
from tolera._model.compiled import compiled, in_file_of, inputs_of
from tolera._model.model import Model
from tolera._results.analysis import Form, Linear, MonteCarlo, Range
from tolera._solvers import common

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

_RANGE = msgspec.json.Decoder(Range)
_LINEAR: msgspec.json.Decoder[Linear | None] = msgspec.json.Decoder(Linear | None)
_FORM = msgspec.json.Decoder(Form)
_MONTE_CARLO = msgspec.json.Decoder(MonteCarlo)


class Evaluator:
    """One requirement, compiled once, on which the methods of `analyze` run one at a time.

    No method gives a verdict. Later changes to the model do not reach the evaluator.

    Parameters
    ----------
    model : Model
        The model.
    requirement : str
        The name of one of its requirements.

    Raises
    ------
    ModelError
        If there is no such requirement, or the model is not valid or is analysed in three dimensions.

    Examples
    --------
    >>> import tolera
    >>> contact = tolera.Evaluator(tolera.example("clutch"), "contact")
    >>> round(contact.value(), 4)
    4.8105
    >>> contact.value(a=[27.6, 27.7]).round(2).tolist()
    [5.16, 4.34]
    """

    def __init__(self, model: Model, requirement: str) -> None:
        common.check_model(model, about=requirement)
        if requirement not in model.requirements:
            raise ModelError(f"unknown requirement '{requirement}'; {choose_from(requirement, model.requirements)}")
        inputs = inputs_of(model)
        names = list(inputs)
        with in_file_of(model):
            self._bound, places = compiled(model).core.bind(list(model.requirements).index(requirement))
        used = {names[place]: inputs[names[place]] for place in places}
        self._known = frozenset(names)
        self._adjusted = any(dimension.adjustable for dimension in used.values())
        self._nominals = {name: dimension.nominal for name, dimension in used.items()}

    @property
    def dimensions(self) -> tuple[str, ...]:
        """The names of the dimensions and the conditions that the requirement depends on."""
        return tuple(self._nominals)

    def _sizes(self, sizes: Mapping[str, Any]) -> list[Any]:
        """Lists the size of each dimension that the requirement depends on, which is its nominal unless given."""
        unknown = [name for name in sizes if name not in self._known]
        if unknown:
            name = unknown[0]
            raise ModelError(f"unknown dimension '{name}'; {choose_from(name, self._nominals)}")
        return [sizes.get(name, nominal) for name, nominal in self._nominals.items()]

    # A number is also an `ArrayLike`, so the two overlap. The first one that fits is the right one.
    @overload
    def value(self, /, **sizes: float | np.floating[Any] | np.integer[Any]) -> float: ...
    @overload
    def value(self, /, **sizes: ArrayLike) -> NDArray[np.float64]: ...
    def value(self, /, **sizes: ArrayLike) -> float | NDArray[np.float64]:
        """Evaluates the requirement at given sizes.

        Parameters
        ----------
        **sizes : float or array
            Sizes by the names of their dimensions, each in its own unit. The others are at their nominals. Arrays
            broadcast.

        Returns
        -------
        float or ndarray
            The value, or an array of the broadcast shape. NaN stands where there is no value.

        Raises
        ------
        ModelError
            If a name is not that of a dimension.
        """
        import numpy as np

        shape = np.broadcast_shapes(*map(np.shape, sizes.values()))
        columns = [np.broadcast_to(np.asarray(size, dtype=float), shape).ravel() for size in self._sizes(sizes)]
        values = self._bound.values(columns, int(np.prod(shape))).reshape(shape)
        return values if shape else float(values)

    def gradient(self, /, **sizes: float) -> dict[str, float]:
        """Finds the sensitivity of the requirement to each dimension at given sizes.

        Parameters
        ----------
        **sizes : float
            Sizes by the names of their dimensions, each in its own unit. The others are at their nominals.

        Returns
        -------
        dict[str, float]
            The slope for each dimension that it depends on: by the model's unit of length, by the radian, or for any
            other quantity by its own unit.

        Raises
        ------
        ModelError
            If a name is not that of a dimension.
        """
        return dict(zip(self._nominals, self._bound.gradient(self._sizes(sizes)), strict=True))

    def range(self, *, precision: float = common.PRECISION, effort: float = 1.0) -> Range:
        """Finds the true range of the requirement over all allowed parts, proven from both sides.

        Parameters
        ----------
        precision : float, default 1e-6
            The gap allowed between the outer and the inner bounds of a range, as a share of its width.
        effort : float, default 1.0
            A factor on the work that may be spent to reach that precision.

        Returns
        -------
        Range
            The outer and the inner bounds, with the sizes that reach the inner ones.

        Raises
        ------
        ModelError
            If an option is not a positive number.
        """
        return _RANGE.decode(self._bound.range(positive("precision", precision), positive("effort", effort)))

    def linear(self) -> Linear | None:
        """Linearises the requirement at the means of the dimensions.

        Returns
        -------
        Linear or None
            The linear stack-up; None if there is no finite slope at the means.
        """
        return _LINEAR.decode(self._bound.linear())

    def _require_unadjusted(self) -> None:
        if self._adjusted:
            raise ModelError("its failure rate depends on how the adjustable parts are set; use analyze")

    def form(self) -> Form:
        """Finds the reliability index of each limit by the first-order reliability method.

        Returns
        -------
        Form
            The indices, with the failure rate that they give.

        Raises
        ------
        ModelError
            If the requirement depends on an adjustable part.
        """
        self._require_unadjusted()
        return _FORM.decode(self._bound.form())

    def monte_carlo(self, samples: int = common.SAMPLES, *, seed: int = 0, threads: int | None = None) -> MonteCarlo:
        """Samples the requirement plainly, and counts the failures however rare they are.

        Parameters
        ----------
        samples : int, default 100_000
            The number of assemblies to sample, at least 1.
        seed : int, default 0
            The seed of the samples. The same model and seed give the same result.
        threads : int, optional
            The number of threads, by default all cores. It never changes the result.

        Returns
        -------
        MonteCarlo
            The mean, the standard deviation and the share of failures.

        Raises
        ------
        ModelError
            If the requirement depends on an adjustable part, or an option is out of range.
        """
        self._require_unadjusted()
        return _MONTE_CARLO.decode(self._bound.monte_carlo(**common.sampling(samples, seed, threads, least=1)))
