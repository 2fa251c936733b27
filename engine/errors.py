"""What the engine raises on purpose."""

from collections.abc import Mapping, Sequence


class InputError(ValueError):
    """The data or a request cannot be used. The message is written for the user."""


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
    ) -> None:
        """`choices` are whole answers: the words on a button, and the options that it sets."""
        flag = "--" + option.replace("_", "-")
        listed = ", ".join(answers[:20]) + (", …" if len(answers) > 20 else "")
        super().__init__(f"{question} Say which with {flag}: {listed}. {advice}".strip())
        self.question = question
        self.option = option
        self.answers = tuple(answers)
        self.advice = advice
        self.choices = dict(choices or {})


class Cancelled(Exception):
    """The job was cancelled before it finished."""
