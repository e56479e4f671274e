"""The page as a reviewer reads it."""

import base64
import datetime
import html
import io
import math
import re
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

import tolera
from tolera._reports import shading, svg


def page(tmp_path, model, **keywords):
    tolera.save_html(tolera.analyze(model, samples=500), model, tmp_path / "report.html", **keywords)
    return (tmp_path / "report.html").read_text("utf-8")


def section(text, name):
    return next(part for part in text.split("<section>") if part.startswith(f"\n<h2>{name} "))


def stack_up(text, name):
    table = section(text, name).partition("</table>")[0]
    rows = [re.findall("<t[hd][^>]*>(.*?)</t[hd]>", row) for row in re.findall("<tr>(.*?)</tr>", table)]
    records = [dict(zip(rows[0], map(html.unescape, row), strict=True)) for row in rows[1:]]
    return {record.pop("dimension"): record for record in records}


def test_the_stack_up_table(tmp_path):
    sizes = {"arm": {"value": "10", "note": "sheet 2"}, "tilt": "30 ±1 deg"}
    rise = {"expr": "arm * sin(tilt)", "max": 6}
    model = tolera.Model.from_dict({"general": "ISO 2768-m", "dimensions": sizes, "requirements": {"rise": rise}})
    rows = stack_up(page(tmp_path, model), "rise")
    per_degree = 10 * math.cos(math.radians(30)) * math.pi / 180
    assert rows["tilt"] == {
        "size as drawn": "30 ±1 deg",
        "source": "as stated",
        "sensitivity": f"+{per_degree:.4f}",
        "share": f"{per_degree**2 / (per_degree**2 + 0.1**2):.1%}",
        "at the lowest": "29",
        "at the highest": "31",
    }
    assert (rows["arm"]["size as drawn"], rows["arm"]["source"]) == ("10 ±0.2", "general tolerance ISO 2768-m; sheet 2")


def test_a_tilt_is_in_degrees_without_noise_or_a_normal_curve(tmp_path):
    text = page(tmp_path, tolera.example("keyed_gear"))
    wobble = section(text, "wobble")
    assert "at most 0.1 deg" in wobble
    # The runout over the gear's width, and two squarenesses over their diameters.
    highest = float(re.search(r"worst case</th>.*? \.\. ([\d.]+) deg", wobble)[1])
    assert highest == pytest.approx(math.degrees(0.02 / 20 + 0.01 / 40 + 0.01 / 50), abs=2e-5)
    assert "normal fit" not in wobble
    rows = stack_up(text, "wobble")
    assert list(rows) == ["gear.runout", "shaft.square", "gear.square"]
    assert (rows["gear.runout"]["part"], rows["gear.runout"]["size as drawn"]) == ("gear", "runout 0.02 to bore")
    assert not re.search(r">-?[\d.]+e-\d+<", text)
    assert ">shaft.seat</text>" in wobble
    assert text.count("data:image/png") == text.count('id="assembly"') == 1


def test_only_a_failing_requirement_is_red_in_the_network(tmp_path):
    def network(name):
        return page(tmp_path, tolera.example(name)).partition("<figcaption>The constraint network")[2]

    assert "transmission" in network("linkage")
    assert svg.RED not in network("linkage")
    assert network("tank").count(svg.RED) == 3


@pytest.mark.parametrize("kind", ["png", "jpeg"])
def test_the_title_block_and_the_picture(tmp_path, kind):
    Image.new("RGB", (4, 3)).save(tmp_path / "photo", kind)
    keywords = {"author": "<b>Ann", "revision": "C", "date": datetime.date(2030, 1, 2), "picture": tmp_path / "photo"}
    text = page(tmp_path, tolera.example("clutch"), **keywords)
    block = dict(re.findall("<small>(.*?)</small>(.+?)</td>", text)[:3])
    assert block == {"Author": "&lt;b&gt;Ann", "Revision": "C", "Date": "2030-01-02"}
    assert (
        base64.b64decode(re.search(f'src="data:image/{kind};base64,(.*?)"', text)[1])
        == keywords["picture"].read_bytes()
    )


@pytest.mark.parametrize(
    ("name", "message"), [("a.png", "not a PNG or a JPEG"), ("b.png", "no such file"), ("report.html", "would replace")]
)
def test_a_bad_picture_is_refused(tmp_path, name, message):
    (tmp_path / "a.png").write_text("<svg/>")
    (tmp_path / "report.html").write_text("old")
    with pytest.raises(tolera.ModelError, match=message):
        page(tmp_path, tolera.example("clutch"), picture=tmp_path / name)
    assert (tmp_path / "report.html").read_text() == "old"


def test_the_flags_and_that_matplotlib_is_not_loaded(tmp_path):
    tolera.example("wheel_mount").save(tmp_path / "m.toml")
    command = [sys.executable, "-X", "importtime", "-m", "tolera", "analyze", "m.toml", "--author", "Ann"]
    refused = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (refused.returncode, "add --html" in refused.stderr) == (2, True)
    run = subprocess.run([*command, "--html", "r.html"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "Author</small>Ann" in (tmp_path / "r.html").read_text("utf-8")
    assert "matplotlib" not in run.stderr


def cube():
    square = np.array([[[-1, -1], [1, -1], [1, 1]], [[-1, -1], [1, 1], [-1, 1]]], float)
    return [shading.Patch(np.insert(square, axis, side, axis=2), 0, 0) for axis in range(3) for side in (-1, 1)]


def test_each_face_of_a_cube_covers_its_projected_area():
    eye = np.array([2, -6, 3]) / 7
    camera = shading.Camera(np.concatenate([patch.corners for patch in cube()]).reshape(-1, 3), eye)
    url, shown = shading.render(cube(), camera, None)
    areas = np.bincount(shown[shown >= 0], minlength=6) / camera.zoom**2
    assert areas == pytest.approx([0, 8 / 7, 24 / 7, 0, 0, 12 / 7], abs=0.01)
    image = np.array(Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2]))).convert("L"))
    assert (image[shown >= 0] < 255).all()
    assert image[0, 0] == 255
    _, cut = shading.render(cube(), camera, (np.zeros(3), np.array([0, -1.0, 0])))
    areas = [(cut == number).sum() / camera.zoom**2 for number in (-2, 1, 2, 5)]
    assert areas == pytest.approx([24 / 7, 4 / 7, 0, 6 / 7], abs=0.01)
