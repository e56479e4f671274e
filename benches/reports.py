"""The report: python benches/reports.py [PYTHON]

PYTHON is an interpreter that has another release of Tolera, against which the whole command is then timed.
"""

from __future__ import annotations

import functools
import subprocess
import sys
import tempfile
from pathlib import Path

import tolera
from timing import header, row, seconds


def analyze(python: str, folder: str, *flags: str) -> None:
    command = [python, "-m", "tolera", "analyze", "gearbox.toml", *flags]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        tolera.example("gearbox").save(Path(folder) / "gearbox.toml")
        jobs = [functools.partial(analyze, sys.executable, folder)]
        for python in (sys.executable, *sys.argv[1:2]):
            jobs.append(functools.partial(analyze, python, folder, "--html", "report.html"))
        plain, ours, *theirs = seconds(*jobs)
    header()
    for time in theirs:
        row("`tolera analyze gearbox.toml --html`", ours, "the other release", time)
    row("`tolera analyze gearbox.toml --html`", ours, "without `--html`", plain)
