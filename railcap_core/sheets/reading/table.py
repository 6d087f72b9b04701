"""The tolerant table reader: a grid and a schema in, a typed DataFrame and located problems out."""

import dataclasses
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import TypeVar

import numpy as np
import pandas as pd

from railcap_core.errors import InputError, Place, Problem, Severity, Spot, error, listed
from railcap_core.sheets.book import Book, Grid
from railcap_core.sheets.reading.headers import Heading, find_header, match_heading
from railcap_core.sheets.schema import Column, Kind, Schema
from railcap_core.speed import collector_paused
from railcap_core.times import as_date, as_time
from railcap_core.values import BadCell, as_number, as_text, as_texts, column_letter, decimal_mark, is_error, name_key

T = TypeVar("T")
_POINT_ZERO = re.compile(r"^(\d+)\.0$")
_TOTALS = frozenset({"total", "totals", "sum", "grandtotal", "subtotal"})


@dataclass
class Table:
    """A table as read. `frame` has every column of the schema, then the planner's own.

    Text and ids are str, with "" for a blank; numbers are float, with NaN for a blank or a bad value.
    """

    schema: Schema
    frame: pd.DataFrame
    found: list[str]  # the columns that were there, in their order
    place: Callable[[int, str], Place]
    problems: list[Problem] = field(default_factory=list)
    decimal: str = ""

    @property
    def extras(self) -> list[str]:
        return [name for name in self.found if name not in self.schema.names]

    def convert(self, column: Column, cells: Sequence[object], scale: float = 1.0) -> pd.Series:
        """Cells in the column's type, with a problem recorded for each that has no such value."""
        if column.kind is Kind.NUMBER:
            return pd.Series(self._numbers(column, cells, scale), dtype=float)
        if column.kind is Kind.TIME:
            return pd.Series(self._each(column, cells, as_time, math.nan), dtype=float)
        if column.kind is Kind.DATE:
            return pd.Series(self._each(column, cells, as_date, None), dtype=object)
        if column.kind is Kind.ANY:
            return pd.Series([None if cell == "" else cell for cell in cells], dtype=object)
        texts = as_texts(cells)
        if column.kind is Kind.ID and ".0" in "".join(texts):
            texts = [_POINT_ZERO.sub(r"\1", text) for text in texts]
        if "#" in "".join(texts) or BadCell in set(map(type, cells)):
            for row, cell in enumerate(cells):
                if is_error(cell):
                    self._refuse(row, column, cell, "Mend or calculate the cell, and save.")
        return pd.Series(texts, dtype=object)

    def _numbers(self, column: Column, cells: Sequence[object], scale: float) -> Sequence[float] | np.ndarray:
        if set(map(type, cells)) <= {float, int}:
            plain = np.array(cells, dtype=float) * scale
            if not np.isinf(plain).any():
                return plain
        if cells.count("") + cells.count(None) == len(cells):
            return np.full(len(cells), np.nan)
        return self._each(column, cells, lambda cell: self.number(cell, column.unit, scale), math.nan)

    def _each(self, column: Column, cells: Sequence[object], parse: Callable[[object], T], blank: T) -> list[T]:
        values = []
        for row, cell in enumerate(cells):
            try:
                values.append(blank if cell is None or cell == "" else parse(cell))
            except ValueError as fault:
                unit = f" in {column.unit}" if column.unit else ""
                self._refuse(row, column, cell, str(fault) or f"Enter a number{unit}.")
                values.append(blank)
        return values

    def number(self, cell: object, unit: str = "", scale: float = 1.0) -> float:
        return as_number(cell, unit, scale=scale, decimal=self.decimal)

    def _refuse(self, row: int, column: Column, cell: object, advice: str) -> None:
        shown = f'"{cell}"' if isinstance(cell, str) else as_text(cell)
        self.problems.append(error(f"{column.name} is {shown}. {advice}", Spot(self.schema.name, row, column.name)))


@collector_paused()
def read_table(book: Book, schema: Schema, sheet: str | None = None) -> Table:
    """Read a sheet, wherever its header is. Only a missing sheet or column raises; the rest is in `problems`."""
    sheet = sheet or book.find(schema)
    if sheet is None:
        raise InputError(book.name, f"It has no {schema.name} sheet, only {listed(book.sheet_names)}.")
    grid = book.read(sheet)
    top = find_header(grid, schema)
    numbers = [number for number in range(top + 1, len(grid)) if _has_value(grid[number])]
    header = list(grid[top]) if grid else []
    skipped = [number for number in numbers[-3:] if _is_totals(grid[number], header, schema)]
    numbers = numbers[:-3] + [number for number in numbers[-3:] if number not in skipped]
    columns = list(zip_longest(header, *(grid[number] for number in numbers)))
    letters: dict[str, str] = {}

    def place(row: int, column: str) -> Place:
        number = (numbers[row] if row >= 0 else top) + 1
        if column in letters:
            return Place(sheet, f"{letters[column]}{number}")
        return Place(sheet, detail=f"row {number}")

    def heading_place(index: int) -> Place:
        return Place(sheet, f"{column_letter(index)}{top + 1}")

    table, positions = _assemble(book.name, schema, columns, place, heading_place, book.decimal)
    letters.update({name: column_letter(index) for name, index in positions.items()})
    for number in skipped:
        where = (Place(sheet, f"A{number + 1}"),)
        table.problems.append(Problem("This totals row was left out.", Severity.NOTE, places=where))
    return table


def table_from_columns(source: str, schema: Schema, columns: Iterable[Sequence[object]], noun: str) -> Table:
    """A table that has no cells, such as a map layer. Each column starts with its heading."""

    def place(row: int, column: str) -> Place:
        return Place(source, detail=f"{noun} {row + 1}" if row >= 0 else f"column {column}")

    def heading_place(index: int) -> Place:
        return Place(source, detail=f"column {index + 1}")

    return _assemble(source, schema, list(columns), place, heading_place, "")[0]


def locate(problems: Iterable[Problem], tables: Iterable[Table]) -> list[Problem]:
    """The tables' own problems and the given ones, with their places, errors first.

    A cell that could not be read is NaN to a calculation, so its second complaint is dropped.
    """
    by_name = {table.schema.name: table for table in tables}
    own = [problem for table in by_name.values() for problem in table.problems]
    unread = {spot for problem in own for spot in problem.spots}
    located = []
    for problem in [*own, *(problem for problem in problems if unread.isdisjoint(problem.spots))]:
        places = tuple(by_name[s.table].place(s.row, s.column) for s in problem.spots if s.table in by_name)
        located.append(dataclasses.replace(problem, places=places) if places else problem)
    return sorted(located, key=lambda problem: list(Severity).index(problem.severity))


def _has_value(row: Sequence[object]) -> bool:
    if row and type(row[0]) is float:  # nearly every row of a large table
        return True
    return any(cell is not None and (not isinstance(cell, str) or cell.strip()) for cell in row)


def _is_totals(row: Sequence[object], header: Grid | list[object], schema: Schema) -> bool:
    """A row that starts with "Total" and has no id."""
    if name_key(next(cell for cell in row if _has_value([cell]))) not in _TOTALS:
        return False
    headings = (match_heading(cell, schema) for cell in header)
    ids = [cell for cell, h in zip(row, headings, strict=False) if h and h.column.kind is Kind.ID]
    return all(name_key(as_text(cell)) in _TOTALS | {""} for cell in ids)


def _assemble(
    source: str,
    schema: Schema,
    columns: Sequence[Sequence[object]],
    place: Callable[[int, str], Place],
    heading_place: Callable[[int], Place],
    decimal: str,
) -> tuple[Table, dict[str, int]]:
    matched = _match_columns(source, schema, [column[0] for column in columns], heading_place)
    for index, heading in list(matched.items()):
        ours = heading.column.ours
        if ours and not all(re.match(ours, text) for text in set(as_texts(columns[index][1:])) - {""}):
            del matched[index]
    positions = {}
    for index, cells in enumerate(columns):
        if index in matched:
            positions[matched[index].column.name] = index
        elif _has_value(cells):
            name = as_text(cells[0]) or f"column {column_letter(index)}"
            while name in positions or name in schema.names:
                name += f" ({column_letter(index)})"
            positions[name] = index
    numeric = (cells for i, cells in enumerate(columns) if i not in matched or matched[i].column.kind is Kind.NUMBER)
    table = Table(schema, pd.DataFrame(), list(positions), place, decimal=_decimal(numeric) or decimal)
    rows = len(columns[0]) - 1 if columns else 0
    data = {}
    for name in [*schema.names, *table.extras]:
        column = schema.column(name)
        if name in positions:
            heading = matched.get(positions[name], Heading(column))
            data[name] = table.convert(column, columns[positions[name]][1:], heading.scale or 1.0)
        elif column.kind in (Kind.NUMBER, Kind.TIME):
            data[name] = pd.Series(np.full(rows, np.nan))
        else:
            data[name] = pd.Series(["" if column.kind in (Kind.TEXT, Kind.ID) else None] * rows, dtype=object)
    table.frame = pd.DataFrame(data)
    return table, positions


def _match_columns(
    source: str, schema: Schema, header: list[object], place: Callable[[int], Place]
) -> dict[int, Heading]:
    headings = {index: found for index, cell in enumerate(header) if (found := match_heading(cell, schema))}
    matched, problems = {}, []
    for column in schema.columns:
        rivals = {index: found for index, found in headings.items() if found.column == column}
        best = [i for i, found in rivals.items() if found.rank == min(r.rank for r in rivals.values())]
        places = tuple(place(index) for index in best)
        if len(best) > 1:
            problems.append(Problem(f"Each of these could be {column.name}. Rename all but one.", places=places))
        elif best and rivals[best[0]].scale is None:
            message = f'The unit in "{header[best[0]]}" is not known. Give {column.name} in {column.unit}.'
            problems.append(Problem(message, places=places))
        elif best:
            matched[best[0]] = rivals[best[0]]
        elif column.required:
            seen = listed((as_text(cell) for cell in header if as_text(cell)), 12) or "none"
            message = f"{schema.name} has no {column.name} column. Add one; the headings found are: {seen}."
            problems.append(Problem(message))
    if problems:
        raise InputError(source, problems)
    return matched


def _decimal(columns: Iterable[Sequence[object]]) -> str:
    """The one decimal mark that the table's numbers-as-text prove, if they agree."""
    marks = {
        decimal_mark(cell)
        for cells in columns
        for cell in set(cells[1:])
        if type(cell) is str and ("," in cell or "." in cell) and cell.lstrip("+- ")[:1].isdigit()
    } - {""}
    return marks.pop() if len(marks) == 1 else "?" if marks else ""


def table_of(schema: Schema, frame: pd.DataFrame) -> Table:
    """A table that RailCap has just made, as if it had been written and read again."""
    found = list(frame.columns)
    blanks = {c.name: "" if c.kind in (Kind.TEXT, Kind.ID) else np.nan for c in schema.columns if c.name not in found}

    def place(row: int, column: str) -> Place:
        return Place(schema.name, f"{column_letter(found.index(column))}{row + 2}" if column in found else "")

    whole = frame.assign(
        **{name: pd.Series(blank, frame.index, float if blank else object) for name, blank in blanks.items()}
    )
    return Table(schema, whole, found, place)
