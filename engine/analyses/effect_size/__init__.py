"""How large is the difference, and where is it largest?"""

from collections.abc import Sequence

from engine.analyses.effect_size import figures, notices, tables, text
from engine.analyses.effect_size.findings import BySignal, SizeFindings, compared, estimate
from engine.analyses.effect_size.fitting import fits
from engine.analyses.effect_size.options import EffectSizeOptions
from engine.analyses.effect_size.trials import trial_sizes
from engine.analyses.shared.design_report import with_design, with_flow_in_methods
from engine.analyses.shared.influence import influential
from engine.analyses.shared.references import Citations
from engine.analyses.shared.trial import methods as trial_methods
from engine.analyses.shared.trial import with_trial_design
from engine.analyses.shared.trial.notices import drop_out, unlike_at_baseline, untested
from engine.common.notices import across_signals
from engine.curves import Curves
from engine.design.cells import Design, require_groups
from engine.design.each_signal import for_each_signal, require_one_axis_for_range
from engine.design.feasibility import for_complete_people
from engine.design.from_options import design_of
from engine.errors import InputError
from engine.jobs import Job
from engine.report import Report

__all__ = ["EffectSizeOptions", "run"]


def run(curves: Curves, options: EffectSizeOptions, job: Job) -> Report:
    if options.has_baseline or options.trend:
        return _of_trial(curves, options, job)
    require_groups(whole := design_of(curves, options))
    whole = for_complete_people(whole, "Effect size", "Compare gives G and its band for everyone.")
    if options.range:
        require_one_axis_for_range(curves)
    comparison, several = compared(curves, options, job), len(curves.held) > 1
    tests = {(each.signal, each.effect.name): each.test for each in comparison.outcomes}

    def sizes(design: Design) -> list[SizeFindings]:
        name, fitted = design.curves.only.title if several else "", fits(design, options)
        if name not in comparison.findings:
            raise InputError("It cannot be tested in this range.")
        return [estimate(each, tests[name, each.name], options, job) for each in fitted]

    found, left_out = for_each_signal(whole, sizes) if several else ({"": sizes(whole)}, [])
    frames = {name: each[0].fit.frame for name, each in found.items()}
    report = _report(found, curves.origin.steps, options, Citations()).cautioned(left_out)
    decisive = influential(
        curves,
        frames.values(),
        comparison.p_values,
        lambda others: compared(others, options, job).p_values,
        options.alpha,
    )
    return with_design(report.cautioned(decisive), whole, frames)


def _of_trial(curves: Curves, options: EffectSizeOptions, job: Job) -> Report:
    results, found, left_out = trial_sizes(curves, options, job)
    cite, lead = Citations(), results.lead
    steps = [*curves.origin.steps, *trial_methods.model_in_words(results, cite)]
    report = _report(found, steps, options, cite).cautioned(left_out)
    said = [
        *untested(results),
        *unlike_at_baseline(results, "elsewhere"),
        *drop_out(lead, results.found.primary),
    ]
    report = with_flow_in_methods(report.cautioned(said), lead.counted)
    return with_trial_design(report, results.found.whole, results.found.trials)


def _report(
    found: BySignal, steps: Sequence[str], options: EffectSizeOptions, cite: Citations
) -> Report:
    said = {name: [n for each in own for n in notices.review(each)] for name, own in found.items()}
    return Report(
        verdict=text.verdict(found),
        details=text.details(found),
        notices=tuple(across_signals(said)),
        figures=figures.figures(found),
        listed_tables=tables.tables(found),
        paragraphs=(text.methods(found, steps, cite), text.results(found)),
        references=cite.entries(),
        options=options,
    )
