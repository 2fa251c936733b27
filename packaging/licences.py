"""The licence of everything in the bundle, traced from the files that it really holds."""

import json
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from environment import ROOT

_TEXTS = ROOT / "packaging" / "licence_texts"
_LICENCE_FILE = re.compile(
    r".*(/(licen[cs]e|copying|notice)[^/]*|\.dist-info/licenses/.+)(?<!\.py)(?<!\.pyc)",
    re.IGNORECASE,
)
_QT = ("pyside6_essentials", "shiboken6")
_MICROSOFT_RUNTIME = re.compile(r"(vcruntime|msvcp|concrt)140.*\.dll", re.IGNORECASE)
_INTRODUCTION = """\
Third-party software in Curvewise

Curvewise is under the MIT licence. It comes with the software listed here, whose own licences
follow the list.

Qt and Qt for Python are used, unchanged, under version 3 of the GNU Lesser General Public License.
They are separate shared libraries in the folder PySide6, and you may replace them with your own
builds. The Qt Project publishes the source of every version. The same right holds for the other
LGPL libraries; those from Debian or Ubuntu are listed with the version of their source package.

The example data are separate files that keep their own licences. Each is credited in the list, and
in every report made from it.
"""


@dataclass(frozen=True)
class Component:
    name: str
    version: str
    terms: str  # in a few words
    texts: tuple[Path, ...]
    inside: tuple[str, ...] = ()  # a line for each part that has its own author and terms


def is_gpl_only(terms: str) -> bool:
    """True if every licence on offer includes the GPL proper, with no exception."""
    return all(
        re.search(r"(?<!L)GPL", choice) and "exception" not in choice.lower()
        for choice in terms.split(" OR ")
    )


def _terms(package: metadata.Distribution) -> str:
    fields = package.metadata
    stated = [*(fields.get_all("License-Expression") or []), *(fields.get_all("License") or [])]
    brief = [text for text in stated if "\n" not in text]
    classes = [c for c in fields.get_all("Classifier") or [] if c.startswith("License ::")]
    return str(brief[0]) if brief else " OR ".join(c.rpartition(" :: ")[2] for c in classes)


def _terms_by_title(texts: list[Path]) -> str:
    """For a package whose metadata names no licence."""
    titles = (path.read_bytes()[:200].upper() for path in texts)
    return "GPL" if any(b"GNU GENERAL PUBLIC LICENSE" in title for title in titles) else ""


def _crates(files: list[Path]) -> Iterator[str]:
    """The Rust libraries compiled into a package, from its bill of materials."""
    for bill in (file for file in files if file.name.endswith(".cyclonedx.json")):
        for part in json.loads(bill.read_bytes())["components"]:
            if part.get("scope") == "required":
                terms = " AND ".join(each["expression"] for each in part["licenses"])
                authors = re.sub(r" <.*?>", "", part.get("author", "its contributors"))
                yield f"{part['name']} {part['version']}, by {authors}: {terms}"


def _examples() -> Component:
    listed = json.loads((ROOT / "resources" / "examples" / "examples.json").read_bytes())
    credits = tuple(f"{each['file']}: {each['credit']}" for each in listed)
    return Component("Examples", "(data)", "as credited", (_TEXTS / "GPL-3.0.txt",), credits)


def _from_package(package: metadata.Distribution, sources: set[Path]) -> Component | None:
    base = Path(str(package.locate_file(""))).resolve()
    files = [base / file for file in package.files or []]
    if sources.isdisjoint(files):
        return None
    sources.difference_update(files)
    texts = [file for file in files if _LICENCE_FILE.fullmatch(file.as_posix())]
    if package.name.lower().replace("-", "_") in _QT:  # their wheels hold no licence text
        texts += [_TEXTS / name for name in ("LGPL-3.0.txt", "GPL-3.0.txt", "inside-Qt.txt")]
    terms = _terms(package) or _terms_by_title(texts)
    if is_gpl_only(terms):
        sys.exit(f"{package.name} is under {terms}, so it cannot be bundled.")
    terms = terms or "see its text"
    return Component(package.name, package.version, terms, tuple(texts), tuple(_crates(files)))


def _python(sources: set[Path]) -> Component:
    library, home = Path(sysconfig.get_path("stdlib")).resolve(), Path(sys.base_prefix).resolve()
    inside = library if sys.platform == "linux" else home  # on Linux, home may be all of /usr
    sources -= {s for s in sources if s.is_relative_to(inside) or s.name.startswith("libpython")}
    places = (library / "LICENSE.txt", home / "LICENSE.txt", home / "LICENSE_PYTHON.txt")
    texts = [path for path in places if path.exists()]
    if texts:
        texts.append(_TEXTS / "inside-Python.txt")
    return Component("Python", platform.python_version(), "PSF-2.0", tuple(texts))


def _from_debian(library: Path) -> Component | None:
    # dpkg knows some files by their place from before /lib became a link to /usr/lib.
    places = [str(library), str(library).removeprefix("/usr")]
    asked = subprocess.run(["dpkg-query", "--search", *places], capture_output=True, text=True)
    if not (package := asked.stdout.partition(": ")[0]):
        return None
    show = ["dpkg-query", "--show", "--showformat=${source:Package} ${source:Version}", package]
    name, version = subprocess.check_output(show, text=True).split()
    notice = Path("/usr/share/doc", package.partition(":")[0], "copyright")
    if not notice.exists():
        return None
    cited = re.findall(r"/usr/share/common-licenses/[\w.-]*\w", notice.read_text(encoding="utf-8"))
    texts = [notice, *filter(Path.exists, map(Path, sorted(set(cited))))]
    return Component(name, version, "see its text", tuple(texts))


def components(files: Iterable[str]) -> list[Component]:
    """Stops the build at a file whose origin is unknown, or that has no licence text."""
    sources = {Path(file).resolve() for file in files if Path(file).is_absolute()}
    has_icu = any(source.name.startswith("libicu") for source in sources)
    found = [each for p in metadata.distributions() if (each := _from_package(p, sources))]
    found += [_python(sources), _examples()]
    if has_icu:
        found.append(Component("ICU", "as built for Qt", "Unicode", (_TEXTS / "ICU.txt",)))
    font = ROOT / "resources" / "fonts" / "OFL.txt"
    found.append(Component("Liberation Sans", "font", "OFL-1.1", (font,)))
    installed = Path(sysconfig.get_path("purelib")).resolve()
    for source in sorted(sources):
        ours = source.is_relative_to(ROOT) and not source.is_relative_to(installed)
        if ours or _MICROSOFT_RUNTIME.fullmatch(source.name):  # Python's licence covers those
            continue
        if not (library := shutil.which("dpkg-query") and _from_debian(source)):
            sys.exit(f"The licence of {source} is not known, so it cannot be bundled.")
        found.append(library)
    if bare := [each.name for each in found if not each.texts]:
        sys.exit(f"No licence text was found for {', '.join(bare)}.")
    return sorted({each.name: each for each in found}.values(), key=lambda c: c.name.lower())


def notice(parts: list[Component]) -> str:
    """A list, then each text once, under the names of all that use it."""
    users: dict[str, list[str]] = {}
    for part in parts:
        for path in part.texts:
            text = path.read_text(encoding="utf-8", errors="replace").strip()
            users.setdefault(text, []).append(f"{part.name} ({path.name})")
    listed = "\n".join(
        "\n    ".join([f"{part.name} {part.version}: {part.terms}", *part.inside]) for part in parts
    )
    rule = "=" * 100
    texts = ("\n".join([rule, *names, rule, "", text]) for text, names in users.items())
    return "\n\n".join([_INTRODUCTION, listed, *texts]) + "\n"
