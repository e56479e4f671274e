"""The tab that proposes new tolerances, to accept or not."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from nicegui import ui

import tolera
from tolera._page import panels
from tolera._page.widgets import Tab, box, button, panel

_WAYS: dict[str, tuple[Callable[..., tolera.Synthesis], str]] = {
    "Tighten": (tolera.tighten, "Narrows the tolerances until every requirement passes. It needs no costs."),
    "Allocate": (tolera.allocate, "Finds the cheapest tolerances, wider or narrower, by each one's cost."),
    "Select": (tolera.select, "Chooses the cheapest process for each dimension that lists some."),
}


class Fixing(Tab):
    title = "Fix it"

    def build(self) -> None:
        #: The proposal, with the model that it is for.
        self._proposal: tuple[tolera.Model, tolera.Synthesis] | None = None
        with box("split"):
            with box("stack side").style("flex-basis: 20rem"):
                for name, (_, words) in _WAYS.items():
                    with box("card stack"):
                        button(name, partial(self._propose, name), "unelevated")
                        ui.label(words).classes("quiet")
                self._step = ui.number("Round new tolerances to", min=0).props(
                    "dense outlined clearable bg-color=white"
                )
            with box("card grow scroll"):
                self._hint = ui.label("Choose a way on the left. Nothing changes until you accept its proposal.")
                with box("line").style("margin-bottom: .7rem") as self._choices:
                    self._accepting = button("Accept", self._accept, "unelevated")
                    button("Discard", self._discard)
                self._comparison = panel("comparison")

    def show(self) -> None:
        state = self.session.state
        result = self._proposal[1] if self._proposal and self._proposal[0] is state.model else None
        self._comparison.set_content(panels.comparison(state.result, result) if result else "")
        self._hint.set_visibility(result is None)
        self._choices.set_visibility(result is not None)
        changes = result is not None and any(choice.changed for choice in result.dimensions.values())
        self._accepting.set_enabled(changes and result is not None and not result.unmet)

    async def _propose(self, way: str) -> None:
        options: dict[str, Any] = {"round": self._step.value} if self._step.value and way != "Select" else {}

        def propose() -> None:
            self._proposal = None
            if model := self.session.state.model:
                self._proposal = model, _WAYS[way][0](model, samples=0, progress=self.session.work.progress, **options)

        await self.attempt("searching", propose)
        self.show()

    async def _accept(self) -> None:
        def accept() -> None:
            if self._proposal and self._proposal[0] is self.session.state.model:
                self.session.adopt(self._proposal[1].apply(self._proposal[0]))

        await self.attempt("analysing", accept)

    def _discard(self) -> None:
        self._proposal = None
        self.show()
