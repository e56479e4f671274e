"""One window: the bar at its top, its tabs, and what it does about errors, long work and a file that changes."""

from __future__ import annotations

import asyncio
import datetime
from collections.abc import Callable
from importlib import resources
from pathlib import Path

from nicegui import events, ui

import tolera
from tolera._page.assembly import Assembly
from tolera._page.fixing import Fixing
from tolera._page.session import Session, without_file
from tolera._page.sheet import Sheet
from tolera._page.start import Start
from tolera._page.what_if import Drivers, WhatIf
from tolera._page.widgets import Tab, box, button, field
from tolera._page.work import Cancelled

#: The seconds between two looks at the file and at the work. Work that is shorter than this shows no progress.
_TICK = 0.3


class Frame:
    def __init__(self, session: Session) -> None:
        self._session, self._version = session, -1
        self._kinds, self._tabs = list[type[Tab]](), dict[str, Tab]()
        self._is_reading = False
        ui.colors(primary="#1f5fa8")
        ui.add_css((resources.files("tolera._page") / "page.css").read_text("utf-8"))
        self._build_top()
        self._problem = ui.label().classes("warning problem").style("margin: 0")
        with box("line warning").style("margin: 0") as self._conflict:
            ui.label("The file has changed elsewhere, and you have edits that are not saved.")
            button("Load the change", lambda: self._attempt("reading the file", session.read))
            button("Save mine under another name", self._ask_for_a_name)
        with box("line busy") as self._busy:
            self._stage = ui.label()
            self._progress = ui.linear_progress(show_value=False).classes("grow")
            button("Cancel", session.work.cancel)
        self._busy.visible = self._conflict.visible = False
        self._body = box("stack grow").style("gap: 0")
        self._dialogs = box("")
        ui.keyboard(self._key)
        self._show()
        ui.timer(_TICK, self._watch_the_work)
        ui.timer(_TICK, self._watch_the_file)

    def _build_top(self) -> None:
        session = self._session
        with box("top"):
            ui.label("Tolera").classes("brand")
            self._title = ui.label().classes("title")
            self._verdict = ui.label()
            self._file = ui.label().classes("quiet grow file")
            self._close = button("Close", self._ask_to_close, "flat")
            self._undo = button("Undo", lambda: self._attempt("undoing", session.undo), "flat")
            self._redo = button("Redo", lambda: self._attempt("redoing", session.redo), "flat")
            self._report = button("Report", self._ask_for_a_report)
            self._save = button("Save", self._on_save, "unelevated")

    async def _attempt(self, stage: str, call: Callable[[], object]) -> bool:
        with self._dialogs:
            try:
                await self._session.work.run(stage, call)
            except tolera.ModelError as error:
                ui.notify(
                    without_file(error),
                    type="negative",
                    multi_line=True,
                    position="top",
                )
            except Cancelled:
                ui.notify("Cancelled. Nothing has changed.")
            except Exception as error:
                ui.notify(f"Internal error ({type(error).__name__}: {error}); please report it", type="negative")
            else:
                return True
            finally:
                self._show()
        return False

    def _wanted(self) -> list[type[Tab]]:
        state = self._session.state
        if self._session.source is None:
            return [Start]
        tabs: list[type[Tab]] = [Sheet] if state.table else []
        if state.model is None:
            return tabs
        has_parts = "assembly" in state.model.to_dict()
        return [*tabs, *([Assembly] if has_parts else []), WhatIf, Drivers, Fixing]

    def _show(self) -> None:
        session, state = self._session, self._session.state
        if self._version == session.version:
            return
        self._version = session.version
        outcomes = state.result.requirements.values() if state.result else ()
        is_judged = state.result and (state.result.assembly or any(outcome.verdict for outcome in outcomes))
        verdict = state.result.verdict if state.result and is_judged else "none"
        self._title.text = (state.model and state.model.title) or ""
        self._verdict.text = "NO LIMITS" if verdict == "none" else verdict.upper()
        self._verdict.classes(replace=f"badge verdict {verdict}" if state.result else "hidden")
        self._file.text = session.name + ("" if session.is_saved else ", not saved")
        self._problem.text = "" if state.table and state.table.doubt else state.problem
        self._problem.visible = bool(self._problem.text)
        self._close.visible = session.source is not None
        self._undo.enabled, self._redo.enabled = session.can_undo, session.can_redo
        self._report.enabled, self._save.enabled = state.result is not None, state.model is not None
        if (kinds := self._wanted()) != self._kinds:
            self._build_tabs(kinds)
        self._show_tab()

    def _build_tabs(self, kinds: list[type[Tab]]) -> None:
        self._kinds, self._tabs = kinds, {}
        with self._body.clear():
            with ui.tabs().props("dense align=left active-color=primary") as self._bar:
                for kind in kinds:
                    ui.tab(kind.title)
            self._bar.visible = len(kinds) > 1
            with ui.tab_panels(self._bar, value=kinds[0].title if kinds else None, animated=False).classes("grow"):
                for kind in kinds:
                    with ui.tab_panel(kind.title):
                        self._tabs[kind.title] = kind(self._session, self._attempt)
        self._bar.on_value_change(self._show_tab)

    def _show_tab(self) -> None:
        if self._tabs:
            self._tabs[str(self._bar.value)].show()

    def _watch_the_work(self) -> None:
        work = self._session.work
        self._busy.visible = work.seconds > _TICK
        if work.seconds > _TICK:
            self._stage.text, self._progress.value = f"{work.stage.capitalize()} ({work.seconds:.0f} s)", work.done
        self._show()

    async def _watch_the_file(self) -> None:
        session = self._session
        if session.work.seconds:
            return
        has_changed = session.has_changed_elsewhere()
        self._conflict.visible = has_changed and not session.is_saved
        is_due = (has_changed and session.is_saved) or (session.source is not None and not session.is_read)
        # A reading that has failed or was cancelled is not begun again and again.
        if is_due and not self._is_reading:
            self._is_reading = True
            self._is_reading = not await self._attempt("reading the file", session.read)

    async def _key(self, event: events.KeyEventArguments) -> None:
        if event.action.keydown and (event.modifiers.ctrl or event.modifiers.meta) and event.key.name in "zZy":
            await self._attempt("undoing", self._session.undo if event.key.name == "z" else self._session.redo)

    def _dialog(self, heading: str) -> tuple[ui.dialog, ui.element]:
        with self._dialogs.clear(), ui.dialog(value=True) as dialog, box("card stack").style("width: 26rem") as card:
            ui.label(heading).classes("heading")
        return dialog, card

    async def _ask_to_close(self) -> None:
        if self._session.is_saved:
            await self._attempt("closing", self._session.close)
            return
        dialog, card = self._dialog("Your edits are not saved.")
        with card:
            button("Close without them", lambda: self._attempt("closing", self._session.close)).on_click(dialog.close)

    async def _on_save(self) -> None:
        # A cell that is being typed is sent only once it has lost the focus, which may be just after this click.
        await asyncio.sleep(_TICK)
        session = self._session
        if session.target:
            await self._attempt("saving", session.save)
        elif session.is_own:
            self._ask_for_a_name()
        elif session.state.model:
            ui.download.content(session.state.model.to_toml(), f"{Path(session.name).stem}.toml")

    def _ask_for_a_name(self) -> None:
        async def save() -> None:
            if await self._attempt("saving", lambda: self._session.save(name.value.strip())):
                dialog.close()

        dialog, card = self._dialog("Save the model beside the file that you opened")
        with card:
            name = field("File name", f"{Path(self._session.name).stem}.toml")
            button("Save it", save, "unelevated")

    def _ask_for_a_report(self) -> None:
        async def download(suffix: str) -> None:
            made, block = list[bytes](), {key: own.value.strip() or None for key, own in typed.items()}
            dialog.close()
            if await self._attempt("writing the report", lambda: made.append(self._session.report(suffix, **block))):
                ui.download.content(made[0], Path(self._session.name).stem + "-report" + suffix)

        dialog, card = self._dialog("A report to sign")
        with card:
            usual = {"author": "", "revision": "", "date": datetime.date.today().isoformat()}
            typed = {key: field(key.capitalize(), value) for key, value in usual.items()}
            with box("line"):
                button("Page", lambda: download(".html"), "unelevated")
                button("Workbook", lambda: download(".xlsx"))
