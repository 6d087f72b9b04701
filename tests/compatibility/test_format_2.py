"""Files of format 2 must open, whole, for ever. Never regenerate them. Figures are worked out by hand."""

import shutil
from pathlib import Path

import pytest

from railcap_core import commands


@pytest.fixture
def saved(tmp_path):
    return Path(shutil.copytree(Path(__file__).with_name("format_2"), tmp_path / "saved"))


def test_a_network_with_its_trains_changes_marks_and_own_column(saved):
    """Ten like trains an hour each way all day over five stations, and two more in the peak, at a 3 min headway."""
    report = commands.build_sections(saved / "network.xlsx")
    (section,) = report.table("Sections").itertuples()
    assert (section.method, section.tracks, section.uic_occupancy_pct) == ("timetable", 2, pytest.approx(60))
    assert report.table("Trains")["train"].value_counts().filter(regex=r"^\w+$").tolist() == [5] * 480
    assert set(report.table("Segments")["owner"]) == {"us"}
    assert set(report.table("Stations")["implied"]) == {"tracks=2"}


def test_a_corridor_with_a_late_train_and_its_settings(saved):
    """Trains run 6 min apart at a 3 min headway, and make up nothing. The first is 5 min late."""
    late = commands.simulate_delays(saved / "corridor.xlsx").table("Train delays")
    assert late["arrival_delay_min"].tolist() == pytest.approx([5, 2] + [0] * (len(late) - 2))


def test_a_store_with_operators_and_a_cancellation(saved):
    runs = commands.list_runs(saved / "running_store").table("Runs")
    assert runs[["operator", "outcome"]].to_numpy().tolist() == [["North", "complete"], ["North", "cancelled"]]
    assert runs["late_min"].iloc[0] == 4
