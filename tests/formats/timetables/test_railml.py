import gzip

import pytest

from railcap_core.errors import InputError
from tests.support.timetables import journeys, part, railml, railml_train, read, remarks, written

AB = [("A", 420, 420, True), ("B", 430, 430, True)]
BC = [("B", 433, 433, True), ("C", 445, 445, True)]
ONE = part("p", AB) + railml_train(1, "p")


@pytest.fixture
def load(tmp_path):
    return lambda text, **options: read(written(tmp_path / "t.xml", text), **options)


def test_coupled_parts_are_one_train_and_its_stages_join(load):
    parts = part("p", AB), part("q", AB), part("r", BC), part("spare", BC)
    found = load(railml(*parts, railml_train(1, "p q", "r"), railml_train(9, "q", kind="commercial")))
    assert journeys(found) == {"1": [("A", 420, 420, True), ("B", 430, 433, True), ("C", 445, 445, True)]}
    assert "1 train part (spare)" in remarks(found)


def test_only_the_parts_that_run_on_the_date_count(load):
    text = railml(
        '<timetablePeriod id="y" startDate="2025-10-06" endDate="2025-10-12"/>',
        '<operatingPeriod id="most" timetablePeriodRef="y" bitMask="1111110"/>',
        '<operatingPeriod id="sat" timetablePeriodRef="y"><operatingDay operatingCode="0000010"/>'
        '<specialService type="include" singleDate="2025-10-08"/></operatingPeriod>',
        part("p", AB, "most"),
        part("r", BC, "sat"),
        railml_train(1, "p", "r"),
    )
    ends = [journeys(load(text, date=f"2025-10-{day:02d}"))["1"][-1][0] for day in (7, 8, 11)]
    assert ends == ["B", "C", "C"]
    with pytest.raises(InputError, match=r"No train runs on 2025-10-12\. It covers 2025-10-06 to 2025-10-12"):
        load(text, date="2025-10-12")


def test_a_week_without_dates_does_not_add_its_days_together(load):
    periods = '<operatingPeriod id="w" bitMask="1111100"/><operatingPeriod id="s" bitMask="0000011"/>'
    text = railml(periods, part("p", AB, "w"), part("r", BC, "s"), railml_train(1, "p"), railml_train(2, "r"))
    assert list(journeys(load(text))) == ["1"]
    assert list(journeys(load(text, date="2025-10-11"))) == ["2"]


def test_a_missing_time_follows_the_distances_or_else_is_no_timed_call(load):
    calls = [("A", 420, 420, True), ("B", None, None, False), ("C", 432, 432, True)]
    text = railml(part("p", calls, more='<sectionTT distance="3000"/>'), railml_train(1, "p"))
    assert journeys(load(text.replace("3000", "1000", 1)))["1"][1] == ("B", 423, 423, False)
    legs = load(railml(part("p", calls), railml_train(1, "p"))).legs
    assert legs[["start", "end", "via", "minutes"]].to_numpy().tolist() == [[0, 2, (1,), 12]]


def test_an_untimed_end_takes_another_trains_running_time(load):
    loose = [("C", 600, 600, True), ("B", 612, 613, True), ("A", None, None, True), ("F", None, None, True)]
    found = load(railml(ONE, part("q", loose), railml_train(2, "q")))
    assert journeys(found)["2"][-1] == ("A", 623, 623, True)
    assert "Cut short" in remarks(found)


def test_points_listed_one_way_only_are_pointed_out(load):
    back = [("B", 500, 500, True), ("F", 505, 505, False), ("A", 510, 510, True)]
    assert "different points around A, B, F" in remarks(load(railml(ONE, part("q", back), railml_train(2, "q"))))


def test_positions_follow_their_epsg_code_and_extensions_are_skipped(load):
    points = (
        '<ocp id="A" name="Bern"><geoCoord coord="600000 200000" epsgCode="21781"/></ocp>'
        '<ocp id="B"><geoCoord coord="47.0 7.5" epsgCode="urn:ogc:def:crs:EPSG::4326"/></ocp>'
    )
    foreign = '<x:extra xmlns:x="urn:x">' + railml_train(2, "p") + "</x:extra>"
    found = load(railml(points, ONE, foreign, stations=()))
    assert found.stations[["x", "y"]].to_numpy().ravel() == pytest.approx([7.4386, 46.9511, 7.5, 47], abs=1e-3)
    assert list(journeys(found)) == ["1"]


def test_it_may_be_gzipped_latin_1(tmp_path):
    text = '<?xml version="1.0" encoding="ISO-8859-1"?>' + railml(ONE).replace('code="A"', 'name="Zürich"')
    (tmp_path / "t.gz").write_bytes(gzip.compress(text.encode("latin-1")))
    assert read(tmp_path / "t.gz").stations["NAME"].tolist() == ["Zürich", "B"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE railml [<!ENTITY a "b">]>' + railml(ONE), "Line 1 has a DOCTYPE"),
        (railml("<a>" * 100 + "</a>" * 100), "levels of nesting"),
        (railml(ONE)[:-20], "Line 1 is not valid XML"),
        (railml(ONE).replace("07:10:00", "7h10"), 'In trainPart "p": arrival is "7h10"'),
        (railml(ONE).replace("07:10", "06:10"), "Train 1 goes back in time at B"),
        (railml(ONE, stations="A"), '"p" refers to ocp "B"'),
    ],
)
def test_faults_are_named(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_one_element_may_not_be_endless(load, monkeypatch):
    monkeypatch.setattr("railcap_core.formats.timetables.xml_records.MOST_RECORD_BYTES", 1000)
    with pytest.raises(InputError, match="bytes in one element"):
        load(railml(ONE, f'<ocp id="{"x" * 2000}"/>'))
