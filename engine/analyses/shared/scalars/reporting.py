"""The report on some numbers, which an analysis completes with its own parts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from engine.analyses.shared import sentences
from engine.analyses.shared.design_report import with_design
from engine.analyses.shared.influence import influential
from engine.analyses.shared.references import Citations
from engine.analyses.shared.scalars import equivalence, figures, tables, text
from engine.analyses.shared.scalars.options import ScalarOptions
from engine.analyses.shared.scalars.testing import Scalar, Tested, run_scalar_tests
from engine.common import wording
from engine.common.notices import Notice, Remedy, across_signals, notice, warning_if
from engine.curves import Curves
from engine.design.cells import Design
from engine.inference.closeness import closeness_of_pairs
from engine.jobs import Job
from engine.report import Report
from engine.stats import shape
from engine.stats.curve_tests import GlobalTest


def compare_scalars(
    whole: Design,
    scalars: Sequence[Scalar],
    options: ScalarOptions,
    job: Job,
    *,
    noun: str,
    described: Sequence[str],
    cite: Citations,
) -> Report:
    """`noun` is what they are, in the plural; `described` begins the methods. With nothing to
    compare, the verdict is empty.
    """
    comparison = options.as_comparison()
    has_question = len(whole.groups.levels) > 1 or whole.covariate_names
    found = run_scalar_tests(whole, scalars if has_question else (), comparison, job)
    job.begin("Writing the report")
    drawn = [each for each in scalars if not np.isnan(each.values).all()]
    methods = [*whole.curves.origin.steps, *described, *text.methods(found, noun, cite)]
    paragraphs = (" ".join([*methods, sentences.software(options.seed)]), text.results(found))
    report = Report(
        verdict=text.verdict(found),
        details=text.details(found, noun) if found.found else (),
        notices=tuple(
            across_signals({s.heading: e.others.notices for s, e in found.found.items()})
        ),
        figures=(*figures.dot_plots(drawn, noun.capitalize()), *figures.differences(found)),
        listed_tables=(
            tables.tests(found, noun),
            tables.differences(found, noun),
            tables.groups(drawn, noun),
        ),
        paragraphs=tuple(filter(None, paragraphs)),
        references=cite.entries(),
        options=options,
    )
    if comparison.margin is not None:
        report = _with_margin(report, found, noun)

    def retest(others: Curves) -> dict[str, float]:
        fewer = []
        for each in found.found:
            kept = np.isin(each.design.curves.ids, others.ids)
            fewer.append(replace(each, design=each.design.only(kept), values=each.values[kept]))
        return run_scalar_tests(whole, fewer, comparison, job, only_p=True).p_values

    # What is tested is a person's mean, so one odd trial is nothing to suspect.
    frames = [
        replace(own, curve_values=own.values[own.row_of_curve])
        for scalar, each in found.found.items()
        if scalar.may_be_far and not (own := each.frame).unranked
    ]
    decisive = influential(whole.curves, frames, found.p_values, retest, options.alpha)
    report = report.cautioned([*_notices(found, options), *decisive])
    return with_design(report, whole, _people(whole, found))


def _with_margin(report: Report, found: Tested, noun: str) -> Report:
    if found.refused and not found.found:
        raise next(iter(found.refused.values()))
    rows, options = [], found.options
    for scalar, findings in found.found.items():
        pairs = [pair for each in found.outcomes if each.scalar is scalar for pair in each.pairs]
        own = closeness_of_pairs(findings.frame, pairs, options.alpha)
        rows += [(scalar, close) for close in own]
    report = report.cautioned(equivalence.left_out(list(found.refused)))
    return equivalence.with_margin(report, rows, options, noun)


def _people(whole: Design, found: Tested) -> dict[str, Design]:
    """With their real curves; one for all the numbers that come from the same."""
    alike: dict[object, tuple[list[str], Design]] = {}
    for scalar, each in found.found.items():
        used, source = each.frame.design, scalar.design.curves
        curves = source.take(np.flatnonzero(np.isin(source.ids, used.curves.ids)))
        key = source.signals, curves.ids
        alike.setdefault(key, ([], replace(used, curves=curves)))[0].append(scalar.heading)
    signals = [design.curves.signals for _, design in alike.values()]
    by_signal = len(set(signals)) == len(signals)
    return {
        design.curves.signals[0] if by_signal else wording.listing(names, 3): design
        for names, design in alike.values()
    } or {"": whole.of_signal(whole.curves.signals[0])}


def _notices(found: Tested, options: ScalarOptions) -> Iterator[Notice]:
    for why, error in {str(each): each for each in found.refused.values()}.items():
        scalars = [scalar for scalar, each in found.refused.items() if str(each) == why]
        titles = (each.title for each in scalars)
        # A measure on which all curves agree hides no difference.
        severity = warning_if(not all(np.ptp(each.values) == 0 for each in scalars))
        ways_out: Mapping[str, Any] = error.choices
        remedies = [Remedy.setting(label, **changes) for label, changes in ways_out.items()]
        yield notice("not_compared", names=titles, why=why, remedies=remedies, severity=severity)
    for each in found.outcomes:
        yield from sentences.out_of_reach(each.test.null, options.alpha)
    if not options.ranks:
        yield from _skew(found, options)


def _skew(found: Tested, options: ScalarOptions) -> Iterator[Notice]:
    outcomes = [
        each
        for each in found.outcomes
        if each.scalar.may_be_far
        and (each.found.skew(each.effect) > shape.STRONG_SKEW or _is_lost(each.test, options))
    ]
    has_margin = found.options.margin is not None
    bearing = [
        each
        for each in outcomes
        if has_margin or each.test.p <= options.alpha or _is_lost(each.test, options)
    ]
    if not (skewed := dict.fromkeys(each.scalar for each in bearing or outcomes)):
        return
    remedies = [Remedy.setting("Test the ranks", ranks=True)]
    is_positive = all(np.nanmin(each.scalar.values) > 0 for each in outcomes)
    if has_ratios := options.keywords().get("ratios") is False and is_positive:
        remedies.append(Remedy.setting("Compare as ratios", ratios=True))
    advice, names = "ratios" if has_ratios else "ranks", (each.title for each in skewed)
    if has_margin:  # which ranks cannot take, and ratios would reread
        advice, remedies = "", []
    severity = warning_if(bool(bearing))
    yield notice("skewed_numbers", advice, names=names, remedies=remedies, severity=severity)


def _is_lost(test: GlobalTest, options: ScalarOptions) -> bool:
    """Significant, but for the guard against skew."""
    is_guarded = bool(test.null and test.null.allows_for == "skew")
    return (
        is_guarded and test.unguarded_p is not None and test.unguarded_p <= options.alpha < test.p
    )
