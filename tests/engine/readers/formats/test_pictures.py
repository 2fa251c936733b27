"""A picture gives its stored values, or is refused by name."""

import io
import itertools
import sys

import numpy as np
import png
import pytest
import tifffile
from PIL import Image

import engine
from engine.readers.files import DataFile
from tests.support import INPUTS, refusal

K = np.arange(12.0).reshape(3, 4)
HOLE = np.where(K == 0, np.nan, 1)


def pixels(source):
    curves = engine.load(DataFile("a", source) if isinstance(source, bytes) else source)
    return np.squeeze(curves.x.plane.pictures(curves.grid, curves.values))


def tiff(values, **keywords):
    tifffile.imwrite(out := io.BytesIO(), values, **{"metadata": None} | keywords)
    return out.getvalue()


def saved(picture, kind="TIFF", **keywords):
    picture.save(out := io.BytesIO(), kind, **keywords)
    return out.getvalue()


def imagej(values, text):
    return tiff(values, description=f"ImageJ=1.54f\n{text}\n")


@pytest.mark.parametrize(
    ("name", "expected"),
    {
        "png16_grey_alpha.png": (1000 + 300 * K) * HOLE,
        "png16_rgb.png": 1000 + 300 * K,
        "png8_trns.png": (10 + 20 * K) * HOLE,
        "tiff_i16_be_lzw.tif": -1000 + 300 * K,
        "tiff_imagej_calibrated.tif": 75 + 37.5 * K,
        "tiff_int8.tif": -50 + 10 * K,
        "tiff8_white_is_zero.tif": 10 + 20 * K,
        "tiff16_white_is_zero.tif": 1000 + 300 * K,
        "tiff_float64.tif": 0.5 + 0.25 * K,
    }.items(),
)
def test_samples(name, expected):
    np.testing.assert_equal(pixels(INPUTS / "formats" / name), expected)


@pytest.mark.parametrize("kind", ["u1", "i1", "u2", "i2", "u4", "i4", "f2", "f4", "f8"])
def test_every_number_type_in_either_byte_order(kind):
    values = (K * 9 - 50).astype(int).astype(kind)
    for order, packing, tile in itertools.product("<>", (None, "zlib"), (None, (16, 16))):
        data = tiff(values, byteorder=order, compression=packing, tile=tile, bigtiff=bool(tile))
        np.testing.assert_equal(pixels(data), values)


@pytest.mark.parametrize("kind", ["u1", "u2", "i4", "f4"])
@pytest.mark.parametrize("packing", ["tiff_lzw", "tiff_adobe_deflate", "zstd", "packbits"])
def test_packings_with_several_strips_and_predictors(kind, packing):
    if packing == "zstd" and sys.platform == "win32":
        pytest.skip("Pillow for Windows has no Zstandard in its TIFF library")
    values = np.random.default_rng(0).uniform(1, 250, (70, 33)).astype(kind)
    for predictor in (1, 3 if kind == "f4" else 2)[: 1 + (packing != "packbits")]:
        data = saved(
            Image.fromarray(values), compression=packing, tiffinfo={317: predictor, 278: 16}
        )
        np.testing.assert_equal(pixels(data), values)


@pytest.mark.parametrize("turn", range(1, 9))
def test_a_tiff_is_turned_as_it_says(turn):
    data = saved(Image.fromarray(K.astype("u1")), tiffinfo={274: turn}, compression="tiff_lzw")
    np.testing.assert_equal(pixels(data), np.array(Image.open(io.BytesIO(data))))


def test_a_predictor_that_has_no_agreed_meaning():
    grey = Image.fromarray(K.astype("u1"))
    np.testing.assert_equal(pixels(saved(grey, tiffinfo={317: 2})), K)
    packed = tiff(K.astype("u1"), compression="zlib", predictor=True)
    as_packbits = packed.replace(b"\3\1\3\0\1\0\0\0\x08\0", b"\3\1\3\0\1\0\0\0\5\x80")
    assert "uncompressed TIFF" in refusal(pixels, as_packbits)


def test_masks_palettes_alpha_and_jpeg():
    mask, grey = K % 3 == 0, Image.fromarray((20 * K).astype("u1"))
    np.testing.assert_equal(pixels(tiff(mask, photometric="miniswhite")), mask)
    np.testing.assert_equal(pixels(saved(Image.fromarray(mask), compression="group4")), mask)
    np.testing.assert_equal(pixels(saved(Image.fromarray(mask), "PNG")), mask)
    for kind, mode in itertools.product(("PNG", "TIFF"), ("RGB", "RGBA", "LA")):
        np.testing.assert_equal(pixels(saved(grey.convert(mode), kind)), 20 * K)
        np.testing.assert_equal(pixels(saved(grey.quantize(12), kind)), 20 * K)
    assert pixels(saved(grey, compression="jpeg")) == pytest.approx(20 * K, abs=12)
    planes = np.array([900 * K] * 3 + [K > 0], "u2")
    data = tiff(planes, photometric="rgb", planarconfig="separate", extrasamples=[2])
    np.testing.assert_equal(pixels(data), 900 * K * HOLE)
    planes[1, 2, 2] += 1
    assert "in colour" in refusal(
        pixels, tiff(planes[:3], photometric="rgb", planarconfig="separate")
    )


@pytest.mark.parametrize(("bits", "planes"), [(4, 1), (8, 1), (16, 1), (8, 3), (16, 3)])
def test_a_transparent_shade_is_outside(bits, planes):
    values = (K + 2 + (bits == 16) * 700).astype(int)
    for interlace in (False, True):
        clear = (int(values[0, 0]),) * planes
        writer = png.Writer(
            4, 3, greyscale=planes == 1, bitdepth=bits, transparent=clear, interlace=interlace
        )
        writer.write(out := io.BytesIO(), values.repeat(planes, axis=1).tolist())
        np.testing.assert_equal(pixels(out.getvalue()), values * HOLE)


def test_imagej_calibrations(tmp_path):
    curves = engine.load(INPUTS / "formats" / "tiff_imagej_calibrated.tif")
    assert (curves.y.unit, "calibration" in curves.origin.notes[0]) == ("kPa", True)
    stored = K.astype("u2")
    curved = imagej(stored, "cf=1\nc0=-9\nc1=2.0\nc2=5.0E-1\nzeroclip=true\nvunit=\\u00B5m")
    np.testing.assert_equal(pixels(curved), np.maximum(K * K / 2 + 2 * K - 9, 0))
    assert engine.load(DataFile("a", curved)).y.unit == "µm"
    assert "ImageJ calibration" in refusal(pixels, imagej(stored, "cf=4\nc0=1\nc1=2"))
    (tmp_path / "a.tif").write_bytes(curved)
    (tmp_path / "b.tif").write_bytes(tiff(stored))
    assert "same unit" in refusal(engine.load, tmp_path)


def test_a_stack_that_is_cut_short_loses_no_page_quietly():
    whole = tiff(np.array([K] * 6, "u2"), photometric="minisblack")
    assert len(pixels(whole)) == 6
    for end in range(100, len(whole) - 40, 37):
        assert "cut short" in refusal(pixels, whole[:end])
