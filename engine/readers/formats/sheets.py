"""A file's bytes to sheets, by whichever format they turn out to be."""

from pathlib import PurePosixPath

from engine.curves import limits
from engine.errors import InputError
from engine.jobs import Job
from engine.readers.cells.sheet import Sheet
from engine.readers.files import DataFile
from engine.readers.formats import (
    foreign,
    glucose_monitors,
    jcamp,
    matlab,
    motion_text,
    opensim,
    packages,
    prism,
    r_objects,
    r_tables,
    visual3d,
    workbook,
)
from engine.readers.formats.decoding import decode
from engine.readers.formats.delimited import read_delimited
from engine.readers.options import ReadOptions

_OUR_OWN = {
    ".curvewise": "a saved study. Open it by itself in the window, or repeat it with curvewise run",
    ".cwmodel": "a saved classifier. Open the curves to classify, then choose it under Predict",
    ".cwnorm": "a saved norm. Open the curves to judge, then choose it under Norms",
}


def sheets_of(file: DataFile, options: ReadOptions, job: Job) -> list[Sheet]:
    """The content decides, since many programs save text as .xls."""
    suffix = PurePosixPath(file.name).suffix.lower()
    if not file.data or file.data.isspace():
        raise InputError(f"{file.name} is empty.")
    if suffix in _OUR_OWN:
        raise InputError(f"{file.name} is {_OUR_OWN[suffix]}.")
    limits.FILE_SIZE.check(len(file.data), f"{file.name} is")
    if file.data.startswith(b"MATLAB"):
        return matlab.read_matlab(file.data, file.name, options)
    if packages.is_from_a_package(file.data):
        return [packages.read_package(file.data, file.name, options)]
    if prism.is_prism(file.data):
        return prism.read_prism(file.data, file.name, options)
    if r_objects.is_from_r(file.data):
        return r_tables.read_r(file.data, file.name, options)
    foreign.refuse_by_bytes(file.data, file.name)
    if file.data.startswith(workbook.SIGNATURES):
        book = workbook.read_workbook(file.data, file.name, options)
        return [each for sheet in book for each in _of_worksheet(sheet, options, job)]
    if suffix == ".mat":  # version 4 has no signature
        return matlab.read_matlab(file.data, file.name, options)
    text, notes = decode(file.data, file.name, options.encoding)
    foreign.refuse_by_text(text, file.name)
    sheets = _text_sheets(text, file.name, options, job)
    return [sheet.replace(notes=(*notes, *sheet.notes)) for sheet in sheets]


def _of_worksheet(sheet: Sheet, options: ReadOptions, job: Job) -> list[Sheet]:
    if monitor := glucose_monitors.from_worksheet(sheet, options):
        return [monitor]
    if not (text := motion_text.as_export(sheet)):
        return [sheet]
    parts = _text_sheets(text, sheet.file, options.replace(separator="tab"), job)
    looks = {key: getattr(sheet, key) for key in ("hidden", "hidden_rows", "hidden_columns")}
    return [each.replace(name=f"{sheet.name} {each.name}".strip(), **looks) for each in parts]


def _text_sheets(text: str, file: str, options: ReadOptions, job: Job) -> list[Sheet]:
    if monitor := glucose_monitors.from_text(text, file, options):
        return [monitor]
    if jcamp.is_jcamp(text):
        return jcamp.read_jcamp(text, file, options)
    if motion_text.is_trc(text):
        return [motion_text.read_trc(text, file, options, job)]
    if motion_text.is_vicon(text):
        return motion_text.read_vicon(text, file, options, job)
    if opensim.is_opensim(text):
        return [opensim.read_opensim(text, file, options, job)]
    sheet = read_delimited(text, file, options, job)
    return [visual3d.read_visual3d(sheet) if visual3d.is_visual3d(text, sheet) else sheet]
