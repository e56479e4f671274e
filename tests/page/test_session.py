"""What the page does to a model, without a browser."""

import asyncio

import numpy as np
import pytest

import step_files
import tolera
from tolera._page import cells, motions, panels
from tolera._page.session import Session
from tolera._page.work import Cancelled


def session_of(tmp_path, name):
    tolera.example(name).save(tmp_path / "model.toml")
    session = Session(tmp_path, tmp_path / "model.toml")
    session.read()
    return session


def test_cancelled_work_changes_nothing(tmp_path):
    session = session_of(tmp_path, "clutch")
    before = session.state
    names = [f"x{k}" for k in range(100)]
    limits = {"expr": f"hypot({', '.join(names)})", "max": 13.5, "reliability": 0.999999}
    slow = tolera.Model.from_dict({"dimensions": dict.fromkeys(names, "0 ±3"), "requirements": {"y": limits}})

    async def cancel():
        asyncio.get_running_loop().call_later(0.1, session.work.cancel)
        await session.work.run("analysing", lambda: session.adopt(slow))

    with pytest.raises(Cancelled):
        asyncio.run(cancel())
    assert session.state is before


@pytest.mark.parametrize("name", ["../up.toml", "other.toml", "model.csv"])
def test_no_other_file_is_written(tmp_path, name):
    (tmp_path / "other.toml").write_text("# mine")
    with pytest.raises(tolera.ModelError):
        session_of(tmp_path, "clutch").save(name)
    assert (tmp_path / "other.toml").read_text() == "# mine"


@pytest.mark.parametrize("name", tolera.examples())
def test_each_size_can_be_typed_back_as_it_is_shown(name):
    model = tolera.example(name)
    for row in [row for row in cells.dimension_rows(model) if not row["processes"]][:6]:
        typed = model.edited(cells.dimension_change(model, row["name"], "size", row["size"])).dimensions[row["name"]]
        assert (typed.limits, typed.unit) == (pytest.approx(model.dimensions[row["name"]].limits), row["unit"])


def test_an_angle_that_is_typed_without_its_unit_stays_an_angle():
    model = tolera.Model.from_dict({"dimensions": {"a": "30 ±1 deg"}})
    angle = model.edited(cells.dimension_change(model, "a", "size", "31 ±2")).dimensions["a"]
    assert (angle.limits, angle.unit) == ((29, 33), "deg")


def test_a_limit_that_is_typed_without_its_unit_keeps_it():
    model = tolera.Model.from_text('dimensions.a = "30 ±0.5 deg"\nrequirements.y = { expr = "a", max = "31 deg" }')
    for column, text in (("max", "30.2"), ("min", "29.9")):
        result = tolera.analyze(model.edited(cells.requirement_change(model, "y", column, text)), samples=0)
        assert result.verdict == "fail"
    assert "29.500 .. 30.500 deg" in panels.results(result, cells.in_degrees(model))


def test_a_new_nominal_keeps_its_process_and_a_sigma_is_shown():
    sleeve = {"value": 25, "processes": [{"t": 0.05, "cost": 1}], "process": 1}
    model = tolera.Model.from_dict({"dimensions": {"sleeve": sleeve, "a": {"value": "1 ±1", "sigma": 0.02}}})
    assert model.edited(cells.dimension_change(model, "sleeve", "size", "25.2")).dimensions["sleeve"].limits == (
        25.15,
        25.25,
    )
    assert [row["scatter"] for row in cells.dimension_rows(model)] == ["", "sigma 0.02"]


def test_keeping_a_row_brings_it_back(tmp_path):
    (tmp_path / "s.csv").write_text("Part,Nominal,Tol,Dir\nCase,30,0.1,+\nHub,20,0.05,-\nRing,9.5,0.02,-\n")
    session, counts = Session(tmp_path, tmp_path / "s.csv"), []
    for choice in ({"skip_rows": ["4"]}, {"keep_rows": ["4"]}):
        session.settle(choice)
        counts.append(len(session.state.model.dimensions))
    assert counts == [2, 3]


def test_the_worst_case_closes_the_gap_by_its_deviation():
    model = tolera.example("wheel_mount")
    outcome = tolera.analyze(model, samples=0).requirements["wheel_gap"]
    moves = motions.moves(model, tolera.chains(model), "wheel_gap", outcome)
    assert np.add(moves["right"], moves["right.back"]) == pytest.approx([-0.15, 0, 0])


def test_the_real_solids_have_the_area_of_their_faces(tmp_path):
    pytest.importorskip("OCP", exc_type=ImportError)
    step_files.write(tmp_path / "wheel.step", step_files.wheel())
    imported = tolera.import_step(tmp_path / "wheel.step", general="ISO 2768-m", solids=True)
    areas = {}
    for face in tolera.shapes(imported.model, imported.solids)["wheel"].faces:
        a, b, c = face.points[face.triangles].transpose(1, 0, 2)
        areas[face.feature] = np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2
    assert areas["pin_24"] == pytest.approx(np.pi * 24 * 19.5, rel=0.01)
    assert areas["top_z24p75"] == pytest.approx(np.pi * (12**2 - 4.25**2), rel=0.02)


def test_keys_that_lead_nowhere_are_refused():
    with pytest.raises(tolera.ModelError, match="lead to no entry"):
        tolera.example("wheel_mount").edited({("assembly", "mates", 99, "note"): "x"})
