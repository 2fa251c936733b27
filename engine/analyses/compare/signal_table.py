"""A row for each signal, and the tables of a comparison for them all."""

from dataclasses import replace

import numpy as np

from engine.analyses.compare import tables as of_one
from engine.analyses.shared import interactions
from engine.analyses.shared.amounts import as_ratio, difference_axis, with_limits
from engine.analyses.shared.signal_tables import all_stacked
from engine.common import wording
from engine.inference.comparison import Comparison
from engine.inference.options import TESTS
from engine.report import Heading, Table

_OF_PAIRS = ("pairs", "differences")


def tables(compared: Comparison) -> tuple[Table, ...]:
    found, outcomes = compared.findings, compared.outcomes
    each = all_stacked(
        {name: of_one.tables(own, compared.pairs[name]) for name, own in found.items()}
    )
    each = [_interactions_last(compared, t) if t.name in _OF_PAIRS else t for t in each]
    printed = {
        "tests": any(len(own.rows) > len(own.effects) for own in found.values()),
        "pairs": any(len(own.pairs) > 1 for own in outcomes),
        "clusters": any(len(own.effect.curve.clear) > 0 for own in outcomes),
        "regions": not compared.options.has_clusters
        and any(len(own.regions) > 3 for own in outcomes),
    }
    return (_signals(compared), *(replace(t, bulk=not printed.get(t.name)) for t in each))


def _interactions_last(compared: Comparison, table: Table) -> Table:
    """Programs may count on the places of the other rows."""
    crossed = [each.effect.name for each in compared.outcomes if each.effect.kind == "interaction"]
    if not crossed:
        return table
    order = np.argsort(table.data["effect"].isin(crossed).to_numpy(), kind="stable")
    return replace(table, data=table.data.iloc[order].reset_index(drop=True))


def _signals(compared: Comparison) -> Table:
    rows, alpha = compared.outcomes, compared.options.alpha
    tests, contrasts = [each.test for each in rows], [each.contrast for each in rows]
    titles = {each.effect.name: each.effect.title for each in rows}
    kinds = list(dict.fromkeys(TESTS[test.test] for test in tests))
    pairs = [each.label() if each.first else "–" for each in contrasts]
    one_pair = len(set(pairs)) == 1
    axes = [each.axis.title(each.axis.likely_name) for each in rows]
    columns: of_one.Columns = {
        "effect": (
            Heading.words("Effect", titles) if len(titles) > 1 else None,
            [each.effect.name for each in rows],
        ),
        "signal": (Heading.words("Signal"), [each.signal for each in rows]),
        "test": (Heading.words("Test", TESTS) if kinds[1:] else None, [t.test for t in tests]),
        "statistic": (
            Heading("Statistic" if kinds[1:] else kinds[0]),
            [test.statistic for test in tests],
        ),
        "p": (None, [test.p_alone for test in tests]),
        "p_adjusted": (Heading.p("Adjusted p", alpha), [test.p for test in tests]),
        "axis": (Heading.words("Along") if len(set(axes)) > 1 else None, axes),
        "regions": (
            Heading.words("Clusters" if rows[0].effect.is_by_clusters else "Significant at"),
            [wording.stretches(e.regions) or "–" for e in rows],
        ),
        "peak_t": (Heading("Peak at", wording.position), [each.t for each in contrasts]),
        "first": (None, [each.first for each in contrasts]),
        "second": (None, [each.second for each in contrasts]),
        "pair": (None if one_pair else Heading.words("Pair"), pairs),
        **{
            name: (None, [getattr(each, name) for each in contrasts])
            for name in ("difference", "lower", "upper")
        },
        "unit": (None, [difference_axis(each.effect.frame).unit for each in rows]),
        "in_words": (Heading.words("Difference (limits)"), list(map(with_limits, rows))),
        "G": (Heading("G", wording.effect), [e.found.overall_sizes[e.effect.name].g for e in rows]),
    }
    if any(logged := [each.effect.frame.is_logged for each in rows]):
        for name, end in (
            ("ratio", "difference"),
            ("ratio_lower", "lower"),
            ("ratio_upper", "upper"),
        ):
            sizes = np.array([getattr(each, end) for each in contrasts])
            columns[name] = None, np.where(logged, as_ratio(sizes), np.nan)
    which = f", {pairs[0]}," if one_pair and contrasts[0].first else ""
    caption = (
        f"Each signal{f', along {axes[0]}' if len(set(axes)) == 1 else ''}. "
        f"The difference{which} is that at the peak of the evidence, with "
        f"{wording.percent(1 - alpha)} limits. P-values and limits allow for all signals and "
        "points."
    )
    if rows[0].effect.is_by_clusters:
        caption += " A cluster's ends need not be the effect's."
    if rows[0].effect.tail:
        caption += " The test is one-sided."
    if any(len(each.pairs) > 1 for each in rows):
        caption += " The pair is the one with the strongest evidence."
    if any(each.crossed for each in contrasts):
        caption += f" {interactions.caption()}"
    if any(logged):
        caption += " After a logarithm, × marks a ratio of geometric means."
    if any(each.effect.kind == "covariate" for each in rows):
        caption += " For a covariate, the difference is per unit of it."
    return Table.of_columns("signals", caption, columns)
