"""The worked example as a GTFS feed: an invented weekday, with the paper's running times."""

import zipfile
from pathlib import Path
from typing import Any

import pandas as pd

from railcap_core.files import written_aside
from railcap_core.samples.network import STATIONS, STOPS

NOTE = "The timetable is invented, from the running times in Wignall's paper. Positions are approximate."
_MELLING = ("Melling", 13.5, 174.905, -41.204, 1)
_CALLS = STOPS | {"Melling": {"Melling": 0, "Petone": 5, "Wellington": 17}}
_PEAKS = (*range(400, 541, 20), *range(960, 1101, 20))
# Minutes after midnight at Wellington. The trains out are these in a mirror, so the evening's peak follows.
_ARRIVALS = {
    "Express": (433, 493, 553, 733, 1033),
    "Upper Hutt": range(360, 1161, 20),
    "Taita": [minute + 10 for minute in _PEAKS],
    "Melling": [minute + 5 for minute in (*_PEAKS, *range(600, 901, 60))],
}
_MIRROR_MIN = 1510
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def write_feed(path: Path) -> Path:
    places = {place[0]: (number, place[1], place[2], place[3]) for number, place in enumerate((*STATIONS, _MELLING), 1)}
    trips, calls = [], []
    for service, arrivals in _ARRIVALS.items():
        stops = _CALLS[service]
        for number, arrival in enumerate(arrivals, 1):
            inwards = [(name, arrival - stops["Wellington"] + minute) for name, minute in stops.items()]
            for way, run in (("up", inwards), ("down", [(name, _MIRROR_MIN - at) for name, at in inwards[::-1]])):
                trips.append((service, "weekdays", trip := f"{service} {way} {number}"))
                for call, (name, at) in enumerate(run, 1):
                    time, km = f"{at // 60:02}:{at % 60:02}:00", abs(places[name][1] - places[run[0][0]][1])
                    calls.append((trip, time, time, places[name][0], call, round(km, 1)))
    tables: dict[str, tuple[str, list[Any]]] = {
        "agency": ("agency_name agency_url agency_timezone", [("Example", "https://example.org", "Pacific/Auckland")]),
        "stops": ("stop_id stop_name stop_lon stop_lat", [(p[0], name, *p[2:]) for name, p in places.items()]),
        "routes": ("route_id route_short_name route_type", [(service, service, 2) for service in _ARRIVALS]),
        "trips": ("route_id service_id trip_id", trips),
        "stop_times": ("trip_id arrival_time departure_time stop_id stop_sequence shape_dist_traveled", calls),
        "calendar": (
            f"service_id {' '.join(_DAYS)} start_date end_date",
            [("weekdays", *"1111100", 20260302, 20260306)],
        ),
    }
    with written_aside(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, (columns, rows) in tables.items():
            archive.writestr(
                zipfile.ZipInfo(f"{name}.txt"), pd.DataFrame(rows, columns=columns.split()).to_csv(index=False)
            )
    return path
