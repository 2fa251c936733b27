"""Words as a command that a shell will split into the same words again."""

import re
import shlex
import sys
from collections.abc import Sequence


def with_value(flag: str, text: str) -> list[str]:
    """A flag and its value, as words of a command.

    They are joined by "=" where the value, such as "-ve", would by itself be taken for a flag.
    """
    return (
        [f"{flag}={text}"]
        if text.startswith("-") and not re.fullmatch(r"-[\d.]+", text)
        else [flag, text]
    )


def as_file(name: str) -> str:
    """A file's name as a word of a command, which cannot be taken for a flag."""
    return f"./{name}" if name.startswith("-") else name


def joined(words: Sequence[str], platform: str = sys.platform) -> str:
    """The words as one line, quoted for cmd on Windows and for a POSIX shell elsewhere."""
    if platform != "win32":
        return shlex.join(words)
    could_expand = sum(word.count("%") for word in words) > 1
    # cmd expands %NAME% even within quotes, so each % steps outside them.
    parts = (word.split("%") if could_expand else [word] for word in words)
    return " ".join("^%".join(p and _for_cmd(p) for p in each) or '""' for each in parts)


def _for_cmd(text: str) -> str:
    """A quote is doubled, since cmd knows no backslash and would take it for the end."""
    if re.fullmatch(r"[\w./:=+-]+", text):
        return text
    return '"' + re.sub(r'(\\*)("|$)', r"\1\1\2\2", text) + '"'
