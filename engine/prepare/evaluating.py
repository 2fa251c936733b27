"""The value of a formula, for arrays of numbers or of text. Whatever is missing stays missing."""

import difflib
import warnings
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray
from engine.errors import InputError
from engine.prepare.formulas import COMPARISONS, FormulaError, Node, parse

Values = NDArray[Any]  # floats, with NaN for missing; or objects that are text, with ""

_OF_ONE: dict[str, Any] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "ln": np.log,
    "log10": np.log10,
    "exp": np.exp,
}
_OF_SEVERAL: dict[str, Any] = {"mean": np.nanmean, "min": np.nanmin, "max": np.nanmax}
_OF_TWO: dict[str, Any] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "=": np.equal,
    "<>": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "and": np.logical_and,
    "or": np.logical_or,
}
FUNCTIONS = (*_OF_ONE, "round", *_OF_SEVERAL, "if", "at")


def is_text(values: Values) -> bool:
    return values.dtype == object


def is_missing(values: Values) -> BoolArray:
    return np.asarray(values == "" if is_text(values) else np.isnan(values))


@dataclass(frozen=True)
class Scope:
    """What the names in a formula stand for."""

    noun: str  # "column" or "signal"
    names: Collection[str]
    values_of: Callable[[str], Values]
    # For `at`: each row's value among its person's rows where a condition on a column holds.
    look_up: Callable[[Values, str, BoolArray], Values] | None = None


class Evaluation:
    def __init__(self, formula: str, scope: Scope) -> None:
        self._formula, self._scope = formula, scope
        self.used: list[str] = []  # the exact names
        self.undefined: BoolArray = np.zeros((), dtype=bool)  # as after dividing by zero
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # the mean of nothing is missing
            self.values = self._of(parse(formula))
        self.undefined = self.undefined & is_missing(self.values)

    def _fault(self, node: Node, problem: str) -> FormulaError:
        return FormulaError(self._formula, node.start, node.end, problem)

    def _of(self, node: Node) -> Values:
        if node.kind == "number":
            return self._defined(np.array(float(node.text)), np.zeros((), dtype=bool))
        if node.kind == "text":
            return np.array(node.text, dtype=object)
        if node.kind == "name":
            return self._scope.values_of(self._exact(node))
        return self._call(node) if node.kind == "call" else self._operation(node)

    def _exact(self, node: Node) -> str:
        names = self._scope.names
        alike = [name for name in names if name.casefold() == node.text.casefold()]
        if node.text not in names and len(alike) != 1:
            near = difflib.get_close_matches(node.text, list(names), 1)
            advice = (
                f'Did you mean "{near[0]}"?' if near else f"There are {wording.quoted(names, 12)}."
            )
            problem = f'there is no {self._scope.noun} "{node.text}". {advice if names else ""}'
            raise self._fault(node, problem.strip())
        self.used.append(node.text if node.text in names else alike[0])
        return self.used[-1]

    def _numbers(self, node: Node) -> FloatArray:
        if not is_text(values := self._of(node)):
            return values
        words = (each for each in np.ravel(values) if each and not each.replace(".", "").isdigit())
        raise self._fault(node, f'this holds text, such as "{next(words, "")}", and no numbers.')

    def _defined(self, result: FloatArray, missing: BoolArray) -> FloatArray:
        finite = np.isfinite(result)
        self.undefined = self.undefined | (~finite & ~missing)
        return np.where(finite & ~missing, result, np.nan)

    def _operation(self, node: Node) -> FloatArray:
        if len(node.parts) == 1:
            x = self._numbers(node.parts[0])
            return np.where(np.isnan(x), x, {"-": -x, "+": x, "not": x == 0}[node.text])
        first, second = map(self._of if node.text in ("=", "<>") else self._numbers, node.parts)
        if is_text(first) != is_text(second):
            raise self._fault(node, "this compares text with a number.")
        if is_text(first):
            self._require_occurring(node, first, second)
        elif node.text in COMPARISONS:  # 0.1 + 0.2 is 0.3
            first = np.where(np.isclose(first, second, rtol=1e-12, atol=0), second, first)
        result = np.asarray(_OF_TWO[node.text](first, second), dtype=np.float64)
        missing = is_missing(first) | is_missing(second)
        if node.text == "and":  # one false part settles it
            missing = missing & (first != 0) & (second != 0)
        elif node.text == "or":
            missing = missing & ~(np.abs(first) > 0) & ~(np.abs(second) > 0)
        return self._defined(result, missing)

    def _require_occurring(self, node: Node, first: Values, second: Values) -> None:
        """A misspelt value would be false for everyone, unseen."""
        for typed, other in zip(node.parts, (second, first), strict=True):
            if typed.kind == "text" and other.ndim and not (other == typed.text).any():
                there = wording.quoted(filter(None, dict.fromkeys(other.ravel().tolist())), 8)
                raise self._fault(typed, f'no curve has "{typed.text}". They have {there}.')

    def _call(self, node: Node) -> Values:
        name, parts = node.text, node.parts
        if name == "log":
            raise self._fault(node, "say which logarithm: ln or log10.")
        if name not in FUNCTIONS or (name == "at" and not self._scope.look_up):
            there = wording.listing(FUNCTIONS[: None if self._scope.look_up else -1], 20, "or")
            raise self._fault(node, f'there is no function "{name}". Use {there}.')
        if name in _OF_SEVERAL:
            if len(parts) < 2:
                raise self._fault(node, f"{name} needs two or more values, as in {name}(a, b).")
            stacked = np.array(np.broadcast_arrays(*map(self._numbers, parts)))
            return np.asarray(_OF_SEVERAL[name](stacked, axis=0))
        usage = {"if": "condition, then, otherwise", "at": 'score, visit = "M0"'}.get(name, "x")
        if len(parts) != usage.count(",") + 1 and (name, len(parts)) != ("round", 2):
            raise self._fault(node, f"write it as {name}({usage}).")
        if name == "if":
            return self._choice(node)
        if name == "at":
            return self._looked_up(node)
        x = self._numbers(parts[0])
        if name != "round":
            return self._defined(_OF_ONE[name](x), np.isnan(x))
        scale = 10.0 ** np.round(self._numbers(parts[1]) if parts[1:] else 0)
        rounded = np.sign(x) * np.floor(np.abs(x) * scale + 0.5 + 1e-9) / scale  # as in Excel
        return self._defined(rounded, np.isnan(x))

    def _choice(self, node: Node) -> Values:
        holds, (then, otherwise) = self._numbers(node.parts[0]), map(self._of, node.parts[1:])
        then, otherwise = (
            np.array(np.nan)
            if part.kind == "text" and not part.text and not is_text(other)
            else own
            for part, own, other in zip(
                node.parts[1:], (then, otherwise), (otherwise, then), strict=True
            )
        )
        if is_text(then) != is_text(otherwise):
            raise self._fault(node, "one answer is text and the other a number.")
        chosen = np.where(holds != 0, then, otherwise)
        return np.where(np.isnan(holds), "" if is_text(then) else np.nan, chosen)

    def _looked_up(self, node: Node) -> Values:
        wanted, condition = node.parts
        if condition.text != "=" or len(condition.parts) != 2 or condition.parts[0].kind != "name":
            raise self._fault(condition, 'name a column and its value, as in visit = "M0".')
        assert self._scope.look_up
        holds, column = self._numbers(condition) == 1, self._exact(condition.parts[0])
        values = np.broadcast_to(self._of(wanted), holds.shape)
        try:
            return self._scope.look_up(values, column, holds)
        except InputError as error:
            raise self._fault(node, str(error)) from None
