"""Numbers and lists as they are written in a sentence."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass


def number(value: float, digits: int = 3) -> str:
    """A measured value to `digits` significant figures; whole digits are never rounded away."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{digits - 1}e}".replace("-", "−")
    magnitude = math.floor(math.log10(abs(float(f"{value:.{digits - 1}e}"))))
    return f"{value:,.{max(digits - 1 - magnitude, 0)}f}".replace("-", "−")


def ratios(values: Iterable[float]) -> list[str]:
    """A ratio and its limits, with more figures where all would round to about 1."""
    values = list(values)
    farthest = max((abs(each - 1) for each in values if not math.isnan(each)), default=0)
    digits = 2 - math.floor(math.log10(farthest)) if 1e-9 < farthest < 0.02 else 3
    return [number(each, digits - (each < 1 and digits > 3)) for each in values]


def position(value: float) -> str:
    """A place on the axis, to five figures; a large one keeps the decimals that it was given."""
    if abs(value) < 1000 or not math.isfinite(value):
        return f"{value + 0.0:.5g}".replace("-", "−")
    is_as_typed = math.isclose(value, round(value, 2), rel_tol=1e-14)
    return f"{round(value, 2 if is_as_typed else 1):.15g}".replace("-", "−")


def in_a_sentence(name: str) -> str:
    """ "Hip flexion" loses its capital; "EMG", "pH" and "V2" stay as they are."""
    first = name.partition(" ")[0]
    return name[0].lower() + name[1:] if first.istitle() and first.isalpha() and first[1:] else name


def capitalised(text: str) -> str:
    """To start a sentence. Unlike `str.capitalize`, it leaves "pH" and the later words alone."""
    return text if text[1:2].isupper() else text[:1].upper() + text[1:]


def stretch(start: float, end: float) -> str:
    """A stretch of the axis without its unit: "38 to 64", or one place if the ends are the same."""
    return position(start) if start == end else f"{position(start)} to {position(end)}"


def stretches(ends: Sequence[tuple[float, float]]) -> str:
    """A list of stretches from their `ends`, in order.

    More than three become "parts of" their span.
    """
    if len(ends) > 3:
        return f"parts of {stretch(ends[0][0], ends[-1][1])}"
    return listing(stretch(*each) for each in ends)


def p_value(p: float, alpha: float = 0.05) -> str:
    """A p-value to three decimals, or more if it would round onto or across `alpha`."""
    if math.isnan(p):
        return "–"
    if p < 0.001 <= alpha:
        return "< 0.001"
    if p < 0.001:
        return f"{p:.2g}"
    decimals = 3
    while decimals < 8 and p != alpha and (round(p, decimals) - alpha) * (p - alpha) <= 0:
        decimals += 1
    return f"{p:.{decimals}f}"


def p_phrase(p: float, alpha: float = 0.05) -> str:
    """ "p = 0.032" or "p < 0.001", rounded as by `p_value`."""
    text = p_value(p, alpha)
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def percent(share: float) -> str:
    """A share of 1 as a percentage, to six figures at most: 0.975 is "97.5%"."""
    return f"{100 * share:.6g}%"


def count(n: int, noun: str, plural: str = "") -> str:
    """A number with its noun: "1 curve", "1,200 curves". `plural` is for an irregular one."""
    return f"{n:,} {noun if n == 1 else plural or noun + 's'}"


def all_of(n: int, nouns: str) -> str:
    """ "both groups" or "all 3 groups", for `n` of these plural `nouns`."""
    return f"both {nouns}" if n == 2 else f"all {n:,} {nouns}"


def listing(items: Iterable[str], most: int = 6, last: str = "and") -> str:
    """The items as "a, b and c", or as "a, b and 5 more" when there are too many."""
    words = list(items)
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1:,} more"]
    if len(words) < 2:
        return "".join(words)
    if any(", " in word.partition("(")[0] and word[0] != '"' for word in words):
        return f"{'; '.join(words[:-1])}; {last} {words[-1]}"  # as of "P1, trial 5"
    return f"{', '.join(words[:-1])} {last} {words[-1]}"


def quoted(items: Iterable[str], most: int = 6, last: str = "and") -> str:
    """As `listing`, with each item in quotation marks."""
    return listing((f'"{item}"' for item in items), most, last)


def natural_key(text: str) -> tuple[list[tuple[float, str]], str]:
    """A key that sorts "S2" before "S10" and -1 before 0.5, whatever the case."""
    if re.fullmatch(r"-?\d+(\.\d+)?", text):
        return [(float(text), "")], text
    parts = re.findall(r"\d+|\D+", text.casefold())
    return [(float(part), "") if part.isdecimal() else (math.inf, part) for part in parts], text


def size_word(g: float) -> str:
    """The word for an effect size G, from "very small" to "large".

    It is for equal groups, where G is Cohen's f: half of his 0.2, 0.5 and 0.8 for d.
    """
    return "large" if g >= 0.4 else "medium" if g >= 0.25 else "small" if g >= 0.1 else "very small"


def effect(g: float) -> str:
    """An effect size: two decimals, or two figures if it is tiny."""
    return f"{g:.2f}" if g == 0 or 0.02 <= g < math.inf else number(g, 2)


def probability(p: float) -> str:
    """A probability to three decimals. No model earns a flat 0 or 1, so those are bounds."""
    return "< 0.001" if p < 0.001 else "> 0.999" if p > 0.999 else f"{p:.3f}"


def as_argument(text: str) -> str:
    """`text` as one word of a command: in quotes if a shell would split it."""
    return text if re.fullmatch(r"[\w.:+-]+", text) else f'"{text}"'


def shares(parts: Iterable[int], wholes: Iterable[int], groups: Iterable[str]) -> str:
    """A count out of a total for each group: "3 of 20 in A and 1 of 18 in B"."""
    each = zip(parts, wholes, groups, strict=True)
    return listing((f"{part:,} of {whole:,} in {group}" for part, whole, group in each), 8)


@dataclass(frozen=True)
class Nouns:
    """What a sentence calls the data. The fields are named for curves."""

    curve: str = "curve"
    curves: str = "curves"
    a_curve: str = "a curve"
    point: str = "point"
    points: str = "points"
    stretch: str = "stretch"
    stretches: str = "stretches"
    throughout: str = "along the curve"


CURVES = Nouns()
IMAGES = Nouns(
    "image", "images", "an image", "place", "places", "patch", "patches", "across the image"
)
