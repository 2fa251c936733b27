"""Which of Linux's own libraries the bundle carries, and how. Runs from the PyInstaller spec.

Those that Qt needs are carried as spares, for a system that lacks them. A system's own are always
preferred, because they match its fonts, keyboard data and graphics drivers.
"""

import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from contents import Entry

SPARES = "spare_libraries"
# Every desktop Linux has these, and an older copy would break the system's newer libraries.
_ALWAYS_THERE = re.compile(
    r"(ld-linux.*|lib(c|m|mvec|dl|rt|util|pthread|resolv|z|gcc_s|stdc\+\+))\.so"
)
# These load only on a desktop that has their libraries, and Qt manages without them.
_OPTIONAL = re.compile(r"gtk3|wayland", re.IGNORECASE)


def _needs(binary: str) -> list[str]:
    headers = subprocess.check_output(["objdump", "-p", binary], text=True)
    return re.findall(r"^\s+NEEDED\s+(\S+)", headers, re.MULTILINE)


def _system_paths() -> dict[str, str]:
    ldconfig = shutil.which("ldconfig") or "/sbin/ldconfig"
    listed = subprocess.check_output([ldconfig, "-p"], text=True)
    return dict(reversed(re.findall(r"^\s+(\S+) \(.*64.*\) => (.+)$", listed, re.MULTILINE)))


def _closure(binaries: list[Entry], bundled: set[str], paths: dict[str, str]) -> list[str]:
    """The system libraries that these need, each after those that it needs itself."""
    ordered: list[str] = []

    def visit(binary: str) -> None:
        for name in _needs(binary):
            if name in bundled or name in ordered or _ALWAYS_THERE.match(name):
                continue
            if name not in paths:
                sys.exit(f"{Path(binary).name} needs {name}, which is not on this system.")
            visit(paths[name])
            ordered.append(name)

    for _, source, _ in binaries:
        visit(source)
    return ordered


def arrange(binaries: list[Entry], work: Path) -> Iterator[Entry]:
    """The binaries again, with the system's libraries left out, kept or set aside as spares."""
    paths = _system_paths()

    def is_system(place: str) -> bool:
        return "/" not in place and place in paths and not place.startswith("libpython")

    own = [entry for entry in binaries if not is_system(entry[0])]
    names = {Path(place).name for place, _, _ in own}
    qt = [entry for entry in own if entry[0].startswith("PySide6")]
    for_python = _closure([entry for entry in own if entry not in qt], names, paths)
    for_qt = _closure([entry for entry in qt if not _OPTIONAL.search(entry[0])], names, paths)
    spares = [name for name in for_qt if name not in for_python]
    order = work / "order.txt"
    order.write_text("\n".join(spares), encoding="utf-8")
    yield from own
    yield from ((name, paths[name], "BINARY") for name in for_python)
    yield from ((f"{SPARES}/{name}", paths[name], "BINARY") for name in spares)
    yield f"{SPARES}/order.txt", str(order), "DATA"
    yield f"{SPARES}/fonts.conf", str(Path(__file__).parent / "linux" / "fonts.conf"), "DATA"


def stripped(binaries: list[Entry], work: Path) -> Iterator[Entry]:
    """Some lose their debugging data. That would break those which wheels have patched."""
    for place, source, kind in binaries:
        if place.startswith(("libpython", "pyreadstat/")) or "lib-dynload" in place:
            smaller = str(work / Path(place).name)
            subprocess.run(["strip", "--strip-unneeded", "-o", smaller, source], check=True)
            yield place, smaller, kind
        else:
            yield place, source, kind
