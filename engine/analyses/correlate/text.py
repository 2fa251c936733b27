"""Where the curves go with a score, in words."""

from collections.abc import Iterator

import numpy as np

from engine.analyses.shared import amounts, references, sentences
from engine.analyses.shared.references import Citations
from engine.analyses.shared.sentences import PAST, PRESENT, Tense
from engine.analyses.shared.signal_tables import with_signal_names
from engine.common import wording
from engine.common.arrays import FloatArray, runs, spread_over
from engine.inference.comparison import Comparison
from engine.inference.findings import Findings
from engine.inference.outcomes import Outcome


def two_places(r: float) -> str:
    return "–" if np.isnan(r) else f"{round(r, 2) + 0.0:.2f}".replace("-", "−")


def peak_of(own: Outcome) -> int:
    """Among the points used."""
    return int(own.effect.result.f.argmax())


def r_of(own: Outcome) -> FloatArray:
    """Rows: r, and its limits."""
    return own.found.correlations[own.effect.name]


def strongest(outcomes: list[Outcome]) -> Outcome:
    return min(outcomes, key=lambda each: (each.test.p, -each.effect.result.f.max()))


def part_of(own: Outcome) -> str:
    return own.effect.term.part if own.effect.term else ""


def allowed_for(own: Outcome) -> list[str]:
    design = own.effect.frame.design
    return [*design.factor_names, *design.covariate_names[1:], *design.blocks]


def _answer(outcomes: list[Outcome], scope: str, tense: Tense) -> str:
    own = strongest(outcomes)
    [score], p = own.effect.columns, wording.p_phrase(own.test.p)
    among = {"within": "Within people, ", "between": "Between people, "}.get(part_of(own), "")
    allowing = f", allowing for {wording.listing(others)}" if (others := allowed_for(own)) else ""
    if own.cannot_tell:
        said = f"this test cannot tell whether the curves go with {score}{scope} ({p})."
    elif not own.differs:
        said = (
            f"there {tense['is']} no evidence that the curves go with "
            f"{score}{scope}{allowing} ({p})."
        )
    else:
        place = own.axis.place(own.contrast.t)
        signals = [each.signal for each in outcomes if each.differs]
        if own.signal:
            place, scope = (
                f"{place} in {own.signal}" if signals[1:] else place,
                f" in {wording.listing(signals)}{scope}",
            )
        said = (
            f"the curves {'went' if tense is PAST else 'go'} with {score}{scope}{allowing} "
            f"({p}), most "
            f"strongly at {place}, where r {tense['is']} "
            f"{two_places(r_of(own)[0, peak_of(own)])} and "
            f"{amounts.in_words(own, own.contrast, tense['is'])}."
        )
    return among + said if among else said[0].upper() + said[1:]


def verdict(compared: Comparison, tense: Tense = PRESENT) -> str:
    return " ".join(_answer(each, compared.scope, tense) for each in compared.by_effect.values())


def _located(own: Outcome, tense: Tense) -> str:
    effect, frame = own.effect, own.effect.frame
    slopes, said = spread_over(frame.used, effect.estimates[0]), []
    for way, sign in (("higher", 1), ("lower", -1)):
        if ends := [frame.ends(*each) for each in runs(effect.significant & (sign * slopes > 0))]:
            where = sentences.stretches_in_words(own.axis, ends)
            said.append(f"{way} {'in' if len(ends) > 3 else 'at'} {where}")
    [score], part = effect.columns, part_of(own)
    when = {
        "within": f"When a person's own {score}",
        "between": f"Where a person's average {score}",
    }
    subject = own.signal or "the curve"
    start = when.get(part, f"Where {score}")
    return f"{start} {tense['is']} higher, {subject} {tense['is']} {', and '.join(said)}."


def _findings(compared: Comparison, tense: Tense) -> Iterator[str]:
    for outcomes in compared.by_effect.values():
        clear = sorted(
            (e for e in outcomes if e.differs and e.effect.regions), key=lambda e: e.test.p
        )
        yield from (_located(each, tense) for each in clear[: 4 if tense is PRESENT else None])
        own = strongest(outcomes)
        if not own.differs and not np.isnan(own.contrast.lower):
            signal = f" in {own.signal}" if own.signal else ""
            yield (
                f"At {own.axis.place(own.contrast.t)}{signal}, where the evidence {tense['is']} "
                f"strongest, {amounts.in_words(own, own.contrast, tense['is'])}."
            )


def details(compared: Comparison) -> Iterator[str]:
    yield from _findings(compared, PRESENT)
    yield "r is the correlation, from −1 to 1."
    if any(each.differs for each in compared.outcomes):
        yield (
            "At the best of many points it is likely to be too large; the slope's limits "
            "allow for that."
        )
    else:
        yield "A lack of evidence does not show that there is no relation."
    score = compared.options.covariate[0]
    yield f"To see how closely the whole curve predicts {score}, use Score."


def _testing(found: Findings) -> Iterator[str]:
    frame, design = found.frame, found.frame.design
    scope = f" {found.options.range.where()}" if found.options.range else ""
    yield (
        f"The curves of {design.headcount:,} people were regressed on {design.covariate_names[0]} "
        f"at each of {len(frame.t):,} points{scope}."
    )
    if sentences.range_after_viewing(found.options):
        yield "The range was chosen after inspecting the data."
    yield from frame.method_sentences()
    if found.options.ranks:
        yield "At each point, values were replaced by their ranks."
    if design.factors or design.covariate_names[1:] or design.blocks or design.changing_covariates:
        yield f"The linear model held {sentences.model_terms(design)}, and r was partial."
    if any(each.model and each.model.hypothesis.mixed for each in found.effects):
        yield "Curves that go together were fitted by generalised least squares."
    nulls = [each.result.fmax_null for each in found.effects]
    counts = wording.listing(dict.fromkeys(f"{len(each.values):,}" for each in nulls))
    yield (
        "The largest F of the slope, with a robust standard error, was referred to "
        f"{counts} sign changes of each {design.cluster or 'person'}'s residuals from the "
        "model without the slope."
    )
    if any(each.guard for each in nulls):
        yield (
            "A second reference distribution guarded against skew or unequal spread, and the "
            "larger p-value was used."
        )


def paragraphs(compared: Comparison, cite: Citations) -> tuple[str, str]:
    family, work = "points", references.ZHANG_FMAX
    if compared.signals.are_several:
        family, work = "signals and points", references.WESTFALL_YOUNG
    methods = (
        *compared.signals.whole.curves.origin.steps,
        *with_signal_names({name: _testing(each) for name, each in compared.findings.items()}),
        f"P-values and the slope's 95% limits allowed for all {family} together ({cite(work)}).",
        "Correlations had 95% pointwise limits from Fisher's z.",
        sentences.software(compared.options.seed),
    )
    return " ".join(methods), " ".join([verdict(compared, PAST), *_findings(compared, PAST)])
