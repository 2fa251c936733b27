"""Which signals are the nine angles of a clinical gait analysis."""

import re
from collections.abc import Sequence

from engine.analyses.norms.norm import SignalGrid
from engine.curves import labels

# In the customary order of the grid. The joint's words, the motion's, and its axis in Plug-in Gait.
_ANGLES = {
    "Pelvic tilt": ("pelvi", "tilt|sagittal", "x"),
    "Pelvic obliquity": ("pelvi", "obl|list|frontal|coronal", "y"),
    "Pelvic rotation": ("pelvi", "rot|transverse", "z"),
    "Hip flexion": ("hip", "flex|sagittal", "x"),
    "Hip adduction": ("hip", "add|abd|abadd|frontal|coronal", "y"),
    "Hip rotation": ("hip", "rot|transverse", "z"),
    "Knee flexion": ("knee", "flex|sagittal", "x"),
    "Ankle dorsiflexion": ("ankle", "dors|flex|plantar|sagittal", "x"),
    "Foot progression": ("foot", "prog", "z"),
}
OF_THE_PELVIS = 3
_NO_ANGLE = re.compile(r"\b(abs|moment|power|force|torque|veloc|speed|accel|emg|work|cent)")


def _is(signal: SignalGrid, joint: str, motion: str, axis: str) -> bool:
    words = labels.words(signal.title)
    text = " ".join(words)
    if _NO_ANGLE.search(text) or not re.search(rf"\b[lr]?{joint}", text):
        return False
    if words[-1] in ("x", "y", "z"):
        return words[-1] == axis and "angle" in text and (joint != "foot" or "prog" in text)
    is_bare = joint in ("knee", "ankle") and set(words) - {"l", "r"} == {joint, "angle"}  # OpenSim
    return is_bare or bool(re.search(rf"\b({motion})", text))


def nine_angles(signals: Sequence[SignalGrid]) -> list[int]:
    """Their places, if each is there once, as measured, over a whole cycle from 0 to 100%."""
    places = []
    for rule in _ANGLES.values():
        alike = [at for at, each in enumerate(signals) if _is(each, *rule)]
        if len(alike) != 1:
            return []
        places += alike
    own = [signals[at] for at in places]
    is_whole = all(
        (0 <= each.grid[0] <= 2 and 98 <= each.grid[-1] <= 101)
        or (each.grid[0], each.grid[-1]) == (0, 1)
        for each in own
    )
    are_angles = all(each.y.unit == each.measured.unit == own[0].y.unit for each in own)
    are_angles &= all(each.y.name == each.measured.name for each in own)
    return places if is_whole and are_angles and len(set(places)) == len(places) else []


def plain_titles(signals: Sequence[SignalGrid]) -> list[str]:
    """For a patient to read: "KneeAngles X" and "knee_flexion" are both "Knee flexion"."""
    titles = [each.y.name or each.title for each in signals]
    titles = [
        each.replace("_", " ").capitalize() if re.fullmatch(r"[a-z]+(_[a-z]+)+", each) else each
        for each in titles
    ]
    for title, at in zip(_ANGLES, nine_angles(signals), strict=False):
        if re.fullmatch(r"\w+Angles [XYZ]", titles[at]):
            titles[at] = title
    return titles if len(set(titles)) == len(titles) else [each.title for each in signals]
