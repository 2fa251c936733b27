"""Statements about fSNR that hold for the whole curve at once, and the bootstrap band."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.common.arrays import FloatArray, blocks
from engine.jobs import Job
from engine.stats import fsnr, kernel
from engine.stats.kernel import Null
from engine.stats.moments import Moments, unit_columns
from engine.stats.schemes import BootstrapDraws, Multipliers

# The percentile band keeps every resample at every point.
_MOST_KEPT_VALUES = 20_000_000


@dataclass(frozen=True)
class WholeCurve:
    """How far errors go somewhere along the curve, given how neighbouring points move together."""

    moments: Moments
    error: Null  # the largest standardised error of fSNR
    noise: Null  # the largest χ² between groups that do not differ

    def band(self, alpha: float) -> tuple[FloatArray, FloatArray]:
        """The pointwise band, at the level at which it fails anywhere with chance `alpha`."""
        worst = np.quantile(self.error.values, 1 - alpha)
        return fsnr.band(self.moments, self._pointwise(alpha, 2 * special.ndtr(-worst)))

    def _pointwise(self, alpha: float, gaussian: float) -> float:
        """A t process crosses a high level about √(1 + z²/ν) times as often as a Gaussian one."""
        df = float(np.median(self.moments.df_means))
        crossings = max(alpha / max(gaussian, 1e-12) - 1, 0)
        return float(alpha / (1 + crossings * np.sqrt(1 + special.ndtri(gaussian / 2) ** 2 / df)))

    def noise_level(self, alpha: float) -> FloatArray:
        """With no effect, the estimate passes this anywhere with chance `alpha`."""
        chance = special.chdtrc(self.moments.df1, np.quantile(self.noise.values, 1 - alpha))
        return pointwise_noise_level(self.moments, self._pointwise(alpha, max(chance, 1e-12)))

    def p_constant(self) -> float:
        """The p-value of "fSNR is the same everywhere": the level of the widest simultaneous band
        that no horizontal line fits inside. It is valid whatever that constant is."""
        low, high = 0.2, float(self.error.values[-1]) + 0.01
        for _ in range(11):
            worst = (low + high) / 2
            level = self._pointwise(float(self.error.p(worst)), 2 * special.ndtr(-worst))
            lower, upper = fsnr.band(self.moments, level)
            low, high = (worst, high) if lower.max() > upper.min() else (low, worst)
        return float(self.error.p(low)) if low > 0.2 else 1.0


def pointwise_noise_level(moments: Moments, alpha: float) -> FloatArray:
    """At each point, the fSNR that groups which do not differ exceed with chance `alpha`."""
    critical = special.fdtri(moments.df1, moments.df_means, 1 - alpha)
    return np.asarray(np.sqrt(moments.df1 * np.maximum(critical - 1, 0) / moments.n))


def whole_curve(moments: Moments, *, resamples: int, seed: int, job: Job) -> WholeCurve:
    """The distributions of the largest error and the largest noise of fSNR along the curve.

    Gaussian multipliers on each person's influence give errors with the right correlation.
    """
    people, root = moments.influence, np.sqrt(moments.shares)[:, None]
    if moments.paired:
        root = np.zeros_like(root)
    mean_noise, variance_noise = people.mean_noise, unit_columns(people.on_variance)
    # The error of the means counts along the effect; that of the variance, more as it grows.
    direction = unit_columns(moments.contrasts)[:, None]
    by_variance = np.minimum(moments.n * fsnr.fsnr(moments) ** 2, 1e12) / (2 * moments.df_variance)

    def extremes(weights: FloatArray) -> dict[str, FloatArray]:
        errors, noises = [], []
        for points in kernel.tiles(len(by_variance)):
            means, share = weights[1:] @ mean_noise[:, points], by_variance[points]
            error = (means * direction[..., points]).sum(axis=0)
            error += weights[0] @ variance_noise[:, points] * np.sqrt(share)
            errors.append((np.abs(error) / np.sqrt(1 + share)).max(axis=1))
            between = np.square(means).sum(axis=0) - (means * root[..., points]).sum(axis=0) ** 2
            noises.append(between.max(axis=1))
        return {"error": np.max(errors, axis=0), "noise": np.max(noises, axis=0)}

    scheme = Multipliers(people.sizes, extra=1)
    nulls = kernel.resample(scheme, extremes, resamples=resamples, seed=seed, job=job)
    return WholeCurve(moments, nulls["error"], nulls["noise"])


def percentile_band(
    moments: Moments, alpha: float, *, resamples: int, seed: int, job: Job
) -> tuple[FloatArray, FloatArray]:
    """The lower and upper bootstrap limits of fSNR at each point, at 1 − `alpha` (Park 2017).

    They are percentiles over people drawn with replacement within groups. This is the bootstrap
    itself for raw estimates, and its first-order form for smoothed ones.
    """
    people, shares = moments.influence, moments.shares[:, None]
    correction = moments.variance / np.maximum(people.squares.sum(axis=0), 1e-300)

    def estimates(weights: FloatArray) -> FloatArray:
        groups = blocks(people.sizes)
        drawn = np.stack([weights[:, rows] @ people.leverage[rows] for rows in groups])
        moved = np.stack([weights[:, rows] @ people.on_mean[rows] for rows in groups])
        moved /= np.where(drawn > 1e-9, drawn, np.nan)
        share = shares * drawn / np.maximum((shares * drawn).sum(axis=0), 1e-300)
        variance = weights @ people.squares / np.maximum(weights @ people.presence, 1e-300)
        variance = np.maximum(correction * (variance - (share * moved**2).sum(axis=0)), 1e-20)
        means = moments.means[:, None] + moved
        signal = (share * moments.deviations(means, share) ** 2).sum(axis=0) / variance
        return np.asarray(np.sqrt(np.maximum(signal - moments.df1 / moments.n, 0)))

    resamples = min(resamples, max(_MOST_KEPT_VALUES // len(correction), 200))
    drawn = kernel.draw_blocks(
        BootstrapDraws(people.sizes), estimates, resamples=resamples, seed=seed, job=job
    )
    lower, upper = np.nanquantile(np.concatenate(drawn), [alpha / 2, 1 - alpha / 2], axis=0)
    return lower, upper
