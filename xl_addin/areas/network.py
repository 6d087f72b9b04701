"""The network area: its buttons and templates."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from railcap_core import commands
from railcap_core.errors import counted
from railcap_core.network.settings import DEFAULTS
from xl_addin import steps
from xl_addin.areas import shared
from xl_addin.areas.network_functions import FUNCTIONS
from xl_addin.declarations import Area, Button, Template, WorkbookKind
from xl_addin.steps import Steps

if TYPE_CHECKING:
    from railcap_core.sheets.report import Report
    from railcap_core.sheets.schema import Schema
    from xl_addin.live.excel import Excel
    from xl_addin.live.workbook import OpenWorkbook

_SOURCES = "*.zip;*.txt;*.gpkg;*.geojson;*.json;*.shp;*.csv;*.xlsx"
_AREAS = "*.gpkg;*.geojson;*.json;*.shp;*.csv;*.xlsx"
_COPY = "The study area opens as a new workbook. Copy the typed values and settings of {name} into it?"
_IMPORT_HERE = (
    "Import into {name}?\n\nYes: names, services and loads on Stations and Segments are replaced. Your tracks, "
    "speeds, times, formulas and own columns are kept.\nNo: import into a new workbook."
)
_KEPT_CURRENT = {"Segments": "section_id"}
_ASSUMPTIONS = {
    "tracks": ("Tracks to assume where none are given (1, 1.5, 2, ...).", "2"),
    "speed": ("Speed in km/h to assume where there is neither a speed nor a passing time.", "80"),
    "platforms": ("Platforms to assume where none are given.", ""),
}


def import_network(excel: "Excel") -> Steps[str]:
    source, options = yield from _source()
    workbook = excel.active_workbook_if(KIND)
    if workbook and workbook.has_rows(_inputs()):
        here = yield from steps.yes_or_no(_IMPORT_HERE.format(name=workbook.name))
        workbook = workbook if here else None
    excel.subject = workbook
    keep = workbook.snapshot(KIND) if workbook else None
    task = partial(commands.import_network, source, keep=keep, **options)
    report = yield from shared.apart(f"Importing {source.name}", task)
    if not (workbook and keep):
        return (yield from excel.new_workbook().write(report))
    workbook.refuse_if_changed(keep)
    return (yield from merge(workbook, report))


def import_study_area(excel: "Excel") -> Steps[str]:
    """Never in place, where it would delete what was typed for the rest of the network."""
    source, options = yield from _source()
    area = yield from steps.pick_file("Choose the study area: a polygon, or its stations as points", _AREAS)
    workbook = excel.active_workbook_if(KIND)
    if workbook and workbook.has_rows(_inputs()) and (yield from steps.yes_or_no(_COPY.format(name=workbook.name))):
        options["keep"] = workbook.snapshot(KIND)
    else:
        excel.subject = None
    task = partial(commands.import_network, source, corridor=area, **options)
    report = yield from shared.apart(f"Importing {source.name}", task)
    return (yield from excel.new_workbook().write(report))


def merge(workbook: "OpenWorkbook", report: "Report") -> Steps[str]:
    message = yield from workbook.write(report, merge_inputs=True)
    is_stale = "Sections" in workbook.book.sheet_names
    return message + "\n\nSections is now out of date. Click Build sections." * is_stale


def _source() -> Steps[tuple[Path, dict[str, Any]]]:
    from railcap_core.formats.gtfs.archive import is_feed

    source = yield from shared.pick_feed("Choose a GTFS feed (its zip, or stops.txt) or an edges file", _SOURCES)
    if is_feed(source):
        return source, (yield from shared.ask_date_and_window("the busiest hour"))
    if (yield from steps.yes_or_no("Is there a points file with the stations' names and positions?")):
        return source, {"points": (yield from steps.pick_file("Choose the points file", _SOURCES))}
    return source, {}


def fill_blanks(excel: "Excel") -> Steps[str]:
    from xl_addin.areas.network_blanks import Blanks

    workbook = excel.active_workbook(KIND)
    blanks = Blanks(workbook.book)
    typed = {}
    for name, (question, default) in _ASSUMPTIONS.items():
        if blanks.count({name: 1}):
            typed[name] = yield from steps.ask(f"{question} Leave it empty to assume nothing.", default)
    if not typed:
        return "There are no blank tracks, speeds or platforms."
    assumed = blanks.parse(typed)
    yield from workbook.update_inputs(blanks.filled(assumed))
    return f"Assumed {counted(blanks.count(assumed), 'value')}, shown in orange italics. Type over any that you know."


def build_sections(excel: "Excel", **settings: object) -> Steps[str]:
    yield from steps.progress("Building sections")
    workbook = excel.active_workbook(KIND)
    report = commands.build_sections(workbook.book, settings=settings)
    return (yield from workbook.write(report, refresh=_KEPT_CURRENT))


def section_occupancy(excel: "Excel") -> Steps[str]:
    workbook = excel.active_workbook(KIND)
    feed = yield from shared.pick_feed("Choose the GTFS feed that this network came from (its zip, or stops.txt)")
    command = partial(commands.build_sections, timetable=feed)
    report = yield from shared.apart_from(workbook, KIND, f"Compressing the trains of {feed.name}", command)
    return (yield from workbook.write(report, refresh=_KEPT_CURRENT))


def _inputs() -> tuple["Schema", ...]:
    from railcap_core.sheets.schemas.network import SEGMENTS, STATIONS

    return STATIONS, SEGMENTS


def _optional() -> tuple["Schema", ...]:
    from railcap_core.sheets.schemas.network_trains import ROUTING

    return (ROUTING,)


def _example() -> "Report":
    from railcap_core.commands.demonstration import example_workbook

    return example_workbook()


KIND = WorkbookKind("network", _inputs, lambda: DEFAULTS, lambda book: commands.check(book), _optional)
AREA = Area(
    "Network",
    (
        Button(
            "import_network",
            "Import network",
            "GetExternalDataFromText",
            "Make Stations and Segments from a GTFS feed or an edges file. Importing again keeps what you typed.",
            import_network,
            is_large=True,
        ),
        Button(
            "import_study_area",
            "Import study area",
            "ZoomToSelection",
            "Import only the stations within a polygon or a list of points, as a new workbook. Through trains count.",
            import_study_area,
        ),
        Button(
            "fill_blanks",
            "Fill blanks",
            "FillDown",
            "Assume tracks, speeds and platforms where none are given, for a first look. They are marked as assumed.",
            fill_blanks,
        ),
        Button(
            "section_occupancy",
            "Section occupancy",
            "PercentStyle",
            "Build sections, and add each one's UIC 406 occupancy by the real trains of the network's GTFS feed.",
            section_occupancy,
        ),
        Button(
            "build_sections",
            "Build sections",
            "CalculateNow",
            "Cut the network into sections, and work out how full each one is.",
            build_sections,
            is_large=True,
        ),
    ),
    FUNCTIONS,
    (
        Template(
            "network.xlsx",
            "Network",
            "Start an empty network workbook, with a short how-to.",
            lambda: commands.new_workbook("network"),
        ),
        Template(
            "network_example.xlsx",
            "Network",
            "Open a copy of the worked example, Masterton to Wellington, ready for Build sections.",
            _example,
            is_example=True,
        ),
    ),
    KIND,
)
