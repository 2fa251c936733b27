"""Labels that are one, though they were typed in several ways."""

import pandas as pd

from engine.common import wording
from engine.curves.labels import spelling_key


def merge_spellings(column: pd.Series, notes: list[str]) -> pd.Series:
    """Labels that differ only by case or spaces become the commonest of their spellings."""
    counts = column.value_counts()
    ranked = sorted(counts.index, key=lambda t: (-counts[t], not t[:1].isupper(), t.isupper(), t))
    spellings: dict[str, list[str]] = {}
    for text in ranked:
        spellings.setdefault(spelling_key(text), []).append(text)
    # AA, Aa and aa are genotypes.
    if any(len(key) == 2 and len(each) > 1 and key[0] == key[1] for key, each in spellings.items()):
        return column
    merged = {other: first for first, *others in spellings.values() for other in others}
    for first, *others in spellings.values():
        if others:
            notes.append(f'In "{column.name}", {wording.quoted(others)} was merged with "{first}".')
    return column.replace(merged) if merged else column
