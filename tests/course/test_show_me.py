"""Chapter 3 in a student's copy, on a laptop, in Chromium and Firefox: links, any cell, slides."""

import contextlib
import importlib.util
import itertools
import json
import re
import sys
import time

import nbformat
import pytest

from tools import browser, course
from tools.browser import firefox
from tools.course import settings

LAPTOP = {"width": 1366, "height": 650}  # what a browser leaves of a screen 768 high
NAME = "03_recursive_least_squares.ipynb"
CHAPTER = course.read(course.ROOT / "notebooks" / NAME)
LINKS = [link for link in settings.links(CHAPTER) if "deeper" not in course.tags(link.cell)]
NOTEBOOK = "jupyterapp.shell.currentWidget.content"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("student")
    cells = [nbformat.v4.new_code_cell(source) for source in ("one = 1", "print(one)")]
    cells.append(nbformat.v4.new_markdown_cell("[Ready?](00_start_here.ipynb#Are-you-ready%3F)"))
    other = nbformat.v4.new_notebook(
        cells=cells, metadata={"kernelspec": CHAPTER.metadata.kernelspec}
    )
    nbformat.write(other, folder / "other.ipynb")
    with browser.server([sys.executable, "-m", "lsqlib.command", str(folder)], folder) as running:
        yield running


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def lab(request):
    driver, program = {
        "chromium": ("playwright", browser.chromium()),
        "firefox": ("marionette_driver", firefox.found()),
    }[request.param]
    if not (importlib.util.find_spec(driver) and program):
        pytest.skip(f'this needs {request.param} on the PATH, and: pip install -e ".[dev]"')
    with contextlib.ExitStack() as stack:
        if request.param == "firefox":
            page = stack.enter_context(firefox.page(LAPTOP))
        else:
            page = browser.new_page(stack.enter_context(browser.browser()), viewport=LAPTOP)
        yield browser.Lab(page, *request.getfixturevalue("served"))


def cell(wanted):
    """JavaScript for a cell's widget."""
    return f"{NOTEBOOK}.widgets.find(cell => cell.model.id === '{wanted.id}')"


def figure_of(link):
    return CHAPTER.cells[CHAPTER.cells.index(link.cell) - 1]


def anchor(link):
    href = json.dumps(f"#show?{link.setting}".rstrip("?"))
    found = f"[...{cell(link.cell)}.node.querySelectorAll('a')]"
    return f"{found}.find(a => decodeURI(a.getAttribute('href')) === decodeURI({href}))"


def go_to(page, wanted):
    page.evaluate(f"""async () => {{
        const notebook = {NOTEBOOK}, cell = {cell(wanted)};
        notebook.activeCellIndex = notebook.widgets.indexOf(cell);
        for (let frame = 0; frame < 10; frame++) {{
            cell.node.scrollIntoView();
            await new Promise(requestAnimationFrame);
        }}
        cell.node.focus();
    }}""")


def wait_for_numbers(page, link, numbers):
    readout = f"{cell(figure_of(link))}.node.querySelector('.widget-html pre')"
    page.wait_for_function(f"numbers => {readout}?.textContent === numbers", arg=numbers)


def wait_for_text(page, wanted, text):
    outputs = f"JSON.stringify({wanted}.model.toJSON().outputs)"
    page.wait_for_function(f"text => {outputs}.includes(text)", arg=text)


def top(page, wanted):
    return page.evaluate(f"{cell(wanted)}.node.getBoundingClientRect().top")


def test_a_link_wakes_its_figure_sets_it_and_keeps_it_beside_the_question(lab):
    page = lab.page
    lab.open(NAME)
    assert not page.evaluate("document.querySelector('.lsqlib-picture, .Toastify__toast')")
    # The last figure first, in a fresh kernel. Then the first, from one setting to the next.
    for number, link in enumerate([LINKS[-1], *LINKS[:3]]):
        go_to(page, link.cell)
        page.evaluate(f"{anchor(link)}.closest('details')?.setAttribute('open', '')")
        if number % 2:
            page.evaluate(f"{anchor(link)}.focus()")
            page.keyboard.press("Enter")
        else:
            page.evaluate(f"{anchor(link)}.id = 'link-{number}'")
            page.click(f"#link-{number}")
        wait_for_numbers(page, link, settings.recorded(link))
        page.wait_for_function(f"""() => {{
            const box = part => part.getBoundingClientRect(), figure = {cell(figure_of(link))}.node;
            const room = box({NOTEBOOK}.outerNode), question = box({anchor(link)}.closest('p'));
            return box(figure.querySelector('.lsqlib-picture')).top >= room.top
                && box(figure).bottom <= question.top && question.bottom <= room.bottom;
        }}""")


def test_on_the_second_day_any_cell_runs_and_make_live_leaves_the_page_still(lab):
    page = lab.page
    lab.open(NAME)
    lab.command("lsqlib:make-live")
    lab.command("docmanager:save")
    lab.open(NAME)  # which ends that kernel

    main_line = [each for each in CHAPTER.cells if "deeper" not in course.tags(each)]
    turn = [each for each in main_line if "your-turn" in course.tags(each)][-1]
    go_to(page, turn)
    page.evaluate(f"{cell(turn)}.model.outputs.clear()")
    before = top(page, turn)
    page.keyboard.press("Control+Enter")
    wait_for_text(page, cell(turn), "Not tried yet")
    assert top(page, turn) == pytest.approx(before, abs=3)

    task, hints = next(
        pair for pair in itertools.pairwise(main_line) if "build-it" in course.tags(pair[0])
    )
    solution = re.findall(r"```python\n(.*?)```", hints.source, re.S)[-1]
    typed = solution + task.source.splitlines()[-1]
    page.evaluate(f"typed => {cell(task)}.model.sharedModel.setSource(typed)", typed)
    go_to(page, task)
    page.keyboard.press("Control+Enter")
    drawn = f"{NOTEBOOK}.node.textContent.includes('Its check said: Right.')"
    page.wait_for_function(drawn)

    go_to(page, turn)
    before = top(page, turn)
    page.click(".lsqlib-live")
    lab.command("lsqlib:make-live")  # joins the run that the button began
    assert top(page, turn) == pytest.approx(before, abs=3)
    live = sum(
        "widget-view" in str(each.get("outputs"))
        for each in page.evaluate(f"{NOTEBOOK}.model.toJSON().cells")
    )
    assert live >= sum(map(course.is_figure, main_line))
    assert page.evaluate(drawn)

    figure = figure_of(LINKS[0])
    go_to(page, LINKS[0].cell)
    page.keyboard.press("ArrowUp")
    page.wait_for_function(f"{NOTEBOOK}.activeCell === {cell(figure)}")


def test_an_interrupt_stops_make_live_and_names_the_endless_cell(lab, tmp_path):
    page, started = lab.page, tmp_path / "started"
    lab.open(NAME)
    task = next(each for each in CHAPTER.cells if "build-it" in course.tags(each))
    endless = f"# My loop\nwhile True:\n    open({str(started)!r}, 'w').close()"
    type_in = f"typed => {cell(task)}.model.sharedModel.setSource(typed)"
    page.evaluate(type_in, endless)
    page.evaluate("void (window.making = jupyterapp.commands.execute('lsqlib:make-live'))")
    deadline = time.monotonic() + 120
    while not started.exists() and time.monotonic() < deadline:
        time.sleep(0.1)
    lab.command("notebook:interrupt-kernel")
    page.evaluate("void making.then(() => (window.stopped = true))")
    page.wait_for_function("window.stopped")
    page.wait_for_function("""document.body.textContent.includes('"# My loop" was interrupted')""")

    page.evaluate(type_in, task.source)
    lab.command("lsqlib:make-live")
    outputs = [each.get("outputs") for each in page.evaluate(f"{NOTEBOOK}.model.toJSON().cells")]
    assert not [each for cell in filter(None, outputs) for each in cell if "ename" in each]
    assert "widget-view" in str(outputs[CHAPTER.cells.index(figure_of(LINKS[-1]))])


def test_a_link_from_another_notebook_finds_a_heading_with_a_question_mark(lab):
    page = lab.page
    lab.open("other.ipynb")
    page.click(".jp-RenderedMarkdown a")
    page.wait_for_function("""() => {
        const headings = [...jupyterapp.shell.currentWidget.node.querySelectorAll('h2, h3')];
        const top = headings.find(h => h.textContent.startsWith('Are you ready?'))
            ?.getBoundingClientRect().top;
        return top > 0 && top < innerHeight;
    }""")


def test_a_slide_shows_the_question_then_its_setting_then_the_answer(lab):
    page = lab.page
    lab.open(NAME)
    link = next(
        link
        for link in LINKS
        if link.cell.metadata.slideshow.slide_type == "slide"
        and f"?{link.setting})" in link.cell.source.partition("<details>")[0]
    )
    at_first = figure_of(link).outputs[1].data["text/plain"]
    answers = f"[...{cell(link.cell)}.node.querySelectorAll('details')]"
    page.evaluate(f"{answers}.forEach(answer => answer.open = true)")
    go_to(page, link.cell)
    page.evaluate("jupyterapp.commands.execute('lsqlib:present', {fullscreen: false})")
    wait_for_numbers(page, link, at_first)
    shown = f"{answers}.filter(answer => answer.offsetHeight).map(answer => answer.open)"
    assert page.evaluate(shown) == [False]

    page.keyboard.press("ArrowRight")
    wait_for_numbers(page, link, settings.recorded(link))
    assert page.evaluate(shown) == [False]
    for _ in settings.LINK.findall(link.cell.source.partition("<details>")[0]):
        page.keyboard.press("ArrowRight")
    assert page.evaluate(shown) == [True]

    page.keyboard.press("Escape")
    page.wait_for_function(
        f"Math.abs({cell(figure_of(link))}.node.getBoundingClientRect().top - 100) < 60"
    )


def test_a_homework_check_runs_first_thing_and_another_notebook_is_left_alone(lab):
    page = lab.page
    lab.open(f"homework/{NAME}")
    cells = course.read(course.ROOT / "notebooks" / "homework" / NAME).cells
    check = [each for each in cells if "@hw.check" in each.source][-1]
    go_to(page, check)
    page.keyboard.press("Control+Enter")
    wait_for_text(page, cell(check), "not answered yet")

    lab.open("other.ipynb")
    page.evaluate(f"{NOTEBOOK}.activeCellIndex = 1")
    page.evaluate("void jupyterapp.commands.execute('notebook:run-cell')")
    wait_for_text(page, f"{NOTEBOOK}.activeCell", "NameError")
    assert not page.evaluate("document.querySelector('.lsqlib-live')")
