"""The table of a trial that is printed."""

from collections.abc import Callable

import numpy as np

from engine.analyses.shared.trial import phrases
from engine.analyses.shared.trial.results import Results, is_average
from engine.common import wording
from engine.design.trial_frame import MOST_VISITS_LISTED
from engine.inference.trials import Difference
from engine.report import Heading, Table


def summary_table(results: Results) -> Table:
    """For the reader: the treatment minus the control, in words."""
    found, rows = results.found, results.of_treatment
    if results.is_trend:
        rows = [results.facing(each) for each in found.differences if phrases.per_time(each)]
    if len(results.lead.visits) > MOST_VISITS_LISTED + 1 and results.lead.places is not None:
        rows = [
            each
            for each in rows
            if is_average(each) or each.visit in (found.primary, results.strongest.visit)
        ]
    level, first = wording.percent(1 - found.options.alpha), rows[0]
    units = [phrases.unit_of(results, each).unit for each in rows]
    what = "Ratio" if all(phrases.is_ratio(results, each) for each in rows) else "Estimate"
    what += f", {units[0]}" * (len(set(units)) == 1 and bool(units[0])) + phrases.per_time(first)

    def title(each: Difference) -> str:
        is_marked = each.visit == found.primary and len(results.lead.visits) > 2
        return results.visit_title(each.visit) + " (primary)" * is_marked

    def named(each: Difference) -> str:
        unit = phrases.unit_of(results, each).unit if len(set(units)) > 1 else ""
        return each.signal[:1].upper() + each.signal[1:] + f" ({unit})" * bool(unit)

    pairs = dict.fromkeys(phrases.pair_name(results, each) for each in rows)
    is_one_pair = len(pairs) == 1 and not results.is_trend

    def label(each: Difference) -> str:
        """In one column, which a table that is too wide for its page repeats."""
        parts = [named(each) * bool(results.numbers or results.are_several)]
        parts += [title(each), phrases.pair_name(results, each) * (not is_one_pair)]
        return ", ".join(filter(None, parts))

    def check(each: Difference) -> str | None:
        same = results.like(each, results.completers)
        if same is None or (point := each.planned.points[each.peak]) not in same.planned.points:
            return None
        return phrases.size_with_limits(
            results, same, int(np.searchsorted(same.planned.points, point))
        )

    def clear_at(each: Difference) -> str | None:
        marked = each.curve.marked if each.curve.is_by_clusters else each.significant
        return phrases.where(each, marked) if marked.any() else None

    along, alpha = not results.has_one_point, found.options.alpha
    offered: dict[str, tuple[object, Heading, Callable[[Difference], object]]] = {
        "comparison": (True, Heading.words("Comparison"), label),
        "n": (True, Heading.whole("People"), lambda d: d.planned.seen[d.peak]),
        "peak_t": (along, Heading("Peak at", wording.position), lambda d: d.frame.t[d.peak]),
        "estimate": (
            True,
            Heading.words(f"{what} ({level} CI)"),
            lambda d: phrases.size_with_limits(results, d),
        ),
        "p": (True, Heading.p("p", alpha), lambda d: d.p(found.test)),
        "regions": (
            along,
            Heading.words("Clusters" if first.curve.is_by_clusters else "Significant at"),
            clear_at,
        ),
        "completers": (results.completers, Heading.words("Only those seen"), check),
    }
    columns = {
        k: (h, list(map(get, rows))) for k, (is_shown, h, get) in offered.items() if is_shown
    }
    caption = "Slopes over time" if results.is_trend else "The difference at each visit"
    caption += f" ({next(iter(pairs))})" * is_one_pair
    caption += f", {phrases.ADJUSTED[results.lead.adjust]}" * (not results.is_trend)
    caption += (
        ", where the evidence is strongest. Limits and p-values allow for the whole "
        f"{first.frame.nouns.curve}"
    ) * along
    if any(not found.is_primary(each.visit) for each in rows):
        caption += ". Those of secondary visits allow for all the visits" + " too" * along
    caption += ". A cluster's ends need not be the effect's" * first.curve.is_by_clusters
    return Table.of_columns("effects", f"{caption}.", columns)
