"""Writes simulated_backscatter.csv. Every number in it is simulated; no animal was scanned.

The design follows section 2.4.1 of Park (2017): two tumour types, five transducers with their
own frequency bands, and four or five scans of each animal with each transducer.
"""

from pathlib import Path

import numpy as np
import pandas as pd

BANDS = {"T1": (3, 8.5), "T2": (4, 10), "T3": (5, 11.5), "T4": (8.5, 13.5), "T5": (11, 22)}  # MHz
ANIMALS = {"Type A": 8, "Type B": 9}


def simulate() -> pd.DataFrame:
    rng = np.random.default_rng(2017)
    mhz = np.arange(3, 22.1, 0.25)

    def scatter(sd: float, length: float) -> np.ndarray:
        root = np.linalg.cholesky(np.exp(-np.abs(mhz[:, None] - mhz) / length))
        return np.asarray(sd * root @ rng.standard_normal(len(mhz)))

    rows = []
    tumours = [tumour for tumour, count in ANIMALS.items() for _ in range(count)]
    for animal, tumour in enumerate(tumours, start=1):
        mean = -48 + 17 * np.log10(mhz) + (tumour == "Type B") * (1.0 + 0.3 * mhz)
        own = mean + scatter(2.2, 60)
        for transducer, (low, high) in BANDS.items():
            setup = own + scatter(0.8, 20)
            for scan in range(1, rng.integers(5, 7)):
                values = np.where((mhz >= low) & (mhz <= high), setup + scatter(1.4, 1), np.nan)
                name = f"sim{animal:02}"
                rows.append(
                    [f"{name}_{transducer}_{scan}", tumour, name, transducer, *values.round(2)]
                )
    headings = ["id", "tumour", "animal", "transducer", *(f"{each:g} MHz" for each in mhz)]
    return pd.DataFrame(rows, columns=headings)


if __name__ == "__main__":
    path = Path(__file__).with_name("simulated_backscatter.csv")
    simulate().to_csv(path, index=False, lineterminator="\n")
