"""Expands the expressions of a model that name its gaps or its controls.

An expression gets the equation of each gap that it names. If one has none, the space answers the whole expression.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from tolera import _core
from tolera._assembly import geometry
from tolera._assembly.assumptions import Grounds
from tolera._assembly.chain.links import Chain
from tolera._assembly.gaps import Gap
from tolera._assembly.names import Names, Uses, text_of
from tolera._assembly.variables import Variables
from tolera._errors import ModelError
from tolera._model.dimension import Dimension, read_with_general
from tolera._model.schema import AssemblyTables

if TYPE_CHECKING:
    from tolera._assembly.torsors.space import Space

_INDEPENDENT = "distances that share a round zone, a fit or a pattern are taken as independent, which widens it"


class Expanded(NamedTuple):
    """A requirement on features, once it has its expression."""

    gap: Gap
    #: Its equation and the chain of that; or if the space answers it, its nominal and None.
    expression: str
    chain: Chain | None
    grounds: Grounds


@dataclass(frozen=True, slots=True)
class Expressions:
    tables: AssemblyTables
    units: str
    gaps: Mapping[str, Expanded]
    names: Names
    variables: Variables
    #: Gives the space, which is made when it is first needed.
    space: Callable[[], Space]

    def expand(self, name: str, data: Any, *, is_required: bool) -> tuple[Any, Grounds]:
        """Gives the entry of a requirement or a derived quantity in the names of the dimensions alone."""
        grounds, uses = Grounds(), Uses()
        if (text := text_of(data)) is None:
            return data, grounds
        spelled = self.names.spelled_out(text, uses, (name,))
        chains = [chain for gap in dict.fromkeys(uses.gaps) if (chain := self.gaps[gap].chain)]
        if is_required and (uses.of_features or len(chains) < len(set(uses.gaps))):
            self._combine(name, text, uses)
        elif is_required and self._are_coupled(chains):
            try:
                self._combine(name, text, uses)
            except ModelError:
                grounds.add(Grounds([_INDEPENDENT]))
        for gap in uses.gaps:
            grounds.add(self.gaps[gap].grounds)
        expression = self.names.with_equations(spelled, lambda gap: self.gaps[gap].expression)
        if expression == text:
            return data, grounds
        return data | {"expr": expression} if isinstance(data, dict) else expression, grounds

    def names_features(self, text: str) -> bool:
        """Whether a text names a requirement, a control, or a quantity that only the space knows."""
        uses = Uses()
        return self.names.spelled_out(text, uses, ()) != text or bool(uses)

    def is_numerical(self, text: str) -> bool:
        """Whether a text names something whose equation is only its nominal."""
        uses = Uses()
        self.names.spelled_out(text, uses, ())
        return bool(uses.of_features) or any(self.gaps[gap].chain is None for gap in uses.gaps)

    def _are_coupled(self, chains: list[Chain]) -> bool:
        """Whether some chains have variables that cannot all be at their limits at once."""
        is_across = any(not geometry.is_parallel(chain.direction, chains[0].direction) for chain in chains)
        zones = [link.dimension for chain in chains for link in chain.links if link.kind in ("control", "projected")]
        is_round = bool(zones) or any(mate.floats for chain in chains for mate in chain.carrying)
        homes = (self.variables.homes[zone] for zone in zones if zone)
        is_composite = any("composite" in self.tables.parts[str(home[1])]["controls"][home[3]] for home in homes)
        return len(chains) > 1 and ((is_across and is_round) or is_composite)

    def _combine(self, name: str, text: str, uses: Uses) -> None:
        """Hands an expression to the space."""
        from tolera._assembly.torsors.requests import require_formula

        if uses.controls:
            problem = f"it names both a measured distance and the control '{uses.controls[0]}'"
            raise ModelError(f"{problem}; name a requirement on that control's feature instead")
        text = self.names.spelled_out(text, Uses(), (name,), is_whole=True)
        used = {key: self._dimension(key) for key in _core.names(text) if key not in uses.gaps}
        dimensions = {key: dimension for key, dimension in used.items() if dimension}
        for key, dimension in dimensions.items():
            if key not in self.variables.homes and (dimension.tolerance or dimension.processes or "." in key):
                self.space().add_dimension(key, dimension)
        gaps = {key: self.gaps[key].gap for key in uses.gaps}
        require_formula(self.space(), name, text, gaps, dimensions, dict(uses.of_features))

    def _is_condition(self, name: str) -> bool:
        states = (state for state in self.tables.states.values() if isinstance(state, dict))
        return name in self.tables.conditions or any(name in state for state in states)

    def _dimension(self, name: str) -> Dimension | None:
        """None for any other name, which may be a unit or a constant."""
        if name in self.tables.dimensions:
            dimension = read_with_general(name, self.tables.dimensions[name], self.units, self.tables.general)
        elif name in self.variables.homes or (name.endswith(".distance") and name in self.variables.dimensions):
            dimension = self.variables.dimensions[name]
        elif self._is_condition(name) or name in self.tables.unknowns or name in self.variables.dimensions:
            raise ModelError(f"'{name}' cannot stand beside a measured distance; use sizes and other distances")
        else:
            return None
        if dimension.adjustable:
            raise ModelError(
                f"'{name}' is adjustable, which a measured distance cannot take; put the limits on the rest"
            )
        return dimension
