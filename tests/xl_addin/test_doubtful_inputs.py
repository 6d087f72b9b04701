"""An open workbook gets the warnings that its file would."""

import pytest

pytestmark = pytest.mark.usefixtures("at_once")


def checks(desk):
    return " ".join(f"{row['where']} {row['message']}" for row in desk.table("Checks"))


def test_a_headway_typed_as_a_time_and_a_heading_that_nearly_fits(line):
    line.type("Segments!G1:H2", [["headway_min", "Passing travel time"], [2.5 / 24, 2.0]])
    line.cells("Segments!G2").vba_set("NumberFormat", "h:mm")
    line.press("build_sections")
    assert line.table("Sections")[0]["headway_min"] == 2.5
    assert "Segments!G2 headway_min is 2:30" in checks(line)
    assert '"Passing travel time" is not read as travel_time_passing' in checks(line)


def test_typing_on_sections_is_told_by_a_later_button(line, tmp_path):
    line.press("build_sections")
    line.type("Segments!C2:C3", [[3.0], [3.0]])
    assert "is a result" not in line.press("save_map", tmp_path / "a.html")
    line.type("Sections!D2", 4.0)
    assert "Sections is a result and is not read" in line.press("save_map", tmp_path / "b.html")
