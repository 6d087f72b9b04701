"""Read a workbook's Settings and About sheets."""

import dataclasses
from typing import Any

from railcap_core.errors import InputError, Problem, Spot, error, raise_errors, warning
from railcap_core.settings import S
from railcap_core.sheets.book import Book
from railcap_core.sheets.reading import durations
from railcap_core.sheets.reading.table import locate, read_table
from railcap_core.sheets.standard import ABOUT, FORMAT_VERSION, OWN_ITEMS, SETTINGS
from railcap_core.values import as_text, name_key


def read_settings(book: Book, defaults: S) -> tuple[S, list[Problem]]:
    """The workbook's settings over the defaults, and what is wrong with them."""
    if book.find(SETTINGS) is None:
        return defaults, []
    table = read_table(book, SETTINGS)
    changes: dict[str, Any] = {}
    rows: dict[str, int] = {}
    problems = []
    units = {name_key(name): setting.unit for name, setting in defaults.declared().items()}
    for row, (typed, value) in enumerate(zip(table.frame["setting"], table.frame["value"], strict=True)):
        if not as_text(value):
            continue
        spot = Spot(SETTINGS.name, row, "value")
        if units.get(name_key(typed)) in durations.UNITS and (timed := durations.clocked(value)):
            value, doubt = timed.read(typed, units[name_key(typed)], is_brief=True)
            problems += [warning(doubt, spot)] if doubt else []
        try:
            name, parsed = defaults.parse(typed, value)
        except ValueError as fault:
            problems.append(error(str(fault), spot))
            continue
        first = Spot(SETTINGS.name, rows.setdefault(name, row), "value")
        if changes.setdefault(name, parsed) != parsed:
            problems.append(error(f"{name} is set twice. Delete one row.", first, spot))
    return dataclasses.replace(defaults, **changes), locate(problems, [table])


def read_about(book: Book, kind: str) -> dict[str, str]:
    """The inputs that a workbook records; none if RailCap did not make it. Refuses other kinds and versions."""
    try:
        frame = read_table(book, ABOUT).frame
    except InputError:  # no such sheet, or the planner's own of that name
        return {}
    about = dict(zip(frame["item"], frame["value"], strict=True))
    version = about.get("format_version", "")
    if not version.isdecimal():
        return {}
    problems = []
    if int(version) > FORMAT_VERSION:
        problems.append(error(f"It is in format {version}, from a later RailCap. Upgrade RailCap to use it."))
    if about.get("kind", kind) != kind:
        problems.append(error(f"It is a {about['kind']} workbook, and this needs a {kind} workbook."))
    raise_errors(book.name, problems)
    return {item: value for item, value in about.items() if item not in OWN_ITEMS}
