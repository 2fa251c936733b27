"""What the ECG formats state beyond their samples, on simulated recordings."""

import edfio
import numpy as np
import pydicom
import pytest

import engine
from engine.ecg.cohort import cohort_of
from engine.ecg.options import RecordingOptions
from engine.ecg.recording import SetAside
from engine.readers.formats.ecg.opening import open_recording
from tests.ecg_files import leads_of, write_dicom, write_edf, write_muse, write_wfdb

LEADS = leads_of()


def opened(path):
    return open_recording(path, RecordingOptions())[0]


def assert_same(recording, samples=slice(None)):
    for name, values in recording.leads.items():
        assert values == pytest.approx(LEADS[name][samples], abs=0.001)


def edit(path, old, new, encoding="utf-8"):
    before = path.read_text()
    assert old in before
    path.write_text(before.replace(old, new), encoding=encoding)
    return path


def noisy(seed):
    rng = np.random.default_rng(seed)
    eight = {name: LEADS[name] for name in LEADS if name[0] == "V" or name in ("I", "II")}
    return {name: lead + rng.normal(0, 0.005, len(lead)) for name, lead in eight.items()}


def test_segments_are_one_recording(tmp_path):
    for n, part in enumerate((slice(2000), slice(2000, None))):
        write_wfdb(tmp_path / f"a_{n}", {name: lead[part] for name, lead in LEADS.items()})
    (tmp_path / "a.hea").write_text("a/2 12 500 5000\na_0 2000\na_1 3000\n")
    assert_same(opened(tmp_path / "a.hea"))
    assert engine.load(tmp_path).ids == ("a",)


@pytest.mark.parametrize("sign", ["µ", "μ"])
def test_a_micro_sign(tmp_path, sign):
    header = write_wfdb(tmp_path / "a", LEADS)
    gain = header.read_text().splitlines()[1].split()[2]
    number = float(gain.partition("/")[0].partition("(")[0])
    assert_same(opened(edit(header, gain, f"{number / 1000:g}/{sign}V")))
    edf = write_edf(tmp_path / "b", LEADS)
    edf.write_bytes(edf.read_bytes().replace(b"uV      ", f"{sign}V".encode().ljust(8)))
    assert_same(opened(edf))


def test_wfdb_headers_that_the_library_cannot_take(tmp_path):
    header = write_wfdb(tmp_path / "a", LEADS)
    assert_same(opened(edit(header, " 500 5000", " 500 0")))
    samples = header.with_suffix(".dat")
    np.fromfile(samples, "<i2").astype(">i2").tofile(samples)
    assert_same(opened(edit(header, "a.dat 16 ", "a.dat 61 ").rename(tmp_path / "A.HEA")))


def test_no_gain_is_said(tmp_path):
    header = write_wfdb(tmp_path / "a", LEADS)
    gain = header.read_text().splitlines()[1].split()[2]
    assert "not calibrated" in opened(edit(header, f" {gain} ", " 0 ")).assumed


def test_a_huge_signal_file_without_a_length_is_not_read(tmp_path):
    header = edit(write_wfdb(tmp_path / "a", LEADS), " 500 5000", " 500")
    with header.with_suffix(".dat").open("r+b") as samples:
        samples.truncate(120_000_000)
    with pytest.raises(SetAside, match="over 50,000,000 samples"):
        opened(header)


def changed_dicom(tmp_path, change):
    data = pydicom.dcmread(path := write_dicom(tmp_path / "a", LEADS))
    group = data.WaveformSequence[0]
    samples = np.frombuffer(group.WaveformData, "<i2").reshape(-1, 12).copy()
    change(group, samples)
    group.WaveformData = samples.tobytes()
    data.save_as(path)
    return path


def test_dicom_skew(tmp_path):
    def start_late(group, samples):
        samples[:, 6:] = np.roll(samples[:, 6:], -10, axis=0)
        for channel in group.ChannelDefinitionSequence[6:]:
            channel.ChannelSampleSkew = 10

    assert_same(opened(changed_dicom(tmp_path, start_late)), slice(10, None))


def test_dicom_padding(tmp_path):
    def pad(group, samples):
        samples[100:200, 6] = -(2**15)
        group.add_new("WaveformPaddingValue", "OW", b"\x00\x80")

    assert np.isnan(opened(changed_dicom(tmp_path, pad)).leads["V1"]).sum() == 100


def test_leads_that_were_off(tmp_path):
    def disconnect(group, _):
        group.ChannelDefinitionSequence[11].ChannelStatus = "DISCONNECTED"

    muse = edit(
        write_muse(tmp_path / "b", LEADS), "V6</LeadID>", "V6</LeadID><LeadOff>TRUE</LeadOff>"
    )
    for path in (changed_dicom(tmp_path, disconnect), muse):
        with pytest.raises(SetAside, match="marked V6 as off"):
            opened(path)


def test_every_file_of_a_cohort_is_used_or_named(tmp_path):
    write_wfdb(tmp_path / "a", noisy(0))
    edit(write_muse(tmp_path / "b", noisy(1)), "<RestingECG>", "<RestingECG>", "utf-16")
    signals = [
        edfio.BdfSignal(v, 500, label=n, physical_dimension="mV") for n, v in noisy(2).items()
    ]
    edfio.Bdf(signals).write(tmp_path / "c.bdf")
    for name in ("d.scp", "e.pdf", "a.csv"):
        (tmp_path / name).write_bytes(b"something else")
    curves = engine.load(tmp_path)
    assert (curves.ids, curves.origin.cautions) == (("a", "b", "c"), ())
    assert "SCP-ECG" in cohort_of(curves).by_name["d"].reason
    assert "Skipped for not being recordings: a.csv and e.pdf." in curves.origin.notes


def test_a_copy_in_another_format_is_warned_of_and_a_like_heart_is_not(tmp_path):
    write_wfdb(tmp_path / "a", noisy(0))
    write_edf(tmp_path / "b", noisy(0))
    write_wfdb(tmp_path / "c", noisy(1))
    [warning] = engine.load(tmp_path).origin.cautions
    assert "more people: a = b. " in warning


def test_the_wells_of_a_plate_are_no_leads(tmp_path):
    wells = [f"{row}{column}" for row in "ABCDEFGH" for column in range(1, 13)]
    values = np.random.default_rng(0).uniform(0.1, 0.2, (300, 96)).round(3)
    rows = (",".join(map(str, [t, *row])) for t, row in enumerate(values))
    (tmp_path / "plate.csv").write_text("\n".join([",".join(["Time", *wells]), *rows]))
    np.testing.assert_array_equal(engine.load(tmp_path / "plate.csv").values, values.T)
