"""Makes the samples that are not copies from tests/inputs. All are SIMULATED: no real person.

The tables hold the eight made-up curves of tests/inputs/clean.csv. The recordings hold one
simulated heart at exactly 75 beats a minute.

Run: python -m resources.self_test.make_samples
"""

import base64
import zlib
from importlib import import_module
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


def write_tables(clean: Path, folder: Path) -> None:
    table = pd.read_csv(clean)
    with pd.ExcelWriter(folder / "table.ods", engine="odf") as writer:  # the default is xlsx
        table.to_excel(writer, index=False, sheet_name="simulated")
    book = import_module("xlwt").Workbook()
    sheet = book.add_sheet("simulated")
    for row, cells in enumerate([list(table.columns), *table.to_numpy().tolist()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(folder / "table.xls")
    russian = table.replace({"Contrôle": "Контрольная группа", "Patient": "Пациенты"})
    russian.to_csv(folder / "cyrillic_cp1251.csv", index=False, encoding="cp1251")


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


def main(folder: Path) -> None:
    write_tables(folder.parents[1] / "tests" / "inputs" / "clean.csv", folder)
    leads = heart()
    write_wfdb(leads, folder, "simulated", "16")
    write_wfdb(leads, folder, "simulated_flac", "516")
    write_edf(leads, folder / "simulated.edf")
    write_muse(leads, folder / "simulated.xml")
    write_dicom(leads, folder / "simulated.dcm")
    write_csv(leads, folder / "simulated.csv")


if __name__ == "__main__":
    main(Path(__file__).resolve().parent)
