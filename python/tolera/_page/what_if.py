"""The tabs in which sizes and limits are changed, and in which their influence is shown."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from nicegui import events, ui

import tolera
from tolera._page import cells, panels
from tolera._page.session import Changes
from tolera._page.widgets import Tab, box, panel

_DISTRIBUTIONS = ["normal", "uniform", "triangular", "truncated_normal", "lognormal", "rayleigh", "folded_normal"]
_NAME = {"field": "name", "editable": False, "flex": 4, "tooltipField": "name"}
_CHOSEN = {"cellEditor": "agSelectCellEditor", "flex": 2}
_TICKED = {"cellDataType": "boolean", "flex": 1, "minWidth": 85}
_DIMENSIONS = [
    # The end of a long path tells most.
    _NAME | {"headerName": "Dimension", ":valueFormatter": "cell => cell.value.replace(/^.{3,}(.{32})$/, '…$1')"},
    {"field": "size", "flex": 3},
    {"field": "unit", "editable": False, "flex": 1},
    {"field": "distribution", "cellEditorParams": {"values": _DISTRIBUTIONS}, **_CHOSEN},
    {"field": "scatter", "editable": False, "flex": 2, "headerTooltip": "It stays when you type another size"},
    {"field": "process", ":cellEditorParams": "cell => ({values: cell.data.processes})", **_CHOSEN},
    {"field": "fixed", "headerTooltip": "Bought in: no fix may change it", **_TICKED},
    {"field": "assumed", "headerTooltip": "On no drawing yet", **_TICKED},
]
_REQUIREMENTS = [
    _NAME | {"headerName": "Requirement"},
    {"field": "min", "flex": 2},
    {"field": "max", "flex": 2},
    {"field": "unit", "editable": False, "flex": 1},
    {"field": "reliability", "flex": 2, "headerTooltip": "The share that must pass. Without it or a Cpk, all must."},
    {"field": "cpk", "flex": 1},
]
_ROW = 30


class _Grid:
    """It is sent only the rows that have changed, so that it keeps its place and its focus."""

    def __init__(self, columns: list[Any], on_edit: Callable[[events.GenericEventArguments], Any]) -> None:
        self._columns, self._rows = columns, list[cells.Row]()
        options = {"rowData": [], ":getRowId": "row => row.data.name", "rowHeight": _ROW, "headerHeight": _ROW + 2}
        options |= {"defaultColDef": {"editable": True, "sortable": False, "cellDataType": False}}
        options |= {"readOnlyEdit": True, "stopEditingWhenCellsLoseFocus": True, "singleClickEdit": True}
        self.view = ui.aggrid(options, auto_size_columns=False)
        self.view.on("cellEditRequest", on_edit, ["data", "colId", "newValue"])

    def show(self, rows: list[cells.Row], hidden: set[str]) -> None:
        columns = [column for column in self._columns if column["field"] not in hidden]
        is_new = [row["name"] for row in rows] != [row["name"] for row in self._rows]
        if is_new or len(columns) != len(self.view.options.get("columnDefs", ())):
            self.view.options |= {"rowData": rows, "columnDefs": columns}
            self.view.update()
        elif changed := [row for row, before in zip(rows, self._rows, strict=True) if row != before]:
            with self.view.props.suspend_updates():
                self.view.options["rowData"] = rows
            self.view.run_grid_method("applyTransaction", {"update": changed})
        self._rows = rows


class WhatIf(Tab):
    title = "What if"

    def build(self) -> None:
        with box("split"):
            with box("stack grow"):
                ui.label("Click a size or a limit, type another, and press Enter.").classes("quiet")
                self._dimensions = _Grid(_DIMENSIONS, lambda event: self._edit(cells.dimension_change, event))
                self._dimensions.view.classes("grow dimensions")
                self._requirements = _Grid(_REQUIREMENTS, lambda event: self._edit(cells.requirement_change, event))
                self._requirements.view.classes("requirements")
            self._results = panel("side results")

    def show(self) -> None:
        model, result = self.session.state.model, self.session.state.result
        self._results.set_content(panels.results(result, cells.in_degrees(model)) if result and model else "")
        rows, limits = (cells.dimension_rows(model), cells.requirement_rows(model)) if model else ([], [])
        unused = {
            column
            for column, key in (("process", "processes"), ("assumed", "assumed"), ("scatter", "scatter"))
            if not any(row[key] for row in rows)
        }
        self._dimensions.show(rows, unused)
        if len(limits) != len(self._requirements.view.options["rowData"]):
            self._requirements.view.style(f"height: {_ROW * min(max(len(limits), 2), 6) + _ROW + 6}px; flex: none")
        self._requirements.show(limits, set())

    async def _edit(
        self, change: Callable[[tolera.Model, str, str, Any], Changes], event: events.GenericEventArguments
    ) -> None:
        row, column, value = event.args["data"], event.args["colId"], event.args.get("newValue")

        def edit() -> None:
            assert self.session.state.model is not None
            self.session.edit(change(self.session.state.model, row["name"], column, value))

        if (value or "") != (row.get(column) or ""):
            await self.attempt("analysing", edit)


class Drivers(Tab):
    title = "Drivers"

    def build(self) -> None:
        with box("split"):
            with box("card grow scroll"):
                ui.label("Each dimension's share in the variation of each requirement").classes("heading")
                self._matrix = panel()
            self._bands = box("stack side")

    def show(self) -> None:
        result = self.session.state.result
        self._matrix.set_content(panels.matrix(result) if result else "")
        self._bands.clear()
        outcomes = list(result.requirements.items())[: panels.MOST] if result else []
        for name, outcome in outcomes:
            for condition, band in outcome.conditions.bands.items() if outcome.conditions else ():
                with self._bands, box("card"):
                    ui.label(f"{name} against {condition}").classes("heading")
                    ui.echart(_band(band, outcome))
        self._bands.set_visibility(bool(self._bands.default_slot.children))


def _band(band: Any, outcome: tolera.Outcome) -> dict[str, Any]:
    def line(values: Any, colour: str, kind: str = "solid") -> dict[str, Any]:
        points = list(zip(band.values, values, strict=True))
        return {"type": "line", "data": points, "symbol": "none", "lineStyle": {"color": colour, "type": kind}}

    limits = [limit for limit in (outcome.limits.min, outcome.limits.max) if limit is not None]
    series = [line(band.low, "#1f5fa8"), line(band.high, "#1f5fa8"), line(band.nominal, "#6b7480", "dotted")]
    series += [line([limit] * len(band.values), "#c22f2f", "dashed") for limit in limits]
    axis = {"type": "value", "min": band.values[0], "max": band.values[-1]}
    frame = {"left": 50, "right": 20, "top": 15, "bottom": 30}
    return {"animation": False, "grid": frame, "xAxis": axis, "yAxis": {"scale": True}, "series": series}
