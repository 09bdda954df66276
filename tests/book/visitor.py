"""A visitor to the built site: headless Chromium, and a server on this machine."""

import os
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[2]
PAGES = re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text(encoding="utf-8"))
CHAPTERS = [name for name in PAGES if name.startswith("book/papers/")]
WINDOWS = {"laptop": {"width": 1366, "height": 768}, "phone": {"width": 375, "height": 740}}
SETTLED = """async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    await new Promise(drawn => requestAnimationFrame(() => setTimeout(drawn)));
    await Promise.all([...document.querySelectorAll('.play')].map(figure => figure.drawing));
}"""
UNFOLD = """() => {
    for (const fold of document.querySelectorAll('.bd-article details')) fold.open = true;
    for (const tab of document.querySelectorAll('.tab')) tab.hidden = false;
}"""
# Setting a chapter's maths is most of the cost of a visit, and many tests look at none of it.
SET_MATHS_ONLY_IN = """document.addEventListener('readystatechange', () => {{
    for (const node of document.querySelectorAll('.math:not({} *)')) node.classList.remove('math');
}}, {{ once: true }})"""

expect.set_options(timeout=30_000)  # other tests may be keeping the cores busy


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


def settle(page):
    """Wait until the maths is typeset and the sliders work."""
    page.evaluate(SETTLED)
    page.wait_for_function("!document.querySelector('.play:not([hidden] *) input:disabled')")


@pytest.fixture(scope="module")
def browser(program):
    path = program("browser", "chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="session")
def served(request):
    """The site's folder. ``SSR_SITE`` names one that is built already, or built in part."""
    return Path(os.environ.get("SSR_SITE") or request.getfixturevalue("site"))


@pytest.fixture(scope="module")
def address(served):
    handler = partial(QuietHandler, directory=served)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture
def visit(browser, address):
    """Open a page. Any script error, failed request or request to another host fails the test."""
    problems, pages = [], []

    def refuse(route):
        problems.append(f"another host: {route.request.url}")
        route.abort()

    def open_page(name, window="laptop", theme="light", *, anchor="", scripts=True, maths_in=""):
        page = browser.new_page(
            viewport=WINDOWS[window],
            color_scheme=theme,
            has_touch=window == "phone",
            java_script_enabled=scripts,
        )
        pages.append(page)
        page.set_default_timeout(90_000)
        page.route(re.compile(f"^(?!{re.escape(address)})"), refuse)
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("response", lambda reply: reply.status < 400 or problems.append(reply.url))
        if maths_in:
            page.add_init_script(SET_MATHS_ONLY_IN.format(maths_in))
        page.goto(f"{address}{name}.html{anchor and '#'}{anchor}")
        if scripts:
            settle(page)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert problems == []
