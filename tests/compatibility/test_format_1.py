"""Files that a release saved must open, whole, for ever. Never regenerate a folder here: add one for a new format.

Figures are worked out by hand from the inputs in each file. runs.csv is what that release said of its store.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from railcap_core import commands
from tests.formats.feeds.samples import cif, schedule


@pytest.fixture
def saved(tmp_path):
    return Path(shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "saved"))


def test_an_imported_network(saved):
    """Two trains from A to C, 6,679 m in 8 min, one of them passing B in the same time."""
    (section,) = commands.build_sections(saved / "network.xlsx", assume={"tracks": 2}).table("Sections").itertuples()
    assert (section.segment_sequence, section.total_tphpd) == ("A-B|B-C", 2)
    assert section.Capacity == pytest.approx(60 / (8 * 1.2 + 1) * 2 * 0.75 * 0.85, rel=1e-3)


def test_a_sections_workbook_with_its_settings_marks_and_own_column(saved):
    report = commands.build_sections(saved / "sections.xlsx")
    assert report.table("Sections")["Capacity"].tolist() == pytest.approx([108 / 4.6, 108 / 2.8])
    assert report.table("Sections")["assumed"].tolist() == ["station tracks", ""]
    assert report.table("Segments")["owner"].tolist() == ["us", None, None]


def test_a_corridor_workbook(saved):
    """The paper's Option 1 has four overtakes among its 35 trains."""
    report = commands.plan_paths(saved / "corridor.xlsx", settings={"scenario": "Option 1"})
    assert (len(report.table("Timetable")), len(report.table("Overtakes"))) == (35, 4)


@pytest.mark.parametrize("source", ["running.xlsx", "running_store"])
def test_a_running_workbook_and_its_store_of_simulated_feeds(saved, source):
    runs = commands.list_runs(saved / source).table("Runs")
    was = pd.read_csv(saved / "runs.csv", dtype=str, keep_default_na=False)
    assert runs[was.columns].astype(str).to_numpy().tolist() == was.to_numpy().tolist()


def test_a_store_of_format_1_takes_new_files_beside_its_own(saved):
    store, before = saved / "running_store", pd.read_csv(saved / "runs.csv")
    (saved / "more.csv").write_text("train,date,location,event,planned,actual\nNew,2023-07-10,A,dep,6:00,6:01\n")
    (saved / "more.cif").write_text(
        cif(schedule("Z00001", [("A", "", "0600"), ("B", "0610", "")]), issued="090723", kind="U")
    )
    commands.load_running(store, [saved / "more.csv", saved / "more.cif"])
    assert json.loads((store / "store.json").read_text())["format_version"] == 2
    assert set(commands.list_runs(store).table("Runs")["run"]) >= {*before["run"], "New"}


def test_the_store_still_predicts_from_what_it_learned(saved):
    assert len(commands.predict_paths(saved / "running_store").table("Prediction"))
