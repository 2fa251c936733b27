"""Checks a MAT-file's nested elements before SciPy reads it: a wrong one can crash SciPy."""

import math
import struct
import zlib
from collections.abc import Iterator

from engine.curves import limits

_MATRIX, _COMPRESSED = 14, 15
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # numbers and text
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX = 0x800
_DEEPEST = 100

_Element = tuple[int, memoryview]


def check_matlab(data: bytes, file: str) -> list[str]:
    """Raises InputError if it unpacks too large, and another error if it is damaged.

    Gives the names of its objects, such as strings and tables, which SciPy loses.
    """
    objects: list[str] = []
    if 0 in data[:4]:  # version 4 has no elements, and is read in plain Python
        return objects
    order, total = "<" if data[126:128] == b"IM" else ">", 0
    for kind, body in _elements(memoryview(data)[128:], order, padded=False):
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            kind, size = struct.unpack(f"{order}II", stream.decompress(body, 8))
            limits.UNPACKED_SIZE.check(total := total + size, f"{file} is")
            body = memoryview(stream.decompress(stream.unconsumed_tail, max(size, 1)))
        _expect(kind == _MATRIX)
        _check_matrix(body, order, 0)
        parts = [part for _, part in _elements(body, order)]
        if parts and struct.unpack(f"{order}II", parts[0])[0] & 0xFF == _OPAQUE:
            name, kind_name = (bytes(parts[n]).decode("ascii", "replace") for n in (1, 3))
            objects.append(f"{name} (a MATLAB {kind_name})")
    return objects


def _expect(condition: bool) -> None:
    if not condition:
        raise ValueError("its parts do not fit together")


def _elements(data: memoryview, order: str, *, padded: bool = True) -> Iterator[_Element]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if small := kind >> 16:  # up to four bytes share the tag's eight
            _expect(small <= 4)
            yield kind & 0xFFFF, data[at + 4 : at + 4 + small]
            at += 8
        else:
            _expect(at + 8 + size <= len(data))
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (-size % 8 if padded else 0)


def _check_matrix(body: memoryview, order: str, depth: int) -> None:
    _expect(depth < _DEEPEST)
    if not body:
        return
    parts = list(_elements(body, order))
    plain, matrices = _expected_parts(parts, order)
    _expect(len(parts) == plain + matrices and all(kind in _PLAIN for kind, _ in parts[:plain]))
    for kind, inner in parts[plain:]:
        _expect(kind == _MATRIX)
        _check_matrix(inner, order, depth + 1)


def _expected_parts(parts: list[_Element], order: str) -> tuple[int, int]:
    """How many plain elements its class calls for, and how many matrices after them."""
    flags = struct.unpack(f"{order}II", parts[0][1])[0]
    kind, imaginary = flags & 0xFF, bool(flags & _COMPLEX)
    if kind == _OPAQUE:
        return 4, 1
    shape = struct.unpack(f"{order}{len(parts[1][1]) // 4}i", parts[1][1])
    _expect(len(shape) >= 2 and min(shape) >= 0)
    count = math.prod(shape)
    _expect(kind == _SPARSE or count <= limits.UNPACKED_SIZE.most)
    if kind in (_STRUCT, _OBJECT):
        plain = 5 if kind == _STRUCT else 6
        [name_length] = struct.unpack(f"{order}i", parts[plain - 2][1])
        _expect(name_length > 0)
        fields = len(parts[plain - 1][1]) // name_length
        _expect(fields > 0 or count <= limits.CELLS.most)
        return plain, count * fields
    numbers = 2 if imaginary else 1
    known = {_CELL: (3, count), _CHAR: (4, 0), _SPARSE: (5 + numbers, 0), _FUNCTION: (3, 1)}
    return known.get(kind, (3 + numbers, 0))
