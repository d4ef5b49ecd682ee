"""An instructor's week: marking, regrading, slips, and the pages that go back to students."""

import html
import re
from html.parser import HTMLParser

import pytest
from hypothesis import given
from hypothesis import strategies as st
from nbformat.v4 import new_code_cell

from tools import course, grade
from tools.grade import markup
from tools.grade.marksheet import Marksheet
from tools.rebuild import homework

from .classroom import Notebook, contents, photograph, rows


@pytest.fixture
def marked(room):
    room.one(Notebook("ab12"))
    room.mark(1.5, "Très bien: $P<R$ and $a_1 * b_2 * |c|$")
    return room


def test_marks_survive_a_resubmission_except_for_the_answer_that_changed(marked):
    saved = (marked.out / "written.csv").read_bytes()
    assert marked.grade()["ab12"]["total"] == "29"
    row = marked.one(Notebook("ab12").change("3C-written", "thinks", "now thinks"))
    assert (row["3A-written"], row["3C-written"], row["total"]) == ("1.5", "", "")
    assert "3C-written has changed" in row["notes"] and "resubmitted" in row["notes"]
    added = (marked.out / "written.csv").read_bytes().removeprefix(saved)
    assert re.fullmatch(rb"ab12,3C-written,2,,,v\w{6}\r\n", added)
    assert len(list((marked.out / "handed-in" / "ab12").iterdir())) == 2


def test_a_late_arrival_is_added_and_grading_it_alone_loses_nothing(marked, capsys):
    marked.grade()
    (late := marked.root / "cd34.ipynb").write_bytes(bytes(Notebook("cd34")))
    whole, marked.inbox = marked.inbox, late
    marked.grade()
    assert "not among these submissions: ab12" in capsys.readouterr().out
    assert rows(marked.out / "marks-before.csv")[0]["total"] == "29"
    marked.inbox = whole
    assert [row["total"] for row in marked.grade(later=[late]).values()] == ["29", ""]


def test_overrides_count_stray_rows_are_reported_and_an_edited_table_is_kept(marked, capsys):
    with (marked.out / "written.csv").open("a") as file:
        file.write("ab12,3D-check,,1,Late,\nab12,3Z-check,,1,,\npaper,3A-check,,1,,\n")
    (marked.out / "marks.csv").write_text("typed in the wrong file")
    marks = marked.grade(roster="ab12\npaper\n")
    assert marks["ab12"]["3D-check"] == marks["paper"]["3A-check"] == "1"
    assert "no 3Z-check from ab12" in capsys.readouterr().out
    assert (marked.out / "marks-edited-1.csv").read_text() == "typed in the wrong file"


def test_a_deleted_marksheet_is_restored_and_one_saved_as_utf16_is_read(marked):
    marked.grade()
    (path := marked.out / "written.csv").unlink()
    assert marked.grade()["ab12"]["total"] == "29"
    path.write_bytes(path.read_text("utf-8").replace(",", "\t").encode("utf-16"))
    assert marked.hand_in({"zoë.ipynb": Notebook("zoë")}).grade()["ab12"]["total"] == "29"
    assert rows(path, encoding="utf-16", delimiter="\t")[-1]["student"] == "zoë"


@pytest.mark.parametrize("mark", ["-1", "3", "good", "nan", "1,Good, but brief"])
def test_a_mark_that_cannot_be_right_is_refused(tmp_path, mark):
    path = tmp_path / "written.csv"
    path.write_text(f"student,part,out of,mark,comment,version\nab,1A-written,2,{mark},,v1\n")
    with pytest.raises(ValueError, match="line 2"):
        Marksheet(path, {"1A-written": 2})


def test_slips_stop_the_run_and_change_nothing(room):
    room.hand_in({"ab12.ipynb": Notebook("ab12")})
    with pytest.raises(SystemExit, match="is it another set"):
        room.grade(number=2)
    room.grade()
    room.mark(9)
    before = contents(room.root)
    for arguments, complaint in [
        ([3, room.inbox, room.out], r"line 2: the mark .* from 0 to 2"),
        ([2, room.inbox, room.out], "holds the results of 03_"),
        ([3, room.inbox, room.inbox / "out"], "outside the folder"),
        ([3, room.out, room.inbox], "looks like submissions"),
        ([3, room.root / "typo", room.root / "new"], "no folder or zip called"),
    ]:
        with pytest.raises(SystemExit, match=complaint):
            grade.main([str(each) for each in arguments])
    assert contents(room.root) == before


def test_an_id_is_never_a_formula_or_a_path(room):
    room.download({"a_11_21_x.ipynb": Notebook("=1+1"), "b_12_22_x.ipynb": Notebook("../../up")})
    assert list(room.grade()) == ["../../up", "'=1+1"]
    assert {row["student"] for row in rows(room.out / "written.csv")} == {"../../up", "'=1+1"}
    room.mark(1)
    assert room.grade()["'=1+1"]["total"] == "26"
    assert sorted(room.root.iterdir()) == [room.out, room.inbox]


def test_a_marking_page_has_the_rubric_and_everyones_answer_and_feedback_has_neither(room):
    wrong = Notebook("ab12").change("3D-code", "P / forgetting", "P")
    wrong.add(new_code_cell("print('<b>bold</b>')"), below="3A-code")
    marks = room.hand_in({"ab12.ipynb": wrong, "cd34.ipynb": Notebook("cd34")}).grade()
    page, feedback = room.page("marking/3A-written"), room.page("feedback/ab12")
    assert all(each in page for each in ("Marking: 1 for the limits", "ab12 thinks", "cd34 thinks"))
    assert marks["ab12"]["3D-check"] == "4" and "3D-check: 4 of 6" in feedback
    assert "It does not forget" in feedback and "&lt;b&gt;bold" in feedback
    assert not re.search("Marking:|cd34|HIDDEN|slips|https?://", feedback)


def test_maths_in_a_comment_is_typeset(marked):
    marked.grade()
    page = marked.page("feedback/ab12")
    assert "Très bien: <math><mi>P</mi><mo>&lt;</mo><mi>R</mi></math>" in page
    assert "<msub><mi>b</mi><mn>2</mn></msub>" in page


def test_a_per_cent_sign_in_maths_hides_nothing():
    assert "<mn>7</mn>" in markup.text("$95% = 7$")


def test_a_formula_too_deep_to_typeset_is_shown_as_typed():
    assert "could not be typeset" in markup.text("$" + r"\sqrt{" * 20_000 + "}" * 20_000 + "$")


class Tags(HTMLParser):
    def handle_starttag(self, tag, attributes):
        assert tag not in ("script", "iframe", "style", "form", "svg", "object", "link", "meta")
        for name, value in attributes:
            assert not name.startswith("on") and "javascript:" not in (value or "")[:12]
            assert name != "src" or value.startswith("data:image/")


PIECES = [
    *("<script>alert(1)</script>", "<img src=x onerror=alert(1)>", '<img src="x" onerror="a">'),
    *("[a](javascript:alert(1))", "![a](http://example.com/a.png)", "![](attachment:image.png)"),
    *("[a](http://example.com/", '"', ")", "$", "$$", r"\text{", r"\href{javascript:a}{b}", "}"),
    *("<b>", "</b>", "<svg onload=a>", "`", "\n\n", "<!--", ' onclick="a" ', "<style>", "$x$"),
]


@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_nothing_that_a_student_types_or_displays_can_act(source):
    Tags().feed(markup.text(source, photograph("red")))
    Tags().feed(markup.output({"type": "display_data", "data": {"text/html": source}}))


@pytest.mark.parametrize(
    "source", ["P<R and K>0", "<script>alert(1)</script>", "a<b and c>d", r"$\nonsense{x}$", "AT&T"]
)
def test_text_stays_text(source):
    assert html.unescape(re.sub("<[^>]*>", "", markup.text(source))).strip() == source


@pytest.mark.parametrize("path", homework.solutions(), ids=lambda path: path.stem)
def test_all_of_a_sets_maths_can_be_typeset(path):
    for cell in course.read(path).cells:
        if cell.cell_type == "markdown":
            assert "$" not in markup.text(cell.source), cell.id
