import numpy as np
import pytest

import engine
from engine.report.figures import Band, Line
from gui.export.pdf import write_pdf
from gui.plots.thinning import for_print


def test_thinning_keeps_peaks_and_gaps():
    t, y = np.arange(100_000.0), np.random.default_rng(0).normal(size=100_000)
    y[12_345], y[77_777], y[40_000:41_000] = 30, -20, np.nan
    line = for_print(Line(0, "", t, y), (0, 1e5), (-30, 30))
    assert len(line.x) < 2100
    assert (line.x[np.nanargmax(line.y)], line.x[np.nanargmin(line.y)]) == (12_345, 77_777)
    assert np.isnan(line.y[(line.x >= 40_000) & (line.x < 41_000)]).all()
    assert np.isnan(line.y).any()
    band = for_print(Band(0, "", t, y - 1, y + 1), (0, 1e5), (-30, 30))
    assert (len(band.x) <= 2002, np.nanmin(band.lower), np.nanmax(band.upper)) == (True, -21, 31)


@pytest.mark.slow
def test_a_report_of_long_curves_stays_small(window, tmp_path):
    values = np.random.default_rng(0).normal(size=(20, 50_000))
    curves = engine.Curves.from_matrix(np.arange(50_000), values, {"group": ["a", "b"] * 10})
    write_pdf(engine.run("describe", curves), tmp_path / "a.pdf")
    assert (tmp_path / "a.pdf").stat().st_size < 5e6
