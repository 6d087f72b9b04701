"""What the track commands add to a running study: the Track inputs sheet."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from railcap_core.commands.running.study import Source, book_of
from railcap_core.errors import InputError, Spot, error, raise_errors
from railcap_core.formats.signalling import read_locations
from railcap_core.running.store import Store
from railcap_core.sheets.reading.table import locate, read_table
from railcap_core.sheets.schemas.utilisation import TRACK_INPUTS

Overrides = Mapping[str, object] | None
FILES = ("signals", "track", "berths", "steps", "locations")


def read_inputs(source: Source, **given: object) -> dict[str, Any]:
    """The row of Track inputs, with None for a blank. What is `given` overrides it."""
    row: dict[str, Any] = dict.fromkeys(TRACK_INPUTS.names)
    book = book_of(source)
    if book and book.find(TRACK_INPUTS):
        table = read_table(book, TRACK_INPUTS)
        row |= {name: table.frame[name].iloc[0] or None for name in row if len(table.frame)}
        extra = Spot(TRACK_INPUTS.name, 1, "signals")
        problems = [error("Only one row is used. Delete this one.", extra)] if len(table.frame) > 1 else []
        for name in filter(row.get, FILES):
            path = Path(row[name].strip('"')).expanduser()
            if not (book.path or path.is_absolute() or given.get(name)):
                advice = "Save the workbook on this computer, or enter a full path."
                problems.append(error(f'{name} is "{path}". {advice}', Spot(TRACK_INPUTS.name, 0, name)))
            row[name] = book.path.parent / path if book.path else path
        raise_errors(book.name, locate(problems, [table]))
    row |= {name: value for name, value in given.items() if value}
    return row | {name: Path(row[name]) for name in FILES if row[name]}


def needed(inputs: Mapping[str, Any], name: str) -> Any:
    if not inputs[name]:
        advice = f"Give --{name.replace('_', '-')}, or fill it in on the {TRACK_INPUTS.name} sheet."
        raise InputError("The request", f"{name} is missing. {advice}")
    return inputs[name]


def read_places(store: Store, inputs: dict[str, Any]) -> pd.DataFrame:
    """lon and lat by location."""
    return (read_locations(inputs["locations"]) if inputs["locations"] else store.read("places")).set_index("location")
