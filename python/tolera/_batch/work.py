"""Answers one chunk of a batch. It runs in a thread, in another process, or on another machine."""

from __future__ import annotations

import contextlib
import inspect
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import msgspec

from tolera import _core
from tolera._errors import ModelError, choose_from
from tolera._model.model import Model
from tolera._results.selection import shorten
from tolera._solvers import allocate, analyze, chains, common, network, select, solve, tighten

VERBS: dict[str, Callable[..., Any]] = {
    "analyze": analyze.analyze,
    "select": select.select,
    "allocate": allocate.allocate,
    "tighten": tighten.tighten,
    "solve": solve.solve,
    "network": network.network,
    "chains": chains.chains,
}
#: In the core's order.
STATUSES = ("optimal", "feasible", "infeasible", "limit")


@dataclass(frozen=True, slots=True)
class Task:
    verb: str
    options: dict[str, Any]
    #: For `select`: whether each result is the whole synthesis.
    full: bool = False

    def __post_init__(self) -> None:
        if self.verb not in VERBS:
            raise ModelError(f"unknown verb '{self.verb}'; {choose_from(str(self.verb), VERBS)}", "verb")
        known = inspect.signature(VERBS[self.verb]).parameters.keys() - {"model", "threads", "progress"}
        for key in self.options.keys() - known:
            raise ModelError(f"{self.verb} does not take it; leave it out", key)
        if self.verb == "solve" and "dimension" not in self.options:
            raise ModelError("solve needs the dimension to solve for; name it", "dimension")
        self.core_options()

    @property
    def is_short(self) -> bool:
        return self.verb == "select" and not self.full

    def core_options(self, threads: int | None = 1) -> bytes:
        usual: dict[str, Any] = {"method": "auto", "time_limit": None, "samples": 0, "seed": 0, "effort": 1}
        options = {key: self.options.get(key, value) for key, value in usual.items()}
        return msgspec.json.encode(select.search_options(threads=threads, **options))


@dataclass(frozen=True, slots=True)
class Answer:
    lines: bytes
    counts: Counter[str]
    seconds: float


class _Titled(msgspec.Struct):
    title: str | None = None


def answer(task: Task, lines: bytes, first: int, progress: common.Progress | None = None) -> Answer:
    """`first` is the number of the first line."""
    start, pieces, counts, done = time.perf_counter(), list[bytes](), Counter[str](), 0
    if task.is_short:
        out, found, left = _core.select_lines(lines, first, task.core_options(), progress)
        counts.update(dict(zip(STATUSES, found, strict=True)))
    else:
        out, left = b"", [(number, 0, line) for number, line in enumerate(lines.split(b"\n"), first) if line.strip()]
    for number, place, line in left:
        data = _one(task, line, number, progress)
        counts[outcome(data)] += 1
        pieces += [out[done:place], msgspec.json.encode(data), b"\n"]
        done = place
    return Answer(b"".join([*pieces, out[done:]]), +counts, time.perf_counter() - start)


def outcome(data: dict[str, Any]) -> str:
    """The status or verdict of a result, whatever its verb."""
    return str(data.get("status") or data.get("verdict") or ("fail" if data.get("consistent") is False else "pass"))


def _one(task: Task, line: bytes, number: int, progress: common.Progress | None) -> dict[str, Any]:
    options = {} if task.verb in ("network", "chains") else {"threads": 1, "progress": progress}
    try:
        if not line.lstrip().startswith(b"{"):
            raise ModelError("this is not a model; write each as one JSON object on a line of its own")
        result = VERBS[task.verb](
            Model.from_text(line), **options | ({"samples": 0} if task.is_short else {}) | task.options
        )
    except ModelError as error:
        title = None
        with contextlib.suppress(ValueError, RecursionError, msgspec.DecodeError):
            title = msgspec.json.decode(line, type=_Titled).title
        place = error.place.removeprefix("line 1, ")
        return {"line": number, "title": title, "status": "error", "error": str(ModelError(error.message, place))}
    return shorten(number, result).to_dict() if task.is_short else {"line": number} | result.to_dict()
