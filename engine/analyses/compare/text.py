"""A comparison in words: the verdict, and paragraphs for a paper."""

from engine import wording
from engine.analyses import references, sentences
from engine.analyses.compare.findings import Findings, Region
from engine.analyses.compare.options import TESTS
from engine.analyses.references import Citations
from engine.stats.oneway import GlobalTest

_DESCRIPTIONS = {
    "fmax": ("the maximum of the pointwise F statistic", references.ZHANG_FMAX),
    "gpf": ("the mean of the pointwise F statistic", references.ZHANG_LIANG),
    "ftype": ("the ratio of the integrated mean squares", references.SHEN_FARAWAY),
    "l2": ("the summed between-group sum of squares", references.ZHANG_CHEN),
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


def _scope(found: Findings) -> str:
    return f" in the range {found.options.range.in_words()}" if found.options.range else ""


def _cannot_reject(found: Findings) -> bool:
    return found.primary.null is not None and found.primary.null.smallest_p > found.options.alpha


def verdict(found: Findings) -> str:
    alpha, between = found.options.alpha, sentences.between(found.name) + _scope(found)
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
    where = wording.listing(selection.design.curves.x.place(r.start, r.end) for r in found.regions)
    return f"The difference {verb} significant at {where} ({share})."


def _located(found: Findings, verb: str) -> list[str]:
    rejected = found.primary.p <= found.options.alpha
    if found.regions:
        return [
            _where(found, verb) + ("" if rejected else " That rests on Fmax, a secondary test.")
        ]
    return [f"No single point {verb} significant by itself."] if rejected else []


def details(found: Findings) -> tuple[str, ...]:
    size = f"G = {found.effect.g:.2f}".replace("inf", "∞")
    if found.primary.p <= found.options.alpha:
        closing = f"The overall effect is {wording.size_word(found.effect.g)} ({size})."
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
    groups = sentences.groups_with_sizes(design)
    described = [
        f"the {TESTS[test.test]} test ({text}; {cite(work)})"
        for test in found.result.tests
        for text, work in [_DESCRIPTIONS[test.test]]
    ]
    said = [
        *design.curves.origin.steps,
        f"Mean curves were compared between {groups} at {len(selection.t):,} points"
        f"{_scope(found)}, using {described[0]}.",
    ]
    if options.range and options.range_after_viewing:
        said.append("The range was chosen after inspecting the data.")
    said += selection.method_sentences()
    if described[1:]:
        said.append(f"Secondary analyses used {wording.listing(described[1:])}.")
    if found.method == "wild":
        said.append(f"Pointwise F allowed for unequal variances ({cite(references.WELCH)}).")
    amount = f"all {len(null.values):,}" if null.exact else f"{len(null.values):,}"
    source = f"{amount} {sentences.RESAMPLES[found.result.fmax.method]}"
    if found.method == "asymptotic":
        said.append(
            "P-values came from Welch–Satterthwaite approximations, except that those of Fmax "
            f"came from {source}."
        )
    else:
        said.append(f"P-values came from {source}.")
    said += [
        "Pointwise p-values were adjusted with the null distribution of Fmax "
        f"({cite(references.ZHANG_FMAX)}), for a family-wise error rate of {options.alpha:g}.",
        "Effect size was the functional signal-to-noise ratio (fSNR) and its root mean square G "
        f"({cite(references.PARK)}), with a {wording.percent(options.confidence)} pointwise band "
        "from the noncentral F distribution.",
        sentences.software(options.seed),
    ]
    return " ".join(said)


def _results(found: Findings) -> str:
    alpha, between = found.options.alpha, sentences.between(found.name)
    result = _result(found.primary, alpha)
    if found.primary.p <= alpha:
        said = [f"The mean curves differed {between} ({result})."]
    elif _cannot_reject(found):
        said = [f"The test could not reach significance at this size ({result})."]
    else:
        said = [f"There was no evidence of a difference {between} ({result})."]
    said += _located(found, "was")
    if found.regions:
        said.append(f"The evidence was strongest at {_gap(found, found.strongest, 'was')}.")
    effect = found.effect
    said.append(f"The overall effect size was G = {effect.g:.2f} (G* = {effect.g_star:.2f}).")
    if secondary := [_result(test, alpha) for test in found.result.tests[1:]]:
        said.append(f"Secondary tests gave {'; '.join(secondary)}.")
    return " ".join(said)
