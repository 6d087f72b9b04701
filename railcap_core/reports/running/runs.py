"""The Runs and Lateness sheets, and their Summary."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from railcap_core.errors import Problem, counted, warning
from railcap_core.reports.running.graph import find_train, graph_block
from railcap_core.reports.running.pages import headed, study_report, study_sheet, summary_page
from railcap_core.running.database import database, literal
from railcap_core.running.outcomes import CANCELLED, COMPLETE, OUTCOMES, PARTIAL, UNMATCHED
from railcap_core.running.study import Study
from railcap_core.sheets.page import Listing
from railcap_core.sheets.report import Report
from railcap_core.sheets.schemas.running import LATENESS, RUNS
from railcap_core.sheets.sheet import Rule
from railcap_core.sheets.styles import Tone

_TONES = {COMPLETE: Tone.GOOD, PARTIAL: Tone.WARN, CANCELLED: Tone.BAD, UNMATCHED: Tone.MUTED}
_TIMES = ("planned_start", "planned_end", "first_seen", "last_seen")


def runs_report(study: Study, lateness: bool) -> Report:
    chosen = find_train(study)
    runs, problems = study_sheet(study, RUNS, _runs(study), Rule.for_words("outcome", _TONES))
    sheets = [runs]
    if lateness or study.request.train:
        timings, more = study_sheet(study, LATENESS, _timings(study, everything=lateness))
        sheets, problems = [runs, timings], problems + more
    problems += [*_gaps(study), *study.days_left_out()]
    ((_, *counts, on_time),) = _tally(study, "''") or [("", 0, 0, 0, 0, None)]
    outcomes = ", ".join(f"{count:,} {outcome}" for count, outcome in zip(counts, OUTCOMES, strict=True))
    answer = [f"{counted(sum(counts), 'run')}: {outcomes}."]
    if on_time is not None:
        answer.append(f"{on_time:.1%} were less than {study.settings.on_time_min:g} min late at their last report.")
    formats = {**dict.fromkeys(range(1, 5), "#,##0"), 5: "0.0%"}
    blocks = [
        block
        for title, key in (("Day", "day"), ("Operator", "coalesce(nullif(operator, ''), 'not known')"))
        for block in headed(
            f"By {title.lower()}", Listing((title, *map(str.title, OUTCOMES), "On time"), _tally(study, key), formats)
        )
    ]
    page = summary_page(
        study, "What did the trains really do?", answer, problems, [*blocks, *graph_block(study, chosen)]
    )
    return study_report(study, answer, [page, *sheets], problems)


def _runs(study: Study) -> Iterator[pd.DataFrame]:
    for day, runs in study.read("runs"):
        clocks = {name: study.clock(day, runs[name]) for name in _TIMES}
        yield runs.assign(**clocks, late_min=runs["late_s"] / 60, worst_late_min=runs["worst_late_s"] / 60)


def _timings(study: Study, *, everything: bool) -> Iterator[pd.DataFrame]:
    for day, timings in study.read("timings"):
        if not everything:
            runs, train = study.store.read("runs", [day]), study.request.train.upper()
            named = runs["run"].str.upper().eq(train) | runs["headcode"].str.upper().eq(train)
            timings = timings[timings["run"].isin(runs["run"][named])]
        clocks = {name: study.clock(day, timings[name]) for name in ("planned", "actual")}
        yield timings.assign(**clocks, late_min=timings["late_s"] / 60)


def _tally(study: Study, key: str) -> list[tuple[Any, ...]]:
    counts = ", ".join(f"count(*) FILTER (outcome = {literal(outcome)})" for outcome in OUTCOMES)
    query = f"""SELECT {key} AS key, {counts}, avg((late_s < {study.settings.on_time_min * 60})::INTEGER)
                FROM {study.store.source("runs", study.days)} GROUP BY ALL ORDER BY key"""
    with database() as db:
        return db.execute(query).fetchall()


def _gaps(study: Study) -> list[Problem]:
    """Missing inputs that would otherwise pass for trains that did not run."""
    store = study.store
    needs = (
        (("td", "trust"), "schedules", "No timetable is loaded, so no run can be matched. Load a CIF extract."),
        (("td",), "smart", "No SMART file is loaded, so berth steps give no lateness and few are matched. Load one."),
        (("td", "trust"), "locations", "No locations are loaded, so reports cannot be placed. Load CORPUS."),
    )
    return [warning(message) for has, needed, message in needs if store.days(*has) and not store.days(needed)]
