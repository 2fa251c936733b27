"""How a comparison was made, as a paragraph for a paper."""

from pathlib import PurePath

from engine.analyses.compare import random_fields
from engine.analyses.shared import cluster_results, interactions, references, sentences
from engine.analyses.shared.references import Citations
from engine.analyses.shared.signal_tables import with_signal_names
from engine.common import wording
from engine.design.terms import REFERENCE
from engine.inference.comparison import Comparison
from engine.inference.findings import Findings
from engine.inference.options import TESTS
from engine.inference.pairs import Pair
from engine.stats.clusters import CLUSTER_TESTS
from engine.stats.curve_tests import CURVE_TESTS
from engine.stats.min_p import AmongSeveral
from engine.stats.transforms import WAVELET


def _described(found: Findings, test: str, cite: Citations) -> str:
    options = found.options
    if test in CLUSTER_TESTS:
        how = cluster_results.described(test, (e.curve for e in found.effects), options, cite)
        return f"the {TESTS[test].replace('Cluster', 'cluster')} test ({how})"
    noise = f"{options.errors} errors, {options.variances} variances"
    most = f", at most {options.coefficients} coefficients" if options.coefficients else ""
    text, work = {
        "fmax": ("the maximum of the pointwise F statistic", references.ZHANG_FMAX),
        "gpf": ("the mean of the pointwise F statistic", references.ZHANG_LIANG),
        "ftype": ("the ratio of the integrated mean squares", references.SHEN_FARAWAY),
        "l2": ("the summed between-group sum of squares", references.ZHANG_CHEN),
        "neyman": (f"on Fourier coefficients, with {noise}{most}", references.FAN_LIN),
        "wavelet": (
            f"{WAVELET} wavelets, {options.threshold} threshold, {noise}",
            references.FAN_LIN,
        ),
        "rank": (
            "on the original values" if options.original_values else "on mid-ranks",
            references.WANG_AKRITAS,
        ),
    }[test]
    hanova = test == "neyman" and len(found.frame.design.groups.levels) > 2
    return f"the {'HANOVA' if hanova else TESTS[test]} test ({text}; {cite(work)})"


def _model(found: Findings, cite: Citations) -> list[str]:
    design, robust = found.frame.design, found.frame.method == "wild"
    if all(effect.term is None or effect.kind == "contrast" for effect in found.effects):
        if found.frame.method == "rescaled":
            return [
                f"Pointwise F was Welch's ({cite(references.WELCH)}), with each group's variance "
                "taken as the pooled one times a ratio that was smoothed "
                f"{found.frame.nouns.throughout}."
            ]
        welch = robust and found.effects
        return (
            [f"Pointwise F allowed for unequal variances ({cite(references.WELCH)})."]
            if welch
            else []
        )
    terms = sentences.model_terms(design)
    if found.reference is not None:
        reference = f"a reference ({PurePath(str(found.options.reference)).name})"
        terms = f"{terms}, with {reference}" if terms else reference
    f = (
        "scaled by each person's own residuals, to allow for unequal spreads"
        if robust
        else "classical"
    )
    if robust and (few := [each.title for each in found.effects if each.permutes_conditions]):
        f = (
            "classical"
            if len(few) == len(found.effects)
            else f"{f}, but classical for {wording.listing(few)}"
        )
    if found.frame.is_mixed:
        return [f"The linear model held {terms}.", *_mixed(found, cite)]
    by_trial = [e.title for e in found.effects if e.model and e.model.hypothesis.mixed]
    strata = (
        ", with effects within people judged against the variation within people"
        if design.within
        else ""
    )
    return [
        f"The linear model held {terms}. Tests were of Type III{strata}, and pointwise F was {f}.",
        *(
            f"The effect of {title} came from the single {found.frame.nouns.curves}, in a mixed "
            "model."
            for title in by_trial
        ),
    ]


def _mixed(found: Findings, cite: Citations) -> list[str]:
    frame, design = found.frame, found.frame.design
    f = "that of the mixed model"
    if frame.method == "wild":
        f = f"based on a cluster-robust variance (CR2; {cite(references.BELL_MCCAFFREY)})"
    return [
        f"It was fitted at each {frame.nouns.point} by generalised least squares, with "
        f"{frame.intercepts}"
        + ("." if design.is_complete else ", so that people who lacked a condition were kept."),
        f"Tests were of Type III, and pointwise F was {f}.",
        *(
            [f"Each {design.cluster} ({design.unit.max() + 1:,} in all) was resampled whole."]
            if design.cluster
            else []
        ),
    ]


def _substitutes(found: Findings) -> list[str]:
    """Where a p-value is not that of the statistic which was asked for."""
    options, said = found.options, []
    if others := [e.title for e in found.effects if found.primary(e).test != options.test[0]]:
        said.append(f"Fmax was used for {wording.listing(others)}.")
    sums = [TESTS[test] for test in options.test if test in ("ftype", "l2")]
    if sums and found.frame.method == "wild":
        said.append(
            f"For {wording.listing(sums)}, resamples were ranked by the effect's sum of squares "
            "over what the separate variances would give it."
        )
    return said


def _fields(found: Findings, cite: Citations) -> list[str]:
    options, several = found.options, len(found.effects) > 1
    fields = [
        f"{each.title}: " * several + random_fields.in_words(field, each.curve.name)
        for each in found.effects
        if (field := random_fields.field_of(each))
    ]
    said = [f"P-values came from {cluster_results.random_field_source(cite)}: {'; '.join(fields)}."]
    if options.unequal_variances and any(each.model is None for each in found.effects):
        said.append("The degrees of freedom were Satterthwaite's, for unequal variances.")
    return said + ["The FWHM was given, not estimated."] * bool(options.fwhm)


def _direction(found: Findings) -> list[str]:
    return [
        f"The test of {each.title} was one-sided, for "
        f"{cluster_results.direction_in_words(each.curve)}."
        for each in found.effects
        if each.tail
    ]


def _p_values(found: Findings) -> list[str]:
    """What was resampled, and how often."""
    sources: dict[str, list[str]] = {}
    models = {effect.name: effect.model for effect in found.effects}
    permuted = {effect.name for effect in found.effects if effect.permutes_conditions}
    for name, test in [*found.rows, *((each.name, each.result.fmax) for each in found.effects)]:
        if test.null is None or test.method == "asymptotic":
            source = "the published large-sample distribution"
        else:
            how, model = (
                sentences.RESAMPLES[test.method].format(found.frame.nouns),
                models.get(name),
            )
            if (test.test == "rank" and test.method == "wild") or (
                model and test.test not in ("neyman", "wavelet")
            ):
                moved = (
                    "permutations"
                    if model and model.permutes and test.test != "rank"
                    else "sign changes"
                )
                how = (
                    f"{moved} of each {found.frame.design.cluster or 'person'}'s residuals "
                    "from the model without the effect"
                )
            if name in permuted and test.test in CURVE_TESTS:
                how = "permutations of the conditions within people"
            source = f"{'all ' if test.null.exact else ''}{len(test.null.values):,} {how}"
        sources.setdefault(source, []).append(f"{TESTS[test.test]} for {found.title(name)}")
    if len(sources) == 1:
        return [f"P-values came from {next(iter(sources))}."]
    return [
        f"P-values of {wording.listing(dict.fromkeys(tests), 30)} came from {source}."
        for source, tests in sources.items()
    ]


def _guards(found: Findings) -> list[str]:
    """Which p-values had a second reference."""
    guarded: dict[tuple[str, str], list[tuple[str, str]]] = {}
    against_reference = {each.name for each in found.effects if each.kind == REFERENCE}
    for name, test in [*found.rows, *((each.name, each.result.fmax) for each in found.effects)]:
        if test.null and test.null.guard:
            centred = "bootstrap resamples of the centred {.curves}"
            how = (centred if name in against_reference else sentences.SKEW_GUARD).format(
                found.frame.nouns
            )
            why = "the residuals were skewed"
            if test.null.allows_for != "skew":
                why, how = "conditions may vary unequally", "random rotations of the people"
            guarded.setdefault((why, how), []).append((TESTS[test.test], found.title(name)))
    said = []
    for (why, how), rows in guarded.items():
        tests, effects = (dict.fromkeys(each) for each in zip(*rows, strict=True))
        scope = f" for {wording.listing(effects, 20)}" if len(found.effects) > 1 else ""
        said.append(
            f"Because {why}, {wording.listing(tests, 10)}{scope} "
            f"{'was' if len(tests) == 1 else 'were'} also referred to {found.options.resamples:,} "
            f"{how}, and the larger p-value and threshold were used."
        )
    return said


def _testing(found: Findings, cite: Citations) -> list[str]:
    frame, options, design = found.frame, found.options, found.frame.design
    first, *others = (_described(found, test, cite) for test in options.test)
    who = sentences.groups_with_sizes(design) if design.factors else f"{design.headcount:,} people"
    scope = f" {options.range.where()}" if options.range else ""
    nouns, signed = frame.nouns, "signed " if options.reference else ""
    contrasts = [each.title for each in found.effects if each.kind == "contrast"]
    return [
        f"The {nouns.curves} of {who} were analysed at {len(frame.t):,} {nouns.points}{scope}, "
        f"using {first}.",
        *(
            "The range was chosen after inspecting the data."
            for _ in sentences.range_after_viewing(options)
        ),
        *sentences.pairing(design),
        *frame.method_sentences(),
        *[f"At each {nouns.point}, values were replaced by their {signed}ranks."] * options.ranks,
        *(each.sentence for each in found.others.notices if each.code == "curves_completed"),
        *(f'The contrast "{each}" was tested within a linear model.' for each in contrasts),
        *([f"Secondary analyses used {wording.listing(others, 10)}."] if others else []),
        *_model(found, cite),
        *_substitutes(found),
        *_direction(found),
        *(_fields(found, cite) if options.method == "rft" else _p_values(found)),
        *_guards(found),
    ]


def _following_up(found: Findings, pairs: list[Pair], cite: Citations, family: str) -> list[str]:
    if not found.effects:
        return []
    level = wording.percent(found.options.confidence)
    said = [
        "Effect size was the functional signal-to-noise ratio (fSNR) and its root mean square "
        f"G ({cite(references.PARK)}), with a {level} pointwise band from the noncentral F "
        "distribution."
    ]
    pairs = [each for each in pairs if not each.crossed]
    if len(pairs) > len({pair.effect for pair in pairs}):
        said.append(
            "Pairs of levels were compared by their differences over their standard errors, "
            f"adjusted for all of a factor's {family} and {found.frame.nouns.points} by the wild "
            "bootstrap distribution of the smallest p-value."
        )
        said.append("A pair was held to differ only if the overall test was significant.")
        if found.frame.design.covariate_names and not found.frame.is_mixed:
            said.append("Covariates were fitted anew for each pair.")
        if any(each.allows_for_skew and len(each.levels) > 2 for each in found.effects):
            said.append(
                "Each pair also had to pass its own rescaled permutation, with Bonferroni's "
                "adjustment."
            )
    if pairs and found.frame.is_logged:
        said.append("Differences of logarithms are given as ratios of geometric means.")
    if pairs:
        said.append(f"Cohen's d had {level} pointwise limits from the noncentral t distribution.")
    if found.correlations:
        said.append(f"Correlations had {level} pointwise limits from Fisher's z.")
    return said


def paragraph(compared: Comparison, cite: Citations) -> str:
    found, options, several = compared.findings, compared.options, compared.signals.are_several
    family = "signals, pairs" if several else "pairs"
    said = [
        *compared.signals.whole.curves.origin.steps,
        *(_opening(compared, cite) if several else ()),
        *with_signal_names({name: _testing(each, cite) for name, each in found.items()}),
    ]
    if options.method == "rft":
        said += ["P-values were adjusted for the signals by Bonferroni's rule."] * several
    elif several:
        said.append(
            "The same resamples of people served every signal, as far as their people and methods "
            "allowed. P-values were adjusted for all signals and points together by the null "
            f"distribution of the smallest p-value ({cite(references.WESTFALL_YOUNG)}), for a "
            f"family-wise error rate of {options.alpha:g} for each effect."
        )
        tests = (test for each in found.values() for _, test in each.rows)
        if alone := [TESTS[each.test] for each in tests if not isinstance(each.null, AmongSeveral)]:
            listed = wording.listing(dict.fromkeys(alone), 10)
            said.append(f"P-values of {listed} had Holm's adjustment instead (Holm, 1979).")
    elif compared.outcomes:
        said.append(
            "Pointwise p-values were adjusted with the null distribution of Fmax "
            f"({cite(references.ZHANG_FMAX)}), for a family-wise error rate of {options.alpha:g}."
        )
    said += with_signal_names(
        {n: _following_up(each, compared.pairs[n], cite, family) for n, each in found.items()}
    )
    said += interactions.methods(compared.outcomes)
    return " ".join([*said, sentences.software(options.seed)])


def _opening(compared: Comparison, cite: Citations) -> list[str]:
    signals = compared.findings
    listed = f"{wording.count(len(signals), 'signal')} ({wording.listing(signals, 30)})"
    if not compared.joint:
        return [f"Each of {listed} was tested."]
    ways: dict[str, list[str]] = {}
    for each in compared.joint:
        model, null = each.model, each.null
        statistic = "Hotelling's T²" if model.as_t2 else "Bartlett's χ² for Wilks's Λ"
        if model.robust:
            statistic = "a T² statistic that allows for unequal covariances (HC2)"
        moved = "permutations" if model.permutes else "sign changes"
        source = (
            f"{'all ' if null.exact else ''}{len(null.values):,} {moved} of each "
            f"{each.frame.design.cluster or 'person'}'s residuals from the model without the effect"
        )
        if field := random_fields.field_of(each):
            source = cluster_results.random_field_source(cite)
            source += f": {random_fields.in_words(field, each.statistic_name)}"
        tested = f"the maximum along the curve of {statistic}"
        if each.of_clusters:
            options = compared.options
            how = cluster_results.described(options.test[0], [each.curve], options, cite)
            tested = f"clusters of {statistic} ({how})"
        ways.setdefault(f"{tested}, referred to {source}", []).append(each.title)
    tests = (
        how if len(ways) == 1 else f"{how}, for {wording.listing(titles, 20)}"
        for how, titles in ways.items()
    )
    return [
        f"The vector of {listed} was tested jointly, by {'; and by '.join(tests)}.",
        "Each signal's share of the statistic came from its symmetrically decorrelated t-scores. "
        "As a secondary analysis, each signal was also tested by itself.",
    ]
