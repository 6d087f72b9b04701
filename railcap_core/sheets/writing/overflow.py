"""A table too long for a sheet goes whole to a CSV file, and its sheet says so."""

import re
from collections.abc import Iterable
from itertools import chain
from pathlib import Path

import pandas as pd

from railcap_core import limits
from railcap_core.errors import Problem, warning
from railcap_core.files import written_aside
from railcap_core.sheets.schema import Column, Kind, Schema
from railcap_core.sheets.sheet import Rule, Sheet

# What a spreadsheet would open as a formula, a number, a date or a time.
_NOT_TEXT = re.compile(
    r"\s*[=+\-@'].*|[\t\r].*|[\d\s.,:/%eE+-]*\d[\d\s.,:/%-]*|\d+[ -/][A-Za-z]{3,9}([ -/]\d+)?", re.DOTALL
)
_PLAIN_NUMBER = re.compile(r"[1-9]\d{0,10}")  # shown as it is written


def sheet_or_file(
    schema: Schema, tables: Iterable[pd.DataFrame], path: Path, rules: tuple[Rule, ...] = ()
) -> tuple[Sheet, list[Problem]]:
    """Holds no more than a sheet's worth of `tables` in memory."""
    tables, held = iter(tables), []
    for table in tables:
        held.append(table[schema.names])
        if sum(map(len, held)) > limits.MOST_ROWS:
            rows = write_csv(schema, chain(held, tables), path)
            message = f"{schema.name} has {rows:,} rows, more than a sheet holds. All of them are in {path}."
            pointer = Schema(schema.name, schema.help, (Column("note", Kind.TEXT, "Where the table is", wrap_at=100),))
            return Sheet(pointer, pd.DataFrame({"note": [message]})), [warning(message)]
    whole = pd.concat(held, ignore_index=True) if held else pd.DataFrame(columns=schema.names)
    return Sheet(schema, whole, rules=rules), []


def write_csv(schema: Schema, tables: Iterable[pd.DataFrame], path: Path) -> int:
    """Text that a spreadsheet would take for something else gets an apostrophe before it. Returns the rows."""
    rows = 0
    with written_aside(path) as scratch, scratch.open("w", encoding="utf-8-sig", newline="") as file:
        for number, table in enumerate(tables):
            shown = pd.DataFrame({column.name: _shown(column, table[column.name]) for column in schema.columns})
            shown.to_csv(file, header=not number, index=False, float_format="%.10g", lineterminator="\r\n")
            rows += len(table)
    return rows


def _shown(column: Column, values: pd.Series) -> pd.Series:
    if column.kind is Kind.TEXT:
        return values.map({text: _guarded(text) for text in values.dropna().unique()})
    if column.kind is Kind.TIME:
        return values.map({minutes: _clock(minutes) for minutes in values.dropna().unique()})
    return values


def _guarded(text: str) -> str:
    return f"'{text}" if _NOT_TEXT.fullmatch(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def _clock(minutes: float) -> str:
    seconds = round(minutes * 60)
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
