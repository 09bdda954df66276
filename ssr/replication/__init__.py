"""Check a paper in a notebook: its equations, printed numbers and conclusions.

This needs the ``book`` extra. Every check raises :class:`CheckFailed` when it does not hold.
"""

from ssr.replication.chapter import Chapter
from ssr.replication.failure import CheckFailed
from ssr.replication.generators.borland import borland_random
from ssr.replication.generators.r_random import RRandom
from ssr.replication.generators.seeds import seeded
from ssr.replication.grading.agreement import agree, within_error
from ssr.replication.grading.departures import Departure
from ssr.replication.grading.grades import GRADES
from ssr.replication.grading.tables import Table
from ssr.replication.grading.verdicts import Exact, OneSample, Range, Simulated
from ssr.replication.proof.cards import Refuted
from ssr.replication.proof.derivation import Derivation
from ssr.replication.proof.equality import equal
from ssr.replication.proof.moves import antiderivative, binomial_expansion, geometric_series
from ssr.replication.typesetting.figures import figure, show
from ssr.replication.typesetting.markdown import formula, maths, say, tabulate
from ssr.replication.typesetting.notation import chance, named, over, plus, times
from ssr.replication.typesetting.sliders import play

__all__ = [
    "GRADES",
    "Chapter",
    "CheckFailed",
    "Departure",
    "Derivation",
    "Exact",
    "OneSample",
    "RRandom",
    "Range",
    "Refuted",
    "Simulated",
    "Table",
    "agree",
    "antiderivative",
    "binomial_expansion",
    "borland_random",
    "chance",
    "equal",
    "figure",
    "formula",
    "geometric_series",
    "maths",
    "named",
    "over",
    "play",
    "plus",
    "say",
    "seeded",
    "show",
    "tabulate",
    "times",
    "within_error",
]
