"""Orthonormal transforms of curves, along the last axis, with the coarse coefficients first.

Wherever a level of the wavelet transform has an odd length, its last value is kept as a
coefficient, so any length is transformed exactly and without padding.
"""

import numpy as np

from engine.common.arrays import FloatArray

WAVELET = "sym4"


def fourier(values: FloatArray) -> FloatArray:
    """The mean level, then the cosine and sine part of each frequency (Fan and Lin, 3.3)."""
    length, spectrum = values.shape[-1], np.fft.rfft(values, norm="ortho")
    parts = np.ascontiguousarray(spectrum).view(np.float64)[..., 1 : length + 1] * np.sqrt(2)
    parts[..., 0] = spectrum[..., 0].real
    if length % 2 == 0:
        parts[..., -1] /= np.sqrt(2)
    return np.asarray(parts)


def inverse_fourier(coefficients: FloatArray) -> FloatArray:
    length = coefficients.shape[-1]
    parts = np.zeros((*coefficients.shape[:-1], 2 * (length // 2 + 1)))
    parts[..., 0], parts[..., 2 : length + 1] = (
        coefficients[..., 0],
        coefficients[..., 1:] / np.sqrt(2),
    )
    if length % 2 == 0:
        parts[..., length] *= np.sqrt(2)
    return np.asarray(np.fft.irfft(parts.view(np.complex128), length, norm="ortho"))


def wavelet(values: FloatArray) -> FloatArray:
    """The periodic wavelet transform, down to one coefficient.

    Wherever a level has an odd length, its last value is kept as a coefficient of its own. Any
    length is then transformed exactly, with no padding and no interpolation.
    """
    import pywt

    finer: list[FloatArray] = []
    while (length := values.shape[-1]) > 1:
        even = length - length % 2
        coarse, detail = pywt.dwt(values[..., :even], WAVELET, mode="periodization", axis=-1)
        finer, values = [detail, values[..., even:], *finer], coarse
    return np.concatenate([values, *finer], axis=-1)


def inverse_wavelet(coefficients: FloatArray) -> FloatArray:
    import pywt

    if (length := coefficients.shape[-1]) == 1:
        return coefficients
    half = length // 2
    coarse, detail = inverse_wavelet(coefficients[..., :half]), coefficients[..., half : 2 * half]
    even = pywt.idwt(coarse, detail, WAVELET, mode="periodization", axis=-1)
    return np.concatenate([even, coefficients[..., 2 * half :]], axis=-1)
