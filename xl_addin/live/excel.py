"""The running Excel, as a button's action sees it."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from railcap_core.errors import RailCapError
from xl_addin import onedrive
from xl_addin.live.kind import WorkbookKind
from xl_addin.steps import Steps, yes_or_no

if TYPE_CHECKING:
    from xl_addin.live.workbook import OpenWorkbook

_ONE_WORKSHEET = -4167  # xlWBATWorksheet
_SAME_FILE = (
    "{address} is open. Is it the file that you chose?\n\n"
    "Yes: use the open workbook, with its unsaved edits.\nNo: use the file on this PC."
)


class Excel:
    def __init__(self, addin: Any) -> None:
        """`addin` is the add-in's own xlwings Book."""
        self.addin, self.app = addin, addin.app
        self.subject: OpenWorkbook | None = None  # the workbook whose Checks sheet takes any input problems

    def active_workbook(self, *kinds: WorkbookKind) -> "OpenWorkbook":
        """The workbook in front, which must be of one of the kinds, if any are given."""
        if self.app.api.ActiveWorkbook is None:
            raise RailCapError(
                "No workbook is open for editing. Open one, or click New workbook or Open example. "
                "If it is in Protected View, click Enable Editing."
            )
        workbook = self._opened(self.app.books.active)
        if kinds:
            workbook.kind_among(kinds)
        self.subject = workbook
        return workbook

    def active_workbook_if(self, *kinds: WorkbookKind) -> "OpenWorkbook | None":
        try:
            return self.active_workbook(*kinds)
        except RailCapError:
            return None

    def opened(self, chosen: str) -> Steps["OpenWorkbook | None"]:
        """The workbook of this file or address, if Excel has it open."""
        path = onedrive.synced(chosen)
        for found in list(map(self._opened, self.app.books)):
            if (path and found.path == path) or onedrive.is_same_address(found.address, chosen):
                return found
            if path and found.address and not found.path and found.name.casefold() == path.name.casefold():
                return found if (yield from yes_or_no(_SAME_FILE.format(address=found.address))) else None
        return None

    def new_workbook(self, template: Path | None = None) -> "OpenWorkbook":
        """An unsaved workbook: a copy of the template, or one that the first sheet written will fill."""
        if template and not template.exists():
            raise RailCapError(f"{template} is missing. Install RailCap again.")
        self.app.api.Workbooks.Add(str(template) if template else _ONE_WORKSHEET)
        return self._opened(self.app.books.active, is_blank=template is None)

    def _opened(self, workbook: Any, is_blank: bool = False) -> "OpenWorkbook":
        from xl_addin.live.workbook import OpenWorkbook

        return OpenWorkbook(self.addin, workbook, is_blank)
