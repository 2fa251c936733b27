"""Command lines, and the numbers that a release gave for them. To record a release's own:

python tests/released/replay.py CHECKOUT > tests/released/numbers/VERSION.json

A column is kept as some of its values, and as a sum in which every row has its own weight.
"""

import contextlib
import hashlib
import io
import json
import math
import shlex
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
FOLDERS = (HERE.parents[1] / "resources" / "examples", HERE.parent / "inputs" / "studies")
_SAMPLED = 4


def commands():
    lines = (HERE / "commands.txt").read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def printed_json(command):
    """None if it is refused."""
    import main

    words = shlex.split(command)
    paths = [next((str(f / w) for f in FOLDERS if (f / w).exists()), w) for w in words]
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(out):
        status = main.main([*paths, "--json"])
    return json.loads(out.getvalue().splitlines()[-1]) if status == 0 else None


def digest(cells):
    some = cells[:: max(math.ceil(len(cells) / _SAMPLED), 1)]
    if any(isinstance(cell, str) for cell in cells):
        return [*some, hashlib.sha256(json.dumps(cells).encode()).hexdigest()[:8]]
    total = sum(cell * (2 + math.sin(row)) for row, cell in enumerate(cells) if cell)
    return [cell and float(f"{cell:.9g}") for cell in (*some, total)]


def numbers(rows):
    columns = rows[0] if rows else ()
    return {"rows": len(rows), "columns": {c: digest([row[c] for row in rows]) for c in columns}}


if __name__ == "__main__":
    sys.path.insert(0, sys.argv[1])
    ran = {command: made for command in commands() if (made := printed_json(command))}
    entries = (
        f"{json.dumps(command)}: {{\n"
        + ",\n".join(
            f" {json.dumps(n)}: {json.dumps(numbers(t))}" for n, t in made["tables"].items()
        )
        + "}"
        for command, made in ran.items()
    )
    print("{\n" + ",\n".join(entries) + "\n}")
