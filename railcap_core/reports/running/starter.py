"""An empty running workbook."""

from railcap_core.reports.running.pages import SUMMARY, WIDTHS, starter_sheets, store_sheet
from railcap_core.running.settings import DEFAULTS
from railcap_core.sheets import styles
from railcap_core.sheets.page import Listing, Page, Text
from railcap_core.sheets.report import Report
from railcap_core.sheets.schemas.running import KIND
from railcap_core.sheets.standard import settings_sheet

_HOW_TO = (
    Text("What did the trains really do?", styles.TITLE),
    Text("Train feeds are too large for a workbook. They are kept in a store, and the answers come back here."),
    Text("1. Name the store", styles.HEADING),
    Text("On Store, enter a folder and the dates to study. Save the workbook: a plain name is a folder beside it."),
    Text("2. Load files", styles.HEADING),
    Text("Load Network Rail's CIF, VSTP, TRUST, train describer, SMART and CORPUS files, plain or gzipped."),
    Text("Outside Britain, load a CSV or workbook like this one, with an optional service column."),
    Listing(
        ("train", "date", "location", "event", "planned", "actual"),
        [("IC 21", "2025-02-17", "Helsinki", "departure", "06:24", "06:25:10")],
    ),
    Text("3. Ask", styles.HEADING),
    Text("Runs gives each train's lateness and outcome. Prediction and Incidents also need an earlier day."),
    Text("Use the ribbon, or railcap running load, runs, predict and incidents with --store and this file."),
    Text("Point at any heading to see what it means. The method's figures are on Settings.", styles.ASIDE),
)


def running_starter() -> Report:
    sheets = (
        Page(SUMMARY, WIDTHS, _HOW_TO),
        store_sheet(("running_store", None, None, "", "")),
        *starter_sheets(),
        settings_sheet(DEFAULTS),
    )
    return Report(KIND, ("A new running workbook: start on its Summary.",), sheets)
