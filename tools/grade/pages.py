"""The pages: one for each student, one for each written question, and the marker's index."""

from dataclasses import replace
from html import escape
from pathlib import Path
from urllib.parse import quote

from lsqlib.homework._saved import TEXT_STUB

from . import files, markup
from .edition import Edition, Slot
from .marks import Mark, Result
from .placing import Answer, Work
from .submissions import Cell

_STYLE = Path(__file__).with_name("page.css").read_text(encoding="utf-8") + markup.CODE_STYLE
# A second line of defence: whatever is on the page, the browser may run and fetch nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def write_all(folder: Path, results: list[Result], edition: Edition, title: str) -> None:
    links = {}
    for result in results:
        student = result.student
        kept = folder / "handed-in" / files.safe_name(student.id)
        paths = [files.keep(kept, file.name, file.data) for file in student.files]
        links[student.id] = [_link(f"../handed-in/{kept.name}/{p.name}", p.name) for p in paths]
        if result.work:
            body = _feedback(result, result.work, title)
            _write(folder / _feedback_path(result), f"{title}: {student.id}", body)
            links[student.id].insert(0, _link(f"../{_feedback_path(result)}", "feedback page"))
    questions = [slot for slot in edition.slots if slot.kind == "written" and slot.points]
    menu = [_link("index.html", "Overview"), *(_question_link(slot) for slot in questions)]
    top = f"<nav>{' '.join(menu)}</nav>"
    for slot in questions:
        body = _question(slot.name, results, edition, links)
        _write(folder / "marking" / _question_path(slot), f"Marking {slot.name}", top + body)
    _write(folder / "marking" / "index.html", title, top + _index(results, questions, title, links))


def _write(path: Path, title: str, body: str) -> None:
    page = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>\n<body>{body}</body></html>\n"
    )
    files.write(path, page.encode(errors="replace"))


def _link(address: str, text: str) -> str:
    return f'<a href="{quote(address)}">{escape(text)}</a>'


def _feedback_path(result: Result) -> str:
    return f"feedback/{files.safe_name(f'{result.student.id}.html')}"


def _question_path(slot: Slot) -> str:
    return files.safe_name(f"{slot.name}.html")


def _question_link(slot: Slot) -> str:
    return _link(_question_path(slot), slot.name.removesuffix("-written"))


def _table(headings: list[str], rows: list[list[str]]) -> str:
    lines = ["".join(f"<th>{heading}</th>" for heading in headings)]
    lines += ["".join(f"<td>{cell}</td>" for cell in row) for row in rows]
    return f'<table class="marks">{"".join(f"<tr>{line}</tr>" for line in lines)}</table>'


def _flags(notes: list[str]) -> str:
    return "".join(f'<p class="flag">{escape(note[:1].upper() + note[1:])}.</p>' for note in notes)


def _said(mark: Mark) -> str:
    verdict = mark.verdict[:1].upper() + mark.verdict[1:]
    pieces = escape(verdict).split("`")
    plain = "".join(f"<code>{piece}</code>" if i % 2 else piece for i, piece in enumerate(pieces))
    return f'<p class="verdict">{plain}</p>' * bool(plain) + markup.text(mark.comment)


def _mark(part: str, mark: Mark) -> str:
    state = "open" if mark.value is None else "full" if mark.value == mark.out_of else "short"
    return f'<div class="mark {state}"><strong>{escape(part)}: {mark}</strong>{_said(mark)}</div>'


def _cell(cell: Cell, result: Result) -> str:
    if cell.is_code:
        return markup.code(cell.source)
    return markup.text(cell.source, cell.attachments, result.student.other_files)


def _answer(answer: Answer, result: Result) -> str:
    cells = [replace(cell, source=cell.source.replace(TEXT_STUB, "")) for cell in answer.cells]
    shown = "<p><em>Blank.</em></p>" if answer.blank else "".join(_cell(c, result) for c in cells)
    return f'<div class="answer">{shown}</div>'


def _feedback(result: Result, work: Work, title: str) -> str:
    """The notebook as it ran. It shows no check's code, no rubric and no other student's name."""
    student = result.student
    notes = [n for n in student.notes if n.startswith(("STUDENT_ID", "resubmitted", "also"))]
    rows = [
        [f'<a href="#{quote(part)}">{escape(part)}</a>', str(mark), _said(mark)]
        for part, mark in result.marks.items()
    ]
    body = [f"<h1>{escape(title)}: feedback for {escape(student.id)}</h1>"]
    body += [f"<p><strong>Total: {result.total}</strong></p>", _flags(notes + work.notes)]
    body.append(_table(["Part", "Marks", "Comment"], rows))
    for step in work.steps:
        name = step.cell.slot.name if step.cell.slot else ""
        if name in result.marks:
            body.append(f'<a id="{escape(name)}"></a>')
            body += [_answer(work.answers[name], result)] if name in work.answers else []
            body.append(_mark(name, result.marks[name]))
            continue
        if step.cell.is_code and step.code is None:
            body.append(_flags(["this was typed into a read-only cell, and was not run"]))
        body += [_cell(step.cell, result), *map(markup.output, step.outputs)]
    return "\n".join(body)


def _question(
    part: str, results: list[Result], current: Edition, links: dict[str, list[str]]
) -> str:
    marked = [(r, r.work) for r in results if r.work and part in r.work.answers]
    waiting = sum(result.marks[part].value is None for result, _ in marked)
    body = [
        f"<h1>{escape(part)}, out of {current.points[part]:g}</h1>",
        f"<p>{waiting} of {len(marked)} still to mark. Enter marks and comments in "
        "<code>written.csv</code>, and run the grader again.</p>",
    ]
    versions: dict[tuple[str, str], list[tuple[Result, Work]]] = {}
    for result, work in marked:
        slot = work.edition.named[part]
        asked = "\n\n".join(text.handed_out for text in work.edition.of(slot.problem, "text"))
        versions.setdefault((asked, slot.worked), []).append((result, work))
    for (asked, rubric), group in versions.items():
        if len(versions) > 1:
            body.append(_flags([f"the next {len(group)} had this version of the question"]))
        answers = "".join(_entry(part, result, work, links) for result, work in group)
        body.append(
            f'<div class="marking"><aside><details><summary>The question</summary>'
            f"{markup.text(asked)}</details>{markup.text(rubric)}</aside><main>{answers}</main></div>"
        )
    return "\n".join(body)


def _entry(part: str, result: Result, work: Work, links: dict[str, list[str]]) -> str:
    answer, student = work.answers[part], result.student
    problem = work.edition.named[part].problem
    body = [f"<h2>{escape(student.id)} <small>{answer.version}</small></h2>"]
    body += [_flags([note for note in result.notes if problem in note]), _answer(answer, result)]
    if answer.elsewhere:
        body.append("<p><em>Elsewhere in the notebook:</em></p>")
        body += [f'<div class="answer">{_cell(cell, result)}</div>' for cell in answer.elsewhere]
    steps, inside = [], False
    for step in work.steps:
        inside = step.cell.slot.problem == problem if step.cell.slot else inside
        if inside and step.cell.is_code and (not step.cell.slot or step.cell.slot.kind == "code"):
            steps += [markup.code(step.cell.source), *map(markup.output, step.outputs)]
    checks = [f"{s.name}: {result.marks[s.name]}" for s in work.edition.of(problem, "check")]
    if steps:
        summary = escape(", ".join(["Code and plots", *checks]))
        body.append(f"<details><summary>{summary}</summary>{''.join(steps)}</details>")
    body += [
        _mark(part, result.marks[part]),
        f"<p><small>{' · '.join(links[student.id])}</small></p>",
    ]
    return f"<section>{''.join(body)}</section>"


def _index(
    results: list[Result], questions: list[Slot], title: str, links: dict[str, list[str]]
) -> str:
    waiting = [
        [
            _question_link(slot),
            str(sum(r.marks[slot.name].value is None for r in results if r.work)),
        ]
        for slot in questions
    ]
    students = [
        [
            escape(result.student.id),
            str(result.total),
            "<br>".join(map(escape, result.notes)),
            "<br>".join(links[result.student.id]),
        ]
        for result in results
    ]
    return (
        f"<h1>{escape(title)}</h1>{_table(['Written question', 'Still to mark'], waiting)}"
        f"<h2>Students</h2>{_table(['Student', 'Total', 'Notes', 'Files'], students)}"
    )
