import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
from shapely import LineString, MultiLineString, Point

from railcap_core import InputError
from railcap_core.commands import import_network
from railcap_core.formats.layers import to_positions
from tests.support.networks import at, loads, write_csv

WHERE = {1: (-74.00, 40.7), 2: (-73.96, 40.7), 3: (-73.92, 40.7), 4: (-73.88, 40.7)}
WIDE = [
    {"fid_": 7, "name": "slow", "FromNode": 1, "ToNode": 3, "Via": "2", "length": 9, "S1.a": 4, "IC": None},
    {"fid_": 8, "name": "slow", "FromNode": 3, "ToNode": 4, "Via": None, "length": 9, "S1.a": 4, "IC": None},
    {"fid_": 9, "name": "fast", "FromNode": 1, "ToNode": 4, "Via": None, "length": 9, "S1.a": 0, "IC": 0.5},
]


def layer(rows, geometry=None, crs="EPSG:4326"):
    geometry = geometry or [LineString([WHERE[row["FromNode"]], WHERE[row["ToNode"]]]) for row in rows]
    return gpd.GeoDataFrame(rows, geometry=geometry, crs="EPSG:4326").to_crs(crs)


def points(path, numbers=WHERE, crs="EPSG:4326", **options):
    layer([{"NR": n, "NAME": f"St{n}"} for n in numbers], [Point(WHERE[n]) for n in numbers], crs).to_file(
        path, **options
    )
    return path


def run(folder, rows, **options):
    return import_network(write_csv(folder / "edges.csv", rows), points=points(folder / "points.gpkg"), **options)


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "csv", "xlsx"])
def test_the_wide_layout_in_every_format(tmp_path, suffix):
    path = tmp_path / f"edges.{suffix}"
    if suffix == "xlsx":
        pd.DataFrame(WIDE).to_excel(path, index=False)
    else:
        write_csv(path, WIDE) if suffix == "csv" else layer(WIDE).to_file(path)
    report = import_network(path, points=points(tmp_path / "points.gpkg"))
    assert loads(report, "services_tph") == dict.fromkeys(["12", "23", "34"], "IC.(0.5), S1.a.4")
    assert report.table("Stations")["stopping_tphpd"].tolist() == [4.5, 4, 4, 4.5]
    assert report.table("Stations")["passing_tphpd"].tolist() == [0, 0.5, 0.5, 0]
    assert "taken as services: S1.a, IC. Not services: fid_, name, length." in str(report.problems)


def test_the_format_is_told_by_content(tmp_path):
    layer(WIDE).to_file(tmp_path / "edges.gpkg")
    assert len(loads(import_network((tmp_path / "edges.gpkg").rename(tmp_path / "export.dat")))) == 3


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:2263", "EPSG:3857", "EPSG:32618"])
def test_lengths_are_true_metres_in_any_crs(tmp_path, crs):
    bend = LineString([WHERE[1], (-73.98, 40.71), WHERE[2]])
    layer([{"FromNode": 1, "ToNode": 2, "S1": 2}], [bend], crs).to_file(tmp_path / "edges.gpkg")
    report = import_network(tmp_path / "edges.gpkg", points=points(tmp_path / "points.gpkg", crs="EPSG:3857"))
    assert loads(report, "length_m")["12"] == pytest.approx(pyproj.Geod(ellps="WGS84").geometry_length(bend), abs=0.1)


def test_via_stops_split_a_winding_line_where_they_lie(tmp_path):
    line = LineString([WHERE[3], WHERE[2], (-73.98, 40.72), WHERE[1]])  # drawn backwards
    layer([{"FromNode": 1, "ToNode": 3, "Via": "2", "S1": 2}], [line]).to_file(tmp_path / "edges.gpkg")
    lengths = loads(import_network(tmp_path / "edges.gpkg", points=points(tmp_path / "points.gpkg")), "length_m")
    measure = pyproj.Geod(ellps="WGS84").geometry_length
    assert lengths["12"] == pytest.approx(measure(LineString(line.coords[1:])), rel=0.01)
    assert lengths["23"] == pytest.approx(measure(LineString(line.coords[:2])), rel=0.01)


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_several_layers_no_crs_z_values_and_multilines(tmp_path):
    line = MultiLineString([[(0, 5000, 9), (1000, 5000, 99)], [(1000, 5000, 99), (1000, 7000, 9)]])
    gpd.GeoDataFrame([{"what": 1}], geometry=[Point(0, 0)]).to_file(tmp_path / "all.gpkg", layer="other")
    gpd.GeoDataFrame([{"FromNode": 1, "ToNode": 2, "S1": 2}], geometry=[line]).to_file(
        tmp_path / "all.gpkg", layer="rail"
    )
    report = import_network(tmp_path / "all.gpkg")
    assert loads(report, "length_m") == {"12": 3000}
    assert any("no CRS" in problem.message for problem in report.problems)


def test_a_station_missing_from_the_points_is_new_and_placed_by_its_line(tmp_path):
    layer(WIDE).to_file(tmp_path / "edges.gpkg")
    report = import_network(tmp_path / "edges.gpkg", points=points(tmp_path / "points.gpkg", [1, 2, 3]))
    assert report.table("Stations")["new"].tolist() == ["", "", "", "NEW"]
    assert tuple(at(report, "4")[["lon", "lat"]]) == WHERE[4]


def test_with_no_positions_another_services_stops_still_show_the_way(tmp_path):
    report = import_network(write_csv(tmp_path / "edges.csv", WIDE))
    assert loads(report) == dict.fromkeys(["12", "23", "34"], 4.5)
    assert any("no positions to confirm" in problem.message for problem in report.problems)


def test_edges_drawn_opposite_ways_still_add_up(tmp_path):
    rows = [{"FromNode": 1, "ToNode": 3, "Via": 2, "S1": 4}, {"FromNode": 3, "ToNode": 1, "IC": 2}]
    assert max(loads(run(tmp_path, rows)).values()) == 6


def test_each_service_counts_in_its_own_busier_direction(tmp_path):
    rows = [{"FromNode": 1, "ToNode": 2, "X": 4, "Y": None}, {"FromNode": 2, "ToNode": 1, "X": 2, "Y": 3}]
    report = run(tmp_path, rows)
    assert loads(report) == {"12": 4, "21": 5}
    assert at(report, "1")["total_tphpd"] == 7


@pytest.mark.parametrize("nothing", ["-99", "-1", "[]", ""])
def test_the_long_layout_in_one_direction_keeps_its_full_load(tmp_path, nothing):
    rows = [["FromNode", "ToNode", "Service", "Direction", "Frequency", "TravelTime", "Via"]]
    rows += [[1, 2, "S", "A", 4, 3, nothing], [2, 3, "S", "A", 4, 3, nothing], [1, 3, "IC", "A", 2, 4, "[2]"]]
    report = run(tmp_path, rows)
    assert loads(report) == {"12": 6, "23": 6}
    assert at(report, "2")[["stopping_tphpd", "passing_tphpd"]].tolist() == [4, 2]
    assert loads(report, "travel_time_stopping") == {"12": 3, "23": 3}


def test_a_long_leg_that_says_it_passes_nothing_is_believed_but_doubted(tmp_path):
    rows = [
        ["FromNode", "ToNode", "Service", "Frequency", "Via"],
        [1, 2, "S", 4, ""],
        [2, 3, "S", 4, ""],
        [1, 3, "IC", 2, ""],
    ]
    report = run(tmp_path, rows)
    assert loads(report) == {"12": 4, "23": 4, "13": 2}
    assert report.table("Routing")["doubt"].str.contains("St2 lies on its way").all()


def test_service_columns_can_be_named(tmp_path):
    rows = [{"FromNode": 1, "ToNode": 2, "S1": 4, "bridges": 3}]
    assert loads(run(tmp_path, rows, services=["s1"])) == {"12": 4}


def test_a_numeric_attribute_is_not_a_service(tmp_path):
    rows = [{"FromNode": 1, "ToNode": 2, "S1": 4, "Shape_Length": 3, "opened": 1974, "OBJECTID": 1, "tracks": 2}]
    assert loads(run(tmp_path, rows)) == {"12": 4}


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"S1": "2x"}, 'edges.csv!C3  S1 is "2x"'),
        ({"S1": -2}, "edges.csv!C3  S1 is -2"),
        ({"S1": "#REF!"}, 'edges.csv!C3  S1 is "#REF!"'),
        ({"ToNode": 2}, "edges.csv!B3  This edge runs from a station to itself"),
        ({"ToNode": None}, "edges.csv!B3  ToNode is empty"),
    ],
)
def test_bad_cells_are_named(tmp_path, bad, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, [{"FromNode": 1, "ToNode": 2, "S1": 4}, {"FromNode": 2, "ToNode": 3, "S1": 4} | bad])


def test_a_links_own_length_stands_before_a_share_of_a_longer_leg(tmp_path):
    rows = [["FromNode", "ToNode", "Service", "Frequency", "Via", "length_km"]]
    rows += [[1, 2, "S", 4, "", 5], [1, 3, "IC", 2, "[2]", 8]]
    assert loads(run(tmp_path, rows), "length_m") == {"12": 5000, "23": 4000}


def test_the_long_layout_without_via_has_its_routes_inferred(tmp_path):
    rows = [["FromNode", "ToNode", "Service", "Frequency"], [1, 2, "S", 4], [2, 3, "S", 4], [1, 3, "IC", 2]]
    assert loads(run(tmp_path, rows)) == {"12": 6, "23": 6}


def test_a_one_way_service_stands_for_both_directions_whatever_runs_elsewhere(tmp_path):
    rows = [
        ["FromNode", "ToNode", "S1", "S2", "Shuttle"],
        [1, 2, 4, "", ""],
        [2, 1, "", 4, ""],
        [3, 4, "", "", 1],
        [4, 3, "", "", 1],
    ]
    assert loads(run(tmp_path, rows)) == {"12": 8, "21": 8, "34": 1, "43": 1}


def test_an_unsure_choice_of_columns_is_a_warning(tmp_path):
    report = run(tmp_path, [{"FromNode": 1, "ToNode": 2, "S1": 4, "Long Distance": 1, "bridges": 3}])
    assert (report.problems[0].severity, report.problems[0].message[-29:]) == (
        "Warning",
        "Check bridges, Long Distance.",
    )


def test_repeated_and_missing_points_keep_their_rows_when_converted():
    # On the equator, a degree of Web Mercator is 111,319.49 m.
    points = np.array([[111_319.49, 0], [np.nan, np.nan], [0, 0], [111_319.49, 0], [np.nan, 0]])
    found = to_positions(points, "EPSG:3857", "points").points
    assert found[[0, 2, 3]].round(6).tolist() == [[1, 0], [0, 0], [1, 0]]
    assert not np.isfinite(found[[1, 4], 0]).any()
