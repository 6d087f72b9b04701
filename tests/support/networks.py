"""Small networks and feeds, made to order."""

import csv
from itertools import pairwise

import pandas as pd

from railcap_core.commands import build_sections
from railcap_core.sheets.book import Book
from railcap_core.sheets.sheet import Sheet
from railcap_core.sheets.standard import about_sheet
from railcap_core.sheets.writing.cells import cell_values


def grid(rows):
    """A header and rows from dicts, which need not all have every key."""
    header = list(dict.fromkeys(key for row in rows for key in row))
    return [header, *([row.get(key) for key in header] for row in rows)]


def station(nr, tracks=2, **more):
    return {"NR": nr, "tracks": tracks, "platforms": 2, "stopping_services": "S1", "stopping_tphpd": 4} | more


def segment(start, end, tracks=2, **more):
    row = {"from_node": start, "to_node": end, "tracks": tracks, "speed": 120, "length_m": 3000}
    return row | {"services_tph": "S1.4"} | more


def book(stations, segments, **settings):
    grids = {"Stations": grid(stations), "Segments": grid(segments)}
    return Book.of("test.xlsx", grids | {"Settings": [["setting", "value"], *map(list, settings.items())]})


def line(names="ABCD", tracks=2, **station_tracks):
    """Stations 3 km apart at 120 km/h, with four all-stop trains an hour."""
    stations = [station(name, station_tracks.get(name, int(tracks)), passing_tphpd=0) for name in names]
    return stations, [segment(a, b, tracks) for a, b in pairwise(names)]


def sections(stations, segments, **settings):
    return build_sections(book(stations, segments, **settings)).table("Sections")


def write_csv(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(grid(rows) if isinstance(rows[0], dict) else rows)
    return path


def write_xlsx(path, book):
    import openpyxl

    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name in book.sheet_names:
        sheet = workbook.create_sheet(name)
        for row in book.read(name):
            sheet.append(row)
    workbook.save(path)
    return path


def loads(report, column="total_tphpd"):
    """A column of Segments by "AB" for the direction from A to B."""
    table = report.table("Segments")
    return dict(zip(table["from_node"] + table["to_node"], table[column], strict=True))


def at(report, nr):
    return report.table("Stations").set_index("NR").loc[nr]


# A to E lie along the equator, 0.03 degrees or 3,339.6 m apart.
PLACES = {name: (10 + 0.03 * index, 0.0) for index, name in enumerate("ABCDE")}


def write_feed(folder, trips, places=PLACES, **files):
    """`trips` maps an id to "A 7:00, B 7:05/7:06, C -", or to that and a dict of trips.txt fields.

    A ! after a stop means neither pickup nor drop-off. Other files are given as lists of dicts, or None to omit.
    """
    trips = {name: trip if isinstance(trip, tuple) else (trip, {}) for name, trip in trips.items()}
    times = []
    for name, (calls, _) in trips.items():
        for sequence, call in enumerate(calls.split(", "), 1):
            stop, time = call.split()
            clock = ["" if part == "-" else f"{part}:00" for part in time.split("/")]
            passing = int(stop.endswith("!"))
            times.append([name, clock[0], clock[-1], stop.rstrip("!"), sequence, passing, passing])
    header = ["trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence", "pickup_type", "drop_off_type"]
    trip_rows = [{"route_id": "R", "service_id": "all", "trip_id": name} | more for name, (_, more) in trips.items()]
    days = dict.fromkeys(("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"), 1)
    tables = {
        "stops": [{"stop_id": s, "stop_name": s, "stop_lon": x, "stop_lat": y} for s, (x, y) in places.items()],
        "routes": [
            {"route_id": route, "route_short_name": route, "route_type": 2}
            for route in sorted({row["route_id"] for row in trip_rows})
        ],
        "trips": trip_rows,
        "stop_times": [header, *times],
        "calendar": [{"service_id": "all", **days, "start_date": 20250101, "end_date": 20251231}],
    }
    folder.mkdir(exist_ok=True)
    for name, rows in (tables | files).items():
        if rows:
            write_csv(folder / f"{name}.txt", rows)
    return folder


def train(first, stops="ABCDE", run=4, dwell=0):
    """Calls for `write_feed`, from `first` minutes after midnight, with `run` minutes for each link passed."""
    calls, time = [], first
    for before, stop in zip(stops[0] + stops, stops, strict=False):
        time += run * abs(ord(stop) - ord(before))
        wait = dwell if stop not in (stops[0], stops[-1]) else 0
        calls.append(f"{stop} {time // 60}:{time % 60:02}/{(time + wait) // 60}:{(time + wait) % 60:02}")
        time += wait
    return ", ".join(calls)


def every(minutes, first, stops="ABCDE", *, until=1320, name="", **more):
    """A clock-face service, with trips named by their stops and departure."""
    return {f"{name or stops}{time}": train(time, stops, **more) for time in range(first, until, minutes)}


def edited(report, **changes):
    """A report as a workbook again. Each change is a sheet's new rows, or a function of its table."""
    grids = {}
    for sheet in (*report.sheets, about_sheet(report.kind, report.about)):
        if isinstance(sheet, Sheet):
            change = changes.get(sheet.name, lambda table: table)
            table = change(sheet.table.copy()) if callable(change) else pd.DataFrame(change)
            columns = (cell_values(sheet.schema.column(name), table[name]) for name in table)
            grids[sheet.name] = [list(table.columns), *map(list, zip(*columns, strict=True))]
    return Book.of("test.xlsx", grids)


def said(report):
    return " ".join(problem.message for problem in report.problems)
