"""A classifier in words."""

from collections.abc import Iterator, Sequence

from engine.analyses.classify.combining import Trained
from engine.analyses.classify.limits import AccuracyLimits, Estimate
from engine.analyses.classify.options import ClassifyOptions
from engine.analyses.classify.results import guessing_error
from engine.analyses.classify.validating import Validated
from engine.analyses.shared import references, sentences
from engine.analyses.shared.references import Citations
from engine.analyses.shared.signal_tables import with_signal_names
from engine.classifier.combined import Combined
from engine.common import wording
from engine.common.notices import Notice, notice
from engine.curves import labels

_RARE = 1 / 3  # of the largest class
_NORMAL = ("healthy", "normal", "controls")


def _scores(found: Validated) -> str:
    _, lower, upper = AccuracyLimits(found).error
    return (
        f"{found.saved.error:.1%} (95% CI {lower:.1%} to {upper:.1%}), against "
        f"{guessing_error(found):.1%} for always guessing the largest class"
    )


def _in_percent(estimate: Estimate) -> str:
    return "{:.0%} (95% CI {:.0%} to {:.0%})".format(*estimate)


def _rare_class(found: Validated) -> int | None:
    """One so rare that always missing it would make a small error."""
    priors = found.saved.classifier.priors
    return int(priors.argmin()) if priors.min() <= _RARE * priors.max() else None


def _for_rare_class(found: Validated, rare: int) -> str:
    limits, name = AccuracyLimits(found), found.saved.classes[rare]
    return (
        'The AUC for "{}" is {:.2f} (95% CI {:.2f} to {:.2f}). '.format(name, *limits.area(rare))
        + f"Its sensitivity is {_in_percent(limits.sensitivity(rare))}, and the balanced "
        f"accuracy {_in_percent(limits.balanced_accuracy)}."
    )


def _accuracy(found: Validated) -> Iterator[str]:
    """Of two classes, one says it all: the one to be found."""
    limits, classes, rare = AccuracyLimits(found), found.saved.classes, _rare_class(found)
    sought = int(not labels.names_a_control(classes[1]) and classes[1].casefold() not in _NORMAL)
    for index in limits.classes if len(classes) > 2 else [sought if rare is None else rare]:
        others = "the rest" if len(classes) > 2 else f'"{classes[1 - index]}"'
        yield (
            f'For "{classes[index]}" against {others}, the sensitivity was '
            f"{_in_percent(limits.sensitivity(index))}, the specificity "
            f"{_in_percent(limits.specificity(index))} and the AUC "
            + "{:.2f} (95% CI {:.2f} to {:.2f}).".format(*limits.area(index))
        )


def verdict(found: Validated) -> str:
    limits = AccuracyLimits(found)
    beats_guessing = limits.error[2] < guessing_error(found)
    if (rare := _rare_class(found)) is not None:
        claim = "is not clearly better than guessing"
        if limits.area(rare)[1] > 0.5:
            others = (
                "the classes"
                if len(limits.classes) == 2
                else f'"{found.saved.classes[rare]}" from the rest'
            )
            claim = f"separates {others} better than chance"
        elif beats_guessing and len(limits.classes) > 2:
            claim = "is better than guessing, but not clearly so for its rarest class"
        return f"On unseen cases the classifier {claim}. {_for_rare_class(found, rare)}"
    if not beats_guessing:
        return (
            "The classifier is not clearly better than guessing: its error on unseen cases is "
            f"{_scores(found)}."
        )
    return f"On unseen cases the classifier's error is {_scores(found)}."


def details(found: Validated) -> str:
    rare, priors = _rare_class(found), found.saved.classifier.priors
    said = ""
    if rare is not None:
        said = (
            f'With "{found.saved.classes[rare]}" at {priors[rare]:.0%} of cases, the error says '
            f"little: it is {_scores(found)}. To find more of that class, at the cost of false "
            "alarms, set the prevalence to equal (--priors equal). "
        )
    return said + (
        f"The scores come from {found.folds} folds, each with the whole training and tuning "
        f"repeated without it. The log loss is {wording.number(found.saved.log_loss)}."
    )


def notices(found: Validated, options: ClassifyOptions) -> Iterator[Notice]:
    yield from found.notices
    if not found.saved.classifier.model.converged:
        yield notice("not_converged")
    if found.unconverged_folds:
        yield notice("folds_not_converged", count=found.unconverged_folds)
    if options.priors not in ((), ("data",)):
        yield notice("weighted_to_prevalence")
    yield notice("validate_elsewhere")


def _model(found: Validated, options: ClassifyOptions, cite: Citations) -> list[str]:
    saved = found.saved
    form, classifier = saved.classifier.form, saved.classifier
    covariance = {
        "own": "class-specific",
        "shared": "shared",
        "reduced": f"class-specific rank-{form.rank}",
    }
    chosen = (
        "fixed beforehand"
        if options.basis_size
        else f"chosen by {'BIC' if options.select == 'bic' else 'cross-validation'}"
    )
    priors = wording.listing(
        (f"{100 * p:.3g}% for {n}" for n, p in zip(saved.classes, classifier.priors, strict=True)),
        50,
    )
    nu = f"{form.nu:g}"
    if form.class_nu:
        nu = wording.listing(
            (f"{v:g} for {n}" for v, n in zip(form.class_nu, saved.classes, strict=True)), 50
        )
        nu += ", chosen by likelihood" if options.class_nu == ("fit",) else ""
    methods = [
        f"Curves of {sentences.groups_with_sizes(found.design)} were modelled by a spline mixed "
        f"model with multivariate t errors (ν = {nu}; {cite(references.PARK)}), fitted by "
        f"maximum likelihood with {form.size} B-splines ({chosen}) and a "
        f"{covariance[form.covariance]} covariance.",
    ]
    if len(found.truth) < len(found.design.curves):
        levels = (
            "a person-level random effect"
            if saved.clustered
            else "person- and curve-level random effects"
        )
        methods.append(f"Each person's curves were classified together, with {levels}.")
    if saved.covariates:
        how = "" if saved.categories else " linearly"
        methods.append(f"The mean curve depended{how} on {wording.listing(saved.covariates)}.")
    tempered = "" if options.untempered else ", and were calibrated on held-out folds"
    said = f"Class probabilities came from Bayes' rule, with prevalences of {priors}{tempered}."
    return [*methods, said]


def paragraphs(
    trained: Trained, options: ClassifyOptions, steps: Sequence[str]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    cite, found, parts, saved = Citations(), trained.found, trained.parts, trained.found.saved
    models = with_signal_names({name: _model(each, options, cite) for name, each in parts.items()})
    if isinstance(trained.model, Combined):
        again = ", and the probabilities calibrated again on held-out folds"
        models = (
            f"A model was fitted to each of {len(parts)} signals ({wording.listing(parts, 30)}).",
            *models,
            f"The signals' log-likelihoods were added{'' if options.untempered else again}.",
        )
    unit = found.design.cluster
    methods = [
        *steps,
        *models,
        f"Performance was estimated by stratified {found.folds}-fold cross-validation that kept "
        f"each {unit or 'person'} in one fold and repeated all tuning within the training folds.",
        f"Limits were score intervals for the number of {'clusters' if unit else 'people'}, with "
        "the "
        "variance raised up to twofold because the folds share their training.",
        sentences.software(options.seed),
    ]
    results = [*_accuracy(found), f"The cross-validated error was {_scores(found)}."]
    if _rare_class(found) is not None:
        results.append(
            f"The balanced accuracy was {_in_percent(AccuracyLimits(found).balanced_accuracy)}."
        )
    results.append(f"The log loss was {wording.number(saved.log_loss)}.")
    return (" ".join(methods), " ".join(results)), cite.entries()
