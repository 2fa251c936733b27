"""The shape of a difference, as far as a pilot shows it beyond its noise.

Its ups and downs count only as far as their energy exceeds the upper 5% point of noise. The rest of
the effect is taken as level.
"""

import numpy as np
from scipy import special

from engine.common.arrays import FloatArray


def size_of(means: FloatArray, weights: FloatArray) -> float:
    """G, for equal groups whose `means` are groups × points, in SDs. `weights` sum to 1."""
    return float(np.sqrt(means.var(axis=0) @ weights))


def shrunk(
    means: FloatArray, root: FloatArray, weights: FloatArray, error: float, df: float, effect: float
) -> FloatArray:
    """A pilot's group means, without their noise and scaled to G = 1, as groups × points in SDs.

    `means` has that shape too, and each has variance `error`. `root` is a root of the correlation
    matrix with a column for each point, `weights` sum to 1 over the points, `df` is that of the
    SDs, and `effect` is the true G.

    Noise makes any pilot's difference look peaked, and a peak is easier to find than the same G
    spread evenly. So only what exceeds the upper 5% point of noise is kept of its ups and downs,
    and the rest of the effect is level.
    """
    k, means = len(means), means - means.mean(axis=0)
    level = means @ weights
    uneven, wobble = means - level[:, None], (root - (root @ weights)[:, None]) * np.sqrt(weights)
    total, energy = np.square(wobble).sum(), size_of(uneven, weights) ** 2
    degrees = (k - 1) * total**2 / max(np.square(wobble @ wobble.T).sum(), 1e-300)
    # The pilot's SDs are unsure too, and they divide the level part.
    noise = (error * (k - 1) / k + level.var() / (2 * df)) * total
    noise *= special.chdtri(max(degrees, 1), 0.05) / max(degrees, 1)
    real = max(energy - noise, 0)
    share = real / max(real + level.var(), effect**2, 1e-300)
    direction = level if level.std() > 1e-9 else np.linspace(-1, 1, k)
    flat = np.sqrt(1 - share) * direction / direction.std()
    return np.asarray(flat[:, None] + uneven * np.sqrt(share / max(energy, 1e-300)))
