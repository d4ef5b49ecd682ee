"""Print the site's chapters and homework into one PDF, with contents and page numbers."""

import html
import io
from pathlib import Path
from typing import Any

from .. import browser
from . import sources

_PAPER: dict[str, Any] = {
    "format": "A4",
    "margin": dict.fromkeys(("top", "bottom", "left", "right"), "19mm"),
    "scale": 0.8,
    "print_background": True,
}
_TEXT_WIDTH = 810  # the pixels between those margins, at that scale
# Unfold the answers, drop links that lead to files, and shrink whatever is wider than the page.
_PREPARE = """async () => {
    await window.MathJax?.startup?.promise;
    document.querySelectorAll('article details:not(.hide)').forEach(part => part.open = true);
    document.querySelectorAll('a:not([href^="http"])').forEach(a => a.removeAttribute('href'));
    document.body.offsetHeight;  // layout is what asks for the fonts
    await document.fonts.ready;
    for (const part of document.querySelectorAll('article :is(div.math mjx-math, table)')) {
        const {width} = part.closest('div.math, section').getBoundingClientRect();
        const needed = part.getBoundingClientRect().width;
        if (needed > width) part.style.zoom = 0.98 * width / needed;
    }
    return document.querySelector('article h1').firstChild.textContent;
}"""


def prepare(page: Any, path: Path) -> str:
    """Open one page of the site as it will be printed, and return its title."""
    page.set_viewport_size({"width": _TEXT_WIDTH, "height": 1000})
    page.emulate_media(media="print")
    page.goto(path.as_uri())
    return str(page.evaluate(_PREPARE))


def write(site: Path, path: Path) -> None:
    from pypdf import PdfReader, PdfWriter

    book, starts = PdfWriter(), {}
    with browser.browser() as running:
        page = running.new_page()
        page.set_default_timeout(180_000)

        def printed(**options: Any) -> PdfReader:
            return PdfReader(io.BytesIO(page.pdf(**_PAPER, **options)))

        for name in [*sources.parts()["Chapters"], *sources.parts()["Homework"]]:
            title = prepare(page, site / name.with_suffix(".html"))
            starts[title] = len(book.pages) + 2  # the contents are page 1
            book.append(printed(), outline_item=title)
        page.goto("about:blank")
        page.set_content(_contents(starts))
        book.merge(0, printed(), outline_item="Contents")

        # Each part was printed alone, so the numbers come from blank pages laid over them.
        page.set_content('<div style="break-before: page">&nbsp;</div>' * len(book.pages))
        footer = '<div class="pageNumber" style="font: 9pt sans-serif; margin: auto"></div>'
        numbers = printed(display_header_footer=True, header_template="<p>", footer_template=footer)
        for sheet, number in zip(book.pages, numbers.pages, strict=True):
            sheet.merge_page(number)
            sheet.compress_content_streams()
    book.write(path)


def _contents(starts: dict[str, int]) -> str:
    rows = "".join(
        f"<tr><td>{html.escape(title)}<td align=right>{start}" for title, start in starts.items()
    )
    return (
        '<body style="font: 18px / 1.9 sans-serif"><h1>Least-squares estimation</h1>'
        f'<h2>Contents</h2><table width="100%">{rows}</table>'
    )
