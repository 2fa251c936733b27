"""The size of a trial's effect, against what the baseline leaves unexplained."""

from dataclasses import replace

from engine.analyses.effect_size.findings import BySignal, SizeFindings, as_comparison, estimate
from engine.analyses.effect_size.fitting import Summary, fits
from engine.analyses.effect_size.options import EffectSizeOptions
from engine.analyses.shared.trial.phrases import primary_in_words
from engine.analyses.shared.trial.results import Results, with_baseline_check
from engine.common.notices import Notice
from engine.curves import Curves
from engine.curves.ranges import EVERYTHING
from engine.design.cells import Design
from engine.design.each_signal import for_each_signal
from engine.design.feasibility import for_complete_people
from engine.errors import InputError
from engine.inference.adjusted_curves import adjusted_design
from engine.inference.trial_setup import trials_in
from engine.inference.trials import run_trial
from engine.jobs import Job


def trial_sizes(
    curves: Curves, options: EffectSizeOptions, job: Job
) -> tuple[Results, BySignal, list[Notice]]:
    """Every p-value is the trial's own, as Compare gives it."""
    asked = as_comparison(options)
    whole, trials = trials_in(curves, asked)
    results = Results(run_trial(whole, trials, asked, job, only_primary=True))
    results = with_baseline_check(results, lambda other: trials_in(curves, other)[1], job)
    tests, primary = results.found.tests("fmax"), results.found.primary
    unlimited, of_sums = trials_in(curves, asked.replace(range=None))[1], {}
    for within in (EVERYTHING, *options.range):
        own = asked.replace(range=None if within == EVERYTHING else within, primary=primary)
        own = own.replace(test=("gpf", "ftype"), resamples=options.resamples)
        found = run_trial(*trials_in(curves, own), own, job, only_primary=True)
        of_sums[within] = found.tests("gpf"), found.tests("ftype")

    def sizes(design: Design) -> list[SizeFindings]:
        name = "" if "" in trials else design.curves.only.title
        if name not in trials:
            raise InputError("It cannot be tested in this range.")
        adjusted = adjusted_design(unlimited[name], primary)
        adjusted = for_complete_people(adjusted, "Effect size", "Compare uses everyone.")

        def tested(summary: Summary, key: tuple[str, str]) -> Summary:
            gpf, ftype = of_sums[summary.range]
            if key not in gpf:
                raise InputError(f"Too few people have values {summary.range.where()}.")
            return replace(summary, p=gpf[key].p, p_star=ftype[key].p)

        return [
            replace(
                each,
                whole=tested(each.whole, key),
                ranges=[tested(part, key) for part in each.ranges],
                in_trial=primary_in_words(results),
            )
            for fit in fits(adjusted, options)
            if (key := (name, fit.name)) in tests
            for each in [estimate(fit, tests[key], options, job)]
        ]

    by_signal, left_out = (
        ({"": sizes(whole)}, []) if "" in trials else for_each_signal(whole, sizes)
    )
    return results, by_signal, left_out
