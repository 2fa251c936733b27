import numpy as np
import pytest
from scipy import signal
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from engine.ecg import features, vector
from engine.ecg.options import Pipeline
from engine.ecg.pipeline import process
from engine.ecg.recording import INDEPENDENT, Recording, lead_name
from resources.examples import make_simulated_ecg as simulator
from tests.ecg_files import PEAKS, leads_of
from tests.support import needs_shared
from tests.validation import ecg as public


def processed(leads, rate=500, **settings):
    return process(Recording(leads, rate), Pipeline(**settings))


def from_heart(heart, transform="levkov"):
    """Leads whose vectorcardiogram is exactly this dipole."""
    leads = np.linalg.pinv(vector.MATRICES[transform]) @ heart
    return processed(dict(zip(INDEPENDENT, leads, strict=True)), transform=transform)


def test_features_match_the_papers_formulas_written_out():
    rng = np.random.default_rng(0)
    peaks = np.cumsum(rng.normal(0.8, 0.03, 12)) - 0.3
    heart = simulator.dipole(peaks, 500, 10) * (1 + 0.2 * np.sin(np.arange(5000) / 300))
    found, vcg = from_heart(heart), vector.filtered(heart, 500, Pipeline())
    assert found.beats.peaks / 500 == pytest.approx(peaks, abs=0.002)
    spline, leads = CubicSpline(np.arange(5000), vcg, axis=1), []
    for start, end in zip(found.beats.peaks, found.beats.peaks[1:], strict=False):
        beat = spline(np.linspace(start, end, 500))
        leads.append(beat[:, 0] @ beat)
    waveform = np.mean([lead / np.sqrt(lead @ lead) for lead in leads], axis=0)
    dft = np.exp(-2j * np.pi * np.outer(np.arange(500), np.arange(500)) / 500)
    power, ours = np.abs(dft @ waveform) ** 2, features.features(found.loops)
    assert ours["adaptive_lead"] == pytest.approx(np.mean(leads, axis=0), abs=1e-9)
    assert ours["waveform"] == pytest.approx(waveform, abs=1e-9)
    assert ours["power"] == pytest.approx(power[:251], abs=1e-8)
    cumulated = [power[1 : m + 1].sum() for m in range(1, 251)]
    assert ours["cumulative_power"] == pytest.approx(cumulated)


@pytest.mark.parametrize("transform", ["levkov", "kors"])
def test_the_waveform_ignores_the_hearts_axis_and_the_scale(transform):
    rng = np.random.default_rng(1)
    heart = simulator.dipole(PEAKS, 500, 10) + rng.normal(0, 0.01, (3, 5000))
    plain = features.features(from_heart(heart, transform).loops)
    for turn, scale in zip(Rotation.random(4, rng), (1, 0.01, 3, 1000), strict=True):
        other = features.features(from_heart(scale * turn.as_matrix() @ heart, transform).loops)
        assert other["waveform"] == pytest.approx(plain["waveform"], abs=1e-10)
        assert other["adaptive_lead"] == pytest.approx(scale**2 * plain["adaptive_lead"])


@pytest.mark.parametrize("rate", [250, 360, 1000])
def test_the_sampling_rate_hardly_matters(rate):
    found, usual = processed(leads_of(PEAKS + 0.001, rate), rate), processed(leads_of())
    waveforms = [features.features(each.loops)["waveform"] for each in (found, usual)]
    assert found.heart_rate == pytest.approx(75, abs=0.01)
    assert np.abs(waveforms[0] - waveforms[1]).max() < 0.01 * waveforms[1].max()


def test_r_does_not_flip_to_an_s_wave_of_the_same_size():
    waves = simulator.SINUS.copy()
    waves[3] = [0.04, 0.011, -0.75, -0.25, 1.15]
    noise = np.random.default_rng(2).normal(0, 0.03, (3, 5000))
    found = from_heart(simulator.dipole(PEAKS, 500, 10, waves) + noise)
    assert np.ptp(found.beats.peaks / 500 - PEAKS) < 0.004
    assert found.beats.sinus.all()


@pytest.mark.parametrize(("early", "ectopic"), [(0.3, (5,)), (0, (5,)), (0.3, ())])
def test_the_beats_on_both_sides_of_an_ectopic_one_are_rejected(early, ectopic):
    peaks = PEAKS - early * (np.arange(12) >= 5)
    found = processed(leads_of(peaks, ectopic=ectopic))
    assert np.flatnonzero(~found.beats.sinus).tolist() == [4, 5]
    assert found.heart_rate == pytest.approx(75, abs=0.05)
    assert processed(leads_of(peaks, ectopic=ectopic), beats=5).chosen.tolist() == [0, 1, 2, 3, 6]


@pytest.mark.parametrize("samples", [700, 5000])
def test_the_filter_is_scipys_zero_phase_butterworth(samples):
    signals = np.random.default_rng(4).normal(3, 1, (3, samples)).cumsum(axis=1)
    high = signal.butter(2, 0.5, "highpass", fs=500, output="sos")
    sections = np.vstack([high, signal.butter(4, 60, fs=500, output="sos")])
    expected = signal.sosfiltfilt(sections, signals, padtype="even", padlen=min(1000, samples - 1))
    assert vector.filtered(signals, 500, Pipeline()) == pytest.approx(expected, abs=1e-6)


def test_the_mains_filter_removes_hum():
    hum = 0.1 * np.sin(2 * np.pi * 50 * np.arange(5000) / 500)
    left = [vector.filtered(hum, 500, Pipeline(mains=m))[1500:-1500].std() for m in ("none", "50")]
    assert left[1] < 0.01 * left[0]


def with_lead(name, change):
    leads = leads_of()
    return leads | {name: change(leads[name])}


@pytest.mark.parametrize(
    ("leads", "reason"),
    [
        (with_lead("V2", lambda v: 0 * v + 0.3), "flat lead V2"),
        (with_lead("V2", lambda v: v * (np.arange(5000) < 4500)), "flat lead V2 for part"),
        (with_lead("V4", lambda v: np.minimum(v, 0.7 * v.max())), "clipped lead V4"),
        (with_lead("V1", lambda v: np.maximum(v, 0.6 * v.min())), "clipped lead V1"),
        (
            with_lead("V5", lambda v: np.where(np.arange(5000) == 9, np.nan, v)),
            "samples in lead V5",
        ),
        (with_lead("III", np.negative), "II differs from I + III"),
        (with_lead("aVF", lambda v: 2 * v), "aVF differs"),
        ({k: v for k, v in leads_of().items() if k != "V6"}, "missing lead V6"),
        (leads_of(0.5 + 1.55 * np.arange(7)), "heart rate under 40 (38.7"),
        (leads_of(ectopic=(1, 3, 5, 7, 9, 11)), "too few sinus beats"),
        (leads_of(np.cumsum([0.72, 0.88] * 6)), "irregular rhythm"),
        (leads_of(seconds=2), "too short"),
        (dict(zip(INDEPENDENT, np.random.default_rng(3).normal(size=(8, 5000)))), "too few"),  # noqa: B905
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_named(leads, reason):
    found = processed({name: values.round(3) for name, values in leads.items()})
    assert reason in found.reason
    assert found.loops is None


def test_coarse_rounding_is_not_clipping_and_l_beats_are_required():
    coarse = {name: np.round(values / 0.01) * 0.01 for name, values in leads_of().items()}
    assert processed(coarse).reason == ""
    assert processed(coarse, beats=12).reason == "too few sinus beats (11 of 11; 12 are needed)"


def test_spellings():
    spelt = [
        "i",
        "Lead I (Einthoven)",
        "DII",
        "MLII",
        "ECG III",
        "AVR",
        "lead_avl",
        "v1 [uV]",
        "C6",
    ]
    assert list(map(lead_name, spelt)) == ["I", "I", "II", "II", "III", "aVR", "aVL", "V1", "V6"]
    assert not any(map(lead_name, ["vx", "V7", "V4R", "-aVR", "time", "1", "id", "EEG C3-A2"]))


@needs_shared
def test_beats_match_the_cardiologists_marks_and_wrong_gains_are_noticed():
    hits, false, missed = public.detection_counts()
    assert min(hits / (hits + missed), hits / (hits + false)) >= 0.99
    assert ["stored gains" in each.reason for each in public.ludb_records().records] == [True] * 40


@needs_shared
def test_the_transforms_follow_the_measured_frank_leads():
    assert public.frank_correlations("levkov") == pytest.approx([0.98, 0.90, 0.53], abs=0.005)
    assert public.frank_correlations("kors") == pytest.approx([0.98, 0.95, 0.73], abs=0.005)


def test_any_signal_gives_finite_features_or_a_reason():
    rng = np.random.default_rng(0)
    for run in range(150):
        rate, seconds = float(rng.choice([100, 257, 1000])), rng.uniform(3, 12)
        peaks = np.cumsum(rng.normal(rng.uniform(0.3, 2.5), 0.03, 30)) - rng.uniform()
        leads = simulator.DOWER @ simulator.dipole(peaks, rate, seconds)
        leads += rng.normal(0, rng.choice([0, 0.01, 0.1, 1]), leads.shape)
        if run % 2:
            leads = np.sin(np.arange(leads.shape[1]) / rng.uniform(1, 300, (8, 1)))
        found = processed(dict(zip(simulator.LEADS, leads, strict=True)), rate)
        assert found.beats is None or (np.diff(found.beats.peaks) > 0).all()
        assert found.reason or np.isfinite(features.features(found.loops)["power"]).all()
