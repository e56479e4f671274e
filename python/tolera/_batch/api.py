"""Batches from a file to a file, and in memory."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any, TypedDict, Unpack

import msgspec

from tolera._batch import files, stream
from tolera._batch.pools import PoolError
from tolera._batch.work import Task, Verb
from tolera._errors import ModelError
from tolera._files.text import PathLike
from tolera._model import schema
from tolera._model.compiled import whole_tables
from tolera._model.model import Model
from tolera._results.selection import Selection
from tolera._solvers import common


class VerbOptions(TypedDict, total=False):
    """The options that `batch` hands on to its verb. Each verb takes some of them."""

    samples: int
    seed: int
    effort: float
    precision: float
    time_limit: float | None
    method: str
    round: float | None
    curve: str | None
    by: str
    dimension: str
    find: str
    quantiles: Iterable[float]


def batch(
    verb: Verb,
    source: PathLike,
    target: PathLike,
    *,
    full: bool = False,
    resume: bool = False,
    threads: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: common.Progress | None = None,
    **options: Unpack[VerbOptions],
) -> dict[str, int]:
    """Answers each model of a JSON Lines file with a line of another file, in order.

    It streams, so its memory does not grow with the batch. A bad model gets the status "error" and a message, and does
    not stop the rest.

    The results are JSON Lines too, which `load_result` does not read. Read each line with `json.loads`, as the example
    does. It has the keys of the result's `to_dict()`, and the number of the model's line as "line".

    Parameters
    ----------
    verb : {"analyze", "select", "allocate", "tighten", "solve", "network", "chains"}
        The question to ask of each model.
    source : str or path
        A file with a model in JSON on each line, or "-" for standard input.
    target : str or path
        The file for the results, or "-" for standard output.
    full : bool, default False
        Whether "select" gives the whole `Synthesis` of each model, in place of a short `Selection`.
    resume : bool, default False
        Whether to go on from the results that an interrupted run with the same input and options has left.
    threads : int, optional
        The number of threads, by default all cores. With `executor`, it is the number of workers to keep busy.
    executor : concurrent.futures.Executor, optional
        An executor to run the work on.
    scheduler : str, optional
        The address of a Dask scheduler to run the work on.
    progress : callable, optional
        A function that is called now and then with a text that counts the models done, and the fraction done, or None
        if that is unknown.
    **options : optional
        The keywords below, each for the verbs that take it.
    samples, seed : int, optional
        The number of Monte Carlo samples and their seed, for all verbs but "network" and "chains".
    effort : float, optional
        A factor on the work that a proof may take, for the same verbs.
    precision : float, optional
        For "analyze", the gap allowed between the bounds of a range, as a share of its width.
    time_limit : float, optional
        For "select", "allocate" and "tighten", the seconds that each model's search may take.
    method : {"auto", "lee-woo"}, optional
        For "select", the search to run.
    round : float, optional
        For "allocate" and "tighten", a step of which the new tolerances are multiples.
    curve : str, optional
        For "allocate", a requirement for which to give the cost against the width.
    by : {"width", "uniform", "nominal"}, optional
        For "tighten", how the narrowing is shared out.
    dimension : str
        For "solve", which needs it, the dimension to solve for.
    find : {"limits", "nominal"}, optional
        For "solve", what to find.
    quantiles : iterable of float, optional
        For "analyze", the shares at which to give each requirement's value.

    Returns
    -------
    dict[str, int]
        The number of results with each status or verdict.

    Raises
    ------
    ModelError
        If the verb or an option is bad, a file cannot be read or written, a run cannot be resumed, or the workers are
        lost. The lines that were written stay.

    Examples
    --------
    >>> import tolera
    >>> import json
    >>> with open("models.jsonl", "w") as file:
    ...     for name in ("clutch", "tank"):
    ...         print(json.dumps(tolera.example(name).to_dict()), file=file)
    >>> counts = tolera.batch("analyze", "models.jsonl", "results.jsonl", samples=0)
    >>> counts["pass"], counts["fail"]
    (1, 1)
    >>> with open("results.jsonl", encoding="utf-8") as file:
    ...     results = [json.loads(line) for line in file]
    >>> [(result["line"], result["verdict"]) for result in results]
    [(1, 'pass'), (2, 'fail')]
    """
    task = Task(verb, dict(options), full)
    with contextlib.ExitStack() as stack:
        lines = stack.enter_context(files.reading(source))
        pool = stack.enter_context(contextlib.closing(stream.open_pool(threads, executor, scheduler)))
        output, done, counts = stack.enter_context(files.writing(target, source, task, resume=resume))
        lines.skip(done)
        try:
            for answer in stack.enter_context(contextlib.closing(stream.answers(task, lines.read, done + 1, pool))):
                output.write(answer.lines)
                output.flush()
                counts += answer.counts
                if progress:
                    progress(f"{counts.total():,} models", lines.done())
        except PoolError as error:
            if not (counts and files.is_resumable(source, target)):
                raise
            advice = f"The results so far ({counts.total():,}) are kept, and --resume goes on from there"
            raise type(error)(f"{error.message}. {advice}", error.place) from error.__cause__
    return dict(counts)


def select_many(
    models: Iterable[Model | Mapping[str, Any]],
    *,
    threads: int | None = None,
    executor: Executor | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    effort: float = 1.0,
    progress: common.Progress | None = None,
) -> list[Selection]:
    """Chooses the cheapest processes for each of many models, in memory.

    Parameters
    ----------
    models : iterable of Model or dict
        The models, or the tables of each as `Model.to_dict` gives them.
    threads : int, optional
        The number of threads, by default all cores. With `executor`, it is the number of workers to keep busy.
    executor : concurrent.futures.Executor, optional
        An executor to run the work on.
    time_limit : float, optional
        The seconds after which a model's search stops and gives the best so far, with the status "limit".
    seed : int, default 0
        The seed of the samples. The same model and seed give the same result.
    effort : float, default 1.0
        A factor on the work that a proof may take. Raise it if an answer is undecided.
    progress : callable, optional
        A function that is called now and then with a text that counts the models done, and None.

    Returns
    -------
    list of Selection
        The short result of each model, in order. A bad model has the status "error", and does not stop the rest.

    Raises
    ------
    ModelError
        If an option is out of range, or the workers are lost.
    TypeError
        If `models` is a single model.

    Examples
    --------
    >>> import tolera
    >>> model = tolera.example("bearing_fit")
    >>> tolera.select_many([model, model.to_dict()])
    [<Selection optimal: line 1, cost 5.7>, <Selection optimal: line 2, cost 5.7>]
    """
    if isinstance(models, Model | Mapping | str | bytes):
        raise TypeError("expected several models; put them in a list, or call tolera.select")
    task = Task("select", {"time_limit": time_limit, "seed": seed, "effort": effort})
    rest = iter(models)
    count = 0
    results: list[Selection] = []
    # A model that cannot be encoded is sent as null, and its error is kept here by the number of its line.
    faults: dict[int, str] = {}

    def read(size: int) -> bytes:
        nonlocal count
        lines = bytearray()
        for model in rest:
            count += 1
            try:
                lines += _encode(whole_tables(model) if isinstance(model, Model) else model) + b"\n"
            except ModelError as error:
                faults[count] = str(error)
                lines += b"null\n"
            if len(lines) >= size:
                break
        return bytes(lines)

    decoder = msgspec.json.Decoder(Selection)
    with (
        contextlib.closing(stream.open_pool(threads, executor)) as pool,
        contextlib.closing(stream.answers(task, read, 1, pool)) as answers,
    ):
        for answer in answers:
            results += decoder.decode_lines(answer.lines)
            if progress:
                progress(f"{len(results):,} models", None)
    for line, fault in faults.items():
        results[line - 1] = Selection(line, None, "error", error=fault)
    return results


def _encode(data: object) -> bytes:
    # JSON would turn a NaN into null, which reads as a key left out. The careful way refuses it.
    with contextlib.suppress(TypeError, ValueError, RecursionError):
        if b"null" not in (line := msgspec.json.encode(data)):
            return line
    return msgspec.json.encode(schema.plain(data))
