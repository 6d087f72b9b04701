import contextlib
import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from railcap_core.errors import InputError, RailCapError
from railcap_core.formats import signalling
from railcap_core.running.track.berths import place_berths
from railcap_core.running.track.mileage import to_metres
from railcap_core.running.track.signals import place_signals

MILE = 1609.344 / 111_319.5  # degrees, on the equator
NONE = pd.DataFrame(columns=["berth", "signal"])


def write(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


@pytest.mark.parametrize(
    ("value", "unit", "metres"),
    [
        (12.088, "miles.yards", 20116.8),
        ("12.40", "miles.chains", 20116.8),
        (12.4, "km", 12400),
        ("12m 40ch", "miles.yards", 20116.8),
        (-0.0055, "miles.yards", -50.292),
    ],
)
def test_mileages(value, unit, metres):
    assert to_metres(value, unit) == pytest.approx(metres)


@pytest.fixture(params=["ASSETID,ELR,TRID,L_M_FROM,L_M_TO", "ASSET_ID,ELR,TRACK_ID,START,END"])
def track(request, tmp_path):
    rows = f'a,ABC,1100,11,10,"LINESTRING({MILE} 0,0 0)"\nb,ABC,1100,11,20,"LINESTRING({MILE} 0,{2 * MILE} 0)"'
    return signalling.read_track(write(tmp_path, "track.csv", f"{request.param},wkt\n{rows}"))[0]


def test_signals_are_placed_by_mileage_or_say_why_not(track, tmp_path):
    rows = "A1,ABC,1100,10.0440 A2,XYZ,1100,10 A3,ABC,2100,10 A4,ABC,1100,30 A5,ABC,1100,15 A6,ABC,1100,10.4 A7,ABC,,"
    path = write(tmp_path, "signals.csv", "signal,elr,track_id,mileage\n" + rows.replace(" ", "\n"))
    placed = place_signals(signalling.read_signals(path, "miles.yards"), track)
    assert placed["lon"][0] == pytest.approx(MILE / 4, rel=1e-4)
    words = ["not in the track model", "no track 2100", "covers its mileage", "drawn length", "4000 yards", "neither"]
    assert all(word in reason for word, reason in zip(words, placed["reason"][1:], strict=True))
    assert placed["lon"][1:].isna().all()
    with pytest.raises(InputError, match="does not guess"):
        signalling.read_signals(path)


@pytest.mark.parametrize("columns", ["miles,yards\nA1,ABC,10,880", "miles,chains\nA1,ABC,10,40", "km\nA1,ABC,16.898"])
def test_columns_can_state_the_unit(track, tmp_path, columns):
    signals = signalling.read_signals(write(tmp_path, "signals.csv", f"signal,elr,{columns}"))
    assert place_signals(signals, track)["lon"][0] == pytest.approx(MILE / 2, rel=1e-3)


def match(signals, berths, steps, corrections=NONE):
    """Positions are km along the equator."""
    signals = pd.DataFrame({"description": list(signals), "lon": np.array(list(signals.values())) / 111.32})
    signals = place_signals(signals.assign(lat=0.0, elr="", track_id="", mileage_m=np.nan, reason=""), None)
    rough = pd.DataFrame({"berth": list(berths), "lon": np.array(list(berths.values())) / 111.32, "lat": 0.0})
    steps = pd.DataFrame([step.split(">") for step in steps.split()], columns=["from", "to"])
    return place_berths(rough, steps, signals, corrections).set_index("berth")


def test_neighbours_settle_a_number_that_recurs_and_berths_share_a_signal():
    signals = {"X1": 0, "Y2": 1, "Z2": 40, "X3": 2, "X2R": 0.5, "X9": 40}
    found = match(signals, {"AA_0001": 0, "AA_0009": 40}, "AA_0001>AA_0002 AA_0002>AA_0003 AA_0002>AA_A003")
    assert found["signal"].to_dict() == {
        "AA_0001": "X1",
        "AA_0002": "Y2",
        "AA_0003": "X3",
        "AA_0009": "X9",
        "AA_A003": "X3",
    }


def test_a_doubtful_berth_stays_unmatched():
    found = match({"Y2": -4, "Z2": 4}, {"AA_0001": 0, "AA_0002": np.nan}, "").loc["AA_0002"]
    assert (found["signal"], found["reason"][:8]) == ("", "doubtful")


def test_an_unmatched_berth_lies_between_its_neighbours_not_at_a_distant_signal():
    found = match({"X1": 0, "X2": 200, "X3": 2}, {"AA_0001": 0}, "AA_0001>AA_0002 AA_0002>AA_0003").loc["AA_0002"]
    assert (found["signal"], found["status"], found["lon"]) == ("", "inferred", pytest.approx(1 / 111.32, rel=1e-3))


HEADERS = ["signal,elr,mileage,lon,lat", "link,wkt,start,end", "lon_start,lat_start,lon_end,lat_end", "berth,lon,lat"]
CELLS = st.sampled_from(
    ["", "0", "1", "-3.5", "1e400", "999", "AA_1", "x", "nan", '"LINESTRING(0 0,1 1)"', "POINT(1 1)"]
)


@given(
    header=st.sampled_from([*HEADERS, "from,to", "location,lon,lat"]),
    rows=st.lists(st.lists(CELLS, max_size=5), max_size=3),
    tail=st.binary(max_size=3),
    packed=st.booleans(),
)
def test_any_file_gives_a_result_or_a_plain_error(tmp_path, header, rows, tail, packed):
    content = "\n".join([header, *map(",".join, rows), ""]).encode() + tail
    (path := tmp_path / "any.csv").write_bytes(gzip.compress(content) if packed else content)
    for name in ("track", "berths", "steps", "locations"):
        with contextlib.suppress(RailCapError):
            assert len(getattr(signalling, f"read_{name}")(path)) >= 0
    with contextlib.suppress(RailCapError):
        assert place_signals(signalling.read_signals(path, "miles.chains"), None)["signal"].is_unique


def test_a_slip_in_a_correction_does_not_unmatch_its_neighbours():
    signals = {f"X{number}": number for number in range(1, 7)} | {"Z9": 300}
    steps = " ".join(f"AA_000{number}>AA_000{number + 1}" for number in range(1, 6))
    slip = pd.DataFrame({"berth": ["AA_0003"], "signal": ["Z9"]})
    assert match(signals, {"AA_0001": 1}, steps, slip)["signal"].tolist() == ["X1", "X2", "Z9", "X4", "X5", "X6"]


@pytest.mark.parametrize(("others_at", "signal"), [(0.6, ""), (0.0, "L14")])
def test_a_berth_is_not_matched_to_a_line_that_its_fellows_are_far_from(others_at, signal):
    """Berths 0011 to 0013 are at signals L11 to L13, or 67 km away. So 0014, which has no position, is L14 or not."""
    names = [f"L{number}" for number in range(11, 15)]
    signals = pd.DataFrame({"signal": names, "name": names, "lon": 0.0, "lat": 0.0, "link": -1, "offset_m": np.nan})
    positions = {"berth": [f"CT_{n:04}" for n in (1, 11, 12, 13, 14)], "lon": [0, *[others_at] * 3, np.nan]}
    berths = pd.DataFrame(positions).assign(lat=0.0)
    found = place_berths(berths, pd.DataFrame(columns=["from", "to"]), signals, NONE)
    assert found.set_index("berth")["signal"]["CT_0014"] == signal
