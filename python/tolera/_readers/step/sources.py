"""Reads a STEP file and the files that it refers to, each with its products and their drawings."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

import numpy as np

from tolera._errors import ModelError, first_few
from tolera._files import text
from tolera._readers.step import archives, kernel, pmi, products, solids
from tolera._readers.step.drawing import Drawing
from tolera._readers.step.items import Item
from tolera._readers.step.kernel import Geometry, Kernel
from tolera._readers.step.outlines import Edges
from tolera._readers.step.part21 import File, understood
from tolera._readers.step.products import Body, Product

Waiting = Callable[[Callable[[float], object]], Geometry]
_INCH = 25.4


@dataclass(slots=True)
class Sources:
    """All the files of an assembly. Those that the first one names must lie in its folder, or in its archive."""

    kernel: Kernel
    folder: Path
    archive: dict[str, bytes]
    progress: Callable[[str, float | None], object]
    #: The length in mm of the model's unit, which is known once a body has been met.
    unit: float = 0
    drawings: dict[Body, Drawing] = field(default_factory=dict)
    items: list[Item] = field(default_factory=list)
    #: Sentences on what could not be read.
    losses: list[str] = field(default_factory=list)
    is_iso: bool = False
    #: The products at the top of each further file. None while that is being read.
    _roots: dict[str, list[Product] | None] = field(default_factory=dict)

    def read(self, file: File, waiting: Waiting | None, name: str = "") -> list[Product]:
        """Gives the products that no other product of the file holds. `name` is that of a further file."""
        by_definition = products.read(file)
        own = list(by_definition.values())
        if with_bodies := [product for product in own if product.bodies]:
            self.unit = self.unit or (_INCH if abs(with_bodies[0].unit - _INCH) < 1e-6 else 1)
        waiting = waiting or self.kernel.begin(file)
        geometry = waiting(lambda share: self.progress(f"reading the faces of {name or 'the parts'}", share))
        with understood():
            edges = Edges(geometry.edges)
            for number, product in enumerate(own):
                self.progress("finding the features", number / len(own))
                self._draw(product, geometry, edges)
            drawn = {
                number: pmi.Parts(product.unit, [self.drawings[b] for b in product.bodies if b in self.drawings])
                for number, product in by_definition.items()
            }
            items = pmi.read(file, drawn, self.unit or 1)
            self.is_iso |= pmi.is_iso(file)
        self.items += [replace(item, label=f"{item.label} in {name}") for item in items] if name else items
        for product in own:
            if product.external:
                self._graft(product, product.external, PurePosixPath(name).parent)
        held = {child for product in own for child, _ in product.children}
        return [product for product in own if product not in held] or own[:1]

    def _draw(self, product: Product, geometry: Geometry, edges: Edges) -> None:
        # A closed surface is a part, unless it only served to construct a solid beside it.
        has_solid = not all(body.is_surface for body in product.bodies)
        surfaces = [b for b in product.bodies if b.is_surface and (has_solid or not solids.is_closed(b, geometry))]
        lost = [f"a surface body (#{body.entity})" for body in surfaces]
        for body in (body for body in product.bodies if body not in surfaces):
            if (solid := solids.solid(body, geometry, edges, self.unit)) is None:
                if not body.is_surface and not geometry.faces:
                    raise kernel.unreadable()
                lost.append(f"a body that OpenCASCADE cannot read (#{body.entity})")
                continue
            pieces = ((face, piece) for face in body.faces for piece in geometry.meshes.get(face, ()) if piece[1])
            meshes = [(face, np.array(points), np.array(triangles)) for face, (points, triangles) in pieces]
            self.drawings[body] = Drawing(solid, list(solid.shapes), meshes=meshes)
            if missing := [f"#{face}" for face in body.faces if face not in geometry.faces]:
                self.losses.append(f"Of '{product.title}', these faces could not be read: {first_few(missing, 4)}.")
        has_shape = any(body in self.drawings for body in product.bodies)
        # A mesh beside a solid is only a picture of it.
        lost += [what for what in product.unread if not (has_shape and what.startswith("a mesh"))]
        if lost:
            self.losses.append(f"Of '{product.title}', this is left out, since it is no solid: {first_few(lost, 4)}.")
        elif not (has_shape or product.children or product.external):
            self.losses.append(f"'{product.title}' has no shape in the file, and is left out.")

    def _graft(self, product: Product, written: str, beside: PurePosixPath) -> None:
        """Gives a product the shape that another file holds."""
        name, data = self._find(written, beside)
        if data is None and not written.lower().endswith(text.CAD):
            if not product.children:
                self.losses.append(f"'{product.title}' is left out, since its shape is in {written}, which is no STEP.")
            return
        if data is None:
            remedy = "put that file in this one's folder, or export the assembly as one file"
            raise ModelError(f"the shape of '{product.title}' is in {written}, which is not there; {remedy}")
        if name not in self._roots:
            self._roots[name] = None
            try:
                self._roots[name] = self.read(File(archives.unpacked(data)[0]), None, name)
            except ModelError as error:
                raise ModelError(f"in {name}, {error.message}", error.place) from None
        if (roots := self._roots[name]) is None:
            raise ModelError(f"{name} refers to itself; export the assembly again")
        product.stands_for = roots

    def _find(self, written: str, beside: PurePosixPath) -> tuple[str, bytes | None]:
        """Tries the path as it is written, and then its last name alone. Nothing outside the folder is opened."""
        path = PurePosixPath(written.replace("\\", "/"))
        if not written.lower().endswith(text.CAD):
            return written, None
        for candidate in (beside / path, beside / path.name):
            if candidate.is_absolute() or ".." in candidate.parts:
                continue
            packed = (data for name, data in self.archive.items() if f"/{name}".endswith(f"/{str(candidate).lower()}"))
            if (data := next(packed, None)) is not None:
                return str(candidate), data
            if found := self._in_folder(candidate):
                return str(candidate), text.read_bytes(found, archives.MEGABYTES)
        return written, None

    def _in_folder(self, path: PurePosixPath) -> Path | None:
        """The case of a name does not matter, as it did not where most files were made."""
        with contextlib.suppress(OSError, ValueError):
            folder = self.folder.joinpath(*path.parent.parts)
            alike = [folder / path.name, *(p for p in sorted(folder.iterdir()) if p.name.lower() == path.name.lower())]
            inside = (p for p in alike if p.is_file() and p.resolve().is_relative_to(self.folder.resolve()))
            return next(inside, None)
        return None
