"""Data flows one way, so imports do too. Those inside functions count."""

import ast
import graphlib
from pathlib import Path

import tolera

ROOT = Path(tolera.__file__).parent
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py")
}
#: Each may import those before it.
LAYERS = ["_errors", "_files", "_model", "_tables", "_step", "_loading", "_examples", "_results", "_intervals"]
LAYERS += ["_solvers", "_batch", "_reports", "__init__", "_cli", "__main__"]
READERS = {"_tables", "_step", "_loading"}


def imports(module):
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import) and any(alias.name == "tolera" for alias in node.names):
            yield "__init__"
        elif isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == "tolera":
            parent = node.module.removeprefix("tolera")[1:]
            children = (f"{parent}.{alias.name}".lstrip(".") for alias in node.names)
            yield from (found for child in children if (found := child if child in MODULES else parent) in MODULES)


GRAPH = {module: set(imports(module)) for module in MODULES}


def layer(module):
    return module.partition(".")[0]


def test_there_is_no_cycle():
    assert set(graphlib.TopologicalSorter(GRAPH).static_order()) == set(MODULES)


def test_no_layer_imports_a_later_one():
    pairs = {(module, other) for module, own in GRAPH.items() for other in own}
    assert {pair for pair in pairs if LAYERS.index(layer(pair[0])) < LAYERS.index(layer(pair[1]))} == set()
    assert {pair for pair in pairs if layer(pair[0]) == "_solvers" and layer(pair[1]) in {*READERS, "_files"}} == set()
    assert {pair for pair in pairs if ".assembly" in pair[0] and ".torsors" in pair[1]} == set()


def test_only_the_listed_names_are_public():
    assert {name for name in dir(tolera) if not name.startswith("_")} == set(tolera.__all__)
