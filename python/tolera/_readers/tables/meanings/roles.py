"""Chooses the columns that give the dimensions. All others are left over, and must be explained later."""

from __future__ import annotations

import itertools

from tolera._readers.tables.cells import content
from tolera._readers.tables.cells.content import Kind
from tolera._readers.tables.cells.numbers import Numbers
from tolera._readers.tables.cells.vocabulary import label
from tolera._readers.tables.meanings import guesses, sides
from tolera._readers.tables.meanings.columns import Column, Roles
from tolera._readers.tables.options import Options
from tolera._readers.tables.places.table import Table
from tolera._readers.tables.sheet import Doubt
from tolera._readers.tables.weighing import Account

SIZE_ROLES = ("nominal", "added", "subtracted", "tolerance", "fit", "width", "plus", "minus", "upper", "lower")
#: So many rows show what a column holds.
_SAMPLE = 300
#: Each of these goes to the likeliest column that seems to have it.
_SINGLE_ROLES = (
    *("fit", "width", "sensitivity", "quantity", "include", "exclude", "unit", "distribution", "stack"),
    *("cp", "cpk", "sigma", "mean", "cost", "note", "shift", "cte"),
)


def likely_rows(table: Table, skipped: set[int]) -> list[int]:
    """The rows that look like dimensions, up to the first total."""
    rows = list[int]()
    for row in itertools.islice(table.numeric_rows(), _SAMPLE):
        if not table.has_sizes(row):
            continue
        words = label(table.label(row))
        has_direction = any(content.sign(cell) or cell == "-1" for cell in table.cells(row))
        has_direction = has_direction or (words.has("size") and not words.has("gap", "worst", "spec", "upper", "lower"))
        texts = (label(cell) for cell in table.cells(row) if content.is_text(cell))
        is_closing = any(content.names_a_summary(text) and text.has("gap", "spec", "result") for text in texts)
        if has_direction or not (is_closing or content.names_a_summary(words) or words.has("total", "worst", "spec")):
            is_sparse = rows and 2 * _count(table, row) <= _count(table, rows[0]) + 1 and not table.label(row)
            rows += [] if row in skipped or is_sparse else [row]
        elif len(rows) > 1 and words.has("total", "worst", "result"):
            break
    return rows or list(itertools.islice(table.numeric_rows(), _SAMPLE))


def _count(table: Table, row: int) -> int:
    return sum(map(bool, table.cells(row)))


def profiles(table: Table, numbers: Numbers, options: Options) -> list[Column]:
    rows = likely_rows(table, options.skip_rows.of(table.sheet))
    found = [guesses.profile(table.sheet, heading, rows, numbers) for heading in table.header.headings]
    for column in found:
        if key := options.key_of("" if column.continues else column.header, column.place, table.header.texts):
            column.guess, column.is_given = options.columns[key], True
    return found


def assign(found: list[Column], account: Account, *, has_general: bool) -> Roles:
    roles = Roles(left_over=list(found))
    _take_given(roles)
    _drop_numbering(roles)
    if not roles.has("nominal") and (sizes := roles.guessed("nominal", "size") or roles.guessed("mean")):
        _take_with_twins(roles, "nominal", sizes)
    _mark_requirements(roles)
    sides.take_pairs(roles)
    _take_tolerance(roles, account)
    _take_unnamed(roles, has_general=has_general)
    _drop_copies(roles)
    _take_directions(roles)
    if not roles.has("stack") and (named := [column for column in roles.guessed("stack") if column.words.has("name")]):
        roles.take("stack", named[0])
    for role in _SINGLE_ROLES:
        if role not in roles.used and (likely := roles.guessed(role)):
            roles.take(role, likely[0])
    _take_flags(roles, account)
    _drop_shares(roles, account)
    _try_the_unexplained(roles, account)
    _take_texts(roles)
    if not roles.has(*SIZE_ROLES, "sigma"):
        column = next((column for column in found if column.is_numeric), found[-1])
        raise Doubt(
            f"no column is known to hold the sizes; name it, as in {column.option('nominal')}", None, column.place
        )
    return roles


def _take_given(roles: Roles) -> None:
    for column in [column for column in roles.left_over if column.is_given and column.guess != "ignore"]:
        role = "nominal" if column.guess == "signed" else column.guess
        roles.is_signed |= column.guess == "signed"
        if role in roles.used:
            raise Doubt(
                f"{roles.used[role].name} and {column.name} are both given as {role}; keep one", None, column.place
            )
        roles.add(role, column)


def _drop_numbering(roles: Roles) -> None:
    """Beside another column of sizes, a "Dimension" of whole numbers that rise by one is the rows' numbering."""
    sizes = roles.guessed("nominal", "size")
    for column in sizes if len(sizes) > 1 else ():
        steps = {b - a for a, b in itertools.pairwise(column.numbers)}
        if column.words.meanings == {"dimension"} and steps in ({1}, {10}) and column.numbers[0].is_integer():
            column.guess = "id"


def _mark_requirements(roles: Roles) -> None:
    """Beside the sizes, a "Requirement" that only the first row of each stack has is that stack's."""
    for column in roles.guessed("size", "dimension", "stack", "text"):
        is_sparse = 2 * len(column.filled) <= len(column.cells)
        has_figures = all(any(map(str.isdigit, cell)) for cell in column.filled)
        if column.words.is_known and column.words.has("spec") and is_sparse and has_figures:
            column.guess = "stated"


def _take_with_twins(roles: Roles, role: str, found: list[Column]) -> None:
    roles.take(role, found[0])
    for other in found[1:]:
        is_alike = other.header == found[0].header or other.unit != found[0].unit
        if is_alike and not any(a and b for a, b in zip(found[0].cells, other.cells, strict=True)):
            roles.twins.setdefault(role, []).append(other)
            roles.left_over.remove(other)


def _take_tolerance(roles: Roles, account: Account) -> None:
    has_source = roles.has("plus", "upper", "width")
    found = [
        column for column in roles.guessed("tolerance") if (column.filled and not column.sources) or not has_source
    ]
    found.sort(key=lambda column: (not column.filled, column.words.has("total")))
    if not found and not has_source and not roles.guessed("width", "fit") and not roles.has("tolerance"):
        found = roles.guessed("geometric")[:1]
    if roles.has("tolerance") or not found:
        return
    column = found[0]
    if column.words.has("total") and not has_source and column.share(Kind.TOLERANCE) == 0:
        remedy = f"say which with {column.option('tolerance')} or {column.option('width')}"
        doubt = Doubt(f"{column.name} may be ± or the width from limit to limit; {remedy}", None, column.place)
        if account.either("width", doubt):
            roles.take("width", column)
            return
    elif not has_source and "±" not in column.header and column.share(Kind.NUMBER) == 1 and account.unusually("width"):
        account.note(f"The sheet's own figures show that {column.name} is the width from limit to limit.")
        roles.take("width", column)
        return
    _take_with_twins(roles, "tolerance", found)
    marks = [mark for mark in roles.guessed("mark") if mark.place == column.place - 1]
    if marks:
        roles.take("mark", marks[0])


def _is_small_beside(tolerance: Column, nominal: Column) -> bool:
    pairs = [(t, n) for t, n in zip(tolerance.values, nominal.values, strict=True) if t and n]
    return bool(pairs) and 4 * sum(abs(t) <= abs(n) / 4 for t, n in pairs) >= 3 * len(pairs)


def _may_be_factors(column: Column) -> bool:
    sizes = [abs(number) for number in column.numbers]
    return all(size <= 1 for size in sizes) or all(size <= 4 and (2 * size).is_integer() for size in sizes)


def _take_unnamed(roles: Roles, *, has_general: bool) -> None:
    """Gives the nominal and the tolerance to columns whose headers are not known, where nothing else could be them."""
    unnamed = [column for column in roles.guessed("number") if not column.counts_rows and set(column.numbers) != {1}]
    lacks_nominal = not roles.has("nominal", "added", "upper")
    tolerance = next((roles.used[role] for role in ("tolerance", "plus", "width") if role in roles.used), None)
    if lacks_nominal and unnamed and not _may_be_factors(unnamed[0]):
        is_alone = tolerance and len(unnamed) == 1 and _is_small_beside(tolerance, unnamed[0])
        has_signs = roles.guessed("direction") or min(unnamed[0].numbers) < 0
        if is_alone or (not tolerance and len(unnamed) > 1 and has_signs and _is_small_beside(unnamed[1], unnamed[0])):
            roles.take("nominal", unnamed.pop(0))
    nominal = roles.used.get("nominal")
    if tolerance or has_general or not nominal or nominal.share(Kind.SIZE) or roles.has("upper", "fit"):
        return
    if roles.guessed("sigma", "width", "fit") or not all(_is_small_beside(column, nominal) for column in unnamed):
        return
    if len(unnamed) == 1 and not all(number.is_integer() for number in unnamed[0].numbers):
        roles.take("tolerance", unnamed[0])
    elif len(unnamed) == 2 and sides.are_deviations_by_sign(*unnamed):
        sides.take_by_sign(roles, *unnamed)


def _drop_copies(roles: Roles) -> None:
    """A column such as "Effect" that repeats the sizes or the tolerances, signed or weighted, is no factor."""
    originals = [roles.used[role] for role in ("nominal", "tolerance", "plus", "minus") if role in roles.used]
    candidates = roles.guessed("direction", "sensitivity")
    for column in candidates:
        if {*_magnitudes(column)} <= {0, 1}:
            continue
        is_copy = len(column.values) > 1 and _magnitudes(column) in map(_magnitudes, originals)
        is_worked_out = any(original.place in column.sources for original in originals)
        has_a_rival = any(other.guess == "sensitivity" for other in candidates)
        if is_copy or (column.guess == "direction" and (is_worked_out or has_a_rival or column.words.has("tolerance"))):
            column.guess = "number"


def _magnitudes(column: Column) -> list[float]:
    return [abs(value or 0) for value in column.values]


def _take_directions(roles: Roles) -> None:
    found = [column for column in roles.guessed("direction") if any(column.cells)]
    sizes = [number for role in ("nominal", "upper") if role in roles.used for number in roles.used[role].numbers]
    if not found and not roles.has("added") and not roles.guessed("sensitivity") and min(sizes, default=0) >= 0:
        found = roles.guessed("direction")[:1]
    if roles.has("direction") or not found:
        return
    named = [column for column in found if column.words.has("direction") and not column.words.has("gap", "stack")]
    if len(found) > 1 and len(named) != 1 and len({tuple(column.cells) for column in found}) > 1:
        if all(column.header and not column.continues for column in found):
            roles.matrix = found
            roles.twins["direction"] = found[1:]
            roles.left_over = [column for column in roles.left_over if column not in found[1:]]
        roles.take("direction", found[0])
        return
    roles.take("direction", (named or found)[0])


def _take_flags(roles: Roles, account: Account) -> None:
    """A column of yes and no under an unknown header may switch rows off."""
    for column in roles.guessed("flags", "number"):
        flags = {content.flag(cell) for cell in column.cells if cell}
        is_mixed = flags == {True, False} or (flags == {True} and not all(column.cells) and column.guess == "flags")
        if is_mixed and not roles.has("include"):
            remedy = f"say whether it does, with {column.option('include')} or {column.option('ignore')}"
            doubt = Doubt(f"{column.name} may say which rows count; {remedy}", None, column.place)
            if account.either(("include", column.place), doubt):
                roles.take("include", column)
            else:
                column.guess = "other"


def _drop_shares(roles: Roles, account: Account) -> None:
    """A "sensitivity" in per cent is mostly a row's share of the variation, and no factor."""
    column = roles.used.get("sensitivity")
    if column is None or column.is_given or not column.numbers or min(column.numbers) < 0:
        return
    spreads = {roles.used[role].place for role in ("tolerance", "plus", "minus", "sigma") if role in roles.used}
    is_worked_out = bool(
        column.sources & (spreads | {other.place for other in roles.left_over if other.sources & spreads})
    )
    is_percent = column.unit == "%" or all(cell.endswith("%") for cell in column.filled)
    total = sum(column.numbers)
    is_share = is_worked_out or (len(column.numbers) > 1 and abs(total - 100) <= 1.5)
    if not is_share and len(set(column.numbers)) > 1 and abs(total - 1) <= 0.015 and not is_percent:
        is_percent = True
    if is_percent and not is_share and set(column.numbers) != {100}:
        remedy = f"say which with {column.option('sensitivity')} or {column.option('ignore')}"
        doubt = Doubt(f"{column.name} may be a factor, or each row's share of the result; {remedy}", None, column.place)
        is_share = account.either("shares", doubt)
    if is_share:
        column.guess = "computed"
        roles.left_over.append(roles.used.pop("sensitivity"))


def _try_the_unexplained(roles: Roles, account: Account) -> None:
    """A column that is not known may be given a role, if only that reproduces the sheet's results."""
    for column in [other for other in roles.guessed("geometric", "tolerance", "number") if not other.sources][:4]:
        is_whole = all(number.is_integer() and 0 <= number <= 100 for number in column.numbers)
        factor = "quantity" if is_whole else "sensitivity"
        for role in ("extra", "zone", *([factor] if column.guess == "number" and not roles.has(factor) else [])):
            if column.numbers and account.unusually((role, column.place)):
                account.note(f"The sheet's own results show what {column.name} is.")
                roles.add(role, column)


def _take_texts(roles: Roles) -> None:
    if not roles.has("name"):
        names = roles.guessed("name", "dimension", "part", "description")
        unnamed = [column for column in roles.guessed("text") if 2 * len(set(column.filled)) > len(column.cells)]
        if found := [column for column in (*names, *unnamed, *roles.guessed("id")) if column.filled]:
            roles.take("name", found[0])
    if not roles.has("note") and (found := roles.guessed("description")):
        roles.take("note", found[0])
