"""The container: a zip of a manifest, one JSON document and plain arrays, all checksummed."""

import hashlib
import io
import json
import math
import zipfile
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from engine.curves import limits
from engine.errors import InputError
from engine.version import VERSION

FORMAT = "curvewise-study"
MANIFEST, DOCUMENT = "manifest.json", "study.json"
_PLAIN_KINDS = "fiub"


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


class ArchiveWriter:
    def __init__(self) -> None:
        self._members: dict[str, bytes] = {}

    def add_array(self, array: NDArray[Any]) -> str:
        """Named by its checksum, so that equal arrays are stored once."""
        if array.dtype.kind not in _PLAIN_KINDS:
            raise TypeError(f"an array of {array.dtype} cannot be stored")
        buffer = io.BytesIO()
        np.save(buffer, array, allow_pickle=False)
        name = f"arrays/{_digest(buffer.getvalue())}.npy"
        self._members[name] = buffer.getvalue()
        return name

    def write(self, file: BinaryIO, document: Any, version: int) -> None:
        text = json.dumps(document, allow_nan=False, separators=(",", ":")).encode()
        # What could not be opened again must not replace what can.
        limits.STUDY_TEXT.check(len(text), "This study has")
        limits.STUDY_SIZE.check(len(text) + sum(map(len, self._members.values())), "This study is")
        head = {"format": FORMAT, "version": version, "program": VERSION, "sha256": _digest(text)}
        members = {MANIFEST: json.dumps(head, indent=1).encode(), DOCUMENT: text, **self._members}
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, data in members.items():
                archive.writestr(name, data)


class ArchiveReader:
    """Nothing is extracted, so a member's name is never used as a path."""

    def __init__(self, file: BinaryIO, name: str, newest: int) -> None:
        self._zip, self._name = zipfile.ZipFile(file), name
        self._arrays: dict[str, NDArray[Any]] = {}
        members = self._zip.infolist()
        if MANIFEST not in self._zip.namelist():
            raise InputError(f"{name} is not a Curvewise study, or it is damaged.")
        limits.STUDY_SIZE.check(sum(member.file_size for member in members), f"{name} is")
        texts = (self._zip.getinfo(each).file_size for each in (MANIFEST, DOCUMENT))
        limits.STUDY_TEXT.check(next(texts), f"{name} has")
        manifest = json.loads(self._read(MANIFEST))
        if manifest["format"] != FORMAT or type(manifest["version"]) is not int:
            raise ValueError("not a study's manifest")
        self.version: int = manifest["version"]
        if self.version > newest:
            raise InputError(
                f"{name} was saved by a newer Curvewise ({manifest.get('program')}), and this is "
                f"{VERSION}. Update Curvewise to open it. The file was not changed."
            )
        limits.STUDY_TEXT.check(next(texts), f"{name} has")
        self.document: Any = json.loads(self._checked(DOCUMENT, manifest["sha256"]))

    def _read(self, member: str) -> bytes:
        info = self._zip.getinfo(member)
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("only these can be unpacked up to a stated size")
        with self._zip.open(info) as file:
            return file.read(info.file_size)

    def _checked(self, member: str, checksum: str) -> bytes:
        if _digest(data := self._read(member)) != checksum:
            raise InputError(f"{self._name} was changed or damaged after it was saved.")
        return data

    def array(self, member: str) -> NDArray[Any]:
        if member not in self._arrays:
            data = self._checked(member, member.removeprefix("arrays/").removesuffix(".npy"))
            file = io.BytesIO(data)
            np.lib.format.read_magic(file)
            # np.load would take whatever memory the header asks for.
            shape, by_column, dtype = np.lib.format.read_array_header_1_0(file)
            if dtype.kind not in _PLAIN_KINDS:
                raise ValueError("not an array of numbers")
            flat = np.frombuffer(data, dtype, math.prod(shape), file.tell())
            self._arrays[member] = flat.reshape(shape, order="F" if by_column else "C")
        return self._arrays[member]

    def lend(self, array: NDArray[Any]) -> str:
        """A name for an array that a migration has made."""
        self._arrays[name := f"migrated/{len(self._arrays)}"] = array
        return name
