"""Time the grading of a made-up class, in which one notebook crashes and one loops for ever."""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat

from .. import course

SET = "03_recursive_least_squares.ipynb"
_ACCIDENTS = {0: "import os\nos._exit(1)", 1: "while True:\n    pass"}


def make_class(project: Path, folder: Path, size: int) -> None:
    """Each student has data of their own, and every third has a wrong answer."""
    worked = course.read(project / "notebooks" / "solutions" / SET)
    for number in range(size):
        notebook = course.read(project / "notebooks" / "homework" / SET)
        for cell, answer in zip(notebook.cells, worked.cells):
            name = cell.metadata.nbgrader.grade_id
            if name == "student-id":
                cell.source = f'STUDENT_ID = "s{number:03}"'
            elif name == "3A-code" and number in _ACCIDENTS:
                cell.source = _ACCIDENTS[number]
            elif name == "3B-code" and number % 3 == 0:
                cell.source = "shares, variances = [0.4, 0.4, 0.2], [1, 0.8]"
            elif cell.metadata.nbgrader.solution:
                cell.source = answer.source
        nbformat.write(notebook, folder / f"s{number:03}.ipynb")


def measure(project: Path, submissions: Path, results: Path) -> list[list[str]]:
    """Print how long that project's grader takes, and return its marks without the notes."""
    command = [sys.executable, "-B", "-m", "tools.grade", "3", str(submissions), str(results)]
    settings = os.environ | {"PYTHONPATH": str(project), "PYTHONDONTWRITEBYTECODE": "1"}
    before, start = os.times(), time.perf_counter()
    subprocess.run(command, cwd=project, env=settings, check=True, stdout=sys.stderr)
    wall, after = time.perf_counter() - start, os.times()
    processor = sum(after[2:4]) - sum(before[2:4])
    load = f", load average {os.getloadavg()[1]:.1f}" if hasattr(os, "getloadavg") else ""
    print(f"{project}: {wall:.0f} s, with {processor:.0f} s of processor time{load}", flush=True)
    with (results / "marks.csv").open(encoding="utf-8-sig", newline="") as file:
        return [row[:-1] for row in csv.reader(file)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=100)
    parser.add_argument("--against", type=Path, help="an earlier copy of the project, to time too")
    options = parser.parse_args()
    projects = [course.ROOT, *([options.against.resolve()] if options.against else [])]
    with tempfile.TemporaryDirectory() as scratch:
        (submissions := Path(scratch, "submissions")).mkdir()
        make_class(projects[-1], submissions, options.students)
        tables = [measure(p, submissions, Path(scratch, str(i))) for i, p in enumerate(projects)]
    if options.against:
        differing = [ours[0] for ours, theirs in zip(*tables, strict=True) if ours != theirs]
        print(f"Students whose marks differ: {', '.join(differing) or 'none'}")


if __name__ == "__main__":
    main()
