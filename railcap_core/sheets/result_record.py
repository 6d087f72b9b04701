"""What a result sheet held when it was written, kept in the workbook's properties, so that typing on it is noticed.

Each column is boiled down to one number, which sorting the rows or saving in another program leaves as it is.
"""

import datetime as dt
import math
import textwrap
import zlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest

import numpy as np

from railcap_core.sheets.book import Grid
from railcap_core.sheets.sheet import Sheet
from railcap_core.sheets.standard import ABOUT, CHECKS
from railcap_core.times import days_of
from railcap_core.values import UNCALCULATED, as_text, column_letter

_PREFIX = "RailCap result "
_TIMES, _NUMBERS = (dt.date, dt.time, dt.timedelta), (int, float)
_MOST_CELLS = 100_000  # a larger sheet is not recorded, so that writing and reading it cost nothing more
_MOST_CHARACTERS = 255  # of one property
_ERROR_OF_A_CELL = 1e-8  # a time is read to the millisecond, and a day is 1


def record_of(sheet: Sheet, columns: Sequence[Iterable[object]]) -> list[tuple[str, str]]:
    """The names and texts of the properties for a sheet whose cells hold these values."""
    if sheet.schema.is_input or sheet.schema in (CHECKS, ABOUT) or sheet.table.size > _MOST_CELLS:
        return []
    totals = " ".join(f"{_total([name, *cells]):.8f}" for name, cells in zip(sheet.table, columns, strict=True))
    return [(f"{_PREFIX}{n} {sheet.name}", text) for n, text in enumerate(textwrap.wrap(totals, _MOST_CHARACTERS))]


def recorded_totals(properties: Mapping[str, str]) -> dict[str, list[float]]:
    """By the sheet's name."""
    found: dict[str, list[float]] = {}
    for name, text in properties.items():
        if name.startswith(_PREFIX):
            found.setdefault(name.removeprefix(_PREFIX).partition(" ")[2], []).extend(map(float, text.split()))
    return found


def changed_columns(grid: Grid, totals: Sequence[float]) -> list[tuple[str, str]]:
    """The letter and heading of each column that is none of those recorded."""
    changed, leeway = [], _ERROR_OF_A_CELL * (2 + math.sqrt(len(grid)))
    for index, cells in enumerate(zip_longest(*grid)):
        values = set(cells[1:]) - {None, ""}
        unknown = values == {UNCALCULATED}  # some programs save formulas without their results
        if (values or cells[0]) and not unknown and np.abs(np.array(totals) - _total(cells)).min() > leeway:
            changed.append((column_letter(index), as_text(cells[0])))
    return changed


def _total(cells: Sequence[object]) -> float:
    return math.fsum(_weight(cell) * times for cell, times in Counter(cells).items())


def _weight(cell: object) -> float:
    if isinstance(cell, _TIMES):
        cell = days_of(cell)
    if isinstance(cell, _NUMBERS):
        return 1 + math.asinh(cell)
    # Programs differ over spaces, line ends and control characters.
    text = str(cell or "")
    return zlib.crc32((text if text.isprintable() else "".join(filter(str.isprintable, text))).strip().encode()) / 2**32
