"""How a trial was analysed, as a paragraph for a paper."""

from collections.abc import Iterator

from engine.analyses.shared import cluster_results, references, sentences
from engine.analyses.shared.references import Citations, Work
from engine.analyses.shared.trial import phrases
from engine.analyses.shared.trial.results import Results, is_average
from engine.common import wording
from engine.design.options import ANY_VISIT, MEAN_OF_VISITS
from engine.design.participant_flow import participant_flow
from engine.inference.options import TESTS
from engine.inference.trial_contrasts import BaselineModel, TrendModel

_ANDERSON = Work(
    "Anderson, 1957",
    "Anderson TW (1957). Maximum likelihood estimates for a multivariate normal distribution when "
    "some observations are missing. Journal of the American Statistical Association 52:200–203.",
)
_LAIRD_WARE = Work(
    "Laird and Ware, 1982",
    "Laird NM, Ware JH (1982). Random-effects models for longitudinal data. Biometrics 38:963–974.",
)
_LORD = Work(
    "Lord, 1967",
    "Lord FM (1967). A paradox in the interpretation of group comparisons. Psychological Bulletin "
    "68:304–305.",
)


def _model(results: Results, cite: Citations) -> str:
    trial, arms = results.lead, results.lead.arms
    nouns = arms.curves.nouns
    start = "" if results.has_one_point else f"at each {nouns.point} of the {nouns.curve}, "
    terms = [f.name for f in arms.factors] + ["their interactions"] * any(
        k[1:] for k in arms.crossings
    )
    terms += [*arms.covariate_names, *arms.blocks]
    if results.is_trend:
        model = next(iter(results.found.models.values()))
        terms += ["each person's first time"] * (
            isinstance(model, TrendModel) and model.enter_apart
        )
        whose = " for each group" * bool(arms.factors)
        said = (
            f"a straight line in {trial.stated.column} was fitted{whose}, with a random intercept "
            f"and slope for each person ({cite(_LAIRD_WARE)})"
        )
        said += f" and terms for {wording.listing(terms, 20)}" if terms else ""
    else:
        baseline = trial.title(trial.visits[0])
        baseline = "baseline" if baseline.casefold() == "baseline" else f"baseline ({baseline})"
        response = f"change from {baseline} to" if trial.adjust == "change" else "value at"
        if trial.adjust == "baseline":
            terms.append(f"the person's own value at {baseline}")
            terms += ["their mean baseline"] * any(
                f.name == results.found.effect for f in arms.within
            )
        said = f"the {response} each later visit was " + (
            f"regressed on {wording.listing(terms, 20)}" if terms else "compared with zero"
        )
        said += " (analysis of covariance)" * (trial.adjust == "baseline")
    return f"{(start + said)[0].upper()}{(start + said)[1:]}."


def _missed(results: Results, cite: Citations) -> Iterator[str]:
    models = [m for m in results.found.models.values() if isinstance(m, BaselineModel)]
    if all(each.is_complete for each in models):
        return
    heights = ", and on the earlier curves' average heights" * any(m.uses_levels for m in models)
    yield (
        f"To allow for missing values, each visit was also regressed on the earlier ones{heights}, "
        f"and the regressions were chained ({cite(_ANDERSON)}); this assumes that being missing "
        "depends only on what was seen earlier."
    )


def model_in_words(results: Results, cite: Citations) -> list[str]:
    return [_model(results, cite), *_missed(results, cite)]


def _tests(results: Results, cite: Citations) -> Iterator[str]:
    found, arms = results.found, results.lead.arms
    best, nouns = results.strongest, arms.curves.nouns
    primary = {ANY_VISIT: "at any visit", MEAN_OF_VISITS: "on average over the visits"}
    when = "in slope" if results.is_trend else f"at {results.visit_title(found.primary)}"
    if found.primary not in results.lead.visits:
        when = primary.get(found.primary, when)
    what = "the difference" if best.second else "the slope"
    yield f"The primary comparison was {what}{f' {when}' * bool(best.second)}."
    many = [f"{nouns.points}"] * (not results.has_one_point)
    many += [results.noun] * results.are_several
    many += ["pairs of groups" if best.second else "groups"] * (
        len({(d.first, d.second) for d in found.main}) > 1 and bool(arms.factors)
    )
    many += ["visits"] * (found.primary == ANY_VISIT)
    unit = arms.cluster or "person"
    errors = "CR2" if len(best.planned.resampler.unit) > arms.unit.max() + 1 else "HC2"
    yield (
        f"P-values and {wording.percent(1 - best.alpha)} confidence limits came from "
        f"{len(best.nulls['fmax'].values):,} wild bootstrap resamples (a random sign for each "
        f"{unit}'s residuals; {cite(references.LIU)}), with {errors} standard errors "
        f"({cite(references.BELL_MCCAFFREY)})"
        + (f", and allow for all {wording.listing(many)} by the largest |t|." if many else ".")
    )
    if best.curve.is_by_clusters:
        how = cluster_results.described(found.test, [best.curve], found.options, cite)
        yield f"The p-values of whole {nouns.curves} were those of their clusters ({how})."
    elif found.test != "fmax":
        yield f"The p-values of whole curves were those of the {TESTS[found.test]} test."
    if best.tail:
        yield f"The test was one-sided, for {phrases.question(best, results.main)}."
    if any(not found.is_primary(d.visit) for d in found.differences) and found.primary != ANY_VISIT:
        average = " and their average" * any(
            is_average(d) and not found.is_primary(d.visit) for d in found.differences
        )
        yield f"The other visits{average} were secondary, and were adjusted for all visits."


def paragraph(results: Results, described: list[str], cite: Citations) -> str:
    found, trial, options = results.found, results.lead, results.found.options
    frame, nouns = trial.frame, trial.arms.curves.nouns
    said = [*found.whole.curves.origin.steps, *described]
    said.append(participant_flow(trial.counted).sentence(nouns))
    if frame.edges is not None:
        said.append(f"Measurements were averaged within {len(frame.grid)} bins.")
    if len(frame.values) < len(frame.curve_values):
        said.append(f"A person's {nouns.curves} from one visit were averaged first.")
    if options.range:
        after = ", which was chosen after inspecting the data" * options.range_after_viewing
        said.append(f"Only {frame.design.curves.x.at(options.range.in_words())} was tested{after}.")
    if options.ranks:
        what = "Changes from baseline" if trial.adjust == "change" else "Values"
        said.append(f"{what} were replaced by their percentile ranks at each visit.")
    elif any(each.frame.is_logged for each in found.trials.values()):
        said.append("Differences of logarithms are given as ratios.")
    said += (*model_in_words(results, cite), *_tests(results, cite))
    if results.other_way:
        said.append(
            "Both the adjusted difference and the difference in change are given, as they answer "
            f"different questions where groups differ at baseline ({cite(_LORD)})."
        )
    return " ".join([*said, sentences.software(options.seed)])
