"""`classify` beside an earlier commit's, on 1,000 phoneme curves, and how one fit grows."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import engine
from engine.classifier.fitting import Effort, fit
from engine.classifier.mixed_model import Form
from engine.classifier.summaries import Cases, Scale
from engine.jobs import single_threaded_blas
from tests.benchmarks.timing import best_times, show
from tests.support import ROOT, SHARED, simulate
from tests.validation.classifier import phoneme_split

BEFORE = "b8f11f0"  # the last commit that fitted one fold at a time


def times_in(folder):
    script, env = Path(__file__).with_name("classify_studies.py"), {"PYTHONPATH": str(folder)}
    # -P keeps this folder, which has modules called signals and tests, off the path.
    return json.loads(subprocess.check_output([sys.executable, "-P", script], env=os.environ | env))


def beside_one_fold_at_a_time():
    archive = subprocess.run(["git", "archive", BEFORE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        print(f"There is no commit {BEFORE} here to compare with.")
        return
    with (
        tempfile.TemporaryDirectory() as folder,
        tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files,
    ):
        files.extractall(folder, filter="data")
        before, now = times_in(folder), times_in(ROOT)
    for name, (time, loss) in now.items():
        show(f"classify, {name} ({time:.2f} s), as fast as before", before[name][0] / time, least=5)
        print(f"  its log loss is {loss:.6f}, and was {before[name][1]:.6f}")


def one_fit(curves):
    none, labels = np.empty((len(curves), 0)), np.arange(len(curves)) * 2 // len(curves)
    data = Cases(curves, np.arange(len(curves)), none, Scale.of(curves, none), True).summaries(16)
    fit(data, labels, Form(16, "own", 3), Effort(1e-4, 60))


def main():
    beside_one_fold_at_a_time()
    for half in (False, True) if SHARED.is_dir() else ():
        train, _ = phoneme_split(np.random.default_rng(0), half)
        [time] = best_times(partial(engine.run, "classify", train), rounds=1)
        show(f"classify, {'half' if half else 'whole'} curves", time, most=30, unit=" s")
    sets = [simulate(np.random.default_rng(0), (n, n), 256, length=0.1) for n in (1000, 10_000)]
    with single_threaded_blas():
        small, large = best_times(*(partial(one_fit, each) for each in sets), rounds=3)
    show("one fit's time for ten times the curves", large / small, most=12)
