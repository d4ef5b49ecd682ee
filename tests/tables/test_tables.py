"""Files that `read_table` must read, each against the values that were written into it."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lsqlib import read_table

NAN = np.nan
T, Y = [0, 0.5, 1], [1.25, -2.5, 1234.75]
ROWS = "0,1.25\n0.5,-2.5\n1,1234.75\n"
CLEAN = "t,y\n" + ROWS
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SHARED = Path(__file__).parent / "../../../shared/files"


def read(text, **options):
    return read_table(text.encode() if isinstance(text, str) else text, **options)


def assert_holds(frame, *columns):
    np.testing.assert_array_equal(frame.to_numpy(float).T, columns)


SAME_TABLE = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    "utf-32": CLEAN.encode("utf-32"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "crcrlf": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "nul padding": CLEAN + "\0" * 400,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "blanks": CLEAN.replace(",", "   ").replace("\n", " \n  "),
    "comma and space": CLEAN.replace(",", " , "),
    "comma and tab": CLEAN.replace(",", ",\t"),
    "aligning tabs": "t\t\ty\n0\t\t1.25\n0.5\t-2.5\n1\t\t1234.75\n",
    "decimal commas": GERMAN,
    "decimal commas and blanks": GERMAN.replace(";", " "),
    "quoted decimal commas": 't,y\n0,"1,25"\n"0,5","-2,5"\n1,"1234,75"\n',
    "thousands commas": CLEAN.replace("1234.75", '"1,234.75"'),
    "thousands points": GERMAN.replace("1234", "1.234"),
    "thousands spaces": GERMAN.replace("1234", "1\u202f234"),
    "thousands apostrophes": CLEAN.replace("1234", "1'234"),
    "fortran": "t y\n0.0D+00 1.25D+00\n5.0D-01 -2.5D+00\n1.0D+00 1.23475D+03\n",
    "minus sign": CLEAN.replace("-", "−"),
    "title": "Drop test, bench 2\n\n" + CLEAN,
    "settings": "Operator,Ann\nRate,100\nDate,2024-01-30\n" + CLEAN,
    "many settings": "".join(f"Setting {i},{i}\n" for i in range(12)) + "\n" + CLEAN,
    "group names": "Run A,Run B\n" + CLEAN,
    "sep line": "sep=;\n" + GERMAN,
    "comments": "# rig 2; 20,5 C\n" + CLEAN.replace("\n1,", "\n# moved, 2 cm\n1,"),
    "names in a comment": "# rig 2\n# t y\n" + ROWS.replace(",", " "),
    "rule below names": "t   y\n--- ---\n" + ROWS.replace(",", " "),
    "empty rows": CLEAN.replace("\n", "\n,\n  \n\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separators in data": "t,y\n" + ROWS.replace("\n", ",\n"),
    "leading separators": ",,\n," + CLEAN.replace("\n", "\n,"),
}


@pytest.mark.parametrize("text", SAME_TABLE.values(), ids=SAME_TABLE)
def test_an_ordinary_file_reads_like_a_clean_one(text):
    frame = read(text)
    assert list(frame) == ["t", "y"]
    assert_holds(frame, T, Y)


@pytest.mark.parametrize("above", ["", "Drop test\n", "Rate:,100\n", "3\n", "# bench 2\n"])
def test_without_names_no_row_is_lost(above):
    frame = read(above + ROWS)
    assert list(frame) == ["column 1", "column 2"]
    assert_holds(frame, T, Y)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("t,y\ns,m/s^2\n" + ROWS, ["t (s)", "y (m/s^2)"]),
        ("t,y\n[ms],[bags]\n\n" + ROWS, ["t (ms)", "y (bags)"]),
        ("X,CH1,Start,Step,\nSequence,Volt,-6e-3,1e-5\n" + ROWS, ["X (Sequence)", "CH1 (Volt)"]),
        ('"TOA5","site","CR6"\n"n","U"\n"RN","Volts"\n"","Avg"\n' + ROWS, ["n (RN)", "U (Volts)"]),
        ("Time (s) Height (m)\n" + ROWS.replace(",", " "), ["Time (s)", "Height (m)"]),
        ("fall time   ball height\n" + ROWS.replace(",", " "), ["fall time", "ball height"]),
        (",y\n" + ROWS, ["column 1", "y"]),
        ("y,y\n" + ROWS, ["y", "y (column 2)"]),
        ('"a, b","$x$ <i>"\n' + ROWS, ["a, b", "$x$ <i>"]),
        ('"Time\n(s)","Height\n(m)"\n' + ROWS, ["Time (s)", "Height (m)"]),
        ("#,y\n" + ROWS, ["#", "y"]),
        ("% open,y\n" + ROWS, ["% open", "y"]),
        ("t,U\n" + ROWS.replace("\n", " V\n"), ["t", "U (V)"]),
        (("t,Température (°C)\n" + ROWS).encode("cp1252"), ["t", "Température (°C)"]),
        (("Время,Высота\n" + ROWS).encode("cp1251"), ["Время", "Высота"]),
        ("µs,".encode() + ("°C\n" + ROWS).encode("cp1252"), ["µs", "°C"]),
    ],
)
@pytest.mark.filterwarnings("ignore:The text is not UTF-8")
def test_names_and_units(text, names):
    frame = read(text)
    assert list(frame)[:2] == names
    assert_holds(frame.iloc[:, :2], T, Y)


@pytest.mark.parametrize("gap", ["", " ", '""', "NaN", "nan ", "n/a", "-", "#N/A", "#DIV/0!"])
def test_gaps_keep_their_rows(gap):
    assert_holds(read(f"t,y\n0,{gap}\n{gap},2.5\n2,3.5\n"), [0, NAN, 2], [NAN, 2.5, 3.5])


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("t,y\n1,1.234\n2,2.345\n", [1.234, 2.345]),
        ("t\ty\n1\t1.234\n2\t2.345\n", [1.234, 2.345]),
        ("t;y\n1;1,234\n2;2,345\n", [1.234, 2.345]),
        ("t;y\n0,5;1.234\n1,5;2.345\n", [1234, 2345]),
        ('t,y\n0.5,"1,234"\n1.5,987\n', [1234, 987]),
        ("t;y\n1;1.234\n2;1.000.000\n", [1234, 1e6]),
        ("t;y\n0.25;1,5\n0.50;1,492\n", [1.5, 1.492]),
        ("y\n1,5\n1,25\n", [1.5, 1.25]),
        ("a,b\n1,5\n1,25\n", [5, 25]),
        ("0,512\n1,515\n2,511\n", [512, 515, 511]),
        ("Height (m)\n1.5\nNaN\n2.5\n", [1.5, NAN, 2.5]),
        ("t,y\n1,inf\n2,1e-30\n", [np.inf, 1e-30]),
        ("t,y\n1,0.00000000000000000001234\n", [1.234e-20]),
        ("t,y\n2024-01-30 10:00:00,120\n2024-01-30 10:00:01,98\nTotal,218\n", [120, 98]),
        ("1,500 120,250\n2,500 130,5\n", [120.25, 130.5]),
        ("Run,A\nid,mass (g)\na,1.5\nb,2.5\n", [1.5, 2.5]),
        ("t,y\n30 janv. 2024,1\n31 janv. 2024,2\n", [1, 2]),
        ("t,y\n2024-01-30 10:00:00 CET,1\n", [1]),
        ("Tue Jan 30 10:00:00 2024,7\n", [7]),
        ("t;y\n0,5;-∞\n1,5;2\n", [-np.inf, 2]),
        ("id,y\n#1,1.5\n#2,2.5\n", [1.5, 2.5]),
    ],
)
@pytest.mark.filterwarnings("ignore:Left out")
def test_what_a_mark_means(text, last):
    np.testing.assert_array_equal(read(text).iloc[:, -1], last)


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%d.%m.%y"),
        *("%m/%d/%y", "%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%A, %d %B %Y", "%Y%m%d"),
        *("%Y-%m-%dT%H:%M:%S.%f", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M:%S %p"),
        *("%Y-%m-%d %H:%M:%S,%f", "%Y-%m-%d %H:%M:%S:000"),
    ],
)
def test_spellings_of_dates(spelling):
    dates = pd.date_range("2024-01-30 11:30" if ":" in spelling else "2024-01-30", periods=4)
    frame = read("date;y\n" + "".join(f"{date:{spelling}};1,5\n" for date in dates))
    assert frame["date"].tolist() == dates.tolist()


def test_dates_may_differ_in_detail_and_have_gaps():
    frame = read("t,y\n2024-01-30,1\n,2\n2024-01-30 00:00:01.5,3\n2024-01-30 00:01,4\n")
    seconds = (frame["t"] - pd.Timestamp("2024-01-30")).dt.total_seconds()
    np.testing.assert_array_equal(seconds, [0, NAN, 1.5, 60])


def test_september_may_have_four_letters():
    assert read("t,y\n30 Sept 2024,1\n1 Oct 2024,2\n")["t"].diff()[1] == pd.Timedelta(days=1)


def test_names_that_do_not_match_the_columns_are_not_dropped_silently():
    with pytest.warns(UserWarning, match="does not match the 3 columns"):
        read("t y\n0 1 002,4\n1 1 041,1\n")


def test_a_change_to_summer_time_adds_no_hour():
    frame = read("t,y\n2024-03-31T01:30:00+01:00,1\n2024-03-31T03:30:00+02:00,2\n")
    assert frame["t"].diff()[1] == pd.Timedelta(hours=1)


@pytest.mark.parametrize(
    ("time", "seconds"),
    [("10:00:05", 36005), ("25:00:00.5", 90000.5), ("01:23.5", 83.5), ("1:30 PM", 48600)],
)
def test_times_become_durations(time, seconds):
    assert read(f"t,y\n{time},1.5\n")["t"][0].total_seconds() == seconds


def test_one_name_may_cover_a_date_and_its_time():
    frame = read("when y\n2024-01-30 10:00:00 1.5\n2024-01-30 11:00:00 2.5\n")
    assert (frame["when"] + frame["when (time of day)"])[1] == pd.Timestamp("2024-01-30 11:00")
    assert frame["y"].tolist() == [1.5, 2.5]


def test_nanosecond_stamps_keep_every_digit():
    assert read("t,y\n1706608800123456789,1\n")["t"][0] == 1706608800123456789


def test_text_columns_stay_text():
    frame = read('t,ok,remark\n1,True,"a; b, c"\n2,False,"two\nlines"\n')
    assert frame["ok"].tolist() == ["True", "False"]
    assert frame["remark"].tolist() == ["a; b, c", "two\nlines"]


@pytest.mark.filterwarnings("ignore:Column")
def test_an_oscilloscope_may_put_its_settings_beside_the_data():
    settings = ["Record Length,2500", "Source,CH1", "Units,V", "Scale,0.5", "Fit,Y"] + [","] * 20
    frame = read("".join(f"{left},,{k / 4},{k},\n" for k, left in enumerate(settings)))
    assert_holds(frame.iloc[:, -2:], np.arange(25) / 4, np.arange(25))


@pytest.mark.parametrize("footer", ["Total,1233.5\n", "\nMean,411\nMax,1234.75\n", "End of data"])
def test_a_footer_is_left_out_with_a_warning(footer):
    with pytest.warns(UserWarning, match="below the data"):
        assert_holds(read(CLEAN + footer), T, Y)


def test_a_logger_that_restarts_repeats_its_names():
    with pytest.warns(UserWarning, match="names recur 1 time"):
        assert_holds(read(CLEAN * 2), T * 2, Y * 2)


def test_what_was_skipped_is_on_record():
    notes = read("Drop test\n" + CLEAN + ",\n").attrs["notes"]
    assert "'Drop test'" in notes[0] and "1 row(s) with no values" in notes[1]


@pytest.mark.parametrize(("late", "value"), [("1.234,5", 1234.5), ("2.5", 2.5), ("7;;", 7)])
def test_rows_beyond_the_sample_get_the_same_care(late, value):
    frame = read("t;y\n" + "1;0,5\n" * 3000 + f"2;{late}\n")
    assert_holds(frame, [1] * 3000 + [2], [0.5] * 3000 + [value])


@pytest.mark.parametrize(
    ("late", "value"),
    [("2.5", 2.5), ("0.125", 0.125), ("1234.567", 1234.567), ("1.234e3", 1234), ("1.000.000", 1e6)],
)
def test_a_point_is_dropped_only_where_it_groups_thousands(late, value):
    assert read("t;y\n" + "1;1.234,5\n" * 3000 + f"2;{late}\n")["y"].iloc[-1] == value


def test_paths_and_bytes_agree_whatever_the_extension(tmp_path):
    path = tmp_path / "lab 2 (copy).xlsx"
    path.write_text(GERMAN)
    for source in (path, str(path), memoryview(path.read_bytes())):
        assert_holds(read_table(source), T, Y)


@pytest.mark.filterwarnings("ignore:.*code for a gap")
@settings(max_examples=200)
@given(
    cents=st.integers(2, 4).flatmap(
        lambda width: st.lists(
            st.lists(st.integers(-(10**9), 10**9), min_size=width, max_size=width),
            min_size=1,
            max_size=6,
        )
    ),
    sep=st.sampled_from(",;\t"),
    marks=st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), ("\xa0", ",")]),
    title=st.sampled_from(["", "Mesuré le 3 mai\n\n", "# bench 2\n"]),
    named=st.booleans(),
    end=st.sampled_from(["\n", "\r\n", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_any_mixture_of_habits_gives_the_same_numbers(
    cents, sep, marks, title, named, end, encoding
):
    def write(value):
        text = f"{value / 100:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})
        return f'"{text}"' if sep in text else text

    rows = [list("wxyz"[: len(cents[0])])] * named + [map(write, row) for row in cents]
    text = title + "".join(sep.join(row) + end for row in rows)
    assert_holds(read(text.encode(encoding)), *np.transpose(cents) / 100)


REFUSALS = {
    "ambiguous-dates.csv": "day and month.*dayfirst",
    "json-not-a-table.txt": "JSON.*CSV",
    "runs-with-captions.txt": "several runs.*lines 3, 6, 9",
    "stamped-sentences.txt": "line 2 does not have",
    "word-in-unused-column.csv": "line 7.*'Chute'",
}


@pytest.mark.filterwarnings("ignore:-99999")
@pytest.mark.skipif(not SHARED.is_dir(), reason="../shared/files is not here")
def test_the_reference_files():
    for name, expected in json.loads((SHARED / "expected.json").read_bytes()).items():
        if "error" in expected:
            with pytest.raises(ValueError, match=REFUSALS[name]):
                read_table(SHARED / name)
            continue
        frame = read_table(SHARED / name).dropna(axis=1, how="all")
        assert expected["names"] in (None, list(frame)), name
        for column, values in zip(frame, expected["columns"], strict=True):
            assert frame[column].equals(pd.Series(values).astype(frame[column].dtype)), name


def test_repeated_readings_keep_their_rows():
    volts = [1.5, 1.5, -2.25, 1.5, 0.0, -2.25] * 5
    frame = read("t,u\n" + "".join(f"{k},{u} V\n" for k, u in enumerate(volts)))
    assert frame["u (V)"].tolist() == volts


def test_repeats_count_when_numbers_are_weighed_against_words():
    cells = ["1.5"] * 20 + ["high", "low", "off"]
    with pytest.raises(ValueError, match="line 22, column 'u': 'high'"):
        read("t,u\n" + "".join(f"{k},{u}\n" for k, u in enumerate(cells)))
