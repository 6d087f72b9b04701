import json

import pytest

from railcap_core.errors import InputError
from tests.support.timetables import journeys, netzgrafik, read, written

RUN = [("A", 10, 10, True), ("B", 50, 50, False), ("C", 80, 80, True)]


@pytest.fixture
def starts(tmp_path):
    def of(text, station):
        found = journeys(read(written(tmp_path / "n.json", text))).values()
        return [calls[0][2] for calls in found if calls[0][0] == station]

    return of


def test_a_two_hourly_run_keeps_its_odd_or_even_hour(starts):
    assert starts(netzgrafik(RUN, every=120), "A") == list(range(10, 1440, 120))
    assert starts(netzgrafik(RUN, every=120, offset=60), "A") == list(range(70, 1440, 120))
    assert starts(netzgrafik(RUN, every=120), "C") == list(range(40, 1440, 120))


def test_a_one_way_run_does_not_come_back(starts):
    text = netzgrafik(RUN, direction="one_way", order=[1, 0])
    assert (len(starts(text, "A")), starts(text, "B"), starts(text, "C")) == (24, [], [])


def test_a_time_category_limits_the_hours(starts):
    assert starts(netzgrafik(RUN, every=30, hours=[(360, 420), (1410, 30)]), "A") == [10, 370, 400, 1420]


def test_sections_without_ports_are_in_running_order(starts):
    document = json.loads(netzgrafik(RUN))
    for node in document["nodes"]:
        node |= {"ports": [], "transitions": []}
    assert starts(json.dumps(document), "B") == []


def test_a_fault_names_its_trainrun(starts):
    with pytest.raises(InputError, match=r'Trainrun 7 \(IC 1\) has the time "soon"'):
        starts(netzgrafik(RUN).replace('{"time": 40}', '{"time": "soon"}'), "A")


def test_a_broken_transition_does_not_split_the_run(starts):
    with pytest.raises(InputError, match="a section at port 99 of node 1"):
        starts(netzgrafik(RUN).replace('"port1Id": 2', '"port1Id": 99'), "A")
