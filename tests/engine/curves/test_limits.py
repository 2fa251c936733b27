"""Past a limit, input is refused before its memory is taken."""

import io
import struct
import tracemalloc
import zipfile
import zlib

import numpy as np
import openpyxl
import pytest

import engine
from engine.readers.files import DataFile
from tests.support import EXAMPLES, INPUTS, ROOT, study


def refusal(work, *arguments, **options):
    tracemalloc.start()
    try:
        with pytest.raises(engine.InputError) as raised:
            work(*arguments, **options)
        assert tracemalloc.get_traced_memory()[1] < 60e6
    finally:
        tracemalloc.stop()
    return str(raised.value)


def test_a_huge_file_is_not_read(tmp_path):
    for name, size in (("a.csv", 600), ("b.csv", 300), ("c.csv", 300)):
        with (tmp_path / name).open("wb") as file:
            file.truncate(size * 10**6)
    assert "a.csv is 600 MB, and the limit is 500" in refusal(engine.load, tmp_path / "a.csv")
    assert "Together" in refusal(engine.load, [tmp_path / "b.csv", tmp_path / "c.csv"])


def test_one_stray_cell_does_not_make_a_sheet_of_billions():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = 1, 2
    book.save(file)
    message = refusal(engine.load, DataFile("a.xlsx", file.getvalue()))
    assert "a.xlsx spans 17,179,869,184 cells" in message


def rezipped(path, name, change):
    file = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new:
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == name else old.read(member))
    return DataFile(path.name, file.getvalue())


def test_repeated_cells_of_an_open_document_sheet_are_counted():
    def repeat(xml):
        xml = xml.replace(
            b"<table:table-row", b'<table:table-row table:number-rows-repeated="99999"'
        )
        return xml.replace(
            b"<table:table-cell ", b'<table:table-cell table:number-columns-repeated="99" '
        )

    assert "cells" in refusal(
        engine.load, rezipped(ROOT / "resources/self_test/table.ods", "content.xml", repeat)
    )


def test_a_workbook_or_mat_file_that_unpacks_too_large():
    data = bytearray((INPUTS / "sheet_per_group.xlsx").read_bytes())
    struct.pack_into("<I", data, data.index(b"PK\x01\x02") + 24, 2 * 10**9)
    assert "when unpacked" in refusal(engine.load, DataFile("a.xlsx", bytes(data)))
    packed = zlib.compress(struct.pack("<II", 14, 2 * 10**9) + bytes(100))
    data = b"MATLAB 5.0".ljust(124) + b"\x00\x01IM" + struct.pack("<II", 15, len(packed)) + packed
    assert "when unpacked" in refusal(engine.load, DataFile("a.mat", data))


def test_text_with_too_many_rows_or_one_very_wide_row():
    assert "rows" in refusal(engine.load, DataFile("a.csv", b"1\n" * 10_000_001))
    ragged = b"1,2,3\n" * 20_000 + b"," * 100_000 + b"1\n"
    assert "cells" in refusal(engine.load, DataFile("a.csv", ragged))


def test_curves_points_groups_and_resamples(temperature):
    make = engine.Curves.from_matrix
    assert "200,001 curves" in refusal(make, [0, 1], np.zeros((200_001, 2)))
    assert "200,001 points" in refusal(make, np.arange(200_001), np.zeros((2, 200_001)))
    gait = engine.load(EXAMPLES / "grf_speed_trials.csv")
    for step in ("resample", "bin", "normalise_time"):
        assert "60,000,000 values" in refusal(engine.run, "describe", gait, **{step: 100_000})
    many = study(np.zeros((102, 3)), np.arange(102) // 2)
    assert "50" in refusal(engine.run, "compare", many, group="group")
    assert "too large" in refusal(engine.run, "compare", temperature, resamples=10**8)
