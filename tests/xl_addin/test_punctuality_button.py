"""Test punctuality simulates typical days, or the trains on Late trains."""

import pytest


@pytest.mark.slow
def test_typical_days_and_then_a_typed_late_train(line):
    line.app.active_book.add_sheet("Trains")
    calls = [("one", 1, "7:00"), ("one", 2, "7:10"), ("two", 1, "7:05"), ("two", 2, "7:15")]
    line.type("Trains!A1:C5", [["train", "NR", "departure"], *([train, float(nr), time] for train, nr, time in calls)])
    line.press("simulate_delays")
    assert {"Service delays", "Primary delays", "Late trains"} <= set(line.sheet_names)
    line.type("Late trains!A2:B2", [["one", 8.0]])
    line.press("simulate_delays")
    header, *rows = line.rows("Train delays")
    assert {row[0]: row[header.index("held_by")] or "" for row in rows} == {"one": "", "two": "one"}
