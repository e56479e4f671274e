"""What every question shares: its options, and the checks of its model."""

from __future__ import annotations

from collections.abc import Callable
from typing import NotRequired, TypedDict

from tolera._errors import ModelError, positive, whole
from tolera._model.compiled import compiled, in_file_of
from tolera._model.model import Model

#: Called now and then during long work, with its stage and the fraction done, if that is known.
Progress = Callable[[str, float | None], object]

SAMPLES = 100_000
PRECISION = 1e-6


class Sampling(TypedDict):
    """The checked options of a Monte Carlo run, as the core reads them."""

    samples: int
    seed: int
    #: Zero stands for all cores.
    threads: int


class Options(Sampling):
    """The checked options of an analysis, as the core reads them."""

    precision: float
    effort: float
    #: How much of the result is worked out at once.
    detail: NotRequired[str]


def sampling(samples: int, seed: int, threads: int | None, *, least: int = 0) -> Sampling:
    return Sampling(
        samples=whole("samples", samples, least, 10**13),
        seed=whole("seed", seed, 0, 2**63 - 1),
        threads=0 if threads is None else whole("threads", threads, 1, 1024),
    )


def analysis_options(samples: int, seed: int, threads: int | None, precision: float, effort: float) -> Options:
    run = sampling(samples, seed, threads)
    return Options(
        samples=run["samples"],
        seed=run["seed"],
        threads=run["threads"],
        precision=positive("precision", precision),
        effort=positive("effort", effort),
    )


def lazily(options: Options, progress: Progress | None, detail: str = "unsampled") -> Options:
    """The options of an analysis that puts off the samples which no verdict needs, until their figures are read.

    A long run, or one that the caller watches, is made at once.
    """
    return options | {"detail": detail} if progress is None and options["samples"] <= SAMPLES else options


def check_tolerances(model: Model) -> None:
    """Every dimension must have a tolerance, its own or that of a chosen process."""
    with in_file_of(model):
        compiled(model).core.check_tolerances()


def check_type(model: Model) -> None:
    if not isinstance(model, Model):
        raise TypeError(f"expected a Model, not {type(model).__name__}; get one from tolera.load or Model.from_dict")


def check_model(model: Model, *, in_space: bool = False, about: str | None = None) -> None:
    """`in_space` says whether the question has an answer for requirements that have no equation.

    If it is `about` one requirement of a chain, only that needs its equation.
    """
    check_type(model)
    assembly, space = compiled(model).assembly, compiled(model).space
    with in_file_of(model):
        if space and not in_space and not space.is_flat:
            remedy = 'use analyze or a synthesis, or set analysis = "chain"'
            raise ModelError(f"this needs equations, which three dimensions do not give; {remedy}", "assembly")
        if space and not in_space and (names := [name for name in space.paths if about in (None, name)]):
            place = f"requirements.{names[0]}"
            raise ModelError("this needs equations, and this gap has none; use analyze or a synthesis", place)
        if assembly and assembly.refusals:
            raise assembly.refusals[0]
        compiled(model).core.check_has_requirements()
        if space:
            _check_space_takes_all(model)


def _check_space_takes_all(model: Model) -> None:
    """Three dimensions know only centred, independent parts at 20 °C, and must not answer for any others."""
    assembly, space = compiled(model).assembly, compiled(model).space
    assert assembly is not None
    assert space is not None
    has_figures = not space.is_flat or bool(space.paths)
    keys = {name: key for name, key in compiled(model).core.peculiarities() if name in space.dimensions}
    if has_figures:
        keys |= {f"the part {part}": "cte" for part in space.bodies if part in assembly.variables.growths}
    for name, key in keys.items():
        # Parts that all go together at 20 °C still do if they are sorted, correlated or off centre.
        if has_figures or (assembly.reliability and key != "cte"):
            remedy = 'use analysis = "chain"' if not space.is_flat else "write the gaps that it solves as expressions"
            problem = f"{name} has {key}, which the numerical solution in three dimensions cannot take"
            raise ModelError(f"{problem}; remove that, or {remedy}", "assembly")
