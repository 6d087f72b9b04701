import pandas as pd
import pytest

from tests.support.programs import railcap

pytestmark = pytest.mark.slow


def read(path, sheet):
    return pd.read_excel(path, sheet, engine="calamine")


def test_the_baseline_has_the_papers_loads_and_distances(demo):
    sections = read(demo / "wellington_network_sections.xlsx", "Sections").set_index("start_station")
    assert sections["total_length_m"].sum() == 90_000
    assert sections.loc[["Taita", "Petone"], "total_tphpd"].tolist() == [8, 11]
    assert sections["assumed"].str.contains("station tracks").all()


def test_option_1_overloads_taita_and_the_works_clear_it(demo):
    taita = read(demo / "wellington_comparison.xlsx", "Comparison").set_index("from_station").loc["Taita"]
    assert taita[["load_1", "load_2", "change_2", "status_3"]].tolist() == [8, 14, "New bottleneck", "Sufficient"]


def test_the_scenario_verbs_work_from_the_command_line(demo, tmp_path):
    baseline, enhanced = demo / "wellington_network_prep.xlsx", tmp_path / "enhanced.xlsx"
    assert railcap("improve", demo / "option1_network_prep.xlsx", "-o", enhanced).returncode == 0
    area = tmp_path / "area.csv"
    area.write_text("NR\n12\n13\n14\n")
    options = ["--baseline", baseline, "--enhanced", enhanced, "--corridor", area, "-o", tmp_path / "part.xlsx"]
    result = railcap("network", demo / "option1_edges.csv", "--points", demo / "wellington_points.csv", *options)
    assert "Segments: 0 from the baseline, 2 from the enhanced baseline, 0 left" in result.stdout
    assert railcap("compare", baseline, enhanced, "-o", tmp_path / "both.xlsx").returncode == 0
    assert railcap("compare", baseline, "-o", tmp_path / "one.xlsx").returncode == 2


def test_it_shows_what_option_1_does_to_punctuality(demo):
    assert read(demo / "wellington_corridor_scenarios.xlsx", "Punctuality")["change_pts"].iloc[1] < 0
    assert len(read(demo / "wellington_corridor_delays.xlsx", "Train delays")) == 35
