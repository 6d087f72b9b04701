"""A duration typed as 3:00 is read as what it can only mean, and its cell is named."""

import datetime as dt

import pytest

from railcap_core import commands
from railcap_core.sheets.book import Book
from railcap_core.sheets.reading.corridor_book import read_study
from railcap_core.sheets.reading.network_book import read_prep
from tests.support.networks import book, line, write_xlsx


def corridor(run=240, dwell=30, km=4, headway=None, **sheets):
    grids = {
        "Locations": [
            ["location", "km", "tracks", "headway_min"],
            ["P", 0, 2, headway],
            ["Q", km, 2],
            ["R", km + 3, 2],
        ],
        "Timings": [["type", "location", "run_s", "dwell_s"], ["T", "P"], ["T", "Q", run, dwell], ["T", "R", 200]],
        "Services": [["type", "first_departure"], ["T", "6:10"]],
    }
    return Book.of("c.xlsx", grids | sheets)


def places(read):
    return [str(place) for problem in read.problems for place in problem.places]


@pytest.mark.parametrize(
    ("typed", "km", "seconds", "named"),
    [
        (dt.time(4, 15), 4, 255, True),
        (dt.timedelta(hours=25, minutes=30), 40, 1530, True),
        (dt.datetime(1900, 1, 1, 1, 30), 40, 1530, True),
        ("4:15", 4, 255, True),
        (dt.time(1, 10), 1.5, 70, True),
        (dt.time(1, 10), 90, 4200, False),
        ("1:10", 90, 4200, True),
        (dt.time(0, 4), 4, 240, False),
        (dt.time(0, 4, 15), 4, 255, False),
        (dt.time(0, 25), 0.5, 1500, True),
        (14_400, 4, 14_400, True),
        ("04:00:00", 4, 14_400, True),
        (4, 4, 4, True),
    ],
)
def test_a_running_time(typed, km, seconds, named):
    study = read_study(corridor(run=typed, km=km))
    assert (study.corridor.timetable.arrive[0, 1] - 22_200, places(study)) == (seconds, ["Timings!C3"] * named)


@pytest.mark.parametrize(
    ("typed", "seconds", "named"),
    [
        (dt.time(1, 30), 90, 1),
        ("0:45", 45, 1),
        (dt.time(0, 45), 2700, 1),
        (dt.time(0, 2), 120, 0),
        (2, 2, 1),
        (0, 0, 0),
    ],
)
def test_a_dwell(typed, seconds, named):
    study = read_study(corridor(dwell=typed))
    assert (study.tables["Timings"].frame["dwell_s"][1], places(study)) == (seconds, ["Timings!D3"] * named)


@pytest.mark.parametrize(("typed", "seconds"), [(dt.time(1, 45), 105), (90, 5400)])
def test_a_corridors_headway(typed, seconds):
    study = read_study(corridor(headway=typed))
    assert (study.corridor.line.headway_s[0], places(study)) == (seconds, ["Locations!D2"])


def test_an_override_and_a_setting():
    overrides = [["train", "to", "run_s"], ["T 1", "Q", dt.time(5)]]
    study = read_study(corridor(Overrides=overrides, Settings=[["setting", "value"], ["reset_min", dt.time(1, 30)]]))
    assert (study.corridor.timetable.arrive[0, 1] - 22_200, study.corridor.settings.reset_min) == (300, 1.5)
    assert places(study) == ["Overrides!C2", "Settings!B2"]


@pytest.mark.parametrize(
    ("column", "typed", "length_m", "minutes", "named"),
    [
        ("headway_min", dt.time(3, 30), 30_000, 3.5, 1),
        ("headway_min", 150, 3000, 150, 1),
        ("travel_time_passing", dt.time(1, 30), 3000, 1.5, 1),
        ("travel_time_passing", dt.time(1, 15), 150_000, 75, 0),
    ],
)
def test_a_segment(column, typed, length_m, minutes, named):
    stations, segments = line("AB")
    prep = read_prep(book(stations, [segments[0] | {"length_m": length_m, column: typed}]))
    assert (prep.typed.segments.frame[column][0], places(prep)) == (minutes, ["Segments!G2"] * named)


def test_the_saved_result_holds_the_seconds_that_were_used(tmp_path):
    typed = write_xlsx(tmp_path / "c.xlsx", corridor(run=dt.time(4)))
    study = read_study(commands.create_timetable(typed).save(tmp_path / "out.xlsx"))
    assert (study.tables["Timings"].frame["run_s"][1], study.problems) == (240, ())
