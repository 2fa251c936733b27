"""One SIMULATED heart at exactly 75 beats a minute, in every format of ECG."""

import base64
import struct
import zlib
from pathlib import Path
from typing import Any

import edfio
import numpy as np
import pandas as pd
import pydicom
import wfdb
from numpy.typing import NDArray

from resources.examples import make_simulated_ecg as simulator

RATE, SECONDS, NOTE = 250, 10, "SIMULATED, no real person"
LEADS = simulator.LEADS
Microvolts = NDArray[np.int16]  # leads × samples


def write_annotated(leads: Microvolts, path: Path) -> None:
    def sequence(code: str, value: str) -> str:
        return (
            "<component><sequence><code "
            f'code="{code}"/><value>{value}</value></sequence></component>\n'
        )

    scale = '<origin value="0" unit="uV"/><scale value="1" unit="uV"/>'
    parts = [sequence("TIME_ABSOLUTE", f'<increment value="{1 / RATE}" unit="s"/>')]
    for name, row in zip(LEADS, leads, strict=True):
        digits = " ".join(map(str, row))
        parts.append(sequence(f"MDC_ECG_LEAD_{name.upper()}", f"{scale}<digits>{digits}</digits>"))
    path.write_bytes(
        f'<AnnotatedECG xmlns="urn:hl7-org:v3"><!-- {NOTE} --><component><series>'
        f'<code code="RHYTHM"/><component><sequenceSet>\n{"".join(parts)}</sequenceSet>'
        "</component></series></component></AnnotatedECG>\n".encode()
    )


def _xli(samples: Microvolts) -> bytes:
    """Second differences, split into high and low bytes, as ten-bit LZW codes with no table."""
    x = samples.astype(np.int64)
    second = 2 * x[1:-1] - x[:-2] - x[2:]
    words = np.concatenate([x[:2], second[1:] + 64, [64]]).astype("<i2")
    pairs = words.view(np.uint8).reshape(-1, 2)
    bits = "".join(f"{code:010b}" for code in (*pairs[:, 1], *pairs[:, 0], 1023))
    packed = np.packbits(np.array(list(bits), dtype=np.uint8)).tobytes()
    return struct.pack("<ihh", len(packed), 1, second[0]) + packed


def write_philips(leads: Microvolts, path: Path) -> None:
    """The four limb leads that follow from I and II are stored as what is left, here nothing."""
    stored = [row if not 2 <= n < 6 else 0 * row for n, row in enumerate(leads)]
    data = base64.b64encode(b"".join(map(_xli, stored))).decode()
    path.write_bytes(
        f"<restingecgdata><!-- {NOTE} --><documentinfo><documenttype>PhilipsECG</documenttype>"
        "<documentversion>1.04</documentversion></documentinfo><dataacquisition>"
        f"<signalcharacteristics><samplingrate>{RATE}</samplingrate></signalcharacteristics>"
        '</dataacquisition><parsedwaveforms dataencoding="Base64" compression="XLI" resolution="1" '
        f'numberofleads="12" leadlabels="{" ".join(LEADS)}" durationperchannel="{1000 * SECONDS}">'
        f"{data}</parsedwaveforms></restingecgdata>\n".encode()
    )


def write_bdf(leads: Microvolts, path: Path) -> None:
    signals = [
        edfio.BdfSignal(row.astype(float), RATE, label=name, physical_dimension="uV")
        for name, row in zip(LEADS, leads, strict=True)
    ]
    edfio.Bdf(signals, patient=edfio.Patient(name="SIMULATED")).write(path)


def write_wfdb(leads: Microvolts, folder: Path, name: str, form: str) -> None:
    count = len(LEADS)
    scales = {"fmt": [form] * count, "adc_gain": [1000.0] * count, "baseline": [0] * count}
    signal = {"d_signal": leads.T, "comments": [NOTE], "write_dir": str(folder)}
    wfdb.wrsamp(name, RATE, ["mV"] * count, LEADS, **signal, **scales)


def write_edf(leads: Microvolts, path: Path) -> None:
    signals = [
        edfio.EdfSignal(row.astype(float), RATE, label=f"ECG {name}", physical_dimension="uV")
        for name, row in zip(LEADS, leads, strict=True)
    ]
    edfio.Edf(signals, patient=edfio.Patient(name="SIMULATED")).write(path)


def write_muse(leads: Microvolts, path: Path) -> None:
    parts = [
        f"<LeadData><LeadID>{name}</LeadID><LeadDataCRC32>{zlib.crc32(data)}</LeadDataCRC32>"
        "<LeadAmplitudeUnitsPerBit>1</LeadAmplitudeUnitsPerBit>"
        "<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits>"
        f"<WaveFormData>{base64.b64encode(data).decode()}</WaveFormData></LeadData>\n"
        for name, data in zip(LEADS, (row.tobytes() for row in leads), strict=True)
    ]
    path.write_bytes(
        f"<RestingECG><!-- {NOTE} --><Waveform><WaveformType>Rhythm</WaveformType>"
        f"<SampleBase>{RATE}</SampleBase>\n{''.join(parts)}</Waveform></RestingECG>\n".encode()
    )


def write_dicom(leads: Microvolts, path: Path) -> None:
    def item(**elements: Any) -> pydicom.Dataset:
        data = pydicom.Dataset()
        for keyword, value in elements.items():
            setattr(data, keyword, value)
        return data

    channels = [
        item(
            ChannelSourceSequence=[item(CodeMeaning=f"Lead {name}")],
            ChannelSensitivity=1,
            ChannelSensitivityUnitsSequence=[item(CodeValue="uV")],
        )
        for name in LEADS
    ]
    rhythm = item(
        NumberOfWaveformChannels=len(LEADS),
        NumberOfWaveformSamples=leads.shape[1],
        SamplingFrequency=RATE,
        ChannelDefinitionSequence=channels,
        WaveformBitsAllocated=16,
        WaveformSampleInterpretation="SS",
        WaveformData=leads.T.tobytes(),
    )
    file = item(
        SOPClassUID=pydicom.uid.TwelveLeadECGWaveformStorage,
        SOPInstanceUID=pydicom.uid.generate_uid(entropy_srcs=[NOTE]),
        PatientName="SIMULATED",
        WaveformSequence=[rhythm],
    )
    file.ensure_file_meta()
    file.file_meta.TransferSyntaxUID = pydicom.uid.ExplicitVRLittleEndian
    file.save_as(path, enforce_file_format=True)


def write_csv(leads: Microvolts, path: Path) -> None:
    columns = {f"{name} (uV)": row for name, row in zip(LEADS, leads, strict=True)}
    table = pd.DataFrame({"Time (ms)": 1000 // RATE * np.arange(leads.shape[1]), **columns})
    table.to_csv(path, index=False, lineterminator="\n")


def heart() -> Microvolts:
    peaks = 0.4 + 0.8 * np.arange(12, dtype=np.float64)
    leads = simulator.DOWER @ simulator.dipole(peaks, RATE, SECONDS)
    return np.asarray(np.round(1000 * leads), dtype="<i2")


def write_all(folder: Path) -> None:
    leads = heart()
    write_annotated(leads, folder / "simulated_aecg.xml")
    write_philips(leads, folder / "simulated_philips.xml")
    write_bdf(leads, folder / "simulated.bdf")
    write_wfdb(leads, folder, "simulated", "16")
    write_wfdb(leads, folder, "simulated_flac", "516")
    write_edf(leads, folder / "simulated.edf")
    write_muse(leads, folder / "simulated.xml")
    write_dicom(leads, folder / "simulated.dcm")
    write_csv(leads, folder / "simulated.csv")
