"""Put a fault into a copy of the project, and see the build stop."""

import shutil

import pytest
from ssr_book.runs import NotebookFailed, find_runs, run_all

CHAPTER = "book/papers/standby.md"
FAULTS = {
    "a printed digit": (
        "ssr/replication/printed/standby/table_1.csv",
        ("0.933033", "0.933035"),
        "Table 1: expected",
    ),
    "a sign in a derivation": (
        CHAPTER,
        ("F.then(1 - sp.exp(-a * (y - b))", "F.then(1 + sp.exp(-a * (y - b))"),
        "The two sides differ",
    ),
    "ssr": (
        "ssr/models/standby.py",
        ("np.log1p(parts.rate)", "np.log1p((1 + 1e-9) * parts.rate)"),
        "`ssr` against sympy: the relative difference",
    ),
    "a warning": (
        CHAPTER,
        ("paper = Chapter(", "np.log(0.0)\npaper = Chapter("),
        "printed a warning",
    ),
    "an equation left out": (CHAPTER, ('paper.card("3.1"', "#"), "leaves out equations"),
}


def with_fault(book, folder, name, right, wrong):
    """A copy of a `book` that has built cleanly, so that a stale result could hide the fault."""
    copy = shutil.copytree(book, folder / "copy")
    assert all(run.is_current() for run in find_runs(copy))
    text = (copy / name).read_text(encoding="utf-8")
    assert right in text
    (copy / name).write_text(text.replace(right, wrong, 1), encoding="utf-8")
    return copy


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_fails_the_build_and_leaves_no_run_to_reuse(small_book, tmp_path, fault):
    """The build begins with `run_all`. The next test shows that the command stops with it."""
    name, (right, wrong), message = FAULTS[fault]
    folder = with_fault(small_book, tmp_path, name, right, wrong)
    with pytest.raises(NotebookFailed, match=message):
        run_all(folder)
    assert list((folder / "_build" / "runs" / "standby").glob("receipt*")) == []


@pytest.mark.parametrize(
    ("name", "right", "wrong", "message"),
    [
        (CHAPTER, "import numpy as np", "import nowhere", "No module named 'nowhere'"),
        ("book/index.md", "# A page", "# A page\n\n[A link](nowhere.md)", "nowhere"),
    ],
    ids=["a notebook", "a link"],
)
def test_a_second_build_fails_too(small_book, build, tmp_path, name, right, wrong, message):
    folder = with_fault(small_book, tmp_path, name, right, wrong)
    for _ in range(2):
        status, log = build(folder)
        assert status != 0
        assert message in log
