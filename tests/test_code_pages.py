import geopandas as gpd
import pytest
from shapely import Point

from railcap_core import InputError, text_encoding
from railcap_core.commands import import_network
from tests.support.networks import write_csv, write_feed
from tests.support.programs import railcap


@pytest.fixture
def edges(tmp_path):
    return write_csv(tmp_path / "edges.csv", [["From", "To", "S1"], [1, 2, 4]])


def points(edges, names, encoding):
    path = edges.with_name("points.csv")
    path.write_text("NR,NAME,lon,lat\n1,{},10,50\n2,{},10.1,50\n".format(*names), encoding)
    return path


def read(edges, path):
    report = import_network(edges, points=path)
    return report.table("Stations")["NAME"].tolist(), [p.message for p in report.problems if "--encoding" in p.message]


@pytest.mark.parametrize(
    ("names", "encoding", "warnings"),
    [
        (["Wrocław", "Poznań"], "cp1250", 1),
        (["Москва", "Казань"], "cp1251", 1),
        (["しぶや", "新宿"], "cp932", 1),
        (["Köln", "Düsseldorf"], "cp850", 1),
        (["Köln", "Düsseldorf"], "cp1252", 0),
        (["Wrocław", "新宿"], "utf-8", 0),
    ],
)
def test_a_code_page_is_detected_and_a_doubt_is_told(edges, names, encoding, warnings):
    found, doubts = read(edges, points(edges, names, encoding))
    assert (found, len(doubts)) == (names, warnings)


def test_a_named_encoding_is_for_the_files_that_are_not_unicode(edges):
    with text_encoding("koi8-r"):
        for encoding in ("koi8-r", "utf-8", "utf-16"):
            assert read(edges, points(edges, ["Омск", "Уфа"], encoding)) == (["Омск", "Уфа"], [])
    with text_encoding("ascii"), pytest.raises(InputError, match="Line 2 is not ascii"):
        read(edges, points(edges, ["Омск", "Уфа"], "koi8-r"))


def test_the_option_goes_before_or_after_any_verb(edges):
    verb = ["network", edges, "--points", points(edges, ["Děčín", "Cheb"], "cp852")]
    for arguments in ([*verb, "--encoding", "cp852"], ["--encoding=cp852", *verb]):
        result = railcap(*arguments)
        assert ("Děčín - Cheb" in result.stdout, result.stderr) == (True, "")
    assert '"klingon" is not known' in railcap(*verb, "--encoding", "klingon").stderr
    assert railcap(*verb, "--encoding").returncode == 2


def test_a_feed_in_a_code_page_is_told_too(tmp_path):
    feed = write_feed(tmp_path / "feed", {"t": "A 7:00, B 7:05"})
    stops = feed / "stops.txt"
    stops.write_text(stops.read_text().replace("A,A", "A,Москва"), "cp1251")
    result = railcap("network", feed)
    assert ("Москва" in result.stdout, result.stderr.count("read as cp1251")) == (True, 1)
    assert "Москва".encode("cp1251").decode("koi8-r") in railcap("network", feed, "--encoding", "koi8-r").stdout


def test_a_shapefile_that_names_no_code_page(edges):
    path, names = edges.with_name("points.shp"), ["Москва", "Казань"]
    frame = gpd.GeoDataFrame({"NR": [1, 2], "NAME": names}, geometry=[Point(37, 55), Point(38, 55)], crs=4326)
    frame.to_file(path, encoding="cp1251")
    assert read(edges, path) == (names, [])
    path.with_suffix(".cpg").unlink()
    found, doubts = read(edges, path)
    assert (found, len(doubts)) == (names, 1)


def test_a_damaged_letter_is_told(edges):
    path = points(edges, ["Zürich Süd", "Genève"], "utf-8")
    path.write_bytes(path.read_bytes().replace(b"Gen", b"G\xffn"))
    assert "damaged letter on line 3" in read(edges, path)[1][0]
