"""One open sheet, in the terms that the reader and the writers share. Rows and columns count from 0.

Where xlwings has no call of its own, or passes arguments by name (which needs Excel's type library to be
registered), its `api` is used, with arguments by position.
"""

import datetime as dt
import json
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import groupby
from typing import Any

from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, to_excel

from railcap_core.limits import MOST_CELLS, check_limit
from railcap_core.sheets import styles
from railcap_core.sheets.styles import Style
from railcap_core.sheets.writing.cells import date_format
from railcap_core.values import column_letter
from xl_addin.cell_errors import as_rows
from xl_addin.log import log_fault
from xl_addin.steps import Steps, progress

_BLOCK_CELLS = 200_000  # in one call
_MANY_COLUMNS = 200
_MOST_RESULT_CELLS = 5 * MOST_CELLS  # a month of Runs is larger than any input
_RECORD = "RailCap"
_ALIGN = {"": 1, "left": -4131, "center": -4108, "right": -4152}  # XlHAlign
CENTRED = _ALIGN["center"]
_EDGE_BOTTOM, _CONTINUOUS, _LANDSCAPE = 9, 1, 2
_VISIBLE = -1  # xlSheetVisible
_Dated = dt.date | dt.time | dt.timedelta


def colour(hex_text: str) -> int:
    """Excel's number for "#RRGGBB"."""
    return int.from_bytes(bytes.fromhex(hex_text[1:]), "little")


def runs(numbers: Iterable[int]) -> Iterator[range]:
    """Sorted, as stretches without a gap."""
    for _, group in groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0]):
        members = [number for _, number in group]
        yield range(members[0], members[-1] + 1)


class Surface:
    def __init__(self, addin: Any, sheet: Any) -> None:
        self.addin, self.sheet, self.api = addin, sheet, sheet.api
        self.name: str = sheet.name
        self.is_blemished = False

    @cached_property
    def epoch(self) -> dt.datetime:
        return MAC_EPOCH if self.api.Parent.Date1904 else WINDOWS_EPOCH

    def vba(self, request: str, *arguments: object) -> Any:
        """Make one of the requests in vba/RailCapEnglish.bas."""
        fault, result = self.addin.app.macro(f"'{self.addin.name}'!RailCap_English")(request, *arguments)
        if fault:
            raise RuntimeError(f"{request}: {fault}")
        return result

    @contextmanager
    def cosmetic(self) -> Iterator[None]:
        """For drawing, which Excel may refuse in part. That is logged and told, and costs no result."""
        try:
            yield
        except Exception as fault:
            log_fault(f"drawing on {self.name}", fault)
            self.is_blemished = True

    def block(self, row: int, column: int, height: int = 1, width: int = 1) -> Any:
        first, last = f"{column_letter(column)}{row + 1}", f"{column_letter(column + width - 1)}{row + height}"
        return self.sheet.range(f"{first}:{last}")

    def columns(self, first: int, width: int = 1) -> Any:
        return self.sheet.range(f"{column_letter(first)}:{column_letter(first + width - 1)}")

    def rows(self, stretch: range) -> Any:
        return self.sheet.range(f"{stretch.start + 1}:{stretch.stop}")

    def values(self, member: str = "Value2", most_cells: int = _MOST_RESULT_CELLS) -> list[list[object]]:
        """From A1 to the last cell that holds anything. Value2, because Value rounds currency."""
        height, width = self._extent(most_cells)
        step = max(_BLOCK_CELLS // width, 1)
        grid = []
        for top in range(0, height, step):
            grid += as_rows(getattr(self.block(top, 0, min(step, height - top), width).api, member))
        while grid and all(cell is None for cell in grid[-1]):
            grid.pop()
        return grid

    def _extent(self, most_cells: int) -> tuple[int, int]:
        """Rows and columns to read. Formatting alone can stretch the used range to the sheet's last row or column."""
        used = self.sheet.used_range
        height, width = used.row + used.shape[0] - 1, used.column + used.shape[1] - 1
        if height * width <= _BLOCK_CELLS and width <= _MANY_COLUMNS:
            return height, width
        count = self.addin.app.api.WorksheetFunction.CountA  # unlike Find, it sees filtered rows

        def is_empty_from(row: int, column: int) -> bool:
            return not count(self.block(row, column, height - row, width - column).api)

        rows = bisect_left(range(height), True, 1, key=lambda row: is_empty_from(row, 0))
        columns = bisect_left(range(width), True, 1, key=lambda column: is_empty_from(0, column))
        advice = f"Clear any stray values near row {rows:,} or column {column_letter(columns - 1)}."
        check_limit(self.sheet.book.name, f"cells on sheet {self.name}", rows * columns, most_cells, advice)
        return rows, columns

    def show_all_rows(self) -> None:
        """Excel garbles a block that is written over filtered rows."""
        tables = self.api.ListObjects
        # The sheet answers for a table's filter only while the active cell is in that table.
        for table in (tables.Item(number) for number in range(1, tables.Count + 1)):
            if table.ShowAutoFilter and table.AutoFilter.FilterMode:
                table.AutoFilter.ShowAllData()
        if self.api.FilterMode:
            self.api.ShowAllData()

    def put(self, row: int, column: int, rows: Sequence[Sequence[object]]) -> Steps[None]:
        step = max(_BLOCK_CELLS // len(rows[0]), 1) if rows else 1
        for top in range(0, len(rows), step):
            if top:
                yield from progress(f"Writing {self.name}, row {row + top:,}")
            part = [[self._stored(value) for value in cells] for cells in rows[top : top + step]]
            self.block(row + top, column, len(part), len(part[0])).raw_value = part

    def format_dates(self, row: int, column: int, values: Sequence[object]) -> None:
        """For dates and times among a column's other values."""
        for found, group in groupby(enumerate(values), lambda v: date_format(v[1]) if isinstance(v[1], _Dated) else ""):
            if found:
                offsets = [offset for offset, _ in group]
                self.vba("SetNumberFormat", self.block(row + offsets[0], column, len(offsets)), found)

    def _stored(self, value: object) -> object:
        """A blank is None, since a cell formatted as text would keep "" and count as filled."""
        if isinstance(value, str):
            return f"'{value}" if value else None  # the apostrophe keeps =1+1 and 8-10 as text, and does not show
        if isinstance(value, _Dated):
            naive = value.replace(tzinfo=None) if isinstance(value, dt.datetime | dt.time) else value
            return float(to_excel(naive, self.epoch))
        return float(value) if type(value) is int else value

    def style(self, cells: Any, style: Style, *, is_plain: bool = False) -> None:
        """`is_plain` says that the cells have no format yet, which saves calls."""
        api, font = cells.api, cells.api.Font
        font.Name, font.Size, font.Color = styles.FONT, style.size, colour(style.colour)
        api.VerticalAlignment = CENTRED
        if style.bold or style.italic or not is_plain:
            font.Bold, font.Italic = style.bold, style.italic
        if style.align or style.wrap or not is_plain:
            api.HorizontalAlignment, api.WrapText = _ALIGN[style.align], style.wrap
        if style.number_format != "General" or not is_plain:
            self.vba("SetNumberFormat", cells, style.number_format)
        if style.indent or not is_plain:
            api.IndentLevel = style.indent
        if style.fill:
            api.Interior.Color = colour(style.fill)
        if style.ruled:
            edge = api.Borders.Item(_EDGE_BOTTOM)
            edge.LineStyle, edge.Color = _CONTINUOUS, colour(styles.RULE)

    @property
    def is_shown(self) -> bool:
        return bool(self.api.Visible == _VISIBLE)

    def window(self) -> Any:
        """Panes and gridlines belong to the window, and apply to the sheet that it shows."""
        if not self.is_shown:
            self.sheet.visible = True
        self.api.Parent.Activate()
        self.api.Activate()
        return self.addin.app.api.ActiveWindow

    def fit_to_paper(self, *, landscape: bool, area: str = "") -> None:
        with suppress(Exception):  # Excel refuses this on a PC with no printer
            setup = self.api.PageSetup
            setup.Zoom, setup.FitToPagesWide, setup.FitToPagesTall = False, 1, False
            setup.PrintArea = area
            if landscape:
                setup.Orientation = _LANDSCAPE
            if not area:
                setup.PrintTitleRows = "$1:$1"

    def record(self) -> dict[str, Any]:
        """What RailCap noted when it last wrote here; nothing if it never has."""
        found = self._record_property()
        try:
            return dict(json.loads(found.Value)) if found else {}
        except (TypeError, ValueError):
            return {}

    def keep_record(self, record: dict[str, Any]) -> None:
        if found := self._record_property():
            found.Value = json.dumps(record)
        else:
            self.api.CustomProperties.Add(_RECORD, json.dumps(record))

    def _record_property(self) -> Any:
        properties = self.api.CustomProperties
        found = (properties.Item(number) for number in range(1, properties.Count + 1))
        return next((item for item in found if item.Name == _RECORD), None)
