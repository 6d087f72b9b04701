"""When Excel will not do as it is asked."""

from unittest import mock

import pytest
from pyopenvba.interpreter._values import error

from tests.support.excel.desk import NO
from tests.support.excel.members import Recorded
from tests.support.workbooks import edges
from xl_addin.log import log_path

AUTOMATIC = -4105


def refusing(name):
    """Excel raises an error when this property of a chart's part is set."""

    def vba_set(self, member, *args, usual=Recorded.vba_set, **options):
        if member == name:
            raise error(1004, f"Unable to set {name}")
        return usual(self, member, *args, **options)

    return mock.patch.object(Recorded, "vba_set", vba_set)


def logged():
    text = log_path().read_text("utf-8")
    log_path().unlink()
    return text


def test_an_error_in_the_vba_reaches_python_and_excel_is_put_back(line):
    line.addin.sheets_[0].vba_get("Protect")  # where colour rules are translated
    assert line.press("build_sections").startswith("RailCap could not finish")
    assert "LocalFormula: error 1004" in logged()
    assert (line.app.calculation, line.app.screen_updating) == (AUTOMATIC, True)


@pytest.mark.parametrize(("name", "is_titled"), [("NumberFormat", True), ("GapWidth", True), ("XValues", False)])
def test_a_chart_step_that_fails_costs_no_result(line, name, is_titled):
    with refusing(name):
        message = line.press("build_sections")
    assert message.startswith("There is room") and "part of a chart or picture on Summary" in message
    assert f"Unable to set {name}" in logged()
    [holder] = line.recorded("Summary", "ChartObjects").items
    assert ("HasTitle" in holder["Chart"].values, len(line.table("Sections"))) == (is_titled, 1)
    assert "chart" not in line.press("build_sections") and line.questions == []


@pytest.mark.parametrize("has_timers", [True, False])
def test_a_result_waits_while_protected_view_is_in_front(desk, tmp_path, at_once, has_timers):
    book = desk.excel.add_workbook()
    desk.press("import_network", edges(tmp_path, "1,2,S1,4,3,2000"), NO, wait=False)
    desk.open_in_protected_view()
    desk.has_timers = has_timers
    desk.tick()
    assert (desk.messages, len(desk.timers)) == ([], has_timers) and "Protected View" in desk.app.status_bar
    desk.has_timers = True
    desk.switch_to(book)
    assert len(desk.timers) == 1 and "2 stations" in desk.wait()
