"""Every reader gives back the trains that were written, and a damaged file gives a result or a RailCapError."""

import contextlib
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railcap_core import RailCapError
from tests.support import timetables as tt

WRITERS = {
    "railml": lambda found: tt.railml(*(tt.part(n, calls) + tt.railml_train(n, n) for n, calls in found.items())),
    "cif": lambda found: tt.cif(*(tt.cif_schedule(n, calls, headcode="") for n, calls in found.items())),
    "rows": tt.call_rows,
    "printed": tt.printed,
}
ODD = ["", "0", "-1", "99", "1e300", "NaN", "null", "[]", "{}", '"', "<", "&x;", "é", "|", "24:61", "STA", "\n", "\0"]
few = settings(max_examples=15)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("timetables") / "trains.dat"


@pytest.mark.parametrize("layout", WRITERS)
@few
@given(found=tt.trains())
def test_the_trains_come_back(path, layout, found):
    assert tt.journeys(tt.read(tt.written(path, WRITERS[layout](found)))) == found


@few
@given(tt.trains(), st.sampled_from([20, 30, 60, 120]), st.data())
def test_a_trainrun_repeats_both_ways_whatever_the_order_of_its_sections(path, found, every, data):
    calls = found["1A00"]
    order = data.draw(st.permutations(range(len(calls) - 1)))
    read = list(tt.journeys(tt.read(tt.written(path, tt.netzgrafik(calls, every=every, order=order)))).values())
    back = -calls[-1][1] % 1440 + calls[-1][1]
    assert len(read) == 2 * 1440 // every
    assert calls in read
    assert [(at, back - leaves, back - arrives, stops) for at, arrives, leaves, stops in calls[::-1]] in read


@pytest.mark.parametrize("layout", [*WRITERS, "netzgrafik"])
@settings(max_examples=25)
@given(found=tt.trains(), damage=st.lists(st.tuples(st.integers(0, 9999), st.sampled_from(ODD)), max_size=3))
def test_damage_is_never_a_crash(path, layout, found, damage):
    text = tt.netzgrafik(found["1A00"], every=120) if layout == "netzgrafik" else WRITERS[layout](found)
    words = re.split(r"([\w:.]+)", text)
    for place, odd in damage:
        words[place % (len(words) // 2) * 2 + 1] = odd
    with contextlib.suppress(RailCapError):
        legs = tt.read(tt.written(path, "".join(words))).legs
        assert (legs[["minutes", "dwell"]] >= 0).all(axis=None)
