"""WFDB, EDF, DICOM and GE MUSE XML. Only leads, units and rates are taken from a file."""

import base64
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from engine.common.arrays import FloatArray
from engine.curves import limits
from engine.ecg.recording import SetAside, lead_name

# SCP-ECG's lead numbers, which DICOM uses both in its own scheme and in IEEE 11073's.
_CODED_LEADS = {"1": "I", "2": "II", "61": "III", "62": "aVR", "63": "aVL", "64": "aVF"}
_CODED_LEADS |= {str(n + 2): f"V{n}" for n in range(1, 7)}


@dataclass(frozen=True)
class Channel:
    label: str
    values: FloatArray
    unit: str
    rate: float
    counts: FloatArray | None = None  # before the gain, if the leads' gains differ


def read_wfdb(path: Path) -> tuple[list[Channel], list[Path]]:
    """The channels, and the signal files that the header names."""
    import wfdb

    # wfdb hands paths to fsspec, which reads "s3://…" and "a::b" as places on a network. An
    # absolute path without "::" is always local, and a header can name only files beside it.
    local = path.absolute()
    if "::" in str(local):
        raise SetAside('a WFDB path cannot contain "::"; rename the file or its folder')
    if _stated_samples(local) > limits.VALUES.most:
        raise SetAside(f"the header states over {limits.VALUES.most:,} samples")
    try:
        record = wfdb.rdrecord(
            str(local.with_suffix("")), physical=False, smooth_frames=False, m2s=False
        )
    except FileNotFoundError:
        raise SetAside("damaged: a signal file that the header names is missing") from None
    if isinstance(record, wfdb.MultiRecord):
        raise SetAside("a WFDB record of several segments, which is not supported")
    physical = record.dac(expanded=True)
    wanted = [i for i, label in enumerate(record.sig_name) if lead_name(label or "")]
    unequal = len({record.adc_gain[i] for i in wanted}) > 1
    channels = []
    for i in wanted:
        digital, stated = record.e_d_signal[i], record.checksum[i]
        if stated and not record.skew[i] and (int(digital.sum()) - stated) % 65536:
            raise SetAside("damaged: the samples do not match the header's checksum")
        rate = float(record.fs * record.samps_per_frame[i])
        counts = physical[i] * record.adc_gain[i] if unequal else None
        channels.append(Channel(record.sig_name[i], physical[i], record.units[i], rate, counts))
    return channels, [local.with_name(name) for name in dict.fromkeys(record.file_name)]


def _stated_samples(header: Path) -> int:
    """What wfdb would make room for. Its own reading of a header takes as long as the signals."""
    lines = [line.split() for line in header.read_bytes().splitlines()]
    record, *signals = [words for words in lines if words and not words[0].startswith(b"#")]
    length = re.match(rb"\d*", record[3] if len(record) > 3 else b"")
    repeats = (re.match(rb"\d*x(\d+)", words[1]) for words in signals if len(words) > 1)
    return int((length and length[0]) or 0) * sum(int(each[1]) if each else 1 for each in repeats)


def read_edf(path: Path) -> list[Channel]:
    import edfio

    data = path.read_bytes()
    _check_edf_length(data)
    edf = edfio.read_edf(data, header_encoding="latin-1")
    if edf.reserved.startswith("EDF+D") and not edf.is_continuous:
        raise SetAside("the recording has interruptions")
    return [
        Channel(each.label, np.array(each.data), each.physical_dimension, each.sampling_frequency)
        for each in edf.signals
        if lead_name(each.label)
    ]


def _check_edf_length(data: bytes) -> None:
    """edfio would read what is left of a file that was cut short, with only a warning."""
    records, signals = int(data[236:244]), int(data[252:256])
    start = 256 + 216 * signals
    samples = sum(int(data[at : at + 8]) for at in range(start, start + 8 * signals, 8))
    if len(data) < 256 * (signals + 1) + 2 * samples * records:
        raise SetAside("damaged: the file is cut short")


def read_dicom(path: Path) -> list[Channel]:
    import pydicom
    from pydicom.waveforms.numpy_handler import multiplex_array

    # The patient's elements are never parsed, so no warning of pydicom's can quote them.
    data = pydicom.dcmread(path, specific_tags=["WaveformSequence"])
    groups = data.get("WaveformSequence") or []
    if not groups:
        raise SetAside("a DICOM file with no waveform")

    def merit(index: int) -> tuple[int, float]:
        """The rhythm strip has the most leads and is longer than the median beat."""
        group = groups[index]
        leads = sum(bool(_dicom_lead(each)) for each in group.ChannelDefinitionSequence)
        return min(leads, 8), group.NumberOfWaveformSamples / float(group.SamplingFrequency)

    index = max(range(len(groups)), key=merit)
    raw, group, channels = multiplex_array(data, index, as_raw=True), groups[index], []
    for column, each in zip(raw.T, group.ChannelDefinitionSequence, strict=True):
        gain = float(each.get("ChannelSensitivity") or 1)
        gain *= float(each.get("ChannelSensitivityCorrectionFactor") or 1)
        units = each.get("ChannelSensitivityUnitsSequence")
        values = column * gain + float(each.get("ChannelBaseline") or 0)
        unit = str(units[0].CodeValue) if units else ""
        channels.append(Channel(_dicom_lead(each), values, unit, float(group.SamplingFrequency)))
    return channels


def _dicom_lead(channel: Any) -> str:
    source = channel.ChannelSourceSequence[0]
    code = str(source.get("CodeValue", ""))
    number = code.removeprefix("5.6.3-9-").removeprefix("2:")
    coded = _CODED_LEADS.get(number) if number != code else None
    return coded or lead_name(str(source.get("CodeMeaning", ""))) or ""


def read_muse(path: Path) -> list[Channel]:
    from defusedxml import ElementTree

    root = ElementTree.fromstring(path.read_bytes())
    if root.tag != "RestingECG":
        raise SetAside("an XML file that is not a GE MUSE resting ECG")
    for waveform in root.iter("Waveform"):
        if waveform.findtext("WaveformType", "").strip().casefold() == "rhythm":
            return list(_muse_leads(waveform))
    raise SetAside("a MUSE file with no rhythm strip")


def _muse_leads(waveform: Any) -> Iterator[Channel]:
    exponent = int(waveform.findtext("SampleExponent") or 0)
    rate = float(waveform.findtext("SampleBase")) * 10.0**exponent
    for lead in waveform.iter("LeadData"):
        data = base64.b64decode(lead.findtext("WaveFormData"))
        samples, crc = np.frombuffer(data, "<i2"), int(lead.findtext("LeadDataCRC32") or 0)
        stated = int(lead.findtext("LeadSampleCountTotal") or len(samples))
        if len(samples) != stated or (crc and crc != zlib.crc32(data)):
            raise SetAside("damaged: the samples do not match their stated count or checksum")
        gain = float(lead.findtext("LeadAmplitudeUnitsPerBit").replace(",", "."))
        unit = lead.findtext("LeadAmplitudeUnits", "")
        yield Channel(lead.findtext("LeadID", ""), samples * gain, unit, rate)
