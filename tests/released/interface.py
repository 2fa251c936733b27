"""What a program can rely on, as data. After a release, keep it for test_interface.py:

python -m tests.released.interface > tests/released/VERSION.json
"""

import contextlib
import inspect
import io
import json
import re
import tempfile
from importlib import import_module
from pathlib import Path

import engine
import main
import resources

EXAMPLES = resources.path("examples")
IMPORTS = {
    "engine": [name for name in engine.__all__ if name != "__version__"],
    "engine.curves": ["Curves"],
    "engine.jobs": ["Job"],
    "engine.options": ["Options", "Real", "option"],
    "engine.report": ["Heading", "Report", "Table"],
}
# Between them, these make every table.
COMMANDS = (
    "describe grf_speed_trials.csv --subject subject",
    "describe simulated_ecg",
    "compare canadian_temperature.csv --test fmax --test neyman --test rank --resamples 19",
    "compare grf_speed_trials.csv --group speed --subject subject --resamples 19",
    "compare simulated_ecg --signal power --log --resamples 19",
    "check-test berkeley_growth.csv --runs 20 --resamples 19",
    "effect-size berkeley_growth.csv --range 1:9 --resamples 19",
    "effect-size simulated_backscatter.csv --group tumour --subject animal --smooth 3 "
    "--by transducer --trials keep --resamples 19",
    "sample-size berkeley_growth.csv --studies 100 --n 5",
    "classify berkeley_growth.csv --basis-size 4 --folds 2 --save-model MODEL "
    "--predict berkeley_growth.csv",
    "predict berkeley_growth.csv --model MODEL",
    "ecg simulated_ecg --resamples 19",
    "ecg-review simulated_ecg",
)


def printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main.main(list(words)) == 0, words
    return out.getvalue()


def flags():
    commands = re.findall(r"^    ([a-z-]+)\s", printed("--help"), re.MULTILINE)
    return {
        command: re.findall(
            r"^  (--[a-z-]+)",
            printed(command, "--help" + "-all" * (command != "self-test")),
            re.MULTILINE,
        )
        for command in commands
    }


def parameters(function):
    return [
        f"{each.name}:{each.kind.name}:{'required' if each.default is each.empty else 'optional'}"
        for each in inspect.signature(function).parameters.values()
    ]


def names():
    """Each public function's parameters, and each public attribute of a class."""
    found = {}
    for module, listed in IMPORTS.items():
        for name in listed:
            thing, path = getattr(import_module(module), name), f"{module}.{name}"
            found[path] = parameters(thing) if inspect.isfunction(thing) else []
            if not inspect.isclass(thing) or issubclass(thing, Exception):
                continue
            if name != "Curves":  # which is built by its class methods
                found[path] = parameters(thing)
            for member in {*dir(thing), *getattr(thing, "__dataclass_fields__", ())}:
                value = getattr(thing, member, None)
                if not member.startswith("_"):
                    found[f"{path}.{member}"] = parameters(value) if callable(value) else []
    return dict(sorted(found.items()))


def tables():
    found = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(EXAMPLES):
        for command in COMMANDS:
            words = [str(Path(folder, "m")) if w == "MODEL" else w for w in command.split()]
            made = json.loads(printed(*words, "--json"))["tables"]
            found[command] = {name: list(rows[0]) if rows else [] for name, rows in made.items()}
    return found


if __name__ == "__main__":
    text = json.dumps({"flags": flags(), "names": names(), "tables": tables()}, indent=1)
    print(re.sub(r"\[\n[^{}]*?\n +\]", lambda items: json.dumps(json.loads(items[0])), text))
