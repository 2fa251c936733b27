"""A data set's checks are made once, and not again for each page and change of option."""

import zlib
from collections.abc import Hashable
from functools import lru_cache
from typing import Any

import numpy as np

from engine.design.model_frame import ModelFrame
from engine.inference.options import CompareOptions

# These bear on a frame only through its points and groups, if at all. Any other option may.
_OF_THE_TEST = {
    *("test", "method", "tail", "signed_t", "alpha", "confidence", "resamples", "seed"),
    *("pairs", "contrast", "margin", "better", "cluster_alpha", "mass", "tfce_step"),
}


@lru_cache(maxsize=64)
def checks_of(key: Hashable) -> dict[Hashable, Any]:
    return {}


def share(frame: ModelFrame, options: CompareOptions) -> None:
    """Let it use the checks of an earlier frame that was made from the same things.

    They are known by their contents, since each request prepares its curves anew.
    """
    design, curves = frame.design, frame.design.curves
    stated = [each for each in options.keywords().items() if each[0] not in _OF_THE_TEST]
    labels = list(design.table.columns), design.table.to_numpy(dtype=object).tolist()
    signal = curves.only.name, curves.only.steps, curves.x, curves.y
    words = repr((stated, labels, curves.ids, design.factor_names, design.groups.levels, signal))
    arrays = frame.curve_values, frame.grid, frame.used
    sums = tuple(zlib.crc32(np.ascontiguousarray(each).data) for each in arrays)
    frame.keep_checks_in(checks_of((hash(words), sums)))
