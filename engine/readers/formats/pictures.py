"""Greyscale PNG and TIFF, and NumPy's arrays. Sizes are checked before anything is unpacked."""

import io
import math
import warnings
from typing import TYPE_CHECKING

import numpy as np

from engine.common.arrays import FloatArray
from engine.curves import limits
from engine.errors import InputError

if TYPE_CHECKING:
    from PIL.Image import Image as Page

_PICTURE = (b"\x89PNG", b"II*\0", b"MM\0*")
_NUMPY = b"\x93NUMPY"
SIGNATURES = (*_PICTURE, _NUMPY)


def read_array(data: bytes, file: str) -> FloatArray:
    """One image, or a stack of them."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return _from_numpy(data, file) if data.startswith(_NUMPY) else _from_picture(data, file)
    except (InputError, ImportError):
        raise
    except Exception:  # each library has many kinds
        raise InputError(f"{file} is damaged or cut short, so its image cannot be read.") from None


def _from_numpy(data: bytes, file: str) -> FloatArray:
    stream, npy = io.BytesIO(data), np.lib.format
    read_header = (
        npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    )
    shape, is_by_column, kind = read_header(stream)
    if kind.kind not in "fiub":
        raise InputError(
            f"{file} holds objects or text, which are never loaded. Save an array of plain numbers."
        )
    if len(shape) not in (2, 3):
        raise InputError(f"{file} has {len(shape)} dimensions. Save images × rows × columns.")
    limits.VALUES.check(math.prod(shape), f"{file} has")
    values = np.frombuffer(data, kind, math.prod(shape), stream.tell())
    return values.reshape(shape, order="F" if is_by_column else "C").astype(np.float64)


def _from_picture(data: bytes, file: str) -> FloatArray:
    from PIL import Image, ImageSequence

    pages: list[FloatArray] = []
    with Image.open(io.BytesIO(data), formats=("PNG", "TIFF")) as whole:
        for page in ImageSequence.Iterator(whole):
            limits.VALUES.check(
                getattr(whole, "n_frames", 1) * page.height * page.width, f"{file} has"
            )
            pages.append(_grey(page, file))
    if len({each.shape for each in pages}) > 1:
        raise InputError(f"The pages of {file} differ in size. Save each as a file.")
    return pages[0] if len(pages) == 1 else np.array(pages)


def _grey(page: "Page", file: str) -> FloatArray:
    """What is transparent is outside."""
    if page.mode in ("1", "L", "F") or page.mode.startswith("I"):
        return np.asarray(page, dtype=np.float64)
    pixels = np.asarray(page.convert("RGBA"))
    if np.ptp(pixels[..., :3], axis=2)[pixels[..., 3] > 0].any():
        raise InputError(
            f"{file} is in colour, and colours are not measurements. Export the numbers, or a "
            "greyscale image."
        )
    return np.where(pixels[..., 3] > 0, pixels[..., 0], np.nan)
