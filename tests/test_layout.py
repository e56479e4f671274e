"""Data flows one way, so imports do too. Those inside functions count."""

import ast
import graphlib
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import tolera

ROOT = Path(tolera.__file__).parent
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py")
}
#: Each may import those before it.
LAYERS = ["_errors", "_files", "_model", "_assembly", "_readers", "_examples", "_results", "_intervals"]
LAYERS += ["_solvers", "_batch", "_reports", "__init__", "_page", "_cli", "__main__"]
#: The only imports against that order. A model takes in its assembly and its files, and a result shows itself.
BACKWARD = {("_model.model", "_assembly.expansion"), ("_model.compiled", "_assembly.expansion")}
BACKWARD |= {("_model.compiled", "_assembly.torsors.space"), ("_model.model", "_readers.measurements")}
SHOWING = {("_results.base", f"_reports.{name}") for name in ("tables", "plots", "page")}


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
    graph = {module: {other for other in GRAPH[module] if (module, other) not in SHOWING} for module in GRAPH}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(MODULES)


def test_no_layer_imports_a_later_one():
    pairs = {(module, other) for module, others in GRAPH.items() for other in others}
    backward = {pair for pair in pairs if LAYERS.index(layer(pair[0])) < LAYERS.index(layer(pair[1]))}
    assert backward == BACKWARD | SHOWING
    assert {
        pair for pair in pairs if layer(pair[0]) == "_solvers" and layer(pair[1]) in ("_readers", "_files")
    } == set()


def test_chains_and_torsors_share_only_the_geometry():
    compilers = ("_assembly.chain", "_assembly.torsors")
    for one, other in (compilers, compilers[::-1]):
        assert not any(used.startswith(other) for name in GRAPH if name.startswith(one) for used in GRAPH[name])


def test_the_page_calls_only_the_public_api():
    assert {layer(used) for module in GRAPH if layer(module) == "_page" for used in GRAPH[module]} == {
        "_page",
        "__init__",
    }


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def private_names(module):
    """Those that a module defines, and those that it takes from other objects and modules."""
    defined, used = set(), set()
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            defined.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            defined.add(node.id)
        elif isinstance(node, ast.Attribute):
            is_its_own = isinstance(node.value, ast.Name) and node.value.id in ("self", "cls")
            (defined if is_its_own else used).add(node.attr)
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("tolera."):
            used.update(alias.name for alias in node.names)
    return set(filter(is_private, defined)), set(filter(is_private, used))


def test_no_package_uses_the_private_members_of_another():
    names = {module: private_names(module) for module in MODULES}
    owners = defaultdict(set)
    for module, (defined, _) in names.items():
        for name in defined:
            owners[name].add(layer(module))
    uses = {(module, name) for module, (_, used) in names.items() for name in used}
    # These are members of Dask's futures, and of the core's class from which the intervals inherit.
    uses -= {("_batch.cluster", "_result"), ("_intervals.base", "_add")}
    assert {(module, name) for module, name in uses if owners[name] and layer(module) not in owners[name]} == set()
    # Several packages have members of these names, so the check above cannot tell them from those of a model.
    assert {
        module for module, name in uses if name in ("_read", "_file", "_data") and layer(module) != "_model"
    } == set()


def test_only_the_listed_names_are_public():
    assert {name for name in dir(tolera) if not name.startswith("_")} == set(tolera.__all__)


def test_the_command_line_starts_without_the_heavy_libraries():
    script = "import sys, tolera._cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {"numpy", "networkx", "scipy", "matplotlib", "nicegui"}.isdisjoint(loaded)
