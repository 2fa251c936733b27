"""A cohort of ECGs beside only reading it with wfdb, and its memory beside a quarter's."""

import gc
import shutil
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import wfdb

import engine
from resources.examples import make_simulated_ecg as simulator
from tests.benchmarks.timing import best_times, show
from tests.ecg_files import twelve_leads
from tests.support import SHARED


def cohort(folder):
    if (SHARED / "ecg" / "ptbxl").is_dir():
        ignored = shutil.ignore_patterns("*.csv", "*.txt")
        shutil.copytree(SHARED / "ecg" / "ptbxl", folder, ignore=ignored)
        folder.chmod(0o700)
        return "PTB-XL"
    rng = np.random.default_rng(0)
    for number in range(140):
        leads = twelve_leads(simulator.person(rng, False, False, 500))
        simulator.write_wfdb(folder / f"s{number}", np.array([*leads.values()]), 500, [*leads])
    return "simulated"


def memory(folder):
    """What is kept, and the most that was needed beyond it, in MB."""
    gc.collect()
    tracemalloc.start()
    curves = engine.load(folder)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return len(curves), kept / 1e6, (peak - kept) / 1e6


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name, "a")
        kind = cohort(folder)

        def only_read():
            for header in folder.glob("*.hea"):
                wfdb.rdrecord(str(header.with_suffix("")))

        peer, ours, alone = best_times(
            only_read,
            lambda: engine.load(folder),
            lambda: engine.load(folder, job=engine.Job(1)),
            rounds=3,
        )
        print(f"{kind}: wfdb {peer:.2f} s, Curvewise {ours:.2f} s, on one thread {alone:.2f} s")
        show("processing over wfdb's reading", ours / peer, most=3)
        (quarter := Path(name, "quarter")).mkdir()
        for header in sorted(folder.glob("*.hea"))[::4]:
            for path in folder.glob(f"{header.stem}.*"):
                shutil.copy(path, quarter)
        for count, kept, working in map(memory, (quarter, folder)):
            print(f"{count} used: {1000 * kept / count:.0f} kB kept each, {working:.1f} MB beyond")
