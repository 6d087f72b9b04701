import math

import numpy as np
import pandas as pd
import pytest
import shapely

from railcap_core.running.matching_settings import DEFAULTS
from railcap_core.running.track.counting import by_hour, log_normality
from railcap_core.running.track.graph import TrackModel
from railcap_core.running.track.paths import NO_WAY, TOO_FAST, find_path
from railcap_core.running.track.router import Router
from railcap_core.running.track.signals import place_signals

KM = 1 / 111.32  # degrees, on the equator
# A main line of five links. A branch leaves it eastwards at km 2, and another line lies far away.
LINKS = {
    **{f"m{i}": [(i, 0), (i + 0.5, 0), (i + 1, 0)] for i in range(5)},
    "branch": [(2, 0), (2.2, 0.02), (3, 0.2)],
    "far": [(0, 300), (1, 300)],
}
SIGNALS = {**{f"M{i}": (i + 0.5, 0) for i in range(5)}, "B": (2.6, 0.11), "F": (0.5, 300)}


@pytest.fixture(scope="module")
def router():
    lines = [shapely.LineString(np.array(points) * KM) for points in LINKS.values()]
    track = TrackModel(
        pd.DataFrame({"link": list(LINKS), "geometry": lines}).assign(elr="", track_id="", start_m=0, end_m=0)
    )
    signals = pd.DataFrame(np.array(list(SIGNALS.values())) * KM, columns=["lon", "lat"])
    signals = signals.assign(description=list(SIGNALS), elr="", track_id="", mileage_m=np.nan, reason="")
    return Router(track, place_signals(signals, track).assign(berth=list(SIGNALS)), DEFAULTS)


def route(router, berths, times=None):
    berths = berths.split()
    path = find_path(router, berths, times or [40.0 * i for i in range(len(berths))])
    return " ".join(list(LINKS)[arc >> 1] for arc in path.arcs), path


def test_each_link_counts_once_and_missing_signals_are_bridged(router):
    links, path = route(router, "M0 unknown unknown M3 M4")
    assert (links, path.rejected) == ("m0 m1 m2 m3 m4", [])
    assert path.length_m == pytest.approx(4000, abs=1)
    assert path.enters == pytest.approx([0, 0.5, 1.5, 2.5, 3.5], abs=0.01)


def test_a_train_cannot_reverse_through_a_switch(router):
    assert route(router, "M1 B")[0] == "m1 branch"
    assert route(router, "M3 B")[0] == ""


def test_a_train_that_waits_can_turn_back(router):
    links, path = route(router, "M3 M2 M1 B", [0, 40, 400, 440])
    assert (links, path.turns) == ("m3 m2 m1 m1 branch", 1)
    assert route(router, "M3 M2 M1 B")[1].turns == 0


@pytest.mark.parametrize(("wrong", "reason"), [("F", TOO_FAST), ("B", NO_WAY), ("M0", NO_WAY)])
def test_a_wrong_match_is_rejected_with_its_reason(router, wrong, reason):
    links, path = route(router, f"M0 M1 M2 {wrong} M3 M4")
    assert (links, path.rejected) == ("m0 m1 m2 m3 m4", [(wrong, reason)])


def test_a_wrong_berth_at_an_end_is_followed_until_the_track_forks(router):
    assert route(router, "F M1 M2")[0] == "m0 m1 m2"
    assert route(router, "M0 M1 F")[0] == "m0 m1"


def test_a_step_is_routed_once(router):
    start, end = router.waypoints["M0"], router.waypoints["M4"]
    assert router.leg(start, 0, end) is router.leg(start, 0, end) is not None


def test_minutes_are_split_at_the_hour_and_overlaps_count_once():
    zero = pd.Timestamp("2024-01-01", tz="UTC").timestamp()
    minutes = np.array([(50, 70), (55, 65), (68, 75), (1445, 1446)])
    uses = pd.DataFrame({"link": 7, "enters": zero + 60 * minutes[:, 0], "leaves": zero + 60 * minutes[:, 1]})
    assert by_hour(uses, "2024-01-01", "UTC").to_numpy().tolist() == [[7, 0, 2, 600], [7, 1, 1, 900], [7, 24, 1, 60]]


def test_hours_are_those_of_the_clock_when_it_changes():
    noon = pd.Timestamp("2024-03-31 12:10", tz="Europe/London").timestamp()
    uses = pd.DataFrame({"link": [0], "enters": [noon], "leaves": [noon + 60]})
    assert by_hour(uses, "2024-03-31", "Europe/London")["hour"].tolist() == [12]


def test_shapiro_wilk_is_of_the_logs_of_used_links():
    # For three values, W is the range squared over twice the sum of squares: 9 / (2 * 14 / 3).
    assert log_normality(np.array([0, 1, math.e, math.e**3]))[:2] == (3, pytest.approx(27 / 28))
    assert log_normality(np.array([4, 4, 4])) is None
