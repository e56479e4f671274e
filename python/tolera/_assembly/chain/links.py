"""From a route and the forces on it to the links of a chain, and to the terms of its equation."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from tolera._assembly import assumptions, geometry
from tolera._assembly.assumptions import Grounds
from tolera._assembly.chain import levers
from tolera._assembly.chain.forms import Form, tidy
from tolera._assembly.chain.passage import Step
from tolera._assembly.chain.routes import Route
from tolera._assembly.chain.scheme import Scheme
from tolera._assembly.geometry import ZERO, Vector, norm
from tolera._assembly.mates import Instance, Mate, Site, sizes_of
from tolera._assembly.parts import Span
from tolera._assembly.poses import Placement
from tolera._assembly.variables import Variables
from tolera._errors import ModelError
from tolera._model.expression import named


@dataclass(frozen=True, slots=True)
class Link:
    #: "span" within a part or across a distance, "gap" in a fit, "contact" between faces. The others are of a control.
    kind: Literal["span", "gap", "contact", "control", "projected", "bonus", "shift"]
    ends: tuple[str, str]
    factor: float
    #: The dimension that the factor multiplies, if any; and what else it multiplies.
    dimension: str | None = None
    extra: str | None = None


@dataclass(slots=True)
class Chain:
    sites: tuple[Site, Site]
    direction: Vector
    equation: str = ""
    links: list[Link] = field(default_factory=list)
    grounds: Grounds = field(default_factory=lambda: Grounds([assumptions.IN_A_CHAIN]))
    #: How it was found, where that is not plain.
    notes: list[str] = field(default_factory=list)
    #: Why its equation is not exact, and the faces on it whose hollows no link bounds.
    obstacles: list[str] = field(default_factory=list)
    uneven: list[Site] = field(default_factory=list)
    #: Where there are several routes: what must not be negative for all of them to be assembled at once.
    assembles: list[str] = field(default_factory=list)
    #: The mates on all its routes, and those of them whose room `assembles` checks.
    carrying: Route = field(default_factory=dict)
    checked: set[Mate] = field(default_factory=set)
    #: The mates that it has passed over, where those hold as modelled.
    rivals: list[Mate] = field(default_factory=list)


def unconnected(first: Site, second: Site, direction: Vector) -> ModelError:
    remedy = "add the mates that join them, or check the direction"
    return ModelError(f"nothing connects {first} and {second} along {geometry.spell(direction)}; {remedy}")


@dataclass(frozen=True, slots=True)
class Linker:
    """What the finders of chains share."""

    placement: Placement
    schemes: dict[str, Scheme]
    variables: Variables
    units: str

    def equation(self, chain: Chain, route: Route, form: Form) -> str:
        """Spells the form of a route between the chain's features, and notes the levers that it does not see."""
        first, second = chain.sites
        size = sum(norm(site.feature.at) for site in chain.sites) + self.placement.size
        placed = float(chain.direction @ (self.placement.point(second) - self.placement.point(first)))
        chain.grounds.add(Grounds(levers.unseen(self.placement, chain.sites, route, self.units)))
        chain.grounds.add(Grounds(doubts=[name for site in chain.sites for name in assumptions.projected_zones(site)]))
        return form.spell(placed - self.misfit(route), size)

    def misfit(self, route: Route) -> float:
        """What the poses leave open in these mates. It is no part of a gap, and must not hide that a loop is off."""
        return sum(float(force @ self.placement.errors(mate)[0]) for mate, force in route.items())

    def links(
        self,
        start: list[tuple[Site, Vector]],
        route: Route,
        end: list[tuple[Site, Vector]],
        chain: Chain,
        unfloated: Iterable[Mate],
    ) -> tuple[list[Link], Form]:
        """The float of the `unfloated` mates is listed, but left out of the form."""
        loads: dict[Instance, dict[str, Vector]] = {}
        order: list[Instance | Mate] = []

        def load(site: Site, force: Vector) -> None:
            if site.instance not in loads:
                order.append(site.instance)
            on_features = loads.setdefault(site.instance, {})
            on_features[site.name] = (
                on_features.get(site.name, 0) + self.placement.pose(site.instance).rotation.T @ force
            )

        forward = {}
        for site, force in start:
            load(site, force)
        for mate, force in route.items():
            forward[mate] = mate.sites[0].instance in loads or mate.sites[1].instance not in loads
            (near, out), (far, back) = [(mate.sites[0], force), (mate.sites[1], -force)][:: 1 if forward[mate] else -1]
            load(near, out)
            order.append(mate)
            load(far, back)
        for site, force in end:
            load(site, force)
        links, form, skipped = list[Link](), Form(), set(unfloated)
        for item in order:
            if isinstance(item, Mate):
                across = self._across(item, route[item], form, item in skipped)
                links += across if forward[item] else [replace(link, ends=link.ends[::-1]) for link in across]
                continue
            passage = self.schemes[item.part.name].follow(loads[item])
            chain.grounds.add(passage.grounds)
            chain.obstacles += passage.obstacles
            chain.uneven += [Site(item, name) for name in passage.uneven]
            links += [link for step in passage.steps for link in self._within(item, step, form)]
            self._grow(item, loads[item], passage.steps, form)
        form.has_constant = any(
            link.kind in ("control", "projected")
            or (link.kind == "span" and not (link.dimension and abs(link.factor) == 1))
            for link in links
        )
        return links, form

    def _grow(self, instance: Instance, loads: dict[str, Vector], steps: list[Step], form: Form) -> None:
        """Adds the thermal growth of the way through a part that no dimension spans, as to a basic position."""
        part = instance.part
        if "cte" not in part.growth:
            return
        whole = sum(float(force @ part.features[name].at) for name, force in loads.items())
        spanned = sum(step.factor * step.source.distance for step in steps if isinstance(step.source, Span))
        if abs(whole - spanned) > geometry.POSITION * self.placement.size:
            form.add(f"({self.variables.thermal(instance.name, part.growth)} - 1)", whole - spanned)

    def _within(self, instance: Instance, step: Step, form: Form) -> list[Link]:
        first, second = (f"{instance.name}.{end}" if end in instance.part.features else end for end in step.ends)
        ends, source, factor = (first, second), step.source, tidy(step.factor)
        if isinstance(source, Span):
            self.schemes[instance.part.name].assumed.keep(source)
            name = f"{instance.name}.{source.name}"
            form.add(str(named(name)), step.factor, source.distance)
            return [Link("span", ends, factor, name)]
        if step.shift is not None:
            links = [Link("shift", ends, factor, *self.variables.shift(instance, source, step.shift, step.direction))]
        else:
            name, bonus = self.variables.offset(instance, source, step.direction)
            links = [Link("projected" if source.projected else "control", ends, factor, name)]
            links += [Link("bonus", (second, f"its {source.modifier}"), factor, extra=bonus)] if bonus else []
            normal = instance.part.features[source.feature].axis
            if instance.part.features[source.feature].is_face and normal is not None and source.outward:
                middle = self.variables.middle(instance, source) * float(np.sign(normal @ step.direction))
                links[0] = replace(links[0], extra=f"({middle:.12g})")
        for link in links:
            for term in filter(None, (link.dimension and str(named(link.dimension)), link.extra)):
                form.add(term, step.factor)
        return links

    def _across(self, mate: Mate, force: Vector, form: Form, unfloated: bool) -> list[Link]:
        ends = str(mate.sites[0]), str(mate.sites[1])
        if mate.distance:
            factor = float(force @ self.placement.axis(mate.sites[0]))
            if not mate.distance.tolerance:
                return [Link("span", ends, tidy(factor), extra=f"{mate.offset:.11g}")]
            form.add(str(named(f"{mate.name}.distance")), factor, mate.offset)
            return [Link("span", ends, tidy(factor), f"{mate.name}.distance")]
        links = []
        for site, slope in mate.by_sizes:
            factor = slope * float(force @ self.placement.axis(mate.sites[mate.guide]))
            if abs(factor) > geometry.ANGLE:
                form.add(str(named(site.size_name)), factor, sizes_of(site, self.units)[1])
                links.append(Link("span", ends, tidy(factor), site.size_name))
        if mate.kind != "fit" or mate.centred:
            return links or [Link("contact" if mate.kind == "against" else "gap", ends, 0)]
        link, factor = self.in_fit(mate, force)
        if link.extra and not unfloated:
            form.add(link.extra, factor)
        return [link]

    def in_fit(self, mate: Mate, force: Vector) -> tuple[Link, float]:
        """The link of a fit that floats or is pushed, and its factor before rounding."""
        if mate.push:
            push = self.placement.held(mate) @ (self.placement.bodies[mate.push[0]].rotation @ mate.push[1])
            if norm(push) < geometry.ANGLE:
                raise ModelError(
                    f"{mate} cannot be pushed that way; give a direction across the fit ({mate.place}.push)"
                )
            factor = float(force @ push) / norm(push) / 2
            term = self.variables.clearance(mate)
        else:
            play = self.variables.play(mate, force / norm(force))
            factor = norm(force) / 2 * (-1 if play.startswith("-") else 1)
            term = f"{play.lstrip('-')} * {self.variables.clearance(mate)}"
        return Link("gap", (str(mate.sites[0]), str(mate.sites[1])), tidy(factor), extra=term), factor

    def halves(self, route: Route) -> str:
        """Half the sum of the clearances of the fits that float."""
        halves = Form()
        for mate, force in route.items():
            if mate.floats:
                halves.add(self.variables.clearance(mate), norm(force) / 2)
        return halves.spell(0, self.placement.size)


def loop_of(one: Route, other: Route) -> Route:
    """Out along the second route, and back along the first."""
    loop = {mate: other.get(mate, ZERO) - one.get(mate, ZERO) for mate in (*other, *one)}
    return {mate: force for mate, force in loop.items() if norm(force) > 1e-9}
