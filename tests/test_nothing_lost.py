"""No command destroys a planner's work, or passes over it in silence."""

import sqlite3
import zipfile
from contextlib import closing

import openpyxl
import pyogrio
import pytest
from PIL import Image

from railcap_core import OutputError, RailCapWarning, commands
from railcap_core.samples.corridor import corridor_starter
from tests.support.networks import book, line, write_xlsx
from tests.support.programs import libreoffice, railcap, recalculated


@pytest.fixture
def prep(tmp_path):
    return write_xlsx(tmp_path / "x_prep.xlsx", book(*line(C=3), summary_map="none"))


def edited(path, sheet, cell, value):
    workbook = openpyxl.load_workbook(path)
    (workbook[sheet] if sheet in workbook else workbook.create_sheet(sheet))[cell] = value
    workbook.save(path)
    return path


def warnings(path):
    return [str(problem) for problem in commands.check(path).problems if "is a result" in problem.message]


@pytest.mark.parametrize("verb", ["sections", "improve", "new"])
def test_an_edited_output_is_backed_up_and_an_untouched_one_is_not(prep, verb):
    output = prep.with_name("out.xlsx")

    def run():
        return railcap(verb, "corridor" if verb == "new" else prep, "-o", output).stderr

    assert "backup" not in run() + run()
    for number in (1, 2):
        work = edited(output, "Mine", "A1", f"site visit {number}").read_bytes()
        assert f"out_backup{number}.xlsx" in run()
        assert prep.with_name(f"out_backup{number}.xlsx").read_bytes() == work
    assert "backup" not in run()


def test_an_edit_that_keeps_the_properties_is_seen_also_from_python(prep):
    report = commands.build_sections(prep)
    with zipfile.ZipFile(report.save(prep.with_name("out.xlsx")), "a") as parts:
        parts.writestr("xl/mine.xml", "<mine/>")
    with pytest.warns(RailCapWarning, match="out_backup1.xlsx"):
        report.save(prep.with_name("out.xlsx"))


@pytest.mark.parametrize("kind", ["html", "png", "pdf", "gpkg"])
def test_a_foreign_file_is_backed_up_before_a_map_replaces_it(prep, kind):
    output = prep.with_name(f"map.{kind}")
    output.write_text("the planner's own")
    said = [railcap("map", prep, "-o", output, "--view", "tracks").stderr for _ in range(2)]
    assert ["backup" in text for text in said] == [True, False]
    assert prep.with_name(f"map_backup1.{kind}").read_text() == "the planner's own"
    if kind == "png":
        Image.open(output).verify()
    if kind == "gpkg":
        assert len(pyogrio.read_dataframe(output, layer="stations")) == 4
        with closing(sqlite3.connect(output)) as database, database:
            assert database.execute("pragma integrity_check").fetchall() == [("ok",)]
            database.execute("create table mine (note)")
        assert "map_backup2.gpkg" in railcap("map", prep, "-o", output).stderr


def test_a_file_that_is_open_in_excel_leaves_no_backup_behind(prep, monkeypatch):
    def locked(path, target):
        raise PermissionError

    output = write_xlsx(prep.with_name("out.xlsx"), book(*line()))
    monkeypatch.setattr("pathlib.Path.replace", locked)
    with pytest.raises(OutputError, match="open in Excel"):
        commands.build_sections(prep).save(output)
    assert set(prep.parent.iterdir()) == {prep, output}


def test_typing_on_a_result_sheet_is_told_with_where_to_type_but_typing_on_an_input_is_not(prep):
    result = commands.build_sections(prep).save(prep.with_name("out.xlsx"))
    assert warnings(edited(result, "Segments", "C2", 4)) == []
    assert warnings(edited(result, "Sections", "D3", 3)) == [
        "Sections!D1  tracks changed after RailCap wrote it, but Sections is a result and is not read. "
        "Make the change on Stations or Segments."
    ]
    assert "Sections is a result" in railcap("compare", prep, result, "-o", prep.with_name("both.xlsx")).stderr


def test_a_workbook_without_a_record_has_its_sections_tracks_compared(tmp_path):
    stations, segments = line("AB", tracks=1)
    path = write_xlsx(tmp_path / "old.xlsx", book(stations, [segments[0] | {"section_id": "SEC001"}]))
    for cell, value in {"A1": "section_id", "B1": "tracks", "A2": "SEC001", "B2": 1, "C1": "mine", "C2": 5}.items():
        edited(path, "Sections", cell, value)
    assert warnings(path) == []
    assert warnings(edited(path, "Sections", "B2", 3))[0].startswith("Sections!B2  tracks is 3 here, but 1 on Segments")


def test_one_time_changed_on_a_timetable_is_told(tmp_path):
    result = commands.create_timetable(corridor_starter().save(tmp_path / "c.xlsx")).save(tmp_path / "out.xlsx")
    assert warnings(edited(result, "Mine", "A1", "a note")) == []
    rows = openpyxl.load_workbook(result)["Timetable"].iter_rows(min_row=2)
    cell = next(cell for row in rows for cell in row if cell.is_date and cell.value)
    later = cell.value + type(cell.value)(seconds=1)
    assert warnings(edited(result, "Timetable", cell.coordinate, later))[0].startswith(
        f"Timetable!{cell.column_letter}1"
    )


@pytest.mark.slow
def test_saving_in_libreoffice_is_no_typing_but_keeps_the_record(demo, tmp_path):
    for name in ("network_sections", "corridor_paths", "corridor_compressed"):
        assert warnings(recalculated(demo / f"wellington_{name}.xlsx", tmp_path)) == []
    saved = libreoffice(demo / "wellington_network_sections.xlsx", "xlsx", tmp_path)
    assert "total_tphpd changed" in warnings(edited(saved, "Sections", "F2", 1.25))[0]


@pytest.mark.parametrize("name", ["Setting", "Settings (2)"])
def test_a_sheet_with_a_slip_in_its_name_is_told(prep, name):
    workbook = openpyxl.load_workbook(prep)
    workbook["Settings"].title = name
    workbook.save(prep)
    assert f'The sheet "{name}" is not read. If it should be, name it Settings.' in railcap("check", prep).stderr
