"""Reads a whole part."""

from __future__ import annotations

from tolera._assembly.drawing import controls, features, spans
from tolera._assembly.parts import FeatureEntry, Part, PartEntry, check_names
from tolera._errors import ModelError, within
from tolera._model import schema
from tolera._model.dimension import read_dimension
from tolera._model.schema import Home


def read_part(name: str, data: object, units: str, *, is_iso: bool = False) -> Part:
    entry = schema.read(PartEntry, data)
    part = Part(name, is_iso, left_out=entry.left_out, spare=tuple(entry.spare))
    keys = {"cte": entry.cte, "temperature": entry.temperature}
    part.growth = {key: value for key, value in keys.items() if value is not None}
    if part.growth:
        read_dimension({"value": 1} | part.growth, units)
    for section in ("features", "controls", "dimensions"):
        with within(section):
            check_names(getattr(entry, section))
        for key, value in getattr(entry, section).items():
            with within(f"{section}.{key}"):
                if section == "features":
                    features.add_features(part, key, value, units)
                elif section == "controls":
                    controls.add_controls(part, key, value, units)
                elif key in entry.controls:
                    raise ModelError("a control has this name too; rename one")
                else:
                    spans.add_dimensions(part, key, value, units)
    return part


def read_bolt(name: str, diameter: object, home: Home, units: str) -> Part:
    """The part that a `fasten` mate stands for. A synthesis changes its size only if that has a cost or processes."""
    keys = diameter if isinstance(diameter, dict) else {"value": diameter}
    assumed = keys.get("assumed") is True
    keys = {key: value for key, value in keys.items() if not (assumed and key == "assumed")}
    is_bought = not keys.keys() & {"cost", "processes"}
    entry = FeatureEntry(
        kind="pin", at=(0, 0, 0), axis=(0, 0, 1), diameter={"fixed": is_bought} | keys, assumed=assumed
    )
    return Part(name, features={"shank": features.read_feature(entry, home, units)})
