import csv
import datetime as dt
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

from railcap_core import InputError, commands
from railcap_core.commands.running import listening
from railcap_core.commands.running.listening import _Watch
from railcap_core.running.store import Store
from railcap_core.running.study import Request
from railcap_core.sheets.book import Book
from railcap_core.sheets.page import Picture
from tests.formats.feeds.samples import load, td
from tests.support.programs import railcap

NAMES = ["=1+1", "O'Neil $x_{$", "8-10", "1E05", "@home"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Three days of 24 trains by three places. Across the last midnight, four in a row lose 5 min at the second."""
    folder, rows = tmp_path_factory.mktemp("running"), []
    for day in (dt.datetime(2025, 2, 16), dt.datetime(2025, 2, 17), dt.datetime(2025, 2, 18)):
        for n, train in enumerate([*NAMES, *(f"T{n}" for n in range(19))]):
            held = 5 * ((day.day, n) in ((17, 22), (17, 23), (18, 0), (18, 1)))
            for place, event, minute, late in (
                (NAMES[0], "dep", 0, 1),
                (NAMES[1], "pass", 10, 1),
                ("C", "arr", 20, 1 + held),
            ):
                planned = day + dt.timedelta(hours=n, minutes=minute)
                rows.append((train, day.date(), place, event, planned, planned + dt.timedelta(minutes=late)))
    # Enough ordinary trains that the first two slow ones do not widen the next day's interval.
    rows += [(f"{row[0]}b", *row[1:]) for row in rows[:72]]
    pd.DataFrame(rows, columns=["train", "date", "location", "event", "planned", "actual"]).to_csv(folder / "times.csv")
    commands.load_running(book(folder), [folder / "times.csv"])
    return folder


def book(folder, *row):
    grid = [
        ["store", "from_date", "to_date", "train", "timezone"],
        [*(row or ["data", None, None, ""]), "Europe/Helsinki"],
    ]
    return replace(Book.of("Study.xlsx", {"Store": grid}), path=folder / "Study.xlsx")


def test_an_open_workbook_names_the_store_and_dates(folder):
    report = commands.list_runs(book(folder, "data", dt.datetime(2025, 2, 17), "2025-02-17", "T18"))
    runs = report.table("Runs")
    assert runs["planned_start"].tolist() == [60 * hour for hour in range(24)]
    assert runs["late_min"].tolist() == [1] * 22 + [6] * 2
    assert report.table("Lateness")["late_min"].tolist() == [1, 1, 6]
    assert report.summary[2].startswith("22 arrived less than 3 min late: 91.7% of arrivals")


@pytest.mark.slow
def test_prediction_on_timing_points_with_a_graph_of_awkward_names(folder):
    report = commands.predict_paths(book(folder, "data", "2025-02-17", "2025-02-17", NAMES[1]))
    assert set(report.table("Prediction")["exact"]) == {"yes"}
    assert report.table("Prediction")["step_error_s"].tolist() == [0] * 22 + [300] * 2
    assert NAMES[1] in next(block for block in report.sheets[0].blocks if isinstance(block, Picture)).description


def test_an_incident_across_midnight_is_listed_once(folder):
    (incident,) = commands.find_incidents(book(folder)).table("Incidents").itertuples()
    assert (incident.date, incident.place, incident.trains, incident.minutes_lost) == (
        dt.date(2025, 2, 17),
        NAMES[1],
        4,
        20,
    )
    assert (incident.start, incident.raised, incident.end) == (22 * 60 + 11, 24 * 60 + 26, 25 * 60 + 26)


def test_the_listener_tells_of_an_incident_once(folder):
    told = []
    watch = _Watch(Request(folder / "data"), Store.open(folder / "data"), 0, told.append)
    watch.look()
    watch.look()
    assert told == [f"Incident: {NAMES[1]} on 2025-02-17, 22:11 to 01:26; 4 trains lost 20 min."]


@pytest.mark.slow
def test_a_table_past_the_row_limit_goes_whole_to_a_file_and_text_stays_text(folder, monkeypatch):
    monkeypatch.setattr("railcap_core.limits.MOST_ROWS", 30)
    report = commands.list_runs(book(folder))
    (path,) = (folder / "data/exports").iterdir()
    assert str(path) in report.table("Runs")["note"][0] == report.problems[0].message
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 96
    assert [row["run"] for row in rows[:10:2]] == ["'=1+1", NAMES[1], "'8-10", "'1E05", "'@home"]
    assert rows[47]["planned_end"] == "23:20:00"


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["", "2025-02-17", None, ""], "Store!A2  store is empty"),
        (["data", "03/04/2025", None, ""], "Store!B2"),
        (["data", "2026-01-01", None, ""], "from 2025-02-16 to 2025-02-18"),
        (["data", "2025-02-18", "2025-02-17", ""], "Swap them"),
        (["data", None, "2025-02-16", ""], "no day before"),
        (["data", "2025-02-17", "2025-02-17", "x' OR '1'='1"], "No run or headcode"),
    ],
)
def test_mistakes_in_the_workbook_are_named(folder, row, words):
    with pytest.raises(InputError, match=words):
        commands.predict_paths(book(folder, *row))


@pytest.mark.slow
def test_a_starter_workbook_on_the_command_line(folder, tmp_path):
    study = tmp_path / "study.xlsx"
    assert railcap("new", "running", "-o", study).returncode == 0
    assert railcap("running", "load", folder / "times.csv", "--store", study, "--timezone", "Mars").returncode == 2
    assert "288 timings" in railcap("running", "load", folder / "*.csv", "--store", study).stdout
    assert "3 days" in railcap("check", study).stdout
    assert (
        railcap("running", "runs", "--store", study, "--to", "2025-02-16", "-o", tmp_path / "out.xlsx").returncode == 0
    )
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx")["Runs"]["B2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_days_left_out_are_named_and_no_time_is_negative(tmp_path):
    """Excel would show a negative time as ####."""
    rows = "7,2023-07-18,A,dep,00:01,23:59\n7,2023-07-20,A,dep,00:01,00:01\n"
    load(tmp_path, f"train,date,location,event,planned,actual\n{rows}", [td("01:00", "PB_0001", "PB_0002")])
    report = commands.list_runs(tmp_path / "store")
    assert report.table("Runs")[["first_seen", "late_min"]].to_numpy().tolist() == [[1439, -2], [1, 0]]
    gap, tail = (problem.message for problem in report.problems[-2:])
    assert "no reports for them: 2023-07-19." in gap
    assert tail.startswith("2023-07-21 is left out")


def test_the_listener_tells_of_two_incidents_raised_at_one_moment(folder, monkeypatch):
    told, same = [], {"date": "2025-02-18", "raised": 9, "start": 1, "end": 9, "trains": 3, "minutes_lost": 6}
    table = pd.DataFrame([same | {"place": place, "berths": place} for place in "AB"])
    monkeypatch.setattr(listening, "incident_tables", lambda _: [table])
    _Watch(Request(folder / "data"), Store.open(folder / "data"), 0, told.append).look()
    assert len(told) == 2


def test_a_failed_look_for_incidents_does_not_end_the_recording(folder):
    told, moved = [], replace(Store.open(folder / "data"), folder=folder / "elsewhere")
    _Watch(Request(moved.folder), moved, 0, told.append).look()
    assert "could not be looked for" in told[0]
