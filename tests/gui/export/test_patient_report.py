import docx
import numpy as np
import pypdf
import pytest

import engine
from engine.report.figures import Band, Line, Traces
from engine.study.exporting import ExportOptions
from gui.export.pdf import write_pdf
from tests.changes import OPTIONS, People, Retest
from tests.remedies import changed
from tests.support import EXAMPLES, refusal

STRIDES = Retest(People(30, 3, 2, visits=1), People(1, 12, 2))


def with_odd_strides(y, labels):
    y[labels.query("person == 'C0' and visit == 2 and side == 'R' and trial > 9").index, 20:] += 40
    return y


def judged(**options):
    make = changed(STRIDES.make, with_odd_strides, toe_off=lambda t: 60 + t["trial"] / 10)
    curves = make(np.random.default_rng(0))
    curves = engine.Curves.from_matrix(np.linspace(0, 100, 30), curves.values, curves.labels)
    return engine.run("norms", curves, group="group", normal="stable", **options)


def layers(report, kind):
    return [each for each in report.sheets[0].panels[0].layers if isinstance(each, kind)]


def test_the_sheet_has_the_sides_the_earlier_visit_toe_off_and_each_stride_outside():
    report = judged(report_colours="blue-red")
    lines = {each.label: (each.colour, each.dashed) for each in layers(report, Line) if each.label}
    assert lines == {
        "Left, visit 2": ("blue", False),
        "Right, visit 2": ("red", False),
        "Left, visit 1": ("blue", True),
        "Right, visit 1": ("red", True),
    }
    upright = {each.colour: each.x[0] for each in layers(report, Line) if len(each.x) == 2}
    assert upright == pytest.approx({"blue": 60.65, "red": 60.65, "muted": 60.2})
    outside = report.tables["cases"].query("visit == 2 and outside")
    [drawn] = layers(report, Traces)
    assert (list(drawn.names), outside["trial"].tolist()) == (outside["id"].tolist(), [10, 11, 12])
    assert report.handouts[0].findings[0] == (
        "At visit 2, all 12 left curves stay inside the normal band and 3 of 12 right curves lie "
        "outside it."
    )


def test_one_sd_is_named_and_drawn_but_judges_nothing():
    whole, sd = judged(), judged(report_band="sd")
    [band], normal = layers(sd, Band), STRIDES.make(np.random.default_rng(0)).values[:180]
    assert band.label == "Normal mean ± 1 SD"
    assert (band.upper - band.lower) / 2 == pytest.approx(normal.std(axis=0), rel=0.02)
    assert sd.tables["cases"].equals(whole.tables["cases"])
    assert 'no signal "knee"' in refusal(judged, report_signals="knee")


def worst_patient():
    """Far out and changed in all nine gait angles, on both sides, with a caution."""
    angles = engine.load(EXAMPLES / "gait_amputees.csv", signal="all").signals
    study = Retest(People(20, 3, 2, visits=1), People(1, 8, 2, visits=4, level=9), signals=9)
    curves, named = study.make(np.random.default_rng(0)), {}
    later = curves.labels.eval("group == 'case' and visit == 4").to_numpy()[:, None]
    for name, signal in zip(angles, curves.signals, strict=True):
        values = curves.signal(signal).values + 30 * later * np.sin(np.arange(30) / 2)
        named[name] = engine.Curves.from_matrix(np.linspace(0, 100, 30), values, curves.labels)
    return engine.run("change", engine.Curves.from_signals(named), **OPTIONS, normal="stable")


@pytest.mark.slow
@pytest.mark.parametrize("paper", ["a4", "letter"])
def test_the_worst_patient_fits_on_two_pages(qapp, tmp_path, paper):
    report = worst_patient()
    typed = {"patient_name": "Typed Name", "patient_details": "words " * 30, "clinic": "A Clinic"}
    options = ExportOptions(paper=paper, patient_report=True, word=paper == "a4", **typed)
    write_pdf(report, tmp_path / "report.pdf", options)
    pages = [each.extract_text() for each in pypdf.PdfReader(tmp_path / "patient_C0.pdf").pages]
    assert len(pages) == 2
    assert "Knee flexion" in pages[0].rpartition("Gait Deviation Index")[2]  # the grid is there
    assert all("Typed Name" in each and "not a diagnosis" in each for each in pages)
    assert b"Typed" not in report.model
    if options.word:
        file = docx.Document(tmp_path / "patient_C0.docx")
        assert file.paragraphs[0].text == "Typed Name"
        assert report.handouts[0].findings[0] in [each.text for each in file.paragraphs]
        assert (len(file.inline_shapes), len(file.tables)) == (2, 1)


def test_one_name_is_refused_for_several_patients(qapp, tmp_path):
    report = engine.run("change", Retest(People(20), People(2)).make(np.random.default_rng(0)))
    options = ExportOptions(patient_report=True, patient_name="Typed Name")
    assert "one patient" in refusal(write_pdf, report, tmp_path / "report.pdf", options)
    assert not list(tmp_path.iterdir())
