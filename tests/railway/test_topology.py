"""Which stop pairs are track, tried through small feeds."""

from collections import Counter
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railcap_core import InputError
from railcap_core.commands import import_network
from railcap_core.sheets.book import Book
from tests.support.networks import PLACES, at, grid, loads, write_feed

STOPPER = "A 7:00, B 7:04, C 7:08, D 7:12, E 7:16"


def run(folder, trips, places=PLACES, keep=None, window="07:00-08:00", **files):
    return import_network(write_feed(folder, trips, places, **files), date="2025-06-04", window=window, keep=keep)


def doubts(report):
    return [problem.message for problem in report.problems if problem.message.startswith("Check the route")]


def shape(name, *points):
    """Drawn in short steps, as real shapes are."""
    steps = [(x + (u - x) * n / 10, y + (v - y) * n / 10) for (x, y), (u, v) in pairwise(points) for n in range(10)]
    return [
        {"shape_id": name, "shape_pt_lon": x, "shape_pt_lat": y, "shape_pt_sequence": n}
        for n, (x, y) in enumerate([*steps, points[-1]])
    ]


def overriding(start, end, text):
    routing = grid([{"from_node": start, "to_node": end, "override": text}])
    return Book.of("earlier", {"Stations": [["NR"]], "Segments": [["from_node", "to_node"]], "Routing": routing})


def test_an_express_loads_the_track_that_it_passes_over(tmp_path):
    report = run(tmp_path, {"slow": STOPPER, "fast": ("A 7:20, E 7:30", {"route_id": "IC"})})
    assert loads(report) == dict.fromkeys(["AB", "BC", "CD", "DE"], 2)
    assert at(report, "C")[["stopping_services", "passing_services", "passing_tphpd"]].tolist() == ["R", "IC", 1]
    assert report.table("Routing")["passes"].tolist() == ["B | C | D"]
    assert not doubts(report)


def test_a_train_counts_on_a_link_by_its_interpolated_time_of_entry(tmp_path):
    report = run(tmp_path, {"slow": STOPPER, "fast": "A 7:54, E 8:06"}, window="08:00-09:00")
    assert loads(report) == {"AB": 0, "BC": 0, "CD": 1, "DE": 1}


def test_skip_stop_patterns_need_no_all_stop_train(tmp_path):
    report = run(tmp_path, {"1": "A 7:00, B 7:04, D 7:10, E 7:14", "2": "A 7:20, C 7:26, D 7:30, E 7:34"})
    assert loads(report) == dict.fromkeys(["AB", "BC", "CD", "DE"], 2)


def test_a_ring_keeps_its_closing_link(tmp_path):
    square = {"A": (10, 1), "B": (10.03, 1), "C": (10.03, 1.03), "D": (10, 1.031)}
    report = run(tmp_path, {"ring": "A 7:00, B 7:04, C 7:08, D 7:12, A 7:16"}, square)
    assert loads(report) == dict.fromkeys(["AB", "BC", "CD", "DA"], 1)


def test_a_horseshoe_is_followed_when_the_time_fits_and_is_doubted(tmp_path):
    bend = {"A": (10, 1), "B": (10.01, 1.03), "C": (10.03, 1)}
    report = run(tmp_path, {"slow": "A 7:00, B 7:05, C 7:10", "fast": "A 7:20, C 7:29"}, bend)
    assert loads(report) == {"AB": 2, "BC": 2}
    assert "longer than direct" in doubts(report)[0]


def test_a_far_quicker_leg_is_a_line_of_its_own(tmp_path):
    report = run(tmp_path, {"slow": "A 7:00, B 7:20, C 7:40", "fast": "A 7:20, C 7:23"})
    assert loads(report) == {"AB": 1, "BC": 1, "AC": 1}
    assert "not laid over B" in doubts(report)[0]


def test_a_shape_shows_a_bypass_that_distance_alone_would_miss(tmp_path):
    trips = {"slow": ("A 7:00, B 7:04, C 7:08", {"shape_id": "old"}), "fast": ("A 7:20, C 7:26", {"shape_id": "new"})}
    shapes = shape("old", PLACES["A"], PLACES["C"]) + shape("new", PLACES["A"], (10.03, 0.015), PLACES["C"])
    report = run(tmp_path, trips, shapes=shapes)
    assert loads(report) == {"AB": 1, "BC": 1, "AC": 1}
    assert loads(report, "length_m")["AC"] == pytest.approx(2 * (3339.6**2 + 1658.6**2) ** 0.5, abs=5)


@pytest.mark.parametrize("lon", ["", "NaN", 400])
def test_a_shape_point_with_no_position_is_named(tmp_path, lon):
    shapes = shape("s", PLACES["A"], PLACES["B"])
    shapes[3]["shape_pt_lon"] = lon
    report = run(tmp_path, {"1": ("A 7:00, B 7:04", {"shape_id": "s"})}, shapes=shapes)
    assert any("no position in degrees: 1 point (line 5)" in problem.message for problem in report.problems)
    assert loads(report, "length_m")["AB"] == pytest.approx(3339.6, abs=1)


def test_a_branch_train_loads_the_trunk_up_to_a_junction_that_it_skips(tmp_path):
    places = PLACES | {"X": (10.07, 0.04)}
    trips = {"main": (STOPPER, {"shape_id": "main"}), "branch": ("A 7:20, X 7:32", {"shape_id": "branch"})}
    shapes = shape("main", places["A"], places["E"]) + shape("branch", places["X"], places["C"], places["A"])
    report = run(tmp_path, trips, places, shapes=shapes)
    assert loads(report) == {"AB": 2, "BC": 2, "CD": 1, "DE": 1, "CX": 1}
    assert len(doubts(report)) == 1


def test_a_metro_beside_the_main_line_does_not_carry_its_trains(tmp_path):
    routes = [{"route_id": "R", "route_type": 2}, {"route_id": "M", "route_type": 1}]
    trips = {"metro": ("A 7:00, B 7:04, C 7:08", {"route_id": "M"}), "train": "A 7:20, C 7:26"}
    assert loads(run(tmp_path, trips, routes=routes)) == {"AB": 1, "BC": 1, "AC": 1}


def test_the_planner_can_override_a_route_either_way(tmp_path):
    trips = {"slow": "A 7:00, B 7:04, C 7:08", "fast": "A 7:20, C 7:26"}
    report = run(tmp_path, trips, keep=overriding("C", "A", "Direct"))
    assert loads(report) == {"AB": 1, "BC": 1, "AC": 1}
    assert report.table("Routing")["override"].tolist() == ["direct"]
    trips = {"slow": "A 7:00, B 7:20, C 7:40, D 7:59", "fast": "A 7:20, D 7:24"}
    report = run(tmp_path, trips, keep=overriding("A", "D", "c"))
    assert loads(report) == {"AB": 2, "BC": 2, "CD": 2}
    assert not doubts(report)


def test_an_override_with_an_unknown_station_names_its_cell(tmp_path):
    with pytest.raises(InputError, match='Routing!C2  override names "Q"'):
        run(tmp_path, {"slow": STOPPER}, keep=overriding("A", "C", "Q"))


@given(st.lists(st.tuples(st.sets(st.integers(0, 4), min_size=2), st.booleans()), max_size=6), st.randoms())
def test_trains_are_conserved_in_any_order_of_rows(tmp_path_factory, patterns, random):
    trips, expected = {"slow": STOPPER}, Counter(["AB", "BC", "CD", "DE"])
    for number, (stops, back) in enumerate(patterns):
        stops = sorted(stops, reverse=back)
        trips[str(number)] = ", ".join(f"{'ABCDE'[s]} 7:{10 + 5 * number + 3 * abs(s - stops[0])}" for s in stops)
        passed = "ABCDE"[min(stops) : max(stops) + 1]
        expected.update(a + b for a, b in pairwise(passed[::-1] if back else passed))
    shuffled = dict(random.sample(list(trips.items()), len(trips)))
    assert loads(run(tmp_path_factory.mktemp("feed"), shuffled)) == expected


@pytest.mark.parametrize("drawn", [False, True])
def test_trains_that_skip_alternate_stops_share_one_line(tmp_path, drawn):
    trips = {"x": "A 7:00, B 7:04, D 7:10, E 7:14", "y": "A 7:20, C 7:26, E 7:32"}
    shapes = shape("s", *PLACES.values()) if drawn else None
    report = run(tmp_path, {name: (calls, {"shape_id": "s"}) for name, calls in trips.items()}, shapes=shapes)
    assert loads(report) == dict.fromkeys(["AB", "BC", "CD", "DE"], 2)


def test_two_kinds_of_railway_on_one_link_are_doubted(tmp_path):
    routes = [{"route_id": "R", "route_type": 2}, {"route_id": "M", "route_type": 1}]
    report = run(tmp_path, {"metro": ("A 7:00, B 7:04", {"route_id": "M"}), "train": "A 7:20, B 7:24"}, routes=routes)
    assert "Two kinds of railway" in doubts(report)[0]


def test_two_routes_between_one_pair_of_stops_are_doubted_and_the_shorter_sets_the_speed(tmp_path):
    trips = {"near": ("A 7:00, B 7:04", {"shape_id": "near"}), "far": ("A 7:20, B 7:30", {"shape_id": "far"})}
    shapes = shape("near", PLACES["A"], PLACES["B"]) + shape("far", PLACES["A"], (10.015, 0.05), PLACES["B"])
    report = run(tmp_path, trips, shapes=shapes)
    assert loads(report, "speed") == {"AB": 50.1}
    assert "count as one" in doubts(report)[0]
