"""Any timetable reaches analyse, network and corridor, and what is none is refused by name."""

import zipfile

import pytest

from railcap_core.commands import analyse, import_corridor, import_network
from railcap_core.commands.timetables import is_timetable
from railcap_core.errors import InputError
from tests.support.networks import train, write_feed
from tests.support.timetables import call_rows, journeys, netzgrafik, read, written

NETEX = '<?xml version="1.0"?><PublicationDelivery xmlns="http://www.netex.org.uk/netex"/>'


def shuttle(name, start, stations):
    return {name: [(at, start + 10 * n, start + 10 * n, True) for n, at in enumerate(stations)]}


@pytest.fixture
def trains(tmp_path):
    return written(tmp_path / "t.csv", call_rows(shuttle("1", 420, "ABC") | shuttle("2", 450, "CBA")))


def test_a_timetable_with_no_positions_or_lengths_is_rated(tmp_path):
    run = [("A", 0, 0, True), ("B", 10, 10, True)]
    report = analyse(written(tmp_path / "n.json", netzgrafik(run, every=30)), window="07:00-08:00")
    assert report.table("Segments")["total_tphpd"].tolist() == [2, 2]
    # Four trains an hour hold the single line for 10 minutes each, and for a margin.
    assert 100 * 40 / 60 <= report.table("Sections")["uic_occupancy_pct"].item() <= 100
    with pytest.raises(InputError, match="It is a network workbook"):
        analyse(report.save(tmp_path / "n.xlsx"))


def test_points_reach_each_command(trains, tmp_path):
    points = written(tmp_path / "p.csv", "name,lon,lat\nA,8,47.0\nB,8,47.1\nC,8,47.2")
    for command in (analyse, import_network):
        lengths = command(trains, points=points).table("Segments")["length_m"]
        assert lengths.tolist() == pytest.approx([11_120] * 4, rel=0.01)  # a tenth of a degree
    corridor = import_corridor(trains, start="A", end="C", points=points)
    assert corridor.table("Locations")["km"].tolist() == pytest.approx([0, 11.12, 22.24], rel=0.01)


def test_timetables_without_positions_join_by_name(trains, tmp_path):
    found = read(trains, written(tmp_path / "more.csv", call_rows(shuttle("1", 600, "CD"))))
    assert found.stations["NAME"].tolist() == ["A", "B", "C", "D"]
    assert [call[0] for call in journeys(found)["2:1"]] == ["C", "D"]


def test_a_sheet_of_trains_adds_to_a_feed(tmp_path):
    feed = write_feed(tmp_path / "feed", {"T": train(420, "AB")})
    first, second = read(feed).stations["NAME"]
    extra = written(tmp_path / "extra.csv", call_rows(shuttle("F", 440, [first, second])))
    assert analyse([feed, extra], window="07:00-08:00").table("Segments")["total_tphpd"].max() == 2


@pytest.mark.parametrize(
    "text",
    [
        "FromNode,ToNode,Service,Frequency,TravelTime,FromStation\n1,2,S1,2,0:05:00,Ash\n2,3,S1,2,0:06:00,Birch",
        "from,to,train,time\nA,B,2,5",
        '{"type": "FeatureCollection", "features": [{"properties": {"FromNode": 1, "railway": "rail"}}]}',
    ],
)
def test_an_edges_file_is_no_timetable(tmp_path, text):
    assert not is_timetable(written(tmp_path / "edges", text))


@pytest.mark.parametrize("command", [analyse, import_network])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NETEX, "It is NeTEx.*as GTFS"),
        ('<railML version="3.2"/>', "It is railML 3.2.*Export it as railML 2"),
        ('<railML xmlns="https://www.railml.org/schemas/3.1"/>', "It is railML 3.1"),
        ("<railml><infrastructure/></railml>", "railML with no trains"),
        ('{"nodes": [], "trainrunSections": []}', "Netzgrafik with no trains"),
        ('{"TiplocV1": {"tiploc_code": "ASH"}}', "Network Rail file with no trains"),
        ('<osm version="0.6"/>', "It is a map"),
        ('{"type": "FeatureCollection", "features": [{"properties": {"railway": "rail"}}]}', "It is a map"),
    ],
)
def test_what_is_not_read_is_refused_by_name(tmp_path, command, text, message):
    with pytest.raises(InputError, match=message):
        command(written(tmp_path / "input", text))


def test_zipped_netex_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as archive:
        archive.writestr("line.xml", NETEX)
    with pytest.raises(InputError, match="It is NeTEx"):
        import_corridor(tmp_path / "feed.zip", start="A", end="B")
