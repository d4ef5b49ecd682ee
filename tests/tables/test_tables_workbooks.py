import datetime
import io
import zipfile

import openpyxl
import pandas as pd
import pytest

from lsqlib import read_table

from .test_tables import NAN, assert_holds


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def archive(name, megabytes):
    file = io.BytesIO()
    with (
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed,
        packed.open(name, "w") as part,
    ):
        for _ in range(megabytes):
            part.write(bytes(10**6))
    return file.getvalue()


def test_a_sheet_with_a_title_units_margins_and_gaps():
    rows = [["Drop test"], [], [None, "t", "h"], [None, "s", "m"], [None, 0, 1.234], []]
    frame = read_table(workbook(Data=[*rows, [None, 1, "#DIV/0!"], [None, 2], [None, 3, 987]]))
    assert list(frame) == ["t (s)", "h (m)"]
    assert_holds(frame, [0, 1, 2, 3], [1.234, NAN, NAN, 987])


@pytest.mark.parametrize("decimal", [None, ",", "."])
def test_stored_numbers_are_exact_beside_numbers_typed_as_text(decimal):
    rows = [["t", "y"], [1, 1.234], [2, "2,5"], [3, 1e-7], [4, 0.1234567890123456]]
    frame = read_table(workbook(Data=rows), decimal=decimal)
    assert frame["y"].tolist() == [1.234, 2.5, 1e-7, 0.1234567890123456]


def test_dates_times_and_durations():
    when, lap = datetime.datetime(2024, 2, 1, 10, 30), datetime.timedelta(hours=26, seconds=1.5)
    frame = read_table(workbook(Data=[["when", "clock", "lap"], [when, when.time(), lap]]))
    assert frame.iloc[0].tolist() == [when, pd.Timedelta(hours=10.5), lap]


def test_the_first_sheet_with_a_table_is_read_and_the_others_are_named():
    data = workbook(About=[["Lab 2"]], A=[["y"], [1], [2]], B=[["y"], [3], [4]])
    assert read_table(data)["y"].tolist() == [1, 2]
    assert "'B'" in read_table(data).attrs["notes"][0]
    assert read_table(data, sheet="B")["y"].tolist() == [3, 4]
    with pytest.raises(ValueError, match=r"no sheet 'C'.*'About', 'A', 'B'"):
        read_table(data, sheet="C")


def test_a_csv_file_pasted_into_one_column():
    assert_holds(read_table(workbook(A=[["t;y"], ["1;2,5"], ["2;3,5"]])), [1, 2], [2.5, 3.5])


def test_a_stray_word_is_reported_with_its_row():
    with pytest.raises(ValueError, match="line 4, column 'y': 'oops'"):
        read_table(workbook(A=[["t", "y"], [1, 2], [], [2, "oops"], [3, 4]]))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: workbook(A=[]), "empty"),
        (lambda: workbook(A=[[1]])[:900], "damaged"),
        (lambda: archive("photo.jpg", 1), "not an xlsx workbook"),
        (lambda: archive("xl/workbook.xml", 1), "cannot be read"),
        (lambda: archive("xl/workbook.xml", 201), "once unpacked.*200 MB"),
    ],
)
def test_refusals_name_the_cause(make, message):
    with pytest.raises(ValueError, match=message):
        read_table(make())
