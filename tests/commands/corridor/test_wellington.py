"""Wignall's worked example, through the commands."""

import zipfile

import pandas as pd
import pytest

from railcap_core import commands
from railcap_core.sheets.sheet import Sheet
from tests.commands.corridor.books import wellington
from tests.support.programs import railcap

SERVICES = ["type", "first_departure", "trains_per_hour", "hours", "locked"]


def counts(report):
    return report.table("Proximity").set_index("category")["incidents"]


def test_the_base_case_has_eight_trains_at_taita_and_no_overtaking():
    report = commands.plan_paths(wellington("Base"))
    assert report.table("Capacity").set_index("section").loc["Taita - Petone", "flow_tph"] == 8
    assert report.table("Overtakes").empty and report.table("Conflicts").empty


def test_option_1_has_table_2s_times():
    table = commands.sort_timetable(wellington()).table("Sorted timetable")
    assert table["type"].value_counts().to_dict() == {
        "Upper Hutt": 12,
        "Taita": 12,
        "Melling": 6,
        "Express": 4,
        "Freight": 1,
    }
    assert table["type"][:5].tolist() == ["Freight", "Upper Hutt", "Melling", "Taita", "Upper Hutt"]
    assert table["Wellington Freight"][0] == 6 * 60 + 26
    assert table["Wellington"].iloc[[1, 2, 3, 7 + 1, -1]].tolist() == [398, 402, 406, 424, 516]


def test_option_1_against_table_3():
    found = counts(commands.show_separations(wellington(), settings={"compare_with": "neighbouring_rows"}))
    assert (found["Overtaking"], found["Moderate"]) == (4, 51)


def test_trains_that_leave_upper_hutt_together_conflict():
    table = commands.show_separations(wellington()).table("Conflicts")
    assert table[table["conflict"] == "No separation"]["time"].tolist() == [390, 420, 450]


def test_option_1_is_over_capacity_at_taita():
    report = commands.plan_paths(wellington())
    row = report.table("Capacity").set_index("section").loc["Taita - Petone"]
    assert (row["flow_tph"], row["maximum_tph"], row["design_tph"], round(row["rfc_pct"])) == (14, 12, 8, 117)
    assert report.table("Displaced")["delay_min"].tolist() == [5, 10]


def test_displacement_against_design_capacity():
    table = commands.plan_paths(wellington(), settings={"displace_against": "design"}).table("Displaced")
    # At 7.5 min each, the 12 trains from 06:00 overrun by 30 min, and the next 14 by 45 more.
    assert table.groupby("hour_from")["delay_min"].max().loc[[360, 420]].tolist() == pytest.approx([30, 75])


def test_alternating_trains_need_1_and_9_minutes():
    services = [SERVICES, ["Upper Hutt", "6:00", 6, 2], ["Taita", "6:18", 6, 2]]
    report = commands.plan_paths(wellington(Services=services, Measured_headways=[]))
    headways = report.table("Headways").set_index(["section", "leader", "follower"])["headway_min"][
        "Taita - Wellington"
    ]
    assert (headways["Upper Hutt", "Taita"], headways["Taita", "Upper Hutt"]) == (1, 9)
    row = report.table("Capacity").set_index("section").loc["Taita - Wellington"]
    assert (row["mean_headway_min"], row["maximum_tph"], row["design_tph"]) == (5, 12, 8)


def test_table_4s_measured_headways():
    typed = [
        ["from", "to", "maximum_headway_s", "operational_headway_s", "design_headway_s"],
        ["Taita", "Petone", 300, 348, 383],
    ]
    row = (
        commands.plan_paths(wellington(Measured_headways=typed))
        .table("Capacity")
        .set_index("section")
        .loc["Taita - Petone"]
    )
    assert row[["maximum_tph", "operational_tph", "design_tph"]].tolist() == pytest.approx([12, 10.34, 9.4], abs=0.005)


def test_typed_overtake_delays_count_and_idle_ones_are_named():
    typed = [["train", "overtakes", "delay_min"], ["Express 1", "taita 3", 10], ["Express 1", "Taita 9", 1]]
    report = commands.show_separations(wellington(Overtake_delays=typed))
    assert report.table("Overtakes")["delay_min"].tolist() == [10, 3.5, 3.5, 3.5]
    assert "Express 1 past Taita 9" in report.problems[-1].message


def test_retiming_respects_locks_changes_nothing_typed_and_can_be_adopted():
    services = [SERVICES, ["Express", "5:30", 2, 2, "yes"], ["Upper Hutt", "6:00", 3, 2], ["Taita", "6:18", 3, 2]]
    report = commands.plan_paths(wellington(Services=services), retime=True)
    table = report.table("Retiming")
    assert table["shift_min"][0] == 0 and table["shift_min"].any()
    assert report.table("Services")["first_departure"].tolist() == [330, 360, 378]
    for row, minutes in zip(services[1:], table["new_first_departure"], strict=True):
        row[1] = minutes / 1440
    adopted = commands.plan_paths(wellington(Services=services))
    pd.testing.assert_frame_equal(adopted.table("Sorted timetable"), report.table("Retimed timetable"))
    assert len(adopted.table("Conflicts")) < len(report.table("Conflicts"))


def test_scenarios_side_by_side():
    for books in ([wellington()], [wellington("Base"), wellington()]):
        report = commands.compare_corridors(books)
        assert report.table("Comparison").set_index("measure").loc["Proximity: Overtaking"].tolist() == [0, 4, 4]
        row = report.table("Section comparison").set_index("section").loc["Taita - Petone"]
        assert (row["flow_tph Base"], row["flow_tph Option 1"]) == (8, 14)


def test_each_step_gives_the_same_sheets_as_all_at_once():
    whole = commands.plan_paths(wellington())
    for step in (commands.create_timetable, commands.sort_timetable, commands.show_separations, commands.draw_diagram):
        results = [s for s in step(wellington()).sheets if isinstance(s, Sheet) and not s.schema.is_input]
        assert results
        for sheet in results:
            pd.testing.assert_frame_equal(sheet.table, whole.table(sheet.name))


@pytest.mark.slow
def test_from_the_command_line(tmp_path, pictures):
    book, image = tmp_path / "w.xlsx", tmp_path / "w.svg"
    assert railcap("new", "corridor", "-o", book).returncode == 0
    assert "17 locations, 23 trains" in railcap("check", book).stdout
    assert "117%" in railcap("paths", book, "--set", "scenario=option 1", "--image", image).stdout
    assert "<svg" in image.read_text(encoding="utf-8")
    assert b"<c:scatterChart>" in zipfile.ZipFile(tmp_path / "w_paths.xlsx").read("xl/charts/chart1.xml")
    assert "35 trains" in railcap("check", tmp_path / "w_paths.xlsx").stdout
    assert "more paths of Melling" in railcap("compress", book, "--insert", "melling").stdout
    assert railcap("paths", book, "-o", book).returncode == 2


def test_displacement_by_headway_progression():
    # 14 trains from 07:07 whose own headways, 1 before a Taita train and 8 before most Upper Hutt ones, total 56 min.
    table = commands.plan_paths(wellington(), settings={"displace_by": "progression"}).table("Displaced")
    assert table["delay_min"].tolist() == pytest.approx([10 - 1 * 70 / 56, 10])
