import doctest

import pytest

from tools import course

PAGES = [
    page for page in course.ROOT.glob("docs/*.md") if ">>>" in page.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: page.stem)
def test_the_examples_give_what_the_page_shows(page):
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert attempted and not failed
