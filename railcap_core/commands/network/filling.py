"""Fill from map: a network workbook and a map in, the workbook with the map's infrastructure out."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from railcap_core.commands.maps import on_map
from railcap_core.errors import counted, raise_errors
from railcap_core.files import PathLike
from railcap_core.network.mapped import map_checks, mapped_segments, mapped_stations
from railcap_core.railway.timetable import MAIN_LINE, METRO, Timetable, make_legs
from railcap_core.railway.validation import match_ends, station_names
from railcap_core.reports.network.inputs import workbook
from railcap_core.sheets.book import Book
from railcap_core.sheets.reading.network_book import read_network_book
from railcap_core.sheets.reading.table import locate
from railcap_core.sheets.report import Report
from railcap_core.values import name_key


def fill_from_map(book: Book | PathLike, osm: PathLike) -> Report:
    """Fill the tracks, lengths, speeds and platforms that are not typed. Stations need lon and lat.

    The rows stay as they are. To route trains over the map and add junctions, import with `osm` instead.
    """
    typed = read_network_book(book)
    stations, segments = typed.stations.frame, typed.segments.frame
    start, end, problems = match_ends(stations, segments)
    raise_errors(typed.book.name, locate([*typed.problems, *problems], typed.tables))
    names = np.array(station_names(stations), dtype=object)
    places = pd.DataFrame({"NR": stations["NR"], "NAME": names, "x": stations["lon"], "y": stations["lat"]})
    mode = np.where(segments["line_type"].map(name_key) == "metro", METRO, MAIN_LINE)
    legs = make_legs(run=np.arange(len(start)), service="", start=start, end=end, via=[()] * len(start), mode=mode)
    found = on_map(Timetable(places, legs), osm, typed.settings, {}, split=False)
    assert found.survey is not None
    stations, segments = mapped_stations(stations, found.survey), mapped_segments(segments, start, end, found.survey)
    named = segments.assign(from_station=names[start], to_station=names[end])
    problems = locate([*found.problems, *map_checks(named)], typed.tables)
    summary = (
        f"Filled {counted(len(found.survey.links), 'segment')} from {Path(osm).name}. Build sections to rate them."
    )
    report = workbook(typed, [summary], [], stations, segments, typed.settings, problems, typed.about | found.about)
    return replace(report, inputs=(*report.inputs, Path(osm)))
