"""The page in a real browser, from a file to an answer."""

import re

import pytest

import pages
import step_files
import tolera

pytest.importorskip("nicegui")
expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.skipif(not pages.CHROMIUM, reason="needs Chromium")
expect.set_options(timeout=30_000)

MODEL = """# From the drawing of March
[dimensions]
housing = "30 ±0.1"  # turned
"<img src=x onerror=f()>" = { value = 29.5, processes = [{ t = 0.2, cost = 1 }, { t = 0.05, cost = 3 }], process = 1 }

[requirements]
"<b>gap</b>" = { expr = "housing - `<img src=x onerror=f()>`", min = 0.3 }
"""


@pytest.fixture(scope="module")
def browser():
    with pages.browser() as launched:
        yield launched


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def test_from_a_sheet_with_a_doubt_to_a_saved_model_that_passes(browser, tmp_path):
    sheet = "Part,Nominal,Tolerance,Direction,Xq\nCase,30,0.1,+,0.31\nHub,20,0.05,-,0.77\nRing,9.5,0.02,-,0.12\n"
    (tmp_path / "stack.csv").write_text(sheet)
    with pages.opened(browser, tmp_path, "stack.csv") as page:
        expect(page.locator("td.doubt")).to_have_text("Xq")
        press(page, "Ignore the column Xq")
        press(page, "What if", "tab")
        expect(page.locator(".range")).to_have_text("0.3300 .. 0.6700")
        pages.type_in(page, "requirements", "stack", "min", "0.4")
        expect(page.locator(".verdict")).to_have_text("FAIL")
        pages.type_in(page, "dimensions", "Case", "size", "30 +-0.2")
        expect(page.locator(".range")).to_have_text("0.2300 .. 0.7700")
        press(page, "Undo")
        expect(pages.cell(page, "dimensions", "Case", "size")).to_have_text("30 ±0.1")
        press(page, "Drivers", "tab")
        expect(page.locator(".matrix td")).to_have_text(["78%", "19%", "3%"])
        press(page, "Fix it", "tab")
        press(page, "Tighten")
        expect(page.locator(".comparison .badge")).to_have_text(["FEASIBLE", "FAIL", "PASS"])
        expect(page.locator(".verdict")).to_have_text("FAIL")
        press(page, "Accept")
        expect(page.locator(".verdict")).to_have_text("PASS")
        press(page, "Save")
        press(page, "Save it")
        expect(page.locator(".file")).to_have_text("stack.toml")
    case, hub, ring = (own.limits for own in tolera.load(tmp_path / "stack.toml").dimensions.values())
    assert case[0] - hub[1] - ring[1] == pytest.approx(0.4, abs=1e-6)
    assert (tmp_path / "stack.csv").read_text() == sheet


def test_names_stay_text_and_a_change_elsewhere_is_never_lost(browser, tmp_path):
    path, name = tmp_path / "gap.toml", "<img src=x onerror=f()>"
    path.write_text(MODEL, "utf-8")
    with pages.opened(browser, tmp_path, "gap.toml") as page:
        expect(page.locator(".result b").first).to_have_text("<b>gap</b>")
        pages.cell(page, "dimensions", name, "process").click()
        page.locator(".dimensions").get_by_role("combobox").click()
        page.get_by_role("option", name="2: cost 3").click()
        expect(page.locator(".range")).to_have_text("0.3500 .. 0.6500")
        pages.type_in(page, "dimensions", "housing", "size", "thirty")
        expect(page.get_by_role("alert")).to_contain_text("dimensions.housing")
        press(page, "Save")
        expect(page.locator(".file")).to_have_text("gap.toml")
        assert path.read_text("utf-8") == MODEL.replace("process = 1", "process = 2")

        path.write_text(MODEL.replace("30 ±", "31 ±"), "utf-8")
        expect(page.locator(".range")).to_have_text("1.2000 .. 1.8000")
        pages.type_in(page, "dimensions", "housing", "size", "32 ±0.1")
        expect(page.locator(".range")).to_have_text("2.2000 .. 2.8000")
        path.write_text(MODEL, "utf-8")
        press(page, "Save")
        expect(page.get_by_role("alert").last).to_contain_text("has changed elsewhere")
        assert path.read_text("utf-8") == MODEL
        press(page, "Load the change")
        expect(page.locator(".range")).to_have_text("0.2000 .. 0.8000")
        assert page.locator("img[src=x]").count() == 0


def test_a_paste_an_upload_and_an_example(browser, tmp_path):
    (tmp_path / "secret.csv").write_text("x\n1\n2\n")
    naming = f'dimensions.x = {{ value = "1..2", samples = {{ file = "{tmp_path / "secret.csv"}" }} }}'
    with pages.opened(browser, tmp_path) as page:
        upload = {"name": "m.toml", "mimeType": "text/plain", "buffer": naming.encode()}
        page.locator("input[type=file]").set_input_files(upload)
        expect(page.get_by_role("alert")).to_contain_text("it names a file")
        page.locator("textarea").fill("Part\tNominal\tTol\tDir\nCase\t30\t0.1\t+\nHub\t20\t0.05\t-\n")
        press(page, "Read it")
        press(page, "What if", "tab")
        expect(page.locator(".range")).to_have_text("9.8500 .. 10.1500")
        press(page, "Close")
        page.get_by_text("Clutch", exact=True).click()
        expect(page.locator(".title")).to_contain_text("One-way clutch")
        with page.expect_download() as download:
            press(page, "Save")
        assert tolera.Model.from_text(download.value.path().read_bytes()) == tolera.example("clutch")
    assert [path.name for path in tmp_path.iterdir()] == ["secret.csv"]


def test_from_a_step_file_to_a_named_gap_and_a_report(browser, tmp_path):
    pytest.importorskip("OCP", exc_type=ImportError)
    step_files.write(tmp_path / "wheel.step", step_files.wheel())
    with pages.opened(browser, tmp_path, "wheel.step") as page:
        expect(page.locator(".mate").first).to_be_visible()
        canvas, hovered, places = page.locator(".viewer canvas"), page.locator(".viewer span"), {}
        expect(canvas).to_have_attribute("width", re.compile(r"^[5-9]\d\d$"))
        size = canvas.bounding_box()
        for x, y in ((x / 20, y / 20) for y in range(5, 16) for x in (7, 9, 11)):
            canvas.hover(position=(place := {"x": x * size["width"], "y": y * size["height"]}))
            places.setdefault(hovered.text_content(), place)
        for face in ("fork.top_z5", "fork.top_z30"):
            canvas.click(position=places[face])
            expect(page.get_by_label("From" if face.endswith("5") else "To", exact=True)).to_have_value(face)
        page.get_by_label("Name", exact=True).fill("reach")
        page.get_by_label("Min", exact=True).fill("24.9")
        press(page, "Add")
        # ISO 2768-m allows ±0.2 on 25.
        expect(page.locator(".chain")).to_have_text("FAIL: range 24.8000 .. 25.2000")
        page.get_by_text("Magnify its worst case").click()
        expect(page.get_by_text("times too large")).to_be_visible()
        page.locator(".mate").first.get_by_role("checkbox").click()
        expect(page.locator(".mate").first.get_by_role("checkbox")).to_be_checked()
        press(page, "Report")
        page.get_by_label("Author").fill("Design office")
        with page.expect_download() as download:
            press(page, "Page")
        report = download.value.path().read_text("utf-8")
    assert all(words in report for words in ("reach", "Design office", "confirmed"))
