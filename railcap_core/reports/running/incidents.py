"""The Incidents sheet and its Summary."""

from collections.abc import Iterator

import pandas as pd

from railcap_core.errors import counted, note, warning
from railcap_core.reports.running.pages import headed, study_report, study_sheet, summary_page
from railcap_core.running.incidents import judged_share
from railcap_core.running.study import Study
from railcap_core.sheets import styles
from railcap_core.sheets.page import BarChart, Listing, Text
from railcap_core.sheets.report import Report
from railcap_core.sheets.schemas.running import INCIDENTS
from railcap_core.times import DAY_MIN

_LISTED = 10
_WELL_JUDGED = 0.8


def incidents_report(study: Study, skipped: list[str]) -> Report:
    table = pd.concat(incident_tables(study), ignore_index=True)
    sheet, problems = study_sheet(study, INCIDENTS, [table])
    problems += [note(f"{day} is not judged: there is no earlier day to learn from.") for day in skipped]
    problems += study.days_left_out()
    for day in study.days:
        if (share := judged_share(study.store, day, study.settings)) < _WELL_JUDGED:
            advice = "so incidents may be missed. Load more earlier days."
            problems.append(warning(f"Only {share:.0%} of the steps on {day} have enough history to judge, {advice}"))
    worst = table.nlargest(_LISTED, "minutes_lost")
    answer = ["No incident was found."]
    if len(table):
        answer = [f"{counted(len(table), 'incident')} cost {table['minutes_lost'].sum():,.0f} train minutes."]
        answer.append(f"The worst: {describe(worst.iloc[0])}")
    shown = worst.assign(date=worst["date"].astype(str), start=worst["start"] / DAY_MIN, end=worst["end"] / DAY_MIN)
    listing = Listing(
        ("Place", "Date", "Start", "End", "Trains", "Minutes lost"),
        shown[["place", "date", "start", "end", "trains", "minutes_lost"]].to_numpy(object).tolist(),
        {2: "hh:mm", 3: "hh:mm", 4: "0", 5: "0"},
        chart=BarChart("Minutes lost", labels=0, values=5, axis="Train minutes"),
    )
    rule = f"An incident is {study.settings.incident_trains} or more slow trains in close succession at one place."
    blocks = (*headed("The worst", listing), Text(rule, styles.ASIDE))
    page = summary_page(study, "Where were trains held up?", answer, problems, blocks)
    return study_report(study, answer, [page, sheet], problems)


def incident_tables(study: Study) -> Iterator[pd.DataFrame]:
    """An incident that spans midnight is in both days' tables, and is listed once, under the day it started."""
    tables = dict(study.read("incidents"))
    for (day, table), following in zip(tables.items(), [*list(tables.values())[1:], None], strict=True):
        if following is not None:
            table = table[[not _goes_on(row, following) for _, row in table.iterrows()]] if len(table) else table
        dates = (table["start"].map(lambda start, day=day: study.minutes(day, [start])[0]) // DAY_MIN).astype(int)
        clocks = {
            name: study.minutes(day, table[column]) - dates * DAY_MIN
            for name, column in (("start", "start"), ("end", "finish"), ("raised", "raised"))
        }
        started = (pd.Timestamp(day) + pd.to_timedelta(dates, unit="D")).dt.date
        yield table.assign(**clocks, date=started, minutes_lost=table["lost_s"] / 60)


def _goes_on(incident: pd.Series, following: pd.DataFrame) -> bool:
    berths = set(incident["berths"].split(", "))
    same = [
        start <= incident["start"] and not berths.isdisjoint(others.split(", "))
        for start, others in zip(following["start"], following["berths"], strict=True)
    ]
    return any(same)


def describe(incident: pd.Series) -> str:
    start, end = (f"{int(incident[name]) // 60 % 24:02}:{int(incident[name]) % 60:02}" for name in ("start", "end"))
    loss = f"{counted(int(incident['trains']), 'train')} lost {incident['minutes_lost']:,.0f} min"
    return f"{incident['place']} on {incident['date']}, {start} to {end}; {loss}."
