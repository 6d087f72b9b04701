"""An empty running workbook."""

import pandas as pd

from railcap_core.reports.running.pages import SUMMARY, WIDTHS, starter_sheets, store_sheet
from railcap_core.running.settings import DEFAULTS
from railcap_core.sheets import styles
from railcap_core.sheets.page import Page, Text
from railcap_core.sheets.report import Report
from railcap_core.sheets.schemas.running import COLUMNS, KIND, PLAIN
from railcap_core.sheets.sheet import Sheet
from railcap_core.sheets.standard import settings_sheet

_HOW_TO = (
    Text("What did the trains really do?", styles.TITLE),
    Text("Train feeds are too large for a workbook. They are kept in a store, and the answers come back here."),
    Text("1. Name the store", styles.HEADING),
    Text("On Store, enter a folder and the dates to study. Save the workbook: a plain name is a folder beside it."),
    Text("2. Load files", styles.HEADING),
    Text("Load Darwin, HSP, Israel Railways, Swiss Ist-Daten, TIDES or Digitraffic times as you downloaded them."),
    Text("Network Rail's CIF, VSTP, TRUST, train describer, SMART and CORPUS files load too, plain or gzipped."),
    Text("For any other table, enter its headings on Columns. If you just load it, RailCap proposes them."),
    Text("3. Ask", styles.HEADING),
    Text("Runs gives each train's lateness and outcome. Prediction and Incidents also need an earlier day."),
    Text("Use the ribbon, or railcap running load, runs, predict and incidents with --store and this file."),
    Text("Point at any heading to see what it means. The method's figures are on Settings.", styles.ASIDE),
)


def running_starter() -> Report:
    sheets = (
        Page(SUMMARY, WIDTHS, _HOW_TO),
        store_sheet(("running_store", None, None, "", "")),
        Sheet(COLUMNS, pd.DataFrame([(each.name, "", each.help) for each in PLAIN.columns], columns=COLUMNS.names)),
        *starter_sheets(),
        settings_sheet(DEFAULTS),
    )
    return Report(KIND, ("A new running workbook: start on its Summary.",), sheets)
