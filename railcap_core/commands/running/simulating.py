"""`railcap running simulate`, and the demo's simulated days."""

import datetime as dt
from pathlib import Path

from railcap_core.commands.options import parse_date
from railcap_core.commands.running.loading import load_running
from railcap_core.commands.running.study import Day, Source
from railcap_core.errors import InputError, counted
from railcap_core.files import PathLike
from railcap_core.samples.simulation.example import example_railway
from railcap_core.samples.simulation.generator import MOST_TRAINS, Scenario, generate
from railcap_core.samples.simulation.railway import BerthRailway
from railcap_core.sheets.report import Report
from railcap_core.sheets.schemas.running import KIND

_MOST_DAYS = 366


def simulate_feeds(
    folder: PathLike,
    *,
    store: Source | None = None,
    days: int = 7,
    trains: int = 400,
    seed: int = 1,
    loss: float = 0.02,
    from_date: Day = None,
    railway: BerthRailway | None = None,
) -> Report:
    """Write raw feeds of made-up trains to `folder`, the truth to its `truth` folder, and load them into any `store`.

    With four days or more, the timetable changes half way and the last day but one has a strike.
    A `railway` replaces the made-up one of about `trains` a day.
    """
    for name, value, least, most in (
        ("days", days, 1, _MOST_DAYS),
        ("trains", trains, 1, MOST_TRAINS),
        ("loss", loss, 0, 0.5),
    ):
        if not least <= value <= most:
            raise InputError("The simulation", f"{name} is {value:g}. Enter a number from {least:,} to {most:,}.")
    first_day = parse_date(from_date) or Scenario.first_day
    if not dt.date(2000, 1, 2) <= first_day <= dt.date(2057, 1, 1):
        raise InputError("The simulation", f"The first day is {first_day}. CIF's two-digit years need 2000 to 2056.")
    railway = railway or example_railway(trains, seed)
    planned = sum(service.trains for service in railway.services)
    change, strike = ((days - 1) // 2, days - 2) if days >= 4 else (None, None)
    striking = frozenset(sorted({service.operator for service in railway.services})[:1])
    scenario = Scenario(days, first_day, seed, loss, change, strike, striking, incidents=max(2, planned // 500))
    files = generate(railway, scenario, Path(folder))
    lines = [f"Simulated {counted(days, 'day')} of about {planned:,} trains from {first_day}, in {folder}."]
    if change and strike:
        changes, strikes = (first_day + dt.timedelta(days=number) for number in (change, strike))
        lines.append(f"The timetable changes on {changes}, and {', '.join(striking)} is on strike on {strikes}.")
    if store is None:
        return Report(KIND, tuple(lines))
    loaded = load_running(store, files)
    return Report(KIND, (*lines, f"Loaded {counted(len(files), 'file')} into the store."), problems=loaded.problems)
