"""Simulated ECGs in each format. The patient in their headers is a marker, not a person."""

import base64
import zlib

import numpy as np
import pandas as pd

from resources.examples import make_simulated_ecg as simulator

SECRETS = ("SECRETNAME", "19010203", "HOSP998877")
PEAKS = 0.5 + 0.8 * np.arange(12)  # 75 per minute


def twelve_leads(eight):
    leads = dict(zip(simulator.LEADS, eight, strict=True))
    first, second = leads["I"], leads["II"]
    third = second - first
    limbs = {"III": third, "aVR": -(first + second) / 2}
    return leads | limbs | {"aVL": (first - third) / 2, "aVF": (second + third) / 2}


def leads_of(peaks=PEAKS, rate=500, seconds=10, **waves):
    return twelve_leads(simulator.DOWER @ simulator.dipole(peaks, rate, seconds, **waves))


def write_wfdb(path, leads, rate=500):
    simulator.write_wfdb(path, np.array([*leads.values()]), rate, [*leads])
    header = path.with_suffix(".hea")
    header.write_text(f"{header.read_text()}# {' '.join(SECRETS)}\n")
    return header


def write_csv(path, leads, rate=500):
    times = 1000 * np.arange(len(leads["I"])) / rate
    columns = {f"Lead {name.upper()} (µV)": 1000 * leads[name] for name in sorted(leads)}
    text = pd.DataFrame({"Time (ms)": times, **columns}).to_csv(index=False, sep=";", decimal=",")
    path.with_suffix(".csv").write_text(f"Patient;{';'.join(SECRETS)}\n{text}", encoding="utf-8")
    return path.with_suffix(".csv")


def write_edf(path, leads, rate=500):
    import edfio

    signals = [
        edfio.EdfSignal(1000 * values, rate, label=f"ECG {name}", physical_dimension="uV")
        for name, values in reversed(leads.items())
    ]
    patient = edfio.Patient(name=SECRETS[0], code=SECRETS[2], additional=[SECRETS[1]])
    edfio.Edf(signals, patient=patient).write(path.with_suffix(".edf"))
    return path.with_suffix(".edf")


def write_muse(path, leads, rate=500):
    def block(kind, samples):
        parts = [f"<Waveform><WaveformType>{kind}</WaveformType><SampleBase>{rate}</SampleBase>"]
        for name in simulator.LEADS:
            data = np.round(leads[name][:samples] * 2000).astype("<i2").tobytes()
            parts.append(
                f"<LeadData><LeadID>{name}</LeadID><LeadDataCRC32>{zlib.crc32(data)}"
                "</LeadDataCRC32><LeadAmplitudeUnitsPerBit>0.5</LeadAmplitudeUnitsPerBit>"
                "<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits>"
                f"<WaveFormData>{base64.encodebytes(data).decode()}</WaveFormData></LeadData>"
            )
        return "".join(parts) + "</Waveform>"

    patient = f"<PatientDemographics>{' '.join(SECRETS)}</PatientDemographics>"
    text = f"<RestingECG>{patient}{block('Median', 600)}{block('Rhythm', None)}</RestingECG>"
    path.with_suffix(".xml").write_text(text)
    return path.with_suffix(".xml")


def dicom_sample():
    from pathlib import Path

    import pydicom

    return Path(pydicom.__file__).parent / "data" / "test_files" / "waveform_ecg.dcm"


def write_dicom(path, leads, rate=500):
    import pydicom

    data = pydicom.dcmread(dicom_sample())
    data.PatientName, data.PatientBirthDate, data.PatientID = SECRETS
    rhythm = data.WaveformSequence[0]
    order = ["I", "II", "III", "aVR", "aVL", "aVF", *simulator.LEADS[2:]]
    digital = np.round(np.array([leads[name] for name in order]).T * 1000 / 1.25).astype("<i2")
    rhythm.WaveformData, rhythm.NumberOfWaveformSamples = digital.tobytes(), len(digital)
    rhythm.SamplingFrequency = rate
    data.save_as(path.with_suffix(".dcm"))
    return path.with_suffix(".dcm")


WRITERS = (write_wfdb, write_csv, write_edf, write_muse, write_dicom)
