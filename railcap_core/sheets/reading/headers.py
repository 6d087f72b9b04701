"""Find a table's header row, and match its headings to a schema's columns."""

import difflib
import re
from dataclasses import dataclass
from functools import cache, lru_cache

from railcap_core.sheets.book import Grid
from railcap_core.sheets.schema import Column, Kind, Schema
from railcap_core.values import as_text, name_key, unit_factor

_SEARCHED_ROWS = 50
LAST_RESORT = 3
_ALIKE = 0.8
_UNIT_WORDS = frozenset({"m", "min", "s"})
_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]", re.DOTALL)
_SUFFIXED = re.compile(r"(.+?)[\s_,]+(?:in[\s_])?([^\s_]+)", re.DOTALL)


@dataclass(frozen=True)
class Heading:
    """A heading that names a column. `scale` is None where its unit is not one that the column can take."""

    column: Column
    scale: float | None = 1.0
    rank: int = 0  # the column's own name beats an alias, which beats either with a unit, then LAST_RESORT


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
    return Heading(column, scale if column.unit else 1.0, max(found.rank, 2))


def resembles(heading: str, column: Column) -> bool:
    """Whether a heading that was not matched may still be meant: it has the column's words, or is a slip for them."""
    words, key = set(words_of(heading)), name_key(heading)
    for name in (column.name, *column.aliases):
        wanted = [word for word in words_of(name) if word not in _UNIT_WORDS]
        stem = "".join(wanted)
        if (words.issuperset(wanted) and (len(stem) > 2 or len(words) < 3)) or is_slip(key, stem):
            return True
        if is_slip(key, name_key(name)) or (len(key) > 3 and stem.startswith(key)):
            return True
        if len(wanted) == 1 and len(stem) > 4 and any(is_slip(word, stem) for word in words):
            return True
    return False


def is_slip(typed: str, name: str) -> bool:
    """For two name keys."""
    if len(name) < 4 or 2 * sum(map(set(name).__contains__, typed)) < _ALIKE * (len(typed) + len(name)):
        return False  # it has too few of the letters, which is far quicker to see
    return difflib.SequenceMatcher(None, typed, name).ratio() >= _ALIKE


@lru_cache(4096)
def words_of(heading: str) -> tuple[str, ...]:
    """In lower case: TravelTime and travel_time are both two."""
    return tuple(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold()))


def find_header(grid: Grid, schema: Schema) -> int:
    """The first of the rows near the top that name the most columns."""

    def named(row: int) -> int:
        found = (match_heading(cell, schema) for cell in grid[row] if isinstance(cell, str))
        return len({heading.column.name for heading in found if heading})

    return max(range(min(len(grid), _SEARCHED_ROWS)), key=named, default=0)


@cache
def _names(schema: Schema) -> dict[str, Heading]:
    names = {name_key(alias): Heading(c, rank=LAST_RESORT) for c in schema.columns for alias in c.last_resort}
    names |= {name_key(alias): Heading(column, rank=1) for column in schema.columns for alias in column.aliases}
    return names | {name_key(column.name): Heading(column) for column in schema.columns}
