"""A model of a score with all it takes to apply it, and its file, which holds nobody's data."""

import dataclasses
import json
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from engine.classifier.saved import is_of_type
from engine.common.arrays import FloatArray
from engine.common.sealed import SCORE_MODEL
from engine.curves import Axis
from engine.regression.models import KINDS, Kernel, Regression, Shapes

_FORMAT_VERSION = 4


@dataclass(frozen=True)
class SavedSignal:
    noun: ClassVar[str] = "model"

    name: str
    grid: FloatArray
    steps: tuple[tuple[str, str], ...]
    spacing: float  # of the grid, if a step resampled or binned the curves
    x: Axis
    signal: Axis  # what was measured, before the steps


@dataclass(frozen=True)
class ScoreModel:
    score: str
    regression: Regression
    signals: tuple[SavedSignal, ...]
    case_columns: tuple[str, ...]  # curves that agree in these are averaged; the person's is first
    curves_per_case: float  # the median
    covariates: tuple[str, ...]
    categories: tuple[tuple[str, ...], ...]  # of each covariate; none for a number
    covariate_centres: FloatArray
    covariate_sds: FloatArray
    usual: FloatArray  # the largest distance that is not flagged
    margin: float  # half the width of a 95% interval
    people: int
    rmse: float
    r2: float
    has_skill: bool

    def to_bytes(self) -> bytes:
        whole = dataclasses.asdict(self)
        for each in whole["signals"]:  # the format has no more of an axis than this
            each |= {n: {key: each[n][key] for key in ("name", "unit")} for n in ("x", "signal")}
        content = json.loads(json.dumps(whole, default=lambda array: array.tolist()))
        return SCORE_MODEL.file_of(content, version=_FORMAT_VERSION)


def _with_arrays(fields: dict[str, Any], *names: str) -> dict[str, Any]:
    return fields | {name: np.array(fields[name], dtype=np.float64) for name in names}


def _signal(content: dict[str, Any]) -> SavedSignal:
    parts: dict[str, Any] = {key: Axis(**content[key]) for key in ("x", "signal")}
    parts["steps"] = tuple((name, text) for name, text in content["steps"])
    return SavedSignal(**_with_arrays(content, "grid") | parts)


def build(content: dict[str, Any]) -> ScoreModel:
    """The model that a file's JSON describes.

    Raises ValueError, TypeError or LookupError if it is not one.
    """
    regression = _with_arrays(content["regression"], "weights", "intercepts")
    regression["shapes"] = Shapes(**_with_arrays(regression["shapes"], *regression["shapes"]))
    regression["kernel"] = regression["kernel"] and Kernel(
        **_with_arrays(regression["kernel"], *regression["kernel"])
    )
    parts: dict[str, Any] = {
        **{name: tuple(content[name]) for name in ("case_columns", "covariates")},
        "regression": Regression(**regression),
        "signals": tuple(map(_signal, content["signals"])),
        "categories": tuple(map(tuple, content["categories"])),
    }
    model = ScoreModel(
        **_with_arrays(content, "covariate_centres", "covariate_sds", "usual") | parts
    )
    if not (is_of_type(model, ScoreModel) and _fits_together(model)):
        raise ValueError
    return model


def _fits_together(model: ScoreModel) -> bool:
    own, grids = model.regression, [each.grid for each in model.signals]
    shapes, kernel, points = own.shapes, own.kernel, sum(map(len, grids))
    columns = sum(max(len(each) - 1, 1) for each in model.categories)
    return (
        own.kind in KINDS
        and all(grid.ndim == 1 and len(grid) > 1 and np.diff(grid).min() > 0 for grid in grids)
        and own.weights.shape == shapes.centre.shape == shapes.scales.shape == (points,)
        and shapes.axes.shape == (len(shapes.sds), points)
        and len(model.categories) == len(model.covariates)
        and model.covariate_centres.shape == model.covariate_sds.shape == (columns,)
        and (own.intercepts.shape, model.usual.shape) == ((columns + 1,), (2,))
        and min(*shapes.sds, 1) > 0
        and (
            kernel is None
            or (
                kernel.heights.shape == (len(kernel.widths), len(kernel.landmarks))
                and kernel.landmarks.shape[1:] == shapes.sds.shape
                and kernel.widths.min() > 0
            )
        )
    )
