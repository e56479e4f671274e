"""The program that has OpenCASCADE describe faces, in mm. It runs on its own, and imports nothing of Tolera.

Each line of its input names a STEP file whose faces carry their entity numbers as names, and says whether their
triangles are wanted too. It writes their description
beside that file in JSON, as `kernel.Geometry` says, and then prints DONE. On the way it prints the share that is done.
"""

from __future__ import annotations

import gc
import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from OCP import TopAbs, gp
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve, BRepAdaptor_Surface
from OCP.BRepBuilderAPI import BRepBuilderAPI_Copy
from OCP.BRepGProp import BRepGProp
from OCP.BRepLProp import BRepLProp_SLProps
from OCP.collections import DataMap_TCollection_AsciiString_TCollection_AsciiString
from OCP.GeomAbs import GeomAbs_CurveType, GeomAbs_SurfaceType
from OCP.GProp import GProp_GProps
from OCP.ShapeAnalysis import ShapeAnalysis_CanonicalRecognition
from OCP.ShapeFix import ShapeFix_Shape
from OCP.STEPConstruct import STEPConstruct
from OCP.STEPControl import STEPControl_Reader
from OCP.StepShape import StepShape_FaceSurface
from OCP.TCollection import TCollection_AsciiString
from OCP.TopExp import TopExp, TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS

_CLASSES = {"Plane": gp.gp_Pln, "Cylinder": gp.gp_Cylinder, "Cone": gp.gp_Cone, "Sphere": gp.gp_Sphere}
_NAMES = {getattr(GeomAbs_SurfaceType, f"GeomAbs_{name}"): name for name in _CLASSES}
_HEALING = ("Solid", "FreeShell", "FreeFace", "FreeWire", "SameParameter", "VertexPosition", "VertexTolerance")
#: A curve that is no line or circle is sampled in this many steps.
_STEPS = 24
#: How far a free-form surface may be from a plane, a cylinder, a cone or a sphere, and still be taken for it.
_RECOGNISED = 1e-4
#: How far a triangle may stray, as a share of its edge's length, and how far its neighbour may turn, in radians.
_SAG, _TURN = 0.02, 0.4


def _within(shape: Any, kind: Any) -> Iterator[Any]:
    explorer = TopExp_Explorer(shape, kind)
    while explorer.More():
        yield explorer.Current()
        explorer.Next()


def _recognised(face: Any, adaptor: Any) -> tuple[str, Any, bool] | None:
    """Gives the kind that a free-form face really is, its form as that, and whether its own normal is the usual one.

    Recognition is slow, so the curvatures at three points rule out most surfaces first. Planes, cylinders and cones
    are straight one way, and a sphere is curved alike both ways.
    """
    bounds = adaptor.FirstUParameter(), adaptor.LastUParameter(), adaptor.FirstVParameter(), adaptor.LastVParameter()
    u0, u1, v0, v1 = (max(-1e3, min(bound, 1e3)) for bound in bounds)
    local, sample = BRepLProp_SLProps(adaptor, 2, 1e-7), None
    for u, v in ((0.8, 0.25), (0.3, 0.7), (0.5, 0.5)):
        local.SetParameters(u0 + u * (u1 - u0), v0 + v * (v1 - v0))
        if local.IsCurvatureDefined():
            sample = gp.gp_Pnt(local.Value().XYZ()), gp.gp_Vec(local.Normal())
            least, most = sorted((local.MinCurvature(), local.MaxCurvature()), key=abs)
            if abs(least) > 0.01 * abs(most) + 1e-4 and abs(most - least) > 0.02 * abs(most):
                return None
    for name, surface_class in _CLASSES.items():
        # OpenCASCADE writes its answer into the object that it is given.
        surface = surface_class()
        if sample and getattr(ShapeAnalysis_CanonicalRecognition(face), f"Is{name}")(_RECOGNISED, surface):
            point, normal = sample
            axis, away = gp.gp_Vec(surface.Position().Direction()), gp.gp_Vec(surface.Location(), point)
            if name != "Sphere":
                away = axis if name == "Plane" else away - axis * away.Dot(axis)
            return name, surface, normal.Dot(away) > 0
    return None


def _area(face: Any) -> float:
    """Only a face that has been healed knows which side of its edges it lies on."""
    fix = ShapeFix_Shape(BRepBuilderAPI_Copy(face).Shape())
    fix.Perform()
    properties = GProp_GProps()
    BRepGProp.SurfaceProperties_s(fix.Shape(), properties)
    return float(abs(properties.Mass()))


def _edge(edge: Any, *, is_needed: bool) -> dict[str, Any]:
    """Its ends are its vertices, so that edges meet exactly. A curve is sampled only if it `is_needed`."""
    curve = BRepAdaptor_Curve(edge)
    ends = [BRep_Tool.Pnt_s(vertex).Coord() for vertex in (TopExp.FirstVertex_s(edge), TopExp.LastVertex_s(edge))]
    kind, first, last = curve.GetType(), curve.FirstParameter(), curve.LastParameter()
    if kind == GeomAbs_CurveType.GeomAbs_Line:
        return {"points": ends, "is_exact": True}
    if kind == GeomAbs_CurveType.GeomAbs_Circle:
        circle = curve.Circle()
        frame = circle.Position()
        arc = [frame.Location().Coord(), frame.XDirection().Coord(), frame.YDirection().Coord()]
        return {"points": ends, "is_exact": True, "arc": [*arc, (circle.Radius(), first, last)]}
    steps = _STEPS * (2 if ends[0] == ends[1] else 1) if is_needed else 2
    inner = [curve.Value(first + (last - first) * k / steps).Coord() for k in range(1, steps)]
    return {"points": [ends[0], *inner, ends[1]]}


def _describe(face: Any) -> dict[str, Any]:
    adaptor = BRepAdaptor_Surface(face, False)
    kind = adaptor.GetType()
    if name := _NAMES.get(kind):
        surface = getattr(adaptor, name)()
        # In a right-handed frame, the normal of a plane is its axis, and any other points away from the axis.
        is_usual = surface.Position().Direct()
    elif kind != GeomAbs_SurfaceType.GeomAbs_Torus and (found := _recognised(face, adaptor)):
        name, surface, is_usual = found
    else:
        return {"kind": "free"}
    frame = surface.Position()
    description = {"kind": name.lower(), "is_forward": is_usual == (face.Orientation() == TopAbs.TopAbs_FORWARD)}
    description |= {"at": frame.Location().Coord(), "axis": frame.Direction().Coord()}
    if name == "Cone":
        description |= {"radius": surface.RefRadius(), "angle": surface.SemiAngle()}
    elif name != "Plane":
        description["radius"] = surface.Radius()
    if name == "Sphere":
        description["area"] = _area(face)
    return description


def _transferred(source: str, unhealed: tuple[str, ...] = _HEALING) -> tuple[list[Any], dict[int, str]]:
    """Gives the faces of a file, and by its hash the name of each.

    Most of OpenCASCADE's time would go into healing them for modelling, which their surfaces and edges do not need.
    """
    reader = STEPControl_Reader()
    reader.ReadFile(source)
    modes = DataMap_TCollection_AsciiString_TCollection_AsciiString()
    for mode in unhealed:
        modes.Bind(TCollection_AsciiString(f"FixShape.Fix{mode}Mode"), TCollection_AsciiString("0"))
    reader.SetShapeFixParameters(modes)
    reader.TransferRoots()
    process = reader.WS().TransferReader().TransientProcess()
    names = {}
    for number in range(1, process.NbMapped() + 1):
        if isinstance(entity := process.Mapped(number), StepShape_FaceSurface):
            shape = STEPConstruct.FindShape_s(process, entity)
            for face in () if shape.IsNull() else _within(shape, TopAbs.TopAbs_FACE):
                names[hash(_unplaced(face))] = entity.Name().ToCString()
    return [_unplaced(face) for face in _within(reader.OneShape(), TopAbs.TopAbs_FACE)], names


def _unplaced(face: Any) -> Any:
    """Without the placement of a mapped item, a face is in its own body's coordinates."""
    return TopoDS.Face(face.Located(TopLoc_Location()))


def _geometry(source: str) -> dict[str, Any]:
    shapes, names = _transferred(source)
    faces: dict[str, list[dict[str, Any]]] = {}
    # An edge is kept by its hash, with its place among the edges, and whether a face that is not free has it.
    edges: dict[int, tuple[int, Any]] = {}
    needed: set[int] = set()
    for number, face in enumerate(shapes):
        if number % 100 == 0:
            print(f"\nSHARE {number / len(shapes):.3f}", flush=True)
        if not (name := names.pop(hash(face), "")).isdigit():
            continue
        description = _describe(face)
        own = (
            edge for edge in map(TopoDS.Edge, _within(face, TopAbs.TopAbs_EDGE)) if not BRep_Tool.Degenerated_s(edge)
        )
        description["edges"] = [edges.setdefault(hash(edge), (len(edges), edge))[0] for edge in own]
        needed.update(description["edges"] if description["kind"] != "free" else ())
        faces.setdefault(name, []).append(description)
    return {"faces": faces, "edges": [_edge(edge, is_needed=place in needed) for place, edge in edges.values()]}


def _triangles(source: str) -> dict[str, list[Any]]:
    """Gives the points and the triangles of the pieces of each face. Only faces that have been healed can be meshed."""
    from OCP.BRepMesh import BRepMesh_IncrementalMesh

    shapes, names = _transferred(source, ())
    meshes: dict[str, list[Any]] = {}
    for number, face in enumerate(shapes):
        if number % 100 == 0:
            print(f"\nSHARE {number / len(shapes):.3f}", flush=True)
        if not (name := names.pop(hash(face), "")).isdigit():
            continue
        BRepMesh_IncrementalMesh(face, _SAG, True, _TURN)
        if mesh := BRep_Tool.Triangulation_s(face, TopLoc_Location()):
            points = [mesh.Node(k).Coord() for k in range(1, mesh.NbNodes() + 1)]
            corners = [[corner - 1 for corner in mesh.Triangle(k).Get()] for k in range(1, mesh.NbTriangles() + 1)]
            meshes.setdefault(name, []).append((points, corners))
    return meshes


def _main() -> None:
    gc.disable()
    for line in sys.stdin:
        source, is_meshed = json.loads(line)
        answer = _geometry(source) | {"meshes": _triangles(source) if is_meshed else {}}
        Path(f"{source}.json").write_text(json.dumps(answer))
        print("\nDONE", flush=True)
    # Taking OpenCASCADE's objects apart would only cost time.
    os._exit(0)


if __name__ == "__main__":
    _main()
