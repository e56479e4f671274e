"""The first screen, where there is no file yet."""

from __future__ import annotations

from functools import partial

from nicegui import events, ui

import tolera
from tolera._page.widgets import Tab, box, button


class Start(Tab):
    title = "Open"

    def build(self) -> None:
        with box("split"):
            with box("stack side"):
                ui.label("Open a stack-up, a model or a STEP file").classes("heading")
                upload = ui.upload(label="Drop a file here", auto_upload=True, on_upload=self._upload)
                upload.props("flat bordered").style("width: 100%")
                ui.label("Or paste cells from a spreadsheet").classes("heading")
                pasted = ui.textarea(placeholder="Part    Nominal    Tolerance    Direction")
                pasted.props("outlined rows=9 bg-color=white aria-label='Pasted cells'")
                button("Read it", lambda: self._take("pasted.txt", pasted.value.encode()), "unelevated")
            with box("stack grow scroll"):
                ui.label("Or try an example").classes("heading")
                with box("examples"):
                    for name, words in tolera.examples().items():
                        with ui.element("button").classes("card").on("click", partial(self._example, name)):
                            ui.label(name.replace("_", " ").capitalize()).classes("heading")
                            ui.label(words).classes("quiet")

    def show(self) -> None:
        pass

    async def _upload(self, event: events.UploadEventArguments) -> None:
        await self._take(event.file.name, await event.file.read())

    async def _example(self, name: str) -> None:
        await self._take(f"{name}.toml", tolera.example(name).to_toml().encode())

    async def _take(self, name: str, content: bytes) -> None:
        def take() -> None:
            self.session.take(name, content)
            self.session.read()

        await self.attempt("reading the file", take)
