"""Styles and single values in XlsxWriter's terms."""

import datetime as dt
from collections.abc import Callable
from typing import Any

from railcap_core.sheets import styles
from railcap_core.sheets.styles import Style
from railcap_core.sheets.writing.cells import date_format

Formats = Callable[[Style], Any]


def format_properties(style: Style) -> dict[str, object]:
    properties = {
        "font_name": styles.FONT,
        "font_size": style.size,
        "font_color": style.colour,
        "bold": style.bold,
        "italic": style.italic,
        "bg_color": style.fill,
        "align": style.align,
        "indent": style.indent,
        "valign": "vcenter",
        "text_wrap": style.wrap,
        "num_format": style.number_format,
        "bottom": int(style.ruled),
        "bottom_color": style.ruled and styles.RULE,
    }
    return {name: value for name, value in properties.items() if value}


def write_value(target: Any, row: int, column: int, value: object, cell_format: Any, formats: Formats) -> None:
    """Never `write`, which would make a formula or a link of a user's text."""
    if value is None:
        target.write_blank(row, column, None, cell_format)
    elif isinstance(value, str) and value.startswith("<r>"):  # XlsxWriter would take it for rich-text markup
        target.write_rich_string(row, column, value[0], value[1], value[2:], cell_format or formats(Style()))
    elif isinstance(value, str):
        target.write_string(row, column, value, cell_format)
    elif isinstance(value, bool):
        target.write_boolean(row, column, value, cell_format)
    elif isinstance(value, dt.date | dt.time | dt.timedelta):
        target.write_datetime(row, column, value, formats(Style(number_format=date_format(value))))
    else:
        target.write_number(row, column, value, cell_format)
