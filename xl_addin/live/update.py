"""What is to be done to one sheet. Every update is made, and every doubt settled, before any is carried out."""

import hashlib
from collections.abc import Iterable, Sequence

from railcap_core.errors import Place, Problem, Spot
from xl_addin.live.surface import Surface
from xl_addin.steps import Steps


class SheetUpdate:
    def __init__(self, name: str, surface: Surface | None) -> None:
        self.name = surface.name if surface else name
        self.surface = surface  # None if the sheet has yet to be added
        self.doubt = ""  # what the planner would lose, to be put to them first
        self.problems: list[Problem] = []
        self.needs_others = False  # it points at other sheets, so it is carried out after them

    def meet(self, updates: Sequence["SheetUpdate"]) -> None:
        """Learn of the updates that are carried out with this one."""

    def place(self, spot: Spot) -> Place | None:
        """Where a value of the report's table will be."""
        return None

    def carry_out(self, surface: Surface) -> Steps[None]:
        raise NotImplementedError

    def doubt_as_foreign(self) -> None:
        self.doubt = f"The sheet {self.name} was not made by RailCap. All that is on it will be replaced."

    def doubt_as_edited(self) -> None:
        self.doubt = f"The sheet {self.name} has been typed in since RailCap wrote it. That typing will be replaced."


def digest(grid: Sequence[Sequence[object]], columns: Iterable[int]) -> str:
    """A fingerprint of some columns that sorting the rows, or saving the workbook, does not change."""
    columns = list(columns)
    rows = (
        [f"{cell:.9g}" if isinstance(cell, float) else "" if cell is None else str(cell) for cell in cells]
        for cells in ([row[column] if column < len(row) else None for column in columns] for row in grid)
    )
    return hashlib.sha256(repr(sorted(row for row in rows if any(row))).encode()).hexdigest()[:20]
