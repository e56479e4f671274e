"""Has OpenCASCADE describe each face. It runs as a process of its own, since a damaged file can crash it."""

from __future__ import annotations

import contextlib
import importlib.util
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import msgspec

from tolera._errors import ModelError
from tolera._readers.step.part21 import File

Point = tuple[float, float, float]

_FACE = re.compile(r"^(\s*#(\d+)\s*=\s*(?:ADVANCED_FACE|FACE_SURFACE)\s*\(\s*)'(?:[^']|'')*'")
#: Without these, each part is read once and in its own coordinates, and no other file is opened.
_WITHHELD = (
    "NEXT_ASSEMBLY_USAGE_OCCURRENCE",
    "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION",
    "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION",
    "STYLED_ITEM",
    "OVER_RIDING_STYLED_ITEM",
    "MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION",
    "PRESENTATION_LAYER_ASSIGNMENT",
    "DRAUGHTING_MODEL",
)


class Face(msgspec.Struct):
    """A face in mm, in its part's coordinates."""

    #: "plane", "cylinder", "cone" or "sphere"; or "free", which has only its edges.
    kind: str
    #: The places of its edges. A seam is listed twice.
    edges: list[int]
    #: The origin and the axis of the surface.
    at: Point = (0, 0, 0)
    axis: Point = (0, 0, 0)
    #: The radius, which for a cone is taken at its origin; and half the angle of a cone, in radians.
    radius: float = 0
    angle: float = 0
    #: It is given only for a sphere.
    area: float = 0
    #: Whether the normal that points out of the material is the axis of a plane, or else points away from the axis.
    is_forward: bool = True


class Edge(msgspec.Struct):
    #: Its ends, and between them the samples of a curve that is no line or circle.
    points: list[Point]
    is_exact: bool = False
    #: For a circle: its centre, its x and y directions, and its radius with the angles at which it starts and ends.
    arc: tuple[Point, Point, Point, Point] | None = None


class Geometry(msgspec.Struct):
    #: By the number of its entity, the pieces into which OpenCASCADE has divided each face.
    faces: dict[int, list[Face]]
    edges: list[Edge]
    #: If they were asked for, the points and the triangles of each face's pieces.
    meshes: dict[int, list[tuple[list[Point], list[tuple[int, int, int]]]]] = {}


class Kernel:
    """The process starts at once, so that it loads OpenCASCADE while the caller reads the entities."""

    def __init__(self, folder: Path, process: subprocess.Popen[bytes], *, meshes: bool) -> None:
        self._meshes = meshes
        self._folder = folder
        self._process = process
        self._files = 0

    def begin(self, file: File) -> Callable[[Callable[[float], object]], Geometry]:
        """Hands over a file. The function that it gives waits for the answer, and reports the share that is done.

        The answers must be fetched in the order of their files.
        """
        self._files += 1
        source = self._folder / f"{self._files}.stp"
        # The number of each face is put in its name, to find it again.
        lines = (_FACE.sub(r"\1'\2'", line) if "FACE" in line else line for line in file.statements(_WITHHELD))
        source.write_text("\n".join(lines) + "\n", "utf-8")
        assert self._process.stdin
        with contextlib.suppress(OSError):
            self._process.stdin.write(json.dumps([str(source), self._meshes]).encode() + b"\n")
        return lambda report: self._answer(source, report)

    def _answer(self, source: Path, report: Callable[[float], object]) -> Geometry:
        assert self._process.stdout
        for line in self._process.stdout:
            if share := re.fullmatch(rb"SHARE ([\d.]+)\s*", line):
                report(float(share[1]))
            elif line.strip() == b"DONE":
                with contextlib.suppress(msgspec.DecodeError):
                    return msgspec.json.decode(Path(f"{source}.json").read_bytes(), type=Geometry)
                break
        errors = (self._folder / "errors").read_bytes()
        if library := re.search(rb"(lib[\w.+-]+): cannot open shared object", errors):
            remedy = "on Debian or Ubuntu, install libgl1 and libx11-6"
            raise ModelError(f"OpenCASCADE needs the system library {library[1].decode()}; {remedy}")
        raise unreadable()


def unreadable() -> ModelError:
    return ModelError("OpenCASCADE could not read its geometry; export the file again")


@contextlib.contextmanager
def started(*, meshes: bool = False) -> Iterator[Kernel]:
    if not all(map(importlib.util.find_spec, ("OCP", "shapely"))):
        raise ModelError('reading STEP needs OpenCASCADE and Shapely; run pip install ".[cad]" in the clone of Tolera')
    # The flag keeps the script's own folder off the path of modules.
    command = [sys.executable, "-P", str(Path(__file__).with_name("occ.py"))]
    with (
        tempfile.TemporaryDirectory() as folder,
        Path(folder, "errors").open("wb") as errors,
        subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors) as process,
    ):
        try:
            yield Kernel(Path(folder), process, meshes=meshes)
        finally:
            process.kill()
