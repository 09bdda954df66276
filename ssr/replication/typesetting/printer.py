"""TeX for a sympy expression, as a person would write it."""

import re
from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.core.symbol import Str
from sympy.printing.latex import LatexPrinter

from ssr.replication.typesetting.notation import (
    Abbreviation,
    Chance,
    Condition,
    Named,
    Over,
    Plus,
    Times,
)
from ssr.replication.typesetting.tex_atoms import atoms, width

_OPERATORS = (sp.Integral, sp.Sum, sp.Product)
_RELATIONS = {"==": "=", "!=": r"\ne", "<=": r"\le", ">=": r"\ge"}
_WIDEST_EXPONENT = 9.5  # in ems. A wider one is written exp(...).
_WIDEST_SLASHED = 9.0  # a fraction in an exponent or a limit is written a/b, up to this width
_WIDEST_DIFFERENTIATED = 3.0  # anything narrower goes over the bar of its derivative


class Printer(LatexPrinter):  # type: ignore[misc]
    """Positive terms come first, and exponentials and integrals after their coefficients."""

    def __init__(self) -> None:
        super().__init__({"ln_notation": True})
        self.abbreviations: list[Abbreviation] = []  # those that were printed, in order
        self._in_script = False

    def _print_Str(self, text: Any) -> str:
        return str(text.name)

    def _print_Named(self, part: Named) -> str:
        if isinstance(part, Abbreviation) and part not in self.abbreviations:
            self.abbreviations.append(part)
        return str(self._print(part.label))

    def _print_Chance(self, event: Chance) -> str:
        return rf"P\left\{{{' < '.join(map(self._print, event.args))}\right\}}"

    def _print_Condition(self, condition: Condition) -> str:
        left, relation, right = condition.sides
        if relation == "==" and left == sp.floor(right) != right:
            return rf"{self._print(right)} \in \mathbb{{Z}}"
        return f"{self._print(left)} {_RELATIONS.get(relation, relation)} {self._print(right)}"

    def _print_factorial(self, call: Any, exp: Any = None) -> str:
        text = self._print(call.args[0])
        return f"{text if _is_one_piece(text) else _bracketed(text)}!"

    def _print_Indexed(self, element: Any) -> str:
        base = self._print(element.base.label)
        base = f"{{{base}}}" if "_" in base or "^" in base else base
        return f"{base}_{{{','.join(map(self._script, element.indices))}}}"

    def _print_AppliedUndef(self, call: Any, exp: str | None = None) -> str:
        """A function whose name ends in an underscore has its first argument for a subscript."""
        name, arguments = call.func.__name__, call.args
        text = self._print(sp.Symbol(name.removesuffix("_")))
        if name.endswith("_"):
            text, arguments = f"{text}_{{{self._script(arguments[0])}}}", arguments[1:]
        inside = ", ".join(map(self._print, arguments))
        return rf"{text}{{\left({inside}\right)}}" if arguments else str(text)

    def _print_Derivative(self, derivative: Any) -> str:
        order = sum(count for _, count in derivative.variable_count)
        below = r"\,".join(
            rf"\partial {self._print(variable**count)}"
            for variable, count in derivative.variable_count
        )
        above = rf"\partial^{{{self._script(order)}}}" if order != 1 else r"\partial"
        text = self._operand(derivative.expr)
        if isinstance(_shown(derivative.expr), sp.Mul | Times | Str) and not _is_one_piece(text):
            text = _bracketed(text)  # or it could be taken for the first factor's derivative
        if width(text) < _WIDEST_DIFFERENTIATED:
            return rf"\frac{{{above} {text}}}{{{below}}}"
        return rf"\frac{{{above}}}{{{below}}} {text}"

    def _print_gamma(self, call: Any, exp: Any = None) -> str:
        letter = r"\gamma" if isinstance(call, sp.lowergamma) else r"\Gamma"
        return rf"{letter}{{\left({', '.join(map(self._print, call.args))}\right)}}"

    _print_lowergamma = _print_uppergamma = _print_gamma

    def _print_binomial(self, coefficient: Any, exp: Any = None) -> str:
        top, bottom = map(self._print, coefficient.args)
        return rf"\binom{{{top}}}{{{bottom}}}"

    def _print_Add(self, total: Any, order: Any = None) -> str:
        def place(term: Any) -> tuple[bool, bool]:
            return _is_negative(term), term.has(*_OPERATORS) and not term.has(Named)

        # To order the terms, sympy would work out any integral that holds no parameter.
        has_numbers = any(part.is_number for part in total.atoms(*_OPERATORS))
        terms = sorted(total.args if has_numbers else total.as_ordered_terms(), key=place)
        if 1 in terms and any(term.has(sp.exp, Over) or sp.denom(term) != 1 for term in terms):
            terms.sort(key=lambda term: term != 1)
        return self._terms(terms)

    def _print_Plus(self, total: Plus) -> str:
        return self._terms(total.args)

    def _terms(self, terms: Sequence[Any]) -> str:
        texts = [str(self._print(term)) for term in terms]
        return " ".join([texts[0], *(f"- {t[1:]}" if t[0] == "-" else f"+ {t}" for t in texts[1:])])

    def _print_Rational(self, number: Any) -> str:
        if number.q == 1:
            return str(number.p)
        return "-" * bool(number < 0) + self._fraction([abs(number) * number.q], [sp.S(number.q)])

    def _print_Mul(self, product: Any) -> str:
        coefficient, factors = _tidy_factors(product)
        numerator, denominator = sp.fraction(abs(coefficient))
        above = [numerator] if numerator != 1 else []
        below = [denominator] if denominator != 1 else []
        for factor in factors:
            if factor.is_Pow and _is_reciprocal(factor):
                below.append(_reciprocal(factor))
            else:
                above.append(factor)
        sign = "-" if coefficient < 0 else ""
        if not below:
            return sign + self._factors(above, bracket_sum=bool(sign))
        beside = [factor for factor in above if _stands_beside(factor)]
        if any(isinstance(factor, (sp.exp, sp.log, *_OPERATORS)) for factor in below):
            beside = []  # a ratio of two like things
        elif beside == above and all(isinstance(factor, sp.exp | sp.log) for factor in beside):
            beside = [f for f in beside if r"\frac" in self._print(f) or r"\sum" in self._print(f)]
        before = [factor for factor in beside if isinstance(factor, sp.binomial)]
        after = [factor for factor in beside if factor not in before]
        parts = [self._factors(before)] if before else []
        parts.append(self._fraction([factor for factor in above if factor not in beside], below))
        parts += [self._factors(after, bracket_sum=True)] if after else []
        return sign + r"\,".join(parts)

    def _print_Relational(self, relation: Any) -> str:
        backwards = _has_variable(relation.rhs) and not _has_variable(relation.lhs)
        flipped = backwards and not isinstance(relation, sp.Eq)
        return str(super()._print_Relational(relation.reversed if flipped else relation))

    def _print_Times(self, product: Times) -> str:
        first, *rest = product.args
        if rest and _is_negative(first):
            rest = rest if first == -1 else [-first, *rest]
            return "-" + self._factors(rest, bracket_sum=True)
        return self._factors(product.args)

    def _print_Over(self, ratio: Over) -> str:
        return self._fraction(ratio.args[:1], ratio.args[1:])

    def _factors(self, factors: Sequence[Any], bracket_sum: bool = False) -> str:
        if len(factors) == 1 and not bracket_sum:
            return str(self._print(factors[0]))
        text = ""
        for place, factor in enumerate(factors):
            part = self._print(factor)
            reaches_on = place < len(factors) - 1 and _reaches_on(part)
            if isinstance(factor, sp.Integral):  # it ends at its dx, which is easy to miss
                reaches_on = not all(isinstance(f, sp.Integral) for f in factors[place:])
            if _is_sum(factor) or _has_terms(part) or reaches_on:
                part = _bracketed(part)
            if place and (
                part[0].isdigit() or (factors[place - 1].is_Number and "frac" in part[:5])
            ):
                text += r" \cdot "
            elif place:
                plain = (
                    _rank(factor) <= 1 and _rank(factors[place - 1]) <= 1 and "binom" not in text
                )
                text += " " if plain or self._in_script else r"\,"
            text += part
        return text or "1"

    def _fraction(self, above: Sequence[Any], below: Sequence[Any]) -> str:
        if self._in_script:
            top, bottom = self._factors(above, True), self._factors(below, True)
            slashed = f"{top}/{_bracketed(bottom) if len(below) > 1 else bottom}"
            compound = isinstance(_shown(below[0]), sp.Mul | Times | Over | Str) or "/" in bottom
            if width(slashed) <= _WIDEST_SLASHED and (not compound or _is_one_piece(bottom)):
                return slashed
        return rf"\frac{{{self._factors(above)}}}{{{self._factors(below)}}}"

    def _print_Pow(self, power: Any) -> str:
        base, exponent = power.args
        if _is_reciprocal(power):
            return self._fraction([], [_reciprocal(power)])
        if exponent == sp.S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        text = self._print(base)
        shown = _shown(base)
        simple = shown.is_Atom or shown.is_Indexed or shown.is_Function
        simple = _is_one_piece(text) if isinstance(shown, Str) else simple
        if isinstance(shown, sp.exp | sp.log | sp.factorial) or (
            shown.is_Number and not text.isdigit()
        ):
            simple = False
        if not simple or ("^" in text and not shown.is_Function):
            text = _bracketed(text)
        return f"{text}^{{{self._script(exponent)}}}"

    def _print_ExpBase(self, power: Any, exp: Any = None) -> str:
        exponent = self._script(power.args[0])
        if width(exponent) <= _WIDEST_EXPONENT and not any(
            tall in exponent for tall in (r"\frac", r"\sum", r"\int", r"\prod")
        ):
            return f"e^{{{exponent}}}"
        return r"\exp" + _bracketed(self._print(power.args[0]))

    def _print_log(self, logarithm: Any, exp: Any = None) -> str:
        argument, *base = logarithm.args
        if base:
            return rf"\log_{{{self._script(base[0])}}}" + _bracketed(self._print(argument))
        text = self._print(argument)
        bare = isinstance(argument, sp.Symbol | sp.Indexed | sp.Integer | Named)
        bare = (
            bare and _is_one_piece(text) and not self._in_script
        )  # or "ln a/b" would have two readings
        return rf"\ln {text}" if bare else r"\ln" + _bracketed(text)

    def _print_Mod(self, remainder: Any, exp: Any = None) -> str:
        return _bracketed(r" \bmod ".join(map(self._operand, remainder.args)))

    def _print_Integral(self, integral: Any) -> str:
        text = self._operand(integral.function)
        for variable, *ends in integral.limits:
            low, high = map(self._script, ends) if len(ends) == 2 else ("", "")
            sign = rf"\int_{{{low}}}^{{{high}}}" if ends else r"\int"
            text = rf"{sign} {text}\,d{self._print(variable)}"
        return text

    def _print_Sum(self, total: Any) -> str:
        sign = r"\sum" if isinstance(total, sp.Sum) else r"\prod"
        text = self._operand(total.function)
        for index, low, high in total.limits:
            start = f"{self._print(index)}={self._script(low)}"
            text = f"{sign}_{{{start}}}^{{{self._script(high)}}} {text}"
        return text

    _print_Product = _print_Sum

    def _operand(self, expression: Any) -> str:
        return self._factors([expression], bracket_sum=True)

    def _script(self, expression: Any) -> str:
        outside, self._in_script = self._in_script, True
        text = str(self._print(expression))
        self._in_script = outside
        return text


def _bracketed(text: str) -> str:
    """Square brackets go around round ones."""
    if "(" in text and "[" not in text:
        return rf"\left[{text}\right]"
    return rf"\left({text}\right)"


def _shown(expression: Any) -> Any:
    """What the reader sees: the label of a named part, or the only factor of a product."""
    if isinstance(expression, Named):
        return _shown(expression.label)
    if isinstance(expression, Times | Plus) and len(expression.args) == 1:
        return _shown(expression.args[0])
    return expression


def _top_level(text: str) -> list[str]:
    """The pieces of a formula that stand outside all of its brackets, typed ones too."""
    pieces, depth = [], 0
    for piece in (atom.text.strip() for atom in atoms(text)):
        if piece.startswith((")", "]", r"\}")):
            depth -= 1
        elif piece.startswith(("(", "[", r"\{")):
            depth += 1
        elif depth == 0 and piece not in ("", r"\,", "'"):
            pieces.append(piece)
    return pieces


def _has_terms(text: str) -> bool:
    """Whether the TeX itself has a sign outside its brackets, wherever that came from."""
    return any(piece in ("+", "-", r"\pm") for piece in _top_level(text))


def _is_one_piece(text: str) -> bool:
    return text.isdigit() or (len(_top_level(text)) == 1 and not text.startswith(r"\frac"))


def _reaches_on(text: str) -> bool:
    """Whether a factor that came after this one could be read as part of it."""
    pieces = _top_level(text)
    if "/" in pieces or any(piece.startswith((r"\sum", r"\prod")) for piece in pieces):
        return not text.startswith(r"\int")
    if any(piece.startswith((r"\frac{\partial}", r"\frac{\partial^")) for piece in pieces[:-1]):
        return True
    return len(pieces) > 1 and pieces[-2] == r"\ln" and not pieces[-1].startswith(r"\left")


def _tidy_factors(product: Any) -> tuple[Any, list[Any]]:
    """A product's coefficient and other factors, with signs brought out and roots gathered."""
    coefficient, rest = product.as_coeff_Mul()
    factors = []
    for factor in rest.as_ordered_factors():
        if factor.is_Add and all(map(_is_negative, factor.args)):
            coefficient, factor = -coefficient, -factor
        factors.append(factor)
    roots = [f for f in factors if f.is_Pow and f.exp.is_Rational and f.exp.q == 2]
    if len(roots) > 1 and sum(not root.base.is_nonnegative for root in roots) < 2:
        square = sp.Mul(*(root**2 for root in roots))
        if any(root.base.is_Number for root in roots):  # sympy writes 1/√2 as √2/2
            coefficient, square = sp.sign(coefficient), square * coefficient**2
        factors = [f for f in factors if f not in roots]
        factors.insert(0, sp.Pow(square, sp.S.Half, evaluate=False))
    return coefficient, sorted(factors, key=_place)


def _place(factor: Any) -> tuple[int, bool, int]:
    """Among plain factors, the parameters go before the variables: (a + d) y, but a (y - b)."""
    rank = _rank(factor)
    plain = rank in (1, 2)
    return (1 if plain else rank), plain and _has_variable(factor), rank


def _has_variable(expression: Any) -> bool:
    """Whether it holds one of the letters from t to z, which are customary for variables."""
    return any(re.match(r"[t-z](?![a-z])", str(symbol)) for symbol in expression.free_symbols)


def _is_sum(expression: Any) -> bool:
    if isinstance(expression, Times) and len(expression.args) == 1:
        return _is_sum(expression.args[0])
    return isinstance(expression, sp.Add | Plus)


def _is_negative(term: Any) -> bool:
    return (
        _is_negative(term.args[0]) if isinstance(term, Times) else bool(term.as_coeff_Mul()[0] < 0)
    )


def _is_reciprocal(power: Any) -> bool:
    return all(_is_negative(term) for term in sp.Add.make_args(power.exp))


def _reciprocal(power: Any) -> Any:
    return power.base if power.exp == -1 else sp.Pow(power.base, -power.exp, evaluate=False)


def _stands_beside(factor: Any) -> bool:
    """Whether a factor is too tall, or too much the point, to go over a fraction's bar."""
    base = factor.base if factor.is_Pow else factor
    if isinstance(base, Named):
        return False
    terms = base.args if _is_sum(base) else [base]
    tall = any(isinstance(t, Over) or (sp.denom(t) != 1 and not t.has(sp.exp)) for t in terms)
    return tall or isinstance(factor, (sp.exp, sp.log, sp.binomial, *_OPERATORS))


def _rank(factor: Any) -> int:
    """Where a factor goes in a product."""
    base = factor.base if factor.is_Pow else factor
    base = base.label if isinstance(base, Named) else base
    if isinstance(base, _OPERATORS):
        return 6
    if isinstance(base, sp.exp):
        return 4
    if isinstance(base, sp.log | sp.lowergamma | sp.uppergamma):
        return 5
    if base == -1 or isinstance(base, sp.binomial) or (base.is_Number and not factor.is_Pow):
        return 0
    if base.is_Atom or base.is_Indexed:
        return 1
    return 3 if base.is_Function else 2
