"""What a verdict on an assembly takes for granted, and what is written that its method could not take."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from tolera._assembly.graph import blocks
from tolera._assembly.mates import Site
from tolera._assembly.parts import Part
from tolera._assembly.structure import Structure
from tolera._model.dimension import Dimension
from tolera._model.wording import assumed_size

IN_A_CHAIN = "parts are rigid and do not tilt, and form that no control bounds is perfect"
IN_SPACE = "parts are rigid and deviate little, and form that no control bounds is perfect"
BY_PRECEDENCE = "where mates repeat each other, the earlier or the tighter holds, and the other is taken to yield"
AS_MODELLED = "only the mates are judged, and each assumed tolerance is taken to let them go together"
ASSEMBLED_COLD = "the parts are put together at 20 °C, and may bind at another temperature"
WITHOUT_END = "in three dimensions the parts could move past their stops, so the range is that of the chain"


@dataclass(slots=True)
class Grounds:
    """Those of one requirement, or of the verdict that the parts go together."""

    assumptions: list[str] = field(default_factory=list)
    #: The tolerances on tilt that a chain runs past. They could widen it, so a pass must hold in three dimensions too.
    doubts: list[str] = field(default_factory=list)
    #: Whether it rests on a tolerance or on a choice of mates that no drawing gives, so that it is never proven.
    is_assumed: bool = False

    def add(self, other: Grounds) -> None:
        if other.assumptions:
            self.assumptions = list(dict.fromkeys(self.assumptions + other.assumptions))
        if other.doubts:
            self.doubts = list(dict.fromkeys(self.doubts + other.doubts))
        self.is_assumed |= other.is_assumed


def of_assumed(dimensions: Mapping[str, Dimension]) -> Grounds:
    texts = [assumed_size(name, dimension.limits) for name, dimension in dimensions.items()]
    return Grounds(texts, is_assumed=bool(texts))


def of_omissions(part: Part) -> Grounds:
    texts = [f"{part.name} is taken without {what}" for what in part.left_out]
    return Grounds(texts, is_assumed=bool(texts))


def unseen_tilts(part: Part, features: Iterable[str]) -> list[str]:
    """The tolerances that let these features tilt, where none that locates them bounds that already."""
    located = {control.feature for control in part.controls if control.locates and not control.projected}
    located |= {span.ends[1] for span in part.stated_spans if not part.is_basic(span)}
    loose = set(features) - located
    controls = (c for c in part.controls if c.feature in loose and c.role == "orientation")
    names = [c.key for c in controls if c.zone.tolerance or c.zone.processes or c.modifier != "RFS"]
    names += [angle.key for angle in part.angles if angle.ends[1] in loose and angle.dimension.tolerance]
    return [f"{part.name}.{name}" for name in dict.fromkeys(names)]


def projected_zones(site: Site) -> list[str]:
    """The zones that bound a feature only above its end, so that the feature itself may lie further off."""
    part = site.instance.part
    return [f"{part.name}.{control.key}" for control in part.locators(site.name) if control.projected]


def of_fits_in_a_chain(structure: Structure) -> Grounds:
    """A fit that floats beside other mates needs room for the tilts of their features, which a chain does not check."""
    grounds = Grounds()
    for _, mates in blocks([], [*structure.mates, *structure.clears]):
        if len(mates) < 2 or not any(mate.floats or mate.kind == "clear" for mate in mates):
            continue
        for mate in mates:
            for site in mate.sites:
                grounds.add(_of_mated(site, is_tight=mate.kind == "fit" and not mate.floats))
    return grounds


def _of_mated(site: Site, *, is_tight: bool) -> Grounds:
    part, projected = site.instance.part, projected_zones(site)
    leaning = part.locators(site.name) if is_tight and site.feature.is_internal and not projected else []
    assumed = [f"a pin that is fixed in a hole of {part.name}.{control.key} does not lean" for control in leaning]
    return Grounds(assumed, [*unseen_tilts(part, [site.name]), *projected])
