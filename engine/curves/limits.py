"""Sizes far above real use. Past them, input is refused before its memory is taken."""

from dataclasses import dataclass

from engine.errors import InputError

MB = 1_000_000


@dataclass(frozen=True)
class Limit:
    most: int
    noun: str
    advice: str = ""

    def check(self, amount: int, subject: str) -> None:
        """`subject` starts the message: "gait.csv has"."""
        if amount <= self.most:
            return
        unit = MB if self.noun.startswith("MB") else 1
        raise InputError(
            f"{subject} {-(-amount // unit):,} {self.noun}, and the limit is "
            f"{self.most // unit:,}. {self.advice}".strip()
        )


FILE_SIZE = Limit(500 * MB, "MB", "Save fewer signals or points in it.")
UNPACKED_SIZE = Limit(1000 * MB, "MB or more when unpacked", "Save the curves alone, or as CSV.")
STUDY_SIZE = Limit(2000 * MB, "MB when unpacked")
STUDY_TEXT = Limit(200 * MB, "MB of text")
ROWS = Limit(10_000_000, "rows")
CELLS = Limit(50_000_000, "cells", "Delete any stray cell far below or beside the data.")
VARIABLE = Limit(CELLS.most, "values", "Save less in it, or name another variable (--sheet).")
R_VALUES = Limit(CELLS.most, "values or more", "In R, save only the data frame with saveRDS().")
CURVES = Limit(200_000, "curves")
POINTS = Limit(200_000, "points on the common grid", "Save or resample them at fewer points.")
VALUES = Limit(50_000_000, "values", "Use fewer curves or points.")
IMAGE_VALUES = Limit(
    20_000_000, "pixels in all", "Use fewer images, or resample them (--image-size)."
)
IMAGE = Limit(POINTS.most, "pixels", "Resample it (--image-size).")
STRETCHED = Limit(VALUES.most, "pixels", "Save fewer or smaller images.")


def check_images(images: int, height: int, width: int) -> None:
    """Raise InputError if this many images of this size in pixels are too much to hold."""
    IMAGE.check(height * width, "An image has")
    IMAGE_VALUES.check(images * height * width, "The images have")


def check_pixels(each: int, total: int, *, file: str, are_stretched: bool) -> None:
    """Raise InputError if a file has too many pixels, in `each` image or in `total`.

    Images that will be resampled (`are_stretched`) may be larger.
    """
    STRETCHED.check(total, f"{file} is too large: it has")
    if not are_stretched:
        IMAGE.check(each, f"{file} is too large: an image has")
        IMAGE_VALUES.check(total, f"{file} is too large: it has")


def check_matrix(curves: int, points: int) -> None:
    """Raise InputError if a matrix of curves × points would be too large."""
    CURVES.check(curves, "There are")
    POINTS.check(points, "There are")
    VALUES.check(curves * points, "The curves would hold")
