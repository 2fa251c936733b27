"""Which curves and people share their matrices. It is worked out once for a whole fit."""

import numpy as np

from engine.classifier.summaries import LEAST_EIGENVALUE, Summaries
from engine.common.arrays import FloatArray, IntArray

_FEW = 16  # kinds, up to which a loop over them beats copying a matrix for each item


class Kinds:
    """Items that are sorted into kinds. Arrays may have leading axes, for several fits at once."""

    def __init__(self, codes: IntArray) -> None:
        """`codes` gives each item's kind; every kind from 0 up must occur."""
        self.codes, self.count = codes, int(codes.max()) + 1
        self._order = np.argsort(codes, kind="stable")
        self._starts = np.searchsorted(codes[self._order], np.arange(self.count))
        few = self.count <= _FEW
        self._items = np.split(self._order, self._starts[1:]) if few else []
        self._marks = np.eye(self.count)[codes] if few else None

    def totals(self, numbers: FloatArray) -> FloatArray:
        """From … × items to … × kinds."""
        return numbers @ self._marks if self._marks is not None else self.sums(numbers, -1)

    def sums(self, values: FloatArray, axis: int) -> FloatArray:
        """Along the axis that runs over the items."""
        if self.count == len(self.codes):
            return values.take(self._order, axis)
        return np.add.reduceat(values.take(self._order, axis), self._starts, axis)

    def apply(self, matrices: FloatArray, vectors: FloatArray) -> FloatArray:
        """Each item's vector (… × items × j) times its kind's matrix (… × kinds × i × j)."""
        if not self._items:
            return np.asarray((matrices.take(self.codes, -3) @ vectors[..., None])[..., 0])
        turned = np.ascontiguousarray(matrices.swapaxes(-1, -2))
        if self.count == 1:
            return vectors @ turned[..., 0, :, :]
        fits = max(vectors.shape[:-2], matrices.shape[:-3])
        result = np.empty((*fits, len(self.codes), matrices.shape[-2]))
        for kind, items in enumerate(self._items):
            result[..., items, :] = vectors.take(items, -2) @ turned[..., kind, :, :]
        return result

    def products(self, left: FloatArray, right: FloatArray) -> FloatArray:
        """For each kind, the sum of its items' outer products: … × kinds × i × j."""
        if not self._items:
            return self.sums(left[..., :, None] * right[..., None, :], -3)
        if self.count == 1:
            return (left.swapaxes(-1, -2) @ right)[..., None, :, :]
        parts = [left.take(i, -2).swapaxes(-1, -2) @ right.take(i, -2) for i in self._items]
        return np.stack(parts, axis=-3)


class ClassLayout:
    """People of known class. A *set* is those who have one covariance: a class, or everyone."""

    def __init__(
        self, data: Summaries, labels: IntArray, *, classes: int, sets: int, nested: bool
    ) -> None:
        """If `nested`, each curve has an effect of its own beside its person's."""
        self.data, self.labels = data, labels
        self.design = np.hstack([np.eye(classes)[labels], data.covariates])
        self.person_set = labels if sets > 1 else labels * 0
        self.row_set = self.person_set[data.person]
        self.in_set = np.eye(sets)[self.person_set]
        kinds, codes = np.unique(data.pattern * sets + self.row_set, return_inverse=True)
        self.rows = self.people = Kinds(codes)
        self.grams = data.grams[kinds // sets]
        self.row_kind_set = self.person_kind_set = kinds % sets
        self.counts = data.by_person(data.counts)
        if nested:
            self._pair(codes)
            # BᵀB = LLᵀ, and each curve's coordinates z in the splines' span, where Bᵀy = Lz.
            sizes, axes = np.linalg.eigh(self.grams)
            sizes = np.sqrt(np.where(sizes > LEAST_EIGENVALUE * sizes[:, -1:], sizes, 0))[:, None]
            self.gram_roots = axes * sizes
            inverses = axes / np.where(sizes > 0, sizes, np.inf)
            self.coordinates = self.rows.apply(inverses.swapaxes(1, 2), data.cross)

    def _pair(self, row_kinds: IntArray) -> None:
        """People are of one kind if their curves are. A *pair* is a kind of person and of curve."""
        data, known = self.data, dict[tuple[int, ...], int]()
        held: list[list[int]] = [[] for _ in range(data.people)]
        for person, kind in zip(data.person.tolist(), row_kinds.tolist(), strict=True):
            held[person].append(kind)
        self.people = Kinds(
            np.array([known.setdefault(tuple(sorted(k)), len(known)) for k in held])
        )
        self.person_kind_set = self.row_kind_set[[each[0] for each in known]]
        pairs = [at * self.rows.count + kind for at, each in enumerate(known) for kind in each]
        distinct, self.repeats = np.unique(pairs, return_counts=True)
        person_kind, self.pair_row_kind = np.divmod(distinct, self.rows.count)
        self.pairs = Kinds(person_kind)
        self.by_person = Kinds(data.person)
