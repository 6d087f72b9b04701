"""Nothing in an edges or points table is guessed or ignored in silence."""

import pytest

from railcap_core import InputError, RailCapWarning
from railcap_core.commands import import_network
from railcap_core.formats.signalling import read_locations
from tests.support.networks import loads, write_csv, write_feed

EDGES = "From,To,S1\n1,2,4"


@pytest.fixture
def run(tmp_path):
    def imported(edges, points=None):
        (tmp_path / "e.csv").write_text(edges, "utf-8")
        (tmp_path / "p.csv").write_text(points or "", "utf-8")
        return import_network(tmp_path / "e.csv", points=points and tmp_path / "p.csv")

    return imported


def warnings(report):
    return " ".join(str(problem) for problem in report.problems if problem.severity == "Warning")


@pytest.mark.parametrize(
    ("heading", "load", "warned"),
    [
        ("RE 7", 7, False),
        ("Airport Express", 7, False),
        ("Voies", 4, False),
        ("Fahrzeit (min)", 4, True),
        ("Raiteet", 7, True),
        ("SPOR", 7, True),
        ("Goods_Class_4", 7, True),
        ("Class_158", 4, True),
    ],
)
def test_a_column_whose_name_does_not_settle_it_is_a_warning(run, heading, load, warned):
    report = run(f"From,To,S1,{heading}\n1,2,4,3")
    assert (loads(report), f"Check {heading}." in warnings(report)) == ({"12": load}, warned)


@pytest.mark.parametrize("edges", ["From,To,Service,Frequency\n1,2,IC,90", "From,To,S1,IC1\n1,2,4,90"])
def test_minutes_apart_are_refused_as_a_frequency(run, edges):
    with pytest.raises(InputError, match=r"e.csv!D2  \w+ is 90. Enter 0 to 60 trains per hour"):
        run(edges)


def test_names_that_differ_in_case_are_one_unless_the_points_list_both(run):
    edges = "From,To,Via,S1\nMill Lane,Quay,,4\nOak,MILL LANE,quay,2"
    report = run(edges)
    assert sorted(report.table("Stations")["NR"]) == ["Mill Lane", "Oak", "Quay"]
    assert 'e.csv!B3  "MILL LANE" is taken to be "Mill Lane"' in warnings(report)
    report = run("From,To,S1\na,b,4\nb,A,4", "NR,lon,lat\na,1,1\nA,1.2,1\nB,1.1,1")
    assert (sorted(report.table("Stations")["NR"]), set(report.table("Stations")["new"])) == (["A", "B", "a"], {""})


@pytest.mark.parametrize(
    ("rows", "links", "warned"),
    [
        ("1,0;3,0;2,00;4", {"12", "23"}, False),
        ("1;3;-99,0;4", {"13"}, False),
        ("1;4;2,3;4", {"12", "23", "34"}, False),
        ("1;3;2,0;4\n0;5;;4", {"12", "20", "03", "05"}, True),
        ("1;4;2.3;4", {"12.3", "2.34"}, True),
    ],
)
def test_ids_with_a_decimal_comma(run, rows, links, warned):
    report = run(f"From;To;Via;S1\n{rows}")
    assert (set(loads(report)), "Via is" in warnings(report)) == (links, warned)


@pytest.mark.parametrize(
    "points",
    [
        "id,name,long,lat\n1,P,7.125,46.5\n2,Q,7.25,46.5",
        "id,node,name,lon,lat\n2,1,P,7.125,46.5\n1,2,Q,7.25,46.5",
        "NR;NAME;lon;lat\n1;P;7,125;46,500\n2;Q;7,250;46,500",
        "NR;NAME;lon;lat\n1;P;7.125;46.500\n2;Q;7.250;46.500",
    ],
)
def test_points_as_people_write_them(run, points):
    assert run(EDGES, points).table("Stations")[["NAME", "lon"]].to_numpy().tolist() == [["P", 7.125], ["Q", 7.25]]


def test_points_with_unusable_positions(run):
    with pytest.raises(InputError, match=r"p.csv!C2  lat is -122\.4, so lon and lat look swapped"):
        run(EDGES, "NR,lon,lat\n1,37.7,-122.4\n2,37.8,-122.3")
    assert '"Longitud" is not read as lon' in warnings(run(EDGES, "NR,Longitud,lat\n1,2.1,41\n2,2.2,41"))
    assert "p.csv!A3  Only half" in warnings(run(EDGES, "NR,lon,lat\n1,2.1,41\n2,,41"))


def test_a_location_without_a_position_is_told(tmp_path):
    path = write_csv(tmp_path / "places.csv", [["location", "lon", "lat"], ["Aa", 5, 52], ["Bb", "", 52]])
    with pytest.warns(RailCapWarning, match="no position for Bb"):
        assert read_locations(path)["location"].tolist() == ["Aa"]


def test_a_trip_whose_service_is_in_no_calendar_is_told(tmp_path):
    feed = write_feed(tmp_path / "feed", {"t": "A 7:00, B 7:05", "u": ("A 7:30, B 7:35", {"service_id": "ALL"})})
    assert "no calendar has the service_id: 1 trip of ALL." in warnings(import_network(feed))
