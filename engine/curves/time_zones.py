"""Dates that state a zone are held in UTC, so that no change of the clocks bends a curve."""

import numpy as np
import pandas as pd

from engine.common.arrays import FloatArray
from engine.errors import InputError


def hours_ahead(hours: FloatArray, zone: str) -> FloatArray:
    """How many hours the clock in `zone` was ahead of UTC at each time; 0 with no zone.

    `hours` counts from the start of 1970, in UTC.
    """
    if not zone:
        return np.zeros(len(hours))
    stamps = pd.to_datetime(np.round(hours * 3600), unit="s", utc=True)
    try:
        local = stamps.tz_convert(zone).tz_localize(None)
    except (LookupError, ValueError, OSError):
        raise InputError(f'The time zone "{zone}" is not known.') from None
    return np.asarray((local - stamps.tz_localize(None)) / pd.Timedelta(hours=1))
