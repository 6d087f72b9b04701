"""Find a table's header row, and match its headings to a schema's columns."""

import re
from dataclasses import dataclass
from functools import cache

from railcap_core.sheets.book import Grid
from railcap_core.sheets.schema import Column, Kind, Schema
from railcap_core.values import as_text, name_key, unit_factor

_SEARCHED_ROWS = 50
_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]", re.DOTALL)
_SUFFIXED = re.compile(r"(.+?)[\s_,]+(?:in[\s_])?([^\s_]+)", re.DOTALL)


@dataclass(frozen=True)
class Heading:
    """A heading that names a column. `scale` is None where its unit is not one that the column can take."""

    column: Column
    scale: float | None = 1.0
    rank: int = 0  # the column's own name beats an alias, which beats either with a unit


def match_heading(heading: object, schema: Schema) -> Heading | None:
    text = as_text(heading)
    if not text or len(text) > 100:
        return None
    names = _names(schema)
    bracketed = _BRACKETED.fullmatch(text)
    if found := names.get(name_key(text)):
        return found
    split = bracketed or _SUFFIXED.fullmatch(text)
    # length_m is also "length (km)", even where a bare "length" is no alias, for want of a unit.
    stems = [split[1] + unit for unit in ("", "m", "min")] if split else []
    found = next((names[name_key(stem)] for stem in stems if name_key(stem) in names), None)
    if not split or not found:
        return None
    column = found.column
    scale = unit_factor(split[2], column.unit) if column.kind is Kind.NUMBER else None
    if scale is None and not bracketed:
        return None
    # Brackets after a column without a unit are a remark, such as "tracks (2030)".
    return Heading(column, scale if column.unit else 1.0, 2)


def find_header(grid: Grid, schema: Schema) -> int:
    """The first of the rows near the top that name the most columns."""

    def named(row: int) -> int:
        found = (match_heading(cell, schema) for cell in grid[row] if isinstance(cell, str))
        return len({heading.column.name for heading in found if heading})

    return max(range(min(len(grid), _SEARCHED_ROWS)), key=named, default=0)


@cache
def _names(schema: Schema) -> dict[str, Heading]:
    names = {name_key(alias): Heading(column, rank=1) for column in schema.columns for alias in column.aliases}
    return names | {name_key(column.name): Heading(column) for column in schema.columns}
