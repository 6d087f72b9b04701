"""Real feeds against the counts in their README, and made-up networks against infraScanRail's own output."""

import networkx as nx
import pandas as pd
import pytest

from railcap_core.commands import build_sections, import_network
from tests.support.programs import railcap

FEEDS = {
    "wellington": ("2020-02-12", 374, 48, {47}),
    "caltrain": ("2023-11-07", 104, 29, {28}),
    "lirr": ("2025-10-07", 956, 126, set(range(126, 131))),
    "septa": ("2018-10-03", 763, None, None),
    "romania": ("2026-10-21", 1730, None, None),
    "germany-long-distance": ("2019-10-09", 743, None, None),
    "sao-paulo": ("2019-11-06", 26, None, None),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", FEEDS)
def test_every_feed_runs_through_to_sections(data, tmp_path, name):
    date, trips, stations, links = FEEDS[name]
    network = tmp_path / "x_network.xlsx"
    result = railcap("network", data / f"gtfs/{name}.zip", "--date", date, "-o", network)
    assert f"{trips} rail trips" in result.stdout
    assert railcap("sections", network, "--assume", "tracks=2").returncode == 0
    sheets = pd.read_excel(tmp_path / "x_network_sections.xlsx", sheet_name=None, engine="calamine")
    graph = nx.from_pandas_edgelist(sheets["Segments"], "from_node", "to_node")
    assert sheets["Sections"]["segment_sequence"].str.split("|").str.len().sum() == graph.number_of_edges()
    assert sheets["Sections"]["total_tphpd"].max() == sheets["Segments"]["total_tphpd"].max() > 0
    if stations:
        assert nx.is_connected(graph)
        assert len(sheets["Stations"]) == stations
        assert graph.number_of_edges() in links


def test_eight_inbound_trains_leave_waterloo(data):
    segments = import_network(data / "gtfs/wellington.zip", date="2020-02-12", window="07:00-08:00").table("Segments")
    inbound = segments[
        segments["from_station"].str.startswith("Waterloo") & segments["to_station"].str.startswith("Woburn")
    ]
    assert inbound["total_tphpd"].tolist() == [8]


def test_a_feed_without_stop_times_is_refused_by_name(data, tmp_path):
    result = railcap("network", data / "gtfs/wellington-no-stop-times.zip", "-o", tmp_path / "x.xlsx")
    assert (result.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "stop_times.txt" in result.stderr


@pytest.mark.parametrize("size", ["n100", "n1000"])
def test_loads_equal_infrascans(data, size):
    folder = data / "infrascan" / size
    report = import_network(folder / "edges.gpkg", points=folder / "points.gpkg")
    theirs = pd.read_excel(folder / "infrascan_sections.xlsx", sheet_name=None, engine="calamine")
    columns = ["stopping_tphpd", "passing_tphpd", "stopping_services", "passing_services"]
    ours = report.table("Stations").astype({"NR": int}).set_index("NR")[columns]
    assert ours.to_dict() == theirs["Stations"].set_index("NR")[columns].fillna("").to_dict()

    columns = ["stopping_tphpd", "passing_tphpd", "total_tphpd", "travel_time_stopping"]
    ours = report.table("Segments").astype({"from_node": int, "to_node": int}).set_index(["from_node", "to_node"])
    both_ways = pd.concat(
        [theirs["Segments"].set_index(ends) for ends in (["from_node", "to_node"], ["to_node", "from_node"])]
    )
    assert ours[columns].to_dict() == both_ways[columns].to_dict()


def test_pattern_gives_infrascans_capacity_wherever_the_sections_are_the_same(data):
    path = data / "infrascan/n1000/infrascan_sections.xlsx"
    ours = build_sections(path, settings={"method": "pattern"}).table("Sections")
    theirs = pd.read_excel(path, "Sections", engine="calamine")
    same = ours.merge(
        theirs.assign(segment_sequence=theirs["segment_sequence"].str.replace(" ", "")), on="segment_sequence"
    )
    assert len(same) > 150
    assert same["Capacity_x"].tolist() == same["Capacity_y"].tolist()


def test_infrascans_prep_workbook_is_read_as_it_is(data):
    report = build_sections(data / "infrascan/n41_network_prep.xlsx")
    first = report.table("Sections").iloc[0]
    assert (first["segment_sequence"], first["total_tphpd"]) == ("1-2|2-3", 6)
    assert first["Capacity"] == pytest.approx(60 / 4.6 * 2 * 0.75 * (0.95 - 0.10 * 2 * 2 / 6))
    assert "E_LV95" in report.table("Stations")
    assert not report.problems
