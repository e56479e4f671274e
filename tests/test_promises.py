"""What every later release keeps: the public names and their arguments, and the files of format 1.

With UPDATE_DOCS=1, new names and new keys of the schema are recorded. Nothing in `frozen` is ever changed or removed.
"""

import inspect
import json
import os
import re
from pathlib import Path

import jsonschema
import msgspec
import pytest
import typer

import entries
import tolera
from tolera import _cli, _core
from tolera._assembly import mates, parts, structure
from tolera._assembly.kinds import KINDS

FROZEN = Path(__file__).parent / "frozen"
DOCS = Path(__file__).parents[1] / "docs"
UPDATE = os.environ.get("UPDATE_DOCS")


def surface():
    def arguments(name, function):
        for place, p in enumerate(inspect.signature(function).parameters.values()):
            position = "" if p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD) else f" at {place}"
            yield f"{name}({p.name}{position}{'' if p.default is p.empty else ', optional'})"

    for name in tolera.__all__:
        yield name
        if inspect.isfunction(value := getattr(tolera, name)):
            yield from arguments(name, value)
        for key, member in inspect.getmembers(value) if inspect.isclass(value) else ():
            if not key.startswith("_") and not hasattr(ValueError, key):
                yield f"{name}.{key}"
                yield from arguments(f"{name}.{key}", member) if inspect.isfunction(member) else ()
    for name, command in typer.main.get_command(_cli.app).commands.items():
        yield from (f"tolera {name} {word}" for parameter in command.params for word in parameter.opts)


def test_the_public_surface():
    found, path = set(surface()), FROZEN / "api.txt"
    recorded = set(path.read_text().splitlines()) if path.exists() else set()
    assert recorded - found == set()
    if UPDATE:
        path.write_text("".join(f"{line}\n" for line in sorted(found)))
    assert UPDATE or found - recorded == set()


def has_all_of(new, old):
    return all(key in new and has_all_of(new[key], old[key]) for key in old) if isinstance(old, dict) else new == old


@pytest.mark.parametrize("path", sorted(FROZEN.glob("*.json")), ids=lambda path: path.stem)
def test_frozen_files_open_whole(path):
    (kind, verb), saved = path.stem.split("."), json.loads(path.read_text("utf-8"))
    assert has_all_of(tolera.load_result(path).to_dict(), saved)
    model = tolera.load(FROZEN / f"{kind}.toml")
    assert model.to_toml() == (FROZEN / f"{kind}.toml").read_text("utf-8")
    now = getattr(tolera, verb)(model).to_dict()
    assert now.keys() >= saved.keys()
    assert [now.get(key) for key in ("verdict", "status")] == [saved.get(key) for key in ("verdict", "status")]


def model_schema():
    kinds = [
        entries.ModelEntry,
        entries.DimensionEntry,
        entries.ProcessEntry,
        entries.RequirementEntry,
        entries.DerivedEntry,
    ]
    kinds += [entries.ConditionEntry, entries.CorrelationEntry, entries.SortingEntry]
    kinds += [entries.LoopEntry, parts.PartEntry, parts.FeatureEntry, parts.ControlEntry, parts.SpanEntry]
    kinds += [structure.AssemblyEntry, structure.InstanceEntry, mates.MateEntry]
    _, found = msgspec.json.schema_components(kinds)

    def ref(kind, *short):
        own = {"$ref": f"#/$defs/{kind}Entry"}
        return {"anyOf": [own, {"type": list(short)}]} if short else own

    def table(value):
        return {"type": "object", "additionalProperties": value}

    size, span, assembly = ref("Dimension", "string", "number"), found["SpanEntry"]["properties"], ref("Assembly")
    sections = {"dimensions": size, "derived": ref("Derived", "string", "number"), "loops": ref("Loop", "string")}
    sections |= {"parts": ref("Part"), "subassemblies": assembly, "requirements": ref("Requirement", "string")}
    sections |= {"conditions": ref("Condition", "string", "number")}
    processes = {"processes": {"type": "array", "items": ref("Process")}}
    point = found["FeatureEntry"]["properties"]["at"]
    points = {"anyOf": [point, {"type": "array", "items": point}]}
    patches = {
        "Model": {key: table(value) for key, value in sections.items()} | {"assembly": assembly},
        "Dimension": processes,
        "Requirement": dict.fromkeys(("between", "angle", "play", "surfaces", "clearance"), span["between"])
        | {"direction": span["direction"]},
        "Span": found["DimensionEntry"]["properties"] | processes,
        "Feature": {"diameter": size, "width": size, "kind": {"enum": list(KINDS)}, "at": points},
        "Mate": {
            "diameter": {"anyOf": [*size["anyOf"], {"type": "object", "required": ["assumed"]}]},
            "intent": {"enum": list(mates.INTENTS)},
        },
        "Control": {"kind": {"enum": [*parts.LOCATING, *parts.ORIENTING, *parts.OF_FORM]}},
        "Part": {
            "features": table(ref("Feature")),
            "spare": table(ref("Feature")),
            "dimensions": table(ref("Span")),
            "controls": table(ref("Control")),
        },
        "Assembly": {"instances": table(ref("Instance", "string")), "mates": {"type": "array", "items": ref("Mate")}},
    }
    for name, entry in found.items():
        entry["properties"] = entry["properties"] | patches.get(name.removesuffix("Entry"), {})
        entry["additionalProperties"] = False
    found["RequirementEntry"]["required"] = []
    whole = {"$schema": "https://json-schema.org/draft/2020-12/schema", "$defs": found} | ref("Model")
    return json.loads(json.dumps(whole), object_hook=for_any_draft)


def for_any_draft(table):
    """Editors read older drafts, in which a tuple's `items: false` forbids all items. Ours each hold one type."""
    if "prefixItems" in table:
        table["items"] = table.pop("prefixItems")[0]
    return table


def unordered(table):
    """Versions of msgspec list the alternatives in different orders."""
    return table | {"anyOf": sorted(table["anyOf"], key=json.dumps)} if "anyOf" in table else table


def test_the_schema():
    text, path = json.dumps(model_schema(), indent=1) + "\n", DOCS / "model.schema.json"
    if UPDATE:
        path.write_text(text)
    assert json.loads(path.read_text(), object_hook=unordered) == json.loads(text, object_hook=unordered)
    check = jsonschema.Draft202012Validator(json.loads(text))
    for name in tolera.examples():
        check.validate(tolera.example(name).to_dict())
        jsonschema.Draft7Validator(json.loads(text)).validate(tolera.example(name).to_dict())
    assert not check.is_valid({"dimensions": {"a": {"value": 1, "tolerence": 0.1}}})


def test_the_schema_has_the_keys_that_the_core_reads():
    described = {
        kind: set(getattr(entries, f"{kind.title()}Entry").__struct_fields__) for kind, _ in _core.table_keys()
    }
    assert described == {kind: set(keys) for kind, keys in _core.table_keys()}


def table_of_verbs():
    text = (
        (DOCS / "commands.md").read_text("utf-8").partition("## Which command works on what")[2].partition("\n## ")[0]
    )
    (_, *verbs), _, *rows = (line.strip("| ").split(" | ") for line in text.splitlines() if line.startswith("|"))
    return [(kind, verb.strip("`"), cell) for kind, *cells in rows for verb, cell in zip(verbs, cells, strict=True)]


@pytest.mark.parametrize(("kind", "verb", "cell"), table_of_verbs())
def test_every_verb_on_every_kind(kind, verb, cell):
    path = next(p for p in FROZEN.glob(f"{kind.lower().replace(' ', '_')}.*") if p.suffix != ".json")
    model = tolera.load(path, min=0) if path.suffix == ".csv" else tolera.load(path)
    name = next(name for name, d in model.dimensions.items() if not d.adjustable)
    if verb == "select" and cell == "yes":
        data = model.to_dict()
        if "parts" in data:
            part = next(part for part in data["parts"].values() if "dimensions" in part)
            table, key = part["dimensions"], next(key for key, d in part["dimensions"].items() if d["value"] != "0")
        else:
            table, key = data["dimensions"], name
        entry = (
            {k: v for k, v in table[key].items() if k != "cost"}
            if isinstance(table[key], dict)
            else {"value": table[key]}
        )
        table[key] = entry | {"processes": [{"cost": 1, "tolerance": 0.02}, {"cost": 2, "tolerance": 0.001}]}
        model = tolera.Model.from_dict(data)
    options = {"solve": {"dimension": name, "samples": 0}, "network": {}, "chains": {}}.get(verb, {"samples": 0})
    if cell == "yes":
        result = getattr(tolera, verb)(model, **options)
        assert (result.command, getattr(result, "unmet", {})) == (verb, {})
    else:
        with pytest.raises(tolera.ModelError, match=re.escape(cell)):
            getattr(tolera, verb)(model, **options)
