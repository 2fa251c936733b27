"""A model of a score in words."""

from collections import Counter
from collections.abc import Iterator, Sequence

from engine.analyses.score.judging import COVARIATES, MEAN, JudgedModel, PredictiveStretch
from engine.analyses.score.options import ScoreOptions
from engine.analyses.shared import references, sentences
from engine.analyses.shared.new_scores import rounded
from engine.analyses.shared.references import Citations
from engine.analyses.shared.sentences import PAST, PRESENT, Tense
from engine.common import wording
from engine.regression.accuracy import Estimate
from engine.regression.models import CLEARLY

NAMES = {
    "ridge": "smooth ridge regression",
    "pls": "partial least squares (PLS)",
    "kernel": "kernel ridge regression",
}


def share(value: float) -> str:
    """An R²: two decimals, or as many more as keep a positive one from reading as 0 or 1."""
    if value < -9.99:
        return "below −10"
    places = next((n for n in range(2, 6) if value <= 0 or round(value, n) not in (0, 1)), 2)
    return f"{round(value, places) + 0.0:.{places}f}".replace("-", "−")


def _shares(estimate: Estimate) -> str:
    return "{} (95% CI {} to {})".format(*map(share, estimate))


def _error(judged: JudgedModel) -> str:
    return "{} (95% CI {} to {})".format(*(rounded(e, judged.rmse[0] / 3) for e in judged.rmse))


def _without(judged: JudgedModel, name: str) -> str:
    return rounded(judged.rmse_of(judged.yardsticks[name])[0], judged.rmse[0] / 3)


def _claim(judged: JudgedModel, tense: Tense) -> str:
    name, others = judged.cases.score, wording.listing(judged.cases.covariate_names)
    past = tense is PAST
    if others and judged.has_skill:
        return f"The curves {'told' if past else 'tell'} more of {name} than {others} alone."
    if judged.has_skill:
        return f"The curves {'predicted' if past else 'predict'} {name} better than guessing."
    if others and judged.added[1] > 0:  # as where the covariates do harm
        return f"There {tense['is']} no evidence that the curves and {others} predict {name}."
    what = f"add to {others} in predicting {name}" if others else f"predict {name}"
    return f"There {tense['is']} no evidence that the curves {what}."


def verdict(judged: JudgedModel, tense: Tense = PRESENT) -> str:
    others = wording.listing(judged.cases.covariate_names)
    against = f"{_without(judged, MEAN)} for always guessing the mean"
    if others:
        against = f"{_without(judged, COVARIATES)} for {others} alone"
    who = f"a new {judged.cases.design.cluster}" if judged.cases.design.cluster else "unseen cases"
    error = "root mean squared error" if tense is PAST else "error"
    return (
        f"{_claim(judged, tense)} For {who} the {error} {tense['is']} {_error(judged)}, against "
        f"{against}; R² {tense['is']} {_shares(judged.r2)}."
    )


def _findings(
    judged: JudgedModel, found: Sequence[PredictiveStretch], tense: Tense
) -> Iterator[str]:
    cases = judged.cases
    if cases.covariate_names:
        yield (
            "Of the variance that the covariates leave, the share that the curves explain "
            f"{tense['is']} {_shares(judged.added)}."
        )
    yield (
        f"A prediction's 95% interval {tense['is']} ± {rounded(judged.margin, judged.rmse[0])}; in "
        f"the cross-validation, such intervals held {judged.coverage:.0%} of the scores."
    )
    best = max(found, key=lambda each: each.r2, default=None)
    if best and best.r2 > 0 and sum(each.r2 > 0.8 * best.r2 for each in found) > len(found) / 2:
        yield (
            f"The information {tense['is']} spread out: most stretches "
            f"{'told' if tense is PAST else 'tell'} about as much as the best."
        )
    elif best and best.r2 > 0:
        own = cases.whole.signals[best.signal]
        signal = f" in {own.only.title}" if cases.whole.signals[1:] else ""
        yield (
            f"The stretch that {'told' if tense is PAST else 'tells'} most by itself {tense['is']} "
            f"{own.x.place(best.start, best.end)}{signal}."
        )


def details(
    judged: JudgedModel, found: Sequence[PredictiveStretch], options: ScoreOptions
) -> Iterator[str]:
    yield f"The error is the root mean square, in the units of {judged.cases.score}."
    yield (
        "R² is the share of its variance that is explained: 1 is perfect, and 0 or less is nothing."
    )
    if not judged.has_skill:
        yield "A lack of evidence does not show that there is no relation."
    yield from _findings(judged, found, PRESENT)
    yield f"The model {'that was chosen ' * (len(options.kinds) > 1)}is {_final(judged)}."


def _final(judged: JudgedModel) -> str:
    model = judged.validated.model
    size = f" with {wording.count(model.components, 'component')}" if model.components else ""
    return NAMES[model.kind] + size


def _methods(judged: JudgedModel, options: ScoreOptions, cite: Citations) -> Iterator[str]:
    cases, design = judged.cases, judged.cases.design
    yield from (*design.curves.origin.steps, *cases.whole.method_sentences())
    if cases.are_averaged:
        yield f"Curves from the same {wording.listing(['person', *cases.columns])} were averaged."
    described = {
        "ridge": "ridge regression with a penalty on the weights' size and slope",
        "pls": "partial least squares on the centred, unscaled points",
        "kernel": "Gaussian kernel ridge regression on the leading principal components",
    }
    works = {"ridge": references.HOERL_KENNARD, "pls": references.WOLD}
    for kind in works.keys() & options.kinds:
        described[kind] += f" ({cite(works[kind])})"
    models = wording.listing((described[kind] for kind in options.kinds), last="or")
    yield f'The score "{cases.score}" was predicted from the curves by {models}.'
    if cases.covariate_names:
        yield (
            f"The model also held {wording.listing(cases.covariate_names, 12)}, without a penalty."
        )
    if len(options.kinds) > 1:
        kinds = Counter(each.kind for each in judged.validated.fold_models)
        counts = wording.listing(f"{NAMES[kind]} in {n}" for kind, n in kinds.most_common())
        yield (
            "A later one in that list was chosen only if its error in an inner cross-validation "
            f"was lower by more than {CLEARLY:g} standard errors; the folds chose {counts}."
        )
    count, unit = len(judged.validated.fold_models), design.cluster or "person"
    kept = f'given by "{options.fold_column}"'
    if not options.fold_column:
        kept = f"that kept each {unit}{', and identical curves,' * bool(cases.copies)} together"
    yield (
        f"Performance was estimated by cross-validation in {count} folds {kept}, with the "
        "centring, scaling and any tuning repeated within the training folds."
    )
    yield (
        f"Confidence limits came from leaving out one {unit} at a time (the jackknife), with the "
        "variance raised up to twofold because the folds share their training. Prediction "
        f"intervals came from the held-out errors ({cite(references.LEI)})."
    )
    yield sentences.software(options.seed)


def paragraphs(
    judged: JudgedModel, found: Sequence[PredictiveStretch], options: ScoreOptions, cite: Citations
) -> tuple[str, str]:
    results = (
        verdict(judged, PAST),
        *_findings(judged, found, PAST),
        f"The model fitted to everyone was {_final(judged)}.",
    )
    return " ".join(_methods(judged, options, cite)), " ".join(results)
