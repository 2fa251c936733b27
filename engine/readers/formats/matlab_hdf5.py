"""A version 7.3 MAT-file's variables, in the form that SciPy gives those of the older versions."""

import io
from typing import Any

import numpy as np

from engine.curves import limits
from engine.readers.formats.matlab_structure import Check

_DEEPEST, _MOST_PARTS = 30, 1_000_000
_NUMBERS = {"double", "single", "logical"} | {
    f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64)
}
_READ = _NUMBERS | {"char", "cell", "struct", "canonical empty", ""}


def load_hdf5(data: bytes, file: str, objects: list[str], check: Check) -> dict[str, Any]:
    """Adds to `objects` what cannot be read. No link to another file is followed."""
    import h5py

    with h5py.File(io.BytesIO(data), "r") as root:
        return _Loader(root, file, objects, check).fields(root, "", 0)


class _Loader:
    def __init__(self, root: Any, file: str, objects: list[str], check: Check) -> None:
        self._root, self._file, self._objects, self._check = root, file, objects, check
        self._bytes = self._parts = 0

    def fields(self, group: Any, parent: str, depth: int) -> dict[str, Any]:
        import h5py

        names = (n for n in group if isinstance(group.get(n, getlink=True), h5py.HardLink))
        return {
            name: self._value(group[name], f"{parent}.{name}" if parent else name, depth + 1)
            for name in names
            if not name.startswith("#")
        }

    def _value(self, node: Any, name: str, depth: int) -> Any:
        import h5py

        self._parts += 1
        if depth > _DEEPEST or self._parts > _MOST_PARTS:
            raise ValueError("it refers to itself")
        kind = node.attrs.get("MATLAB_class", b"")
        kind = kind.decode("ascii", "replace") if isinstance(kind, bytes) else str(kind)
        if "MATLAB_sparse" in node.attrs or kind not in _READ:
            what = "sparse matrix" if kind in _NUMBERS else kind[:40]
            self._objects.append(f"{name} (a MATLAB {what})")
            return {}
        if isinstance(node, h5py.Group):
            return self.fields(node, name, depth)
        if node.attrs.get("MATLAB_empty"):
            return np.empty(0)
        if node.is_virtual or node.external:
            raise ValueError("it refers to another file")
        self._check(name.partition(".")[0], node.size)
        self._bytes += node.size * max(node.dtype.itemsize, 8) + int(
            np.prod(node.chunks or 0, dtype=object)
        )
        limits.UNPACKED_SIZE.check(self._bytes, f"{self._file} is")
        array = np.asarray(node[()]).T  # MATLAB stores columns first
        if h5py.check_ref_dtype(node.dtype):
            cells = np.empty(array.shape, dtype=object)
            for place, reference in np.ndenumerate(array):
                cells[place] = self._value(self._root[reference], name, depth + 1)
            return cells.item() if cells.size == 1 else cells.squeeze()
        if kind == "char":
            rows = [
                row.astype("<u2").tobytes().decode("utf-16-le", "replace")
                for row in np.atleast_2d(array)
            ]
            return rows[0] if len(rows) == 1 else np.array(rows)
        return array.squeeze()[()]
