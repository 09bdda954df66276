"""A chain of like links under repeated cycles of one known stress: it breaks when any link does.

This is the model of Mokhils and Khayar, whose symbols and equation numbers are given in brackets.
The option `strength_type` says what a link's strength does from one cycle to the next:

``"independent"`` [Model I]
    It is drawn afresh in each cycle, from one distribution or from one for each cycle.
``"fixed"`` [Model II]
    It is drawn once, and then wears down by a known amount.
``"deterministic"`` [Model III]
    It is known.

A link whose strength equals the stress fails. There are at most 1e15 links and 1e15 cycles.
"""

from ssr.models.chain._estimation import Estimate, estimate, estimate_from_stats
from ssr.models.chain._known import failure_probability, reliability

__all__ = ["Estimate", "estimate", "estimate_from_stats", "failure_probability", "reliability"]
