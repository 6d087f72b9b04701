import csv
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railcap_core.network import capacity
from railcap_core.network.pattern import pattern_capacity
from railcap_core.network.settings import NetworkSettings
from railcap_core.railway.services import format_services, parse_services


@pytest.mark.parametrize(("stopping", "passing", "factor"), [(4, 0, 1), (0, 4, 1), (3, 3, 0.85), (6, 2, 0.90)])
def test_heterogeneity(stopping, passing, factor):
    assert capacity.heterogeneity(stopping, passing) == pytest.approx(factor)


@pytest.mark.parametrize(
    ("spare", "word"),
    [
        (2, "Sufficient"),
        (2 - 1e-12, "Sufficient"),
        (1.99, "Constrained"),
        (1e-12, "Over-capacity"),
        (-1, "Over-capacity"),
    ],
)
def test_status(spare, word):
    assert capacity.status(spare) == word


@pytest.mark.parametrize(
    ("used", "word"),
    [(49.9, "Low"), (50, "Moderate"), (75, "High"), (90, "High"), (90.1, "Very high"), (math.inf, "Very high")],
)
def test_band(used, word):
    assert capacity.band(used) == word


def test_pattern_matches_all_of_infrascans_cases(data):
    with (data / "infrascan/pattern_capacity_cases.csv").open() as file:
        cases = list(csv.DictReader(file))
    assert len(cases) == 96
    for case in cases:
        inputs = (
            float(case["tracks"]),
            int(case["n_stop"]),
            int(case["n_pass"]),
            float(case["T_stop"]),
            float(case["T_pass"]),
        )
        assert pattern_capacity(*inputs) == float(case["Capacity"]), case
        for grouping in ("bad", "base", "good"):
            if case[grouping]:
                assert pattern_capacity(*inputs, NetworkSettings(grouping=grouping)) == float(case[grouping]), case


def test_pattern_on_single_track_uses_the_passing_time_where_nothing_stops():
    assert pattern_capacity(1, 0, 1, 14, 4) == 7.5


def test_services_text():
    assert format_services({"S1": 6.0, "N": 0.5, "R.10": 10}) == "N.(0.5), R.10.10, S1.6"
    assert parse_services("S1.6,S2.(0,5), 3.1") == {"S1": 6, "S2": 0.5, "3": 1}
    with pytest.raises(ValueError, match='"S1" is not'):
        parse_services("S1")


@given(
    st.dictionaries(
        st.text("S1.()5 é=", min_size=1).map(str.strip).filter(bool), st.integers(1, 400).map(lambda n: n / 8)
    )
)
def test_any_service_name_survives_a_round_trip(frequencies):
    assert parse_services(format_services(frequencies)) == frequencies
