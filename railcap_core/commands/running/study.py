"""Open a running study from a workbook or from arguments."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from railcap_core.commands.options import parse_date
from railcap_core.errors import InputError, Spot, error, raise_errors
from railcap_core.files import PathLike
from railcap_core.running.clock import shifted
from railcap_core.running.runs import is_only_a_tail, observed_days
from railcap_core.running.settings import DEFAULTS
from railcap_core.running.store import Store
from railcap_core.running.study import Request, Study
from railcap_core.sheets.book import Book
from railcap_core.sheets.reading.standard import read_about, read_settings
from railcap_core.sheets.reading.table import locate, read_table
from railcap_core.sheets.reading.workbook_file import open_book
from railcap_core.sheets.schemas.running import KIND, STORE

Source = Book | PathLike
Day = dt.date | str | None
_MOST_DAYS = 3660


def book_of(source: Source) -> Book | None:
    return open_book(source) if isinstance(source, Book) or Path(source).is_file() else None


def read_request(source: Source) -> Request:
    if not isinstance(source, Book) and not Path(source).is_file():
        if Path(source).suffix.lower() in (".xlsx", ".xlsm"):
            raise InputError(str(source), "There is no such workbook. Check the name and the folder.")
        return Request(Path(source))
    book = open_book(source)
    read_about(book, KIND)
    table = read_table(book, STORE)
    settings, problems = read_settings(book, DEFAULTS)
    rows = table.frame[STORE.names].to_dict("records")
    row: Mapping[Any, Any] = rows[0] if rows else {"store": ""}
    folder, own = Path(row["store"].strip('"')).expanduser(), []
    spot = Spot(STORE.name, 0 if rows else -1, "store")
    if not row["store"]:
        own.append(error("store is empty. Below it, enter the folder to keep the running data in.", spot))
    elif not folder.is_absolute() and book.path is None:
        own.append(error(f'store is "{folder}". Save the workbook on this computer, or enter a full path.', spot))
    if len(rows) > 1:
        own.append(error("Only one row is used. Delete this one.", Spot(STORE.name, 1, "store")))
    raise_errors(book.name, [*locate(own, [table]), *problems])
    inputs = (book.path,) if book.path else ()
    folder = book.path.parent / folder if book.path else folder
    return Request(folder, row["from_date"], row["to_date"], row["train"], row["timezone"], settings, inputs)


def check_timezone(name: str) -> str:
    try:
        return name and ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        raise InputError("The time zone", f'"{name}" is not one. Write it as Europe/Helsinki or UTC.') from None


def _days(store: Store, request: Request) -> list[str]:
    """The days with reports; or, if there are none but there is a timetable, every day asked for."""
    first, last = (date and date.isoformat() for date in (request.from_date, request.to_date))
    if first and last and first > last:
        raise InputError("The dates", f"{first} is after {last}. Swap them.")
    observed = observed_days(store)
    if days := [day for day in observed if (first or day) <= day <= (last or day)]:
        return days[:-1] if len(days) > 1 and not last and is_only_a_tail(store, days[-1]) else days
    if request.from_date and first and store.days("schedules"):
        count = ((request.to_date or request.from_date) - request.from_date).days + 1
        if count <= _MOST_DAYS and 1970 < request.from_date.year < 2200:
            return [shifted(first, offset) for offset in range(count)]
    held = f"It has reports from {observed[0]} to {observed[-1]}." if observed else "Load movements or berth steps."
    raise InputError(str(store.folder), f"It has no trains on the dates asked for. {held}")


def open_study(
    source: Source, from_date: Day, to_date: Day, settings: Mapping[str, object] | None, train: str | None = None
) -> Study:
    """Arguments override the workbook."""
    typed = read_request(source)
    request = replace(
        typed,
        from_date=parse_date(from_date) or typed.from_date,
        to_date=parse_date(to_date) or typed.to_date,
        train=train or typed.train,
        settings=typed.settings.overridden(settings),
    )
    store = Store.open(request.folder)
    return Study(request, store, _days(store, request))
