"""How time and memory grow when a model is ten times as large. Each run has a process of its own; POSIX only."""

import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import tolera

PROCESSES = [{"cost": 1, "t": 0.1}, {"cost": 2, "t": 0.05}, {"cost": 4, "t": 0.01}]


def stack(n, **keys):
    dimensions = {f"d{k}": {"value": "10 ±0.1", **keys} for k in range(n)}
    return {"dimensions": dimensions, "requirements": {"y": {"expr": " + ".join(dimensions), "max": 10.07 * n}}}


def many_requirements(n):
    return stack(n) | {"requirements": {f"y{k}": {"expr": f"d{k} * d{k - 1}", "max": 101.5} for k in range(1, n)}}


def derived(n):
    steps = {f"s{k}": f"s{k - 1} + d{k}" if k else "d0" for k in range(n)}
    return stack(n) | {"derived": steps, "requirements": {"y": {"expr": f"s{n - 1}", "max": 10.07 * n}}}


def loops(n):
    unknowns = {f"u{k}": 3 for k in range(n)}
    equations = {f"l{k}": f"u{k}^2 = d{k}" for k in range(n)}
    return stack(n) | {"unknowns": unknowns, "loops": equations, "requirements": {"y": " + ".join(unknowns)}}


def shims(n):
    travel = {f"s{k}": {"value": "1 ±0.2", "role": "adjustable"} for k in range(n)}
    gaps = {f"y{k}": {"expr": f"d{k} - s{k}", "min": 8.99, "max": 9.01} for k in range(n)}
    return {"dimensions": stack(n)["dimensions"] | travel, "requirements": gaps}


def long_menus(n):
    return stack(10, processes=[{"cost": 1 + k**1.1, "t": 0.1 / (1 + k / 20)} for k in range(n)])


def table(n):
    return "name,nominal,tolerance\n" + "spacer,10,0.1\n" * n


def ask(verb, *arguments):
    # A call that is watched draws its samples at once.
    options = {} if verb == "network" else {"samples": 1000, "threads": 1, "progress": lambda stage, done: None}
    return lambda model: getattr(tolera, verb)(model, *arguments, **options)


TASKS = {
    "`analyze`, dimensions": (stack, ask("analyze"), 1000),
    "`analyze`, rows of a table": (table, ask("analyze"), 1000),
    "`analyze`, requirements": (many_requirements, ask("analyze"), 300),
    "`analyze`, derived quantities": (derived, ask("analyze"), 1000),
    "`analyze`, loops": (loops, ask("analyze"), 100),
    "`analyze`, adjustable parts": (shims, ask("analyze"), 100),
    "`tighten`, dimensions": (stack, ask("tighten"), 500),
    "`tighten`, requirements": (many_requirements, ask("tighten"), 100),
    "`tighten`, derived quantities": (derived, ask("tighten"), 100),
    "`network`, derived quantities": (derived, ask("network"), 300),
    "`solve`, dimensions": (stack, ask("solve", "d0"), 500),
    "`allocate`, dimensions": (stack, ask("allocate"), 500),
    "`select`, dimensions": (lambda n: stack(n, processes=PROCESSES), ask("select"), 200),
    "`select`, processes": (long_menus, ask("select"), 50),
    "Saving, dimensions": (stack, lambda model: model.to_toml(), 500),
    "`tighten --write`, dimensions": (stack, lambda m: ask("tighten")(m).apply(m).to_toml(), 500),
}


def measure(name, factor):
    """Seconds, and the MB by which the peak exceeds that of a small run."""
    make, run, size = TASKS[name]
    with tempfile.TemporaryDirectory() as folder:
        for n in (10, size * factor):
            data, path = make(n), Path(folder, "stack.csv")
            path.write_text(data if isinstance(data, str) else "")
            start, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
            run(tolera.load(path, min=0) if isinstance(data, str) else tolera.Model.from_dict(data))
    grown = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    return time.perf_counter() - start, grown / (1e6 if sys.platform == "darwin" else 1e3)


if __name__ == "__main__":
    print("| task | size | time | at ten times the size | ratio | memory added there |\n" + "| --- " * 6 + "|")
    for name in (name for name in TASKS if all(word in name for word in sys.argv[1:])):
        with multiprocessing.Pool(1, maxtasksperchild=1) as pool:
            (small, _), (large, memory) = (pool.apply(measure, (name, factor)) for factor in (1, 10))
        cells = (name, f"{TASKS[name][2]:,}", f"{small:.2f} s", f"{large:.2f} s", f"{large / small:.0f}×")
        print("|", " | ".join(cells), f"| {memory:.0f} MB |", flush=True)
