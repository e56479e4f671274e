import math
import shutil
import statistics
import subprocess

import openpyxl
import pytest

import tolera

SOFFICE = shutil.which("soffice")


def stack(pin="5 +0.1/-0.02", **limits):
    sizes = {
        "=1+1": {"value": "1 ±0.002 in", "note": "=2+2"},
        "pin": {"value": pin, "distribution": "uniform"},
        "shim": {"value": "2 ±0.03", "mean": 2.01, "sigma": 0.004},
    }
    gap = {"expr": "`=1+1` - 2 * pin - shim - 13", "min": 0.1} | limits
    requirements = {"gap": gap, "area": "pin * shim", "gap/[1]": "pin", "gap?[1]": "shim"}
    return tolera.Model.from_dict({"dimensions": sizes, "requirements": requirements})


def workbook(tmp_path, model):
    tolera.save_xlsx(tolera.analyze(model, samples=0), model, tmp_path / "book.xlsx")
    return openpyxl.load_workbook(tmp_path / "book.xlsx")


def test_only_linear_stacks_get_a_sheet_and_text_is_no_formula(tmp_path):
    book = workbook(tmp_path, stack())
    assert [name for name in book.sheetnames if "Stack" in name] == ["Stack gap", "Stack gap__1_", "Stack gap__1_ 2"]
    typed = [cell for sheet in book for row in sheet for cell in row if cell.value in ("=1+1", "=2+2")]
    assert {cell.data_type for cell in typed} == {"s"}
    assert "Stack gap" in {cell.parent.title for cell in typed}


@pytest.mark.skipif(not SOFFICE, reason="needs LibreOffice")
def test_the_formulas_follow_a_change(tmp_path):
    book = workbook(tmp_path, stack())
    changed = book.copy_worksheet(book["Stack gap"])
    changed.title = "changed"
    column = [cell.value for cell in changed[4]].index("upper deviation")
    next(row for row in changed if row[0].value == "pin")[column].value = 0.15
    likely = book.copy_worksheet(changed)
    likely.title = "likely"
    next(row for row in likely if row[0].value == "reliability")[1].value = 0.9
    book.save(tmp_path / "book.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [SOFFICE, profile, "--headless", "--convert-to", "xlsx", "--outdir", "out", "book.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=180)
    computed = openpyxl.load_workbook(tmp_path / "out/book.xlsx", data_only=True)
    for title, upper, verdict in (("Stack gap", 0.1, "pass"), ("changed", 0.15, "fail"), ("likely", 0.15, "pass")):
        figures = {row[0]: row[1] for row in computed[title].values}
        mean = 25.4 - (10 + upper - 0.02) - 2.01 - 13
        sigma = math.hypot(0.0508 / 3, 2 * (upper + 0.02) / math.sqrt(12), 0.004)
        assert figures["nominal"] == pytest.approx(0.4)
        assert figures["worst case low"] == pytest.approx(0.4 - 0.0508 - 2 * upper - 0.03)
        assert figures["worst case high"] == pytest.approx(0.4 + 0.0508 + 0.04 + 0.03)
        assert figures["RSS low"] == pytest.approx(mean - 3 * sigma, abs=1e-6)
        ppm = 1e6 * statistics.NormalDist(mean, sigma).cdf(0.1)
        assert figures["failure ppm, if normal"] == pytest.approx(ppm, rel=1e-4)
        assert figures["verdict"] == verdict
    assert tolera.analyze(stack("5 +0.15/-0.02"), samples=0).verdict == "fail"
