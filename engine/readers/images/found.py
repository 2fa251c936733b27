"""Images as a file gave them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from engine.common.arrays import FloatArray
from engine.curves import Axis


@dataclass(frozen=True)
class Images:
    values: Sequence[FloatArray]  # they may still differ in size
    labels: pd.DataFrame  # as text
    x: FloatArray | None = None
    y: FloatArray | None = None
    polar: bool = False
    unit: str = ""  # of x and y
    measured: Axis = field(default_factory=Axis)
