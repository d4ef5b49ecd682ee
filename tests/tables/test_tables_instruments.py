"""The habits of instruments and archives: settings, stamps, gap codes and several runs."""

import numpy as np
import pytest

from .test_tables import CLEAN, NAN, ROWS, T, Y, assert_holds, read

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def column(values, name="y"):
    return f"t,{name}\n" + "".join(f"{k},{value}\n" for k, value in enumerate(values))


@pytest.mark.parametrize(
    ("values", "code"),
    [
        ([7012, 7020, 7003, 7031], -99999),
        ([315.2, 350.8, 419.1], -99.99),
        ([10, 355, 180], 999),
        ([0, 12, 48000], -999),
        ([0.2, -0.4, 0.1], 9.9e37),
        ([21.5, 21.6], -127),
    ],
)
def test_a_gap_code_is_pointed_out_and_can_be_left_out(values, code):
    text = column([code, *values, code, code])
    with pytest.warns(UserWarning, match=r"'y' \(3 cell") as caught:
        assert read(text)["y"][0] == code
    assert f"missing=[{code}]" in str(caught[0].message)
    np.testing.assert_array_equal(read(text, missing=[code])["y"], [NAN, *values, NAN, NAN])


@pytest.mark.parametrize(
    "values", [[1002, 999, 997], [1012, 1013, 999], [97, 98, 99], [-120, -99, -105], [1, 2, 5000]]
)
def test_nines_among_their_neighbours_and_other_wild_values_are_data(values):
    assert read(column(values))["y"].tolist() == values


def test_two_codes_and_an_infinity_do_not_hide_each_other():
    with pytest.warns(UserWarning) as caught:
        read(column([5, -999, 6, -9999, "-inf", 7, ""]))
    assert [str(warning.message).split()[0] for warning in caught] == ["-9999", "-999"]


def test_a_code_in_one_column_may_be_data_in_another():
    text = "wind,pressure\n10,1001\n999,1000\n40,999\n"
    with pytest.warns(UserWarning, match=r"missing=\[\('wind', 999\)\]"):
        read(text)
    assert_holds(read(text, missing=[("wind", 999)]), [10, NAN, 40], [1001, 1000, 999])


def test_stars_are_gaps_among_numbers_but_not_among_words():
    frame = read("t,y,z,flag\n0,***,*,*\n1,2.5,****,\n2,3.5,7,**\n")
    assert_holds(frame.iloc[:, :3], [0, 1, 2], [NAN, 2.5, 3.5], [NAN, NAN, 7])
    assert frame["flag"].dropna().tolist() == ["*", "**"]


@pytest.mark.parametrize("codes", ["8n,12n", "8n,12n,", "F8.3,E12.4", "float,float"])
def test_format_codes_are_not_names(codes):
    frame = read(f"t,y\n{codes}\n{ROWS}")
    assert list(frame) == ["t", "y"]
    assert_holds(frame, T, Y)


def test_names_that_look_like_format_codes_stay_and_a_title_may_be_json():
    assert list(read("left,right\nA0,A1\n" + ROWS)) == ["A0", "A1"]
    assert_holds(read('{"rig": "B"}\n' + CLEAN), T, Y)


def test_settings_for_each_channel_above_the_table():
    settings = "Samples;3;3\nDate;2024/01/30;2024/01/30\nUnit;s;m\nDelta_X;0,25;0,25\n"
    rows = "".join(f";{t};{y}\n" for t, y in zip(T, Y)).replace(".", ",")
    frame = read(settings + "X;t;y\n" + rows)
    assert_holds(frame[["t", "y"]], T, Y)
    assert "Delta_X;0,25" in frame.attrs["notes"][-1]


def test_labelled_data_are_not_taken_for_settings():
    with pytest.raises(ValueError, match="'lost'"):
        read("id,y\na,1.5\nb,lost\nc,2.5\n,3.5\nd,4.5\n")


@pytest.mark.parametrize("rows", [4, 6, 40])
def test_settings_beside_the_table(rows):
    settings = ["Length,40", "Interval,0.25", "Source,CH1", "Scale,0.5"] + [","] * 36
    frame = read("".join(f"{settings[k]},,{k / 4},{k}\n" for k in range(rows)))
    assert_holds(frame.iloc[:, -2:], np.arange(rows) / 4, np.arange(rows))


def test_a_start_and_step_among_the_units_are_on_record():
    frame = read("t,y,Start,Increment\ns,V,-6e-3,1e-5\n" + ROWS)
    assert list(frame) == ["t (s)", "y (V)"]
    assert list(read("t,y,Start\nticks,bags,-6e-3\n" + ROWS)) == ["t (ticks)", "y (bags)"]
    assert "Start = -6e-3, Increment = 1e-5" in frame.attrs["notes"][0]


@pytest.mark.parametrize("stamp", ["10:00:0{}.250 -> ", "[10:00:0{}.250] ", "10:00:0{}.250 > "])
@pytest.mark.parametrize("sep", [",", ", ", "\t", ";"])
@pytest.mark.parametrize("above", [[], ["Ready"], ["Ready", "a,b"]])
def test_a_serial_monitor(stamp, sep, above):
    lines = [*above, "412,730", "415,728", "419,725"]
    frame = read("".join(f"{stamp.format(k)}{s.replace(',', sep)}\n" for k, s in enumerate(lines)))
    assert_holds(frame.iloc[:, 1:], [412, 415, 419], [730, 728, 725])
    assert frame.iloc[-1, 0].total_seconds() == 36000.25 + len(lines) - 1
    assert (list(frame) == ["time", "a", "b"]) == ("a,b" in above)


def test_a_serial_monitor_saved_again_with_quotation_marks():
    frame = read('"10:00:01.1 -> 412","730"\n"10:00:02.1 -> 415","728"\n')
    assert_holds(frame.iloc[:, 1:], [412, 415], [730, 728])


def test_a_serial_monitor_that_greets_and_then_prints_one_value():
    frame = read("10:00:00.1 -> Ready\n10:00:01.1 -> 21.5\n10:00:02.1 -> 21.75\n")
    assert frame.iloc[:, -1].tolist() == [21.5, 21.75]


def test_a_bare_stamp_before_a_comma_has_three_readings():
    text = "10:00:01 412,730\n10:00:02 415,728\n"
    with pytest.raises(ValueError, match=r'decimal=",".*decimal="\.".*sep=","'):
        read(text)
    assert read(text, decimal=",").iloc[0, 1:].tolist() == [412.73]
    assert read(text, decimal=".").iloc[0, 1:].tolist() == [412730]
    assert read(text, sep=",").iloc[0, 1:].tolist() == [412, 730]


@pytest.mark.parametrize("caption", ["Sweep at {} V of bias", "Run,{}", "Trial {}\nt,y"])
@pytest.mark.parametrize("sep", [",", "\t", " "])
def test_several_runs_are_named_and_each_can_be_read(caption, sep):
    later = "".join(f"{caption.format(k)}\n0,{k}.5\n1,{k}.75\n" for k in (2, 3))
    text, height = (CLEAN + later).replace(",", sep), caption.count("\n") + 1
    starts = f"lines 2, {5 + height}, {7 + 2 * height}"
    with pytest.raises(ValueError, match=f"several runs.*{starts}.*run=3") as refusal:
        read(text, strict=False)
    assert "missing" not in str(refusal.value)
    assert_holds(read(text, run=1), T, Y)
    assert_holds(read(text, run=3)[["t", "y"]], [0, 1], [3.5, 3.75])
    assert read(text, run="all")["y"].tolist() == [*Y, 2.5, 2.75, 3.5, 3.75]


def test_a_run_keeps_its_own_names():
    assert list(read(CLEAN + "Second part\nu,i\n0,7.5\n1,8.5\n", run=2)) == ["u", "i"]
    assert list(read(CLEAN + "u,i\n0,7.5\n1,8.5\n", run=2)) == ["u", "i"]


def test_all_the_words_of_a_column_are_named_at_once():
    with pytest.raises(ValueError, match=r"missing=\['x', 'OVER', 'ERR2'\]"):
        read(column([1, "OVER", 2, "ERR2", 3, "<0.5", 4, "x", 5]), missing="x")


@pytest.mark.parametrize("odd", ["5 mV", "<0.5", "12k", "1.5*", "(1.5)", "about 3", "1.2.3"])
def test_a_number_spelt_oddly_is_never_to_be_made_a_gap(odd):
    with pytest.raises(ValueError, match=r"line 3.*write it like the others") as refusal:
        read(column([1, odd, 2, 3]))
    assert "missing" not in str(refusal.value)


def test_a_column_that_cannot_be_read_may_stay_text():
    with pytest.warns(UserWarning, match="line 3, column 'z'"):
        frame = read("t,y,z\n0,1.5,7\n1,2.5,oops\n2,3.5,8\n", strict=False)
    assert frame["y"].tolist() == [1.5, 2.5, 3.5] and frame["z"].tolist() == ["7", "oops", "8"]
    assert list(frame.attrs["unread"]) == ["z"]
