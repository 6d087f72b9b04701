"""A workbook goes out, the planner types in it, and it comes back."""

import openpyxl
import pytest

from railcap_core import InputError
from railcap_core.commands import build_sections, import_network
from tests.support.networks import book, line, loads, write_csv, write_feed, write_xlsx
from tests.support.programs import railcap

TRIPS = {"up": "A 7:00, B 7:04, C 7:08", "down": "C 7:00, B 7:04, A 7:08"}


def type_in(path, sheet, row, **values):
    workbook = openpyxl.load_workbook(path)
    header = [cell.value for cell in workbook[sheet][1]]
    for name, value in values.items():
        header += [] if name in header else [name]
        workbook[sheet].cell(1, header.index(name) + 1, name)
        workbook[sheet].cell(row, header.index(name) + 1, value)
    workbook.save(path)


@pytest.fixture
def network(tmp_path):
    return import_network(write_feed(tmp_path / "feed", TRIPS)).save(tmp_path / "x_network.xlsx")


def test_a_speed_typed_over_an_estimate_serves_both_directions(network):
    type_in(network, "Segments", 2, speed=200.376)
    type_in(network, "Stations", 3, tracks=3)
    assert build_sections(network, assume={"tracks": 2}).table("Sections")["travel_time_passing"][0] == pytest.approx(1)


def test_a_sections_workbook_can_be_edited_and_built_again(tmp_path):
    first = build_sections(book(*line("AB")), settings={"compression": 0.9}).save(tmp_path / "first.xlsx")
    type_in(first, "Segments", 2, speed=60)
    assert build_sections(first).table("Sections")["Capacity"][0] == pytest.approx(60 / 4.6 * 2 * 0.9)


def test_assumed_values_stay_marked_and_yield_to_new_assumptions(network, tmp_path):
    first = build_sections(network, assume={"tracks": 2}).save(tmp_path / "first.xlsx")
    assert build_sections(first).table("Sections")["assumed"].tolist() == ["station tracks, tracks"]
    assert build_sections(first, assume={"tracks": 1}).table("Sections")["tracks"].tolist() == [1]


def test_importing_again_keeps_typed_values_and_own_columns(network, tmp_path):
    type_in(network, "Segments", 2, tracks=1, speed=70, owner="us")
    type_in(network, "Segments", 4, tracks=3)
    type_in(network, "Settings", 2, value="pattern")
    report = import_network(write_feed(tmp_path / "feed", {"1": "A 7:00, B 7:02", "2": "A 7:10, B 7:12"}), keep=network)
    assert loads(report) == {"AB": 2, "BC": 0}
    assert loads(report, "tracks") == {"AB": 1, "BC": 3}
    assert report.table("Segments").loc[0, ["speed", "travel_time_stopping", "owner"]].tolist() == [70, 2, "us"]
    again = build_sections(report.save(tmp_path / "again.xlsx"), assume={"tracks": 2})
    assert again.table("Sections")["method"].tolist() == ["pattern"] * 2


def test_importing_over_a_filled_workbook_first_copies_it(network, tmp_path):
    assert "backup" not in railcap("network", tmp_path / "feed", "-o", network).stderr
    type_in(network, "Segments", 2, tracks=1)
    typed = network.read_bytes()
    assert "backup1" in railcap("network", tmp_path / "feed", "-o", network).stderr
    assert (tmp_path / "x_network_backup1.xlsx").read_bytes() == typed


def test_a_later_format_is_refused(network):
    type_in(network, "About", 3, value="99")
    with pytest.raises(InputError, match="format 99"):
        build_sections(network)


def test_a_bad_setting_names_its_cell(tmp_path):
    with pytest.raises(InputError, match=r'Settings!B2  compression is "75". Enter a number from 0.01 to 1'):
        build_sections(write_xlsx(tmp_path / "x.xlsx", book(*line(), compression=75)))


def test_a_starter_workbook_takes_a_typed_network(tmp_path):
    path = tmp_path / "new.xlsx"
    assert railcap("new", "network", "-o", path).returncode == 0
    assert "Segments has no rows" in railcap("check", path).stderr
    type_in(path, "Stations", 2, NR=1, tracks=2)
    type_in(path, "Stations", 3, NR=2, tracks=2)
    type_in(path, "Segments", 2, from_node=1, to_node=2, tracks=2, speed=120, length_m=3000, services_tph="IC1.2, S1.6")
    assert build_sections(path).table("Sections").loc[0, ["total_tphpd", "headway_min"]].tolist() == pytest.approx(
        [8, 2.8]
    )
    assert "backup1" in railcap("new", "network", "-o", path).stderr


def test_a_corrected_length_leaves_the_timetables_running_time(network, tmp_path):
    type_in(network, "Segments", 2, length_m=5000)
    again = import_network(tmp_path / "feed", keep=network).save(tmp_path / "again.xlsx")
    for path in (network, again):
        section = build_sections(path, assume={"tracks": 2}).table("Sections").iloc[0]
        assert section[["total_length_m", "travel_time_passing"]].tolist() == pytest.approx([8339.6, 8], rel=0.001)


def test_only_a_length_that_the_planner_changed_outlasts_a_new_one(tmp_path):
    def imported(metres, **options):
        rows = [["FromNode", "ToNode", "length_m", "S1"], ["A", "B", metres, 2], ["B", "C", metres, 2]]
        return import_network(write_csv(tmp_path / "edges.csv", rows), **options)

    earlier = imported(3000).save(tmp_path / "earlier.xlsx")
    type_in(earlier, "Segments", 2, length_m=5000)
    assert loads(imported(7000, keep=earlier), "length_m") == {"AB": 5000, "BC": 7000}
    assert loads(imported(3000, baseline=earlier), "length_m") == {"AB": 5000, "BC": 3000}
    assert loads(imported(7000, baseline=earlier), "length_m") == {"AB": 7000, "BC": 7000}


def test_a_scenario_takes_its_baselines_window(tmp_path):
    feed = write_feed(tmp_path / "feed", TRIPS)
    baseline = import_network(feed, window="07:00-09:00").save(tmp_path / "baseline.xlsx")
    assert import_network(feed, baseline=baseline).about["window"] == "07:00-09:00"


def test_the_planners_own_column_survives_sharing_a_name_with_ours():
    stations, segments = line("AB")
    table = build_sections(book(stations, [segments[0] | {"section_id": "MY-7"}])).table("Segments")
    assert table.loc[0, ["section_id (G)", "section_id"]].tolist() == ["MY-7", "SEC001"]
