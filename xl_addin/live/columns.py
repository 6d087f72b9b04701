"""The look of a table's columns in an open sheet: headings, notes, validation and colour rules."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from railcap_core.limits import MOST_ROWS
from railcap_core.sheets import styles
from railcap_core.sheets.schema import Column, Kind
from railcap_core.sheets.sheet import Sheet
from railcap_core.sheets.writing.cells import column_style, column_width, header_style
from railcap_core.values import as_text, column_letter
from xl_addin.live.surface import Surface, colour, runs

_DECIMAL, _LIST = 2, 3  # XlDVType
_BETWEEN, _GREATER, _GREATER_EQUAL = 1, 5, 7  # XlFormatConditionOperator
_EXPRESSION, _CONTINUOUS = 2, 1
_NOTE_POINTS = 210, 82


def dress_column(
    surface: Surface, column: Column, index: int, values: list[object], *, top: int = 0, formula: bool = False
) -> None:
    """`top` is the heading's row. This comes before the values, since a text format would stop a formula."""
    whole, heading = surface.columns(index), surface.block(top, index)
    surface.style(whole, column_style(column, formula=formula))
    whole.column_width = column_width(column, values)
    surface.style(heading, header_style(column))
    heading.api.ClearComments()
    if column.help:
        box = heading.api.AddComment(column.note).Shape
        box.Width, box.Height = _NOTE_POINTS
    if column.fill and column.kind is Kind.NUMBER:
        cells = surface.block(top + 1, index, MOST_ROWS - top)
        comparison = _GREATER if column.minimum is None else _GREATER_EQUAL
        surface.vba("AddValidation", cells, f"{column.minimum or 0:g}", _DECIMAL, comparison)
        validation = cells.api.Validation
        validation.ErrorTitle, validation.ErrorMessage = column.name[:32], column.refusal


def add_choices_and_links(surface: Surface, sheet: Sheet, positions: Mapping[str, int]) -> None:
    alike = defaultdict(list)
    for choice in sheet.choices:
        alike[choice.column, choice.options, choice.strict].append(choice.row)
    for (name, options, is_strict), rows in alike.items():
        for stretch in runs(rows):
            cells = surface.block(stretch.start + 1, positions[name], len(stretch))
            surface.vba("AddValidation", cells, ",".join(map(as_text, options)), _LIST, _BETWEEN)
            if not is_strict:
                cells.api.Validation.ShowError = False
    for link in sheet.links:
        surface.api.Hyperlinks.Add(surface.block(link.row + 1, positions[link.column]).api, "", link.target)


def add_rules(surface: Surface, sheet: Sheet, positions: Mapping[str, int], rows: range) -> None:
    """Conditional formats for these rows. Each goes in front of those already there, so the last is added first."""

    def add(name: str, condition: str, fill: str) -> Any:
        conditions = surface.block(rows.start, positions[name], len(rows)).api.FormatConditions
        rule = conditions.Add(_EXPRESSION, _BETWEEN, surface.vba("LocalFormula", condition))
        rule.Interior.Color, rule.StopIfTrue = colour(fill), True
        return rule

    for name in positions:
        if sheet.schema.column(name).fill:
            tint = add(name, "=TRUE", styles.TO_FILL)
            tint.Borders.LineStyle, tint.Borders.Color = _CONTINUOUS, colour(styles.RULE)
            tint.SetFirstPriority()
    # Excel reads a relative reference in a new rule against the active cell, so the rules have none.
    cells = {name: "INDEX(${0}:${0},ROW())".format(column_letter(index)) for name, index in positions.items()}
    for rule in reversed(sheet.rules):
        if rule.columns <= positions.keys():
            added = add(rule.column, rule.formula(cells), rule.tone.fill)
            added.Font.Color, added.Font.Italic = colour(rule.tone.text), rule.italic
            added.SetFirstPriority()
