"""`railcap running export-network`: a day's observed trains as a network workbook."""

from railcap_core.commands.running.study import Day, Source
from railcap_core.commands.utilisation.inputs import Overrides
from railcap_core.commands.utilisation.observed import Observed
from railcap_core.errors import note
from railcap_core.files import PathLike
from railcap_core.network.settings import DEFAULTS
from railcap_core.network.tables import build_tables, estimate_notes
from railcap_core.reports.network.inputs import input_sheet
from railcap_core.reports.network.summaries import network_summary
from railcap_core.sheets.report import Report
from railcap_core.sheets.schemas.network import KIND, ROUTING, SEGMENTS, STATIONS
from railcap_core.sheets.standard import settings_sheet


def export_network(
    store: Source,
    *,
    date: Day = None,
    window: str | None = None,
    locations: PathLike | None = None,
    settings: Overrides = None,
) -> Report:
    """A new network workbook whose loads are the trains that ran, by default in the busiest hour.

    Its stations are the timing points, and `settings` are the network's.
    """
    chosen, observed = DEFAULTS.overridden(settings), Observed.of(store, date, window=window, locations=locations)
    tables = build_tables(observed.timetable(), window=observed.window, settings=chosen)
    trains = str(observed.visits["run"].nunique())
    about = observed.about | {"window": str(tables.window), "trips": trains, "trains": trains}
    problems = [*observed.problems, *tables.problems, *estimate_notes(tables.segments)]
    if not observed.window:
        problems.append(note(f"No window was given, so the busiest hour was taken: {tables.window}."))
    page, summary = network_summary(tables.stations, tables.segments, tables.routing, about, problems, None)
    sheets = map(input_sheet, (STATIONS, SEGMENTS, ROUTING), (tables.stations, tables.segments, tables.routing))
    inputs = observed.study.request.inputs
    return Report(KIND, summary, (page, *sheets, settings_sheet(chosen)), tuple(problems), about, inputs)
