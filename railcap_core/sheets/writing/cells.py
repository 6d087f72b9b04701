"""A table's columns as cell values, widths and styles, for both the file writer and the live one."""

import datetime as dt
import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from railcap_core.sheets import styles
from railcap_core.sheets.page import ROW_POINTS, wrapped_lines
from railcap_core.sheets.schema import Column, Kind
from railcap_core.sheets.styles import Style
from railcap_core.times import DAY_MIN

MOST_CHARACTERS = 32_767
_CUT = " ... (cut: too long for one cell)"
_PLAIN_INTEGER = re.compile(r"0|[1-9]\d{0,14}", re.ASCII)
_WIDEST = 45


def cell_value(value: object) -> object:
    """One value as a cell can hold it: None, a bool, a number, text, a date or a time."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, int | dt.date | dt.time | dt.timedelta):
        return value
    text = str(value)
    return (text if len(text) <= MOST_CHARACTERS else text[: MOST_CHARACTERS - len(_CUT)] + _CUT) or None


def cell_values(column: Column, series: pd.Series) -> list[object]:
    if column.kind is Kind.TIME:
        series = series.astype(float) / DAY_MIN
    if series.dtype.kind == "f":
        numbers = series.to_numpy()
        values: list[object] = np.where(np.isfinite(numbers), numbers, None).tolist()  # type: ignore[call-overload]
        return values
    values = series.tolist()
    if set(map(type, values)) - {str}:
        return list(map(cell_value, values))
    texts: set[str] = set(values)  # type: ignore[arg-type]
    if column.kind is Kind.ID and all(_PLAIN_INTEGER.fullmatch(text or "0") for text in texts):
        held: dict[object, object] = {text: int(text) if text else None for text in texts}
    else:
        held = {text: text or None if len(text) <= MOST_CHARACTERS else cell_value(text) for text in texts}
    return list(map(held.__getitem__, values))


def column_style(column: Column, *, formula: bool = False) -> Style:
    # Text format keeps Excel from making 8-10 a date when the cell is edited, but it would stop a formula.
    by_kind = {Kind.TEXT: "General" if formula else "@", Kind.TIME: "[h]:mm:ss", Kind.DATE: "yyyy-mm-dd"}
    stated = column.number_format != "General"
    return Style(
        align=_side(column),
        indent=_indent(column),
        wrap=bool(column.wrap_at),
        number_format=column.number_format if stated else by_kind.get(column.kind, "General"),
    )


def column_width(column: Column, values: list[object]) -> float:
    """Wide enough for the heading with its filter button, and for the values up to a limit."""
    if column.kind is Kind.NUMBER:
        largest = max((abs(value) for value in set(values) if isinstance(value, int | float)), default=0)
        longest = len(f"{largest:,.0f}") + len(column.number_format.partition(".")[2] or "000") + 2
    elif column.kind is Kind.TIME:
        longest = len("00:00:00")
    else:
        longest = max((len(str(value)) for value in set(values) if value is not None), default=0)
    return max(len(column.name) * 1.1 + 3.5, min(longest * 1.1 + 2 + _indent(column), column.wrap_at or _WIDEST))


def date_format(value: dt.date | dt.time | dt.timedelta) -> str:
    if isinstance(value, dt.datetime):
        return "yyyy-mm-dd hh:mm"
    return "yyyy-mm-dd" if isinstance(value, dt.date) else "[h]:mm:ss"


def header_style(column: Column) -> Style:
    """Headings of columns to fill stand out even where the sheet has no rows yet."""
    look = Style(bold=True, fill="#F2D57E") if column.fill else styles.HEADER
    return replace(look, align=_side(column), indent=_indent(column))


def row_heights(columns: list[Column], values: list[list[object]]) -> dict[int, float]:
    """Points for the rows, counted from 0 below the header, whose text wraps. Not every program fits them itself."""
    heights: dict[int, float] = {}
    for column, cells in zip(columns, values, strict=True):
        long = (
            {cell for cell in set(cells) if isinstance(cell, str) and len(cell) > column.wrap_at}
            if column.wrap_at
            else ()
        )
        points = {text: min(wrapped_lines(text, column.wrap_at) * ROW_POINTS + 2, 409) for text in long}
        for row, cell in enumerate(cells if points else ()):
            if cell in points:
                heights[row] = max(heights.get(row, 0), points[str(cell)])
    return heights


def _side(column: Column) -> str:
    return "right" if column.kind in (Kind.NUMBER, Kind.TIME) else "left"


def _indent(column: Column) -> int:
    """On the right, enough to clear the filter button."""
    return 2 if _side(column) == "right" else 1
