"""Where each component acts, in words; and how they were found."""

from collections.abc import Iterator

import numpy as np

from engine.analyses.components.fitting import Components, Filled
from engine.analyses.shared import references
from engine.analyses.shared.references import Citations
from engine.common import wording
from engine.common.arrays import FloatArray, runs


def _likeness(own: Filled, shape: FloatArray, other: FloatArray) -> float:
    sizes = (own.weights @ np.square(shape)) * (own.weights @ np.square(other))
    return float(own.weights @ (shape * other) / np.sqrt(sizes)) if sizes > 0 else 0.0


def _in_one_signal(own: Filled, shape: FloatArray) -> str:
    relative, x = shape / np.abs(shape).max(), own.curves.x

    def place(mask: FloatArray) -> str:
        t = own.grid.round(3 - int(np.floor(np.log10(np.ptp(own.grid)))))
        return x.at(wording.stretches([(t[a], t[b]) for a, b in runs(mask > 0)]))

    if (relative > 0.3).all() or (relative < -0.3).all():
        return f"{'higher' if relative[0] > 0 else 'lower'} throughout"
    said = [
        f"{way} at {place(sign * relative - 0.5)}"
        for sign, way in ((1, "higher"), (-1, "lower"))
        if (sign * relative > 0.5).any()
    ]
    slope, swing = np.gradient(own.mean, own.grid), own.mean - own.weights @ own.mean
    has_peak = min(slope.max(), -slope.min()) > 0.1 * np.abs(slope).max()
    like = ""
    if has_peak and abs(shift := _likeness(own, shape, slope)) > 0.85:
        like = f", as if it came {'earlier' if shift > 0 else 'later'}"
    elif len(said) > 1 and abs(size := _likeness(own, shape, swing)) > 0.85:
        like = f", which {'widens' if size > 0 else 'narrows'} its range"
    return ", and ".join(said) + like


def described(found: Components, component: int) -> str:
    """To follow "a high score means"."""
    if len(found.signals) == 1:
        return f"a curve that is {_in_one_signal(found.signals[0], found.shapes[0][component])}"
    parts = np.array(
        [
            own.weights @ np.square(shapes[component]) / np.square(own.rows).sum()
            for own, shapes in zip(found.signals, found.shapes, strict=True)
        ]
    )
    main = [at for at in np.argsort(-parts, kind="stable")[:3] if parts[at] > 0.3 * parts.max()]
    return "that " + "; ".join(
        f"{found.signals[at].curves.only.title} is "
        f"{_in_one_signal(found.signals[at], found.shapes[at][component])}"
        for at in main
    )


def summary(found: Components) -> str:
    held = found.shares[: found.count].sum()
    subject = "One component holds" if found.count == 1 else f"{found.count} components hold"
    return (
        f"{subject} {held:.{1 if 0.99 < held < 0.9995 else 0}%} of the variation among the curves."
    )


def each_in_words(found: Components) -> list[str]:
    return [
        f"In component {at + 1} ({found.shares[at]:.0%}), a high score means "
        f"{described(found, at)}."
        for at in range(found.count)
    ]


def methods(found: Components, cite: Citations) -> Iterator[str]:
    yield (
        f"Functional principal components ({cite(references.RAMSAY_SILVERMAN)}) were found from "
        "all "
        f"{len(found.scores):,} curves, blind to their groups, and the first {found.count} kept."
    )
    if found.signals[1:]:
        yield "Each signal was first scaled to the same total variance."
    for own in (each for each in found.signals if each.splines):
        name = f" of {own.curves.only.title}" if found.signals[1:] else ""
        yield (
            f"As the curves{name} were incomplete, their covariance over "
            f"{own.curves.x.place(*own.grid[[0, -1]])} came from a Gaussian mixed "
            f"model with {own.splines} B-splines, chosen by BIC ({cite(references.RICE_WU)}). "
            "Scores were conditional expectations, and shares leave out the noise."
        )
