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
    faults = r"(?:Missing character|Overfull .{5} \(\d\d|Float too large|.*undefined on input).*"
    assert re.findall(faults, tex_log) == []
    words = subprocess.run([pdftotext, "-bbox", pdf, "-"], capture_output=True, text=True).stdout
    boxes = re.findall(r'xMax="([\d.]+)" yMax="([\d.]+)">([^<]*)', words)
    # On A4 the text ends 539 points from the left, and the footer 812 from the top.
    assert [word for x, y, word in boxes if float(x) > 549 or float(y) > 820] == []
    assert "0.988830" in [word for *_, word in boxes]  # the last cell of the standby tables
