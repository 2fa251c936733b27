"""A file of any of the formats to a Recording."""

import hashlib
import importlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from engine.common import wording
from engine.curves import limits
from engine.ecg.options import RecordingOptions
from engine.ecg.recording import DERIVED, Recording, SetAside, lead_name, millivolts
from engine.readers.formats.ecg import columns, standards, xml_formats
from engine.readers.formats.ecg.standards import LeadChannel
from engine.readers.formats.ecg.wfdb_records import read_wfdb

TEXT = (".csv", ".tsv", ".txt")
_LIBRARIES = {".hea": "wfdb", ".dat": "wfdb", ".edf": "edfio", ".xml": "defusedxml.ElementTree"}
_LIBRARIES |= {".bdf": "edfio"} | dict.fromkeys(TEXT, "pandas")
NOT_READ = {".scp": "SCP-ECG", ".mwf": "MFER", ".ecg": "ISHNE or a maker's own format"}
_UNITS = {"V": 1e3, "mV": 1.0, "µV": 1e-3}
_USUAL_RANGE = (0.1, 30.0)  # of the median lead, in mV


def import_libraries(paths: Iterable[Path]) -> None:
    """Before the threads start: two that import at once can get a half-made module."""
    readers = {_LIBRARIES.get(path.suffix.lower(), "pydicom") for path in paths}
    for name in ("scipy.ndimage", "scipy.signal", "sleepecg", "sierraecg", *sorted(readers)):
        importlib.import_module(name)


def open_recording(path: Path, options: RecordingOptions) -> tuple[Recording, str]:
    """The recording, and a checksum of its files. Raises SetAside."""
    try:
        if path.stat().st_size > limits.FILE_SIZE.most:
            raise SetAside(f"the file is over {limits.FILE_SIZE.most // limits.MB} MB")
        channels, others = _channels(path, options)
        digest = hashlib.sha256()
        for each in (path, *others):
            digest.update(each.read_bytes())
        return _assembled(channels, options), digest.hexdigest()
    except (SetAside, MemoryError, ImportError):
        raise
    except (PermissionError, FileNotFoundError):
        raise SetAside("the file cannot be opened") from None
    except Exception:
        # The libraries raise all sorts, and their messages may quote the file.
        raise SetAside("damaged: the file cannot be read") from None


def _channels(path: Path, options: RecordingOptions) -> tuple[list[LeadChannel], list[Path]]:
    suffix = path.suffix.lower()
    if suffix == ".hea":
        return read_wfdb(path)
    if suffix == ".dat":
        raise SetAside("damaged: its WFDB header (.hea) is missing")
    if suffix in TEXT:
        return columns.read_columns(path, options.sampling_rate), []
    if suffix in NOT_READ:
        raise SetAside(f"{NOT_READ[suffix]}, which is not read; export it as DICOM, EDF or CSV")
    if suffix in (".edf", ".bdf"):
        return standards.read_edf(path), []
    return (xml_formats.read_xml if suffix == ".xml" else standards.read_dicom)(path), []


def _assembled(channels: list[LeadChannel], options: RecordingOptions) -> Recording:
    named: dict[str, LeadChannel] = {}
    for channel in channels:
        if name := lead_name(channel.label):
            if name in named and not np.array_equal(named[name].values, channel.values):
                raise SetAside(f"two different leads are called {name}")
            named[name] = channel
    if not named:
        raise SetAside("none of the 12 standard leads is in the file")
    # The limb leads that follow from I and II are only a check, and can be done without.
    rates = {each.rate for name, each in named.items() if name not in DERIVED}
    named = {
        name: each
        for name, each in named.items()
        if name not in DERIVED or not rates or (each.rate in rates and not each.is_off)
    }
    if loose := [name for name, each in named.items() if each.is_off]:
        raise SetAside(f"the recorder marked {wording.listing(loose, 12)} as off or invalid")
    if len({(each.rate, len(each.values)) for each in named.values()}) > 1:
        raise SetAside("the leads differ in length or sampling rate")
    rate = next(iter(named.values())).rate
    if not 0 < rate < np.inf:
        raise SetAside("damaged: the file has no sampling rate")
    counts = {name: each.counts for name, each in named.items() if each.counts is not None}
    if options.ignore_gains and counts:
        leads = {name: each / 1000 for name, each in counts.items()}
        return Recording(leads, rate, assumed="the gains were ignored and a step taken as 1 µV")
    scales = {
        n: millivolts(c.unit) or millivolts(options.lead_unit or "") for n, c in named.items()
    }
    leads = {name: each.values * (scales[name] or 1.0) for name, each in named.items()}
    if any(scales.values()) and not all(scales.values()):
        raise SetAside("only some leads state their unit; give it (--lead-unit)")
    ranges = [float(np.ptp(v)) for name, v in leads.items() if name not in DERIVED and len(v)]
    size, assumed = float(np.median([each for each in ranges if each > 0] or [1.0])), ""
    if not any(scales.values()):
        unit = min(_UNITS, key=lambda each: abs(np.log(size * _UNITS[each] / 1.5)))
        leads = {name: each * _UNITS[unit] for name, each in leads.items()}
        assumed = f"no unit is stated, and {unit} was assumed from the size of the signal"
    elif not all(each.is_calibrated for each in named.values()):
        assumed = "the file says that its leads are not calibrated, so their size is a guess"
    elif not _USUAL_RANGE[0] <= size <= _USUAL_RANGE[1]:
        assumed = "the stated unit was used, though it gives an unlikely size for an ECG"
    return Recording(leads, rate, counts, assumed)
