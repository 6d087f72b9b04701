"""`railcap running export-network`: a day's observed trains as a network workbook."""

from dataclasses import replace

from railcap_core.commands.network.importing import Import
from railcap_core.commands.running.study import Day, Source
from railcap_core.commands.utilisation.inputs import Overrides
from railcap_core.commands.utilisation.observed import Observed
from railcap_core.files import PathLike
from railcap_core.sheets.report import Report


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
    job, observed = Import(None, [], settings), Observed.of(store, date, window=window, locations=locations)
    timetable, job.window = observed.timetable(), observed.window
    trains = str(len(timetable.trains))
    timetable = replace(timetable, about=timetable.about | {"trips": trains, "trains": trains})
    return job.report(job.lay(timetable), inputs=observed.study.request.inputs)
