import json
import shutil

import pandas as pd
import pypdf
import pytest

from engine.study.file import open_study, save_study
from tests.studies import example, members_of, with_another_p
from tests.support import EXAMPLES


@pytest.fixture
def growth(tmp_path):
    return shutil.copy(EXAMPLES / "berkeley_growth.csv", tmp_path / "growth.csv")


@pytest.fixture
def answer(cli):
    def run(*arguments):
        status, out, err = cli(*arguments, "--json")
        assert (status, err) == (0, "")
        return json.loads(out)

    return run


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        "describe",
        "compare --log --exclude M01=moved --range 2:9+12: --test gpf --test rank --seed 5",
        "check-test --runs 20 --resamples 99",
        "effect-size --smooth --range 1:10 --resamples 200",
        "sample-size --studies 100 --allocation 1:2",
        "classify --basis-size 4",
    ],
)
def test_run_repeats_any_analysis_without_its_source(answer, growth, tmp_path, words):
    name, *flags = words.split()
    first = answer(name, growth, *flags, "--save-study", tmp_path / "s.curvewise")
    growth.unlink()
    again = answer("run", tmp_path / "s.curvewise")
    assert (again["tables"], again["notes"]) == (first["tables"], first["notes"])


def test_files_that_an_analysis_read_are_kept_too(answer, growth, tmp_path):
    model, new, line = (tmp_path / name for name in ("m.cwmodel", "new.csv", "line.csv"))
    shutil.copy(growth, new)
    line.write_text("".join(growth.read_text().splitlines(keepends=True)[:2]))
    commands = [
        ("classify", growth, "--basis-size", 4, "--predict", new, "--save-model", model),
        ("predict", growth, "--model", model),
        ("compare", growth, "--reference", line),
    ]
    firsts = [answer(*c, "--save-study", tmp_path / f"{c[0]}.curvewise") for c in commands]
    for path in (growth, model, new, line):
        path.unlink()
    for command, first in zip(commands, firsts, strict=True):
        assert answer("run", tmp_path / f"{command[0]}.curvewise")["tables"] == first["tables"]
    assert not model.exists()


def test_an_ecg_study_needs_no_recordings(answer, tmp_path):
    folder, path = shutil.copytree(EXAMPLES / "simulated_ecg", tmp_path / "e"), tmp_path / "s"
    first = answer("ecg", folder, "--resamples", 200, "--save-study", path)
    shutil.rmtree(folder)
    assert answer("run", path)["tables"] == first["tables"]
    assert len(open_study(path)[0].data_sets[0].curves.signals) == 4


def test_new_data_get_the_same_steps_and_options(answer, growth, tmp_path):
    flags, path = ["--log", "--exclude", "F02", "--seed", 3], tmp_path / "s.curvewise"
    answer("compare", growth, "--exclude", "M01", "--skip-row", 9, *flags, "--save-study", path)
    pd.read_csv(growth).iloc[5:].to_csv(new := tmp_path / "new.csv", index=False)
    found = answer("run", path, "--data", new)
    assert found["tables"] == answer("compare", new, *flags)["tables"]
    assert 'The study excludes "M01", which these data do not hold.' in found["notes"]
    assert any("not skipped here" in note for note in found["notes"])


def test_new_data_that_do_not_suit_are_refused(answer, cli, growth, tmp_path):
    answer("compare", growth, "--save-study", tmp_path / "s.curvewise")
    other = EXAMPLES / "canadian_temperature.csv"
    status, _, err = cli("run", tmp_path / "s.curvewise", "--data", other)
    assert (status, '"sex"' in err) == (2, True)


@pytest.mark.slow
def test_a_study_of_several_data_sets(answer, cli, growth, tmp_path):
    study = example("Children's growth", "compare")
    study.data_sets += example("Canadian temperature", "compare").data_sets
    study.data_sets[0].add_page("predict")  # opened, but given no classifier
    path = save_study(study, tmp_path / "s.curvewise").path
    found = answer("run", path, "--out", tmp_path / "out", "--paper", "letter", "--figures", "svg")
    assert [found["tables"][name][0]["effect"] for name in ("tests", "tests_3")] == [
        "sex",
        "region",
    ]
    assert any("Choose a saved classifier" in note for note in found["notes"])
    written = {each.name for each in (tmp_path / "out").iterdir()}
    assert {"tests_3.csv", "figure_3.1_Curves.svg"} <= written
    assert pypdf.PdfReader(tmp_path / "out" / "report.pdf").pages[0].mediabox.height == 792
    assert "--data-set" in cli("run", path, "--data", growth)[2]
    one = answer("run", path, "--data", growth, "--data-set", "Children's growth")
    assert one["tables"]["tests"] == found["tables"]["tests"]


def test_run_says_when_it_computes_something_else(answer, cli, tmp_path):
    study = with_another_p(example("Children's growth", "compare"))
    path = save_study(study, tmp_path / "s.curvewise").path
    before, found = members_of(path), answer("run", path)
    assert "stored by Curvewise 0.0.1" in found["notes"][0]
    assert "p was 0.25 and is now" in found["notes"][0]
    assert found["tables"]["tests"][0]["p"] < 0.01
    assert "Caution: This copy of Curvewise" in cli("run", path)[1]
    assert members_of(path) == before


def test_a_mix_up_of_data_and_study_is_explained(cli, growth, tmp_path):
    before = growth.read_bytes()
    assert "is not a study" in cli("compare", growth, "--save-study", growth)[2]
    assert growth.read_bytes() == before
    assert "not a Curvewise study" in cli("run", growth)[2]
    cli("describe", growth, "--save-study", tmp_path / "s.curvewise")
    assert "is a saved study" in cli("compare", tmp_path / "s.curvewise")[2]


def test_the_command_line_never_writes_over_its_data(cli, growth, tmp_path):
    data = growth.rename(tmp_path / "curves.csv")
    before = data.read_bytes()
    for words in (("describe", "--out", tmp_path), ("classify", "--save-model", data)):
        status, _, err = cli(words[0], data, *words[1:])
        assert (status, "curves.csv" in err, data.read_bytes()) == (2, True, before)
