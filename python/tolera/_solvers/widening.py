"""Under assumed tolerances, a range in three dimensions is made to hold that of its chain.

Three dimensions count only the parts that go together, and let every fit of a pattern hold. Both narrow a range, and
neither is sure while no drawing gives the tolerances. An end play would stop at zero, for example, and hide a clash.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping

import msgspec

from tolera._model import editing
from tolera._model.compiled import compiled
from tolera._model.model import Model
from tolera._results.analysis import Analysis, Outcome, Parts

_BEST_FIRST = (None, "pass", "undecided", "fail")
_SAME = 1e-6


def by_chains(
    model: Model, outcomes: Mapping[str, Outcome], analyze: Callable[[Model], Analysis]
) -> dict[str, Outcome]:
    """Gives the outcomes of a model in three dimensions, each widened to its chain."""
    assembly = compiled(model).assembly
    assert assembly is not None
    tables = editing.tables_of(model)
    gaps = {name: tables["requirements"][name] for name in assembly.search.found}
    if not gaps:
        return dict(outcomes)
    kept = {key: table for key, table in tables.items() if key not in ("derived", "loops", "unknowns")}
    kept |= {"assembly": tables["assembly"] | {"analysis": "chain"}, "requirements": gaps}
    chains = analyze(editing.from_tables(kept)).requirements
    return {
        name: _widened(one, chains[name], "play" in gaps[name]) if name in gaps else one
        for name, one in outcomes.items()
    }


def _widened(spatial: Outcome, chain: Outcome, is_play: bool) -> Outcome:
    # The assembly's modules bring in NumPy and NetworkX, which a model without parts does not need.
    from tolera._assembly import assumptions

    if assumptions.WITHOUT_END in spatial.assumptions:
        return dataclasses.replace(chain, assumptions=(*chain.assumptions, assumptions.WITHOUT_END))
    if is_play:
        spatial = dataclasses.replace(spatial, nominal=chain.nominal)
    low, high = (chain if _reach(chain, side) > _reach(spatial, side) + _SAME else spatial for side in (0, 1))
    if low is high is spatial:
        return spatial
    extent = msgspec.structs.replace(
        spatial.range,
        outer=(low.range.outer[0], high.range.outer[1]),
        inner=(low.range.inner[0], high.range.inner[1]),
        witness=msgspec.structs.replace(low.range.witness, max=high.range.witness.max),
    )
    ends = " and ".join(word for word, end in (("low", low), ("high", high)) if end is chain)
    taken = f"its {ends} end is that of the chain, which is wider there"
    worse = max(
        spatial, chain, key=lambda one: (_BEST_FIRST.index(one.verdict), one.failure.rate if one.failure else 0)
    )
    return dataclasses.replace(
        worse,
        nominal=spatial.nominal,
        range=extent,
        margin=None if spatial.margin is None or chain.margin is None else min(spatial.margin, chain.margin),
        shares=Parts(min=low.shares.min if low.shares else None, max=high.shares.max if high.shares else None),
        assumptions=tuple(dict.fromkeys([*spatial.assumptions, taken, *chain.assumptions[1:]])),
    )


def _reach(outcome: Outcome, side: int) -> float:
    """How far its range goes down, or up. It goes nowhere if no parts go together."""
    if (end := outcome.range.outer[side]) is None:
        return math.inf if outcome.range.defined else -math.inf
    return end if side else -end
