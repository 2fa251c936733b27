"""The grammar of formulas such as `mass / height^2`. Nothing in one is ever run as code.

either  = both {"or" both}            product = signed {("*" | "/") signed}
both    = negated {"and" negated}     signed  = ("-" | "+") signed | power
negated = "not" negated | compared    power   = atom ["^" signed]
compared = sum [("=" | "<>" | "<" | "<=" | ">" | ">=") sum]
sum     = product {("+" | "-") product}
atom    = number | "text" | name | [any name] | name "(" either {"," either} ")" | "(" either ")"
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from engine.errors import InputError

_TOKEN = re.compile(
    r"""(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<word>[^\W\d²³][\w.]*?(?=[²³]|[^\w.]|$))
    |\[(?P<name>[^\[\]]+)\]|["“'‘](?P<text>[^"”'’]*)["”'’]
    |(?P<sign><=|>=|<>|!=|==|\*\*|[-+*/^(),<>=−×÷≤≥≠²³])""",
    re.VERBOSE,
)
_SPELLINGS = {"**": "^", "==": "=", "!=": "<>", "≠": "<>", "≤": "<=", "≥": ">="}
_SPELLINGS |= {"−": "-", "×": "*", "÷": "/"}
COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")
_MOST_TOKENS, _MOST_DEPTH = 400, 30


@dataclass(frozen=True)
class Node:
    kind: str  # "number", "text", "name", "sign" (an operator), "call" or "end"
    text: str
    start: int  # its place in the formula
    end: int
    parts: tuple["Node", ...] = ()

    def with_parts(self, *parts: "Node") -> "Node":
        return Node(self.kind, self.text, self.start, self.end, parts)

    def names(self) -> Iterator[str]:
        if self.kind == "name":
            yield self.text
        for part in self.parts:
            yield from part.names()


class FormulaError(InputError):
    """The message shows the place, and `start` and `end` give it for a field to select."""

    def __init__(self, formula: str, start: int, end: int, problem: str) -> None:
        place = f"character {start + 1}" if start < len(formula) else "the end"
        super().__init__(f"At {place} of “{formula[:start]}►{formula[start:]}”: {problem}")
        self.start, self.end = start, end


def _tokens(formula: str) -> list[Node]:
    tokens, at = [], 0
    while (at := len(formula) - len(formula[at:].lstrip())) < len(formula):
        if not (found := _TOKEN.match(formula, at)):
            is_open = formula[at] in "[\"“'‘"
            problem = "this is never closed." if is_open else f"{formula[at]} has no meaning here."
            raise FormulaError(formula, at, at + 1, problem)
        kind = str(found.lastgroup)
        text = found[kind]
        if kind == "word":
            is_sign = text.casefold() in ("and", "or", "not")
            kind, text = ("sign", text.casefold()) if is_sign else ("name", text)
        if kind == "sign" and text in "²³":
            tokens.append(Node("sign", "^", at, at + 1))
            kind, text = "number", "2" if text == "²" else "3"
        text = _SPELLINGS.get(text, text) if kind == "sign" else text
        tokens.append(Node(kind, text, at, at := found.end()))
        if len(tokens) > _MOST_TOKENS:
            raise FormulaError(formula, at, at, "the formula is too long. Split it in two.")
    return [*tokens, Node("end", "", len(formula), len(formula))]


class _Parser:
    def __init__(self, formula: str) -> None:
        self._formula, self._tokens, self._at, self._depth = formula, _tokens(formula), 0, 0

    def _fault(self, token: Node, problem: str) -> FormulaError:
        return FormulaError(self._formula, token.start, token.end, problem)

    def _take(self, *signs: str) -> Node | None:
        token = self._tokens[self._at]
        if token.kind != "sign" or token.text not in signs:
            return None
        self._at += 1
        return token

    def _chain(self, operand: Callable[[], Node], *signs: str) -> Node:
        node = operand()
        while sign := self._take(*signs):
            node = sign.with_parts(node, operand())
        return node

    def whole(self) -> Node:
        node = self._either()
        if self._tokens[self._at].kind != "end":
            raise self._unexpected()
        return node

    def _unexpected(self) -> FormulaError:
        token = self._tokens[self._at]
        if token.kind == "sign" and token.text == ",":
            return self._fault(token, "a comma cannot stand here. Write decimals with a point.")
        if token.kind == "sign" and token.text == ")":
            return self._fault(token, "this bracket was never opened.")
        if token.kind == "sign" and token.text in COMPARISONS:
            return self._fault(token, 'join two comparisons with "and".')
        return self._fault(
            token, "a sign such as * is missing. A name with spaces goes in [square brackets]."
        )

    def _either(self) -> Node:
        self._depth += 1
        if self._depth > _MOST_DEPTH:
            raise self._fault(self._tokens[self._at], "there are too many brackets in brackets.")
        node = self._chain(lambda: self._chain(self._negated, "and"), "or")
        self._depth -= 1
        return node

    def _negated(self) -> Node:
        if sign := self._take("not"):
            return sign.with_parts(self._negated())
        node = self._sum()
        return sign.with_parts(node, self._sum()) if (sign := self._take(*COMPARISONS)) else node

    def _sum(self) -> Node:
        return self._chain(lambda: self._chain(self._signed, "*", "/"), "+", "-")

    def _signed(self) -> Node:
        if sign := self._take("-", "+"):
            return sign.with_parts(self._signed())
        node = self._atom()
        return sign.with_parts(node, self._signed()) if (sign := self._take("^")) else node

    def _atom(self) -> Node:
        if opening := self._take("("):
            node = self._either()
            self._close(opening)
            return node
        token = self._tokens[self._at]
        if token.kind in ("sign", "end"):
            raise self._fault(token, "a number or a name is missing.")
        self._at += 1
        if token.kind != "name" or not (opening := self._take("(")):
            return token
        parts = [self._either()]
        while self._take(","):
            parts.append(self._either())
        self._close(opening)
        return Node("call", token.text.casefold(), token.start, token.end, tuple(parts))

    def _close(self, opening: Node) -> None:
        if self._take(")"):
            return
        if self._tokens[self._at].kind == "end":
            raise self._fault(opening, "this bracket is never closed.")
        raise self._unexpected()


def parse(formula: str) -> Node:
    """The formula as a tree. Raises `FormulaError`."""
    return _Parser(formula).whole()
