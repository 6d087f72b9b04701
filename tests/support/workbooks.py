"""Compare saved workbooks, and write the smallest sources to import."""

import zipfile

import pytest

from railcap_core.sheets.reading.workbook_file import open_book


def filled_rows(path, name):
    """A sheet's values, without its empty rows or the empty cells that end a row."""
    rows = [[None if cell == "" else cell for cell in row] for row in open_book(path).read(name)]
    for row in rows:
        while row and row[-1] is None:
            row.pop()
    return [row for row in rows if row]


def assert_same_sheets(path, expected, names):
    for name in names:
        found, wanted = filled_rows(path, name), filled_rows(expected, name)
        assert len(found) == len(wanted) > 1, name
        for row, wanted_row in zip(found, wanted, strict=True):
            assert row == [pytest.approx(c, rel=1e-12) if isinstance(c, float) else c for c in wanted_row], name


def edges(folder, *rows):
    path = folder / "edges.csv"
    path.write_text("FromNode,ToNode,Service,Frequency,TravelTime,length_m,Via\n" + "".join(f"{r},-99\n" for r in rows))
    return path


def gtfs_feed(folder):
    """One train, between two stations whose names Excel would take for a formula and a date."""
    files = {
        "stops": "stop_id,stop_name,stop_lat,stop_lon\na,=1+1,47,8\nb,8-10,47.02,8",
        "routes": "route_id,route_short_name,route_type\nr,S1,2",
        "trips": "route_id,service_id,trip_id\nr,s,t",
        "calendar_dates": "service_id,date,exception_type\ns,20251007,1",
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        "t,07:10:00,07:10:00,a,1\nt,07:13:00,07:13:00,b,2",
    }
    with zipfile.ZipFile(folder / "feed.zip", "w", zipfile.ZIP_DEFLATED) as feed:
        for name, text in files.items():
            feed.writestr(f"{name}.txt", text)
    return folder / "feed.zip"


def plain_table(folder, day, late_min=0):
    """Four trains from A by way of B to C on a day of February 2025, each losing `late_min` before B."""
    stops = (("A", "departure", 0, 0), ("B", "arrival", 10, late_min), ("C", "arrival", 20, late_min))
    rows = [
        f"T{hour},2025-02-{day},{place},{event},{hour}:{minute:02},{hour}:{minute + late:02}\n"
        for hour in range(7, 11)
        for place, event, minute, late in stops
    ]
    path = folder / f"day{day}.csv"
    path.write_text("train,date,location,event,planned,actual\n" + "".join(rows))
    return path
