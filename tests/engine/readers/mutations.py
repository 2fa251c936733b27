"""Damages valid inputs and reads them. Its arguments: a folder, a count, and any readers.

It runs as a process of its own, so that a crash or a runaway reader ends nothing else.
"""

import hashlib
import io
import json
import resource
import shutil
import signal
import sys
import zipfile
from pathlib import Path

import numpy as np

import engine
from engine.report.text import report_text
from engine.study.file import open_study, save_study
from tests.studies import example, members_of, rewrite, write_members
from tests.support import EXAMPLES, INPUTS, ROOT

SAMPLES = ROOT / "resources" / "self_test"
MOST_SECONDS, MOST_BYTES = 20, 10**9  # of the processor for each case; of memory for them all
ODD_BYTES = [b"", b",", b";", b"\t", b"\n", b'"', b"-", b"0", b"\x00", b"\xff\xff\xff\x7f", b"<"]
ODD_BYTES += [b"99999999999", b"1e999", b"nan", b"\xe9", b"\xff", b"\x80"]
ODD_VALUES = [None, -1, 0, 10**12, 1e308, "", "x", [], {}, [[]], True]


def damage_bytes(data, rng):
    for _ in range(rng.integers(1, 4)):
        # Headers decide the most, so half of the changes are near the start.
        at = rng.integers(min(len(data), rng.choice([1500, 10**9])) + 1)
        new = ODD_BYTES[rng.integers(len(ODD_BYTES))]
        gone = rng.choice([len(new), 0, 1, 60, len(data)], p=[0.6, 0.1, 0.15, 0.1, 0.05])
        data = data[:at] + new + data[at + gone :]
    return data


def damage_json(document, rng):
    holder = document
    while True:
        keys = list(holder) if isinstance(holder, dict) else range(len(holder))
        key = keys[rng.integers(len(keys))]
        inner = holder[key]
        if not (isinstance(inner, dict | list) and inner) or rng.random() < 0.08:
            break
        holder = inner
    if rng.random() < 0.2:
        del holder[key]
    else:
        holder[key] = ODD_VALUES[rng.integers(len(ODD_VALUES))]


def damage_file(path, rng):
    """A zip or a checksum would refuse nearly any change, so most are made beneath them."""
    if path.suffix == ".curvewise":
        rewrite(path, lambda whole: damage_json(whole[rng.choice(["data_sets", "shared"])], rng))
    elif path.suffix in (".cwmodel", ".cwnorm"):
        whole = json.loads(path.read_bytes())
        damage_json(whole["content"], rng)
        text = json.dumps(whole["content"], sort_keys=True)
        path.write_text(json.dumps(whole | {"sha256": hashlib.sha256(text.encode()).hexdigest()}))
    elif zipfile.is_zipfile(io.BytesIO(path.read_bytes())) and rng.random() < 0.8:
        members = members_of(path)
        name = rng.choice([n for n in members if "sheet" in n or n == "content.xml"])
        write_members(path, members | {name: damage_bytes(members[name], rng)})
    else:
        path.write_bytes(damage_bytes(path.read_bytes(), rng))


def describe(**options):
    return lambda path: engine.run("describe", engine.load(path, **options))


def show_study(path):
    study = open_study(path)[0]
    results = [data.result(name) for data, name in study.pages()]
    return [report_text(result.report) for result in results if result]


def predict(path):
    return engine.run("predict", engine.load(EXAMPLES / "berkeley_growth.csv"), model=path)


def judge(path):
    return engine.run("norms", engine.load(EXAMPLES / "hip_oa.csv").take(np.arange(4)), norm=path)


def with_labels(path):
    return describe(labels=path)(INPUTS / "clean.csv")


READERS = {
    "wide": (INPUTS / "title_rows_and_empty_columns.csv", describe()),
    "columns": (INPUTS / "curves_in_columns.csv", describe()),
    "long": (INPUTS / "long_shuffled.csv", describe()),
    "utf-16": (INPUTS / "excel_unicode_text.txt", describe()),
    "labels": (INPUTS / "numeric_labels_first.csv", with_labels),
    "visual3d": (INPUTS / "visual3d_file_per_group/Control.txt", describe()),
    "opensim": (
        INPUTS / "opensim_folder_per_group/Control/S01.mot",
        describe(signal="knee_angle_r"),
    ),
    "matlab": (INPUTS / "matrix.mat", describe()),
    "xlsx": (INPUTS / "sheet_per_group.xlsx", describe()),
    "ods": (SAMPLES / "table.ods", describe()),
    "xls": (SAMPLES / "table.xls", describe()),
    "matlab-7.3": (SAMPLES / "matrix_7_3.mat", describe()),
    "spss": (SAMPLES / "table.sav", describe()),
    "stata": (SAMPLES / "table.dta", describe()),
    "prism": (SAMPLES / "table.pzfx", describe()),
    "jcamp": (SAMPLES / "spectrum.jdx", describe()),
    "c3d": (SAMPLES / "walk.c3d", describe(cycles="Strike", signal="all")),
    "qualisys": (SAMPLES / "walk_qualisys.tsv", describe(cycles="Strike", signal="all")),
    "vicon": (SAMPLES / "walk_vicon.csv", describe(cycles="Strike", signal="all")),
    "trc": (SAMPLES / "walk.trc", describe(cycles="peaks of Heel Z", signal="all")),
    "png": (SAMPLES / "image.png", describe()),
    "tiff": (SAMPLES / "image.tif", describe()),
    "npy": (SAMPLES / "image.npy", describe()),
    "aecg": (SAMPLES / "simulated_aecg.xml", describe()),
    "philips": (SAMPLES / "simulated_philips.xml", describe()),
    "bdf": (SAMPLES / "simulated.bdf", describe()),
    "ecg-csv": (SAMPLES / "simulated.csv", describe()),
    "muse": (SAMPLES / "simulated.xml", describe()),
    "edf": (SAMPLES / "simulated.edf", describe()),
    "dicom": (SAMPLES / "simulated.dcm", describe()),
    "wfdb": (SAMPLES / "simulated.hea", describe()),
    "model": (ROOT / "tests/formats/version1.cwmodel", predict),
    "norm": (ROOT / "tests/formats/version1.cwnorm", judge),
    "study": (Path("s.curvewise"), show_study),
}


def mutate(name, folder, count):
    source, read = READERS[name]
    path = folder / source.name
    if name == "study":
        save_study(example("Children's growth", "compare"), path)
    else:
        shutil.copy(source, path)
        shutil.copy(SAMPLES / "simulated.dat", folder)
    valid = path.read_bytes()
    read(path)
    for seed in range(count):
        print(name, seed, end=" ", flush=True)
        path.write_bytes(valid)
        damage_file(path, np.random.default_rng(seed))
        signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS)
        try:
            read(path)
            print("read")
        except engine.InputError as refusal:
            print("refused" if len(str(refusal).split()) > 3 else f"FAULT {refusal!r}")
        except Exception as error:
            print(f"FAULT {error!r}"[:200].replace("\n", " "))
        signal.setitimer(signal.ITIMER_PROF, 0)
        # Not getrusage, whose peak starts at that of the process which started this one.
        peak = Path("/proc/self/status").read_text(encoding="ascii").split("VmHWM:")[1].split()[0]
        if int(peak) * 1024 > MOST_BYTES:
            sys.exit("too much memory")


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (6 * MOST_BYTES,) * 2)  # spares the machine
    for reader in sys.argv[3:] or READERS:
        mutate(reader, Path(sys.argv[1]), int(sys.argv[2]))
