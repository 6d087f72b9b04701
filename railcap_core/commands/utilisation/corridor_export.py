"""`railcap running export-corridor`: a day's observed trains on one line, as a corridor workbook."""

from dataclasses import replace

from railcap_core.commands.corridor.importing import corridor_on, whole_hours
from railcap_core.commands.running.study import Day, Source
from railcap_core.commands.utilisation.inputs import Overrides, needed
from railcap_core.commands.utilisation.observed import Observed
from railcap_core.corridor.route import find_station, usual_route
from railcap_core.files import PathLike
from railcap_core.network.settings import DEFAULTS
from railcap_core.railway.railway import lay
from railcap_core.sheets.report import Report


def export_corridor(
    store: Source,
    *,
    from_location: str | None = None,
    to_location: str | None = None,
    date: Day = None,
    window: str | None = None,
    locations: PathLike | None = None,
    settings: Overrides = None,
) -> Report:
    """A new corridor workbook with every train that used any part of the line, at its actual times.

    The line is the commonest way between the two locations. `settings` are the corridor's.
    """
    given = {"from_location": from_location, "to_location": to_location, "window": window, "locations": locations}
    observed = Observed.of(store, date, **given)
    timetable, (period, problems) = observed.timetable(), whole_hours(observed.window)
    first, last = (
        find_station(timetable.stations, needed(observed.inputs, end), "The corridor")
        for end in ("from_location", "to_location")
    )
    railway = lay(timetable, DEFAULTS)
    route = usual_route(railway, first, last, "The corridor")
    report = corridor_on(railway, route, period, problems=problems, settings=settings or {})
    return replace(report, inputs=observed.study.request.inputs)
