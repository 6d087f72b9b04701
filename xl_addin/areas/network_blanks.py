"""The blanks in a network workbook that Fill blanks can assume values for."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from railcap_core.errors import InputError, RailCapError, raise_errors
from railcap_core.railway import marks
from railcap_core.railway.arrays import pair_keys
from railcap_core.railway.assumptions import assume, parse_assumptions
from railcap_core.railway.validation import match_ends
from railcap_core.reports.network.inputs import input_sheet
from railcap_core.sheets.book import Book
from railcap_core.sheets.reading.network_book import read_network_book
from railcap_core.sheets.reading.table import locate
from railcap_core.sheets.sheet import Sheet


class Blanks:
    def __init__(self, book: Book) -> None:
        """Raises for a cell that cannot be read, which would otherwise pass for a blank and be overwritten."""
        typed = read_network_book(book)
        self._tables = typed.stations, typed.segments
        start, end, problems = match_ends(typed.stations.frame, typed.segments.frame)
        raise_errors(book.name, locate(problems, self._tables))
        self._link = np.unique(pair_keys(start, end), return_inverse=True)[1]

    @staticmethod
    def parse(typed: Mapping[str, str]) -> dict[str, float]:
        try:
            return parse_assumptions({name: text for name, text in typed.items() if text})
        except InputError as fault:
            raise RailCapError("\n".join(["Nothing was filled in.", *map(str, fault.errors)])) from None

    def count(self, assumed: Mapping[str, float]) -> int:
        """How many cells these assumptions fill, earlier assumptions included."""
        frames = self._assume(assumed)
        return sum(int(marks.is_marked(f, marks.ASSUMED, name).sum()) for f in frames for name in assumed if name in f)

    def filled(self, assumed: Mapping[str, float]) -> list[Sheet]:
        frames = self._assume(assumed)
        return [input_sheet(table.schema, frame) for table, frame in zip(self._tables, frames, strict=True)]

    def _assume(self, assumed: Mapping[str, float]) -> tuple[pd.DataFrame, pd.DataFrame]:
        return assume(self._tables[0].frame, self._tables[1].frame, self._link, assumed)
