"""`make oldest` tests the very releases that the package declares as its oldest."""

import re
import tomllib
from pathlib import Path

from packaging.version import Version

ROOT = Path(__file__).parents[1]


def test_the_oldest_releases_tested_are_those_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = dict(requirement.split(">=") for requirement in project["dependencies"])
    tested = dict(re.findall(r"(\w+)==(\S+)", (ROOT / ".ci/oldest.txt").read_text("utf-8")))
    for name in ("numpy", "scipy"):
        assert Version(tested[name]) == Version(declared[name])
    (pandas,) = (item for item in project["optional-dependencies"]["book"] if "pandas" in item)
    assert tested["pandas"].startswith(pandas.removeprefix("pandas>="))
