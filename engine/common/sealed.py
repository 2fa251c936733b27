"""A saved tool's file: versioned JSON with a checksum. It can hold no code."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from engine.errors import InputError
from engine.version import VERSION

Built = TypeVar("Built")


@dataclass(frozen=True)
class SealedFormat:
    noun: str
    name: str
    suffix: str
    newest: int

    def file_of(self, content: Any, *, version: int) -> bytes:
        """`version` is the oldest that can hold it, so that older programs read what they can."""
        header = {"format": self.name, "version": version, "program": VERSION}
        return json.dumps(
            header | {"sha256": _checksum(content), "content": content}, indent=1
        ).encode()

    def read(self, data: bytes, name: str, built_by: Callable[[dict[str, Any]], Built]) -> Built:
        try:
            whole = json.loads(data)
            if whole["format"] != self.name:
                raise ValueError
            if whole["version"] > self.newest:
                raise InputError(
                    f"{name} was saved by a newer Curvewise. Update this one to use it."
                )
            if whole["sha256"] != _checksum(whole["content"]):
                raise InputError(f"{name} was changed or damaged after it was saved.")
            return built_by(whole["content"])
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise InputError(f"{name} is not a Curvewise {self.noun}, or it is damaged.") from None

    def is_at(self, path: str) -> bool:
        with suppress(OSError), Path(path).open("rb") as file:
            return self.name.encode() in file.read(100)
        return False


CLASSIFIER = SealedFormat("classifier", "curvewise-model", ".cwmodel", 4)
SCORE_MODEL = SealedFormat("model", CLASSIFIER.name, CLASSIFIER.suffix, CLASSIFIER.newest)
NORM = SealedFormat("norm", "curvewise-norm", ".cwnorm", 2)
RECIPE = SealedFormat("recipe", "curvewise-recipe", ".cwrecipe", 1)
BY_OPTION = {"save_model": CLASSIFIER, "save_norm": NORM}  # the options that write one


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
