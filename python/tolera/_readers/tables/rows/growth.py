"""What a row says of its thermal growth, and the temperatures that the stack must hold at."""

from __future__ import annotations

import re
from decimal import Decimal

from tolera._errors import ModelError
from tolera._readers.tables.cells import content
from tolera._readers.tables.meanings.columns import Column
from tolera._readers.tables.rows.links import number_in
from tolera._readers.tables.rows.row import Row
from tolera._readers.tables.sheet import Doubt

_POWER = re.compile(r"(?:10 ?\^? ?\(?|\d ?[eE]|\b[eE])[-−–⁻]0?([3-9³⁴⁵⁶⁷])")
_MILLIONTHS = re.compile(r"ppm|[µμu](?:m|in|strain|ε)|micro", re.IGNORECASE)
_FAHRENHEIT = re.compile(r"(?:°|º|deg|[/·* (])\s?F\b")
_SUPERSCRIPTS = str.maketrans("³⁴⁵⁶⁷", "34567")
#: No material grows by this share of its size per kelvin, so such a number is in some smaller unit.
_TOO_MUCH = Decimal("0.01")


def coefficient(row: Row, column: Column, notes: dict[str, None]) -> float | str:
    """Gives the growth per kelvin of a row, or the name of its material."""
    if not content.is_numeric(row["cte"]) or re.search(r"[/°]|ppm", row["cte"]):
        return row["cte"].strip()
    number = number_in(row, "cte")
    if abs(number) >= _TOO_MUCH:
        power = _POWER.search(column.header)
        number = number.scaleb(-int(power[1].translate(_SUPERSCRIPTS)) if power else -6)
        if not power and not _MILLIONTHS.search(column.header):
            notes[f"{column.name} was read in millionths."] = None
    return float(number * Decimal("1.8") if _FAHRENHEIT.search(column.header) else number)


def check_temperature(column: Column | None, temperature: str | None) -> None:
    """Refuses a column of growth without temperatures."""
    if column and temperature is None:
        remedy = f'give them, like --temperature "-40..120 degC", or stay at 20 °C with {column.option("ignore")}'
        raise Doubt(f"{column.name} is a thermal growth, which needs temperatures; {remedy}", None, column.place)


def without_growth() -> ModelError:
    remedy = 'add a column CTE, or name the column of coefficients or materials, like --column "Material=cte"'
    return ModelError(f"no row has a thermal growth; {remedy}", "--temperature")
