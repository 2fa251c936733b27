"""What the engine raises on purpose."""

from collections.abc import Mapping, Sequence
from typing import Self


class InputError(ValueError):
    """The data or a request cannot be used. The message is written for the user."""

    # Ways out: the words on a button, and the options that it sets.
    choices: Mapping[str, Mapping[str, object]] = {}

    def offering(self, choices: Mapping[str, Mapping[str, object]]) -> Self:
        self.choices = choices
        return self


class Ambiguous(InputError):
    """Only the user can settle this: the window asks, and the command line names the flag."""

    def __init__(
        self,
        question: str,
        *,
        option: str,
        answers: Sequence[str],
        advice: str = "",
        choices: Mapping[str, Mapping[str, object]] | None = None,
        pictured: bool = False,
    ) -> None:
        """`choices` are whole answers. If `pictured`, the window draws what each would give."""
        flag = "--" + option.replace("_", "-")
        listed = ", ".join(answers[:20]) + (", …" if len(answers) > 20 else "")
        super().__init__(f"{question} Say which with {flag}: {listed}. {advice}".strip())
        self.question = question
        self.option = option
        self.answers = tuple(answers)
        self.advice = advice
        self.choices = dict(choices or {})
        self.pictured = pictured

    def about(self, title: str) -> "Ambiguous":
        return Ambiguous(
            f"{title}: {self.question}",
            option=self.option,
            answers=self.answers,
            advice=self.advice,
            choices=self.choices,
            pictured=self.pictured,
        )


class RoleRefused(InputError):
    """This analysis cannot use a part of the study's design. Its choices are for it alone."""


class Cancelled(Exception):
    """The job was cancelled before it finished."""
