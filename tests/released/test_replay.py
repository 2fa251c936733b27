"""The first promise: a command that ran still runs, and gives the same tables."""

import json

import pytest

from tests.released import replay

NUMBERS = {
    path.stem: json.loads(path.read_text(encoding="utf-8"))
    for path in sorted((replay.HERE / "numbers").glob("*.json"))
}


def close_to(value):
    return pytest.approx(value, rel=1e-6, abs=1e-9) if isinstance(value, float) else value


def differences(command, version, tables):
    for name, then in NUMBERS[version][command].items():
        rows = tables[name][: then["rows"]] if name == "design" else tables[name]
        now = replay.numbers(rows)
        kept = [column for column in now["columns"] if column in then["columns"]]
        if now["rows"] != then["rows"] or kept != list(then["columns"]):
            yield name
        else:
            yield from (
                f"{name}.{column}"
                for column, values in then["columns"].items()
                if now["columns"][column] != list(map(close_to, values))
            )


if __name__ == "__main__":
    for c in replay.commands():
        t = replay.printed_json(c)
        for v in NUMBERS:
            if c in NUMBERS[v]:
                d = list(differences(c, v, t["tables"])) if t else ["REFUSED"]
                if d: print(v, c, d[:6])
