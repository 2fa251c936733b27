"""Training on each signal, in the same folds, and combining them."""

from dataclasses import dataclass, replace

import numpy as np

from engine.analyses.classify.options import ClassifyOptions
from engine.analyses.classify.validating import Validated, validate
from engine.classifier import combined, scores
from engine.classifier.combined import Combined
from engine.classifier.saved import Saved
from engine.classifier.training import tempered
from engine.design.cells import Design
from engine.design.each_signal import with_every_signal
from engine.errors import InputError
from engine.jobs import Job


@dataclass(frozen=True)
class Trained:
    found: Validated  # with the combination's scores, and the first signal's curves
    parts: dict[str, Validated]
    model: Saved | Combined


def train(whole: Design, options: ClassifyOptions, job: Job) -> Trained:
    if len((curves := whole.curves).held) == 1:
        alone = validate(whole, options, job)
        return Trained(alone, {"": alone}, alone.saved)
    whole, options = with_every_signal(whole), options.replace(alternatives=False)
    by_name: dict[str, Validated] = {}
    for name in sorted(curves.signals):  # so that their order changes no fold
        family = next((each.family for each in by_name.values()), None)
        try:
            by_name[name] = validate(whole.of_signal(name), options, job, family)
        except InputError as fault:
            raise InputError(f"{name}: {fault}") from None
    parts = {name: by_name[name] for name in curves.signals}
    lead = parts[curves.signals[0]]
    chances, temperatures = np.empty_like(lead.held_out.probabilities), []
    for own in zip(*(each.trained for each in parts.values()), strict=True):
        inner, fold = np.sum([each.inner_evidence for each in own], axis=0), own[0]
        temperatures.append(
            1.0 if options.untempered else tempered(inner, lead.truth[fold.kept])[0]
        )
        evidence = (each.held_evidence for each in own)
        chances[fold.held] = combined.probabilities(evidence, temperatures[-1], fold.priors)
    error, loss = (
        score(chances, lead.truth, lead.weights) for score in (scores.error, scores.log_loss)
    )
    found = replace(
        lead,
        saved=replace(lead.saved, error=error, log_loss=loss),
        held_out=replace(lead.held_out, probabilities=chances),
        others={f"{name} alone": each.held_out.probabilities for name, each in parts.items()},
    )
    model = Combined({n: each.saved for n, each in parts.items()}, temperatures[0], error, loss)
    return Trained(found, parts, model)
