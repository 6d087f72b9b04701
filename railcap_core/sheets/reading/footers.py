"""The totals and footnotes that people put below a table."""

import re
from collections.abc import Sequence

from railcap_core.sheets.book import Grid
from railcap_core.sheets.reading.headers import match_heading
from railcap_core.sheets.schema import Kind, Schema
from railcap_core.values import as_text, name_key

_TOTALS = frozenset({"total", "totals", "sum", "grandtotal", "subtotal", "summe", "gesamt"})
_FOOTNOTE = re.compile(r"(?i)(sources?|notes?|nb|key|quellen?|hinweis|fonte|fuente|bron) ?\d? ?:|[*†©¹²³]|# |\(?\d\) ")
_MOST_ROWS = 20


def footers(grid: Grid, top: int, numbers: Sequence[int], schema: Schema) -> dict[int, str]:
    """Of the filled rows below the header at `top`, the last ones that are not data, and what to say of each."""
    found = {}
    rows = {number: [cell for cell in grid[number] if as_text(cell)] for number in numbers[-_MOST_ROWS:]}
    width = sum(bool(as_text(cell)) for cell in grid[top]) if rows else 0
    for number, cells in reversed(rows.items()):
        if not cells:
            continue
        if _is_totals(grid[number], cells, grid[top], schema):
            found[number] = "This totals row was left out."
        elif _is_footnote(cells, width, is_apart=number - 1 not in rows or len(rows[number - 1]) == 1):
            found[number] = f'The footnote "{as_text(cells[0])[:60]}" was left out.'
        elif number < numbers[-3:][0]:
            break
    # Only a total may have data below it.
    last = max((number for number in rows if number not in found), default=top)
    return {n: said for n, said in sorted(found.items()) if n > last or name_key(rows[n][0]) in _TOTALS}


def _is_totals(row: Sequence[object], cells: Sequence[object], header: Sequence[object], schema: Schema) -> bool:
    """A row that starts with "Total" and has no id."""
    if name_key(cells[0]) not in _TOTALS:
        return False
    headings = (match_heading(cell, schema) for cell in header)
    ids = [cell for cell, h in zip(row, headings, strict=False) if h and h.column.kind is Kind.ID]
    return all(name_key(as_text(cell)) in _TOTALS | {""} for cell in ids)


def _is_footnote(cells: Sequence[object], width: int, is_apart: bool) -> bool:
    """A row with only a place's name is an unfinished row, and must be reported as one."""
    if not isinstance(cells[0], str):
        return False
    text = as_text(cells[0])
    if _FOOTNOTE.match(text):
        return len(cells) == 1 or (is_apart and text[0].isalpha())  # a CSV splits a sentence at its commas
    is_prose = len(text.split()) > 4 or (
        is_apart and bool(re.search(r": | .*\d| .* .*[a-z]{2}\.$| [a-z]+ [a-z]", text))
    )
    return len(cells) == 1 and width > 1 and is_prose
