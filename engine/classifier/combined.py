"""A classifier of several signals: a model for each, whose evidence is added and then tempered.

Adding treats the signals as independent within a class. They are not, and the temperature, which
is fitted on held-out people, takes back what was counted twice.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from engine.classifier import applying, saved
from engine.classifier.applying import Predictions
from engine.classifier.preparing import with_signals
from engine.classifier.saved import Saved
from engine.common.arrays import FloatArray
from engine.curves import Curves
from engine.errors import InputError
from engine.jobs import Job

_LACKING = "a signal is missing"


@dataclass(frozen=True)
class Combined:
    parts: Mapping[str, Saved]  # by signal
    temperature: float
    error: float
    log_loss: float

    @property
    def lead(self) -> Saved:
        """It has the classes, priors and columns of them all."""
        return next(iter(self.parts.values()))

    def to_bytes(self) -> bytes:
        parts = [{"name": name, "model": each.content()} for name, each in self.parts.items()]
        scores = {"temperature": self.temperature, "error": self.error, "log_loss": self.log_loss}
        return saved.file_of({"signals": parts, **scores}, version=3 if self.lead.categories else 2)


def build(content: dict[str, Any]) -> Saved | Combined:
    """The classifier, of one signal or several, that a file's JSON describes.

    Raises ValueError, TypeError or LookupError if it is not one.
    """
    if "signals" not in content:
        return saved.build(content)
    parts = {each["name"]: saved.build(each["model"]) for each in content["signals"]}
    model = Combined(parts, *(float(content[key]) for key in ("temperature", "error", "log_loss")))
    alike = len({(each.classes, each.subject) for each in parts.values()}) == 1
    if not (alike and all(isinstance(name, str) for name in parts) and model.temperature > 0):
        raise ValueError
    return model


def probabilities(
    evidence: Iterable[FloatArray], temperature: float, priors: FloatArray
) -> FloatArray:
    """People × classes: the posterior probabilities from several signals.

    `evidence` has each signal's log densities, people × classes. Their sum is divided by
    `temperature` and weighed by `priors`, which has one probability for each class.
    """
    return np.asarray(special.softmax(sum(evidence) / temperature + np.log(priors), axis=1))


def predict(model: Combined, curves: Curves, job: Job) -> Predictions:
    """As `applying.predict`, from all signals. Whoever is withheld in one is withheld in all."""
    curves, lead = with_signals(model.lead, list(model.parts), curves, job), model.lead
    ids = applying.people_of(curves, lead.subject)[1]
    place = {name: index for index, name in enumerate(ids)}
    evidence = np.zeros((len(model.parts), len(ids), len(lead.classes)))
    withheld, flags, by_signal = np.zeros(len(ids), dtype=bool), [""] * len(ids), []
    for signal_evidence, (name, part) in zip(evidence, model.parts.items(), strict=True):
        try:
            by_signal.append(one := applying.predict(part, curves.using(name), job))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        rows = np.array([place[each] for each in one.ids])
        signal_evidence[rows] = one.evidence
        said = dict.fromkeys(range(len(ids)), (_LACKING, True))
        said |= zip(rows.tolist(), zip(one.flags, one.withheld.tolist(), strict=True), strict=True)
        for row, (flag, withholds) in said.items():
            if flag and not withheld[row] and (withholds or not flags[row]):
                flags[row], withheld[row] = f"{flag} ({name})", withholds
    priors, shown = lead.classifier.priors, by_signal[0]
    chances = np.where(
        withheld[:, None], priors, probabilities(evidence, model.temperature, priors)
    )
    person = np.array([place[each] for each in shown.ids])[shown.person]
    return Predictions(
        shown.curves, person, ids, chances, tuple(flags), withheld, evidence.sum(axis=0)
    )
