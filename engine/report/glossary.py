"""A line for each term of art, to stand where a page first uses it."""

import re

from engine.report.figures import Figure
from engine.report.tables import Table

_TERMS = {
    "Fmax": "the strongest evidence (F) at any point; its p allows for looking at every point",
    "GPF": "the evidence (F) averaged along the curve",
    "F-type": "like the average of F, but stretches that vary more count more",
    "L²": "the squared differences, summed along the curve",
    "Cluster mass": "the evidence, summed over the strongest run of neighbouring points",
    "TFCE": "the evidence at a point, raised where its neighbours support it",
    "Random field theory": "finds p by a formula for smooth, normal curves of equal spread",
    "fSNR": "the size of the effect at one point, as the spread of the means in SDs of the noise",
    "G": "the overall size of the effect, in SDs; for equal groups 0.1 is small and 0.4 large",
    "Cohen's d": "a difference in SDs; 0.2 is small, 0.5 medium and 0.8 large",
    "Log loss": "how far the stated probabilities are from the truth; 0 is perfect",
    "AUC": "the chance that a case is ranked above a non-case; 0.5 is guessing",
    "ICC": "the share of the variation that is between people, and not error; 1 is perfect",
    "SEM": "the typical error of one measurement",
    "MDC": "the smallest change in one person that is more than error",
    "Role": "the primary test gives the verdict, and a secondary one only adds to it",
    "Wild bootstrap": "finds p by flipping people's deviations at random; spreads may differ",
    "Rescaled permutation": "finds p by shuffling people; it suits tiny groups of unequal spread",
}
# In a sentence, a lone G or Role may be somebody's label.
_IN_SENTENCES = {"G": r"(?<![\w*])G\*? [=i(]", "Role": r"(?!)"}


class Glossary:
    """Each method gives the terms that have not been explained yet, or nothing."""

    def __init__(self) -> None:
        self._left = dict(_TERMS)

    def for_text(self, *texts: str, names: tuple[str, ...] = ()) -> str:
        text, lines = " ".join(texts), []
        for term in list(self._left):
            pattern = _IN_SENTENCES.get(term, rf"(?i)(?<!\w){re.escape(term)}(?!\w)")
            if term in names or re.search(pattern, text):
                lines.append(f"{term}: {self._left.pop(term)}.")
        return " ".join(lines)

    def for_figure(self, figure: Figure) -> str:
        """Unless its caption explains the panel."""
        titles = (each.y_title for each in figure.panels if not each.about)
        return self.for_text(figure.title, *titles)

    def for_table(self, table: Table) -> str:
        titles = tuple(each.title for each in table.headings.values())
        named = (name for name in ("test", "method") if name in table.headings)
        cells = (table.cell(row, name) for name in named for row in range(min(len(table.data), 20)))
        return self.for_text(*titles, *cells, names=titles)


def explanation(heading: str) -> str:
    """The glossary's lines for the terms in a column's heading; empty if it has none."""
    return Glossary().for_text(heading, names=(heading,))
