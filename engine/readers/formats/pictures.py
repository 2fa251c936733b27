"""The values stored in a greyscale PNG or TIFF, or in a NumPy array."""

import io
import logging
import math
import re
import struct
import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.common.arrays import FloatArray
from engine.errors import InputError

_PNG, NUMPY = b"\x89PNG", b"\x93NUMPY"
SIGNATURES = (_PNG, NUMPY, b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_LZW, _WHITE_IS_ZERO, _PALETTE, _YCBCR = 5, 0, 3, 6
_BY_TIFFFILE = {1, _LZW, 8, 32773, 32946, 34925}  # none, Deflate, PackBits and LZMA
_ZSTANDARD = set() if sys.platform == "win32" else {50000}  # Pillow lacks it there
_BY_PILLOW = _BY_TIFFFILE | {2, 3, 4, 6, 7} | _ZSTANDARD  # with fax and JPEG
COLOUR = "is in colour, and colours are not measurements. Export the numbers, or a greyscale image"
Check = Callable[[int, int], None]  # of the count of pixels in each image, and in all


class Unreadable(Exception):
    """Why a sound file cannot be read, in words that follow its name."""


def grey(pixels: NDArray[Any], is_last_alpha: bool) -> FloatArray:
    """The samples of each pixel come last. What is transparent is outside."""
    seen = pixels[..., -1] > 0 if is_last_alpha else np.ones(pixels.shape[:-1], bool)
    for sample in range(1, pixels.shape[-1] - is_last_alpha):
        if not np.array_equal(pixels[..., sample][seen], pixels[..., 0][seen], equal_nan=True):
            raise Unreadable(COLOUR)
    return np.where(seen, pixels[..., 0].astype(np.float64), np.nan)


def read_array(data: bytes, file: str, check: Check, notes: list[str]) -> tuple[FloatArray, str]:
    """One image or a stack, and its unit. Sizes are checked before anything is unpacked."""
    try:
        with warnings.catch_warnings(action="ignore"):
            if data.startswith(NUMPY):
                return _from_numpy(data, check), ""
            if data.startswith(_PNG):
                return _from_png(data, check), ""
            return from_tiff(data, check, notes)
    except Unreadable as cause:
        raise InputError(f"{file} {cause}.") from None
    except (InputError, ImportError):
        raise
    except Exception:  # each library has many kinds
        raise InputError(f"{file} is damaged or cut short, so its image cannot be read.") from None


def _from_numpy(data: bytes, check: Check) -> FloatArray:
    stream, npy = io.BytesIO(data), np.lib.format
    is_old = npy.read_magic(stream) == (1, 0)
    shape, by_column, kind = (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(
        stream
    )
    if kind.kind not in "fiub":
        raise Unreadable(
            "holds objects or text, which are never loaded. Save an array of plain numbers"
        )
    if len(shape) not in (2, 3):
        raise Unreadable(f"has {len(shape)} dimensions. Save images × rows × columns")
    check(math.prod(sorted(shape)[:2]), math.prod(shape))
    values = np.frombuffer(data, kind, math.prod(shape), stream.tell())
    return values.reshape(shape, order="F" if by_column else "C").astype(np.float64)


def _from_png(data: bytes, check: Check) -> FloatArray:
    import png
    from PIL import Image, ImageSequence

    width, height, rows, about = png.Reader(bytes=data).read()
    check(width * height, width * height)
    with Image.open(io.BytesIO(data), formats=["PNG"]) as whole:
        check(width * height, width * height * (frames := getattr(whole, "n_frames", 1)))
        # Pillow is much faster, but brings other kinds of sample to 8 bits.
        if whole.mode in ("1", "P") or about["bitdepth"] == 8 or whole.mode.startswith("I"):
            stored = np.array([np.array(each) for each in ImageSequence.Iterator(whole)])
        else:
            stored = np.array(list(rows))
        pixels = stored.reshape(frames, height, width, about["planes"])
        if whole.mode == "P":
            return grey(
                np.array([(*each, 255)[:4] for each in about["palette"]], "u1")[stored], True
            )
    clear = (pixels == about.get("transparent", np.nan)).all(axis=-1)
    return np.where(clear, np.nan, grey(np.where(clear[..., None], 0, pixels), about["alpha"]))


def from_tiff(data: bytes, check: Check, notes: list[str]) -> tuple[FloatArray, str]:
    import tifffile

    tifffile.TIFF.DECOMPRESSORS._codecs.setdefault(_LZW, _lzw)  # type: ignore[attr-defined]
    tifffile.logger().addFilter(stop := partial(_stop_at_errors))  # its own, for each thread
    try:
        with tifffile.TiffFile(io.BytesIO(data)) as whole:
            pages, imagej = [each.aspage() for each in whole.pages], whole.imagej_metadata or {}
            if len({each.shape for each in pages}) > 1:
                raise Unreadable("has pages that differ in size. Save each as a file")
            if imagej.get("images", 1) > len(pages):
                raise Unreadable("lacks a page for some of its images. Save each as a file")
            pixels = pages[0].imagelength * pages[0].imagewidth
            check(pixels, len(pages) * max(pixels, *(math.prod(p.chunks) // 4 for p in pages)))
            values = np.array([_values(each, data, bool(imagej)) for each in pages])
    finally:
        tifffile.logger().removeFilter(stop)
    if "cf" in imagej:
        # ImageJ's first four functions are polynomials, and it calibrates only unsigned numbers.
        if imagej["cf"] not in range(4) or pages[0].sampleformat != 1:
            raise Unreadable(
                "has a kind of ImageJ calibration that is not read. In ImageJ, "
                "choose Image > Type > 32-bit, and save it again"
            )
        values = np.polyval(
            [float(imagej[f"c{n}"]) for n in range(imagej["cf"] + 1, -1, -1)], values
        )
        values = np.maximum(values, 0) if imagej.get("zeroclip") else values
        notes.append("ImageJ's calibration was applied to the stored values.")
    unit = re.sub(r"\\u(\w{4})", lambda code: chr(int(code[1], 16)), str(imagej.get("vunit", "")))
    return values, "" if unit == "Gray Value" else unit


def _stop_at_errors(record: logging.LogRecord) -> bool:
    """tifffile only logs that pages or strips are lost, and goes on without them."""
    if record.levelno >= logging.ERROR:
        raise ValueError
    return False


def _lzw(packed: bytes, out: int) -> bytes:
    """tifffile would need a very large library for this. Pillow unpacks it as one row of bytes."""
    from PIL import Image

    tags = {256: out, 257: 1, 258: 8, 259: _LZW, 262: 1, 273: 98, 279: len(packed)}
    fields = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    return Image.open(io.BytesIO(b"II*\0\x08\0\0\0\x07\0" + fields + bytes(4) + packed)).tobytes()


def _values(page: Any, data: bytes, is_from_imagej: bool) -> FloatArray:
    is_colour = page.photometric > _PALETTE and (page.photometric, page.compression) != (_YCBCR, 7)
    if is_colour or page.samplesperpixel > 4:
        raise Unreadable(COLOUR)
    if page.imagedepth > 1 or page.sampleformat > 3:
        raise Unreadable("holds a volume or complex numbers. Save plain images")
    if not all(page.databytecounts) or len(page.databytecounts) < math.prod(page.chunked):
        raise ValueError
    pixels, extra = _samples(page, data), page.extrasamples
    if page.photometric == _PALETTE and not is_from_imagej:  # whose palette is only for show
        pixels = np.dstack([page.colormap.T[pixels[..., 0].astype(int)] >> 8, pixels[..., 1:]])
    if page.photometric > 1 and extra == (0,):  # padding, and no alpha
        pixels = pixels[..., :-1]
    return grey(pixels, bool(extra) and extra[-1] > 0)


def _samples(page: Any, data: bytes) -> NDArray[Any]:
    """Rows × columns × samples, the right way up."""
    from PIL import Image, UnidentifiedImageError

    bits, turn = page.bitspersample, page.tags.valueof("Orientation", 1)
    refusal = Unreadable(
        f"packs its {bits}-bit values in a way that is not read. Save it as an uncompressed TIFF "
        "of 8, 16 or 32 bits"
    )
    if page.compression == 1:
        page.predictor = 1  # any other was copied from a packed original
    if page.compression not in _BY_PILLOW or (page.compression == 32773 and page.predictor > 1):
        raise refusal  # programs disagree on what a predictor means for PackBits
    if bits in (8, 16, 32, 64) and page.compression in _BY_TIFFFILE and page.predictor < 3:
        own: NDArray[Any] = np.moveaxis(page.asarray(squeeze=False, maxworkers=1)[:, 0], 0, -1)
        own = own.reshape(*own.shape[:2], -1).swapaxes(0, int(turn > 4))
        return np.flip(own, (0,) * (turn in (3, 4, 7, 8)) + (1,) * (turn in (2, 3, 6, 7)))
    # Pillow unpacks more, but keeps the stored values of only these kinds.
    is_plain = bits in (12, 16, 32) and (page.parent.byteorder, page.samplesperpixel) == ("<", 1)
    if not (bits in (1, 8) or is_plain or page.photometric == _PALETTE):
        raise refusal
    try:
        picture = Image.open(io.BytesIO(data), formats=["TIFF"])
    except UnidentifiedImageError:
        raise refusal from None
    picture.seek(page.index)
    own = np.atleast_3d(np.array(picture)).astype(page.dtype)
    return ~own if page.photometric == _WHITE_IS_ZERO and bits <= 8 else own
