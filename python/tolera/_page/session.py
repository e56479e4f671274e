"""The file that is open, with its edits and its answers. All windows of one server share it."""

from __future__ import annotations

import contextlib
import json
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import tolera
from tolera._page.work import Work

Changes = Mapping[tuple[str | int, ...], Any]

_MODELS = (".toml", ".json")
_CAD = (".step", ".stp", ".p21", ".stpz")
USUAL_GENERAL = "ISO 2768-m"


@dataclass(frozen=True, slots=True)
class State:
    """One step of the history. Its result is always that of its own model."""

    model: tolera.Model | None = None
    result: tolera.Analysis | None = None
    #: Why there is no model, or no result.
    problem: str = ""
    table: tolera.TableImport | None = None
    #: What the user has said of a table or a STEP file.
    options: dict[str, Any] = field(default_factory=dict)
    solids: Any = None
    is_edited: bool = False


def _stamp(path: Path) -> bytes | None:
    with contextlib.suppress(OSError):
        # A STEP file is too large to read twice a second.
        if path.suffix.lower() in _CAD:
            return f"{path.stat().st_size} {path.stat().st_mtime_ns}".encode()
        return path.read_bytes()
    return None


def _names_a_file(data: Any) -> bool:
    if isinstance(data, dict):
        is_named = isinstance(data.get("samples"), dict) and "file" in data["samples"]
        return is_named or any(map(_names_a_file, data.values()))
    return isinstance(data, list) and any(map(_names_a_file, data))


class Session:
    def __init__(self, scratch: Path, source: Path | None) -> None:
        self.work, self.state, self._scratch = Work(), State(), scratch
        #: It rises with each change, so that a window can tell when to redraw.
        self.version = 0
        self._start(source, is_own=True)

    def _start(self, source: Path | None, *, is_own: bool) -> None:
        #: The file that is read. Unless it `is_own`, it is a copy of an upload, and models are saved by downloading.
        self.source, self.is_own = source, is_own
        #: The model file that Save writes.
        self.target = source if source and is_own and source.suffix.lower() in _MODELS else None
        self._seen: bytes | None = None
        self._saved: tolera.Model | None = None
        self._past, self._future = list[State](), list[State]()
        self.state, self.is_read = State(), False

    @property
    def name(self) -> str:
        return (self.target or self.source or Path()).name

    @property
    def is_saved(self) -> bool:
        if self.target is None:
            return not self.state.is_edited
        return self.state.model is self._saved or self.state.model == self._saved

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def take(self, name: str, content: bytes) -> None:
        """Opens an upload, a paste or an example. One that names a file could read any on this machine."""
        name = re.sub(r"[^\w. -]", "_", name)[-80:].lstrip(".") or "upload"
        is_text = Path(name).suffix.lower() in ("", ".txt")
        for suffix, parse in ((".toml", tomllib.loads), (".json", json.loads)) if is_text else ():
            with contextlib.suppress(ValueError, RecursionError):
                name = Path(name).stem + suffix if isinstance(parse(content.decode("utf-8-sig")), dict) else name
        path = self._scratch / f"{self.version}" / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content)
        if path.suffix.lower() in _MODELS:
            try:
                text = content.decode("utf-8-sig")
                data = json.loads(text) if text.lstrip().startswith("{") else tomllib.loads(text)
            except (ValueError, RecursionError) as error:
                raise tolera.ModelError(f"it is not TOML or JSON in UTF-8 ({error}); correct it", file=name) from None
            if _names_a_file(data):
                raise tolera.ModelError("it names a file of measurements; start with `tolera open FILE`", file=name)
        self._start(path, is_own=False)
        self.version += 1

    def close(self) -> None:
        self._start(None, is_own=False)
        self.version += 1

    def _answered(self, state: State) -> State:
        if state.model is None:
            return state
        try:
            # The rates come from the verdicts' own methods. A report draws the samples.
            result = tolera.analyze(state.model, samples=0, progress=self.work.progress)
        except tolera.ModelError as error:
            return replace(state, result=None, problem=without_file(error))
        return replace(state, result=result, problem="")

    def _push(self, state: State) -> None:
        if self.is_read:
            self._past.append(self.state)
        self.state, self._future, self.is_read = state, [], True
        self.version += 1

    def _loaded(self, path: Path, options: dict[str, Any]) -> State:
        try:
            if path.suffix.lower() in _MODELS:
                return State(tolera.load(path), solids=self.state.solids)
            if path.suffix.lower() in _CAD:
                options = {"general": USUAL_GENERAL} | options
                imported = tolera.import_step(path, solids=True, progress=self.work.progress, **options)
                return State(imported.model, options=options, solids=imported.solids)
            table = tolera.import_table(path, options)
            return State(table.model, table=table, options=options, problem=table.doubt.message if table.doubt else "")
        except tolera.ModelError as error:
            return State(problem=without_file(error), options=options, solids=self.state.solids)

    def read(self, options: dict[str, Any] | None = None) -> None:
        """Reads the file anew. With `options`, that is the table or STEP file, even if a model was saved from it."""
        path = self.source if options is not None else self.target or self.source
        assert path is not None
        is_watched, stamp = path == (self.target or self.source), _stamp(path)
        state = self._answered(self._loaded(path, self.state.options if options is None else options))
        if is_watched:
            self._seen, self._saved = stamp, state.model
        self._push(state)

    def settle(self, choice: Mapping[str, Any]) -> None:
        """Reads the table again, with one more thing said of it."""
        options = dict(self.state.options)
        for key, value in choice.items():
            if isinstance(value, dict):
                options[key] = options.get(key, {}) | value
            else:
                options[key] = [*options.get(key, ()), *value] if isinstance(value, list) else value
        for key, other in (("keep_rows", "skip_rows"), ("skip_rows", "keep_rows")):
            if key in choice:
                options[other] = [row for row in options.get(other, ()) if row not in choice[key]]
        self.read(options)

    def edit(self, changes: Changes) -> None:
        assert self.state.model is not None
        self.adopt(self.state.model.edited(changes))

    def adopt(self, model: tolera.Model) -> None:
        self._push(self._answered(replace(self.state, model=model, is_edited=True)))

    def undo(self) -> None:
        self._step(self._past, self._future)

    def redo(self) -> None:
        self._step(self._future, self._past)

    def _step(self, source: list[State], target: list[State]) -> None:
        if source:
            target.append(self.state)
            self.state = source.pop()
            self.version += 1

    def has_changed_elsewhere(self) -> bool:
        path = self.target or self.source
        return self.is_read and self.is_own and path is not None and _stamp(path) not in (self._seen, None)

    def save(self, name: str | None = None) -> None:
        """Saves over the model file, or under a new `name` beside the file that was opened."""
        assert self.state.model is not None
        assert self.source is not None
        if name is not None and (Path(name).name != name or Path(name).suffix.lower() not in _MODELS):
            raise tolera.ModelError("give a name that ends in .toml or .json, without a folder")
        path = self.target if name is None else self.source.with_name(name)
        assert path is not None
        if path != self.target and (path.exists() or path.is_symlink()):
            raise tolera.ModelError(f"{path.name} exists already; give another name")
        if path == self.target and self.has_changed_elsewhere():
            raise tolera.ModelError(f"{path.name} has changed elsewhere; load that change, or save under another name")
        self.state.model.save(path)
        self.target, self._seen, self._saved = path, _stamp(path), self.state.model
        self.version += 1

    def report(self, suffix: str, **title_block: Any) -> bytes:
        model, path = self.state.model, self._scratch / f"report{suffix}"
        assert model is not None
        result = tolera.analyze(model, progress=self.work.progress)
        if suffix == ".xlsx":
            tolera.save_xlsx(result, model, path)
        else:
            tolera.save_html(result, model, path, solids=self.state.solids, **title_block)
        return path.read_bytes()


def without_file(error: tolera.ModelError) -> str:
    return ": ".join(filter(None, (error.place, error.message)))
