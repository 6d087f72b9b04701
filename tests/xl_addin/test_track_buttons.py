from dataclasses import replace

import pytest

from railcap_core import commands
from railcap_core.samples.simulation.example import example_railway
from railcap_core.samples.simulation.layout import write_layout
from tests.support.excel.desk import OK, YES
from tests.support.workbooks import plain_table

pytestmark = pytest.mark.usefixtures("at_once")


@pytest.fixture
def study(desk, tmp_path):
    """A saved running workbook, whose store has four trains a day between timing points."""
    commands.load_running(tmp_path / "running_store", [plain_table(tmp_path, day) for day in (17, 18)])
    desk.open(commands.new_workbook("running").save(tmp_path / "study.xlsx"))
    desk.type("Store!B2", "2025-02-18")
    return desk


@pytest.mark.slow
def test_utilisation_its_map_and_a_comparison(study, tmp_path):
    study.press("measure_utilisation")
    assert [(row["planned"], row["actual"]) for row in study.table("Links")] == [(4, 4)] * 2
    message = study.press("compare_periods", "2025-02-17", "")
    assert message.startswith("4 trains a day ran on 2025-02-18, against 4 on 2025-02-17.")
    assert "Out of date" not in message and len(study.table("Link changes")) == 2
    assert "Wrote" in study.press("save_track_map", tmp_path / "use.png", "difference")
    assert (tmp_path / "use.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_what_ran_opens_as_a_network_and_as_a_corridor(study):
    running = study.app.active_book
    study.press("export_network", "", "7-11")
    assert [row["total_tphpd"] for row in study.table("Segments")] == [1, 1]
    running.vba_get("Activate")
    study.press("export_corridor", "A", "C", "2025-02-17", "")
    assert "3 locations, 4 trains" in study.press("check_inputs")


@pytest.mark.slow
@pytest.mark.parametrize("has_blank_inputs", [False, True])
def test_locating_asks_for_its_files_once_and_takes_corrections(desk, tmp_path, has_blank_inputs):
    commands.simulate_feeds(tmp_path / "feeds", store=tmp_path / "running_store", days=1, trains=36, loss=0)
    track, signals, locations = write_layout(example_railway(36), tmp_path)
    starter = commands.new_workbook("running")
    sheets = tuple(sheet for sheet in starter.sheets if sheet.name != "Track inputs")
    desk.open(replace(starter, sheets=sheets).save(tmp_path / "study.xlsx"))
    if has_blank_inputs:
        desk.app.active_book.add_sheet("Track inputs")
        desk.type("Track inputs!A1:C1", [["signals", "track", "mileage_unit"]])
    assert "are matched to a signal" in desk.press("locate_berths", signals, "km", YES, track, YES, locations)
    assert desk.rows("Track inputs")[1][:3] == [str(signals), str(track), "km"]
    other = desk.table("Berths")[1]["signal"]
    desk.enter("Berths", 0, "signal", other)
    assert "1 of those are your corrections" in desk.press("locate_berths", OK)
    assert [desk.table("Berths")[0][name] for name in ("signal", "status")] == [other, "corrected"]
