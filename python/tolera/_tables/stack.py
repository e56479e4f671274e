"""From a stack-up table to the tables of a model."""

from __future__ import annotations

import contextlib
import decimal
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from tolera import _core
from tolera._errors import ModelError, quoted, within
from tolera._model.expression import spelled
from tolera._model.sizes import Size, is_length, parse_quantity, spell
from tolera._tables import columns, grid
from tolera._tables.columns import Column
from tolera._tables.grid import Grid, address
from tolera._tables.limits import Row, Sizes
from tolera._tables.numbers import Numbers

_SIZES = ("nominal", "tolerance", "plus", "minus", "upper", "lower")
_NUMERIC = (*_SIZES, "direction", "sensitivity", "quantity", "cost", "cp", "cpk")
_TOTALS = r"(?:grand |sub ?)?totals?|sum|summe|gesamt|somme|suma|totale|合計|合计|总计|итого|result|worst[ -]?case|rss"
_TOTAL = re.compile(rf"(?:{_TOTALS})(?: ?\(.*\))?:?")
_MAY_BE_TOTAL = re.compile(rf"{_TOTALS}|gap|stack|clearance")
_NO_LETTER = re.compile(r"[\W_]")
_UNFIT_FOR_A_NAME = re.compile("[`\x00-\x1f]")
_DIRECTIONS = {"+": 1, "positive": 1, "pos": 1, "plus": 1, "add": 1} | dict.fromkeys(
    ("-", "negative", "neg", "minus", "subtract", "sub"), -1
)
_DISTRIBUTIONS = {
    "normal": ("", "normal", "norm", "n", "3s", "3σ", "3sigma", "gauss", "gaussian"),
    "uniform": ("uniform", "u", "unif", "rectangular", "flat"),
    "triangular": ("triangular", "tri", "triangle"),
    "truncated_normal": ("truncatednormal", "truncated"),
}


@dataclass(frozen=True, slots=True)
class Options:
    sheet: str | None
    decimal: str | None
    minus: str | None
    encoding: str | None
    general: str | None


def read(data: bytes, options: Options) -> tuple[dict[str, Any], list[str]]:
    """Also says how it was read."""
    with decimal.localcontext(decimal.Context(prec=60)):
        return _read(grid.read(data, options.sheet, options.encoding), options)


def _read(table: Grid, options: Options) -> tuple[dict[str, Any], list[str]]:
    with within(f"row {table.header + 1}"):
        roles, unused = columns.assign(table.rows[table.header])
    _take_units(table, roles)
    used = ", ".join(f"'{c.header}' as {role}" for role, c in sorted(roles.items(), key=lambda pair: pair[1].place))
    notes = [*table.notes, f"Columns: {used}." + f" Not used: {', '.join(unused)}." * bool(unused)]
    rows = _without_totals(list(_rows(table, roles, options, notes)), notes)
    if not rows:
        raise ModelError("there is no dimension below the header; give each a row")
    sizes, dimensions, terms = Sizes(rows, options.minus, notes), dict[str, Any](), []
    found = [sizes.size(row) for row in rows]
    units = next((size.unit for size, _ in found if is_length(size.unit or "")), "mm")
    quantities, repeats = list(map(_quantity, rows)), Counter[str]()
    _core.check_dimensions(sum(quantities))
    for row, (size, sign), quantity in zip(rows, found, quantities, strict=True):
        if not size.toleranced and options.general is None:
            with row.at(next(role for role in (*_SIZES[1:], "nominal") if role in roles)):
                raise ModelError('there is no tolerance; give one, or 0, or use --general "ISO 2768-m"')
        factor, entry = _factor(row, sign), _dimension(row, size, None if size.unit == units else size.unit)
        term = ("- " if factor < 0 else "+ ") + ("" if abs(factor) == 1 else f"{spell(abs(factor))} * ")
        written = _UNFIT_FOR_A_NAME.sub("'", " ".join(row["name"].split())) or f"row {row.number + 1}"
        for _ in range(quantity):
            name = _unique(written, dimensions, repeats)
            dimensions[name] = entry
            terms.append(term + spelled(name))
    if all(term.startswith("+") for term in terms) and not roles.keys() & {"direction", "sensitivity"}:
        notes.append("There is no direction column and no negative nominal, so all sizes were added.")
    title = next(
        (str(cell) for row in table.rows[: table.header] for cell in row if cell and isinstance(cell, str)), None
    )
    model = {"title": title, "units": units, "general": options.general, "dimensions": dimensions}
    return model | {"requirements": {"stack": {"expr": " ".join(terms).removeprefix("+ ")}}}, notes


def _take_units(table: Grid, roles: dict[str, Column]) -> None:
    """A row of units below the header counts as part of it."""
    below = table.rows[table.header + 1] if table.header + 1 < len(table.rows) else []
    cells = {
        role: below[c.place]
        for role, c in roles.items()
        if role in _SIZES and c.place < len(below) and below[c.place] != ""
    }
    units = {
        role: columns.role(f"size {str(cell).strip('()[]')}")[1]
        for role, cell in cells.items()
        if not re.search(r"\d", str(cell))
    }
    if cells and len(units) == len(cells) and all(units.values()):
        roles |= {role: replace(roles[role], unit=unit) for role, unit in units.items()}
        table.notes.append(f"Row {table.header + 2} gives the units.")
        table.rows[table.header + 1] = []


def _rows(table: Grid, roles: dict[str, Column], options: Options, notes: list[str]) -> Iterator[Row]:
    header, body = table.rows[table.header], list(enumerate(table.rows))[table.header + 1 :]
    numeric = [column.place for role, column in roles.items() if role in _NUMERIC]
    numbers = Numbers((row[k] for _, row in body for k in numeric if k < len(row)), table.delimiter, options.decimal)
    notes += ["Numbers were read with a decimal comma."] * (numbers.mark == ",")
    for number, row in body:
        if row == header or row.count("") == len(row):
            continue
        if table.delimiter and any(row[len(header) :]):
            remedy = "put decimal commas in quotes, or name the column"
            raise ModelError(f"this row has more cells than the header; {remedy}", address(number, len(header)))
        cells = Row(number, roles)
        try:
            for role, column in roles.items():
                cell = row[column.place] if column.place < len(row) else ""
                if isinstance(cell, grid.Unreadable) and role != "name" and _is_total(cells["name"]):
                    cell = ""
                cells[role] = numbers.text(cell) if role in _NUMERIC or not isinstance(cell, str) else cell
        except ModelError as error:
            raise ModelError(error.message, address(number, column.place)) from None
        yield cells


def _is_total(name: str) -> bool:
    return bool(_TOTAL.fullmatch(name.strip().casefold()))


def _without_totals(rows: list[Row], notes: list[str]) -> list[Row]:
    kept, is_below = list[Row](), False
    sums = _Sums(kept)
    for row in rows:
        has_direction, why = bool(row["direction"] or row["sensitivity"]), None
        needs_direction = "direction" in row.columns or "sensitivity" in row.columns
        may_be_sum = needs_direction or not row["name"] or _MAY_BE_TOTAL.match(row["name"].casefold())
        is_sum = not has_direction and may_be_sum and sums.match(row)
        if is_sum or (_is_total(row["name"]) and (not has_direction or sums.match(row) or row is rows[-1])):
            why, is_below = "is a total", True
        elif not has_direction and not any(row[role] for role in _SIZES):
            why = "has no size"
        elif is_below and not (has_direction if needs_direction else any(row[role] for role in _SIZES[1:])):
            why = "is below the total"
        if why:
            notes.append(f"Row {row.number + 1} ({row['name'] or 'unnamed'}) {why}, and was left out.")
        elif not row["nominal"] and not (row["upper"] and row["lower"]):
            with row.at("nominal" if "nominal" in row.columns else "lower" if row["upper"] else "upper"):
                raise ModelError("there is no size; give it, or remove the row")
        else:
            kept.append(row)
    return kept


@dataclass(slots=True)
class _Sums:
    """The sums of the nominals of the rows that are kept, which are taken only when a row may be their total."""

    kept: list[Row]
    count: int = 0
    #: As written and with their directions; None once a nominal is no plain number.
    totals: tuple[Decimal, Decimal] | None = (Decimal(0), Decimal(0))

    def _add(self, row: Row) -> None:
        totals, self.totals, self.count = self.totals, None, self.count + 1
        with contextlib.suppress(ModelError):
            size = parse_quantity(row["nominal"])[0]
            self.totals = totals and (totals[0] + size, totals[1] + abs(size) * _factor(row, -1 if size < 0 else 1))

    def match(self, row: Row) -> bool:
        for later in self.kept[self.count :]:
            self._add(later)
        with contextlib.suppress(ModelError):
            size = parse_quantity(row["nominal"])[0]
            return self.count > 1 and any(abs(size - total) < Decimal("1e-9") for total in self.totals or ())
        return False


def _factor(row: Row, sign: int) -> Decimal:
    factor, negatives = Decimal(sign), sign < 0
    for role in ("direction", "sensitivity"):
        if role not in row.columns:
            continue
        with row.at(role):
            word = row[role].casefold()
            if not word and not (sign < 0 or row["direction"] or row["sensitivity"]):
                raise ModelError("there is no direction; write + or -")
            if word and word not in _DIRECTIONS and not re.search(r"\d", word):
                raise ModelError(f"{quoted(word)} is no direction; write + or -")
            own = Decimal(_DIRECTIONS[word]) if word in _DIRECTIONS else parse_quantity(word or "1")[0]
            if own < 0 and negatives:
                raise ModelError("this row is negative twice, which may or may not cancel; keep one sign")
            factor, negatives = factor * own, negatives or own < 0
    return factor


def _number(row: Row, role: str) -> float:
    with row.at(role):
        return float(parse_quantity(row[role].strip("$€£¥ "))[0])


def _quantity(row: Row) -> int:
    if (count := _number(row, "quantity") if row["quantity"] else 1) not in range(1, 1001):
        with row.at("quantity"):
            raise ModelError("it is out of range; give a whole number from 1 to 1000")
    return int(count)


def _dimension(row: Row, size: Size, unit: str | None) -> dict[str, Any] | str:
    """`unit` is the one to write, if it is not the model's."""
    size = Size(size.nominal, size.lo, size.hi, unit, size.toleranced, size.code)
    value = str(size) if size.toleranced else f"{spell(size.nominal)} {unit or ''}".strip()
    if row.keys().isdisjoint(("distribution", "note", "cp", "cpk", "cost")):
        return value
    word = _NO_LETTER.sub("", row["distribution"].casefold())
    kind = next((kind for kind, words in _DISTRIBUTIONS.items() if word in words), None)
    if kind is None:
        with row.at("distribution"):
            raise ModelError(f"{quoted(row['distribution'])} is not known; write normal, uniform or triangular")
    entry: dict[str, Any] = {"value": value, "distribution": None if kind == "normal" else kind, "note": row["note"]}
    entry |= {role: _number(row, role) for role in ("cp", "cpk") if row[role]}
    if row["cost"]:
        # A number is the cost as drawn, and is taken to go with one over the tolerance.
        entry["cost"] = (
            row["cost"] if "t" in row["cost"] else f"{_number(row, 'cost') * float(size.tolerance):.12g} / t"
        )
    entry = {key: value for key, value in entry.items() if value not in (None, "")}
    with within(f"row {row.number + 1}"):
        if size.toleranced:
            _core.Dimension(entry, "mm")
    return entry if len(entry) > 1 else value


def _unique(name: str, taken: dict[str, Any], repeats: Counter[str]) -> str:
    own = name = name if name.isprintable() else "".join(c for c in name if c.isprintable()) or "unnamed"
    while own in taken:
        repeats[name] += 1
        own = f"{name} ({repeats[name] + 1})"
    return own
