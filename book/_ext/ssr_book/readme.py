"""Copy the latest build's results into the README: ``make readme``."""

from pathlib import Path

_START, _END = "<!-- written by make readme -->", "<!-- end of make readme -->"


def updated(root: Path) -> str:
    """The README as it should be."""
    before, rest = (root / "README.md").read_text(encoding="utf-8").split(_START)
    results = (root / "_build" / "summaries" / "readme.md").read_text(encoding="utf-8")
    return f"{before}{_START}\n\n{results}\n{_END}{rest.split(_END)[1]}"


if __name__ == "__main__":
    Path("README.md").write_text(updated(Path.cwd()), encoding="utf-8")
