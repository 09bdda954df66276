"""Rerun one notebook and print its tally: ``make chapter NAME=chain``."""

import sys
from pathlib import Path

from ssr_book import notebooks, registers
from ssr_book.runs import NotebookFailed, find_runs

runs = {run.name: run for run in find_runs(Path.cwd())}
if len(sys.argv) != 2 or sys.argv[1] not in runs:
    sys.exit(f"NAME must be one of: {', '.join(runs)}")
run = runs[sys.argv[1]]
try:
    run.execute()
except NotebookFailed as failure:
    sys.exit(str(failure))
notebooks.publish([run], run.folder)
if run.is_chapter:
    for register in registers.RESULT_COLUMNS:
        results = registers.results(register, registers.read_one(run, register))
        print(f"{register}: {results.value_counts().to_dict()}")
print(f"{run.name} ran in {run.seconds:.0f} s; see {run.folder.relative_to(Path.cwd())}")
