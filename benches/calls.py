"""Single calls from Python, a long table, and the memory of a long batch: python benches/calls.py [TASK...]

With EARLIER set to the Python of an environment that has an earlier Tolera, `table` is timed against that.
"""

from __future__ import annotations

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import tolera
from families import problem, typed
from selection import cp_sat, peer_results
from timing import header, row, seconds


def select() -> None:
    models = [typed(problem("small", seed)[0], seed) for seed in range(200)]

    def one_at_a_time() -> list[float]:
        return [tolera.select(tolera.Model.from_dict(model), threads=1).cost for model in models]

    theirs = peer_results(cp_sat, "small", len(models))
    assert one_at_a_time() == [cost for _, cost in theirs]
    (ours,) = seconds(one_at_a_time, rounds=3)
    row(
        "`from_dict` and `select`, typed `small`", ours / len(models), "CP-SAT", sum(t for t, _ in theirs) / len(models)
    )


def analyze() -> None:
    clutch = tolera.example("clutch")
    jobs = (lambda: tolera.analyze(clutch, samples=0).verdict, lambda: tolera.analyze(clutch, samples=0).to_dict())
    verdict, whole = seconds(*jobs)
    row("`analyze` on the clutch, for its verdicts and ranges", verdict, "with every figure read", whole)


def table() -> None:
    rng = random.Random(0)
    rows = [
        f"part {k},{rng.uniform(1, 100):.2f},{rng.uniform(0.01, 0.2):.3f},{rng.choice('+-')}" for k in range(20_000)
    ]

    def timed(python: str, path: Path, *options: str) -> tuple[float, list[float]]:
        start = time.perf_counter()
        done = subprocess.run([python, "-m", "tolera", "analyze", path, "--json", *options], capture_output=True)
        return time.perf_counter() - start, json.loads(done.stdout)["requirements"]["stack"]["range"]["outer"]

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "stack.csv")
        path.write_text("\n".join(["name,nominal,tolerance,direction", *rows]))
        for options in ([], ["--samples", "0"]):
            pythons = (sys.executable, os.environ.get("EARLIER", sys.executable))
            (ours, found), (theirs, expected) = (min(timed(own, path, *options) for _ in range(2)) for own in pythons)
            assert found == expected
            row(f"`{' '.join(['tolera analyze', *options])}` on 20,000 rows", ours, "the earlier Tolera", theirs)


def memory() -> None:
    """The problems are piped through the command, so that no file holds them. Linux only."""
    lines = "".join(json.dumps(typed(problem("small", seed)[0], seed)) + "\n" for seed in range(1000)).encode()
    for thousands in (50, 1000):
        words = [sys.executable, "-m", "tolera", "batch", "select", "-"]
        command = subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL)
        for _ in range(thousands):
            command.stdin.write(lines)
        status = Path(f"/proc/{command.pid}/status").read_text()
        command.stdin.close()
        assert command.wait() == 0
        peak = int(status.partition("VmHWM:")[2].split()[0]) / 1000
        print(f"\n{1000 * thousands:,} typed problems took at most {peak:.0f} MB.")


if __name__ == "__main__":
    header()
    tasks = {task.__name__: task for task in (select, analyze, table, memory)}
    for name in sys.argv[1:] or tasks:
        tasks[name]()
