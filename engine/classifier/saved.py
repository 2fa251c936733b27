"""A classifier with all it takes to apply it, and its file: versioned JSON with no curve.

Version 1 holds one signal's model. In version 2 the content has `signals`, each with its `name` and
`model`, and the `temperature`, `error` and `log_loss` of their combination. Version 3 adds each
covariate's `categories` to either. Version 4 is a model of a score (`regression.saved`).
"""

import dataclasses
import json
import typing
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from engine.classifier.mixed_model import Form, Model
from engine.classifier.summaries import Scale
from engine.classifier.training import Classifier
from engine.common.sealed import CLASSIFIER
from engine.curves import Axis

FORMAT, FORMAT_VERSION, SUFFIX = CLASSIFIER.name, CLASSIFIER.newest, CLASSIFIER.suffix
file_of, read_file = CLASSIFIER.file_of, CLASSIFIER.read


@dataclass(frozen=True)
class Saved:
    noun: ClassVar[str] = "classifier"

    classifier: Classifier
    scale: Scale
    classes: tuple[str, ...]
    group: str
    subject: str | None  # the column whose curves are classified together
    clustered: bool
    covariates: tuple[str, ...]
    steps: tuple[tuple[str, str], ...]  # each preparation step's name and text
    x: Axis
    y: Axis
    signal: Axis  # what was measured, before the steps
    people: tuple[int, ...]  # in each class
    error: float
    log_loss: float
    spacing: float = 0.0  # of the grid, if a step resampled or binned the curves
    categories: tuple[tuple[str, ...], ...] = ()  # of each covariate, if any has them

    def content(self) -> Any:
        whole = dataclasses.asdict(self)
        if not self.categories:
            del whole["categories"]
        for axis in ("x", "y", "signal"):  # the format has no more of an axis than this
            whole[axis] = {key: whole[axis][key] for key in ("name", "unit")}
        return json.loads(json.dumps(whole, default=lambda array: array.tolist()))

    def to_bytes(self) -> bytes:
        return file_of(self.content(), version=3 if self.categories else 1)


def build(content: dict[str, Any]) -> Saved:
    own, scale = content["classifier"], content["scale"]
    arrays: dict[str, Any] = {
        key: np.array(value, dtype=np.float64) if isinstance(value, list) else value
        for key, value in own["model"].items()
    }
    priors, usual = (np.array(own[key], dtype=np.float64) for key in ("priors", "usual"))
    parts: dict[str, Any] = {
        "classifier": Classifier(
            Form(**_tuples(own["form"])), Model(**arrays), priors, own["temperature"], usual
        ),
        "scale": Scale(**_tuples(scale)),
        "steps": tuple((name, text) for name, text in content["steps"]),
        "categories": tuple(map(tuple, content.get("categories", ()))),
        **{key: Axis(**content[key]) for key in ("x", "y", "signal")},
    }
    saved = Saved(**_tuples(content) | parts)
    if not (is_of_type(saved, Saved) and _fits_together(saved)):
        raise ValueError
    return saved


def is_of_type(value: Any, hint: Any) -> bool:
    """Whether what was read from a file is, all through, of the declared type."""
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if origin is np.ndarray:
        return isinstance(value, np.ndarray) and not np.isnan(value).any()
    if origin is tuple:
        return isinstance(value, tuple) and all(is_of_type(each, parts[0]) for each in value)
    if parts:
        return any(is_of_type(value, part) for part in parts)
    if dataclasses.is_dataclass(hint):
        hints = typing.get_type_hints(hint)
        return type(value) is hint and all(
            is_of_type(getattr(value, e.name), hints[e.name]) for e in dataclasses.fields(hint)
        )
    return type(value) in ((int, float) if hint is float else (hint,))


def _fits_together(saved: Saved) -> bool:
    own, model, scale = saved.classifier, saved.classifier.model, saved.scale
    widths = [max(len(each) - 1, 1) for each in saved.categories] or [1] * len(saved.covariates)
    classes, covariates, size = len(saved.classes), sum(widths), own.form.size
    roots = [root for root in (model.between, model.within) if root is not None]
    positive = [*own.priors, *model.noise, model.nu, own.temperature, scale.unit]
    return (
        model.means.shape == (classes + covariates, size)
        and own.priors.shape == (len(saved.people),) == (classes,)
        and len(widths) == len(saved.covariates)
        and own.usual.shape == (2,)
        and all(each.shape[0] in (1, classes) for each in (*roots, model.noise))
        and all(root.ndim == 3 and root.shape[1] == size for root in roots)
        and len(scale.covariate_centres) == len(scale.covariate_units) == covariates
        and min(positive) > 0
        and (
            model.class_nu is None
            or (model.class_nu.shape == (classes,) and min(model.class_nu) > 0)
        )
        and scale.start < scale.end
        and saved.spacing >= 0
    )


def _tuples(fields: dict[str, Any]) -> dict[str, Any]:
    return {
        key: tuple(value) if isinstance(value, list) else value for key, value in fields.items()
    }
