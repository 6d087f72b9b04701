"""Punctuality at the destination, with the trains that never got there beside it."""

import pandas as pd

from railcap_core.running.gaps import NO_DATA
from railcap_core.running.outcomes import (
    ARRIVED,
    CANCELLED,
    CUT_SHORT,
    NOT_LOADED,
    NOT_REPORTED,
    ORDER_IN_DOUBT,
    OUTCOMES,
    UNSCHEDULED,
)

PLANNED, ON_TIME, OWN_TIMES = "planned", "on time", "own times"
_KNOWN_ENDINGS = (ARRIVED, CANCELLED, CUT_SHORT, NOT_REPORTED)


def tally(runs: pd.DataFrame, limit_s: float) -> pd.DataFrame:
    """Counts by day and operator. `planned` leaves out trains whose ending the data cannot show."""
    ending, reason, late_s = runs["ending"], runs["reason"].astype(str), runs["late_s"].astype(float)
    marks = {
        **{f"outcome {outcome}": runs["outcome"] == outcome for outcome in OUTCOMES},
        **{name: ending == name for name in (*_KNOWN_ENDINGS, NO_DATA)},
        PLANNED: ending.isin(_KNOWN_ENDINGS),
        ON_TIME: (ending == ARRIVED) & (late_s < limit_s),
        OWN_TIMES: reason.str.startswith((NOT_LOADED, UNSCHEDULED)) & late_s.notna(),
        ORDER_IN_DOUBT: reason.str.contains(ORDER_IN_DOUBT),
    }
    return pd.DataFrame(marks).groupby([runs["day"], runs["operator"]]).sum().astype(int)
