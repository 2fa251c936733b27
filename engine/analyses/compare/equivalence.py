"""Sameness within a margin, added to a comparison."""

from dataclasses import replace

from engine.analyses.shared import equivalent_curves, margins
from engine.errors import InputError
from engine.inference.closeness import closeness, closeness_of_pairs
from engine.inference.comparison import Comparison
from engine.report import Report


def add_to(report: Report, compared: Comparison) -> Report:
    """With no margin, it only says the smallest that the data support, where nothing differs."""
    findings, options = compared.findings, compared.options
    is_plain = not options.ranks and not any(
        f.is_by_rank_test(e) for f in findings.values() for e in f.effects
    )
    if options.margin is not None:
        if not is_plain:
            raise InputError(margins.NEEDS_PAIRS)
        rows = [
            (name, close)
            for name, each in findings.items()
            for close in closeness_of_pairs(each.frame, compared.pairs[name], options.alpha)
        ]
        return equivalent_curves.with_margin(report, rows, options)
    [(name, only), *others] = findings.items()
    factors = [each.name for each in only.frame.design.factors]
    pairs = [pair for pair in compared.pairs[name] if pair.effect in factors]
    if (
        others
        or options.sign_tested
        or not is_plain
        or len(pairs) != 1
        or len(only.effects) != 1
        or only.primary(only.effects[0]).p <= options.alpha
    ):
        return report
    close = closeness(only.frame, pairs[0])
    said = equivalent_curves.smallest_margin_in_words(close, options.alpha)
    return replace(report, details=(*report.details, said))
