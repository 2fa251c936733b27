"""A methods paragraph cut to a journal's length, for a paper whose supplement has all of it.

Words are only left out, never changed, and only those listed here. Whatever an analysis or an
option says beyond them stays, so its methods may be longer but are still true.
"""

import itertools
import re
from collections.abc import Sequence

from engine.report.result import Report

MOST_WORDS = 150

# What a reader needs only to repeat the analysis.
_DETAIL = (
    r"Analyses used Curvewise \S+( \(seed -?\d+\))?",
    r"All [\d,]+ people who were read were analysed",
    r"The groups of .* were ordered .*",
    r"(F tests|Tests) were of Type III.*",
    r"Pointwise F was Welch's .*",
    r"Cohen's d had .* noncentral t distribution",
    r"Correlations had .* Fisher's z",
    r"The same resamples of people served every signal, .* allowed",
    r"A pair was held to differ only if the overall test was significant",
    r"Covariates were fitted anew for each pair",
    r"Where an interaction had several, .* significant",
    r"For .*, resamples were ranked by .* would give it",
    r"Each signal's share of the statistic came from .* t-scores",
    r"Measured points were joined by straight lines \(the trapezoidal rule\)\. Gaps were bridged "
    r"in that way, and no curve was (otherwise )?extrapolated",
    r"At .*, there were [\d, and]+ people",
    r"The simultaneous band was calibrated with Gaussian multipliers, .* within it",
)
# Likewise, within a sentence.
_ASIDES = re.compile(
    r"(?<=\()(a )?random signs? (on|for) each [^();]*; (?=Liu, )"
    r"|, with (HC2|CR2) standard errors \([^()]*\)"
)
# Kept if there is room, the last first. Those in one row go together, since one of them alone
# would mislead.
_IF_NEED_BE = (
    (r"The span tested was .*", r"A place was tested if .* differed"),
    (r"The size of an interaction was a difference of differences between levels",),
    (r"Each \w+ used the \w+ observed there, without imputation",),
    (r"Each pair also had to pass .* adjustment", r"Pairs of levels were .*"),
    (r"(Pointwise )?F allowed for unequal variances \([^()]*\)", r"F was classical"),
    (r"Effect size was the functional signal-to-noise ratio .* distribution",),
    (r"Secondary p-values for G and G\* came from .*", r"Where the residuals were skewed, .* used"),
    (r"Beats were resampled to .* their R vector", r"R peaks were found by .*"),
    (r"A beat, from one R peak to the next, .* the typical one",),
    (r"Limits were score intervals .* their training",),
    (r"Confidence limits came from leaving out one .* their training",),
    (r"A later one in that list was chosen only if .*",),
    (r"Other columns were compared by Kruskal–Wallis .*",),
    (r"The standard errors for this came from .*",),
    (r"[\d.]+% confidence intervals came from the noncentral F distribution, .*",),
    (r"Whether the \w+ differed was tested by Fmax \([^()]*\)",),
    (r"The incremental area ignored what lay below it \([^()]*\)",),
    (r"The shape of the difference was the pilot's, shrunk towards a level one",),
    (r"The comparison was paired for people who had more than one level of .*",),
    (
        r"(For .*: )?P-values (of .* )?came from (all )?\d[\d,]* [^.]*",
        r"Because .* also referred to .* the larger p-value and threshold were used",
        r"A second reference allowed for .* the larger p-value was used",
    ),
    (r"The other visits( and their average)? were secondary, and were adjusted for all visits",),
    (r"P-values and [\d.]+% confidence limits came from [\d,]+ wild bootstrap resamples .*",),
    (r"Pointwise p-values were adjusted with the null distribution of Fmax .* rate of [\d.]+",),
    (r"Both the adjusted difference and the difference in change are given, .*",),
    (r"For estimation, group means and variance were fitted .*",),
    (r"\w+ from the same person( and condition)? were (averaged first|resampled together)",),
)
_OF_SOME_SIGNALS = r"([^.:]+: )?"
_REFERS_BACK = re.compile(
    r"(It|Its|That|Their|Th[eo]se|They|For these|Because|A second|Secondary)\b"
)
_STANDS_ALONE = re.compile(
    r"Of [\d,]+ people read|To allow for missing values|The primary comparison|The other visits"
    r"|The span tested|\w+ from the same person|The comparison was paired"
)
_SENTENCE_END = re.compile(
    r"(?<=\.)(?<!\bSt\.)(?<!\bDr\.)(?<!\bvs\.)(?<!\bNo\.) (?=[A-Z\d]|[^.:()]+: [A-Z])"
    r"(?!Gaps were bridged in that way)"  # which makes no sense alone
)


def word_count(text: str) -> int:
    """The number of words, counting whatever stands between spaces."""
    return len(text.split())


def split_sentences(paragraph: str) -> list[str]:
    """A full stop within brackets ends none."""
    sentences: list[str] = []
    for piece in filter(None, _SENTENCE_END.split(paragraph)):
        if sentences and sentences[-1].count("(") > sentences[-1].count(")"):
            sentences[-1] += f" {piece}"
        else:
            sentences.append(piece)
    return sentences


def short_methods(report: Report, most_words: int = MOST_WORDS) -> list[str]:
    """The sentences of `report.paragraphs[0]` that a paper needs, in their order.

    They have at most `most_words`, unless that would take out one that is not known to be detail.
    Steps of preparation all stay, since they say what was analysed.
    """
    if not report.paragraphs:
        return []

    def fits(sentences: list[str]) -> bool:
        return word_count(" ".join(sentences)) <= most_words

    whole = _without(split_sentences(_ASIDES.sub("", report.paragraphs[0])), _DETAIL)
    left_out = list(_IF_NEED_BE)
    for row in reversed(_IF_NEED_BE):
        others = [each for each in left_out if each != row]
        if fits(_without(whole, [pattern for each in others for pattern in each])):
            left_out = others
    return _without(whole, [pattern for each in left_out for pattern in each])


def said_by_all(paragraphs: Sequence[Sequence[str]], steps: str) -> tuple[list[str], list[str]]:
    """The sentences that can be taken out of all these paragraphs, to go before and after them.

    None leans on its neighbour, and the `steps` of preparation stay in their order.
    """
    columns = enumerate(zip(*paragraphs, strict=False))
    alike = next((at for at, e in columns if len(set(e)) > 1), min(map(len, paragraphs)))
    tied = {
        each
        for paragraph in paragraphs
        for pair in itertools.pairwise(paragraph)
        if _REFERS_BACK.match(pair[1])
        for each in pair
    }
    before = list(itertools.takewhile(lambda each: each not in tied, paragraphs[0][:alike]))
    others = (each for each in paragraphs[0][len(before) :] if _STANDS_ALONE.match(each))
    free = (each for each in others if each not in tied and each not in steps)
    return before, [each for each in free if all(each in paragraph for paragraph in paragraphs)]


def _without(sentences: list[str], patterns: Sequence[str]) -> list[str]:
    return [
        each
        for each in sentences
        if not any(re.fullmatch(rf"{_OF_SOME_SIGNALS}{pattern}\.", each) for pattern in patterns)
    ]
