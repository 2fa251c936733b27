"""Every effect that a design has, from the model that suits it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from engine.common import wording
from engine.common.arrays import FloatArray, IntArray, kronecker
from engine.design import imbalance
from engine.design.cells import Design
from engine.design.design_matrix import Key, Term, all_pairs
from engine.design.error_strata import ErrorStrata
from engine.design.interactions import InteractionContrast
from engine.design.mixed_model import MixedModel
from engine.design.model_frame import ModelFrame
from engine.errors import InputError
from engine.stats.linear import orthonormal_contrasts

REFERENCE = "reference"
Model = ErrorStrata | MixedModel


def model_of(frame: ModelFrame) -> Model:
    """The frame's error strata, or its mixed model where it needs one."""
    if not frame.is_mixed:
        return ErrorStrata.of(frame)
    return MixedModel(frame, single_curves=frame.has_single_curves)


def terms_of(frame: ModelFrame, reference: FloatArray | None = None) -> list[Term]:
    """A term for each factor, interaction and covariate. Raises InputError if two are confounded.

    With a `reference`, which has a value at every point of the grid, the first term tests the mean
    against it.
    """
    design, model = frame.design, model_of(frame)
    for name, share in imbalance.shares_of_design(design).items():
        if share > 1 - 1e-9:
            raise InputError(
                f'Within people, "{name}" changes exactly with "{design.conditions.name}", so '
                "their effects cannot be told apart. To test the change itself, leave the "
                "covariate out or use each person's first value."
            )
    terms = [factor_term(design, model, names) for names in design.crossings if names]
    for name in design.covariate_names:
        terms += _covariate_terms(frame, model, name)
    if reference is not None:
        hypothesis, scale = model.mean(reference[frame.used])
        terms.insert(0, Term(REFERENCE, REFERENCE, hypothesis, np.ones((1, 1)) * scale))
    taken = [each.name for each in terms]
    if twice := [name for name in taken if taken.count(name) > 1]:
        raise InputError(f'Two effects would be called "{twice[0]}". Rename that column.')
    return terms


def factor_term(design: Design, model: Model, names: Key) -> Term:
    """The term for one factor, or for the interaction of the several in `names`."""
    hypothesis, scale = model.crossing(names)
    if len(names) > 1:
        to_cells = _to_cells(design, model, names) * scale
        return Term(":".join(names), "interaction", hypothesis, to_cells, columns=names)
    [name] = names
    levels, outer = design.factor(name).levels, design.outer_levels(name)
    pairs = tuple((a, b) for a, b in all_pairs(len(levels)) if outer[a] == outer[b])
    to_estimates = design.contrasts(name) * scale
    return Term(name, "factor", hypothesis, to_estimates, levels, names, pairs=pairs)


def _to_cells(design: Design, model: Model, names: Key) -> FloatArray:
    """From an interaction's coefficients to its cells, the last factor changing fastest."""
    contrasts = [design.contrasts(name) for name in names]
    to_cells = kronecker(contrasts)
    if isinstance(model, MixedModel):
        return to_cells
    # In an error stratum, the coefficients of the factors within people change fastest.
    within = {each.name for each in model.within}
    order = np.argsort([name in within for name in names], kind="stable")
    places = np.arange(to_cells.shape[1]).reshape([each.shape[1] for each in contrasts])
    return to_cells[:, places.transpose(order).ravel()]


def _covariate_terms(frame: ModelFrame, model: Model, name: str) -> Iterator[Term]:
    """One that changes within people has an effect there, and another between their means."""
    design = frame.design
    levels = design.column(name).levels if name in design.categorical else ()
    coding = orthonormal_contrasts(len(levels)) if levels else np.ones((1, 1))
    if len(levels) == 1:
        raise InputError(f'The covariate "{name}" does not vary: it is always "{levels[0]}".')
    for part in ("within", "between") if name in design.split_covariates else ("",):
        try:
            fitted = model.covariate(name, within=part == "within")
        except InputError:
            if part == "between":  # as when everyone walks at the same three speeds
                return
            raise
        # What changes only between trials is gone from their averages.
        fitted = fitted or MixedModel(frame, single_curves=True).covariate(name, within=True)
        assert fitted
        yield Term(
            f"{name} between people" if part == "between" else name,
            "factor" if levels else "covariate",
            fitted[0],
            coding * fitted[1],
            levels,
            (name,),
            part,
            pairs=all_pairs(2) if len(levels) == 2 else (),
        )


def pair_term(
    frame: ModelFrame, model: Model, name: str, pair: Sequence[int]
) -> tuple[Term, IntArray]:
    """Two levels of a factor, and their people. The design is cut down to them if it can be."""
    design, factor = frame.design, frame.design.factor(name)
    sides = factor.levels[pair[0]], factor.levels[pair[1]]
    if isinstance(model, MixedModel) or name in design.nested_in:
        first, second = np.eye(len(factor.levels))[list(pair)]
        term = factor_term(design, model, (name,)).contrast(first - second, sides)
        return term, np.arange(term.hypothesis.unit.max() + 1)
    smaller, people = model.with_levels(name, pair)
    hypothesis, scale = smaller.crossing((name,))
    return Term(name, "factor", hypothesis, orthonormal_contrasts(2) * scale, sides), people


def interaction_term(
    design: Design, model: Model, whole: Term, contrast: InteractionContrast
) -> tuple[Term, IntArray]:
    """One contrast of the interaction `whole`, and its people. As for a pair, the design is cut
    down to its levels if it can be. Its two sides stand as the term's levels.
    """
    if isinstance(model, MixedModel):
        term = whole.contrast(contrast.weights(design), contrast.sides())
        return term, np.arange(term.hypothesis.unit.max() + 1)
    people = np.arange(model.person.max() + 1)
    for part in contrast.parts:
        model, left = model.with_levels(part.factor, part.codes)
        people = people[left]
    hypothesis, scale = model.crossing(contrast.columns)
    step = np.subtract(*orthonormal_contrasts(2)).item() ** len(contrast.parts) * scale
    halves = np.array([[0.5], [-0.5]]) * step
    return replace(
        whole, hypothesis=hypothesis, to_estimates=halves, levels=contrast.sides()
    ), people


def parse_contrast(design: Design, text: str) -> tuple[str, FloatArray, tuple[str, str]]:
    """The factor that "A+B vs C" is about, each level's weight, and the two sides."""
    sides = re.split(r"\s+vs\.?\s+", text.strip())
    for factor in design.factors:
        names = [
            [side] if side in factor.levels else [n.strip() for n in side.split("+")]
            for side in sides
        ]
        chosen = np.array([np.isin(factor.levels, each) for each in names])
        known = all(name in factor.levels for each in names for name in each)
        if len(sides) == 2 and known and not chosen.all(axis=0).any():
            weights = np.subtract(*(chosen / chosen.sum(axis=1, keepdims=True)))
            if np.abs(np.bincount(design.outer_levels(factor.name), weights)).max() > 1e-9:
                raise InputError(
                    f'"{text}" must stay within one "{design.nested_in[factor.name]}".'
                )
            return factor.name, weights, (sides[0], sides[1])
    there = wording.quoted((level for each in design.factors for level in each.levels), 20)
    raise InputError(
        f'"{text}" is not a contrast. Write "A vs B" or "A+B vs C" with levels of one '
        f"factor: {there}."
    )


def contrast_term(frame: ModelFrame, text: str) -> Term:
    """The term for a contrast that was typed as "A vs B" or "A+B vs C"."""
    name, weights, sides = parse_contrast(frame.design, text)
    term = factor_term(frame.design, model_of(frame), (name,)).contrast(weights, sides)
    return replace(term, name=text, kind="contrast")
