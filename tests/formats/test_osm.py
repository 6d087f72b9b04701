import gzip
import json
import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railcap_core.errors import InputError
from railcap_core.formats.osm.reading import read_map
from railcap_core.formats.osm.tags import speed_kph
from tests.support import needs
from tests.support.maps import geojson, node, overpass, way, xml

WRITERS = st.sampled_from([geojson, overpass, xml])
SAMPLE = [way((0, 0), (500, 0), maxspeed="80"), way((0, 9), (500, 9), service="siding"), node(500, 0, railway="stop")]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read(content):
        path = tmp_path_factory.mktemp("map") / "map"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_map(path)

    return read


@settings(max_examples=12)
@given(
    st.lists(
        st.tuples(
            st.lists(
                st.tuples(st.integers(-9000, 9000), st.integers(-9000, 9000)), min_size=2, max_size=5, unique=True
            ),
            st.sampled_from(["rail", "tram", "disused"]),
            st.integers(1, 350),
        ),
        max_size=5,
    ),
    WRITERS,
    st.booleans(),
)
def test_every_format_gives_back_the_track_and_nothing_else(read, lines, write, packed):
    lines = [([(1, 1), (2, 2)], "rail", 60), *lines]
    road = way((5, 5), (6, 6))[0], {"highway": "primary"}
    text = write(
        [road, *(way(*points, railway=kind, maxspeed=str(kph), name='"a"=>"b"') for points, kind, kph in lines)]
    )
    found, track = (
        read(gzip.compress(text.encode()) if packed else text),
        [line for line in lines if line[1] != "disused"],
    )
    assert found.ways[["railway", "speed_kph"]].to_numpy().tolist() == [[kind, kph] for _, kind, kph in track]
    assert np.allclose(found.points, [p for points, *_ in track for p in way(*points)[0]], rtol=0, atol=1e-7)


@pytest.mark.slow
@settings(max_examples=25)
@given(WRITERS, st.floats(0, 1), st.integers(0, 12), st.binary(max_size=4))
def test_a_damaged_map_is_read_or_refused(read, write, where, lost, put):
    text = write(SAMPLE).encode()
    at = int(where * len(text))
    with suppress(InputError):
        assert np.isfinite(read(text[:at] + put + text[at + lost :]).points).all()


@pytest.mark.parametrize("write", [geojson, overpass, xml])
def test_a_map_that_is_cut_short_is_refused(read, write):
    assert len(read(write(SAMPLE)).stops) == 1
    with pytest.raises(InputError, match="cut short"):
        read(write(SAMPLE)[:-40])


def test_a_pbf_that_is_cut_short_is_refused(read):
    with pytest.raises(InputError, match="cut short"):
        read((needs.shared_data() / "osm/cologne/rail.osm.pbf").read_bytes()[:-20_000])


@pytest.mark.parametrize("write", [overpass, xml])
def test_utf_16(read, write):
    assert read(write(SAMPLE).encode("utf-16")).points.tolist() == read(write(SAMPLE)).points.tolist()


def test_xml_may_list_its_ways_before_their_nodes(read):
    assert read(xml(SAMPLE, ways_first=True)).points.tolist() == read(xml(SAMPLE)).points.tolist()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("stop_id,stop_name", "not a map"),
        ("", "not a map"),
        (geojson([(way((0, 0), (9, 9))[0], {"highway": "path"})]), "no railway track"),
        (geojson([([(2600000, 1200000), (2600100, 1200000)], {"railway": "rail"})]), "WGS 84"),
        ('{"elements": [], "remark": "runtime error: Query timed out"}', "Query timed out"),
    ],
)
def test_what_is_no_use_is_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_way_is_not_joined_across_nodes_that_are_missing(read):
    whole = json.loads(overpass([way(*((100 * n, 0) for n in range(5)))]))["elements"]
    assert read(json.dumps([item for item in whole if item["id"] != 3])).way.tolist() == [0, 0, 1, 1]


def test_speeds():
    assert [speed_kph({"maxspeed": text}) for text in ("125 mph", "80;100", 60)] == [201.2, 100, 60]
    assert speed_kph({"maxspeed:forward": "90"}) == 90 and math.isnan(speed_kph({"maxspeed": "none"}))
