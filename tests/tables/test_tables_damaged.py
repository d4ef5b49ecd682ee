"""Whatever the file holds, the answer is a table or a message of ours, and its advice works."""

import ast
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from .test_tables import read

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PIECES = [
    *'\n\n\n,,;\t "#.-*[{',
    *("1", "25", "1.5", "1,234", "t", "NaN", "-999", "4s", "Run 2", " -> ", "inf", "1e999"),
    *("01/02/24", "10:30", "2024-01-30", "10:00:01.5", "9" * 25),
]
CELLS = ["{}", "{}.25", "{},5", "-{}e-3", "2024-01-1{}", "0{}/02/2024", "10:00:0{}", "{} V", "on"]
OPTIONS = [{}, {}, {"strict": False}, {"run": 1}, {"run": "all"}, {"sep": ","}, {"sep": " "}]
OPTIONS += [{"header": True}, {"header": False}, {"skip": 1}, {"decimal": ","}]


@st.composite
def damaged_tables(draw):
    sep = draw(st.sampled_from([",", ";", "\t", " "]))
    cells = draw(st.lists(st.sampled_from(CELLS), min_size=1, max_size=4))
    stamp = draw(st.sampled_from(["", "", "10:00:0{}.1 -> "]))
    heading = [sep.join("abcd"[: len(cells)]), sep.join("smVK"[: len(cells)])]
    lines = heading[: draw(st.integers(0, 2))]
    lines += [
        (stamp + sep.join(cells)).replace("{}", str(k + 1)) for k in range(draw(st.integers(1, 8)))
    ]
    text = "\n".join(lines) + "\n"
    for _ in range(draw(st.integers(0, 4))):
        start, lost = draw(st.integers(0, len(text))), draw(st.integers(0, 6))
        added = draw(st.sampled_from([*PIECES, "", "\nSecond part\n", f"\n{heading[0]}\n"]))
        text = text[:start] + added + text[start + lost :]
    return text


def outcome(text, options):
    try:
        frame = read(text, **options)
    except ValueError as error:
        assert re.match(r"line [1-9]|lines such|the file|skip=\d+ leaves", str(error))
        return str(error)
    assert len(frame) and frame.columns.is_unique
    return ""


@settings(max_examples=600)
@given(
    damaged_tables() | st.lists(st.sampled_from(PIECES), max_size=25).map("".join),
    st.sampled_from(OPTIONS),
)
def test_damage_gives_a_table_or_a_refusal_and_advice_moves_things_on(text, options):
    message = outcome(text, options)
    for name, value in re.findall(r"\b(missing|run|dayfirst)=(\[.*\](?= if)|\d+|True)", message):
        assert outcome(text, options | {name: ast.literal_eval(value)}) != message


@given(
    st.lists(st.sampled_from(["OVER", "no signal", "ERR7", "?!"]), min_size=1, max_size=4),
    st.sampled_from(",;\t"),
    st.randoms(use_true_random=False),
)
def test_following_the_advice_on_words_loses_no_number(words, sep, random):
    cells = [k + 0.5 for k in range(6)] + words
    random.shuffle(cells)
    text = f"t{sep}y\n" + "".join(f"{k}{sep}{cell}\n" for k, cell in enumerate(cells))
    advised = ast.literal_eval(re.search(r"missing=(\[.*\])", outcome(text, {}))[1])
    expected = [np.nan if cell in words else cell for cell in cells]
    np.testing.assert_array_equal(read(text, missing=advised)["y"], expected)
