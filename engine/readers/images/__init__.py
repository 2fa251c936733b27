"""Files to images: a matrix in each file, a stack in one, or a table of places."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import FloatArray, ratio
from engine.curves import Axis, Curves, limits
from engine.errors import InputError
from engine.jobs import Job
from engine.readers import files
from engine.readers.files import Listed
from engine.readers.formats import pictures
from engine.readers.images import matrices, tables
from engine.readers.images.matrices import Images
from engine.readers.images.noticing import ask_if_evident
from engine.readers.joining.label_columns import finish_labels
from engine.readers.joining.label_tables import table_in
from engine.readers.options import ReadOptions

__all__ = ["are_images", "ask_if_evident", "read"]


def are_images(listed: Sequence[Listed], options: ReadOptions) -> bool:
    asked = (
        options.images,
        options.places,
        options.polar,
        options.image_size,
        options.image_dimension,
    )
    return (
        any(asked)
        or options.outside is not None
        or listed[0].start().startswith(pictures.SIGNATURES)
    )


def read(listed: Sequence[Listed], options: ReadOptions, job: Job) -> Curves:
    found, notes = files.read_together(listed), list[str]()
    checksums = [(file.name, file.checksum) for file in found]
    if places := tables.places_among(found, options):
        found = [file for file in found if file.data != places.data]
        options = (
            options.replace(labels=None)
            if places.name == Path(options.labels or "").name
            else options
        )
    elif len(listed) == 1 and (places := tables.places_beside(listed[0])):
        checksums.append((places.name, places.checksum))
    images = tables.read(found, places, options, job, notes) or matrices.read(
        found, options, job, notes
    )
    values = _one_size(images, options, notes)
    table = _labelled(images, options, notes)
    curves = Curves.from_images(
        values, table, images.x, images.y, polar=images.polar or options.polar
    )
    if (empty := np.isnan(curves.values).all(axis=1)).any():
        notes.append(
            f"Skipped for holding no values: {wording.listing(np.array(curves.ids)[empty])}."
        )
        curves = curves.take(np.flatnonzero(~empty))
    x = Axis("", options.x_unit or images.unit, curves.x.plane)
    y = Axis(options.y_name or images.measured.name, options.y_unit or images.measured.unit)
    return curves.replace(x=x, y=y).with_origin(files=tuple(checksums), notes=tuple(notes))


def _size(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"\s*([1-9]\d*)\s*[x×*,]\s*([1-9]\d*)\s*", text)):
        raise InputError(f'"{text}" is no size. Write rows x columns, such as 64x32.')
    return int(match[1]), int(match[2])


def _one_size(images: Images, options: ReadOptions, notes: list[str]) -> FloatArray:
    each = images.values
    if options.outside is not None:
        each = [
            np.where(np.isclose(own, options.outside, rtol=1e-7, atol=0), np.nan, own)
            for own in each
        ]
    elif (zeros := np.mean([np.mean(own == 0) for own in each])) > 0.2:
        notes.append(
            f"{zeros:.0%} of the values are 0, and were taken as measured. If 0 means outside, say "
            "so (--outside 0)."
        )
    sizes = pd.Series([own.shape for own in each]).value_counts()
    if options.image_size:
        if images.x is not None or images.y is not None:
            raise InputError("These images have their own x and y, so they cannot be stretched.")
        limits.check_images(len(each), *(size := _size(options.image_size)))
        notes.append(f"Each image was stretched to {size[0]} rows and {size[1]} columns.")
        return np.array([_stretched(own, size) for own in each])
    if len(sizes) > 1:
        usual = "x".join(map(str, sizes.index[0]))
        listed = wording.listing(
            f"{n:,} of {h} × {w}" for (h, w), n in zip(sizes.index, sizes, strict=True)
        )
        raise InputError(
            f"The images differ in size: {listed}. If each spans the same region, stretch them to "
            f"one (--image-size {usual})."
        ).offering({f"Stretch all to {usual}": {"image_size": usual}})
    limits.check_images(len(each), *each[0].shape)
    return np.array(each)


def _stretched(image: FloatArray, size: tuple[int, int]) -> FloatArray:
    """Linear between pixels, and their average where it shrinks."""

    def weights(old: int, new: int) -> FloatArray:
        apart = np.abs((np.arange(new)[:, None] + 0.5) * old / new - 0.5 - np.arange(old))
        own = np.maximum(1 - apart / max(old / new, 1), 0)
        return np.asarray(own / own.sum(axis=1, keepdims=True))

    down, across = map(weights, image.shape, size)
    total, share = (down @ part @ across.T for part in (np.nan_to_num(image), ~np.isnan(image)))
    return np.where(share >= 0.5, ratio(total, share), np.nan)


def _labelled(images: Images, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """A stack has no names to join by, so its labels go by their order."""
    table = images.labels
    if options.labels and table.columns.empty:
        file = files.read_file(Path(options.labels))
        given = table_in(file, options, notes).reset_index(drop=True)
        if len(given) != len(table):
            raise InputError(
                f"There are {len(table):,} images, and {file.name} has {len(given):,} rows. It "
                "needs one for each, in their order."
            )
        for name in (
            n for n in given.columns if n.casefold() in ("image", "index", "frame", "page", "slice")
        ):
            numbers = pd.to_numeric(given[name], errors="coerce")
            if sorted(numbers - numbers.min()) == list(range(len(given))):
                given = given.iloc[numbers.argsort()].reset_index(drop=True)
        notes.append(f"The rows of {file.name} were given to the images in order.")
        table, options = given, options.replace(labels=None)
    return finish_labels(table, [], options, notes)
