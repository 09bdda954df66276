"""A reader's own paper: its folder, the files that people save there, and its registers."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
import sympy as sp

from ssr.replication import Chapter, CheckFailed, Departure, Derivation, Exact

FROZEN = Path(__file__).parent / "folders" / "frozen"
REGISTERS = ["ledger", "equations", "claims", "findings"]
CONTENTS = '[tables]\n"1" = ["μ"]\n'
CLEAN = "μ,R,bias\n0.5,0.790,-0.012\n1.5,9821,1.06E-06\n2,-,\n"
CELLS = [["0.790", "-0.012"], ["9821", "1.06E-06"], ["-", ""]]


@pytest.fixture
def folder(tmp_path):
    def write(table=CLEAN, contents=CONTENTS, name="mine"):
        path = tmp_path / name
        path.mkdir(exist_ok=True)
        for file, data in [("table_1.csv", table), ("paper.toml", contents)]:
            (path / file).write_bytes(data if isinstance(data, bytes) else data.encode())
        return path

    return write


def saved(paper, folder):
    paper.save(folder)
    return {
        n: pd.read_csv(folder / f"{n}.csv", dtype=str, keep_default_na=False) for n in REGISTERS
    }


def settle(table, **grades):
    table.show("")
    table.expect_grades(**grades)


@pytest.mark.parametrize("kind", [str, Path])
def test_the_frozen_folder_opens(kind):
    paper = Chapter(kind(FROZEN))
    table = paper.table("1")
    assert table.inputs.values.tolist() == [[1, "mean"], [1, "MSE"], [20, "mean"]]
    assert table.text.values.tolist() == [["0.500", "-0.012"], ["1.06E-06", "-"], ["0.950", ""]]
    assert paper.table("1 heading").printed.R.tolist() == [0.6667]
    assert paper.table("A.2").text.to_dict("list") == {"low": ["-0.25"], "high": ["09821"]}
    with pytest.raises(ValueError, match=r"\['1', '2.10', '3'\]"):
        paper.define("4", "")


def test_the_frozen_folder_is_graded_and_saved(tmp_path):
    paper = Chapter(FROZEN)
    for number in ["1", "2.10", "3"]:
        paper.define(number, "")
    for name, grades in {"1": (4, 1), "1 heading": (1, 0), "A.2": (2, 0)}.items():
        table = paper.table(name)
        table.compare(table.text.columns, Exact(table.printed.fillna(0)))
        settle(table, exact=grades[0], illegible=grades[1])
    ledger = saved(paper, tmp_path / "new" / "folder")["ledger"]
    assert ledger.printed.tolist()[-3:] == ["0.6667", "-0.25", "09821"]
    assert set(ledger.paper) == {"frozen"}
    assert ledger.link.iloc[-1] == "#frozen-table-a-2"


EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"]},
    "utf-32": CLEAN.encode("utf-32"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "empty rows": "\n,,\n" + CLEAN.replace("\n", "\n \n,,\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "a title": "Table 1; a title, with commas\n" + CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "Excel's separator line": "sep=;\n" + EUROPEAN,
    "decimal commas": EUROPEAN,
    "quoted decimal commas": "".join(
        '"' + line.replace(";", '","') + '"\n' for line in EUROPEAN.splitlines()
    ),
    "Unicode minus": CLEAN.replace("-", "−"),
    "en dash": CLEAN.replace("-", "–"),
    "padding": CLEAN.replace(",", " \N{NO-BREAK SPACE}, "),
    "spaced thousands": CLEAN.replace("9821", "9\N{NARROW NO-BREAK SPACE}821"),
    "wide digits": CLEAN.replace("0.790", "０．７９０"),
}


@pytest.mark.parametrize("name", SAME)
def test_a_table_reads_the_same_however_it_was_saved(folder, name):
    table = Chapter(folder(SAME[name])).table("1")
    assert table.inputs.to_dict("list") == {"μ": [0.5, 1.5, 2]}
    assert list(table.text) == ["R", "bias"]
    assert table.text.values.tolist() == CELLS


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "empty"),
        ("μ,R\n", "line 1: the table has no row"),
        ("mu,R\n1,2\n", r"no line names all the columns \['μ'\]"),
        ("μ\n1\n", "leaves no result"),
        ("μ,R,R\n1,2,3\n", "two columns are called 'R'"),
        ("μ,R\n1,0,79\n", "line 2: '79' is under no name"),
        ("μ,R,S\n\n1,0.79\n", "line 3: .* is too short"),
        ("μ,R\n1,0.5\n,0.6\n", "line 3, column 'μ': an input is empty"),
        ("μ,R\n1,0.5\nSource: ours,\n", "line 3: 'Source: ours' seems to be a note"),
        ('R,μ\n0.5,"a\n0.6,b\n', "line 2: a quotation mark is never closed"),
        ("μ;R\n1;9,821\n", "line 2, column 'R': '9,821' may mean 9.821 or 9821"),
        ("μ;R\n1;9.821\n", "line 2, column 'R': '9.821' may mean 9.821 or 9821"),
        ("μ;R\n0,5;9.821\n", "'0,5' has a comma, but '9.821' .* has a point"),
        ('μ,R\n"10,20",0.5\n', "'10,20' has a comma"),
        ("μ,R\n1,2\n".encode("cp1253"), "line 1: the byte 0xec is not UTF-8"),
        (b"PK\x03\x04", "is a workbook"),
        *(
            (f"μ,R\n1,{cell}\n", "line 2, column 'R': .* is not a number")
            for cell in ["nan", "inf", "1e999", "1_0", "79%", "(0.5)", "10²", "#DIV/0!"]
        ),
    ],
)
def test_a_doubtful_table_is_refused_with_its_file_place_and_cause(folder, table, message):
    with pytest.raises(ValueError, match=rf"table_1\.csv.*{message}"):
        Chapter(folder(table))


def test_a_separator_may_stand_in_a_columns_name(folder):
    for text, names in [
        ("R(1,2);S\n0,5;2\n", ["R(1,2)", "S"]),
        ("P(a;b),S\n0.5,2\n", ["P(a;b)", "S"]),
    ]:
        table = Chapter(folder(text, "[tables]\n1 = []")).table("1")
        assert table.printed.to_dict("list") == dict(zip(names, [[0.5], [2]], strict=True))


def test_a_word_among_an_inputs_numbers_is_pointed_out(folder):
    with pytest.warns(UserWarning, match="line 3, column 'μ': '1O' is not a number"):
        Chapter(folder("μ,R\n5,0.5\n1O,0.6\n"))
    assert Chapter(folder("μ,R\n5,0.5\ninf,0.6\n")).table("1").inputs["μ"].max() == float("inf")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_contents_may_come_from_windows(folder, encoding):
    contents = ("equations = [3.10]\n" + CONTENTS).replace("\n", "\r\n").encode(encoding)
    paper = Chapter(folder(contents=contents))
    paper.define("3.10", "")
    assert paper.table("1").text.values.tolist() == CELLS


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ("equations = [“1”]", "not valid TOML.*line 1.*straight quotes"),
        ('equations = "1"', "equations must be a list"),
        ('equations = ["1", 1]', "repeated name, got '1'"),
        ('equation = ["1"]', "write 'equations'"),
        ('[Table]\n1 = ["μ"]', "write 'tables'"),
        ('tables = ["1"]', "must be a section"),
        ('[tables]\n1 = "μ"', "the inputs of table 1 must be a list"),
        ('[tables]\n5.1 = ["μ"]', "its number in quotes"),
        ('[tables]\n2 = ["μ"]', "needs table_2.csv; the folder has paper.toml, table_1.csv"),
        (CONTENTS + 'equations = ["1"]', "must come above"),
    ],
)
def test_bad_contents_are_named(folder, contents, message):
    with pytest.raises(ValueError, match=rf"paper\.toml.*{message}"):
        Chapter(folder(contents=contents))


def test_a_bad_folder_is_named(folder, tmp_path):
    path = folder()
    for paper, cause in [
        ("nowhere", "nowhere does not exist"),
        (path / "paper.toml", "is a file"),
        (tmp_path, "has mine"),
        (None, "got None"),
        ("", "got ''"),
    ]:
        with pytest.raises(ValueError, match=f"paper must be one of .*standby.*{cause}"):
            Chapter(paper)


def test_a_bare_name_is_the_books_paper_and_a_path_is_the_readers(folder, monkeypatch):
    monkeypatch.chdir(folder(name="chain").parent)
    with pytest.warns(UserWarning, match="write './chain'"):
        assert list(Chapter("chain").table("1").inputs) == ["n"]
    for own in ["./chain", Path("chain")]:
        assert list(Chapter(own).table("1").inputs) == ["μ"]
    monkeypatch.chdir("chain")
    assert Chapter(".").paper == "chain"


def test_a_register_with_no_rows_keeps_its_columns(folder, tmp_path, capsys):
    nothing = Chapter(folder(contents=""))
    nothing.conclusions()
    nothing.close()
    empty = saved(nothing, tmp_path / "empty")

    paper = Chapter(folder(contents='equations = ["1"]\n' + CONTENTS))
    paper.card("1", "A rate.", Derivation("a", sp.Symbol("b")), definition=True)
    paper.table("1").compare(["R", "bias"], Exact(paper.table("1").printed.fillna(0)))
    settle(paper.table("1"), exact=4, illegible=1)
    paper.claim("k", "It rises.", {"It does": True}, expect="holds")
    paper.finding("f", "A title", consequence="open", printed="", corrected="", effect="")
    for name, full in saved(paper, tmp_path / "full").items():
        assert (list(empty[name]), len(empty[name])) == (list(full), 0)
    shown = capsys.readouterr().out
    links = [link for full in saved(paper, tmp_path / "full").values() for link in full.link]
    assert [link for link in links if f'id="{link.removeprefix("#")}"' not in shown] == []


def test_a_lettered_part_of_an_equation_follows_it_and_is_optional(tmp_path):
    (tmp_path / "paper.toml").write_text('equations = ["9", "10"]')
    paper = Chapter(tmp_path)
    for number in ("10", "9b", "9"):
        paper.define(number, "A law")
    with pytest.raises(ValueError, match="got '11a'"):
        paper.define("11a", "A law")
    paper.save(tmp_path / "out")
    assert list(pd.read_csv(tmp_path / "out/equations.csv").equation) == ["9", "9b", "10"]


def test_an_unfinished_paper_is_not_saved(folder, tmp_path):
    with pytest.raises(CheckFailed, match=r"leaves out equations: \['1'\]. Call card"):
        Chapter(folder(contents="equations = [1]")).save(tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("misses", [1, 2])
def test_a_departure_must_give_nine_in_ten_of_its_cells_over_the_paper(folder, misses):
    path = folder("μ,R\n" + "1,0.20\n" * 5, CONTENTS + '"2" = ["μ"]')
    shutil.copy(path / "table_1.csv", path / "table_2.csv")
    paper = Chapter(path)
    for name, missed in [("1", 0), ("2", misses)]:
        departure = Departure("why", Exact([0.7] * missed + [0.2] * (5 - missed)))
        paper.table(name).compare("R", Exact([0.5] * 5), departure)
        settle(paper.table(name), traced=5 - missed, open=missed)
    paper.finding("why", "", consequence="number", printed="", corrected="", effect="")
    if misses == 1:
        paper.close()
    else:
        with pytest.raises(CheckFailed, match="only 8 of its 10"):
            paper.close()
