"""Imports point one way: the engine never imports Qt or the window."""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

FORBIDDEN = {"PySide6", "shiboken6", "PyQt5", "PyQt6", "pyqtgraph", "gui", "main"}


def offences(folder: Path) -> Iterator[str]:
    for path in sorted(folder.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names = [node.module or ""]
            else:
                continue
            for name in names:
                if name.partition(".")[0] in FORBIDDEN:
                    yield f"{path}:{node.lineno} imports {name}"


if __name__ == "__main__":
    if found := list(offences(Path(__file__).resolve().parent.parent / "engine")):
        sys.exit("\n".join(found))
    print("The engine imports neither Qt nor the window.")
