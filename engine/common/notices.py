"""What a report points out beside its result. A notice is data, and becomes a sentence last.

The wording of each is in resources/notices, whose README says how it is filled in.
"""

import re
import string
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cache
from typing import Any

import resources
from engine.common import wording

# A doubt may overturn the verdict, and stands before it. A warning stands right after it.
SEVERITIES = DOUBT, WARNING, NOTE = "doubt", "warning", "note"
Argument = str | float | tuple[str, ...]
_TYPICAL = "typical"  # an argument whose range is given, when signals differ in nothing else
_FOR_THE_COMMAND_LINE = re.compile(r"\[(.*?)\]")


@dataclass(frozen=True)
class Remedy:
    """A button. An option or a step is a keyword with its text; an empty option is unset."""

    label: str
    options: tuple[tuple[str, str | bool], ...] = ()
    steps: tuple[tuple[str, str], ...] = ()
    beside: str = ""  # in `Report.remedies`, the text of the notice that it answers

    @classmethod
    def setting(cls, label: str, **options: str | bool | Iterable[str]) -> "Remedy":
        pairs = (
            (name, each)
            for name, value in options.items()
            for each in ([value] if isinstance(value, str | bool) else list(value) or [""])
        )
        return cls(label, tuple(pairs))

    @classmethod
    def keeping(cls, column: str, level: str) -> "Remedy":
        return cls(f"Keep only {level}", steps=(("keep", f'{column}="{level}"'),))

    def changes(self) -> dict[str, object]:
        """As keywords. An option that is named several times takes them all."""
        values: dict[str, list[object]] = {}
        for name, value in self.options:
            values.setdefault(name, []).append(None if value == "" else value)
        return {name: each[0] if len(each) == 1 else each for name, each in values.items()}


@dataclass(frozen=True)
class Notice:
    code: str
    severity: str
    template: str  # kept here, so that a saved result goes on saying what it said
    values: tuple[tuple[str, Argument], ...] = ()
    remedies: tuple[Remedy, ...] = ()
    link: str = ""  # into the manual
    signals: tuple[str, ...] = ()  # if it holds for only some of them
    of_images: bool = False

    @classmethod
    def worded(cls, code: str, severity: str, text: str, *remedies: Remedy) -> "Notice":
        """For a sentence that was written elsewhere, as by a reader of files."""
        return cls(code, severity, "{text}", (("text", text),), remedies)

    @property
    def arguments(self) -> dict[str, Argument]:
        return dict(self.values)

    @property
    def sentence(self) -> str:
        """For the window and its exports, which have no flags."""
        return self._filled(_FOR_THE_COMMAND_LINE.sub("", self.template).strip())

    @property
    def text(self) -> str:
        """For the command line."""
        return self._filled(_FOR_THE_COMMAND_LINE.sub(r"\1", self.template))

    def _filled(self, template: str) -> str:
        nouns = asdict(wording.IMAGES if self.of_images else wording.CURVES)
        nouns |= {name.capitalize(): word.capitalize() for name, word in nouns.items()}
        said = _Formatter().vformat(template, (), nouns | self.arguments)
        return f"{wording.listing(self.signals)}: {said}" if self.signals else said

    def as_json(self) -> dict[str, Any]:
        remedies = [
            {"label": each.label, "options": each.changes(), "steps": list(map(list, each.steps))}
            for each in self.remedies
        ]
        named = {"code": self.code, "severity": self.severity, "text": self.text}
        return named | {"remedies": remedies, "link": self.link}


class _Formatter(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if "|" in format_spec:
            is_one = (len(value) if isinstance(value, tuple) else value) == 1
            return format_spec.split("|")[not is_one]
        style, _, most = format_spec.partition(" ")
        if style in ("list", "quoted"):
            return (wording.listing if style == "list" else wording.quoted)(value, int(most or 6))
        if style == "word":
            return wording.as_argument(value)
        if isinstance(value, tuple):  # the ends of what is typical
            return " to ".join(dict.fromkeys(self.format_field(float(v), style) for v in value))
        if style in ("number", "rough"):
            return wording.number(value, 3 if style == "number" else 2)
        return wording.percent(value) if style == "percent" else format(value, format_spec)


@cache
def catalogue() -> dict[str, dict[str, str]]:
    """The entries of resources/notices by code: severity, link and sentences."""
    # Read as one document, so that a code cannot be in two files.
    files = sorted(resources.path("notices").glob("*.toml"))
    entries = tomllib.loads("\n".join(each.read_text(encoding="utf-8") for each in files))
    return {
        code: {key: " ".join(text.split()) for key, text in entry.items()}
        for code, entry in entries.items()
    }


def notice(code: str, /, *clauses: str, **given: Any) -> Notice:
    """The notice with this code in resources/notices.

    `clauses` name the entry's further sentences that apply; an empty one is skipped. The keywords
    are the arguments of its sentences, and perhaps its `remedies` and another `severity`.
    """
    severity, remedies = given.pop("severity", ""), given.pop("remedies", ())
    entry = catalogue()[code]
    template = " ".join(entry[key] for key in ("text", *filter(None, clauses))).strip()
    values = tuple((name, _plain(value)) for name, value in given.items())
    severity = severity or entry["severity"]
    return Notice(code, severity, template, values, tuple(remedies), entry.get("link", ""))


def warning_if(bears_on_verdict: bool) -> str:
    """A severity: a warning, or only a note for what could not have changed the verdict."""
    return WARNING if bears_on_verdict else NOTE


def _plain(value: Any) -> Argument:
    if isinstance(value, Iterable):
        return str(value) if isinstance(value, str) else tuple(map(str, value))
    return value.item() if hasattr(value, "item") else value  # type: ignore[no-any-return]


def across_signals(by_signal: Mapping[str, Iterable[Notice]]) -> list[Notice]:
    """Each notice once, naming its signals unless it holds for all.

    A logarithm is then for the signals that asked for it.
    """
    alike: dict[Notice, dict[str, Notice]] = {}
    for signal, notices in by_signal.items():
        for each in notices:
            shared = tuple(pair for pair in each.values if pair[0] != _TYPICAL)
            alike.setdefault(replace(each, values=shared), {})[signal] = each
    merged = []
    for shared_part, members in alike.items():
        values, remedies = shared_part.values, shared_part.remedies
        if typical := [v for n in members.values() for name, v in n.values if name == _TYPICAL]:
            ends = dict.fromkeys(map(str, (min(typical), max(typical))))
            values += ((_TYPICAL, typical[0] if len(ends) == 1 else tuple(ends)),)
        signals = tuple(members) if len(members) < len(by_signal) else ()
        remedies = tuple(_only_on(signals, each) for each in remedies)
        merged.append(replace(shared_part, values=values, remedies=remedies, signals=signals))
    return merged


def _only_on(signals: tuple[str, ...], remedy: Remedy) -> Remedy:
    if remedy.steps != (("log", ""),):
        return remedy
    return replace(remedy, steps=(*remedy.steps, *(("only_on", name) for name in signals)))
