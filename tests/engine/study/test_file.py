import dataclasses
import io
import json
import shutil
import typing
import zipfile

import numpy as np
import pytest

import engine
from engine.analyses import ANALYSES
from engine.curves import limits
from engine.examples import examples
from engine.report import figures
from engine.study import file
from engine.study.codec import stored_fields
from engine.study.design import StudyDesign
from engine.study.file import ChangedElsewhere, open_study, save_study
from engine.study.repeat import report_on, with_new_data
from engine.study.results import Request
from tests.studies import assert_same_tables, example, members_of, rewrite, write_members
from tests.support import EXAMPLES, ROOT

FORMATS = ROOT / "tests" / "formats"


@pytest.fixture(scope="module")
def growth():
    return example("Children's growth", "compare")


@pytest.fixture
def saved(growth, tmp_path):
    return save_study(growth, tmp_path / "s.curvewise").path


def as_plain(value):
    """A second, literal way to take a figure apart."""
    if dataclasses.is_dataclass(value):
        return [type(value).__name__, *(as_plain(each) for each in vars(value).values())]
    if isinstance(value, tuple):
        return [as_plain(each) for each in value]
    return value


@pytest.mark.slow
@pytest.mark.parametrize("title", [each.title for each in examples()])
def test_every_example_saves_reopens_and_reruns_to_identical_tables(title, tmp_path):
    study = example(title)
    assert study.notes
    save_study(study, tmp_path / "a.curvewise")
    save_study(open_study(tmp_path / "a.curvewise")[0], tmp_path / "b.curvewise")
    opened = open_study(tmp_path / "b.curvewise")[0]
    assert (opened.title, opened.notes) == (study.title, study.notes)
    for (data, page), (back, twin) in zip(study.pages(), opened.pages(), strict=True):
        report, stored = data.result(page).report, back.result(twin)
        assert (back.steps, back.design) == (data.steps, data.design)
        assert (twin.title, twin.notes, twin.settings()) == (
            page.title,
            page.notes,
            page.settings(),
        )
        assert (back.curves.signals, stored.report.notices) == (data.curves.signals, report.notices)
        assert_same_tables(report, stored.report)
        assert_same_tables(report, stored.repeat(engine.Job()).again.report)
        for part in ("verdict", "details", "notes", "paragraphs", "references", "model"):
            assert getattr(stored.report, part) == getattr(report, part)
        assert stored.report.provenance() == report.provenance()
        np.testing.assert_equal(as_plain(stored.report.figures), as_plain(report.figures))
        for ours, theirs in zip(report.listed_tables, stored.report.listed_tables, strict=True):
            assert not ours.headings or ours.shown_rows() == theirs.shown_rows()


def test_the_version_1_file_opens_whole():
    study = open_study(FORMATS / "version1.curvewise")[0]
    growth, _, _, plan, *ecgs = study.data_sets
    assert study.notes == "Kept as a test of the format. Ärzte, 心電図."
    assert [step.summary() for step in growth.steps] == [
        "Exclude M01 (moved away)",
        "Logarithm",
    ]
    assert (len(growth.curves), growth.page_for("compare").options.seed) == (93, 7)
    assert growth.page_for("compare").notes == "The primary analysis."
    assert growth.page_for("compare").looks["Curves"].colours == {"group boy": "#000000"}
    assert plan.curves is None
    assert [data.page_for("describe").title for data in ecgs] == [
        f"Curves: {name}" for name in ("waveform", "adaptive_lead", "power", "cumulative_power")
    ]
    assert all(data.result(page).stored for data, page in study.pages())
    # The data, and the classifier that Predict read, are all in the file.
    assert all(chapter.report for chapter in report_on(study, engine.Job(), afresh=True).chapters)


@pytest.mark.parametrize(
    ("analysis", "name", "column", "change", "counts"),
    [
        ("compare", "tests", "statistic", 1e-7, False),
        ("compare", "tests", "statistic", 1e-5, True),
        ("classify", "model", "noise_variance", 2e-4, False),
        ("classify", "model", "noise_variance", 5e-3, True),
    ],
)
def test_another_processors_rounding_is_no_change(analysis, name, column, change, counts):
    options = {"basis_size": 4, "folds": 2} if analysis == "classify" else {"resamples": 19}
    curves = engine.load(EXAMPLES / "berkeley_growth.csv")
    request = Request(curves, (), analysis, ANALYSES[analysis].options(**options))
    stored = request.run(engine.Job())
    stored.report.tables[name][column] *= 1 + change
    assert bool(stored.repeat(engine.Job()).differences) == counts


@pytest.mark.parametrize("path", sorted(FORMATS.glob("*.curvewise")), ids=lambda path: path.stem)
def test_a_released_study_repeats_its_numbers_and_survives_saving(path, tmp_path):
    first = open_study(path)[0]
    for study in (first, open_study(save_study(first, tmp_path / "s.curvewise").path)[0]):
        assert len(study.pages()) == len(first.pages()) > 1
        for data, page in study.pages():
            result = data.result(page)
            if page.analysis == "classify" and result.report.version == "0.1.0":
                # Its limits ignored that folds share their training, and were too narrow.
                table = result.report.tables["accuracy"]
                for column in table.filter(regex="_(lower|upper)$").columns:
                    del table[column]
            assert result.repeat(engine.Job()).differences == (), (data.name, page.title)


def test_the_version_3_file_opens_whole():
    study = open_study(FORMATS / "version3.curvewise")[0]
    [data] = study.data_sets
    assert [page.title for page in data.pages] == ["Late visits", "By arm", "Check the test"]
    late, by_arm, check = data.pages
    assert (data.design.person, data.design.answered("compare")) == ("subject", ["visit"])
    assert [step.levels for step in late.filter] == [("v0",)]
    assert by_arm.own_design == {"average_over": ("visit",)}
    assert data.request(by_arm).options.group == ("arm",)
    assert data.comparison_of(check) is by_arm
    [missed] = [n for n in data.result(late).report.notices if n.code == "visits_missed_unevenly"]
    assert missed.arguments["column"] == "visit"


def test_each_feature_of_a_version_1_ecg_study_keeps_its_own_steps_and_pages():
    study = open_study(FORMATS / "version1_ecg.curvewise")[0]
    waveform, lead, power, _, copy = study.data_sets
    assert len(waveform.curves.signals) == 4
    assert [page.title for page in (*lead.pages, *power.pages) if page.signals] == [
        "Compare: adaptive_lead",
        "Compare: power",
    ]
    assert [step.summary() for step in copy.steps][1:] == ["Crop (range: 1:20), on power"]
    assert power.page_for("compare").notes == "Low harmonics only."
    records = waveform.result("ecg").repeat(engine.Job()).again.report.tables["records"]
    assert records.set_index("record")["status"]["sim07"] == "flat lead V3"
    anew = with_new_data(study, [EXAMPLES / "simulated_ecg"], {"labels": None}, None, engine.Job())
    reports = [chapter.report for chapter in report_on(anew, engine.Job(), afresh=True).chapters]
    assert [each.signal for each in reports[1:3]] == ["adaptive_lead", "power"]
    assert reports[2].tables["pointwise"]["n"].max() == 23


def test_no_stored_field_is_renamed_or_removed():
    """If this fails, raise FORMAT_VERSION and add a migration. A new field needs a default."""
    found, waiting = {}, [engine.Report, engine.Curves, figures.Look, StudyDesign]
    waiting += figures.Layer.__subclasses__()
    while waiting:
        kind = waiting.pop()
        waiting += typing.get_args(kind)
        if dataclasses.is_dataclass(kind) and not hasattr(kind, "specs") and kind not in found:
            found[kind] = stored_fields(kind) if kind.__name__ != "Heading" else {}
            waiting += [hint for _, hint in found[kind].values()]
    pinned = json.loads((FORMATS / "version3_fields.json").read_text())
    assert set(pinned) <= {kind.__name__ for kind in found}
    for kind, fields in found.items():
        assert set(pinned.get(kind.__name__, ())) <= set(fields)
        for field in dataclasses.fields(kind) if pinned.get(kind.__name__) else ():
            has_default = (field.default, field.default_factory) != (dataclasses.MISSING,) * 2
            stored = next(key for key, (name, _) in fields.items() if name == field.name)
            assert has_default or stored in pinned[kind.__name__]


def test_an_older_format_goes_through_its_migrations(saved, monkeypatch):
    monkeypatch.setattr(file, "FORMAT_VERSION", 5)
    monkeypatch.setitem(file.MIGRATIONS, 3, lambda old, _: old | {"notes": "two"})
    monkeypatch.setitem(
        file.MIGRATIONS, 4, lambda old, _: old | {"notes": old["notes"] + ", three"}
    )
    assert open_study(saved)[0].notes == "two, three"


def refusal(path):
    before = path.read_bytes()
    with pytest.raises(engine.InputError) as raised:
        open_study(path)
    assert path.read_bytes() == before
    assert path.name in str(raised.value)
    return str(raised.value)


def test_a_newer_file_is_refused_and_left_alone(saved, tmp_path):
    unknown = shutil.copy(saved, tmp_path / "u.curvewise")
    rewrite(saved, version=file.FORMAT_VERSION + 1, program="9.0")
    assert "newer Curvewise (9.0)" in refusal(saved)
    rewrite(unknown, lambda d: d["data_sets"][0]["pages"][0]["options"].update(novel=1))
    assert '"novel", which needs a newer Curvewise' in refusal(unknown)


def test_a_truncated_study_is_refused(saved):
    whole = saved.read_bytes()
    for size in np.linspace(0, len(whole) - 1, 60).astype(int):
        saved.write_bytes(whole[:size])
        assert "damaged" in refusal(saved)


def test_an_altered_byte_is_refused_or_changes_nothing(saved, growth):
    whole, rng, refused = saved.read_bytes(), np.random.default_rng(0), 0
    for place in rng.integers(len(whole), size=150):
        saved.write_bytes(whole[:place] + bytes([whole[place] ^ 0x10]) + whole[place + 1 :])
        try:
            data = open_study(saved)[0].data_sets[0]
        except engine.InputError:
            refused += 1
            continue
        assert_same_tables(
            data.result("compare").report, growth.data_sets[0].result("compare").report
        )
        np.testing.assert_array_equal(data.curves.values, growth.data_sets[0].curves.values)
    assert refused > 100


def test_an_edited_member_is_refused_though_the_zip_is_sound(saved):
    members = members_of(saved)
    for name in ("study.json", list(members)[-1]):
        write_members(saved, members | {name: members[name][:-1] + b" "})
        assert "changed or damaged" in refusal(saved)


def test_only_json_and_plain_arrays_are_stored(saved):
    for name, data in members_of(saved).items():
        if name.endswith(".npy"):
            assert np.load(io.BytesIO(data), allow_pickle=False).dtype.kind in "fiub"
        else:
            assert isinstance(json.loads(data), dict)


def test_a_study_never_writes_a_file_when_it_is_repeated(tmp_path):
    study = example("Children's growth", "describe")
    study.data_sets[0].add_page("classify")
    path, target = save_study(study, tmp_path / "s.curvewise").path, str(tmp_path / "x")
    rewrite(path, lambda d: d["data_sets"][0]["pages"][1]["options"].update(save_model=target))
    assert open_study(path)[0].data_sets[0].page_for("classify").options.save_model is None


def test_a_study_that_unpacks_too_large_is_refused_unread(saved, monkeypatch):
    monkeypatch.setattr(
        limits, "STUDY_SIZE", dataclasses.replace(limits.STUDY_SIZE, most=5 * 10**6)
    )
    write_members(saved, members_of(saved) | {"arrays/big.npy": bytes(6 * 10**6)})
    monkeypatch.setattr(zipfile.ZipFile, "open", None)
    assert "MB when unpacked, and the limit is 5" in refusal(saved)


def test_a_file_saved_by_another_window_is_not_replaced(saved):
    (first, place), (second, same_place) = open_study(saved), open_study(saved)
    first.notes, second.notes = "first", "second"
    place = save_study(first, saved, known=place)
    with pytest.raises(ChangedElsewhere):
        save_study(second, saved, known=same_place)
    assert open_study(saved)[0].notes == "first"
    assert save_study(first, saved, known=place) == open_study(saved)[1]


def test_a_result_that_no_longer_matches_its_steps_is_not_stored(growth, tmp_path):
    study = growth.copy()
    study.data_sets[0].steps = tuple(engine.prepare.steps_from_keywords({"log": True}))
    path = save_study(study, tmp_path / "s.curvewise").path
    assert open_study(path)[0].data_sets[0].result("compare") is None
    assert growth.data_sets[0].result("compare") is not None
