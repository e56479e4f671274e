"""The tab that shows a sheet as it was read, and settles a doubt."""

from __future__ import annotations

from functools import partial
from typing import Any

from nicegui import ui

from tolera._page import panels
from tolera._page.widgets import Tab, box, button, field, panel

_ROLES = "name nominal signed tolerance width plus minus upper lower direction sensitivity quantity extra zone include"
_ROLES += " exclude stack unit distribution cp cpk sigma mean shift cte cost note ignore"
_TYPED = {"min": "Least gap", "max": "Greatest gap", "general": "General tolerance", "temperature": "Temperatures"}
_PHRASES = {
    "skip_rows": "Leave out row {}",
    "keep_rows": "Row {} is a dimension",
    "decimal": "The decimal mark is a {}",
    "minus": "Lower deviations are read as {}",
    "units": "The sizes are in {}",
    "general": "Sizes without a tolerance take {}",
    "temperature": "It must hold at {}",
}


def _phrase(choice: dict[str, Any]) -> str:
    ((key, value),) = choice.items()
    if key == "columns":
        ((header, role),) = value.items()
        return f"Ignore the column {header}" if role == "ignore" else f"Take the column {header} as {role}"
    return _PHRASES.get(key, f"{key}: {{}}").format(value[0] if isinstance(value, list) else value)


class Sheet(Tab):
    title = "Sheet"

    def build(self) -> None:
        with box("split"):
            self._cells = box("stack grow scroll")
            self._side = box("stack side")

    def show(self) -> None:
        table = self.session.state.table
        with self._cells.clear():
            for view in table.sheets if table else ():
                with box("card").style("overflow-x: auto; flex: none"):
                    ui.label(view.name).classes("heading")
                    panel().set_content(panels.sheet(view, table and table.doubt))
        with self._side.clear():
            with box("card stack"):
                if table and table.doubt:
                    ui.label("This needs your word").classes("heading")
                    # The buttons stand for the options that the remedy names.
                    problem, _, remedy = table.doubt.message.partition("; ")
                    ui.label(problem[:1].upper() + problem[1:] + ".").classes("warning")
                    if remedy and not (table.doubt.choices and "--" in remedy and "--m" not in remedy):
                        ui.label(remedy[:1].upper() + remedy[1:] + ".")
                    for choice in table.doubt.choices:
                        button(_phrase(choice), partial(self._settle, choice))
                else:
                    ui.label("It was read without a doubt").classes("heading")
                    result = self.session.state.result
                    for note in result.notes if result else ():
                        ui.label(note).classes("quiet")
            self._corrections()

    def _corrections(self) -> None:
        options, model = self.session.state.options, self.session.state.model
        # Either limit replaces both of the sheet's, so those of a single stack are filled in.
        for own in model.requirements.values() if model and len(model.requirements) == 1 else ():
            options = {
                key: limit for key in ("min", "max") if isinstance(limit := getattr(own, key), float | int)
            } | options
        with box("card stack"):
            ui.label("Say how to read it").classes("heading")
            ui.label("The sheet is then read anew, without your edits. Undo brings those back.").classes("quiet")
            with box("line"):
                column = field("Column").style("width: 8rem")
                role = ui.select(_ROLES.split(), label="is", value="ignore").props("dense outlined")
                button("Set", lambda: self._settle({"columns": {column.value: role.value}}))
            with box("line"):
                row = field("Row").style("width: 8rem")
                button("Leave out", lambda: self._settle({"skip_rows": [row.value]}))
                button("Keep", lambda: self._settle({"keep_rows": [row.value]}))
            if left_out := options.get("skip_rows"):
                ui.label(f"These rows are left out: {', '.join(map(str, left_out))}").classes("warning")
            ui.label("A limit here replaces both limits of every stack.").classes("quiet")
            with box("line"):
                typed = {key: field(label, str(options.get(key, ""))) for key, label in _TYPED.items()}
                button("Apply", lambda: self._apply({key: own.value.strip() for key, own in typed.items()}))

    async def _settle(self, choice: dict[str, Any]) -> None:
        await self.attempt("reading the sheet", lambda: self.session.settle(choice))

    async def _apply(self, typed: dict[str, Any]) -> None:
        try:
            typed |= {key: float(typed[key]) for key in ("min", "max") if typed[key]}
        except ValueError:
            ui.notify("Write each limit as a number, like 0.1", type="negative")
            return
        options = {key: value for key, value in (self.session.state.options | typed).items() if value != ""}
        await self.attempt("reading the sheet", lambda: self.session.read(options))
