import os
import shutil
import subprocess
import sys
import time
import traceback
from pathlib import Path

import pytest
from visitor import address, browser, served, visit  # noqa: F401 (fixtures)

ROOT = Path(__file__).parents[2]
PATIENCE_SECONDS = 3600
STANDBY_RUN = "_build/runs/standby"
LONGEST = {"test_installed", "test_pdf"}


def pytest_collection_modifyitems(items):
    """Start with the longest tests, so that no core is left to finish one of them alone."""
    items.sort(key=lambda item: item.path.stem not in LONGEST)


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """Do a piece of work in a new folder, once for all the processes that share the tests."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def run(name, work):
        folder, outcome = shared / name, shared / f"{name}.outcome"
        try:
            folder.mkdir()  # only one process can
        except FileExistsError:
            give_up = time.monotonic() + PATIENCE_SECONDS
            while not outcome.exists():
                assert time.monotonic() < give_up, f"the process that took on {name} has gone"
                time.sleep(0.2)
            assert not (failure := outcome.read_text(encoding="utf-8")), failure
            return folder
        draft = folder.with_suffix(".draft")
        draft.touch()
        try:
            work(folder)
        except BaseException:
            draft.write_text(traceback.format_exc(), encoding="utf-8")
            raise
        finally:
            draft.rename(outcome)
        return folder

    return run


@pytest.fixture(scope="session")
def build():
    """Run the command behind `make book`, in any copy of the project."""

    def run(folder, *options, **settings):
        command = [Path(sys.executable).with_name("jupyter-book"), "build", "."]
        command += ["--warningiserror", "--keep-going", "--all", *options]
        environment = os.environ | {"PYTHONPATH": str(folder)} | settings
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        return done.returncode, done.stdout + done.stderr

    return run


@pytest.fixture(scope="session")
def site(once, build):
    """The built site. A notebook runs again unless nothing that it depends on has changed."""

    def build_cleanly(_):
        status, log = build(ROOT)
        assert status == 0, log[-6000:]

    once("site", build_cleanly)
    return ROOT / "_build" / "html"


@pytest.fixture(scope="session")
def small_book(once, build):
    """A copy with one real chapter and a page of tabs, built as the Pages workflow would."""

    def make(folder):
        for name in ("ssr", "book/_ext", "book/_static"):
            shutil.copytree(ROOT / name, folder / name)
        for page in (ROOT / "book").rglob("*.md"):
            stub = folder / page.relative_to(ROOT)
            stub.parent.mkdir(exist_ok=True)
            stub.write_text("# A page\n")
        kept = ["_config.yml", "_toc.yml", "pyproject.toml", "README.md", "LICENSE"]
        for name in [*kept, "book/papers/standby.md"]:
            shutil.copy(ROOT / name, folder / name)
        shutil.copy(Path(__file__).with_name("tabs.md"), folder / "book/reference/method.md")
        if (ROOT / STANDBY_RUN / "receipt.json").exists():  # the build reruns it if it is stale
            shutil.copytree(ROOT / STANDBY_RUN, folder / STANDBY_RUN)
        origin = {"GITHUB_REPOSITORY": "example/book", "GITHUB_SHA": "0123abc"}
        status, log = build(folder, GITHUB_SERVER_URL="https://github.com", **origin)
        assert status == 0, log[-6000:]

    return once("small-book", make)
