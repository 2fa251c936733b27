"""What a patient's report says, beside the figure that is their sheet."""

from dataclasses import dataclass

from engine.report.figures import Figure


@dataclass(frozen=True)
class Handout:
    """It holds nothing that was typed in: a name is added only as the report is written."""

    patient: str  # as the data name them
    is_flagged: bool  # they lie outside the band, or have changed
    facts: str  # what was measured
    findings: tuple[str, ...]  # the answer, in plain sentences
    cautions: tuple[str, ...]
    caption: str  # of the sheet
    profile: Figure | None = None  # the distance from normal, as bars
    table_caption: str = ""
    table: tuple[tuple[str, ...], ...] = ()  # the first row is its header
    small_print: str = ""
    curves: tuple[str, ...] = ()  # the ids of the patient's
    scores: tuple[str, ...] = ()  # sentences on their distance from normal, after the findings
