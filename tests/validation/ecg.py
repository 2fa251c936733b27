"""ECG: the pipeline on public recordings (PTB-XL, LUDB, PTB) that are not shipped."""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.spatial.transform import Rotation

import engine
from engine.ecg import vector
from engine.ecg.beats import find_beats
from engine.ecg.cohort import cohort_of
from engine.ecg.features import FEATURES, features
from engine.ecg.options import Pipeline, RecordingOptions
from engine.ecg.pipeline import process
from engine.ecg.recording import Recording
from engine.readers import read
from engine.readers.formats.ecg.opening import open_recording
from engine.readers.options import ReadOptions
from resources.examples import make_simulated_ecg as simulator
from tests.ecg_files import PEAKS
from tests.support import SHARED
from tests.validation.rates import rejection_rates

ECG = SHARED / "ecg"


def detection_counts():
    """True, false and missed beats against LUDB's marks in lead II, paired within 150 ms."""
    import wfdb

    options, counts = RecordingOptions(ignore_gains=True), np.zeros(3, dtype=int)
    for header in sorted((ECG / "ludb").glob("*.hea")):
        recording, _ = open_recording(header, options)
        marks = wfdb.rdann(str(header.with_suffix("")), "ii")
        truth, reach = marks.sample[np.array(marks.symbol) == "N"], 0.15 * recording.rate
        peaks = find_beats(vector.vectorcardiogram(recording, options), recording.rate).peaks
        free = [peak for peak in peaks if truth[0] - reach <= peak <= truth[-1] + reach]
        hits = 0
        for mark in truth:
            if near := [peak for peak in free if abs(peak - mark) <= reach]:
                free.remove(near[0])
                hits += 1
        counts += hits, len(free), len(truth) - hits
    return counts


def frank_correlations(transform):
    """With a 0.5 Hz high-pass only, on both the derived and the measured leads."""
    import wfdb

    header = ECG / "frank" / "s0010_re.hea"
    recording, _ = open_recording(header, RecordingOptions())
    measured = wfdb.rdrecord(str(header.with_suffix("")), channel_names=["vx", "vy", "vz"])
    pipeline = Pipeline(transform=transform, low_pass=500)
    ours = vector.vectorcardiogram(recording, pipeline)
    theirs = vector.filtered(measured.p_signal.T, recording.rate, pipeline)
    return [np.corrcoef(a, b)[0, 1] for a, b in zip(ours, theirs, strict=True)]


def ludb_records(**options):
    reading = read(ECG / "ludb", ReadOptions(**options), engine.Job())
    return reading.error.cohort if reading.error else cohort_of(reading.curves)


def halves(curves, runs):
    """How often Fmax and GPF reject random halves of these curves."""

    def split(rng):
        half = rng.permutation(len(curves)) % 2
        return curves.replace(labels=pd.DataFrame({"group": np.where(half, "a", "b")}))

    return rejection_rates(split, runs, test=("fmax", "gpf"))


def turned_in_the_chest(transform, degrees=30):
    """The waveform's largest change, as a share of its peak, when a heart turns behind Dower's
    leads. A transform undoes those only roughly, so its vectorcardiogram does not merely turn."""
    heart, waveforms = simulator.dipole(PEAKS, 500, 10), []
    for turn in Rotation.from_rotvec(
        np.radians(degrees) * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])
    ):
        leads = dict(zip(simulator.LEADS, simulator.DOWER @ turn.as_matrix() @ heart, strict=True))
        loops = process(Recording(leads, 500), Pipeline(transform=transform)).loops
        waveforms.append(features(loops)["waveform"])
    return np.abs(np.array(waveforms) - waveforms[0]).max() / waveforms[0].max()


def main(runs=5000):
    for transform in ("levkov", "kors"):
        print(f"{transform}: turning the heart 30° changes {turned_in_the_chest(transform):.1%}")
    if not ECG.is_dir():
        print("Skipped: the recordings are not here.")
        return
    hits, false, missed = detection_counts()
    print(f"LUDB: {hits} beats found, {missed} missed, {false} false; ", end="")
    print(f"sensitivity {hits / (hits + missed):.2%}, PPV {hits / (hits + false):.2%}")
    records = ludb_records().records
    print(f"wrong gains named in {sum('gains' in r.reason for r in records)} of {len(records)}")
    cohort = ludb_records(ignore_gains=True)
    paced = np.where(cohort.labels["Cardiac pacing"].notna(), ", paced", "")
    used = pd.Series([not record.reason for record in cohort.records])
    print(used.groupby(cohort.labels["Rhythms"] + paced).agg(used="sum", of="size").to_string())
    for transform in ("levkov", "kors"):
        print(f"\n{transform}: Frank X, Y, Z", np.round(frank_correlations(transform), 3))
        curves = engine.load(ECG / "ptbxl", transform=transform)
        print(f"PTB-XL: {len(curves)} used")
        for covariate in ((), "heart_rate"):
            report = engine.run("ecg", curves, group="group", covariate=covariate)
            print(f"covariate: {covariate or 'none'}\n{report.tables['tests'].to_string()}")
    normal = engine.load(ECG / "ptbxl", keep="group=normal")
    low, high = stats.binom.interval(0.95, runs, 0.05)
    print(f"\n{runs} random halves of normal; chance allows {low / runs:.1%} to {high / runs:.1%}")
    for name in FEATURES:
        fmax, gpf = halves(normal.signal(name), runs)
        print(f"| {name} | Fmax {fmax:.1%} | GPF {gpf:.1%} |", flush=True)
