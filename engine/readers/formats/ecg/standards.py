"""EDF, BDF and DICOM. Only leads, units and rates are taken from a file."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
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
class LeadChannel:
    label: str
    values: FloatArray
    unit: str
    rate: float
    counts: FloatArray | None = None  # before the gain, if the leads' gains differ
    is_off: bool = False  # the recorder says that its electrode was loose
    is_calibrated: bool = True


def check_samples(count: int) -> None:
    if count > limits.VALUES.most:
        raise SetAside(f"the record states over {limits.VALUES.most:,} samples")


def read_edf(path: Path) -> list[LeadChannel]:
    import edfio

    data = path.read_bytes()
    is_bdf = data.startswith(b"\xffBIOSEMI")
    _check_edf_length(data, 3 if is_bdf else 2)
    edf = (edfio.read_bdf if is_bdf else edfio.read_edf)(data, header_encoding="latin-1")
    if edf.reserved[1:].startswith("DF+D") and not edf.is_continuous:
        raise SetAside("the recording has interruptions")
    return [
        LeadChannel(
            each.label, np.array(each.data), each.physical_dimension, each.sampling_frequency
        )
        for each in edf.signals
        if lead_name(each.label)
    ]


def _check_edf_length(data: bytes, width: int) -> None:
    """edfio would read what is left of a file that was cut short, with only a warning."""
    records, signals = int(data[236:244]), int(data[252:256])
    start = 256 + 216 * signals
    counts = [int(data[at : at + 8]) for at in range(start, start + 8 * signals, 8)]
    room = (len(data) - 256 * (signals + 1)) // (width * sum(counts))
    if room < records:
        raise SetAside("damaged: the file is cut short")
    names = (data[at : at + 16].decode("latin-1").strip() for at in range(256, start, 16))
    check_samples(room * sum(compress(counts, map(lead_name, names))))


def read_dicom(path: Path) -> list[LeadChannel]:
    import pydicom
    from pydicom.waveforms.numpy_handler import multiplex_array

    about = pydicom.filereader.read_file_meta_info(path)
    if about.get("TransferSyntaxUID") == pydicom.uid.DeflatedExplicitVRLittleEndian:
        _check_unpacked(path.read_bytes()[144 + about.FileMetaInformationGroupLength :])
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
    group, channels = groups[index], []
    check_samples(group.NumberOfWaveformSamples * group.NumberOfWaveformChannels)
    raw, rate = multiplex_array(data, index, as_raw=True), float(group.SamplingFrequency)
    if not data.original_encoding[1]:  # pydicom takes all samples for little-endian
        raw = raw.view(raw.dtype.newbyteorder(">"))
    padding = np.frombuffer(group.get("WaveformPaddingValue") or b"", np.uint8)[: raw.itemsize]
    samples = np.where(np.isin(raw, padding.view(raw.dtype)), np.nan, raw)
    definitions = group.ChannelDefinitionSequence
    delays = [_dicom_delay(each, rate) for each in definitions]
    for column, each in zip(_aligned(samples.T, delays), definitions, strict=True):
        gain = float(each.get("ChannelSensitivity") or 1)
        gain *= float(each.get("ChannelSensitivityCorrectionFactor") or 1)
        units, status = each.get("ChannelSensitivityUnitsSequence"), str(each.get("ChannelStatus"))
        channel = LeadChannel(
            _dicom_lead(each),
            column * gain + float(each.get("ChannelBaseline") or 0),
            str(units[0].CodeValue) if units else "",
            rate,
            is_off=any(word in status for word in ("DISCONNECTED", "INVALID", "TEST DATA")),
            is_calibrated="UNCALIBRATED" not in status,
        )
        channels.append(channel)
    return channels


def _check_unpacked(packed: bytes) -> None:
    """pydicom unpacks the whole file at once. A sample takes two bytes."""
    stream, size = zlib.decompressobj(-zlib.MAX_WBITS), 0
    for at in range(0, len(packed), 2**14):
        check_samples(size := size + len(stream.decompress(packed[at : at + 2**14])) // 2)


def _dicom_delay(channel: Any, rate: float) -> float:
    """Of the channel's first sample after the group's start, in samples (PS3.3, C.10.9.1.4.3)."""
    skew = float(channel.get("ChannelSampleSkew") or 0)
    skew = skew or rate * float(channel.get("ChannelTimeSkew") or 0)
    return skew + rate * float(channel.get("ChannelOffset") or 0)


def _aligned(leads: Iterable[FloatArray], delays: Sequence[float]) -> list[FloatArray]:
    """On one clock, over the time that all of them cover."""
    leads = list(leads)
    if len(set(delays)) < 2:
        return leads
    end = min(len(lead) - 1 + delay for lead, delay in zip(leads, delays, strict=True))
    clock = np.arange(np.ceil(max(delays)), np.floor(end) + 1)
    if not len(clock):
        raise SetAside("the leads were not recorded at the same time")
    return [
        np.interp(clock - delay, np.arange(len(lead)), lead)
        for lead, delay in zip(leads, delays, strict=True)
    ]


def _dicom_lead(channel: Any) -> str:
    source = channel.ChannelSourceSequence[0]
    code = str(source.get("CodeValue", ""))
    number = code.removeprefix("5.6.3-9-").removeprefix("2:")
    coded = _CODED_LEADS.get(number) if number != code else None
    return coded or lead_name(str(source.get("CodeMeaning", ""))) or ""
