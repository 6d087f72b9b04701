"""`railcap sections`: a filled network workbook in, its sections and their capacity out."""

from collections.abc import Mapping
from pathlib import Path

from railcap_core.commands.corridor.network_occupancy import with_occupancy
from railcap_core.files import PathLike
from railcap_core.network.assessment import assess
from railcap_core.network.sections import cut_sections
from railcap_core.reports.network.inputs import as_read, input_sheet
from railcap_core.reports.network.sections import (
    about_run,
    assumption_warning,
    map_blocks,
    sections_sheet,
    with_sections,
)
from railcap_core.reports.network.summaries import sections_summary
from railcap_core.sheets.book import Book
from railcap_core.sheets.page import Page
from railcap_core.sheets.reading.network_book import read_prep
from railcap_core.sheets.report import Report
from railcap_core.sheets.schemas.network import KIND, ROUTING
from railcap_core.sheets.sheet import Sheet
from railcap_core.sheets.standard import settings_sheet


def build_sections(
    book: Book | PathLike,
    *,
    assume: Mapping[str, object] | None = None,
    timetable: PathLike | None = None,
    settings: Mapping[str, object] | None = None,
) -> Report:
    """Cut the network into sections and rate each by both methods.

    `assume` fills blank tracks, speed or platforms for a first look. `settings` override the workbook's own.
    `timetable` is the GTFS feed that the network came from, and adds each section's compressed occupancy.
    """
    prep = read_prep(book, assume=assume, settings=settings)
    typed = prep.typed
    sections = cut_sections(prep.network, prep.settings)
    table = assess(prep.network, sections, prep.settings)
    about = about_run(typed, assume)
    problems = (*prep.problems, *assumption_warning(table))
    said: tuple[str, ...] = ()
    if timetable is not None:
        table, said, remarks = with_occupancy(table, prep, sections, timetable)
        problems, about["timetable"] = (*problems, *remarks), Path(timetable).name
    page, summary = sections_summary(
        table, prep.settings, about, problems, said, map_blocks(prep, sections, table, about)
    )
    sheets: tuple[Page | Sheet, ...] = (
        page,
        sections_sheet(table, prep.settings),
        as_read(typed.stations, prep.network.stations, also=("tracks", "platforms")),
        as_read(typed.segments, with_sections(prep, sections, table)),
        *([input_sheet(ROUTING, typed.routing.frame)] if typed.routing else []),
        settings_sheet(prep.settings),
    )
    return Report(
        KIND, summary, sheets, problems, about, tuple(Path(path) for path in (typed.book.path, timetable) if path)
    )
