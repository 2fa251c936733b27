"""Writes simulated_corneas.csv: heights of simulated corneas, half of them with a slight cone."""

from pathlib import Path

import numpy as np
import pandas as pd

rng = np.random.default_rng(1)
radius, direction = np.meshgrid(np.arange(1, 11) * 0.4, np.arange(0, 360, 10), indexing="ij")
angle = np.radians(direction)
x, y = radius * np.cos(angle), radius * np.sin(angle)
heights = []
for eye in range(30):
    curvature = 1 / rng.normal(7.8, 0.12) + rng.normal(0, 0.001) * np.cos(2 * angle + rng.normal())
    cone = np.exp(-((x - rng.normal(2.8, 0.3)) ** 2 + (y - rng.normal(-0.5, 0.3)) ** 2) / 1.5)
    height = -500 * curvature * radius**2 + rng.normal(0, 1) * x + rng.normal(0, 1) * y
    heights.append(
        height + (rng.normal(40, 8) * cone if eye >= 15 else 0) + rng.normal(0, 1, x.shape)
    )
names = [f"r{r}d{d}" for r in range(1, 11) for d in range(0, 360, 10)]
table = pd.DataFrame(np.reshape(heights, (30, -1)).round(1), columns=names)
table.insert(0, "group", ["simulated normal"] * 15 + ["simulated cone"] * 15)
table.insert(0, "id", [f"sim{eye:02}" for eye in range(1, 31)])
table.to_csv(Path(__file__).with_name("simulated_corneas.csv"), index=False, lineterminator="\n")
places = {
    "place": names,
    "direction (°)": direction.ravel(),
    "radius (mm)": radius.ravel().round(1),
}
pd.DataFrame(places).to_csv(
    Path(__file__).with_name("simulated_corneas_grid.csv"), index=False, lineterminator="\n"
)
