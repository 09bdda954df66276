"""Run the named benchmarks, or all, and print a Markdown table. Fails if a target is missed."""

import importlib
import math
import pkgutil
import sys

import benchmarks

known = [m.name for m in pkgutil.iter_modules(benchmarks.__path__) if not m.name.startswith("_")]
if set(sys.argv[1:]) - set(known):
    sys.exit(f"choose among: {', '.join(known)}")

missed = False
print("| Measure | Result | Target | Behind it |\n| --- | --- | --- | --- |")
for name in sys.argv[1:] or known:
    for ratio in importlib.import_module(f"benchmarks.{name}").measure():
        bounds = {"≥": ratio.at_least, "≤": ratio.at_most}
        target = ", ".join(f"{sign} {bound:,g}" for sign, bound in bounds.items() if bound)
        if not (ratio.at_least or 0) <= ratio.value <= (ratio.at_most or math.inf):
            missed, target = True, f"{target} (missed)"
        print(f"| {ratio.name} | {float(f'{ratio.value:.3g}'):,g} | {target} | {ratio.detail} |")
sys.exit(missed)
