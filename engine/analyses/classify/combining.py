"""Training on several signals, in the same folds, and combining them."""

from engine.common.notices import DOUBT, NOTE, WARNING, Notice, Remedy, across_signals, notice
from dataclasses import dataclass, replace

import numpy as np

from engine.analyses.classify.options import ClassifyOptions
from engine.analyses.classify.validating import Validated, validate
from engine.classifier import combined, scores
from engine.classifier.combined import Combined
from engine.classifier.training import tempered
from engine.curves import Curves
from engine.design.cells import require_groups
from engine.design.each_signal import with_every_signal
from engine.design.from_options import design_of
from engine.errors import InputError
from engine.jobs import Job


@dataclass(frozen=True)
class Together:
    found: Validated  # with the combination's scores, and the first signal's curves
    parts: dict[str, Validated]
    model: Combined
    warnings: list[str]


def validate_together(curves: Curves, options: ClassifyOptions, job: Job) -> Together:
    whole = design_of(curves, options, asking=False)
    require_groups(whole)
    whole, warnings = with_every_signal(whole)
    options = options.replace(group=whole.groups.name, alternatives=False)
    by_name: dict[str, Validated] = {}
    for name in sorted(curves.signals):  # so that their order changes no fold
        family = next((each.family for each in by_name.values()), None)
        try:
            by_name[name] = validate(whole.curves.signal(name), options, job, family)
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
        design=replace(lead.design, notes=whole.notes, losses=(*whole.losses, *lead.design.losses)),
        saved=replace(lead.saved, error=error, log_loss=loss),
        held_out=replace(lead.held_out, probabilities=chances),
        others={f"{name} alone": each.held_out.probabilities for name, each in parts.items()},
    )
    model = Combined({n: each.saved for n, each in parts.items()}, temperatures[0], error, loss)
    return Together(found, parts, model, warnings)
