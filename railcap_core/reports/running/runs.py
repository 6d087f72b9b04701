"""The Runs and Lateness sheets, and their Summary."""

import datetime as dt
from collections.abc import Iterator

import numpy as np
import pandas as pd

from railcap_core.errors import Problem, counted, warning
from railcap_core.reports.running.graph import find_train, graph_block
from railcap_core.reports.running.pages import Block, headed, study_report, study_sheet, summary_page
from railcap_core.running.gaps import NO_DATA, endings_of, gap_warnings
from railcap_core.running.outages import BERTH_STEPS, MESSAGES, covered_span, read_outages
from railcap_core.running.outcomes import (
    ARRIVED,
    CANCELLED,
    COMPLETE,
    CUT_SHORT,
    NOT_REPORTED,
    ORDER_IN_DOUBT,
    OUTCOMES,
    PARTIAL,
    UNMATCHED,
)
from railcap_core.running.punctuality import ON_TIME, OWN_TIMES, PLANNED, tally
from railcap_core.running.study import Study
from railcap_core.sheets.page import Listing
from railcap_core.sheets.report import Report
from railcap_core.sheets.schemas.running import LATENESS, RUNS
from railcap_core.sheets.sheet import Rule
from railcap_core.sheets.styles import Tone

_TONES = {COMPLETE: Tone.GOOD, PARTIAL: Tone.WARN, CANCELLED: Tone.BAD, UNMATCHED: Tone.MUTED}
_TIMES = ("planned_start", "planned_end", "first_seen", "last_seen")
_MISSED = (CANCELLED, CUT_SHORT, NOT_REPORTED)
_WIDTHS = (22.0, *[12.0] * 7)


def runs_report(study: Study, lateness: bool) -> Report:
    chosen, tallies = find_train(study), list[pd.DataFrame]()
    runs, problems = study_sheet(study, RUNS, _runs(study, tallies), Rule.for_words("outcome", _TONES))
    sheets = [runs]
    if lateness or study.request.train:
        timings, more = study_sheet(study, LATENESS, _timings(study, everything=lateness))
        sheets, problems = [runs, timings], problems + more
    counts = pd.concat(tallies)
    total = counts.sum()
    problems += [*_gaps(study), *_outages(study), *_doubts(total), *study.days_left_out()]
    answer = _answer(total, study.settings.on_time_min)
    blocks = (*_listing("Day", counts), *_listing("Operator", counts), *graph_block(study, chosen))
    page = summary_page(study, "What did the trains really do?", answer, problems, blocks, _WIDTHS)
    return study_report(study, answer, [page, *sheets], problems)


def _answer(total: pd.Series, limit_min: float) -> list[str]:
    outcomes = ", ".join(f"{total['outcome ' + outcome]:,} {outcome}" for outcome in OUTCOMES)
    answer = [f"{counted(sum(total['outcome ' + outcome] for outcome in OUTCOMES), 'run')}: {outcomes}."]
    if planned := total[PLANNED]:
        missed = ", ".join(f"{total[ending]:,} {ending}" for ending in _MISSED)
        answer.append(f"{total[ARRIVED]:,} of {planned:,} reached their destination. The rest: {missed} there.")
    if total[ARRIVED]:
        shares = (
            f"{total[ON_TIME] / total[ARRIVED]:.1%} of arrivals, and {total[ON_TIME] / planned:.1%} of planned trains"
        )
        answer.append(f"{total[ON_TIME]:,} arrived less than {limit_min:g} min late: {shares}.")
    if total[NO_DATA]:
        answer.append(f"Left out of punctuality, as due when there is no data: {counted(total[NO_DATA], 'train')}.")
    return answer


def _listing(key: str, counts: pd.DataFrame) -> tuple[Block, ...]:
    sums = counts.groupby(key.lower()).sum().rename({"": "not known"})
    shares = {
        name: (sums[ON_TIME] / sums[name]).astype(object).where(sums[name] > 0, "") for name in (ARRIVED, PLANNED)
    }
    table = pd.concat([sums[[PLANNED, ARRIVED, *_MISSED]].astype(object), *shares.values()], axis=1)
    headers = (key, "Planned", "Arrived", *map(str.capitalize, _MISSED), "On time, of arrivals", "On time, of planned")
    formats = {**dict.fromkeys(range(1, 6), "#,##0"), 6: "0.0%", 7: "0.0%"}
    rows = table.reset_index().to_numpy().tolist() if list(sums.index) != ["not known"] else []
    return headed(f"By {key.lower()}", Listing(headers, rows, formats))


def _runs(study: Study, tallies: list[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """Adds each day's tally to `tallies` on the way, so that a day is read once."""
    covered = covered_span(study.store)
    for day in study.days:
        runs = endings_of(study.store, day, covered).assign(date=dt.date.fromisoformat(day))
        tallies.append(tally(runs, study.settings.on_time_min * 60))
        clocks = {name: study.clock(day, runs[name]) for name in _TIMES}
        yield runs.assign(**clocks, late_min=runs["late_s"] / 60, worst_late_min=runs["worst_late_s"] / 60)


def _timings(study: Study, *, everything: bool) -> Iterator[pd.DataFrame]:
    for day, timings in study.read("timings"):
        if not everything:
            runs, train = study.store.read("runs", [day]), study.request.train.upper()
            named = runs["run"].str.upper().eq(train) | runs["headcode"].str.upper().eq(train)
            timings = timings[timings["run"].isin(runs["run"][named])]
        clocks = {name: study.clock(day, timings[name]) for name in ("planned", "actual")}
        yield timings.assign(
            **clocks, late_min=timings["late_s"] / 60, cancelled=np.where(timings["cancelled"], "yes", "")
        )


def _outages(study: Study) -> list[Problem]:
    found = gap_warnings(study, MESSAGES, None, "Trains due to arrive then are left out of punctuality.")
    if read_outages(study.store, study.days, BERTH_STEPS) != read_outages(study.store, study.days):
        found += gap_warnings(study, BERTH_STEPS, None, "Paths then are incomplete.")
    return found


def _doubts(total: pd.Series) -> list[Problem]:
    messages = {
        OWN_TIMES: "ran to a schedule that is not loaded, so TRUST's own planned times are used. Load the CIF updates"
        " and VSTP for these days.",
        NOT_REPORTED: "had no report at the destination and no cancellation, and may have arrived on time. So the share"
        " of planned trains is the least that it can be.",
        ORDER_IN_DOUBT: "had calls at the same time, whose order is not known. Add or map a sequence column.",
    }
    return [warning(f"{counted(total[key], 'train')} {message}") for key, message in messages.items() if total[key]]


def _gaps(study: Study) -> list[Problem]:
    """Missing inputs that would otherwise pass for trains that did not run."""
    store = study.store
    needs = (
        (("td", "trust"), "schedules", "No timetable is loaded, so no run can be matched. Load a CIF extract."),
        (("td",), "smart", "No SMART file is loaded, so berth steps give no lateness and few are matched. Load one."),
        (("td", "trust"), "locations", "No locations are loaded, so reports cannot be placed. Load CORPUS."),
    )
    return [warning(message) for has, needed, message in needs if store.days(*has) and not store.days(needed)]
