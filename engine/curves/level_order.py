"""The order in which a reader expects groups: before and after, visits, doses, speeds."""

import re
from collections.abc import Collection

from engine.common import wording
from engine.curves import units

# Each scale's words, from first to last. Those of one rank are joined by spaces.
_TIMES = (
    "screening",
    "baseline basal bl before pre pretest preop preoperative prior initial start fasting fasted",
    "during mid middle intra intraop acute",
    "after post posttest postop postoperative fed",
    "followup fu recovery retention final end",
)
_ONCE_BEGUN = 3  # where a visit that has only a number stands among those
_GRADES = ("none normal healthy control", "mild", "moderate", "severe")
_AMOUNTS = (
    "none no placebo vehicle sham control rest healthy zero",
    "low light small short early young slow easy",
    "medium moderate mid middle intermediate normal comfortable preferred usual self free",
    "high heavy large long late old fast hard vigorous",
    "max maximal maximum",
)
_COUNTS = ("first", "second", "third", "fourth", "fifth", "sixth", "last")
_DOSES = {"ng": 1e-9, "µg": 1e-6, "μg": 1e-6, "ug": 1e-6, "mcg": 1e-6, "mg": 1e-3, "g": 1.0}
_NUMBER = re.compile(r"(?:(?<![^\s(])-)?\d+(?:[.,]\d+)?")

Place = tuple[float, ...]


def in_natural_order(levels: Collection[str]) -> list[str]:
    """The levels, sorted as a reader expects them.

    A scale of times, grades, amounts or counts is used if it explains every one of them, and
    otherwise their letters and numbers.
    """
    plain = sorted(levels, key=wording.natural_key)
    for scale in (_TIMES, _GRADES, _AMOUNTS, _COUNTS) if len(plain) <= 50 else ():
        placed = {level: _place(level, scale) for level in plain}
        known = {level: each for level, each in placed.items() if each}
        if len(known) < len(plain):
            continue
        # "Control pre" and "Control post" stay together.
        stems = [stem for stem, _ in known.values()]
        is_crossed = all(stems.count(stem) > 1 for stem in stems)
        if is_crossed or _is_one_series(known, scale):
            return sorted(plain, key=lambda n: (known[n][0] if is_crossed else "", known[n][1]))
    return plain


def _words(level: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", level).casefold()
    return re.findall(r"[^\W\d_]+", re.sub(r"follow\W*up", "followup", text))


def _rank(word: str, scale: tuple[str, ...]) -> int | None:
    return next((rank for rank, words in enumerate(scale) if word in words.split()), None)


def _size(word: str) -> float | None:
    known = units.measure(word)
    return known[1] if known and known[0] == "time" else _DOSES.get(word)


def _place(level: str, scale: tuple[str, ...]) -> tuple[str, Place] | None:
    """The words that the scale does not explain, and where the level stands on it."""
    words, numbers = _words(level), _NUMBER.findall(level.replace("−", "-"))
    ranks = [each for word in words if (each := _rank(word, scale)) is not None]
    if len(numbers) > 1 or not (ranks or numbers) or re.search(r"\d,\d{3}|[<>≤≥]", level):
        return None
    # The h of "1 h" is a unit, and that of "H1" is not.
    sizes = {w: _size(w) for w in words if len(w) > 1 or not level.casefold().startswith(w)}
    size = next(filter(None, sizes.values()), 1.0)
    amount = float(numbers[0].replace(",", ".")) * size if numbers else 0.0
    rank = float(ranks[0] if ranks else _ONCE_BEGUN if scale is _TIMES else 1)
    if "very" in words and ranks:
        rank += 0.5 if rank > 2 else -0.5
    if ranks and numbers and scale is _TIMES and rank < 2 and size != 1:
        amount = -abs(amount)  # 10 min before
    unexplained = (w for w in words if w != "very" and _rank(w, scale) is None and not sizes.get(w))
    return " ".join(unexplained), (rank, amount)


def _is_one_series(known: dict[str, tuple[str, Place]], scale: tuple[str, ...]) -> bool:
    """Levels that have only a number must share their words, like "Visit 1" and "Visit 2"."""
    numbered = (n for n in known if all(_rank(word, scale) is None for word in _words(n)))
    return len({known[level][0] for level in numbered}) <= 1
