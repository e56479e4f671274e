"""An assembly as ordinary dimensions and requirements."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import msgspec

from tolera import _core
from tolera._assembly import assumptions, locating, pairing
from tolera._assembly.assumptions import Grounds
from tolera._assembly.chain import loops
from tolera._assembly.chain.links import Chain
from tolera._assembly.chain.obstacles import has_form
from tolera._assembly.chain.routes import OverConstrained
from tolera._assembly.chain.search import Search, schemes_of
from tolera._assembly.drawing.reading import read_part
from tolera._assembly.expressions import Expanded, Expressions
from tolera._assembly.gaps import Gap, is_gap, read_clearance, read_gap
from tolera._assembly.mates import Mate
from tolera._assembly.names import Names, text_of
from tolera._assembly.parts import Part, check_names
from tolera._assembly.poses import Placement, check_facing
from tolera._assembly.structure import Structure
from tolera._assembly.variables import Variables
from tolera._errors import ModelError, within
from tolera._model import schema
from tolera._model.expression import named
from tolera._model.requirement import reliability_of

if TYPE_CHECKING:
    from tolera._assembly.torsors.space import Space


class Assembly:
    """Gives each requirement on features an equation, or else hands it to the space and gives it only its nominal."""

    def __init__(self, tables: schema.AssemblyTables, units: str) -> None:
        self._units = units
        parts = _read_parts(tables, units)
        structure = self.structure = Structure(tables.assembly, tables.subassemblies, parts, units)
        pairing.spell_out(structure, units)
        used = {instance.part.name: instance.part for instance in structure.instances.values()}
        schemes = schemes_of(parts | used, structure, units)
        self._is_3d = structure.entry.analysis == "3d"
        #: The two features of each requirement that is on features.
        self.ends: dict[str, tuple[str, str]] = {}
        self._tables = tables = self._with_clearances(tables)
        #: All of an assembly in three dimensions. Of a chain's, only what equations cannot answer.
        self.space: Space | None = None
        #: How its requirements were solved, where that is not plain.
        self.notes = [
            f"{name}.{span.name} is not used, since the stated tolerances give that distance."
            for name, scheme in schemes.items()
            for span in scheme.superseded
        ]
        #: What stops a verdict, though the model opens.
        self.refusals = [refusal for part in used.values() for refusal in part.refusals]
        self.refusals += [ModelError(mate.refusal, mate.place) for mate in structure.mates if mate.refusal]
        self.variables = Variables(structure, units)
        self.chains: dict[str, Chain] = {}
        #: Those of each requirement, and those of the verdict that the parts go together.
        self.grounds: dict[str, Grounds] = {}
        self.fitting_grounds = Grounds()
        self._reliabilities: list[float | None] = []
        self.placement = Placement(structure)
        for mate in structure.clears:
            check_facing(mate, self.placement)
        self.search = Search(self.placement, schemes, self.variables, units)
        if structure.entry.assume is not None:
            self.search.assume_dimensions(tables.requirements)
            self.variables.define_sizes(structure)
        if self._is_3d:
            self._space()
        else:
            with_form = {mate for mate in structure.mates if mate.floats and has_form(mate)}
            self._check_in_space(loops.binding(self.search.held, "fit") | with_form)
        #: The entries of the requirements and of the derived quantities, in the names of the dimensions alone.
        self.requirements: dict[str, Any] = {}
        self.derived: dict[str, Any] = {}
        #: The requirements that check the stated intents of fits.
        self.intents = dict(self._intents())
        if taken := self.intents.keys() & tables.requirements.keys():
            raise ModelError("the check of a mate's intent has this name; rename one", f"requirements.{min(taken)}")
        self._expand_all()
        self._complete()

    def _with_clearances(self, tables: schema.AssemblyTables) -> schema.AssemblyTables:
        """Gives each requirement on a clearance its expression."""
        requirements = dict(tables.requirements)
        for name, data in tables.requirements.items():
            if isinstance(data, dict) and "clearance" in data:
                with within(f"requirements.{name}"):
                    self.ends[name], requirements[name] = read_clearance(data, self.structure)
        return msgspec.structs.replace(tables, requirements=requirements)

    def _space(self) -> Space:
        from tolera._assembly.torsors.space import Space

        if self.space is None:
            mates = [*self.structure.mates, *self.structure.clears]
            if self.structure.entry.as_modelled:
                ways = [(chain.sites, chain.carrying) for chain in self.search.found.values()]
                mates = locating.locating(self.placement, ways)
            self.space = Space(self.placement, mates, self._units, self.variables.assumed, is_flat=not self._is_3d)
        return self.space

    def _check_in_space(self, mates: set[Mate]) -> None:
        """Has it checked that the joints of these mates go together. As modelled they do, but for stated tolerances."""
        if self.structure.entry.as_modelled:
            mates = set(filter(locating.is_stated, mates))
        if mates:
            try:
                self._space().include(mates)
            except ModelError as error:
                self.refusals.append(error)

    def _complete(self) -> None:
        """Checks the clear mates that no chain does, and takes in the zones and the doubts of the space."""
        if not self._is_3d and self.structure.clears:
            checked = {mate for chain in self.chains.values() for mate in chain.checked}
            self._check_in_space(loops.binding(self.search.held, "clear") - checked)
        if self.space:
            self._take_in(self.space)
        if not self._is_3d:
            self.fitting_grounds.add(assumptions.of_fits_in_a_chain(self.structure))
        self.variables.complete(filter(None, map(text_of, [*self.requirements.values(), *self.derived.values()])))
        for name, entry in self.requirements.items() if self._tables.general_notes or self.variables.assumed else ():
            names = _core.names(text_of(entry) or "0")
            if self.space and name in self.space.paths:
                names = self.space.tolerances_of(self.space.paths[name][1].sources)
            self.grounds.setdefault(name, Grounds()).add(self._general(names))

    def _general(self, names: list[str]) -> Grounds:
        notes = (self._tables.general_notes.get(self.variables.homes.get(name, ())) for name in names)
        grounds = Grounds([note.removesuffix(".") for note in notes if note])
        assumed = {name: self.variables.dimensions[name] for name in names if name in self.variables.assumed}
        grounds.add(assumptions.of_assumed(assumed))
        return grounds

    def _take_in(self, space: Space) -> None:
        from tolera._assembly.torsors import depths, grounds

        for name, instance in self.structure.instances.items():
            for control in (c for c in instance.part.controls if f"{name}.{c.name}" in space.tolerances):
                self.variables.define_zone(f"{name}.{control.name}", instance, control)
        for name in space.paths:
            self.grounds.setdefault(name, Grounds()).add(grounds.of_requirement(space, name))
        binding = [joint for joint in space.joints if joint.cones or joint.overconstraint]
        if binding:
            self.fitting_grounds = grounds.of_joints(space, binding)
            tolerances = space.tolerances_of([source for joint in binding for source in joint.sources])
            self.fitting_grounds.add(self._general([name for name in tolerances if name not in space.assumed]))
        if binding and self.variables.growths:
            self.fitting_grounds.add(Grounds([assumptions.ASSEMBLED_COLD]))
        if space.assumed or self.structure.entry.as_modelled:
            self.fitting_grounds.add(Grounds([assumptions.AS_MODELLED], is_assumed=True))
        self.refusals += [refusal for joint in space.joints for refusal in joint.refusals]
        for mate, matters in () if space.is_flat else depths.guessed(space):
            problem = f"nothing fixes how deep {mate.female_first()[1]} sits in {mate.female_first()[0]}"
            if matters:
                remedy = "give the instances their poses with at, or add the mate that stops it"
                self.refusals.append(ModelError(f"{problem}, and the result depends on that; {remedy}", mate.place))
                continue
            taken = Grounds([f"{problem}, so it is taken as centred in the first hole that it fits"])
            self.fitting_grounds.add(taken)
            for name, (_, path) in space.paths.items():
                self.grounds[name].add(taken if any(mate in joint.mates for joint in path.joints) else Grounds())

    def _intents(self) -> Iterator[tuple[str, dict[str, Any]]]:
        for mate in self.structure.mates:
            if mate.intent in ("clearance", "press"):
                female, male = (named(site.size_name) for site in mate.female_first())
                terms = [female, male]
                if mate.intent == "clearance" and has_form(mate):
                    terms += [named(f"{site}.form") for site in mate.sites]
                limit = "min" if mate.intent == "clearance" else "max"
                yield f"{mate.name}.intent", {"expr": " - ".join(map(str, terms)), limit: 0}

    def _expand_all(self) -> None:
        """The gaps come first, since expressions may name them. The requirements keep their order."""
        gaps, entries = dict[str, Expanded](), dict[str, dict[str, Any]]()
        for name, data in self._tables.requirements.items():
            if is_gap(data):
                with within(f"requirements.{name}"):
                    gap = read_gap(data, self.placement)
                self.ends[name] = str(gap.sites[0]), str(gap.sites[1])
                entries[name] = self._expand_gap(name, gap)
                chain = None if self.space and name in self.space.paths else self.chains[name]
                gaps[name] = Expanded(gap, entries[name][name]["expr"], chain, self.grounds.get(name, Grounds()))
        names = Names(self._tables, gaps, self.structure, self.variables)
        expressions = self.expressions = Expressions(
            self._tables, self._units, gaps, names, self.variables, self._space
        )
        for name, data in self._tables.derived.items():
            has_limits = isinstance(data, dict) and bool(data.keys() & {"min", "max", "unit"})
            with within(f"derived.{name}"):
                self.derived[name], grounds = expressions.expand(name, data, is_required=has_limits)
            self.grounds |= {name: grounds} if has_limits else {}
        for name, data in self._tables.loops.items():
            if expressions.is_numerical(str(data)) or names.has_control(str(data)):
                problem = "a loop cannot name a numerical distance or a control"
                self.refusals.append(
                    ModelError(f"{problem}; give a control or a chain a derived name first", f"loops.{name}")
                )
        for name, data in (self._tables.requirements | self.intents).items():
            if name in gaps:
                self.requirements |= entries[name]
                continue
            with within(f"requirements.{name}"):
                self.requirements[name], self.grounds[name] = expressions.expand(name, data, is_required=True)

    def _expand_gap(self, name: str, gap: Gap) -> dict[str, Any]:
        place = f"requirements.{name}"
        if self._is_3d or not self.search.has_equation(gap):
            with within(place):
                if gap.kind == "angle" and not self._is_3d:
                    raise ModelError('a chain has no angles; use analysis = "3d"', "angle")
                return {name: gap.keys | {"expr": self._in_space(name, gap)}}
        try:
            return self._in_chain(name, gap)
        except ModelError as error:
            message = f"{error.message} (for {place})" if error.place else error.message
            raise ModelError(message, error.place or place) from None

    def _in_space(self, name: str, gap: Gap) -> str:
        """Hands a gap to the space, and gives its nominal."""
        from tolera._assembly.torsors.requests import measure_of

        measure = measure_of(gap, self._space())
        self._space().require(name, measure)
        return f"{measure.nominal!r} {'rad' if measure.is_angle else self._units}"

    def _in_chain(self, name: str, gap: Gap) -> dict[str, Any]:
        """A gap that no equation gives, or gives exactly, goes to the space."""
        keys = gap.keys
        try:
            chain = self.search.found.get(name) or self.search.chain(gap)
        except OverConstrained as error:
            self._reliabilities.append(reliability_of(keys.get("reliability"), keys.get("cpk")))
            self.notes.append(f"{name} is solved numerically, since {error.message}.")
            return {name: keys | {"expr": self._in_space(name, gap)}}
        self.chains[name] = chain
        if chain.assembles:
            self._reliabilities.append(reliability_of(keys.get("reliability"), keys.get("cpk")))
        if obstacle := next(self._obstacles(chain, gap), None):
            self.notes.append(f"{name} is solved numerically, since {obstacle}.")
            try:
                return {name: keys | {"expr": self._in_space(name, gap)}}
            except ModelError as error:
                self.refusals.append(ModelError(f"{obstacle}, and {error.message}", f"requirements.{name}"))
        self.notes += [f"In {name}, {note}." for note in dict.fromkeys(chain.notes)]
        entries = {name: keys | {"expr": chain.equation}}
        if checks := list(dict.fromkeys(chain.assembles)):
            entries[f"{name}.assembles"] = {
                "expr": f"min({', '.join(checks)})" if checks[1:] else checks[0],
                "min": 0,
                "reliability": keys.get("reliability"),
                "cpk": keys.get("cpk"),
                "states": keys.get("states"),
            }
        for key in entries:
            self.grounds.setdefault(key, Grounds()).add(chain.grounds)
        return entries

    def _obstacles(self, chain: Chain, gap: Gap) -> Iterator[str]:
        """Why a chain's equation is not exact."""
        yield from chain.obstacles
        space = None if self.structure.entry.as_modelled else self.space
        if space and space.has_lever(*chain.sites, chain.direction, set(chain.carrying)):
            yield "play in a loop of fits turns the parts"
        yield from (
            f"the form or the profile of a feature changes {mate.name}" for mate in chain.carrying if has_form(mate)
        )
        if not chain.uneven:
            return
        from tolera._assembly.torsors.patches import patches_of

        sunk = {site for mate in chain.carrying for site in patches_of(mate, self.placement, self._units, is_flat=True)}
        sunk |= {gap.sites[1]} if gap.kind == "between" else set()
        yield from (f"it reaches into the hollows of {site}" for site in chain.uneven if site in sunk)

    @property
    def is_widened(self) -> bool:
        """Whether its ranges in three dimensions must hold those of its chains."""
        return self._is_3d and self.structure.entry.as_modelled

    @property
    def reliability(self) -> float | None:
        """How often a chain's loops must go together, if every gap that runs through one is statistical."""
        return max(filter(None, self._reliabilities), default=None) if all(self._reliabilities) else None

    def checks_in_space(self) -> list[str]:
        """The requirements that only check, along one direction, loops which the space checks as well."""
        covered = {mate for joint in self.space.joints for mate in joint.mates} if self.space else set()
        names = (f"{name}.assembles" for name, chain in self.chains.items() if chain.checked <= covered)
        return [name for name in names if name in self.requirements]


def _read_parts(tables: schema.AssemblyTables, units: str) -> dict[str, Part]:
    if tables.assembly is None:
        raise ModelError("the parts are not assembled; add [assembly] with instances and mates", "assembly")
    for section in ("parts", "subassemblies"):
        with within(section):
            check_names(getattr(tables, section))
    parts = {}
    for name, data in tables.parts.items():
        with within(f"parts.{name}"):
            parts[name] = read_part(name, data, units, is_iso=tables.assembly.get("standard") == "ISO")
    return parts
