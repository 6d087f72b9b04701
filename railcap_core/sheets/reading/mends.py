"""Corrections to the fast parser's grid, which shows errors, uncalculated formulas and merged cells as blanks.

A blank can mean "no trains" or "use the default", so mistaking these for one would change results unseen.
"""

from dataclasses import dataclass, field


@dataclass
class Mends:
    """For one sheet. Rows and columns count from 0."""

    cells: dict[tuple[int, int], object] = field(default_factory=dict)
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # column, first row and last row

    def apply(self, grid: list[list[object]]) -> None:
        """A merged value is repeated down its rows."""
        for (row, column), value in self.cells.items():
            _put(grid, row, column, value)
        for column, top, last in self.merged:
            if top < len(grid) and column < len(grid[top]):
                for row in range(top + 1, min(last + 1, len(grid))):
                    _put(grid, row, column, grid[top][column])


def _put(grid: list[list[object]], row: int, column: int, value: object) -> None:
    grid.extend([] for _ in range(row + 1 - len(grid)))
    grid[row].extend([None] * (column + 1 - len(grid[row])))
    grid[row][column] = value
