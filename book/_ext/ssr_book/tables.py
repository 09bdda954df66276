"""Set the papers' tables for the site and for the PDF, from the layouts that the notebooks give."""

import re
from collections import defaultdict
from collections.abc import Callable
from html import escape
from itertools import groupby
from pathlib import Path
from typing import Any

from sphinx.util import texescape

from ssr.replication.grading.grades import MEANINGS
from ssr.replication.grading.table_layout import DRIFT, Layout, Row, layer_names, title
from ssr_book import registers
from ssr_book.runs import Run

_LINE_POINTS = 480  # the text's width on paper, with the margins set in _config.yml
_GAP_POINTS = 7  # between two columns
_EM_PER_CHARACTER = 0.56


def for_page(run: Run, notebook: Any) -> Any:
    """The notebook, with each table's plain Markdown replaced by its HTML and its LaTeX."""
    up = "../" * len(run.source.parent.relative_to(run.root).parts)
    for output in _outputs(notebook):
        layout = output.metadata.pop("ssr_table")
        blocks = [
            *(f"({place})=" for place in layout["anchors"]),
            title(layout),
            _raw("html", _html(layout, f"{up}tables/{_name(layout)}.csv")),
            _raw("latex", _latex(layout) + r"\begingroup\small"),
            _legend(layout, run),
            _raw("latex", r"\endgroup"),
        ]
        output.data["text/markdown"] = "\n\n".join(blocks)
    return notebook


def publish(runs: list[Run], site: Path) -> None:
    """Write each table as CSV."""
    (site / "tables").mkdir(exist_ok=True)
    for run in runs:
        for output in _outputs(run.notebook()):
            layout = output.metadata["ssr_table"]
            (site / "tables" / f"{_name(layout)}.csv").write_text(layout["csv"], encoding="utf-8")


def _legend(layout: Layout, run: Run) -> str:
    """The legend, with its findings listed by title. A notebook cannot do so: they come later."""
    titles = registers.read_one(run, "findings").set_index("finding")["title"]
    lines = []
    marks: dict[str, str] = defaultdict(str)
    for item in layout["legend"]:
        lines.append(f"- {item['mark']} {item['text']}")
        for key, place in item["findings"].items():
            marks[f"[{titles[key]}](#{place})"] += item["mark"]
    if marks:
        lines.append("- **The findings behind these marks:**")
    return "\n".join([*lines, *(f"  - {mark} {link}." for link, mark in marks.items())])


def _outputs(notebook: Any) -> list[Any]:
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return [output for output in outputs if "ssr_table" in output.get("metadata", {})]


def _name(layout: Layout) -> str:
    return layout["anchors"][-1]


def _raw(language: str, text: str) -> str:
    return f"```{{raw}} {language}\n{text}\n```"


def _groups(layout: Layout) -> list[tuple[str, int]]:
    """The headings over several columns, each with its span; nothing if the table has none."""
    groups = [(name, len(list(run))) for name, run in groupby(g for g, _ in layout["columns"])]
    return groups if any(name for name, _ in groups) else []


def _with_maths(label: str, words: Callable[[str], str], maths: Callable[[str], str]) -> str:
    parts = label.split("$")
    return "".join(maths(part) if index % 2 else words(part) for index, part in enumerate(parts))


def _html(layout: Layout, csv: str) -> str:
    """The switch is a group of radio buttons, to which tables.css responds."""
    name, keys = f"Table {layout['name']}", len(layout["keys"])
    views = {"printed": "printed", "recomputed": "recomputed"}
    views |= {"departure": layout["departure"]} if layout["departure"] else {}
    buttons = "".join(
        f'<label><input type="radio" name="{_name(layout)}-view" value="{view}"'
        f"{' checked' * (view == 'printed')}>{escape(text.capitalize())}</label>"
        for view, text in (views | {"both": "both"}).items()
    )
    body = "\n".join(_html_line(layout, line) for line in layout["lines"])
    counts = "".join(f"<td>{count}</td>" for count in layout["drift"])
    drift = f'<tfoot><tr><th scope="row" colspan="{keys + 1}">{DRIFT}</th>{counts}</tr></tfoot>'
    return f"""<div class="paper-table">
<div class="table-tools">
<div class="table-switch" role="radiogroup" aria-label="Values shown in {name}">{buttons}</div>
<a href="{csv}" download aria-label="Download {name} as CSV">Download CSV</a>
</div>
<div class="table-box" role="region" aria-label="{name}" tabindex="0"><table>
<thead>{_html_header(layout)}</thead>
<tbody>{body}</tbody>
{drift if counts else ""}</table></div>
</div>"""


def _html_header(layout: Layout) -> str:
    keys = "".join(f'<th scope="col">{_html_label(key)}</th>' for key in layout["keys"])
    own = "".join(f'<th scope="col">{_html_label(label)}</th>' for _, label in layout["columns"])
    groups = "".join(
        f'<th scope="colgroup" colspan="{span}">{_html_label(group)}</th>'
        if group
        else f'<td colspan="{span}"></td>'
        for group, span in _groups(layout)
    )
    above = f'<tr><td colspan="{len(layout["keys"]) + 1}"></td>{groups}</tr>' if groups else ""
    return f'{above}<tr>{keys}<td class="names"></td>{own}</tr>'


def _html_line(layout: Layout, line: Row) -> str:
    names = "".join(
        f'<span class="{layer} both">{escape(name)}</span>'
        for layer, name in layer_names(layout, line).items()
    )
    if line["kind"] == "heading":
        span = len(layout["keys"]) + 1 + len(layout["columns"])
        cells = (
            f'<td colspan="{span}"><div>{_html_label(line["keys"][0])}</div>'
            f'{_html_cell("div", line, 0)}<div class="names">{names}</div></td>'
        )
    else:
        cells = "".join(f'<th scope="row">{escape(key)}</th>' for key in line["keys"])
        cells += f'<td class="names">{names}</td>'
        cells += "".join(_html_cell("td", line, index) for index in range(len(line["grades"])))
    return f'<tr class="{line["kind"]}-line">{cells}</tr>'


def _html_cell(tag: str, line: Row, index: int) -> str:
    grade, mark = line["grades"][index], line["marks"][index]
    texts = {layer: row[index] for layer, row in line["values"].items()}
    values = "".join(f'<span class="{layer} both">{texts[layer]}</span>' for layer in line["both"])
    if texts["departure"] and "departure" not in line["both"]:
        values += f'<span class="departure">{texts["departure"]}</span>'
    if not grade:
        return f"<{tag}>{values}</{tag}>"
    words = line["spoken"][index]
    meaning = f"{grade}: {MEANINGS[grade]}{words.removeprefix(grade)}"
    sign = f'<b role="img" aria-label="{words}" title="{meaning}">{mark}</b>'
    return f'<{tag} data-grade="{grade}" style="--marks: {len(mark)}">{sign}{values}</{tag}>'


def _html_label(label: str) -> str:
    opening = '<span class="math notranslate nohighlight">'
    return _with_maths(label, escape, lambda tex: rf"{opening}\({escape(tex)}\)</span>")


def _latex(layout: Layout) -> str:
    """On paper, each printed line has ours beneath it, and stays on one page with them."""
    keys, results = len(layout["keys"]), len(layout["columns"])
    header = [*layout["keys"], "", *(label for _, label in layout["columns"])]
    body = [_latex_line(layout, line) for line in layout["lines"]]
    if layout["drift"]:
        label = rf"\multicolumn{{{keys + 1}}}{{l}}{{{_latex_label(DRIFT)}}}"
        body.append(r"\midrule " + " & ".join([label, *layout["drift"]]) + r" \\")
    size = _font_size(layout, header)
    return "\n".join(
        [
            rf"\nopagebreak\begingroup\fontsize{{{size:.1f}}}{{{1.25 * size:.1f}}}\selectfont",
            rf"\setlength{{\tabcolsep}}{{{_GAP_POINTS / 2}pt}}",
            r"\setlength{\LTpre}{2pt}\setlength{\LTpost}{2pt}",
            rf"\begin{{longtable}}{{{'l' * (keys + 1 + results)}}}\toprule",
            _latex_groups(layout),
            " & ".join(map(_latex_label, header)) + r" \\ \midrule\endhead",
            *body,
            r"\bottomrule\end{longtable}\endgroup",
        ]
    )


def _latex_groups(layout: Layout) -> str:
    first, cells, rules = len(layout["keys"]) + 2, "", ""
    for group, span in _groups(layout):
        cells += rf" & \multicolumn{{{span}}}{{c}}{{{_latex_label(group)}}}"
        rules += rf"\cmidrule(lr){{{first}-{first + span - 1}}}" if group else ""
        first += span
    return rf"{' & ' * len(layout['keys'])}{cells} \\ {rules}" if cells else "%"


def _latex_line(layout: Layout, line: Row) -> str:
    printed = [
        rf"\{'textit' if grade == 'illegible' else 'textbf'}{{{value}}}\,{mark}"
        for value, grade, mark in zip(
            line["values"]["printed"], line["grades"], line["marks"], strict=True
        )
    ]
    values, names = line["values"] | {"printed": printed}, layer_names(layout, line)
    if line["kind"] == "heading":
        ours = [f"{names[layer]} {values[layer][0]}" for layer in line["both"][1:]]
        text = rf"{_latex_label(line['keys'][0])} {printed[0]}\quad ({', '.join(ours)})"
        span = len(layout["keys"]) + 1 + len(layout["columns"])
        return rf"\multicolumn{{{span}}}{{l}}{{\rule{{0pt}}{{1.6em}}{text}}} \\*"
    rows, keys = [], list(map(_latex_label, line["keys"]))
    for layer, name in names.items():
        rows.append(" & ".join([*keys, _latex_label(name), *values[layer]]))
        keys = [""] * len(keys)
    gap = r"\rule{0pt}{1.5em}" if line["kind"] == "row" else r"\rule{0pt}{1.1em}"
    return gap + " \\\\*\\relax\n".join(rows) + r" \\"


def _font_size(layout: Layout, header: list[str]) -> float:
    """The largest size, up to 9 points, at which the widest cells fit the line."""
    rows = [[re.sub(r"[${}^_]", "", re.sub(r"\\[a-zA-Z]+ ?", "x", text)) for text in header]]
    for line in layout["lines"]:
        if line["kind"] != "heading":
            marked = [f"{text} ✓" for text in line["values"]["printed"]]
            values = [marked, *(line["values"][layer] for layer in line["both"])]
            rows += [[*line["keys"], "recomputed", *texts] for texts in values]
    characters = sum(max(map(len, column)) for column in zip(*rows, strict=True))
    return min(9.0, (_LINE_POINTS - _GAP_POINTS * len(header)) / (_EM_PER_CHARACTER * characters))


def _latex_label(label: str) -> str:
    return _with_maths(label, lambda words: texescape.escape(words, "xelatex"), "${}$".format)
