"""Tabs, on the page that tabs.md makes in the small book."""

import pytest
from playwright.sync_api import expect
from visitor import settle

PAGE = "book/reference/method"
METALS = ["aluminium", "bronze, with", "copper"]


@pytest.fixture(scope="module")
def served(small_book):
    return small_book / "_build" / "html"


def shown(page):
    assert page.get_by_text("Prose after them").is_visible()
    return [metal for metal in METALS if page.get_by_text(metal).is_visible()]


def test_one_tab_shows_at_a_time_by_mouse_or_keyboard(visit):
    page = visit(PAGE)
    assert shown(page) == ["aluminium"]
    expect(page.get_by_role("tab", selected=True).locator("mjx-container")).to_be_visible()
    page.get_by_role("tab", name="Table 2").click()
    expect(page.get_by_role("tabpanel", name="Table 2")).to_contain_text("bronze")
    for key, place in [("ArrowRight", 2), ("ArrowRight", 0), ("ArrowLeft", 2), ("Home", 0)]:
        page.keyboard.press(key)
        assert shown(page) == [METALS[place]]
        expect(page.get_by_role("tab").nth(place)).to_be_focused()
    page.keyboard.press("Tab")
    expect(page.locator(".tab").first).to_be_focused()


def test_a_link_opens_its_tab_even_in_a_fold(visit):
    page = visit(PAGE, "phone", anchor="table-5")
    expect(page.get_by_role("tab", name="Table 5", selected=True)).to_be_in_viewport()
    expect(page.get_by_text("titanium")).to_be_in_viewport()
    for _ in range(2):  # the second click changes no address
        page.get_by_role("tab", name="Table 2").click()
        page.get_by_role("link", name="A link").click()
        expect(page.get_by_text("Its last paragraph")).to_be_in_viewport()
        assert shown(page) == ["copper"]


def test_a_search_opens_the_tab_of_its_first_hit(visit, address):
    page = visit("book/index")
    page.goto(f"{address}search.html?q=bronze")
    page.locator("ul.search a", has_text="A page with tabs").click()
    expect(page.locator("#table-2 .highlighted")).to_be_in_viewport()
    settle(page)
    assert shown(page) == ["bronze, with"]


@pytest.mark.parametrize(("media", "scripts"), [("print", True), ("screen", False)])
def test_on_paper_and_without_scripts_tabs_are_plain_sections(visit, media, scripts):
    page = visit(PAGE, scripts=scripts)
    page.emulate_media(media=media)
    assert shown(page) == METALS
    expect(page.locator("#table-2 > h3")).to_be_visible()
    assert page.locator("[role=tab]:visible").count() == 0
