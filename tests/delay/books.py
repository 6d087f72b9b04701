"""Small workbooks of typed trains, and delays put straight on their events. Times are minutes after 06:00."""

import numpy as np

from railcap_core.sheets.book import Book
from railcap_core.sheets.reading.corridor_book import read_study
from railcap_core.sheets.reading.delay_book import DelayBook
from railcap_core.times import clock

# With these, nothing is made up, and the termini hold nobody up.
BARE = {"recovery_share": 0, "least_dwell_min": 1440, "give_way_min": 1440, "turnaround_min": 0}


def calls(trains):
    """`trains` has each one's places and times. A time is one number, or arrival and departure."""
    return [
        [name, place, *(clock((360 + t) * 60) for t in np.broadcast_to(time, 2))]
        for name, times in trains.items()
        for place, time in times.items()
    ]


def corridor(trains, places="AB", tracks=2, loops="", km=10, **sheets):
    loop = {True: "yes", False: None}
    locations = [
        [place, n * km, tracks if place != places[-1] else None, loop[place in loops], loop[place in loops], 99]
        for n, place in enumerate(places)
    ]
    grids = {
        "Locations": [["location", "km", "tracks", "crossing", "overtaking", "platforms"], *locations],
        "Trains": [["train", "location", "arrival", "departure", "type"], *([*row, row[0]] for row in calls(trains))],
        "Settings": [["setting", "value"], ["hours", 24], ["headway_min", 3], ["reset_min", 2]],
    }
    return Book.of("line.xlsx", grids | {name.replace("_", " "): grid for name, grid in sheets.items()})


def network(trains, links, platforms=None, junction="", **sheets):
    """`links` has the tracks between each two places. X is in the middle, with A west, B east and C south-east."""
    where = {"A": (0, 0), "X": (10_000, 0), "B": (20_000, 0), "C": (20_000, -5000)}
    stations = [
        [name, name, *where[name], 2, (platforms or {}).get(name, 9), junction if name == "X" else None]
        for name in sorted(set("".join(links)))
    ]
    grids = {
        "Stations": [["NR", "NAME", "x", "y", "tracks", "platforms", "junction_type"], *stations],
        "Segments": [
            ["from_node", "to_node", "tracks", "length_m", "speed", "headway_min", "reset_min"],
            *([*ends, tracks, 10_000, 100, 3, 2] for ends, tracks in links.items()),
        ],
        "Trains": [["train", "NR", "arrival", "departure"], *calls(trains)],
    }
    return Book.of("network.xlsx", grids | {name.replace("_", " "): grid for name, grid in sheets.items()})


def study_of(book, **settings):
    return DelayBook(read_study(book, BARE | settings))


def flight(count, apart):
    return {f"T{n}": {"A": n * apart, "B": n * apart + 10} for n in range(count)}
