"""A date as it is typed."""

import datetime as dt

from railcap_core.errors import InputError
from railcap_core.times import as_date


def parse_date(value: dt.date | str | None) -> dt.date | None:
    try:
        return as_date(value)
    except ValueError as fault:
        raise InputError("The date", f'"{value}" is not clearly a date. {fault}') from None
