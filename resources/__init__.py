"""Files that ship with the program. They lie beside this one, in a checkout and when installed."""

from pathlib import Path


def path(*parts: str) -> Path:
    return Path(__file__).parent.joinpath(*parts)
