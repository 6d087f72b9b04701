"""Write a `Page`, such as the Summary, in place."""

import tempfile
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from railcap_core.sheets import styles
from railcap_core.sheets.page import Frame, Page, Picture, Series, lay_out
from railcap_core.sheets.writing.cells import cell_value
from xl_addin.live.charts import POINTS_PER_PIXEL, SHAPE_PREFIX, add_bars, add_scatter
from xl_addin.live.surface import CENTRED, Surface, colour
from xl_addin.live.tables import TableUpdate
from xl_addin.live.update import SheetUpdate, digest
from xl_addin.steps import Steps


class PageUpdate(SheetUpdate):
    """A page owns its columns. What the planner keeps to the right of them stays."""

    def __init__(self, page: Page, surface: Surface | None) -> None:
        super().__init__(page.name, surface)
        self.page, self.layout = page, lay_out(page)
        self.cleared_width = len(page.widths)
        self.is_foreign = self.is_from_file = False
        if surface and (grid := surface.values()):
            self._survey(surface, grid)
        elif surface and not surface.record():
            self.is_from_file = bool(self.layout.scatters)  # such a page has a chart and no cells
        self.needs_others = bool(self.layout.scatters)

    def meet(self, updates: Sequence[SheetUpdate]) -> None:
        self._tables = {update.sheet.name: update for update in updates if isinstance(update, TableUpdate)}

    def _points(self, surface: Surface, series: Series) -> tuple[Any, Any]:
        """A series' x and y cells, wherever the planner has moved their columns."""
        table = self._tables[series.sheet]
        data, columns = Surface(surface.addin, surface.sheet.book.sheets[table.name]), list(table.positions.values())
        height = series.last_row - series.first_row + 1
        x, y = (data.block(series.first_row, columns[at], height).api for at in (series.x_column, series.y_column))
        return x, y

    def _survey(self, surface: Surface, grid: list[list[object]]) -> None:
        record, title = surface.record(), surface.block(0, 0)
        if "width" in record:
            old_width = record["width"]
            beyond = (cell for row in grid for cell in row[old_width : self.cleared_width])
            is_edited = record["digest"] != digest(grid, range(old_width)) or any(cell is not None for cell in beyond)
            self.cleared_width = max(self.cleared_width, old_width)
        elif (title.api.Font.Size, title.api.Font.Color) == (styles.TITLE.size, colour(styles.TITLE.colour)):
            # A page from a file that RailCap wrote has no record, but it has its title, and centres all its cells.
            self.is_from_file = True
            self.cleared_width = max(self.cleared_width, title.merge_area.shape[1])
            is_edited = any(
                cell is not None and surface.block(row, column).api.VerticalAlignment != CENTRED
                for row, cells in enumerate(grid)
                for column, cell in enumerate(cells[: self.cleared_width])
            )
        else:
            self.is_foreign, is_edited = True, False
            self.doubt_as_foreign()
        if is_edited:
            self.doubt_as_edited()

    def carry_out(self, surface: Surface) -> Steps[None]:
        layout, width = self.layout, len(self.page.widths)
        self._clear(surface)
        for index, characters in enumerate(self.page.widths):
            surface.columns(index).column_width = characters
        for row, points in layout.heights.items():
            surface.rows(range(row, row + 1)).row_height = points
        for (row, style), group in groupby(layout.cells, lambda cell: (cell.row, cell.style)):
            cells = list(group)
            block = surface.block(row, cells[0].column, 1, sum(cell.span for cell in cells))
            surface.style(block, style, is_plain=True)
        grid: list[list[object]] = [[None] * width for _ in range(layout.rows)]
        for cell in layout.cells:
            grid[cell.row][cell.column] = cell_value(cell.value)
        yield from surface.put(0, 0, grid)
        for index in range(width):
            surface.format_dates(0, index, [cells[index] for cells in grid])
        for cell in layout.cells:
            if cell.span > 1:
                surface.block(cell.row, cell.column, 1, cell.span).api.Merge()
        for number, placed in enumerate(layout.charts, 1):
            with surface.cosmetic():
                add_bars(surface, placed, f"{SHAPE_PREFIX}chart {number}")
        for number, (scatter, frame) in enumerate(layout.scatters, 1):
            sources = [self._points(surface, series) for series in scatter.series]
            with surface.cosmetic():
                add_scatter(surface, scatter, sources, frame, f"{SHAPE_PREFIX}diagram {number}")
        for number, (picture, frame) in enumerate(layout.pictures, 1):
            with surface.cosmetic():
                _add_picture(surface, picture, frame, f"{SHAPE_PREFIX}picture {number}")
        surface.window().DisplayGridlines = False
        surface.fit_to_paper(landscape=bool(layout.scatters), area=surface.block(0, 0, layout.rows + 1, width).address)
        surface.keep_record({"width": width, "digest": digest(surface.values(), range(width))})

    def _clear(self, surface: Surface) -> None:
        shapes = surface.api.Shapes
        for number in range(shapes.Count, 0, -1):
            shape = shapes.Item(number)
            if shape.Name.startswith(SHAPE_PREFIX) or (self.is_from_file and shape.Left < 1 and shape.AlternativeText):
                shape.Delete()
        used = surface.sheet.used_range
        surface.rows(range(used.row + used.shape[0])).api.UseStandardHeight = True
        if self.is_foreign:
            surface.sheet.clear()
        else:
            columns = surface.columns(0, self.cleared_width).api
            columns.UnMerge()
            columns.Clear()


def _add_picture(surface: Surface, picture: Picture, frame: Frame, name: str) -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "picture.png")
        path.write_bytes(picture.png)
        size = frame.width * POINTS_PER_PIXEL, frame.height * POINTS_PER_PIXEL
        # Not linked to the file, and saved with the workbook.
        shape = surface.api.Shapes.AddPicture(str(path), 0, -1, 0, surface.block(frame.row, 0).top, *size)
    shape.Name, shape.AlternativeText = name, picture.description
