"""Columns of dates and times, against the standard library's arithmetic."""

from datetime import datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from .test_tables import read


def read_stamps(cells, **options):
    return read("t;y\n" + "".join(f"{cell};1\n" for cell in cells), **options)["t"].tolist()


@given(
    stamps=st.lists(st.datetimes(datetime(1850, 1, 1), datetime(2250, 1, 1)), min_size=1),
    date=st.sampled_from(["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y"]),
    clock=st.sampled_from(["", " %H:%M", "T%H:%M:%S", " %H:%M:%S.%f", " %I:%M:%S %p"]),
)
def test_dates_are_what_strptime_makes_of_them(stamps, date, clock):
    cells = [stamp.strftime(date + clock) for stamp in stamps]
    expected = [datetime.strptime(cell, date + clock) for cell in cells]
    assert read_stamps(cells, dayfirst=date.startswith("%d")) == expected


@given(
    fields=st.lists(
        st.tuples(*(st.integers(0, most) for most in (25, 59, 59, 999_999))), min_size=1
    ),
    sign=st.sampled_from([1, -1]),
    width=st.integers(1, 2),
    decimals=st.integers(0, 6),
    mark=st.sampled_from(".,"),
)
def test_times_add_up_their_fields(fields, sign, width, decimals, mark):
    cells, expected = [], []
    for h, m, s, micro in fields:
        fraction = f"{mark}{micro:06}"[: decimals + 1] if decimals else ""
        cells.append(f"{'-' * (sign < 0)}{h:0{width}}:{m:02}:{s:02}{fraction}")
        kept = micro - micro % 10 ** (6 - decimals)
        expected.append(sign * timedelta(hours=h, minutes=m, seconds=s, microseconds=kept))
    assert read_stamps(cells) == expected


@given(stamps=st.lists(st.datetimes(datetime(1950, 1, 1), datetime(2150, 1, 1)), min_size=1))
def test_fields_may_vary_in_width(stamps):
    fractions = [f"{t.microsecond:06}".rstrip("0") or "0" for t in stamps]
    cells = [
        f"{t.month}/{t.day}/{t.year} {t.hour}:{t:%M:%S}.{f}" for t, f in zip(stamps, fractions)
    ]
    assert read_stamps(cells, dayfirst=False) == stamps


def test_nanoseconds_are_kept():
    first, second = read_stamps(["10:00:00.000000001", "10:00:00.000000004"])
    assert (second - first).value == 3


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        ("28.02.2023", "29.02.2023"),
        ("30.04.2024", "31.04.2024"),
        ("30.04.2024", "00.04.2024"),
        ("2024-12-01", "2024-13-01"),
        ("2024-12-01 23:00", "2024-12-01 24:30"),
        ("10:59:00", "10:60:00"),
        ("10:00:59", "10:00:75"),
        ("10:00:59", "10:0x:59"),
        ("10:59", "10:61"),
        ("10:00:59", "10:00:5"),
        ("10:00:59", "10::59"),
        ("30.04.2024", "130.04.2024"),
        ("2024-12-01, 23:00", "2024-12-01,1 23:00"),
    ],
)
def test_an_impossible_stamp_among_its_like_is_reported_with_its_line(good, bad):
    with pytest.raises(ValueError, match=f"line 4, column 't': '{bad}'"):
        read_stamps([good, good, bad, good])


@pytest.mark.parametrize("cells", [["-01:30", "-01:20"], ["-01:30.5"], ["00:10.0", "-00:05.0"]])
def test_a_minus_sign_is_never_dropped(cells):
    with pytest.raises(ValueError, match="is negative"):
        read_stamps(cells)


@given(st.lists(st.tuples(st.integers(0, 5000), st.integers(0, 59)), min_size=1))
def test_a_stopwatch_may_run_past_the_hour_and_the_day(fields):
    cells = [f"{first}:{last:02}" for first, last in fields]
    in_minutes = [timedelta(minutes=first, seconds=last) for first, last in fields]
    assert read_stamps(cells, date_format="%M:%S") == in_minutes
    assert read_stamps(cells, date_format="%H:%M") == [60 * each for each in in_minutes]


@pytest.mark.parametrize("month", ["janvier", "Januar", "marzo", "février", "Juni", "novembre"])
def test_a_month_that_only_starts_like_an_english_one_stays_text(month):
    cells = [f"{day} {month} 2024" for day in (1, 2)]
    assert read_stamps(cells) == cells


@pytest.mark.parametrize("spelling", ["%d %b %Y", "%d %B %Y", "%B %d, %Y"])
def test_every_english_month_is_read(spelling):
    dates = [datetime(2024, month, 15) for month in range(1, 13)]
    assert read_stamps([date.strftime(spelling) for date in dates]) == dates
