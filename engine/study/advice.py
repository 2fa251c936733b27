"""Which analyses suit a data set, and why others do not. It looks at labels alone, to be quick."""

import pandas as pd

from engine.analyses import ANALYSES
from engine.analyses.norms.making import NORMAL_WORDS
from engine.analyses.shared.score_column import possible_scores
from engine.curves import Matrix, labels
from engine.study.model import DataSet

_REPEATS = {
    "device",
    "system",
    "rater",
    "observer",
    "examiner",
    "operator",
    "method",
    "session",
    "retest",
}
_MOST, _FEW_POINTS, _ENOUGH = 3, 15, 10


def obstacle(data: DataSet | None, analysis: str) -> str:
    curves = data.curves if data else None
    are_images = bool(data and curves and curves.are_images and data.signal_names == curves.signals)
    return ANALYSES[analysis].obstacle(curves, are_images=are_images)


def _has_repeats(table: pd.DataFrame) -> bool:
    return any(
        2 < table[name].nunique() <= len(table) / 2
        for name in table.columns
        if labels.names_an_id(name)
    )


def suggested(data: DataSet) -> list[str]:
    """The likeliest first, among those that it has no page for yet."""
    if (curves := data.curves) is None:
        return []
    table, storage = curves.labels, curves.in_use[0].storage
    groups, repeated = labels.group_columns(table), _has_repeats(table)
    is_retest = repeated and (
        not groups or any(_REPEATS & set(labels.words(name)) for name in groups)
    )
    sizes = table[groups[0]].value_counts() if groups else pd.Series(dtype=int)
    has_norm = any(
        str(name).casefold() in NORMAL_WORDS and size >= _ENOUGH for name, size in sizes.items()
    )
    has_norm = has_norm and (not repeated or labels.names_a_group(groups[0]))  # not a normal speed
    is_dense = isinstance(storage, Matrix) and len(storage.grid) > _FEW_POINTS
    reasons = {
        "ecg": curves.records,
        "agreement": is_retest,
        "compare": groups,
        "summaries": not is_dense,
        "norms": isinstance(storage, Matrix)
        and (has_norm or (not groups and "cycle" not in table and len(table) >= _ENOUGH)),
        "correlate": not groups and possible_scores(table),
        "timing": groups and is_dense and curves.x.unit in ("", "%", "s", "ms")
        if len(curves.in_use) == 1
        else False,
        "effect-size": groups,
        "components": len(table) >= _ENOUGH,
        "sample-size": groups,
    }
    return [
        name
        for name, suits in reasons.items()
        if suits and not data.find_page(name) and not obstacle(data, name)
    ][:_MOST]
