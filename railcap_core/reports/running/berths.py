"""The Summary of where berths and signals were placed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from railcap_core.errors import Problem, Severity, counted
from railcap_core.reports.running.maps import located_picture
from railcap_core.reports.running.pages import SUMMARY, WIDTHS, headed
from railcap_core.running.track.berths import CORRECTED, INFERRED, MATCHED, STATUSES, UNPLACED
from railcap_core.running.track.graph import TrackModel
from railcap_core.sheets import styles
from railcap_core.sheets.page import Listing, Page, Text
from railcap_core.sheets.schemas.utilisation import SIGNALS
from railcap_core.sheets.styles import Tone

BERTH_TONES = {MATCHED: Tone.GOOD, CORRECTED: Tone.GOOD, INFERRED: Tone.WARN, UNPLACED: Tone.BAD}
PLACED, OFF_TRACK = "placed", "off track"


def signals_table(signals: pd.DataFrame, track: TrackModel | None) -> pd.DataFrame:
    status = np.select([signals["lon"].isna(), signals["reason"] != ""], [UNPLACED, OFF_TRACK], PLACED)
    names = signals["link"].map(track.links["link"]).fillna("") if track else ""
    return signals.assign(link=names, status=status).round({"lon": 7, "lat": 7})[SIGNALS.names]


def berths_answer(berths: pd.DataFrame, signals: pd.DataFrame) -> list[str]:
    count = berths["status"].value_counts().reindex(STATUSES, fill_value=0)
    matched = count[MATCHED] + count[CORRECTED]
    return [
        f"{matched:,} of {counted(len(berths), 'berth')} ({matched / len(berths):.0%}) are matched to a signal.",
        f"{count[CORRECTED]:,} of those are your corrections. Of the rest, {count[INFERRED]:,} have an inferred "
        f"position and {count[UNPLACED]:,} have none.",
        f"{(signals['status'] == PLACED).sum():,} of {counted(len(signals), 'signal')} are placed.",
    ]


def berths_summary(
    answer: Sequence[str],
    berths: pd.DataFrame,
    signals: pd.DataFrame,
    track: TrackModel | None,
    problems: Sequence[Problem],
) -> Page:
    tally = berths["status"].value_counts().reindex(STATUSES, fill_value=0)
    reasons = signals["reason"][signals["reason"] != ""].value_counts().head(5)
    blocks = (
        Text("Where is each berth?", styles.TITLE),
        Text(answer[0], styles.ANSWER),
        *map(Text, answer[1:]),
        *(Text(problem.message, styles.CAUTION) for problem in problems if problem.severity is Severity.WARNING),
        *headed("Berths", Listing(("Status", "Berths"), list(tally.items()), {1: "#,##0"}, BERTH_TONES)),
        *([Text("The commonest reasons for a signal not being placed", styles.HEADING)] if len(reasons) else []),
        *(Text(f"{counted(count, 'signal')}: {reason}.") for reason, count in reasons.items()),
        Text("To correct a match, enter the berth and its signal on Corrections, and locate again.", styles.ASIDE),
        *located_picture(track, berths),
    )
    return Page(SUMMARY, WIDTHS, blocks)
