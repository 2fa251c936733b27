"""GE MUSE, HL7 aECG and Philips XML. Only leads, units and rates are taken from a file."""

import base64
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from engine.curves import units
from engine.ecg.recording import SetAside, millivolts
from engine.readers.formats.ecg.standards import LeadChannel

_ROOTS = re.compile(r"<(\w+:)?(RestingECG|AnnotatedECG|restingecgdata)[\s>]")


def xml_text(data: bytes) -> str:
    """Only its ASCII matters, so the encoding of the names in it cannot get in the way."""
    text = data.replace(b"\0", b"").decode("ascii", errors="ignore")
    return re.sub(r"^\s*<\?xml[^>]*>", "", text)


def is_ecg(start: bytes) -> bool:
    return _ROOTS.search(xml_text(start)) is not None


def read_xml(path: Path) -> list[LeadChannel]:
    from defusedxml import ElementTree

    text = xml_text(path.read_bytes())
    root = ElementTree.fromstring(text)
    match root.tag.rpartition("}")[2]:
        case "RestingECG":
            return _muse(root)
        case "AnnotatedECG":
            return _annotated(root)
        case "restingecgdata":
            return _philips(root, text)
        case "CardiologyXML":
            raise SetAside("GE CardioSoft XML, which is not read; export it as DICOM or CSV")
    raise SetAside("an XML file that is not a MUSE, HL7 aECG or Philips resting ECG")


def _muse(root: Any) -> list[LeadChannel]:
    for waveform in root.iter("Waveform"):
        if waveform.findtext("WaveformType", "").strip().casefold() == "rhythm":
            return list(_muse_leads(waveform))
    raise SetAside("a MUSE file with no rhythm strip")


def _muse_leads(waveform: Any) -> Iterator[LeadChannel]:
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
        is_off = lead.findtext("LeadOff", "").strip().casefold() == "true"
        yield LeadChannel(lead.findtext("LeadID", ""), samples * gain, unit, rate, is_off=is_off)


def _annotated(root: Any) -> list[LeadChannel]:
    """The rhythm series' own samples. A derived series is only a typical beat."""
    rhythms = [
        each
        for each in root.findall("{*}component/{*}series")
        if each.find("{*}code[@code='RHYTHM']") is not None
    ]
    sets = [
        list(_sequences(s)) for each in rhythms for s in each.findall("{*}component/{*}sequenceSet")
    ]
    if not any(sets):
        raise SetAside("an aECG file with no rhythm strip")
    longest = max(sets, key=lambda own: (min(len(own), 8), len(own[0].values) if own else 0))
    if len(longest) < 8 <= len({each.label for own in sets for each in own}):
        raise SetAside("the leads were not recorded at the same time")
    return longest


def _sequences(sequence_set: Any) -> Iterator[LeadChannel]:
    sequences = sequence_set.findall("{*}component/{*}sequence")
    [step] = (each for own in sequences for each in own.findall("{*}value/{*}increment"))
    unit = units.measure(step.get("unit", "s"))
    if unit is None or unit[0] != "time":
        raise SetAside("damaged: the file has no sampling rate")
    rate = 1 / (float(step.get("value")) * unit[1])
    for each in sequences:
        if (digits := each.find("{*}value/{*}digits")) is None:
            continue
        scale, origin = (each.find(f"{{*}}value/{{*}}{name}") for name in ("scale", "origin"))
        own, other = (millivolts(part.get("unit", "")) or 1.0 for part in (scale, origin))
        values = np.array((digits.text or "").split(), dtype=np.float64) * float(scale.get("value"))
        values += float(origin.get("value")) * other / own
        yield LeadChannel(each.find("{*}code").get("code", ""), values, scale.get("unit", ""), rate)


def _philips(root: Any, text: str) -> list[LeadChannel]:
    import sierraecg

    if (waves := root.find(".//{*}parsedwaveforms")) is None:
        raise SetAside("a Philips file with no rhythm strip")
    try:
        # The library rebuilds the limb leads as only this compression stores them.
        if "XLI" not in (waves.get("compression"), waves.get("compressmethod")):
            raise sierraecg.UnsupportedXmlFileError
        leads = sierraecg.read_file(io.StringIO(text)).leads  # type: ignore[arg-type]
    except sierraecg.UnsupportedXmlFileError:
        raise SetAside("a kind of Philips XML that is not read; export it as DICOM") from None
    stated = [waves.get("resolution")]
    stated += [
        root.findtext(f".//{{*}}signalcharacteristics/{{*}}{n}")
        for n in ("resolution", "signalresolution")
    ]
    step = float(next(filter(None, stated)))
    # What follows the first ten seconds is a calibration pulse.
    return [
        LeadChannel(
            each.label,
            step * each.samples[: 10 * each.sampling_freq].astype(np.float64),
            "uV",
            each.sampling_freq,
        )
        for each in leads
    ]
