"""The first release's submissions keep their marks, and its results folders open whole."""

import zipfile

import pytest

from tools.rebuild import homework

from ..homework.sets import FIRST_RELEASE, RELEASED
from .classroom import Notebook, automatic, rows

EARLIER = "made from an earlier version of the set, and graded as that version"


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)
def test_the_released_answers_get_full_marks_and_the_released_blank_gets_none(room, path):
    notebook = Notebook("a1", path, first_release=True)
    full = {n[:2]: c.metadata.nbgrader.points for n, c in notebook.named.items() if "-check" in n}
    blank = Notebook("b2", path, "all", first_release=True)
    room.hand_in({"a1.ipynb": notebook, "b2.ipynb": blank})
    room.hand_in({"c3.ipynb": Notebook("c3", path, first_release=True).forget_names()})
    marks = room.grade(number=path.name[:2])
    assert automatic(marks["a1"]) == automatic(marks["c3"]) == full and marks["b2"]["total"] == "0"
    assert marks["a1"]["notes"] == marks["b2"]["notes"] == EARLIER


@pytest.mark.parametrize(
    ("problem", "after", "mark"),
    [
        ("2E", "length = round(length, 2)", 3),
        ("3E", "new_level = round(new_level, 2)", 3),
        ("5E", "V0, tau = round(V0, 2), round(tau, 3)", 4),
        ("6E", "target_state = [float(f'{x:.4g}') for x in target_state]", 3),
        ("6E", "target_state = [float(f'{x:.3g}') for x in target_state]", 3),
        ("1E", "def fit(H, y, right=fit): return right(H, y)[0], 1 + 0 * H[0]", 0),  # no parts then
        # These passed, because the checks were wrong.
        ("3E", "new_level = levels[first_after + 1 :].mean()", 0),
        ("6E", "target_state = [positions[-1], *target_state[1:]]", 0),
    ],
)
def test_a_released_submission_is_held_to_what_its_set_asked(room, problem, after, mark):
    path = homework.solutions()[int(problem[0]) - 1]
    for student in ("a1", "b2", "c3"):
        notebook = Notebook(student, path, ["5D-code"], first_release=True)  # 5D's check is slow
        notebook[f"{problem}-code"].source += f"\n{after}"
        room.hand_in({f"{student}.ipynb": notebook})
    assert {automatic(row)[problem] for row in room.grade(number=problem[0]).values()} == {mark}


def test_a_results_folder_marked_by_hand_opens_whole(room):
    with zipfile.ZipFile(FIRST_RELEASE) as archive:
        archive.extractall(room.root)
    room.inbox, room.out = room.root / "submitted", room.root / "results"
    sheet = (room.out / "written.csv").read_bytes()
    before = {row["student"]: row for row in rows(room.out / "marks.csv")}
    after = room.grade("--roster", room.root / "roster.txt")
    assert (room.out / "written.csv").read_bytes().startswith(sheet)
    assert not list(room.out.glob("marks-*"))
    # The student behind Canvas's file name is now known by their ID, and keeps their marks.
    before["cd34"] = before.pop("name_late_12346_67891_anything-1") | {"student": "cd34"}
    # An answer above the prompt had been given 0 as a blank. It now waits for a marker.
    before["above"] |= {"3B-written": "", "total": ""}
    assert before["zoë"]["total"] == "20" and before["007"]["total"] == "29"
    assert {s: r | {"notes": ""} for s, r in after.items()} == {
        s: r | {"notes": ""} for s, r in before.items()
    }
    for part in ("3A", "3B"):
        assert f"{part}-written was marked when only part of it was shown" in after["zoë"]["notes"]
    page = room.page("feedback/zoë")
    assert all(c in page for c in ("Très bien", "Found above the prompt", "Copied, in part"))
