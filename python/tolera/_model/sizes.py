"""Sizes as people type them, read in exact decimal arithmetic."""

from __future__ import annotations

import contextlib
import decimal
import re
from dataclasses import dataclass, field
from decimal import Decimal

from tolera import _core
from tolera._errors import ModelError, choose_from, quoted
from tolera._model import iso286

#: Wide enough that sums and products of sizes are exact, and independent of the caller's context.
EXACT = decimal.Context(prec=500)

DIAMETER_SIGNS = "⌀Øø∅Φφ"

_HALF = Decimal("0.5")
_UNITS = {spelling: names[0] for names, _ in _core.units() for spelling in names}
_NANOMETRES = {names[0]: length for names, length in _core.units() if length is not None}

_NUMBER = r"(?:\d+(?:\.\d+|\.(?!\.))?|\.\d+)(?:[eE][-+]?\d{1,4})?"
_SIGNED = rf"(?:[-+] ?)?{_NUMBER}"
_DEVIATION = rf"[-+] ?{_NUMBER}|0+(?:\.0*)?(?![\d.])"
_UNIT = r'[^\W\d_]+|[°"]'
_START = rf"(?P<first>{_SIGNED})(?![\d]|\.\d) ?(?P<own>{_UNIT})? ?"
_END = rf" ?(?P<last>{_UNIT})?"
_PLAIN = re.compile(_START)
_FORMS = [
    re.compile(rf"{_START}\(? ?± ?(?P<half>{_NUMBER}) ?(?P<percent>%)? ?\)?{_END} ?\)?"),
    re.compile(rf"{_START}\.\.(?!\.) ?(?P<second>{_SIGNED}){_END}"),
    re.compile(rf"{_START}\(? ?(?P<one>{_DEVIATION}) ?/? ?(?P<other>{_DEVIATION}) ?\)?{_END} ?\)?"),
    _PLAIN,
]
_CODE = r"[A-Za-z]{1,2}[0-9]{1,2}"
_CODED = rf"(?P<size>[-+]?(?:\d+(?:\.\d*)?|\.\d+))(?: ?(?P<own>{_UNIT}) | ?)(?P<code>{_CODE})"
_FIT = re.compile(_CODED + _END)
_FIT_PAIR = re.compile(rf"{_CODED} ?[-/]? ?(?P<mate>{_CODE}){_END}")
_FIT_AND_MORE = re.compile(rf"{_CODED} ?[-+±(].*")
_POWER = re.compile(r"[-+]?[\d.]+[eE]\d")
_SYMBOLS = str.maketrans("−–“”″º", '--"""°')


@dataclass(frozen=True, slots=True)
class Size:
    nominal: Decimal
    lo: Decimal
    hi: Decimal
    unit: str | None = None
    #: Whether a tolerance was written, be it zero.
    toleranced: bool = False
    #: The ISO 286 class that it was written with. It is spelled only while it still gives these limits.
    code: str | None = field(default=None, compare=False)

    @property
    def mid(self) -> Decimal:
        return EXACT.multiply(EXACT.add(self.lo, self.hi), _HALF)

    @property
    def tolerance(self) -> Decimal:
        return EXACT.subtract(self.hi, self.mid)

    def with_tolerance(self, half: Decimal) -> Size:
        """About the same mid-point, or from the same fundamental deviation."""
        mid = EXACT.fma(self.lean, EXACT.subtract(half, self.tolerance), self.mid)
        return Size(self.nominal, EXACT.subtract(mid, half), EXACT.add(mid, half), self.unit, True, self.code)

    @property
    def lean(self) -> int:
        """1 if its fundamental deviation is its lower limit, -1 if its upper, and 0 if it has none."""
        return iso286.lean(self.code) if self.code else 0

    def in_grade(self, grade: int) -> Size:
        if self.code is None:
            lower, upper = iso286.deviations(self.nominal, f"js{grade}")
            return self.with_tolerance(upper)
        code = f"{self.code.rstrip('0123456789')}{grade}"
        lower, upper = iso286.deviations(self.nominal, code)
        return Size(self.nominal, EXACT.add(self.nominal, lower), EXACT.add(self.nominal, upper), self.unit, True, code)

    def __str__(self) -> str:
        upper, lower = EXACT.subtract(self.hi, self.nominal), EXACT.subtract(self.lo, self.nominal)
        if self.code and _is_class(self.nominal, self.code, lower, upper):
            tolerance = self.code
        elif upper == lower.copy_negate():
            tolerance = f"±{spell(upper)}"
        else:
            tolerance = "+-"[upper < 0] + spell(upper.copy_abs()) + "/" + "-+"[lower > 0] + spell(lower.copy_abs())
        return " ".join(part for part in (spell(self.nominal), tolerance, self.unit) if part)


def _is_class(nominal: Decimal, code: str, lower: Decimal, upper: Decimal) -> bool:
    with contextlib.suppress(ModelError):
        return iso286.deviations(nominal, code) == (lower, upper) and nominal > lower.copy_negate()
    return False


def spell(value: Decimal) -> str:
    return format(EXACT.normalize(value), "f" if not value or abs(value.adjusted()) < 30 else "e")


def exact(value: float | str) -> Decimal:
    """A float stands for the shortest decimal that gives it: 0.1 is one tenth."""
    number = Decimal(value.replace(" ", "") if isinstance(value, str) else repr(value))
    if not number.is_finite():
        raise ModelError(f"{value} is not a number; give a finite one")
    if number and abs(number.adjusted()) > 100:
        raise ModelError(f"{quoted(value)} is out of range; keep numbers between 1e-100 and 1e100 in size")
    return number or Decimal(0)


def unit_named(spelling: str) -> str:
    if unit := _UNITS.get(spelling):
        return unit
    raise ModelError(f"unknown unit {quoted(spelling)}; {choose_from(spelling, _UNITS)}")


def is_length(unit: str) -> bool:
    return unit in _NANOMETRES


def length_in(unit: str, other: str) -> Decimal:
    """One unit of length in terms of another."""
    return decimal.Context(prec=40).divide(_NANOMETRES[unit], _NANOMETRES[other])


def _clean(text: str) -> str:
    if len(text) > 200:
        raise ModelError(f"{quoted(text)} is too long for a size; keep it to 200 characters")
    text = re.sub(r"\+ ?/? ?-(?! ?/)", "±", " ".join(text.translate(_SYMBOLS).split()))
    return text.lstrip(DIAMETER_SIGNS + " ")


def parse_quantity(value: float | str) -> tuple[Decimal, str | None]:
    """A number, perhaps with a unit."""
    if not isinstance(value, str):
        return exact(value), None
    if not (match := _PLAIN.fullmatch(_clean(value))):
        raise ModelError(f'{quoted(value)} is not a number; write it like 0.5 or "6 deg"')
    return exact(match["first"]), unit_named(match["own"]) if match["own"] else None


def parse_size(value: float | str) -> Size:
    if not isinstance(value, str):
        number = exact(value)
        return Size(number, number, number)
    text = _clean(value)
    if fit := _FIT.fullmatch(text):
        if not _POWER.match(text):
            return _fit(fit)
        # A class is in mm, so with any other unit this is a power of ten.
        if fit["last"] in (None, "mm"):
            remedy = f'write "{fit["size"]} {fit["code"]}" or the number in full'
            raise ModelError(f"{quoted(value)} may be a fit or a power of ten; {remedy}")
    for form in _FORMS:
        if match := form.fullmatch(text):
            with decimal.localcontext(EXACT):
                return _size(match.groupdict())
    if pair := _FIT_PAIR.fullmatch(text):
        both = " and ".join(f'"{pair["size"]} {pair[key]}"' for key in ("code", "mate"))
        raise ModelError(f"{quoted(value)} is a fit between two parts; give each its own dimension, {both}")
    if (fit := _FIT_AND_MORE.fullmatch(text)) and not _POWER.match(text):
        remedy = f'write either "{fit["size"]} {fit["code"]}" alone, or the deviations without the class'
        raise ModelError(f"{quoted(value)} has more than its ISO class; {remedy}")
    remedy = (
        "write decimals with a point"
        if re.search(r"\d,\d", text)
        else 'write it like "10 ±0.1", "18 +0/-0.12", "12.0..12.1" or "25 H7"'
    )
    raise ModelError(f"{quoted(value)} is not a size; {remedy}")


def _fit(parts: re.Match[str]) -> Size:
    units = [unit_named(parts[key]) for key in ("own", "last") if parts[key]]
    for unit in units:
        if unit != "mm":
            raise ModelError(f"an ISO class is for sizes in mm, not {unit}; give the size in mm, or its deviations")
    nominal, code = exact(parts["size"]), parts["code"]
    lo, hi = (EXACT.add(nominal, deviation) for deviation in iso286.deviations(nominal, code))
    if lo <= 0:
        raise ModelError(f"{code} takes {spell(nominal)} mm down to {spell(lo)}; choose a finer or a nearer class")
    return Size(nominal, lo, hi, "mm" if units else None, toleranced=True, code=code)


def _size(parts: dict[str, str]) -> Size:
    """A unit at the end covers the whole size, unless the first number has its own."""
    own, last = (unit_named(parts[key]) if parts.get(key) else None for key in ("own", "last"))

    def in_own_unit(key: str) -> Decimal:
        if not (own and last) or own == last:
            return exact(parts[key])
        if not (is_length(own) and is_length(last)):
            raise ModelError(f"the size mixes {own} and {last}; write it in one unit")
        return decimal.Context(prec=40).divide(exact(parts[key]) * _NANOMETRES[last], _NANOMETRES[own])

    first, unit = exact(parts["first"]), own or last
    if "half" in parts:
        half = abs(first) * exact(parts["half"]) / 100 if parts["percent"] else in_own_unit("half")
        return Size(first, first - half, first + half, unit, toleranced=True)
    if "second" in parts:
        second = in_own_unit("second")
        if second < first:
            raise ModelError(f"the lower limit is above the upper; write {spell(second)}..{spell(first)}")
        return Size((first + second) / 2, first, second, unit, toleranced=True)
    if "one" in parts:
        lower, upper = sorted([in_own_unit("one"), in_own_unit("other")])
        return Size(first, first + lower, first + upper, unit, toleranced=True)
    return Size(first, first, first, unit)
