"""The workbook: a sheet for each table, and one with live formulas for each linear stack."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from openpyxl import Workbook
from openpyxl.styles import Font, PatternFill

from tolera._model.dimension import Dimension, is_undecided, sizes_at
from tolera._model.model import Model
from tolera._reports.layout import printable
from tolera._reports.stacks import Drawing, Line, Scale
from tolera._reports.tables import Table
from tolera._results.analysis import Analysis, Outcome
from tolera._results.synthesis import Synthesis

_BOLD = Font(bold=True)
_EDITABLE = PatternFill("solid", fgColor="FFF6D6")
_HEADINGS = ["dimension", "part", "source", "unit", "nominal", "lower deviation", "upper deviation", "sensitivity"]
_HEADINGS += ["sigmas in ± tolerance", "mean off centre", "least effect", "greatest effect", "sigma effect", "share"]
#: The row of a stack's first dimension.
_FIRST = 5


def _put(sheet: Any, row: int, column: int, value: Any) -> Any:
    """Writes a value. Text stays text, though it begins with an equals sign."""
    cell = sheet.cell(row, column, printable(value) if isinstance(value, str) else value)
    if isinstance(value, str):
        cell.data_type = "s"
    return cell


def of_tables(tables: dict[str, Table]) -> Workbook:
    book = Workbook()
    book.remove(book.worksheets[0])
    for name, rows in tables.items():
        sheet = book.create_sheet(name.capitalize())
        sheet.freeze_panes = "A2"
        for column, key in enumerate(rows[0], 1):
            values = [key, *(row[key] for row in rows)]
            for number, value in enumerate(values, 1):
                _put(sheet, number, column, value)
            sheet.cell(1, column).font = _BOLD
            width = max(len(value) if isinstance(value, str) else 11 for value in values)
            sheet.column_dimensions[sheet.cell(1, column).column_letter].width = min(width + 2, 90)
    return book


def _is_linear(outcome: Outcome) -> bool:
    """Tells whether a requirement is a weighted sum within its dimensions' limits, by whether that has its range."""
    linear = outcome.linear
    if linear is None or outcome.modal or outcome.conditions or None in linear.sensitivities.values():
        return False
    (lo, hi), (least, most) = linear.worst_case, outcome.range.outer
    if lo is None or hi is None or least is None or most is None:
        return False
    return max(abs(lo - least), abs(hi - most)) <= 1e-8 * (hi - lo) + 1e-12 * max(abs(lo), abs(hi))


def _scatter(dimension: Dimension) -> tuple[float, float]:
    """Gives how many sigmas a dimension's ± tolerance holds, and how far its mean is from the middle of its limits."""
    if not dimension.tolerance:
        return 3, 0
    variates = np.linspace(-7, 7, 1401)
    weights = np.exp(-(variates**2) / 2)
    offsets = sizes_at(dimension, variates) - sum(dimension.limits) / 2
    mean = float(np.average(offsets, weights=weights))
    sigma = math.sqrt(np.average((offsets - mean) ** 2, weights=weights))
    sigmas = float(f"{dimension.tolerance / sigma:.7g}") if sigma else 1e9
    return sigmas, float(f"{mean:.7g}") if abs(mean) > 1e-7 * dimension.tolerance else 0


def _title(name: str, taken: Iterable[str]) -> str:
    """Makes a sheet's name, which has at most 31 characters and none of a few signs, and differs from all others."""
    stem = "Stack " + re.sub(r"[^\w .-]", "_", name)[:20].strip()
    used = {title.lower() for title in taken}
    titles = (stem if number == 1 else f"{stem} {number}" for number in range(1, len(used) + 2))
    return next(title for title in titles if title.lower() not in used)


def add_stacks(book: Workbook, model: Model, result: Analysis | Synthesis) -> None:
    drawing = Drawing(model, result)
    for name, outcome in result.requirements.items():
        if not _is_linear(outcome):
            continue
        scale = Scale(model, name, outcome)
        lines = drawing.lines(outcome, scale)
        if lines and not any(is_undecided(line.dimension) for line in lines):
            _stack(book.create_sheet(_title(name, book.sheetnames)), name, outcome, scale, lines)


def _dimension(sheet: Any, row: int, line: Line, last: int) -> float:
    """Writes the row of a dimension. Returns the variance that it adds."""
    dimension = line.dimension
    for column, words in enumerate((line.name, line.part, line.source, dimension.unit), 1):
        _put(sheet, row, column, words)
    deviations = [round(limit - dimension.nominal, 12) for limit in dimension.limits]
    sigmas, off_centre = _scatter(dimension)
    for column, number in enumerate((dimension.nominal, *deviations, line.sensitivity or 0, sigmas, off_centre), 5):
        _put(sheet, row, column, number).fill = _EDITABLE
    ends = f"H{row}*F{row},H{row}*G{row}"
    variance = f"SUMSQ(M${_FIRST}:M${last})"
    sheet[f"K{row}"] = f"=MIN({ends})"
    sheet[f"L{row}"] = f"=MAX({ends})"
    sheet[f"M{row}"] = f"=(L{row}-K{row})/2/I{row}"
    sheet[f"N{row}"] = f"=IF({variance}=0,0,M{row}^2/{variance})"
    sheet[f"M{row}"].number_format = "0.00000"
    sheet[f"N{row}"].number_format = "0.0%"
    return ((line.sensitivity or 0) * dimension.tolerance / sigmas) ** 2


def _results(outcome: Outcome, first: int, last: int) -> dict[str, str]:
    """Gives the formulas below a stack. Its constant, its limits and its reliability are in column B from `first`."""
    cells = (f"B{row}" for row in range(first, first + 12))
    constant, least, most, reliability, nominal, low, high, mean, sigma, *_ = cells
    failure = f"B{first + 11}"
    e, h, j, k, el, m = (f"{column}{_FIRST}:{column}{last}" for column in "EHJKLM")
    holds = f"AND(OR(ISBLANK({least}),ROUND({low}-{least},10)>=0),OR(ISBLANK({most}),ROUND({most}-{high},10)>=0))"
    below = f"IF(ISBLANK({least}),0,NORMSDIST(({least}-{mean})/MAX({sigma},1E-300)))"
    above = f"IF(ISBLANK({most}),0,NORMSDIST(({mean}-{most})/MAX({sigma},1E-300)))"
    # A Cpk bounds the share beyond each limit, and a reliability that beyond both.
    rejects = f"MAX({below},{above})" if outcome.cpk else f"{failure}/1000000"
    is_met = f"IF(ISBLANK({reliability}),{holds},{rejects}<=1-{reliability})"
    return {
        "nominal": f"={constant}+SUMPRODUCT({e},{h})",
        "worst case low": f"={nominal}+SUM({k})",
        "worst case high": f"={nominal}+SUM({el})",
        "mean": f"=({low}+{high})/2+SUMPRODUCT({j},{h})",
        "sigma": f"=SQRT(SUMSQ({m}))",
        "RSS low": f"={mean}-3*{sigma}",
        "RSS high": f"={mean}+3*{sigma}",
        "failure ppm, if normal": f"=1000000*({below}+{above})",
        "verdict": f'=IF(COUNT({least}:{most})=0,"no limits",IF({is_met},"pass","fail"))',
    }


def _stack(sheet: Any, name: str, outcome: Outcome, scale: Scale, lines: list[Line]) -> None:
    assert outcome.linear is not None
    _put(sheet, 1, 1, f"{name} ({scale.unit})" if scale.unit else name).font = Font(bold=True, size=13)
    _put(sheet, 2, 1, "Change the yellow cells, and the figures below follow. RSS is the mean ± 3 sigma.")
    for column, heading in enumerate(_HEADINGS, 1):
        cell = _put(sheet, _FIRST - 1, column, heading)
        cell.font = _BOLD
        sheet.column_dimensions[cell.column_letter].width = {1: 28, 2: 14, 3: 24}.get(column, len(heading) + 3)
    last = _FIRST + len(lines) - 1
    variance = sum(_dimension(sheet, row, line, last) for row, line in enumerate(lines, _FIRST))
    middle = sum(end or 0 for end in scale.bounds(outcome.linear.worst_case)) / 2
    constant = middle - sum((line.sensitivity or 0) * sum(line.dimension.limits) / 2 for line in lines)
    least, most = scale.bounds((outcome.limits.min, outcome.limits.max))
    given = {"constant": round(constant, 11) + 0.0, "min": least, "max": most, "reliability": outcome.reliability}
    row = last + 2
    for label, number in given.items():
        _put(sheet, row, 1, label)
        _put(sheet, row, 2, number).fill = _EDITABLE
        row += 1
    for label, formula in _results(outcome, last + 2, last).items():
        _put(sheet, row, 1, label).font = _BOLD
        sheet.cell(row, 2, formula)
        row += 1
    notes = ["Without a reliability the verdict is that of the worst case. With one, it takes the sum to be normal."]
    if outcome.cpk:
        notes.append(f"The reliability stands for a Cpk of {outcome.cpk.required:g}, and holds for each limit apart.")
    if not math.isclose(math.sqrt(variance), (outcome.linear.sigma or 0) * scale.factor, rel_tol=1e-3):
        notes.append("This sheet takes the dimensions as independent, so its sigma differs from Tolera's.")
    if outcome.mean_shifts:
        notes.append("This sheet leaves out the mean shifts, so its failure rate is lower than Tolera's.")
    notes.append(f"Tolera's verdict, before any change: {outcome.verdict or 'no limits'}.")
    notes += [f"Assumes: {assumption}." for assumption in outcome.assumptions]
    for number, note in enumerate(notes, row + 1):
        _put(sheet, number, 1, note)
