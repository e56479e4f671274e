"""What does an assembly look like?"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from tolera._errors import ModelError
from tolera._model.compiled import compiled
from tolera._model.model import Model
from tolera._solvers import common

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class Face(NamedTuple):
    feature: str | None
    points: NDArray[np.float64]
    triangles: NDArray[np.int64]


@dataclass(frozen=True, slots=True, eq=False)
class Shape:
    """The surface of one instance of an assembly, as `shapes` gives it.

    Attributes
    ----------
    part : str
        The name of its part.
    faces : tuple
        Each has the name of its `feature`, or None; its `points` in the assembly's frame and the model's units; and
        its `triangles`, each as the places of three points.

    Examples
    --------
    >>> import tolera
    >>> shape: tolera.Shape = tolera.shapes(tolera.example("wheel_mount"))["nut"]
    >>> [face.feature for face in shape.faces]
    ['back', 'front', None]
    """

    part: str
    faces: tuple[Face, ...]


def shapes(model: Model, solids: Mapping[str, Sequence[Any]] | None = None) -> dict[str, Shape]:
    """Gives the instances of an assembly as triangles, in their nominal poses.

    Parameters
    ----------
    model : Model
        A model with an assembly.
    solids : Mapping, optional
        The real solids of its parts, which `import_step` gives. Any other part is drawn from its features.

    Returns
    -------
    dict[str, Shape]
        The shape of each instance, by its name.

    Raises
    ------
    ModelError
        If the model has no assembly.

    Examples
    --------
    >>> import tolera
    >>> bushing = tolera.shapes(tolera.example("wheel_mount"))["bushing"]
    >>> round(max(float(face.points[:, 0].max()) for face in bushing.faces), 6)
    46.4
    """
    common.check_type(model)
    if (assembly := compiled(model).assembly) is None:
        remedy = "describe [parts] and their [assembly], as `tolera example wheel_mount` does"
        raise ModelError(f"the model has no parts to show; {remedy}", "assembly", compiled(model).file)
    from tolera._assembly.meshes import patches

    drawn, placed = dict(solids or {}), {}
    for name, instance in assembly.structure.instances.items():
        part, pose = instance.part, assembly.placement.pose(instance)
        if not drawn.get(part.name):
            drawn[part.name] = list(patches(part, model.units))
        faces = (
            Face(own, points @ pose.rotation.T + pose.at, triangles) for own, points, triangles in drawn[part.name]
        )
        placed[name] = Shape(part.name, tuple(faces))
    return placed
