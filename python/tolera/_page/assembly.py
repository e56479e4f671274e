"""The tab that shows an assembly, names its gaps, and confirms its mates."""

from __future__ import annotations

from functools import partial
from itertools import count
from typing import Any

import numpy as np
from nicegui import events, ui
from nicegui.elements.scene import Scene  # noqa: F401 (importing it offers its copy of three.js to the viewer)

import tolera
from tolera._page import motions, panels
from tolera._page.widgets import Tab, box, button, field

_KINDS = ("against", "parallel", "fit", "clear", "fasten")
_GENERAL = [f"ISO 2768-{grade}" for grade in "fmcv"]
_CONFIRMED = "confirmed"
#: The largest deviation is drawn as this share of the assembly's size.
_MAGNIFIED = 0.06


class _Viewer(ui.element, component="viewer.js"):
    pass


class Assembly(Tab):
    title = "Assembly"

    def build(self) -> None:
        self._model: tolera.Model | None = None
        self._chains: tolera.Chains | None = None
        self._meshes: list[dict[str, Any]] = []
        self._size, self._mate = 1.0, list[str]()
        with box("split"):
            with box("stack grow"):
                self._viewer = _Viewer().classes("grow").on("pick", self._pick).on("ready", self._load)
                with box("line"):
                    self._glass = ui.checkbox("See through", on_change=self._mark).props("dense")
                    ui.label("Pull apart")
                    self._apart = ui.slider(min=0, max=1.5, step=0.05, value=0, on_change=self._mark)
                    self._apart.style("width: 12rem")
                    self._hidden = ui.select([], label="Hide parts", multiple=True, value=[], on_change=self._mark)
                    self._hidden.props("dense outlined bg-color=white").classes("grow")
            with box("stack side").style("flex-basis: 26rem"):
                self._build_side()

    def _build_side(self) -> None:
        with box("card stack"):
            ui.label("Name a gap: click its two faces").classes("heading")
            self._ends = [ui.select([], label=label, with_input=True, on_change=self._mark) for label in ("From", "To")]
            for end in self._ends:
                end.props("dense outlined clearable")
            with box("line"):
                self._typed = {key: field(key.capitalize()).classes("grow") for key in ("name", "min", "max")}
                button("Add", self._add, "unelevated")
        with box("card stack"):
            self._shown = ui.select([], label="Show the chain of", on_change=self._mark)
            self._shown.props("dense outlined clearable")
            self._summary = ui.label().classes("chain")
            self._worst = ui.checkbox("Magnify its worst case", on_change=self._mark).props("dense")
            self._gain = ui.label().classes("quiet")
        self._import = box("card stack")
        self._mates = box("card mates")

    def show(self) -> None:
        model = self.session.state.model
        if model is None or model is self._model:
            return
        self._model, self._chains = model, tolera.chains(model)
        shapes = tolera.shapes(model, self.session.state.solids)
        meshes = [{"name": name, "faces": [_flat(name, face) for face in own.faces]} for name, own in shapes.items()]
        if meshes != self._meshes:
            points = [face.points for own in shapes.values() for face in own.faces] or [np.zeros((1, 3))]
            self._meshes, self._size = meshes, float(np.ptp(np.vstack(points), axis=0).max())
            faces = sorted({name for mesh in meshes for name, *_ in mesh["faces"] if name})
            self._hidden.set_options(list(shapes))
            for end in self._ends:
                end.set_options(faces)
            self._load()
        self._shown.set_options(list(model.requirements))
        self._list_mates(model)
        self._describe_import()
        self._mark()

    def _load(self) -> None:
        if self._meshes:
            self._viewer.run_method("load", self._meshes)
            self._mark()

    def _describe_import(self) -> None:
        state = self.session.state
        self._import.visible = "general" in state.options

        async def read(event: events.ValueChangeEventArguments[Any]) -> None:
            await self.attempt("reading the file", lambda: self.session.read({"general": event.value}))

        with self._import.clear():
            if self._import.visible:
                label = "Missing tolerances are assumed as"
                ui.select(_GENERAL, label=label, value=state.options["general"], on_change=read).props("dense outlined")
                ui.label("Another class reads the file anew, without your edits.").classes("quiet")
            for note in state.result.notes if state.result else ():
                ui.label(note).classes("warning")

    def _list_mates(self, model: tolera.Model) -> None:
        with self._mates.clear():
            ui.label("Mates, in the order in which they hold").classes("heading")
            for place, mate in enumerate(model.to_dict()["assembly"].get("mates", [])):
                kind = next(kind for kind in _KINDS if kind in mate)
                with (
                    box("mate")
                    .on("mouseenter", partial(self._light, mate[kind]))
                    .on("mouseleave", lambda: self._light([]))
                ):
                    # A line may break after each dot of a path.
                    ui.label(f"{kind}: {', '.join(mate[kind])}".replace(".", ".\u200b")).classes("grow")
                    is_confirmed = str(mate.get("note", "")).startswith(_CONFIRMED)
                    confirm = partial(self._confirm, place, mate)
                    ui.checkbox("OK", value=is_confirmed, on_change=confirm).props("dense size=xs")
                    button("Remove", partial(self._remove, place), "flat")

    def _light(self, faces: list[str]) -> None:
        self._mate = faces
        self._mark()

    def _mark(self) -> None:
        result, name = self.session.state.result, self._shown.value
        outcome = result.requirements.get(name) if result else None
        chain, ends, moves = list[str](), [end.value for end in self._ends if end.value], motions.Moves()
        self._summary.text = self._gain.text = ""
        if self._mate:
            chain = ends = self._mate
        elif outcome and self._chains and self._model and not ends:
            ends = list(outcome.between or ())
            chain = motions.faces_of(self._chains, name) or ends
            moves = motions.moves(self._model, self._chains, name, outcome) if self._worst.value else {}
        if outcome:
            self._summary.text = f"{(outcome.verdict or 'no limits').upper()}: range {panels.range_of(outcome)}"
        if most := max((abs(step) for move in moves.values() for step in move), default=0):
            gain = float(f"{_MAGNIFIED * self._size / most:.1g}")
            moves = {key: [gain * step for step in move] for key, move in moves.items()}
            self._gain.text = f"Shifts are drawn {gain:g} times too large. Tilt is not drawn."
        look = {"chain": chain, "ends": ends, "moves": moves, "hidden": self._hidden.value, "apart": self._apart.value}
        if self._meshes:
            self._viewer.run_method("show", look | {"glass": self._glass.value})

    def _pick(self, event: events.GenericEventArguments) -> None:
        first, second = self._ends
        if first.value and not second.value and event.args != first.value:
            second.value = event.args
        else:
            first.value, second.value = event.args, None

    async def _add(self) -> None:
        model, faces = self._model, [end.value for end in self._ends]
        assert model is not None
        unused = next(name for number in count(1) if (name := f"gap{number}") not in model.requirements)
        name = self._typed["name"].value.strip() or unused

        def add() -> None:
            if not all(faces):
                raise tolera.ModelError("a gap needs two faces; click them, or choose them from the lists")
            if name in model.requirements:
                raise tolera.ModelError("a requirement has this name already; give another", name)
            limits = {key: _limit(text) for key in ("min", "max") if (text := self._typed[key].value.strip())}
            self.session.edit({("requirements", name): {"between": faces, **limits}})

        if await self.attempt("finding the chain", add):
            for widget in (*self._ends, *self._typed.values()):
                widget.value = None if widget in self._ends else ""
            self._shown.value = name

    async def _confirm(self, place: int, mate: dict[str, Any], event: events.ValueChangeEventArguments[Any]) -> None:
        own = str(mate.get("note", "")).removeprefix(_CONFIRMED).removeprefix("; ")
        note = "; ".join(filter(None, (_CONFIRMED if event.value else "", own))) or None
        await self.attempt("analysing", lambda: self.session.edit({("assembly", "mates", place, "note"): note}))

    async def _remove(self, place: int) -> None:
        assert self._model is not None
        mates = self._model.to_dict()["assembly"]["mates"]
        changes: dict[Any, None] = {}
        # A mate that was level with this one must not become level with the one before.
        if not mates[place].get("level") and place + 1 < len(mates):
            changes["assembly", "mates", place + 1, "level"] = None
        self._mate = []
        await self.attempt("analysing", lambda: self.session.edit(changes | {("assembly", "mates", place): None}))


def _flat(instance: str, face: Any) -> tuple[str | None, list[float], list[int]]:
    name = f"{instance}.{face.feature}" if face.feature else None
    return name, face.points.round(5).ravel().tolist(), face.triangles.ravel().tolist()


def _limit(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
