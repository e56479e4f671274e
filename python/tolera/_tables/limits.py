"""The size of each row, from whichever of the ways to write one its table uses."""

from __future__ import annotations

import re
from dataclasses import replace
from decimal import Decimal

from tolera._errors import ModelError, quoted, within
from tolera._model.sizes import EXACT, Size, is_length, length_in, parse_quantity, parse_size, unit_named
from tolera._tables.columns import Column
from tolera._tables.grid import address

_NUMBER = r"(\d+\.?\d*|\.\d+)"
_TWO_LIMITS = re.compile(rf"^[-+]? ?{_NUMBER} ?[/~] ?{_NUMBER}")
_FRACTION = re.compile(r"\d*[13579]/(?:2|4|8|16|32|64|128)(?![\d.])")
_THREE_SIZES = re.compile(rf"{_NUMBER} ?\.\. ?{_NUMBER} ?\.\. ?{_NUMBER}(.*)")
_BARE_TOLERANCE = re.compile(r"±? ?[\d.]+(?:[eE][-+]?\d+)? ?(?:%|[^\W\d]+|°|\")?")
_ONE = Decimal(1)


class Row(dict[str, str]):
    """Its cells by their role, with decimal points. A role that the table lacks reads as empty."""

    __slots__ = ("columns", "number")

    def __init__(self, number: int, columns: dict[str, Column]) -> None:
        self.number, self.columns = number, columns

    def __missing__(self, role: str) -> str:
        return ""

    def at(self, role: str) -> _Cell:
        return _Cell((self, role))


class _Cell(tuple[Row, str]):
    """Gives the errors raised inside it the address of a row's cell, which is worked out only then."""

    __slots__ = ()

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, ModelError):
            row, role = self
            with within(address(row.number, row.columns[role].place)):
                raise error


def _written(text: str, unit: str | None) -> Size:
    """`unit` is the one that its row or its column states."""
    if ("/" in text or "~" in text) and not _FRACTION.match(text):
        text = _TWO_LIMITS.sub(lambda found: "..".join(sorted(found.groups(), key=float)), text)
    if ".." in text and (three := _THREE_SIZES.fullmatch(text)):
        return replace(parse_size(f"{three[1]}..{three[3]}{three[4]}"), nominal=Decimal(three[2]))
    return parse_size(text, unit)


class Sizes:
    """A sign before a nominal is its direction, so the size is that of the rest."""

    def __init__(self, rows: list[Row], minus: str | None, notes: list[str]) -> None:
        if minus not in (None, "signed", "magnitude"):
            raise ModelError(f"--minus is signed or magnitude, not {quoted(minus)}")
        self._minus, self._notes = minus, notes
        units = (column.unit for column in rows[0].columns.values())
        #: That of a row whose own column states none.
        self._usual_unit = next((unit for unit in units if unit and unit not in ("%", "um", "μm")), "mm")
        #: What has been read already, by the number of its row.
        self._nominals: dict[int, Size] = {}
        self._values: dict[tuple[int, str], Decimal] = {}
        self._are_limits = self._look_like_limits([row for row in rows if row["upper"] and row["lower"]])
        pairs = [("plus", "minus")] + [("upper", "lower")] * (not self._are_limits)
        self._signed = {pair: self._is_signed([r for r in rows if r[pair[0]] and r[pair[1]]], *pair) for pair in pairs}

    def _nominal(self, row: Row) -> Size:
        if (size := self._nominals.get(row.number)) is None:
            size = self._nominals[row.number] = self._read_nominal(row)
        return size

    def _read_nominal(self, row: Row) -> Size:
        role = "nominal" if row["nominal"] else "upper"
        stated = row["unit"].lower() or row.columns[role].unit
        with row.at("unit" if row["unit"] else role):
            unit = unit_named(stated or self._usual_unit)
        with row.at(role):
            size = _written(row[role].lstrip("+- "), unit)
        if row["unit"] and size.unit not in (None, unit):
            with row.at("unit"):
                raise ModelError(f"the size is in {size.unit}; remove one of the two units")
        return Size(size.nominal, size.lo, size.hi, size.unit or unit, size.toleranced, size.code)

    @staticmethod
    def _scale(row: Row, role: str, size: Size, own: str | None) -> Decimal:
        stated = own or row.columns[role].unit
        if stated == "%":
            return size.nominal / 100
        if not stated:
            return _ONE
        # A header's unit is the table's, and gives way to a row's own, unless it differs from the nominal's.
        is_shared = not own and stated == row.columns.get("nominal", row.columns[role]).unit
        if is_shared or (unit := unit_named(stated)) == size.unit:
            return _ONE
        if not (is_length(unit) and is_length(size.unit or "")):
            raise ModelError(f"it is in {unit} and the size in {size.unit}; write both in one unit")
        return length_in(unit, size.unit or unit)

    def _value(self, row: Row, role: str) -> Decimal:
        if (value := self._values.get((row.number, role))) is None:
            value = self._values[row.number, role] = self._read_value(row, role)
        return value

    def _read_value(self, row: Row, role: str) -> Decimal:
        size = self._nominal(row)
        with row.at(role):
            if not row[role]:
                raise ModelError("it is empty; give the deviation, which may be 0")
            number, unit = parse_quantity(row[role].removesuffix("%").lstrip("±"), size.unit)
            return EXACT.multiply(number, self._scale(row, role, size, "%" if row[role].endswith("%") else unit))

    def _look_like_limits(self, rows: list[Row]) -> bool:
        limits, deviations = [], []
        for row in rows:
            nominal = self._nominal(row).nominal
            middle = abs(self._value(row, "upper") + self._value(row, "lower")) / 2
            limits += [row] * (not row["nominal"] or abs(middle - nominal) < nominal / 4)
            deviations += [row] * (bool(row["nominal"]) and middle < nominal / 2)
        if rows and bool(limits) == bool(deviations) and any(self._nominal(row).nominal for row in rows):
            with (limits or rows)[0].at("upper"):
                raise ModelError("these may be limits or deviations; write them as plus and minus, or as limits alone")
        if rows:
            headers = " and ".join(f"'{rows[0].columns[role].header}'" for role in ("upper", "lower"))
            self._notes.append(f"{headers} were read as {'limits' if limits else 'deviations'}.")
        return bool(limits)

    def _is_signed(self, rows: list[Row], upper: str, lower: str) -> bool:
        above = [row for row in rows if self._value(row, lower) > 0]
        crossed = [row for row in above if self._value(row, lower) >= self._value(row, upper)]
        has_signs = any(row[lower].startswith(("+", "-")) and self._value(row, lower) for row in rows)
        is_unclear = (has_signs and crossed) or (lower == "lower" and above and not has_signs and not crossed)
        if self._minus is None and is_unclear:
            with (crossed or above)[0].at(lower):
                raise ModelError(
                    "it may be a signed deviation or a magnitude; say which with --minus signed or magnitude"
                )
        is_signed = self._minus == "signed" if self._minus else has_signs
        if rows:
            reading = "a signed deviation" if is_signed else "a magnitude, to be taken from the nominal"
            self._notes.append(f"'{rows[0].columns[lower].header}' was read as {reading}.")
        for row in above if is_signed else ():
            self._notes.append(f"Row {row.number + 1} has both limits above its nominal.")
        return is_signed

    def _readings(self, row: Row, size: Size) -> list[tuple[str, Size]]:
        found = [("nominal", size)] * size.toleranced
        if text := row["tolerance"]:
            with row.at("tolerance"):
                is_bare = _BARE_TOLERANCE.fullmatch(text)
                own = parse_size(f"{size.nominal:f} {'±' + text.lstrip('± ') if is_bare else text}", size.unit)
                if not own.toleranced or own.nominal != size.nominal:
                    raise ModelError(f"{quoted(text)} is no tolerance; write it like 0.1, +0/-0.1 or H7")
                if own.code and size.unit != "mm":
                    raise ModelError(f"an ISO class is for sizes in mm, not {size.unit}; give its deviations")
                is_share = "%" in text or "ppm" in text
                scale = 1 if own.code or is_share else self._scale(row, "tolerance", size, own.unit)
            lo, hi = size.nominal + scale * (own.lo - size.nominal), size.nominal + scale * (own.hi - size.nominal)
            found.append(("tolerance", Size(size.nominal, lo, hi, size.unit, toleranced=True, code=own.code)))
        for upper, lower in (("plus", "minus"), ("upper", "lower")):
            if row[upper] or row[lower]:
                hi, lo = self._value(row, upper), self._value(row, lower)
                if upper == "upper" and self._are_limits:
                    lo, hi = sorted((-lo, -hi) if _is_negative(row) else (lo, hi))
                else:
                    lo, hi = size.nominal + (lo if self._signed[upper, lower] else -abs(lo)), size.nominal + hi
                with row.at(lower):
                    if lo > hi:
                        raise ModelError("it puts the lower limit above the upper; correct it, or try --minus")
                nominal = size.nominal if row["nominal"] else (lo + hi) / 2
                found.append((upper, Size(nominal, lo, hi, size.unit, toleranced=True)))
        return found

    def size(self, row: Row) -> tuple[Size, int]:
        """And its sign."""
        size = self._nominal(row)
        (_, size), *others = self._readings(row, size) or [("", size)]
        for role, other in others:
            with row.at(role):
                if (other.lo, other.hi) != (size.lo, size.hi):
                    raise ModelError(f"it gives {other}, but another cell gives {size}; correct or remove one")
        if not size.lo <= size.nominal <= size.hi and not size.code:
            self._notes.append(f"Row {row.number + 1} has its nominal outside its limits; the limits were used.")
        return size, -1 if _is_negative(row) else 1


def _is_negative(row: Row) -> bool:
    return row["nominal"].startswith("-") or (not row["nominal"] and row["upper"].startswith("-"))
