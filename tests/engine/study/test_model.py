import pandas as pd
import pytest

import engine
from engine.prepare.choosing import Exclude
from engine.readers.options import ReadOptions
from engine.report.figures import Look, colour_key
from engine.study import DataSet, Imported, Study
from engine.study.file import open_study, save_study
from engine.study.repeat import report_on, with_new_data
from tests.support import EXAMPLES

GROWTH = pd.read_csv(EXAMPLES / "berkeley_growth.csv")


def imported(path, **options):
    return Imported(engine.load(path, **options), (path,), ReadOptions(**options))


def computed(data, name):
    data.keep(data.request(name).run(engine.Job()))
    return data.result(name)


@pytest.fixture
def against_a_norm(tmp_path):
    GROWTH[:1].to_csv(norm := tmp_path / "norm.csv", index=False)
    data = DataSet.start(imported(EXAMPLES / "berkeley_growth.csv"))
    data.design, page = data.design.with_role("sex", "none"), data.page_for("compare")
    page.options = page.options.replace(reference=str(norm), resamples=99)
    return data, norm, computed(data, "compare").report.verdict


def test_a_reference_file_is_kept_though_its_result_is_out_of_date(against_a_norm, tmp_path):
    data, norm, verdict = against_a_norm
    norm.unlink()
    data.steps = (Exclude("M05"),)
    [back] = open_study(save_study(Study([data]), tmp_path / "s.curvewise").path)[0].data_sets
    assert back.result("compare") is None
    back.steps = ()
    assert computed(back, "compare").report.verdict == verdict


def test_a_changed_reference_file_is_named_and_used_only_when_asked(against_a_norm):
    data, norm, verdict = against_a_norm
    GROWTH[60:61].to_csv(norm, index=False)
    chapter = report_on(Study([data]), engine.Job(), afresh=False).chapters[-1]
    assert (chapter.report.verdict, chapter.changed) == (verdict, True)
    assert "norm.csv has changed" in chapter.status
    data.page_for("compare").inputs = {}
    result = computed(data, "compare")
    assert (result.report.verdict == verdict, result.caution) == (False, "")


def test_an_exclusion_by_number_never_moves_to_another_person(tmp_path):
    GROWTH.drop(columns="id").to_csv(path := tmp_path / "a.csv", index=False)
    data = DataSet.start(imported(path))
    data.steps = (Exclude("5", "faulty"),)
    data.replace_data(imported(path, skip_row=[2]))
    assert data.steps == (Exclude("4", "faulty"),)
    GROWTH.drop(columns="id")[20:].to_csv(other := tmp_path / "b.csv", index=False)
    [moved] = with_new_data(Study([data]), [other], {}, None, engine.Job()).data_sets
    assert moved.steps == ()
    assert "that exclusion was dropped" in moved.curves.origin.notes[-1]


def test_an_excluded_recording_may_also_be_set_aside():
    curves = engine.load(EXAMPLES / "simulated_ecg", exclude="sim07=flat")
    assert len(curves) == 23


def test_a_groups_name_and_colour_in_a_figure_outlast_exclusions_and_reordering():
    curves = engine.load(EXAMPLES / "berkeley_growth.csv")
    first = engine.run("describe", curves).figures[0]
    look = Look(colours={colour_key(first, 0): "#000000"}).with_words("boy (n = 39)", "39 boys")
    later = engine.run("describe", curves, exclude="M01", order="sex=girl,boy").figures[0]
    labels = [layer.label for layer in look.reworded(later).panels[0].layers]
    assert {"girl (n = 54)", "38 boys"} <= set(labels)
    assert (look.colours_of(first), look.colours_of(later)) == ({"0": "#000000"}, {"1": "#000000"})
