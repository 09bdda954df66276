"""The package and the downloaded notebooks work away from the checkout."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import jupytext
import pytest
from ssr_book.runs import execute, find_runs

ROOT = Path(__file__).parents[2]
NOTEBOOKS = [run.name for run in find_runs(ROOT)]
PLAIN_USE = """
import importlib.resources, importlib.util, sys
import ssr.models
from scipy import stats

assert "site-packages" in ssr.__file__
assert not any(importlib.util.find_spec(name) for name in ["sympy", "pandas", "matplotlib"])
packed = importlib.resources.files("ssr").glob("replication/printed/*/paper.toml")
assert sorted(file.parent.name for file in packed) == sys.argv[1:]
print(f"{ssr.failure_probability(stats.norm(40, 7), stats.norm(20, 6)):.8f}")
print(f"{ssr.estimate([40, 50, 60], [1, 2, 3], model='exponential').reliability:.6f}")
"""
# The pinned versions, so that the numbers are the site's. Python compiles only what it imports.
PIP = {"PIP_CONSTRAINT": (ROOT / "requirements.txt").as_uri(), "PIP_COMPILE": "0"}


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment | PIP, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def new_environment(folder):
    run(sys.executable, "-m", "venv", "env", cwd=folder)
    return folder / "env" / "bin" / "python"


def test_a_plain_install_from_a_git_url_needs_no_book_library(program, tmp_path):
    git = [program("git install", "git"), "-c", "user.name=test", "-c", "user.email=test@localhost"]
    copy = tmp_path / "repository"
    shutil.copytree(ROOT / "ssr", copy / "ssr", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        run(*git, *step, cwd=copy)
    python = new_environment(tmp_path)
    run(python, "-m", "pip", "install", f"git+{copy.as_uri()}", cwd=tmp_path)
    papers = sorted(run.name for run in find_runs(ROOT) if run.is_chapter)
    assert run(python, "-c", PLAIN_USE, *papers, cwd=tmp_path).split() == ["0.01502978", "0.961538"]


def install_command(path):
    """What a downloaded notebook's first cell tells its reader to run."""
    (command,) = re.findall(r"```sh\n(.*)\n```", jupytext.read(path).cells[0].source)
    return shlex.split(command)


@pytest.fixture(scope="session")
def kernels(once, served):
    """An online reader's kernel: two downloads in an empty folder, and the first cell's command."""

    def install(folder):
        downloads, page = folder / "downloads", served / "book" / "papers" / "standby.html"
        downloads.mkdir()
        links = re.search(r'<p class="download">.*?</p>', page.read_text(encoding="utf-8"))[0]
        for link in re.findall(r'href="([^"]+)" download', links):
            shutil.copy(page.parent / link, downloads)
        assert sorted(file.suffix for file in downloads.iterdir()) == [".ipynb", ".whl"]
        python = new_environment(folder)
        program, *arguments = install_command(downloads / "standby.ipynb")
        assert program == "python"
        run(python, *arguments, cwd=downloads)
        kernel = {"argv": [str(python), "-m", "ipykernel_launcher", "-f", "{connection_file}"]}
        kernel["env"] = {"PYTHONDONTWRITEBYTECODE": ""}  # or each notebook compiles it all again
        (folder / "kernels" / "python3").mkdir(parents=True)
        (folder / "kernels" / "python3" / "kernel.json").write_text(json.dumps(kernel))

    return once("reader", install) / "kernels"


def computed_text(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return [o.data["text/markdown"] for o in outputs if "text/markdown" in o.get("data", {})]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_downloaded_notebook_runs_and_gives_the_same_numbers(served, kernels, name):
    def without_links(texts):
        return [re.sub(r"\[([^\[\]]+)\]\(\S+\.md\S*?\)", r"\1", text) for text in texts]

    path = served / "notebooks" / f"{name}.ipynb"
    assert install_command(path) == install_command(path.with_stem("standby"))
    notebook = jupytext.read(path)
    published = computed_text(notebook)
    assert published
    execute(notebook, name, {"PYTHONPATH": ""}, [str(kernels)])
    assert without_links(computed_text(notebook)) == published


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_downloaded_notebook_holds_nothing_that_only_the_site_can_show(served, name):
    notebook = jupytext.read(served / "notebooks" / f"{name}.ipynb")
    prose = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    myst = r"^(?:```|:::)\{.*|(?<![\w}\\])\{[a-z:]+\}`|^\([\w-]+\)=$|\]\(\S+\.md"
    assert re.findall(myst, "\n".join(prose + computed_text(notebook)), re.MULTILINE) == []
