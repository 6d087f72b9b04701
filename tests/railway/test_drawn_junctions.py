"""Junctions from shapes. Two lines leave A eastwards; the one to C turns off 4 km out, and runs 5 km more."""

import math
from itertools import pairwise

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railcap_core import commands
from railcap_core.network.settings import DEFAULTS
from railcap_core.railway.drawn_lines import line_points
from railcap_core.railway.railway import lay
from tests.support.maps import degrees, way, write_map
from tests.support.networks import edited, every, said, write_feed
from tests.support.timetables import read

MAIN, BRANCH = [(0, 0), (10_000, 0)], [(0, 0), (4000, 0), (8000, 3000)]
FORK = {"AB": MAIN, "AC": BRANCH}
OFF = {"shape_junctions": "no"}


def feed(folder, lines, step=100, metro="", places=None):
    """A line's name is its stops, the first and last at its ends. Each has two trains an hour each way."""
    places, trips, shapes = dict(places or {}), {}, []
    for number, (name, corners) in enumerate(lines.items()):
        places = {name[0]: corners[0], name[-1]: corners[-1]} | places
        points = [
            (x + (u - x) * n / count, y + (v - y) * n / count)
            for (x, y), (u, v) in pairwise(corners)
            for count in [math.ceil(math.dist((x, y), (u, v)) / step)]
            for n in range(count)
        ]
        shapes += [[name, *degrees(*point), n] for n, point in enumerate([*points, corners[-1]])]
        more = {"shape_id": name, "route_id": "M" if name == metro else "R"}
        for stops in (name, name[::-1]):
            own = every(30, 420 + 7 * number, stops, until=540, run=6)
            trips |= {trip: (calls, more) for trip, calls in own.items()}
    return write_feed(
        folder / "feed",
        trips,
        {name: degrees(*place) for name, place in places.items()},
        shapes=[["shape_id", "shape_pt_lon", "shape_pt_lat", "shape_pt_sequence"], *shapes],
        routes=[{"route_id": "R", "route_type": 2}, {"route_id": "M", "route_type": 1}],
    )


def links(report, column="total_tphpd"):
    rows = report.table("Segments")[["from_node", "to_node", column]].to_numpy().tolist()
    return {"".join(sorted(a[0] + b[0])): value for a, b, value in rows}


def network(path):
    """The links, weighted by their lengths."""
    railway = lay(read(path), DEFAULTS)
    ids, topology = railway.timetable.stations["NR"].tolist(), railway.topology
    lengths = zip(topology.links.tolist(), topology.length_m.tolist(), strict=True)
    return nx.Graph([(ids[key >> 32], ids[key & 0xFFFFFFFF], {"weight": metres}) for key, metres in lengths])


def junctions(graph):
    return [place for place in graph if "/" in place]


def test_shared_track_carries_both_loads_as_far_as_the_junction(tmp_path):
    report = commands.analyse(feed(tmp_path, FORK), window="08:00-09:00")
    assert links(report) == {"AJ": 4, "BJ": 2, "CJ": 2}
    assert links(report, "length_m") == pytest.approx({"AJ": 4000, "BJ": 6000, "CJ": 5000}, abs=50)
    assert "Added 1 junction" in said(report) and "km from A, from A to B / C" in said(report)
    assert report.table("Junctions")["evidence"].tolist() == ["unknown"]
    sections = report.table("Sections")["uic_occupancy_pct"]
    assert sections.max() <= 100
    assert commands.build_sections(edited(report)).table("Sections")["uic_occupancy_pct"].equals(sections)


def test_the_parts_are_drawn_along_their_shapes(tmp_path):
    report = commands.analyse(feed(tmp_path, FORK | {"AC": [*BRANCH, (8000, 6000)]}))
    (points,) = [line_points(text) for text in report.table("Segments")["drawn_line"] if text]
    assert min(math.dist(point, degrees(8000, 3000)) for point in points) < 0.002


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        pytest.param({"AC": [(0, 0), (900, 0), (4900, 3000)]}, {}, id="only the throat"),
        pytest.param({"AC": [(0, 4), (4000, 4), (8000, 3000)]}, {}, id="the next track"),
        pytest.param({"AC": [(0, 0), (4000, 500), (5000, 0), (8000, 0), (9000, 900)]}, {}, id="apart at first"),
        pytest.param({"AC": [(0, 0), (20_000, 30)]}, {"places": {"B": (10_000, -200)}}, id="straight lines"),
        pytest.param({}, {"step": 2000}, id="coarse"),
        pytest.param({}, {"metro": "AC"}, id="a metro"),
    ],
)
def test_doubtful_shapes_add_nothing(tmp_path, lines, options):
    assert not junctions(network(feed(tmp_path, FORK | lines, **options)))


def test_lines_side_by_side_are_named(tmp_path):
    report = commands.analyse(feed(tmp_path, FORK | {"AC": [(0, 9), (4000, 9), (8000, 3000)]}))
    assert "Kept as separate lines" in said(report) and "(from A to B / C)" in said(report)


@pytest.mark.parametrize(("shared", "added"), [(1500, 0), (4000, 1)])
def test_a_branch_that_skips_the_last_station_must_share_more(tmp_path, shared, added):
    lines = {"ABC": [(-3000, 0), (10_000, 0)], "AD": [(-3000, 0), (shared, 0), (8000, 3000)]}
    assert len(junctions(network(feed(tmp_path, lines, places={"B": (0, 0)})))) == added


def test_a_link_can_have_a_junction_near_each_end(tmp_path):
    graph = network(feed(tmp_path, FORK | {"BD": [(10_000, 0), (7000, 0), (3000, -3000)]}))
    metres = [graph[a][b]["weight"] for a, b in pairwise(nx.shortest_path(graph, "A", "B"))]
    assert metres == pytest.approx([4000, 3000, 3000], abs=100)


def test_junctions_that_would_overlap_are_not_both_added(tmp_path):
    assert len(junctions(network(feed(tmp_path, FORK | {"BD": [(10_000, 0), (3000, 0), (0, -3000)]})))) == 1


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.lists(st.integers(2, 9), min_size=1, max_size=4), st.integers(0, 359))
def test_branches_make_a_tree_that_keeps_every_distance(tmp_path_factory, kilometres, bearing):
    lines = {"AB": MAIN}
    for name, km, aside in zip("CDEF", kilometres, (3000, -3000, 1300, -1300), strict=False):
        lines[f"A{name}"] = [(0, 0), (km * 1000, 0), (km * 1000 + 4000, aside)]
    turn = complex(math.cos(math.radians(bearing)), math.sin(math.radians(bearing)))
    turned = {name: [(z.real, z.imag) for z in (complex(*p) * turn for p in line)] for name, line in lines.items()}
    graph = network(feed(tmp_path_factory.mktemp("fork"), turned))
    assert nx.is_tree(graph) and len(junctions(graph)) == len(set(kilometres))
    for name, line in lines.items():
        metres = sum(math.dist(a, b) for a, b in pairwise(line))
        assert nx.shortest_path_length(graph, *name, weight="weight") == pytest.approx(metres, abs=10)


def test_the_planner_can_turn_them_off_or_undo_one(tmp_path):
    path = feed(tmp_path, FORK)
    without = commands.analyse(path, settings=OFF)
    assert links(without).keys() == links(commands.analyse(path, keep=edited(without))).keys() == {"AB", "AC"}
    direct = edited(commands.analyse(path), Routing=lambda table: table.assign(override=["", "direct"]))
    assert links(commands.analyse(path, keep=direct)).keys() == {"AB", "AC"}


@pytest.mark.slow
def test_a_workbook_from_before_junctions_keeps_its_typed_tracks(tmp_path):
    path = feed(tmp_path, FORK)
    old = edited(
        commands.analyse(path, settings=OFF),
        Segments=lambda table: table.assign(tracks=3),
        Settings=lambda table: table[table["setting"] != "shape_junctions"],
    )
    assert links(commands.analyse(path, keep=old), "tracks") == {"AJ": 3, "BJ": 3, "CJ": 3}
    assert links(commands.import_network(path, baseline=old), "tracks") == {"AB": 3, "AC": 3}


@pytest.mark.slow
@pytest.mark.parametrize("chosen", [{}, OFF])
def test_trains_from_the_feed_fit_a_workbook_with_or_without_junctions(tmp_path, chosen):
    path = feed(tmp_path, FORK)
    report = commands.analyse(path, settings=chosen)
    book = edited(report, Trains=lambda table: table.iloc[:0])
    rated = commands.build_sections(book, timetable=path, settings={"shape_junctions": "yes"})
    assert rated.table("Sections")["daily_trains"].tolist() == report.table("Sections")["daily_trains"].tolist()


@pytest.mark.slow
def test_a_corridor_has_the_branchs_trains_up_to_the_junction(tmp_path):
    report = commands.import_corridor(feed(tmp_path, FORK), start="A", end="B")
    assert report.table("Locations")["km"].tolist() == pytest.approx([0, 4, 10], abs=0.06)
    assert report.table("Trains")["train"].nunique() == 16


@pytest.mark.slow
def test_a_map_outranks_the_shapes_where_it_reaches(tmp_path):
    path = feed(tmp_path, FORK)
    apart = write_map(tmp_path, way(*MAIN), way((0, 0), (1000, 600), (8000, 3000)))
    assert links(commands.analyse(path, osm=apart)).keys() == {"AB", "AC"}
    elsewhere = write_map(tmp_path, way((0, 90_000), (5000, 90_000)))
    assert links(commands.analyse(path, osm=elsewhere)).keys() == {"AJ", "BJ", "CJ"}


def test_an_override_may_name_a_junction_as_routing_does(tmp_path):
    path = feed(tmp_path, FORK)
    first = commands.analyse(path)
    passes = first.table("Routing")["passes"]
    assert passes.str.startswith("Junction").all()
    again = commands.analyse(path, keep=edited(first, Routing=lambda table: table.assign(override=passes)))
    assert links(again) == links(first)
    assert "only a place between stations" in said(again)
