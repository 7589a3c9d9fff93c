"""Parses an operator string into a flat sum of tensor products."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

from trecx.core.errors import InputError, shortened
from trecx.core.language.algebra import Node, Number, closing_bracket, parse_algebra

MAX_TERMS = 10_000
MAX_FACTORS = 50
MAX_PREFACTOR_LENGTH = 5_000

_BAND_HINT = re.compile(r"\$BAND(\.(\d+|\*))*")
_INSIDE_NUMBER = re.compile(r"(?<![A-Za-z_\d.])[\d.]+[eEdD]$")


@dataclass(frozen=True)
class Factor:
    """<text> for one axis, or <<text>> or [[text]] for all axes that the other factors leave over."""

    kind: Literal["axis", "shorthand", "special"]
    text: str


@dataclass(frozen=True)
class Term:
    """One product of an operator string: its prefactors, and its factors in <> or [[]]."""

    scalars: tuple[Node, ...] = ()
    factors: tuple[Factor, ...] = ()

    def __mul__(self, other: Term) -> Term:
        if max(len(self.factors) + len(other.factors), len(self.scalars) + len(other.scalars)) > MAX_FACTORS:
            raise InputError(f"a term has more than the limit of {MAX_FACTORS} factors")
        return Term(self.scalars + other.scalars, self.factors + other.factors)


def parse_operator(text: str) -> list[Term]:
    """An operator string as a sum of products, with its parentheses multiplied out."""
    return _sum(_BAND_HINT.sub("", text))


def split_derivatives(factor: str) -> tuple[bool, str, bool]:
    """'d_f_d' gives (True, 'f', True): whether bra and ket are differentiated, and the function between."""
    on_bra = factor.startswith("d_")
    rest = factor[2:] if on_bra else factor
    on_ket = rest.endswith("_d")
    return on_bra, rest[:-2] if on_ket else rest, on_ket


def _sum(text: str) -> list[Term]:
    finished: list[Term] = []
    product = [Term()]
    scalar = ""
    position = 0
    while position < len(text):
        character = text[position]
        operand, end = _operand(text, position)
        if operand is not None:
            if len(finished) + len(product) * len(operand) > MAX_TERMS:
                raise InputError(f"the operator expands to more than the limit of {MAX_TERMS} terms")
            prefactor = _scalar(scalar)
            product, scalar = [left * prefactor * right for left in product for right in operand], ""
        elif character in "+-" and _ends_term(scalar, product):
            finished += _completed(product, scalar, text)
            product, scalar = [Term()], character
        else:
            scalar += text[position:end]
            if len(scalar) > MAX_PREFACTOR_LENGTH:
                raise InputError(f"a prefactor is longer than the limit of {MAX_PREFACTOR_LENGTH} characters")
        position = end
    return finished + _completed(product, scalar, text)


def _operand(text: str, start: int) -> tuple[list[Term] | None, int]:
    """The factor or bracketed operator at `start`, if there is one, and where the next piece begins."""
    if text[start] not in "<[(":
        return None, start + 1
    end = closing_bracket(text, start) + 1
    piece = text[start:end]
    if piece.startswith(("<<", "[[")):
        if piece[-2] != piece[-1]:
            raise InputError(f"'{shortened(piece)}' must end in '{piece[-1] * 2}'")
        return [Term((), (Factor("shorthand" if piece[0] == "<" else "special", piece[2:-2].strip()),))], end
    if piece[0] == "<":
        return [Term((), (Factor("axis", piece[1:-1].strip()),))], end
    if piece[0] == "(" and ("<" in piece or "[[" in piece):
        return _sum(piece[1:-1]), end
    return None, end


def _ends_term(scalar: str, product: list[Term]) -> bool:
    scalar = scalar.strip()
    if scalar.endswith(("*", "/", "^", "+", "-")) or _INSIDE_NUMBER.search(scalar[-40:]):
        return False
    return bool(scalar or product[0].factors)


def _scalar(text: str) -> Term:
    text = text.strip().removeprefix("*").removesuffix("*").strip()
    if not text.strip("+- "):
        return Term((Number(-1.0),)) if text.count("-") % 2 else Term()
    return Term((parse_algebra("1" + text if text.startswith("/") else text),))


def _completed(product: list[Term], scalar: str, text: str) -> list[Term]:
    if not product[0].factors:
        found = f"'{shortened(scalar.strip())}' has no factor" if scalar.strip("+- ") else "a term is missing"
        raise InputError(f"{found} in the operator '{shortened(text)}'; each term needs one <...> per axis")
    trailing = _scalar(scalar)
    return [term * trailing for term in product]
