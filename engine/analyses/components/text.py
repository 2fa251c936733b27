"""Where each component acts, in words; and how they were found."""

from engine.common.notices import DOUBT, NOTE, WARNING, Notice, Remedy, across_signals, notice
from collections.abc import Iterator

import numpy as np

from engine.analyses.components.fitting import Components, Filled
from engine.analyses.shared import references
from engine.analyses.shared.references import Citations
from engine.common import wording
from engine.common.arrays import FloatArray, mean_by, runs
from engine.design.cells import Design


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
        f"{len(found.scores):,} curves, without their labels, and the first {found.count} kept."
    )
    if found.signals[1:]:
        yield "Each signal was first scaled to the same total variance."
    for own in (each for each in found.signals if each.splines):
        name = f" of {own.curves.only.title}" if found.signals[1:] else ""
        yield (
            f"As the curves{name} were incomplete, their covariance over "
            f"{own.curves.x.place(*own.grid[[0, -1]])} came from a Gaussian mixed "
            f"model with {own.splines} B-splines, chosen by BIC ({cite(references.JAMES)}). Scores "
            "were "
            "conditional expectations, and shares leave out the noise."
        )


def remarks(found: Components, people: int) -> Iterator[str]:
    variances = found.variances[: found.count + 1]
    close = np.flatnonzero(-np.diff(variances) < variances[:-1] * np.sqrt(2 / people))
    if len(close):
        pairs = "; ".join(f"{at + 1} and {at + 2}" for at in close)
        yield f"Another sample could swap or mix components with such like shares: {pairs}."


def cautions(found: Components) -> Iterator[Caution]:
    parts = np.square(found.scores) / np.square(found.scores).sum(axis=0)
    limit = min(0.3 + 5 / len(parts), 0.9)  # which normal scores all but never reach
    for at in np.flatnonzero((parts.max(axis=0) > limit) & (found.shares[: found.count] > 0.1)):
        name = found.signals[0].curves.ids[parts[:, at].argmax()]
        yield Caution(
            f"Curve {name} alone makes {parts[:, at].max():.0%} of component {at + 1}, which "
            "therefore says little about the others. Check it against the source."
        )
    for own in (each for each in found.signals if each.splines):
        measured, (start, end) = own.curves.measurements(), own.grid[[0, -1]]
        quarter = (end - start) / 4
        both = np.intersect1d(
            measured.curve[measured.t <= start + quarter],
            measured.curve[measured.t >= end - quarter],
        )
        if len(both) < 10 and len(both) < 0.8 * len(own.curves):
            yield Caution(
                f"Only {wording.count(len(both), 'curve')} reach both the first and the last "
                "quarter, so how "
                "those go together is mostly guessed. Use a shorter range (--range)."
            )
        if not own.converged:
            yield Caution(
                "The model that fills the gaps did not settle, so the smaller shares are rough."
            )


def uneven_cover(found: Components, design: Design) -> Iterator[Caution]:
    """What a curve lacks is filled in from everyone, which draws its group towards the others."""
    for own in (each for each in found.signals if each.splines and len(design.groups.levels) > 1):
        seen = [t[~np.isnan(y)].clip(*own.grid[[0, -1]]) for t, y in own.curves.traces()]
        spans = np.array([np.ptp(t) / np.ptp(own.grid) for t in seen])
        cover = mean_by(design.groups.codes, spans[:, None])[:, 0]
        if np.ptp(cover) > 0.15:
            shares = wording.listing(
                f"{share:.0%} in {name}"
                for name, share in zip(design.groups.levels, cover, strict=True)
            )
            yield Caution(
                f"The curves span more of the range in some groups: on average {shares}. The rest "
                "was filled in "
                "from all groups, which can make or hide a difference in the scores."
            )
