"""Answers one chunk of a batch. It runs in a thread, in another process, or on another machine."""

from __future__ import annotations

import contextlib
import inspect
import time
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import msgspec

from tolera import _core
from tolera._errors import ModelError, choose_from
from tolera._model import editing
from tolera._results.selection import shorten
from tolera._solvers import allocate, analyze, chains, common, network, select, solve, tighten

Verb = Literal["analyze", "select", "allocate", "tighten", "solve", "network", "chains"]
VERBS: dict[str, Callable[..., Any]] = {
    "analyze": analyze.analyze,
    "select": select.select,
    "allocate": allocate.allocate,
    "tighten": tighten.tighten,
    "solve": solve.solve,
    "network": network.network,
    "chains": chains.chains,
}
#: For the verbs that the core answers alone, the function that checks their options and puts them in its form.
_TO_CORE: dict[str, Callable[..., Mapping[str, Any]]] = {
    "analyze": common.analysis_options,
    "select": select.search_options,
    "allocate": allocate.allocation_request,
}


def short_options(options: dict[str, Any], threads: int | None) -> dict[str, Any]:
    """Checks the options of a selection with a short result, and puts them in the form that the core reads."""
    usual: dict[str, Any] = {"method": "auto", "time_limit": None, "samples": 0, "seed": 0, "effort": 1}
    checked = select.search_options(threads=threads, **{key: options.get(key, value) for key, value in usual.items()})
    return checked | {"analysis": checked["analysis"] | {"detail": "verdicts"}}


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
        if unknown := self.options.keys() - known:
            raise ModelError(f"{self.verb} does not take it; leave it out", min(unknown))
        if self.verb == "solve" and "dimension" not in self.options:
            raise ModelError("solve needs the dimension to solve for; name it", "dimension")
        self.question()

    @property
    def is_short(self) -> bool:
        return self.verb == "select" and not self.full

    def question(self) -> bytes | None:
        """Encodes the task as the core reads it, or gives None if the core cannot answer it without Python."""
        if self.is_short:
            return msgspec.json.encode({"select": short_options(self.options, 1)})
        to_core = _TO_CORE.get(self.verb)
        if to_core is None or self.options.get("curve") is not None:
            # This only checks the options, so that a bad one is refused before any work begins.
            short_options(self.options, 1)
            return None
        given = {key: parameter.default for key, parameter in inspect.signature(VERBS[self.verb]).parameters.items()}
        given |= self.options | {"threads": 1}
        return msgspec.json.encode({self.verb: to_core(*(given[key] for key in inspect.signature(to_core).parameters))})


@dataclass(frozen=True, slots=True)
class Answer:
    """The result lines of a chunk, the count of each status among them, and the time that they took."""

    lines: bytes
    counts: Counter[str]
    seconds: float


class _Titled(msgspec.Struct):
    title: str | None = None


def answer(task: Task, lines: bytes, first: int, progress: common.Progress | None = None) -> Answer:
    """Answers some lines, of which the first has the number `first`."""
    start = time.perf_counter()
    counts = Counter[str]()
    # The core answers what it can. Each line that it leaves comes with the offset in its output where the result goes.
    if question := task.question():
        output, core_counts, left = _core.answer_lines(lines, first, question, progress)
        counts.update(core_counts)
    else:
        output = b""
        left = [(number, 0, line) for number, line in enumerate(lines.split(b"\n"), first) if line.strip()]
    pieces: list[bytes] = []
    copied = 0
    for number, offset, line in left:
        data = _one(task, line, number, progress)
        counts[outcome(data)] += 1
        pieces += [output[copied:offset], msgspec.json.encode(data), b"\n"]
        copied = offset
    pieces.append(output[copied:])
    # The plus sign drops the statuses whose count is zero.
    return Answer(b"".join(pieces), +counts, time.perf_counter() - start)


def outcome(data: dict[str, Any]) -> str:
    """Gives the status or verdict of a result, whatever its verb."""
    return str(data.get("status") or data.get("verdict") or ("fail" if data.get("consistent") is False else "pass"))


def _one(task: Task, line: bytes, number: int, progress: common.Progress | None) -> dict[str, Any]:
    options = {} if task.verb in ("network", "chains") else {"threads": 1, "progress": progress}
    try:
        if not line.lstrip().startswith(b"{"):
            raise ModelError("this is not a model; write each as one JSON object on a line of its own")
        given = options | ({"samples": 0} if task.is_short else {}) | task.options
        result = VERBS[task.verb](editing.from_line(line), **given)
        return shorten(number, result).to_dict() if task.is_short else {"line": number} | result.to_dict()
    except ModelError as error:
        return failed(line, number, str(ModelError(error.message, error.place.removeprefix("line 1, "))))
    except MemoryError:
        return failed(line, number, "there is not enough memory for it; split the model, or free some")
    except BaseException as error:
        # A panic of the core is no Exception. Whatever else is none, such as Ctrl-C, is meant to stop the run.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        return failed(
            line, number, f"internal error ({type(error).__name__}: {error}); please report it with the model"
        )


def failed(line: bytes, number: int, message: str) -> dict[str, Any]:
    """Makes the result of a line that has no answer, with its title if that can be read."""
    title = None
    with contextlib.suppress(ValueError, RecursionError, msgspec.DecodeError):
        title = msgspec.json.decode(line, type=_Titled).title
    return {"line": number, "title": title, "status": "error", "error": message}
