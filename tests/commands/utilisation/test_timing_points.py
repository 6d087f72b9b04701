"""A plain table of times, with no berths and no track model."""

import pandas as pd
import pytest

from railcap_core import commands
from railcap_core.errors import InputError
from railcap_core.sheets.book import Book
from tests.support.programs import railcap

# Train, operator, hour, and the actual minutes at A, B and C, where 0, 10 and 20 are planned.
# With none, it is cancelled.
DAYS = {
    "2024-05-01": [("1", "North", 7, (0, 10, 20)), ("2", "South", 8, (0, 10, 20)), ("3", "South", 9, (0, 10, 20))],
    "2024-05-02": [("1", "North", 7, (2, None, 26)), ("2", "South", 8, (None,) * 3), ("3", "North", 9, (0, 10, 20))],
}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("points")
    rows = [
        (
            train,
            day,
            place,
            event,
            f"{hour}:{due:02}",
            "" if ran is None else f"{hour}:{ran:02}",
            operator,
            not any(minutes),
        )
        for day, trains in DAYS.items()
        for train, operator, hour, minutes in trains
        for place, event, due, ran in zip("ABC", ("departure", "pass", "arrival"), (0, 10, 20), minutes, strict=True)
    ]
    columns = ["train", "date", "location", "event", "planned", "actual", "operator", "cancelled"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "times.csv", index=False)
    (folder / "places.csv").write_text("location,lon,lat\nA,0,50\nB,0,50.1\nC,0,50.2\n")
    commands.load_running(folder / "store", folder / "times.csv")
    return folder / "store"


def test_counts_and_minutes_between_locations(store):
    report = commands.measure_utilisation(store, from_date="2024-05-02")
    columns = ["link", "planned", "actual", "difference", "planned_occupied_min", "actual_occupied_min"]
    assert report.table("Links")[columns].to_numpy().tolist() == [
        ["A – B", 3, 2, -1, 30, 22],
        ["B – C", 3, 2, -1, 30, 22],
    ]
    assert report.table("Links")["actual_normalised"].tolist() == [0.6667, 0.6667]
    hours = report.table("Link hours").query("link == 'A – B'")
    assert hours[["hour", "difference"]].to_numpy().tolist() == [[7, 0], [8, -1], [9, 0]]


def test_an_open_workbook_names_the_periods_to_compare(store):
    grids = {"Store": [["store", "from_date"], [str(store), "2024-05-02"]]}
    with pytest.raises(InputError, match="against_from is missing"):
        commands.compare_periods(Book.of("open", grids))
    report = commands.compare_periods(Book.of("open", grids | {"Track inputs": [["against_from"], ["2024-05-01"]]}))
    assert report.table("Operators").to_numpy().tolist() == [["South", 2, 0, -2, -1], ["North", 1, 2, 1, 1]]
    assert report.table("Link changes")["change"].tolist() == [-1, -1]


def test_the_network_export_has_only_what_ran_and_builds_sections(store, tmp_path):
    book, places = tmp_path / "ran.xlsx", store.parent / "places.csv"
    options = ("--store", store, "--window", "07:00-11:00", "--locations", places, "-o", book)
    assert "2 rail trips on 2024-05-02" in railcap("running", "export-network", *options).stdout
    sections = commands.build_sections(book, assume={"tracks": 2, "platforms": 2}).table("Sections")
    assert sections["total_tphpd"].max() == 0.5
    assert sections["total_length_m"].sum() == pytest.approx(22_246, rel=0.001)


def test_the_corridor_export_has_actual_times_and_compresses(store, tmp_path):
    report = commands.export_corridor(store, from_location="a", to_location="C")
    assert report.table("Trains")["departure"].tolist() == [422, 434, 446, 540, 550, 560]
    assert commands.compress_timetable(report.save(tmp_path / "ran.xlsx")).summary
    with pytest.raises(InputError, match='No train calls at "Z"'):
        commands.export_corridor(store, from_location="A", to_location="Z")


@pytest.mark.parametrize(("window", "start", "trains"), [("07:10-09:10", "07:10", "13"), ("07:30-08:45", "07:30", "3")])
def test_the_corridor_models_its_window_with_every_train_then_on_the_line(store, window, start, trains):
    """Train 1 runs from 07:02 to 07:26, and train 3 from 09:00 to 09:20."""
    report = commands.export_corridor(store, from_location="A", to_location="C", window=window)
    settings = report.table("Settings").set_index("setting")["value"]
    assert (settings["start"], settings["hours"]) == (start, 2)
    assert "".join(report.table("Trains")["train"].unique()) == trains
