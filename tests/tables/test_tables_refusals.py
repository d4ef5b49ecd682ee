"""Files that `read_table` must not guess at, and the arguments that settle them."""

import gzip

import numpy as np
import pandas as pd
import pytest

from lsqlib import read_table

from .test_tables import CLEAN, NAN, ROWS, T, Y, assert_holds, read


@pytest.mark.parametrize(
    ("text", "settled", "last"),
    [
        ("t\ty\n1\t1,234\n2\t2,345\n", {"decimal": ","}, [1.234, 2.345]),
        ("t\ty\n1\t1,234\n2\t2,345\n", {"decimal": "."}, [1234, 2345]),
        ('t,y\n1,"1,234"\n2,987\n', {"decimal": "."}, [1234, 987]),
        ("t;y\n1;1.234\n2;2.345\n", {"decimal": ","}, [1234, 2345]),
        ("t;y\n1;987\n2;1,002\n", {"decimal": "."}, [987, 1002]),
        ("t\ty\n1\t987\n2\t1.002\n", {"decimal": ","}, [987, 1002]),
        ("t;y\n1;1,5\n2;1.492\n", {"decimal": "."}, [1.5, 1.492]),
        ("1,5\n1,25\n", {"decimal": ","}, [1.5, 1.25]),
        ("1,5\n1,25\n", {"sep": ","}, [5, 25]),
        ("t,10,20\n1,2,3\n4,5,6\n", {"header": True}, [3, 6]),
        ("Rate,100\n" + ROWS, {"skip": 1}, Y),
        ("t,y\n1,OVER\n2,5\n3,6\n", {"missing": ["OVER"]}, [NAN, 5, 6]),
    ],
)
def test_the_message_names_the_argument_that_settles_it(text, settled, last):
    with pytest.raises(ValueError, match=f"{next(iter(settled))}="):
        read(text)
    np.testing.assert_array_equal(read(text, **settled).iloc[:, -1], last)


@pytest.mark.parametrize(
    ("dates", "settled", "first"),
    [
        (["01/02/2024", "03/04/2024"], {"dayfirst": True}, "2024-02-01"),
        (["01/02/2024", "03/04/2024"], {"dayfirst": False}, "2024-01-02"),
        (["24-01-30", "24-01-31"], {"date_format": "%y-%m-%d"}, "2024-01-30"),
    ],
)
def test_ambiguous_dates(dates, settled, first):
    text = "date,y\n" + "".join(f"{date},1.5\n" for date in dates)
    with pytest.raises(ValueError, match=rf"line 2, column 'date'.*{next(iter(settled))}="):
        read(text)
    assert read(text, **settled)["date"][0] == pd.Timestamp(first)


def test_one_late_date_can_settle_the_order():
    frame = read("date,y\n" + "01/02/2024,1\n" * 3001 + "13/02/2024,1\n")
    assert frame["date"][0] == pd.Timestamp("2024-02-01")


@pytest.mark.parametrize("word", ["oops", "1.2.3", "about 3", "(1.5)", "5 mV", "1_0", "1\x002"])
@pytest.mark.parametrize("row", [0, 2, 2999])
@pytest.mark.parametrize("column", [0, 1])
def test_a_stray_word_is_reported_with_its_line(word, row, column):
    rows = [["0.5", "1.5"] for _ in range(3000)]
    rows[row][column] = word
    text = "Title\n\nt,y\n# comment\n" + "".join(",".join(cells) + "\n\n" for cells in rows)
    with pytest.raises(ValueError, match=f"line {5 + 2 * row}, column '{'ty'[column]}'"):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,y\nERR,ERR\n" + ROWS, "line 2, column 't': 'ERR'"),
        ("id,y\na,lost\nb,1.5\nc,2.5\n", "line 2, column 'y': 'lost'"),
        ("y\noops\n1.5\n2.5\n", "line 2.*'oops'"),
        ('t,y,remark\n1,2,"a\nb"\n2,oops,c\n3,4,d\n', "line 4, column 'y'"),
        ("t,y\n2024-01-30,1\n2024-02-30,2\n", "line 3.*not a valid date"),
        ("t,y\n2024-01-30,1\ntoday,2\n2024-02-01,3\n", "line 3.*not a valid date"),
        ("t,y\n13/01/2024,1\n14/01/2024,1\n01/15/2024,2\n", "line 4.*not a valid date"),
        ("t,y\n2024-01-30T10:00Z,1\n2024-01-30T11:00,2\n", "line 3.*time zone"),
        ("t,y\n10:00:10:301.1,1\n10:00:11,2\n10:00:12,3\n", "line 2.*not a time"),
        ("t,y\n12:30,1\n45:10,2\n", "line 3.*date_format="),
        ("t,y\n0,5,1,25\n1,5,2,75\n", "line 2 has more cells than the 2 that line 1 names"),
        (CLEAN + "2,3,5\n", "line 5 has more cells"),
        (CLEAN + ROWS * 1000 + "2,3,5\n", "line 3005 has more cells"),
        ("a b c\n1 2 3\n4 6\n7 8 9\n", "line 3 does not have 3 cells"),
        ("a b c\n1 3\n4 5 6\n7 8 9\n", "line 2 does not have 3 cells"),
        ("a b\n1 2\n4 5 6\n7 8\n9 9\n", "line 3 does not have 2 cells"),
        ('t,y,by\n1,2,Ann\n2,3,"\n3,4,"\n4,5,Bo\n', "line 3.*quotation mark"),
        ('t,y,by\n1,2,Ann\n2,3,"Bo\n3,4,Cy\n', "line 3.*quotation mark"),
        ("", "empty"),
        (" \n\n", "empty"),
        (b"\xef\xbb\xbf", "empty"),
        ("t,y\n", "no rows of numbers"),
        ("Dear reader,\nthis is a letter.\n", "no rows of numbers"),
        (bytes(1000), "binary"),
        (np.random.default_rng(0).bytes(5000), "binary"),
        (np.arange(500, dtype="<i2").tobytes(), "binary"),
        (gzip.compress(CLEAN.encode(), mtime=0), "gzip"),  # or the clock enters the test's name
        ('{"rows": [{"t": 1, "y": 2.5}, {"t": 2, "y": 2.9}]}', "JSON.*CSV"),
        ('{"t": 1, "y": 2.5}\n{"t": 2, "y": 2.9}\n{"t": 3, "y', "JSON"),
        ("[\n [1, 2.5],\n [2, 2.9]\n]\n", "JSON"),
        ("<html>\n<p>Error 404 </p>\n</html>", "HTML"),
        (
            "10:00:01 -> Rig is up now\n10:00:01 -> Found 2 of them\n"
            + "10:00:02 -> It is now at 4\n" * 3,
            "line 2 does not have 7",
        ),
        (b"%PDF-1.7\n1 0 obj\n", "PDF"),
        (b"\xd0\xcf\x11\xe0 and so on", r"old \.xls"),
        ("1," * 1_000_000, "far too long"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_a_huge_file_and_a_folder_are_refused(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(200_000_001)
    with pytest.raises(ValueError, match="limit of 200 MB"):
        read_table(tmp_path / "huge.csv")
    with pytest.raises(ValueError, match="a folder"):
        read_table(tmp_path)


def test_a_column_mostly_of_words_stays_text_with_a_warning():
    with pytest.warns(UserWarning, match="'y' has more words than numbers"):
        assert read("t,y\n1,1.5\n2,OL\n3,OL\n")["y"].tolist() == ["1.5", "OL", "OL"]


def test_further_arguments():
    assert_holds(read(CLEAN, missing=-2.5), T, [1.25, NAN, 1234.75])
    assert list(read("2023,2024\n" + ROWS, header=True)) == ["2023", "2024"]
    assert list(read(("čas,výška\n" + ROWS).encode("cp1250"), encoding="cp1250")) == [
        "čas",
        "výška",
    ]
    assert read("t,y\n12:30,1\n", date_format="%M:%S")["t"][0].total_seconds() == 750


@pytest.mark.parametrize(
    "wrong",
    [
        *({"sep": ";;"}, {"decimal": "x"}, {"dayfirst": "yes"}, {"header": 3}, {"skip": -1}),
        *({"skip": 99}, {"encoding": "klingon"}, {"missing": [None]}, {"sheet": "a"}),
        *(
            {"date_format": "dd/mm"},
            {"date_format": "%Q"},
            {"run": 0},
            {"run": 2},
            {"strict": "no"},
        ),
    ],
    ids=str,
)
def test_a_bad_argument_is_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        read(CLEAN, **wrong)
