"""What a row says of its thermal growth, and the temperatures that the stack must hold at."""

from __future__ import annotations

import re
from decimal import Decimal

from tolera._errors import ModelError
from tolera._model.dimension import read_dimension
from tolera._readers.tables.cells import content, vocabulary
from tolera._readers.tables.cells.numbers import plain
from tolera._readers.tables.meanings.columns import Column
from tolera._readers.tables.options import Options
from tolera._readers.tables.rows.links import number_in
from tolera._readers.tables.rows.row import Row
from tolera._readers.tables.sheet import Doubt, Sheet, ends_of

_POWER = re.compile(r"(?:10 ?\^? ?\(?|\d ?[eE]|\b[eE])[-−–⁻]0?([3-9³⁴⁵⁶⁷])")
_SUPERSCRIPTS = str.maketrans("³⁴⁵⁶⁷", "34567")
_RATIO = re.compile(r"(?<![^\W\d])([µμum]?)(m|in) ?/ ?\(?([µμum]?)\2(?![^\W\dKCF])")
_PREFIXES = {"": 0, "m": -3, "µ": -6, "μ": -6, "u": -6}
_MILLIONTHS = re.compile(r"ppm|[µμu](?:strain|ε)|micro", re.IGNORECASE)
_PER_HUNDRED = re.compile(r"(?:per|/|·|\*|pro) ?\(?100 ?(?:K|°|º|deg)")
_FAHRENHEIT = re.compile(r"(?:°|º|deg|[/·* (])\s?F\b")
_TEMPERATURES = re.compile(
    r"(?:([-+]?\d+(?:\.\d+)?) ?(?:to|bis|\.{2,3}|~|-|/) ?)?([-+]?\d+(?:\.\d+)?) ?(?:°|deg) ?([CF])\b"
)
#: Materials grow by between these shares of their size per kelvin, but for a few glasses and composites.
_LEAST, _MOST = Decimal("3e-7"), Decimal("5e-4")


def _scale(header: str) -> Decimal | None:
    """Gives the growth per degree that a 1 stands for, if the header says."""
    powers = [-int(found[1].translate(_SUPERSCRIPTS)) for found in _POWER.finditer(header)]
    powers += [_PREFIXES[found[1]] - _PREFIXES[found[3]] for found in _RATIO.finditer(header)]
    if not any(powers):
        powers += [power for power, is_said in ((-6, _MILLIONTHS.search(header)), (-2, "%" in header)) if is_said]
    return Decimal(1).scaleb(sum(powers) - 2 * bool(_PER_HUNDRED.search(header))) if powers else None


def coefficient(row: Row, column: Column, notes: dict[str, None]) -> float | str:
    """Gives the growth per kelvin of a row, or the name of its material."""
    if not content.is_numeric(row["cte"]) or re.search(r"[/°]|ppm", row["cte"]):
        return row["cte"].strip()
    number, stated = number_in(row, "cte"), _scale(column.header)
    scales = [stated] if stated else [Decimal(1), Decimal("1e-6")]
    scale = next((scale for scale in scales if not number or _LEAST <= abs(number) * scale <= _MOST), None)
    if scale is None and stated and 1e-8 <= abs(number) * stated <= _MOST:
        scale = stated
    if scale is None:
        raise row.doubt("cte", "no usual material grows so; write the number with its unit, like 23.6 ppm/K")
    if not stated and scale != 1:
        notes[f"{column.name} was read in millionths."] = None
    return float(number * scale * (Decimal("1.8") if _FAHRENHEIT.search(column.header) else 1))


def check_temperature(column: Column | None, options: Options, sheet: Sheet) -> None:
    """Refuses a column of growth without temperatures, and a remark that says otherwise of either."""
    if column is None:
        return
    if options.temperature is None:
        remedy = f'give them, like --temperature "-40..120 degC", or stay at 20 °C with {column.option("ignore")}'
        raise Doubt(f"{column.name} is a thermal growth, which needs temperatures; {remedy}", None, column.place)
    given, skipped = read_dimension(options.temperature, "mm"), options.skip_rows.of(sheet)
    lo, hi = (_celsius(limit, given.unit[-1]) for limit in given.limits)
    for row in (row for row in ends_of(range(len(sheet.rows))) if row not in skipped):
        for place, cell in enumerate(sheet.rows[row]):
            if not re.search("[°º/%]|deg|ppm", cell[:500]) or (place == column.place and cell in column.cells):
                continue
            way_out = f"or use --skip-row {row + 1}"
            found = _TEMPERATURES.findall(plain(cell[:500]))
            stated = [_celsius(float(number), unit) for *numbers, unit in found for number in numbers if number]
            if any(not lo - 0.6 <= value <= hi + 0.6 and abs(value - 20) > 5 for value in stated):
                problem = f"this lies beyond the temperatures that were given, {options.temperature}"
                raise Doubt(f"{problem}; widen --temperature, {way_out}", row, place)
            is_unit = _scale(cell) or _FAHRENHEIT.search(_TEMPERATURES.sub("", cell))
            if is_unit and cell not in column.header and vocabulary.label(cell).has("cte"):
                raise Doubt(f"this may be the unit of {column.name}; move it into that header, {way_out}", row, place)


def _celsius(value: float, scale: str) -> float:
    return {"C": value, "F": (value - 32) / 1.8, "K": value - 273.15}[scale]


def without_growth() -> ModelError:
    remedy = 'add a column CTE, or name the column of coefficients or materials, like --column "Material=cte"'
    return ModelError(f"no row has a thermal growth; {remedy}", "--temperature")
