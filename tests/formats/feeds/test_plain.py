"""The plain table's days and clocks, worked out by hand."""

import datetime as dt
from itertools import permutations

import openpyxl
import pytest

from railcap_core import InputError
from railcap_core.formats.feeds.mapping import TableHints
from railcap_core.formats.feeds.plain import read_plain
from railcap_core.running.intake import Intake
from railcap_core.running.store import Store
from railcap_core.sheets.book import Book
from tests.formats.feeds.samples import counts, load

HEADINGS = ["train", "date", "location", "event", "planned", "actual"]


def read(rows, date="2025-02-17", zone="UTC"):
    """Each row's planned time in UTC, with its day of the month, and its minutes late."""
    intake = Intake(None, "times", "")
    read_plain(
        Book.of("times", {"Sheet1": [HEADINGS, *(["7", date, *row.split()] for row in rows)]}), intake, TableHints(zone)
    )
    stored = intake.rows["plain"]
    return [f"{dt.datetime.fromtimestamp(row[-3], dt.UTC):%d %H:%M} {(row[-2] - row[-3]) / 60:+g}" for row in stored]


@pytest.mark.parametrize(
    "train",
    [
        {"A dep 23:50 23:51": "17 23:50 +1", "B pass 23:59 00:03": "17 23:59 +4", "C arr 00:20 00:19": "18 00:20 -1"},
        {"A dep 06:00 06:00": "17 06:00 +0", "B pass 12:00 12:01": "17 12:00 +1", "C arr 20:00 20:02": "17 20:00 +2"},
        {"A dep 19:00 19:00": "17 19:00 +0", "B pass 02:00 02:01": "18 02:00 +1", "C arr 09:00 09:02": "18 09:00 +2"},
        {"A dep 06:00 06:00": "17 06:00 +0", "B arr 19:20 19:26": "17 19:20 +6"},
        {"A dep 23:58 23:58": "17 23:58 +0", "B dep 00:20 00:21": "18 00:20 +1"},
        {"A dep 23:58 23:58": "17 23:58 +0", "B arr 24:20 00:21": "18 00:20 +1"},
        {"A dep 23:58 2025-02-17T23:59": "17 23:58 +1", "B arr 00:20 2025-02-18T00:22": "18 00:20 +2"},
    ],
    ids=["midnight", "all day", "sleeper", "non-stop", "departures only", "24:20", "dated actuals"],
)
def test_the_order_of_rows_does_not_matter(train):
    for rows in permutations(train):
        assert read(rows) == [train[row] for row in rows]


def test_rows_in_order_may_span_more_than_a_day():
    rows = ["A dep 10:00 10:00", "B pass 20:00 20:00", "C pass 06:00 06:00", "D arr 16:00 16:00"]
    assert [row[:8] for row in read(rows)] == ["17 10:00", "17 20:00", "18 06:00", "18 16:00"]


def test_the_nights_when_the_clocks_change():
    """Helsinki is UTC+3 until 01:00 UTC on 26 October, and from 01:00 UTC on 30 March; otherwise UTC+2."""
    autumn = ["A dep 23:00 23:00", "B pass 03:40 03:55", "C pass 03:55 03:10", "D pass 03:50 04:05", "E arr 6:00 6:01"]
    expected = ["25 20:00 +0", "26 00:40 +15", "26 00:55 +15", "26 01:50 +15", "26 04:00 +1"]
    assert read(autumn, "2025-10-25", "Europe/Helsinki") == expected
    spring = ["A dep 23:00 23:00", "B pass 02:58 04:03", "C arr 06:00 06:01"]
    assert read(spring, "2025-03-29", "Europe/Helsinki") == ["29 21:00 +0", "30 00:58 +5", "30 03:00 +1"]


def test_every_sheet_of_a_workbook_is_read_or_named(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Exported on Monday"])
    for day in (17, 18):
        book.create_sheet(f"Feb {day}").append(HEADINGS)
        book[f"Feb {day}"].append([7, dt.date(2025, 2, day), "A", "departure", dt.time(6), dt.time(6, 2)])
    book["Feb 18"].append([7, dt.date(2025, 2, 18), "B", "lunch", dt.time(7)])
    book.save(tmp_path / "times.xlsx")
    report = load(tmp_path, (tmp_path / "times.xlsx").read_bytes())
    assert counts(report)["trains"] == 2
    assert Store.open(tmp_path / "store").days("plain") == ["2025-02-17", "2025-02-18"]
    bad, passed_over = (problem.message for problem in report.problems)
    assert bad.startswith('Sheet Feb 18: event is "lunch"')
    assert passed_over.endswith("were not read: Sheet.")


def test_loading_again_in_another_time_zone_is_refused(tmp_path):
    table = ",".join(HEADINGS) + "\n7,2025-02-17,A,dep,06:00,06:01\n"
    load(tmp_path, table)
    with pytest.raises(InputError, match="read as UTC"):
        load(tmp_path, table, timezone="Europe/Helsinki")
