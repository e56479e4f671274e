"""Measurements beside a model are read right, or refused with the cell and the remedy."""

import json
import statistics

import openpyxl
import pytest

import tolera

BORES = [25.011, 25.008, 25.013, 25.009, 25.012]
PLAIN = "part,bore\n" + "".join(f"{k},{bore}\n" for k, bore in enumerate(BORES, 1))


def model_text(keys):
    entry = f'{{ value = "25 H7", samples = {{ {keys} }} }}'
    return f'# From the gauge\ndimensions.bore = {entry}\ndimensions.pin = "24.98 ±0.02"\n' + (
        'requirements.y = { expr = "bore - pin", min = 0.015, reliability = 0.999 }\n'
    )


@pytest.fixture
def load(tmp_path):
    def load(content, keys='file = "bores.csv", column = "bore"'):
        (tmp_path / "bores.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        (tmp_path / "model.toml").write_text(model_text(keys), "utf-8")
        return tolera.load(tmp_path / "model.toml")

    return load


def assert_are_the_bores(model):
    result = tolera.analyze(model, samples=0)
    found, mean, sigma = result.measurements["bore"], statistics.mean(BORES), statistics.stdev(BORES)
    assert (found.count, found.mean, found.sigma) == pytest.approx((5, mean, sigma))
    assert (found.cp, found.cpk) == pytest.approx((0.021 / 6 / sigma, (25.021 - mean) / 3 / sigma))
    assert any("bore" in warning and "5" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace(",", ";"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", "\t").encode("utf-16"),
        "Gauge 7\n\n" + PLAIN.replace("bore", " Bore ") + "\n6,\n",
        "bore\n" + "\n".join(str(bore).replace(".", ",") for bore in BORES),
    ],
)
def test_a_column_is_read(load, content):
    assert_are_the_bores(load(content))


def test_a_column_by_its_letter_and_rows(load):
    assert_are_the_bores(load(PLAIN + "Mean,25.0106\n", 'file = "bores.csv", column = "B", rows = [2, 6]'))


def test_a_workbook(load, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["bore", "of the last lot"])
    for row in [["bore"], *zip(BORES)]:
        (book["today"] if "today" in book else book.create_sheet("today")).append(row)
    book.save(tmp_path / "lots.xlsx")
    assert_are_the_bores(load("", 'file = "lots.xlsx", column = "bore", sheet = "today"'))
    with pytest.raises(tolera.ModelError, match="stands in both"):
        load("", 'file = "lots.xlsx", column = "bore"')


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (PLAIN + "Mean,25.0106\n", "cell B7: this row sums up"),
        (PLAIN.replace("25.013", "n/a"), "cell B4: 'n/a' is not a bare number"),
        (PLAIN.replace("bore", "bores"), "did you mean 'bores'"),
        (PLAIN.replace("25.", "0."), "far from its size"),
        ("", "it is empty"),
    ],
)
def test_what_is_no_measurement_is_refused(load, content, words):
    with pytest.raises(tolera.ModelError, match=words) as caught:
        load(content)
    assert caught.value.place == "dimensions.bore.samples"


def test_a_model_that_is_saved_elsewhere_still_finds_its_file(load, tmp_path):
    model = load(PLAIN)
    (tmp_path / "out").mkdir()
    tolera.tighten(model, samples=0).apply(model).save(tmp_path / "out/tight.toml")
    assert "# From the gauge" in (tmp_path / "out/tight.toml").read_text("utf-8")
    assert_are_the_bores(tolera.load(tmp_path / "out/tight.toml"))


def test_a_line_of_a_batch_may_not_name_a_file(load, cli):
    line = json.dumps(load(PLAIN).to_dict())
    assert "no file is read here" in cli("batch", "analyze", "-", stdin=line).stdout


@pytest.mark.parametrize(("header", "scale"), [("bore (µm)", 1000), ("bore [in]", 1 / 25.4), ("bore in mm", 1)])
def test_the_unit_in_a_header_holds(load, header, scale):
    content = "\n".join([header, *(repr(bore * scale) for bore in BORES)])
    assert_are_the_bores(load(content, f'file = "bores.csv", column = "{header}"'))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (PLAIN + ",0.002\n", "far from the other measurements"),
        (PLAIN + "Xbar,25.0106\n", "this row sums up"),
        (PLAIN.replace(".", ","), "more cells than the header"),
        (PLAIN.replace("bore", "bore (N)"), "they are in N"),
    ],
)
def test_what_could_be_taken_for_parts_is_refused(load, content, words):
    with pytest.raises(tolera.ModelError, match=words):
        load(content, 'file = "bores.csv", column = "B"')
