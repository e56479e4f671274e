"""What a row says of how its part is made: the distribution, the capability, the growth and the cost."""

from __future__ import annotations

import math
import re
from typing import Any

from tolera._errors import quoted
from tolera._model.sizes import exact, is_length, length_in, parse_quantity
from tolera._readers.tables.cells import content, vocabulary
from tolera._readers.tables.meanings.columns import DISTRIBUTIONS, Roles
from tolera._readers.tables.rows import growth
from tolera._readers.tables.rows.links import number_in
from tolera._readers.tables.rows.row import Link, Row, rounds_to

ROLES = ("distribution", "cp", "cpk", "sigma", "mean", "shift", "cte", "cost", "note")


class Processes:
    """Most of these keys bear on the failure rate alone. What is unclear stops a statistical verdict, and no other."""

    def __init__(self, roles: Roles, *, is_statistical: bool) -> None:
        self._roles, self._is_statistical = roles, is_statistical
        self.notes = dict[str, None]()

    def keys(self, link: Link) -> dict[str, Any]:
        row = link.row
        kind = _distribution(row)
        keys: dict[str, Any] = {"distribution": None if kind == "normal" else kind, "note": str(row["note"])}
        if DISTRIBUTIONS[kind].is_one_sided:
            for role in (role for role in ("cp", "cpk", "sigma", "mean") if row.has(role)):
                self._leave_out(
                    row, role, f"A {kind} distribution follows from its limits here, and not from its {role}"
                )
        elif link.half or not link.size.toleranced:
            keys |= self._spread(link, kind) | self._mean(link, kind)
        if row.has("shift"):
            keys |= self._shift(link, keys)
        if row.has("cte"):
            keys["cte"] = growth.coefficient(row, self._roles.used["cte"], self.notes)
        if row.has("cost"):
            # A number is the cost as drawn, and is taken to go with one over the tolerance.
            is_formula = not content.is_numeric(row["cost"]) or "t" in row["cost"]
            half = float(link.size.tolerance) or link.half
            keys["cost"] = row.text("cost") if is_formula else f"{float(number_in(row, 'cost')) * half:.12g} / t"
        return {key: value for key, value in keys.items() if value not in (None, "")}

    def _shift(self, link: Link, keys: dict[str, Any]) -> dict[str, float | str]:
        """A shift is in sigmas if it says so, or is more than the whole tolerance. A factor may be of either."""
        row, column, half = link.row, self._roles.used["shift"], float(link.size.tolerance)
        written = row["shift"]
        row.cells["shift"] = re.sub(r" ?(?:σ|sigmas?|s)$", "", written) if type(written) is str else written
        shift = abs(float(number_in(row, "shift")))
        unit = parse_quantity(row.text("shift"))[1] if re.search(r"[^\W\deE]$", row["shift"]) else column.unit
        own = link.size.unit
        if is_size := bool(unit and own and is_length(unit) and is_length(own)):
            shift = float(exact(shift) * length_in(unit, own))
        is_in_sigmas = column.words.has("sigma") or row["shift"] != written or (half < shift <= 3 and not unit)
        if not shift:
            return {}
        is_clear = is_size or (not unit and (is_in_sigmas or shift <= half))
        if "cpk" in keys or column.words.has("factor") or not is_clear:
            self._leave_out(row, "shift", "This shift of the mean is not clear, and the failure rate leaves it out")
            return {}
        self.notes[f"{column.name} was read as {'sigmas' if is_in_sigmas else 'a size'} to either side."] = None
        return {"mean_shift": f"{shift:g} sigma" if is_in_sigmas else shift}

    def _leave_out(self, row: Row, role: str, why: str) -> None:
        if self._is_statistical:
            remedy = f"give the process in a column Mean, or use {self._roles.used[role].option('ignore')}"
            raise row.doubt(role, f"{why[0].lower()}{why[1:]}, so --reliability cannot be judged; {remedy}")
        self.notes[why + "."] = None

    def _spread(self, link: Link, kind: str) -> dict[str, float]:
        row = link.row
        given = {role: float(number_in(row, role)) for role in ("cp", "cpk") if row.has(role)}
        if row.has("sigma") and not given:
            given = self._sigma(link)
        if given and not DISTRIBUTIONS[kind].capability:
            self.notes[f"A {kind} distribution has its own spread, so the capability of such rows was not used."] = None
            return {}
        if given.keys() >= {"cp", "cpk"} and not self._mean(link, kind):
            if given["cpk"] > given["cp"]:
                raise row.doubt("cpk", "a Cpk cannot be above its Cp; correct one of them")
            if given["cpk"] == given["cp"]:
                del given["cp"]
        elif given.keys() >= {"cp", "cpk"}:
            del given["cpk"]
        return given

    @staticmethod
    def _sigma(link: Link) -> dict[str, float]:
        """A column of sigmas holds the standard deviation, or how many of them the tolerance is."""
        row, half = link.row, float(link.size.tolerance)
        written = row["sigma"].rstrip("σs ")
        if not content.is_numeric(written):
            raise row.doubt(
                "sigma", f"{quoted(row['sigma'])} is not a number; write it like 0.02, or like 3 for three sigma"
            )
        row.cells["sigma"] = written if written != row["sigma"] else row["sigma"]
        sigma = float(number_in(row, "sigma"))
        if 1 <= sigma <= 12 and sigma > half:
            return {} if sigma == 3 else {"cp": sigma / 3}
        is_default = not sigma or rounds_to(half / 3, sigma) or math.isclose(half / 3, sigma, rel_tol=1e-3)
        return {} if is_default else {"sigma": sigma}

    @staticmethod
    def _mean(link: Link, kind: str) -> dict[str, float]:
        row, size = link.row, link.size
        if not row.has("mean"):
            return {}
        mean = abs(float(number_in(row, "mean"))) if size.lo >= 0 else float(number_in(row, "mean"))
        is_centred = any(rounds_to(float(size.mid) * scale, mean) for scale in (1, abs(link.weight)))
        if is_centred or not DISTRIBUTIONS[kind].mean:
            return {}
        if not size.lo <= mean <= size.hi and size.toleranced and abs(mean - float(size.mid)) > 3 * link.half:
            remedy = "correct it, or drop its column with --column"
            raise row.doubt("mean", f"this mean lies far outside the row's limits; {remedy}")
        return {"mean": mean}


def _distribution(row: Row) -> str:
    if not row.has("distribution"):
        return "normal"
    meanings = vocabulary.value(row["distribution"])
    if kind := next((kind for kind in DISTRIBUTIONS if kind in meanings), None):
        return kind
    *others, last = (kind.replace("_", " ") for kind in DISTRIBUTIONS)
    raise row.doubt("distribution", f"{quoted(row['distribution'])} is not known; write {', '.join(others)} or {last}")
