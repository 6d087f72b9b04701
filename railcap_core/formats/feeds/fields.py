"""Single fields of feed records. Each raises ValueError, with a message for the user, if the field is bad."""

import datetime as dt
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

Record = Mapping[str, Any]
_EARLIEST, _LATEST = 631_152_000, 4_102_444_800  # 1990 and 2100


def text(record: Record, key: str) -> str:
    """Feeds write a missing value as "", a space, null or no key at all."""
    found = record.get(key)
    if type(found) is str:
        return found.strip() if found.isascii() else found.encode(errors="replace").decode().strip()
    if found is None:
        return ""
    if isinstance(found, dict | list):
        raise ValueError(f"{key} should be a single value.")
    return str(found).lower()


def needed(record: Record, key: str) -> str:
    found = record.get(key)
    if type(found) is str and found.isalnum() and found.isascii():  # nearly every field of a national day
        return found
    if found := text(record, key):
        return found
    raise ValueError(f"{key} is missing.")


def stamp(record: Record, key: str) -> float:
    """Seconds, from milliseconds since 1970."""
    try:
        seconds = int(record[key]) / 1000
        if _EARLIEST < seconds < _LATEST:
            return seconds
    except (KeyError, TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f'{key} is "{needed(record, key)}", which is not a time in milliseconds since 1970.')


def stanox(code: str) -> str:
    """Five digits, or "" for a location that has none."""
    return code.zfill(5) if code.strip("0") else ""


@lru_cache(maxsize=4096)
def iso_day(written: str) -> str:
    try:
        return dt.date.fromisoformat(written[:10]).isoformat()
    except ValueError:
        raise ValueError(f'"{written}" is not a date.') from None
