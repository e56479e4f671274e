"""How soon an edit is on screen, against the time of importing NumPy: python benches/page.py

It needs the extra `test`, and Chromium.
"""

from __future__ import annotations

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import tolera
from timing import header, row

sys.path.append(str(Path(__file__).parents[1] / "tests" / "helpers"))
import pages

#: The time runs from the press of Enter to the frame after the one in which the new range is drawn.
WATCH = """() => {
  window.shown = new Promise((resolve) => document.addEventListener("keydown", (event) => {
    const done = () => requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - event.timeStamp)));
    new MutationObserver(done).observe(document.querySelector(".results"), { childList: true, subtree: true });
  }, { once: true, capture: true }));
}"""
IMPORT = "import time; start = time.perf_counter(); import numpy; print(time.perf_counter() - start)"

if __name__ == "__main__":
    dimensions = {f"x{k}": f"{10 + k} ±0.05" for k in range(30)}
    gap = {"expr": " ".join(f"{'-+'[k % 2]} x{k}" for k in range(30)), "min": 14}
    edits, imports = [], []
    with tempfile.TemporaryDirectory() as folder, pages.browser() as browser:
        tolera.Model.from_dict({"dimensions": dimensions, "requirements": {"gap": gap}}).save(Path(folder, "m.toml"))
        with pages.opened(browser, folder, "m.toml") as page:
            for number in range(21):
                cell = pages.cell(page, "dimensions", "x3", "size")
                cell.click()
                cell.locator("input").fill(f"13 ±0.{10 + number}")
                imports.append(float(subprocess.check_output([sys.executable, "-c", IMPORT])))
                page.evaluate(WATCH)
                page.keyboard.press("Enter")
                edits.append(page.evaluate("window.shown") / 1000)
    header()
    row("An edit to a stack of 30, on screen", statistics.median(edits), "`import numpy`", statistics.median(imports))
