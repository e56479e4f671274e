"""From the files of an assembly to its model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from tolera._core import General
from tolera._errors import ModelError
from tolera._model import editing
from tolera._model.compiled import compiled
from tolera._model.model import Model
from tolera._readers.step import account, items, pmi, questions, spelling
from tolera._readers.step.document import Author, Line
from tolera._readers.step.features import Shape
from tolera._readers.step.products import Product
from tolera._readers.step.questions import Question
from tolera._readers.step.sources import Sources
from tolera._readers.step.survey import joints
from tolera._readers.step.survey.scene import Instance
from tolera._readers.step.tree import Tree
from tolera._readers.step.wishes import Wishes

#: A note names at most so many things. The head of the model file names them all.
_IN_A_NOTE = 6


def write(
    path: str, roots: list[Product], sources: Sources, wishes: Wishes, progress: Callable[[str, float | None], object]
) -> tuple[Model, list[str], dict[str, Any]]:
    """Gives the model, the notes on how it was made, and the surface of each part that was meshed."""
    tree, unit = Tree(roots, sources.drawings), sources.unit
    instances = [
        Instance(name, node.title, node.drawing, pose) for name, node, pose in tree.whole.leaves() if node.drawing
    ]
    survey = joints.survey(instances, unit, progress)
    mated = {site.shape for joint in survey.joints for site in joint.sites}
    drawings = [node.drawing for node in tree.nodes if node.drawing]
    for drawing in drawings:
        drawing.make_patterns(mated)
    named = [questions.named(names, instances) for names in wishes.gaps]
    others = (one for one in questions.candidates(survey) if all({*one.sites} != {*gap.sites} for gap in named))
    candidates = [*named, *others]
    for drawing in drawings:
        pmi.share_widths(drawing, mated | _faces_of(candidates), unit)
    kept = mated.union(*(drawing.toleranced for drawing in drawings))

    # The gaps are tried as chains, with a general tolerance even if there is none, to see which would need one.
    standard = {"standard": "ISO"} if sources.is_iso else {}
    author = Author(tree, survey, unit, wishes.general or General("m"), standard)
    trial = compiled(editing.from_tables(author.document(kept | _faces_of(candidates), None).tables())).assembly
    assert trial is not None
    asked, unheld = questions.answerable(candidates, trial, unit, progress)
    waiting = [] if wishes.general else [question for question in asked if question.is_assumed]
    _check(wishes, asked, waiting)

    progress("writing the model", None)
    assumed: dict[str, dict[str, Any]] = {}
    added = trial.search.added
    for part, name in (need for question in asked for need in question.needs) if wishes.general else ():
        assumed.setdefault(part, {})[name] = added[part, name]
    kept |= _faces_of(asked)
    kept |= {shape for drawing in drawings for shape in drawing.shapes if wishes.all_features and shape.is_whole}
    options = standard | ({"analysis": wishes.analysis} if wishes.analysis else {})
    document = replace(author, general=wishes.general, options=options).document(kept, assumed)
    document.sections["requirements",] = _requirements(asked, waiting, wishes, unit)

    notes = account.notes(sources, survey, unheld, most=None)
    head = [
        f"Imported from {PurePath(path).name}. #N is an entity of that file.",
        *notes,
        *items.remarks(sources.items),
    ]
    document.sections[()][:0] = [Line("", comment=words) for words in head]
    brief = account.notes(sources, survey, unheld, most=_IN_A_NOTE)
    solids = {node.name: node.drawing.surface(unit) for node in tree.nodes if node.drawing and node.drawing.meshes}
    return editing.from_tables(document.tables(), path, brief, document.text()), notes, solids


def _faces_of(asked: Sequence[Question]) -> set[Shape]:
    return {site.shape for question in asked for site in question.sites}


def _check(wishes: Wishes, asked: list[Question], waiting: list[Question]) -> None:
    if wishes.is_for_answers and not wishes.general and (waiting or not asked):
        problem = "the file does not give the tolerances that its gaps need"
        raise ModelError(f'{problem}; give --general "ISO 2768-m", or make a model of it with `tolera import`')
    if wishes.limits and not any(question.kind in ("gap", "play") for question in asked):
        problem = "it has no small gap or end play with a range, to which the limits could apply"
        raise ModelError(f"{problem}; leave them out to see why, or name a gap with --gap")


def _requirements(asked: list[Question], waiting: list[Question], wishes: Wishes, unit: float) -> list[Line]:
    """Those that are `waiting` for tolerances stand as comments."""
    lines = [Line("", comment='Name a gap: gap = { between = ["one.face", "other.face"], min = 0.1 }')]
    if waiting:
        lines.append(Line("", comment='Those below need tolerances: add them, or import with --general "ISO 2768-m".'))
    numbers = dict.fromkeys((question.kind for question in asked), 0)
    for question in asked:
        numbers[question.kind] += 1
        name = f"{question.kind}{numbers[question.kind]}"
        entry = spelling.plain(question.entry(), unit) | (wishes.limits if question.kind in ("gap", "play") else {})
        remark = f"{round(question.nominal / unit, 6) + 0:.6g} as modelled"
        if question in waiting:
            lines.append(Line("", comment=f"{name} = {spelling.toml(entry)}  # {remark}"))
        else:
            lines.append(Line(name, entry, remark))
    return lines
