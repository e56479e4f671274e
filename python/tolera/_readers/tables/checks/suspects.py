"""Which of the numbers that nothing explains may be limits.

No vocabulary knows every way to word a requirement. But a limit lies close to the range that it limits, and other
numbers seldom do. So a length that lies there is a doubt, whatever is said of it.
"""

from __future__ import annotations

from dataclasses import dataclass

from tolera._readers.tables.cells.vocabulary import Words
from tolera._readers.tables.checks.statements import ASIDE, Statement
from tolera._readers.tables.rows.row import Sum
from tolera._readers.tables.rows.stacks import Stack

DEMANDS = ("spec", "target", "limit", "upper", "lower")
#: A sentence may speak of these, such as a drawing or a ratio, and still go on to a limit.
_IN_PASSING = {"other", "id", "factor", "quantity", "shift", "mean_shift"}
#: With so many unknown words, a sentence is taken to be about something else, unless its number is close.
_FOREIGN = 4


@dataclass(slots=True)
class Suspects:
    stack: Stack
    total: Sum
    statements: list[Statement]

    def is_near(self, stated: Statement) -> bool:
        """Whether a number is of the size that a limit of the stack can have."""
        return abs(stated.value - self.total.mid) <= max(20 * self.total.half, 1.5 * abs(self.total.mid))

    def may_be_a_limit(self, stated: Statement) -> bool:
        low, high = self.stack.low, self.stack.high
        is_familiar = stated.words.unknown < _FOREIGN
        if low is not None and high is not None:
            is_tighter = stated.part in ("low", "high") and float(low) < stated.value < float(high)
            is_a_bound = stated.is_prose and not stated.is_aside and not stated.figure.part
            is_demand = stated.words.has("spec") or (is_a_bound and not self._is_of_a_row(stated))
            return is_tighter and is_demand and (is_familiar or stated.has("gap"))
        if any(limit is not None and stated.is_about(float(limit)) for limit in (low, high)):
            return False
        if self._is_close(stated):
            return True
        if stated.is_aside:
            return False
        if stated.is_prose:
            is_demand = stated.has("spec", "limit") and (is_familiar or stated.has("gap"))
            is_of_the_gap = stated.has("gap", "upper", "lower") and is_familiar and not self._is_of_a_row(stated)
            return (is_demand or is_of_the_gap) and self.is_near(stated)
        if stated.has("spec", "limit"):
            return True
        return self.is_near(stated) and (stated.has(*DEMANDS) or (stated.value != 0 and not stated.has_heading))

    def _is_close(self, stated: Statement) -> bool:
        is_sided = stated.part in ("low", "high")
        is_a_foreign_length = stated.words.unknown > 0 and "." in stated.figure.written and not stated.has_heading
        is_worded = stated.is_prose or stated.words.has("spec", "limit", "gap")
        if not (is_worded or is_a_foreign_length or stated.figure.part):
            return False
        if stated.is_aside:
            passing = _IN_PASSING | {"computed"} if stated.has("comparison") else _IN_PASSING
            is_passing = (
                stated.words != Words()
                and not stated.has("statistical")
                and stated.words.meanings.intersection(ASIDE) <= passing
            )
            is_a_length = stated.figure.unit or (is_a_foreign_length and not stated.is_prose)
            if not is_passing or not (is_a_length or stated.words.has(*DEMANDS, "gap")):
                return False
        if self._is_of_a_row(stated) and not stated.words.has(*DEMANDS):
            return False
        if stated.part in ("tolerance", "plus", "minus"):
            beside = (other for other in self.statements if (other.row, other.column) == (stated.row, stated.column))
            return any(other.value and other is not stated and self._is_a_centre(other) for other in beside)
        return self.total.is_close_to(stated.value) and (is_sided or stated.value != 0)

    def _is_a_centre(self, stated: Statement) -> bool:
        return stated.part in ("", "nominal") and self.total.is_close_to(stated.value) and not self._is_of_a_row(stated)

    def _is_of_a_row(self, stated: Statement) -> bool:
        links = self.stack.links[:100]
        sizes = (size for link in links for size in (link.nominal, link.low, link.high, link.half))
        return any(abs(stated.value - size) < 1e-9 for size in sizes)
