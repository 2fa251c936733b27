"""Curves reduced to BᵀB, Bᵀy and yᵀy, which is all that the spline models need of them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from engine.common.arrays import BoolArray, FloatArray, IntArray, sum_by
from engine.curves import Curves, Matrix, Measurements

LEAST_EIGENVALUE = 1e-10  # of a Gram matrix, over its largest: the rest is rounding


@dataclass(frozen=True)
class Scale:
    """The axis that the splines span, and what values and covariates are standardised by."""

    start: float
    end: float
    centre: float
    unit: float
    covariate_centres: tuple[float, ...] = ()
    covariate_units: tuple[float, ...] = ()

    @classmethod
    def of(cls, curves: Curves, covariates: FloatArray) -> "Scale":
        measured = curves.measurements()
        centre = float(np.median(measured.value))
        unit = float(np.abs(measured.value - centre).mean()) or 1.0
        units = np.where(np.ptp(covariates, axis=0) > 0, covariates.std(axis=0), 1.0)
        span = float(measured.t.min()), float(measured.t.max())
        return cls(
            *span, centre, unit, tuple(covariates.mean(axis=0).tolist()), tuple(units.tolist())
        )

    def basis(self, t: FloatArray, size: int) -> FloatArray:
        """B-splines with evenly spaced knots; cubic from four on."""
        from scipy.interpolate import BSpline

        degree = min(3, size - 1)
        knots = np.pad(np.linspace(self.start, self.end, size - degree + 1), degree, mode="edge")
        return np.asarray(
            BSpline.design_matrix(np.clip(t, self.start, self.end), knots, degree).toarray()
        )


@dataclass(frozen=True)
class Summaries:
    """A row per curve or cluster. Rows measured at the same times share a Gram matrix."""

    grams: FloatArray
    pattern: IntArray
    cross: FloatArray
    squares: FloatArray
    counts: FloatArray
    off_spline: FloatArray  # the part of `squares` that no spline can fit
    ranks: FloatArray
    person: IntArray  # each row's person, in rising order
    covariates: FloatArray  # a row per person

    @property
    def people(self) -> int:
        return len(self.covariates)

    @property
    def nested(self) -> bool:
        return len(self.person) > self.people

    def by_person(self, values: FloatArray) -> FloatArray:
        return sum_by(self.person, values) if self.nested else values

    def take(self, people: IntArray) -> "Summaries":
        """These people, who must be in rising order."""
        rows = np.flatnonzero(np.isin(self.person, people))
        used, pattern = np.unique(self.pattern[rows], return_inverse=True)
        own = (self.cross, self.squares, self.counts, self.off_spline, self.ranks)
        cross, squares, counts, off_spline, ranks = (each[rows] for each in own)
        person = np.searchsorted(people, self.person[rows])
        return Summaries(
            self.grams[used],
            pattern,
            cross,
            squares,
            counts,
            off_spline,
            ranks,
            person,
            self.covariates[people],
        )


@dataclass
class Cases:
    """The people to be classified, with their summaries for any size of basis."""

    curves: Curves
    person: IntArray  # of each curve
    covariates: FloatArray  # a row per person
    scale: Scale
    clustered: bool  # a person's curves are joined into one, as in eq. 3.6
    _made: dict[int, Summaries] = field(default_factory=dict)

    def summaries(self, size: int) -> Summaries:
        if size not in self._made:
            self._made[size] = self._summarise(size)
        return self._made[size]

    def inside(self, t: FloatArray) -> BoolArray:
        slack = 0.01 * (self.scale.end - self.scale.start)
        return (t >= self.scale.start - slack) & (t <= self.scale.end + slack)

    def _summarise(self, size: int) -> Summaries:
        storage, scale = self.curves.storage, self.scale
        if isinstance(storage, Matrix):
            grams, pattern, cross, squares, counts = self._on_a_grid(storage, size)
        else:
            grams, pattern, cross, squares, counts = self._at_own_times(storage, size)
        order = np.argsort(self.person, kind="stable")
        pattern, cross, squares, counts = (a[order] for a in (pattern, cross, squares, counts))
        person = self.person[order]
        if self.clustered and person[-1] + 1 < len(person):
            grams, cross, squares, counts = (
                sum_by(person, a) for a in (grams[pattern], cross, squares, counts)
            )
            pattern = person = np.arange(len(grams))
        inverses = np.linalg.pinv(grams, rcond=LEAST_EIGENVALUE, hermitian=True)
        solved = (inverses[pattern] @ cross[..., None])[..., 0]
        off_spline = np.maximum(squares - (cross * solved).sum(axis=1), 0)
        ranks = np.einsum("pij,pji->p", inverses, grams).round()[pattern]
        covariates = (self.covariates - np.array(scale.covariate_centres)) / np.array(
            scale.covariate_units
        )
        return Summaries(
            grams, pattern, cross, squares, counts, off_spline, ranks, person, covariates
        )

    def _on_a_grid(self, storage: Matrix, size: int) -> tuple[Any, ...]:
        basis = self.scale.basis(storage.grid, size)
        seen = ~np.isnan(storage.values) & self.inside(storage.grid)
        y = np.where(seen, (storage.values - self.scale.centre) / self.scale.unit, 0)
        known: dict[bytes, int] = {}
        pattern = np.array(
            [known.setdefault(row.tobytes(), len(known)) for row in np.packbits(seen, axis=1)]
        )
        masks = seen[np.unique(pattern, return_index=True)[1]]
        grams = np.array([basis[mask].T @ basis[mask] for mask in masks])
        return grams, pattern, y @ basis, np.square(y).sum(axis=1), seen.sum(axis=1) * 1.0

    def _at_own_times(self, storage: Measurements, size: int) -> tuple[Any, ...]:
        from scipy.sparse import csr_array

        inside = self.inside(storage.t)
        basis, curve = self.scale.basis(storage.t, size), storage.curve
        y = (storage.value - self.scale.centre) / self.scale.unit
        adds = csr_array(
            (inside * 1.0, (curve, np.arange(len(y)))), shape=(len(self.curves), len(y))
        )
        grams = np.stack([adds @ (basis * column[:, None]) for column in basis.T], axis=1)
        return (
            grams,
            np.arange(len(grams)),
            adds @ (basis * y[:, None]),
            adds @ y**2,
            adds @ np.ones(len(y)),
        )
