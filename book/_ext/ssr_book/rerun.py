"""What a reader needs to rerun a notebook without a clone: the wheel, and links that launch it."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import jupytext
from docutils import nodes
from sphinx.errors import SphinxError

from ssr_book.runs import Run

COLAB_BRANCH = "colab"  # the Pages workflow pushes _build/colab there
FORMER_NAMES = {"your-paper": "method"}  # a released address that now leads to this notebook
_GITHUB = "https://github.com"
_PACKAGE_FILES = ["pyproject.toml", "README.md", "LICENSE"]


class Repository(NamedTuple):
    """The place on GitHub that the book is built from."""

    name: str  # owner/name
    commit: str


def repository(environment: Mapping[str, str] = os.environ) -> Repository | None:
    """The repository that GitHub Actions names, if it is on github.com, where Colab can read it."""
    name = environment.get("GITHUB_REPOSITORY")
    if not name or environment.get("GITHUB_SERVER_URL", _GITHUB) != _GITHUB:
        return None
    if not re.fullmatch(r"[\w.-]+/[\w.-]+", name):
        raise SphinxError(f"GITHUB_REPOSITORY must have the form owner/name, got {name!r}")
    return Repository(name, environment.get("GITHUB_SHA") or "HEAD")


def add_links(run: Run, doctree: nodes.document) -> None:
    """Put the downloads under the page's title, and the launch buttons if there is an address."""
    folder = "../" * len(run.source.parent.relative_to(run.root).parts) + "notebooks"
    links = (
        f'<span><a href="{folder}/{run.name}.ipynb" download>Download as a notebook</a>, with '
        f'<a href="{folder}/{wheel_name(run.root)}" download>the package that it needs</a></span>'
    )
    for label, address in _launchers(run).items():
        links += f' <a class="launch" href="{escape(address)}">{label}</a>'
    paragraph = nodes.raw("", f'<p class="download">{links}</p>', format="html")
    next(doctree.findall(nodes.section)).insert(1, paragraph)


def publish(runs: list[Run], site: Path) -> None:
    """Put the wheel beside the site's notebooks, and open each with the way to install it."""
    root, origin = runs[0].root, repository()
    colab = root / "_build" / COLAB_BRANCH
    shutil.rmtree(colab, ignore_errors=True)
    _build_wheel(root, site / "notebooks")
    for run in runs:
        path = site / "notebooks" / f"{run.name}.ipynb"
        notebook = jupytext.read(path)
        _write(notebook, _download_opening(root), path)
        if origin:
            for cell in notebook.cells:
                if cell.cell_type == "code":
                    cell.outputs, cell.execution_count = [], None
            colab.mkdir(exist_ok=True)
            _write(notebook, _colab_opening(root, origin), colab / path.name)
        if former := FORMER_NAMES.get(run.name):
            for file in [path, colab / path.name] if origin else [path]:
                shutil.copy(file, file.with_stem(former))


def wheel_name(root: Path) -> str:
    project = _project(root)
    return f"{project['name'].replace('-', '_')}-{project['version']}-py3-none-any.whl"


def _project(root: Path) -> Any:
    return tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def _launchers(run: Run) -> dict[str, str]:
    if not (origin := repository()):
        return {}
    page, (name, commit) = run.source.relative_to(run.root).as_posix(), origin
    notebook = f"{name}/blob/{COLAB_BRANCH}/{run.name}.ipynb"
    converted = f"{page.removesuffix('.md')}.ipynb"  # by .binder/postBuild
    return {
        "Run on Binder": f"https://mybinder.org/v2/gh/{name}/{commit}?urlpath=lab/tree/{converted}",
        "Run on Colab": f"https://colab.research.google.com/github/{notebook}",
        "Source": f"{_GITHUB}/{name}/blob/{commit}/{page}",
    }


def _build_wheel(root: Path, folder: Path) -> None:
    """Build in a copy, since setuptools would pack whatever an earlier build had left behind."""
    with tempfile.TemporaryDirectory() as copy:
        shutil.copytree(root / "ssr", Path(copy, "ssr"), ignore=shutil.ignore_patterns("*.pyc"))
        for name in _PACKAGE_FILES:
            shutil.copy(root / name, copy)
        script = "import sys, setuptools.build_meta as backend; backend.build_wheel(sys.argv[1])"
        command = [sys.executable, "-c", script, str(folder.resolve())]
        done = subprocess.run(command, cwd=copy, capture_output=True, text=True, check=False)
    if done.returncode or not (folder / wheel_name(root)).exists():
        raise SphinxError(f"{wheel_name(root)} could not be built: {done.stderr}")


def _download_opening(root: Path) -> dict[str, Any]:
    wheel, python = wheel_name(root), _project(root)["requires-python"].removeprefix(">=")
    text = f"""\
**To run this notebook**, you need Python {python} or later and the book's package. Download
`{wheel}` from the link beside this notebook's, put the
two files in one folder, and there run:

```sh
python -m pip install "./{wheel}[book]"
```

From inside Jupyter, write `%pip` for `python -m pip`, and then restart the kernel. If you have no
Jupyter yet, add `jupyterlab` to the command, and start it with `jupyter lab`. The package is
imported as `ssr`, but is unrelated to the one of that name on PyPI."""
    return {"cell_type": "markdown", "source": text}


def _colab_opening(root: Path, origin: Repository) -> dict[str, Any]:
    """Colab runs on an ipykernel of its own, so the rest of the `book` extra is named instead."""
    extra = _project(root)["optional-dependencies"]["book"]
    archive = f"{_GITHUB}/{origin.name}/archive/{origin.commit}.zip"
    needed = [archive, *(library for library in extra if not library.startswith("ipykernel"))]
    quoted = " ".join(f'"{item}"' for item in needed)
    text = (
        "# Install the book's package. If Colab asks for a restart, restart and run all again.\n"
        f"%pip install --quiet {quoted}"
    )
    return {"cell_type": "code", "source": text, "outputs": [], "execution_count": None}


def _write(notebook: Any, opening: dict[str, Any], path: Path) -> None:
    cells = [{"id": "install", "metadata": {}, **opening}, *notebook.cells]
    path.write_text(json.dumps({**notebook, "cells": cells}, indent=1), encoding="utf-8")
