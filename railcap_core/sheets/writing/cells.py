"""A table's columns as cell values, widths and styles, for both the file writer and the live one."""

import datetime as dt
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railcap_core.sheets import styles
from railcap_core.sheets.page import ROW_POINTS, wrapped_lines
from railcap_core.sheets.schema import Column, Kind
from railcap_core.sheets.styles import Style
from railcap_core.times import DAY_MIN

MOST_CHARACTERS = 32_767
_CUT = " ... (cut: too long for one cell)"
_PLAIN_INTEGER = re.compile(r"0|[1-9]\d{0,14}", re.ASCII)
_WIDEST = 45
_NUMBERS = (int, float)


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


@dataclass(frozen=True)
class Cells:
    """A column as its `kinds` of value, and which one each row has. A long column repeats itself."""

    kinds: list[object]
    of_row: NDArray[np.intp]

    @classmethod
    def of(cls, column: Column, series: pd.Series) -> "Cells":
        if column.kind is Kind.TIME:
            series = series.astype(float) / DAY_MIN
        if series.dtype.kind == "f":
            of_row, numbers = pd.factorize(series.to_numpy())
            return cls([*np.where(np.isfinite(numbers), numbers.astype(object), np.array(None)).tolist(), None], of_row)
        if series.dtype.kind in "iu":
            of_row, wholes = pd.factorize(series)
            return cls([*wholes.tolist(), None], of_row)
        # First by address, which is quick: the texts of a long column are mostly the same few objects.
        objects = np.asarray(series.array) if series.dtype.kind == "O" else series.to_numpy(object)
        of_row, addresses = pd.factorize(np.frombuffer(objects.tobytes(), np.intp))
        example = np.empty(len(addresses), np.intp)
        example[of_row] = np.arange(len(of_row))
        if set(map(type, values := objects[example].tolist())) - {str}:  # True would be taken for 1 below
            return cls(list(map(cell_value, values)), of_row)
        place: dict[str, int] = defaultdict(count().__next__)
        of_row = np.fromiter(map(place.__getitem__, values), np.intp, len(values))[of_row]
        return cls(_texts(column, list(place)), of_row)

    def __iter__(self) -> Iterator[object]:
        return iter(np.fromiter(self.kinds, object, len(self.kinds))[self.of_row].tolist())


def _texts(column: Column, texts: list[str]) -> list[object]:
    if column.kind is Kind.ID and all(_PLAIN_INTEGER.fullmatch(text or "0") for text in texts):
        return [int(text) if text else None for text in texts]
    return [text or None if len(text) <= MOST_CHARACTERS else cell_value(text) for text in texts]


def cell_values(column: Column, series: pd.Series) -> list[object]:
    return list(Cells.of(column, series))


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
        largest = max([abs(value) for value in values if isinstance(value, _NUMBERS)], default=0)
        longest = len(f"{largest:,.0f}") + len(column.number_format.partition(".")[2] or "000") + 2
    elif column.kind is Kind.TIME:
        longest = len("00:00:00")
    else:
        longest = max([len(str(value)) for value in values if value is not None], default=0)
    return max(len(column.name) * 1.1 + 3.5, min(longest * 1.1 + 2 + _indent(column), column.wrap_at or _WIDEST))


def date_format(value: dt.date | dt.time | dt.timedelta) -> str:
    if isinstance(value, dt.datetime):
        return "yyyy-mm-dd hh:mm"
    return "yyyy-mm-dd" if isinstance(value, dt.date) else "[h]:mm:ss"


def header_style(column: Column) -> Style:
    """Headings of columns to fill stand out even where the sheet has no rows yet."""
    look = Style(bold=True, fill="#F2D57E") if column.fill else styles.HEADER
    return replace(look, align=_side(column), indent=_indent(column))


def row_heights(columns: list[Column], values: list[Cells]) -> dict[int, float]:
    """Points for the rows, counted from 0 below the header, whose text wraps. Not every program fits them itself."""
    lines = np.zeros(len(values[0].of_row) if values else 0, np.intp)
    for column, cells in zip(columns, values, strict=True):
        if room := column.wrap_at:
            own = [wrapped_lines(c, room) if isinstance(c, str) and len(c) > room else 0 for c in cells.kinds]
            lines = np.maximum(lines, np.array(own, np.intp)[cells.of_row])
    return {row: min(int(lines[row]) * ROW_POINTS + 2, 409) for row in np.flatnonzero(lines).tolist()}


def _side(column: Column) -> str:
    return "right" if column.kind in (Kind.NUMBER, Kind.TIME) else "left"


def _indent(column: Column) -> int:
    """On the right, enough to clear the filter button."""
    return 2 if _side(column) == "right" else 1
