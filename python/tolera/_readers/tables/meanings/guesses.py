"""What a column seems to be, told from its header and from what it holds."""

from __future__ import annotations

import re

from tolera._errors import ModelError
from tolera._model.sizes import unit_named
from tolera._readers.tables.arithmetic import formulas
from tolera._readers.tables.cells import content, vocabulary
from tolera._readers.tables.cells.content import Kind
from tolera._readers.tables.cells.numbers import Numbers
from tolera._readers.tables.cells.vocabulary import Words
from tolera._readers.tables.meanings.columns import DISTRIBUTIONS, Column, first_number
from tolera._readers.tables.places.headers import SIZES, Heading
from tolera._readers.tables.sheet import Sheet, Unreadable

_IN_BRACKETS = re.compile(r"[(\[]\s*([^\s()\[\]]{2,8}|[NVΩg])\s*[)\]]$")
#: The roles that a header gives by one meaning, in the order in which they prevail.
_PLAIN_ROLES = {"cpk": "cpk", "cp": "cp", "distribution": "distribution", "cost": "cost", "exclude": "exclude"}
_PLAIN_ROLES |= {"include": "include", "quantity": "quantity", "factor": "sensitivity", "direction": "direction"}
_TEXT_ROLES = ("description", "name", "part", "id", "note", "stack", "group", "kind")


def profile(sheet: Sheet, heading: Heading, rows: list[int], numbers: Numbers) -> Column:
    cells = [sheet.shown(row, heading.column) for row in rows]
    words = heading.words
    if words.meanings >= {"plus", "minus", "upper", "lower"}:
        # Under "+ Max / - Min" stand the maxima of the added sizes, and the minima of the others with their signs.
        side = "upper" if vocabulary.label(heading.text.partition("/")[0]).has("upper") else "lower"
        words = Words(frozenset({side, "limit"}), units=words.units)
    column = Column(heading.column, heading.text, words, heading.continues, cells)
    column.values = [first_number(cell, numbers) for cell in cells]
    column.unit, column.sources = _unit(heading), _sources(sheet, heading.column, rows)
    column.guess = _by_content(column, _by_header(words))
    if column.guess in ("id", "name", "description", "number", "stack") and column.words.has("stack"):
        column.guess = _as_stacks(column)
    return column


def _as_stacks(column: Column) -> str:
    """Under "Stack name" or "Loop no.", a value that several rows share names their stack."""
    if len(set(column.filled)) < len(column.cells):
        return "stack"
    return "id" if column.guess == "stack" else column.guess


def _sources(sheet: Sheet, place: int, rows: list[int]) -> frozenset[int]:
    sources = set[int]()
    for row in rows:
        blocks = formulas.references(sheet.formulas.get((row, place), ""))
        in_row = [block for block in blocks if not block.sheet and block.first[0] == block.last[0] == row]
        if not in_row:
            return frozenset()
        sources.update(*(range(block.first[1], block.last[1] + 1) for block in in_row))
    return frozenset(sources)


def _unit(heading: Heading) -> str | None:
    if heading.words.units:
        return heading.words.units[0]
    found = _IN_BRACKETS.search(heading.text)
    if not found or vocabulary.label(found[1]).meanings:
        return None
    try:
        return unit_named(found[1])
    except ModelError:
        return None


def _by_header(words: Words) -> str:
    is_up, is_down = words.has("upper", "plus"), words.has("lower", "minus")
    is_tolerance = words.has("tolerance", "deviation")
    is_share = "%" in words.units and (words.has("total", "stack", "worst") or words == Words(units=("%",)))
    if words.has("direction") and not words.has("factor") and words.has("gap", "plus", "minus", "tolerance"):
        return "direction"
    if words.has("cte"):
        return "cte"
    if words.has("computed", "statistical") or is_share:
        return "computed"
    if words.has("shift") and not is_tolerance and words.has("mean", "mean_shift", "sigma", "other", "factor"):
        return "shift"
    if words.has("unit") and not words.has(*SIZES, "tolerance", "cost", "other"):
        return "unit"
    if role := next((role for meaning, role in _PLAIN_ROLES.items() if words.has(meaning)), None):
        return role
    if words.has("sigma") and not is_tolerance and not words.has("upper", "lower"):
        return "sigma"
    if words.has("kind", "note", "description") and not words.has("nominal"):
        return next(role for role in _TEXT_ROLES if words.has(role))
    if is_up != is_down and not (words.has("id") and not is_tolerance and not words.has("dimension")):
        return "up" if is_up else "down"
    return _size_or_text(words, has_both_sides=is_up and is_down)


def _size_or_text(words: Words, *, has_both_sides: bool) -> str:
    is_tolerance = words.has("tolerance", "deviation")
    if words.has("geometric") and (is_tolerance or not words.has("id")):
        return "geometric"
    if words.has("width") and (is_tolerance or words.has("half", "total")):
        return "tolerance" if words.has("half") else "width"
    if is_tolerance:
        return "nominal" if words.has("nominal", "dimension") and words.has("nominal", "size") else "tolerance"
    if words.has("nominal"):
        return "nominal"
    if words.has("mean", "target"):
        return "mean" if words.has("mean") else "size"
    if words.has("id", "name") and words.has("size", "dimension"):
        return "name" if words.has("name") else "id"
    is_only_a_spec = words.meanings - {"filler"} in ({"spec"}, {"limit"})
    if words.has("size", "dimension", "width") or has_both_sides or is_only_a_spec:
        return "size"
    if words.has("other") and not words.has("name", "description"):
        return "other"
    return next((role for role in _TEXT_ROLES if words.has(role)), "")


def _by_content(column: Column, guess: str) -> str:
    """What a column holds overrules a header that does not fit it."""
    written = [cell for cell in column.cells if cell]
    is_constant = len(set(written)) == 1 < len(column.cells) and column.is_numeric
    if is_constant and column.words.has("spec", "target") and column.words.has("gap", "stack"):
        return "stated"
    if not written:
        is_needed = guess in ("up", "down", "tolerance", "direction") or (guess == "nominal" and len(column.cells) < 2)
        return guess if is_needed else "empty"
    if found := _as_signs(column, guess, written):
        return found
    if not column.filled:
        return guess if guess in ("up", "down", "tolerance") else "empty"
    if column.is_numeric:
        return _as_numbers(column, guess)
    if all(content.is_fit(cell) for cell in column.filled) and guess in ("tolerance", "kind", ""):
        return "fit" if guess == "tolerance" or any(cell[0] in "Hh" for cell in column.filled) else "text"
    return _as_text(column, guess)


def _as_signs(column: Column, guess: str, written: list[str]) -> str:
    distinct = set(written)
    if distinct <= {"±", "+/-", "+", "-"} and distinct & {"±", "+/-"}:
        return "mark"
    are_plain_signs = distinct <= {"+", "-", "−"} or (guess == "name" and all(map(_says_its_effect, distinct)))
    if guess in ("include", "exclude", "distribution", "unit", "id", "name") and not are_plain_signs:
        return ""
    if guess in ("up", "down") and all(content.flag(c) is not None and not content.is_numeric(c) for c in distinct):
        return guess
    signs = {content.sign(cell) or {"1": 1, "+1": 1, "-1": -1}.get(_whole(cell)) for cell in distinct}
    if signs == {1, -1} or (signs == {1, -1, None} and all(content.sign(c) or _whole(c) in "-1+10" for c in distinct)):
        may_be_sizes = guess in ("nominal", "size", "up", "down") or (guess == "tolerance" and None in signs)
        if column.is_numeric and may_be_sizes:
            return ""
        return "sensitivity" if guess == "sensitivity" and not column.words.has("direction") else "direction"
    if None in signs or column.is_numeric:
        return ""
    return "direction" if guess in ("direction", "sensitivity") or (guess, signs) == ("tolerance", {1}) else "signs"


def _says_its_effect(cell: str) -> bool:
    """Whether a cell is a word such as "increasing", which no part is called, as it may be "Left" or "P"."""
    return len(cell) > 1 and not vocabulary.value(cell).isdisjoint(("increasing", "decreasing"))


def _whole(cell: str) -> str:
    return re.sub(r"[.,]0+$", "", cell.replace("−", "-").replace(" ", ""))


def _as_numbers(column: Column, guess: str) -> str:
    if guess in ("", "include", "note", "id", "kind", "size") and all(map(content.COUNT.fullmatch, column.filled)):
        return "quantity"
    if guess == "include" and max(column.numbers, default=0) > 1:
        return "number"
    is_numbering = column.words.has("id") or (guess == "size" and column.words.has("dimension"))
    if is_numbering and column.counts_rows and guess != "quantity":
        return "id"
    if guess in ("", "description", "tolerance") and column.share(Kind.SIZE) > 0.5:
        return "size" if guess != "tolerance" or column.words.has(*SIZES) else guess
    if not guess and column.share(Kind.TOLERANCE) > 0.5:
        return "tolerance"
    if guess == "id" and column.words.has("geometric") and min(column.numbers, default=1) < 1:
        return "geometric"
    if guess in ("kind", "unit", "distribution", "part", "description", "name"):
        return "id" if column.counts_rows else "number"
    return guess or "number"


def _as_text(column: Column, guess: str) -> str:
    filled = set(column.filled)
    if guess == "direction" and len(filled) != 2 and not any(map(content.sign, filled)):
        names_axes = 1 < len(filled) < len(column.cells) and max(map(len, filled)) < 8
        return "stack" if names_axes else "text"
    if guess in ("direction", "sensitivity", "distribution", "unit", "include", "exclude", "cost", "quantity"):
        return guess
    if guess == "cte" or (guess == "shift" and all(cell[0].isdigit() for cell in filled)):
        return guess
    if {"diameter", "radius"} <= set().union(*map(vocabulary.value, filled)):
        return "radii"
    if all(map(vocabulary.unit, filled)):
        return "unit"
    if all(len(cell) > 2 and vocabulary.value(cell) & {*DISTRIBUTIONS} for cell in filled):
        return "distribution"
    if guess in ("", "kind") and all(content.flag(cell) is not None for cell in filled):
        return "flags"
    if guess in ("tolerance", "up", "down") and any(re.search(r"\d", cell) for cell in filled):
        return guess
    has_sizes = any(content.is_numeric(cell) or isinstance(cell, Unreadable) for cell in filled)
    if guess in ("nominal", "size") and not has_sizes and column.words.has("name"):
        return "name"
    # "Dimension" may head the names, but "Nominal" is owed numbers.
    may_be_names = not column.words.has("nominal") and (len(filled) > 1 or len(column.cells) == 1)
    if guess in ("nominal", "size") and not has_sizes and may_be_names:
        return "dimension"
    if guess == "stack" or (not guess and column.words.is_known and column.words.has("gap", "spec")):
        return "stack" if len(filled) < len(column.cells) else "text"
    return guess if guess in ("nominal", "size", "other", *_TEXT_ROLES) else "text"
