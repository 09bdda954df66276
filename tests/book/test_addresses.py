"""A link to a released heading still lands on its page."""

import pytest
from ssr_book.addresses import MOVED


@pytest.mark.parametrize("page", MOVED)
def test_each_old_anchor_is_on_its_page_once(served, page):
    text = (served / f"{page}.html").read_text(encoding="utf-8")
    assert [old for old in MOVED[page] if text.count(f' id="{old}"') != 1] == []


def test_the_method_page_keeps_its_example_at_both_released_addresses(served):
    page = (served / "book/reference/method.html").read_text(encoding="utf-8")
    assert ' id="test-a-formula-of-your-own"' in page
    former = served / "notebooks" / "method.ipynb"
    assert former.read_bytes() == former.with_stem("your-paper").read_bytes()
