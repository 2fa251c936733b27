"""How recordings become features. Reading takes these options along with its own."""

import json
from dataclasses import dataclass
from typing import Any

from engine.options import Choice, Integer, Options, Real, Switch, option

SECTION = "ECG recordings"
TRANSFORMS = {"levkov": "Levkov", "kors": "Kors"}
ECG_STEP = "ecg"


@dataclass(frozen=True)
class Pipeline(Options):
    """What a saved classifier must repeat on a new recording."""

    transform: str = option(
        "levkov",
        "Transform",
        Choice(TRANSFORMS),
        "ECG: the matrix that turns the leads into a vectorcardiogram.",
        section=SECTION,
    )
    beats: int | None = option(
        None,
        "Beats (L)",
        Integer(1, 100_000),
        "ECG: average the first L sinus beats. A recording with fewer is set aside.",
        section=SECTION,
        unset="all",
    )
    high_pass: float = option(
        0.5, "High-pass (Hz)", Real(0.05, 2), "ECG: slower drift is removed.", section=SECTION
    )
    low_pass: float = option(
        60.0, "Low-pass (Hz)", Real(20, 500), "ECG: faster noise is removed.", section=SECTION
    )
    mains: str = option(
        "none",
        "Mains filter",
        Choice({"none": "None", "50": "50 Hz", "60": "60 Hz"}),
        "ECG: remove hum at this frequency.",
        section=SECTION,
    )

    def as_step(self, feature: str) -> tuple[str, str]:
        own = {spec.name: getattr(self, spec.name) for spec in Pipeline.specs()}
        return ECG_STEP, json.dumps({"signal": feature, **own}, sort_keys=True)


@dataclass(frozen=True)
class RecordingOptions(Pipeline):
    """Adds what some files leave unsaid or get wrong."""

    sampling_rate: float | None = option(
        None,
        "Sampling rate (Hz)",
        Real(1, 100_000),
        "ECG: the rate of CSV recordings that have no time column.",
        section=SECTION,
        unset="from the file",
    )
    lead_unit: str | None = option(
        None,
        "Unit of the leads",
        Choice({"mv": "mV", "uv": "µV", "v": "V"}),
        "ECG: the unit of recordings that state none.",
        section=SECTION,
        unset="from the file",
    )
    ignore_gains: bool = option(
        False,
        "Ignore the stored gains",
        Switch(),
        "ECG: for WFDB files with wrong gains, take each step of every lead as 1 µV.",
        section=SECTION,
    )
    leads: bool = option(
        False,
        "Mean beat of each lead",
        Switch(),
        "ECG: also give each of the 12 leads' mean beats as a signal, in mV against ms.",
        section=SECTION,
        kw_only=True,
    )


def ecg_keywords(steps: tuple[tuple[str, str], ...]) -> dict[str, Any] | None:
    """The reading options that made a signal from recordings, or None if it is no ECG's."""
    if not steps or steps[0][0] != ECG_STEP:
        return None
    return dict(json.loads(steps[0][1]))
