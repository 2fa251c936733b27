"""A classifier with all it takes to apply it, and its file: versioned JSON with no curve."""

import dataclasses
import hashlib
import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.classifier.mixed_model import Form, Model
from engine.classifier.summaries import Scale
from engine.classifier.training import Classifier
from engine.curves import Axis
from engine.errors import InputError
from engine.version import VERSION

FORMAT, FORMAT_VERSION = "curvewise-model", 1
SUFFIX = ".cwmodel"


@dataclass(frozen=True)
class Saved:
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

    def to_bytes(self) -> bytes:
        content = json.loads(
            json.dumps(dataclasses.asdict(self), default=lambda array: array.tolist())
        )
        header = {"format": FORMAT, "version": FORMAT_VERSION, "program": VERSION}
        return json.dumps(
            header | {"sha256": _checksum(content), "content": content}, indent=1
        ).encode()

    @classmethod
    def from_bytes(cls, data: bytes, name: str) -> "Saved":
        try:
            whole = json.loads(data)
            if whole["format"] != FORMAT:
                raise ValueError
            if whole["version"] > FORMAT_VERSION:
                raise InputError(
                    f"{name} was saved by a newer Curvewise. Update this one to use it."
                )
            if whole["sha256"] != _checksum(whole["content"]):
                raise InputError(f"{name} was changed or damaged after it was saved.")
            return _build(whole["content"])
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, IndexError, RecursionError):
            raise InputError(f"{name} is not a Curvewise classifier, or it is damaged.") from None


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _build(content: dict[str, Any]) -> Saved:
    own, scale = content["classifier"], content["scale"]
    arrays: dict[str, Any] = {
        key: np.array(value, dtype=np.float64) if isinstance(value, list) else value
        for key, value in own["model"].items()
    }
    priors, usual = (np.array(own[key], dtype=np.float64) for key in ("priors", "usual"))
    parts: dict[str, Any] = {
        "classifier": Classifier(
            Form(**own["form"]), Model(**arrays), priors, own["temperature"], usual
        ),
        "scale": Scale(**_tuples(scale)),
        "steps": tuple((name, text) for name, text in content["steps"]),
        **{key: Axis(**content[key]) for key in ("x", "y", "signal")},
    }
    saved = Saved(**_tuples(content) | parts)
    if saved.classifier.model.means.shape != (
        len(priors) + len(saved.covariates),
        saved.classifier.form.size,
    ):
        raise ValueError
    return saved


def _tuples(fields: dict[str, Any]) -> dict[str, Any]:
    return {
        key: tuple(value) if isinstance(value, list) else value for key, value in fields.items()
    }
