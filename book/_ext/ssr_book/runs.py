"""Run the book's notebooks side by side, each in an empty folder, and keep what they produce."""

import asyncio
import hashlib
import json
import os
import shutil
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from sphinx.errors import SphinxError
from sphinx.util import logging

from ssr.replication.generators.seeds import book_seed

CORES = min(os.cpu_count() or 1, 4)
# New objects between two searches for garbage. At Python's usual pace, the searches go through
# sympy's and Sphinx's large heaps again and again, and free almost nothing.
GARBAGE_THRESHOLD = 100_000
_CELL_SECONDS = 1200
_ENVIRONMENT = {
    "SSR_PROGRESS": "0",
    "PYTHONHASHSEED": "0",  # sympy's route to an answer can follow the order of a set
    "OMP_NUM_THREADS": "1",  # the notebooks share the cores
    "OPENBLAS_NUM_THREADS": "1",
}
_KERNEL_SETUP = f"__import__('gc').set_threshold({GARBAGE_THRESHOLD})"  # defines no name
_log = logging.getLogger(__name__)


class NotebookFailed(SphinxError):
    """A cell raised an exception or printed a warning."""

    category = "A notebook failed"


@dataclass(frozen=True)
class Run:
    """One notebook, and the folder that holds its latest run."""

    root: Path
    source: Path

    @property
    def name(self) -> str:
        return self.source.stem

    @property
    def is_chapter(self) -> bool:
        return self.source.parent.name == "papers"

    @property
    def folder(self) -> Path:
        return self.root / "_build" / "runs" / self.name

    @property
    def seconds(self) -> float:
        return float(self._receipt()["seconds"])

    def notebook(self) -> Any:
        """The notebook with its outputs."""
        text = (self.folder / "executed.ipynb").read_text(encoding="utf-8")
        return nbformat.v4.reads(text)  # type: ignore[no-untyped-call]

    def is_current(self) -> bool:
        return self._receipt().get("fingerprint") == self._fingerprint()

    def execute(self) -> None:
        """Run the notebook. Only a clean run leaves a receipt, so a failed one is never reused."""
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir(parents=True)
        fingerprint, start = self._fingerprint(), time.monotonic()
        notebook = jupytext.read(self.source)
        folders = filter(None, [str(self.root), os.environ.get("PYTHONPATH")])
        settings = {"PYTHONPATH": os.pathsep.join(folders), "SSR_REGISTERS": str(self.folder)}
        execute(notebook, self.name, settings)
        if self.is_chapter and not (self.folder / "ledger.csv").exists():
            raise NotebookFailed(f"{self.name} must end by calling Chapter.close()")
        jupytext.write(notebook, self.folder / "executed.ipynb")
        receipt = {"fingerprint": fingerprint, "seconds": time.monotonic() - start}
        (self.folder / "receipt.json").write_text(json.dumps(receipt))
        _log.info("ran %s in %.0f s", self.name, self.seconds)

    def _receipt(self) -> dict[str, Any]:
        path = self.folder / "receipt.json"
        return json.loads(path.read_text()) if path.exists() else {}

    def _fingerprint(self) -> str:
        """Changes with anything that a result can depend on."""
        digest = hashlib.sha256(repr((book_seed(), _versions())).encode())
        for path in [self.source, *sorted((self.root / "ssr").rglob("*"))]:
            if path.is_file() and path.suffix != ".pyc":
                digest.update(path.name.encode() + path.read_bytes())
        return digest.hexdigest()


@cache
def _versions() -> list[str]:
    return sorted({f"{d.name} {d.version}" for d in distributions()})


def execute(
    notebook: Any, name: str, settings: dict[str, str], kernel_dirs: Sequence[str] = ()
) -> None:
    """Fill in a notebook's outputs: with this Python, unless `kernel_dirs` holds another kernel."""

    def refuse_warnings(cell: Any, **_: Any) -> None:
        for output in cell.outputs:
            if output.get("name") == "stderr":
                raise NotebookFailed(f"{name} printed a warning: {output.text}\n{cell.source}")

    environment = os.environ | _ENVIRONMENT | settings
    with tempfile.TemporaryDirectory() as empty, tempfile.TemporaryDirectory() as sockets:
        # Socket files, where there are such: kernels that start together can race for a TCP port.
        transport = {"transport": "ipc", "ip": f"{sockets}/k"} if os.name == "posix" else {}
        specs = KernelSpecManager(kernel_dirs=list(kernel_dirs))
        kernel = AsyncKernelManager(kernel_spec_manager=specs, **transport)
        client = NotebookClient(notebook, km=kernel, timeout=_CELL_SECONDS, record_timing=False)
        client.on_cell_executed = refuse_warnings
        client.extra_arguments = [f"--IPKernelApp.exec_lines={_KERNEL_SETUP}"]
        client.shutdown_kernel = "immediate"
        try:
            asyncio.run(client.async_execute(cwd=empty, env=environment, cleanup_kc=True))
        except CellExecutionError as error:
            raise NotebookFailed(f"{name}: {error}") from None


def find_runs(root: Path) -> list[Run]:
    """A run for each page that names a kernel."""
    pages = sorted((root / "book").rglob("*.md"), key=lambda page: (len(page.parts), page.name))
    return [
        Run(root, page)
        for page in pages
        if "\nkernelspec:" in page.read_text(encoding="utf-8")
        and ".ipynb_checkpoints" not in page.parts
    ]


def run_all(root: Path) -> list[Run]:
    """Bring every run up to date. The longest pages go first, so that the cores finish together."""
    runs = find_runs(root)
    stale = [run for run in runs if not run.is_current()]
    stale.sort(key=lambda run: run.source.stat().st_size, reverse=True)
    with ThreadPoolExecutor(CORES) as pool:
        list(pool.map(Run.execute, stale))
    return runs
