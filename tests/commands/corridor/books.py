"""Corridor workbooks as grids, as an open workbook would give them."""

from railcap_core.samples.corridor import corridor_starter
from railcap_core.sheets.book import Book
from railcap_core.sheets.sheet import Sheet
from railcap_core.sheets.writing.cells import cell_values


def grids_of(report):
    return {
        sheet.name: [
            list(sheet.table.columns),
            *map(list, zip(*(cell_values(sheet.schema.column(n), sheet.table[n]) for n in sheet.table), strict=True)),
        ]
        for sheet in report.sheets
        if isinstance(sheet, Sheet) and sheet.schema.is_input
    }


def with_sheets(grids, sheets):
    return Book.of("test.xlsx", grids | {name.replace("_", " "): grid for name, grid in sheets.items()})


def wellington(scenario="Option 1", **sheets):
    return with_sheets(grids_of(corridor_starter(scenario)), sheets)


def small(**sheets):
    """A to C by way of B, 10 min a link with 1 min at B, modelled from 06:00 to 09:00."""
    grids = {
        "Locations": [["location", "km", "tracks"], ["A", 0, 2], ["B", 10, 2], ["C", 20, None]],
        "Timings": [["type", "location", "run_s", "dwell_s"], ["T", "A"], ["T", "B", 600, 60], ["T", "C", 600]],
        "Services": [["type", "trains_per_hour"], ["T", 1]],
    }
    return with_sheets(grids, sheets)
