"""Reading what the planner types."""

import copy
import datetime as dt
import zipfile
from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from railcap_core import InputError, RailCapError, commands
from railcap_core.corridor.services import parse_minutes
from railcap_core.sheets.book import Book
from railcap_core.sheets.page import Page
from railcap_core.sheets.reading.corridor_book import read_study
from tests.commands.corridor.books import grids_of, small

SERVICES = ["type", "first_departure", "trains_per_hour", "minutes", "hours", "direction"]
TRAINS = ["train", "type", "location", "arrival", "departure"]


def timetable(settings=None, **sheets):
    return commands.create_timetable(small(**sheets), settings=settings).table("Timetable")


@pytest.mark.parametrize(
    ("typed", "minutes"),
    [
        ("6:05", 365),
        ("06:05:30", 365.5),
        ("6:05 am", 365),
        ("25:10", 1510),
        (dt.time(6, 5), 365),
        (0.25, 360),
        ("1:10", 1510),
    ],
)
def test_times(typed, minutes):
    assert timetable({"hours": 24}, Services=[SERVICES, ["T", typed]])["A"].tolist() == [minutes]


def test_frequencies_hour_by_hour_and_at_given_minutes():
    rows = [["T", "6:10", 2, None, 1], ["T", "7:00", 0, None, 1], ["T", "8:00", None, "5, 12:30", 1]]
    table = timetable(Services=[SERVICES, *rows])
    assert table["A"].tolist() == [370, 400, 485, 492.5]
    assert table["train"].tolist() == ["T 1", "T 2", "T 3", "T 4"]


def test_across_midnight():
    table = timetable({"start": dt.time(23), "hours": 2}, Services=[SERVICES, ["T", None, None, "30"]])
    assert table["A"].tolist() == [1410, 1470]
    trains = [TRAINS, ["X", "T", "A", None, "23:55"], ["X", "T", "C", "0:15"]]
    table = timetable({"start": "23:00"}, Trains=trains, Services=[])
    assert table[["A", "B", "C", "interpolated"]].iloc[0].tolist() == [1435, 1445, 1455, "B"]


def test_the_other_direction_is_mirrored():
    table = timetable(Services=[SERVICES, ["T", "6:00", None, None, None, "both"]]).set_index("train")
    assert table.loc["T return 1", ["C", "B arr", "B", "A"]].tolist() == [360, 370, 371, 381]


def test_an_override_changes_one_train_from_that_leg_on():
    table = timetable(Overrides=[["train", "to", "run_s", "dwell_s"], ["T 2", "B", "0:12:00", 30]])
    assert table["C"].tolist() == [381, 420 + 12 + 0.5 + 10, 501]


def test_trains_still_count_where_they_arrive_after_the_hours_modelled():
    locations = [["location", "km", "tracks", "section_break"], ["A", 0, 2], ["B", 10, 2, "yes"], ["C", 20]]
    book = small(Locations=locations, Services=[SERVICES, ["T", "6:00", 12]])
    assert commands.plan_paths(book, settings={"hours": 1}).table("Capacity")["flow_tph"].tolist() == [12, 12]


def test_extra_paths_keep_clear_of_trains_after_the_hours_modelled():
    book = small(Services=[SERVICES, ["T", "6:00"], ["T", "7:00"]])
    starts = commands.how_many_more(book, "T", settings={"hours": 1, "headway_min": 7}).table("Extra paths")["A"]
    assert starts.tolist() == list(range(367, 414, 7))


def test_limits_can_be_edited():
    report = commands.compress_timetable(small(Limits=[["line_type", "peak", "daily"], ["Mixed", "50%", 0.4]]))
    assert report.table("Occupancy").loc[0, ["occupancy_pct", "consumption_pct"]].tolist() == pytest.approx([5, 10])


def test_every_problem_is_named_with_its_cell():
    book = small(
        Locations=[["location", "km", "tracks", "crossing"], ["A", 0, None], ["B", 10, 2, "maybe"], ["C", 20]],
        Timings=[
            ["type", "location", "run_s"],
            ["T", "A"],
            ["T", "Bee", "slow"],
            ["U", "A"],
            ["U", "C", 9],
            ["U", "B", 9],
        ],
        Services=[SERVICES, ["V", "noon", 2], ["T", "6:00", 3, "5, 35"], ["T", "6:00", 1e9]],
    )
    with pytest.raises(InputError) as raised:
        commands.check(book)
    assert {str(problem.places[0]) for problem in raised.value.errors} == {
        *("Locations!C2", "Locations!D3", "Timings!B3", "Timings!C3", "Timings!B6"),
        *("Services!A2", "Services!B2", "Services!D3", "Services!C4"),
    }


@pytest.mark.parametrize(
    ("sheets", "settings", "message"),
    [
        ({"Services": [SERVICES, *[["T", None, 120]] * 9]}, {"hours": 24}, "limit of 5,000 trains"),
        ({"Services": [SERVICES, ["T", "12:00"]]}, {}, "No train runs in the hours modelled"),
        ({"Services": [["scenario", "type", "tph"], ["Base", "T", 1]]}, {"scenario": "Bse"}, "Did you mean Base"),
        ({"Overrides": [["train", "to", "run_s"], ["T 1", "A", 60]]}, {}, "no such leg"),
        ({"Trains": [TRAINS, ["X", "", "A", "7:00"], ["X", "", "B", "6:50"]]}, {}, "before the train's last time"),
        ({"Locations": [["location", "km", "tracks"], ["A", 0, 2], ["B", 0, 2], ["C", 9]]}, {}, "in order"),
        ({"Limits": [["line_type", "peak", "daily"], ["mixed", 75, 60]]}, {}, "peak is 75"),
        ({}, {"minimum_separation_min": 5}, "rise in turn"),
        ({}, {"start": "6"}, "such as 6:00"),
        ({}, {"block_length_m": 2}, "blocks"),
    ],
)
def test_refusals(sheets, settings, message):
    with pytest.raises(InputError, match=message):
        commands.check(small(**sheets), settings=settings)


def test_odd_names_stay_text_and_own_columns_are_kept(tmp_path, pictures):
    names, kind = ["=1+1", "train", "{St. $x^$}"], "Sheet!A1"
    book = small(
        Locations=[["location", "km", "tracks", "owner"], *([n, k, 2, "me"] for k, n in enumerate(names))],
        Timings=[["type", "location", "run_s"], [kind, names[0]], [kind, names[2], 600]],
        Services=[["type", "tph"], [kind, 2]],
    )
    path = commands.plan_paths(book).save(tmp_path / "out.xlsx")
    kept = pd.read_excel(path, "Locations", engine="calamine")
    assert kept["location"].tolist() == names and set(kept["owner"]) == {"me"}
    assert b"<c:f>Sheet!A1" not in zipfile.ZipFile(path).read("xl/charts/chart1.xml")


def test_a_chart_of_many_trains_and_types_has_few_series():
    rows = [
        [f"X{n}", f"K{n}", place, (360 + n / 2 + t) / 1440] for n in range(300) for place, t in (("A", 0), ("C", 9))
    ]
    report = commands.draw_diagram(small(Trains=[TRAINS, *rows], Services=[]))
    (chart,) = next(sheet for sheet in report.sheets if isinstance(sheet, Page) and sheet.name == "Diagram").blocks
    assert len(chart.series) < 20
    assert report.table("Diagram data")["name"].str.startswith("X").sum() == 300 * 3


def test_a_workbook_from_a_plain_table_of_trains():
    trains = pd.DataFrame(
        [("U", "Up", "A", 400, 400), ("U", "Up", "B", 410, 412), ("U", "Up", "C", 422, 422)]
        + [("D", "Down", place, time, time) for place, time in (("C", 401), ("B", 411), ("A", 421))],
        columns=TRAINS,
    )
    report = commands.corridor_from_trains(trains, pd.DataFrame({"location": list("ABC"), "km": [0, 5, 9]}))
    assert report.table("Locations")[["tracks", "crossing"]].iloc[1].tolist() == [1, "yes"]
    assert commands.plan_paths(Book.of("made", grids_of(report))).table("Conflicts").empty


def test_trains_with_the_same_times_may_be_coupled():
    trains = pd.DataFrame([(n, "T", p, t, t) for n in "XY" for p, t in (("A", 400), ("B", 410))], columns=TRAINS)
    report = commands.corridor_from_trains(trains, pd.DataFrame({"location": ["A", "B"], "km": [0, 5], "tracks": 2}))
    assert [problem.message[:31] for problem in report.problems] == ["Same times as another train: Y."]


@given(st.text("0123456789:,;. /x", max_size=12))
def test_minutes_parse_or_refuse(text):
    with suppress(ValueError):
        assert all(0 <= second < 3600 for second in parse_minutes(text))


CELLS = st.sampled_from(
    [None, 0, -1, 0.3, 2, 1e300, "A", "B", "T", "T 1", "yes", "both", "7:00", "47:59", "#N/A", True]
)


@pytest.fixture(scope="module")
def full_grids():
    book = small(
        Trains=[TRAINS, ["X", "T", "C", None, "6:30"], ["X", "T", "A", "6:50"]],
        Overrides=[["train", "from", "to", "run_s", "dwell_s"], ["T 1", "A", "B", 500, 5]],
        Measured_headways=[["from", "to", "maximum_headway_s"], ["A", "B", 300]],
    )
    return grids_of(commands.create_timetable(book))


@given(st.data())
def test_any_cells_give_a_result_or_a_clear_error(full_grids, data):
    grids = copy.deepcopy(full_grids)
    for _ in range(data.draw(st.integers(1, 2))):
        row = data.draw(
            st.sampled_from([row for name, grid in grids.items() if name != "Settings" for row in grid[1:]])
        )
        row[data.draw(st.integers(0, len(row) - 1))] = data.draw(CELLS)
    with suppress(RailCapError):
        corridor = read_study(Book.of("any", grids)).corridor
        assert corridor.examined().total_min >= 0 and all(rating.rfc > 0 for rating in corridor.rated())
