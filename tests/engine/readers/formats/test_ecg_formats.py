import logging
import threading

import numpy as np
import pandas as pd
import pypdf
import pytest

import engine
from engine.ecg import pipeline
from engine.ecg.cohort import cohort_of
from engine.ecg.options import RecordingOptions
from engine.readers.formats.ecg.opening import open_recording
from engine.readers.formats.ecg.wfdb_records import read_wfdb
from resources.examples import make_simulated_ecg as simulator
from tests import ecg_files
from tests.ecg_files import SECRETS, WRITERS, leads_of, write_wfdb
from tests.support import EXAMPLES, SHARED, needs_shared


def reasons(folder, **options):
    return {r.name: r.reason for r in cohort_of(engine.load(folder, **options)).records}


@pytest.mark.parametrize("write", WRITERS)
def test_every_format_gives_back_the_millivolts_and_the_rate(write, tmp_path):
    leads = leads_of(rate=250)
    path = write(tmp_path / "a", leads, 250)
    recording, _ = open_recording(path, RecordingOptions())
    assert (recording.rate, recording.assumed) == (250, "")
    assert len(recording.leads) == (8 if path.suffix == ".xml" else 12)
    for name, values in recording.leads.items():
        assert values == pytest.approx(leads[name], abs=0.0007)
    assert engine.load(path).labels["heart_rate"][0] == pytest.approx(75, abs=0.01)


def test_damaged_files_are_set_aside_and_no_identity_leaks(tmp_path, cli, caplog):
    caplog.set_level(logging.DEBUG)
    folder = tmp_path / "ecgs"
    folder.mkdir()
    for write in WRITERS:
        write(folder / f"good_{write.__name__}", leads_of())
        path = write(folder / f"cut_{write.__name__}", leads_of())
        path = path.with_suffix(".dat") if path.suffix == ".hea" else path
        path.write_bytes(path.read_bytes()[: 60 if path.suffix == ".csv" else 20_000])
    write_wfdb(folder / "lost", leads_of()).with_suffix(".dat").unlink()
    write_wfdb(folder / "orphan", leads_of()).unlink()
    changed = write_wfdb(folder / "changed", leads_of()).with_suffix(".dat")
    changed.write_bytes(b"\x01\x02" + changed.read_bytes()[2:])
    (folder / "header.hea").write_text(" ".join(SECRETS))
    found = reasons(folder)
    assert len(found) == 14
    for name, reason in found.items():
        assert reason == "" if name.startswith("good") else "damaged" in reason, name
    status, out, error = cli("ecg-review", folder, "--json", "--out", tmp_path / "out")
    pages = pypdf.PdfReader(tmp_path / "out" / "report.pdf").pages
    said = [out, error, caplog.text, *(page.extract_text() for page in pages)]
    said += [
        (tmp_path / "out" / "records.csv").read_text(),
        repr(cohort_of(engine.load(folder))),
    ]
    assert status == 0
    assert not [secret for secret in SECRETS if secret in "".join(said)]


def test_wfdb_is_given_only_local_paths(tmp_path, monkeypatch):
    import fsspec

    opened, real = [], fsspec.open

    def local_only(path, *args, **keywords):
        opened.append(str(path))
        assert fsspec.core.split_protocol(str(path))[0] is None
        assert "::" not in str(path)
        return real(path, *args, **keywords)

    monkeypatch.setattr(fsspec, "open", local_only)
    monkeypatch.chdir(tmp_path)
    header = write_wfdb(tmp_path / "a", leads_of())
    (tmp_path / "b.hea").write_text(header.read_text().replace("a.dat", "memory://a.dat"))
    assert [bool(reason) for reason in reasons(".").values()] == [False, True]
    with pytest.raises(engine.InputError, match="was not found"):
        engine.load("memory://a.hea")
    with pytest.raises(engine.InputError, match='cannot contain "::"'):
        read_wfdb(tmp_path / "a::memory.hea")
    assert opened
    assert all(path.startswith(str(tmp_path)) for path in opened)


def test_wrong_gains_are_named_and_can_be_ignored(tmp_path):
    header = write_wfdb(tmp_path / "a", leads_of())
    right = engine.load(header, signal="adaptive_lead").values
    header.write_text(header.read_text().replace("1000/mV", "1700/mV", 1))
    with pytest.raises(engine.InputError, match=r"II differs from I \+ III.*--ignore-gains"):
        engine.load(header)
    assert engine.load(header, signal="adaptive_lead", ignore_gains=True).values == pytest.approx(
        right
    )


def test_a_csv_never_has_its_rate_or_unit_guessed_silently(tmp_path):
    path, table = tmp_path / "a.csv", 1000 * pd.DataFrame(leads_of())
    table.to_csv(path, index=False)
    with pytest.raises(engine.InputError, match="--sampling-rate"):
        engine.load(path)
    assert "µV was assumed" in engine.load(path, sampling_rate=500).origin.notes[0]
    assert not engine.load(path, sampling_rate=500, lead_unit="uV").origin.notes
    table.to_csv(path, index_label="time")
    with pytest.raises(engine.InputError, match="milliseconds or samples"):
        engine.load(path)
    table.index = table.index / 500
    table.to_csv(path, index_label="time")
    with pytest.raises(engine.InputError, match="gives 500 Hz, but 250 Hz was stated"):
        engine.load(path, sampling_rate=250)
    table.drop(table.index[2000:2100]).to_csv(path, index_label="time")
    with pytest.raises(engine.InputError, match="not evenly spaced"):
        engine.load(path)


def test_ordinary_tables_are_not_taken_for_recordings(tmp_path):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(9, 12)))
    table.rename(columns=lambda n: f"V{n + 1}").to_csv(tmp_path / "r.csv", index=False)
    assert engine.load(tmp_path / "r.csv", layout="rows").records is None
    with pytest.raises(engine.InputError, match="--transform is for ECG"):
        engine.load(tmp_path / "r.csv", transform="kors")


def test_groups_come_from_folders_even_where_file_names_repeat(tmp_path):
    for name in ("well/1", "well/2", "ill/1", "ill/3"):
        write_wfdb(tmp_path / name, leads_of())
    curves = engine.load(tmp_path)
    groups = dict(zip(curves.ids, curves.labels["group"], strict=True))
    assert groups == {"ill/1": "ill", "3": "ill", "well/1": "well", "2": "well"}


def test_threads_share_the_work_and_cancel_stops_it(monkeypatch):
    job, threads, real, both = engine.Job(2), [], pipeline.process, threading.Barrier(2)

    def watched(*arguments):
        threads.append(threading.current_thread())
        both.wait(30)
        job.cancel()
        return real(*arguments)

    monkeypatch.setattr(pipeline, "process", watched)
    with pytest.raises(engine.Cancelled):
        engine.load(EXAMPLES / "simulated_ecg", job=job)
    assert (len(threads), len(set(threads)), job.progress) == (2, 2, 2 / 24)


def test_the_example_is_what_its_script_makes(tmp_path):
    simulator.main(tmp_path)
    for made in tmp_path.glob("*.dat"):
        shipped = np.fromfile(EXAMPLES / "simulated_ecg" / made.name, "<i2")
        assert np.abs(shipped - np.fromfile(made, "<i2")).max() <= 1
    assert len(list(tmp_path.iterdir())) == len(list((EXAMPLES / "simulated_ecg").iterdir()))


def test_the_dicom_sample_has_the_rate_that_its_machine_measured():
    rate = engine.load(ecg_files.dicom_sample()).labels["heart_rate"][0]
    assert rate == pytest.approx(60_000 / 982, abs=0.5)


@needs_shared
def test_the_muse_sample_loads_and_the_flat_edf_is_named():
    records = engine.run("ecg", engine.load(SHARED / "ecg" / "formats")).tables["records"]
    assert records["status"].tolist() == ["flat leads V1, V2, V3, V4, V5 and V6", "used"]
    assert records["heart_rate"][1] == pytest.approx(60_000 / 1242, abs=0.2)


@pytest.mark.parametrize("separator", [";", ","])
def test_empty_rows_and_decimal_commas_change_no_sample(tmp_path, separator):
    leads = pd.DataFrame(leads_of()).round(4)
    leads.index = leads.index * 2
    lines = leads.to_csv(index_label="ms", sep=separator, decimal=",").splitlines()
    path = tmp_path / "a.csv"
    path.write_text("\n".join([*lines[:99], "", "  ", *lines[99:], separator * 12]))
    recording, _ = open_recording(path, RecordingOptions(lead_unit="mV"))
    assert recording.rate == 500
    np.testing.assert_allclose(recording.leads["V2"], leads["V2"])


def test_without_times_an_empty_row_is_a_lost_sample(tmp_path):
    lines = pd.DataFrame(leads_of()).to_csv(index=False).splitlines()
    (tmp_path / "end.csv").write_text("\n".join([*lines, "," * 11]))
    (tmp_path / "inside.csv").write_text("\n".join([*lines[:99], "", *lines[99:]]))
    found = reasons(tmp_path, sampling_rate=500)
    assert found["end"] == ""
    assert found["inside"].startswith("missing samples")


def test_a_wfdb_header_that_states_a_huge_length_is_set_aside_unread(tmp_path):
    header = write_wfdb(tmp_path / "a", leads_of())
    first, rest = header.read_text().split("\n", 1)
    header.write_text("# a comment\n" + " ".join([*first.split()[:3], "9000000\n"]) + rest)
    with pytest.raises(engine.InputError, match="states over 50,000,000 samples"):
        read_wfdb(header)
