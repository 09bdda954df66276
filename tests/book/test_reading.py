"""Folds, the switch for code, links into a page that is still being typeset, and paper."""

import json
import re
import subprocess

import numpy as np
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect
from visitor import CHAPTERS, settle

PRIMER, CHAPTER = "book/primer", "book/papers/standby"
VISIBLE_CODE = ".cell_input:visible"
TOP = "node => node.getBoundingClientRect().top"


@pytest.mark.parametrize("name", [PRIMER, *CHAPTERS])
def test_answers_and_audit_start_folded_on_the_page_and_in_the_notebook(served, name):
    html = (served / f"{name}.html").read_text(encoding="utf-8")
    opening = r'<section class="(fold[^"]*)" id="([^"]+)">\s*(?:<span id="[^"]+"></span>)*<details>'
    folds = re.findall(opening + "<summary>", html)
    answers = [anchor for classes, anchor in folds if "answer" in classes]
    assert len(answers) >= 3
    assert name == PRIMER or len(folds) > len(answers)
    assert all(html.count(f'href="#{anchor}"') == 1 for anchor in answers)  # its own permalink
    path = served / "notebooks" / f"{name.rpartition('/')[2]}.ipynb"
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    collapsed = [c["source"] for c in cells if c["metadata"].get("jp-MarkdownHeadingCollapsed")]
    assert len(collapsed) == len(folds)
    assert all(re.fullmatch("#+ .*", "".join(source)) for source in collapsed)


def test_a_link_opens_its_fold_and_lands_there(visit, served):
    html = (served / f"{CHAPTER}.html").read_text(encoding="utf-8")
    first = re.search(r'<details><summary>.*?</summary>\s*<section id="([^"]+)"', html, re.S)
    heading = re.findall(r'<section class="fold[^"]*" id="([^"]+)"', html)[-1]
    page = visit(CHAPTER, anchor=heading)
    expect(page.locator(f"#{heading} > details > :not(summary)").first).to_be_visible()
    expect(page.locator(f"#{heading} > details > summary")).to_be_in_viewport()

    inside = page.locator(f"#{first[1]}")
    page.evaluate(f"document.querySelector('h1 a').href = '#{first[1]}'")
    for _ in range(2):  # the second click changes no address
        page.evaluate("document.querySelectorAll('details').forEach(d => { d.open = false; })")
        expect(inside).to_be_hidden()
        page.locator("h1 a").dispatch_event("click")
        expect(inside).to_be_in_viewport()


@pytest.mark.parametrize("window", ["laptop", "phone"])
def test_a_link_holds_its_place_while_the_maths_above_is_set(visit, window):
    page = visit(CHAPTER, window, anchor="standby-eq-3-8")
    assert page.evaluate("performance.getEntriesByName('typeset').length") > 2
    assert 0 <= page.locator("#standby-eq-3-8").evaluate(TOP) < 150


def test_a_search_hit_opens_its_fold(visit, address):
    page = visit("book/index")
    page.goto(f"{address}search.html?q=mends")
    page.locator("ul.search a", has_text="primer").first.click()
    expect(page.locator(".answer .highlighted").first).to_be_in_viewport()
    assert page.locator(".answer > details:not([open])").count() > 0


def test_the_keyboard_works_the_folds_and_the_switch_and_the_choice_is_kept(visit, address):
    page = visit(PRIMER)
    main = page.locator(VISIBLE_CODE).count()
    for summary in page.locator(".answer > details > summary").all():
        summary.press("Enter")
    assert main < page.locator(VISIBLE_CODE).count() < page.locator(".cell_input").count()

    heading = page.locator("#the-tails-decide h2")
    heading.evaluate("node => node.scrollIntoView({behavior: 'instant'})")
    place = heading.evaluate(TOP)
    page.get_by_role("radio", name="main").evaluate("node => node.focus({preventScroll: true})")
    page.keyboard.press("ArrowRight")
    assert page.locator(VISIBLE_CODE).count() == page.locator(".cell_input").count()
    page.keyboard.press("ArrowRight")
    assert page.locator(f"{VISIBLE_CODE}, .cell summary:visible").count() == 0
    assert heading.evaluate(TOP) == pytest.approx(place, abs=3)

    page.goto(f"{address}{CHAPTER}.html")
    expect(page.get_by_role("radio", name="none")).to_be_checked()
    assert page.locator(VISIBLE_CODE).count() == 0 < page.locator(".cell_output:visible").count()


def test_the_figure_fits_a_phone_answers_a_finger_and_follows_the_theme(visit):
    page = visit(PRIMER, "phone")
    expect(page.get_by_role("radiogroup", name="Code")).to_be_in_viewport(ratio=1)
    chart, readout = page.locator(".play-chart svg"), page.locator(".play-readout")
    assert 300 < chart.bounding_box()["width"] < 375
    before = readout.text_content()
    page.get_by_role("slider").first.tap(position={"x": 5, "y": 10})
    expect(readout).not_to_have_text(before)
    expect(chart).to_have_css("filter", "none")
    page.emulate_media(color_scheme="dark")
    expect(chart).to_have_css("filter", re.compile("invert"))


def test_vega_waits_for_the_first_screen_and_other_pages_go_without(visit, address):
    started = """performance.getEntriesByType('resource')
        .filter(entry => entry.name.includes('vega')).map(entry => entry.startTime)"""
    page = visit(PRIMER)
    (vega,) = page.evaluate(started)
    assert vega > page.evaluate("performance.getEntriesByName('typeset')[0].startTime")
    page.goto(f"{address}book/reference/method.html")
    settle(page)
    assert page.evaluate(started) == []


def test_a_page_on_disk_plays_too(browser, served):
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto((served / f"{PRIMER}.html").as_uri())
        settle(page)
        expect(page.locator(".play-chart svg")).to_be_visible()


def test_without_scripts_the_figure_is_a_picture_and_folds_open(visit):
    page = visit(PRIMER, scripts=False)
    expect(page.locator(".play-chart img")).to_be_visible()
    expect(page.locator(".play-readout")).to_contain_text("probability 0.015")
    assert page.locator(".play input:visible, .code-switch").count() == 0
    answer = page.locator(".answer").first
    expect(answer.locator(".cell_output").first).to_be_hidden()
    answer.locator("summary").first.press("Enter")
    expect(answer.locator(".cell_output").first).to_be_visible()


def test_printing_at_once_sets_all_the_maths_and_opens_the_folds(visit, address):
    page = visit("book/index")
    page.add_init_script("""addEventListener('DOMContentLoaded', async () => {
        await reading.firstScreen;
        const count = selector => document.querySelectorAll(selector).length;
        const state = () => ['.math:not(:has(mjx-container))', '.fold > :not([open])'].map(count);
        const before = state();
        dispatchEvent(new Event('beforeprint'));
        const during = state();
        dispatchEvent(new Event('afterprint'));
        window.states = [before, during, state()];
    })""")
    page.goto(f"{address}{CHAPTER}.html")
    before, during, after = page.wait_for_function("window.states").json_value()
    assert min(before) > 0
    assert (during, after) == ([0, 0], [0, before[1]])


def test_a_dark_page_prints_as_a_light_one_and_without_its_buttons(visit, program, tmp_path):
    pdftotext, pdftoppm = program("PDF", "pdftotext"), program("PDF", "pdftoppm")
    page = visit(CHAPTER, maths_in=".working")

    def first_sheets(theme):
        page.evaluate("mode => Object.assign(document.documentElement.dataset, mode)", theme)
        pdf = tmp_path / f"{theme['mode']}.pdf"
        page.pdf(path=pdf, format="A4", page_ranges="1-3")
        subprocess.run([pdftoppm, "-r", "50", "-png", pdf, pdf.with_suffix("")], check=True)
        return np.array([imread(file) for file in sorted(tmp_path.glob(f"{pdf.stem}-*.png"))])

    page.evaluate("document.querySelector('#pst-back-to-top').style.display = 'block'")
    light, dark = (first_sheets({"mode": name, "theme": name}) for name in ("light", "dark"))
    assert light.min() < 0.2 and light.mean() > 0.9  # dark ink on white
    assert np.abs(dark - light).mean() < 1e-3
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    text = subprocess.check_output([pdftotext, tmp_path / "dark.pdf", "-"], text=True)
    assert "spare" in text
    assert re.findall("Back to top|Download|Code:", text) == []
