"""A comparison in words: the verdict, and paragraphs for a paper."""

from engine import labels, wording
from engine.analyses import references
from engine.analyses.compare.findings import Findings, Region
from engine.analyses.compare.options import TESTS
from engine.analyses.references import Citations
from engine.analyses.selection import stretches
from engine.stats.oneway import GlobalTest
from engine.version import VERSION

_DESCRIPTIONS = {
    "fmax": ("the maximum of the pointwise F statistic", references.ZHANG_FMAX),
    "gpf": ("the mean of the pointwise F statistic", references.ZHANG_LIANG),
    "ftype": ("the ratio of the integrated mean squares", references.SHEN_FARAWAY),
    "l2": ("the summed between-group sum of squares", references.ZHANG_CHEN),
}
_RESAMPLES = {
    "wild": "wild bootstrap resamples (random signs on each curve's deviation from the grand mean)",
    "permutation": "permutations of the group labels",
    "bootstrap": "bootstrap resamples of the pooled residual curves",
    "gaussian": "draws from the limiting Gaussian process",
}


def _result(test: GlobalTest, alpha: float) -> str:
    return (
        f"{TESTS[test.test]} = {wording.number(test.statistic)}, {wording.p_phrase(test.p, alpha)}"
    )


def _gap(found: Findings, region: Region, verb: str) -> str:
    curves = found.selection.design.curves
    amount = curves.y.with_unit(wording.number(region.difference))
    return (
        f"{curves.x.place(region.peak_t)}, where the mean {verb} {amount} higher for "
        f"{region.higher} than for {region.lower}"
    )


def _between(found: Findings) -> str:
    named_group = labels.words(found.name) in (["group"], ["groups"]) or len(found.name) < 2
    return "between the groups" if named_group else f"by {found.name}"


def _scope(found: Findings) -> str:
    return f" in the range {found.options.range.in_words()}" if found.options.range else ""


def _cannot_reject(found: Findings) -> bool:
    return found.primary.null is not None and found.primary.null.smallest_p > found.options.alpha


def verdict(found: Findings) -> str:
    alpha, between = found.options.alpha, _between(found) + _scope(found)
    result = _result(found.primary, alpha)
    if found.primary.p <= alpha:
        strongest = _gap(found, found.strongest, "is")
        return f"The curves differ {between} ({result}), most strongly at {strongest}."
    if _cannot_reject(found):
        return f"This test cannot tell whether the curves differ {between} ({result})."
    return f"There is no evidence of a difference {between} ({result})."


def _where(found: Findings, verb: str) -> str:
    selection = found.selection
    tested, significant = int(selection.used.sum()), int(found.significant.sum())
    if significant == tested:
        return f"The difference {verb} significant at every point tested."
    share = f"{significant:,} of {tested:,} points"
    if len(found.regions) > 4:
        return f"The difference {verb} significant in {len(found.regions)} stretches ({share})."
    where = stretches(selection.design.curves.x, selection.grid, found.significant)
    return f"The difference {verb} significant at {where} ({share})."


def _located(found: Findings, verb: str) -> list[str]:
    rejected = found.primary.p <= found.options.alpha
    if found.regions:
        return [
            _where(found, verb) + ("" if rejected else " That rests on Fmax, a secondary test.")
        ]
    return [f"No single point {verb} significant by itself."] if rejected else []


def size_word(g: float) -> str:
    """Park (2017, section 2.3.3) takes 0.2, 0.4 and 0.8 as small, medium and large."""
    return "large" if g >= 0.8 else "medium" if g >= 0.4 else "small" if g >= 0.2 else "very small"


def details(found: Findings) -> tuple[str, ...]:
    size = f"G = {found.effect.g:.2f}".replace("inf", "∞")
    if found.primary.p <= found.options.alpha:
        closing = f"The overall effect is {size_word(found.effect.g)} ({size})."
    else:
        closing = (
            f"This does not show that the groups are alike. The estimated effect is {size}; the "
            "fSNR band shows how large it could be at each point."
        )
    return (*_located(found, "is"), closing)


def paragraphs(found: Findings) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The methods and the results, and the works that they cite."""
    cite = Citations()
    return (_methods(found, cite), _results(found)), cite.entries()


def _methods(found: Findings, cite: Citations) -> str:
    selection, options, null = found.selection, found.options, found.result.fmax_null
    design = selection.design
    sizes = zip(design.groups.levels, design.people_per_group, strict=True)
    groups = wording.listing((f"{level} (n = {n:,})" for level, n in sizes), labels.MOST_GROUPS)
    described = [
        f"the {TESTS[test.test]} test ({text}; {cite(work)})"
        for test in found.result.tests
        for text, work in [_DESCRIPTIONS[test.test]]
    ]
    sentences = [
        *design.curves.origin.steps,
        f"Mean curves were compared between {groups} at {len(selection.t):,} points"
        f"{_scope(found)}, using {described[0]}.",
    ]
    if options.range and options.range_after_viewing:
        sentences.append("The range was chosen after inspecting the data.")
    if len(selection.values) < len(design.curves):
        sentences.append("Curves from the same person were averaged first.")
    if (selection.counts[:, selection.used] < design.people_per_group[:, None]).any():
        sentences.append("Each point used the curves observed there, without imputation.")
    if described[1:]:
        sentences.append(f"Secondary analyses used {wording.listing(described[1:])}.")
    if found.method == "wild":
        sentences.append(f"Pointwise F allowed for unequal variances ({cite(references.WELCH)}).")
    amount = f"all {len(null.values):,}" if null.exact else f"{len(null.values):,}"
    source = f"{amount} {_RESAMPLES[found.result.fmax.method]}"
    if found.method == "asymptotic":
        sentences.append(
            "P-values came from Welch–Satterthwaite approximations, except that those of Fmax "
            f"came from {source}."
        )
    else:
        sentences.append(f"P-values came from {source}.")
    sentences += [
        "Pointwise p-values were adjusted with the null distribution of Fmax "
        f"({cite(references.ZHANG_FMAX)}), for a family-wise error rate of {options.alpha:g}.",
        "Effect size was the functional signal-to-noise ratio (fSNR) and its root mean square G "
        f"({cite(references.PARK)}), with a {wording.percent(options.confidence)} pointwise band "
        "from the noncentral F distribution.",
        f"Analyses used Curvewise {VERSION} (seed {options.seed}).",
    ]
    return " ".join(sentences)


def _results(found: Findings) -> str:
    alpha, between = found.options.alpha, _between(found)
    result = _result(found.primary, alpha)
    if found.primary.p <= alpha:
        sentences = [f"The mean curves differed {between} ({result})."]
    elif _cannot_reject(found):
        sentences = [f"The test could not reach significance at this size ({result})."]
    else:
        sentences = [f"There was no evidence of a difference {between} ({result})."]
    sentences += _located(found, "was")
    if found.regions:
        sentences.append(f"The evidence was strongest at {_gap(found, found.strongest, 'was')}.")
    effect = found.effect
    sentences.append(f"The overall effect size was G = {effect.g:.2f} (G* = {effect.g_star:.2f}).")
    if secondary := [_result(test, alpha) for test in found.result.tests[1:]]:
        sentences.append(f"Secondary tests gave {'; '.join(secondary)}.")
    return " ".join(sentences)
