"""Timing and the table that every benchmark prints."""

from __future__ import annotations

import timeit
from collections.abc import Callable


def seconds(*jobs: Callable[[], object], rounds: int = 7) -> list[float]:
    """The best time of one call of each job. The jobs take turns, so that a busy spell hits all alike."""
    timers = [timeit.Timer(job) for job in jobs]
    numbers = [timer.autorange()[0] for timer in timers]
    times = [[timer.timeit(n) / n for timer, n in zip(timers, numbers, strict=True)] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def _spell(time: float) -> str:
    time = float(f"{time:.3g}")
    scale, unit = next(pair for pair in [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (0.0, "ns")] if time >= pair[0])
    return f"{time / (scale or 1e-9):.3g} {unit}"


def header() -> None:
    print("| task | Tolera | peer | peer's time | ratio |\n| --- | --- | --- | --- | --- |")


def row(task: str, ours: float, peer: str, theirs: float) -> None:
    ratio = theirs / ours
    print(f"| {task} | {_spell(ours)} | {peer} | {_spell(theirs)} | {ratio:.{int(ratio < 100)}f}× |", flush=True)
