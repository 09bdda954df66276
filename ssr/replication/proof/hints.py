"""Put a step, with the hints that its writer gave, to sympy."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from ssr.replication.proof.algebra import is_zero, split
from ssr.replication.proof.substitution import changed


@dataclass(frozen=True)
class Hints:
    """As in :meth:`Derivation.then`. The numerical witness sees none of them."""

    values: Sequence[Mapping[Any, Any]] = ()  # substitutions that cover the domain
    lemmas: Mapping[Any, Any] = field(default_factory=dict)
    known: Sequence[Any] = ()  # each is zero
    move: Callable[[Any], Any] | None = None
    change: Mapping[Any, Any] | None = None
    induction: Any = None
    proportional_in: Sequence[Any] = ()
    evaluate: bool = True

    def prove(self, before: Any, after: Any) -> bool:
        sides = changed(before, after, self.change) if self.change else (before, after)
        if sides is None:
            return False
        lines = [*(_put_inside(side, self.lemmas) for side in sides), *self.known]
        for values in self.values:
            lines = [line.subs(values) for line in lines]
        before, after, *known = lines
        if self.move:
            before, after = self.move(before), self.move(after)
        if self.induction is not None:
            return _by_induction(before - after, self.induction, known)
        if self.proportional_in:
            ratio = sp.expand_log(sp.log(split(before) / split(after)), force=True)
            return all(is_zero(ratio.diff(variable)) for variable in self.proportional_in)
        return is_zero(before - after, known, evaluate=self.evaluate)


def _put_inside(expression: Any, lemmas: Mapping[Any, Any]) -> Any:
    """`expression` with the `lemmas` applied under its sums and integrals."""
    outer = expression.atoms(sp.Sum, sp.Integral) if lemmas else ()
    return expression.xreplace(
        {part: part.func(part.function.xreplace(lemmas), *part.limits) for part in outer}
    )


def _by_induction(difference: Any, size: Any, known: Sequence[Any]) -> bool:
    first = 1 if size.is_positive else 0
    if not (size.is_integer and size.is_nonnegative):
        raise ValueError(f"induction needs a symbol declared a positive integer, got {size}")
    following = difference.subs(size, size + 1)
    return is_zero(difference.subs(size, first).doit()) and is_zero(following, [*known, difference])
