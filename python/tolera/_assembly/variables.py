"""The dimensions of an assembly, and the terms with which its equations name floats, zones, bonuses and shifts."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from tolera import _core
from tolera._assembly import datums, geometry
from tolera._assembly.geometry import Vector
from tolera._assembly.mates import Instance, Mate, Site
from tolera._assembly.parts import Control
from tolera._assembly.structure import Structure
from tolera._errors import ModelError
from tolera._model.dimension import Dimension, entry_of, is_undecided, read_dimension, size_with
from tolera._model.expression import named
from tolera._model.schema import Home, is_control
from tolera._model.sizes import EXACT, is_length, length_in, spell


class Variables:
    """They are the sizes of the instances, and a variable from -1 to 1 for each float, bonus and shift."""

    def __init__(self, structure: Structure, units: str) -> None:
        self._units = units
        self.dimensions: dict[str, Dimension] = {}
        #: Where each dimension of an instance is written. Those with the same home share their tolerance.
        self.homes: dict[str, Home] = {}
        #: The sizes and zones whose limits stand in an equation as constants, so that a synthesis must keep them.
        self.held: set[str] = set()
        #: For each variable, what must be held if an equation uses it.
        self._constants: dict[str, str] = {}
        #: The further variables of zones that have one already, which cost nothing.
        self.repeats: list[str] = []
        self._zones: dict[tuple[Instance, Control], None] = {}
        self._directions: dict[str, list[Vector]] = {}
        self._share = read_dimension({"value": "0 ±1", "distribution": "uniform", "fixed": True}, units)
        #: The dimensions whose tolerances no drawing gives.
        self.assumed: set[str] = set()
        #: The keys `cte` and `temperature` of each part that has any.
        self.growths = {i.part.name: i.part.growth for i in structure.instances.values() if i.part.growth}
        self.define_sizes(structure)
        for mate in structure.mates:
            if mate.distance and mate.distance.tolerance:
                self.define(f"{mate.name}.distance", mate.distance, mate.place)

    def define_sizes(self, structure: Structure) -> None:
        """Defines those dimensions and sizes of the instances that are not yet defined."""
        for name, instance in structure.instances.items():
            part = instance.part
            for span in part.dimensions:
                home = ("parts", part.name, "dimensions", span.key)
                self.define(f"{name}.{span.name}", span.dimension, "assembly", home)
            self.assumed.update(f"{name}.{span.name}" for span in part.spans if span.assumed)
            for key, feature in part.features.items():
                if feature.size and not feature.is_face:
                    size_name = Site(instance, key).size_name
                    self.define(size_name, feature.size, "assembly", feature.home)
                    if feature.entry.assumed:
                        self.assumed.add(size_name)

    def define(self, name: str, dimension: Dimension, place: str, home: Home = ()) -> None:
        if self.dimensions.setdefault(name, dimension) is not dimension:
            raise ModelError(f"the name '{name}' arises twice; rename a mate, a feature or a dimension", place)
        if home:
            self.homes[name] = home

    def define_zone(self, name: str, instance: Instance, control: Control) -> str:
        if name not in self.dimensions and (instance, control) in self._zones:
            self.repeats.append(name)
        self._zones[instance, control] = None
        self.define(name, control.zone, "assembly", instance.part.home_of(control))
        return name

    def complete(self, expressions: Iterable[str]) -> None:
        """Finds what the final expressions hold, and adds the zones of a pattern's other members, which cost too."""
        for text in expressions if self._constants else ():
            self.held.update(self._constants[name] for name in _core.names(text) if name in self._constants)
        for instance, home in dict.fromkeys((instance, instance.part.home_of(c)) for instance, c in self._zones):
            for control in instance.part.controls:
                if instance.part.home_of(control) == home and (instance, control) not in self._zones:
                    self.define_zone(f"{instance.name}.{control.name}", instance, control)

    def by_growing_part(self) -> dict[str, list[str]]:
        """The lengths of each part that grows with its temperature."""
        names = {part: list[str]() for part in self.growths}
        for name, home in self.homes.items() if names else ():
            if home[0] == "parts" and home[1] in names and is_length(self.dimensions[name].unit):
                names[str(home[1])].append(name)
        return names

    def thermal(self, name: str, keys: dict[str, Any]) -> str:
        """The term of a factor that is 1 at 20 °C, and grows as these keys `cte` and `temperature` say."""
        name = f"{name}.thermal"
        if name not in self.dimensions:
            self.define(name, read_dimension({"value": "1 ±0", "fixed": True} | keys, self._units), "assembly")
        return str(named(name))

    def control_names(self) -> list[str]:
        """The dimensions that stand for a feature's offset within the zone of a control."""
        return [name for name, home in self.homes.items() if is_control(home)]

    def clearance(self, mate: Mate) -> str:
        female, male = (named(site.size_name) for site in mate.female_first())
        return f"max({female} - {male}, 0)"

    def _along(self, name: str, direction: Vector | None) -> tuple[str, float]:
        """A round zone or a fit has a variable for each direction in which it is asked about. Also gives the sense."""
        if direction is None:
            return name, 1
        known = self._directions.setdefault(name, [])
        number = next((k for k, other in enumerate(known) if geometry.is_parallel(other, direction)), len(known))
        if number == len(known):
            known.append(direction)
        return f"{name}.{number + 1}" if number else name, float(known[number] @ direction)

    def play(self, mate: Mate, direction: Vector) -> str:
        name, sense = self._along(f"{mate.name}.float", direction)
        self.define(name, self._share, mate.place)
        return f"-{named(name)}" if sense < 0 else str(named(name))

    def offset(self, instance: Instance, control: Control, direction: Vector | None) -> tuple[str, str | None]:
        """The name of a feature's offset within its zone, and the term of its bonus."""
        name = self.define_zone(self._along(f"{instance.name}.{control.name}", direction)[0], instance, control)
        if control.modifier == "RFS":
            return name, None
        return name, self._share_of_departure(f"{name}.bonus", Site(instance, control.feature), control.modifier)

    def middle(self, instance: Instance, control: Control) -> float:
        """How far the middle of an unequal zone lies outside the material."""
        if control.outward:
            name = self.define_zone(f"{instance.name}.{control.name}", instance, control)
            self._constants[name] = name
        return control.outward * control.zone.tolerance

    def shift(
        self, instance: Instance, control: Control, place: int, direction: Vector | None
    ) -> tuple[str | None, str]:
        """For a datum that is one feature: the name of the zone that adds to its boundary, and the term of the rest."""
        part, datum = instance.part, control.datums[place]
        name, _ = self._along(f"{instance.name}.{control.name}.shift", direction)
        boundary = datums.boundary_controls(part, datum, control.datums[:place])
        zone = None
        if boundary:
            self.define_zone(f"{instance.name}.{boundary[0].name}", instance, boundary[0])
            zone, _ = self._along(f"{instance.name}.{boundary[0].name}.boundary_of.{control.name}", direction)
            self.define_zone(zone, instance, boundary[0])
        has_bonus = bool(boundary and datums.counts_bonus(boundary[0], datum.boundary))
        return zone, self._share_of_departure(
            name, Site(instance, datum.members[0]), datum.boundary, has_bonus=has_bonus
        )

    def _share_of_departure(self, name: str, site: Site, modifier: str, *, has_bonus: bool = False) -> str:
        """A share of half the size's departure from a limit, which `has_bonus` moves by a whole tolerance."""
        size = site.feature.size
        assert size is not None
        self.define(name, self._share, "assembly")
        self._constants[name] = site.size_name
        # A size without a tolerance yet is solved numerically, and its first process only fills in the equation.
        limits = size_with(size, 1 if is_undecided(size) else size.process)
        scale = length_in(size.unit, self._units)
        further = EXACT.subtract(limits.hi, limits.lo) if has_bonus else 0
        lo, hi = (spell(EXACT.multiply(end, scale)) for end in (limits.lo - further, limits.hi + further))
        actual, own = str(named(site.size_name)), entry_of(size)
        growth = site.instance.part.growth | {key: own[key] for key in ("cte", "temperature") if key in own}
        if "cte" in growth:
            # A part earns its bonus when it is inspected, at 20 °C. The bonus then grows with it.
            factor = self.thermal(site.size_name, growth)
            lo, hi = f"{lo} * {factor}", f"{hi} * {factor}"
        departure = f"{actual} - {lo}" if site.feature.is_internal == modifier.startswith("M") else f"{hi} - {actual}"
        return f"{named(name)} * max({departure}, 0) / 2"
