"""The PDF builds, with every character set and nothing running off the page."""

import re
import subprocess


def test_nothing_is_missing_or_cut_off(program, site, build):
    program("PDF", "latexmk")
    pdftotext = program("PDF", "pdftotext")
    status, log = build(site.parents[1], "--builder", "pdflatex")
    assert status == 0, log[-6000:]
    pdf = site.parent / "latex" / "stress-strength-reliability.pdf"
    tex_log = pdf.with_suffix(".log").read_text(errors="replace")
    assert (
        re.findall(r"Missing character.*|Float too large.*|.*undefined on input.*", tex_log) == []
    )
    excess = re.findall(r"Overfull \\[hv]box \(([\d.]+)pt.*", tex_log)
    assert [points for points in excess if float(points) > 15] == []  # the margin is 57 points
    text = subprocess.run([pdftotext, pdf, "-"], capture_output=True, text=True, check=True).stdout
    assert "0.988830" in text  # the last cell of the standby paper's last table
