"""The package and the downloaded notebooks work away from the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import jupytext
import pytest
from ssr_book.runs import execute

ROOT = Path(__file__).parents[2]
NOTEBOOKS = ["augmented", "chain", "guaranteed", "limiting", "primer", "standby", "your-data"]
PLAIN_USE = """
import importlib.resources, importlib.util, ssr
from ssr.models import augmented, chain, guaranteed, limiting, standby
from scipy import stats

assert "site-packages" in ssr.__file__
assert not any(importlib.util.find_spec(name) for name in ["sympy", "pandas", "matplotlib"])
assert len(list(importlib.resources.files("ssr").glob("replication/printed/*/paper.toml"))) == 5
print(f"{ssr.failure_probability(stats.norm(40, 7), stats.norm(20, 6)):.8f}")
print(f"{ssr.estimate([40, 50, 60], [1, 2, 3], model='exponential').reliability:.6f}")
"""


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(requirement, folder):
    """A new environment with only `requirement` in it, at the pinned versions."""
    run(sys.executable, "-m", "venv", "env", cwd=folder)
    python = folder / "env" / "bin" / "python"
    run(python, "-m", "pip", "install", "-c", ROOT / "requirements.txt", requirement, cwd=folder)
    return python


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    shutil.copytree(ROOT / "ssr", folder / "ssr", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    return folder


def test_a_plain_install_from_a_git_url_needs_only_numpy_and_scipy(source, program, tmp_path):
    git = [program("git install", "git"), "-c", "user.name=test", "-c", "user.email=test@localhost"]
    copy = shutil.copytree(source, tmp_path / "repository")
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        run(*git, *step, cwd=copy)
    python = install(f"git+{copy.as_uri()}", tmp_path)
    assert run(python, "-c", PLAIN_USE, cwd=tmp_path).split() == ["0.01502978", "0.961538"]


@pytest.fixture(scope="module")
def reruns(source, site, tmp_path_factory):
    """Each downloaded notebook, run in an empty folder with a wheel and its `book` extra."""
    folder = tmp_path_factory.mktemp("wheel")
    options = ["--no-deps", "--no-build-isolation"]
    run(sys.executable, "-m", "pip", "wheel", *options, source, cwd=folder)
    python = install(f"{next(folder.glob('*.whl'))}[book]", folder)
    kernel = {"argv": [str(python), "-m", "ipykernel_launcher", "-f", "{connection_file}"]}
    (folder / "kernels" / "python3").mkdir(parents=True)
    (folder / "kernels" / "python3" / "kernel.json").write_text(json.dumps(kernel))

    def rerun(name):
        notebook = jupytext.read(site / "notebooks" / f"{name}.ipynb")
        execute(notebook, name, {"PYTHONPATH": ""}, [str(folder / "kernels")])
        return notebook

    with ThreadPoolExecutor(2) as pool:
        return {name: pool.submit(rerun, name) for name in NOTEBOOKS}


def computed_text(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return [o.data["text/markdown"] for o in outputs if "text/markdown" in o.get("data", {})]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_downloaded_notebook_runs_and_gives_the_same_numbers(site, reruns, name):
    def without_links(texts):
        return [re.sub(r"\[([^\[\]]+)\]\(\S+\.md\S*?\)", r"\1", text) for text in texts]

    published = computed_text(jupytext.read(site / "notebooks" / f"{name}.ipynb"))
    assert len(published) > 5
    assert without_links(computed_text(reruns[name].result())) == published


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_downloaded_notebook_holds_nothing_that_only_the_site_can_show(site, name):
    notebook = jupytext.read(site / "notebooks" / f"{name}.ipynb")
    prose = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    myst = r"^(?:```|:::)\{.*|(?<![\w}\\])\{[a-z:]+\}`|^\([\w-]+\)=$|\]\(\S+\.md"
    assert re.findall(myst, "\n".join(prose + computed_text(notebook)), re.MULTILINE) == []
