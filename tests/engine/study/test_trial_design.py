"""A trial's design is said once, for every page, and is saved."""

import shlex

import numpy as np
import pandas as pd
import pytest

import engine
from engine.prepare.choosing import Keep
from engine.readers.options import ReadOptions
from engine.study import DataSet, Imported, Study, changes
from engine.study.file import open_study, save_study
from engine.study.page import Page
from tests.support import raised
from tests.trials import Trial


def data_set(curves):
    return DataSet.start(Imported(curves, (), ReadOptions()))


def result(data, analysis, **options):
    page = data.page_for(analysis)
    page.options = page.options.replace(**{"resamples": 99} | options)
    data.keep(made := data.request(page).run(engine.Job(1)), page)
    assert data.result(page) is made
    return made.report


@pytest.fixture
def trial():
    data = data_set(Trial((8, 8), visits=2, effect=2, points=5).make(np.random.default_rng(0)))
    answers = data.question(data.main_page).answers
    assert next(iter(answers)) == 'Take "week 0" as the baseline'
    changes.set_design(data, next(iter(answers.values())).design)
    return data


def test_every_page_follows_the_baseline_and_it_is_saved(trial, tmp_path):
    changes.set_options(trial, trial.main_page, {"primary": "week 1"})
    compared = result(trial, "compare")
    assert "--visit visit --baseline 'week 0' --primary 'week 1'" in shlex.join(
        compared.options.arguments()
    )
    assert result(trial, "summaries").tables["tests"]["visit"][0] == "week 1"
    assert "at week 1 (allowing for baseline)" in result(trial, "effect-size").verdict
    assert "arm:visit" in set(result(trial, "components").tables["tests"]["effect"])
    [opened] = open_study(save_study(Study([trial]), tmp_path / "t.curvewise").path)[0].data_sets
    assert opened.design == trial.design
    assert opened.result("compare").report.verdict == result(opened, "compare").verdict


def test_a_filter_that_leaves_one_visit_leaves_a_plain_comparison(trial):
    trial.main_page.filter = (Keep("visit", ("week 2",)),)
    assert "visit" not in result(trial, "compare").tables["tests"]


def test_the_remedy_for_averaged_visits_changes_the_design(trial):
    wanted, trial.design = trial.design, trial.design.with_answer("visit", "compare")
    [remedy] = raised(result(trial, "compare"), "baseline_averaged_in").remedies
    changes.apply_remedy(trial, trial.main_page, remedy)
    assert trial.design == wanted


def test_a_point_can_be_the_baseline():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(30, 1)) + rng.normal(size=(30, 4))
    values[::3, 2:] = np.nan
    labels = pd.DataFrame({"arm": np.repeat(["placebo", "drug"], 15)})
    data = data_set(engine.Curves.from_matrix([0, 2, 4, 6], values, labels))
    [remedy] = raised(result(data, "compare"), "curves_end_early").remedies
    changes.apply_remedy(data, data.main_page, remedy)
    assert result(data, "compare").verdict.startswith("At time 6")
    assert "adjusted for the curve's value at baseline" in result(data, "summaries").paragraphs[0]


def test_a_commands_baseline_for_areas_stays_on_its_page():
    options = engine.analyses.ANALYSES["summaries"].options(baseline="0:10")
    page = Page.of_command("summaries", options, ())
    assert (page.own_design["baseline"], page.options.area_baseline) == (None, options.baseline)


def test_a_crossovers_period_is_recognised():
    rng, person = np.random.default_rng(0), np.repeat(np.arange(12), 2)
    period = np.tile([1, 2], 12)
    labels = {"subject": person, "sequence": np.array(["RT", "TR"])[person % 2], "period": period}
    labels["treatment"] = np.array(["R", "T"])[(person + period + 1) % 2]
    data = data_set(
        engine.Curves.from_matrix([0, 1], rng.normal(size=(24, 2)), pd.DataFrame(labels))
    )
    changes.set_design(data, data.question(data.main_page).answers["Compare R and T"].design)
    report = result(data, "compare")
    assert (report.options.period, report.options.group) == ("period", ("treatment",))
