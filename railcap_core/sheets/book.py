"""A workbook as plain grids of values, whether it comes from a file or from a running Excel."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from railcap_core.errors import InputError, Problem, listed
from railcap_core.sheets.schema import Schema
from railcap_core.values import name_key

# Rows from cell A1. A blank is None or "", and an error is a BadCell.
Grid = Sequence[Sequence[object]]


@dataclass(frozen=True)
class Book:
    """`read` fetches one sheet by its exact name, so sheets that nobody asks for cost nothing."""

    name: str
    sheet_names: tuple[str, ...]
    read: Callable[[str], Grid]
    path: Path | None = None
    decimal: str = ""  # see values.as_number
    problems: tuple[Problem, ...] = ()  # doubts about the file as a whole, which each of its tables reports
    # The result sheets that may have been typed on, as result_record has them. None if there is no record.
    results: Mapping[str, Sequence[float]] | None = None
    unread: tuple[Problem, ...] = ()  # of a copy: what was passed over on the sheets that it leaves out

    @classmethod
    def of(cls, name: str, grids: Mapping[str, Grid]) -> "Book":
        return cls(name, tuple(grids), grids.__getitem__)

    def find(self, schema: Schema) -> str | None:
        """The sheet for a schema, by its name or an alias, in any case or spacing."""
        found = self.matches(schema)
        if len(found) > 1:
            raise InputError(self.name, f"Sheets {listed(found)} could each be {schema.name}. Rename one.")
        return found[0] if found else None

    def matches(self, schema: Schema) -> list[str]:
        """The sheets that fit it equally well."""
        if schema.name in self.sheet_names:
            return [schema.name]
        for wanted in (schema.name, *schema.aliases):
            if found := [name for name in self.sheet_names if name_key(name) == name_key(wanted)]:
                return found
        return []
