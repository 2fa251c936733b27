"""The options of `score`."""

from dataclasses import dataclass

from engine.analyses.shared import score_column
from engine.design import common_options
from engine.design import options as design_options
from engine.design.common_options import ADVANCED
from engine.design.options import DesignOptions
from engine.options import Choice, Column, File, Integer, Spec, option
from engine.regression.models import KINDS

MODELS = {"auto": "Choose the best", "pls": "PLS", "ridge": "Smooth ridge", "kernel": "Kernel"}
_WHEN_TO_USE = {
    "auto": "Chooses anew in each fold, so the error allows for the choice.",
    "pls": "Partial least squares, as is usual for spectra.",
    "ridge": "A weighted sum of the curve, with weights that change smoothly along it.",
    "kernel": "For a relation that bends. It needs more people.",
}


@dataclass(frozen=True)
class ScoreOptions(DesignOptions):
    score: str | None = score_column.score()
    group: tuple[str, ...] = design_options.group(())
    subject: str | None = design_options.subject()
    covariate: tuple[str, ...] = design_options.covariate()
    predict: str | None = option(
        None, "New curves", File(), "A file or folder of curves whose score is wanted."
    )
    model: str = option(
        "auto",
        "Model",
        Choice(MODELS, _WHEN_TO_USE),
        "Choose it before you look: the best of several tries looks better than it is.",
        section="Model",
    )
    components: int | None = option(
        None,
        "PLS components",
        Integer(1, 100),
        "Fixes the model as PLS with this many components.",
        unset="choose the best",
        section="Model",
    )
    folds: int = option(
        10, "Folds", Integer(2, 1000), "Parts for cross-validation.", section=ADVANCED
    )
    fold_column: str | None = option(
        None,
        "Folds given by",
        Column(),
        "A column that gives each curve's fold, to repeat another program's cross-validation.",
        section=ADVANCED,
    )
    seed: int = common_options.seed()
    save_model: str | None = option(
        None, "Save the model", File(), "Write the model to this file.", in_form=False
    )

    @property
    def fixed_components(self) -> int | None:
        return self.components if self.model in ("auto", "pls") else None

    @property
    def kinds(self) -> tuple[str, ...]:
        """The models to choose among."""
        if self.fixed_components:
            return ("pls",)
        return KINDS if self.model == "auto" else (self.model,)

    def in_use(self) -> list[Spec]:
        unused = {"components": self.model not in ("auto", "pls"), "folds": self.fold_column}
        return [spec for spec in super().in_use() if not unused.get(spec.name)]

    def why_unused(self, spec: Spec) -> str:
        reasons = {"components": "the model is not PLS", "folds": "a column gives the folds"}
        return reasons.get(spec.name) or super().why_unused(spec)
