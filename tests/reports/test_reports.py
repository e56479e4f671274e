import json
import re
import shutil
import subprocess
import xml.etree.ElementTree as ET

import openpyxl
import pytest
from matplotlib.figure import Figure

import tolera

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
NAMES = ["=1+1", "<script>alert(1)</script>", r"$\frac$ & [bold]", "軸"]


def awkward():
    expr = " + ".join(f"`{name}`" for name in NAMES)
    sizes = {name: {"value": "10 ±0.1", "note": name + "\x1b[31m"} for name in NAMES}
    return tolera.Model.from_dict(
        {"title": NAMES[1], "dimensions": sizes, "requirements": {NAMES[1]: {"expr": expr, "max": 40.2}}}
    )


def page(tmp_path, model, verb="analyze"):
    options = {} if verb in ("chains", "network") else {"samples": 2000}
    tolera.save_html(getattr(tolera, verb)(model, **options), model, tmp_path / "report.html")
    return (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("example", "verb", "captions"),
    [
        ("shaft_housing", "tighten", ["Before and after", "Limits, ranges", "Contributors", "The constraint network"]),
        ("clutch", "network", ["The constraint network"]),
        ("clutch_loop", "analyze", ["The loop"]),
        ("bearing_fit", "select", ["Before and after"]),
        ("wheel_mount", "analyze", ["The chain", "The mating graph"]),
        ("wheel_mount", "chains", ["The mating graph", "The features of nut", "The faces of nut_gap"]),
        ("three_blocks", "analyze", ["The assembly", "The faces that it measures", "The deviation space"]),
    ],
)
def test_each_report_has_its_figures(tmp_path, example, verb, captions):
    text = page(tmp_path, tolera.example(example), verb)
    assert [caption for caption in captions if f"<figcaption>{caption}" not in text] == []


def test_text_stays_text(tmp_path):
    model = awkward()
    text = page(tmp_path, model)
    assert "<script" not in text
    assert "\x1b" not in text
    words = {e.text for svg in re.findall("<svg.*?</svg>", text, re.DOTALL) for e in ET.fromstring(svg).iter()}
    assert words >= set(NAMES)
    result = tolera.analyze(model, samples=0)
    assert "&lt;script&gt;" in result._repr_html_()
    tolera.save_xlsx(result, model, tmp_path / "report.xlsx")
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    assert (book["Inputs"]["A2"].value, book["Inputs"]["A2"].data_type) == ("=1+1", "s")
    row = dict(zip(*book["Requirements"].values, strict=True))
    assert (row["verdict"], row["max"], row["range high"]) == ("fail", 40.2, pytest.approx(40.4))


def test_records_and_plots():
    result = tolera.analyze(tolera.example("clutch"), samples=0)
    name, outcome = next(iter(result.requirements.items()))
    assert result.to_records()[0]["range low"] == outcome.range.outer[0]
    assert sum(
        row["share"] for row in result.to_records("contributors") if row["requirement"] == name
    ) == pytest.approx(1)
    ax = result.plot(ax=Figure().add_subplot())
    assert outcome.range.outer in [tuple(line.get_xdata()) for line in ax.lines]


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_the_page_in_a_browser(tmp_path):
    page(tmp_path, awkward())
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--enable-logging=stderr",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]
    flags += [f"--user-data-dir={tmp_path}/profile", f"--log-net-log={tmp_path}/net.json", "--dump-dom"]
    run = subprocess.run(
        [CHROMIUM, *flags, (tmp_path / "report.html").as_uri()], capture_output=True, text=True, timeout=120, check=True
    )
    assert run.stdout.count("<svg") == 4
    assert "CONSOLE" not in run.stderr
    # The browser's own requests have no origin, and those of a file have a null one.
    events = json.loads((tmp_path / "net.json").read_text())["events"]
    assert [e for e in events if e.get("params", {}).get("initiator") in ("null", "file://")] == []


def test_a_report_draws_a_requirement_on_an_angle(tmp_path):
    data = {"dimensions": {"a": "30 ±1 deg"}, "requirements": {"rise": {"expr": "10 * sin(a)", "max": 6}}}
    model = tolera.Model.from_dict(data)
    tolera.save_html(tolera.analyze(model, samples=1000), model, tmp_path / "report.html")
    assert "<svg" in (tmp_path / "report.html").read_text("utf-8")
