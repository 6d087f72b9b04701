"""JSON in which each train holds a list of its rows, as a table."""

from collections.abc import Iterator
from typing import Any

from railcap_core.formats.feeds.json_records import JsonRecords
from railcap_core.formats.feeds.layouts import KNOWN, Layout
from railcap_core.limits import MOST_ROWS, check_limit
from railcap_core.running.intake import Intake
from railcap_core.sheets.book import Book

_DEEPEST = 4


def nested_layout(start: str) -> Layout | None:
    """The layout that the start of a JSON file is in, if any."""

    def has(headings: str) -> bool:
        return any(f'"{heading}"' in start for heading in headings.split("|"))

    return next((each for each in KNOWN if each.nested and all(map(has, (each.nested, *each.marks)))), None)


def read_nested(texts: Iterator[str], layout: Layout, intake: Intake) -> Book:
    """A row has its train's values too, and under the list's own key its place in the list."""
    headings = list(dict.fromkeys(heading for text in layout.columns.values() for heading in text.split("|")))
    grid: list[list[Any]] = [headings]
    records = JsonRecords(texts, intake)
    for record in records:
        train = _values(record, layout.nested)
        if not isinstance(rows := train.get(layout.nested), list):
            intake.reject(records.line, f"This record has no list of {layout.nested}.", record)
            continue
        for number, row in enumerate(rows):
            values = train | _values(row, "") | {layout.nested: number}
            grid.append([values.get(heading) for heading in headings])
        check_limit(intake.name, "rows", len(grid) - 1, MOST_ROWS, "Split it by date.")
    return Book.of(intake.name, {intake.name: grid})


def _values(record: object, kept: str, depth: int = 0) -> dict[str, Any]:
    """Its own values, over those of what it holds. Of a list, other than `kept`, only the first item counts."""
    if isinstance(record, list) and record:
        record = record[0]
    if not isinstance(record, dict) or depth > _DEEPEST:
        return {}
    inner: dict[str, Any] = {}
    own = {}
    for key, value in record.items():
        if key == kept or not isinstance(value, dict | list):
            own[key] = value
        else:
            inner |= _values(value, kept, depth + 1)
    return inner | own
