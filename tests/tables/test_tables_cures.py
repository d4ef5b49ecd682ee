"""Every argument that a refusal, a warning or a note offers must do what it promises."""

import re

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from lsqlib.display.panel._options import _advice

from .test_tables import read
from .test_tables_damaged import damaged_tables

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TITLES = ["Bench 4", "Rate,100", "Gain,2,dB", "Made on 2024-01-30", "# at rest", ""]
CAPTIONS = ["Second part", "Run,2", "Sweep at 2 V of bias", "# next", ""]
SPELLINGS = [
    *("{}", "{}.25", "{}.25", "{}.25", "2024-01-1{}", "0{}/02/2024", "24-01-1{}", "21MAR1{}"),
    *("2024011{}", "10:0{}", "{}.125", "on"),
]


@st.composite
def untidy_files(draw):
    """Sound tables with the habits that people have: titles, captions, marks and gap codes."""
    lines = draw(st.lists(st.sampled_from(TITLES), max_size=3, unique=True))
    columns = st.lists(st.sampled_from(SPELLINGS), min_size=1, max_size=3)
    spellings, names = [*draw(columns), "{}.5"], "abcd"
    for part in range(draw(st.integers(1, 3))):
        is_new = part and draw(st.booleans())
        if is_new:
            spellings, names = [*draw(columns), "{}.5"], "pqrs"
        if part:
            lines.append(draw(st.sampled_from(CAPTIONS)))
        if is_new or draw(st.booleans()):
            lines.append(",".join(names[: len(spellings)]))
        rows = [
            ",".join(spellings).replace("{}", str(k + 1)) for k in range(draw(st.integers(4, 9)))
        ]
        flaw = draw(st.sampled_from(["", "", "", "", "OVER", "-9999", "2.5**"]))
        if flaw:
            rows[2] = rows[2].replace("3.5", flaw)
        lines += rows
    return "\n".join(lines).replace(",", draw(st.sampled_from(",;\t "))) + "\n"


def attempt(text, options):
    """Whether the file was read, and what was said about it."""
    try:
        return True, read(text, **options).attrs["notes"]
    except ValueError as refusal:
        return False, [str(refusal)]


def assert_cures_work(text, options, is_sound, depth=3):
    """Follow every offer. In a sound file, none may end in a refusal that offers nothing."""
    for message in attempt(text, options)[1]:
        for cure in _advice(message):
            assert not cure.keys() & options.keys() - {"missing", "last_line"}, "advice taken back"
            was_read, after = attempt(text, options | cure)
            assert message not in after, "nothing changed"
            if not was_read:
                names_the_damage = not is_sound and re.match(r"line \d", after[0])
                assert _advice(after[0]) or names_the_damage, (message, cure, after)
                if depth:
                    assert_cures_work(text, options | cure, is_sound, depth - 1)


def table(pattern, flaw="3.5", rows=4):
    return "".join(f"{pattern.format(k + 1)}\n" for k in range(rows)).replace("3.5", flaw)


@settings(max_examples=150)
@given(untidy_files())
@example(f"a,b,c\n{table('{0}.25,on,{0}.5', '2.5**', 6)}Part\np,q\n{table('on,{0}.5', '2.5**', 5)}")
@example(f"Rate,100\n{table('{0}.25,{0}.5')}\np,q\n{table('0{0}/02/2024,{0}.5', rows=9)}")
@example(f"a b\n{table('21MAR1{0} {0}.5')}\np q\n{table('24-01-1{0} {0}.5')}")
@example(f"a,b,c\n{table('0{0}/02/2024,10:0{0},{0}.5')}# next\np,q\n{table('{0}.25,{0}.5')}")
@example(f"{table('on {0}.25 {0} {0}.5', rows=6)}Run 2\na b c d\n{table('on {0}.25 {0} {0}.5')}")
@example(f"Gain 2 dB\nMade on 2024-01-30\n{table('{0}.125 on {0}.5', 'OVER')}")
@example(f"p,q\n{table('{0}.25,{0}.5')}Run,2\np,q\n{table('2024-01-1{0},{0}.5', rows=5)}")
@example(f"t,y\n{table('{0}9:30,{0}.5', rows=8)}")
def test_in_an_untidy_file_every_cure_leads_to_a_table(text):
    assert_cures_work(text, {}, is_sound=True)


@settings(max_examples=150)
@given(damaged_tables())
def test_in_a_damaged_file_every_cure_gives_a_table_or_finds_the_next_fault(text):
    assert_cures_work(text, {}, is_sound=False)


@given(st.lists(st.tuples(st.integers(2, 4), st.integers(2, 9)), min_size=2, max_size=4))
def test_every_table_of_a_file_can_be_reached_whatever_its_shape(shapes):
    tables = [
        [[100 * k + 10 * j + i + 0.5 for j in range(width)] for i in range(height + 1)]
        for k, (width, height) in enumerate(shapes)
    ]
    text = ""
    for k, table in enumerate(tables):
        names = [f"{letter}{'xyzw'[k]}" for letter in "abcd"[: len(table[0])]]
        text += "".join(",".join(map(str, row)) + "\n" for row in [names, *table])

    reached, waiting = [], [{}]
    while waiting:
        options = waiting.pop()
        was_read, messages = attempt(text, options)
        if was_read:
            reached.append(read(text, **options).to_numpy().tolist())
        cures = [cure for message in messages for cure in _advice(message)]
        waiting += [options | cure for cure in cures if options | cure != options]
    assert all(table in reached for table in tables)


@given(
    st.lists(st.sampled_from(["7 8", "1 2 3 4", "Rig 1 2 3", "Rig 1 2", "At rest"]), max_size=4),
    st.sampled_from(" ,"),
)
def test_one_skip_clears_all_the_uneven_lines_at_the_top(titles, sep):
    text = "\n".join([*titles, *(f"{k} 2.5 3.5" for k in range(9))]).replace(" ", sep)
    was_read, messages = attempt(text, {})
    skips = [cure for message in messages for cure in _advice(message) if list(cure) == ["skip"]]
    assert was_read or _advice(messages[0])
    for cure in skips:
        assert read(text, **cure).shape == (9, 3)


def test_a_name_may_be_a_number_with_a_footnote_mark():
    assert read("age,2003*\n1,5\n2,6\n").to_dict("list") == {"age": [1, 2], "2003*": [5, 6]}


@pytest.mark.parametrize(("word", "gaps"), [("wind", [0, 1, 0]), ("OVER", [0, 1, 1])])
def test_a_lone_pair_marks_one_column_if_it_names_one(word, gaps):
    frame = read("t,wind,p\n1,3,999\n2,999,998\n3,7,997\n", missing=(word, 999))
    assert frame.isna().sum().tolist() == gaps


def test_a_sensor_that_fails_for_a_whole_part_leaves_gaps_and_the_parts_still_join():
    text = f"t,y\n{table('{0},{0}.5', rows=6)}t,y\n{table('1{0},OVER')}"
    _, (refusal,) = attempt(text, {})
    assert _advice(refusal) == [{"missing": ["OVER"]}]
    assert read(text, missing=["OVER"]).count().tolist() == [10, 6]
