"""Ways to resample. Each yields a block of weights with one weight per resample and curve."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from engine.common.arrays import IntArray

# Signs, labels and counts come in single precision, which holds them exactly. A product with
# double-precision values is computed in double.
Weights = NDArray[Any]
_AT_ONCE = 2**17  # random numbers; so few stay in the processor's cache


@dataclass(frozen=True)
class Scheme:
    """Curves are in blocks by cell, with `sizes` curves in each."""

    sizes: IntArray
    axis: ClassVar[int] = -2  # of the weights, along which the resamples lie

    @cached_property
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


def _keys(rng: np.random.Generator, shape: tuple[int, int], width: Any) -> NDArray[Any]:
    count = math.prod(shape)
    raw = rng.bit_generator.random_raw(-(-count * width().itemsize // 8))
    return np.asarray(raw.view(width)[:count].reshape(shape))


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
        if len(self.sizes) != 2:
            return self._indicators(self._sorted(rng, size))
        some_rows = self._tossed if self._lucky_share > 1 / 16 else self._topped_up
        kept: list[NDArray[Any]] = []
        while (wanted := size - sum(map(len, kept))) > 0:
            kept.append(some_rows(rng, wanted))
        return self._indicators(kept[0] if len(kept) == 1 else np.concatenate(kept))

    @cached_property
    def _lucky_share(self) -> float:
        """How often a coin for each curve happens to give two cells of the right sizes."""
        first, second = self.sizes.tolist()
        return float(
            (1 if first == second else 2) * math.comb(first + second, first) / 2**self.curves
        )

    def _tossed(self, rng: np.random.Generator, most: int) -> NDArray[Any]:
        """One random word holds 64 coins, so waiting for the right sizes beats sorting."""
        (first, second), words = self.sizes.tolist(), -(-self.curves // 64)
        tries = int(min((most + 3 * most**0.5) / self._lucky_share, _AT_ONCE // words))
        coins = rng.bit_generator.random_raw((words, tries))
        coins[-1] >>= -self.curves % 64
        heads = np.bitwise_count(coins).sum(axis=0, dtype=np.uint16)
        lucky = np.flatnonzero((heads == first) | (heads == second))[:most]
        kept = coins.take(lucky, axis=1)
        kept ^= np.negative(heads[lucky] != second, dtype=np.uint64)  # all ones turns each coin
        return _bits(kept.T, self.curves)

    def _topped_up(self, rng: np.random.Generator, most: int) -> NDArray[Any]:
        """Biased coins fill most of the smaller cell, and curves picked at random the rest.

        No step favours any curve, so every arrangement is as likely as any other.
        """
        curves, size = self.curves, int(self.sizes.min())
        odds = int(256 * (size - size**0.5) / curves)
        chosen = _keys(rng, (most + most // 5, curves), np.uint8) < odds
        short = size - np.bitwise_count(np.packbits(chosen, axis=1)).sum(axis=1, dtype=np.int64)
        kept = np.flatnonzero(short >= 0)[:most]
        flat, short, starts = chosen[kept].ravel(), short[kept], np.arange(len(kept)) * curves
        while missing := int(short.sum()):
            picks = np.repeat(starts, short) + rng.integers(curves, size=missing)
            picks = np.sort(picks[~flat[picks]])
            flat[picks] = True
            short -= np.bincount(picks[np.diff(picks, prepend=-1) > 0] // curves, None, len(kept))
        return np.asarray(flat.view(np.uint8).reshape(-1, curves) ^ int(size != self.sizes[1]))

    def _sorted(self, rng: np.random.Generator, size: int) -> NDArray[Any]:
        # Sorting random keys that carry the label in their low bits beats shuffling row by row.
        # Keys must be long enough that ties, which would favour the first label, hardly occur.
        bits = (len(self.sizes) - 1).bit_length()
        width: Any = np.uint32 if self.curves**2 << bits <= 2**17 else np.uint64
        keys = _keys(rng, (size, self.curves), width)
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
    def of(cls, people: int) -> Self:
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


class ShufflesAndSigns(Shuffles):
    """The weights of `Shuffles`, and then those of `Signs`: (2, resamples, people)."""

    @property
    def arrangements(self) -> float:
        return math.inf

    def draw(self, rng: np.random.Generator, size: int) -> Weights:
        return np.stack([kind(self.sizes).draw(rng, size) for kind in (Shuffles, Signs)])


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


class WithinPeople(Strata):
    """Each person's conditions in a random order, of shape (resamples, people, conditions)."""

    axis = 0

    @classmethod
    def among(cls, people: int, conditions: int) -> Self:
        return cls(np.full(conditions, people), (Shuffles.of(conditions),) * people)

    @property
    def twins(self) -> int:
        return math.factorial(len(self.sizes))

    def draw(self, rng: np.random.Generator, size: int) -> Weights:
        return np.stack(self.split(super().draw(rng, size)), axis=1)

    def listed(self, numbers: IntArray) -> Weights:
        return np.stack(self.split(super().listed(numbers)), axis=1)


class PooledDraws(Scheme):
    """Each cell draws with replacement from all curves: counts, (cells, resamples, curves)."""

    def draw(self, rng: np.random.Generator, size: int) -> Weights:
        curves, step = self.curves, _AT_ONCE // self.curves + 1
        counts = np.empty((len(self.sizes), size, curves), dtype=np.float32)
        for own, draws in zip(counts, self.sizes.tolist(), strict=True):
            for rows in (own[first : first + step] for first in range(0, size, step)):
                slots = rng.integers(curves, size=(len(rows), draws))
                slots += np.arange(0, rows.size, curves)[:, None]
                rows[:] = np.bincount(slots.ravel(), minlength=rows.size).reshape(rows.shape)
        return counts


class BootstrapDraws(Scheme):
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
