"""How soon a chapter's first screen is typeset, in headless Chromium with an empty cache."""

import shutil
import statistics
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks import Ratio

_SITE = Path("_build/html/book")
_VISITS = 5
# Notes the time of the first frame in which the page is laid out and the maths in view is set.
_WATCH = """{
    const isRaw = node => !node.querySelector('mjx-container') && node.checkVisibility()
        && node.getBoundingClientRect().top < innerHeight;
    const look = () => document.querySelector('mjx-container') && document.fonts.status === 'loaded'
        && ![...document.querySelectorAll('.bd-article .math')].some(isRaw)
        ? setTimeout(() => { window.shown = performance.now() / 1000; })
        : requestAnimationFrame(look);
    look();
}"""


def first_screen(browser: Browser, file: Path, *, all_at_once: bool = False) -> float:
    """Seconds. `all_at_once` drops the book's scripts, which leaves MathJax's own order."""
    with browser.new_page(viewport={"width": 1366, "height": 768}) as page:
        if all_at_once:
            page.route("**/{reading,play}.js*", lambda route: route.fulfill(body=""))
        page.add_init_script(_WATCH)
        page.goto(file.resolve().as_uri(), wait_until="domcontentloaded")
        return float(page.wait_for_function("window.shown").json_value())


def _formulas(file: Path) -> int:
    return file.read_text(encoding="utf-8").count('class="math ')


def measure() -> Iterator[Ratio]:
    subprocess.run(["make", "pages"], stdout=subprocess.DEVNULL, check=True)
    fullest = max(_SITE.glob("papers/*.html"), key=_formulas)
    programs = map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=next(filter(None, programs), None))
        visit = partial(first_screen, browser)
        visit(_SITE / "index.html")  # the browser's first page is slower than any other
        # The two take turns, so that other load on the machine slows them alike.
        turns = [(visit(fullest), visit(fullest, all_at_once=True)) for _ in range(_VISITS)]
    ours, plain = map(statistics.median, zip(*turns, strict=True))
    yield Ratio(
        "First screen of the chapter with most formulas: speed over typesetting it all first",
        plain / ours,
        f"{ours:.2f} s against {plain:.2f} s, for {fullest.stem}",
        at_least=2,
    )
