"""Put a fault into a copy of the project, and see the build stop."""

import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CHAPTER = "book/papers/standby.md"
CONTENTS = """
format: jb-book
root: book/index
parts:
  - chapters: [{file: book/papers/standby}, {file: book/reference/method}]
"""
FAULTS = {
    "a printed digit": (
        "ssr/replication/printed/standby/table_1.csv",
        ("0.933033", "0.933035"),
        "Table 1: expected",
    ),
    "a sign in a derivation": (
        CHAPTER,
        ("F = sp.integrate(strength", "F = -sp.integrate(strength"),
        "sympy cannot reduce to zero",
    ),
    "ssr": (
        "ssr/models/standby.py",
        ("np.log1p(parts.rate)", "np.log1p(1.000001 * parts.rate)"),
        "`ssr` against sympy: the relative difference",
    ),
    "a warning": (CHAPTER, ("case_i = {", "np.log(0.0)\ncase_i = {"), "printed a warning"),
    "an equation left out": (CHAPTER, ('paper.define("3.1"', "#"), "leaves out equations"),
    "a link": (CHAPTER, ("reference/method.md", "reference/nowhere.md"), "nowhere"),
}


@pytest.fixture(scope="module")
def built(tmp_path_factory, build):
    """A one-chapter book that has built cleanly, so that a stale result could hide a fault."""
    folder = tmp_path_factory.mktemp("book")
    for name in ("ssr", "book/_ext", "book/_static"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("book/papers", "book/reference"):
        (folder / name).mkdir()
    for name in ("_config.yml", CHAPTER):
        shutil.copy(ROOT / name, folder / name)
    (folder / "_toc.yml").write_text(CONTENTS)
    for page in ("index", "reference/method"):
        (folder / "book" / f"{page}.md").write_text("# A page\n")
    status, log = build(folder)
    assert status == 0, log[-6000:]
    return folder


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_fails_the_build_and_the_next_one(built, build, tmp_path, fault):
    name, (right, wrong), message = FAULTS[fault]
    folder = shutil.copytree(built, tmp_path / "copy")
    text = (folder / name).read_text(encoding="utf-8")
    assert right in text
    (folder / name).write_text(text.replace(right, wrong, 1), encoding="utf-8")
    for _ in range(2):
        status, log = build(folder)
        assert status != 0
        assert message in log
