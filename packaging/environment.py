"""The .venv and the system packages that the tasks need."""

import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"

# What Qt needs from Debian or Ubuntu, by the library that each package provides.
QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
WINDOW_LIBRARIES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


def call(*command: str | Path, cwd: Path | None = ROOT) -> None:
    if status := subprocess.call([str(word) for word in command], cwd=cwd):
        sys.exit(status)


def python_in(venv: Path) -> Path:
    return venv / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def has_display() -> bool:
    return sys.platform != "linux" or bool(
        os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    )


def install_from_debian(packages: list[str]) -> None:
    """Install as root, or by sudo if it asks for no password; else say what to run, and stop."""
    if not shutil.which("apt-get"):
        sys.exit(f"Please install your system's equivalents of: {' '.join(packages)}")
    may_sudo = shutil.which("sudo") and not subprocess.call(
        ["sudo", "-n", "true"], stderr=subprocess.DEVNULL
    )
    if os.geteuid() == 0 or may_sudo:
        print(f"Installing system packages: {' '.join(packages)}", flush=True)
        prefix = [] if os.geteuid() == 0 else ["sudo", "-n"]
        apt = [*prefix, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        subprocess.call([*apt, "update"])
        if not subprocess.call([*apt, "install", "-y", "--no-install-recommends", *packages]):
            return
    sys.exit(
        "Some system packages are missing. Run this line, then try again:\n\n"
        f"    sudo apt-get update && sudo apt-get install -y {' '.join(packages)}\n"
    )


def need_programs(programs: dict[str, str]) -> None:
    """Each program is given with the Debian package that provides it."""
    if missing := {package for program, package in programs.items() if not shutil.which(program)}:
        install_from_debian(sorted(missing))


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def install_system_packages(*, qt: bool, window: bool) -> None:
    if sys.platform != "linux":
        return
    wanted = (QT_LIBRARIES | (WINDOW_LIBRARIES if window else {})) if qt else {}
    missing = [package for library, package in wanted.items() if not loads(library)]
    try:
        import ensurepip  # noqa: F401  # Debian ships it apart from Python
    except ImportError:
        missing += [] if python_in(VENV).exists() else [f"python3.{sys.version_info.minor}-venv"]
    if missing:
        install_from_debian(missing)


def requirements(*, dev: bool) -> list[str]:
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return [*project["dependencies"], *(project["optional-dependencies"]["dev"] if dev else [])]


def environment(*, dev: bool, qt: bool = True, window: bool = False) -> Path:
    """The Python of a .venv that holds the pinned packages. Quick when it already does."""
    install_system_packages(qt=qt, window=window or has_display())
    python, wanted = python_in(VENV), requirements(dev=dev)
    digest = hashlib.sha256(CONSTRAINTS.read_bytes() + repr(wanted).encode()).hexdigest()
    stamp = VENV / f"installed-{'dev' if dev else 'run'}"
    if not python.exists():
        call(sys.executable, "-m", "venv", "--clear", VENV)
    if not stamp.exists() or stamp.read_text() != digest:
        print("Installing Python packages into .venv. This happens once.", flush=True)
        call(python, "-m", "pip", "install", "--quiet", "--constraint", CONSTRAINTS, *wanted)
        stamp.write_text(digest)
    return python
