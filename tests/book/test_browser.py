"""Read every page in headless Chromium, as a visitor would. One visit serves many checks."""

import functools
import re
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import expect
from visitor import CHAPTERS, PAGES, UNFOLD, WINDOWS, settle

TALLEST_CHAPTER = 32_000  # pixels on a laptop, with the folds closed
RAW = r".{0,30}(?:\$|\\[a-zA-Z(\[]|\?\?\?|np\.float|\bnan\b|\*\*|\| ---).{0,30}"
# The page's text, without code and without what MathJax has set.
PROSE = """() => {
    const article = document.querySelector('.bd-article').cloneNode(true);
    article.querySelectorAll('pre, code, .sig, mjx-container').forEach(node => node.remove());
    return article.textContent;
}"""
# Anything that sticks out of the window, and is not inside a box that scrolls.
CUT_OFF = """() => [...document.querySelectorAll('.bd-article :is(table, img, svg, pre, mjx-math)')]
    .filter(node => node.getBoundingClientRect().right > innerWidth + 1)
    .filter(node => {
        for (let box = node; !box.matches('.bd-article'); box = box.parentElement)
            if (getComputedStyle(box).overflowX === 'auto'
                && box.getBoundingClientRect().right <= innerWidth + 1) return false;
        return true;
    }).map(node => node.outerHTML.slice(0, 200))"""
# Boxes that scroll sideways. A slanted letter may overhang its formula by a few pixels.
SCROLLING = """() => [...document.querySelectorAll('.bd-article :is(div, pre, table, .math)')]
    .filter(node => node.clientWidth > 30 && node.scrollWidth > node.clientWidth + 3)
    .filter(node => getComputedStyle(node).overflowX !== 'visible')
    .map(node => `${node.scrollWidth - node.clientWidth} px in ${node.closest('[id]').id}: `
        + node.textContent.trim().slice(0, 60))"""
# Text whose lightness is too near that of what lies behind it.
FAINT = """() => {
    const channels = colour => colour.match(/[\\d.]+/g).map(Number);
    const lightness = ([r, g, b]) => (0.3 * r + 0.59 * g + 0.11 * b) / 255;
    const behind = node => {
        const colour = channels(getComputedStyle(node).backgroundColor);
        return (colour[3] ?? 1) > 0.5 || node === document.body ? colour : behind(node.parentNode);
    };
    const ink = node => channels(getComputedStyle(node).color);
    return [...document.querySelectorAll('.bd-article :is(p, td, th, label, h2, h3, .math)')]
        .filter(node => Math.abs(lightness(ink(node)) - lightness(behind(node))) < 0.3)
        .map(node => node.outerHTML.slice(0, 120));
}"""
SHEET = {"width": 697, "height": 1026}  # A4 within half-inch margins
OFF_THE_SHEET = """() =>
    [...document.querySelectorAll('.bd-article :is(table, img, svg, mjx-math)')]
    .filter(node => node.getBoundingClientRect().right > innerWidth + 1)
    .map(node => node.closest('[id]').id)"""


@functools.cache
def anchors_in(path):
    return set(re.findall(r' id="([^"]+)"', path.read_text(encoding="utf-8")))


def broken_links(page, served, address):
    links = set(page.evaluate("[...document.links].map(link => link.href)"))
    inside = [urlsplit(link) for link in links if link.startswith(address)]
    assert len(inside) >= len(PAGES)
    for link in inside:
        target, anchor = served / unquote(link.path).lstrip("/"), unquote(link.fragment)
        if not target.is_file() or (anchor and anchor not in anchors_in(target)):
            yield link.geturl()


def layout_faults(page, window):
    faults = page.evaluate(CUT_OFF)
    if page.evaluate("document.documentElement.scrollWidth") > WINDOWS[window]["width"]:
        faults.append("the page scrolls sideways")
    return faults + (page.evaluate(SCROLLING) if window == "laptop" else [])


@pytest.mark.parametrize("name", PAGES)
def test_a_page_reads_properly(visit, served, address, name):
    page = visit(name)
    height = page.evaluate("document.documentElement.scrollHeight")
    page.evaluate(UNFOLD)
    faults = {
        "too tall": name in CHAPTERS and height > TALLEST_CHAPTER and height,
        "TeX errors": page.locator("mjx-merror, mjx-mtext[style*='color: red']").count(),
        "raw text": re.findall(RAW, page.evaluate(PROSE)),
        "images": page.evaluate("[...document.images].some(i => !i.naturalWidth || !i.alt)"),
        "links": list(broken_links(page, served, address)),
        "on a laptop": layout_faults(page, "laptop"),
        "faint by day": page.evaluate(FAINT),
    }
    page.emulate_media(media="print")
    page.set_viewport_size(SHEET)
    faults["on paper"] = page.evaluate(OFF_THE_SHEET)
    page.emulate_media(media="screen", color_scheme="dark")
    page.set_viewport_size(WINDOWS["phone"])
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    settle(page)
    faults |= {"on a phone": layout_faults(page, "phone"), "faint by night": page.evaluate(FAINT)}
    assert {kind: found for kind, found in faults.items() if found} == {}

    entry = page.locator(".bd-sidebar-primary").get_by_role("link", name="Bibliography")
    expect(entry).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").click()
    page.get_by_role("dialog").get_by_role("link", name="Bibliography").click()
    expect(page.locator(".bd-article h1")).to_contain_text("Bibliography", ignore_case=True)


def test_the_menu_folds_away_on_a_laptop(visit):
    page = visit("book/index")
    entry = page.locator(".bd-sidebar-primary").get_by_role("link", name="primer")
    expect(entry).to_be_in_viewport()
    page.locator(".primary-toggle:visible").click()
    expect(entry).not_to_be_in_viewport()


@pytest.mark.parametrize("window", WINDOWS)
def test_search_finds_a_chapter(visit, window):
    page = visit("book/index", window)
    page.locator(".search-button__button:visible").first.click()
    page.locator("input[type=search]:visible").fill("pothole")
    page.keyboard.press("Enter")
    page.locator("ul.search a:visible", has_text="Standby").first.click()
    expect(page.locator(".bd-article h1")).to_contain_text("Standby")
