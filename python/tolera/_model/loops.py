"""The unknowns of loops."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Unknown:
    """A length or an angle that takes whatever value closes the loops. `start` chooses among their solutions."""

    start: float
    unit: str
