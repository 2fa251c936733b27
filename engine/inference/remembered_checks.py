"""A data set's checks are made once, and not again for each page and change of option."""

import zlib
from collections.abc import Hashable, Mapping
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from engine.curves import Curves
from engine.design.model_frame import ModelFrame
from engine.inference.options import CompareOptions

_MOST_FRAMES = 64  # of one data set
# These bear on a frame only through its points and factors, if at all. Any other option may.
_OF_THE_TEST = {
    *("test", "method", "tail", "signed_t", "alpha", "confidence", "resamples", "seed"),
    *("pairs", "contrast", "margin", "better", "cluster_alpha", "mass", "tfce_step"),
}
_MADE: WeakKeyDictionary[Curves, dict[Hashable, dict[Hashable, Any]]] = WeakKeyDictionary()


def share(curves: Curves, frames: Mapping[str, ModelFrame], options: CompareOptions) -> None:
    """Let these frames use the checks of any earlier ones that were made in the same way."""
    if len(made := _MADE.setdefault(curves, {})) > _MOST_FRAMES:
        made.clear()
    stated = repr([each for each in options.keywords().items() if each[0] not in _OF_THE_TEST])
    for name, frame in frames.items():
        # A program may change the matrix that it lent, so the values are part of the key.
        values = zlib.crc32(np.ascontiguousarray(frame.curve_values))
        key = stated, name, values, frame.used.tobytes(), frame.design.factor_names
        frame.keep_checks_in(made.setdefault(key, {}))
