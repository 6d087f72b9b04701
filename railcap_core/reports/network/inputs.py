"""A network workbook's input sheets, given back as the planner had them."""

import pandas as pd

from railcap_core.railway import marks
from railcap_core.sheets.reading.table import Table
from railcap_core.sheets.schema import Schema
from railcap_core.sheets.sheet import Rule, Sheet
from railcap_core.sheets.styles import Tone


def input_sheet(schema: Schema, table: pd.DataFrame) -> Sheet:
    """Stations, Segments or Routing, with marked values in italics until the planner types over them."""
    rules = tuple(
        # SUBSTITUTE, because Excel writes a number into text with the local decimal mark.
        Rule(
            column.name,
            f'=ISNUMBER(SEARCH("{column.name}="&SUBSTITUTE({{{column.name}}},",",".")&";",{{{mark}}}&";"))',
            tone,
            True,
        )
        for mark, tone in ((marks.ASSUMED, Tone.WARN), (marks.ESTIMATED, Tone.MUTED))
        for column in schema.columns
        if column.fill and column.name in table and mark in table
    )
    return Sheet(schema, table, rules=rules)


def as_read(original: Table, table: pd.DataFrame, also: tuple[str, ...] = ()) -> Sheet:
    """An input sheet with its columns as the planner had them, then any that now hold something new."""
    schema = original.schema
    added = [
        name
        for name in schema.names
        if name in table
        and name not in original.found
        and (name in also or not table[name].equals(original.frame[name]))
    ]
    return input_sheet(schema, table[[*original.found, *added]])
