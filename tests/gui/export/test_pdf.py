import hashlib

import numpy as np
import pypdf
import pytest

import engine
from engine.study.exporting import ExportOptions
from gui.export.pdf import write_pdf
from tests.support import EXAMPLES, noise, study


def pages_of(report, path, contents):
    write_pdf(report, path, ExportOptions(contents=contents))
    pages = pypdf.PdfReader(path).pages
    assert not any(page.images for page in pages)  # so the figures are vectors
    return [" ".join(page.extract_text().split()) for page in pages]


@pytest.mark.slow
@pytest.mark.parametrize("contents", ["short", "full"])
def test_the_report_holds_everything_as_text(qapp, tmp_path, temperature, contents):
    report = engine.run("compare", temperature, seed=42)
    pages = pages_of(report, tmp_path / "r.pdf", contents)
    text = " ".join(pages)
    checksum = hashlib.sha256((EXAMPLES / "canadian_temperature.csv").read_bytes()).hexdigest()
    assert report.verdict in pages[0]
    assert f"Page 1 of {len(pages)}" in pages[0]
    for expected in ("Arctic (n = 3)", "Park Y (2017)", checksum, "--seed 42"):
        assert expected in text
    assert "(--ranks)" in report.notices[0].text
    assert [text.count(each.sentence) for each in report.notices] == [1] * len(report.notices)
    assert "(--" not in text


@pytest.mark.slow
def test_a_long_table_repeats_its_header_and_labels_stay_text(qapp, tmp_path):
    values = noise(np.random.default_rng(0), 20, 200, length=0)
    values[10:, ::2] += 9
    report = engine.run("compare", study(values, ["<b>Жук</b>"] * 10 + ["=1+1"] * 10))
    pages = pages_of(report, tmp_path / "r.pdf", "full")
    assert sum("Peak at" in page for page in pages) >= 3
    assert " ".join(pages).count("<b>Жук</b>") > 100
