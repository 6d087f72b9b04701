"""A column settles the order of its own dates, and the spelling of its own names."""

import datetime as dt

import pytest

from railcap_core import commands
from railcap_core.sheets.book import Book
from railcap_core.sheets.reading.table import locate, read_table
from railcap_core.sheets.schema import Column, Kind, Schema
from tests.support.networks import write_csv

DAYS = Schema("Days", "", (Column("date", Kind.DATE, ""),))
HEADER = ["train", "date", "location", "event", "planned", "actual"]


def dates(*cells):
    table = read_table(Book.of("", {"Days": [["date"], *([cell] for cell in cells)]}), DAYS)
    return [str(date) for date in table.frame["date"]], [str(problem) for problem in locate([], [table])]


@pytest.mark.parametrize(
    ("other", "read"), [("25/03/2025", "2025-04-03"), ("3/25/2025", "2025-03-04"), ("25. 3. 2025 0:00", "2025-04-03")]
)
def test_one_clear_date_settles_the_column(other, read):
    assert dates("03/04/2025", other) == ([read, "2025-03-25"], [])


@pytest.mark.parametrize("others", [["05/04/2025"], ["25/03/2025", "03/25/2025"]])
def test_a_column_that_proves_no_order_or_both_settles_nothing(others):
    assert 'Days!A2  date is "03/04/2025". Either number' in dates("03/04/2025", *others)[1][0]


def test_a_column_that_excel_half_converted_gets_a_warning():
    assert dates(dt.date(2025, 12, 3), "13/03/2025")[1][0].startswith("Days!A2  date is 03 December 2025, among")
    assert dates(dt.date(2025, 3, 14), "13/03/2025")[1] == []


def test_a_running_table_loads_every_day_also_with_dated_times(tmp_path):
    rows = [
        ["P 7", f"{day}.06.2024", place, event, f"{day}.06.2024 {time}", time]
        for day in ("05", "18")
        for place, event, time in (("Aa", "dep", "09:00"), ("Bb", "arr", "09:20"))
    ]
    report = commands.load_running(tmp_path / "store", write_csv(tmp_path / "t.csv", [HEADER, *rows]))
    assert ("2 trains" in report.summary[0], report.problems) == (True, ())


def test_names_that_differ_in_case_are_one_train_with_a_warning(tmp_path):
    rows = [["ic 5", "2024-06-05", "Aa", "dep", "9:00", "9:00"], ["IC  5", "2024-06-05", "Bb", "arr", "9:20", "9:21"]]
    report = commands.load_running(tmp_path / "store", write_csv(tmp_path / "t.csv", [HEADER, *rows]))
    assert "1 trains" in report.summary[0]
    assert 't.csv!A3  "IC  5" is taken to be "ic 5"' in report.problems[0].message
