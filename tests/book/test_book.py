"""The book, built from the stored notebooks and read offline."""

import re

import pytest

from tools import book, browser, course
from tools.book import pdf, sources

pytest.importorskip("myst_nb", reason='the book needs: pip install -e ".[book]"')
PAGES = [path.with_suffix(".html") for paths in sources.parts().values() for path in paths]
# How far the widest of some parts reaches past the right of the window.
OVERHANG = """selector => Math.max(0, ...[...document.querySelectorAll(selector)]
    .map(part => part.getBoundingClientRect().right - innerWidth))"""
PROSE = """() => {
    const article = document.querySelector('article').cloneNode(true);
    article.querySelectorAll('pre, code, mjx-container').forEach(part => part.remove());
    return article.textContent;
}"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    book.main([str(folder)])
    return folder


@pytest.fixture(scope="module")
def page(site):
    if not browser.chromium():
        pytest.skip("no Chromium on the PATH")
    with browser.browser() as running:
        page = browser.new_page(running)
        page.wanted = []
        page.route(re.compile("^http"), lambda r: (page.wanted.append(r.request.url), r.abort()))
        yield page


@pytest.mark.parametrize("name", PAGES, ids=str)
def test_a_page_shows_its_maths_offline_on_a_phone_and_on_paper(site, page, name):
    page.emulate_media(media="screen")
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto((site / name).as_uri())
    page.evaluate("async () => { await window.MathJax?.startup?.promise }")
    assert not page.wanted
    assert page.locator("article .math:not(:has(mjx-container))").count() == 0
    assert page.locator("mjx-merror, mjx-mtext[style*='red']").count() == 0
    assert not re.findall(r".{0,30}(?:\$|\\[a-z]{3}|\*\*).{0,30}", page.evaluate(PROSE))
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.locator("article details[open]").count() == 0
    if name.parts[0] == "notebooks":
        assert not re.search("^# Figure:", page.locator("article").inner_text(), re.M)
        assert page.locator("article img[alt*='_images'], article img:not([alt])").count() == 0
        pdf.prepare(page, site / name)
        assert page.evaluate(OVERHANG, "article :is(mjx-math, img, table)") < 1


def test_search_finds_a_chapter(site, page):
    page.emulate_media(media="screen")
    page.goto((site / "search.html").as_uri() + "?q=Michelson")
    page.locator("#search-results a[href*='01_constant']").first.wait_for()
    assert not page.wanted


def test_the_solutions_stay_out(site):
    assert not list(site.rglob("*solutions*"))
    for path in site.glob("notebooks/homework/*.html"):
        assert not re.search("BEGIN (SOLUTION|HIDDEN)", path.read_text(encoding="utf-8"))


def test_the_pdfs_contents_lead_to_numbered_pages_with_the_answers(site, page):
    from pypdf import PdfReader

    def words(text):
        return "".join(text.replace("ﬁ", "fi").split())

    pages = PdfReader(site / book.PDF).pages
    entries = re.findall(r"^(.+) (\d+)$", pages[0].extract_text(), re.M)
    assert len(entries) == len(sources.parts()["Chapters"] + sources.parts()["Homework"])
    for title, number in entries:
        text = words(pages[int(number) - 1].extract_text())
        assert words(title) in text and text.endswith(number)
    assert words("The middle point lifts the whole line") in words(pages[1].extract_text())


def test_a_broken_link_stops_the_build(tmp_path, monkeypatch, capfd):
    def gather(folder):
        folder.mkdir()
        (folder / "index.md").write_text("# Title\n\n[Next](missing.ipynb)\n")

    monkeypatch.setattr(sources, "gather", gather)
    with pytest.raises(SystemExit, match="not built"):
        book.build_site(tmp_path / "book")
    assert "missing.ipynb" in capfd.readouterr().err and not (tmp_path / "book").exists()


def test_a_folder_of_other_files_is_refused(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    with pytest.raises(SystemExit, match="holds other files"):
        book.main([str(tmp_path)])
    assert (tmp_path / "index.html").read_text() == "mine"


def test_every_page_of_the_manual_is_in_the_book():
    listed = {path.name for path in sources.parts()["Manual"]}
    assert listed >= {path.name for path in course.ROOT.glob("docs/*.md")}
