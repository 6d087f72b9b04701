"""A corridor workbook from a plain table of individual trains, planned or observed."""

import dataclasses
import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from railcap_core.corridor.inference import with_guesses
from railcap_core.corridor.model import Corridor
from railcap_core.corridor.settings import DEFAULTS, CorridorSettings
from railcap_core.errors import InputError, Problem
from railcap_core.reports.corridor.imported import imported_inputs, imported_report
from railcap_core.sheets.book import Book
from railcap_core.sheets.reading.corridor_book import Overrides, read_study
from railcap_core.sheets.report import Report
from railcap_core.sheets.writing.cells import cell_values
from railcap_core.times import HOUR_S, clock


def corridor_from_trains(
    trains: pd.DataFrame,
    locations: pd.DataFrame,
    *,
    about: Mapping[str, str] | None = None,
    problems: Sequence[Problem] = (),
    settings: Overrides = None,
    evidence: pd.DataFrame | None = None,
) -> Report:
    """`trains` has train, type, location, arrival, departure and perhaps interpolated (True or False): a row for each
    train at each place in running order, with times in minutes from midnight. `locations` has location and km in order,
    and any other column of Locations.

    Whichever of tracks, crossing and overtaking it lacks is guessed from how the trains meet, and marked as assumed;
    `evidence` is a fuller table of trains to guess from. The hours modelled cover all trains unless `settings` differ.
    """
    if trains.empty:
        raise InputError("The corridor", "No train uses it in that time. Choose another date or window.")
    chosen = _covering(trains).overridden(settings)
    corridor = _read(trains, locations, chosen)
    fuller = corridor if evidence is None else _read(evidence, locations, _covering(evidence))
    locations, line = with_guesses(locations, corridor.line, fuller.timetable)
    return imported_report(dataclasses.replace(corridor, line=line), trains, locations, dict(about or {}), problems)


def _covering(trains: pd.DataFrame) -> CorridorSettings:
    times = trains[["arrival", "departure"]].to_numpy(float)
    first = min(max(np.nanmin(times) // 60, 0), 24)
    hours = min(max(math.floor(np.nanmax(times) / 60) + 1 - int(first), 1), 24)
    return dataclasses.replace(DEFAULTS, start=clock(first * HOUR_S), hours=hours)


def _read(trains: pd.DataFrame, locations: pd.DataFrame, settings: CorridorSettings) -> Corridor:
    """Through the workbook reader, so that no workbook is made that could not be used."""
    sheets = imported_inputs(trains, locations if "tracks" in locations else locations.assign(tracks=2), settings)
    grids = {
        sheet.name: [
            list(sheet.table.columns),
            *zip(
                *(cell_values(sheet.schema.column(name), sheet.table[name]) for name in sheet.table.columns),
                strict=True,
            ),
        ]
        for sheet in sheets
    }
    return read_study(Book.of("The corridor", grids)).corridor
