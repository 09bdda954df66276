"""Require that a line can be read as it is checked: a name on it has one meaning."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from ssr.replication.failure import CheckFailed
from ssr.replication.proof.conditions import Conditions, ranges_in
from ssr.replication.proof.equality import difference, refuse_different
from ssr.replication.proof.numeric.structure import OPERATORS, nesting, unknowns
from ssr.replication.typesetting.markdown import tex
from ssr.replication.typesetting.notation import Named, unfold


def require_readable(line: Any, conditions: Conditions) -> None:
    require_distinct_symbols(line)
    meanings = defaultdict(list)
    for part in _named_parts(line):
        require_apt(part.label, part.value, conditions)
        meanings[part.label].append(unfold(part))
    for label, (first, *rest) in meanings.items():
        if any(difference((first, other), conditions) for other in rest):
            raise CheckFailed(f"{tex(label)} stands for two different values on one line")
    for part in _outermost(line) - unfold(line).atoms(*OPERATORS):  # it cancels, so is not seen
        ratio = sp.Mul(part, sp.Pow(part, -1, evaluate=False), evaluate=False)
        if nesting(part) and difference((ratio, sp.S.One), conditions):
            raise CheckFailed(
                f"{part} can diverge, and so does not cancel: state when it is finite"
            )


def require_distinct_symbols(*lines: Any) -> None:
    plain = sp.Tuple(*map(unfold, lines))
    free = {each for each in unknowns(plain) if type(each) is sp.Symbol}
    running = {each[1] for each in ranges_in(plain) if type(each[1]) is sp.Symbol}
    for symbol in sorted(free, key=str):
        if any(other != symbol and other.name == symbol.name for other in free | running):
            raise CheckFailed(
                f"two symbols are called {symbol}. To sympy they differ, since their assumptions do"
            )


def require_apt(name: Any, value: Any, conditions: Conditions) -> None:
    """A name that is a sum or an integral, with a value of its own, must have that value."""
    if not isinstance(name, sp.Expr) or not name.has(*OPERATORS):
        return
    name, value = unfold(name), unfold(value)
    if unknowns(value) <= unknowns(name) and name.atoms(AppliedUndef) == value.atoms(AppliedUndef):
        refuse_different((name, value), conditions, {})


def require_case_of(name: Any, values: dict[Any, Any], left: Any) -> None:
    """Where both are formulas and not text, `left` must be `name` at these `values`."""
    comparable = isinstance(name, sp.Expr) and isinstance(left, sp.Expr) and name.has(*values)
    if comparable and left != name.subs(values):
        raise CheckFailed(f"the left side must be {name.subs(values)} here, not {left}")


def _named_parts(line: Any) -> Iterator[Named]:
    """Those that are seen, and not those inside them."""
    if isinstance(line, Named):
        yield line
    else:
        yield from (part for each in line.args for part in _named_parts(each))


def _outermost(line: Any) -> set[Any]:
    """The sums, products and integrals that stand inside no other."""
    if isinstance(line, OPERATORS):
        return {unfold(line)}
    return set().union(*map(_outermost, [line.value] if isinstance(line, Named) else line.args))
