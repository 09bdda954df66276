"""Find a paper's folder, and read what its paper.toml lists."""

import os
import tomllib
import warnings
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from ssr.replication.reading.text import read_text, tidy

BOOK_PAPERS = Path(__file__).parents[1] / "printed"
_CONTENTS = "paper.toml"


class Folder(NamedTuple):
    """What a paper prints."""

    name: str
    in_book: bool
    equations: list[str]
    tables: dict[str, tuple[Path, list[str]]]  # each one's file, and its columns of inputs
    notes: dict[str, Any]  # whatever else paper.toml says


def read_folder(paper: str | os.PathLike[str]) -> Folder:
    """Read the book's paper of this name, or else the folder at this path."""
    folder, in_book = _find(paper)
    file = folder / _CONTENTS
    text = read_text(file)
    try:
        contents = tomllib.loads(text, parse_float=str)  # or equation 3.10 would be 3.1
        equations = _names("equations", contents.pop("equations", []))
        tables = _tables(folder, contents.pop("tables", {}))
        for key in contents:
            if meant := get_close_matches(key.lower(), ["equations", "tables"], cutoff=0.8):
                raise ValueError(f"{key!r} is not a key; write {meant[0]!r}")
    except tomllib.TOMLDecodeError as error:
        raise ValueError(
            f'{file} is not valid TOML: {error}. Names go in straight quotes, as in ["1", "2a"].'
        ) from None
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None
    return Folder(Path(os.path.abspath(folder)).name, in_book, equations, tables, contents)


def _find(paper: str | os.PathLike[str]) -> tuple[Path, bool]:
    """The folder, and whether it is one of the book's."""
    names = sorted(file.parent.name for file in BOOK_PAPERS.glob(f"*/{_CONTENTS}"))
    wanted = f"paper must be one of {names}, or a folder that holds {_CONTENTS}"
    if not isinstance(paper, str | os.PathLike) or paper == "":
        raise ValueError(f"{wanted}, got {paper!r}")
    folder = Path(paper).expanduser()
    if paper in names:
        if (folder / _CONTENTS).exists() and not folder.samefile(BOOK_PAPERS / paper):
            advice = f"For your own folder of that name, write './{paper}'."
            warnings.warn(f"{paper!r} is the book's paper. {advice}", stacklevel=4)
        return BOOK_PAPERS / paper, True
    if not folder.is_dir():
        cause = "is a file" if folder.exists() else "does not exist"
        raise ValueError(f"{wanted}, but {folder.absolute()} {cause}")
    if not (folder / _CONTENTS).is_file():
        raise ValueError(f"{wanted}, but {folder.absolute()} has {_listing(folder)}")
    return folder, False


def _tables(folder: Path, listed: Any) -> dict[str, tuple[Path, list[str]]]:
    if not isinstance(listed, dict):
        raise ValueError('[tables] must be a section, with lines such as "1" = ["n"]')
    tables = {}
    for name, inputs in zip(_names("[tables]", list(listed)), listed.values(), strict=True):
        if name == "equations":
            raise ValueError("equations must come above [tables]")
        if isinstance(inputs, dict):
            raise ValueError(
                f'table {name} must be a line such as "{name}.1" = ["n"], with its number in quotes'
            )
        file = folder / f"table_{name.replace(' ', '_')}.csv"
        if not file.is_file():
            raise ValueError(f"table {name} needs {file.name}; the folder has {_listing(folder)}")
        tables[name] = file, _names(f"the inputs of table {name}", inputs)
    return tables


def _names(what: str, listed: Any) -> list[str]:
    """A list of distinct names, in which a number may stand without quotes."""
    if not isinstance(listed, list) or not all(type(item) in (str, int) for item in listed):
        raise ValueError(f"{what} must be a list of names, each in quotes, got {listed!r}")
    names = [tidy(str(item)) for item in listed]
    for name in names:
        if not name or names.count(name) > 1:
            raise ValueError(f"{what} must have no empty or repeated name, got {name!r}")
    return names


def _listing(folder: Path, most: int = 12) -> str:
    names = sorted(file.name for file in folder.iterdir())
    return ", ".join(names[:most]) + " and more" * (len(names) > most) or "no files"
