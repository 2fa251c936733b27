"""Ways to resample. Each yields a block of weights with one weight per resample and curve."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.arrays import IntArray

# Signs, labels and counts come in single precision, which holds them exactly. A product with
# double-precision values is computed in double.
Weights = NDArray[Any]
_MOST_WORDS = 2**17  # drawn at once


@dataclass(frozen=True)
class Scheme:
    """Curves are in blocks by cell, with `sizes` curves in each."""

    sizes: IntArray

    @property
    def curves(self) -> int:
        return int(self.sizes.sum())

    @property
    def width(self) -> int:
        """How many weights one resample has, at most."""
        return self.curves * len(self.sizes)

    @property
    def arrangements(self) -> float:
        """How many equally likely arrangements there are, the observed one among them."""
        return math.inf

    @property
    def twins(self) -> int:
        """How many arrangements always give the observed statistic, that one included."""
        return 1

    def draw(self, rng: np.random.Generator, size: int) -> Weights:
        raise NotImplementedError

    def listed(self, numbers: IntArray) -> Weights:
        """The arrangements with these numbers, where they can be counted."""
        raise NotImplementedError


def _bits(words: NDArray[Any], count: int) -> NDArray[np.uint8]:
    """The first bits along the last axis, lowest first."""
    octets = np.ascontiguousarray(words, dtype="<u8").view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=count, bitorder="little")


class Signs(Scheme):
    """A random sign for each curve: weights of shape (resamples, curves)."""

    @property
    def arrangements(self) -> float:
        return 2**self.curves  # type: ignore[no-any-return]

    @property
    def twins(self) -> int:
        return 2

    def draw(self, rng: np.random.Generator, size: int) -> Weights:
        count = size * self.curves
        bits = _bits(rng.bit_generator.random_raw(-(-count // 64)), count).view(np.int8)
        return (1 - 2 * bits).astype(np.float32).reshape(size, self.curves)

    def listed(self, numbers: IntArray) -> Weights:
        return 1.0 - 2.0 * (numbers[:, None] >> np.arange(self.curves) & 1)


class Permutations(Scheme):
    """Cell labels shuffled over the curves: 0 or 1, of shape (cells, resamples, curves)."""

    @property
    def arrangements(self) -> float:
        placed = np.cumsum(self.sizes).tolist()
        return math.prod(map(math.comb, placed, self.sizes.tolist()))

    @property
    def twins(self) -> int:
        return math.prod(map(math.factorial, Counter(self.sizes.tolist()).values()))

    def draw(self, rng: np.random.Generator, size: int) -> Weights:
        coins_pay = len(self.sizes) == 2 and self._lucky_share > 1 / 128
        return self._indicators((self._tossed if coins_pay else self._sorted)(rng, size))

    @cached_property
    def _lucky_share(self) -> float:
        """How often a coin for each curve happens to give two cells of the right sizes."""
        first, second = self.sizes.tolist()
        return float((1 + (first != second)) * math.comb(first + second, first) / 2**self.curves)

    def _tossed(self, rng: np.random.Generator, size: int) -> NDArray[Any]:
        """One random word holds 64 coins, so waiting for the right sizes beats sorting."""
        (first, second), words = self.sizes.tolist(), -(-self.curves // 64)
        kept = []
        while (wanted := size - sum(map(len, kept))) > 0:
            tries = int(min((wanted + 3 * wanted**0.5) / self._lucky_share, _MOST_WORDS // words))
            coins = rng.bit_generator.random_raw((words, tries))
            coins[-1] >>= -self.curves % 64
            heads = np.bitwise_count(coins).sum(axis=0, dtype=np.uint16 if words < 1024 else int)
            lucky = np.flatnonzero((heads == first) | (heads == second))[:wanted]
            kept.append(_bits(coins[:, lucky].T, self.curves) ^ (heads[lucky, None] != second))
        return np.concatenate(kept)

    def _sorted(self, rng: np.random.Generator, size: int) -> NDArray[Any]:
        # Sorting random keys that carry the label in their low bits beats shuffling row by row.
        # Keys must be long enough that ties, which would favour the first label, hardly occur.
        bits, count = (len(self.sizes) - 1).bit_length(), size * self.curves
        width: Any = np.uint32 if self.curves**2 << bits <= 2**17 else np.uint64
        raw = rng.bit_generator.random_raw(-(-count * width().itemsize // 8))
        keys = raw.view(width)[:count].reshape(size, self.curves)
        keys <<= bits
        keys |= np.repeat(np.arange(len(self.sizes), dtype=width), self.sizes)
        keys.sort(axis=1)
        keys &= (1 << bits) - 1
        return keys.astype(np.int16 if bits < 16 else np.int64)

    def listed(self, numbers: IntArray) -> Weights:
        rows = np.arange(len(numbers))
        rank = numbers.copy()
        left = np.tile(self.sizes, (len(numbers), 1))
        ways = np.full(len(numbers), int(self.arrangements))
        labels = np.empty((len(numbers), self.curves), dtype=np.int64)
        for curve in range(self.curves):
            ways_by_label = ways[:, None] * left // (self.curves - curve)
            ends = ways_by_label.cumsum(axis=1)
            chosen = labels[:, curve] = (rank[:, None] >= ends).sum(axis=1)
            ways = ways_by_label[rows, chosen]
            rank -= ends[rows, chosen] - ways
            left[rows, chosen] -= 1
        return self._indicators(labels)

    def _indicators(self, labels: NDArray[Any]) -> Weights:
        cells = np.arange(len(self.sizes), dtype=labels.dtype)[:, None, None]
        return np.asarray(labels == cells, dtype=np.float32)


class PermutationsAndSigns(Scheme):
    """The weights of `Permutations`, and after its last cell a random sign for each curve."""

    def draw(self, rng: np.random.Generator, size: int) -> Weights:
        labels, signs = (kind(self.sizes).draw(rng, size) for kind in (Permutations, Signs))
        return np.concatenate([labels, signs[None]])


class Shuffles(Permutations):
    """People in a random order: their numbers, of shape (resamples, people)."""

    @classmethod
    def of(cls, people: int) -> "Shuffles":
        return cls(np.ones(people, dtype=np.int64))

    @property
    def width(self) -> int:
        return self.curves

    @property
    def arrangements(self) -> float:
        return math.factorial(self.curves) if self.curves < 20 else math.inf

    @property
    def twins(self) -> int:
        return 1

    def _indicators(self, labels: NDArray[Any]) -> Weights:
        return labels.astype(np.float64)


@dataclass(frozen=True)
class Strata(Scheme):
    """Separate schemes for sets of curves that must not mix; their weights stand side by side."""

    parts: tuple[Scheme, ...]

    @classmethod
    def of(cls, parts: Sequence[Scheme]) -> "Strata":
        return cls(np.sum([part.sizes for part in parts], axis=0), tuple(parts))

    @property
    def arrangements(self) -> float:
        return math.prod(part.arrangements for part in self.parts)

    @property
    def twins(self) -> int:
        return math.prod(part.twins for part in self.parts)

    def draw(self, rng: np.random.Generator, size: int) -> Weights:
        return np.concatenate([part.draw(rng, size) for part in self.parts], axis=-1)

    def listed(self, numbers: IntArray) -> Weights:
        own = np.unravel_index(numbers, [int(part.arrangements) for part in self.parts])
        return np.concatenate([p.listed(n) for p, n in zip(self.parts, own, strict=True)], axis=-1)

    def split(self, weights: Weights) -> list[Weights]:
        return np.split(
            weights, np.cumsum([part.curves for part in self.parts[:-1]], dtype=int), axis=-1
        )


class PooledDraws(Scheme):
    """Each cell draws with replacement from all curves: counts, (cells, resamples, curves)."""

    def draw(self, rng: np.random.Generator, size: int) -> Weights:
        cells, curves = len(self.sizes), self.curves
        cell = np.repeat(np.arange(cells), self.sizes)
        slots = rng.integers(curves, size=(size, curves))
        slots += (cell * size + np.arange(size)[:, None]) * curves
        counts = np.bincount(slots.ravel(), minlength=cells * size * curves)
        return counts.reshape(cells, size, curves).astype(np.float32)


class Draws(Scheme):
    """Each cell draws with replacement from its own curves: counts, (resamples, curves)."""

    def draw(self, rng: np.random.Generator, size: int) -> Weights:
        own, first = np.repeat([self.sizes, np.cumsum(self.sizes) - self.sizes], self.sizes, axis=1)
        slots = rng.integers(own, size=(size, self.curves)) + first
        slots += np.arange(size)[:, None] * self.curves
        counts = np.bincount(slots.ravel(), minlength=size * self.curves)
        return counts.reshape(size, self.curves).astype(np.float64)


@dataclass(frozen=True)
class Multipliers(Scheme):
    """Standard normal weights, of shape (cells, resamples, curves).

    Their product with residual curves is a Gaussian process with the residuals' covariance,
    which therefore never has to be formed.
    """

    extra: int = 0  # processes beyond one for each cell

    def draw(self, rng: np.random.Generator, size: int) -> Weights:
        return rng.standard_normal((len(self.sizes) + self.extra, size, self.curves))
