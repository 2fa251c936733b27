"""A norm with all it takes to apply it, and its file, which holds no person's curve or id.

The file's content is the fields of `Norm`. Version 2 is written only if a covariate has `knots`, or
a signal's fit has a `scale` for its SD. Older programs ignore the keys from `trials` on.
"""

import dataclasses
import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.analyses.norms.layout import BANDS, COLOURS, CUTTING, Layout
from engine.common import wording
from engine.common.arrays import FloatArray
from engine.common.sealed import NORM
from engine.curves import Axis
from engine.curves.planes import Plane
from engine.stats.covariate_trends import SdModel
from engine.stats.gait_indices import FEATURES, POINTS, DeviationIndex
from engine.stats.prediction_bands import Calibration, NormalFit
from engine.stats.reliable_change import Reference, Variance

_OPTIONAL = (
    *("knots", "scale", "scatter", "trials", "of_means", "usual_rms", "usual_gps", "gait_index"),
    *("stable", "cutting", "conditions", "toe_off"),
)


@dataclass(frozen=True)
class Covariate:
    name: str
    centre: float
    unit: float
    least: float
    most: float
    knots: tuple[float, ...] = ()  # in units from the centre, if the mean bends


@dataclass(frozen=True)
class SignalGrid:
    """A signal as new curves must be brought to it."""

    name: str  # empty for a lone signal that has none
    x: Axis
    y: Axis
    measured: Axis  # before the steps
    steps: tuple[tuple[str, str], ...]
    grid: FloatArray

    @property
    def title(self) -> str:
        return self.name or self.measured.name or "Value"


@dataclass(frozen=True)
class SignalNorm(SignalGrid):
    fit: NormalFit
    scatter: float | None = None  # for means: the variance of trials, in units of the band's
    usual_rms: float | None = None  # the normal people's mean distance; older files do not say


@dataclass(frozen=True)
class Norm:
    signals: tuple[SignalNorm, ...]
    covariates: tuple[Covariate, ...]
    calibration: Calibration
    people: int
    curves: int
    trials: float | None = None  # to an occasion, as a harmonic mean; older files do not say
    of_means: "Norm | None" = None  # if it has trials: the norm of each occasion's mean
    usual_gps: tuple[float, ...] = ()  # the normal people's mean and SD, if it has the nine angles
    gait_index: DeviationIndex | None = None
    stable: Reference | None = None  # for judging a change
    layout: Layout = dataclasses.field(default_factory=Layout)
    cutting: tuple[tuple[str, str], ...] = ()  # the options that cut its recordings into cycles
    conditions: tuple[tuple[str, str], ...] = ()  # such as the one speed that it was made for

    @property
    def is_of_means(self) -> bool:
        return self.signals[0].scatter is not None

    @property
    def bends(self) -> bool:
        return any(c.knots for c in self.covariates) or any(s.fit.scale for s in self.signals)

    def for_judging(self, judge: str | None) -> "Norm":
        """That of means, if they are wanted and it has one."""
        if judge != "mean" or self.of_means is None:
            return self
        return dataclasses.replace(self.of_means, layout=self.layout, conditions=self.conditions)

    @property
    def nouns(self) -> wording.Nouns:
        return self.signals[0].x.nouns

    def to_bytes(self) -> bytes:
        def plain(array: FloatArray) -> Any:
            return np.where(np.isnan(array), None, array).tolist()  # type: ignore[call-overload]

        def stated(fields: list[tuple[str, Any]]) -> dict[str, Any]:
            return {k: own for k, own in fields if k not in _OPTIONAL or own not in (None, ())}

        content = json.dumps(dataclasses.asdict(self, dict_factory=stated), default=plain)
        # A reader of the first version passes over the means, but would misread a bend.
        bends = self.bends or (self.of_means is not None and self.of_means.bends)
        return NORM.file_of(json.loads(content), version=2 if bends else 1)


def read_norm(data: bytes, name: str) -> Norm:
    """The norm in a file's bytes. Raises InputError, with the file's `name`, if it is not one."""
    return NORM.read(data, name, _built)


def _expect(holds: object) -> None:
    if not holds:
        raise ValueError


def _numbers(stored: Any, dimensions: int) -> FloatArray:
    array = np.array(stored, dtype=np.float64)
    _expect(array.ndim == dimensions and not (np.abs(array) > 1e150).any())
    return array


def _text(stored: Any) -> str:
    _expect(isinstance(stored, str))
    return str(stored)


def _size(stored: Any, least: float) -> float | None:
    _expect(stored is None or least <= _numbers(stored, 0))
    return None if stored is None else float(stored)


def _scale(stored: dict[str, Any], covariates: int, points: int) -> SdModel:
    scale = SdModel(_numbers(stored["coefficients"], 2), _numbers(stored["ends"], 2))
    _expect(scale.coefficients.shape == (1 + 2 * covariates, points))
    _expect(scale.ends.shape == (2, covariates) and (scale.ends[0] <= scale.ends[1]).all())
    _expect(np.isfinite(scale.coefficients).all())
    return scale


def _signal(stored: dict[str, Any], covariates: tuple[Covariate, ...]) -> SignalNorm:
    terms = 1 + sum(max(len(each.knots) - 1, 1) for each in covariates)
    grid, own = _numbers(stored["grid"], 1), stored["fit"]
    fit = NormalFit(
        _numbers(own["coefficients"], 2), _numbers(own["sd"], 1), _numbers(own["inverse"], 3)
    )
    _expect(fit.coefficients.shape == (terms, len(grid)) and fit.sd.shape == grid.shape)
    _expect(len(fit.inverse) in (1, len(grid)) and fit.inverse.shape[1:] == (terms, terms))
    _expect((np.diff(grid) > 0).all() and (fit.sd > 0).any() and not (fit.sd <= 0).any())
    _expect(np.isfinite(grid).all() and np.isfinite(fit.inverse).all())
    _expect(np.isfinite(fit.coefficients[:, fit.sd > 0]).all())
    if "scale" in own:
        fit = dataclasses.replace(fit, scale=_scale(own["scale"], len(covariates), len(grid)))
    x, y, measured = (
        Axis(_text(stored[k]["name"]), _text(stored[k]["unit"])) for k in ("x", "y", "measured")
    )
    if own := stored["x"].get("plane"):
        across, up = (tuple(_numbers(own[key], 1).tolist()) for key in "xy")
        plane = Plane(across, up, bool(own["polar"]), bool(own["downward"]))
        _expect(plane.holds(grid))
        x = dataclasses.replace(x, plane=plane)
    x = dataclasses.replace(x, circular=bool(stored["x"].get("circular")))
    steps = _pairs(stored["steps"])
    sizes = (_size(stored.get(key), 0) for key in ("scatter", "usual_rms"))
    return SignalNorm(_text(stored["name"]), x, y, measured, steps, grid, fit, *sizes)


def _pairs(stored: Any) -> tuple[tuple[str, str], ...]:
    return tuple((_text(name), _text(text)) for name, text in stored)


def _layout(stored: dict[str, Any]) -> Layout:
    names, toe_off = tuple(map(_text, stored["signals"])), _size(stored.get("toe_off"), 0)
    _expect(stored["band"] in BANDS and stored["colours"] in COLOURS)
    _expect(type(stored["columns"]) is int and 0 <= stored["columns"] <= 4)
    return Layout(stored["band"], stored["colours"], names, stored["columns"], toe_off)


def _gait_index(stored: dict[str, Any]) -> DeviationIndex:
    features, centre = _numbers(stored["features"], 2), _numbers(stored["centre"], 1)
    mean, sd = (float(_numbers(stored[key], 0)) for key in ("mean", "sd"))
    _expect(features.shape == (FEATURES, 9 * POINTS) and centre.shape == (FEATURES,))
    _expect(np.isfinite([*features.flat, *centre, mean]).all() and sd > 0)
    return DeviationIndex(features, centre, mean, sd)


def _variance(stored: dict[str, Any], points: int) -> Variance:
    changes, trials = _numbers(stored["of_changes"], 2), _numbers(stored["of_trials"], 2)
    inverse = _numbers(stored["inverse_trials"], 1)
    df, df_of_trials = (float(_numbers(stored[k], 0)) for k in ("df_of_changes", "df_of_trials"))
    _expect(changes.shape == trials.shape == (2, points) and inverse.shape == (points,))
    _expect((changes[0] > 0).any() and not (changes[0] <= 0).any())
    _expect((trials >= 0).all() and (inverse >= 0).all() and df >= 1 and df_of_trials >= 0)
    return Variance(changes, inverse, trials, df, df_of_trials)


def _stable(stored: dict[str, Any], signals: tuple[SignalNorm, ...]) -> Reference:
    pairs = zip(stored["variances"], signals, strict=True)
    variances = tuple(_variance(own, len(each.grid)) for own, each in pairs)
    calibration, people, sides = (
        _calibration(stored["calibration"]),
        stored["people"],
        stored["sides"],
    )
    _expect(type(people) is type(sides) is int and people > 1 and 0 < sides < 1000)
    _expect(not calibration.is_by_model and (trials := float(_numbers(stored["trials"], 0))) >= 1)
    return Reference(variances, calibration, people, sides, trials, bool(stored["is_one_session"]))


def _calibration(stored: dict[str, Any]) -> Calibration:
    scores, chances, turns = (_numbers(stored[key], 1) for key in ("scores", "chances", "turns"))
    _expect(len(scores) == len(chances) and np.isfinite([*scores, *chances, *turns]).all())
    _expect((np.diff(scores) >= 0).all() and (np.diff(chances) < 0).all() and (chances > 0).all())
    _expect(
        len(scores) > 1
        or (len(turns) and turns[0] == np.pi and turns.min() >= 0 and 2 <= stored["df"] < 1e9)
    )
    return Calibration(scores, chances, turns, float(stored["df"]))


def _built(content: dict[str, Any]) -> Norm:
    covariates = tuple(
        Covariate(
            _text(each["name"]),
            **{k: float(_numbers(each[k], 0)) for k in ("centre", "unit", "least", "most")},
            knots=tuple(_numbers(each.get("knots", []), 1).tolist()),
        )
        for each in content["covariates"]
    )
    _expect(all(each.unit > 0 and each.least <= each.centre <= each.most for each in covariates))
    _expect(all(len(c.knots) not in (1, 2) and (np.diff(c.knots) > 0).all() for c in covariates))
    signals = tuple(_signal(each, covariates) for each in content["signals"])
    _expect(signals and type(content["people"]) is type(content["curves"]) is int)
    calibration = _calibration(content["calibration"])
    of_means = _built(content["of_means"]) if "of_means" in content else None
    trials = _size(content.get("trials"), 1)
    _expect(of_means is None or (trials and of_means.is_of_means))
    usual_gps, cutting = (
        _numbers(content.get("usual_gps", []), 1),
        _pairs(content.get("cutting", ())),
    )
    _expect(len(usual_gps) in (0, 2) and all(name in CUTTING for name, _ in cutting))
    return Norm(
        signals,
        covariates,
        calibration,
        content["people"],
        content["curves"],
        trials,
        of_means,
        usual_gps=tuple(usual_gps.tolist()),
        gait_index=_gait_index(content["gait_index"]) if "gait_index" in content else None,
        stable=_stable(content["stable"], signals) if "stable" in content else None,
        layout=_layout(content["layout"]) if "layout" in content else Layout(),
        cutting=cutting,
        conditions=_pairs(content.get("conditions", ())),
    )
