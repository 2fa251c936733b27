"""MATLAB files up to version 7. Each matrix becomes a sheet, with matching vectors beside it."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.common.arrays import FloatArray
from engine.curves import Axis, labels, limits
from engine.curves.labels import label_text
from engine.errors import Ambiguous, InputError
from engine.readers.cells.numbers import sheet_from_cells
from engine.readers.cells.positions import time_likeness
from engine.readers.cells.sheet import NoCurves, Sheet, column_letter
from engine.readers.formats.matlab_structure import check_matlab
from engine.readers.options import ReadOptions
from engine.readers.signal_choice import asked_for, pick_signals, wants_all


def read_matlab(data: bytes, file: str, options: ReadOptions) -> list[Sheet]:
    variables = dict(_flatten("", _load(data, file)))
    vectors = {name: array for name, array in variables.items() if array.ndim == 1}
    matrices = {name: array for name, array in variables.items() if array.ndim > 1}
    if not matrices:
        raise NoCurves(
            f"{file} holds no matrix of numbers. MATLAB tables and strings cannot be read; save "
            "plain arrays and cell arrays, or use writetable to make a CSV file."
        )
    if named := [] if wants_all(options) else asked_for(list(matrices), options):
        matrices = {name: matrices[name] for name in named}
    return [
        _sheet(file, name, layer, vectors, options).replace(signal=signal)
        for name, array in matrices.items()
        for signal, layer in _layers(array, f'{file}, "{name}"', options).items()
    ]


def _load(data: bytes, file: str) -> dict[str, Any]:
    if data.startswith(b"MATLAB 7.3"):
        raise InputError(
            f"{file} is a version 7.3 MAT-file, which cannot be read. In MATLAB, load it and "
            "save it again with save('data.mat', '-v7')."
        )
    from scipy.io import loadmat

    try:
        check_matlab(data, file)
        return dict(loadmat(io.BytesIO(data), simplify_cells=True))  # type: ignore[arg-type]
    except InputError:
        raise
    except Exception as error:  # SciPy raises a dozen kinds on damaged files
        raise InputError(f"{file} is not a MAT-file, or it is damaged ({error}).") from None


def _flatten(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    """Plain arrays by name, out of structs, struct arrays and cell arrays."""
    if isinstance(value, dict):
        for key, inner in value.items():
            if not key.startswith("__"):
                yield from _flatten(f"{name}.{key}" if name else key, inner)
        return
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiubU":
        if value.size > 1:
            yield name, value
        return
    if not isinstance(value, list | np.ndarray) or getattr(value, "ndim", 1) != 1 or not len(value):
        return
    items = list(value)
    if all(isinstance(item, dict) for item in items):
        yield from _flatten(name, {key: [item[key] for item in items] for key in items[0]})
    elif all(np.size(item) <= 1 and np.asarray(item).dtype.kind in "fiubU" for item in items):
        yield name, np.array([np.asarray(i).item() if np.size(i) else "" for i in items], object)
    elif all(isinstance(item, np.ndarray) and item.dtype.kind in "fiu" for item in items):
        if all(item.ndim == 1 for item in items):  # curves of different lengths
            limits.check_matrix(len(items), max(map(len, items)))
            padded = np.full((len(items), max(map(len, items))), np.nan)
            for row, item in zip(padded, items, strict=True):
                row[: len(item)] = item
            yield name + "{:}", padded
        else:
            for index, item in enumerate(items):
                yield from _flatten(f"{name}{{{index + 1}}}", item)


def _short(name: str) -> str:
    return name.rpartition(".")[2]


def _is_axis(name: str, vector: NDArray[Any]) -> bool:
    if vector.dtype.kind not in "fiu" or labels.names_an_id(_short(name)):
        return False
    steps = np.diff(vector.astype(np.float64))
    return bool((steps > 0).all() or (steps < 0).all())


def _sheet(
    file: str,
    name: str,
    matrix: FloatArray,
    vectors: dict[str, NDArray[Any]],
    options: ReadOptions,
) -> Sheet:
    scope = name.rpartition(".")[0]
    near = {key: v for key, v in vectors.items() if key.rpartition(".")[0] in ("", scope)}
    axes = sorted((key for key in near if _is_axis(key, near[key])), key=time_likeness)[::-1]
    lengths = [len(near[key]) for key in axes if time_likeness(key)]
    counts = [len(vector) for key, vector in near.items() if key not in axes]
    by_row, by_column = (
        matrix.shape[axis] in counts or matrix.shape[1 - axis] in lengths for axis in (0, 1)
    )
    layout = options.layout
    if layout is None and (name.endswith("{:}") or by_row != by_column):
        layout = "rows" if by_row or name.endswith("{:}") else "columns"
    if layout is None and by_row:
        question = f'{file}: is each row of "{name}" a curve, or each column?'
        raise Ambiguous(question, option="layout", answers=["rows", "columns"])
    name = name.removesuffix("{:}")
    if layout is None:
        return sheet_from_cells(file, matrix.astype(object), options, name=name)
    curves = matrix.T if layout == "columns" else matrix
    axis = next((key for key in axes if len(near[key]) == curves.shape[1]), None)
    beside = [key for key, v in near.items() if len(v) == len(curves) and key != axis]
    cells = np.full((len(curves) + 1, len(beside) + 1 + curves.shape[1]), "", dtype=object)
    for column, key in enumerate(beside):
        cells[:, column] = [_short(key), *(label_text(each) for each in near[key].tolist())]
    first = len(beside) + 1
    cells[0, first:] = (near[axis] if axis else 1 + np.arange(curves.shape[1])).astype(float)
    cells[1:, first:] = curves
    notes = [f'Each {layout[:-1]} of "{name}" was read as one curve.']
    notes.append(f'"{axis}" was taken as the axis.' if axis else "The points were numbered from 1.")
    known: dict[str, Any]
    if layout == "columns":
        cells, known = cells.T, {"layout": layout, "time_column": column_letter(0)}
    else:
        known = {"layout": layout, "header": 1}
    x = Axis(_short(axis)) if axis else Axis()
    return sheet_from_cells(file, cells, options, name=name, notes=tuple(notes), known=known, x=x)


def _layers(array: NDArray[Any], title: str, options: ReadOptions) -> dict[str, FloatArray]:
    """A matrix for each signal that was asked for, by its number."""
    limits.CELLS.check(array.size, f"{title} has")
    if array.ndim == 2:
        return {"": array.astype(np.float64)}
    if array.ndim > 3:
        raise InputError(f"{title} has {array.ndim} dimensions. Save curves × points × signals.")
    axis = 2 - int(np.argmin(array.shape[::-1]))
    numbers = pick_signals([str(n + 1) for n in range(array.shape[axis])], title, options)
    return {n: array.take(int(n) - 1, axis=axis).astype(np.float64) for n in numbers}
