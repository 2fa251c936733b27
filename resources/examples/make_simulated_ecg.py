"""Makes simulated_ecg/: SIMULATED recordings of no real person, as WFDB files.

The heart is a dipole that follows five Gaussian waves (P, Q, R, S, T), seen through Dower's lead
vectors. In the "flat T" group the T wave is lower and the QRS a little wider. That difference is
invented, and is no model of a disease.

Run: python resources/examples/make_simulated_ecg.py
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

Array = NDArray[np.float64]

LEADS = ["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"]
DOWER = np.array(
    [
        [0.632, -0.235, 0.059],
        [0.235, 1.066, -0.132],
        [-0.515, 0.157, -0.917],
        [0.044, 0.164, -1.387],
        [0.882, 0.098, -1.277],
        [1.213, 0.127, -0.601],
        [1.125, 0.127, -0.086],
        [0.831, 0.076, 0.230],
    ]
)
# Seconds from the R peak, width in seconds, and X, Y, Z in mV.
SINUS = np.array(
    [
        [-0.160, 0.022, 0.07, 0.09, -0.02],
        [-0.026, 0.008, -0.12, -0.06, -0.22],
        [0.000, 0.011, 1.15, 0.75, 0.25],
        [0.025, 0.010, -0.18, -0.10, 0.55],
        [0.260, 0.048, 0.30, 0.18, -0.16],
    ]
)
VENTRICULAR = np.array([[0.0, 0.032, -0.7, -1.0, 0.8], [0.27, 0.06, 0.25, 0.35, -0.3]])


def dipole(
    peaks: Array, rate: float, seconds: float, waves: Array = SINUS, ectopic: tuple[int, ...] = ()
) -> Array:
    """3 × samples, with a beat at each of `peaks` (in seconds)."""
    t = np.arange(round(seconds * rate)) / rate
    heart = np.zeros((3, len(t)))
    for number, peak in enumerate(peaks):
        for wave in VENTRICULAR if number in ectopic else waves:
            heart += np.outer(wave[2:], np.exp(-0.5 * ((t - peak - wave[0]) / wave[1]) ** 2))
    return heart


def person(rng: np.random.Generator, flat_t: bool, ectopic: bool, rate: float = 250) -> Array:
    """Ten seconds of the eight leads, with breathing, drift and noise."""
    waves = SINUS.copy()
    waves[:, 2:] *= rng.normal(1, 0.13, (5, 3))
    waves[4, 0] += rng.normal(0, 0.012)
    waves[1:4, :2] *= rng.normal(1.1 if flat_t else 1, 0.06)
    waves[4, 2:] *= 0.6 if flat_t else 1
    lengths = 60 / rng.normal(68, 6) * rng.normal(1, 0.025, 16)
    peaks = np.cumsum(lengths) - 0.4
    if ectopic:
        peaks[5] -= 0.35 * lengths[5]
    t = np.arange(round(10 * rate)) / rate
    heart = dipole(peaks, rate, 10, waves, (5,) if ectopic else ())
    heart = Rotation.from_rotvec(rng.normal(0, 0.2, 3)).as_matrix() @ heart
    breathing = np.sin(2 * np.pi * 0.25 * t + rng.uniform(0, 2 * np.pi))
    leads = DOWER @ heart * rng.lognormal(0, 0.2) * (1 + 0.05 * breathing)
    return np.asarray(
        leads + rng.normal(0, 0.05, (8, 1)) * breathing + rng.normal(0, 0.008, leads.shape)
    )


def write_wfdb(path: Path, leads: Array, rate: float, names: list[str] = LEADS) -> None:
    digital = np.round(1000 * leads).astype("<i2")
    lines = [f"{path.name} {len(names)} {rate:g} {leads.shape[1]}"]
    lines += [
        f"{path.name}.dat 16 1000/mV 16 0 {row[0]} {row.sum() % 65536} 0 {name}"
        for name, row in zip(names, digital, strict=True)
    ]
    lines.append("# SIMULATED by make_simulated_ecg.py. This is no real person.\n")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.with_suffix(".hea").write_bytes("\n".join(lines).encode())
    path.with_suffix(".dat").write_bytes(digital.T.tobytes())


def main(folder: Path) -> None:
    rng, rows = np.random.default_rng(0), ["record,group"]
    for number in range(1, 25):
        flat_t, name = number > 12, f"sim{number:02}"
        leads = person(rng, flat_t, ectopic=number % 8 == 1)
        if number == 7:
            leads[LEADS.index("V3")] = 0  # an electrode that came off
        write_wfdb(folder / name, leads, 250)
        rows.append(f"{name},{'flat T' if flat_t else 'control'}")
    (folder / "labels.csv").write_bytes("\n".join([*rows, ""]).encode())


if __name__ == "__main__":
    main(Path(__file__).with_name("simulated_ecg"))
