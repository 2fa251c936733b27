"""WFDB records, of one segment or several."""

import re
import shutil
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from engine.curves import limits
from engine.ecg.recording import SetAside, lead_name
from engine.readers.formats.ecg.standards import LeadChannel, check_samples

_GAP = "~"
_PLAIN_NAME = re.compile(r"[\w.~-]+")


@dataclass(frozen=True)
class _Header:
    """What wfdb would lose or misjudge. Its own reading takes as long as the signals do."""

    path: Path
    record: list[str]
    lines: list[list[str]]  # one for each signal, or for each segment

    @classmethod
    def of(cls, path: Path) -> "_Header":
        with path.open("rb") as file:
            lines = [line.split() for line in file.read(2**22).splitlines()]
        record, *rest = (
            [word.decode("latin-1") for word in words]
            for words in lines
            if words and not words[0].startswith(b"#")
        )
        return cls(path, record, rest)

    @property
    def has_segments(self) -> bool:
        return "/" in self.record[0]

    @property
    def length(self) -> int:
        """0 if it is left to the size of the signal files."""
        return int(self.record[3]) if self.record[3:] and self.record[3].isdecimal() else 0

    def beside(self, name: str) -> Path:
        """A copy from Windows may have changed the case of its name."""
        if not _PLAIN_NAME.fullmatch(name):
            raise SetAside("damaged: the header names a file that is not beside it")
        if not (path := self.path.with_name(name)).exists():
            alike = (p for p in path.parent.iterdir() if p.name.casefold() == name.casefold())
            if (path := next(alike, path)) and not path.exists():
                raise SetAside("damaged: a signal file that the header names is missing")
        return path


def segments_of(path: Path) -> list[str]:
    """The names of the records that are only parts of this one."""
    try:
        header = _Header.of(path)
    except (OSError, ValueError):
        return []
    return [line[0] for line in header.lines] if header.has_segments else []


def read_wfdb(path: Path) -> tuple[list[LeadChannel], list[Path]]:
    """The channels, and the other files that the header names."""
    # wfdb hands paths to fsspec, which reads "s3://…" and "a::b" as places on a network. An
    # absolute path without "::" is always local, and a header can name only files beside it.
    if "::" in str(path := path.absolute()):
        raise SetAside('a WFDB path cannot contain "::"; rename the file or its folder')
    header = _Header.of(path)
    return _read_segments(header) if header.has_segments else _read_one(header)


def _read_segments(header: _Header) -> tuple[list[LeadChannel], list[Path]]:
    names = [name for name, length, *_ in header.lines if int(length)]  # the layout has none
    if _GAP in names:
        raise SetAside("the recording has interruptions")
    parts, files, total = [], [], 0
    for name in names:
        segment = _Header.of(header.beside(f"{name}.hea"))
        channels, own = _read_one(segment)
        check_samples(total := total + sum(len(each.values) for each in channels))
        parts.append({each.label: each for each in channels})
        files += [segment.path, *own]
    joined = []
    for label, first in parts[0].items():
        pieces = [part[label] for part in parts if label in part]
        if len(pieces) < len(parts) or len({(each.unit, each.rate) for each in pieces}) > 1:
            raise SetAside("the leads, their units or their rates change between its segments")
        counts = [each.counts for each in pieces if each.counts is not None]
        values = np.concatenate([each.values for each in pieces])
        whole = np.concatenate(counts) if len(counts) == len(pieces) else None
        joined.append(replace(first, values=values, counts=whole))
    return joined, files


def _read_one(header: _Header) -> tuple[list[LeadChannel], list[Path]]:
    files = {line[0]: header.beside(line[0]) for line in header.lines if line[0] != _GAP}
    if (size := sum(each.stat().st_size for each in files.values())) > limits.FILE_SIZE.most:
        raise SetAside(f"its signal files are over {limits.FILE_SIZE.most // limits.MB} MB")
    repeats = (re.match(r"\d*x(\d+)", line[1]) for line in header.lines)
    skew = max(int(line[1].partition(":")[2].partition("+")[0] or 0) for line in header.lines)
    width = sum(int(r[1]) if r else 1 for r in repeats)
    check_samples((header.length * width or size // 2) + skew * width)
    record = _record(header, files)
    physical = record.dac(expanded=True)
    wanted = [i for i, label in enumerate(record.sig_name) if lead_name(label or "")]
    unequal = len({record.adc_gain[i] for i in wanted}) > 1
    channels = []
    for i in wanted:
        digital, stated = record.e_d_signal[i], record.checksum[i]
        if stated and not record.skew[i] and (int(digital.sum()) - stated) % 65536:
            raise SetAside("damaged: the samples do not match the header's checksum")
        gain, _, unit = "".join(header.lines[i][2:3]).partition("/")
        channel = LeadChannel(
            record.sig_name[i],
            physical[i],
            unit or record.units[i],
            float(record.fs * record.samps_per_frame[i]),
            physical[i] * record.adc_gain[i] if unequal else None,
            is_calibrated=float(gain.partition("(")[0] or 0) != 0,
        )
        channels.append(channel)
    return channels, list(files.values())


def _record(header: _Header, files: dict[str, Path]) -> Any:
    """wfdb fails on a name in another case, a length of 0 and big-endian samples (format 61).

    Such a record is read from a plain copy.
    """
    import wfdb

    def read(path: Path) -> Any:
        return wfdb.rdrecord(str(path.with_suffix("")), physical=False, smooth_frames=False)

    swapped = {line[0] for line in header.lines if line[1] == "61"}
    is_exact = header.path.suffix == ".hea" and all(n == path.name for n, path in files.items())
    if is_exact and not swapped and (header.length or len(header.record) < 4):
        return read(header.path)
    with tempfile.TemporaryDirectory() as folder:
        for name, path in files.items():
            if name in swapped:
                np.fromfile(path, ">i2").astype("<i2").tofile(Path(folder, name))
            else:
                shutil.copyfile(path, Path(folder, name))
        signals = ([name, "16" if form == "61" else form, *r] for name, form, *r in header.lines)
        lines = [header.record[: 4 if header.length else 3], *signals]
        copy = Path(folder, "record.hea")
        copy.write_text("".join(" ".join(line) + "\n" for line in lines), encoding="latin-1")
        return read(copy)
