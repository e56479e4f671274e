"""Imports a STEP file. OpenCASCADE is set to work first, and the heavy libraries load meanwhile."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from tolera._core import General
from tolera._errors import ModelError, within
from tolera._files import text
from tolera._model import schema
from tolera._model.model import Model
from tolera._readers.step import archives, kernel
from tolera._readers.step.items import Item
from tolera._readers.step.part21 import File
from tolera._readers.step.wishes import Wishes

Progress = Callable[[str, float | None], object]


@dataclass(frozen=True, slots=True)
class StepImport:
    """What `import_step` has made of a STEP file.

    Attributes
    ----------
    model : Model
        The assembly, with its small gaps, end plays and fits as requirements. Saving it also writes the notes, and
        what became of the items, as comments.
    items : tuple
        Every dimension, geometric tolerance and datum of the file. Each has its `entity` number, its `kind` and its
        `label`, whether it was `imported`, and a `remark` on why not or on how it was changed.
    notes : tuple[str, ...]
        Which bodies were left out, which parts nothing holds, which interfere, and which gaps have no range.
    solids : Mapping or None
        If they were asked for, the real solids of the parts, for `shapes` and `save_html`.

    Examples
    --------
    The file here holds a block with an arm on top, and one tolerance of a kind that is not supported.

    >>> import tolera
    >>> imported = tolera.import_step("arm.step")
    >>> [item.label for item in imported.items if not item.imported]
    ['line profile tolerance']
    """

    model: Model
    items: tuple[Item, ...]
    notes: tuple[str, ...] = ()
    solids: Mapping[str, Sequence[Any]] | None = field(default=None, repr=False, compare=False)


def import_step(
    path: text.PathLike,
    *,
    general: str | None = None,
    all_features: bool = False,
    min: float | None = None,
    max: float | None = None,
    reliability: float | None = None,
    gaps: Sequence[Sequence[str]] | None = None,
    analysis: Literal["chain", "3d"] | None = None,
    progress: Progress | None = None,
    solids: bool = False,
) -> StepImport:
    """Imports the parts, joints and tolerances of a STEP file, with its small gaps, end plays and fits as requirements.

    It needs the extra "cad".

    Parameters
    ----------
    path : str or path
        A file in AP203, AP214 or AP242, which may be compressed. Files that it refers to must lie in its folder.
    general : str, optional
        A general tolerance, such as "ISO 2768-m", which is assumed for what the file does not dimension. Without it,
        the requirements that would need one are only written as comments.
    all_features : bool, default False
        Whether each whole face is a feature from the start. Otherwise those that nothing uses are spare.
    min, max : float, optional
        The limits of each gap and each end play, in the model's unit.
    reliability : float, optional
        The least probability that each of those is within its limits.
    gaps : sequence of pairs of str, optional
        Further gaps, each between two faces like "lid.bottom_z0", or by their entities like "lid.#412".
    analysis : {"chain", "3d"}, optional
        How the model is to be analysed; by default as a chain.
    progress : callable, optional
        A function that is called now and then with the name of the stage and the fraction done, or None if that is
        unknown.
    solids : bool, default False
        Whether to mesh the parts too, for pictures of them.

    Returns
    -------
    StepImport
        The model, which is in inches if the file is and otherwise in mm, and an account of what was imported.

    Raises
    ------
    ModelError
        If the file is not STEP, has no solids or cannot be read, or if OpenCASCADE is not installed.

    Examples
    --------
    The file here holds a block with an arm on top.

    >>> import tolera
    >>> model = tolera.import_step("arm.step", gaps=[("block.bottom_z0", "arm.top_z10")]).model
    >>> tolera.analyze(model, samples=0).requirements["gap1"]
    <Outcome without limits: range [59.9, 60.04]>
    >>> model.save("arm.toml")
    """
    name = os.fspath(path)
    wishes = wishes_of(general, {"min": min, "max": max, "reliability": reliability}, gaps, analysis)
    wishes = replace(wishes, all_features=all_features)
    with within(file=name):
        return imported(name, text.read_bytes(path, archives.MEGABYTES), wishes, progress, solids=solids)


def wishes_of(
    general: str | None, limits: dict[str, float | None], gaps: Sequence[Sequence[str]] | None, analysis: str | None
) -> Wishes:
    """Checks the options before any work is done."""
    given = schema.plain(limits)
    if given:
        try:
            Model.from_dict({"dimensions": {"gap": 1}, "requirements": {"r": {"expr": "gap"} | given}})
        except ModelError as error:
            raise ModelError(error.message) from None
    if analysis not in (None, "chain", "3d"):
        raise ModelError(f"unknown analysis '{analysis}'; use chain or 3d", "--analysis")
    return Wishes(None if general is None else General(general), given, gaps or (), analysis)


def imported(name: str, data: bytes, wishes: Wishes, progress: Progress | None, *, solids: bool = False) -> StepImport:
    report = progress or (lambda stage, done: None)
    with kernel.started(meshes=solids) as occ:
        report("reading the entities", None)
        content, archive = archives.unpacked(data)
        file = File(content)
        waiting = occ.begin(file)

        from tolera._readers.step import writer
        from tolera._readers.step.sources import Sources

        sources = Sources(occ, Path(name).parent, archive, report)
        roots = sources.read(file, waiting)
    model, notes, meshes = writer.write(name, roots, sources, wishes, report)
    return StepImport(model, tuple(sources.items), tuple(notes), meshes or None)
