"""Intraclass correlations at each point, with their limits (McGraw and Wong 1996)."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.common.arrays import FloatArray, ratio
from engine.stats.kurtosis import Kurtosis


@dataclass(frozen=True)
class Variances:
    """The mean squares of people × repeats at each point, and what follows from them."""

    form: str  # "agreement", "consistency" or "one-way"
    n: FloatArray
    k: FloatArray
    people: FloatArray
    repeats: FloatArray
    residual: FloatArray
    df: FloatArray

    @classmethod
    def of(cls, values: FloatArray, form: str) -> "Variances":
        """`values` is people × repeats × points. Only the one-way form uses those with gaps."""
        seen = ~np.isnan(values)
        if form != "one-way":
            seen = seen & seen.all(axis=1, keepdims=True)
        sizes = seen.sum(axis=1)
        n, total = (sizes > 0).sum(axis=0).astype(np.float64), sizes.sum(axis=0)
        n[(n < 3) | (total <= n)] = np.nan
        y = np.where(seen, values - ratio(np.where(seen, values, 0).sum(axis=(0, 1)), total), 0)
        between = np.nansum(ratio(np.square(y.sum(axis=1)), sizes), axis=0)
        within = np.maximum(np.square(y).sum(axis=(0, 1)) - between, 0)
        k = (total - ratio(np.square(sizes).sum(axis=0), total)) / (n - 1)
        if form == "one-way":
            return cls(form, n, k, between / (n - 1), 0 * n, within / (total - n), total - n)
        columns, df = np.square(y.sum(axis=0)).sum(axis=0) / n, (n - 1) * (k - 1)
        return cls(
            form,
            n,
            k,
            between / (n - 1),
            columns / (k - 1),
            np.maximum(within - columns, 0) / df,
            df,
        )

    @property
    def true(self) -> FloatArray:
        """The variance between people."""
        return (self.people - self.residual) / self.k

    @property
    def error(self) -> FloatArray:
        """The variance of one measurement about the person's true value."""
        if self.form != "agreement":
            return self.residual
        return self.residual + (self.repeats - self.residual) / self.n

    @property
    def icc(self) -> FloatArray:
        return ratio(self.true, self.true + self.error)

    def whole(self, weights: FloatArray) -> float:
        """The ICC of the variances summed along the curve."""
        true, error = (np.nansum(weights * each) for each in (self.true, self.error))
        return float(true / (true + error)) if true + error > 0 else np.nan

    def limits(self, confidence: float, tails: Kurtosis | None = None) -> FloatArray:
        """Heavy tails make the people's mean square vary as if it had fewer degrees of freedom."""
        n, k, share = self.n, self.k, (1 + confidence) / 2
        among = 2 / (2 / (n - 1) + tails.likely / n) if tails else n - 1
        with np.errstate(all="ignore"):
            if self.form != "agreement":
                f = self.people / self.residual
                ends = np.array(
                    [
                        f / special.fdtri(among, self.df, share),
                        f * special.fdtri(self.df, among, share),
                    ]
                )
                found = 1 - k / (ends + k - 1)
            else:
                a = k * self.icc / (n * (1 - self.icc))
                parts = a * self.repeats, (1 + a * (n - 1)) * self.residual
                df = np.square(parts[0] + parts[1]) / (
                    parts[0] ** 2 / (k - 1) + parts[1] ** 2 / self.df
                )
                f = np.array([special.fdtri(among, df, share), 1 / special.fdtri(df, among, share)])
                noise = k * self.repeats + (k * n - k - n) * self.residual
                found = n * (self.people - f * self.residual) / (f * noise + n * self.people)
        return np.where((self.error == 0) & (self.true > 0), 1.0, found)


def kurtosis_of(values: FloatArray, form: str) -> Kurtosis:
    """The kurtosis of the means of the people whom this `form` of ICC uses.

    `values` is people × repeats × points.
    """
    counts = (~np.isnan(values)).sum(axis=1)
    is_used = counts >= (1 if form == "one-way" else values.shape[1])
    return Kurtosis.of(ratio(np.nansum(values, axis=1), counts * is_used))


def whole_limits(
    values: FloatArray,
    form: str,
    weights: FloatArray,
    confidence: float,
    tails: Kurtosis | None = None,
) -> tuple[float, float]:
    """The limits of the whole curve's ICC, by the jackknife over people on Fisher's scale.

    `values` is people × repeats × points, and `weights` has one for each point. More than 50 people
    are left out in blocks. `tails` widens the limits for kurtosis that the sample understates.
    """
    whole = Variances.of(values, form)
    k, blocks = float(np.nanmedian(whole.k)), min(len(values), 50)
    block = np.arange(len(values)) % blocks
    estimates = [
        whole.whole(weights),
        *(Variances.of(values[block != n], form).whole(weights) for n in range(blocks)),
    ]
    icc = np.clip(estimates, 1e-9 - 1 / (k - 1), 1 - 1e-12)
    z = np.log((1 + (k - 1) * icc) / (1 - icc))
    variance, df = (blocks - 1) * z[1:].var(), blocks - 1.0
    if tails:  # the jackknife knows only the kurtosis that the sample happens to show
        unseen = weights @ np.where(tails.likely > 0, np.maximum(tails.likely - tails.sample, 0), 0)
        variance += unseen * tails.alike / (n := np.nanmax(whole.n))
        df = max(2 / (2 / df + float(weights @ tails.likely / n)), min(df, 4))
    half = special.stdtrit(df, (1 + confidence) / 2) * np.sqrt(variance)
    lower, upper = 1 - k / (np.exp(z[0] + np.array([-half, half])) + k - 1)
    return float(lower), float(upper)


def repeats_needed(icc: FloatArray, wanted: float) -> FloatArray:
    """For each `icc`, how many repeats give a mean with the `wanted` reliability.

    This is the Spearman–Brown formula. It is NaN where no number would do.
    """
    odds = ratio(1 - icc, np.where(icc > 0, icc, np.nan))
    return np.asarray(np.maximum(np.ceil(odds * wanted / (1 - wanted) - 1e-9), 1))
