"""The holidays on which a CIF schedule marked X or G does not run."""

import datetime as dt
from functools import cache

from pandas.tseries.holiday import EasterMonday, Holiday, next_monday, next_monday_or_tuesday
from pandas.tseries.offsets import Week


def _monday(month: int, after: int) -> Holiday:
    """The first Monday after that day of the month."""
    return Holiday("", month=month, day=after, offset=Week(weekday=0))


_RULES = {
    "X": (
        Holiday("", month=1, day=1, observance=next_monday),
        EasterMonday,
        _monday(4, 30),
        _monday(5, 24),
        _monday(8, 24),
        Holiday("", month=12, day=25, observance=next_monday),
        Holiday("", month=12, day=26, observance=next_monday_or_tuesday),
    ),
    "G": (_monday(7, 14), _monday(9, 23)),  # Glasgow Fair, and its September weekend
}
_MOVED = frozenset({"2012-05-28", "2020-05-04", "2022-05-30"})  # these Mondays were working days


@cache
def holiday_markers(day: str) -> str:
    """The markers that stop a train on this day. Both name Mondays only."""
    if dt.date.fromisoformat(day).weekday() or day in _MOVED:
        return ""
    return "".join(marker for marker, rules in _RULES.items() if any(len(rule.dates(day, day)) for rule in rules))
