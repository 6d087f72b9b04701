import contextlib
import datetime as dt
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railcap_core.times import as_date, as_time
from railcap_core.values import as_number, as_texts


@pytest.mark.parametrize(
    ("typed", "unit", "number"),
    [
        ("1,5", "", 1.5),
        ("1'200", "", 1200),
        ("1\u00a0200,5", "", 1200.5),
        ("1,200,000", "", 1_200_000),
        ("1.200,5", "", 1200.5),
        ("0,750", "", 0.75),
        (" 120 km/h ", "km/h", 120),
        ("100mph", "km/h", 160.9344),
        ("3.2 km", "m", 3200),
        ("75%", "share", 0.75),
        ("−2", "", -2),
        ("0:01:30", "min", 1.5),
        (dt.time(0, 1, 30), "min", 1.5),
    ],
)
def test_numbers_as_typed(typed, unit, number):
    assert as_number(typed, unit) == pytest.approx(number)


@pytest.mark.parametrize(
    "typed", ["1,200", "fast", "3 km", "1.2.3", "12 34", "inf", "1e999", True, dt.date(2025, 5, 1)]
)
def test_what_is_not_clearly_a_number_is_refused(typed):
    with pytest.raises(ValueError):
        as_number(typed, "km/h")


@pytest.mark.parametrize("typed", [None, "", " ", "n/a", "-"])
def test_a_blank_is_not_zero(typed):
    assert math.isnan(as_number(typed))
    assert math.isnan(as_time(typed))


@pytest.mark.parametrize(
    ("typed", "minutes"),
    [
        ("6:05", 365),
        ("06:05:30", 365.5),
        ("6:05 am", 365),
        ("12:10 AM", 10),
        ("6 p.m.", 1080),
        ("25:10", 1510),
        (0.25, 360),
        (dt.timedelta(hours=25), 1500),
        (dt.datetime(1900, 1, 1, 1), 1500),
        (dt.datetime(1904, 1, 1, 1), 60),
    ],
)
def test_times_as_typed(typed, minutes):
    assert as_time(typed) == minutes


@pytest.mark.parametrize("typed", ["6.05", 6.05, "13:00 pm", "6:75", "noon", dt.datetime(2025, 1, 1, 6)])
def test_what_is_not_clearly_a_time_is_refused(typed):
    with pytest.raises(ValueError, match="Enter a time"):
        as_time(typed)


@pytest.mark.parametrize("typed", ["2025-10-17", "20251017", 20251017.0, "17.10.2025", "10/17/2025", "17 Oct 2025"])
def test_dates_as_typed(typed):
    assert as_date(typed) == dt.date(2025, 10, 17)


def test_day_and_month_are_never_guessed():
    with pytest.raises(ValueError, match="Either number could be the month"):
        as_date("03/04/2025")


@given(st.text("0123456789.,:'-/ e%apmkh²٣", max_size=12) | st.text() | st.floats() | st.datetimes())
def test_any_value_gives_a_result_or_a_value_error(typed):
    for parse, kinds in ((as_number, float), (as_time, float), (as_date, dt.date | None)):
        with contextlib.suppress(ValueError):
            assert isinstance(parse(typed), kinds)


@pytest.mark.parametrize(
    ("cells", "texts"),
    [([8.0, -0.0, 1e15], ["8", "0", "1000000000000000"]), ([8.0, 2.5, math.nan, math.inf], ["8", "2.5", "", "inf"])],
)
def test_a_column_of_numbers_as_text(cells, texts):
    assert as_texts(cells) == texts
